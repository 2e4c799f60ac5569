"""Reads a trace from its point markers, where a plot has them.

The markers are the measured points, and the strokes between them only join them up. Whatever its shape, a marker is a
peak of the ink that lies near the line, and the peaks come at even angles.
"""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from ....models.arrays import Indices, Mask, Points, Reals
from ....models.numeric import TURN, wrapped
from ...pixels import sample, sample_at
from ..polar.band import ANGLES, MIN_VISIBLE_BACKGROUND, PAD_ROWS, PLOT_HUB_RADIUS, ROWS, Band
from .centre_line import CentreLine
from .references import bends_deg

MARKER_BLUR = 1 / 120
"""The standard deviation over which ink is averaged, as a fraction of the outer radius: about a marker's radius."""
MIN_MARKER_BLUR_PX = 2.0
MIN_MARKERS = 8
"""Fewer peaks are evenly spaced by chance."""
MIN_ROUND_MARKERS = 24
"""With fewer, the straight strokes between them sag by over 0.9 % of the radius, and are a form of their own."""
MIN_EXTRA_MARKER_INK = 0.18
"""A marker has this fraction more ink than the line between two of them. A corner has less."""
MAX_MARKER_GAP_ERROR = 0.2
"""As a fraction of the median gap between two markers."""
MIN_REGULAR_GAPS = 0.6
"""The fraction of the gaps that must equal the median one. Other traces hide some markers."""
MIN_MARKER_INK = 0.5
"""On a scale from the line's ink at 0 to a typical marker's at 1. With less, a marker is hidden."""
MIN_JOINING_INK = 0.1
"""The ink between two markers, over the ink on one. With less, they are the dashes of a broken line."""
MAX_MARKER_BEND_DEG = 75
"""The tips of a zigzag are regular peaks of ink too, but the line turns sharply at each of them."""
MIN_GENTLE_BENDS = 0.3
"""The fraction of the markers at which the line bends by less than that."""
TEMPLATE_STEP_COLUMNS = 0.8
"""The spacing of the template's samples."""
MIN_MARKER_VISIBLE = 0.6
"""As a fraction of a typical marker's ink. With less in view, its outline no longer fixes its place."""
MIN_TEMPLATE_OVERLAP = 0.8
"""As a fraction of the most ink that the template covers at any shift."""
MAX_TEMPLATE_MISSING = 0.2
"""As a fraction of the template's ink. If more is missing, there is no marker."""
TEMPLATE_TIE = 0.01
"""Shifts whose costs differ by less than this fraction of the template's ink are tied, and are averaged."""


class Markers(NamedTuple):
    """The point markers of a trace."""

    line: CentreLine
    """The line through their centres."""
    number: int
    radius: float
    """How far their ink may reach, in columns."""
    error: Reals
    """Each row's error where markers are covered, in columns."""
    points_alone: Reals | None
    """The columns of a line that does not sag between the markers. None unless `line` is a polygon of few sides."""


def find_markers(band: Band, line: CentreLine) -> Markers | None:
    """Locate the evenly spaced markers along a line, or return None if it has none."""
    sigma = max(MARKER_BLUR * band.frame.outer_px, MIN_MARKER_BLUR_PX) / band.step_px
    row_length = float(band.row_length(line.columns).mean())
    gathered = _blurred_ink(band, sigma, sigma / row_length)
    along = sample_at(gathered, (line.columns + 1j * ROWS)[:, None] + sigma * np.linspace(-2, 2, 9)).max(1)
    rows = _even_rows(_peak_rows(along, round(2 * sigma / row_length)))
    if rows is None:
        return None
    on_markers = float(np.median(along[rows.round().astype(int) % ANGLES]))
    on_line = float(np.median(along[(rows + ANGLES / len(rows) / 2).round().astype(int) % ANGLES]))
    if not MIN_JOINING_INK * on_markers < on_line < on_markers / (1 + MIN_EXTRA_MARKER_INK):
        return None
    min_ink = on_line + MIN_MARKER_INK * (on_markers - on_line)
    columns, seen = _marker_columns(band, line, gathered, rows, 3 * sigma, min_ink)
    if np.mean(bends_deg(_corners(band, rows, columns)) < MAX_MARKER_BEND_DEG) < MIN_GENTLE_BENDS:
        return None
    columns, matched, errors = _matched(band, rows, columns, 2.5 * sigma)
    seen |= matched
    # Where other ink hides a marker, the line that was followed stands in for it.
    columns = np.where(seen, columns, np.interp(rows, ROWS, line.columns, period=ANGLES))
    near_seen = np.interp(ROWS, rows, seen, period=ANGLES) > 0.5
    joined: Reals = np.interp(ROWS, rows, columns, period=ANGLES)
    drawn = _chords(band, rows, columns)
    is_nearer = np.median(np.abs(line.columns - drawn)) < np.median(np.abs(line.columns - joined))
    if is_polygon := len(rows) < MIN_ROUND_MARKERS and is_nearer:
        joined, drawn = drawn, joined
    error = np.interp(ROWS, rows, errors, period=ANGLES)
    sure = (near_seen | line.sure) & (error < TEMPLATE_STEP_COLUMNS)
    through = replace(line, columns=joined, sure=sure, inked=near_seen | line.inked)
    return Markers(through, len(rows), 3 * sigma, error, drawn if is_polygon else None)


