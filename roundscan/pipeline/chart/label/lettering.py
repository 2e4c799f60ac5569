"""Turns the middle of a paper chart upright, and reads its lines of print."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Grey, Reals
from ....models.frames.chart_frame import ChartFrame
from ...pixels import blurred, closed, sample
from ...text.panels import Panel
from ...text.reader import Text, find_lines, read_line
from ..frame.medium import has_bare_hub

HUB_SIDE_PX = 640
"""The hub is resized to this, which keeps the detail of a scan at 300 dpi."""
LINE_SEARCH_PX = 480
"""Lines are searched for at this size, since the search takes most of the time."""
DEFAULT_LABEL_HUB = 0.4
"""The radius that is read on a grid with no bare hub."""
MAX_LETTER_STROKE_PX = 11
"""No stroke of a letter is wider, at that size. A stain or the spindle hole is."""
MIN_LETTER_LEVELS = 20
"""The least contrast between a stroke and the paper beside it."""
LETTER_SPANS_PX = (6, 140)
"""Smaller marks are specks. Longer ones, which even a joined-up word does not make, are folds and rings."""
MIN_LETTERS = 3
"""Fewer marks cannot make a figure."""
LINE_SPACING_PX = 15
"""Ink that is spread over more than this, across the lines, tells nothing of their direction."""
MAX_SKEW_DEG = 4
"""Entries stand above or below their captions, which turns the first estimate of the direction by less than this."""
STRIP_PX = 16
"""At that skew, a baseline drops by a pixel over this width."""
DECISIVE_LETTERS = 7
"""Lines are read both ways up until one way has given this many more sure letters."""
SURE_POWER = 10
"""A letter counts as its line's confidence to this power. Figures that stand on their heads still score 0.8."""
ORIENTATION_ASPECT = 4.5
"""A line of this length over its height has letters enough to tell which way is up, and is quick to read."""


class Lettering(NamedTuple):
    """The text in a chart's hub."""

    angle_deg: float
    """The direction in which it reads, counter-clockwise from 3 o'clock on the paper."""
    texts: list[Text]
    """The lines from top to bottom, in the pixels of `hub`."""
    hub: Grey
    """The upright picture."""


def read_lettering(grey: Grey, frame: ChartFrame) -> Lettering | None:
    """Read the chart's hub. Returns None where it is bare."""
    hub_mm = frame.inner_mm if has_bare_hub(frame) else DEFAULT_LABEL_HUB * frame.outer_mm
    angle_deg = _line_direction_deg(_hub(grey, frame, hub_mm, 0))
    if angle_deg is None:
        return None
    hub = _hub(grey, frame, hub_mm, angle_deg)
    small = cv2.resize(hub, (LINE_SEARCH_PX,) * 2, interpolation=cv2.INTER_AREA)
    boxes = [Panel(*(round(side * HUB_SIDE_PX / LINE_SEARCH_PX) for side in box)) for box in find_lines(small)]
    boxes.sort(key=lambda box: abs((box.right - box.left) / (box.bottom - box.top) - ORIENTATION_ASPECT))
    turned, turned_boxes = np.ascontiguousarray(hub[::-1, ::-1]), [_turned(box) for box in boxes]
    texts, inverted = list[Text](), list[Text]()
    while len(texts) < len(boxes) and abs(_legibility(texts) - _legibility(inverted)) < DECISIVE_LETTERS:
        texts.append(read_line(hub, boxes[len(texts)]))
        inverted.append(read_line(turned, turned_boxes[len(inverted)]))
    if _legibility(inverted) > _legibility(texts):
        hub, boxes, texts, angle_deg = turned, turned_boxes, inverted, angle_deg + 180
    texts += [read_line(hub, box) for box in boxes[len(texts) :]]
    texts = sorted((each for each in texts if each.words), key=lambda each: each.box.middle.imag)
    if not texts:
        return None
    return Lettering((angle_deg + _skew_deg(hub, [each.box for each in texts])) % 360, texts, hub)


