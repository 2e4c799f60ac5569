"""Judges a digitized trace from the evidence, and says how far each part of it may be off."""

import math

import numpy as np
from scipy import ndimage

from ...models.arrays import Mask, Reals
from ...models.base import Message, advice, doubt
from ...models.closed_curves import close_gaps
from ...models.numeric import cyclic_runs, quantile, spans_deg, stored, within_any
from ...models.records.observed import Bridge, ObservedSection
from .anomalies.interruptions import find_interruptions
from .anomalies.offshoots import BARE
from .frame.grid import Grid
from .frame.plots import Framed
from .polar.band import ANGLES, PLOT_REACH, ROWS_PER_DEG, Band, may_be_printed
from .rivals import judge_company
from .trace.centre_line import ROWS
from .trace.references import judge_references
from .trace.traces import Lines, Trace

LONGEST_GAP_DEG = 12
MOST_BRIDGED = 0.25
MOST_DOUBT_MM = 0.2
"""On paper: half a pen's width, an eighth of the hand method's own error."""
MOST_STEP_MM = 0.6
LEAST_RADIUS_PX, LEAST_DIVISION_PX = 100, 4
"""Below these the pen is not told from the rings. Above them, the uncertainty shows what a small picture costs."""
EDGE_PENS = 2
GRID_SLACK = 0.02
"""How far beyond its grid a pen still moves freely, as a share of the outer radius."""
SHRINKAGE = 0.005
"""What an unchecked scale may be off by, from the paper and the scanner."""
LEAST_GAP_ROWS, LEAST_GAP_PENS = 4, 1.5
"""In a shorter gap the pen could have drawn nothing, as where a spoke crosses."""
MOST_GAP_ERROR_MM = 0.6
"""Even far from the peak and the valley."""
NOTABLE_BRIDGED = 0.01
CLEAR_GROUND = 0.6
"""On a darker ground, missing ink proves nothing."""
HIDDEN_SLOPE = 0.2
"""By how much a trace's slope may change unseen within a gap."""


def judge_grid(grid: Grid, framed: Framed) -> list[Message]:
    frame, messages = grid.frame, []
    if not frame.rings and not frame.is_plot:
        text = (
            "No grid was found, so the centre is the spindle hole or your hint and the scale is the file's "
            "resolution; this holds only for a flat-bed scan of the original at full size."
        )
        return [advice("no-grid", text)]
    if framed == "slightly":
        text = "The plot has no cross and at most one circle, so nothing bears out its centre or its shape; check both."
        messages.append(doubt("frame-slight", text))
    if not grid.square:
        text = "The plot is seen askew, and has too few circles to undo that; take the picture square on."
        messages.append(doubt("frame-askew", text))
    division_mm = frame.division_mm if frame.rings else None
    if division_mm and not grid.fits_well:
        text = (
            f"The rings fit poorly (seen over {grid.seen:.0%} of the turn, scatter {grid.residual_mm:.2f} mm, "
            f"warp {grid.warp_mm:.2f} mm); "
            "flatten the paper and scan the whole chart again."
        )
        messages.append(doubt("grid-uncertain", text))
    radius_px, division_px = frame.outer_mm * frame.scale_px_per_mm, (division_mm or math.inf) * frame.scale_px_per_mm
    if radius_px < LEAST_RADIUS_PX or division_px < LEAST_DIVISION_PX:
        what = f"chart is only {2 * radius_px:.0f} pixels across"
        what = what if radius_px < LEAST_RADIUS_PX else f"rings are only {division_px:.1f} pixels apart"
        messages.append(doubt("few-pixels", f"The {what}; use the original, or scan or export it larger."))
    return messages


def meets_edge(trace: Trace, band: Band) -> bool:
    """Whether the trace, or a spike of it, may go on beyond the band."""
    return bool(_at_edge(trace, band).any() or trace.strokes.cut_off)


