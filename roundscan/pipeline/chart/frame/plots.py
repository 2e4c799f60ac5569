"""Finds the frames of instruments' plots: a few circles of any spacing, a cross, or both."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....models.arrays import Pixels
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import algebraic_circle, stored
from .concentric import FIXED, ConcentricCircles, find_circles, fit_concentric, points_round
from .cross import find_pole, find_straight_lines, lines_through, skew_deg
from .disc import Framed
from .drawings import LineDrawing, find_drawings
from .grid import Grid
from .sampling import Projection

PLOT_RADIUS_MM = 60.0
"""The nominal radius of every plot, so that the limits for paper charts suit it too."""
MAX_REJECTED_DRAWINGS = 10
"""The search ends after this many drawings that are not plots. This bounds its time on a busy page."""
MAX_CROSS_SKEW_DEG = 1.5
"""If the lines of a cross are further than this from a right angle, the view is oblique."""
CROSS_SCORE = 3.2
"""Counted in circles. The cross marks the pole, where three reference circles may share another centre."""
MIN_FIT_ERROR_PX = 0.1
"""Programs place a circle no more exactly than this."""
SCATTER_COST = 2
"""The cost of a pixel of scatter, counted in circles. In a tie it lets the better fit win."""
MAX_CENTRE_HINT_MISS = 0.1
"""How far a plot's centre may lie from the user's point, as a fraction of the drawing's side."""
MIN_RIM_RATIO = 0.8
"""The outermost circle is the rim if it has this fraction of the drawing's radius. Otherwise the drawing's edge is."""
MAX_INK_IN_MIDDLE = 0.02
"""The fraction of a bare trace's ink that lies within half its radius. Text or a table has a fifth there."""


class PlotFrame(NamedTuple):
    """A proposed frame, and the kind of evidence for it."""

    grid: Grid
    framed: Framed


def find_plots(
    pixels: Pixels, centre_px: complex | None, papers: Sequence[ChartFrame], paper_size: float
) -> Iterator[PlotFrame]:
    """Yield the frames of a page's plots, the largest first.

    Args:
        pixels: The page.
        centre_px: The centre that the user gave. With it, only the plot about that point is searched for.
        papers: Paper charts that are already known. Drawings on them are skipped.
        paper_size: How far their paper reaches, in radii of their grids.
    """
    if centre_px is not None:
        yield from _plot_about(pixels, centre_px)
        return
    plots: list[ChartFrame] = []
    failures = 0
    for drawing in find_drawings(pixels):
        near = [*plots, *(each for each in papers if drawing.side / drawing.zoom / 2 < paper_size * each.outer_px)]
        if any(frame.holds(drawing.middle_px) for frame in near):
            continue
        if plot := _plot_in(drawing) or _bare_line(drawing):
            yield plot
        if plot and plot.framed == "fully":
            plots.append(plot.grid.frame)
        elif (failures := failures + 1) == MAX_REJECTED_DRAWINGS:
            return


def _plot_about(pixels: Pixels, centre_px: complex) -> Iterator[PlotFrame]:
    drawing = None
    for drawing in find_drawings(pixels, centre_px):
        plot = _plot_in(drawing)
        reach_px = MAX_CENTRE_HINT_MISS * drawing.side / drawing.zoom
        if plot and abs(complex(*plot.grid.frame.centre_px) - centre_px) < reach_px:
            yield plot._replace(framed="fully")
            return
    if drawing:  # the innermost drawing round the hint is a trace with no frame
        yield _unframed(drawing, (centre_px - drawing.middle_px).conjugate() * drawing.zoom)


def _bare_line(drawing: LineDrawing) -> PlotFrame | None:
    """Accept a drawing with no circle and no cross as a trace, if it runs round an empty middle."""
    places = drawing.ridges[0]
    places = places[np.maximum(np.abs(places.real), np.abs(places.imag)) < drawing.side / 2]
    if len(places) < drawing.side:
        return None
    centre, radius = algebraic_circle(places)
    if np.mean(np.abs(places - centre) < radius / 2) > MAX_INK_IN_MIDDLE:
        return None
    return _unframed(drawing, centre)


def _unframed(drawing: LineDrawing, centre: complex) -> PlotFrame:
    return PlotFrame(
        _grid(drawing, ConcentricCircles(Projection(centre), np.empty(0), np.empty(0)), square=True), "slightly"
    )


def _plot_in(drawing: LineDrawing) -> PlotFrame | None:
    lines = find_straight_lines(drawing)
    choices = find_circles(drawing)
    if (pole := find_pole(lines, drawing)) is not None:
        choices.append(fit_concentric(drawing, points_round(drawing, pole), Projection(pole), FIXED))

    def score(circles: ConcentricCircles) -> float:
        has_cross = len(lines_through(circles.view.centre, lines)) > 1
        return circles.score + (CROSS_SCORE if has_cross else 0) - SCATTER_COST * circles.scatter

    best = max(choices, key=score, default=None)
    if best is None:
        return None
    spokes, has_circle = lines_through(best.view.centre, lines), len(best.radii) > 0
    is_askew = not has_circle and len(spokes) == 2 and skew_deg(*spokes) >= MAX_CROSS_SKEW_DEG
    grid = _grid(drawing, best, square=not is_askew)
    if len(spokes) > 1 and has_circle:
        return PlotFrame(grid, "fully")
    return PlotFrame(grid, "plainly" if len(spokes) > 1 or len(best.radii) > 1 else "slightly")


def _grid(drawing: LineDrawing, circles: ConcentricCircles, *, square: bool) -> Grid:
    view, radii = circles.view, circles.radii
    reach = drawing.side / 2 + abs(view.centre)
    rim = radii[-1] if len(radii) and radii[-1] > MIN_RIM_RATIO * drawing.side / 2 else reach
    mm = PLOT_RADIUS_MM / rim
    extent = {"inner_mm": 0.1 * PLOT_RADIUS_MM, "outer_mm": PLOT_RADIUS_MM, "circles_mm": stored(radii * mm, 4)}
    frame = view.frame(
        drawing.to_picture(view.centre), mm, 1 / drawing.zoom, is_plot=True, medium="print-out", **extent
    )
    error_px = max(MIN_FIT_ERROR_PX, circles.scatter * (2 if view.stretch else 0.5))
    return Grid(frame, circles.scatter * mm, error_px * mm, square=square)
