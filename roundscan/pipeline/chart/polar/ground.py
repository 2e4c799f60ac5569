"""What the unwrapped chart would look like without its trace: rings, concentric circles and radial lines."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from ....models.arrays import Indices, Mask, Reals
from ....models.numeric import quantile, runs
from ...pixels import block_means, closed

DARKEST = 0.02
"""No ground is taken to be darker, since the light is divided by it."""
BOLD_EVERY = 5
"""Every fifth ring is often printed bolder."""
BOLDEST = 1.15
"""No ring is taken to be darker than this many times the second darkest. More is the trace's ink."""
LOPSIDED = (0.06, 0.2)
"""A ring is symmetric. One whose sides differ by this much light, plus this share of its depth, has ink along it."""
MOST_OVERDRAWN = 0.4
"""Where more of the rings than this look lopsided, that is how they were printed or scanned."""
RING_HALF_WIDTH = 1 / 150
"""Of the band's width."""
LEAST_CIRCLE_DEPTH = 0.12
"""Of the light, at nearly every angle."""
LEAST_CONSTANCY = 0.8
"""A circle's ink at its weakest angles, over its ink at the usual ones. A trace that wanders has less."""
LEAST_DIVISIONS = 5
"""For a median over them to be safe from a few traces."""
DIMMED = 0.96
"""Of a ring's light: beyond the noise of a scan."""
UNEVEN_PRINT = 2.5
"""How much darker a printed line usually is than in its faintest fifth."""
SPOKE_LENGTH = 0.3
"""The share of the band's width that a spoke covers at least, on both sides of the centre."""
FAINTEST_SPOKE = 0.04
LONGEST_BREAK = 0.04
"""Of the band's width, between a spoke's dashes."""


class Shades(NamedTuple):
    """For each radius, the light that a growing share of the angles stay below."""

    seldom: Reals
    often: Reals
    middle: Reals
    mostly: Reals
    always: Reals
    """Of the mean over a few degrees, in which a circle's jagged pixels even out."""
    paper: float


class Circle(NamedTuple):
    """A line of constant radius that is no ring of the grid. In the band's columns."""

    column: float
    width: float
    darkness: float


def shades_of(light: Reals) -> Shades:
    ranked = np.sort(cv2.transpose(light[::8]), 1)
    seldom, often, middle, mostly = ranked[:, (np.array([0.17, 0.35, 0.5, 0.8]) * ranked.shape[1]).astype(int)].T
    always = np.sort(cv2.transpose(block_means(light[::2], 100)), 1)[:, 88]
    return Shades(seldom, often, middle, mostly, always, quantile(middle, 0.7))


def ring_light(shades: Shades, from_first: Indices, per_division: int, rings: int) -> Reals:
    """The light at each radius that is due to evenly spaced rings. A nearly round trace must stay out of it.

    `from_first` counts the columns from the first ring.
    """
    paper, half = shades.paper, per_division // 2
    # Dashed rings are dark at only some angles; solid ones are best known from the median.
    profile = np.where(paper - shades.middle < (paper - shades.often) / 2, shades.often, shades.middle)
    number, phase = np.divmod(from_first + half, per_division)
    on_grid = (number >= 0) & (number < rings)
    looks = np.full((rings, per_division), paper, np.float32)
    looks[number[on_grid], phase[on_grid]] = profile[on_grid]
    overdrawn = _mend_overdrawn(looks, paper)
    boldest = paper - BOLDEST * (paper - np.sort(looks, 0)[1])
    own = number.clip(0, rings - 1)
    profile = np.where(on_grid, np.maximum(looks[own, phase], boldest[phase]), paper)
    on_ring = on_grid & ~overdrawn[own] & (np.abs(phase - half) <= max(2, RING_HALF_WIDTH * len(profile)))
    return np.asarray(np.maximum(np.where(on_ring, np.minimum(profile, shades.mostly), profile), DARKEST), np.float32)


