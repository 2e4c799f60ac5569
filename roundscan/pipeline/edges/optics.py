"""Converts edges from pixels to the part, and estimates how far the light and the focus may have moved them."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...files.scan import Scan
from ...models.arrays import Points
from ...models.frames.camera import Calibration
from ..pixels import profiles
from ..views.shots import Shot
from ..views.tone import unknown_shift_px
from .location import PROBES, Edges, Spread

WHITE_LEVEL = 253.5
MIN_CLIPPED = 0.3
"""The fraction of an edge along which its bright side must be white, for the light to count as clipped."""
CLIP_SHIFT_BLURS = 3.0
"""A light five times too bright moves an edge by 1.3 of its true blur, and leaves it looking under half as wide."""
DRAWN_BLUR_PX = 0.45
"""A drawn or thresholded picture has this much blur from its pixels alone, and clipping does not reduce it."""


class Light(NamedTuple):
    """The light and the focus at an edge. Each shift is the most by which the edge may have moved."""

    clipped: bool
    clip_shift_mm: float
    tone_shift_mm: float
    blur_mm: float
    optical_blur_px: float
    """The blur in the page's pixels, without the smoothing against noise."""
    beyond_field_px: float
    """How far the edges reach outside the calibrated field."""

    @property
    def recorded(self) -> dict[str, Any]:
        """Return the fields that every observation stores."""
        return {"blur_mm": self.blur_mm, "tone_shift_mm": self.tone_shift_mm, "clip_shift_mm": self.clip_shift_mm}


def worst_light(lights: Iterable[Light]) -> Light:
    """Return the greatest of each figure, or zeros if no light is given."""
    return Light._make(max(each) for each in zip(Light(False, 0, 0, 0, 0, 0), *lights, strict=True))


def true_edges_mm(points: Points, to_bright: Points, scan: Scan, camera: Calibration) -> Points:
    """Map edge points to the part. Too much light moves an edge to its dark side, which the camera's offset undoes."""
    return np.asarray(camera.to_mm(scan.to_page(points)) + (camera.edge_offset_um or 0) / 1000 * to_bright.conj())


def true_edge_mm(point: complex, to_bright: complex, scan: Scan, camera: Calibration) -> complex:
    """Map one point as `true_edges_mm` does. A point that lies on no edge has a `to_bright` of 0."""
    return complex(true_edges_mm(np.array([point]), np.array([to_bright]), scan, camera)[0])


def light_on(edges: Edges, spread: Spread, shot: Shot, camera: Calibration) -> Light:
    """Read the grey levels beside the edges that were found, and estimate what they do to the edges' places."""
    edges = edges.only_found()
    every = max(1, len(edges.points) // PROBES)
    points, steps_px = edges.points[::every], np.array([-1, 1]) * (3 * spread.blur_px + 1)
    beside = profiles(shot.grey, points, edges.to_bright[::every], steps_px)
    dark, bright = np.median(beside, 0).tolist()
    clipped = bool(np.mean(beside[:, 1] > WHITE_LEVEL) > MIN_CLIPPED) and camera.edge_offset_um is None
    pixel_mm, optical_px = camera.pixel_size_um / 1000, spread.optical_px * shot.scan.reduction
    lens_blur_px = math.sqrt(max(optical_px**2 - DRAWN_BLUR_PX**2, 0))
    return Light(
        clipped=clipped,
        clip_shift_mm=CLIP_SHIFT_BLURS * lens_blur_px * pixel_mm if clipped else 0.0,
        tone_shift_mm=unknown_shift_px(shot.tone, dark, bright, optical_px) * pixel_mm,
        blur_mm=spread.blur_px * shot.scan.reduction * pixel_mm,
        optical_blur_px=optical_px,
        beyond_field_px=_beyond_field_px(shot.scan.to_page(points), camera) if camera.field_px else 0.0,
    )


def _beyond_field_px(points: Points, camera: Calibration) -> float:
    import shapely

    return float(shapely.distance(shapely.Polygon(camera.field_px), shapely.points(points.real, points.imag)).max())
