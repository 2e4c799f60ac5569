"""Locates the pen's centre line, to a fraction of a pixel.

At each angle the ink is matched with the pen's own mean profile, dimmed by the background behind it. So a
ring under the trace hides part of the evidence but does not pull the line.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ....models.arrays import Indices, Mask, Reals
from ....models.closed_curves import smooth_closed
from ....models.numeric import parabolic_offset, robust_sigma
from ...pixels import sample
from ..polar.band import ANGLES, MAX_STROKE_WIDTH, ROWS, Band, rows_around

SAMPLES_PER_PEN = 8
SAMPLE_OFFSETS = np.arange(-16, 17) / SAMPLES_PER_PEN
TRIAL_SHIFTS = np.arange(-7, 8) / SAMPLES_PER_PEN
"""The offsets from the line at which the ink is sampled and the pen is tried, in pen widths."""
MIN_INKED_TURN = 0.6
"""A line with ink in a smaller fraction of the turn is not closed."""
STEEP_STRETCH = 2.5
"""A line this many times as wide along the radius as across rises at 66°."""
MIN_FADED_DARKNESS = 0.15
"""The faintest that a line can fade to, as a fraction of the pen's typical darkness."""
# A row's weight is 1 for clean ink.
MIN_ROW_WEIGHT = 0.05
"""Less is noise."""
SURE_WEIGHT = 0.15
"""A row with this weight fixes the line's place."""
FIRM_WEIGHT = 0.3
"""A row with this weight overrules the path."""
HINT_WEIGHT = 30
"""A point that the user gave outweighs the rows round it."""
HINT_ROWS = 8
"""The line counts as seen for this many rows to either side of such a point."""
PEN_SAMPLE_ROWS = 4
"""The pen's profile is a mean over one row in so many."""
MAX_FADED_TURN = 0.3
"""This fraction of the angles, the palest, may be gaps, and is left out of the pen's profile."""
OWN_INK_PENS = 0.8
"""Ink that lies further than this from the path belongs to another line."""
MISFIT_WINDOW_PENS = 1.15
"""The misfit covers the stroke and the paper just beside it, where writing would show."""
MIN_PEN_VISIBLE = 0.12
"""The fraction of the pen that a dark background must leave for its ink to count as seen."""
MIN_MISFIT = 0.008
"""Even a clean line's profile differs from the pen's by this much."""
USUAL_MISFIT_QUANTILE = 0.7
"""The quantile over the inked rows that counts as typical. The rest may lie under writing."""
HALF_WEIGHT_MISFIT = 4
"""A row with this multiple of the typical misfit has half its weight."""
HIDDEN_PRIOR_WEIGHT = 0.1
"""The weight of the pen's typical darkness where it is wholly hidden, against 1 for a pen in full view."""
FADING_ROWS = 41
"""6°. A pen fades more slowly than this, and a crossing stroke is shorter."""
SHIFT_COST = 0.02
"""The cost of a shift of one pen width. It keeps the line on its path where there is no ink."""
# A row's strength is its darkness over that of the rows round it.
MIN_INKED_STRENGTH = 0.5
"""A row with less is not inked."""
WEIGHTED_STRENGTHS = (0.45, 0.7)
"""Between these, a row's weight rises from nothing to full."""
STRENGTH_RANGE = (0.6, 1.25)
"""A row beyond these does not fit the pen, whatever its shape."""
NEIGHBOUR_ROWS = 5
MAX_WEIGHT_OVER_NEIGHBOURS = 1.5
"""A lone good row among bad ones is chance."""

Through = Sequence[tuple[int, float]]
"""Rows and columns that the user says the trace passes."""


@dataclass(frozen=True)
class Pen:
    """The mean cross-section of a line. `profile` is the relative darkness at `distances` from its middle."""

    width: float
    """The full width at half maximum, in columns."""
    darkness: float
    distances: Reals
    profile: Reals

    @property
    def half_area(self) -> float:
        """The ink on one side of the middle, as a width at full darkness."""
        return float(np.trapezoid(self.profile, self.distances))

    def at(self, distance: Reals) -> Reals:
        """Return the relative darkness at a distance from the middle, in columns."""
        return np.asarray(np.interp(np.abs(distance), self.distances, self.profile, right=0), np.float32)


