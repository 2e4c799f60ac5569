"""One chart, cut from its page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ....files.scan import Scan
from ....models.arrays import Grey, Pixels, Points
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import full_turn
from ...pixels import reduced
from .circles import Circle
from .grid import Grid
from .sampling import is_negative

WORKING_RADIUS_PX = 720
"""About 300 dpi. A finer scan is averaged down, which loses nothing of a pen line."""
MAX_REACH = 1.5
"""How far from the centre a trace is ever looked for, in the frame's radii."""

Framed = Literal["fully", "plainly", "slightly"]
"""A grid of rings, or a cross and a circle; a few circles or a cross, as an emblem or a table has too; or less."""


@dataclass(frozen=True)
class Disc:
    """It has dark lines on a light background, and its frame is in its own pixels."""

    scan: Scan
    grey: Grey
    grid: Grid
    framed: Framed = "fully"
    rings: Sequence[Circle] = ()
    """Of a print-out's circles, those that belong to its grid."""
    other_circles: Sequence[Circle] = ()
    score: float = 0.0
    """Among the frames that were proposed for one print-out: about how many circles this one explains."""

    @property
    def frame(self) -> ChartFrame:
        return self.grid.frame

    @property
    def page_frame(self) -> ChartFrame:
        return _moved(self.frame, self.scan.to_page(_centre(self.frame))[0], self.scan.reduction)

    def frame_in(self, scan: Scan) -> ChartFrame:
        return _moved(self.page_frame, scan.from_page(_centre(self.page_frame))[0], 1 / scan.reduction)

    def colours(self) -> Pixels:
        return self.scan.in_colour().pixels

    def with_frame(self, **changes: object) -> "Disc":
        return replace(self, grid=replace(self.grid, frame=self.frame.model_copy(update=changes)))

    def with_dark_lines(self) -> "Disc":
        if not is_negative(self.grey, self.frame):
            return self
        return replace(self, scan=self.scan.changed(lambda pixels: 255 - pixels), grey=255 - self.grey)


def cut_out(scan: Scan, grey: Grey, grid: Grid) -> Disc:
    """`grey` is the scan in grey, and the grid's frame is in its pixels."""
    rough = grid.frame
    x, y = rough.to_pixels(full_turn(36), np.full(36, MAX_REACH * rough.outer_mm))
    corners = scan.to_page(np.array([complex(x.min(), y.min()), complex(x.max(), y.max())]))
    box = corners[0].real, corners[0].imag, corners[1].real, corners[1].imag
    factor = max(1, round(rough.outer_px / WORKING_RADIUS_PX - 0.1))
    part = reduced(scan.cropped(box), factor)
    grey_part = reduced(replace(scan, pixels=grey).cropped(box), factor).pixels
    frame = _moved(rough, part.from_page(scan.to_page(_centre(rough)))[0], 1 / factor)
    return Disc(part, grey_part, replace(grid, frame=frame)).with_dark_lines()


def _centre(frame: ChartFrame) -> Points:
    return np.array([complex(*frame.centre_px)])


def _moved(frame: ChartFrame, centre_px: complex, zoom: float) -> ChartFrame:
    """The same frame in other pixels."""
    centre = float(centre_px.real), float(centre_px.imag)
    matrix = tuple(np.multiply(frame.px_per_mm, zoom).tolist())
    return frame.model_copy(update={"centre_px": centre, "px_per_mm": matrix})
