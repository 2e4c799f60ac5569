"""Finds a part within a rim that may include its shadow.

A shadow is smooth, and a part has fine detail out to its very edge, darker or brighter than the shadow. So the part's
rim is the circle that runs through fine detail nearly all the way round, and has the least detail outside it.
"""

from dataclasses import replace

import cv2
import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ....models.numeric import full_turn, robust_sigma, size_and_centring, solve_each
from ...pixels import profiles
from ..rays import directions, fit_harmonics
from ..rims import RIM_RAYS, Rim

MIN_SHADOWED_RADIUS_PX = 50
"""On a smaller part a shadow's edge is as sharp as the part's."""
DETAIL_RAYS = 6 * RIM_RAYS
DETAIL_STEP = 0.003
DETAIL_OFFSETS = np.arange(-0.26, 0.14, DETAIL_STEP)
BARE_BACKGROUND_OFFSET = 0.08
"""All in radii. Beyond the last lies bare background, which gives the noise."""
DETAIL_SIGMA_STEPS = 3
"""Gradients that are smoother than this Gaussian belong to a shadow."""
MIN_DETAIL_SIGMAS = 4
MIN_DETAIL_CONTRAST = 0.12
"""The strength that detail needs, relative to the noise and to the strongest detail on a typical ray."""
DETAIL_TOLERANCE_STEPS = 3
"""How far detail may lie from the circle."""
MIN_DETAIL_SUPPORT = 0.6
MAX_SHADOWLESS_GROWTH = 0.06
"""In radii. A part lies within the outline that includes its shadow; detail further out belongs to something else."""


def rim_without_shadow(rim: Rim, light: Reals) -> Rim | None:
    """Return the rim that runs through the outermost fine detail, or None if no circle does."""
    if rim.radius < MIN_SHADOWED_RADIUS_PX:
        return None
    is_edge, gradients = _fine_edges(rim, light)
    contour = _consensus_circle(is_edge)
    rays = np.arange(DETAIL_RAYS)
    for _ in range(2):
        nearest = np.where(is_edge, np.abs(np.arange(len(DETAIL_OFFSETS)) - contour[:, None] - 1), np.inf).argmin(1)
        weights = is_edge[rays, nearest].astype(np.float32)
        contour = fit_harmonics(nearest * 1.0, weights, 2, contour, DETAIL_TOLERANCE_STEPS)
    on_contour = is_edge[rays, nearest] & (np.abs(nearest - contour) < DETAIL_TOLERANCE_STEPS)
    radii = rim.radius * (1 + DETAIL_OFFSETS[0] + DETAIL_STEP * contour[:: DETAIL_RAYS // RIM_RAYS])
    if on_contour.mean() < MIN_DETAIL_SUPPORT or np.any(radii > (1 + MAX_SHADOWLESS_GROWTH) * rim.radii):
        return None
    rising = (np.sign(gradients[rays, nearest]) * on_contour).reshape(RIM_RAYS, -1).sum(1)
    polarity = -rising if rim.bright_inside else rising
    return replace(rim, radius=float(radii.mean()), radii=radii, found=polarity > 0, reversed=polarity < 0)


def _fine_edges(rim: Rim, light: Reals) -> tuple[Mask, Reals]:
    """Return the peaks of the high-passed radial gradient, and the gradient itself, with a row for each ray."""
    outward = directions(DETAIL_RAYS)
    levels = profiles(light, rim.centre + rim.radius * outward, outward, rim.radius * DETAIL_OFFSETS)
    sigmas = 1, max(1, 0.8 / (DETAIL_STEP * rim.radius))
    gradients = ndimage.gaussian_filter(levels, sigmas, order=(0, 1), mode=("wrap", "nearest"))
    detail = gradients - ndimage.gaussian_filter1d(gradients, DETAIL_SIGMA_STEPS, 1)
    noise = robust_sigma(detail[:, DETAIL_OFFSETS > BARE_BACKGROUND_OFFSET])
    threshold = max(MIN_DETAIL_SIGMAS * noise, MIN_DETAIL_CONTRAST * float(np.median(np.abs(detail).max(1))))
    # The high-pass filter leaves side lobes of the opposite sign beside each edge.
    strengths = np.abs(detail) * (detail * gradients > 0)
    return (strengths > threshold) & (strengths == cv2.dilate(strengths, np.ones((1, 3), np.uint8))), gradients


def _consensus_circle(is_edge: Mask) -> Reals:
    """Return the best circle's step on each ray. As in RANSAC, circles through three outermost edges are tried."""
    outermost = len(DETAIL_OFFSETS) - 1 - is_edge[:, ::-1].argmax(1)
    terms = size_and_centring(full_turn(DETAIL_RAYS))
    spans = DETAIL_RAYS * np.array([[0, 1 / 3, 2 / 3], [0, 1 / 4, 1 / 2]])
    triples = (np.arange(DETAIL_RAYS)[:, None, None] + spans.astype(int)).reshape(-1, 3) % DETAIL_RAYS
    circles = solve_each(terms[triples], outermost[triples] * 1.0) @ terms.T
    steps = np.rint(circles).astype(int).clip(0, len(DETAIL_OFFSETS) - 1)
    near_edge = cv2.dilate(is_edge.view(np.uint8), np.ones((1, 2 * DETAIL_TOLERANCE_STEPS - 1), np.uint8))
    scores = near_edge[np.arange(DETAIL_RAYS), steps] - (outermost > steps + DETAIL_TOLERANCE_STEPS) / 2
    return np.asarray(circles[scores.sum(1).argmax()])