def is_regular(rows: Indices) -> bool:
    """Tell whether these rows are mostly evenly spaced."""
    return len(rows) >= MIN_MARKERS and _regular_gaps(np.sort(rows))[1].mean() >= MIN_REGULAR_GAPS


def _regular_gaps(rows: Indices) -> tuple[Indices, Mask]:
    gaps = np.diff(rows, append=rows[0] + ANGLES)
    usual = np.median(gaps)
    return gaps, np.abs(gaps - usual) <= MAX_MARKER_GAP_ERROR * usual + 1


def _blurred_ink(band: Band, sigma_columns: float, sigma_rows: float) -> Reals:
    """Blur the ink by a normalised convolution, so that a marker under a spoke still counts."""
    ink, background = (
        cv2.GaussianBlur(wrapped(each, PAD_ROWS), (0, 0), sigma_columns, sigmaY=sigma_rows)[PAD_ROWS:-PAD_ROWS]
        for each in (band.ink, band.background)
    )
    return np.asarray(ink / np.maximum(background, MIN_VISIBLE_BACKGROUND))


def _peak_rows(along: Reals, reach: int) -> Indices:
    is_peak = along == ndimage.maximum_filter1d(along, 2 * reach + 1, mode="wrap")
    valleys = ndimage.minimum_filter1d(along, 4 * reach + 1, mode="wrap")
    stands_out = along > (1 + MIN_EXTRA_MARKER_INK) * np.maximum(valleys, np.quantile(along, 0.2))
    rows = np.flatnonzero(is_peak & stands_out & ~np.roll(is_peak, 1))
    if not len(rows):
        return rows
    # JPEG makes a thin line swell and fade between its markers, but by less.
    prominences = (along - valleys)[rows]
    return np.asarray(rows[prominences > MIN_MARKER_INK * np.quantile(prominences, 0.75)])


def _even_rows(peaks: Indices) -> Reals | None:
    """Return the rows of all markers from the peaks of most of them, or None if the peaks are not evenly spaced."""
    if not is_regular(peaks):
        return None
    gaps, regular = _regular_gaps(peaks)
    rough = ANGLES / gaps[regular].mean()
    counts = np.arange(round(0.95 * rough), round(1.05 * rough) + 1)
    phases = np.exp(1j * TURN * np.outer(counts, peaks) / ANGLES).sum(1)
    count, phase = counts[np.abs(phases).argmax()], phases[np.abs(phases).argmax()]
    if abs(phase) < MIN_REGULAR_GAPS * max(len(peaks), MIN_REGULAR_GAPS * count):
        return None
    return np.asarray((np.arange(count) + np.angle(phase) / TURN % 1) * ANGLES / count)


