"""Finds the ink that neither the grid nor any line explains."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Indices, Points, Reals
from ....models.numeric import TURN
from ..polar.band import ANGLES, MIN_VISIBLE_BACKGROUND, ROWS, Band, draw_line
from ..trace.centre_line import CentreLine

LINE_MARGIN_COLUMNS = 2.5
"""The ink this near to a line's edge is its own: it covers the blur, and the centre line's error."""
MIN_PIECE_LENGTH = 0.02
"""As a fraction of the outer radius. A shorter piece is a speck, or a dot of the grid."""
MAX_REMAINDER_PIECES = 60
"""The longest are kept. More is a page of text."""
MAX_ARC_OFFSET_PX = 3
"""A piece that keeps this near to a known circle's radius is an arc of that circle."""
MAX_STRAIGHT_WIDTH = 0.04
"""The width of a straight piece, over its length. An arc of 40° has twice this."""
STRAIGHT_ARC_ROWS = 20
"""3°, over which an arc is as good as straight."""


class Piece(NamedTuple):
    """The outline of a patch of ink, in the band's rows and columns."""

    band: Band
    rows: Indices
    columns: Indices

    @property
    def span(self) -> tuple[int, int]:
        """Its first row, and the row after its last."""
        return int(self.rows.min()), int(self.rows.max()) + 1

    def lies_on(self, radius_mm: float) -> bool:
        """Tell whether it is an arc of this circle, as shows where a trace leaves a circle that it has run along."""
        apart_px = np.abs(self.columns - self.band.column_at(radius_mm)) * self.band.step_px
        return bool(np.quantile(apart_px, 0.8) < MAX_ARC_OFFSET_PX)

    def runs_round(self) -> bool:
        """Tell whether it is longer round the chart than along the radius, unlike hatching or a pointer."""
        return bool(np.ptp(self.rows) * self.band.row_length(self.columns.mean()) > np.ptp(self.columns) / 2)

    def is_straight(self) -> bool:
        """Tell whether it is straight, like the side of a box. A trace that is long enough to matter bends more."""
        points = self.outline_px().astype(np.complex64).view(np.float32).reshape(-1, 2)
        width_px, length_px = sorted(cv2.minAreaRect(points)[1])
        return bool(width_px < MAX_STRAIGHT_WIDTH * length_px)

    def outline_px(self) -> Points:
        """Return its closed outline in the disc's pixels, to about one pixel."""
        corners = cv2.approxPolyDP(np.c_[self.columns, self.rows].astype(np.int32), 1.5, True)[:, 0]
        columns, rows = np.r_[corners, corners[:1]].T
        # A straight edge in the band is an arc in the picture.
        along = np.r_[0, np.cumsum(np.abs(np.diff(rows)) // STRAIGHT_ARC_ROWS + 1)]
        columns, rows = (np.interp(np.arange(along[-1] + 1), along, each) for each in (columns, rows))
        x, y = self.band.frame.to_pixels(rows * (TURN / ANGLES), self.band.radius_mm(columns))
        return np.asarray(x + 1j * y)


def find_unexplained_ink(
    band: Band, darkness: float, lines: Sequence[tuple[CentreLine, Reals]], circles_mm: Sequence[float]
) -> list[Piece]:
    """Return the unexplained pieces of ink, the longest first.

    Args:
        band: The unwrapped chart.
        darkness: The pen's darkness. Ink with less than half of it is ignored.
        lines: Each known line, with how far its ink spreads beyond its pen in each row.
        circles_mm: The radii of the known concentric circles.
    """
    frame = band.frame
    first, stop = band.trace_zone.start, band.trace_zone.stop
    ink, background = band.ink[::2, first:stop], band.background[::2, first:stop]
    inked = ((ink > background * darkness / 2) & (background > MIN_VISIBLE_BACKGROUND)).astype(np.uint8)
    for line, spread in lines:
        columns, half_width = line.columns - first, line.pen.width / 2 + LINE_MARGIN_COLUMNS
        draw_line(inked, columns, ROWS / 2, 0, 2 * half_width)
        if spread.any():
            inked[np.abs(np.arange(stop - first) - columns[::2, None]) < half_width + spread[::2, None]] = 0
    row_length = float(band.row_length((first + stop) / 2))
    outlines = []
    for outline in cv2.findContours(inked, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if len(outline) > 3:
            _, _, across, along = cv2.boundingRect(outline)
            outlines.append((np.hypot(across, 2 * along * row_length), outline[:, 0]))
    outlines.sort(key=lambda each: -each[0])
    min_length = MIN_PIECE_LENGTH * frame.outer_mm / band.step_mm
    long = [outline for length, outline in outlines[:MAX_REMAINDER_PIECES] if length > min_length]
    pieces = [Piece(band, 2 * outline[:, 1], outline[:, 0] + first) for outline in long]
    return [piece for piece in pieces if not any(piece.lies_on(radius_mm) for radius_mm in circles_mm)]
