"""Finds further charts on a page by template matching, since the other finders miss small discs among many."""

from collections.abc import Sequence

import cv2
import numpy as np

from ....files.scan import Scan
from ....models.frames.chart_frame import ChartFrame
from ...pixels import blurred, grey_of, local_maxima, shrunk

TEMPLATE_RADIUS_PX = 20
"""The page is averaged down until a chart has this radius, at which its single rings and its trace do not count."""
TEMPLATE_RADII = 1.15
"""The template's radius over the chart's. The bare margin round the grid is a part of its appearance."""
MIN_TEMPLATE_CORRELATION = 0.8
"""The correlation with the template, as a fraction of the one that the chart itself has."""
MIN_TEMPLATE_COVARIANCE = 0.3
"""The same fraction for the covariance. On bare paper, rounding errors alone can correlate well."""


def find_similar_places(scan: Scan, known: Sequence[ChartFrame]) -> list[complex]:
    """Return the centres of what looks like the first of the `known` charts, and is none of them.

    Frames and centres are in the scan's pixels.
    """
    model = known[0]
    if max(scan.pixels.shape[:2]) < 4 * model.outer_px:
        return []
    factor = max(round(model.outer_px / TEMPLATE_RADIUS_PX), 1)
    reach = round(TEMPLATE_RADII * model.outer_px / factor)
    edges = cv2.morphologyEx(grey_of(scan.pixels), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    busy = np.pad(blurred(np.sqrt(shrunk(edges, factor), dtype=np.float32), 1), reach, "edge")
    x, y = (np.array(model.centre_px) // factor).astype(int).clip(0, np.array(busy.shape[::-1]) - 2 * reach - 1)
    own = busy[y : y + 2 * reach + 1, x : x + 2 * reach + 1]
    # Averaged round its centre, the template suits a disc that is turned or has another trace.
    radii = np.hypot(*(np.indices(own.shape) - reach)).round().astype(int).clip(max=reach)
    template = (np.bincount(radii.ravel(), own.ravel()) / np.bincount(radii.ravel()))[radii].astype(np.float32)
    likeness = cv2.matchTemplate(busy, template, cv2.TM_CCOEFF_NORMED)
    boldness = cv2.matchTemplate(busy, template, cv2.TM_CCOEFF)
    is_peak = local_maxima(likeness, reach) & (boldness > MIN_TEMPLATE_COVARIANCE * boldness[y, x])
    rows, columns = np.nonzero(is_peak & (likeness > MIN_TEMPLATE_CORRELATION * likeness[y, x]))
    centres = (complex(column + 0.5, row + 0.5) * factor for row, column in zip(rows, columns, strict=True))
    return [
        centre
        for centre in centres
        if all(abs(centre - complex(*frame.centre_px)) > frame.outer_px + model.outer_px / 2 for frame in known)
    ]
