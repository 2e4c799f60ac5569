"""Finds every closed line in the band, and sorts them into traces and drawn circles."""

from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from ....models.arrays import Mask, Reals
from ....models.numeric import rolled
from ..anomalies.offshoots import COVERED
from ..anomalies.spikes import Strokes, restore_spikes
from ..anomalies.writing import across_gaps, through_writing, untangle
from ..polar.band import ANGLES, Band, may_be_printed
from .centre_line import LEAST_INKED, ROWS, Line, Through, follow_pen
from .ink_map import Evidence
from .ragged import along_ragged_edges, with_sharp_tips
from .references import drawn_circle
from .tints import likeness, tint_of_colour

MOST_TRACES = 8
MOST_CIRCLES = 5
LEAST_PINNED = 0.3
"""As `LEAST_INKED`, for a line that the user has put points on."""
LEAST_RIVAL = 0.1
"""An open line that is inked for less of the turn is a note, and cannot hide a circle."""
FAINTEST_SECOND = 0.15
"""Of the first trace's darkness. A fainter line shows through from the back, or is left of the grid."""
MOST_OFF_GRID = (0.5, 0.1)
"""The share of the first line, and of a later one, that may lie beyond the grid."""
MOST_STRAIGHT = (0.75, 0.6)
"""The same, for the share that may be straight. A plot through a dozen points has 0.6, and a box 0.9."""
STRAIGHT_STEP_DEG = 6
STRAIGHT_BEND = 1 / 6
"""A line is straight where it turns by less than this share of what a circle would."""
ERROR_ON_INK = (0.25, 0.35)
"""In pen widths: ink on the line bounds its error, in the clear and under writing."""
ASTRAY_PENS = 0.3


@dataclass(frozen=True)
class Trace:
    line: Line
    strokes: Strokes = field(default_factory=Strokes)
    error: Reals = field(default_factory=lambda: np.zeros(ANGLES))
    """What gaps and writing add to each row's 95 % error, in columns."""
    astray: Mask = field(default_factory=lambda: np.zeros(ANGLES, bool))
    """Where writing may have been taken for the trace."""
    covered: Mask = field(default_factory=lambda: np.zeros(ANGLES, bool))
    """Where it runs along under a circle, and so cannot be anywhere else."""
    ragged: bool = False


@dataclass(frozen=True)
class Lines:
    traces: list[Trace]
    """From the innermost outward."""
    circles: list[Line] = field(default_factory=list)
    leftover: Line | None = None
    """The best line that was not closed."""


def follow_traces(band: Band, ink: str | None, through: Through, grid_error_mm: float) -> Lines:
    """Each circle that is recognised becomes part of the ground, and the search starts again behind it."""
    circles: list[Line] = []
    earlier: list[Line] = []
    before = band
    while True:
        lines, leftover = _closed_lines(band, circles, ink, through)
        if circles and not lines:  # the only closed line was the round one
            return Lines(_among_each_other(before, earlier[:1], through), circles[:-1], leftover)
        earlier = lines
        rivals = [*lines, *([leftover] if leftover and leftover.inked.mean() > LEAST_RIVAL else [])]
        if len(rivals) < 2 or len(circles) == MOST_CIRCLES:
            break
        circle = next(filter(None, (drawn_circle(band, each, grid_error_mm) for each in rivals)), None)
        if circle is None:
            break
        circles.append(circle)
        before, band = band, band.behind(circle.cover(band))
    traces = _among_each_other(band, lines, through)
    return Lines(sorted(traces, key=lambda trace: trace.line.columns.mean()), circles, leftover)


def straight_share(band: Band, columns: Reals, rows: Mask) -> float:
    """How much of a line, within these rows, is straight. A fold or a ruled line is; no turning pen's is."""
    every = round(STRAIGHT_STEP_DEG * ANGLES / 360)
    points, kept = band.on_paper(columns)[::every], rows[::every]
    steps = rolled(points, -1) - points
    bends = np.abs(np.angle(steps * rolled(steps, 1).conj()))[kept & rolled(kept, 1) & rolled(kept, -1)]
    return float(np.mean(bends < STRAIGHT_BEND * np.radians(STRAIGHT_STEP_DEG))) if len(bends) else 0.0


