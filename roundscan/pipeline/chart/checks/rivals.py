"""What the other ink on a chart says against a trace: lines that it could be mistaken for, and what is left over."""

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask
from ....models.base import Message, doubt
from ....models.closed_curves import close_gaps
from ....models.numeric import cyclic_runs, spans_deg
from ..anomalies.remainder import Piece
from ..finishing import Trace
from ..polar.band import ANGLES, ROWS, ROWS_PER_DEG, Band
from ..polar.layers import MAX_FILL_DARKNESS
from ..reading import Layer, Reading
from ..trace.centre_line import MIN_INKED, Line
from ..trace.references import is_circle
from ..trace.tints import is_grey, same_ink, same_pen
from ..trace.traces import straight_fraction
from .trace import on_bare_paper

CARELESS = 3
"""How much worse than a good compass a circle may be drawn."""
FLAWLESS = 0.25
"""A line with this fraction of a compass's error has no form at all. The roundest parts have three times more."""
MAX_PENCIL_DARKNESS = 0.6
MIN_ALONGSIDE_PENS = 0.8
"""Two lines that are nearer are one."""
MAX_ALONGSIDE_PENS = 3
"""The search would not mix two lines that are further apart."""
MIN_ALONGSIDE_DARKNESS = 0.3
"""Of the trace's darkness: pencil beside ink."""
MAX_ALONGSIDE = 0.07
"""Of the turn. The pen's own overlap at the end of its turn is shorter."""
CLEAR_BACKGROUND = 0.8
"""On a darker background a line may be what is left of a ring."""
MIN_RIVAL_WIDTH = 0.7
"""Of the pen's width."""
MAX_NOTE_DEG = 60
"""How far an open line in another ink may run before it is doubted."""
MAX_OWN_NOTE_DEG = 25
"""The same in the trace's own ink."""
SMOOTHING_ROWS = 41
MIN_GAP_PENS = 2
"""In a shorter gap the pen could not have gone out to a peak and back unseen."""
MAX_PEAK = 0.2
"""Of the outer radius. Ink that is further from a gap is no lost piece of the trace."""
MIN_OVER_GAP = 1 / 3
"""The fraction of such a piece that lies at the gap's angles. A note that merely passes by has less."""
MAX_OFF_RULE_PENS = 1.5
"""By how much the pieces of one straight stroke may lie beside it."""
MIN_RULED = 0.1
"""Of the outer radius: the ink that such a stroke has beyond the trace. Less could be in line by chance."""
MAX_COLOURED_PIECE_DEG = 12
"""On a plot, a longer piece of coloured line is no label and no marker."""
MAX_GREY_PIECE_DEG = 40
"""Labels and legends are grey, and longer."""
MAX_TEXT_SATURATION = 1 / 3
"""Some programs write their labels in a dull blue, which counts as grey here."""
MAX_COLOURED_TURN = 0.2
"""In all, as the dashes or the dots of another trace make."""


def judge_rivals(trace: Trace, reading: Reading) -> list[Message]:
    layer = next(each for each in reading.layers if any(trace is own for own in each.traces))
    messages = [*_judge_roundness(trace, layer, reading), *_judge_remainder(trace, reading)]
    if trace.ragged or trace.markers:  # its own ink would pass for other lines
        return messages
    band, line = layer.band, trace.line
    for other in (each.line for each in layer.traces if each is not trace):
        touch = np.abs(other.columns - line.columns) < (line.pen.width + other.pen.width) / 2
        if touch.any() and same_ink(band, line, other):
            text = "Two lines in one ink meet and may have been swapped there; check, and guide with --through."
            messages.append(doubt("traces-meet", text, spans_deg(cyclic_runs(touch), ANGLES)))
            break
    if layer.lines.leftover and (stretches := _rival_stretches(trace, layer.lines.leftover, band)):
        text = (
            "Another line runs here that could be part of the trace, or a second trace that does not close; "
            "check the overlay, and guide with --ink, --through or --ignore."
        )
        messages.append(doubt("rival-line", text, spans_deg(stretches, ANGLES)))
    return messages


def _judge_roundness(trace: Trace, layer: Layer, reading: Reading) -> list[Message]:
    """Good parts are round, so it takes more than that to doubt a trace."""
    band, line = layer.band, trace.line
    if band.frame.is_printed:
        doubted = trace.is_printed_circle(reading.disc.grid.error_mm) and not trace.has_spike
    elif any(not same_pen(band, line, other.line) for other in layer.traces if other is not trace):
        doubted = is_circle(band, line, CARELESS)  # beside a trace in another pen, it is likely the inspector's
    else:
        is_pale = line.pen.darkness < MAX_PENCIL_DARKNESS
        doubted = is_circle(band, line, FLAWLESS) or (is_pale and is_circle(band, line) and is_grey(band, line))
    text = "The trace is as round as a printed or pencilled circle; check that the pen drew it."
    return [doubt("trace-is-circle", text)] if doubted else []


