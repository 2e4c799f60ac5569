"""Sorts the lines that were found in a print-out's inks into traces, circles and colour fringes."""

from itertools import permutations

import numpy as np

from .finishing import FinishedTrace
from .polar.band import ROWS
from .polar.palette import ink_for
from .trace.centre_line import CentreLine, Through
from .trace.references import clear_rows
from .trace.tints import absorbed_by_colour
from .trace.traces import runs_through

MAX_NAMED_HUE_STEPS = 25
"""How far an ink's hue may be from a named colour, of 180. Many hues are called blue, but red is 30 from magenta."""
MIN_PRINTED_DARKNESS = 0.13
"""As a fraction of the light. A fainter line on a print-out is a residue of its grid, or a JPEG artefact."""
MIN_GREY_CLEAR_TURN = 0.35
"""The fraction of the turn in which a grey line must run clear of all other ink."""
MAX_FRINGE_LINE_DARKNESS = 0.4
"""As a fraction of a line's darkness. The coloured fringe that a camera gives it is paler."""
FRINGE_PENS = 1.5
"""How far from the line such a fringe lies."""
MIN_FRINGE_TURN = 0.7
"""The fraction of a pale line that must lie there. In the rest it is followed into noise."""


def split_traces_and_circles(
    traces: list[FinishedTrace], circles: list[CentreLine], spared: Through, grid_error_mm: float
) -> tuple[list[FinishedTrace], list[CentreLine]]:
    """Return a print-out's traces and its circles, without the fringes that each leaves in the bands of other inks."""
    distinct = sorted(filter(_is_real_line, traces), key=lambda trace: -_ink_along(trace))
    shaped = [each for each in distinct if runs_through(each.line, spared) or not each.is_printed_circle(grid_error_mm)]
    # Where there are only circles, one with a spike is the trace; or else the boldest is offered.
    kept = shaped or sorted(distinct, key=lambda trace: not trace.has_spike)[:1]
    return kept, [*circles, *(trace.line for trace in distinct if all(trace is not each for each in kept))]


def _is_real_line(trace: FinishedTrace) -> bool:
    """Reject residues. A grey one remains where two colours mix, and where a colour runs along a black circle."""
    if trace.line.pen.darkness < MIN_PRINTED_DARKNESS:
        return False
    return bool(trace.band.colour or clear_rows(trace.band, trace.followed).mean() > MIN_GREY_CLEAR_TURN)


def _ink_along(trace: FinishedTrace) -> float:
    return float(trace.band.ink[ROWS, trace.followed.cells(trace.band)].sum() * trace.followed.pen.width)


def traces_in_ink(traces: list[FinishedTrace], colour: str) -> list[FinishedTrace]:
    """Return the traces whose ink is nearest to a named colour, or none if no ink is near it."""
    absorbed = absorbed_by_colour(colour)
    inks = [trace.band.colour for trace in traces if trace.band.colour]
    if ink := ink_for(absorbed, inks, MAX_NAMED_HUE_STEPS):
        return [trace for trace in traces if trace.band.colour is ink]
    return [trace for trace in traces if trace.band.colour is None and np.ptp(absorbed) < absorbed.max() / 2]


def has_fringes(traces: list[FinishedTrace]) -> bool:
    """Tell whether a colour is only the tint that a camera gave to a grey line, so that colours separate nothing."""
    pairs = [(a.followed, b.followed) for a, b in permutations(traces, 2) if a.band.colour and not b.band.colour]
    for line, grey in pairs:
        is_near = np.abs(line.columns - grey.columns)[line.inked] < FRINGE_PENS * max(line.pen.width, grey.pen.width)
        if line.pen.darkness < MAX_FRINGE_LINE_DARKNESS * grey.pen.darkness and is_near.mean() > MIN_FRINGE_TURN:
            return True
    return False
