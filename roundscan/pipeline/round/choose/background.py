"""Tells whether one piece of material encloses a rim, which makes the rim a hole."""

import cv2
import numpy as np

from ...pixels import corners_of
from ...pyramid import layers_within
from ...views.shots import Shot
from ..rims import RIM_DIRECTIONS, Rim

MIN_LIT_FIELD_SIZE = 0.72
"""A bright patch in a dark frame that spans this fraction of the picture is a field stop or a screen."""
MAX_ISLAND_BORDER_SHARE = 0.25
"""The fraction of the picture's border that a piece of material may cover, and still lie on a background."""
MIN_ENCLOSED_SHARE = 0.98
"""The fraction of a bore's surroundings that is one piece of material. A gap between particles has less."""
SURROUNDINGS_OFFSET_PX = 1.5
"""How far outside a rim its surroundings are sampled, in its layer's pixels."""
MAX_ISLAND_MASK_PIXELS = 4e5


def is_enclosed(rim: Rim, shot: Shot) -> bool:
    """Tell whether one island of material lies all round a rim. An island is a piece that lies on the background."""
    layer = layers_within(shot.layers, MAX_ISLAND_MASK_PIXELS)[0]
    is_material = (layer.smooth < (rim.inside_level + rim.outside_level) / 2) == rim.bright_inside
    _, labels, stats, _ = cv2.connectedComponentsWithStats(is_material.view(np.uint8))
    around = layer.from_picture(rim.points + SURROUNDINGS_OFFSET_PX * rim.layer.factor * RIM_DIRECTIONS)
    columns, rows = corners_of(around).clip(0, np.array(labels.shape[::-1]) - 1).T
    counts = np.bincount(labels[rows, columns])
    label, border = counts.argmax(), np.r_[labels[1], labels[-2], labels[:, 1], labels[:, -2]]
    is_field = not rim.bright_inside and stats[label, 2:4].min() >= MIN_LIT_FIELD_SIZE * min(labels.shape)
    is_island = label and np.mean(border == label) < MAX_ISLAND_BORDER_SHARE and not is_field
    return bool(is_island and counts.max() > MIN_ENCLOSED_SHARE * len(around))
