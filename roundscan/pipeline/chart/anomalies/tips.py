"""Takes a trace out to the tips of its peaks, which a line's middle loses where strokes run together.

A pen leaves a disc of ink at each point that it passes. So the furthest that its middle can have reached is the ink's
outline, eroded by that disc. This holds for a corner, a spike and a band of noise alike.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ....models.numeric import robust_sigma
from ...pixels import sample
from ..polar.band import ANGLES, MIN_VISIBLE_BACKGROUND, ROWS, Band, rows_around
from ..trace.centre_line import CentreLine, stretch_of
from .offshoots import DEEP_TIP_RATIO, Offshoot

EDGE_SLACK_COLUMNS = 1.5
"""Ink this near to the line's edge is its own, and not an offshoot."""
SIDE_SLACK_COLUMNS = 0.5
"""The disc may overhang the outline sideways by this much, or a thin tip would be eroded away."""
SPIKE_FOOT_PENS = 0.5
"""How far beside a spike the pen's disc still overlaps it."""
MIN_TIP_HEIGHT_PX = 0.35
"""A tip that stands less above the line is only the raggedness of whole pixels."""
MAX_EDGE_NOISE_PX = 1.0
"""An edge that is rougher than this is the trace's own noise, and not the picture's."""
SINGLE_STROKE_QUANTILE = 0.15
"""The quantile of the widths at which a band of noise is a single stroke."""
NEEDLE_HALF_WIDTH_PENS = 1.2
MIN_NEEDLE_HEIGHT_PENS = 1.5
"""A needle stands this high above the line at that half-width. A blunter tip looks the same with any line join."""
MAX_MITRE_PENS = 5
"""How far browsers extend a mitred join beyond its vertex."""
MIN_VERTEX_INK = 0.8
"""The ink across a vertex, as a fraction of a whole stroke's. The picture's blur takes the rest."""
MIN_RAGGED_PX = 2.0
"""Ink that is broader than the pen by this much, and by a whole pen, is several strokes that have run together."""
MAX_WIDTH_NOISE_PX = 0.75
"""One stroke's width is steady to half of this. A band of strokes may pass for a broad pen, but its width is not."""
USUAL_PEN_PX = 2.0
"""The pen width that is assumed for such a band."""
WIDTH_MEDIAN_ROWS = 21
"""3°, over which the usual width is taken."""
MAX_RAGGED_TURN = 0.25
"""If strokes run together in a larger fraction of the turn, the form between the peaks is a guess."""


class Tips(NamedTuple):
    """A line with its peaks restored. It is `ragged` if its strokes run together too often to be followed."""

    line: CentreLine
    ragged: bool
    spread: Reals
    """How far the trace's ink reaches beyond its pen's width in each row, in columns."""


def with_tips(band: Band, line: CentreLine, spikes: Sequence[Offshoot], foreign: Mask) -> Tips:
    """Restore a line's peaks and valleys, by eroding the ink's outline with the pen's disc.

    Args:
        band: The unwrapped chart.
        line: The centre line.
        spikes: The offshoots that belong to the trace.
        foreign: The rows in which other ink touches the line. They are left as they are.
    """
    reach = line.pen.width / 2 + EDGE_SLACK_COLUMNS
    outer_edge, inner_edge = (_outline(band, line, spikes, side, reach) for side in (1, -1))
    widths = (outer_edge - inner_edge)[line.inked & ~foreign]
    radius = min(line.pen.width, float(np.quantile(widths, SINGLE_STROKE_QUANTILE)) if len(widths) else np.inf) / 2
    is_band = _is_band_of_strokes(band, line, outer_edge - inner_edge)
    if is_band:
        outer_edge, inner_edge = (_outline(band, line, spikes, side, 3 * reach) for side in (1, -1))
        radius = min(radius, USUAL_PEN_PX / 2 / band.step_px)
        foreign = foreign & (not band.medium.has_exclusive_ink)
    gains = []
    for side, edge in ((1, outer_edge), (-1, inner_edge)):
        # On a steep flank the edge lies further along the radius than it was looked for.
        heights = np.maximum(side * edge, _dilated(band, line.columns, side, radius))
        gain = _eroded(band, side * heights, side, radius) - side * line.columns
        noise_px = min(3 * robust_sigma(gain) * band.step_px, MAX_EDGE_NOISE_PX)
        gains.append(np.where(~foreign & (gain * band.step_px > max(MIN_TIP_HEIGHT_PX, noise_px)), gain, 0))
    outward, inward = gains
    columns = line.columns + np.where(outward >= inward, outward, -inward)
    for side in (1, -1):
        columns = _with_vertices(band, line, columns, side, foreign)
    spread = outward + inward
    is_ragged = spread > max(2 * radius, MIN_RAGGED_PX / band.step_px)
    inked = line.inked | (spread > 0)
    # A spike's own ink spoils the pen's match at its feet. That is not a gap, if the line has ink there.
    sure = line.sure | (spread > 0) | _rows_near(spikes, SPIKE_FOOT_PENS) & inked & ~foreign
    raised = replace(line, columns=columns.clip(0), sure=sure, inked=inked)
    return Tips(raised, is_band or bool(is_ragged.mean() > MAX_RAGGED_TURN), spread)


def along_offshoots(band: Band, line: CentreLine, offshoots: Sequence[Offshoot]) -> CentreLine:
    """Take a line out along these offshoots alone. Elsewhere a pen's ink bleeds, so its outline shows no tips."""
    return with_tips(band, line, offshoots, ~_rows_near(offshoots, 1)).line if offshoots else line