@dataclass(frozen=True)
class CentreLine:
    """A closed centre line. Each array has one value for each row of the band."""

    columns: Reals
    pen: Pen
    darkness: Reals
    """The pen's local darkness."""
    inked: Mask
    """The rows in which ink shows on the line."""
    sure: Mask
    """The rows in which ink, or the edges of what covers it, fix the line's place."""
    noise: float
    """Standard deviation of the smoothed line, in columns."""

    def cells(self, band: Band) -> Indices:
        """Return the nearest whole column in each row."""
        return band.cells_at(self.columns)

    def rows_per_pen(self, band: Band) -> float:
        """Return the number of rows that the pen's width spans, at the line's mean radius."""
        return self.pen.width / float(band.row_length(self.columns).mean())

    def cover(self, band: Band) -> Reals:
        """Return the fraction of light that this line takes from each cell of the band."""
        stretch = stretch_of(band, self.columns)[:, None]
        reach = int(self.pen.distances[-1] * stretch.max()) + 1
        columns = band.cells_at(self.columns.round()[:, None] + np.arange(-reach, reach + 1))
        distances = (columns - self.columns[:, None]) / stretch
        cover = np.zeros_like(band.light)
        cover[ROWS[:, None], columns] = self.darkness[:, None] * self.pen.at(distances)
        return np.asarray(np.minimum(cover, 0.97))


def follow_pen(band: Band, path: Reals, through: Through = (), pen: Pen | None = None) -> CentreLine:
    """Refine a path to the ink's centre line, by a matched filter and a weighted smoother.

    Args:
        band: The unwrapped chart.
        path: A column for each row, within about half the pen's width of the line.
        through: Points that the line must pass.
        pen: The pen's profile. It is measured along the path if not given.
    """
    columns = rough = ndimage.gaussian_filter1d(path, 1.5, mode="wrap")
    pen = pen or _measure_pen(band, ndimage.gaussian_filter1d(path, 3, mode="wrap"))
    rows_per_pen = pen.width / float(band.row_length(path).mean())
    for _ in range(2):
        found, weights, darkness, inked = _match(band, columns, pen)
        # On a steep flank the radius matters little and the profile is smeared, so the path is kept.
        on_path, on_line = sample(band.ink, np.array([rough, columns]), np.array([ROWS, ROWS])) > 0.5 * darkness
        steep = on_path & ((stretch_of(band, rough) > STEEP_STRETCH) | ~on_line) & (weights < FIRM_WEIGHT)
        found, weights = np.where(steep, rough, found), np.where(steep, FIRM_WEIGHT, weights)
        for row, column in through:
            if weights[row] < FIRM_WEIGHT or abs(found[row] - column) > 2 * pen.width:
                found[row], weights[row] = column, HINT_WEIGHT
        sure = weights > SURE_WEIGHT
        scatter = robust_sigma((found - smooth_closed(found, weights, 6))[sure]) * 2
        wavelength = max(6, rows_per_pen * min(1 + 10 * scatter, 4))
        columns = _bridged(found, weights, wavelength).clip(0, len(band.radii_mm) - 1)
    for row, _ in through:
        near = rows_around(row, HINT_ROWS)
        sure[near] = inked[near] = True
    return CentreLine(columns, pen, darkness, inked, sure, scatter)


def stretch_of(band: Band, columns: Reals) -> Reals:
    """Return how many times wider than the pen a sloping line is along the radius."""
    slope = (np.roll(columns, -2) - np.roll(columns, 2)) / (4 * band.row_length(columns))
    return np.asarray(np.sqrt(1 + np.minimum(np.square(slope), 16)))


def _across(band: Band, columns: Reals, steps: Reals, distances: Reals, every: int = 1) -> tuple[Reals, Reals]:
    """Sample ink and background, with a row for each distance from the line and a column for each angle."""
    x = distances.astype(np.float32)[:, None] * steps[::every].astype(np.float32)
    x += columns[::every].astype(np.float32)
    y = np.tile(ROWS[::every].astype(np.float32), (len(distances), 1))
    return sample(band.ink, x, y), sample(band.background, x, y)


def _measure_pen(band: Band, path: Reals) -> Pen:
    """Measure the mean profile across the path; then move the path to the ink's centroid, and measure again."""
    reach = int(MAX_STROKE_WIDTH * band.frame.outer_mm / band.step_mm * 1.4) + 4
    distances = np.arange(-reach, reach + 1, dtype=np.float32) / 2
    for last in (False, True):
        stretch = stretch_of(band, path)
        ink, background = _across(band, path, stretch, distances, PEN_SAMPLE_ROWS)
        darkness = ink[reach - 3 : reach + 4].sum(0)
        clear = (darkness >= np.quantile(darkness, MAX_FADED_TURN)).astype(np.float32)
        profile = (ink * background) @ clear / np.maximum(np.square(background) @ clear, 1e-6)
        profile = np.minimum.accumulate((profile[reach:] + profile[reach::-1]) / 2)
        profile = np.maximum(profile - profile[-3], 0)
        peak = max(float(profile[0]), 1e-3)
        width = max(2 * float(np.interp(-0.5, -profile / peak, distances[reach:])), 1.5)
        if not last:
            near = np.abs(distances) < OWN_INK_PENS * width + 1
            shift = distances[near] @ ink[near] / np.maximum(ink[near].sum(0), 1e-3)
            path = path + np.interp(ROWS, ROWS[::PEN_SAMPLE_ROWS], shift) * stretch
    keep = distances[reach:] <= width + 1
    return Pen(width, peak, distances[reach:][keep], profile[keep] / peak)


