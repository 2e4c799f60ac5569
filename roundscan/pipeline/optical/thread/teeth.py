"""Finds rows of like teeth among the outlines, at any angle and size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ....models.arrays import Indices, Mask, Points, Reals
from ....models.numeric import median, quantile, robust_fit, rolled, runs
from .silhouette import Silhouette, normals_of

WINDOWS_PX = (14, 24, 42, 72, 125, 220, 380, 660)
POINTS_PER_WINDOW = 60
"""Enough to place a large tooth, which `grow` then fits to all the points."""
MIN_PITCH_PX = 7
DEPTHS_PER_PITCH = (0.17, 1.3)
MAX_ROWS = 48
MAX_SEEDS = 400
"""Both limit the time that a picture full of texture takes. The largest seeds are tried first."""
OVERHANG = -0.3
"""The cosine by which a flank's normal may point back into the body."""
CLEAR = 0.02
"""An outline has left its running mean when it is this fraction of the window away."""
CLEAR_PX = 0.35
"""Added to that, for the steps of whole pixels."""
LIKE = 0.1
"""By this fraction two steps of one row may differ."""
LIKE_PX = 1.5
"""Added to that, for whole pixels at both ends."""
MIN_TEETH = 4
"""Texture can mimic fewer."""
LARGE_PITCH_PX = 60
"""Two teeth will do if they are so large."""
MIN_SOUND = 0.55
"""The fraction of a row's teeth that must have the usual crest and root."""
IN_PLACE = 0.22
"""How far a flank, a crest or a root may be from its place, in pitches or depths."""
MAX_SPOILT = 2
BEYOND = 0.85
"""In pitches past the outermost rising flanks: their own crest and root, and no more."""


@dataclass(frozen=True)
class Row:
    """Teeth whose rising flanks cross the middle line at origin + step·k, for k from `first` to `last`."""

    origin: complex
    step: complex
    depth: float
    first: float
    last: float

    @property
    def to_bright(self) -> complex:
        return 1j * self.step / abs(self.step)

    @property
    def length(self) -> float:
        return (self.last - self.first) * abs(self.step)

    @property
    def middle(self) -> complex:
        return self.origin + self.step * (self.first + self.last) / 2

    @property
    def is_toothed(self) -> bool:
        return DEPTHS_PER_PITCH[0] < self.depth / abs(self.step) < DEPTHS_PER_PITCH[1]

    def local(self, points: Points) -> tuple[Reals, Reals]:
        """Teeth along the row, and depths above its middle line."""
        turned = (points - self.origin) / self.step
        return turned.real, turned.imag * abs(self.step) / self.depth

    def is_on(self, other: "Row", *, endless: bool = False) -> bool:
        """Whether the other's middle lies on this row; or on its line, as when dirt has cut a thread in two."""
        own = replace(self, first=-np.inf, last=np.inf) if endless else self
        return bool(own.holds(np.array(other.middle), np.array(other.to_bright)))

    def holds(self, points: Points, normals: Points) -> Mask:
        along, height = self.local(points)
        facing = (normals * self.to_bright.conjugate()).real > OVERHANG
        return np.asarray((along >= self.first) & (along <= self.last) & (np.abs(height) < 1.0) & facing)


def outline_points(silhouette: Silhouette, outlines: Sequence[Points]) -> tuple[Points, Points]:
    """All points of the longer outlines that are not the frame's, and their normals."""
    points = np.concatenate([*outlines, np.empty(0, complex)])
    normals = np.concatenate([*map(normals_of, outlines), np.empty(0, complex)])
    keep = silhouette.shot.in_view(points, 2)
    return points[keep], normals[keep]


def find_rows(outlines: Sequence[Points], points: Points, normals: Points) -> list[Row]:
    """The largest first."""
    seeds = [seed for outline in outlines for seed in _seeds(outline)]
    rows: list[Row] = []
    for seed in sorted(seeds, key=lambda seed: -seed.length * seed.depth)[:MAX_SEEDS]:
        if not _known(seed, rows) and (row := grow(seed, points, normals)) and not _known(row, rows):
            rows.append(row)
        if len(rows) == MAX_ROWS:
            break
    return sorted(rows, key=lambda row: -row.length * row.depth)


def _known(row: Row, rows: list[Row]) -> bool:
    return any(each.is_on(row) for each in rows)


