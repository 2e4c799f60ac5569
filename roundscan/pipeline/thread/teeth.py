"""Finds rows of similar teeth in outlines, at any angle and size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage

from ...models.arrays import Grey, Indices, Mask, Points, Reals
from ...models.closed_curves import normals_along
from ...models.numeric import robust_fit, runs
from ..edges.location import NORMAL_SMOOTHING_PX
from ..pixels import contours_of
from .period import ThreadRegion

TOOTH_WINDOWS_PX = (14, 24, 42, 72, 125, 220, 380, 660)
"""The lengths of the running means along an outline. Each brings out the teeth of about its own size."""
POINTS_PER_WINDOW = 60
"""The number of points that is enough to detect a large tooth. The row is then fitted to all of them."""
MIN_ROW_PITCH_PX = 7
"""Finer teeth are lost in the staircase of whole pixels."""
DEPTHS_PER_PITCH = (0.17, 1.3)
"""The range of a tooth's depth over its pitch. A wood screw is at the shallow end, and no thread is deeper."""
MAX_ROW_SEEDS = 400
"""This bounds the time that a textured picture takes. The largest seeds are tried first."""
MIN_FLANK_COSINE = -0.3
"""The cosine between a flank's normal and the row's. It is negative, since a flank may overhang slightly."""
HYSTERESIS_WINDOWS = 0.02
HYSTERESIS_PX = 0.35
"""An outline has left its running mean at the sum of these: a fraction of the window, and the pixel staircase."""
STEP_TOLERANCE = 0.1
STEP_TOLERANCE_PX = 1.5
"""Successive steps of a row may differ by the sum of these: a fraction of the step, and rounding at both ends."""
MIN_ROW_TEETH = 4
"""Texture can mimic fewer."""
LARGE_PITCH_PX = 60
"""Two teeth are enough at a pitch this large."""
MIN_INTACT_FRACTION = 0.55
"""The fraction of a row's teeth that must have the usual crest and root."""
TOOTH_TOLERANCE = 0.22
"""The distance of a flank, a crest or a root from its expected position, in pitches or depths."""
MAX_MISSING_TEETH = 2
"""The number of successive teeth that may be lost to dirt or damage."""
MAX_TOOTH_HEIGHT = 0.9
"""In depths from the middle line. Points further out belong to another outline."""
MIN_FLANK_SCATTER_PITCHES = 0.01
MIN_HEIGHT_SCATTER_DEPTHS = 0.02
"""These two are the scatter of the teeth about their row that rounding to whole pixels causes."""
MAX_GROWTH_ROUNDS = 8
STEP_CONVERGENCE = 0.003
"""The relative change of the step at which growth ends. A speck skews a seed, and further teeth fit only later."""
DEPTH_QUANTILES = (0.04, 0.96)
"""The heights that count as root and crest. They leave out a speck on a crest."""
ROW_END_PITCHES = 0.85
"""A row extends this far past its outermost rising flanks, to include their crest and root."""


@dataclass(frozen=True)
class ToothRow:
    """A row of teeth whose rising flanks cross its middle line at origin + step·k, for k from `first` to `last`.

    `origin`, `step` and `depth` are in pixels.
    """

    origin: complex
    step: complex
    depth: float
    first: float
    last: float

    @property
    def to_bright(self) -> complex:
        """Return the unit normal that points to the bright side."""
        return 1j * self.step / abs(self.step)

    @property
    def length(self) -> float:
        """Return the length in pixels."""
        return (self.last - self.first) * abs(self.step)

    @property
    def middle(self) -> complex:
        """Return the centre of the middle line."""
        return self.origin + self.step * (self.first + self.last) / 2

    @property
    def is_toothed(self) -> bool:
        """Tell whether the depth is plausible for the pitch."""
        return DEPTHS_PER_PITCH[0] < self.depth / abs(self.step) < DEPTHS_PER_PITCH[1]

    @property
    def region(self) -> ThreadRegion:
        """Return the rectangle that the teeth fill."""
        depth = self.depth / abs(self.step)
        return ThreadRegion(self.origin, self.step, self.first, self.last, -depth / 2, depth / 2)

    def local(self, points: Points) -> tuple[Reals, Reals]:
        """Convert points to pitches along the row, and depths above its middle line."""
        rotated = (points - self.origin) / self.step
        return rotated.real, rotated.imag * abs(self.step) / self.depth

    def contains_row(self, other: "ToothRow", *, extended: bool = False) -> bool:
        """Tell whether another row's centre lies on this row; or on its extension, as when dirt divides a thread."""
        row = replace(self, first=-np.inf, last=np.inf) if extended else self
        return bool(row.contains(np.array(other.middle), np.array(other.to_bright)))

    def faces(self, normals: Points) -> Mask:
        """Tell which normals could belong to this row's teeth, and not to the far side of a thin body."""
        return np.asarray((normals * self.to_bright.conjugate()).real > MIN_FLANK_COSINE)

    def contains(self, points: Points, normals: Points) -> Mask:
        """Tell which outline points belong to the row's teeth."""
        along, height = self.local(points)
        return np.asarray((along >= self.first) & (along <= self.last) & (np.abs(height) < 1) & self.faces(normals))