def _at_edge(trace: Trace, band: Band) -> Mask:
    margin, columns = EDGE_PENS * trace.line.pen.width, trace.line.columns
    to_centre = band.radii_mm[0] < 2 * PLOT_REACH[0] * band.frame.outer_mm
    return np.asarray((columns < margin) & (not to_centre) | (columns > len(band.radii_mm) - margin))


def observe(
    trace: Trace, lines: Lines, band: Band, grid: Grid, messages: list[Message], *, alone: bool
) -> ObservedSection:
    line, step_mm = trace.line, band.step_mm
    radii_mm = band.radius_mm(line.columns)
    interruptions = find_interruptions(band, line)
    notched = within_any(ROWS / ROWS_PER_DEG, [each.angles_deg for each in interruptions])
    pen_mm = line.pen.width * step_mm
    point_error_mm = math.hypot(
        3 * line.noise * step_mm,
        0.04 * pen_mm,
        0.1 / grid.frame.scale_px_per_mm,
        grid.error_mm,
        _detail_mm(band, trace, notched),
    )
    rows_per_pen = line.pen.width / float(band.row_length(line.columns).mean())
    gaps = cyclic_runs(close_gaps(~line.sure | trace.astray, 13))
    gaps = [(start, stop) for start, stop in gaps if stop - start > max(LEAST_GAP_ROWS, LEAST_GAP_PENS * rows_per_pen)]
    bridges = [
        Bridge(
            angles_deg=span,
            error_mm=math.hypot(1.5 * point_error_mm, step_mm * trace.error[np.arange(*gap) % ANGLES].max()),
        )
        for span, gap in zip(spans_deg(gaps, ANGLES), gaps, strict=True)
    ]
    counted = ~within_any(ROWS / ROWS_PER_DEG, [each.angles_deg for each in interruptions if each.certain])
    circles, about_circles = judge_references(band, line, lines.circles, counted, point_error_mm, alone=alone)
    messages = [
        *messages,
        *about_circles,
        *_judge_gaps(gaps, bridges, radii_mm, line.inked | trace.covered),
        *_judge_place(trace, band),
        *_judge_strokes(trace),
    ]
    if not trace.ragged:  # its own strokes would pass for steps and for other lines
        messages += [*_judge_seam(trace, band), *judge_company(trace, lines, band)]
    width_mm = grid.frame.outer_mm - grid.frame.inner_mm
    return ObservedSection(
        holds="chart_radius",
        values_mm=stored(radii_mm, 4),
        point_error_mm=point_error_mm,
        scale_error=2 * grid.error_mm / width_mm if grid.frame.rings or grid.frame.is_plot else SHRINKAGE,
        bridges=tuple(bridges),
        messages=tuple(messages),
        interruptions=tuple(interruptions),
        drawn_circles=tuple(circles),
    )


def _detail_mm(band: Band, trace: Trace, notched: Mask) -> float:
    """What a trace with detail as fine as the pen loses of its peaks. A notch's corners are no such detail."""
    columns = trace.line.columns
    rows_per_pen = trace.line.pen.width / float(band.row_length(columns).mean())
    fine = columns - ndimage.gaussian_filter1d(columns, 0.6 * rows_per_pen, mode="wrap")
    near_notch = ndimage.maximum_filter1d(notched, 2 * round(rows_per_pen) + 1, mode="wrap")
    return 1.2 * band.step_mm * quantile(np.abs(fine[~near_notch]), 0.995)


