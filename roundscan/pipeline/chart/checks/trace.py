"""Doubts a trace for its gaps, its steps, where it runs, and for being as round as a drawn circle."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ....models.base import Message, advice, doubt
from ....models.numeric import cyclic_runs, spans_deg
from ....models.records.observed import Bridge
from ....models.section.unseen import MAX_BRIDGED, MAX_GAP_DEG
from ..anomalies.offshoots import MAX_BARE_INK
from ..finishing import FinishedTrace
from ..polar.band import ANGLES, ROWS, ROWS_PER_DEG, beyond_grid_mm, rows_within
from ..reading import BAND_EDGE_PENS, DigitizedChart, at_band_edge
from ..trace.markers import Markers
from ..trace.references import CARELESS_COMPASS_FACTOR, is_circle, without_limacon
from ..trace.tints import is_grey, same_pen

MAX_COVERED_TURN = 0.4
"""The fraction of the turn that may lie under other lines. With more, a whole trace may be hidden."""
MIN_NOTABLE_BRIDGED = 0.01
"""A smaller fraction of the turn is not reported, since nearly every chart has that much bridged."""
MAX_PEAK_ERROR_MM = 0.2
"""How far a bridge may move a peak on paper: half a pen's width, and an eighth of the hand method's own error."""
MAX_BRIDGE_ERROR_FACTOR = 3
"""The multiple of that error which a bridge may have even far from the peak and the valley."""
PEN_OVERTRAVEL = 0.02
"""How far beyond its grid a pen still moves freely, as a fraction of the outer radius."""
MAX_STEP_MM = 0.6
"""The largest step on paper. An instrument that has warmed up drifts less in a turn."""
MIN_BARE_BACKGROUND = 0.6
"""On a darker background, missing ink proves nothing."""
MAX_HIDDEN_SLOPE = 0.2
"""The change in a trace's slope that a gap may hide."""
GAP_MARGIN_ROWS = 5
"""Nearer to a gap, the line is already drawn towards its other end."""
SLOPE_ROWS = 8
"""The trace's slope is measured over this many rows, before a gap and after it."""
MAX_POLYGON_EFFECT = 0.02
"""As a fraction of the roundness. A plot's scale is usually less certain than this."""

FLAWLESS_COMPASS_FACTOR = 0.25
"""A line with this fraction of a compass's error has no form at all. The roundest parts have three times more."""
MAX_PENCIL_DARKNESS = 0.6
"""As a fraction of the light. Black ink takes more."""


def judge_trace(trace: FinishedTrace, gaps: Sequence[tuple[int, int]], bridges: Sequence[Bridge]) -> list[Message]:
    """Return the messages about a trace's own course. `gaps` are runs of rows, with one of `bridges` for each."""
    messages = [*_judge_gaps(trace, gaps, bridges), *_judge_place(trace)]
    if trace.markers:
        messages.append(_about_markers(trace.markers))
    elif trace.ragged:
        messages.append(doubt("trace-ragged"))
    else:
        messages += _judge_steps(trace)
    return messages


def _about_markers(markers: Markers) -> Message:
    if markers.points_alone is None:
        return advice("trace-from-markers", number=markers.number)
    alone, drawn = (np.ptp(without_limacon(columns)) for columns in (markers.points_alone, markers.line.columns))
    report = advice if abs(alone / drawn - 1) < MAX_POLYGON_EFFECT else doubt
    return report("trace-is-polygon", number=markers.number, fraction=alone / drawn)


def on_bare_paper(trace: FinishedTrace) -> Mask:
    """Return the rows in which the trace has no ink under it, though any ink would show."""
    band, line = trace.band, trace.line
    cells = ROWS, line.cells(band)
    bare = (band.ink[cells] < MAX_BARE_INK * line.pen.darkness) & (band.background[cells] > MIN_BARE_BACKGROUND)
    return np.asarray(bare & ~trace.strokes.spiked & (trace.spread == 0))


