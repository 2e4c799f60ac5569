"""Measures the circles about a plot's centre, each with its colour: rings, a border, limits, or a very round trace."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Pixels, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import peak_places, robust_sigma
from .sampling import polar

CIRCLE_SECTORS = 48
"""Each sector is long enough to hold a dash and a gap, even on an inner ring."""
CIRCLE_RAYS = 30 * CIRCLE_SECTORS
MIN_CIRCLE_RADIUS = 0.07
"""As a fraction of the rim's radius. Nearer the centre the spokes run together."""
MAX_CIRCLE_RADIUS = 1.12
"""A border may stand just outside the rim."""
MAX_CIRCLE_WIDTH = 1 / 60
"""As a fraction of the rim's radius."""
MIN_CIRCLE_LEVELS = 1.2
"""The least contrast, in grey levels. A dotted ring of pale grey has about three."""
MIN_CIRCLE_SIGMAS = 5
"""The least contrast, in standard deviations of the radial profile."""
MIN_CIRCLE_SECTORS_SEEN = 0.7
"""The fraction of the sectors that must show the circle. Labels and traces hide the others."""
MIN_SECTOR_CONTRAST = 0.35
"""A sector shows the circle if it has this fraction of the circle's median contrast."""
MAX_SECTOR_SHIFT_PX = 2
"""How far from a circle's radius its line is searched for in each sector."""
MIN_WANDER_PX = 0.3
"""Rounding to whole pixels makes the radius of a drawn circle vary by less."""


class MeasuredCircle(NamedTuple):
    """A line of nearly constant radius about a plot's centre."""

    radius_mm: float
    contrast: Reals
    """The levels by which it is darker than its background, in each channel."""
    support: float
    """The fraction of the sectors that show it."""
    wander_px: float
    """The standard deviation of its radius round the turn. A trace has more than a drawn circle."""

    @property
    def strength(self) -> float:
        """The length of the contrast vector, in levels."""
        return float(np.linalg.norm(self.contrast))

    def wanders(self, usual_px: float) -> bool:
        """Tell whether it may be a good part's trace. `usual_px` is the wander of the plot's drawn circles."""
        return self.wander_px > max(MIN_WANDER_PX, 2 * usual_px)


def measure_circles(pixels: Pixels, frame: ChartFrame) -> list[MeasuredCircle]:
    """Return the circles from the innermost outward. Each is a peak of the median contrast over the sectors."""
    rim_px = frame.outer_mm * frame.scale_px_per_mm
    radii_mm = np.arange(MIN_CIRCLE_RADIUS * rim_px, MAX_CIRCLE_RADIUS * rim_px) / frame.scale_px_per_mm
    contrasts = _sector_contrasts(pixels, frame, radii_mm, window=4 * round(max(3, MAX_CIRCLE_WIDTH * rim_px)) + 1)
    usual = np.median(contrasts, 0)
    strength = np.abs(usual).max(1)
    is_peak = strength == ndimage.maximum_filter1d(strength, 3)
    is_peak &= strength > max(MIN_CIRCLE_LEVELS, MIN_CIRCLE_SIGMAS * robust_sigma(strength))
    margin = MAX_SECTOR_SHIFT_PX + 1
    circles = []
    for column in margin + np.flatnonzero(is_peak[margin:-margin]):
        colour = usual[column]
        across = contrasts[:, column - margin : column + margin + 1] @ colour / (colour @ colour)
        shows = across[:, margin] > MIN_SECTOR_CONTRAST
        if shows.mean() >= MIN_CIRCLE_SECTORS_SEEN:
            shifts_px = peak_places(across[shows]) - margin
            shift_px = float(np.median(shifts_px))
            radius_mm = radii_mm[column] + shift_px / frame.scale_px_per_mm
            wander_px = robust_sigma(shifts_px - shift_px)
            circles.append(MeasuredCircle(float(radius_mm), colour, float(shows.mean()), wander_px))
    return circles


def _sector_contrasts(pixels: Pixels, frame: ChartFrame, radii_mm: Reals, window: int) -> Reals:
    """Return how much darker than the running median along the radius each sector, radius and channel is."""
    rays = np.atleast_3d(polar(pixels, frame, CIRCLE_RAYS, radii_mm)[0])
    sectors = rays.reshape(CIRCLE_SECTORS, -1, *rays.shape[1:]).mean(1, dtype=np.float32)
    along_radius = np.moveaxis(sectors, 1, 2)
    padded = np.pad(along_radius, ((0, 0), (0, 0), (window, window)), "edge")
    # As one long row, for which SciPy has a far quicker median.
    background = ndimage.median_filter(padded.ravel(), window).reshape(padded.shape)[..., window:-window]
    return np.asarray(ndimage.gaussian_filter1d(np.moveaxis(background, 2, 1) - sectors, 0.7, axis=1))
