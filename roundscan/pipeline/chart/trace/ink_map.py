"""Keeps the ink that no line explains yet, at half the band's resolution, and finds the best path through it."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ....models.arrays import Indices, Mask, Reals
from ...pixels import shrunk
from ..polar.band import ANGLES, ROWS, Band, beyond_grid_mm, draw_line
from .centre_line import CentreLine, Through
from .tints import modal_tint, tint_likeness, tints_along

MIN_INK_TO_NOISE = 2.5
"""The factor by which ink must exceed the paper's grain."""
MIN_PATH_DARKNESS = 0.04
"""As a fraction of the light. JPEG's ripples reach about half of this."""
MIN_REMAINING_TURN = 0.15
"""The fraction of the turn that must still have ink for another line to be looked for."""
USUAL_INK_QUANTILE = 0.6
"""The quantile, over the angles, of the darkest ink. A trace that has faded in places still sets it."""
FULL_INK_LEVEL = 0.77
"""From this fraction of the usual ink upward, a cell costs no more than `INKED_CELL_COST`."""
INKED_CELL_COST = 0.025
"""The cost of a cell of ink, against 1 for bare paper. It keeps the path short where all is ink."""
DARK_BACKGROUND_DISCOUNT = 0.55
"""A dark ring may hide the trace, so it costs this much less than bare paper."""
OPAQUE_BACKGROUND = 0.18
"""With this little light, the background hides all ink."""
TRANSPARENT_BACKGROUND = 0.76
"""With this much light, it hides none."""
OFF_GRID_COLUMNS = 5
"""A trace on the last ring reaches this far beyond it."""
MIN_RIVAL_COLUMNS = 12
"""Ink further than this from a path is another line's."""
MIN_RIVALLED_TURN = 0.02
"""Colours, which are slow, are compared only if this fraction of the turn has another line or another tint."""
MIN_SEARCHED_INK = 0.3
"""Radii with less than this fraction of the usual ink are not searched."""
MIN_RIVAL_INK = 0.4
"""This fraction of the usual ink is enough to draw the path away."""
SEARCH_MARGIN_CELLS = 10
"""The search extends this far beyond the radii that have ink."""

FORBIDDEN_COST = 1e4
"""More than a whole turn over bare paper costs."""
MAX_PIN_MISS_COLUMNS = 2
"""How near the path must pass to a point that the user gave."""
SEARCH_OVERLAP_TURN = 1 / 12
"""The search runs this fraction of the turn past both ends, so that they can be joined where they agree."""
SIDESTEP_COST = 1e-5
"""On even ink many paths cost the same, and the path must not slide to the ink's inner edge."""


