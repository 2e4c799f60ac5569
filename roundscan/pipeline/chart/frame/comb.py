"""Picks the evenly spaced rings out of a radial profile."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ....models.arrays import Reals
from ....models.numeric import parabolic_offset, robust_fit

MIN_RINGS = 4
"""Three peaks are often in step by chance."""
MIN_SPACING_PX = 3.5
"""Nearer peaks are the two edges of one line."""
NOISE_MARGIN = 4
BOLD_PEAKS = 8
"""So many of the highest peaks may be bold rings, or a trace."""
MIN_PEAK = 0.12
"""Of the height of the lowest of those."""
MIN_FINE_RING = 0.03
"""Of the fourth highest peak. Less is the rounding of a clean picture's levels, which can be evenly spaced too."""
MAX_RIPPLE = 0.17
"""Of a usual ring's height. JPEG leaves ripples between the rings, which must not pass for half the spacing."""
MISSING_COST = 0.7
"""For each ring that the row lacks. It makes half the true spacing lose."""
MIN_EXPLAINED = 0.35
"""The fraction of the higher peaks that must be rings. In text and texture, a few fall in step by chance."""
MAX_MISSING = 2
"""Rings in a row, as under a broad trace."""
MAX_STEP_ERROR = 0.14
"""Of the spacing: how far a ring may ever lie from its place."""
MAX_STEP_ERROR_PX = 1.5
"""The same where the rings are far apart."""
MAX_WARP = 0.05
"""Of the spacing. It is added to those pixels."""

Teeth = dict[int, int]
"""From a ring's number to the index of its peak."""


@dataclass(frozen=True)
class Comb:
    first: float
    spacing: float
    count: int


def find_comb(darkness: Reals, noise: float) -> Comb | None:
    """In the profile's own steps."""
    places, heights = _peaks(darkness, noise)
    combs = [_trimmed(teeth, heights) for teeth in _combs(places, heights) if len(teeth) >= MIN_RINGS]
    teeth = max(combs, key=lambda each: _score(each, heights), default=None)
    if teeth is None:
        return None
    peaks = np.count_nonzero(heights > _ripple_height(teeth, heights))
    if _score(teeth, heights) < max(MIN_RINGS, MIN_EXPLAINED * float(peaks)):
        return None
    for end, inward in ((max(teeth), -1), (min(teeth), 1)):
        if end + inward not in teeth and end + 2 * inward not in teeth:  # such as the paper's edge, in step by chance
            del teeth[end]
    numbers = np.array(list(teeth)) - min(teeth)
    design = np.c_[np.ones(len(numbers)), numbers]
    (first, spacing), _ = robust_fit(design, np.take(places, list(teeth.values())), 0.3)
    return Comb(float(first), float(spacing), int(numbers.max()) + 1)


def _peaks(darkness: Reals, noise: float) -> tuple[list[float], Reals]:
    """Their places, and their heights by a top-hat transform."""
    middle = darkness[1:-1]
    at = 1 + np.flatnonzero((middle > darkness[:-2]) & (middle >= darkness[2:]))
    if len(at) < MIN_RINGS:
        return [], np.empty(0)
    heights = (darkness - ndimage.grey_opening(darkness, max(7, len(darkness) // 50)))[at]
    ranked = np.sort(heights)
    min_height = max(MIN_PEAK * ranked[-min(len(at), BOLD_PEAKS)], MIN_FINE_RING * ranked[-MIN_RINGS])
    is_strong = heights > max(NOISE_MARGIN * noise, min_height)
    at = at[is_strong]
    places = at + parabolic_offset(darkness[at - 1], darkness[at], darkness[at + 1])
    return places.tolist(), heights[is_strong]


def _combs(places: list[float], heights: Reals) -> list[Teeth]:
    """One for each pair of near peaks. Between few rings lie many ripples, so the boldest peaks are paired too."""
    boldest = sorted(np.argsort(heights)[-BOLD_PEAKS:].tolist())
    combs = []
    neighbours: set[tuple[int, int]] = set()  # these would grow into a comb that is known
    for first, second in (*_near_pairs(range(len(places))), *_near_pairs(boldest)):
        if places[second] - places[first] >= MIN_SPACING_PX and (first, second) not in neighbours:
            teeth = _grow(places, first, second)
            combs.append(teeth)
            neighbours.update((peak, teeth[number + 1]) for number, peak in teeth.items() if number + 1 in teeth)
    return combs


def _near_pairs(peaks: Sequence[int]) -> list[tuple[int, int]]:
    return [(first, second) for index, first in enumerate(peaks) for second in peaks[index + 1 : index + 4]]


def _ripple_height(teeth: Teeth, heights: Reals) -> float:
    found = np.sort(heights[list(teeth.values())])
    return float(MAX_RIPPLE * found[len(found) * 2 // 3])


def _trimmed(teeth: Teeth, heights: Reals) -> Teeth:
    """Without the ripples that fell in step beyond its ends."""
    ripple = _ripple_height(teeth, heights)
    rings = [number for number, peak in teeth.items() if heights[peak] > ripple]
    return {number: peak for number, peak in teeth.items() if min(rings) <= number <= max(rings)}


def _score(teeth: Teeth, heights: Reals) -> float:
    rings = np.count_nonzero(heights[list(teeth.values())] > _ripple_height(teeth, heights))
    missing = max(teeth) - min(teeth) + 1 - rings
    return float(rings - MISSING_COST * missing)


def _grow(places: list[float], first: int, second: int) -> Teeth:
    """Steps outward and inward from two peaks."""
    teeth = {0: first, 1: second}
    # Sums for a least-squares line through all teeth so far, so that one that the trace has shifted does not mislead.
    sum_n, sum_nn, sum_p, sum_np = 1, 1, places[first] + places[second], places[second]
    for direction, last in ((1, 1), (-1, 0)):
        number = last + direction
        while abs(number - last) <= MAX_MISSING + 1:
            count = len(teeth)
            spacing = (count * sum_np - sum_n * sum_p) / (count * sum_nn - sum_n**2)
            expected = (sum_p + (count * number - sum_n) * spacing) / count
            index = _nearest(places, expected)
            if abs(places[index] - expected) < min(MAX_STEP_ERROR * spacing, MAX_STEP_ERROR_PX + MAX_WARP * spacing):
                teeth[number], last = index, number
                sum_n, sum_nn = sum_n + number, sum_nn + number**2
                sum_p, sum_np = sum_p + places[index], sum_np + number * places[index]
            number += direction
    return teeth


def _nearest(places: list[float], expected: float) -> int:
    above = min(max(bisect(places, expected), 1), len(places) - 1)
    return above - 1 if expected - places[above - 1] < places[above] - expected else above