def _seeds(whole: Points) -> Iterator[Row]:
    """Runs of equal steps between the places where the outline rises through its own running mean."""
    plane = np.array([whole.real, whole.imag])  # filtered as rows, which is quicker than as complex numbers
    for window_px in WINDOWS_PX:
        if len(whole) < 4 * window_px:
            return
        every = max(1, window_px // POINTS_PER_WINDOW)
        outline, window = whole[::every], window_px // every
        smoothed_once = ndimage.uniform_filter1d(plane[:, ::every], window, mode="wrap")
        x, y = ndimage.uniform_filter1d(smoothed_once, window, mode="wrap")
        mean = x + 1j * y
        direction = rolled(mean, -1) - rolled(mean, 1)
        height = ((outline - mean) * direction.conj()).imag / np.maximum(np.abs(direction), 1e-9)
        height = ndimage.uniform_filter1d(height, max(3, window // 10) | 1, mode="wrap")
        clear = np.flatnonzero(np.abs(height) > CLEAR_PX + CLEAR * window_px)
        rises = np.flatnonzero((height[clear[:-1]] < 0) & (height[clear[1:]] > 0))
        at = (clear[rises] + clear[rises + 1]) // 2
        steps = np.diff(outline[at])
        alike = (np.abs(np.diff(steps)) < LIKE_PX + LIKE * np.abs(steps[1:])) & (np.abs(steps[1:]) >= MIN_PITCH_PX)
        for start, stop in runs(alike):
            count = stop - start + 1
            crossings, numbers = outline[at[start : stop + 2]], np.arange(count + 1) - count / 2
            step = complex(numbers @ crossings / (numbers @ numbers))
            origin = complex(crossings.sum()) / (count + 1) - step * count / 2
            own = ((outline[at[start] : at[stop + 1]] - origin) / step).imag
            low, high = quantile(own, 0.04), quantile(own, 0.96)
            if DEPTHS_PER_PITCH[0] < high - low < DEPTHS_PER_PITCH[1] and (count > 2 or abs(step) > LARGE_PITCH_PX):
                yield Row(origin + 1j * step * (high + low) / 2, step, (high - low) * abs(step), 0, count)


def grow(row: Row, points: Points, normals: Points) -> Row | None:
    """Takes in the like teeth on either side, over gaps of up to two that dirt or damage has spoilt."""
    facing = (normals * row.to_bright.conjugate()).real > OVERHANG
    points, normals = points[facing], normals[facing]
    for _ in range(5):
        along, height = row.local(points)
        near = np.abs(height) < 0.9
        along, height, rising = along[near], height[near], (normals[near] * row.step.conjugate()).real < 0
        on_flank = rising & (np.abs(height) < IN_PLACE) & (np.abs(along - along.round()) < IN_PLACE)
        numbers = np.unique(along[on_flank].round().astype(int))
        if len(numbers) < 2:
            return None
        flanks = np.array(
            ndimage.mean(along[on_flank], along[on_flank].round().astype(int) - numbers[0], numbers - numbers[0])
        )
        # A crest follows each rising flank, and a root comes before it.
        tops = _extremes(height, np.floor(along).astype(int), numbers, np.maximum, -1)
        bottoms = _extremes(height, np.ceil(along).astype(int), numbers, np.minimum, 1)
        good = (np.abs(tops - 0.5) < IN_PLACE) & (np.abs(bottoms + 0.5) < IN_PLACE)
        groups = np.split(np.flatnonzero(good), np.flatnonzero(np.diff(numbers[good]) > MAX_SPOILT + 1) + 1)
        own = max(groups, key=lambda group: np.sum((numbers[group] >= row.first) & (numbers[group] <= row.last)))
        if len(own) < 2:
            return None
        design = np.c_[np.ones(len(own)), numbers[own]]
        shift, stretch = robust_fit(design, flanks[own], 0.01)[0]
        lift, tilt = robust_fit(design, (tops + bottoms)[own] / 2, 0.02)[0] * row.depth / abs(row.step)
        grown = Row(
            row.origin + row.step * complex(shift, lift),
            row.step * complex(stretch, tilt),
            row.depth * median((tops - bottoms)[own]),
            float(numbers[own[0]]),
            float(numbers[own[-1]]),
        )
        settled, row = (grown.first, grown.last) == (row.first, row.last), grown
        if settled:
            break
    enough = len(own) >= (2 if abs(row.step) > LARGE_PITCH_PX else MIN_TEETH) and len(own) > MIN_SOUND * (
        row.last - row.first + 1
    )
    return replace(row, first=row.first - BEYOND, last=row.last + BEYOND) if enough else None


def _extremes(values: Reals, labels: Indices, wanted: Indices, pick: np.ufunc, empty: float) -> Reals:
    inside = (labels >= wanted[0]) & (labels <= wanted[-1])
    found = np.full(wanted[-1] - wanted[0] + 1, float(empty))
    pick.at(found, labels[inside] - wanted[0], values[inside])
    return np.asarray(found[wanted - wanted[0]])
