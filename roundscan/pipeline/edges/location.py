"""Locates edges to a fraction of a pixel. Circles, lines and flanks are all measured here, whatever found them.

Points are complex pixels, x + iy, with y downward.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.arrays import Mask, Points, Reals
from ..pixels import profiles

USUAL_BLUR_PX = 1.5
BLURS_PX = (0.4, 12)
"""The range of blurs. A pixel's own width gives nearly the least, and a softer outline has no edge."""
BESIDE_BLURS = 3.2
"""The distance from an edge at which its blur has died away."""
STEP_PX = 0.4
"""The distance between the samples along a normal, at the usual blur."""
MIN_STEEPNESS = 0.1
"""The gradient times the blur, over the edge's contrast. An edge of that very blur has 0.4."""
PROBES = 300
"""This many points of an outline are enough for a median."""
MEAN_MIXING_BLURS = 0.8
"""The mean distance from which blur mixes light into an edge. Sloping levels are extrapolated to it."""
FRAME_MARGIN_PX = 3
"""Within this distance of the frame, the light beyond an edge cannot be read."""
NORMAL_SMOOTHING_PX = 2.0
"""The Gaussian along an outline that evens out the staircase of whole pixels."""


@dataclass(frozen=True)
class Edges:
    """Points on an edge, with the unit vectors that point to its bright side."""

    points: Points
    to_bright: Points
    found: Mask
    """Where a real edge lies. The other entries mean nothing."""

    def only_found(self, also: Mask | bool = True) -> "Edges":
        """Return the points at which an edge was found, and which `also` selects."""
        kept = self.found & also
        return Edges(self.points[kept], self.to_bright[kept], self.found[kept])


class Spread(NamedTuple):
    """How soft an outline's edges are, as standard deviations in pixels."""

    blur_px: float
    smoothing_px: float = 0.0
    """The part of the blur that was added against noise."""

    @property
    def optical_px(self) -> float:
        """Return the blur of the picture itself."""
        return math.sqrt(max(self.blur_px**2 - self.smoothing_px**2, 0))


def locate_edges(
    light: Reals,
    starts: Points,
    to_bright: Points,
    levels: tuple[Reals, Reals],
    blur_px: float | Reals,
    reach_px: float,
) -> Edges:
    """Locate an edge along each normal.

    The edge is the place nearest to the start at which the light crosses the mean of the levels on its two sides.

    Args:
        light: The picture in linear light.
        starts: Approximate edge positions.
        to_bright: Unit vectors that point to each edge's bright side.
        levels: The light on the dark side and on the bright side of each edge.
        blur_px: The standard deviation of the edge spread. Where the light rises far more gently, there is no edge.
        reach_px: How far to search on each side.
    """
    dark, bright = levels
    step_px = STEP_PX * max(1, float(np.min(blur_px)) / USUAL_BLUR_PX)
    places = np.arange(-reach_px, reach_px + 0.75 * step_px, step_px)
    above = profiles(light, starts, to_bright, places) - ((dark + bright) / 2)[:, None]
    crosses = (above[:, :-1] <= 0) & (above[:, 1:] > 0)
    rays, steps = np.arange(len(starts)), (crosses / (1 + np.abs(places[:-1] + step_px / 2))).argmax(1)
    before = above[rays, steps]
    gradients = np.maximum(above[rays, steps + 1] - before, 1e-6) / step_px
    found = crosses[rays, steps] & (gradients > MIN_STEEPNESS * (bright - dark) / blur_px)
    return Edges(starts + to_bright * np.where(found, places[steps] - before / gradients, 0), to_bright, found)


def levels_beside(light: Reals, starts: Points, to_bright: Points, blur_px: float) -> tuple[Reals, Reals]:
    """Return the median light on the dark and on the bright side of an edge, once for each of its points."""
    beside = profiles(light, starts, to_bright, np.array([-1, 1]) * (BESIDE_BLURS * blur_px + 1))
    dark, bright = np.tile(np.median(beside, 0), (len(starts), 1)).T
    return dark, bright


def estimate_blur_px(light: Reals, starts: Points, to_bright: Points) -> float:
    """Return the standard deviation of a Gaussian edge with the same contrast and the same steepest gradient."""
    steps = np.arange(-4 * BLURS_PX[1], 4 * BLURS_PX[1] + 0.1, 0.5)
    levels = profiles(light, starts, to_bright, steps).mean(0)
    steepest = max(float((2 * np.diff(levels))[np.abs(steps[1:]) < 3].max()), 1e-6)
    blur_px = 1.0
    for _ in range(4):
        dark, bright = np.interp(np.array([-1, 1]) * (BESIDE_BLURS * blur_px + 1), steps, levels)
        blur_px = float(np.clip((bright - dark) / steepest / math.sqrt(2 * math.pi), *BLURS_PX))
    return blur_px