def _match(band: Band, columns: Reals, pen: Pen) -> tuple[Reals, Reals, Reals, Mask]:
    """Return, at each angle, the pen's column, a weight from 0 to 1, its local darkness, and whether it shows.

    The matched filter's template is the pen's profile on the background behind it.
    """
    stretch = stretch_of(band, columns)
    ink, background = _across(band, columns, stretch, SAMPLE_OFFSETS * pen.width)
    pens = pen.at((SAMPLE_OFFSETS - TRIAL_SHIFTS[:, None]) * pen.width)
    agreement = pens @ (ink * background)
    visible = np.square(pens) @ np.square(background)
    whole = float(np.square(pens[len(TRIAL_SHIFTS) // 2]).sum()) + 1e-6
    # Where the background hides the pen, its usual darkness is assumed.
    hidden = np.maximum(1 - visible / whole, 0)
    assumed = HIDDEN_PRIOR_WEIGHT * whole * np.square(np.square(hidden))
    own = (agreement + assumed * pen.darkness) / (visible + assumed)
    darkness = ndimage.median_filter(own.max(0), FADING_ROWS, mode="wrap").clip(MIN_FADED_DARKNESS * pen.darkness, 1)
    straying = (SHIFT_COST * whole * TRIAL_SHIFTS[:, None] ** 2).astype(np.float32)
    cells, shift, sharpness = _minima(visible - agreement * (2 / darkness) + straying)
    found = columns + shift * pen.width * stretch

    own, visible = own.take(cells), visible.take(cells)
    strength = own / darkness
    shows = own > MIN_FADED_DARKNESS * pen.darkness
    inked = (strength > MIN_INKED_STRENGTH) & shows & (visible > MIN_PEN_VISIBLE * whole)
    full_ink = darkness * strength.clip(*STRENGTH_RANGE) * background
    misfit = _misfit(ink, full_ink, pen, shift) / (whole * darkness**2)
    counts = shows & (np.abs(shift) < OWN_INK_PENS) & ~band.hidden[ROWS, band.cells_at(found)]
    by_strength = np.interp(strength, WEIGHTED_STRENGTHS, (0, 1))
    weights = np.where(counts, sharpness * _weight_by_misfit(misfit, inked) * by_strength, 0)
    neighbours = ndimage.uniform_filter1d(weights, NEIGHBOUR_ROWS, mode="wrap")
    return found, np.minimum(weights, MAX_WEIGHT_OVER_NEIGHBOURS * neighbours), darkness, inked


def _weight_by_misfit(misfit: Reals, inked: Mask) -> Reals:
    usual = max(float(np.quantile(misfit[inked], USUAL_MISFIT_QUANTILE)) if inked.any() else 0, MIN_MISFIT)
    excess = np.minimum(misfit / (HALF_WEIGHT_MISFIT * usual), 1e3)  # more would overflow
    return np.asarray(1 / (1 + excess**3))


def _minima(cost: Reals) -> tuple[Indices, Reals, Reals]:
    """Return each angle's cheapest cell, its shift in pen widths, and its sharpness, which is 1 for clean ink."""
    best = cost.argmin(0).clip(1, len(TRIAL_SHIFTS) - 2)
    cells = best * ANGLES + ROWS
    before, at, after = cost.take(cells - ANGLES), cost.take(cells), cost.take(cells + ANGLES)
    shift = TRIAL_SHIFTS[best] + parabolic_offset(before, at, after) / SAMPLES_PER_PEN
    curvature = np.maximum(before - 2 * at + after, 0).astype(float)
    return cells, shift, np.minimum(curvature / max(float(np.quantile(curvature, 0.75)), 1e-9), 1)


def _misfit(ink: Reals, full_ink: Reals, pen: Pen, shift: Reals) -> Reals:
    """Return the sum of squares by which the ink differs from the pen's profile, as where writing crosses."""
    apart = SAMPLE_OFFSETS[:, None] - shift
    return np.asarray(
        np.square(ink - full_ink * pen.at(apart * pen.width)).sum(0, where=np.abs(apart) < MISFIT_WINDOW_PENS)
    )


def _bridged(found: Reals, weights: Reals, wavelength: float) -> Reals:
    """Smooth the line, more stiffly near a gap, so that the gap's ragged ends do not deflect the bridge."""
    depth = ndimage.distance_transform_cdt(np.tile(weights < SURE_WEIGHT, 3))[ANGLES : 2 * ANGLES].clip(0, 60)
    stiff = ndimage.maximum_filter1d(depth, 21, mode="wrap").astype(float)
    wavelengths = wavelength + 0.8 * ndimage.uniform_filter1d(stiff, 7, mode="wrap")
    return smooth_closed(found, np.where(weights < MIN_ROW_WEIGHT, 0, weights), wavelengths)
