"""Finds the text on a picture: a scale bar's label, a figure's letter, a caption.

Text is found first, since letters can be mistaken for round parts, and digits for scale bars.
A word is a row of glyphs (connected components) of similar height, most of which are thin strokes.
"""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from ...models.arrays import Grey, Indices, Mask, Pixels
from ..pixels import darkest_channel, grey_of, shrunk
from .panels import Panel
from .reader import read_line

TEXT_ZONE = 0.27
"""Most text lies within this fraction of the picture's height from its top or its bottom."""
MAX_TEXT_SEARCH_PIXELS = 1e6
"""A larger picture is reduced, since its letters are larger too."""
MIN_GLYPH_HEIGHT_PX = 7
"""Smaller print is not legible."""
MAX_GLYPH_HEIGHT = 0.2
"""As a fraction of the picture's height."""
GLYPH_FILLS = (0.15, 0.68)
"""The fraction of its box that a glyph fills. A scratch fills less, a bold letter 0.6, and a disc 0.79."""
MAX_HALF_STROKE = 0.14
"""Half the stroke width of the boldest type, in glyph heights."""
MIN_GLYPH_CONTRAST = 45
"""In grey levels, against the glyph's surroundings. Thresholded texture has less."""
MAX_GLYPH_GAP = 0.9
"""The gap between neighbouring glyphs, in heights of the taller one. It allows for a space."""
MAX_BASELINE_STEP = 0.12
"""The offset between the baselines of neighbouring glyphs, in heights of the taller one."""
MAX_GLYPH_HEIGHT_RATIO = 1.9
"""The ratio between neighbouring glyphs. An n is two thirds as tall as a digit."""
MAX_SQUARE_LOG_ASPECT = 0.16
"""A glyph whose log aspect ratio is smaller is square. A row of washers has only square glyphs, and no word does."""
CORNER_ZONE = 0.2
"""A figure's letter lies within this fraction of the picture's height from a corner, in both x and y."""
MAX_LETTER_SYMMETRY = 0.85
"""The fraction of a single letter that a half turn maps onto itself. Most parts with a round bore have more."""
MAX_INNER_WORDS = 6
"""Only the longest words in the middle of the picture are read. Any more are texture."""
MIN_WORD_CONFIDENCE = 0.85
"""The OCR score of a legible word."""
PART_LETTERS = set("0OocCDQe1lIiT")
"""The characters that a row of particles, washers, pins and screws may be read as."""
RING_LETTERS = set("0Oo8cCDQe69")
"""The characters that touching rings may be read as."""
MAX_GLYPHS = 600
"""Only the tallest components of a mask are tried. Any more are texture."""

INK_THRESHOLDS = (8, 25, 60, 110, 170)
"""In grey levels from pure ink. Most ink is nearly pure, so the thresholds lie closest together there."""
MIN_PRINT_CHROMA = 120
"""The difference between a pixel's brightest and darkest channel. Pure red, green or yellow has twice this."""


def find_text(pixels: Pixels) -> list[Panel]:
    """Return the boxes of the words near the top and the bottom of an 8-bit picture, and of letters in its corners."""
    return [*_text_between(pixels, 0, TEXT_ZONE), *_text_between(pixels, 1 - TEXT_ZONE, 1)]


def find_inner_text(grey: Grey) -> list[Panel]:
    """Return the boxes of the words in the middle of a picture. Parts lie there too, so only legible words count."""
    margin = TEXT_ZONE - MAX_GLYPH_HEIGHT
    boxes = sorted(set(_text_between(grey, margin, 1 - margin)), key=lambda box: box.left - box.right)
    inner = [box for box in boxes if box.bottom > TEXT_ZONE * len(grey) and box.top < (1 - TEXT_ZONE) * len(grey)]
    tried: list[Panel] = []
    for box in inner:
        if len(tried) < MAX_INNER_WORDS and not any(each.holds(box.middle) for each in tried):
            tried.append(box)
    return [box for box in tried if _is_legible(grey, box)]


