"""Converts a chart to what the record stores: each trace with its errors, its evidence and its messages."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ...models.arrays import Mask
from ...models.closed_curves import close_gaps
from ...models.numeric import cyclic_runs, longest_run, spans_deg, stored, within_any
from ...models.records.observed import Anomaly, Bridge, Evidence, Leftover, ObservedSection
from ..leftovers import leftover_of
from .anomalies.interruptions import find_interruptions
from .anomalies.tips import along_offshoots
from .checks.other_ink import judge_rivals, judge_unexplained_ink
from .checks.page import judge_frame, judge_hints
from .checks.references import judge_references
from .checks.trace import judge_roundness, judge_trace, on_bare_paper
from .finishing import FinishedTrace
from .polar.band import ANGLES, ROWS, ROWS_PER_DEG, rows_of
from .reading import DigitizedChart

UNCHECKED_SCALE_ERROR = 0.005
"""The relative error of a scale that no grid checks. It covers the paper's shrinkage and the scanner."""
MIN_BRIDGE_ROWS = 4
MIN_BRIDGE_PENS = 1.5
"""A shorter gap, as where a spoke crosses, is too short to hide anything that the pen drew."""
MIN_ROWS_BETWEEN_BRIDGES = 13
"""2°. A shorter piece of line between two gaps may be a speck, so the gaps count as one."""
BRIDGE_ERROR_FACTOR = 1.5
"""The least error of a bridge, over that of a point. It rests on two ends, which are both uncertain."""
PEN_CENTRING_ERROR = 0.04
"""As a fraction of the pen's width. Ink does not lie evenly about the pen's middle."""
SAMPLING_ERROR_PX = 0.1
"""What the pixel grid adds to the error of a centre line."""
MARKER_ERROR_PX = 0.7
"""Half a pixel's diagonal: programs set a marker on a whole pixel."""


def observe_chart(chart: DigitizedChart, ink: str | None) -> list[ObservedSection]:
    """Return an observation for each trace of a chart. `ink` is the colour that the user named."""
    remainder = tuple(leftover_of("ink", piece.outline_px(), chart.disc.scan) for piece in chart.remainder)
    return [_observed(trace, chart, ink, () if index else remainder) for index, trace in enumerate(chart.traces)]


def _observed(
    trace: FinishedTrace, chart: DigitizedChart, ink: str | None, remainder: tuple[Leftover, ...]
) -> ObservedSection:
    band, line, grid, frame = trace.band, trace.line, chart.disc.grid, chart.disc.frame
    interruptions = find_interruptions(band, line)
    notched = within_any(ROWS / ROWS_PER_DEG, [each.angles_deg for each in interruptions])
    counted = ~within_any(ROWS / ROWS_PER_DEG, [each.angles_deg for each in interruptions if each.certain])
    point_error_mm = math.hypot(_line_error_mm(trace, notched), grid.error_mm)
    gaps = _gaps(trace)
    bare = on_bare_paper(trace) | band.hidden[ROWS, line.cells(band)]
    bridges = []
    for span, gap in zip(spans_deg(gaps, ANGLES), gaps, strict=True):
        rows = rows_of(gap)
        error_mm = math.hypot(BRIDGE_ERROR_FACTOR * point_error_mm, band.step_mm * trace.error[rows].max())
        bridges.append(Bridge(angles_deg=span, error_mm=error_mm, blank=bool(bare[rows].mean() > 0.5)))
    circles, about_circles = judge_references(trace, chart, counted, point_error_mm)
    messages = (
        *judge_frame(chart.disc),
        *about_circles,
        *judge_trace(trace, gaps, bridges),
        *judge_roundness(trace, chart),
        *judge_unexplained_ink(trace, chart),
        *judge_rivals(trace, chart),
        *judge_hints(trace, chart, ink),
    )
    grid_error = 2 * grid.error_mm / (frame.outer_mm - frame.inner_mm)
    unseen = ~(line.inked | trace.covered)
    return ObservedSection(
        holds="chart_radius",
        values_mm=stored(band.radius_mm(line.columns), 4),
        point_error_mm=point_error_mm,
        line_width_mm=round(line.pen.width * band.step_mm, 4),
        scale_error=grid_error if frame.rings or frame.is_plot else UNCHECKED_SCALE_ERROR,
        bridges=tuple(bridges),
        messages=messages,
        interruptions=tuple(interruptions),
        drawn_circles=tuple(circles),
        anomalies=tuple(_anomalies(trace)),
        evidence=Evidence(
            support=1 - float(unseen.mean()),
            longest_gap=longest_run(unseen) / ANGLES,
            channel="colour" if band.medium.has_exclusive_ink else "grey",
            remainder=remainder,
        ),
    )


def _anomalies(trace: FinishedTrace) -> Iterator[Anomaly]:
    """Yield each stroke that was left out, with the radii that the trace would have if it were included."""
    for kind, shoot in trace.strokes.left_out:
        rows = shoot.rows_about(round(shoot.rows_per_pen)) % ANGLES
        columns = along_offshoots(trace.band, trace.followed, [shoot]).columns[rows]
        yield Anomaly(kind=kind, start=int(rows[0]), values_mm=stored(trace.band.radius_mm(columns), 4))


def _gaps(trace: FinishedTrace) -> list[tuple[int, int]]:
    """Return the runs of rows in which the trace was bridged."""
    min_rows = max(MIN_BRIDGE_ROWS, MIN_BRIDGE_PENS * trace.line.rows_per_pen(trace.band))
    unsure = close_gaps(~trace.line.sure | trace.astray, MIN_ROWS_BETWEEN_BRIDGES)
    return [(start, stop) for start, stop in cyclic_runs(unsure) if stop - start > min_rows]


def _line_error_mm(trace: FinishedTrace, notched: Mask) -> float:
    """Return the 95 % error of a point at which the line is clearly visible."""
    band, line = trace.band, trace.line
    pixel_mm = 1 / band.frame.scale_px_per_mm
    if trace.markers:
        return math.hypot(MARKER_ERROR_PX * pixel_mm, PEN_CENTRING_ERROR * trace.markers.radius * band.step_mm)
    noise_mm = 3 * line.noise * band.step_mm
    pen_mm = PEN_CENTRING_ERROR * line.pen.width * band.step_mm
    return math.hypot(noise_mm, pen_mm, SAMPLING_ERROR_PX * pixel_mm, _detail_error_mm(trace, notched))


def _detail_error_mm(trace: FinishedTrace, notched: Mask) -> float:
    """Estimate what the peaks lose if the trace has detail as fine as the pen. A notch's corners do not count."""
    columns, rows_per_pen = trace.line.columns, trace.line.rows_per_pen(trace.band)
    fine = columns - ndimage.gaussian_filter1d(columns, 0.6 * rows_per_pen, mode="wrap")
    near_notch = ndimage.maximum_filter1d(notched, 2 * round(rows_per_pen) + 1, mode="wrap")
    return 1.2 * trace.band.step_mm * float(np.quantile(np.abs(fine[~near_notch]), 0.995))
