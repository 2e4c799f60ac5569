"""Tells the spacing of a paper chart's rings from the file's resolution."""

from ....models.frames.chart_frame import ChartFrame
from ....models.units import MM_PER_INCH

USUAL_DIVISIONS_MM = (1.0, 1.27, 2.0, 2.5, 2.54, 5.0, 5.08)
"""Those of metric paper, and a twentieth, a tenth and a fifth of an inch."""
PAPER_SIZES = (0.98, 1.005)
"""Old paper over its printed size. It shrinks, and a flat-bed scanner is true to half a per cent."""
USUAL_GRID_RADII_MM = (40, 110)
"""Those of chart paper. A resolution that is out by a factor of two puts most grids beyond them."""


def usual_division_mm(frame: ChartFrame, dpi: float | None) -> float | None:
    """Return the usual spacing that is nearest to the rings' own, if one fits. `frame` is in the page's pixels."""
    return next(iter(_fitting_mm(frame, dpi)), None)


def spacing_error(frame: ChartFrame, dpi: float | None) -> float:
    """Return the relative error of that spacing: shrunken inch paper is the same as new paper of 2.5 mm."""
    fitting_mm = _fitting_mm(frame, dpi)
    return max(fitting_mm) / min(fitting_mm) - 1 if fitting_mm else 0.0


def _fitting_mm(frame: ChartFrame, dpi: float | None) -> list[float]:
    if not (dpi and frame.rings and frame.division_mm) or frame.is_printed:
        return []
    true_size = frame.scale_px_per_mm * MM_PER_INCH / dpi
    if not USUAL_GRID_RADII_MM[0] < true_size * frame.outer_mm < USUAL_GRID_RADII_MM[1]:
        return []
    sizes = {each: true_size * frame.division_mm / each for each in USUAL_DIVISIONS_MM}
    fitting_mm = [each for each, size in sizes.items() if PAPER_SIZES[0] < size < PAPER_SIZES[1]]
    return sorted(fitting_mm, key=lambda each: abs(sizes[each] - 1))
