"""Snaps the user's points to the ink that they were aimed at, and flags those that the picture contradicts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .polar.band import ANGLES, MIN_VISIBLE_BACKGROUND, Band, rows_around

MAX_PIN_DISTANCE = 0.012
"""How far a click may miss the line, as a fraction of the outer radius. That is 0.7 mm on the usual paper."""
MIN_PIN_DISTANCE_PX = 6
"""The distance that is allowed however small the chart is."""
MIN_SNAP_INK = 0.4
"""The faintest ink that a point snaps to, as a fraction of the darkness of the band's boldest line."""
MIN_SNAP_DARKNESS = 0.06
"""The same as a fraction of the light. Less is noise, whatever the band contains."""
INK_CHECK_ROWS = 4
"""The rows to either side of a point that must have ink. A gap is longer, and a spoke is narrower."""


class Pin(NamedTuple):
    """A point that the user marked, and the cell of the band that it snapped to."""

    point_px: tuple[float, float]
    """The point as it was given, in the page's pixels."""
    layer: int
    row: int
    column: float
    in_band: bool
    is_stray: bool
    """Whether it lies on bare paper, though the pen has left ink elsewhere at that angle."""
    is_on_background: bool = False
    """Whether it was put on a line that counts as a part of the chart, such as a ring."""


def pin_to_ink(bands: Sequence[Band], point_px: tuple[float, float], place_px: complex) -> Pin:
    """Snap a point to the nearest ink in any band. `place_px` is the same point in the disc's own pixels."""
    row, column = bands[0].place(place_px)
    if not 0 <= column < len(bands[0].radii_mm):
        return Pin(point_px, 0, row, column, in_band=False, is_stray=True)
    nearest = [_nearest_ink(band, row, column) for band in bands]
    layer = int(np.argmin([distance for distance, _, _ in nearest]))
    distance, ink_row, ink_column = nearest[layer]
    is_covered = all(band.background[row, int(column)] < MIN_VISIBLE_BACKGROUND for band in bands)
    if np.isfinite(distance):
        return Pin(point_px, layer, ink_row, ink_column, in_band=True, is_stray=False, is_on_background=is_covered)
    is_printed_on = any(1 - band.background[row, int(column)] > _min_ink(band) for band in bands)
    return Pin(point_px, 0, row, column, True, is_stray=_has_ink_at(bands[0], row), is_on_background=is_printed_on)


def _nearest_ink(band: Band, row: int, column: float) -> tuple[float, int, float]:
    """Return the nearest ink's distance in columns, its row and its column. The distance is infinite with no ink."""
    reach = max(MAX_PIN_DISTANCE * band.frame.outer_px, MIN_PIN_DISTANCE_PX) / band.step_px
    row_length = float(band.row_length(column))
    reach_rows = min(round(reach / row_length), ANGLES // 8)
    shifts = np.arange(-reach_rows, reach_rows + 1)
    columns = np.unique(band.cells_at(column + np.arange(-round(reach), round(reach) + 1.0)))
    inked = band.ink[(row + shifts[:, None]) % ANGLES, columns] > _min_ink(band)
    distances = np.hypot(shifts[:, None] * row_length, columns - column)
    distances[~inked | (distances > reach)] = np.inf
    shift, cell = np.unravel_index(distances.argmin(), distances.shape)
    # On a plot, grid and labels are grey too, so a coloured line within reach is the likelier aim.
    handicap = 0 if band.medium.has_exclusive_ink else reach / 2
    return float(distances[shift, cell] + handicap), int(row + shifts[shift]) % ANGLES, float(columns[cell])


def _has_ink_at(band: Band, row: int) -> bool:
    darkest = band.ink[rows_around(row, INK_CHECK_ROWS), band.trace_zone].max(1)
    return bool(darkest.min() > _min_ink(band))


def _min_ink(band: Band) -> float:
    usual = band.colour.darkness if band.colour else float(np.quantile(band.ink[::16, band.trace_zone].max(1), 0.6))
    return max(MIN_SNAP_INK * usual, MIN_SNAP_DARKNESS)
