"""Finds the large line drawings of a page, and locates their centre lines to a fraction of a pixel."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ....models.arrays import Grey, Points, Reals
from ...pixels import blurred, contrast_with_background

MIN_DRAWING_SIDE_PX = 70
"""A trace that is smaller shows no form worth measuring, and a title's letters reach this size."""
MIN_DRAWING_LEVELS = 24
"""The least contrast, of 255. A trace has more, though the rings round it may not."""
MIN_RIDGE_TO_NOISE = 5
"""The factor by which a line's contrast and curvature must exceed the picture's medians."""
MAX_DRAWING_ASPECT = 2.4
"""The length over the width of an oval trace that fills its plot."""
MAX_BOX_FILLED = 0.6
"""The fraction of its box that a drawing may cover. More is a patch or a photograph."""
MAX_INK_ON_BOX = 0.8
"""A drawing with more of its ink along its bounding box is a border and nothing else."""
WORKING_SIDE_PX = 420
"""At this size lines are one to three pixels wide, and a dotted ring's dots begin to join."""
MAX_FRAME_RADIUS = 1.1
"""How far from a drawing's middle its frame may reach, as a multiple of the drawing's side."""
RIDGE_SIGMA_PX = 1.2
"""This blur gives a line of up to four pixels a single ridge."""
MIN_RIDGE_CURVATURE = 0.7
"""The curvature, in levels a square pixel, of a one-pixel line 4 levels darker than its background."""


@dataclass(frozen=True)
class LineDrawing:
    """A connected drawing and its surroundings.

    Lengths are in working pixels. Points are x + iy from the drawing's middle, with y upward.
    """

    strength: Grey
    """Each pixel's contrast with its background."""
    middle: complex
    """The drawing's middle in `strength`, with y downward."""
    side: float
    middle_px: complex
    zoom: float
    """The number of working pixels to one pixel of the picture."""

    def to_picture(self, place: complex) -> complex:
        """Convert a point of the drawing to the picture's pixels."""
        return self.middle_px + place.conjugate() / self.zoom

    @cached_property
    def ridges(self) -> tuple[Points, Points]:
        """The points on centre lines and their unit normals, by Steger's method."""
        smooth = blurred(self.strength.astype(np.float32), RIDGE_SIGMA_PX)
        x, y, xx, xy, yy = (
            cv2.Sobel(smooth, -1, across, down, scale=2.0 ** (across + down - 4))
            for across, down in ((1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
        )
        curvature = (cv2.magnitude(xx - yy, 2 * xy) - xx - yy) / 2
        noise = float(np.median(np.abs(curvature[::5, ::5])))
        rows, columns = np.nonzero(curvature > max(MIN_RIDGE_CURVATURE, MIN_RIDGE_TO_NOISE * noise))
        x, y, xx, xy, yy, curvature = (each[rows, columns] for each in (x, y, xx, xy, yy, curvature))
        normals = np.exp(0.5j * np.arctan2(-2 * xy, yy - xx).astype(float))
        shift = normals * (x * normals.real + y * normals.imag) / curvature
        own = np.maximum(np.abs(shift.real), np.abs(shift.imag)) <= 0.6  # the peak lies in this pixel, or just beside
        own &= np.hypot(x, y) < curvature  # and not on the flank of a dot, or beyond a line's end
        return np.conj(columns + 1j * rows + shift - self.middle)[own], normals[own].conj()

    def distances_at(self, places: Points) -> Reals:
        """Return the distance from each point to the nearest centre line, to about half a pixel."""
        height, width = self._distances.shape
        at = places.conj() + self.middle + 0.5 + 0.5j
        rows, columns = at.imag.astype(int).clip(0, height - 1), at.real.astype(int).clip(0, width - 1)
        return np.asarray(self._distances[rows, columns])

    @cached_property
    def _distances(self) -> Reals:
        at = self.ridges[0].conj() + self.middle + 0.5 + 0.5j
        bare = np.ones(np.add(self.strength.shape, 2), np.uint8)
        bare[at.imag.astype(int), at.real.astype(int)] = 0
        bare[[0, -1]], bare[:, [0, -1]] = 1, 1
        return np.asarray(cv2.distanceTransform(bare, cv2.DIST_L2, 3))


def find_drawings(pixels: Grey, around_px: complex | None = None) -> Iterator[LineDrawing]:
    """Yield the connected lines that could be a trace, the largest first. `around_px` is a point to enclose."""
    strength = contrast_with_background(pixels)
    level = max(MIN_DRAWING_LEVELS, MIN_RIDGE_TO_NOISE * float(np.median(strength[::7, ::7])))
    inked = cv2.dilate((strength > level).view(np.uint8), np.ones((3, 3), np.uint8))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(inked)
    shorter, longer = np.sort(stats[:, 2:4], 1).T
    likely = (shorter >= MIN_DRAWING_SIDE_PX) & (longer < MAX_DRAWING_ASPECT * shorter)
    likely &= stats[:, 4] / shorter < MAX_BOX_FILLED * longer
    for label in sorted(np.flatnonzero(likely[1:]) + 1, key=lambda label: -shorter[label]):
        left, top, width, height, area = stats[label].tolist()
        if around_px and not (left < around_px.real < left + width and top < around_px.imag < top + height):
            continue
        rim = 4 + min(width, height) // 50
        inner = np.count_nonzero(labels[top + rim : top + height - rim, left + rim : left + width - rim] == label)
        if inner > (1 - MAX_INK_ON_BOX) * area:
            yield _cut_out(strength, complex(left + width / 2 - 0.5, top + height / 2 - 0.5), max(width, height))


def _cut_out(strength: Grey, middle_px: complex, side_px: int) -> LineDrawing:
    zoom, reach = min(1.0, WORKING_SIDE_PX / side_px), round(MAX_FRAME_RADIUS * side_px)
    left, top = max(round(middle_px.real) - reach, 0), max(round(middle_px.imag) - reach, 0)
    part = strength[top : round(middle_px.imag) + reach, left : round(middle_px.real) + reach]
    small = cv2.resize(part.astype(np.float32), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    middle = (middle_px - complex(left, top) + 0.5 + 0.5j) * zoom - 0.5 - 0.5j
    return LineDrawing(small, middle, side_px * zoom, middle_px, zoom)
