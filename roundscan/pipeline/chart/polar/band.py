"""The unwrapped chart, called a band: rows run along the angle, and columns along the radius."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Grey, Indices, Mask, Points, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import TURN, full_turn
from ..frame.disc import MAX_TRACE_RADIUS
from ..media import MediumTraits, medium_of
from .palette import Ink

ANGLES = 2400
"""The number of rows. On the usual paper they are under half a pen's width apart."""
ROWS = np.arange(ANGLES)
ROWS_PER_DEG = ANGLES / 360
PAD_ROWS = 120
"""The rows that are repeated at both ends of a band, so that a shape across 0° is whole."""
MIN_RADIAL_COLUMNS = 400
"""The columns from the centre to the outer ring. This puts three or four across a pen line, enough to centre it."""
MAX_RADIAL_COLUMNS = 540
"""More would only cost time."""
MIN_COLUMNS_PER_DIVISION = 8
"""Fewer would not show a ring's profile."""
PAPER_BAND_MARGIN = 0.08
"""How far beyond a paper's grid its trace is looked for at first, as a fraction of the outer radius."""
MIN_BAND_RADIUS = 0.01
"""The inner edge of a plot's band and of a wide band, as a fraction of the outer radius."""
PLOT_BAND_RADIUS = 1.15
"""The outer edge of a plot's band, in the same unit."""
MAX_STROKE_WIDTH = 1 / 28
"""As a fraction of the outer radius. Anything broader is a stain or a shadow."""
PLOT_HUB_RADIUS = 0.15
"""Within this fraction of its rim, a plot has only ornaments, and the tips of deep valleys."""
MIN_VISIBLE_BACKGROUND = 0.45
"""On a background with less light no ink can be seen, and a stroke is assumed to continue."""


@dataclass(frozen=True)
class Band:
    """An unwrapped chart. Light is a fraction of what bare paper gives there, which removes stains and shadows."""

    frame: ChartFrame
    radii_mm: Reals
    light: Reals
    background: Reals
    """The light to expect without the trace: low on the grid, and 0 where nothing can be seen."""
    outside: Mask
    """The cells beyond the picture's edge."""
    hidden: Mask
    """The cells that are outside, or that the user said to ignore."""
    absorbed: Callable[[], Reals | None] = lambda: None
    """Computes on demand the red, green and blue that are absorbed beyond the rings' share, at half resolution."""
    circles_mm: Sequence[float] = ()
    """The radii of a print-out's circles that are in the background, and are not rings."""
    colour: Ink | None = None
    """On a print-out, the one coloured ink that this band shows. All other ink is in its background."""

    @property
    def medium(self) -> MediumTraits:
        """The traits of this band's ink and of what it is drawn on."""
        return medium_of(self.frame, in_colour=self.colour is not None)

    @property
    def trace_zone(self) -> slice:
        """The columns in which a trace usually runs."""
        inner_mm = self.frame.inner_mm if self.medium.has_bare_hub else PLOT_HUB_RADIUS * self.frame.outer_mm
        return slice(*np.searchsorted(self.radii_mm, [inner_mm, self.frame.outer_mm]))

    @property
    def step_mm(self) -> float:
        """The width of a column on paper."""
        return float(self.radii_mm[1] - self.radii_mm[0])

    @property
    def step_px(self) -> float:
        """The width of a column in the disc's pixels."""
        return self.step_mm * self.frame.scale_px_per_mm

    @cached_property
    def ink(self) -> Reals:
        """The light that is missing from the background, in each cell."""
        return np.asarray(np.maximum(self.background - self.light, 0))

    def radius_mm(self, columns: Reals | Indices | float) -> Reals:
        """Convert columns to radii."""
        return np.asarray(self.radii_mm[0] + self.step_mm * columns)

    def column_at(self, radius_mm: Reals | float) -> Reals:
        """Convert radii to columns."""
        return np.asarray((radius_mm - self.radii_mm[0]) / self.step_mm)

    def cells_at(self, columns: Reals) -> Indices:
        """Return the nearest whole columns within the band."""
        return np.asarray(columns.round().astype(int).clip(0, len(self.radii_mm) - 1))

    def on_paper(self, columns: Reals) -> Points:
        """Return a closed line's points as x + iy, in millimetres from the centre."""
        radii_mm = self.radius_mm(columns)
        return np.asarray(radii_mm * np.exp(1j * (full_turn(ANGLES) + self.frame.twist_at(radii_mm))))

    def row_length(self, columns: Reals | Indices | float) -> Reals:
        """Return the length of the arc between two rows, in columns."""
        return np.asarray(self.radius_mm(columns) * (TURN / ANGLES / self.step_mm))

    def place(self, point_px: complex) -> tuple[int, float]:
        """Return a pixel's row and column."""
        angle, radius = self.frame.to_paper(np.array([point_px.real]), np.array([point_px.imag]))
        return round(angle[0] * ANGLES / TURN) % ANGLES, float(self.column_at(radius)[0])

    def behind(self, cover: Reals) -> "Band":
        """Return the band with a known line as part of its background. `cover` is the light that the line takes."""
        return replace(self, background=self.background * (1 - cover))


