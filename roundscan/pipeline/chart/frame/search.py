"""Finds the charts of a page. Three finders propose frames, and the best one at each place is kept."""

from collections.abc import Iterator
from dataclasses import replace

from ....files.scan import Scan
from ....models.arrays import Grey
from ....models.frames.chart_frame import ChartFrame
from ....models.options.groups import DEFAULT_DIVISION_MM
from ....models.units import MM_PER_INCH
from ...pixels import grey_of
from .comb import MIN_RINGS
from .disc import Disc, cut_out
from .grid import Grid, fit_grid, rescaled
from .hole import find_holes, frame_about
from .medium import paper_or_printout, usual_divisions_mm
from .plots import PlotFrame, find_plots
from .print_outs import measure_print_out
from .spokes import follow_spokes
from .strokes import find_line_points, fit_directions, vote_for_centres

MIN_GRID_RADIUS_PX = 60
"""A smaller grid has no rings that can be told apart."""
MAX_DISCS = 24
MAX_HOLES = 6
"""These limits bound the time that a page takes."""
PAPER_EDGE_RADII = 1.18
"""The radius of a disc's paper, in radii of its grid."""
MAX_PAPER_RADII = 1.3
"""If a frame that is larger than this surrounds a grid, that grid was only the ticks of a plot."""
MIN_LINES_OFF_PAPER = 0.2
"""The fraction of a page's lines that must lie beyond its paper charts for plots to be looked for."""
MAX_HOLE_HINT_MISS_MM = 4
"""A point this near a spindle hole's centre was aimed at it."""


def find_discs(scan: Scan, centre_px: complex | None, division_mm: float | None) -> Iterator[list[Disc]]:
    """Yield groups of candidate discs, the most reliable first. The next is needed only if a group has no chart.

    First come grids of rings and plots with a frame; then spindle holes; then lone circles and bare lines.
    With no `division_mm`, the rings' spacing is taken from the file's resolution, or else assumed.
    """
    grey = grey_of(scan.pixels)
    grids, lines_left = gridded_discs(scan, grey, centre_px, division_mm)
    # A plot's rings may be lighter than its background, though its trace is darker.
    grids = [measure_print_out(disc.with_dark_lines()) if disc.frame.is_printed else disc for disc in grids]
    papers = [disc.frame_in(scan) for disc in grids if not disc.frame.is_printed and disc.grid.fits_well]
    others_left = centre_px is None and lines_left > MIN_LINES_OFF_PAPER
    plots = []
    if others_left or not grids or len(papers) < len(grids):
        found = find_plots(scan.in_colour().pixels, centre_px, papers, MAX_PAPER_RADII)
        plots = [_plot_disc(scan, grey, plot, division_mm) for plot in found]
    framed = _best_at_each_place([*grids, *(disc for disc in plots if disc.framed != "slightly")])
    yield framed
    yield _hole_discs(scan, grey, centre_px, has_drawing=bool(framed or plots))
    yield [disc for disc in plots if disc.framed == "slightly"]


def gridded_discs(
    scan: Scan, grey: Grey, centre_px: complex | None, division_mm: float | None
) -> tuple[list[Disc], float]:
    """Return the discs with evenly spaced rings, and the fraction of the page's lines that lie outside them."""
    strokes = find_line_points(grey)
    discs: list[Disc] = []
    known: list[ChartFrame] = []
    at_first = max(len(strokes.places), 1)
    for number in range(MAX_DISCS if centre_px is None else 1):
        if len(strokes.places) < at_first / (4 * MAX_DISCS):
            break
        centres = vote_for_centres(strokes, grey.shape, 2 if number else 4) if centre_px is None else [centre_px]
        # The paper's edge votes for a centre that is already known.
        new_centres = (centre for centre in centres if not any(frame.holds(centre) for frame in known))
        rough_frames = filter(None, (fit_directions(strokes, centre) for centre in new_centres))
        # Its corners pass for the rings of a huge chart, which would lie over the known one.
        free_frames = (rough for rough in rough_frames if not any(_overlap(rough, frame) for frame in known))
        disc = next(filter(None, (_grid_disc(scan, grey, rough, division_mm) for rough in free_frames)), None)
        if disc is None:
            break
        frame = disc.frame_in(scan)
        discs.append(disc)
        known.append(frame)
        strokes = strokes.outside(frame, PAPER_EDGE_RADII * frame.outer_mm)
    return discs, len(strokes.places) / at_first