def _mend_overdrawn(looks: Reals, paper: float) -> Mask:
    """Gives each ring that has a trace along it the look of its like, in place. A row of `looks` is one ring."""
    rings, width = looks.shape
    mirrored = looks[:, (2 * (width // 2) - np.arange(width)) % width]
    overdrawn: Mask = np.abs(looks - mirrored).max(1) > LOPSIDED[0] + LOPSIDED[1] * (paper - looks).max(1)
    for ring in np.flatnonzero(overdrawn) if overdrawn.mean() < MOST_OVERDRAWN else ():
        like = [other for other in range(ring % BOLD_EVERY, rings, BOLD_EVERY) if not overdrawn[other]]
        looks[ring] = np.median(looks[like or ~overdrawn], 0)
    return overdrawn


def with_circles(shades: Shades, rings: Reals, known: Reals, reach: float) -> tuple[Reals, list[Circle]]:
    """The rings' light with that of other concentric circles: the solid ones, and any at the `known` columns.

    `reach` is the furthest that a circle's ink may lie from its middle.
    """
    light, columns, circles = rings.copy(), np.arange(len(rings)), []
    steady, usual = (np.maximum(1 - each / rings, 0) for each in (shades.always, shades.middle))
    for start, stop in runs(steady > LEAST_CIRCLE_DEPTH):
        near = slice(max(start - 2, 0), stop + 2)
        if steady[near].sum() > LEAST_CONSTANCY * usual[near].sum():
            depth = np.maximum(1 - shades.middle[near] / shades.paper, 0)
            circles.append(Circle(depth @ columns[near] / depth.sum(), depth.sum() / depth.max(), depth.max()))
            light[near] = np.minimum(light[near], shades.middle[near])
    for column in (*known, *(circle.column for circle in circles)):
        near_by = columns[np.abs(columns - column) < reach]
        # A circle is symmetric, so what darkens only one of its sides is the trace.
        mirrored = ndimage.minimum_filter1d(np.interp(2 * column - near_by, columns, shades.seldom), 2)
        light[near_by] = np.minimum(light[near_by], np.maximum(shades.seldom[near_by], mirrored))
    return np.maximum(light, DARKEST), circles


def dim_by_divisions(ground: Reals, light: Reals, first_ring: int, per_division: int, rings: int) -> None:
    """Dims the ground by what most divisions share at an angle: radial lines, ticks, folds that run with them."""
    first = first_ring if first_ring >= 0 else first_ring % per_division
    count = min(rings - 1 + (first_ring - first) // per_division, (light.shape[1] - first) // per_division)
    if count >= LEAST_DIVISIONS:
        zone = slice(first, first + count * per_division)
        dimmed = cv2.transpose((light[:, zone] < DIMMED * ground[0, zone]).view(np.uint8)).reshape(count, -1)
        # The median is taken only where most divisions are dimmed, which is at few angles.
        phases, rows = np.divmod(np.flatnonzero(dimmed.sum(0, dtype=np.uint8) > count // 2), len(light))
        cells = (rows * light.shape[1] + first + phases)[:, None] + per_division * np.arange(count)
        before = ground.take(cells)
        shares = np.sort(light.take(cells) / np.maximum(before, DARKEST), 1)
        usual, faintest = 1 - shares[:, count // 2], 1 - shares[:, count * 4 // 5]
        # A keyway's wall may cross most of the divisions too, but not nearly all.
        ground.put(cells, before * (1 - np.minimum(usual, UNEVEN_PRINT * faintest.clip(0)))[:, None])


def dim_by_spokes(ground: Reals, light: Reals, row_lengths: Reals) -> None:
    """Dims the ground by the straight lines through the centre, and by their ticks.

    Those are alike on opposite sides, which a trace's valleys and a pointer are not. `row_lengths` is the arc
    between two rows at each column.
    """
    ink = np.maximum(1 - light / np.maximum(ground, DARKEST), 0)
    rows, columns = ink.shape
    nearby = ndimage.maximum_filter1d(ink, 5, axis=0, mode="wrap")
    both = np.minimum(ink, np.roll(nearby, rows // 2, 0))
    joined = closed(both, 1, round(LONGEST_BREAK * columns))
    long = cv2.morphologyEx(joined, cv2.MORPH_OPEN, np.ones((1, round(SPOKE_LENGTH * columns) | 1), np.uint8))
    # Towards the centre a spoke spans ever more rows, so it is known by its outer part.
    is_spoke = (long[:, columns // 3 :] > FAINTEST_SPOKE).mean(1) > SPOKE_LENGTH / 2
    if not is_spoke.any():
        return
    apart = ndimage.distance_transform_cdt(np.tile(~is_spoke, 3))[rows : 2 * rows, None] * row_lengths
    # Of what lies on a spoke, only as much is taken as the spoke has along most of its length.
    own = np.minimum(both, ndimage.maximum_filter1d(long, 3, axis=0, mode="wrap"))
    ground *= 1 - np.where(apart < 2, own, 0).clip(0, 1 - DARKEST)
