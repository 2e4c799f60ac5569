"""Measures and scores a frame that was proposed for a print-out, whichever finder proposed it."""

from dataclasses import replace

import numpy as np

from ....models.numeric import stored
from .circles import measure_circles
from .disc import Disc
from .divisions import SPACING_TOLERANCE, find_divisions
from .medium import MIN_RING_CONTINUITY, is_dashed_spokes

EVEN_GRID_SCORE = 0.5
"""Counted in circles. It breaks a tie: a frame that was fitted to evenly spaced rings is the more exact one."""
HALF_SCORE_WANDER_PX = 0.5
"""A circle that wanders by this much counts half. In the true frame, drawn circles hardly wander."""


def measure_print_out(disc: Disc) -> Disc:
    """Measure a print-out's circles, sort them into rings and others, and set its division and its score."""
    px_per_mm = disc.frame.scale_px_per_mm
    circles = measure_circles(disc.colours(), disc.frame)
    divisions = find_divisions(circles, px_per_mm) if circles else None
    is_ring = divisions.is_ring if divisions else np.zeros(len(circles), bool)
    disc = replace(
        disc,
        rings=[circle for circle, ring in zip(circles, is_ring, strict=True) if ring],
        other_circles=[circle for circle, ring in zip(circles, is_ring, strict=True) if not ring],
        score=sum(circle.support / (1 + (circle.wander_px / HALF_SCORE_WANDER_PX) ** 2) for circle in circles),
    )
    disc = disc.with_frame(rival_division_mm=divisions and divisions.rival_px and divisions.rival_px / px_per_mm)
    is_grid = disc.frame.rings and disc.grid.fits_well and not is_dashed_spokes(disc.grid)
    fitted_px = (disc.frame.division_mm or 0) * px_per_mm
    if is_grid and (divisions is None or abs(divisions.spacing_px / fitted_px - 1) < SPACING_TOLERANCE):
        return replace(disc, score=disc.score + EVEN_GRID_SCORE)
    return disc.with_frame(
        rings=0,
        is_plot=True,
        circles_mm=stored(np.array([circle.radius_mm for circle in disc.rings or circles]), 4),
        plot_division_mm=divisions and divisions.spacing_px / px_per_mm,
        plot_tick_mm=disc.frame.division_mm if is_grid and disc.grid.unbroken < MIN_RING_CONTINUITY else None,
    )
