"""Fits the printed rings, which are the ruler: they give centre, scale, perspective and the paper's warp."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ....models.arrays import Grey, Indices, Mask, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import TURN, biweight, parabolic_offset, robust_sigma, weighted_fit
from ...pixels import block_means, blurred_along_rows
from .comb import find_comb
from .field import POSE_TERMS, fit_warp
from .sampling import line_darkness, polar

MARK_CELLS = 72
"""The number of cells round the turn. Each gives one mark on every ring."""
GRID_RAYS = 6 * MARK_CELLS
GRID_SECTORS = 12
"""Each is wide enough to contain a radial line, so that ticks count as rings do."""
MIN_GRID_TURN = 0.3
"""Rings that show in less of the turn are arcs of something else."""
MAX_MARK_SCATTER = 0.08
"""As a fraction of a division. Marks that were picked at random would scatter by 0.2."""
GOOD_GRID_TURN = 0.9
"""The fraction of the turn in which a good grid shows: all but one sector."""
GOOD_MARK_SCATTER = 0.0013
"""The scatter of a flat chart's marks about their fit, as a fraction of the outer radius."""
GOOD_MARK_SCATTER_PX = 0.5
"""The same in a small picture."""
MAX_WARP_DIVISIONS = 0.3
"""A warp of nearly half a division may be a slip from one ring to the next."""
MIN_PROFILE_PX = 40
"""A smaller grid has no room for rings that can be told apart."""
MAX_GRID_PASSES = 5
"""A scan converges in one or two passes, and an oblique photograph in a few more."""
FIT_STEPS = 4
"""The fit starts near its solution, and has converged by then."""
MARK_OUTLIER_SIGMAS = 5
"""The cut-off of Tukey's biweight."""
JACOBIAN_STEP_MM = 1e-4
"""The step of the finite differences."""
CONVERGED_OFFSET_PX = 0.6
"""Marks this near their rings need no further pass."""
CONVERGED_OFFSET_DIVISIONS = 0.05
"""The same on the first pass."""
MIN_PROFILE_SECTORS = 3
"""The fewest sectors that give a robust median."""
MIN_MARK_HEIGHT = 0.35
"""As a fraction of the ring's typical height. Less is noise."""
MAX_MARK_HEIGHT = 1.5
"""A higher mark includes the trace."""
MAX_POSE_CHANGE = 0.2
"""As a fraction of the radius. A fit that moves further has left the rings that it started from."""
MAX_MARK_SIGMAS = 3
"""A mark that lies further from its ring does not support the fit."""
MIN_RINGS_PER_SECTOR = 1 / 3
"""The fraction of the rings that a sector must show to count as seen."""
TANGENTIAL_WARP_RATIO = 0.7
"""The warp along the rings, which they cannot show, as a fraction of the measured radial warp."""
FIRST_PROFILE_END = 1.12
"""As a multiple of the rough frame's radius, which may have missed the outermost rings."""
PROFILE_START = 0.04
"""As a fraction of the profile's end. Nearer to the centre, the rays sample the same pixels."""
PROFILE_MARGIN_DIVISIONS = 3
"""Later passes look this far beyond the last ring."""
MIN_CLEAR_DIVISIONS = 1.5
"""How far the first profile must reach beyond the last ring. With less in view, more rings may follow."""
MIN_RING_WINDOW_PX = 9
RING_WINDOWS_PER_PROFILE = 45
"""A ring is narrower than `MIN_RING_WINDOW_PX`, or than the profile's length over this number."""
MARK_SEARCH_DIVISIONS = 0.33
"""How far to either side of a ring's place its mark is searched for."""
MIN_MARK_SCATTER_PX = 0.05
MIN_WARP_SCATTER_PX = 0.02
"""Floors for the scatter of the marks, which keep the weights finite on a perfect drawing."""


@dataclass(frozen=True)
class Grid:
    """A frame, and how well the printed rings support it."""

    frame: ChartFrame
    residual_mm: float = 0.0
    """Scatter of the ring marks about the fit."""
    error_mm: float = 0.0
    """The fit's 95 % error."""
    warp_mm: float = 0.0
    """The furthest that a ring lies from a true circle."""
    seen: float = 1.0
    """The fraction of the turn in which rings were found where the fit puts them."""
    square: bool = True
    """False where the picture is askew, and the frame has too few lines to undo that."""
    unbroken: float = 1.0
    """The fraction of the rings' length that shows. Ticks on spokes give little."""

    @property
    def is_believable(self) -> bool:
        """Whether the marks are rings at all."""
        return self.seen >= MIN_GRID_TURN and self.residual_mm <= MAX_MARK_SCATTER * (self.frame.division_mm or 0)

    @property
    def fits_well(self) -> bool:
        """Whether the fit is good enough to need no review."""
        max_scatter_mm = max(GOOD_MARK_SCATTER * self.frame.outer_mm, GOOD_MARK_SCATTER_PX / self.frame.scale_px_per_mm)
        is_flat = self.warp_mm <= MAX_WARP_DIVISIONS * (self.frame.division_mm or 0)
        return is_flat and self.residual_mm <= max_scatter_mm and self.seen >= GOOD_GRID_TURN


