"""Smooth fields over the paper, no more detailed than the marks can support."""

from dataclasses import dataclass

import numpy as np

from ....models.arrays import Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import biweight, robust_sigma, stored, weighted_fit

SHAPES = ((1, 4), (5, 3), (9, 4), (13, 5), (19, 6))
"""Angular and radial terms to try."""
MARKS_PER_TERM, TERMS_PER_DIRECTION = 5, 0.8
"""With more terms than these allow, the field swings between the marks."""
FLAT, NEARLY_FLAT = 3, 5
"""Scatter, in the least believable ones, at which no more terms are tried; or none after a try that failed."""
FINE_TERMS = 9
"""If more angular terms than this do not help, yet more will not."""
WORTHWHILE, CHANCE_GAIN = 0.97, 1.5
"""The scatter must fall to this share, less three times what each added term gains from noise alone."""


@dataclass(frozen=True)
class Field:
    table: tuple[tuple[float, ...], ...]
    residuals: Reals
    scatter: float
    error: float


def fit_field(frame: ChartFrame, angle_rad: Reals, radius_mm: Reals, shifts: Reals, floor: float) -> Field:
    """Takes more terms only while they shrink the scatter by more than chance would."""
    count = len(shifts)
    scatter = max(robust_sigma(shifts), floor)
    best, best_scatter = Field((), shifts, scatter, 2 * scatter * np.sqrt(8 / count)), scatter
    directions = len(np.unique(np.round(angle_rad / np.radians(12))))
    residuals, size = shifts, 0
    for shape in SHAPES:
        if (
            shape[0] * shape[1] > count / MARKS_PER_TERM
            or shape[0] > TERMS_PER_DIRECTION * directions
            or best.scatter <= FLAT * floor
        ):
            break
        waves, across = frame.terms(angle_rad, radius_mm, shape)
        design = (waves[:, :, None] * across[:, None, :]).reshape(count, -1)
        for _ in range(3):
            weights = biweight(residuals, 4.7 * max(robust_sigma(residuals), floor))
            solution = weighted_fit(design, shifts, weights, ridge=0.05)
            residuals = shifts - design @ solution
        scatter = max(robust_sigma(residuals), floor)
        if scatter < best_scatter * (WORTHWHILE - CHANCE_GAIN * (len(solution) - size) / count):
            table = tuple(stored(row, 8) for row in solution.reshape(shape))
            size, best_scatter = len(solution), scatter
            best = Field(table, residuals, scatter, 2 * scatter * np.sqrt((size + 8) / count))
        elif shape[0] > FINE_TERMS or (shape[0] > 1 and scatter < NEARLY_FLAT * floor):
            break
    return best