def _is_legible(grey: Grey, box: Panel) -> bool:
    text = read_line(grey, box.grown(box.height // 4))
    letters = [each for each in text.words if each.isascii() and each.isalnum()]
    could_be_parts = set(letters) <= PART_LETTERS or set(letters) <= RING_LETTERS
    return text.confidence > MIN_WORD_CONFIDENCE and len(letters) > 1 and not could_be_parts


def _text_between(pixels: Pixels, upper: float, lower: float) -> list[Panel]:
    """Search the rows between two fractions of the picture's height."""
    factor = int(np.ceil(np.sqrt(pixels.shape[0] * pixels.shape[1] / MAX_TEXT_SEARCH_PIXELS)))
    small = shrunk(pixels, factor)
    height = len(small)
    top, bottom = math.ceil(upper * height), int(lower * height)
    boxes = []
    for channel in ink_channels(small[top:bottom]):
        for mask in ink_masks(channel):
            boxes += [(box + np.array([0, top, 0, top])) * factor for box in _text_in(mask, channel, top, height)]
    return [Panel(*box.tolist()) for box in boxes]


def _text_in(mask: Grey, channel: Grey, zone_top: int, picture_height: int) -> list[Indices]:
    """Return the boxes of a mask's words and corner letters, each as left, top, right and bottom."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask)
    left, top, width, height, area = stats.T
    fill = area / (width * height)
    sized = (height >= MIN_GLYPH_HEIGHT_PX) & (height < MAX_GLYPH_HEIGHT * picture_height)
    sized &= (left > 0) & (top > 0) & (left + width < mask.shape[1]) & (top + height < len(mask))
    glyphs = np.flatnonzero(sized & (fill > GLYPH_FILLS[0]))
    glyphs = glyphs[np.argsort(-height[glyphs], kind="stable")[:MAX_GLYPHS]]
    boxes = np.c_[left, top, left + width, top + height]

    def shape(glyph: int) -> tuple[Mask, Grey]:
        window = np.s_[top[glyph] : top[glyph] + height[glyph], left[glyph] : left[glyph] + width[glyph]]
        return labels[window] == glyph, channel[window]

    def is_stroke(glyph: int) -> bool:
        return bool(fill[glyph] < GLYPH_FILLS[1]) and _is_printed(*shape(glyph))

    found = []
    for word in _group_into_words(boxes[glyphs]):
        members = glyphs[word]
        strokes = sum(map(is_stroke, members.tolist()))
        is_square = np.abs(np.log(width[members] / height[members])) < MAX_SQUARE_LOG_ASPECT
        if strokes >= max(2, len(members) / 2) and not is_square.all():
            found.append(np.r_[boxes[members, :2].min(0), boxes[members, 2:].max(0)])
    across = np.minimum(left + width / 2, mask.shape[1] - left - width / 2)
    down = np.minimum(zone_top + top + height / 2, picture_height - zone_top - top - height / 2)
    for glyph in glyphs[np.maximum(across, down)[glyphs] < CORNER_ZONE * picture_height].tolist():
        ink = shape(glyph)[0]
        if is_stroke(glyph) and np.count_nonzero(ink & ink[::-1, ::-1]) < MAX_LETTER_SYMMETRY * area[glyph]:
            found.append(boxes[glyph])
    return found


def _is_printed(ink: Mask, levels: Grey) -> bool:
    """Tell whether a glyph is thin, and contrasts with its immediate surroundings."""
    padded = cv2.copyMakeBorder(ink.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    if cv2.distanceTransform(padded, cv2.DIST_L2, 3).max() > MAX_HALF_STROKE * len(ink) + 1:
        return False
    beside = cv2.dilate(ink.view(np.uint8), np.ones((5, 5), np.uint8)).view(bool) & ~ink
    return bool(levels[beside].mean() - levels[ink].mean() > MIN_GLYPH_CONTRAST)


def _group_into_words(boxes: Indices) -> list[Indices]:
    """Return the indices of each group of two or more boxes that follow each other on one baseline."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if len(boxes) < 2:
        return []
    left, top, right, bottom = boxes.T
    heights = bottom - top
    # Few pairs share a baseline, so selecting them first saves most of the work.
    max_step = int(1 + MAX_BASELINE_STEP * heights.max())
    first, second = np.divmod(np.flatnonzero(np.abs(bottom - bottom[:, None]) <= max_step), len(boxes))
    taller = np.maximum(heights[first], heights[second])
    gaps = left[second] - right[first]
    follows = (gaps > -MAX_BASELINE_STEP * taller - 1) & (gaps < MAX_GLYPH_GAP * taller)
    follows &= np.abs(bottom[second] - bottom[first]) <= 1 + MAX_BASELINE_STEP * taller
    follows &= taller < MAX_GLYPH_HEIGHT_RATIO * np.minimum(heights[first], heights[second])
    if not follows.any():
        return []
    links = csr_array((follows[follows], (first[follows], second[follows])), shape=(len(boxes),) * 2)
    groups = connected_components(links, directed=False)[1]
    return [np.flatnonzero(groups == group) for group in np.flatnonzero(np.bincount(groups) > 1)]


def ink_channels(pixels: Pixels) -> list[Grey]:
    """Return 8-bit images, in each of which one kind of ink is dark: black, white, or any saturated colour."""
    grey = grey_of(pixels)
    channels = [grey, 255 - grey]
    if pixels.ndim == 3:
        chroma = 255 - darkest_channel(255 - pixels) - darkest_channel(pixels)
        if chroma.max() > MIN_PRINT_CHROMA:
            channels.append(255 - chroma)
    return channels


def ink_masks(channel: Grey) -> Iterator[Grey]:
    """Yield a mask that is 1 in the ink, for each threshold that leaves both ink and background."""
    for threshold in INK_THRESHOLDS:
        mask = (channel < threshold).view(np.uint8)
        if 0 < cv2.countNonZero(mask) < mask.size:
            yield mask
