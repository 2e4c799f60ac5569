"""The cheapest closed path round the band, at half its resolution."""

from collections.abc import Sequence

import numpy as np

from ...models.numeric import Array

FORBIDDEN = 1e4
LEAD_SHARE = 8


def closed_path(cost: Array, row_length: Array, through: Sequence[tuple[int, int]] = ()) -> Array:
    """The column at which the path crosses each row.

    The path never turns back in angle, as a pen does not, but may run any distance along the radius:
    it pays for each cell that it passes, so it climbs a spike's flank rather than cross bare paper.
    """
    rows, columns = cost.shape
    climb = np.cumsum(cost, 1, dtype=np.float64) - cost / 2
    advance = cost * row_length.astype(np.float64)
    for row, column in through:
        advance[row] += FORBIDDEN * (np.abs(np.arange(columns) - column) > 2)
    lead = rows // LEAD_SHARE
    path = _cheapest(advance, climb, np.arange(-lead, rows + lead) % rows, None)
    meetings = np.flatnonzero(np.abs(path[: 2 * lead] - path[rows:]) <= 1)
    if len(meetings):
        start = int(meetings[np.abs(meetings - lead).argmin()])
        return np.roll(path[start : start + rows], start - lead)
    # It changed from one line to another on the way: pin it where its ink is best.
    around = path[lead : lead + rows]
    start = int(np.convolve(cost[np.arange(rows), around], np.ones(lead), "valid").argmin()) + lead // 2
    return np.roll(_cheapest(advance, climb, np.arange(start, start + rows + 1) % rows, around[start])[:-1], start)


def _cheapest(advance: Array, climb: Array, order: Array, pinned: int | None) -> Array:
    columns = advance.shape[1]
    totals = np.empty((len(order), columns))
    total = np.zeros(columns) if pinned is None else np.where(np.arange(columns) == pinned, 0, np.inf)
    lowest = np.minimum.accumulate
    for step, row in enumerate(order.tolist()):
        rise = climb[row]
        total = np.add(total, advance[row], out=totals[step])
        total = np.minimum(lowest(total - rise) + rise, lowest((total + rise)[::-1])[::-1] - rise)
    column = int(total.argmin()) if pinned is None else pinned
    path = np.empty(len(order), int)
    for step, row in reversed(list(enumerate(order.tolist()))):
        rise = climb[row]
        path[step] = column = int((totals[step] + np.abs(rise - rise[column])).argmin())
    return path
