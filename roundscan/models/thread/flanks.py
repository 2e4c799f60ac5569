"""Fits straight flanks to one side of a thread.

Points are complex, z + ix: z along the axis and x away from it. Flanks are numbered along z; even ones
fall from a crest and odd ones rise to the next.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Indices, Points, Reals
from ..errors import RoundscanError
from ..numeric import TURN, biweight, median, robust_fit, robust_sigma
from .helix import section_of_shadow

MIN_FLANKS = 2
"""Of each kind."""
SOUND = 0.01
"""A point with a greater weight is neither dirt nor on a spoilt flank."""


@dataclass(frozen=True)
class Teeth:
    """Roughly where the teeth are: enough to say which flank a point belongs to."""

    pitch: float
    crest_z: float
    middle: tuple[float, float]
    """Intercept and slope of the line half-way up the teeth."""
    depth: float

    def height(self, points: Points) -> Reals:
        return np.asarray(points.imag - self.middle[0] - self.middle[1] * points.real)


@dataclass(frozen=True)
class Flanks:
    """Each flank is z = start[kind] + step[kind]·number + slope[kind]·x + its own shift."""

    start: Reals
    step: Reals
    slope: Reals
    slope_error: Reals
    numbers: Indices
    shifts: Reals
    """Of the flanks in `numbers`, which are those that are clean and whole."""
    scatter: float
    """Of the points, square to their flanks."""
    length: float
    """Of the straight part that was fitted."""

    def _corner(self, falling: float, rising: float) -> complex:
        z_falling, z_rising = self.start + self.step * np.array([falling, rising])
        x = (z_rising - z_falling) / (self.slope[0] - self.slope[1])
        return complex(z_falling + self.slope[0] * x, x)

    @property
    def angle_deg(self) -> float:
        return float(np.degrees(np.arctan(self.slope) @ (-1, 1)))

    @cached_property
    def advance(self) -> complex:
        """From one tooth to the next. Its real part is the pitch."""
        return self._corner(2, 3) - self._corner(0, 1)

    @cached_property
    def pitch_point(self) -> complex:
        """On the line where tooth and groove are equally wide: half-way from a sharp crest to a sharp root."""
        return (self._corner(0, -1) + self._corner(0, 1)) / 2

    def pitch_radius(self, z: float) -> float:
        return self.pitch_point.imag + (z - self.pitch_point.real) * self.advance.imag / self.advance.real

    def crossings(self, numbers: Indices, above: float = 0.0) -> Reals:
        """z where ideal flanks cross the pitch line, or a line `above` it."""
        kind, rise = numbers % 2, self.advance.imag / self.advance.real
        level = self.pitch_radius(0) + above
        z = self.start[kind] + self.step[kind] * numbers + self.slope[kind] * level
        return np.asarray(z / (1 - self.slope[kind] * rise))


def too_few_teeth() -> RoundscanError:
    return RoundscanError(
        "too-few-teeth", "Fewer than two whole, clean teeth show; clean the part and bring more of it into view."
    )


def find_teeth(points: Points, pitch: float) -> Teeth:
    z, x = points.real, points.imag
    count = int(np.ptp(z) / pitch + 0.05)
    if count < 2:
        raise too_few_teeth()
    order = np.argsort(z, kind="stable")
    ordered = points[order]
    starts_z = z.min() + pitch * np.arange(count)
    ends = np.unique(ordered.real.searchsorted(starts_z)).tolist()
    windows = [ordered[start:stop] for start, stop in pairwise([*ends, len(z)])]
    crests = np.array([each[each.imag.argmax()] for each in windows])
    roots = np.array([each[each.imag.argmin()] for each in windows])
    slope = (_median_slope(crests) + _median_slope(roots)) / 2
    top, bottom = (median(each.imag - slope * each.real) for each in (crests, roots))
    height = np.clip(x - slope * z, bottom, top) - (top + bottom) / 2
    even_z = np.linspace(z.min(), z.min() + count * pitch, 32 * count, endpoint=False)
    wave = np.interp(even_z, z[order], height[order]) @ np.exp(1j * TURN * even_z / pitch)
    return Teeth(pitch, float(np.angle(wave)) * pitch / TURN, ((top + bottom) / 2, slope), top - bottom)


def _median_slope(points: Points) -> float:
    steps = points[:, None] - points
    steps = steps[steps.real > 0]
    return median(steps.imag / steps.real) if len(steps) else 0.0


def fit_flanks(points: Points, teeth: Teeth, lead: float, blur: float, guess: Reals | None = None) -> Flanks:
    """`lead` is 0 where there is no helix shadow to remove; otherwise `guess` holds the two slopes."""
    number = np.floor(2 * (points.real - teeth.crest_z) / teeth.pitch).astype(int)
    # The rounding of crest and root, and the blur, take this much from each end of a flank.
    rounded = min(max(0.13 + 2 * blur / teeth.depth, 0.18), 0.3)
    reach = teeth.depth * (0.5 - rounded)
    kind, height = number & 1, teeth.height(points)
    usable = np.abs(height) < reach
    if lead and guess is not None:
        along, radius = section_of_shadow(points.real, points.imag, guess[kind], lead)
        points = along + 1j * radius
        usable = (height > -reach - 0.05 * teeth.depth) & (np.abs(teeth.height(points)) < reach)
    fits = [_fit_kind(points[keep], number[keep], teeth) for keep in (usable & (kind == k) for k in (0, 1))]
    start, step, slope, slope_error, scatter, length = np.array([fit[0] for fit in fits]).T
    numbers, shifts = (np.concatenate([fit[part] for fit in fits]) for part in (1, 2))
    order = np.argsort(numbers)
    return Flanks(start, step, slope, slope_error, numbers[order], shifts[order], scatter.mean(), length.mean())


def _fit_kind(points: Points, number: Indices, teeth: Teeth) -> tuple[list[float], Indices, Reals]:
    if not len(number):
        raise too_few_teeth()
    order, lowest = number.argsort(kind="stable"), number.min()
    numbers = (counts := np.bincount(number - lowest)).nonzero()[0]
    counts, numbers = counts[numbers], numbers + lowest
    if len(numbers) < MIN_FLANKS:
        raise too_few_teeth()
    z, x, firsts = points.real[order], points.imag[order], counts.cumsum() - counts
    flank, middles = np.arange(len(numbers)).repeat(counts), firsts + counts // 2

    def sums(values: Reals) -> Reals:
        return np.add.reduceat(values, firsts)

    weights: Reals = np.ones(len(z))
    for round_ in range(3):
        if round_ == 1 and weights.min() > SOUND:  # with no dirt to leave out, the medians would come out the same
            continue
        total = sums(weights) + 1e-12
        dx, dz = x - (sums(weights * x) / total)[flank], z - (sums(weights * z) / total)[flank]
        spread, rise = sums((leverage := weights * dx) * dx) + 1e-30, sums(leverage * dz)
        own_slopes = rise / spread
        whole = spread >= max(0.3 * median(spread), (0.02 * teeth.depth) ** 2)
        if np.count_nonzero(whole) < MIN_FLANKS:
            raise too_few_teeth()
        slope = median(own_slopes[whole]) if round_ < 2 else float(rise @ whole / (spread @ whole))
        level = z - slope * x
        if round_ < 2:  # each flank's median, by one sort
            by_flank = (level + 2 * np.ptp(level) * flank).argsort()
            intercepts = level[by_flank[middles]]
        else:
            intercepts = sums(weights * level) / total
        residuals = level - intercepts[flank]
        # A flank's median point has no residual, and on a small flank it is one of three.
        scatter = max(robust_sigma(residuals[residuals != 0]), 2e-4 * teeth.pitch)
        weights = biweight(residuals, 5 * scatter)
        clean = whole & (sums(np.ceil(weights)) > 0.7 * counts)
        weights *= np.maximum(clean, 1e-3)[flank]
    if len(numbers := numbers[clean]) < MIN_FLANKS:
        raise too_few_teeth()
    design = np.array([np.ones(len(numbers)), numbers]).T
    (start, step), _ = robust_fit(design, intercepts[clean], 0.003 * teeth.pitch)
    across = math.hypot(1, slope)
    slope_error = max(
        robust_sigma(own_slopes[clean] - slope) / math.sqrt(len(numbers)), scatter / math.sqrt(spread @ clean)
    )
    length = math.sqrt(12 * median((spread / total)[clean])) * across
    return (
        [start, step, slope, slope_error, scatter / across, length],
        numbers,
        intercepts[clean] - design @ (start, step),
    )
