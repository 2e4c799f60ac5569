"""Finds the charts of a page. Each kind of frame is tried where the surer kinds have found nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....files.scan import Scan
from ....models.arrays import Grey, Pixels, Points
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import full_turn
from ....models.units import MM_PER_INCH
from ...pixels import darkest_channel, grey_of, reduced
from ..polar.band import HUB, MOST_PLOT_RINGS, WIDE_REACH, may_be_printed
from .grid import Grid, fit_grid, is_negative
from .hole import find_holes, frame_about
from .plots import Framed, find_plots
from .spokes import follow_spokes
from .strokes import find_strokes, fit_directions, vote_for_centres

WORKING_RADIUS_PX = 720
"""About 300 dpi. A finer scan is averaged down, which loses nothing of a pen line."""
LEAST_RADIUS_PX = 60
MOST_DISCS = 24
MOST_HOLES = 6
PAPER_REACH = 1.18
"""Where a disc's paper ends, in the radii of its grid."""
SAME_CENTRE_PX = 20
OUTGROWN = 1.3
"""A drawing this much larger than a grid in it may be a plot whose dashed spokes were taken for rings."""
SAME_SPACING = 0.05
OTHER_DRAWINGS = 0.2
"""The share of a page's lines that must lie beyond its gridded discs for other plots to be looked for."""
HINT_REACH_MM = 4
"""A point this near a spindle hole's centre was aimed at it."""


@dataclass(frozen=True)
class Disc:
    """One chart, cut from its page, with dark lines on a light ground."""

    scan: Scan
    grey: Grey
    grid: Grid
    framed: Framed = "fully"

    @property
    def page_frame(self) -> ChartFrame:
        return _moved(self.grid.frame, self.scan.to_page(_centre(self.grid.frame))[0], self.scan.reduction)

    def colours(self) -> Pixels:
        return self.scan.in_colour().pixels

    def frame_in(self, scan: Scan) -> ChartFrame:
        return _moved(self.page_frame, scan.from_page(_centre(self.page_frame))[0], 1 / scan.reduction)


def find_discs(scan: Scan, centre_px: complex | None, division_mm: float) -> Iterator[list[Disc]]:
    """Rounds of discs, the surest first, each in reading order. The next is wanted only if one held no trace.

    First come ring grids, and plots with a frame of their own; then spindle holes; then lone circles.
    """
    grey = grey_of(scan.pixels)
    discs, lines_left = gridded_discs(scan, grey, centre_px, division_mm)
    slight: list[Disc] = []

    def taken(place: complex, radius_px: float) -> bool:
        frames = (disc.frame_in(scan) for disc in discs if disc.grid.frame.is_plot or _is_paper(disc.grid))
        return any(_holds(each, place) and (each.is_plot or radius_px < OUTGROWN * _radius_px(each)) for each in frames)

    others_left = centre_px is None and lines_left > OTHER_DRAWINGS
    if others_left or not discs or not all(_is_paper(disc.grid) for disc in discs):
        for grid, framed in find_plots(scan.in_colour().pixels, centre_px, taken):
            rival = next((disc for disc in discs if _holds(grid.frame, complex(*disc.frame_in(scan).centre_px))), None)
            if rival is None:
                (slight if framed == "slightly" else discs).append(replace(_cut_out(scan, grey, grid), framed=framed))
            elif framed != "slightly" and (better := _in_place_of(rival.grid, rival.frame_in(scan), grid)):
                discs[:] = [_cut_out(scan, grey, better) if disc is rival else disc for disc in discs]
    yield _reading_order(discs)
    if scan.dpi is not None:
        px_per_mm = scan.dpi / MM_PER_INCH / scan.reduction
        holes = find_holes(grey, px_per_mm)
        if centre_px is not None:
            # With no hole there, the hint is taken on trust only where there is no drawing round it either.
            near = any(abs(hole - centre_px) < HINT_REACH_MM * px_per_mm for hole in holes)
            holes = [centre_px] * (near or not (discs or slight))
        frames = filter(None, (frame_about(hole, px_per_mm, grey.shape) for hole in holes[:MOST_HOLES]))
        yield _reading_order([replace(_cut_out(scan, grey, Grid(frame)), framed="slightly") for frame in frames])
    yield _reading_order(slight)


def _is_paper(grid: Grid) -> bool:
    return grid.frame.rings > MOST_PLOT_RINGS and grid.fits_well and not _is_dashes(grid)


def _is_dashes(grid: Grid) -> bool:
    """Dashed spokes pass for many rings, but those are mostly missing and go on to the centre."""
    frame = grid.frame
    return frame.rings > MOST_PLOT_RINGS and grid.unbroken < 0.5 and frame.inner_mm < 2 * HUB * frame.outer_mm