def _judge_gaps(trace: FinishedTrace, gaps: Sequence[tuple[int, int]], bridges: Sequence[Bridge]) -> list[Message]:
    if not gaps:
        return []
    form_mm = without_limacon(trace.band.radius_mm(trace.line.columns))
    doubtful = [
        bridge.angles_deg
        for gap, bridge in zip(gaps, bridges, strict=True)
        if _could_hide_extreme(trace, rows_within([gap]), form_mm, bridge.error_mm)
    ]
    all_spans = [bridge.angles_deg for bridge in bridges]
    bridged = rows_within(gaps)
    is_buried = np.mean(bridged & ~trace.line.inked) > MAX_COVERED_TURN
    is_much_guessed = np.mean(bridged & ~trace.covered) > MAX_BRIDGED
    if doubtful or is_buried or is_much_guessed:
        return [doubt("trace-uncertain", doubtful or all_spans, fraction=bridged.mean())]
    return (
        [advice("trace-bridged", all_spans, fraction=bridged.mean())] if bridged.mean() >= MIN_NOTABLE_BRIDGED else []
    )


def _could_hide_extreme(trace: FinishedTrace, gap: Mask, form_mm: Reals, error_mm: float) -> bool:
    """Tell whether the highest peak or the deepest valley could lie in this gap."""
    unseen = gap & ~(trace.line.inked | trace.covered)
    if np.count_nonzero(unseen) > MAX_GAP_DEG * ROWS_PER_DEG:
        return True
    below_peak_mm = form_mm.max() - form_mm[gap].max()
    above_valley_mm = form_mm[gap].min() - form_mm.min()
    margin_mm = min(below_peak_mm, above_valley_mm)
    max_doubt_mm = max(MAX_PEAK_ERROR_MM, trace.band.medium.min_doubt_px / trace.band.frame.scale_px_per_mm)
    return bool(error_mm > margin_mm + max_doubt_mm or error_mm > MAX_BRIDGE_ERROR_FACTOR * max_doubt_mm)


def _judge_steps(trace: FinishedTrace) -> list[Message]:
    """Doubt a step across bare paper, which means that the pen drifted or that two lines were joined."""
    near_gap = ndimage.maximum_filter1d(on_bare_paper(trace), 2 * GAP_MARGIN_ROWS + 1, mode="wrap")
    steps = [gap for gap in cyclic_runs(near_gap) if _is_step(trace, *gap)]
    return [doubt("trace-steps", spans_deg(steps, ANGLES))] if steps else []


def _is_step(trace: FinishedTrace, start: int, stop: int) -> bool:
    """Tell whether the line leaves this gap at another radius than its slope predicts."""
    rows = np.array([start - SLOPE_ROWS, start, stop, stop + SLOPE_ROWS]) % ANGLES
    before, first, last, after = trace.line.columns[rows]
    slope = (first - before + after - last) / (2 * SLOPE_ROWS)
    step = last - first - slope * (stop - start)
    gap_length = (stop - start) * trace.band.row_length(first)
    return bool(abs(step) > MAX_STEP_MM / trace.band.step_mm + MAX_HIDDEN_SLOPE * gap_length)


def _judge_place(trace: FinishedTrace) -> list[Message]:
    band, line, frame = trace.band, trace.line, trace.band.frame
    beyond = at_band_edge(trace)
    if band.medium.has_pen:
        beyond |= beyond_grid_mm(frame, band.radius_mm(line.columns)) > PEN_OVERTRAVEL * frame.outer_mm
    cut = band.outside[ROWS, band.cells_at(line.columns + BAND_EDGE_PENS * line.pen.width)]
    return [*doubt_at("trace-off-grid", beyond), *doubt_at("trace-off-image", cut)]


def doubt_at(key: str, rows: Mask) -> list[Message]:
    """Return a doubt about these rows of the turn, if there are any."""
    return [doubt(key, spans_deg(cyclic_runs(rows), ANGLES))] if rows.any() else []


def judge_roundness(trace: FinishedTrace, chart: DigitizedChart) -> list[Message]:
    """Doubt a trace that may be a drawn circle. Good parts are round too, so roundness alone is not enough."""
    layer = chart.layer_of(trace)
    band, line = layer.band, trace.line
    if not band.medium.has_pen:
        is_drawn = trace.is_printed_circle(chart.disc.grid.error_mm) and not trace.has_spike
    elif any(not same_pen(band, line, other) for other in layer.lines_beside(trace)):  # It is likely the inspector's.
        is_drawn = is_circle(band, line, CARELESS_COMPASS_FACTOR)
    else:
        is_pencil_circle = line.pen.darkness < MAX_PENCIL_DARKNESS and is_circle(band, line) and is_grey(band, line)
        is_drawn = is_pencil_circle or is_circle(band, line, FLAWLESS_COMPASS_FACTOR)
    return [doubt("trace-is-circle")] if is_drawn else []
