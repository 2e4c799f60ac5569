"""Attaches the page's evidence of scale to each trace: the resolution, a scale bar, and printed figures."""

import math
from collections.abc import Sequence
from functools import partial

from ...files.scan import Scan
from ...models.frames.chart_frame import ChartFrame
from ...models.options.groups import PictureOptions
from ...models.records.observed import ObservedSection, Sheet
from ..pixels import bytes_of
from ..scale.bar_choice import ChosenBar, choose_bar, rate_by_plot
from ..scale.bars import Bar, find_bars
from ..scale.checks import judge_bar, judge_several_bars
from ..scale.labels import read_bar_label_um
from ..scale.marked import marked_bar, marked_rings, scale_error_of
from ..scale.plot_labels import PlotLabels, read_plot_labels
from ..stages import Stages
from .frame.disc import Disc
from .frame.medium import spacing_error
from .label.label import read_label
from .media import medium_of


def with_scales(
    charts: Sequence[tuple[Disc, list[ObservedSection]]], scan: Scan, options: PictureOptions, stages: Stages
) -> list[ObservedSection]:
    """Return the traces of all charts, each with its frame and with the page's evidence of scale.

    The evidence is only recorded here. The magnification is decided when the section is evaluated.
    """
    discs = [disc for disc, _ in charts]
    bars = _bars(discs, scan, options)
    about_all = judge_several_bars([each for each in bars if each])
    observations = []
    for (disc, traces), chosen in zip(charts, bars, strict=True):
        bar = chosen.recorded(scan, _length_mm(chosen.bar, disc.frame_in(scan))) if chosen else None
        bar_error, about_bar = (chosen.bar.error_px / chosen.bar.length_px, judge_bar(chosen)) if chosen else (0, [])
        labels, label = PlotLabels(), None
        if medium_of(disc.frame).has_decoration and not options.no_labels:
            frame, frames = disc.frame_in(scan), tuple(other.frame_in(scan) for other in discs)
            labels = stages.recall(("labels", frame, frames), partial(read_plot_labels, scan, frame, frames))
        if medium_of(disc.frame).has_bare_hub and not options.no_labels:
            label = stages.recall(("label", disc.page_frame), partial(read_label, disc.grey, disc.frame))
        # With several traces, nothing tells whose roundness is printed.
        roundness_um = labels.roundness_um if len(traces) == 1 else None
        circles_mm = [circle.radius_mm for circle in (*disc.rings, *disc.other_circles)]
        rings = marked_rings(options.ring_px, disc.page_frame, circles_mm, scan.size_px)
        sheet = Sheet(
            dpi=scan.dpi, bar=bar, ring_labels=labels.rings, printed_roundness_um=roundness_um, marked_rings=rings
        )
        for trace in traces:
            placed = {"frame": disc.page_frame, "page": scan.page, "sheet": sheet, "label": label}
            messages = (*trace.messages, *about_bar, *about_all)
            rival_error = (
                0 if options.division_mm or options.um_per_division else spacing_error(disc.page_frame, scan.dpi)
            )
            scale_error = bar_error or scale_error_of(rings) or math.hypot(trace.scale_error, rival_error)
            scaled = {"scale_error": scale_error, "messages": messages}
            observations.append(trace.model_copy(update=placed | scaled))
    return observations


def _bars(discs: list[Disc], scan: Scan, options: PictureOptions) -> list[ChosenBar | None]:
    """Return each disc's bar. If another scale was given, only an unambiguous, labelled bar is kept, as a check."""
    is_check = options.has_chart_scale() and not options.scale_bar_um
    frames = [
        disc.frame_in(scan) if options.scale_bar_um or medium_of(disc.frame).has_decoration else None for disc in discs
    ]
    if not any(frames) or (is_check and options.no_labels):
        return [None] * len(discs)
    pixels = bytes_of(scan.in_colour().pixels)

    def is_convincing(bar: Bar) -> bool:
        return bar.is_ticked and any(rate_by_plot(bar, frame).is_convincing for frame in frames if frame)

    bars = [marked_bar(scan, options.bar_ends_px)] if options.bar_ends_px else find_bars(pixels, is_convincing)
    read_length = None if options.no_labels else partial(read_bar_label_um, pixels=pixels, on_own_line=True)
    found = [choose_bar(bars, partial(rate_by_plot, frame=frame), read_length) if frame else None for frame in frames]
    return [each if each and (not is_check or (each.label_um and each.is_sure)) else None for each in found]


def _length_mm(bar: Bar, frame: ChartFrame) -> float:
    first, last = frame.flattened(bar.ends.real, bar.ends.imag)
    return float(abs(last - first))
