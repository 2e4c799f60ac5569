"""Finds scale bars of any colour: plain, ticked, split, dotted, or as the two legs of a corner.

A bar is measured as a run of ink with a straight top and a straight bottom, so it may touch its label or a particle.
For a vertical or tilted bar, the picture is rotated first.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, islice
from typing import NamedTuple

import cv2
import numpy as np

from ...models.arrays import Grey, Pixels, Points, Reals
from ...models.records.observed import ByHand
from ..pixels import grey_of, sample_at
from ..text.words import ink_channels, ink_masks

MIN_BAR_LENGTH_PX = 20
"""A shorter bar has an error of over 5 %, and is no longer than the strokes of letters."""
MAX_BAR_LENGTH = 0.8
"""As a fraction of the picture's width. A longer line is a border."""
MAX_BAR_TILT_DEG = 12
"""The angle from horizontal or vertical, as in a photograph of a screen. A plot's spokes lean further."""
MAX_TILTED_SEGMENTS = 60
"""Only the longest straight edges are tried as the sides of tilted bars, for speed."""
MAX_RUNS_PER_MASK = 1500
"""Only the longest runs of ink are tried, for speed."""
CORNER_LEG_RATIOS = (0.8, 1.25)
"""The vertical leg of a corner over the horizontal one. The letter L has more."""
MIN_BAR_ASPECT = 1.8
"""Length over thickness. Published figures have very thick bars."""
BAR_BLUR_PX = 2
"""The distance above and below a bar at which its blur has ended."""
MAX_TOUCHED_LENGTH = 0.3
"""The fraction of a bar's length along which other ink may touch it."""
MIN_BAR_FILL = 0.95
"""The fraction of each row of a bar, or of a dot, that is ink."""
BAR_SURROUND = 0.25
"""The height of the area above and below a bar that must be mostly free of ink, in bar lengths."""
MAX_BAR_SURROUND_PX = 30
MAX_SURROUNDING_INK = 0.5
"""The fraction of that area that may be ink. The margin of a box has more, and a label less."""
MIN_BAR_CONTRAST = 8
"""In grey levels. JPEG noise has less."""
MIN_END_CONTRAST = 25
"""The step in grey levels that always counts as an end, since a bar may end on a particle of nearly its own grey."""
MAX_BAR_UNEVENNESS = 0.12
"""The mean deviation along a bar, over its contrast. A fibre or a scratch has more."""
MAX_BAR_BOW_PX = 0.4
"""The top of a particle or of a plot's ring is nearly straight too, but bows by more."""
MAX_TICK_HEIGHT = 0.45
"""In bar lengths, for both sides together. The letter H has more."""
STROKE_TOLERANCE_PX = 3
"""The distance by which blur and the choice of threshold can move the edge of a stroke."""
MAX_SPLIT_GAP = 2.5
"""The gap between the halves of a bar that has its label in the middle, in lengths of one half."""
MAX_HALVES_MISMATCH = 0.3
"""The relative difference in length between those halves."""
MAX_HOLLOW_HEIGHT = 0.12
"""Two similar lines that are closer than this many lengths are one hollow bar. Further apart they are a box."""
RULE_DIVISIONS = 10
"""Electron microscopes draw a dotted rule with this many divisions."""
MIN_RULE_DOTS = 9
"""Fewer marks at equal steps may be letters."""
MAX_DOTS_PER_ROW = 40
"""A row with more is texture."""
MIN_DOT_CONTRAST = 50
"""In grey levels. Dots that texture forms by chance have less."""


@dataclass(frozen=True)
class Bar:
    """A scale bar, in pixels with y downward."""

    ends: Points
    error_px: float
    """The error of the length, since each end is drawn on a whole pixel."""
    is_ticked: bool = False
    by_hand: ByHand | None = None

    @property
    def length_px(self) -> float:
        """Return the distance between the ends."""
        return float(abs(self.ends[1] - self.ends[0]))

    @property
    def middle(self) -> complex:
        """Return the midpoint, as x + iy."""
        return complex(self.ends.mean())


class _Tick(NamedTuple):
    height: int
    """The number of rows above and below the stroke; 0 for no tick."""
    column: float


class _Stroke(NamedTuple):
    """A horizontal run of ink, in pixels."""

    left: float
    right: float
    top: int
    bottom: int
    ticks: tuple[int, int]
    """The heights of the left and the right tick; 0 for none."""
    contrast: float
    error_px: float

    @property
    def length(self) -> float:
        return self.right - self.left

    @property
    def is_bar(self) -> bool:
        """Tell whether the ticks are short, or the stroke is one leg of a corner."""
        is_corner = not min(self.ticks) and CORNER_LEG_RATIOS[0] < max(self.ticks) / self.length < CORNER_LEG_RATIOS[1]
        return is_corner or max(self.ticks) < MAX_TICK_HEIGHT * self.length

    @property
    def is_ticked(self) -> bool:
        return all(self.ticks) or max(self.ticks) > CORNER_LEG_RATIOS[0] * self.length

    @property
    def row(self) -> float:
        return (self.top + self.bottom - 1) / 2


