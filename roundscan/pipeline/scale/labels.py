"""Reads the length that is printed by a scale bar."""

import re
from itertools import permutations

import numpy as np

from ...models.arrays import Grey, Pixels
from ..text.panels import Panel
from ..text.reader import Text, read_texts
from .bars import Bar

UM_PER_PRINTED_UNIT = {"nm": 1e-3, "μm": 1.0, "um": 1.0, "pm": 1.0, "мкм": 1.0, "mkm": 1.0, "mm": 1e3}
"""µ is often read as u or p; no bar is labelled in picometres."""
UNIT_PATTERN = "|".join(UM_PER_PRINTED_UNIT)
_LENGTH = re.compile(rf"(?<![\d.,=])(?<!= )(\d+(?:[.,]\d+)?)\s*({UNIT_PATTERN})(?!\s*/)", re.I)
"""A title's “RONt = 4 µm” or “5 µm/div” is not a label."""
LABEL_SEARCH_HALF_WIDTHS = (1.35, 3.0)
"""In bar lengths from the bar's middle. The narrow crop is read first, since it has less other text."""
LABEL_SEARCH_HALF_HEIGHT = 0.7
"""In bar lengths from the bar's middle."""
LABEL_CROP_HEIGHT_PX = 200
"""The crop is resized to this, which gives a usual label the height that OCR reads best."""
LABEL_CROP_MARGIN_PX = 24
"""OCR misses print that touches the border of its image."""
MAX_LABEL_GAP = 2.0
"""The gap between a bar and its label, in label heights."""
MAX_LABEL_ROW_OFFSET = 0.4
"""The vertical offset of a label that stands beside its bar, in label heights. A table's rule has more."""
MAX_STRAY_CHARACTERS = 1
"""The number of other characters on the line of a plot's label. OCR may read a tick of the bar as one."""


def read_bar_label_um(bar: Bar, pixels: Pixels, *, on_own_line: bool = False) -> float | None:
    """Return the length that is printed over a bar, under it, or in line with it; or None if there is none.

    Args:
        bar: The bar.
        pixels: The 8-bit picture.
        on_own_line: Ignore a length that is part of a longer line. On a plot that is a title or a legend's entry,
            whereas a microscope prints the label in one line with its other data.
    """
    grey = _channel_showing(bar, pixels)
    is_vertical = abs((bar.ends[1] - bar.ends[0]).imag) > bar.length_px / 2
    (x, y), half_height = (bar.middle.real, bar.middle.imag), LABEL_SEARCH_HALF_HEIGHT * bar.length_px
    for half_width in np.multiply(LABEL_SEARCH_HALF_WIDTHS, bar.length_px):
        region = Panel(*map(int, (x - half_width, y - half_height, x + half_width, y + half_height)))
        lengths = _lengths_in(read_texts(grey, region, LABEL_CROP_HEIGHT_PX / (2 * half_height), LABEL_CROP_MARGIN_PX))
        labels = [
            (length_um, text)
            for length_um, text in lengths
            if (is_vertical or _stands_by(text, bar)) and (not on_own_line or _is_only_a_length(text))
        ]
        if labels:
            return min(labels, key=lambda each: abs(each[1].box.middle - bar.middle))[0] or None
    return None


def _channel_showing(bar: Bar, pixels: Pixels) -> Grey:
    """Return the colour channel in which the bar stands out most. Its label has the same ink."""
    if pixels.ndim == 2:
        return pixels
    x, y, reach = round(bar.middle.real), round(bar.middle.imag), round(bar.length_px / 2)
    around = pixels[max(y - reach, 0) : y + reach, max(x - reach, 0) : x + reach]
    return np.ascontiguousarray(pixels[..., around.std((0, 1)).argmax()])


def _is_only_a_length(line: Text) -> bool:
    rest = _LENGTH.sub("", line.words, count=1).lower().replace("scale", "")
    return sum(map(str.isalnum, rest)) <= MAX_STRAY_CHARACTERS


def _lengths_in(texts: list[Text]) -> list[tuple[float, Text]]:
    """Return each length in µm, with its line and its own box. OCR may have separated a figure from its unit."""
    joined = [
        Text(f"{one.words} {other.words}", one.box._replace(right=other.box.right), one.confidence)
        for one, other in permutations(texts, 2)
        if abs(other.box.left - one.box.right) < one.box.height
        and abs((other.box.middle - one.box.middle).imag) < one.box.height / 2
    ]
    lengths = []
    for text in (*texts, *joined):
        letter_px = (text.box.right - text.box.left) / len(text.words)
        for found in _LENGTH.finditer(text.words):
            left, right = (round(text.box.left + letter_px * at) for at in found.span())
            length_um = float(found[1].replace(",", ".")) * UM_PER_PRINTED_UNIT[found[2].lower()]
            lengths.append((length_um, text._replace(box=text.box._replace(left=left, right=right))))
    return lengths


def _stands_by(label: Text, bar: Bar) -> bool:
    first, last = sorted(bar.ends.real)
    beside_px = max(label.box.left - last, first - label.box.right)
    off_row_px = abs((label.box.middle - bar.middle).imag)
    if beside_px > 0:
        return bool(
            beside_px < MAX_LABEL_GAP * label.box.height and off_row_px < MAX_LABEL_ROW_OFFSET * label.box.height
        )
    if off_row_px < label.box.height / 4 and bar.length_px < label.box.right - label.box.left + label.box.height:
        return False  # the stroke is the label's own letters, run together
    return bool(off_row_px < (MAX_LABEL_GAP + 1 / 2) * label.box.height)