class Radii(NamedTuple):
    """A band's columns: an even count of radii that has every ring among them."""

    mm: Reals
    first_ring: int
    per_division: int
    step_mm: float


def radii_of(frame: ChartFrame, *, wide: bool) -> Radii:
    """Choose the radii of a band's columns. A `wide` band reaches from the centre to far beyond the rim."""
    division_mm = (frame.outer_mm - frame.inner_mm) / max(frame.rings - 1, 1)
    steps = float(np.clip(frame.outer_px, MIN_RADIAL_COLUMNS, MAX_RADIAL_COLUMNS))
    per_division = max(MIN_COLUMNS_PER_DIVISION, round(division_mm * steps / frame.outer_mm))
    step_mm = division_mm / per_division
    if wide or not medium_of(frame).has_bare_hub:
        low_mm = MIN_BAND_RADIUS * frame.outer_mm
        high_mm = (MAX_TRACE_RADIUS if wide else PLOT_BAND_RADIUS) * frame.outer_mm
    else:
        margin_mm = PAPER_BAND_MARGIN * frame.outer_mm if frame.rings else 0
        low_mm = max(frame.inner_mm - margin_mm, PAPER_BAND_MARGIN * frame.outer_mm)
        high_mm = frame.outer_mm + margin_mm
    inward = round((frame.inner_mm - low_mm) / step_mm)
    count = (round((high_mm - frame.inner_mm) / step_mm) + inward) // 2 * 2
    return Radii(frame.inner_mm + (np.arange(count) - inward) * step_mm, inward, per_division, step_mm)


def rows_of(run: tuple[int, int]) -> Indices:
    """Return the rows from a start up to a stop. Either may lie beyond the ends of the turn."""
    return np.arange(*run) % ANGLES


def rows_around(row: int, reach: int) -> Indices:
    """Return a row and `reach` rows on either side of it."""
    return rows_of((row - reach, row + reach + 1))


def rows_within(stretches: Sequence[tuple[int, int]]) -> Mask:
    """Return a mask of the rows in these runs."""
    rows = np.zeros(ANGLES, bool)
    for run in stretches:
        rows[rows_of(run)] = True
    return rows


def beyond_grid_mm(frame: ChartFrame, radii_mm: Reals) -> Reals:
    """Return how far each radius lies inside the first ring or outside the last. It is 0 on the grid."""
    return np.asarray(np.abs(radii_mm - radii_mm.clip(frame.inner_mm, frame.outer_mm)))


def draw_line(canvas: Grey, columns: Reals, rows: Reals | Indices, value: int, thickness: float) -> None:
    """Draw a polyline in place, with its corners placed to a sixteenth of a cell."""
    corners = np.round(16 * np.column_stack([columns, rows])).astype(np.int32)
    # Most corners of a smooth line are redundant, and each costs OpenCV a round cap.
    corners = cv2.approxPolyDP(corners, 1, False)
    cv2.polylines(canvas, [corners], False, value, max(1, round(thickness)), cv2.LINE_8, shift=4)


def hidden_cells(frame: ChartFrame, radii: Radii, inside: Mask, ignored_px: Sequence[Reals]) -> Mask:
    """Return a mask of the cells beyond the picture, and of those in the boxes that the user said to ignore."""
    hidden = ~inside
    if ignored_px:
        x, y = frame.to_pixels(full_turn(ANGLES)[:, None], radii.mm)
        for left, top, right, bottom in ignored_px:
            hidden |= ((x - left) * (x - right) <= 0) & ((y - top) * (y - bottom) <= 0)
    return hidden