def find_bars(pixels: Pixels, is_convincing: Callable[[Bar], bool]) -> list[Bar]:
    """Find the strokes of an 8-bit picture that could be its scale bar.

    Horizontal strokes are searched first, then vertical ones, and then tilted ones, until one `is_convincing`.
    """
    bars: list[Bar] = []
    for search in (_horizontal_bars, _vertical_bars, partial(_tilted_bars, is_convincing=is_convincing)):
        bars += search(pixels)
        if any(map(is_convincing, bars)):
            break
    return bars


def _vertical_bars(pixels: Pixels) -> list[Bar]:
    transposed = np.ascontiguousarray(pixels.swapaxes(0, 1))
    return [replace(bar, ends=1j * bar.ends.conj()) for bar in _horizontal_bars(transposed)]


def _tilted_bars(pixels: Pixels, is_convincing: Callable[[Bar], bool]) -> list[Bar]:
    """Search a patch along each of the longest straight edges that lie where a bar could."""
    found = cv2.createLineSegmentDetector().detect(grey_of(pixels))[0]
    segments = np.zeros((0, 2), complex) if found is None else found.reshape(-1, 4).astype(float).view(complex)
    spans = segments[:, 1] - segments[:, 0]
    tilts_deg = np.abs(np.angle(spans**4, deg=True)) / 4  # from the nearer axis
    likely = np.flatnonzero((np.abs(spans) > MIN_BAR_LENGTH_PX) & (tilts_deg < MAX_BAR_TILT_DEG))
    longest_first = likely[np.argsort(-np.abs(spans[likely]))]
    well_placed = (index for index in longest_first if is_convincing(Bar(segments[index], 0, is_ticked=True)))
    bars: list[Bar] = []
    for index in islice(well_placed, MAX_TILTED_SEGMENTS):
        reach, direction = round(abs(spans[index])), spans[index] / abs(spans[index])
        steps = np.arange(-reach, reach + 1)
        places = segments[index].mean() + direction * (steps + 1j * steps[:, None])
        central = (
            bar
            for bar in _horizontal_bars(sample_at(pixels, places))
            if abs(bar.middle - complex(reach, reach)) < reach / 4
        )
        bars += (replace(bar, ends=places[0, 0] + direction * bar.ends) for bar in central)
    # In perspective a corner is not square, so that neither leg shows as the other's tick.
    return [replace(bar, is_ticked=bar.is_ticked or any(_make_corner(bar, other) for other in bars)) for bar in bars]


def _make_corner(one: Bar, other: Bar) -> bool:
    ratio = complex(np.diff(other.ends)[0] / np.diff(one.ends)[0])
    are_joined = np.abs(one.ends[:, None] - other.ends).min() < 2 * STROKE_TOLERANCE_PX
    return bool(are_joined and CORNER_LEG_RATIOS[0] < abs(ratio.imag) < CORNER_LEG_RATIOS[1])


def _horizontal_bars(pixels: Pixels) -> list[Bar]:
    strokes: list[_Stroke] = []
    for channel in ink_channels(pixels):
        for mask in ink_masks(channel):
            strokes += [*_strokes_in(mask, channel), *_dotted_rules(mask, channel)]
    strokes = _without_duplicates(strokes)
    return [
        Bar(np.array([each.left, each.right]) + 1j * each.row, each.error_px, each.is_ticked)
        for each in _join_halves(strokes)
        if each.is_bar and not any(_is_box_around(each, other) for other in strokes if other is not each)
    ]


