"""Doubts a trace beside other ink, which could be a lost piece of it, another trace, or a rival line."""

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask
from ....models.base import Message
from ....models.closed_curves import close_gaps
from ....models.numeric import cyclic_runs
from ..anomalies.remainder import Piece
from ..finishing import FinishedTrace
from ..polar.band import ANGLES, ROWS, ROWS_PER_DEG, Band, rows_within
from ..reading import DigitizedChart
from ..trace.centre_line import MIN_INKED_TURN, CentreLine
from ..trace.tints import same_ink
from ..trace.traces import straight_fraction
from .trace import doubt_at, on_bare_paper

MIN_PEAK_GAP_PENS = 2
"""In a shorter gap the pen could not have gone out to a peak and back unseen."""
MAX_GAP_CONTACT_PENS = 3
"""Ink that comes this near to a gap may go on from the trace's end."""
MAX_LOST_PEAK_HEIGHT = 0.2
"""As a fraction of the outer radius. Ink that is further from a gap is not a lost piece of the trace."""
MIN_OVER_GAP = 1 / 3
"""The fraction of such a piece that lies at the gap's angles. A note that merely passes by has less."""
MAX_OFF_RULE_PENS = 1.5
"""The distance by which the pieces of one straight stroke may lie beside it."""
MIN_RULED_LENGTH = 0.1
"""The ink of such a stroke beyond the trace, as a fraction of the outer radius. Less could be in line by chance."""
MAX_COLOURED_PIECE_DEG = 12
"""On a plot, a longer piece of coloured line is neither a label nor a marker."""
MAX_GREY_PIECE_DEG = 40
"""Labels and legends are grey, and longer."""
MAX_TEXT_SATURATION = 1 / 3
"""Some programs write their labels in a dull blue, which counts as grey here."""
MAX_COLOURED_TURN = 0.2
"""The fraction of the turn that all pieces may cover together. The dashes of another trace cover more."""

MIN_ALONGSIDE_PENS = 0.8
"""Two lines that are nearer are one."""
MAX_ALONGSIDE_PENS = 3
"""The search would not mix two lines that are further apart."""
MIN_ALONGSIDE_DARKNESS = 0.3
"""As a fraction of the trace's darkness. Pencil beside ink has this much."""
MAX_FILL_DARKNESS = 0.62
"""The same in a plot's coloured ink, where a paler strip is the fill between the trace and its mean circle."""
MAX_ALONGSIDE_TURN = 0.07
"""The pen's own overlap at the end of its turn is a smaller fraction."""
MIN_RIVAL_BACKGROUND = 0.8
"""On a darker background a line may be what is left of a ring."""
MIN_RIVAL_WIDTH = 0.7
"""As a fraction of the pen's width. A thinner line is ruled or printed."""
MIN_RIVAL_DARKNESS = 0.5
"""As a fraction of the trace's darkness. A paler line is pencil, or shows through from the back."""
MAX_RIVAL_STRAIGHT = 0.5
"""The fraction of a line that may be straight. A fold has more."""
MAX_NOTE_DEG = 60
"""How far an open line in another ink may run before it is doubted."""
MAX_OWN_NOTE_DEG = 25
"""The same in the trace's own ink."""
RIVAL_SMOOTHING_ROWS = 41
"""6°, which carries a line over a spoke or a skip of the pen."""


def judge_unexplained_ink(trace: FinishedTrace, chart: DigitizedChart) -> list[Message]:
    """Doubt a trace if its pen's ink lies beside its gaps, or if a plot has another line that runs round it."""
    min_rows = MIN_PEAK_GAP_PENS * trace.line.rows_per_pen(trace.band)
    gaps = rows_within([(start, stop) for start, stop in cyclic_runs(on_bare_paper(trace)) if stop - start > min_rows])
    pieces = [it for it in chart.remainder if it.band.colour is trace.band.colour and _could_fill_gap(it, trace, gaps)]
    pieces = [piece for piece in pieces if not _is_ruled_across(piece, trace.line, chart.remainder)]
    if trace.band.medium.has_decoration:
        pieces += [piece for layer in chart.layers for piece in _other_lines(layer.band, chart.remainder)]
    return doubt_at("ink-unexplained", rows_within([piece.span for piece in pieces]))


def _could_fill_gap(piece: Piece, trace: FinishedTrace, gaps: Mask) -> bool:
    band, line = trace.band, trace.line
    over_gap = gaps[slice(*piece.span)].mean()
    apart = np.abs(piece.columns - line.columns[piece.rows]).min()
    touches_gap = over_gap > 0 and apart < MAX_GAP_CONTACT_PENS * line.pen.width
    could_be_peak = over_gap > MIN_OVER_GAP and apart * band.step_mm < MAX_LOST_PEAK_HEIGHT * band.frame.outer_mm
    return bool(touches_gap or could_be_peak)


