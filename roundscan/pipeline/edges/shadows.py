"""Traces the outlines of everything that casts a shadow in a picture, to a fraction of a pixel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from ...models.arrays import Grey, Mask, Points, Reals
from ...models.closed_curves import normals_along
from ...models.frames.camera import Calibration, polynomial_terms
from ...models.numeric import robust_fit
from ...models.plans.outline import signed_area
from ..pixels import blurred, profiles, shrunk
from ..views.shots import Shot
from .location import BESIDE_BLURS, NORMAL_SMOOTHING_PX, PROBES, Spread, estimate_blur_px, locate_edges
from .optics import Light, light_on, true_edges_mm

BACKGROUND_SIDE_PX = 48
"""The picture is reduced to about this for the fit of its background."""
BACKGROUND_DEGREE = 3
"""A cubic follows vignetting and a lamp that is off centre, but no part."""
MATERIAL_LEVEL = 0.42
"""As a fraction of the material's contrast. It is less than half, so that a thin wall stays whole."""
NOISE_BLUR_PX = 0.7
MIN_HOLE_PX = 3
"""The diameter of the smallest hole that counts. A smaller bright spot is noise."""
POINT_SPACING_PX = 2
"""Nearer points would only share their noise."""
LEVEL_WINDOW_POINTS = 41
"""The levels beside an edge are running medians, so that a speck or a corner does not set them."""
MIN_CLEAR_LEVEL = 0.85
"""As a fraction of an edge's contrast. Where the background beside it is dimmer, something else is near."""


class Contour(NamedTuple):
    """A closed line round some material, or round a hole in it, in millimetres with the material on its left."""

    points: Points
    normals: Points
    in_view: Mask
    """It is false where the line only follows the picture's frame."""
    is_clear: Mask
    """Whether nothing else lies close to the edge."""
    under_lines: Mask
    """Where a screen's line covers it."""


@dataclass(frozen=True)
class Shadow:
    """One connected shadow, which may be of several parts that touch."""

    contours: Sequence[Contour]
    """The outer one, and then the holes."""
    light: Light

    @property
    def area_mm2(self) -> float:
        """Return the area within the outer contour."""
        return signed_area(self.contours[0].points)

    @property
    def is_cut(self) -> bool:
        """Tell whether it runs out of the picture."""
        return not self.contours[0].in_view.all()


def find_shadows(
    shot: Shot, camera: Calibration, least_area_mm2: float, *, is_bright: bool, spacing_px: int = POINT_SPACING_PX
) -> list[Shadow]:
    """Outline every connected piece of material that is large enough, with its holes.

    The background is flattened and thresholded, and each outline's edges are then located in the picture itself.
    `is_bright` says that the material is brighter than its background.
    """
    material = _material(shot.light, is_bright=is_bright)
    lines, hierarchy = cv2.findContours(material, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    pixel_mm = camera.pixel_size_um * shot.scan.reduction / 1000
    groups: dict[int, list[Points]] = {}
    parents = hierarchy[0, :, 3].tolist() if lines else []
    for index in sorted(range(len(lines)), key=lambda index: parents[index] >= 0):
        area_px, parent = cv2.contourArea(lines[index]), parents[index]
        line = lines[index][:, 0, 0] + 1j * lines[index][:, 0, 1]
        if parent < 0 and area_px * pixel_mm**2 >= least_area_mm2 and area_px > MIN_HOLE_PX**2:
            groups[index] = [line if signed_area(line) < 0 else line[::-1]]  # Pixels have y downward.
        elif parent in groups and area_px > (MIN_HOLE_PX + 1) ** 2 * np.pi / 4:
            groups[parent].append(line if signed_area(line) > 0 else line[::-1])
    return [
        shadow for each in groups.values() if (shadow := _located(each, shot, camera, spacing_px, is_bright=is_bright))
    ]


def _material(light: Reals, *, is_bright: bool) -> Grey:
    small = shrunk(light, max(1, min(light.shape) // BACKGROUND_SIDE_PX))
    threshold = cv2.threshold(small.clip(0, 255).astype(np.uint8), 0, 255, cv2.THRESH_OTSU)[0] + 1
    is_background = small < threshold if is_bright else small >= threshold
    if is_background.all() or not is_background.any():
        return np.zeros(light.shape, np.uint8)
    rows, columns = (np.linspace(-1, 1, count) for count in small.shape)
    terms = polynomial_terms((columns + 1j * rows[:, None]).ravel(), BACKGROUND_DEGREE)
    surface = terms @ robust_fit(terms[is_background.ravel()], small[is_background], 1.0)[0]
    background = surface.reshape(small.shape).clip(*np.percentile(small[is_background], [0, 100]) * [0.5, 1.1])
    level = np.percentile(small[~is_background], 90 if is_bright else 10)
    limits = cv2.resize((background + MATERIAL_LEVEL * (level - background)).astype(np.float32), light.shape[::-1])
    smooth = blurred(light, NOISE_BLUR_PX)
    return np.asarray(smooth > limits if is_bright else smooth < limits).view(np.uint8)


def _located(
    lines: list[Points], shot: Shot, camera: Calibration, spacing_px: int, *, is_bright: bool
) -> Shadow | None:
    lines = [gaussian_filter1d(each, 1, mode="wrap")[::spacing_px] for each in lines]
    outward = [-normals_along(each, NORMAL_SMOOTHING_PX / spacing_px, closed=True) for each in lines]
    starts, stops = np.concatenate(lines), np.cumsum([len(each) for each in lines])[:-1]
    to_bright, in_view = np.concatenate(outward) * (-1 if is_bright else 1), shot.in_view(starts, 2)
    if not in_view.any():
        return None
    probes = np.flatnonzero(in_view)[:: max(1, in_view.sum() // PROBES)]
    rough_px = estimate_blur_px(shot.light, starts[probes], to_bright[probes])
    beside = profiles(shot.light, starts, to_bright, np.array([-1, 1]) * (BESIDE_BLURS * rough_px + 1))
    dark, bright = (
        np.concatenate([median_filter(each, LEVEL_WINDOW_POINTS, mode="wrap") for each in np.split(side, stops)])
        for side in beside.T
    )
    edges = locate_edges(shot.light, starts, to_bright, (dark, bright), rough_px, 2 + 2 * rough_px)
    probes = probes[edges.found[probes]]
    if len(probes) < MIN_HOLE_PX:
        return None
    spread = Spread(estimate_blur_px(shot.light, edges.points[probes], to_bright[probes]))
    light = light_on(edges.only_found(in_view), spread, shot, camera)
    contrast = beside[:, 1] - dark if not is_bright else bright - beside[:, 0]
    is_clear = contrast > MIN_CLEAR_LEVEL * np.median(bright - dark)
    flags = in_view, is_clear, shot.under_lines(edges.points)
    columns = (np.split(each, stops) for each in (true_edges_mm(edges.points, to_bright, shot.scan, camera), *flags))
    contours = [
        Contour(points, normals_along(points, NORMAL_SMOOTHING_PX / spacing_px, closed=True), *own)
        for points, *own in zip(*columns, strict=True)
    ]
    return Shadow(contours, light)
