"""Finds the straight lines through a plot, and the pole where they cross."""

from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Mask, Points
from .concentric import MAX_CENTRE_OFFSET
from .drawings import LineDrawing

MIN_SPOKE_INK = 0.33
"""The inked length of a dashed line across a drawing, as a fraction of its side."""
MAX_STRAIGHT_LINES = 24
"""The number that spokes at every 7.5° make."""
MAX_POLE_MISS_PX = 2.0
"""How far a line may pass from the pole, as programs round its ends to whole pixels."""
MAX_SPOKE_RADIUS = 0.7
"""As a fraction of the drawing's side. It reaches the corners."""
MAX_ALONG_SINE = 0.4
"""A point belongs to a line only if their directions differ by less than 24°."""
MIN_CROSSING_SINE = 0.45
"""Two lines fix a point only if they cross at more than 27°."""


class StraightLine(NamedTuple):
    """A line in Hesse normal form, in a drawing's coordinates."""

    normal: complex
    offset: float

    def passes(self, place: complex) -> bool:
        """Tell whether the line runs through a point."""
        return abs((place * self.normal.conjugate()).real - self.offset) < MAX_POLE_MISS_PX


def find_straight_lines(drawing: LineDrawing) -> list[StraightLine]:
    """Return the straight lines that pass near a drawing's middle, the most inked first, by a Hough transform."""
    places, normals = drawing.ridges
    reach, min_places = MAX_CENTRE_OFFSET * drawing.side, int(MIN_SPOKE_INK * drawing.side)
    aims_at_middle = np.abs((places * normals.conj()).real) < 1.2 * reach
    near = aims_at_middle & (np.abs(places) < MAX_SPOKE_RADIUS * drawing.side)
    places, normals = places[near], normals[near]
    if len(places) < MIN_SPOKE_INK * drawing.side:
        return []
    points = np.c_[places.real, places.imag].astype(np.float32)[:, None]
    found = cv2.HoughLinesPointSet(
        points, 4 * MAX_STRAIGHT_LINES, min_places // 2, -reach, reach, 1.5, 0, np.pi, np.pi / 540
    )
    lines = []
    for _, offset, angle in () if found is None else found.reshape(-1, 3):
        if fit := _fitted(StraightLine(complex(np.exp(1j * angle)), offset), places, normals, min_places):
            line, own = fit
            lines.append(line)
            places, normals = places[~own], normals[~own]
    return lines[:MAX_STRAIGHT_LINES]


def _fitted(line: StraightLine, places: Points, normals: Points, min_places: int) -> tuple[StraightLine, Mask] | None:
    """Fit a line to the points near it, and tell which those are. It must run on both sides of the middle."""
    for window_px in (2.5, 1.0):
        turned = places * line.normal.conjugate()
        runs_along = np.abs((normals / line.normal).imag) < MAX_ALONG_SINE
        own = runs_along & (np.abs(turned.real - line.offset) < window_px)
        if np.count_nonzero(own) < min_places:
            return None
        along, across = turned.imag[own], turned.real[own]
        slope, offset = np.polyfit(along, across, 1)
        line = StraightLine(line.normal * complex(1, -slope) / np.hypot(1, slope), offset)
    return (line, own) if min(along.max(), -along.min()) > min_places / 2 else None


def find_pole(lines: list[StraightLine], drawing: LineDrawing) -> complex | None:
    """Return the point where the most lines meet. On squared paper, that is the crossing nearest the middle."""
    crossings = []
    for one, other in combinations(lines, 2):
        sine = (one.normal.conjugate() * other.normal).imag
        if abs(sine) > MIN_CROSSING_SINE:
            crossings.append(1j * (other.offset * one.normal - one.offset * other.normal) / sine)
    near = [place for place in crossings if abs(place) < MAX_CENTRE_OFFSET * drawing.side]
    return max(near, key=lambda place: (len(lines_through(place, lines)), -abs(place)), default=None)


def lines_through(place: complex, lines: list[StraightLine]) -> list[StraightLine]:
    """Return the lines that pass through a point."""
    return [line for line in lines if line.passes(place)]


def skew_deg(one: StraightLine, other: StraightLine) -> float:
    """Return how far two lines are from a right angle."""
    return float(abs(np.angle(-((one.normal / other.normal) ** 2), deg=True)) / 2)