def _is_ruled_across(piece: Piece, line: CentreLine, remainder: list[Piece]) -> bool:
    """Tell whether a piece continues straight across the trace, as a crease does. A peak keeps to one side."""

    def is_outside(each: Piece) -> bool:
        return bool(np.median(each.columns - line.columns[each.rows]) > 0)

    outline, slack_px = piece.outline_px(), MAX_OFF_RULE_PENS * line.pen.width * piece.band.step_px
    beyond = [other.outline_px() - outline.mean() for other in remainder if is_outside(other) != is_outside(piece)]
    for direction in (np.exp(1j * np.angle(target.mean())) for target in beyond):
        own, *others = (each / direction for each in (outline - outline.mean(), *beyond))
        ruled_px = sum(np.ptp(each.real) for each in others if np.abs(each.imag).max() < slack_px)
        if np.abs(own.imag).max() < slack_px and ruled_px > MIN_RULED_LENGTH * piece.band.frame.outer_px:
            return True
    return False


def _other_lines(band: Band, remainder: list[Piece]) -> list[Piece]:
    """Return the pieces of one of a plot's inks that run round it, as a trace does."""
    pieces = [piece for piece in remainder if piece.band is band and piece.runs_round()]
    if band.colour is None or band.colour.darkness_per_chroma >= 1 / MAX_TEXT_SATURATION:
        return [it for it in pieces if np.ptp(it.span) > MAX_GREY_PIECE_DEG * ROWS_PER_DEG and not it.is_straight()]
    is_dashed_line = rows_within([piece.span for piece in pieces]).mean() > MAX_COLOURED_TURN
    return [piece for piece in pieces if is_dashed_line or np.ptp(piece.span) > MAX_COLOURED_PIECE_DEG * ROWS_PER_DEG]


def judge_rivals(trace: FinishedTrace, chart: DigitizedChart) -> list[Message]:
    """Doubt a trace that meets another in the same ink, or that has an open line beside it."""
    if trace.ragged or trace.markers:  # its own ink would pass for other lines
        return []
    layer, line, meetings = chart.layer_of(trace), trace.line, np.zeros(ANGLES, bool)
    for other in layer.lines_beside(trace):
        touching = np.abs(other.columns - line.columns) < (line.pen.width + other.pen.width) / 2
        meetings |= touching & (touching.any() and same_ink(layer.band, line, other))
    rival = layer.lines.leftover
    return doubt_at("traces-meet", meetings) + (
        doubt_at("rival-line", _rivalled_rows(trace, rival, layer.band)) if rival else []
    )


def _rivalled_rows(trace: FinishedTrace, rival: CentreLine, band: Band) -> Mask:
    """Return where an open line keeps close to the trace; or else where it is bold, longer than a note, and curved."""
    line = trace.line
    apart_pens = (np.abs(rival.columns - line.columns) - trace.spread) / line.pen.width
    darkness = np.where(rival.inked & rival.sure & (apart_pens > MIN_ALONGSIDE_PENS), rival.darkness / line.darkness, 0)
    alongside = darkness > (MAX_FILL_DARKNESS if band.medium.has_exclusive_ink else MIN_ALONGSIDE_DARKNESS)
    alongside &= (apart_pens < MAX_ALONGSIDE_PENS) & (band.background[ROWS, rival.cells(band)] > MIN_RIVAL_BACKGROUND)
    if alongside.mean() > MAX_ALONGSIDE_TURN:
        return close_gaps(alongside, 2 * RIVAL_SMOOTHING_ROWS)
    bold = (darkness > MIN_RIVAL_DARKNESS) * (rival.pen.width >= MIN_RIVAL_WIDTH * line.pen.width) * 1.0
    solid = ndimage.uniform_filter1d(bold, RIVAL_SMOOTHING_ROWS, mode="wrap") > MIN_INKED_TURN
    max_note_deg = MAX_OWN_NOTE_DEG if solid.any() and same_ink(band, line, rival) else MAX_NOTE_DEG
    long = [(start, stop) for start, stop in cyclic_runs(solid) if stop - start > max_note_deg * ROWS_PER_DEG]
    return rows_within(
        [it for it in long if straight_fraction(band, rival.columns, rows_within([it])) < MAX_RIVAL_STRAIGHT]
    )
