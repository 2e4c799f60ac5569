"""Carries a line through writing, where the path may have followed a letter, and across gaps."""

from dataclasses import replace

import numpy as np

from ....models.arrays import Indices, Mask, Reals
from ....models.closed_curves import close_gaps, predict_gaps, smooth_closed
from ....models.numeric import cyclic_runs
from ...pixels import sample_at
from ..polar.band import ANGLES, ROWS, Band, rows_around, rows_of
from ..trace.centre_line import HINT_ROWS, CentreLine, Through, follow_pen

MAX_LETTER_GAP_ROWS = 33
"""5°: the strokes of one word lie closer."""
MIN_LINE_NOISE_COLUMNS = 0.03
"""This floor keeps the prediction stable on a line with no noise."""
SHORT_GAP_ROWS = 12
"""About 2°. Over less, plain smoothing bridges as well as anything."""
MIN_ANCHOR_ROWS = 7
"""1°. Fewer sure rows between two gaps cannot anchor a bridge."""
MAX_ROUTE_ROWS = ANGLES / 6
"""Over more, the expected line is too poor a guide."""
MIN_OTHER_ROUTE_PENS = 0.8
"""A nearer route runs in the same stroke."""
MAX_INK_LOST = 0.1
"""The fraction of a stretch's ink that a smoother route may lose."""

ROWS_PER_NODE = 8
"""About a degree, within which the route is straight."""
ROUTE_OFFSETS = np.arange(-36, 37)
"""The offsets from the expected line that are tried, in steps of a fifth of the pen's width."""
ROUTE_SLOPES = np.arange(-10, 11)
"""The slopes that are tried, in steps per node."""
BARE_ROW_COST = 0.8
"""The cost of a row of bare paper, against 0.5 for a bend of typical size."""
MAX_RIVAL_EXTRA_COST = 2.5
"""A route that costs less than this much more than the best could equally be the trace."""


def through_writing(
    band: Band, line: CentreLine, written: Mask, settled: Mask, through: Through
) -> tuple[CentreLine, Reals]:
    """Take the smoothest inked route through writing and faded stretches, except in the `settled` rows.

    Returns:
        The line, and each row's error from rival routes, in columns.
    """
    stretches = _stretches_to_route(line, written, settled, through)
    doubt = np.zeros(ANGLES)
    if not stretches:
        return line, doubt
    width = line.pen.width
    unknown = np.isin(ROWS, np.concatenate(stretches))
    guess = np.where(unknown, smooth_closed(line.columns, 1.0 - unknown, 12), line.columns)
    expected = predict_gaps(guess, unknown, max(line.noise, MIN_LINE_NOISE_COLUMNS))[0]
    routed = line.columns.copy()
    noise = float(np.quantile(band.ink[::16], 0.9))
    for rows in stretches:
        darkness = max(_darkness_along(band, line, expected, rows), 0.2 * line.pen.darkness, 3 * noise)
        routed[rows], rival = _smoothest_route(band, expected, rows, darkness, width)
        doubt[rows] = np.where(rival > MIN_OTHER_ROUTE_PENS * width, rival - 0.5 * width, 0)
    doubt[~(line.inked | written)] = 0  # on bare paper every route is a guess, which `across_gaps` allows for
    moved = [rows for rows in stretches if np.abs(routed - line.columns)[rows].max() > MIN_OTHER_ROUTE_PENS / 2 * width]
    if not moved:
        return line, doubt
    smooth = follow_pen(band, routed.clip(0, len(band.radii_mm) - 1), through, line.pen)
    columns, sure, inked = line.columns.copy(), line.sure.copy(), line.inked.copy()
    for rows in moved:
        if smooth.inked[rows].mean() >= line.inked[rows].mean() - MAX_INK_LOST:
            columns[rows], sure[rows], inked[rows] = (smooth.columns[rows], smooth.sure[rows], smooth.inked[rows])
        either = (line.inked | smooth.inked)[rows]
        off_route = np.abs(columns - routed)[rows] - 0.3 * width
        doubt[rows] = np.maximum(doubt[rows], np.where(either, off_route, 0))
    return replace(line, columns=columns, sure=sure, inked=inked), doubt


def _stretches_to_route(line: CentreLine, written: Mask, settled: Mask, through: Through) -> list[Indices]:
    zones = close_gaps(written | ~line.sure, MAX_LETTER_GAP_ROWS) & ~settled
    for row, _ in through:
        zones[rows_around(row, HINT_ROWS)] = False
    stretches = [rows_of(run) for run in cyclic_runs(zones)]
    routable = [rows for rows in stretches if SHORT_GAP_ROWS < len(rows) < MAX_ROUTE_ROWS]
    return [rows for rows in routable if written[rows].any() or np.count_nonzero(~line.sure[rows]) > 2 * SHORT_GAP_ROWS]


