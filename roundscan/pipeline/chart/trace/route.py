"""The smoothest inked way across a stretch where several lines meet, and how sure that choice is."""

import numpy as np

from ....models.arrays import Indices, Reals
from ...pixels import sample
from ..polar.band import ANGLES, Band

ROWS_PER_NODE = 8
"""About a degree, within which the way is straight."""
OFFSETS = np.arange(-36, 37)
"""In steps beside the expected line. A step is a fifth of the pen's width."""
SLOPES = np.arange(-10, 11)
"""In steps a node."""
BARE_COST = 0.8
"""For each row of bare paper, against a half for a bend of the usual size."""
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
    bare = _bare_costs(band, expected, nodes, step, darkness)
    costs = _costs_through(bare, _bend_costs(expected, step))
    best = OFFSETS[costs.argmin(1)]
    is_rival = costs < costs.min() + RIVAL_COST
    rivals = np.where(is_rival, np.abs(OFFSETS - best[:, None]), 0).max(1)
    wanted = rows[0] + np.arange(len(rows))
    route = expected[rows] + step * np.interp(wanted, nodes[:-1], best)
    return route, step * np.interp(wanted, nodes[:-1], rivals)


def _bend_costs(expected: Reals, step: float) -> Reals:
    """From each slope to each other."""
    bends = np.roll(expected, ROWS_PER_NODE) + np.roll(expected, -ROWS_PER_NODE) - 2 * expected
    usual_bend = np.hypot(np.quantile(np.abs(bends), 0.8) / step, 0.9)
    return np.asarray(0.5 * np.square((SLOPES[:, None] - SLOPES) / usual_bend))


def _bare_costs(band: Band, expected: Reals, nodes: Indices, step: float, darkness: float) -> Reals:
    """By node, offset and slope: for the paper that shows on the way to the next node."""
    fractions = (np.arange(4) + 0.5) / 4
    along = (nodes[:-1, None] + ROWS_PER_NODE * fractions).astype(int) % ANGLES
    beside = step * (OFFSETS[:, None, None] + SLOPES[:, None] * fractions)
    x = expected[along][:, None, None] + beside
    y = np.broadcast_to(along[:, None, None], x.shape)
    ink, background = (
        sample(each, x.reshape(len(x), -1), y.reshape(len(x), -1)) for each in (band.ink, band.background)
    )
    bare = np.square(np.clip(background - ink / darkness, 0, 1))
    return np.asarray(bare.reshape(x.shape).mean(3) * (BARE_COST * ROWS_PER_NODE))


def _costs_through(bare: Reals, bend_costs: Reals) -> Reals:
    """The least cost of any way through each node and offset, from a forward and a backward pass."""
    ends = np.where(np.abs(OFFSETS) <= 1, 0.0, np.inf)[:, None] + bend_costs[len(SLOPES) // 2]
    place, slope = np.arange(len(OFFSETS))[:, None], np.arange(len(SLOPES))
    lands = np.clip(place + SLOPES, 0, len(OFFSETS) - 1)
    came = np.clip(place - SLOPES, 0, len(OFFSETS) - 1)
    before, after = [ends], [bare[-1] + ends[lands, slope]]
    for early, late in zip(bare[:-1], bare[-2::-1], strict=True):
        arrived = (before[-1] + early)[came, slope]
        before.append((arrived[:, :, None] + bend_costs).min(1))
        onward = (after[-1][:, :, None] + bend_costs).min(1)
        after.append(late + onward[lands, slope])
    # At a draw, the way nearest to the expected line wins.
    return np.asarray((np.array(before) + np.array(after[::-1])).min(2) + 1e-6 * OFFSETS**2)