def fit_grid(grey: Grey, rough: ChartFrame, division_mm: float) -> Grid | None:
    """Fit a frame to a chart's evenly spaced rings, or return None if it has none.

    Each pass unwraps the picture with the last frame, locates the rings in each cell, and fits a homography and a warp
    to these marks.

    Args:
        grey: The chart, with dark lines on a light background.
        rough: A first frame, whose millimetre is about a pixel.
        division_mm: The spacing of the rings on paper, which sets the scale.
    """
    frame, reach_mm = rough, FIRST_PROFILE_END * rough.outer_mm
    grid = None
    for _ in range(MAX_GRID_PASSES):
        step_mm = 1 / frame.scale_px_per_mm
        radii_mm = np.arange(PROFILE_START * reach_mm, reach_mm, step_mm)
        if len(radii_mm) < MIN_PROFILE_PX:
            return None
        cells, inside = _cell_darkness(grey, frame, radii_mm)
        comb = find_comb(*_ring_profile(cells, inside))
        if comb is None:
            return None
        angle, index, number = _ring_marks(cells, inside, comb.first + comb.spacing * np.arange(comb.count))
        if len(angle) < POSE_TERMS:
            return None
        seen_mm = radii_mm[0] + step_mm * index
        first_mm, spacing_mm = radii_mm[0] + step_mm * comb.first, step_mm * comb.spacing
        moved = float(np.quantile(np.abs(index - comb.first - comb.spacing * number), 0.75))
        last_mm = first_mm + spacing_mm * (comb.count - 1)
        start = rescaled(frame, division_mm / spacing_mm, first_mm, last_mm, comb.count)
        grid = _fit_marks(start, *frame.to_pixels(angle, seen_mm), number * division_mm)
        sees_beyond = last_mm + MIN_CLEAR_DIVISIONS * spacing_mm < reach_mm
        max_moved = CONVERGED_OFFSET_PX if frame.rings else CONVERGED_OFFSET_DIVISIONS * comb.spacing
        if grid is None or (moved < max_moved and (frame.rings == comb.count if frame.rings else sees_beyond)):
            break
        frame, reach_mm = grid.frame, reach_mm * division_mm / spacing_mm
        reach_mm = max(reach_mm, frame.outer_mm + PROFILE_MARGIN_DIVISIONS * division_mm)
    return grid