def _in_place_of(gridded: Grid, frame: ChartFrame, plot: Grid) -> Grid | None:
    """The plot, where what passed for a grid was its ticks or the dashes of its spokes. `frame` is the grid's."""
    own = plot.frame
    if _is_dashes(gridded):
        return plot
    few_circles = len(own.circles_mm) <= MOST_PLOT_RINGS + 3  # and three reference circles
    outgrown = len(own.circles_mm) > 1 and _radius_px(own) > OUTGROWN * _radius_px(frame)
    if frame.is_plot or not few_circles or (frame.rings > MOST_PLOT_RINGS and not outgrown and len(own.circles_mm) < 3):
        return None
    if outgrown or not gridded.fits_well:
        return plot
    step_mm = (frame.division_mm or 0) * frame.scale_px_per_mm / own.scale_px_per_mm
    if own.plot_division_mm is None or abs(own.plot_division_mm / step_mm - 1) < SAME_SPACING:
        return None
    return replace(plot, frame=own.model_copy(update={"plot_tick_mm": step_mm}))


def gridded_discs(scan: Scan, grey: Grey, centre_px: complex | None, division_mm: float) -> tuple[list[Disc], float]:
    """The discs with evenly spaced rings, and the share of the page's lines that lie beyond them."""
    strokes = find_strokes(grey)
    discs: list[Disc] = []
    known: list[ChartFrame] = []
    at_first = max(len(strokes.places), 1)
    for number in range(MOST_DISCS if centre_px is None else 1):
        if len(strokes.places) < at_first / (4 * MOST_DISCS):
            break
        centres = vote_for_centres(strokes, grey.shape, 2 if number else 4) if centre_px is None else [centre_px]
        # The paper's edge votes for a centre that is already known.
        roughs = (fit_directions(strokes, each) for each in centres if not any(_holds(frame, each) for frame in known))
        disc = next(filter(None, (_fit_disc(scan, grey, rough, division_mm) for rough in roughs if rough)), None)
        if disc is None:
            break
        frame = disc.frame_in(scan)
        if all(abs(_centre(frame) - _centre(other)) > SAME_CENTRE_PX for other in known):
            discs.append(disc)
        known.append(frame)
        strokes = strokes.outside(frame, PAPER_REACH * frame.outer_mm)
    return discs, len(strokes.places) / at_first


def _fit_disc(scan: Scan, grey: Grey, rough: ChartFrame, division_mm: float) -> Disc | None:
    x, y = rough.centre_px
    if rough.outer_mm < LEAST_RADIUS_PX or not (0 < x < grey.shape[1] and 0 < y < grey.shape[0]):
        return None
    disc = _cut_out(scan, grey, Grid(rough))
    grid = fit_grid(disc.grey, disc.grid.frame, division_mm)
    if grid is None or not grid.is_believable:
        return None
    grid = replace(grid, frame=follow_spokes(disc.grey, grid.frame))
    return Disc(disc.scan, darkest_channel(disc.colours()) if may_be_printed(grid.frame) else disc.grey, grid)


def _cut_out(scan: Scan, grey: Grey, grid: Grid) -> Disc:
    rough = grid.frame
    x, y = rough.to_pixels(full_turn(36), np.full(36, WIDE_REACH[1] * rough.outer_mm))
    corners = scan.to_page(np.array([complex(x.min(), y.min()), complex(x.max(), y.max())]))
    factor = max(1, round(_radius_px(rough) / WORKING_RADIUS_PX - 0.1))
    box = corners[0].real, corners[0].imag, corners[1].real, corners[1].imag
    part, grey = reduced(scan.cropped(box), factor), reduced(replace(scan, pixels=grey).cropped(box), factor).pixels
    frame = _moved(rough, part.from_page(scan.to_page(_centre(rough)))[0], 1 / factor)
    if is_negative(grey, frame):
        part, grey = part.changed(lambda pixels: 255 - pixels), 255 - grey
    return Disc(part, darkest_channel(part.in_colour().pixels) if frame.is_plot else grey, replace(grid, frame=frame))


def _reading_order(discs: list[Disc]) -> list[Disc]:
    ordered: list[Disc] = []
    left = sorted(discs, key=lambda disc: disc.page_frame.centre_px[1])
    while left:
        top = left[0].page_frame
        count = sum(d.page_frame.centre_px[1] < top.centre_px[1] + _radius_px(top) for d in left)
        ordered += sorted(left[:count], key=lambda disc: disc.page_frame.centre_px[0])
        left = left[count:]
    return ordered


def _holds(frame: ChartFrame, place_px: complex) -> bool:
    return bool(abs(place_px - complex(*frame.centre_px)) < _radius_px(frame))


def _radius_px(frame: ChartFrame) -> float:
    return frame.outer_mm * frame.scale_px_per_mm


def _centre(frame: ChartFrame) -> Points:
    return np.array([complex(*frame.centre_px)])


def _moved(frame: ChartFrame, centre_px: complex, zoom: float) -> ChartFrame:
    """The same frame in other pixels."""
    centre, matrix = ((float(centre_px.real), float(centre_px.imag)), np.multiply(frame.px_per_mm, zoom).tolist())
    return frame.model_copy(update={"centre_px": centre, "px_per_mm": tuple(matrix)})
