"""Picks the evenly spaced rings out of a radial profile."""

from bisect import bisect
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import ndimage

from ....models.arrays import Reals
from ....models.numeric import parabolic_offset, robust_fit

MIN_RINGS = 4
"""Three peaks are often evenly spaced by chance."""
MIN_RING_SPACING_PX = 3.5
"""Nearer peaks are the two edges of one line."""
MIN_RING_SIGMAS = 4
"""The least height of a peak, in multiples of the profile's noise."""
MAX_BOLD_PEAKS = 8
"""This many of the highest peaks may be bold rings or a trace."""
MIN_PEAK_HEIGHT = 0.12
"""As a fraction of the height of the lowest bold peak."""
MIN_FINE_RING_HEIGHT = 0.03
"""As a fraction of the fourth highest peak. Less is quantization noise, which can be evenly spaced too."""
MAX_RIPPLE_HEIGHT = 0.17
"""As a fraction of a typical ring's. JPEG leaves ripples between the rings, which would suggest half the spacing."""
MISSING_PEAK_COST = 0.7
"""The penalty for each ring that a comb lacks. It makes half the true spacing lose."""
MIN_PEAKS_EXPLAINED = 0.35
"""The fraction of the higher peaks that must be rings. In text and texture, a few are evenly spaced by chance."""
MAX_MISSING_RINGS = 2
"""The number of consecutive rings that may be missing, as under a broad trace."""
PAIRED_PEAKS = 3
"""Each peak is paired with this many of the next, since ripples or a trace may lie between two rings."""
MAX_PEAK_OFFSET = 0.14
"""How far a ring may lie from its expected place, as a fraction of the spacing."""
MAX_PEAK_OFFSET_PX = 1.5
"""The same limit for rings that are far apart."""
WARP_ALLOWANCE = 0.05
"""The fraction of the spacing that is added to `MAX_PEAK_OFFSET_PX` for warped paper."""

RingPeaks = dict[int, int]
"""A map from a ring's number to the index of its peak."""


@dataclass(frozen=True)
class Comb:
    """Evenly spaced rings. The first one's place and the spacing are in samples of the profile."""

    first: float
    spacing: float
    count: int


def find_comb(darkness: Reals, noise: float) -> Comb | None:
    """Return the evenly spaced peaks that explain a radial profile best, or None if they explain too little."""
    places, heights = _peaks(darkness, noise)
    combs = [_trimmed(teeth, heights) for teeth in _combs(places) if len(teeth) >= MIN_RINGS]
    teeth = max(combs, key=lambda each: _score(each, heights), default=None)
    if teeth is None:
        return None
    peaks = np.count_nonzero(heights > _ripple_height(teeth, heights))
    if _score(teeth, heights) < max(MIN_RINGS, MIN_PEAKS_EXPLAINED * float(peaks)):
        return None
    for end, inward in ((max(teeth), -1), (min(teeth), 1)):
        if end + inward not in teeth and end + 2 * inward not in teeth:  # an isolated peak, such as the paper's edge
            del teeth[end]
    numbers = np.array(list(teeth)) - min(teeth)
    design = np.c_[np.ones(len(numbers)), numbers]
    (first, spacing), _ = robust_fit(design, np.take(places, list(teeth.values())), 0.3)
    return Comb(float(first), float(spacing), int(numbers.max()) + 1)


def _peaks(darkness: Reals, noise: float) -> tuple[list[float], Reals]:
    """Return the places of the strong peaks, and their heights after a top-hat transform."""
    middle = darkness[1:-1]
    at = 1 + np.flatnonzero((middle > darkness[:-2]) & (middle >= darkness[2:]))
    if len(at) < MIN_RINGS:
        return [], np.empty(0)
    heights = (darkness - ndimage.grey_opening(darkness, max(7, len(darkness) // 50)))[at]
    ranked = np.sort(heights)
    min_height = max(MIN_PEAK_HEIGHT * ranked[-min(len(at), MAX_BOLD_PEAKS)], MIN_FINE_RING_HEIGHT * ranked[-MIN_RINGS])
    is_strong = heights > max(MIN_RING_SIGMAS * noise, min_height)
    at = at[is_strong]
    places = at + parabolic_offset(darkness[at - 1], darkness[at], darkness[at + 1])
    return places.tolist(), heights[is_strong]


def _combs(places: list[float]) -> list[RingPeaks]:
    """Grow a comb from each pair of near peaks."""
    combs = []
    neighbours: set[tuple[int, int]] = set()  # these would grow into a comb that is known
    for first, second in combinations(range(len(places)), 2):
        if second - first > PAIRED_PEAKS or (first, second) in neighbours:
            continue
        if places[second] - places[first] >= MIN_RING_SPACING_PX:
            teeth = _grow(places, first, second)
            combs.append(teeth)
            neighbours.update((peak, teeth[number + 1]) for number, peak in teeth.items() if number + 1 in teeth)
    return combs


def _ripple_height(teeth: RingPeaks, heights: Reals) -> float:
    found = np.sort(heights[list(teeth.values())])
    return float(MAX_RIPPLE_HEIGHT * found[len(found) * 2 // 3])


def _trimmed(teeth: RingPeaks, heights: Reals) -> RingPeaks:
    """Drop the ripples that continue a comb beyond its ends by chance."""
    ripple = _ripple_height(teeth, heights)
    rings = [number for number, peak in teeth.items() if heights[peak] > ripple]
    return {number: peak for number, peak in teeth.items() if min(rings) <= number <= max(rings)}


def _score(teeth: RingPeaks, heights: Reals) -> float:
    rings = np.count_nonzero(heights[list(teeth.values())] > _ripple_height(teeth, heights))
    missing = max(teeth) - min(teeth) + 1 - rings
    return float(rings - MISSING_PEAK_COST * missing)


def _grow(places: list[float], first: int, second: int) -> RingPeaks:
    """Extend a comb outward and inward from two peaks."""
    teeth = {0: first, 1: second}
    # Sums for a least-squares line through all teeth so far, which limits the effect of one that a trace shifted.
    sum_n, sum_nn, sum_p, sum_np = 1, 1, places[first] + places[second], places[second]
    for direction, last in ((1, 1), (-1, 0)):
        number = last + direction
        while abs(number - last) <= MAX_MISSING_RINGS + 1:
            count = len(teeth)
            spacing = (count * sum_np - sum_n * sum_p) / (count * sum_nn - sum_n**2)
            expected = (sum_p + (count * number - sum_n) * spacing) / count
            tolerance = min(MAX_PEAK_OFFSET * spacing, MAX_PEAK_OFFSET_PX + WARP_ALLOWANCE * spacing)
            index = bisect(places, expected - tolerance)
            if index < len(places) and places[index] < expected + tolerance:
                teeth[number], last = index, number
                sum_n, sum_nn = sum_n + number, sum_nn + number**2
                sum_p, sum_np = sum_p + places[index], sum_np + number * places[index]
            number += direction
    return teeth