def _rows_near(offshoots: Sequence[Offshoot], margin_pens: float) -> Mask:
    near = [row % ANGLES for each in offshoots for row in each.rows_about(round(margin_pens * each.rows_per_pen))]
    return np.isin(ROWS, near)


def _is_band_of_strokes(band: Band, line: CentreLine, radial_widths: Reals) -> bool:
    widths_px = radial_widths / stretch_of(band, line.columns) * band.step_px
    noise_px = np.abs(widths_px - ndimage.median_filter(widths_px, WIDTH_MEDIAN_ROWS, mode="wrap"))
    return bool(np.mean(line.inked & (noise_px > MAX_WIDTH_NOISE_PX)) > MAX_RAGGED_TURN)


def _with_vertices(band: Band, line: CentreLine, columns: Reals, side: int, foreign: Mask) -> Reals:
    """End each needle-sharp tip where its ink grows narrower than the pen.

    Programs join two strokes round, or cut off, or drawn out to a point. All three are one pen wide at the vertex.
    """
    width, heights = line.pen.width, side * columns
    reach = round(NEEDLE_HALF_WIDTH_PENS * width / float(band.row_length(columns.mean()))) + 1
    beside = np.maximum(np.roll(heights, reach), np.roll(heights, -reach))
    is_top = heights == ndimage.maximum_filter1d(heights, 2 * reach + 1, mode="wrap")
    levels = np.arange(-MAX_MITRE_PENS * width, width + 1, 0.25)
    for row in np.flatnonzero(is_top & (heights - beside > MIN_NEEDLE_HEIGHT_PENS * width) & ~foreign):
        near = rows_around(int(row), reach)
        places = np.meshgrid(side * (heights[row] + levels), near)
        ink, background = sample(band.ink, *places), sample(band.background, *places)
        across = (ink / background.clip(MIN_VISIBLE_BACKGROUND)).sum(0) * band.row_length(places[0][0])
        strokes = across / (2 * line.pen.half_area * line.pen.darkness)
        # The vertex lies between these two levels. If the outline puts it there too, that stands.
        surely, maybe = (np.flatnonzero(strokes > least) for least in (1, MIN_VERTEX_INK))
        last = maybe.max(initial=-1)
        if not 0 <= last < len(levels) - 1 or background[reach, last:].min() <= MIN_VISIBLE_BACKGROUND:
            continue
        heights[row] += np.clip(0, levels[surely.max(initial=0)], levels[last])
        heights[near] = np.minimum(heights[near], heights[row])
    return side * heights


def _outline(band: Band, line: CentreLine, spikes: Sequence[Offshoot], side: int, reach: float) -> Reals:
    """Return the column in each row at which the trace's ink has fallen to half, on one side and within `reach`."""
    steps = np.arange(int(reach) + 1)
    cells = band.cells_at(line.columns[:, None] + side * steps)
    inked = _coverage(band, line, ROWS[:, None], cells) > 0.5
    furthest = side * cells[ROWS, len(steps) - 1 - inked[:, ::-1].argmax(1)]
    furthest[~inked.any(1)] = side * line.cells(band)[~inked.any(1)]
    for spike in spikes:
        np.maximum.at(furthest, spike.rows % ANGLES, side * spike.columns)
    last = side * furthest
    inside = _coverage(band, line, ROWS, last)
    beyond = _coverage(band, line, ROWS, band.cells_at(last + side * 1.0))
    return np.asarray(last + side * np.clip((inside - 0.5) / np.maximum(inside - beyond, 1e-3), 0, 1))


def _coverage(band: Band, line: CentreLine, rows: np.ndarray, columns: np.ndarray) -> Reals:
    """Return the ink's coverage, from 0 on bare paper to 1 mid-line. It is also 0 where nothing can be seen."""
    background = band.background[rows, columns]
    darkness = np.maximum(line.darkness[rows], line.pen.darkness)
    is_visible = background > MIN_VISIBLE_BACKGROUND
    return np.asarray(is_visible * band.ink[rows, columns] / np.maximum(background, MIN_VISIBLE_BACKGROUND) / darkness)


def _dilated(band: Band, columns: Reals, side: int, radius: float) -> Reals:
    """Return the height, towards one side, of the ink that a disc leaves along these columns."""
    heights = side * columns + radius
    for shift, rise in _disc(band, columns, radius):
        heights = np.fmax(heights, np.roll(side * columns + rise, shift))
    return np.asarray(heights)


def _eroded(band: Band, edge: Reals, side: int, radius: float) -> Reals:
    """Return the greatest height, towards one side, of a disc that stays within this edge."""
    heights = side * edge - radius
    for shift, rise in _disc(band, edge, radius):
        heights = np.fmin(heights, np.roll(side * edge, shift) - rise)
    return np.asarray(heights)


def _disc(band: Band, columns: Reals, radius: float) -> list[tuple[int, Reals]]:
    """Return the height of a disc about each of these columns, for each shift in rows. It is NaN beyond the disc."""
    # Near the centre the pen spans ever more rows, but a deep offshoot has only those of its foot.
    row_lengths = np.maximum(band.row_length(columns), DEEP_TIP_RATIO * band.row_length(float(np.median(columns))))
    heights = []
    for shift in range(1, int((radius - SIDE_SLACK_COLUMNS) / row_lengths.min()) + 1):
        aside = shift * row_lengths
        rise = np.sqrt(np.where(aside < radius - SIDE_SLACK_COLUMNS, radius**2 - aside**2, np.nan))
        heights += [(shift, rise), (-shift, rise)]
    return heights