def _judge_remainder(trace: Trace, reading: Reading) -> list[Message]:
    stretches = _ink_beside_gaps(trace, reading.remainder)
    if trace.band.frame.is_printed:
        for layer in reading.layers:
            stretches += _other_lines(layer.band, [piece for piece in reading.remainder if piece.band is layer.band])
    if not stretches:
        return []
    text = (
        "Some ink belongs to no trace, and could be a lost peak or another trace; check the overlay, "
        "then mark the trace with --through, choose it with --ink, or box the rest with --ignore."
    )
    return [doubt("ink-unexplained", text, spans_deg(cyclic_runs(_rows_of(stretches)), ANGLES))]


def _ink_beside_gaps(trace: Trace, remainder: list[Piece]) -> list[tuple[int, int]]:
    """Where the result crosses bare paper, while the pen's ink lies near by at that angle."""
    band, line = trace.band, trace.line
    min_rows = MIN_GAP_PENS * line.pen.width / float(band.row_length(line.columns).mean())
    gaps = _rows_of([run for run in cyclic_runs(on_bare_paper(trace)) if run[1] - run[0] > min_rows])
    stretches = []
    for piece in remainder:
        if piece.band.colour is not band.colour:
            continue
        over_gap = gaps[slice(*piece.span)].mean()
        apart = np.abs(piece.columns - line.columns[piece.rows]).min()
        touches = over_gap > 0 and apart < MAX_ALONGSIDE_PENS * line.pen.width
        fits_gap = over_gap > MIN_OVER_GAP and apart * band.step_mm < MAX_PEAK * band.frame.outer_mm
        if (touches or fits_gap) and not _is_ruled_across(piece, line, remainder):
            stretches.append(piece.span)
    return stretches


def _is_ruled_across(piece: Piece, line: Line, remainder: list[Piece]) -> bool:
    """Whether it goes straight on beyond the trace, as a crease or a ruled line does. A peak keeps to one side."""

    def is_outside(each: Piece) -> bool:
        return bool(np.median(each.columns - line.columns[each.rows]) > 0)

    own = piece.outline_px()
    beyond = [each.outline_px() - own.mean() for each in remainder if is_outside(each) != is_outside(piece)]
    slack_px = MAX_OFF_RULE_PENS * line.pen.width * piece.band.step_px
    min_length_px = MIN_RULED * piece.band.frame.outer_mm * piece.band.frame.scale_px_per_mm
    for way in (np.exp(1j * np.angle(each.mean())) for each in beyond):
        on_rule = [each / way for each in beyond if np.abs((each / way).imag).max() < slack_px]
        length_px = sum(np.ptp(each.real) for each in on_rule)
        if length_px > min_length_px and np.abs(((own - own.mean()) / way).imag).max() < slack_px:
            return True
    return False


def _other_lines(band: Band, pieces: list[Piece]) -> list[tuple[int, int]]:
    """The pieces of one of a plot's inks that run round it, as a trace does."""
    is_vivid = band.colour is not None and band.colour.darkness_per_chroma < 1 / MAX_TEXT_SATURATION
    max_rows = (MAX_COLOURED_PIECE_DEG if is_vivid else MAX_GREY_PIECE_DEG) * ROWS_PER_DEG
    spans = [piece.span for piece in pieces if piece.runs_round() and (is_vivid or not piece.is_straight())]
    if is_vivid and _rows_of(spans).mean() > MAX_COLOURED_TURN:
        return spans
    return [(start, stop) for start, stop in spans if stop - start > max_rows]


def _rows_of(stretches: list[tuple[int, int]]) -> Mask:
    rows = np.zeros(ANGLES, bool)
    for start, stop in stretches:
        rows[np.arange(start, stop) % ANGLES] = True
    return rows


def _rival_stretches(trace: Trace, rival: Line, band: Band) -> list[tuple[int, int]]:
    """Where an unclosed line is long and like a pen's; or keeps so close that the two may have been mixed."""
    line = trace.line
    apart = (np.abs(rival.columns - line.columns) - trace.spread) / line.pen.width
    seen = rival.inked & rival.sure & (apart > MIN_ALONGSIDE_PENS)
    on_paper = band.background[ROWS, rival.cells(band)] > CLEAR_BACKGROUND
    is_dark = rival.darkness > (MAX_FILL_DARKNESS if band.colour else MIN_ALONGSIDE_DARKNESS) * line.darkness
    alongside = seen & on_paper & (apart < MAX_ALONGSIDE_PENS) & is_dark
    if alongside.mean() > MAX_ALONGSIDE:
        return cyclic_runs(close_gaps(alongside, 2 * SMOOTHING_ROWS))
    bold = seen & (rival.darkness > line.darkness / 2)
    solid = ndimage.uniform_filter1d(bold.astype(float), SMOOTHING_ROWS, mode="wrap") > MIN_INKED
    if not solid.any() or rival.pen.width < MIN_RIVAL_WIDTH * line.pen.width:
        return []
    max_rows = (MAX_OWN_NOTE_DEG if same_ink(band, line, rival) else MAX_NOTE_DEG) * ROWS_PER_DEG
    long = [run for run in cyclic_runs(solid) if run[1] - run[0] > max_rows]
    return [run for run in long if straight_fraction(band, rival.columns, _rows_of([run])) < 0.5]