def find_rows(outlines: Sequence[Points], points: Points, normals: Points) -> list[ToothRow]:
    """Find the rows of teeth in some outlines, the largest first.

    Seeds come from each outline alone, and then grow over the `points` of all outlines, which have these `normals`.
    """
    rows: list[ToothRow] = []

    def is_new(row: ToothRow) -> bool:
        return not any(each.contains_row(row) for each in rows)

    seeds = [seed for outline in outlines for seed in _seeds(outline)]
    for seed in sorted(seeds, key=lambda seed: -seed.length * seed.depth)[:MAX_ROW_SEEDS]:
        if is_new(seed) and (row := _grow(seed, points, normals)) and is_new(row):
            rows.append(row)
    return sorted(rows, key=lambda row: -row.length * row.depth)


def longest_outlines(
    dark: Grey, count: int, min_points: int, max_points: float = np.inf
) -> tuple[list[Points], Points, Points]:
    """Return the longest outlines of a mask, all their points in one array, and the normals towards the bright side."""
    outlines = sorted(contours_of(dark, min_points, max_points), key=len, reverse=True)[:count]
    normals = [-normals_along(each, NORMAL_SMOOTHING_PX, closed=True) for each in outlines]
    return outlines, np.concatenate([*outlines, np.empty(0, complex)]), np.concatenate([*normals, np.empty(0, complex)])


