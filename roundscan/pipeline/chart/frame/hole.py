"""The fallback for a chart with no grid left: its spindle hole, and the file's resolution."""

import cv2
import numpy as np

from ....models.arrays import Grey
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import algebraic_circle
from ...pixels import blurred

HOLE_DIAMETERS_MM = (3.0, 16.0)
LARGEST_RADIUS_MM = 110.0
STEPS_PER_DIAMETER = (2.5, 3.2)
"""A circle's outline has 2.83 pixel steps for each pixel of its diameter."""
ROUND_PX, ROUND = 0.35, 0.004
"""What whole pixels scatter by, and the share of its radius that a punch does."""
WHOLE = 0.955
"""Of the circle's area. An arc of ink is round too, but holds none."""
DARK_HOLES, WHITE_LID = (0.55, 0.85), 8
"""What shows through the hole: a black or a grey lid, against the paper's light; or a white one, in levels above it."""


def find_holes(grey: Grey, px_per_mm: float) -> list[complex]:
    """Centres of round patches of a spindle hole's size, the nearest to the picture's middle first."""
    smooth = blurred(grey, 0.1 * px_per_mm)
    paper = int(np.quantile(smooth[::8, ::8], 0.75))
    found: list[complex] = []
    for level in (*np.multiply(DARK_HOLES, paper), paper + WHITE_LID):
        for outline in cv2.findContours((smooth < level).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
            if (
                not STEPS_PER_DIAMETER[0] * HOLE_DIAMETERS_MM[0]
                < len(outline) / px_per_mm
                < STEPS_PER_DIAMETER[1] * HOLE_DIAMETERS_MM[1]
            ):
                continue
            points = outline[:, 0, 0] + 1j * outline[:, 0, 1]
            centre, radius = algebraic_circle(points)
            # An oblique photograph makes the hole oval, and must not pass.
            round_ = np.std(np.abs(points - centre)) < ROUND_PX + ROUND * radius
            if (
                round_
                and cv2.contourArea(outline) > WHOLE * np.pi * radius**2
                and all(abs(centre - c) > radius for c in found)
            ):
                found.append(centre)
    middle = complex(grey.shape[1], grey.shape[0]) / 2
    return sorted(found, key=lambda centre: abs(centre - middle))


def frame_about(centre_px: complex, px_per_mm: float, shape: tuple[int, ...]) -> ChartFrame | None:
    x, y = centre_px.real, centre_px.imag
    outer_mm = min(min(x, y, shape[1] - x, shape[0] - y) / px_per_mm, LARGEST_RADIUS_MM)
    inner_mm = HOLE_DIAMETERS_MM[1] / 2 + 2
    if outer_mm < 2 * inner_mm:
        return None
    matrix = px_per_mm, 0, px_per_mm
    return ChartFrame(centre_px=(x, y), px_per_mm=matrix, inner_mm=inner_mm, outer_mm=outer_mm, medium="paper")
