"""Finds the frames of instruments' plots: a few circles of any spacing, a cross, or both."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Pixels
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import algebraic_circle, stored
from .concentric import MOST_OFF_MIDDLE, SQUARE_ON, Circles, View, find_circles, round_about, settled
from .disc import Framed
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
LEAST_FIT_ERROR_PX = 0.1
HINT_REACH = 0.1
"""How far a plot's centre may lie from the user's point, in the drawing's sides."""
SPOKE_REACH = 0.7
"""To the drawing's corners."""
ALONG_LINE, CLEAR_CROSSING = 0.4, 0.45
"""Sines of angles: under 24° a stroke runs along a line, and over 27° two lines fix a point."""
LEAST_RIM = 0.8
"""Of the drawing's half side."""
MAX_IN_MIDDLE = 0.02
"""The fraction of a bare trace's ink that lies within half its radius. Text or a table has a fifth there."""


class Plot(NamedTuple):
    grid: Grid
    framed: Framed


class _Line(NamedTuple):
    normal: complex
    offset: float

    def distance(self, place: complex) -> float:
        return abs((place * self.normal.conjugate()).real - self.offset)


def find_plots(
    pixels: Pixels, centre_px: complex | None, papers: Sequence[ChartFrame], paper_size: float
) -> Iterator[Plot]:
    """With `centre_px`, only the plot about that point.

    Drawings on the known `papers` are passed over. `paper_size` is how far those reach, in their grids' radii.
    """
    if centre_px is not None:
        yield from _plot_about(pixels, centre_px)
        return
    plots: list[ChartFrame] = []

    def is_known(place_px: complex, radius_px: float) -> bool:
        on_paper = any(paper.holds(place_px) and radius_px < paper_size * paper.outer_px for paper in papers)
        return on_paper or any(plot.holds(place_px) for plot in plots)

    misses = 0
    for drawing in find_drawings(pixels):
        if is_known(drawing.middle_px, drawing.side / drawing.zoom / 2):
            continue
        plot = _plot_in(drawing) or _bare_line(drawing)
        if plot and not is_known(complex(*plot.grid.frame.centre_px), plot.grid.frame.outer_px):
            yield plot
            if plot.framed == "fully" or len(plot.grid.frame.circles_mm) > 2:
                plots.append(plot.grid.frame)
        if not plot or plot.framed != "fully":
            misses += 1
        if misses == MOST_MISSES:
            return


def _plot_about(pixels: Pixels, centre_px: complex) -> Iterator[Plot]:
    drawing = None
    for drawing in find_drawings(pixels, centre_px):
        plot = _plot_in(drawing)
        if plot and abs(complex(*plot.grid.frame.centre_px) - centre_px) * drawing.zoom < HINT_REACH * drawing.side:
            yield plot._replace(framed="fully")
            return
    if drawing:  # the innermost drawing round the hint is a trace with no frame
        yield _unframed(drawing, (centre_px - drawing.middle_px).conjugate() * drawing.zoom)


def _bare_line(drawing: Drawing) -> Plot | None:
    """A drawing with no circle and no cross may still be a trace, if it goes round an empty middle."""
    places = drawing.ridges[0]
    places = places[np.maximum(np.abs(places.real), np.abs(places.imag)) < drawing.side / 2]
    if len(places) < drawing.side:
        return None
    centre, radius = algebraic_circle(places)
    if abs(centre) > MOST_OFF_MIDDLE * drawing.side or np.mean(np.abs(places - centre) < radius / 2) > MAX_IN_MIDDLE:
        return None
    return _unframed(drawing, centre)


def _unframed(drawing: Drawing, centre: complex) -> Plot:
    return Plot(_grid(drawing, Circles(View(centre), np.empty(0), np.empty(0)), square=True), "slightly")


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
    if turns and count:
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
    frame = ChartFrame(
        centre_px=(centre_px.real, centre_px.imag),
        px_per_mm=tuple(matrix.tolist()),
        perspective_per_mm=(view.tilt.real / mm, view.tilt.imag / mm),
        inner_mm=0.1 * RIM_MM,
        outer_mm=RIM_MM,
        is_plot=True,
        circles_mm=stored(radii * mm, 4),
        medium="print-out",
    )
    error_px = max(LEAST_FIT_ERROR_PX, circles.scatter * (2 if view.stretch else 0.5))
    return Grid(frame, circles.scatter * mm, error_px * mm, square=square)
