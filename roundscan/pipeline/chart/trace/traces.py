"""Finds every closed line in a band, and sorts the drawn circles from the rest."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ...pixels import sample_at
from ..polar.band import ANGLES, MIN_VISIBLE_BACKGROUND, ROWS, Band, rows_of
from .centre_line import MIN_INKED_TURN, CentreLine, Through, follow_pen
from .ink_map import InkMap
from .references import bends_deg, drawn_circle
from .tints import same_ink, tint_likeness, tint_of_colour

MAX_TRACES = 8
MAX_DRAWN_CIRCLES = 5
"""These limits bound the time that a chart takes."""
MIN_PINNED_INKED_TURN = 0.3
"""The same as `MIN_INKED_TURN`, for a line that the user has put points on."""
MIN_UNCOVERED_TURN = 0.15
"""The fraction of the turn in which a coloured line must show, if other ink covers it in the rest."""
MIN_RIVAL_TURN = 0.1
"""An open line that is inked for less of the turn is a note, and cannot hide a circle."""
MIN_SECOND_DARKNESS = 0.15
"""As a fraction of the first trace's. A fainter line shows through from the back, or is a residue of the grid."""
MAX_FIRST_OFF_GRID = 0.5
MAX_LATER_OFF_GRID = 0.1
"""The fractions of the boldest line, and of any further one, that may lie beyond the grid."""
MAX_FIRST_STRAIGHT = 0.75
"""The fraction of the boldest line that may be straight. A plot of a dozen points has 0.6, and a box 0.9."""
MAX_LATER_STRAIGHT = 0.6
"""The same for any further line."""
STRAIGHT_STEP_DEG = 6
"""The angle between the points at which a line's bend is measured."""
MAX_STRAIGHT_BEND = 1 / 6
"""A line is straight where it turns by less than this fraction of what a circle would."""
MEETING_ROWS = 25
"""Touches that lie closer together are one crossing."""
CIRCLE_RESIDUE = 0.3
"""What is left of a known circle after it has gone into the background, as a fraction of its darkness."""


class Lines(NamedTuple):
    """The lines that were found in one band."""

    closed: list[CentreLine]
    """The closed lines that are not drawn circles, the boldest first. The user's points are on the first."""
    circles: list[CentreLine]
    leftover: CentreLine | None
    """The best line that was not closed."""


def follow_lines(band: Band, ink: str | None, through: Through, spared: Through, grid_error_mm: float) -> Lines:
    """Find a band's closed lines and its drawn circles.

    Each circle that is recognised becomes part of the background, and the search starts again.

    Args:
        band: The unwrapped chart.
        ink: The colour that the user named, as `#rrggbb`.
        through: Points that the first line must pass.
        spared: Points whose line is never taken for a drawn circle, however round it is.
        grid_error_mm: The frame's error, which makes a drawn circle less round.
    """
    circles: list[CentreLine] = []
    earlier: list[CentreLine] = []
    before = band
    while True:
        lines, leftover = _closed_lines(band, circles, ink, through)
        if earlier and not lines:  # the only closed line was the round one
            return Lines(_refined_together(before, earlier[:1], through), circles[:-1], leftover)
        rivals = [*lines, leftover] if leftover and leftover.inked.mean() > MIN_RIVAL_TURN else lines
        if len(circles) == MAX_DRAWN_CIRCLES or not rivals or (len(rivals) == 1 and lines):
            break
        found = filter(None, (drawn_circle(band, each, grid_error_mm) for each in rivals))
        unmarked = (each for each in found if not runs_through(each, spared))
        circle = next((each for each in unmarked if not any(_overlap(each, known) for known in circles)), None)
        if circle is None:
            break
        circles.append(circle)
        earlier, before, band = lines, band, band.behind(circle.cover(band))
    return Lines(_refined_together(band, lines, through), circles, leftover)


def runs_through(line: CentreLine, through: Through) -> bool:
    """Tell whether most of a person's points lie on a line."""
    on_it = [abs(line.columns[row] - column) < line.pen.width for row, column in through]
    return 2 * sum(on_it) > len(on_it)


def _overlap(one: CentreLine, other: CentreLine) -> bool:
    """Tell whether two circles share their ink all round, as when one is a residue of the other."""
    return bool(np.abs(one.columns - other.columns).max() < (one.pen.width + other.pen.width) / 2)


def behind_lines(band: Band, lines: Sequence[CentreLine]) -> Band:
    """Return the band with these lines as part of its background."""
    for line in lines:
        band = band.behind(line.cover(band))
    return band


