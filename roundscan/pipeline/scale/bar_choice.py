"""Chooses a picture's scale bar among its straight strokes, by the text that stands near them."""

from collections.abc import Sequence

import numpy as np

from ...models.arrays import Pixels
from .drawn_bars import find_drawn_bars
from .panels import Panel
from .strokes import Bar, find_bars
from .text import find_text

LABEL_REACH = 3
"""A bar's label lies within this many of its own heights, or within the bar's length."""
UNLABELLED_MERIT = 0.5
MIN_RIVAL_MERIT = 0.6
"""A bar's merit is its length, times the first if it has no label. One with that much of the best merit is a rival."""
MIN_EVENNESS = 0.6
"""A program draws its bar in one colour. A scratch has less."""
SAME_LENGTH = 0.02
"""Two bars that differ by less give the same scale."""
BAR_ZONE = 0.25
"""Of the picture's height or width: how near its border a bar lies."""


def likeliest_bar(pixels: Pixels, panels: Sequence[Panel]) -> tuple[Bar | None, bool]:
    """Near the border of an 8-bit picture; and whether it has a label and no rival."""
    bars = find_drawn_bars(pixels)
    text = find_text(pixels)
    if not any(_has_label(bar, text) for bar in bars):
        # A figure that was scanned or turned has a bar that leans a little.
        bars += [bar for bar in find_bars(pixels) if bar.evenness > MIN_EVENNESS and _has_label(bar, text)]
    bars = [bar for bar in bars if _is_near_border(bar, *pixels.shape[:2]) and not _is_in_letter(bar, text)]
    if not bars:
        return None, False
    labelled = np.array([_has_label(bar, text) or any(box.holds(bar.middle) for box in panels) for bar in bars])
    lengths = np.array([bar.length_px for bar in bars])
    merits = np.where(labelled, lengths, UNLABELLED_MERIT * lengths)
    best = int(merits.argmax())
    rivals = (merits > MIN_RIVAL_MERIT * merits[best]) & (np.abs(lengths / lengths[best] - 1) > SAME_LENGTH)
    return bars[best], bool(labelled[best] and not rivals.any())


def _is_near_border(bar: Bar, height: int, width: int) -> bool:
    x, y = bar.middle.real / width, bar.middle.imag / height
    return min(x, y, 1 - x, 1 - y) < BAR_ZONE


def _is_in_letter(bar: Bar, text: Sequence[Panel]) -> bool:
    """Letters have straight strokes too, but none much longer than they are tall."""
    return any(box.holds(bar.middle) and bar.length_px < 1.5 * (box.bottom - box.top) for box in text)


def _has_label(bar: Bar, text: Sequence[Panel]) -> bool:
    for box in text:
        height = box.bottom - box.top
        beside = max(box.left - bar.ends.real.max(), bar.ends.real.min() - box.right, 0)
        above = max(box.top - bar.ends.imag.max(), bar.ends.imag.min() - box.bottom, 0)
        is_word = box.right - box.left > height
        if is_word and above < LABEL_REACH * height and beside < max(LABEL_REACH * height, bar.length_px):
            return True
    return False
