"""Reads what a plot prints of its own scale: the figures on its rings, and its roundness."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...files.scan import Scan
from ...models.arrays import Mask, Points, Reals
from ...models.frames.chart_frame import ChartFrame
from ...models.records.observed import RingLabels
from ..pixels import grey_of
from ..text.panels import Panel
from ..text.reader import Text, read_texts
from .labels import UM_PER_PRINTED_UNIT, UNIT_PATTERN

PLOT_TEXT_RADIUS = 1.65
"""A plot's title and axes lie within this many of its radii from the centre."""
OCR_PLOT_RADIUS_PX = 400
"""The plot is resized to this. OCR misses smaller print, and takes longer over larger."""
MAX_OCR_SIDE_PX = 1100
"""The limit on the resized crop, for speed."""
MIN_RING_LABELS = 3
"""Any two figures are evenly spaced, so a third must confirm them."""
MAX_LABEL_LINE_OFFSET = 0.06
"""In plot radii. Labels of different lengths are aligned by one end, so their centres are not quite in line."""
MAX_LABEL_STEP_ERROR = 0.25
"""A label's displacement along the row, as a fraction of the labels' spacing."""
MIN_LABEL_SPACING = 0.04
"""In plot radii: about the height of a label."""
MAX_RING_LABEL_RADIUS = 1.12
"""In plot radii, along the row. Figures further out label the angles."""
MAX_BEHIND_CENTRE = 0.08
"""In plot radii. Ring labels run outward on one side. An axis that runs right across belongs to a bounding box."""
MAX_PLOT_NUMBERS = 60
"""Any more belong to a table."""

_NUMBER = re.compile(rf"(?<![\w.,])(-?\d+(?:[.,]\d+)?)(?![.,]?\d)(?:\s?({UNIT_PATTERN})|(?![°%a-zA-Z]))")
_ROUNDNESS = re.compile(
    r"(?:\bRON\s?t\b|roundness|circularity|rundheit|круглост\w+)(?:\s*(?:error|deviation|\([^)]*\)|<[^>]*>))*"
    rf"\s*[:=]?\s*(\d+(?:[.,]\d+)?)\s*({UNIT_PATTERN})(?!\s*/)",
    re.I,
)
_LIMIT = re.compile(r"tol|limit|max|permit|допуск", re.I)


class PlotLabels(NamedTuple):
    """The figures that a plot prints about its own scale."""

    rings: RingLabels | None = None
    roundness_um: float | None = None


class _Number(NamedTuple):
    value: float
    unit_um: float | None
    place: complex
    """The position relative to the plot's centre, in its radii."""


def read_plot_labels(scan: Scan, frame: ChartFrame, all_frames: Sequence[ChartFrame]) -> PlotLabels:
    """Read a plot's ring labels and printed roundness by OCR.

    The frames are in the scan's pixels. Each text belongs to the nearest plot on the page.
    """
    x, y = map(round, frame.centre_px)
    region = Panel(x, y, x, y).grown(round(PLOT_TEXT_RADIUS * frame.outer_px))
    zoom = min(OCR_PLOT_RADIUS_PX / frame.outer_px, MAX_OCR_SIDE_PX / max(region.of(scan.pixels).shape))
    texts = [
        text
        for text in read_texts(grey_of(scan.pixels), region, zoom)
        if min(all_frames, key=lambda each: abs(text.box.middle - complex(*each.centre_px))) == frame
    ]
    numbers = [number for text in texts for number in _numbers_in(text, frame)]
    return PlotLabels(_ring_labels(numbers[:MAX_PLOT_NUMBERS], frame), _printed_roundness_um(texts))


def _numbers_in(text: Text, frame: ChartFrame) -> Iterator[_Number]:
    """Yield each number of a text with its own position, since labels that stand close together are read as one."""
    for match in _NUMBER.finditer(text.words):
        along = (match.start() + match.end()) / 2 / len(text.words)
        pixel = np.array([complex(text.box.left + along * (text.box.right - text.box.left), text.box.middle.imag)])
        place = complex(frame.flattened(pixel.real, pixel.imag)[0]) / frame.outer_mm
        yield _Number(float(match[1].replace(",", ".")), UM_PER_PRINTED_UNIT.get(match[2] or ""), place)


def _ring_labels(numbers: list[_Number], frame: ChartFrame) -> RingLabels | None:
    """Find the longest row of figures that change by even steps or ratios along a radius or an axis."""
    values = np.array([number.value for number in numbers])
    places = np.array([number.place for number in numbers])
    in_row = _longest_row(values, places)
    in_logarithms = _longest_row(np.log(np.where(values > 0, values, np.nan)), places)
    if is_logarithmic := in_logarithms.sum() > in_row.sum():
        in_row = in_logarithms
    if not in_row.any():
        return None
    values, places = values[in_row], places[in_row]
    slope = np.polyfit(values, places, 1)[0]
    units = [number.unit_um for number, inlier in zip(numbers, in_row, strict=True) if inlier and number.unit_um]
    return RingLabels(
        step=round(float(np.diff(np.sort(values)).min()), 9),
        per_mm=1 / (abs(slope) * frame.outer_mm),
        unit_um=max(units, key=units.count, default=None),
        falls_outward=bool((slope * np.conj(places.mean())).real < 0),
        is_logarithmic=bool(is_logarithmic),
    )


def _longest_row(values: Reals, places: Points) -> Mask:
    rows = (
        _row_through(values, places, *pair) for pair in combinations(np.flatnonzero(np.isfinite(values)).tolist(), 2)
    )
    return max((row for row in rows if row is not None), key=np.count_nonzero, default=np.zeros(len(values), bool))


def _row_through(values: Reals, places: Points, first: int, second: int) -> Mask | None:
    """Select the numbers that continue two neighbouring labels. Return None unless they form a row of ring labels."""
    step, stride = values[second] - values[first], places[second] - places[first]
    if step == 0 or abs(stride) < MIN_LABEL_SPACING:
        return None
    steps = (values - values[first]) / step
    is_whole = np.abs(steps - steps.round()) < 1e-6
    start = places[first]
    for _ in range(3):
        residuals = (places - start - steps * stride) / stride
        is_in_line = np.abs(residuals.imag) * abs(stride) < MAX_LABEL_LINE_OFFSET
        in_row = is_whole & is_in_line & (np.abs(residuals.real) < MAX_LABEL_STEP_ERROR)
        if len(set(steps[in_row].round())) < 2:
            return None
        stride, start = np.polyfit(steps[in_row], places[in_row], 1)
    along = (places[in_row] * np.conj(stride)).real / abs(stride)
    along *= np.sign(along.mean())
    is_outward = along.min() > -MAX_BEHIND_CENTRE and along.max() < MAX_RING_LABEL_RADIUS
    is_distinct = len(set(steps[in_row].round())) == np.count_nonzero(in_row)
    return in_row if is_outward and is_distinct and np.count_nonzero(in_row) >= MIN_RING_LABELS else None


def _printed_roundness_um(texts: list[Text]) -> float | None:
    """Return the printed roundness, or None unless exactly one is printed."""
    figures = {
        float(figure.replace(",", ".")) * UM_PER_PRINTED_UNIT[unit.lower()]
        for text in texts
        if not _LIMIT.search(text.words)
        for figure, unit in _ROUNDNESS.findall(text.words)
    }
    return figures.pop() or None if len(figures) == 1 else None
