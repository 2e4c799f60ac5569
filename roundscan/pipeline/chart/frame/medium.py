"""Decides whether a grid is chart paper or a program's print-out, and tells paper's division from its resolution."""

import numpy as np

from ....models.arrays import Grey
from ....models.frames.chart_frame import ChartFrame, Medium
from ....models.units import MM_PER_INCH
from .grid import Grid
from .sampling import polar

MAX_PLOT_RINGS = 12
"""Chart paper mostly has more, so that it can be read by eye."""
MIN_BARE_HUB = 0.25
"""As a fraction of the outer radius. Paper leaves this much bare for its spindle and its label."""
MAX_MODAL_PIXELS = 0.5
"""The fraction of a scan's pixels that have the commonest level. A program's background has more."""
MIN_RING_CONTINUITY = 0.5
"""The fraction of the rings' length that must show. With less, they are the ticks or the dashes of spokes."""

USUAL_DIVISIONS_MM = (1.0, 1.27, 2.0, 2.5, 2.54, 5.0, 5.08)
"""Those of metric paper, and a twentieth, a tenth and a fifth of an inch."""
PAPER_SIZES = (0.98, 1.005)
"""Old paper over its printed size. It shrinks, and a flat-bed scanner is true to half a per cent."""
USUAL_GRID_RADII_MM = (40, 110)
"""Those of chart paper. A resolution that is out by a factor of two puts most grids beyond them."""


def paper_or_printout(grey: Grey, grid: Grid) -> Medium:
    """Classify a grid as paper if it has two of three signs: many rings, a bare hub, and the grain of a scan.

    No single sign is enough. Some papers have wide divisions, a fax has no grain, and print-outs are scanned too.
    """
    frame = grid.frame
    has_many_rings = frame.rings > MAX_PLOT_RINGS and not is_dashed_spokes(grid)
    levels = polar(grey, frame, 61, np.linspace(0.2, 1, 60) * frame.outer_mm)[0]
    signs = has_many_rings, has_bare_hub(frame), np.bincount(levels.ravel()).max() < MAX_MODAL_PIXELS * levels.size
    return "paper" if np.count_nonzero(signs) >= 2 else "print-out"


def is_dashed_spokes(grid: Grid) -> bool:
    """Tell whether the rings are really the dashes of spokes: many, mostly missing, and with no bare hub."""
    return grid.frame.rings > MAX_PLOT_RINGS and grid.unbroken < MIN_RING_CONTINUITY and not has_bare_hub(grid.frame)


def has_bare_hub(frame: ChartFrame) -> bool:
    """Tell whether the rings leave room for a spindle and a label."""
    return frame.inner_mm > MIN_BARE_HUB * frame.outer_mm


def spacing_error(frame: ChartFrame, dpi: float | None) -> float:
    """Return the relative error of the usual spacing: shrunken inch paper is the same as new paper of 2.5 mm."""
    fitting_mm = usual_divisions_mm(frame, dpi)
    return max(fitting_mm) / min(fitting_mm) - 1 if fitting_mm else 0.0


def usual_divisions_mm(frame: ChartFrame, dpi: float | None) -> list[float]:
    """Return the usual spacings that fit the rings, the nearest first. `frame` is in the page's pixels."""
    if not (dpi and frame.rings and frame.division_mm) or frame.is_printed:
        return []
    true_size = frame.scale_px_per_mm * MM_PER_INCH / dpi
    if not USUAL_GRID_RADII_MM[0] < true_size * frame.outer_mm < USUAL_GRID_RADII_MM[1]:
        return []
    sizes = {each: true_size * frame.division_mm / each for each in USUAL_DIVISIONS_MM}
    fitting_mm = [each for each, size in sizes.items() if PAPER_SIZES[0] < size < PAPER_SIZES[1]]
    return sorted(fitting_mm, key=lambda each: abs(sizes[each] - 1))
