"""Digitizes one chart: unwrap it, follow the lines of each ink, finish them, keep the traces, and find what is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...models.arrays import Mask, Points, Reals
from ...models.options.groups import Hints
from ...models.options.values import Place
from .anomalies.remainder import Piece, find_unexplained_ink
from .finishing import FinishedTrace, finish
from .frame.disc import Disc
from .hints import Pin, pin_to_ink
from .media import PAPER, medium_of
from .polar.band import ANGLES, MIN_BAND_RADIUS, Band
from .polar.layers import MIN_BLACK_LINE_DARKNESS, unwrap_print_out
from .polar.paper import unwrap_paper
from .printout import has_fringes, split_traces_and_circles, traces_in_ink
from .trace.centre_line import CentreLine, Through
from .trace.traces import Lines, behind_lines, follow_lines, runs_through

BAND_EDGE_PENS = 2
"""A line that comes within this many pen widths of the band's edge may continue beyond it."""


@dataclass(frozen=True)
class InkLayer:
    """The lines that were found in one ink. A paper chart has one layer."""

    band: Band
    lines: Lines
    traces: list[FinishedTrace]

    def lines_beside(self, trace: FinishedTrace) -> list[CentreLine]:
        """Return the lines of the layer's other traces."""
        return [other.line for other in self.traces if other is not trace]


@dataclass(frozen=True)
class DigitizedChart:
    """The traces of one chart, and the evidence that the checks need."""

    disc: Disc
    layers: list[InkLayer]
    traces: list[FinishedTrace]
    """The traces, from the innermost outward."""
    circles: list[CentreLine]
    """The drawn circles that are not about the chart's centre."""
    remainder: list[Piece]
    pins: list[Pin]
    lacks_named_ink: bool

    def layer_of(self, trace: FinishedTrace) -> InkLayer:
        """Return the layer that a trace was found in."""
        return next(layer for layer in self.layers if any(trace is own for own in layer.traces))


def digitize_disc(disc: Disc, hints: Hints) -> DigitizedChart:
    """Find the traces of one chart.

    Args:
        disc: The chart's pixels and its frame.
        hints: A person's colour, points and boxes. A line that looks like a drawn circle is the trace if their points
            lie on it alone.
    """
    chart = _in_fitting_band(disc, hints, hints.through_px)
    if not _marks_a_circle(chart):
        return chart
    # People also mark a trace where it runs under a circle, and then it passes their points unaided.
    unaided, places_px = _in_fitting_band(disc, hints, ()), _in_disc(disc, hints.through_px)
    if any(runs_through(each.line, [each.band.place(place) for place in places_px]) for each in unaided.traces):
        return chart
    return _in_fitting_band(disc, hints, hints.through_px, circle_is_meant=True)


def at_band_edge(trace: FinishedTrace) -> Mask:
    """Return the rows in which a trace is so near the band's edge that it may go on beyond it."""
    band, columns = trace.band, trace.line.columns
    margin = BAND_EDGE_PENS * trace.line.pen.width
    at_outer_edge = columns > len(band.radii_mm) - margin
    reaches_centre = band.radii_mm[0] < 2 * MIN_BAND_RADIUS * band.frame.outer_mm
    return at_outer_edge if reaches_centre else at_outer_edge | (columns < margin)


def _marks_a_circle(chart: DigitizedChart) -> bool:
    """Tell whether most of a person's points lie on ink that was taken for a part of the chart."""
    pins = [pin for pin in chart.pins if pin.in_band]
    through = [(pin.row, pin.column) for pin in pins]
    is_printed_on = sum(pin.is_on_background for pin in pins) > len(pins) / 2
    return is_printed_on or any(runs_through(circle, through) for circle in chart.circles)


def _in_disc(disc: Disc, places_px: Sequence[tuple[float, ...]]) -> Points:
    return disc.scan.from_page(np.array(places_px, float).ravel().view(complex))


