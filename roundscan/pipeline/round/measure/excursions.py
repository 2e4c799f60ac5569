"""Follows a boundary where it leaves its band: into a notch or a crack, or out along a burr or a hair.

Such a stretch has no edge near the contour, and must not be bridged as if nothing were there.
"""

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from .bands import RimBand

EXCURSION_REACH = 0.7
"""In radii, to each side of the contour."""
EXCURSION_STEP_PX = 0.5
EDGE_CLEARANCE_BLURS = 2.5
"""The distance from an edge at which the light is that of one side."""
MAX_LEVEL_MIXING = 0.3
"""The fraction of the other side's light that each side may have. A sphere that shades into its background has more."""
MIN_NOTCH_RAYS = 4
"""A grain boundary that runs along a ray is narrower."""


def find_excursions(
    band: RimBand, contour: Reals, missing: Mask, inside: Reals, outside: Reals, blur_px: float
) -> Reals:
    """Search along the rays whose edge is `missing`, given their light `inside` and `outside` the boundary.

    Returns:
        How far outside the contour the edge lies on those rays, in pixels. It is infinite if the edge is beyond reach,
        and 0 if the light shows no clear edge.
    """
    clearance = round(EDGE_CLEARANCE_BLURS * blur_px / EXCURSION_STEP_PX) + 1
    count = max(int(EXCURSION_REACH * contour.mean() / EXCURSION_STEP_PX), 3 * clearance)
    steps_px = EXCURSION_STEP_PX * np.arange(count)[:, None]
    contrast = np.where(inside == outside, np.inf, inside - outside)
    within, beyond = (((band.light_at(contour, way * steps_px, missing) - outside) / contrast).T for way in (-1, 1))
    steps_in = np.where(beyond[:, clearance] < MAX_LEVEL_MIXING, _steps_to_edge(1 - within, clearance), 0)
    steps_out = np.where(within[:, clearance] > 1 - MAX_LEVEL_MIXING, _steps_to_edge(beyond, clearance), 0)
    return EXCURSION_STEP_PX * np.where(steps_out > 0, steps_out, -steps_in)


def find_notches(band: RimBand, contour: Reals, missing: Mask, inside: Reals, outside: Reals) -> Reals:
    """Return for each ray how many pixels the mount's grey reaches into etched metal, at a chip or a dark grain.

    `inside` and `outside` are samples of the light on the two sides of the boundary.
    """
    way = 1 if band.search.is_bore else -1
    mount, metal = (np.median(side) for side in (inside, outside)[::way])
    steps_px = EXCURSION_STEP_PX * np.arange(int(EXCURSION_REACH * contour.mean() / EXCURSION_STEP_PX))[:, None]
    is_mount = np.abs(band.light_at(contour, way * steps_px, missing) - mount) < MAX_LEVEL_MIXING * abs(metal - mount)
    depths_px = np.zeros(len(contour))
    depths_px[missing] = EXCURSION_STEP_PX * is_mount.cumprod(0).sum(0)
    return np.asarray(ndimage.grey_opening(depths_px, MIN_NOTCH_RAYS, mode="wrap"))


def _steps_to_edge(fractions: Reals, clearance: int) -> Reals:
    """Return the step at which each row falls sharply from 1 to 0: infinite if it stays high, and 0 if unclear."""
    rows, last = np.arange(len(fractions)), fractions.shape[1] - 1
    is_below = fractions < 1 / 2
    past = is_below.argmax(1).clip(1)
    before, after = fractions[rows, past - 1], fractions[rows, past]
    steps = past - (1 / 2 - after) / np.maximum(before - after, 1e-6)
    starts_high = fractions[rows, (past - clearance).clip(0)] > 1 - MAX_LEVEL_MIXING
    ends_low = fractions[rows, (past + clearance).clip(0, last)] < MAX_LEVEL_MIXING
    endless = np.where(fractions.min(1) > 1 - MAX_LEVEL_MIXING, np.inf, 0)
    return np.asarray(np.where(is_below.any(1) & starts_high & ends_low & ~is_below[:, 0], steps, endless))
