"""Chooses a scale bar among a picture's straight strokes, by where each lies and by the text that stands near it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...files.scan import Scan
from ...models.frames.chart_frame import ChartFrame
from ...models.records.observed import ScaleBar
from ..text.panels import Panel
from .bars import Bar

MIN_RIVAL_BAR_SCORE = 0.6
"""As a fraction of a bar's score. A stroke of another length that scores as much is its rival."""
SAME_BAR_LENGTH = 0.025
"""Two bars whose lengths differ by a smaller fraction give the same scale."""
MAX_LABELS_READ = 4
"""The number of strokes whose labels are read, until one agrees with the scale that was given."""
LABEL_DISTANCE_HEIGHTS = 3
"""A label lies within this many of its own heights from its bar, or within the bar's length."""
MAX_LETTER_STROKE = 1.5
"""In text heights. Letters have straight strokes too, but no longer ones."""
UNLABELLED_WEIGHT = 0.5
"""The weight of a stroke with no text beside it. In a micrograph, a stroke's score is its weighted length."""
BAR_BORDER_ZONE = 0.25
"""A micrograph's bar lies within this fraction of the height or width from the border."""
PLOT_BAR_LENGTHS = (0.08, 1.2)
"""In the plot's radii. A shorter stroke is a tick or a dash, and a longer one is a rule of the page."""
PLOT_BAR_DISTANCES = (1.05, 2.6)
"""In radii from a plot's centre: from its rim with its ticks to a little beyond the corner of its box."""
MAX_AXIS_START = 0.03
"""In radii. A stroke that starts this near to a plot's centre is its radial axis, whose labels are the rings'."""
WEIGHT_PER_RADIUS = 0.23
"""The factor by which a stroke's score falls for each radius that it lies further from its plot."""
UNTICKED_WEIGHT = 0.3
"""The weight of a stroke with no ticks, which may be an underline or part of a legend."""
INSIDE_PLOT_WEIGHT = 0.0005
"""The weight of a stroke within the rim, which may as well be a piece of a spoke."""

LabelReader = Callable[[Bar], float | None]
"""A function that returns the length printed by a bar, in µm, or None if there is none."""


class BarRating(NamedTuple):
    """How likely a stroke is to be the scale bar."""

    score: float
    """0 for a stroke that cannot be the bar."""
    is_convincing: bool = False
    """Whether its position alone is enough to accept it."""


class ChosenBar(NamedTuple):
    """A picture's scale bar, and the evidence for it."""

    bar: Bar
    is_sure: bool
    """Whether it is convincing and has no rival."""
    label_um: float | None = None

    def recorded(self, scan: Scan, length_mm: float) -> ScaleBar:
        """Return the bar as a record stores it, in the page's pixels."""
        first, last = scan.to_page(self.bar.ends).tolist()
        ends_px = (first.real, first.imag), (last.real, last.imag)
        return ScaleBar(ends_px=ends_px, length_mm=length_mm, label_um=self.label_um, by_hand=self.bar.by_hand)


def choose_bar(
    bars: Sequence[Bar],
    rate: Callable[[Bar], BarRating],
    read_label: LabelReader | None,
    agrees: Callable[[Bar, float], bool] = lambda bar, label_um: True,
) -> ChosenBar | None:
    """Choose the scale bar among candidates.

    Args:
        bars: The candidates.
        rate: Scores a candidate by its position. One that a person has marked needs no score.
        read_label: Reads a candidate's label. With None, no labels are read.
        agrees: Tells whether a bar and its label agree with the scale that was given.

    Returns:
        The likeliest bar whose label agrees, or else that has a legible label, or else the likeliest of all.
    """
    rated = [(BarRating(1, True) if bar.by_hand else rate(bar), bar) for bar in bars]
    ranked = sorted((each for each in rated if each[0].score), key=lambda each: -each[0].score)
    choices: list[ChosenBar] = []
    for rating, bar in ranked[: MAX_LABELS_READ if read_label else 1]:
        rivals = (other for each, other in ranked if each.score > MIN_RIVAL_BAR_SCORE * rating.score)
        has_rival = any(abs(other.length_px / bar.length_px - 1) > SAME_BAR_LENGTH for other in rivals)
        label_um = read_label(bar) if read_label else None
        is_convincing = not any(each.label_um for each in choices) if label_um else rating.is_convincing
        choices.append(ChosenBar(bar, is_convincing and not has_rival, label_um))
        if label_um and agrees(bar, label_um):
            return choices[-1]
    return max(choices, key=lambda each: bool(each.label_um), default=None)


def rate_in_micrograph(
    bar: Bar, shape: tuple[int, ...], text: Sequence[Panel], panels: Sequence[Panel], *, trusts_text: bool
) -> BarRating:
    """Rate a stroke near the border by its length. `trusts_text` lets unread text beside it count as its label."""
    x, y = bar.middle.real / shape[1], bar.middle.imag / shape[0]
    is_letter = any(box.holds(bar.middle) and bar.length_px < MAX_LETTER_STROKE * box.height for box in text)
    if is_letter or min(x, y, 1 - x, 1 - y) >= BAR_BORDER_ZONE:
        return BarRating(0)
    # An instrument's data strip holds one bar, and its label may stand anywhere in the strip.
    in_strip, has_text = any(box.holds(bar.middle) for box in panels), any(_could_label(box, bar) for box in text)
    score = bar.length_px * (1 if in_strip or has_text else UNLABELLED_WEIGHT)
    return BarRating(score, in_strip or (has_text and trusts_text))


def rate_by_plot(bar: Bar, frame: ChartFrame) -> BarRating:
    """Rate a stroke by its distance from a plot, whose frame is in the same pixels."""
    ends = frame.flattened(bar.ends.real, bar.ends.imag) / frame.outer_mm
    is_inside, distance = np.abs(ends).min() < PLOT_BAR_DISTANCES[0], float(abs(ends.mean()))
    is_likely = PLOT_BAR_LENGTHS[0] < abs(ends[1] - ends[0]) < PLOT_BAR_LENGTHS[1] and distance < PLOT_BAR_DISTANCES[1]
    if not is_likely or (is_inside and not bar.is_ticked) or np.abs(ends).min() < MAX_AXIS_START:
        return BarRating(0)
    is_inside = bool(np.abs(ends).max() < PLOT_BAR_DISTANCES[0])
    weight = INSIDE_PLOT_WEIGHT if is_inside else 1 if bar.is_ticked else UNTICKED_WEIGHT
    return BarRating(weight * WEIGHT_PER_RADIUS**distance, not is_inside)


def _could_label(box: Panel, bar: Bar) -> bool:
    height = box.bottom - box.top
    beside = max(box.left - bar.ends.real.max(), bar.ends.real.min() - box.right, 0)
    above = max(box.top - bar.ends.imag.max(), bar.ends.imag.min() - box.bottom, 0)
    is_word = box.right - box.left > height
    reach = LABEL_DISTANCE_HEIGHTS * height
    return bool(is_word and above < reach and beside < max(reach, bar.length_px))