def _darkness_along(band: Band, line: CentreLine, expected: Reals, rows: Indices) -> float:
    """Estimate the pen's darkness in a stretch from the ink near it, but no darker than just before and after."""
    near = sample_at(band.ink, (expected[rows] + 1j * rows)[:, None] + line.pen.width * np.linspace(-3, 3, 25))
    beside = np.array([rows[0] - 20, rows[-1] + 20]) % ANGLES
    return float(min(np.median(near.max(1)), line.darkness[beside].mean()))


def across_gaps(band: Band, line: CentreLine, covered: Mask) -> tuple[CentreLine, Reals]:
    """Bridge the stretches with no ink by kriging. Also return each unsure row's 95 % error, in columns."""
    unsure = close_gaps(~line.sure, MIN_ANCHOR_ROWS)
    predicted, spread = predict_gaps(line.columns, unsure, max(line.noise, MIN_LINE_NOISE_COLUMNS))
    columns = line.columns.copy()
    for run in cyclic_runs(unsure):
        rows = rows_of(run)
        if np.count_nonzero(~(line.inked | covered)[rows]) > max(SHORT_GAP_ROWS, len(rows) / 2):
            columns[rows] = predicted[rows].clip(0, len(band.radii_mm) - 1)
    return replace(line, columns=columns), np.hypot(2.5 * spread, columns - predicted)


def _smoothest_route(
    band: Band, expected: Reals, rows: Indices, darkness: float, pen_width: float
) -> tuple[Reals, Reals]:
    """Return the route's columns at `rows`, and how far from them a rival route runs.

    The method is dynamic programming over offset and slope. Each row of bare paper has a cost, and so has each bend, by
    how unusual it is for this trace. The route starts and ends on the expected line.
    """
    step = max(pen_width / 5, 0.6)
    nodes = rows[0] + ROWS_PER_NODE * np.arange(-1, len(rows) // ROWS_PER_NODE + 3)
    bare = _bare_costs(band, expected, nodes, step, darkness)
    bends = np.roll(expected, ROWS_PER_NODE) + np.roll(expected, -ROWS_PER_NODE) - 2 * expected
    usual_bend = np.hypot(np.quantile(np.abs(bends), 0.8) / step, 0.9)
    costs = _costs_through(bare, 0.5 * np.square((ROUTE_SLOPES[:, None] - ROUTE_SLOPES) / usual_bend))
    best = ROUTE_OFFSETS[costs.argmin(1)]
    is_rival = costs < costs.min() + MAX_RIVAL_EXTRA_COST
    rivals = np.where(is_rival, np.abs(ROUTE_OFFSETS - best[:, None]), 0).max(1)
    wanted = rows[0] + np.arange(len(rows))
    route = expected[rows] + step * np.interp(wanted, nodes[:-1], best)
    return route, step * np.interp(wanted, nodes[:-1], rivals)


def _bare_costs(band: Band, expected: Reals, nodes: Indices, step: float, darkness: float) -> Reals:
    """Return the cost of the bare paper up to the next node, for each node, offset and slope."""
    fractions = (np.arange(4) + 0.5) / 4
    along = (nodes[:-1, None] + ROWS_PER_NODE * fractions).astype(int) % ANGLES
    beside = step * (ROUTE_OFFSETS[:, None, None] + ROUTE_SLOPES[:, None] * fractions)
    cells = ((expected[along] + 1j * along)[:, None, None] + beside).reshape(len(along), -1)
    bare = np.square(np.clip(sample_at(band.background, cells) - sample_at(band.ink, cells) / darkness, 0, 1))
    return np.asarray(bare.reshape(-1, *beside.shape).mean(3) * (BARE_ROW_COST * ROWS_PER_NODE))


def _costs_through(bare: Reals, bend_costs: Reals) -> Reals:
    """Return the least cost of any route through each node and offset, from a forward and a backward pass."""
    ends = np.where(np.abs(ROUTE_OFFSETS) <= 1, 0.0, np.inf)[:, None] + bend_costs[len(ROUTE_SLOPES) // 2]
    place, slope = np.arange(len(ROUTE_OFFSETS))[:, None], np.arange(len(ROUTE_SLOPES))
    lands = np.clip(place + ROUTE_SLOPES, 0, len(ROUTE_OFFSETS) - 1)
    came = np.clip(place - ROUTE_SLOPES, 0, len(ROUTE_OFFSETS) - 1)
    before, after = [ends], [bare[-1] + ends[lands, slope]]
    for early, late in zip(bare[:-1], bare[-2::-1], strict=True):
        arrived = (before[-1] + early)[came, slope]
        before.append((arrived[:, :, None] + bend_costs).min(1))
        onward = (after[-1][:, :, None] + bend_costs).min(1)
        after.append(late + onward[lands, slope])
    # In a tie, the route nearest to the expected line wins.
    return np.asarray((np.array(before) + np.array(after[::-1])).min(2) + 1e-6 * ROUTE_OFFSETS**2)
