"""Finds the straight lines through a plot, and the pole where they cross."""

from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Mask, Points
from .concentric import MAX_OFF_MIDDLE
from .drawings import Drawing

MIN_LINE = 0.33
"""In the drawing's sides: the ink of a dashed line right across it."""
MAX_LINES = 24
"""As many as spokes at every 7.5° make."""
ON_LINE_PX = 2.0
"""How far a line may pass from the pole, as programs round its ends to whole pixels."""
SPOKE_REACH = 0.7
"""In the drawing's sides: to its corners."""
MAX_ALONG_SINE = 0.4
"""Under 24° a stroke runs along a line."""
MIN_CROSSING_SINE = 0.45
"""Over 27° two lines fix a point."""


class StraightLine(NamedTuple):
    normal: complex
    offset: float

    def passes(self, place: complex) -> bool:
        return abs((place * self.normal.conjugate()).real - self.offset) < ON_LINE_PX


def find_straight_lines(drawing: Drawing) -> list[StraightLine]:
    """Those that pass near the drawing's middle, the most inked first. By a Hough transform."""
    places, normals = drawing.ridges
    reach, min_places = MAX_OFF_MIDDLE * drawing.side, int(MIN_LINE * drawing.side)
    aims_at_middle = (normals != 0) & (np.abs((places * normals.conj()).real) < 1.2 * reach)
    near = aims_at_middle & (np.abs(places) < SPOKE_REACH * drawing.side)
    places, normals = places[near], normals[near]
    if len(places) < MIN_LINE * drawing.side:
        return []
    points = np.c_[places.real, places.imag].astype(np.float32)[:, None]
    found = cv2.HoughLinesPointSet(points, 4 * MAX_LINES, min_places // 2, -reach, reach, 1.5, 0, np.pi, np.pi / 540)
    lines = []
    for _, offset, angle in () if found is None else found.reshape(-1, 3):
        if fit := _fitted(StraightLine(complex(np.exp(1j * angle)), offset), places, normals, min_places):
            line, own = fit
            lines.append(line)
            places, normals = places[~own], normals[~own]
    return lines[:MAX_LINES]


def _fitted(line: StraightLine, places: Points, normals: Points, min_places: int) -> tuple[StraightLine, Mask] | None:
    """The line through the places near it, and which those are. None unless it runs on both sides of the middle."""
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


def find_pole(lines: list[StraightLine], drawing: Drawing) -> complex | None:
    """Where the most lines meet; on squared paper, the crossing nearest the trace's middle."""
    crossings = []
    for one, other in combinations(lines, 2):
        sine = (one.normal.conjugate() * other.normal).imag
        if abs(sine) > MIN_CROSSING_SINE:
            crossings.append(1j * (other.offset * one.normal - one.offset * other.normal) / sine)
    near = [place for place in crossings if abs(place) < MAX_OFF_MIDDLE * drawing.side]
    return max(near, key=lambda place: (len(lines_through(place, lines)), -abs(place)), default=None)


def lines_through(place: complex, lines: list[StraightLine]) -> list[StraightLine]:
    return [line for line in lines if line.passes(place)]


def skew_deg(one: StraightLine, other: StraightLine) -> float:
    """How far two lines are from a right angle."""
    return float(abs(np.angle(-((one.normal / other.normal) ** 2), deg=True)) / 2)
