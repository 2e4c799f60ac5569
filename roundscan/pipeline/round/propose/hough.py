"""A finder of circles by a Hough transform along each edge pixel's normal, with an octave of radii on each layer.

It needs no closed outline, so it finds parts that are packed, overlap or lie on an uneven background.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ....models.arrays import Points, Reals
from ....models.numeric import TURN
from ...pixels import corners_of, local_maxima
from ...pyramid import Layer, layers_within
from ..rims import Rim, contour_points
from .candidates import CircleCandidates, join_candidates

MAX_HOUGH_PIXELS = 1e6
"""Finer layers are left to the level sets, which are quicker."""
HOUGH_RADII_PX = 10 * 2 ** (np.arange(6) / 6)
"""The radii on each layer. At this size a part that is a tenth out of round still gathers its votes."""
SMALL_HOUGH_RADII_PX = HOUGH_RADII_PX[1:] / 2
"""Additional radii on the finest layer."""
CELLS_PER_RADIUS = 7
MIN_HOUGH_CELL_PX = 1.5
FULL_VOTE_OVER_CLUTTER = 2.5
"""The gradient that earns a whole vote. A stronger edge earns no more, so that faint parts count too."""
MIN_CIRCLE_VOTES = 0.2
"""As a fraction of the circumference. Close packing leaves a third of it free."""
VOTE_KERNEL = np.array([0.5, 1, 0.5], np.float32)
MIN_EXPLAINING_SUPPORT = 0.97
"""The edge pixels of a known rim with this support need not vote, which leaves few in a plain silhouette."""


def find_hough_circles(layers: list[Layer], known: Sequence[Rim]) -> CircleCandidates:
    """Propose the circles that edge pixels vote for, scored by the fraction of the circumference that voted."""
    explained = contour_points([rim for rim in known if rim.support > MIN_EXPLAINING_SUPPORT])
    searched = layers_within(layers, MAX_HOUGH_PIXELS)
    found = []
    for layer in searched:
        (points, gradients), taken = layer.edge_pixels, np.zeros(layer.pixels.shape, np.uint8)
        cv2.polylines(taken, list(corners_of(layer.from_picture(explained))), True, 1, 3)
        is_free = taken[points.imag.astype(int), points.real.astype(int)] == 0
        points, gradients = points[is_free], gradients[is_free]
        strengths = np.abs(gradients)
        to_bright = gradients / strengths
        weights = np.minimum(strengths / (FULL_VOTE_OVER_CLUTTER * layer.clutter), 1)
        radii = np.r_[SMALL_HOUGH_RADII_PX, HOUGH_RADII_PX] if layer is searched[0] else HOUGH_RADII_PX
        for radius in radii.tolist():
            found.append(_vote_peaks(layer, points + radius * to_bright, weights, radius, bright_inside=True))
            found.append(_vote_peaks(layer, points - radius * to_bright, weights, radius, bright_inside=False))
    return join_candidates(found)


def _vote_peaks(
    layer: Layer, centres: Points, weights: Reals, radius: float, *, bright_inside: bool
) -> CircleCandidates:
    """Accumulate the votes for one radius and polarity, and return the local maxima that have enough."""
    cell = max(MIN_HOUGH_CELL_PX, radius / CELLS_PER_RADIUS)
    height, width = (int(side / cell) + 3 for side in layer.pixels.shape)
    places = centres / cell + (1.5 + 1.5j)  # The outermost cells collect the votes that fall outside the layer.
    columns, rows = places.real.clip(0, width - 1).astype(np.int32), places.imag.clip(0, height - 1).astype(np.int32)
    votes = np.zeros((height, width), np.float32)
    np.add.at(votes.ravel(), rows * width + columns, weights)
    votes[0] = votes[-1] = votes[:, 0] = votes[:, -1] = 0
    votes = np.asarray(cv2.sepFilter2D(votes, -1, VOTE_KERNEL, VOTE_KERNEL / (TURN * radius)))
    # Near the frame only part of a circle is in view to vote.
    in_view = 1 - np.arccos(np.arange(0, 1, cell / radius))[: min(height, width) // 2, None] / np.pi
    for side in (votes, votes[::-1], votes.T, votes.T[::-1]):
        side[1 : 1 + len(in_view)] /= in_view
    peaks = np.flatnonzero((votes > MIN_CIRCLE_VOTES) & local_maxima(votes, 5))
    rows, columns = np.divmod(peaks, width)
    places = layer.to_picture(np.asarray(cell * (columns - 1 + 1j * (rows - 1)), complex))
    radii = np.full(len(peaks), radius * layer.factor)
    return CircleCandidates(places, radii, np.full(len(peaks), bright_inside), votes.ravel()[peaks])