@dataclass
class InkMap:
    """The unexplained ink of a band. Each line that is found is erased from `cells`."""

    band: Band
    cells: Reals
    background: Reals
    erased: Mask
    """The cells under known lines, which could hide another."""
    faintest: float
    off_grid: Mask
    """Whether each column of `cells` lies beyond the grid."""

    @classmethod
    def of(cls, band: Band) -> "InkMap":
        """Return the map of all of a band's ink."""
        cells = shrunk(band.ink, 2)
        if not band.medium.has_bare_hub:  # ornaments are drawn there
            cells[:, : band.trace_zone.start // 2] = 0
        if not band.medium.has_exclusive_ink:  # suppress the paper's grain, and the residue of a grid
            cells = cv2.blur(cells, (1, 3))
        faintest = max(MIN_INK_TO_NOISE * float(np.quantile(cells[::23], 0.9)), MIN_PATH_DARKNESS)
        off_grid = beyond_grid_mm(band.frame, band.radii_mm[::2]) > OFF_GRID_COLUMNS * band.step_mm
        return cls(band, cells, band.background[::2, ::2], np.zeros(cells.shape, bool), faintest, off_grid)

    def level(self, faintest: float, *, pinned: bool = False) -> float | None:
        """Return the usual ink of the boldest remaining line, or None if too little remains and none is `pinned`."""
        on_grid = np.flatnonzero(~self.off_grid)
        peaks = self.cells[:, on_grid[0] : on_grid[-1] + 1].max(1)
        is_left = np.count_nonzero(peaks > faintest) >= MIN_REMAINING_TURN * len(peaks)
        if not (is_left or pinned):
            return None
        if self.band.medium.has_exclusive_ink and is_left:
            peaks = peaks[peaks > faintest]  # other ink may cover most of a coloured line
        return max(float(np.quantile(peaks, USUAL_INK_QUANTILE)), faintest)

    def is_rivalled(self, path: Reals, level: float) -> bool:
        """Tell whether there is enough ink away from a path to have misled it."""
        rows, columns = np.nonzero(self.cells > MIN_RIVAL_INK * level)
        rivalled = np.bincount(rows[np.abs(2 * columns - path[2 * rows]) > MIN_RIVAL_COLUMNS])
        return bool(np.count_nonzero(rivalled) > MIN_RIVALLED_TURN * len(self.cells))

    def shows(self, line: CentreLine, level: float, faintest: float) -> Mask:
        """Return the rows in which a line has ink that no earlier line has used."""
        return self._beside(line.columns) > max(faintest / 2, MIN_REMAINING_TURN * level)

    def best_path(self, level: float, through: Through, weights: Reals | None = None) -> Reals:
        """Return the column of the cheapest closed path in each of the band's rows."""
        cells = self.cells if weights is None else self.cells * weights
        inked = np.r_[np.flatnonzero(cells.max(0) > MIN_SEARCHED_INK * level), [column / 2 for _, column in through]]
        first, stop = 0, cells.shape[1]
        if len(inked):
            first, stop = max(int(inked.min()) - SEARCH_MARGIN_CELLS, 0), int(inked.max()) + SEARCH_MARGIN_CELLS
        bare = np.square(1 - np.minimum(cells[:, first:stop] / (FULL_INK_LEVEL * level), 1))
        shade = (TRANSPARENT_BACKGROUND - self.background[:, first:stop]) / (TRANSPARENT_BACKGROUND - OPAQUE_BACKGROUND)
        shade = np.where(self.erased[:, first:stop], 1, shade.clip(0, 1))
        cost = INKED_CELL_COST + bare * (1 - DARK_BACKGROUND_DISCOUNT * shade)
        pins = [(row // 2, int(np.clip(column / 2 - first, 0, cost.shape[1] - 1))) for row, column in through]
        # The mean length serves all radii, or the innermost line would always be the cheapest.
        half = first + closed_path(cost, float(self.band.row_length(cells.shape[1])), pins)
        return np.asarray(np.interp(ROWS, np.arange(len(half)) * 2 + 0.5, 2 * half + 0.5, period=ANGLES))

    def subtract(self, line: CentreLine, margin: float, darkness: float) -> None:
        """Take this darkness from the cells that a line covers, with a margin in cells."""
        canvas = np.zeros(self.cells.shape, np.uint8)
        draw_line(canvas, (line.columns - 0.5) / 2, (ROWS - 0.5) / 2, 1, 0.6 * line.pen.width + margin)
        stroke = canvas.view(bool)
        self.cells[stroke] = np.maximum(self.cells[stroke] - darkness, 0)
        self.erased |= stroke

    def path_in_one_ink(self, path: Reals, level: float, through: Through) -> Reals:
        """Search again in a path's commonest colour, if it changes from one colour to another."""
        tint, others = modal_tint(tints_along(self.band, path)[self._beside(path)[::2] > level / 2])
        return self.best_path(level, through, tint_likeness(self.band, tint)) if others > MIN_RIVALLED_TURN else path

    def _beside(self, columns: Reals) -> Reals:
        """Return the darkest ink within one cell of a line, in each row."""
        near = ((columns / 2).astype(int) + np.arange(-1, 2)[:, None]).clip(0, self.cells.shape[1] - 1)
        return np.asarray(self.cells[ROWS // 2, near].max(0))


def closed_path(cost: Reals, row_length: float, through: Sequence[tuple[int, int]] = ()) -> Indices:
    """Return the column at which the cheapest closed path crosses each row, by the Viterbi algorithm.

    Like a pen, the path never turns back in angle, but may run any distance along the radius. It pays for each cell
    that it passes, so it climbs a spike's flank rather than cross bare paper.

    Args:
        cost: Of each cell, with rows along the angle and columns along the radius.
        row_length: The distance between two rows, in columns.
        through: Rows and columns that the path must pass.
    """
    rows, columns = cost.shape
    climb, advance = cost.cumsum(1, float) - cost / 2, cost * np.float64(row_length)
    for row, column in through:
        advance[row, np.abs(np.arange(columns) - column) > MAX_PIN_MISS_COLUMNS] += FORBIDDEN_COST
    lead = round(SEARCH_OVERLAP_TURN * rows)
    order = np.arange(-lead, rows + lead) % rows
    path = _cheapest_path(advance[order], climb[order], np.zeros(columns))
    meetings = np.flatnonzero(np.abs(path[: 2 * lead] - path[rows:]) <= 1)
    if len(meetings):
        joint = meetings[np.abs(meetings - lead).argmin()]
        return np.roll(path[joint : joint + rows], joint - lead)
    # The path changed from one line to another, so it is pinned where its ink is best.
    turn = path[lead : lead + rows]
    start = int(np.convolve(cost[np.arange(rows), turn], np.ones(lead), "valid").argmin()) + lead // 2
    order = np.arange(start, start + rows + 1) % rows
    end_costs = np.where(np.arange(columns) == turn[start], 0, rows * FORBIDDEN_COST)
    return np.roll(_cheapest_path(advance[order], climb[order], end_costs)[:-1], start)


def _cheapest_path(advance: Reals, climb: Reals, end_costs: Reals) -> Indices:
    """Return an open path through all rows. `end_costs` is the cost of starting or ending in each column."""
    arrivals, total = np.empty_like(advance), end_costs
    for row, rise in enumerate(climb):
        arrivals[row] = here = advance[row] + total
        from_inside = np.minimum.accumulate(here - rise) + rise
        from_outside = np.minimum.accumulate((here + rise)[::-1])[::-1] - rise
        total = np.minimum(here, np.minimum(from_inside, from_outside) + SIDESTEP_COST)
    path, column = np.empty(len(climb), int), (total + end_costs).argmin()
    for row in reversed(range(len(climb))):
        costs = arrivals[row] + np.abs(climb[row] - climb[row, column])
        costs[column] -= SIDESTEP_COST
        path[row] = column = costs.argmin()
    return path