def _in_fitting_band(
    disc: Disc, hints: Hints, through_px: Sequence[Place], *, circle_is_meant: bool = False
) -> DigitizedChart:
    """Digitize the usual band; or a wide one, if a trace or a radial stroke reaches the usual band's edge."""
    ignored_px = list(_in_disc(disc, hints.ignore_px).view(float).reshape(-1, 4))
    spared_px = _in_disc(disc, through_px if circle_is_meant else ())
    digitized = partial(_digitized, disc, hints.ink, through_px, circle_is_meant)

    def in_band(*, wide: bool) -> DigitizedChart:
        if medium_of(disc.frame) is PAPER:
            return digitized([unwrap_paper(disc, ignored_px, wide=wide)])
        spared_mm = np.abs(disc.frame.flattened(spared_px.real, spared_px.imag))
        print_out = unwrap_print_out(disc, ignored_px, spared_mm, wide=wide)
        if print_out.inks:
            chart = digitized(print_out.bands_by_ink())
            if chart.traces and not has_fringes([trace for layer in chart.layers for trace in layer.traces]):
                return chart
        return digitized([print_out.band_of_all_inks()])

    chart = in_band(wide=False)
    can_widen = disc.frame.rings or disc.frame.is_plot  # a chart with no grid fills its band already
    is_cut = any(trace.strokes.cut_off or at_band_edge(trace).any() for trace in chart.traces)
    return in_band(wide=True) if is_cut and can_widen else chart


def _digitized(
    disc: Disc, ink: str | None, through_px: Sequence[Place], circle_is_meant: bool, bands: list[Band]
) -> DigitizedChart:
    pins = [pin_to_ink(bands, *each) for each in zip(through_px, _in_disc(disc, through_px), strict=True)]
    is_paper, lacks_named_ink, layers = medium_of(disc.frame) is PAPER, False, []
    spared = [(pin.row, pin.column) for pin in pins if pin.in_band and circle_is_meant]
    for index, band in enumerate(bands):
        through = [(pin.row, pin.column) for pin in pins if pin.in_band and pin.layer == index]
        layers.append(_layer(band, ink if is_paper else None, through, spared, disc.grid.error_mm))
    traces = [trace for layer in layers for trace in layer.traces]
    circles = [circle for layer in layers for circle in layer.lines.circles]
    if not is_paper:
        traces, circles = split_traces_and_circles(traces, circles, spared, disc.grid.error_mm)
        if ink and (named := traces_in_ink(traces, ink)):
            traces, layers = named, [layer for layer in layers if layer.band.colour is named[0].band.colour]
        elif ink:
            lacks_named_ink = True
    traces.sort(key=lambda trace: trace.line.columns.mean())
    remainder = [piece for layer in layers for piece in _remainder(disc, layer, traces, circles)]
    return DigitizedChart(disc, layers, traces, circles, remainder, pins, lacks_named_ink)


def _layer(band: Band, named_ink: str | None, through: Through, spared: Through, grid_error_mm: float) -> InkLayer:
    lines = follow_lines(band, named_ink, through, spared, grid_error_mm)
    traces: list[FinishedTrace] = []
    for line in lines.closed:
        others = [*lines.circles, *(other for other in lines.closed if other is not line)]
        traces.append(finish(behind_lines(band, others), line, () if traces else through))
    return InkLayer(band, lines, traces)


def _remainder(disc: Disc, layer: InkLayer, traces: list[FinishedTrace], circles: list[CentreLine]) -> list[Piece]:
    if not traces:
        return []
    band, none = layer.band, np.zeros(ANGLES)
    lines: list[tuple[CentreLine, Reals]] = [(circle, none) for circle in circles]
    for trace in traces:
        lines.append((trace.line, trace.spread))
        if trace.markers:
            lines.append((trace.followed, none))
    own = [trace.line.pen.darkness for trace in traces if trace.band.colour is band.colour]
    darkness = min(own, default=band.colour.darkness if band.colour else 2 * MIN_BLACK_LINE_DARKNESS)
    return find_unexplained_ink(
        band, darkness, lines, [circle.radius_mm for circle in (*disc.rings, *disc.other_circles)]
    )
