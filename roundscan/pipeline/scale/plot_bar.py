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
from .marked_ends import about_marks
from .strokes import Bar

MIN_LENGTH = 0.08
"""In the plot's radii. A shorter stroke is a tick or a dash."""
MAX_LENGTH = 1.2
"""A longer one is a rule of the page."""
MAX_DISTANCE = 2.6
"""From the centre: to the corner of the plot's box, and a little beyond."""
PLAIN_HANDICAP = 0.8
"""Added to a plain stroke's distance, since it is less surely a bar than one with ticks."""
INSIDE_HANDICAP = 2 * MAX_DISTANCE
"""Within the rim, a stroke with ticks may as well be a piece of a spoke. Any bar outside comes first."""
CLEAR_LEAD = 0.35
"""By how much the nearest bar must be nearer than one of another length."""
SAME_LENGTH = 0.03
RIM = 1.05
"""In the plot's radii, with its ticks."""


class PlotBar(NamedTuple):
    bar: ScaleBar | None
    scale_error: float = 0.0
    messages: Sequence[Message] = ()


class _Choice(NamedTuple):
    rank: float
    length: float
    """In the plot's radii."""
    bar: Bar


def bar_for(frame: ChartFrame, bars: Sequence[Bar], scan: Scan, *, read_label: bool, marked: bool) -> PlotBar:
    """`frame` is in the page's pixels, and `bars` in the scan's."""
    flat_frame = frame.model_copy(update={"warp_mm": (), "twist_rad": ()})
    choices = []
    for bar in bars:
        ends = _on_plot(flat_frame, scan.to_page(bar.ends))
        rank = 0 if marked else _rank(bar, ends)
        if rank is not None:
            choices.append(_Choice(rank, abs(ends[1] - ends[0]), bar))
    if not choices:
        return PlotBar(None)
    rank, length, bar = min(choices, key=lambda choice: choice.rank)
    as_likely = [each for each in choices if each.rank < rank + CLEAR_LEAD]
    has_rival = any(abs(each.length / length - 1) > SAME_LENGTH for each in as_likely)
    messages = about_marks(bar)
    if has_rival or rank > INSIDE_HANDICAP:
        text = "The scale bar could be another stroke; check the overlay, and mark it with --bar-ends."
        messages.append(doubt("scale-bar-unclear", text))
    label_um = read_bar_label_um(grey_of(scan.pixels), bar) if read_label else None
    first, last = scan.to_page(bar.ends)
    ends_px = (first.real, first.imag), (last.real, last.imag)
    found = ScaleBar(ends_px=ends_px, length_mm=length * frame.outer_mm, label_um=label_um, by_hand=bar.by_hand)
    return PlotBar(found, bar.error_px / bar.length_px, messages)


def _on_plot(frame: ChartFrame, ends_px: Points) -> Points:
    """In the plot's radii, from its centre."""
    angle, radius = frame.to_paper(ends_px.real, ends_px.imag)
    return np.asarray(radius * np.exp(1j * angle) / frame.outer_mm)


def _rank(bar: Bar, ends: Points) -> float | None:
    """The lowest is the likeliest bar. None for a stroke that cannot be one."""
    rank = float(abs(ends.mean()))
    if not MIN_LENGTH < abs(ends[1] - ends[0]) < MAX_LENGTH or rank >= MAX_DISTANCE:
        return None
    if bar.shape == "plain":
        return None if np.abs(ends).min() < RIM else rank + PLAIN_HANDICAP
    return rank + INSIDE_HANDICAP if np.abs(ends).max() < RIM else rank


def one_scale_for_all(bars: Sequence[ScaleBar]) -> list[Message]:
    if len({bar.ends_px for bar in bars}) < 2 or all(bar.label_um for bar in bars):
        return []
    text = "Each plot has a bar of its own, and all were taken to stand for the same; if not, choose with --region."
    return [advice("several-bars", text)]
