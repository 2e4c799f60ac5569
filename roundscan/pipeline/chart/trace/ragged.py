"""Where strokes run together, a line's middle loses the peaks, and its edges must be followed."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...pixels import sample
from ..polar.band import Band
from .centre_line import ROWS, Line

BROAD_PEN = 1 / 60
"""Of the outer radius: a millimetre on paper, which no pen is."""
RAGGED, RAGGED_PX = 0.09, 0.42
"""By how much a ragged line's width differs from its width nearby: as a share, and beyond what pixels do."""
NEARBY_ROWS = 41
BESIDE = np.linspace(-1.5, 1.5, 61)
"""In the line's widths."""
MOST_LOST = 0.5
"""In pen widths. A tip that stands higher than this above the line is a spike, or other ink."""
CLEAR_GROUND = 0.85
THINNEST = 0.03
"""The quantile of the widths at which the band is a single stroke."""
BEYOND_TIP = 0.2
"""Of the pen's darkness. With more ink beyond a tip, its edge was not reached."""


def along_ragged_edges(band: Band, line: Line) -> Line | None:
    """In each row, the stroke that lies furthest from the band's middle. None unless the line is ragged."""
    width = line.pen.width
    if width * band.step_mm < BROAD_PEN * band.frame.outer_mm:
        return None
    places = line.columns[:, None] + BESIDE * width, np.tile(ROWS[:, None], len(BESIDE))
    inked = sample(band.ink, *places) > line.pen.darkness / 2
    level = inked.any(1) & (np.abs(np.gradient(line.columns)) < band.row_length(line.columns) / 2)
    inner, outer = BESIDE[inked.argmax(1)], BESIDE[::-1][inked[:, ::-1].argmax(1)]
    widths = (outer - inner)[level]
    least = max(RAGGED, RAGGED_PX / (width * band.step_mm * band.frame.scale_px_per_mm))
    if not len(widths) or np.mean(np.abs(widths - ndimage.median_filter(widths, NEARBY_ROWS))) < least:
        return None
    nib = np.quantile(widths, THINNEST) / 2
    aside = np.where(outer > -inner, np.maximum(outer - nib, 0), np.minimum(inner + nib, 0))
    return replace(line, columns=line.columns + width * aside * level)


def with_sharp_tips(band: Band, line: Line) -> Line:
    """Raises each peak and valley to half a pen inside the ink's edge. For a clean print, whose edges are exact."""
    width, columns = line.pen.width, line.columns.copy()
    reach = max(2, round(width / float(band.row_length(columns).mean())))
    steps = np.linspace(0, 0.5 + MOST_LOST + 0.3, 27) * width
    for side in (1, -1):
        heights = side * line.columns
        rows = np.flatnonzero(line.sure & (heights == ndimage.maximum_filter1d(heights, 2 * reach + 1, mode="wrap")))
        if not len(rows):
            continue
        places = line.columns[rows, None] + side * steps, np.tile(rows[:, None], len(steps))
        ink, ground = sample(band.ink, *places), sample(band.ground, *places)
        # The ink falls from full to none across the edge, so its sum is the distance to that edge.
        lost = np.trapezoid(np.minimum(ink / ground.clip(0.1) / line.pen.darkness, 1), steps) - line.pen.half_area
        clean = (ground.min(1) > CLEAR_GROUND) & (ink[:, -1] < BEYOND_TIP * line.pen.darkness) & (lost > 0)
        near = np.arange(-reach, reach + 1)
        for row, height in zip(rows[clean], lost[clean], strict=True):
            columns[(row + near) % len(columns)] += side * height * (1 - np.abs(near) / reach) ** 2
    return replace(line, columns=columns)