def _closed_lines(band: Band, circles: list[Line], ink: str | None, through: Through) -> tuple[list[Line], Line | None]:
    """The closed lines, the boldest first; and the best open one. Each is rubbed out before the next is sought."""
    evidence = Evidence.of(band)
    if ink:
        evidence.cells *= likeness(band, tint_of_colour(ink), named=True)
    for circle in circles:
        evidence.weaken(circle)
    lines: list[Line] = []
    for _ in range(2 * MOST_TRACES):
        later, pins = bool(lines), () if lines else through
        faintest = max(evidence.faintest, FAINTEST_SECOND * lines[0].pen.darkness if later else 0)
        if len(lines) == MOST_TRACES or (level := evidence.level(faintest, pinned=bool(pins))) is None:
            break
        path = evidence.best_path(level, pins)
        # A trace may leave the grid, but lines that lie mostly beyond it are the paper's edge, the table or folds.
        if evidence.off_grid[path.astype(int)].mean() > MOST_OFF_GRID[later] and evidence.drop_off_grid():
            continue
        if not ink and (later or evidence.is_rivalled(path, level)):
            path = evidence.path_in_one_ink(path, level, pins)
        line = follow_pen(band, path, pins)
        line = replace(line, inked=line.inked & evidence.shows(line, level, faintest))
        straight = straight_share(band, line.columns, line.inked) > MOST_STRAIGHT[later]
        if line.inked.mean() < (LEAST_PINNED if pins else LEAST_INKED) or (straight and later):
            return lines, line
        if pins or not straight:
            lines.append(line)
        evidence.erase(line)
        if evidence.level(faintest) is None:
            break
        band = evidence.band = band.behind(line.cover(band))
    return lines, None


def _among_each_other(band: Band, lines: list[Line], through: Through) -> list[Trace]:
    """Each line followed again with the others as its ground, and finished. The user's points are on the first."""

    def own_band(index: int) -> Band:
        own = band
        for line in lines[:index] + lines[index + 1 :]:
            own = own.behind(line.cover(band))
        return own

    for _ in range(2 if len(lines) > 1 else 0):
        for i, j in combinations(range(len(lines)), 2):
            lines[i], lines[j] = untangle(band, lines[i], lines[j])
        for index, line in enumerate(lines):
            lines[index] = follow_pen(own_band(index), line.columns, () if index else through, line.pen)
    return [_finish(own_band(index), line, () if index else through) for index, line in enumerate(lines)]


def _finish(band: Band, line: Line, through: Through) -> Trace:
    line = with_sharp_tips(band, line) if may_be_printed(band.frame) else line
    line, strokes = restore_spikes(band, line, through)
    line, doubt = through_writing(band, line, strokes, through)
    line, error = across_gaps(band, line)
    bound = np.where(strokes.written, ERROR_ON_INK[1], ERROR_ON_INK[0]) * line.pen.width
    on_ink = band.ink[ROWS, line.cells(band)] > line.darkness / 2
    error = np.where(line.inked | on_ink, np.minimum(error, bound), error)
    covered = _under_circle(band, line)
    error, doubt = np.where(covered, np.minimum(error, bound), error), np.where(covered, 0, doubt)
    ragged = along_ragged_edges(band, line)
    return Trace(
        ragged or line, strokes, np.hypot(error, doubt), doubt > ASTRAY_PENS * line.pen.width, covered, bool(ragged)
    )


def _under_circle(band: Band, line: Line) -> Mask:
    """A program's trace has no gaps, so where it goes under a circle and comes out again, it lay there between."""
    if not may_be_printed(band.frame):
        return np.zeros(ANGLES, bool)
    near = (line.cells(band)[:, None] + np.array([-1, 0, 1])).clip(0, len(band.radii_mm) - 1)
    return np.asarray((band.ground[ROWS[:, None], near].min(1) < COVERED) & ~band.hidden[ROWS, near[:, 1]])
