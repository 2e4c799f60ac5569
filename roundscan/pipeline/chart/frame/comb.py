"""Picks the evenly spaced rings out of a radial profile."""

from bisect import bisect
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ....models.arrays import Reals
from ....models.numeric import parabolic_offset, robust_fit

MIN_RINGS = 4
LEAST_SPACING_PX = 3.5
NOISE_MARGIN = 4
FAINTEST_PEAK, BOLD_RINGS = 0.12, 8
"""A ring has at least this share of the height of the eighth highest peak; those above may be bold rings or a trace."""
RIPPLE = 0.17
"""Of a usual ring's height."""
MISSING_COST = 0.7
"""For each ring that the row lacks. It makes half the true spacing lose."""
LEAST_EXPLAINED = 0.35
"""The share of all peaks that must be rings. In text and texture, a few fall in step by chance."""
MOST_MISSING = 2
"""Rings in a row, as under a broad trace."""
IN_STEP, IN_STEP_PX, WARP = 0.14, 1.5, 0.05
"""A ring may miss its place by this share of the spacing; or, if that is less, by some pixels and the paper's warp."""


@dataclass(frozen=True)
class Comb:
    first: float
    spacing: float
    count: int


def find_comb(darkness: Reals, noise: float) -> Comb | None:
    """In the profile's own steps."""
    middle = darkness[1:-1]
    at = 1 + np.flatnonzero((middle > darkness[:-2]) & (middle >= darkness[2:]))
    heights = (darkness - ndimage.grey_opening(darkness, max(7, len(darkness) // 50)))[at]
    if len(at) < MIN_RINGS:
        return None
    strong = heights > max(NOISE_MARGIN * noise, FAINTEST_PEAK * np.sort(heights)[-min(len(at), BOLD_RINGS)])
    at, heights = at[strong], heights[strong]
    places = (at + parabolic_offset(darkness[at - 1], darkness[at], darkness[at + 1])).tolist()
    seeds = [(i, j) for i in range(len(places)) for j in range(i + 1, min(i + 4, len(places)))]
    combs: list[dict[int, int]] = []
    neighbours: set[tuple[int, int]] = set()  # these would grow into a comb that is known
    for i, j in seeds:
        if places[j] - places[i] >= LEAST_SPACING_PX and (i, j) not in neighbours:
            combs.append(grown := _grow(places, i, j))
            neighbours.update((peak, grown[number + 1]) for number, peak in grown.items() if number + 1 in grown)

    def merit(teeth: dict[int, int]) -> float:
        found = np.sort(heights[list(teeth.values())])
        # Ripples between the rings, as JPEG leaves them, must not pass for rings at half the spacing.
        real = np.count_nonzero(found > RIPPLE * found[len(found) * 2 // 3])
        return real - MISSING_COST * (max(teeth) - min(teeth) + 1 - real)

    teeth = max((each for each in combs if len(each) >= MIN_RINGS), key=merit, default=None)
    if teeth is None or merit(teeth) < max(MIN_RINGS, LEAST_EXPLAINED * len(places)):
        return None
    for end, inward in ((max(teeth), -1), (min(teeth), 1)):
        if end + inward not in teeth and end + 2 * inward not in teeth:  # such as the paper's edge, in step by chance
            del teeth[end]
    numbers = np.array(list(teeth)) - min(teeth)
    (first, spacing), _ = robust_fit(np.c_[np.ones(len(numbers)), numbers], np.take(places, list(teeth.values())), 0.3)
    return Comb(float(first), float(spacing), int(numbers.max()) + 1)


def _grow(places: list[float], first: int, second: int) -> dict[int, int]:
    """Tooth number to peak index, stepping outward and inward from two peaks. Two teeth may be missing."""
    teeth = {0: first, 1: second}
    # Sums for a line through all teeth so far, so that one that the trace has shifted does not mislead.
    sum_n, sum_nn, sum_p, sum_np = 1, 1, places[first] + places[second], places[second]
    for direction, last in ((1, 1), (-1, 0)):
        number = last + direction
        while abs(number - last) <= MOST_MISSING + 1:
            count = len(teeth)
            spacing = (count * sum_np - sum_n * sum_p) / (count * sum_nn - sum_n**2)
            expected = (sum_p + (count * number - sum_n) * spacing) / count
            index = min(max(bisect(places, expected), 1), len(places) - 1)
            index -= expected - places[index - 1] < places[index] - expected
            if abs(places[index] - expected) < min(IN_STEP * spacing, IN_STEP_PX + WARP * spacing):
                teeth[number], last = index, number
                sum_n, sum_nn = sum_n + number, sum_nn + number**2
                sum_p, sum_np = sum_p + places[index], sum_np + number * places[index]
            number += direction
    return teeth
