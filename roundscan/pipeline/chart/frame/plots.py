"""Finds the frames of instruments' plots: a few circles of any spacing, a cross, or both."""

from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import Literal, NamedTuple

import cv2
import numpy as np

from ....models.arrays import Pixels, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import stored
from .concentric import MOST_OFF_MIDDLE, SQUARE_ON, Circles, View, find_circles, round_about, settled
from .drawings import Drawing, find_drawings
from .grid import Grid

RIM_MM = 60.0
"""What a plot's radius is called, so that limits that were set for paper charts suit it too."""
MOST_MISSES = 10
"""Drawings that prove to be no plot before the search ends. This bounds its time on a busy page."""
LEAST_LINE = 0.33
"""In the drawing's sides: the ink of a dashed line right across it."""
MOST_LINES = 24
SQUARE_DEG = 1.5
"""How far the two lines of a cross may be from a right angle before the plot counts as seen askew."""
ON_LINE_PX = 2.0
CROSS_MERIT = 3.2
"""Counted in circles. The cross marks the pole, where three reference circles may share another centre."""
RING_PX = (0.6, 2.5)
"""How near its place in an even row a ring lies: alone, and where a reference circle has run together with it."""
LEAST_SPACING_PX = 10
LEAST_EVIDENCE = 2.5
"""Counted in rings: three in a row, or two that are in step with the centre."""
LEAST_FIT_ERROR_PX = 0.1


Framed = Literal["fully", "plainly", "slightly"]
"""Three even rings, or a cross and a circle; a few circles or a cross, as an emblem or a table has too; or less."""
HINT_REACH = 0.1
"""How far a plot's centre may lie from the user's point, in the drawing's sides."""
SPOKE_REACH = 0.7
"""To the drawing's corners."""
ALONG_LINE, CLEAR_CROSSING = 0.4, 0.45
"""Sines of angles: under 24° a stroke runs along a line, and over 27° two lines fix a point."""
LEAST_RIM = 0.8
"""Of the drawing's half side."""
DRAW = 0.1
"""Two spacings whose evidence is this close are a guess."""


class Plot(NamedTuple):
    grid: Grid
    framed: Framed


class _Line(NamedTuple):
    normal: complex
    offset: float

    def distance(self, place: complex) -> float:
        return abs((place * self.normal.conjugate()).real - self.offset)


def find_plots(pixels: Pixels, centre_px: complex | None, taken: Callable[[complex, float], bool]) -> Iterator[Plot]:
    """With `centre_px`, only the plot about that point. `taken` tells whether a centre and radius are known."""
    misses, hinted = 0, None
    for drawing in find_drawings(pixels, centre_px):
        if taken(drawing.middle_px, drawing.side / drawing.zoom / 2):
            continue
        plot = _plot_in(drawing)
        if centre_px is not None:
            hinted = drawing
            if plot and abs(complex(*plot.grid.frame.centre_px) - centre_px) * drawing.zoom < HINT_REACH * drawing.side:
                yield plot._replace(framed="fully")
                return
        elif plot and not taken(complex(*plot.grid.frame.centre_px), RIM_MM * plot.grid.frame.scale_px_per_mm):
            yield plot
        if (misses := misses + (not plot or plot.framed != "fully")) == MOST_MISSES:
            break
    if hinted and centre_px is not None:  # the innermost drawing round the hint is a trace with no frame
        view = View((centre_px - hinted.middle_px).conjugate() * hinted.zoom)
        yield Plot(_grid(hinted, Circles(view, np.empty(0), np.empty(0)), square=True), "slightly")


def _plot_in(drawing: Drawing) -> Plot | None:
    lines = _long_lines(drawing)
    choices = find_circles(drawing)
    if (crossing := _crossing(lines, drawing)) is not None:
        choices.append(settled(drawing, round_about(drawing, crossing), View(crossing), SQUARE_ON - 1))

    def spokes(circles: Circles) -> list[_Line]:
        through = [line for line in lines if line.distance(circles.view.centre) < ON_LINE_PX]
        return through if len(through) > 1 else []

    def merit(circles: Circles) -> float:
        # At a draw the later choice wins if it fits better, since it has more terms, and else the earlier.
        return circles.merit + CROSS_MERIT * bool(spokes(circles)) - 2 * circles.scatter

    best = max(choices, key=merit, default=None)
    if best is None:
        return None
    turns = [
        abs(np.degrees(np.angle(-((one.normal / other.normal) ** 2)))) / 2
        for one, other in combinations(spokes(best), 2)
    ]
    square = len(best.radii) > 0 or min(turns, default=0) < SQUARE_DEG or len(turns) > 1
    grid, count = _grid(drawing, best, square=square), len(best.radii)
    if (turns and count) or (count > 2 and grid.frame.plot_division_mm):
        return Plot(grid, "fully")
    return Plot(grid, "plainly" if turns or count > 1 else "slightly")


