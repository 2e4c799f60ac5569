"""Decides what kind of picture a page is, from what each pipeline's finders see in it."""

from typing import Literal

import cv2
import numpy as np

from ..files.scan import Scan
from ..models.base import Kind
from ..models.options.groups import DEFAULT_DIVISION_MM
from ..models.options.settings import Settings
from .pixels import bytes_of, closed, grey_of, reduced
from .stages import Stages

LINE_DEPTH = 30
"""In grey levels. A printed or drawn line is this much darker than its background."""
MIN_LINED = 0.01
"""A chart has thin lines on this fraction of its picture. A shadow has none."""
MAX_INKED = 0.025
"""Paper with no grid is bare but for its trace and notes. A micrograph's grain boundaries cover more."""
PEN_SEARCH_PX = 600
"""The picture's shorter side is reduced to about this."""
WIDEST_PEN_PX = 7
"""The width of a pen line at that size."""
MIN_PEN_SPAN = 0.25
"""As a fraction of the picture's shorter side. Letters and specks are shorter."""
MIN_BOW = 0.15
"""A line's spread across, over that along. A straight scratch has less."""


PictureKind = Literal["chart", "thread", "unread chart", "round"]


def classify(page: Scan, settings: Settings, stages: Stages, as_chart: Settings | None = None) -> PictureKind | None:
    """Return the kind of a page, or None if it shows nothing to measure.

    Charts come first, since their paper and their spindle hole are round too. What the finders see is kept in
    `stages`, so the pipeline that is chosen does not search again.

    Args:
        page: The picture.
        settings: The options for a thread or a round part.
        stages: Holds the finders' results.
        as_chart: The options if it is a chart, where they differ.
    """
    from .chart.digitize import recalled_charts
    from .round.hand.reference import recalled_parts
    from .round.parts import is_crowd
    from .thread.checks import MAX_FACE_CONTRAST
    from .thread.finding import recalled_threads
    from .thread.period import face_contrast
    from .views.shots import recalled_shot

    # An overlay's rings look like a chart's.
    found = None if settings.screen_diameter_mm else recalled_charts(page, as_chart or settings, stages)
    if found and (found.charts or found.blanks):
        return "chart"
    shot = recalled_shot(page, settings, stages)
    if threads := recalled_threads(shot, settings, stages).threads:
        # Rows of particles repeat themselves as teeth do, but they do not have a silhouette's plain face.
        is_silhouette = threads[0].is_clear and face_contrast(threads[0].region, shot.grey) <= MAX_FACE_CONTRAST
        is_particles = not is_silhouette and is_crowd(recalled_parts(shot, settings, stages).parts)
        return "round" if is_particles else "thread"
    if settings.distance_px or settings.angle_px or shot.screen:
        return "round"
    camera_scale = settings.pixel_size_um or settings.calibration or settings.scale_bar_um or settings.reference_px
    has_chart_scale = settings.chart_magnification() and not (camera_scale or page.tags.pixel_size_um)
    if has_chart_scale or shows_pen_line(page.cropped(settings.region_px)):
        return "unread chart"
    return "round" if recalled_parts(shot, settings, stages).parts else None


def marked_kind(settings: Settings) -> Kind | None:
    """Return the kind of picture that a person's marks show it to be."""
    if settings.has_circles():
        return "round"
    if settings.axis_px:
        return "thread"
    return "chart" if settings.ring_px else None


def shows_grid(page: Scan, settings: Settings) -> bool:
    """Tell whether a page has a chart's evenly spaced rings. This is far quicker than to classify it."""
    rows = bytes_of(grey_of(page.pixels[::16]))
    if np.mean(closed(rows, 1, 9) - rows > LINE_DEPTH) < MIN_LINED:
        return False
    from .chart.frame.search import gridded_discs

    scan = page.cropped(settings.region_px).changed(bytes_of)
    return bool(gridded_discs(scan, grey_of(scan.pixels), None, DEFAULT_DIVISION_MM)[0])


def shows_pen_line(page: Scan) -> bool:
    """Tell whether a long, thin line curves across the picture, as what is left of a trace does."""
    factor = max(1, min(page.pixels.shape[:2]) // PEN_SEARCH_PX)
    grey = bytes_of(grey_of(reduced(page, factor).pixels))
    background = closed(grey, WIDEST_PEN_PX, WIDEST_PEN_PX)
    thin = background - grey > LINE_DEPTH
    if not thin.any():
        return False
    if thin.sum() > MAX_INKED * np.count_nonzero(background > np.median(background[thin]) - LINE_DEPTH):
        return False
    _, labels, stats, _ = cv2.connectedComponentsWithStats(thin.view(np.uint8))
    long = np.flatnonzero(stats[:, 2:4].max(1) > MIN_PEN_SPAN * min(grey.shape))
    for label in long[long > 0]:
        covariance = np.cov(np.nonzero(labels == label))
        across, along = np.sqrt(np.linalg.eigvalsh(covariance).clip(0))
        if across > MIN_BOW * along and stats[label, 4] < 2 * WIDEST_PEN_PX * stats[label, 2:4].sum():
            return True
    return False