def _grid_disc(scan: Scan, grey: Grey, rough: ChartFrame, division_mm: float | None) -> Disc | None:
    x, y = rough.centre_px
    if rough.outer_mm < MIN_GRID_RADIUS_PX or not (0 < x < grey.shape[1] and 0 < y < grey.shape[0]):
        return None
    disc = cut_out(scan, grey, Grid(rough))
    grid = fit_grid(disc.grey, disc.frame, division_mm or DEFAULT_DIVISION_MM)
    if grid is None or not grid.is_believable:
        return None
    disc = replace(disc, grid=grid).with_frame(medium=paper_or_printout(disc.grey, grid))
    usual_mm = [] if division_mm else usual_divisions_mm(disc.page_frame, scan.dpi)
    if usual_mm and usual_mm[0] != DEFAULT_DIVISION_MM:  # The fit's limits are in millimetres, so it is made again.
        return _grid_disc(scan, grey, rough, usual_mm[0])
    return replace(disc, grid=replace(grid, frame=follow_spokes(disc.grey, disc.frame)))


def _plot_disc(scan: Scan, grey: Grey, plot: PlotFrame, division_mm: float | None) -> Disc:
    frame = plot.grid.frame
    disc = measure_print_out(cut_out(scan, grey, plot.grid))
    # Paper with wide divisions has too few rings to vote for its centre, and is found as a plot first.
    if len(frame.circles_mm) >= MIN_RINGS:
        in_pixels = rescaled(frame, frame.scale_px_per_mm, 0, frame.outer_mm, rings=0)
        gridded = _grid_disc(scan, grey, in_pixels, division_mm)
        if gridded and gridded.grid.fits_well and not gridded.frame.is_printed and not _is_better(disc, gridded):
            return gridded
    return replace(disc, framed="fully" if len(disc.rings) > 2 else plot.framed)


def _hole_discs(scan: Scan, grey: Grey, centre_px: complex | None, *, has_drawing: bool) -> list[Disc]:
    if scan.dpi is None:
        return []
    px_per_mm = scan.dpi / MM_PER_INCH / scan.reduction
    holes = find_holes(grey, px_per_mm)
    if centre_px is not None:
        # With no hole there, the hint is trusted only if there is no drawing round it either.
        is_near_hole = any(abs(hole - centre_px) < MAX_HOLE_HINT_MISS_MM * px_per_mm for hole in holes)
        holes = [centre_px] if is_near_hole or not has_drawing else []
    frames = filter(None, (frame_about(hole, px_per_mm, grey.shape) for hole in holes[:MAX_HOLES]))
    return [replace(cut_out(scan, grey, Grid(frame)), framed="slightly") for frame in frames]


def _best_at_each_place(candidates: list[Disc]) -> list[Disc]:
    kept: list[Disc] = []
    for disc in candidates:
        rival = next((other for other in kept if _overlap(disc.page_frame, other.page_frame)), None)
        if rival is None:
            kept.append(disc)
        elif _is_better(disc, rival):
            kept = [_with_ticks_of(rival, disc) if each is rival else each for each in kept]
    return kept


def _overlap(one: ChartFrame, other: ChartFrame) -> bool:
    return one.holds(complex(*other.centre_px)) or other.holds(complex(*one.centre_px))


def _is_better(plot: Disc, rival: Disc) -> bool:
    if not plot.frame.is_printed:
        return rival.frame.is_printed or not rival.grid.fits_well
    return rival.frame.is_printed and plot.score > rival.score


def _with_ticks_of(loser: Disc, winner: Disc) -> Disc:
    """Keep the spacing of ticks between the rings as a rival division, whichever frame wins."""
    if not (tick_mm := loser.frame.plot_tick_mm):
        return winner
    zoom = loser.page_frame.scale_px_per_mm / winner.page_frame.scale_px_per_mm
    return winner.with_frame(plot_tick_mm=zoom * tick_mm)
