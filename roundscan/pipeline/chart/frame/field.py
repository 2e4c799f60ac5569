"""Fits the paper's warp as a smooth field, with no more terms than the ring marks support."""

from dataclasses import dataclass

import numpy as np

from ....models.arrays import Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import BIWEIGHT_SIGMAS, biweight, robust_sigma, stored, weighted_fit

WARP_TERMS = ((1, 4), (5, 3), (9, 4), (13, 5), (19, 6))
"""The numbers of angular and radial terms to try, in order."""
MIN_MARKS_PER_TERM = 5
"""With fewer marks, the field oscillates between them."""
GOOD_FIT_FLOORS = 3
"""No more terms are tried once the scatter is less than this multiple of its floor."""
FAIR_FIT_FLOORS = 5
"""The same after a step that did not help. Further terms would only fit a drawn ring's pixel rounding."""
MAX_COARSE_TERMS = 9
"""If more angular terms than this do not help, yet more will not."""
MAX_WARP_SCATTER_RATIO = 0.97
"""More terms are kept only if the scatter falls to this fraction."""
OVERFIT_PENALTY = 1.5
"""Three times what each added term gains from noise alone."""
POSE_TERMS = 8
"""The terms of the frame's own fit: the centre, the scale's matrix, the perspective, and the first ring's radius."""


@dataclass(frozen=True)
class WarpFit:
    """A fitted warp: its coefficients, the marks' residuals and their scatter, and its 95 % error, in millimetres."""

    table: tuple[tuple[float, ...], ...]
    residuals: Reals
    scatter: float
    error: float


def fit_warp(frame: ChartFrame, angle_rad: Reals, radius_mm: Reals, shifts: Reals, floor: float) -> WarpFit:
    """Fit a warp to the marks' radial shifts. Terms are added only while they reduce the scatter more than chance."""
    count = len(shifts)
    scatter = max(robust_sigma(shifts), floor)
    best = WarpFit((), shifts, scatter, 2 * scatter * np.sqrt(POSE_TERMS / count))
    residuals, best_terms = shifts, 0
    for angular, radial in WARP_TERMS:
        terms = angular * radial
        if terms > count / MIN_MARKS_PER_TERM or best.scatter <= GOOD_FIT_FLOORS * floor:
            break
        waves, across = frame.terms(angle_rad, radius_mm, (angular, radial))
        design = (waves[:, :, None] * across[:, None, :]).reshape(count, -1)
        for _ in range(3):
            weights = biweight(residuals, BIWEIGHT_SIGMAS * max(robust_sigma(residuals), floor))
            solution = weighted_fit(design, shifts, weights, ridge=0.05)
            residuals = shifts - design @ solution
        scatter = max(robust_sigma(residuals), floor)
        if scatter < best.scatter * (MAX_WARP_SCATTER_RATIO - OVERFIT_PENALTY * (terms - best_terms) / count):
            table = tuple(stored(row, 8) for row in solution.reshape(angular, radial))
            best = WarpFit(table, residuals, scatter, 2 * scatter * np.sqrt((terms + POSE_TERMS) / count))
            best_terms = terms
        elif angular > MAX_COARSE_TERMS or (angular > 1 and scatter < FAIR_FIT_FLOORS * floor):
            break
    return best
