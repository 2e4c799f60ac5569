"""Chooses the scale bar that belongs to a plot, and measures it in the plot's own millimetres."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...files.scan import Scan
from ...models.arrays import Points
from ...models.base import Message, advice, doubt
from ...models.frames.chart_frame import ChartFrame
from ...models.records.observed import ScaleBar
from ..pixels import grey_of
from .labels import read_bar_label_um
from .strokes import Bar

LENGTHS = (0.08, 1.2)
FURTHEST = 2.6
"""A bar's length, and its distance from the centre, in the plot's radii."""
PLAIN_HANDICAP = 0.8
"""Added to a plain stroke's distance, since it is less surely a bar than one with ticks."""
CLEAR_LEAD = 0.35
"""By how much the nearest bar must be nearer than one of another length."""
SAME_LENGTH = 0.03
RIM = 1.05
"""In the plot's radii, with its ticks."""


class PlotBar(NamedTuple):
    bar: ScaleBar | None
    scale_error: float = 0.0
    messages: Sequence[Message] = ()


def bar_for(frame: ChartFrame, bars: Sequence[Bar], scan: Scan, *, read_label: bool, marked: bool) -> PlotBar:
    """`frame` is in the page's pixels, and `bars` in the scan's."""

    def on_plot(bar: Bar) -> Points:
        ends = scan.to_page(bar.ends)
        angle, radius = frame.model_copy(update={"warp_mm": (), "twist_rad": ()}).to_paper(ends.real, ends.imag)
        return np.asarray(radius * np.exp(1j * angle) / frame.outer_mm)

    choices = []
    for bar in bars:
        ends = on_plot(bar)
        length, distance = abs(ends[1] - ends[0]), abs(ends.mean())
        plain, inside = bar.shape == "plain", np.abs(ends).max() < RIM
        if marked:
            choices.append((0, length, bar))
        elif LENGTHS[0] < length < LENGTHS[1] and distance < FURTHEST and not (plain and np.abs(ends).min() < RIM):
            choices.append((distance + PLAIN_HANDICAP * plain + FURTHEST * 2 * inside, length, bar))
    if not choices:
        return PlotBar(None)
    rank, length, bar = min(choices, key=lambda choice: choice[0])
    messages = []
    # Within the rim, a stroke with ticks may as well be a piece of a spoke.
    if rank > 2 * FURTHEST or any(
        other < rank + CLEAR_LEAD and abs(size / length - 1) > SAME_LENGTH for other, size, _ in choices
    ):
        text = "The scale bar could be another stroke; check the overlay, and mark it with --bar-ends."
        messages.append(doubt("scale-bar-unclear", text))
    label_um = read_bar_label_um(grey_of(scan.pixels), bar) if read_label else None
    first, last = scan.to_page(bar.ends)
    ends_px = (first.real, first.imag), (last.real, last.imag)
    found = ScaleBar(ends_px=ends_px, length_mm=length * frame.outer_mm, label_um=label_um)
    return PlotBar(found, bar.error_px / bar.length_px, messages)


def one_scale_for_all(bars: Sequence[ScaleBar]) -> list[Message]:
    if len({bar.ends_px for bar in bars}) < 2 or all(bar.label_um for bar in bars):
        return []
    text = "Each plot has a bar of its own, and all were taken to stand for the same; if not, choose with --region."
    return [advice("several-bars", text)]
