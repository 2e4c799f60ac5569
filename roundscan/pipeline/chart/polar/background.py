"""Models the unwrapped chart without its trace: rings, concentric circles and radial lines."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ...pixels import closed

MIN_BACKGROUND_LIGHT = 0.02
"""No background is taken to be darker, since the light is divided by it."""
BOLD_RING_PERIODS = (1, 2, 4, 5, 10)
"""The periods, in rings, at which bolder rings may be printed."""
MAX_PERIOD_MISFIT = 0.8
"""A longer period is believed only if it brings the misfit of the rings' ink down to this fraction."""
MAX_RING_ASYMMETRY = 0.06
"""A ring is symmetric. One whose sides differ by more light than this has a trace along it."""
MAX_RELATIVE_RING_ASYMMETRY = 0.2
"""A further allowance, as a fraction of the ring's darkness."""
MAX_EXTRA_RING_INK = 0.25
"""A ring with this fraction more ink than similar rings has a trace on it."""
RING_INK_NOISE = 0.2
"""A further allowance for faint rings, in columns of full darkness."""
MAX_OVERDRAWN_RINGS = 0.4
"""If a larger fraction of the rings looks overdrawn, that is how they were printed or scanned."""
MIN_MEDIAN_DIVISIONS = 5
"""The fewest divisions whose median is safe from a few traces."""
MAX_DIMMED_LIGHT = 0.96
"""A cell with less than this fraction of the rings' light is darker than a scan's noise explains."""
MAX_PRINT_UNEVENNESS = 2.5
"""The median darkness of a printed line, over the darkness of its faintest fifth."""
MIN_SPOKE_LENGTH = 0.3
"""The fraction of the band's width that a spoke covers at least, on both sides of the centre."""
MIN_SPOKE_DARKNESS = 0.04
"""As a fraction of the light."""
MAX_SPOKE_BREAK = 0.04
"""The gap between a spoke's dashes, as a fraction of the band's width."""


class LightQuantiles(NamedTuple):
    """Quantiles of the light over the angles, at each radius."""

    seldom: Reals
    """The 17 % quantile, which shows even a sparsely dashed circle."""
    often: Reals
    """The 35 % quantile, which shows a dashed ring."""
    middle: Reals
    paper: float


def light_quantiles(light: Reals) -> LightQuantiles:
    """Return the quantiles of a band's light at each radius."""
    ranked = np.sort(cv2.transpose(light[::8]), 1)
    seldom, often, middle = ranked[:, (np.array([0.17, 0.35, 0.5]) * ranked.shape[1]).astype(int)].T
    return LightQuantiles(seldom, often, middle, float(np.quantile(middle, 0.7)))


def ring_light(shades: LightQuantiles, first_ring: int, per_division: int, rings: int) -> Reals:
    """Return the light that the evenly spaced rings leave at each radius. A nearly round trace is kept out of it."""
    paper, half = shades.paper, per_division // 2
    if not rings:
        return np.full(len(shades.middle), paper, np.float32)
    # Dashed rings are dark at only some angles; solid ones are best known from the median.
    profile = np.where(paper - shades.middle < (paper - shades.often) / 2, shades.often, shades.middle)
    number, phase = np.divmod(np.arange(len(profile)) - first_ring + half, per_division)
    on_grid = (number >= 0) & (number < rings)
    profiles = np.full((rings, per_division), paper, np.float32)
    profiles[number[on_grid], phase[on_grid]] = profile[on_grid]
    _restore_overdrawn(profiles, paper)
    profile = np.where(on_grid, profiles[number.clip(0, rings - 1), phase], paper)
    return np.asarray(np.maximum(profile, MIN_BACKGROUND_LIGHT), np.float32)


