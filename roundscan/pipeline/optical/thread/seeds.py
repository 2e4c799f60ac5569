"""Proposes places where a thread may lie: rows of teeth in the picture's level sets, at several grey levels."""

from dataclasses import replace

import cv2
import numpy as np

from ...vision.layers import Layer, layers_within
from .period import Stretch
from .silhouette import normals_of
from .teeth import Row, find_rows

MAX_PIXELS = 3.5e6
LEVELS = 7
EXTREMES = (0.002, 0.998)
MIN_STEPS = 80
MAX_OUTLINES = 12
MAX_STEPS = 40_000
"""For one level. Where it cuts through a noisy ground, its outlines are endless."""


def seed_of(row: Row) -> Stretch:
    depth = row.depth / abs(row.step)
    return Stretch(row.origin, row.step, row.first, row.last, -depth / 2, depth / 2)


def level_set_seeds(layers: list[Layer]) -> list[Stretch]:
    """The largest first."""
    layer = layers_within(layers, MAX_PIXELS)[0]
    darkest, brightest = np.quantile(layer.smooth[::8, ::8], EXTREMES)
    rows: list[Row] = []
    for level in np.linspace(darkest, brightest, LEVELS + 2)[1:-1]:
        dark = cv2.medianBlur((layer.smooth < np.float32(level)).view(np.uint8), 3)
        contours = sorted(cv2.findContours(dark, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0], key=len, reverse=True)
        long = [each[:, 0, 0] + 1j * each[:, 0, 1] for each in contours if MIN_STEPS < len(each) < MAX_STEPS]
        if outlines := long[:MAX_OUTLINES]:
            normals = np.concatenate([normals_of(outline) for outline in outlines])
            rows += find_rows(outlines, np.concatenate(outlines), normals)
    seeds = [
        replace(seed, origin=complex(layer.to_picture(np.array(seed.origin))), step=seed.step * layer.factor)
        for seed in map(seed_of, rows)
    ]
    return sorted(seeds, key=lambda seed: -seed.area_px2)