def _marker_columns(
    band: Band, line: CentreLine, gathered: Reals, rows: Reals, reach: float, min_ink: float
) -> tuple[Reals, Mask]:
    """Return each marker's column, and whether it shows. One far from the line is a peak that the line cut off."""
    every = np.arange(len(band.radii_mm), dtype=np.float32)
    rays = sample(gathered, *np.meshgrid(every, rows.clip(0, ANGLES - 1)))
    rays[:, band.radii_mm < PLOT_HUB_RADIUS / 2 * band.frame.outer_mm] = 0
    on_line = np.interp(rows, ROWS, line.columns, period=ANGLES)
    near = np.where(np.abs(every - on_line[:, None]) < reach, rays, 0)
    inside = np.where(band.radii_mm < band.frame.outer_mm, rays, 0)
    is_cut_off = (near.max(1) < min_ink) & (inside.max(1) > min_ink) & band.medium.has_exclusive_ink
    rays = np.where(is_cut_off[:, None], inside, near)
    # The centroid of the peak's top, since a large marker has a flat one.
    peaks = rays.argmax(1)
    top = (rays - 0.8 * rays.max(1, keepdims=True)).clip(0) * (np.abs(every - peaks[:, None]) < reach)
    seen = rays.max(1) > min_ink
    return np.where(top.any(1), top @ every / np.maximum(top.sum(1), 1e-9), on_line), seen


def _matched(band: Band, rows: Reals, columns: Reals, reach: float) -> tuple[Reals, Mask, Reals]:
    """Refine each marker's column by template matching. Also return whether it matches, and its error if covered.

    The template is what most of the markers have in common, seen upright as they are in the picture. Only missing ink
    counts against it, so neither the strokes that meet there nor a line across it draws it aside.
    """
    across = np.arange(-reach, reach + 0.1, TEMPLATE_STEP_COLUMNS)
    offsets = (across + 1j * across[:, None]).ravel()
    shifts = np.arange(-reach / 2, reach / 2, TEMPLATE_STEP_COLUMNS / 2)
    turned = offsets * np.exp(-1j * TURN * rows / ANGLES)[:, None]

    def patches(at: Reals) -> tuple[Reals, Reals]:
        places = (band.radius_mm(at)[:, None] + band.step_mm * turned).astype(np.complex64)
        x, y = band.column_at(np.abs(places)), (rows[:, None] + np.angle(places) * (ANGLES / TURN)) % ANGLES
        return sample(band.ink, x, y), sample(band.background, x, y)

    def missing_and_showing(at: Reals) -> tuple[Reals, Reals]:
        ink, background = patches(at)
        # A program's inks are opaque.
        in_view = ((background - MIN_VISIBLE_BACKGROUND) / (1 - MIN_VISIBLE_BACKGROUND)).clip(0)
        return (template * in_view - ink).clip(0).sum(1), np.minimum(ink, template).sum(1)

    ink, background = patches(columns)
    template = np.quantile(ink / np.maximum(background, MIN_VISIBLE_BACKGROUND), 0.4, axis=0)
    template[template < template.max() / 4] = 0
    costs, showing = np.array([missing_and_showing(columns + shift) for shift in shifts]).transpose(1, 0, 2)
    # Nothing is missing under another trace's marker either, but that leaves this one's ink unexplained.
    costs[showing < MIN_TEMPLATE_OVERLAP * showing.max(0)] = np.inf
    best = (costs.min(0) + TEMPLATE_TIE * template.sum() + 1e-6 - costs).clip(0)
    lowest = columns + np.where(best > 0, shifts[:, None], np.inf).min(0)
    highest = columns + np.where(best > 0, shifts[:, None], -np.inf).max(0)
    columns = columns + shifts @ best / np.maximum(best.sum(0), 1e-9)
    # A marker that is mostly covered matches over a range. Within that, its neighbours tell the most.
    shows = showing.max(0) >= MIN_MARKER_VISIBLE * np.median(showing.max(0))
    between = np.interp(rows, rows[shows], columns[shows], period=ANGLES)
    columns = np.where(shows, columns, between.clip(lowest, highest))
    errors = np.where(shows, 0, np.maximum(highest - columns, columns - lowest))
    return columns, costs.min(0) < MAX_TEMPLATE_MISSING * template.sum(), errors


def _corners(band: Band, rows: Reals, columns: Reals) -> Points:
    return np.asarray(band.radius_mm(columns) * np.exp(1j * TURN * rows / ANGLES))


def _chords(band: Band, rows: Reals, columns: Reals) -> Reals:
    """Return the columns of the polygon that has these corners."""
    corners = _corners(band, rows, columns)
    along = np.linspace(0, 1, 40, endpoint=False)
    points = (corners[:, None] + along * (np.roll(corners, -1) - corners)[:, None]).ravel()
    return band.column_at(np.interp(ROWS, np.angle(points) * ANGLES / TURN, np.abs(points), period=ANGLES))