def _restore_overdrawn(profiles: Reals, paper: float) -> None:
    """Replace, in place, the profile of each ring that has a trace along it with that of similar rings."""
    width = profiles.shape[1]
    darkness = paper - profiles
    mirrored = darkness[:, (2 * (width // 2) - np.arange(width)) % width]
    allowed = MAX_RING_ASYMMETRY + MAX_RELATIVE_RING_ASYMMETRY * darkness.max(1)
    is_lopsided = np.abs(darkness - mirrored).max(1) > allowed
    inks = darkness.sum(1)
    alike = _similar_rings(inks)
    has_extra_ink = inks > (1 + MAX_EXTRA_RING_INK) * _usual_inks(inks, alike) + RING_INK_NOISE
    has_extra_ink[[0, -1]] = False  # the first and the last ring are often printed bolder
    overdrawn: Mask = is_lopsided | has_extra_ink
    if overdrawn.mean() >= MAX_OVERDRAWN_RINGS:
        return
    for ring in np.flatnonzero(overdrawn):
        models = alike[ring] & ~overdrawn
        profiles[ring] = np.median(profiles[models if models.any() else ~overdrawn], 0)


def _similar_rings(inks: Reals) -> Mask:
    """Return, for each ring, the others of the same weight, by the period of bold rings that fits best."""
    numbers = np.arange(len(inks))
    best, best_misfit = np.zeros((len(inks), len(inks)), bool), np.inf
    for period in BOLD_RING_PERIODS:
        alike = ((numbers - numbers[:, None]) % period == 0) & (numbers != numbers[:, None])
        misfit = np.abs(inks - _usual_inks(inks, alike)).sum()
        if misfit < MAX_PERIOD_MISFIT * best_misfit:
            best, best_misfit = alike, misfit
    return best


def _usual_inks(inks: Reals, alike: Mask) -> Reals:
    """Return the lower median of the rings that are similar to each ring, or of all rings if none is."""
    alike = alike | ~alike.any(1, keepdims=True)
    ranked = np.sort(np.where(alike, inks, np.inf), 1)
    return np.asarray(ranked[np.arange(len(inks)), (alike.sum(1) - 1) // 2])


def with_circles(shades: LightQuantiles, rings: Reals, circles: Reals, reach: float) -> Reals:
    """Darken the rings' light by the circles at these columns, which may be dashed. Their ink lies within `reach`."""
    light, columns = rings.copy(), np.arange(len(rings))
    for column in circles:
        near = columns[np.abs(columns - column) < reach]
        # A circle is symmetric, so what darkens only one of its sides is the trace.
        mirrored = ndimage.minimum_filter1d(np.interp(2 * column - near, columns, shades.seldom), 2)
        light[near] = np.minimum(light[near], np.maximum(shades.seldom[near], mirrored))
    return np.asarray(np.maximum(light, MIN_BACKGROUND_LIGHT))


def dim_by_divisions(background: Reals, light: Reals, first_ring: int, per_division: int, rings: int) -> None:
    """Darken the background in place by what most divisions share at an angle: spokes, ticks and radial folds."""
    first = first_ring if first_ring >= 0 else first_ring % per_division
    count = min(rings - 1 + (first_ring - first) // per_division, (light.shape[1] - first) // per_division)
    if count < MIN_MEDIAN_DIVISIONS:
        return
    zone = slice(first, first + count * per_division)
    fractions = light[:, zone] / np.maximum(background[0, zone], MIN_BACKGROUND_LIGHT)
    ranked = np.sort(fractions.reshape(len(light), count, per_division), 1)
    usual, faintest = 1 - ranked[:, count // 2], 1 - ranked[:, count * 4 // 5]
    # A keyway's wall may cross most of the divisions too, but not nearly all.
    darkness = np.minimum(usual, MAX_PRINT_UNEVENNESS * faintest.clip(0))
    background[:, zone] *= np.tile(np.where(usual > 1 - MAX_DIMMED_LIGHT, 1 - darkness, 1), count)


def dim_by_spokes(background: Reals, light: Reals, row_lengths: Reals) -> None:
    """Darken the background in place by the straight lines through the centre, and by their ticks.

    These are alike on opposite sides, which a trace's valleys and a pointer are not. `row_lengths` is the arc
    between two rows at each column.
    """
    ink = np.maximum(1 - light / np.maximum(background, MIN_BACKGROUND_LIGHT), 0)
    rows, columns = ink.shape
    nearby = ndimage.maximum_filter1d(ink, 5, axis=0, mode="wrap")
    both = np.minimum(ink, np.roll(nearby, rows // 2, 0))
    joined = closed(both, 1, round(MAX_SPOKE_BREAK * columns))
    long = cv2.morphologyEx(joined, cv2.MORPH_OPEN, np.ones((1, round(MIN_SPOKE_LENGTH * columns) | 1), np.uint8))
    # Towards the centre a spoke spans ever more rows, so it is known by its outer part.
    is_spoke = (long[:, columns // 3 :] > MIN_SPOKE_DARKNESS).mean(1) > MIN_SPOKE_LENGTH / 2
    if not is_spoke.any():
        return
    apart = ndimage.distance_transform_cdt(np.tile(~is_spoke, 3))[rows : 2 * rows, None] * row_lengths
    # Only the darkness that a spoke has along most of its length is removed, so a trace on it remains.
    own = np.minimum(both, ndimage.maximum_filter1d(long, 3, axis=0, mode="wrap"))
    background *= 1 - np.where(apart < 2, own, 0).clip(0, 1 - MIN_BACKGROUND_LIGHT)
