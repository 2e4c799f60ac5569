"""The best closed path round the band, at half its resolution."""

from collections.abc import Sequence

import numpy as np

from ....models.arrays import Indices, Reals
from ....models.numeric import rolled

FORBIDDEN = 1e4
"""More than a whole turn over bare paper costs."""
PIN_REACH = 2
"""In columns: how near the path must pass a point that the user gave."""
CUTS = ((24, 100), (1, 12))
"""Into how many sectors the turn is cut, and the part of it by which each reaches into both neighbours.

The rows must divide evenly among the sectors. Many short ones are searched side by side, which is quick.
Where two of them disagree, the whole turn decides.
"""
MAX_RIDGE_STEP = 3
"""In columns from row to row: across a sloping stroke, but not from one line to another."""
COST_STEPS = 2**16
COLUMN_BITS = 16
"""Costs are whole numbers whose low bits hold a column, so that a least cost also says where it came from."""
COLUMN_MASK = 2**COLUMN_BITS - 1


def unbroken_ridge(ink: Reals, min_ink: float) -> Indices | None:
    """The darkest column of each row, if those join up into one closed line. Then there is nothing to search for."""
    ridge = ink.argmax(1)
    is_inked = ink[np.arange(len(ink)), ridge].min() > min_ink
    is_joined = np.abs(ridge - rolled(ridge, 1)).max() <= MAX_RIDGE_STEP
    return ridge if is_inked and is_joined else None


def closed_path(cost: Reals, row_length: float, through: Sequence[tuple[int, int]] = ()) -> Indices:
    """The column at which the path crosses each row. By the Viterbi algorithm.

    The path never turns back in angle, as a pen does not, but may run any distance along the radius:
    it pays for each cell that it passes, so it climbs a spike's flank rather than cross bare paper.
    """
    rows, columns = cost.shape
    halves = _whole(cost / 2)
    climb = 2 * halves.cumsum(1) - halves
    advance = _whole(cost * row_length) + np.arange(columns)
    for row, column in through:
        advance[row] += _whole(np.where(np.abs(np.arange(columns) - column) > PIN_REACH, FORBIDDEN, 0))
    for sectors, parts in CUTS:
        lead, length = rows // parts, rows // sectors
        order = (np.arange(-lead, length + lead)[:, None] + length * np.arange(sectors)) % rows
        paths = _cheapest(advance, climb, order, np.zeros(columns, np.int64))
        if (path := _joined(paths, lead)) is not None:
            return path
    # It changed from one line to another on the way: pin it where its ink is best.
    around = paths[0, lead : lead + rows]
    stretch_costs = np.convolve(cost[np.arange(rows), around], np.ones(lead), "valid")
    start = int(stretch_costs.argmin()) + lead // 2
    pinned = _whole(np.where(np.arange(columns) == around[start], 0, rows * FORBIDDEN))
    order = np.arange(start, start + rows + 1)[:, None] % rows
    return rolled(_cheapest(advance, climb, order, pinned)[0, :-1], start)


def _whole(cost: Reals) -> Indices:
    return np.asarray((cost * COST_STEPS).astype(np.int64) << COLUMN_BITS)


def _cheapest(advance: Indices, climb: Indices, order: Indices, ends: Indices) -> Indices:
    """A path for each column of `order`, through its rows. `ends` is the cost of starting or ending at each column."""
    came_from = np.empty((*order.shape, len(ends)), np.uint16)
    total, lowest = ends, np.minimum.accumulate
    for here, rise, came in zip(advance.take(order, 0), climb.take(order, 0), came_from, strict=True):
        here += total
        from_inside = lowest(here - rise, 1) + rise
        from_outside = lowest((here + rise)[:, ::-1], 1)[:, ::-1] - rise
        total = np.minimum(from_inside, from_outside)
        total += 2**COLUMN_BITS  # on even ink many ways cost the same, and the path must not slide to its inner edge
        came[:] = np.minimum(total, here, out=total)
        total &= ~COLUMN_MASK
    paths = []
    for sector, column in enumerate((total + ends).argmin(1).tolist()):
        paths.append([column := came_from.item(step, sector, column) for step in range(len(order) - 1, -1, -1)])
    return np.array(paths)[:, ::-1]


def _joined(paths: Indices, lead: int) -> Indices | None:
    """Each sector takes over where it meets the one before, nearest their border. None unless they all meet."""
    before = rolled(paths, 1)[:, -2 * lead :]
    meets = np.abs(paths[:, : 2 * lead] - before) <= 1
    if not meets.any(1).all():
        return None
    steps = np.arange(2 * lead)
    starts = np.where(meets, np.abs(steps - lead), 2 * lead).argmin(1)
    joined = paths[:, : -2 * lead].copy()
    joined[:, : 2 * lead] = np.where(steps < starts[:, None], before, paths[:, : 2 * lead])
    return rolled(joined.ravel(), -lead)
