"""Candidate circles, in the form that every finder returns."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ....models.arrays import Indices, Mask, Points, Reals

DUPLICATE_CENTRE_DISTANCE = 0.2
DUPLICATE_RADIUS_DIFFERENCE = 0.1
"""In radii. Candidates that are within both limits of each other would be traced to the same rim."""


class CircleCandidates(NamedTuple):
    """Circles in the picture's pixels, with centres as x + iy. Each array has one entry for each circle."""

    centres: Points
    radii: Reals
    bright_inside: Mask
    """Only an edge of this polarity is traced. A finder that cannot tell offers the circle both ways."""
    scores: Reals
    """From 0 to about 1. The best of near-duplicates is kept, and a high score earns a second try at tracing."""

    def only(self, chosen: Mask | Indices) -> "CircleCandidates":
        """Return the chosen candidates."""
        return CircleCandidates(
            self.centres[chosen], self.radii[chosen], self.bright_inside[chosen], self.scores[chosen]
        )


def join_candidates(groups: Sequence[CircleCandidates]) -> CircleCandidates:
    """Concatenate any number of groups of candidates."""
    empty = CircleCandidates(np.empty(0, complex), np.empty(0), np.empty(0, bool), np.empty(0))
    return CircleCandidates(*(np.concatenate(arrays) for arrays in zip(empty, *groups, strict=True)))


def near_pairs(centres: Points, reaches: Reals) -> tuple[Indices, Indices]:
    """Return the sorted index pairs of each centre with every centre within its reach, including itself."""
    places = np.c_[centres.real, centres.imag]
    neighbours = cKDTree(places).query_ball_point(places, reaches, return_sorted=True)
    return np.repeat(np.arange(len(centres)), [*map(len, neighbours)]), np.fromiter(chain(*neighbours), int)


def suppress_duplicates(circles: CircleCandidates) -> Indices:
    """Return the indices that survive non-maximum suppression, best first."""
    order = np.argsort(-circles.scores, kind="stable")
    centres, radii, bright_inside, _ = circles.only(order)
    first, second = near_pairs(centres, DUPLICATE_CENTRE_DISTANCE * radii)
    alike = (first < second) & (bright_inside[first] == bright_inside[second])
    alike &= np.abs(np.log(radii[first] / radii[second])) < DUPLICATE_RADIUS_DIFFERENCE
    kept = np.ones(len(order), bool)
    for better, worse in zip(first[alike].tolist(), second[alike].tolist(), strict=True):
        kept[worse] &= not kept[better]
    return np.asarray(order[kept])
