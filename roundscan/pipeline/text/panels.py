"""Finds the panels that a microscope's software draws over a picture: a data strip, or a box round the scale bar."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Grey, Mask
from ..pixels import Sample

PANEL_SEARCH_STEP_PX = 2
"""Only every second pixel is examined, for speed."""
FLAT_TOLERANCE = 2
"""The variation that JPEG leaves in a uniform area, in grey levels."""
RINGING_TOLERANCE = 12
"""The variation that JPEG leaves beside letters, in grey levels."""
PANEL_HEIGHTS = (0.015, 0.25)
"""As fractions of the picture's height: from one line of small print to a full data strip."""
MIN_PANEL_ASPECT = 1.3
"""Width over height. A bar with its label is wider than it is tall."""
MIN_UNIFORM_BORDER = 0.93
"""The fraction of each side that has the panel's colour. No shadow or highlight has four such sides."""
PANEL_INK_FRACTIONS = (0.005, 0.4)
"""The fraction of a panel that its letters and its bar cover."""
MAX_PANEL_LEVELS = 2
"""The number of grey levels that are tried. The most common flat level may be a clipped background."""
MAX_BOXES_PER_LEVEL = 6
"""Only the largest flat areas are tried, for speed."""
MIN_FLAT_RUN = 7
"""In samples. Noise is flat in thousands of specks, but never over this length, so they need not be outlined."""
PANEL_SURROUND = 4
"""The width of the margin that must differ from a panel, in samples."""


class Panel(NamedTuple):
    """An upright rectangle in pixels: an overlaid panel, or the bounding box of some text."""

    left: int
    top: int
    right: int
    bottom: int

    def holds(self, point: complex) -> bool:
        """Tell whether a point lies inside the rectangle."""
        return self.left <= point.real <= self.right and self.top <= point.imag <= self.bottom

    @property
    def height(self) -> int:
        """Return the height in pixels."""
        return self.bottom - self.top

    @property
    def middle(self) -> complex:
        """Return the centre, as x + iy."""
        return complex(self.left + self.right, self.top + self.bottom) / 2

    def grown(self, margin: int) -> "Panel":
        """Return the rectangle with a margin on every side."""
        return Panel(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def of(self, pixels: NDArray[Sample]) -> NDArray[Sample]:
        """Return the part of a picture that lies within the rectangle, as a view."""
        return pixels[max(self.top, 0) : self.bottom, max(self.left, 0) : self.right]


def find_panels(grey: Grey) -> list[Panel]:
    """Find upright rectangles of uniform grey with marks on them, near the top or the bottom of an 8-bit picture."""
    height, step = grey.shape[0], PANEL_SEARCH_STEP_PX
    zone = int(PANEL_HEIGHTS[1] * height / step + 2) * step
    below = (height - zone) // step * step
    return [
        Panel(step * left, start + step * top, step * right, start + step * bottom)
        for start, stop in ((0, zone), (below, height))
        for left, top, right, bottom in _panels_in(np.ascontiguousarray(grey[start:stop:step, ::step]), height / step)
    ]


def _panels_in(zone: Grey, picture_height: float) -> Iterator[Panel]:
    flat = cv2.morphologyEx(zone, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) <= FLAT_TOLERANCE
    counts = np.bincount(zone[::2, ::2][flat[::2, ::2]], minlength=256)
    min_height, max_height = np.multiply(PANEL_HEIGHTS, picture_height)
    for _ in range(MAX_PANEL_LEVELS):
        level = int(counts.argmax())
        if counts[level] < min_height**2:
            return
        counts[max(level - RINGING_TOLERANCE, 0) : level + RINGING_TOLERANCE + 1] = 0
        for left, top, width, height in _largest_boxes(_near(zone, level, FLAT_TOLERANCE) & flat):
            box = Panel(left, top, left + width, top + height)
            if min_height < height < max_height and width > MIN_PANEL_ASPECT * height and _is_panel(zone, box, level):
                yield Panel(max(left - 1, 0), max(top - 1, 0), box.right + 1, box.bottom + 1)


def _near(grey: Grey, level: int, tolerance: int) -> Mask:
    return np.asarray(cv2.inRange(grey, level - tolerance, level + tolerance) > 0)


def _largest_boxes(flat: Mask) -> list[tuple[int, int, int, int]]:
    """Return the bounding boxes of the largest areas, as left, top, width and height."""
    run = np.ones((1, MIN_FLAT_RUN), np.uint8)
    horizontal, vertical = (cv2.morphologyEx(flat.view(np.uint8), cv2.MORPH_OPEN, each) for each in (run, run.T))
    outlines = cv2.findContours(horizontal | vertical, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    return sorted(map(cv2.boundingRect, outlines), key=lambda box: -box[2] * box[3])[:MAX_BOXES_PER_LEVEL]


def _is_panel(zone: Grey, box: Panel, level: int) -> bool:
    """Tell whether a box has a uniform border, carries some ink, and differs from its surroundings."""
    inside, around = box.of(zone), box.grown(PANEL_SURROUND).of(zone)
    blank = _near(inside, level, RINGING_TOLERANCE)
    has_border = min(side.mean() for side in (blank[0], blank[-1], blank[:, 0], blank[:, -1])) > MIN_UNIFORM_BORDER
    has_ink = PANEL_INK_FRACTIONS[0] < 1 - blank.mean() < PANEL_INK_FRACTIONS[1]
    # A clipped highlight between specks of dust has more of the same level all round it.
    alike_outside = _near(around, level, FLAT_TOLERANCE).sum() - _near(inside, level, FLAT_TOLERANCE).sum()
    return bool(has_border and has_ink and alike_outside < (around.size - inside.size) / 2)