def stroke_darkness(hub: Grey) -> Reals:
    """Return the fraction of the paper's light that strokes take. Stains and shadows give 0."""
    paper = closed(hub, MAX_LETTER_STROKE_PX, MAX_LETTER_STROKE_PX)
    return np.asarray(cv2.divide(paper - hub, cv2.max(paper, 1), dtype=cv2.CV_32F))


def _turned(box: Panel) -> Panel:
    return Panel(*(HUB_SIDE_PX - side for side in box[2:] + box[:2]))


def _legibility(texts: list[Text]) -> float:
    return sum(each.confidence**SURE_POWER * len(each.words) for each in texts)


def _hub(grey: Grey, frame: ChartFrame, radius_mm: float, turn_deg: float) -> Grey:
    """Return the paper within a radius, seen square on and with the direction `turn_deg` level."""
    steps = np.linspace(-radius_mm, radius_mm, HUB_SIDE_PX, dtype=np.float32)
    places = steps - 1j * steps[:, None]
    flat = frame.model_copy(update={"warp_mm": (), "twist_rad": ()})
    px_per_step = 2 * radius_mm * frame.scale_px_per_mm / HUB_SIDE_PX
    smooth = blurred(grey, px_per_step / 3) if px_per_step > 1.5 else grey
    hub = sample(smooth, *flat.to_pixels(np.angle(places) + float(np.radians(turn_deg)), np.abs(places)), cubic=True)
    is_beyond = np.abs(places) > 0.98 * radius_mm  # with the innermost ring
    return np.where(is_beyond, np.median(hub[~is_beyond]), hub).astype(np.uint8)


def _line_direction_deg(hub: Grey) -> float | None:
    """Find the direction, in whole degrees up to 180, along which the letters' ink gathers into the sharpest rows."""
    ink = (closed(hub, MAX_LETTER_STROKE_PX, MAX_LETTER_STROKE_PX) - hub > MIN_LETTER_LEVELS).view(np.uint8)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(ink)
    spans_px = stats[:, 2:4].max(1)
    is_letter = (spans_px >= LETTER_SPANS_PX[0]) & (spans_px <= LETTER_SPANS_PX[1])
    if np.count_nonzero(is_letter) < MIN_LETTERS:
        return None
    rows, columns = np.nonzero(is_letter[labels])

    def sharpness(angle_deg: float) -> float:
        heights = rows * np.cos(np.radians(angle_deg)) + columns * np.sin(np.radians(angle_deg))
        counts = np.bincount((heights + 2 * HUB_SIDE_PX).astype(int), minlength=4 * HUB_SIDE_PX)
        profile = counts.astype(np.float32)[None]
        return float(np.square(blurred(profile, 2) - blurred(profile, LINE_SPACING_PX)).sum())

    return float(max(range(180), key=sharpness))


def _skew_deg(hub: Grey, boxes: Sequence[Panel]) -> float:
    """Find the small turn at which the baselines and the ruled lines are sharpest, each within its own box."""
    darkness, skews_deg = stroke_darkness(hub), np.linspace(-MAX_SKEW_DEG, MAX_SKEW_DEG, 81)
    votes = np.zeros(len(skews_deg))
    for box in boxes:
        edges = np.diff(box.of(darkness), axis=0)
        rows, columns = edges.shape[0], edges.shape[1] // STRIP_PX
        if not (rows and columns):
            continue
        strips = edges[:, : columns * STRIP_PX].reshape(rows, columns, STRIP_PX).sum(2)
        # A shear shifts each strip, which multiplies its spectrum by a phase.
        shifts_px = np.tan(np.radians(skews_deg))[:, None, None] * STRIP_PX * np.arange(columns)
        phases = np.exp(-2j * np.pi * shifts_px * np.fft.rfftfreq(2 * rows)[:, None])
        sharpness = np.square(np.abs((np.fft.rfft(strips, 2 * rows, axis=0) * phases).sum(2))).sum(1)
        # Bold handwriting, which need not be level, must not outvote the faint print.
        votes += columns * np.log(sharpness + 1e-9)
    return float(skews_deg[votes.argmax()])
