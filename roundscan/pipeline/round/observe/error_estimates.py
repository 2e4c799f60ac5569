"""Estimates the errors of a measured boundary's points and of its diameter, in the picture's pixels."""

import math

import numpy as np

from ....models.arrays import Points, Reals
from ....models.numeric import TURN, full_turn, size_and_centring
from ....models.section.shapes import DEFAULT_IMAGE_UPR
from ...clicks import click_error_px
from ...views.shots import Shot
from ..measure.boundaries import Boundary
from ..parts import RoundPart

MAX_HIDDEN_TURN = 0.25
"""The fraction of the turn that may be hidden. A longer stretch may well hide a peak or a valley."""
EVEN_POINT_ERROR_PX = 0.02
UNEVEN_POINT_ERROR_PX = 0.2
ETCHED_POINT_ERROR_PX = 0.5
"""A point's error apart from noise. A patch of glow or a grain shifts a whole stretch of the edge."""
EVEN_LEVEL_ERROR_BLURS = 0.025
UNEVEN_LEVEL_ERROR_BLURS = 0.2
"""A diameter's error from the levels beside the edge."""
ARC_COVERAGE_FACTOR = 2
"""The coverage factor on the error that an arc's own form suggests."""


def point_error_px(boundary: Boundary, noise_px: float, upr: float | None) -> float:
    """Return a point's error: three standard deviations of the noise that passes the filter, and the light's effect."""
    cutoff = DEFAULT_IMAGE_UPR if upr is None else upr or len(boundary.contour)
    independent_points = TURN * boundary.radius / max(boundary.spread.blur_px, 1)
    passed = min(1, 2.2 * math.sqrt(cutoff / independent_points))
    level_px = UNEVEN_POINT_ERROR_PX if boundary.uneven else EVEN_POINT_ERROR_PX
    return math.hypot(3 * noise_px * passed, ETCHED_POINT_ERROR_PX if boundary.etched else level_px)


def size_error_px(part: RoundPart, radii_px: Reals, noise_px: float, shot: Shot) -> float:
    """Return the diameter's error from the edge's levels, its hidden arcs, its noise and its rival."""
    boundary = part.boundary
    if part.by_hand == "as-placed" and part.clicks is not None:
        return _clicked_error_px(part.clicks - boundary.centre, click_error_px(shot.scan.size_px))
    level_blurs = UNEVEN_LEVEL_ERROR_BLURS if boundary.uneven else EVEN_LEVEL_ERROR_BLURS
    level_px = level_blurs * max(boundary.spread.blur_px, 1)
    # The hidden arcs may differ from the visible ones by as much as those differ from a circle.
    hidden_px = 4 * boundary.hidden_fraction * radii_px[~boundary.hidden].std() if boundary.hidden_fraction else 0.0
    mean_noise_px = 6 * noise_px / math.sqrt(np.count_nonzero(boundary.edges.found))
    if boundary.hidden_fraction > MAX_HIDDEN_TURN:
        hidden_px = max(hidden_px, _arc_error_px(boundary, noise_px))
    return math.hypot(level_px, hidden_px, mean_noise_px, 2 * part.rival_px)


def _arc_error_px(boundary: Boundary, noise_px: float) -> float:
    """Return the error of a diameter that is fitted to an arc.

    The fitted circle absorbs most of an oval or three-lobed form, so the residual of those forms tells how much was
    absorbed. That is never known better than the noise allows.
    """
    found = boundary.edges.found
    angles = full_turn(len(found))[found]
    circle = size_and_centring(angles)
    lobes = np.column_stack([wave(order * angles) for order in (2, 3) for wave in (np.cos, np.sin)])
    absorbed = np.linalg.lstsq(circle, lobes)[0]
    residuals = lobes - circle @ absorbed
    gain = np.linalg.norm(absorbed[0]) / np.linalg.norm(residuals)
    modes = np.linalg.svd(residuals, full_matrices=False)[0][:, :2]
    form_px = math.hypot(
        np.linalg.norm(modes.T @ boundary.radii[found]), noise_px * math.sqrt(2 * boundary.spread.blur_px)
    )
    return float(ARC_COVERAGE_FACTOR * 2 * gain * form_px)


def _clicked_error_px(clicks: Points, click_px: float) -> float:
    """Return the diameter's error for a dragged circle, or for one through three clicks about its centre."""
    if len(clicks) > 3:  # a drag has two clicks' errors
        return 2 * math.sqrt(2) * click_px
    return float(2 * click_px * np.linalg.norm(np.linalg.pinv(size_and_centring(np.angle(clicks)))[0]))