def _seeds(full_outline: Points) -> Iterator[ToothRow]:
    """Yield the runs of equal steps between the points where an outline rises through its own running mean."""
    for window_px in TOOTH_WINDOWS_PX:
        if len(full_outline) < 4 * window_px:
            return
        stride = max(1, window_px // POINTS_PER_WINDOW)
        outline = full_outline[::stride]
        window, running_mean = window_px // stride, partial(ndimage.uniform_filter1d, mode="wrap")
        mean = running_mean(running_mean(outline, window), window)
        direction = np.roll(mean, -1) - np.roll(mean, 1)
        heights = ((outline - mean) * direction.conj()).imag / np.maximum(np.abs(direction), 1e-9)
        heights = running_mean(heights, max(3, window // 10) | 1)
        rises = _rises(heights, HYSTERESIS_PX + HYSTERESIS_WINDOWS * window_px)
        steps = np.diff(outline[rises])
        lengths = np.abs(steps[1:])
        alike = (np.abs(np.diff(steps)) < STEP_TOLERANCE_PX + STEP_TOLERANCE * lengths) & (lengths >= MIN_ROW_PITCH_PX)
        for start, stop in runs(alike):
            row = _row_through(outline, rises[start : stop + 2])
            if row.is_toothed and (row.last > 2 or abs(row.step) > LARGE_PITCH_PX):
                yield row


def _rises(heights: Reals, hysteresis: float) -> Indices:
    """Return the indices at which the heights rise through zero, with hysteresis (a Schmitt trigger)."""
    clear = np.flatnonzero(np.abs(heights) > hysteresis)
    before, after = clear[:-1], clear[1:]
    is_rise = (heights[before] < 0) & (heights[after] > 0)
    return np.asarray((before[is_rise] + after[is_rise]) // 2)


def _row_through(outline: Points, rises: Indices) -> ToothRow:
    """Fit a row to the rising crossings of an outline, by least squares."""
    teeth, crossings = len(rises) - 1, outline[rises]
    numbers = np.arange(teeth + 1) - teeth / 2
    step = complex(numbers @ crossings / (numbers @ numbers))
    origin = complex(crossings.mean()) - step * teeth / 2
    low, high = np.quantile(((outline[rises[0] : rises[-1]] - origin) / step).imag, DEPTH_QUANTILES)
    return ToothRow(origin + 1j * step * (high + low) / 2, step, (high - low) * abs(step), 0, teeth)


def _grow(row: ToothRow, points: Points, normals: Points) -> ToothRow | None:
    """Extend a row over the similar teeth at both ends, bridging short gaps. Return None if too few are intact."""
    facing = row.faces(normals)
    points, normals = points[facing], normals[facing]
    for _ in range(MAX_GROWTH_ROUNDS):
        numbers, flanks, crests, roots = _intact_teeth(row, points, normals)
        if len(numbers) < 2:
            return None
        design = np.column_stack([np.ones(len(numbers)), numbers])
        shift, scale = robust_fit(design, flanks, MIN_FLANK_SCATTER_PITCHES)[0]
        lift, tilt = robust_fit(design, (crests + roots) / 2, MIN_HEIGHT_SCATTER_DEPTHS)[0] * row.depth / abs(row.step)
        origin, step = row.origin + row.step * complex(shift, lift), row.step * complex(scale, tilt)
        before, row = row, ToothRow(origin, step, row.depth * float(np.median(crests - roots)), numbers[0], numbers[-1])
        if (row.first, row.last) == (before.first, before.last) and abs(row.step / before.step - 1) < STEP_CONVERGENCE:
            break
    is_enough = len(numbers) >= MIN_ROW_TEETH or abs(row.step) > LARGE_PITCH_PX
    if not is_enough or len(numbers) <= MIN_INTACT_FRACTION * (row.last - row.first + 1):
        return None
    return replace(row, first=row.first - ROW_END_PITCHES, last=row.last + ROW_END_PITCHES)


def _intact_teeth(row: ToothRow, points: Points, normals: Points) -> Reals:
    """Return the numbers, flanks, crests and roots of the teeth that continue a row, in its own coordinates."""
    along, height = row.local(points)
    near = np.abs(height) < MAX_TOOTH_HEIGHT
    along, height, rising = along[near], height[near], (normals[near] * row.step.conjugate()).real < 0
    nearest = along.round().astype(int)
    on_flank = rising & (np.abs(height) < TOOTH_TOLERANCE) & (np.abs(along - nearest) < TOOTH_TOLERANCE)
    numbers, tooth = np.unique(nearest[on_flank], return_inverse=True)
    if len(numbers) < 2:
        return np.empty((4, 0))
    flanks = np.bincount(tooth, along[on_flank]) / np.bincount(tooth)
    # A crest follows each rising flank, and a root comes before it.
    crests = _extremes(height, np.floor(along).astype(int), numbers, np.maximum, -1)
    roots = _extremes(height, np.ceil(along).astype(int), numbers, np.minimum, 1)
    intact = np.flatnonzero((np.abs(crests - 0.5) < TOOTH_TOLERANCE) & (np.abs(roots + 0.5) < TOOTH_TOLERANCE))
    breaks = np.flatnonzero(np.diff(numbers[intact]) > MAX_MISSING_TEETH + 1) + 1
    in_row = (numbers >= row.first) & (numbers <= row.last)
    kept = max(np.split(intact, breaks), key=lambda group: np.count_nonzero(in_row[group]))
    return np.array([numbers, flanks, crests, roots])[:, kept]


def _extremes(values: Reals, labels: Indices, wanted: Indices, pick: np.ufunc, empty: float) -> Reals:
    inside = (labels >= wanted[0]) & (labels <= wanted[-1])
    found = np.full(wanted[-1] - wanted[0] + 1, float(empty))
    pick.at(found, labels[inside] - wanted[0], values[inside])
    return np.asarray(found[wanted - wanted[0]])