def _long_lines(drawing: Drawing) -> list[_Line]:
    """Straight lines that pass near the drawing's middle, the most inked first."""
    places, normals = drawing.ridges
    offsets = (places * normals.conj()).real
    near = (
        (normals != 0)
        & (np.abs(offsets) < 1.2 * MOST_OFF_MIDDLE * drawing.side)
        & (np.abs(places) < SPOKE_REACH * drawing.side)
    )
    places, normals, lines = places[near], normals[near], list[_Line]()
    if len(places) < LEAST_LINE * drawing.side:
        return []
    points = np.c_[places.real, places.imag].astype(np.float32)[:, None]
    reach, least = MOST_OFF_MIDDLE * drawing.side, int(LEAST_LINE * drawing.side)
    found = cv2.HoughLinesPointSet(points, 4 * MOST_LINES, least // 2, -reach, reach, 1.5, 0, np.pi, np.pi / 540)
    for _, offset, angle in () if found is None else found.reshape(-1, 3):
        line = _Line(complex(np.exp(1j * angle)), offset)
        for window in (2.5, 1.0):
            turned = places * line.normal.conjugate()
            own = (np.abs(turned.real - line.offset) < window) & (np.abs((normals / line.normal).imag) < ALONG_LINE)
            if own.sum() < least:
                break
            slope, offset = np.polyfit(turned.imag[own], turned.real[own], 1)
            line = _Line(line.normal * complex(1, -slope) / np.hypot(1, slope), offset)
        else:
            if min(turned.imag[own].max(), -turned.imag[own].min()) > least / 2:  # it runs on both sides
                lines.append(line)
                places, normals = places[~own], normals[~own]
    return lines[:MOST_LINES]


def _crossing(lines: list[_Line], drawing: Drawing) -> complex | None:
    """Where the most lines meet; on squared paper, the crossing nearest the trace's middle."""
    places = [
        1j * (other.offset * one.normal - one.offset * other.normal) / sine
        for one, other in combinations(lines, 2)
        if abs(sine := (one.normal.conjugate() * other.normal).imag) > CLEAR_CROSSING
    ]
    places = [place for place in places if abs(place) < MOST_OFF_MIDDLE * drawing.side]
    return max(places, key=lambda at: (sum(line.distance(at) < ON_LINE_PX for line in lines), -abs(at)), default=None)


def _grid(drawing: Drawing, circles: Circles, *, square: bool) -> Grid:
    view, radii = circles.view, circles.radii
    # A drawing that is much larger than the circles is a trace that lies outside them, or a border round both.
    reach = drawing.side / 2 + abs(view.centre)
    rim = radii[-1] if len(radii) and radii[-1] > LEAST_RIM * drawing.side / 2 else reach
    mm = RIM_MM / rim
    stretch, centre_px = view.stretch, drawing.to_picture(view.centre)
    matrix = (
        np.array([1 - stretch.real, -stretch.imag, 1 + stretch.real]) / (1 - abs(stretch) ** 2) / (mm * drawing.zoom)
    )
    spacing = _even_spacing(radii)
    frame = ChartFrame(
        centre_px=(centre_px.real, centre_px.imag),
        px_per_mm=tuple(matrix.tolist()),
        perspective_per_mm=(view.tilt.real / mm, view.tilt.imag / mm),
        inner_mm=0.1 * RIM_MM,
        outer_mm=RIM_MM,
        is_plot=True,
        circles_mm=stored(radii * mm, 4),
        plot_division_mm=spacing and spacing * mm,
    )
    error_px = max(LEAST_FIT_ERROR_PX, circles.scatter * (2 if view.stretch else 0.5))
    return Grid(frame, circles.scatter * mm, error_px * mm, square=square)


def _even_spacing(radii: Reals) -> float | None:
    """The spacing of the grid's rings among the circles. None where that would be a guess."""
    if len(radii) == 2:
        return float(radii[1] - radii[0])
    choices: list[tuple[float, float]] = []
    for (first, second), steps in product(combinations(radii, 2), (1, 2, 3)):
        spacing = (second - first) / steps
        numbers = ((radii - first) / spacing).round()
        off = np.abs(radii - first - spacing * numbers)
        exact, seen = off < RING_PX[0], set(numbers[off < RING_PX[1]])
        if spacing > LEAST_SPACING_PX:
            spacing, start = np.polyfit(numbers[exact], radii[exact], 1)
            from_centre = abs(start - spacing * round(start / spacing)) < 2 * RING_PX[0]
            if from_centre and np.gcd.reduce((radii[exact] / spacing).round().astype(int)) > 1:
                continue  # the sure rings alone make a wider grid, and a tolerance band happens to lie between them
            missing = max(seen) - min(seen) + 1 - len(seen)
            evidence = 0.7 * len(seen) + 0.3 * exact.sum() - missing + 0.6 * from_centre + 0.2 * exact[-1]
            if not from_centre and exact.sum() < (3 if exact[-1] else 4):
                continue  # any two circles are evenly spaced, and so is a tolerance band about the mean circle
            choices.append((evidence, spacing))
    best, spacing = max(choices, default=(0, 0))
    rivalled = any(evidence > best - DRAW and abs(other - spacing) > RING_PX[1] for evidence, other in choices)
    return float(spacing) if best > LEAST_EVIDENCE and not rivalled else None
