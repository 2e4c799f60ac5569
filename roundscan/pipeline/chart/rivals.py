"""Judges the other lines that a trace could have been mistaken for."""

import numpy as np
from scipy import ndimage

from ...models.base import Message, doubt
from ...models.closed_curves import close_gaps
from ...models.numeric import cyclic_runs, spans_deg
from .polar.band import ANGLES, ROWS_PER_DEG, Band
from .trace.centre_line import LEAST_INKED, ROWS, Line
from .trace.references import is_circle
from .trace.tints import same_ink, same_pen
from .trace.traces import Lines, Trace, straight_share

CARELESS = 3
"""How much worse than a good compass a circle may be drawn."""
ALONGSIDE_PENS = (0.8, 3)
"""Nearer than the first, two lines are one; further than the second, the search would not mix them."""
FAINTEST_ALONGSIDE = 0.3
"""Of the trace's darkness: pencil beside ink."""
MOST_ALONGSIDE = 0.07
"""Of the turn. The pen's own overlap at the end of its turn is shorter."""
CLEAR_GROUND = 0.8
"""On a darker ground a line may be what is left of a ring."""
THINNEST = 0.7
"""Of the pen's width."""
LONGEST_NOTE_DEG = (60, 25)
"""How far an open line may run before it is doubted: in another ink, and in the trace's own."""
SMOOTHING_ROWS = 41


def judge_company(trace: Trace, lines: Lines, band: Band) -> list[Message]:
    line = trace.line
    messages = []
    # Beside a trace in another pen, even a careless circle is more likely the inspector's.
    odd = any(not same_pen(band, line, other.line) for other in lines.traces if other is not trace)
    if is_circle(band, line, CARELESS if odd else 1):
        text = "The trace is as round as a printed or pencilled circle; check that the pen drew it."
        messages.append(doubt("trace-is-circle", text))
    for other in lines.traces:
        touch = np.abs(other.line.columns - line.columns) < (line.pen.width + other.line.pen.width) / 2
        if other is not trace and touch.any() and same_ink(band, line, other.line):
            text = "Two lines in one ink meet and may have been swapped there; check, and guide with --through."
            messages.append(doubt("traces-meet", text, spans_deg(cyclic_runs(touch), ANGLES)))
            break
    if lines.leftover and (stretches := _rival_stretches(line, lines.leftover, band)):
        text = (
            "Another line runs here that could be part of the trace, or a second trace that does not close; "
            "check the overlay, and guide with --ink, --through or --ignore."
        )
        messages.append(doubt("rival-line", text, spans_deg(stretches, ANGLES)))
    return messages


def _rival_stretches(line: Line, rival: Line, band: Band) -> list[tuple[int, int]]:
    """Where an unclosed line is long and like a pen's; or keeps so close that the two may have been mixed."""
    apart = np.abs(rival.columns - line.columns) / line.pen.width
    seen = rival.inked & rival.sure & (apart > ALONGSIDE_PENS[0])
    on_paper = band.ground[ROWS, rival.cells(band)] > CLEAR_GROUND
    alongside = seen & on_paper & (apart < ALONGSIDE_PENS[1]) & (rival.darkness > FAINTEST_ALONGSIDE * line.darkness)
    if alongside.mean() > MOST_ALONGSIDE:
        return cyclic_runs(close_gaps(alongside, 2 * SMOOTHING_ROWS))
    bold = seen & (rival.darkness > line.darkness / 2)
    solid = ndimage.uniform_filter1d(1.0 * bold, SMOOTHING_ROWS, mode="wrap") > LEAST_INKED
    if not solid.any() or rival.pen.width < THINNEST * line.pen.width:
        return []
    least_rows = LONGEST_NOTE_DEG[same_ink(band, line, rival)] * ROWS_PER_DEG
    long = [run for run in cyclic_runs(solid) if run[1] - run[0] > least_rows]
    return [run for run in long if straight_share(band, rival.columns, np.isin(ROWS, np.arange(*run) % ANGLES)) < 0.5]
