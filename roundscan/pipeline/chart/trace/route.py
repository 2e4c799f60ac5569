"""The smoothest inked way across a stretch where several lines meet, and how sure that choice is."""

import numpy as np

from ....models.arrays import Indices, Reals
from ...pixels import sample
from ..polar.band import ANGLES, Band

ROWS_PER_NODE = 8
OFFSETS = np.arange(-36, 37)
SLOPES = np.arange(-10, 11)
"""In steps beside the expected line, and steps a node."""
RIVAL_COST = 2.5
"""A way that costs less than this much more than the best could as well be the trace."""


def smoothest_route(
    band: Band, expected: Reals, rows: Indices, darkness: float, pen_width: float
) -> tuple[Reals, Reals]:
    """The columns at `rows`, and how far from them a rival way runs.

    Dynamic programming over place and slope: each row of bare paper costs, and so does each bend, by
    how unusual it is for this trace. The way starts and ends on the expected line.
    """
    step = max(pen_width / 5, 0.6)
    nodes = rows[0] + ROWS_PER_NODE * np.arange(-1, len(rows) // ROWS_PER_NODE + 3)
    bends = np.roll(expected, ROWS_PER_NODE) + np.roll(expected, -ROWS_PER_NODE) - 2 * expected
    usual_bend = np.hypot(np.quantile(np.abs(bends), 0.8) / step, 0.9)
    bend_cost = 0.5 * np.square((SLOPES[:, None] - SLOPES) / usual_bend)

    shares = (np.arange(4) + 0.5) / 4
    along = (nodes[:-1, None] + ROWS_PER_NODE * shares).astype(int) % ANGLES
    beside = step * (OFFSETS[:, None, None] + SLOPES[:, None] * shares)
    x = expected[along][:, None, None] + beside
    y = np.broadcast_to(along[:, None, None], x.shape)
    ink, ground = (sample(each, x.reshape(len(x), -1), y.reshape(len(x), -1)) for each in (band.ink, band.ground))
    bare = np.square(np.clip(ground - ink / darkness, 0, 1)).reshape(x.shape).mean(3) * (0.8 * ROWS_PER_NODE)

    ends = np.where(np.abs(OFFSETS) <= 1, 0.0, np.inf)[:, None] + bend_cost[len(SLOPES) // 2]
    place, slope = np.arange(len(OFFSETS))[:, None], np.arange(len(SLOPES))
    lands = np.clip(place + SLOPES, 0, len(OFFSETS) - 1)
    came = np.clip(place - SLOPES, 0, len(OFFSETS) - 1)
    before, after = [ends], [bare[-1] + ends[lands, slope]]
    for early, late in zip(bare[:-1], bare[-2::-1], strict=True):
        before.append(((before[-1] + early)[came, slope][:, :, None] + bend_cost).min(1))
        after.append(late + (after[-1][:, :, None] + bend_cost).min(1)[lands, slope])
    # The least cost of any way through each node and offset.
    through = (np.array(before) + np.array(after[::-1])).min(2) + 1e-6 * OFFSETS**2
    best = OFFSETS[through.argmin(1)]
    rivals = np.where(through < through.min() + RIVAL_COST, np.abs(OFFSETS - best[:, None]), 0).max(1)
    wanted = rows[0] + np.arange(len(rows))
    route = expected[rows] + step * np.interp(wanted, nodes[:-1], best)
    return route, step * np.interp(wanted, nodes[:-1], rivals)