def straight_fraction(band: Band, columns: Reals, rows: Mask) -> float:
    """Return the fraction of a line that is straight within these rows, as a fold is and a trace is not."""
    every = round(STRAIGHT_STEP_DEG * ANGLES / 360)
    points, kept = band.on_paper(columns)[::every], rows[::every]
    bends = bends_deg(points)[kept & np.roll(kept, 1) & np.roll(kept, -1)]
    return float(np.mean(bends < MAX_STRAIGHT_BEND * STRAIGHT_STEP_DEG)) if len(bends) else 0.0


def _closed_lines(
    band: Band, circles: list[CentreLine], ink: str | None, through: Through
) -> tuple[list[CentreLine], CentreLine | None]:
    """Return the closed lines, the boldest first, and the best open one. Each is erased before the next search."""
    ink_map = InkMap.of(band)
    if ink:
        ink_map.cells *= tint_likeness(band, tint_of_colour(ink), named=True)
    for circle in circles:
        ink_map.subtract(circle, 0, CIRCLE_RESIDUE * circle.pen.darkness)
    lines: list[CentreLine] = []
    for _ in range(2 * MAX_TRACES):
        pins = () if lines else through
        faintest = max(ink_map.faintest, MIN_SECOND_DARKNESS * lines[0].pen.darkness if lines else 0)
        level = ink_map.level(faintest, pinned=bool(pins))
        if level is None or len(lines) == MAX_TRACES:
            break
        path = ink_map.best_path(level, pins)
        # A trace may leave the grid, but lines that lie mostly beyond it are the paper's edge, the table or folds.
        off_grid = ink_map.off_grid[path.astype(int) // 2].mean()
        if (
            off_grid > (MAX_LATER_OFF_GRID if lines else MAX_FIRST_OFF_GRID)
            and ink_map.cells[:, ink_map.off_grid].any()
        ):
            ink_map.cells[:, ink_map.off_grid] = 0
            continue
        if not ink and (lines or ink_map.is_rivalled(path, level)):
            path = ink_map.path_in_one_ink(path, level, pins)
        line = follow_pen(band, path, pins)
        line = replace(line, inked=line.inked & ink_map.shows(line, level, faintest))
        straight = straight_fraction(band, line.columns, line.inked)
        may_be_covered = band.medium.has_exclusive_ink and not lines and line.inked.mean() >= MIN_UNCOVERED_TURN
        covered = may_be_covered & (band.background[ROWS, line.cells(band)] < MIN_VISIBLE_BACKGROUND)
        is_closed = np.mean(line.inked | covered) >= (MIN_PINNED_INKED_TURN if pins else MIN_INKED_TURN)
        if not is_closed or (lines and straight > MAX_LATER_STRAIGHT):
            return lines, line
        is_box = straight > MAX_FIRST_STRAIGHT and not band.medium.has_exclusive_ink  # a box has no colour of its own
        if pins or not is_box:
            lines.append(line)
        ink_map.subtract(line, 2, 1)
        if ink_map.level(faintest) is None:
            break
        band = ink_map.band = band.behind(line.cover(band))
    return lines, None


def _refined_together(band: Band, lines: list[CentreLine], through: Through) -> list[CentreLine]:
    """Follow each line again, with the others as its background."""
    if len(lines) < 2:
        return lines
    for _ in range(2):
        for i, j in combinations(range(len(lines)), 2):
            lines[i], lines[j] = _untangled(band, lines[i], lines[j])
        for index, line in enumerate(lines):
            own = behind_lines(band, lines[:index] + lines[index + 1 :])
            lines[index] = follow_pen(own, line.columns, () if index else through, line.pen)
    return lines


def _untangled(band: Band, one: CentreLine, other: CentreLine) -> tuple[CentreLine, CentreLine]:
    """Assign each stretch between two meetings to the line whose ink it has."""
    apart = np.abs(one.columns - other.columns)
    width = (one.pen.width + other.pen.width) / 2
    meetings = np.flatnonzero((apart == ndimage.minimum_filter1d(apart, MEETING_ROWS, mode="wrap")) & (apart < width))
    if (
        len(meetings) < 2
        or apart.max() <= 2 * width
        or same_ink(band, one, other)
        or (absorbed := band.absorbed()) is None
    ):
        return one, other
    difference = np.subtract(*(sample_at(absorbed, (it.columns + 1j * ROWS - 0.5 - 0.5j) / 2) for it in (one, other)))
    usual = np.median(difference[apart > 2 * width], 0)
    swap = np.zeros(ANGLES, bool)
    for start, stop in zip(meetings, [*meetings[1:], meetings[0] + ANGLES], strict=True):
        rows = rows_of((int(start), stop))
        swap[rows] = (difference[rows] @ usual).sum() < 0
    first, second = np.where(swap, other.columns, one.columns), np.where(swap, one.columns, other.columns)
    return replace(one, columns=first), replace(other, columns=second)