def _strokes_in(mask: Grey, channel: Grey) -> Iterator[_Stroke]:
    """Yield the solid horizontal runs of a mask that have little ink above and below them."""
    height, width = mask.shape
    long = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((1, MIN_BAR_LENGTH_PX - 1), np.uint8))
    long[:, [0, -1]] = 0
    changes = np.flatnonzero(long.ravel()[1:] != long.ravel()[:-1]) + 1
    rows, starts = np.divmod(changes[::2], width)
    stops = changes[1::2] - rows * width
    totals = cv2.integral(mask)

    def ink(top: np.ndarray | int, bottom: np.ndarray | int, start: np.ndarray | int, stop: np.ndarray | int) -> Reals:
        """Return the fraction of each box that is ink, from the integral image. Rows outside the picture have none."""
        area = (bottom - top) * (stop - start)
        top, bottom = np.clip(top, 0, height), np.clip(bottom, 0, height)
        inked = totals[bottom, stop] - totals[top, stop] - totals[bottom, start] + totals[top, start]
        return np.asarray(inked / area)

    lengths = stops - starts
    around = np.minimum(BAR_SURROUND * lengths, MAX_BAR_SURROUND_PX).astype(int)
    is_top = (lengths < MAX_BAR_LENGTH * width) & (rows >= BAR_BLUR_PX) & (starts > 1) & (stops < width - 1)
    is_top &= ink(rows - BAR_BLUR_PX, rows - BAR_BLUR_PX + 1, starts, stops) < MAX_TOUCHED_LENGTH
    is_top &= ink(rows - around, rows, starts, stops) < MAX_SURROUNDING_INK
    thickest = (lengths / MIN_BAR_ASPECT).astype(int)
    is_top &= ink(rows + 1, rows + thickest + 2, starts, stops) < MIN_BAR_FILL
    for index in np.flatnonzero(is_top)[np.argsort(-lengths[is_top])[:MAX_RUNS_PER_MASK]].tolist():
        top, start, stop = int(rows[index]), int(starts[index]), int(stops[index])
        below = top + np.arange(thickest[index] + BAR_BLUR_PX + 2)
        inked = ink(below, below + 1, start, stop)
        thickness = int(np.argmax(inked < MIN_BAR_FILL))
        bottom = top + thickness
        if not 0 < thickness <= thickest[index] or bottom + BAR_BLUR_PX > height:
            continue
        is_touched = inked[thickness + BAR_BLUR_PX - 1] > MAX_TOUCHED_LENGTH
        if is_touched or ink(bottom, bottom + around[index], start, stop) > MAX_SURROUNDING_INK:
            continue
        if stroke := _measure_stroke(channel, start, stop, top, bottom):
            yield stroke


def _measure_stroke(channel: Grey, start: int, stop: int, top: int, bottom: int) -> _Stroke | None:
    """Locate the ends and ticks of a run. Return None unless it is uniform and straight, and has two ends."""
    inset = (bottom - top) // 4
    along = channel[top + inset : bottom - inset].mean(0)
    body = along[start + 1 : stop - 1]
    level = float(np.median(body))
    across = channel[top - BAR_BLUR_PX : bottom + BAR_BLUR_PX, start:stop].astype(float)
    contrast = float(np.median(across[[0, -1]], 1).min()) - level
    if contrast < MIN_BAR_CONTRAST or np.abs(body - level).mean() > MAX_BAR_UNEVENNESS * contrast:
        return None
    if _bow_px(np.clip(1 - (across[: BAR_BLUR_PX + 1 + inset] - level) / contrast, 0, 1).sum(0)) > MAX_BAR_BOW_PX:
        return None
    left, right = _locate_end(along, start, -1, level, contrast), _locate_end(along, stop - 1, 1, level, contrast)
    if left is None or right is None:
        return None
    half = level + contrast / 2
    first, last = _find_tick(channel, start, -1, top, bottom, half), _find_tick(channel, stop - 1, 1, top, bottom, half)
    ticks, outside_px = (first.height, last.height), right - left
    if all(ticks) or max(ticks) > CORNER_LEG_RATIOS[0] * outside_px:
        left, right = first.column if first.height else left, last.column if last.height else right
    # Some programs measure to the middles of the ticks, and others to their outsides.
    return _Stroke(left, right, top, bottom, ticks, contrast, float(np.hypot(1, outside_px - (right - left))))


def _bow_px(heights: Reals) -> float:
    """Return how far the middle of an edge deviates from both its ends."""
    fifths = [float(np.median(part)) for part in np.array_split(heights, 5)]
    return min(abs(fifths[2] - fifths[0]), abs(fifths[2] - fifths[-1]))


def _locate_end(along: Reals, end: int, outward: int, level: float, contrast: float) -> float | None:
    """Return the column near an end at which the ink falls to half, or None if the ink continues."""
    beyond = along[end - outward * STROKE_TOLERANCE_PX :: outward][: 3 * STROKE_TOLERANCE_PX]
    if beyond.max() - level < min(contrast / 2, MIN_END_CONTRAST):
        return None
    half = (level + beyond.max()) / 2
    past = max(int(np.argmax(beyond > half)), 1)
    rise = max(beyond[past] - beyond[past - 1], 1)
    crossing = past - np.clip((beyond[past] - half) / rise, 0, 1)
    return float(end + outward * (crossing - STROKE_TOLERANCE_PX))


def _find_tick(channel: Grey, end: int, outward: int, top: int, bottom: int, half: float) -> _Tick:
    """Find the thin vertical line at one end of a stroke."""
    inward = np.arange(-1, bottom - top + 2 * STROKE_TOLERANCE_PX)
    inked = channel[:, (end - outward * inward).clip(0, channel.shape[1] - 1)] < half
    heights = np.cumprod(inked[:top][::-1], 0).sum(0) + np.cumprod(inked[bottom:], 0).sum(0)
    tall = heights > max(BAR_BLUR_PX, heights.max() / 2)
    if tall[-1] or not tall[:STROKE_TOLERANCE_PX].any():
        return _Tick(0, 0.0)
    return _Tick(int(heights.max()), end - outward * float(inward[tall].mean()))


