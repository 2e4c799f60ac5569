"""Proposes a frame for a chart with no grid left: from its spindle hole, and the file's resolution."""

import cv2
import numpy as np

from ....models.arrays import Grey
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import algebraic_circle
from ...pixels import blurred, contours_of, corners_of

MIN_HOLE_MM = 3.0
MAX_HOLE_MM = 16.0
"""The range of diameters of recorders' spindles."""
MAX_PAPER_RADIUS_MM = 110.0
"""The radius of the largest chart paper."""
MIN_STEPS_PER_DIAMETER = 2.5
MAX_STEPS_PER_DIAMETER = 3.2
"""A circle's outline has 2.83 pixel steps for each pixel of its diameter."""
PIXEL_SCATTER_PX = 0.35
"""The scatter of an outline that is rounded to whole pixels."""
PUNCH_SCATTER = 0.004
"""As a fraction of the hole's radius. An oblique photograph makes the hole more oval than this, and must not pass."""
MIN_HOLE_AREA = 0.955
"""As a fraction of the fitted circle's. An arc of ink is round too, but encloses no area."""
DARK_LID_LIGHTS = (0.55, 0.85)
"""A black or a grey scanner lid shows through the hole, darker than these fractions of the paper's light."""
WHITE_LID_LEVELS = 8
"""A white one is this much lighter than the paper."""


def find_holes(grey: Grey, px_per_mm: float) -> list[complex]:
    """Return the centres of round patches of a spindle hole's size, the nearest to the picture's middle first."""
    smooth = blurred(grey, 0.1 * px_per_mm)
    paper = int(np.quantile(smooth[::8, ::8], 0.75))
    min_steps = MIN_STEPS_PER_DIAMETER * MIN_HOLE_MM * px_per_mm
    max_steps = MAX_STEPS_PER_DIAMETER * MAX_HOLE_MM * px_per_mm
    found: list[complex] = []
    for level in (*np.multiply(DARK_LID_LIGHTS, paper), paper + WHITE_LID_LEVELS):
        for points in contours_of((smooth < level).view(np.uint8), min_steps, max_steps):
            centre, radius = algebraic_circle(points)
            is_round = np.std(np.abs(points - centre)) < PIXEL_SCATTER_PX + PUNCH_SCATTER * radius
            is_whole = cv2.contourArea(corners_of(points)) > MIN_HOLE_AREA * np.pi * radius**2
            if is_round and is_whole and all(abs(centre - known) > radius for known in found):
                found.append(centre)
    middle = complex(grey.shape[1], grey.shape[0]) / 2
    return sorted(found, key=lambda centre: abs(centre - middle))


def frame_about(centre_px: complex, px_per_mm: float, shape: tuple[int, ...]) -> ChartFrame | None:
    """Return a frame that reaches the picture's nearest edge, or None if that leaves no room for a trace."""
    x, y = centre_px.real, centre_px.imag
    outer_mm = min(min(x, y, shape[1] - x, shape[0] - y) / px_per_mm, MAX_PAPER_RADIUS_MM)
    inner_mm = MAX_HOLE_MM / 2 + 2
    if outer_mm < 2 * inner_mm:
        return None
    matrix = px_per_mm, 0, px_per_mm
    return ChartFrame(centre_px=(x, y), px_per_mm=matrix, inner_mm=inner_mm, outer_mm=outer_mm, medium="paper")