def _judge_gaps(gaps: list[tuple[int, int]], bridges: list[Bridge], radii_mm: Reals, inked: Mask) -> list[Message]:
    if not gaps:
        return []
    spectrum = np.fft.rfft(radii_mm)
    spectrum[:2] = 0
    form = np.fft.irfft(spectrum)
    doubtful = []
    for (start, stop), bridge in zip(gaps, bridges, strict=True):
        rows = np.arange(start, stop) % ANGLES
        margin_mm, error_mm = (min(form.max() - form[rows].max(), form[rows].min() - form.min()), bridge.error_mm)
        too_long = np.count_nonzero(~inked[rows]) > LONGEST_GAP_DEG * ROWS_PER_DEG
        if too_long or error_mm - margin_mm > MOST_DOUBT_MM or error_mm > MOST_GAP_ERROR_MM:
            doubtful.append(bridge.angles_deg)
    share = sum(stop - start for start, stop in gaps) / ANGLES
    if doubtful or share > MOST_BRIDGED:
        text = (
            f"{share:.0%} of the trace is missing or written over, and a peak or valley could lie there; "
            "check the overlay, and mark points on the trace with --through."
        )
        return [doubt("trace-uncertain", text, doubtful or [bridge.angles_deg for bridge in bridges])]
    if share < NOTABLE_BRIDGED:
        return []
    text = f"{share:.0%} of the trace was not clearly seen and is bridged; the uncertainty allows for it."
    return [advice("trace-bridged", text, [bridge.angles_deg for bridge in bridges])]


def _judge_seam(trace: Trace, band: Band) -> list[Message]:
    """Where the line steps across bare paper, the pen drifted, or two lines have been joined."""
    columns, steps = trace.line.columns, []
    cells = ROWS, trace.line.cells(band)
    bare = (
        (band.ink[cells] < BARE * trace.line.pen.darkness) & (band.ground[cells] > CLEAR_GROUND) & ~trace.strokes.spikes
    )
    for start, stop in cyclic_runs(ndimage.maximum_filter1d(bare, 11, mode="wrap")):
        before, first, last, after = columns[np.array([start - 8, start, stop, stop + 8]) % ANGLES]
        step = last - first - (first - before + after - last) / 16 * (stop - start)
        if abs(step) > MOST_STEP_MM / band.step_mm + HIDDEN_SLOPE * (stop - start) * band.row_length(first):
            steps.append((start, stop))
    if not steps:
        return []
    text = "The trace's ends do not meet, as when an instrument drifts; the step counts as form error, so check it."
    return [doubt("trace-steps", text, spans_deg(steps, ANGLES))]


def _judge_place(trace: Trace, band: Band) -> list[Message]:
    columns, frame = trace.line.columns, band.frame
    radii_mm, beyond = band.radius_mm(columns), _at_edge(trace, band)
    if not may_be_printed(frame):  # a program has no stop
        slack_mm = GRID_SLACK * frame.outer_mm
        beyond |= (radii_mm < frame.inner_mm - slack_mm) | (radii_mm > frame.outer_mm + slack_mm)
    messages = []
    if beyond.any():
        text = "The trace leaves the grid, where the pen may have met its stop; check the overlay there."
        messages.append(doubt("trace-off-grid", text, spans_deg(cyclic_runs(beyond), ANGLES)))
    outward = np.minimum(columns + EDGE_PENS * trace.line.pen.width, len(band.radii_mm) - 1).astype(int)
    if (cut := band.outside[ROWS, outward]).any():
        text = "The trace runs out of the picture; scan the whole chart, or widen --region."
        messages.append(doubt("trace-off-image", text, spans_deg(cyclic_runs(cut), ANGLES)))
    return messages


def _judge_strokes(trace: Trace) -> list[Message]:
    def around(rows: list[int]) -> list[tuple[float, float]]:
        return spans_deg([(row - 8, row + 9) for row in rows], ANGLES)

    messages = []
    if trace.ragged:
        text = (
            "The trace is so noisy that its strokes run together, so only its rough outline was followed; "
            "plot it again with a filter."
        )
        messages.append(doubt("trace-ragged", text))
    if trace.strokes.tails:
        text = "A single stroke that touches the trace was left out as a pen-down tail or a note."
        messages.append(advice("tail-ignored", text, around(trace.strokes.tails)))
    if trace.strokes.unclear:
        text = (
            "A radial stroke could be a spike or a pen-down tail, and was left out; "
            "mark its tip with --through if it is a spike, or box it with --ignore."
        )
        messages.append(doubt("spike-or-tail", text, around(trace.strokes.unclear)))
    return messages