def _cell_darkness(grey: Grey, frame: ChartFrame, radii_mm: Reals) -> tuple[Reals, Mask]:
    """Return the mean darkness of each cell at each radius, and whether it lies inside the picture."""
    rays, inside = polar(grey, frame, GRID_RAYS, radii_mm)
    darkness = line_darkness(rays, max(MIN_RING_WINDOW_PX, len(radii_mm) // RING_WINDOWS_PER_PROFILE))
    cells = blurred_along_rows(block_means(darkness, MARK_CELLS), 1.0)
    return cells, np.asarray(inside.reshape(MARK_CELLS, -1, len(radii_mm)).all(1))


def _ring_profile(cells: Reals, inside: Mask) -> tuple[Reals, float]:
    """Return the median over the sectors, which rejects a trace, a stain or a label; and its noise."""
    sectors = block_means(cells, GRID_SECTORS)
    usable = inside.reshape(GRID_SECTORS, -1, cells.shape[1]).all(1)
    ranked = np.sort(np.where(usable, sectors, np.inf), 0)
    count = usable.sum(0)
    profile = np.take_along_axis(ranked, np.maximum(count - 1, 0)[None] // 2, 0)[0]
    profile = ndimage.gaussian_filter1d(np.where(count >= MIN_PROFILE_SECTORS, profile, 0), 0.7)
    quiet = profile <= np.median(profile)
    scatter = robust_sigma((np.diff(np.diff(sectors, axis=0), axis=1))[:, quiet[1:]])
    return profile, max(0.6 * scatter, 1e-4)


def _ring_marks(cells: Reals, inside: Mask, rings: Reals) -> tuple[Reals, Reals, Indices]:
    """Return the angle, the radial index and the ring's number at each place where a ring shows clearly."""
    reach = max(2, int(MARK_SEARCH_DIVISIONS * (rings[1] - rings[0])))
    columns = np.round(rings).astype(int)[:, None] + np.arange(-reach, reach + 1)
    columns = columns.clip(1, cells.shape[1] - 2)
    windows = cells.take(columns.T, 1)
    best = windows.argmax(1)
    height = windows.max(1) - windows.min(1)
    usual = np.median(height.reshape(GRID_SECTORS, -1, len(rings)).max(1), 0)
    is_peak = (best > 0) & (best < 2 * reach)
    is_ring = (height > MIN_MARK_HEIGHT * usual) & (height < MAX_MARK_HEIGHT * usual)
    cell, number = np.nonzero(is_peak & is_ring & inside.take(columns.T, 1).all(1))
    at = columns[number, best[cell, number]]
    index = at + parabolic_offset(cells[cell, at - 1], cells[cell, at], cells[cell, at + 1])
    return (cell + 0.5 - 0.5 * MARK_CELLS / GRID_RAYS) * TURN / MARK_CELLS, index, number


def rescaled(frame: ChartFrame, factor: float, first: float, last: float, rings: int) -> ChartFrame:
    """Return the same view, with `factor` millimetres to each old one. `first` and `last` are radii in the old ones."""
    xx, xy, yy = np.divide(frame.px_per_mm, factor)
    px, py = np.divide(frame.perspective_per_mm, factor)
    return ChartFrame(
        centre_px=frame.centre_px,
        px_per_mm=(xx, xy, yy),
        perspective_per_mm=(px, py),
        inner_mm=first * factor,
        outer_mm=last * factor,
        rings=rings,
    )


def _fit_marks(start: ChartFrame, x: Reals, y: Reals, beyond_first_mm: Reals) -> Grid | None:
    """Fit a homography from the marks' pixels to even rings, by Gauss-Newton steps with Tukey's biweight."""
    outer, scale = start.outer_mm, start.scale_px_per_mm
    at_start = np.array([*start.centre_px, *start.px_per_mm, *start.perspective_per_mm, start.inner_mm])
    units = np.repeat([scale, scale / outer, 1 / outer**2, 1], [2, 3, 2, 1])

    def frame_at(pose: Reals) -> ChartFrame:
        """Return the frame for a pose, each element of which moves the outer ring by about that many millimetres."""
        x_px, y_px, xx, xy, yy, px, py, inner_mm = (at_start + pose * units).tolist()
        view = {"centre_px": (x_px, y_px), "px_per_mm": (xx, xy, yy), "perspective_per_mm": (px, py)}
        return start.model_copy(update=view | {"inner_mm": inner_mm, "outer_mm": outer + float(pose[-1])})

    def residuals_at(pose: Reals) -> Reals:
        frame = frame_at(pose)
        return np.asarray(np.abs(frame.flattened(x, y)) - frame.inner_mm - beyond_first_mm)

    pose = np.zeros(POSE_TERMS)
    residuals = residuals_at(pose)
    nudged = [residuals_at(nudge) for nudge in JACOBIAN_STEP_MM * np.eye(POSE_TERMS)]
    jacobian = (np.column_stack(nudged) - residuals[:, None]) / JACOBIAN_STEP_MM
    for _ in range(FIT_STEPS):
        scatter_mm = max(robust_sigma(residuals), MIN_MARK_SCATTER_PX / scale)
        weights = biweight(residuals, MARK_OUTLIER_SIGMAS * scatter_mm)
        pose = pose - weighted_fit(jacobian, residuals, weights, ridge=1e-4)
        residuals = residuals_at(pose)
    if not np.abs(pose).max() < MAX_POSE_CHANGE * outer:
        return None
    frame = frame_at(pose)
    return _with_warp(frame, frame.to_paper(x, y)[0], frame.inner_mm + beyond_first_mm, residuals, 1 / scale)


def _with_warp(frame: ChartFrame, angle_rad: Reals, radius_mm: Reals, residuals_mm: Reals, pixel_mm: float) -> Grid:
    """Attribute the smooth part of the marks' residuals to the paper's warp."""
    warp = fit_warp(frame, angle_rad, radius_mm, residuals_mm, MIN_WARP_SCATTER_PX * pixel_mm)
    shifts_mm = residuals_mm - warp.residuals
    agrees = np.abs(warp.residuals) < max(MAX_MARK_SIGMAS * warp.scatter, GOOD_MARK_SCATTER_PX * pixel_mm)
    sectors = (angle_rad[agrees] * GRID_SECTORS / TURN).astype(int) % GRID_SECTORS
    is_seen = np.bincount(sectors, minlength=GRID_SECTORS) >= MIN_RINGS_PER_SECTOR * frame.rings
    return Grid(
        frame=frame.model_copy(update={"warp_mm": warp.table}),
        residual_mm=warp.scatter,
        error_mm=float(np.hypot(warp.error, TANGENTIAL_WARP_RATIO * shifts_mm.std())),
        warp_mm=float(np.abs(shifts_mm).max()),
        seen=float(is_seen.mean()),
        unbroken=np.count_nonzero(agrees) / (MARK_CELLS * frame.rings),
    )