def _dotted_rules(mask: Grey, channel: Grey) -> Iterator[_Stroke]:
    """Yield the rows of small vertical marks that lie at equal steps with nothing between them."""
    _, _, stats, centres = cv2.connectedComponentsWithStats(mask)
    _, top, width, height, area = stats.T
    is_dot = (height >= width) & (height > 1) & (area > MIN_BAR_FILL * (width - 1) * (height - 1))
    for baseline in (top, top + height - 1):
        for row in np.flatnonzero(np.bincount(baseline[is_dot]) >= MIN_RULE_DOTS).tolist():
            dots = np.flatnonzero(is_dot & (np.abs(baseline - row) <= 1))
            dots = dots[np.argsort(centres[dots, 0])]
            if len(dots) <= MAX_DOTS_PER_ROW and (rule := _rule_among(centres[dots, 0], channel, row)):
                yield rule


def _rule_among(columns: Reals, channel: Grey, row: int) -> _Stroke | None:
    """Find a dotted rule among the columns of some dots. One or two of its dots may be lost against a particle."""
    steps = np.diff(columns)
    alike = (np.abs(steps - steps[:, None]) < STROKE_TOLERANCE_PX / 2).sum(1)
    if alike.max() < 2 * MIN_RULE_DOTS - RULE_DIVISIONS - 2:  # each lost dot spoils two steps
        return None
    spans = np.abs(columns - columns[:, None] - RULE_DIVISIONS * steps[alike.argmax()]) < RULE_DIVISIONS
    for left, right in columns[np.argwhere(np.triu(spans, 1))].tolist():
        step = (right - left) / RULE_DIVISIONS
        within = (columns[(columns >= left) & (columns <= right)] - left) / step
        in_place = np.abs(within - within.round()) * step < STROKE_TOLERANCE_PX / 2
        if in_place.sum() >= MIN_RULE_DOTS and len(within) <= RULE_DIVISIONS + 2:
            on_dots = channel[row, np.rint(left + step * within[in_place]).astype(int)]
            between_dots = channel[row, round(left) : round(right)]
            contrast = float(np.median(between_dots)) - float(np.median(on_dots))
            return _Stroke(left, right, row, row + 1, (1, 1), contrast, 1.0) if contrast > MIN_DOT_CONTRAST else None
    return None


def _without_duplicates(strokes: Sequence[_Stroke]) -> list[_Stroke]:
    """Keep one of the strokes that the several masks gave for each bar.

    Long strokes of high contrast are preferred, since a low threshold may cut a bar short, and a fringe is faint.
    """
    kept: list[_Stroke] = []
    for stroke in sorted(strokes, key=lambda each: (not each.is_bar, -each.length * np.sqrt(each.contrast))):
        if not any(_is_duplicate(stroke, other) for other in kept):
            kept.append(stroke)
    return kept


def _is_duplicate(stroke: _Stroke, other: _Stroke) -> bool:
    """Tell whether two strokes belong to one bar, as its fringe and the two sides of a hollow bar do."""
    overlap = min(stroke.right, other.right) - max(stroke.left, other.left)
    gap = max(stroke.top - other.bottom, other.top - stroke.bottom)
    return overlap > stroke.length / 2 and gap < max(STROKE_TOLERANCE_PX, MAX_HOLLOW_HEIGHT * stroke.length)


def _join_halves(strokes: Sequence[_Stroke]) -> list[_Stroke]:
    """Replace the two halves of each split bar by one stroke."""
    used, joined = set(), []
    for one, other in combinations(sorted(strokes), 2):
        alike = abs(one.length / other.length - 1) < MAX_HALVES_MISMATCH
        in_line = abs(one.row - other.row) <= 1 and 0 < other.left - one.right < MAX_SPLIT_GAP * one.length
        if alike and in_line and not (one.ticks[1] or other.ticks[0]):
            used |= {one, other}
            ticks = one.ticks[0], other.ticks[1]
            joined.append(one._replace(right=other.right, ticks=ticks, error_px=STROKE_TOLERANCE_PX))
    return joined + [stroke for stroke in strokes if stroke not in used]


def _is_box_around(box: _Stroke, inner: _Stroke) -> bool:
    """Tell whether a stroke with ticks is really one side of a box that is drawn round another stroke."""
    is_within = box.left <= inner.left and inner.right <= box.right and inner.length > box.length / 2
    return is_within and abs(box.row - inner.row) < min(box.ticks)
