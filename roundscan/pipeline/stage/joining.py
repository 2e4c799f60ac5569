"""Traces the edges in each view, and puts them together in the stage's coordinates."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath

import numpy as np

from ...files.inputs import Input
from ...files.rasters import stretched
from ...models.arrays import Mask, Points
from ...models.base import Message, doubt
from ...models.errors import failure, not_found
from ...models.frames.camera import Calibration, StageFit
from ...models.numeric import cyclic_runs
from ...models.options.settings import Settings
from ...models.plans.outline import pairs_of, tree_of
from ...models.uncertainty.optical_budget import stage_error_um
from ...models.words import listing
from ..edges.checks import judge_light
from ..edges.optics import Light, worst_light
from ..edges.shadows import find_shadows
from ..pixels import shrunk
from ..scale.camera import scale_of
from ..views.shots import shot_of

MAX_VIEWS = 500
MIN_SHADOW_AREA = 0.004
"""As a fraction of a view. A smaller shadow is dust."""
MIN_CONTRAST = 0.4
"""A view's range over its brightest light. With less, as from vignetting, it lies wholly on the part or beside it."""
MAX_SCALE_DIFFERENCE = 1e-3
"""Views whose scales differ by more were not taken through one lens."""
VIEW_MARGIN_PX = 8
"""Nearer to the frame, the levels beside an edge are not seen."""
MIN_SHARED_POINTS = 30
"""A shorter piece of edge could be a speck at the frame."""
MISFIT_QUANTILE = 0.6
"""This quantile of the distances ignores dust, but sees a shift along a thread, which moves only its flanks."""
MAX_MISFIT_ERRORS = 3
MAX_MISFIT_PX = 0.5
"""Two views disagree if they are further apart than this many of the stage's errors plus this many pixels."""


@dataclass(frozen=True)
class View:
    """One picture's edges, in millimetres on the stage. Normals point away from the material."""

    name: str
    at_mm: complex
    camera: Calibration
    pieces: list[tuple[Points, Points]]
    """The points and the normals of each unbroken edge."""
    lights: list[Light]
    messages: list[Message]

    @cached_property
    def edge(self) -> tuple[Points, Points]:
        """Return all points, and their normals."""
        points, normals = zip(*self.pieces, strict=True)
        return np.concatenate(points), np.concatenate(normals)

    def shows(self, points_mm: Points) -> Mask:
        """Tell which places on the stage lie well within the picture."""
        local = (points_mm - self.at_mm) / self.camera.stage_turn / (self.camera.pixel_size_um / 1000)
        half_width, half_height = np.divide(self.camera.image_size_px, 2) - 2 * VIEW_MARGIN_PX
        return np.asarray((np.abs(local.real) < half_width) & (np.abs(local.imag) < half_height))


@dataclass(frozen=True)
class Joined:
    """The views that agree, with the camera that would have seen all of them in one picture."""

    views: list[View]
    camera: Calibration
    light: Light
    """The worst of each figure."""
    messages: list[Message]

    @cached_property
    def edge(self) -> tuple[Points, Points]:
        """Return all points, and their normals."""
        points, normals = zip(*(each.edge for each in self.views), strict=True)
        return np.concatenate(points), np.concatenate(normals)


def join_views(pictures: Sequence[Input], settings: Settings) -> Joined:
    """Trace the views one at a time, so that only their edges are kept, and check them against each other."""
    views = [_view(each, complex(*at_mm), settings) for each, at_mm in zip(pictures, settings.at_mm, strict=True)]
    first = views[0].camera
    for view in views:
        is_alike = abs(view.camera.pixel_size_um / first.pixel_size_um - 1) < MAX_SCALE_DIFFERENCE
        if not is_alike or view.camera.image_size_px != first.image_size_px:
            raise failure("views-unlike", name=view.name, first=views[0].name)
    if not (lights := [light for view in views for light in view.lights]):
        raise not_found("no-common-part/edges")
    error_mm = stage_error_um(first) / 1000
    limit_mm = MAX_MISFIT_ERRORS * error_mm + MAX_MISFIT_PX * first.pixel_size_um / 1000
    misfits = _misfits_mm(views)
    suspects = _suspects(misfits, limit_mm)
    messages = list({each.code: each for view in views for each in view.messages}.values())
    if suspects:
        worst_um = 1000 * max(misfits.values())
        key = "view-misplaced" if math.isfinite(worst_um) else "view-misplaced/no-edge"
        messages.append(doubt(key, names=listing([views[each].name for each in suspects], 6), misfit_um=worst_um))
    left_out = suspects if len(suspects) == 1 else []
    misfit_mm = max((each for each in misfits.values() if each <= limit_mm), default=None)
    camera = _whole_camera(views, misfit_mm)
    kept = [view for index, view in enumerate(views) if view.pieces and index not in left_out]
    return Joined(kept, camera, worst_light(lights), messages)


def _view(picture: Input, at_mm: complex, settings: Settings) -> View:
    page = next(picture.pages(settings.page))
    shot = shot_of(stretched(page, settings.pixel_aspect), settings, seeks_screen=False)
    camera, _, messages = scale_of(shot, settings)
    pixel_mm, coarse = camera.pixel_size_um / 1000, shrunk(shot.light, 8)
    least_mm2 = MIN_SHADOW_AREA * math.prod(camera.image_size_px) * pixel_mm**2
    has_edge = np.ptp(coarse) > MIN_CONTRAST * coarse.max()
    is_bright = settings.material == "bright"
    # A narrow crest needs every pixel, since all teeth may be sampled at the same places.
    shadows = find_shadows(shot, camera, least_mm2, is_bright=is_bright, spacing_px=1) if has_edge else []
    pieces = []
    for contour in (contour for shadow in shadows for contour in shadow.contours):
        seen = contour.in_view & shot.in_view(shot.scan.from_page(camera.to_pixels(contour.points)), VIEW_MARGIN_PX)
        pieces += [
            (at_mm + camera.stage_turn * contour.points[own], camera.stage_turn * contour.normals[own])
            for own in (np.arange(*run) % len(seen) for run in cyclic_runs(seen))
            if len(own) >= MIN_SHARED_POINTS
        ]
    messages += [message for shadow in shadows for message in judge_light(shadow.light, shot)]
    messages += [*page.tags.messages]
    return View(PureWindowsPath(picture.name).name, at_mm, camera, pieces, [each.light for each in shadows], messages)


def _misfits_mm(views: Sequence[View]) -> dict[tuple[int, int], float]:
    """Return how far one view's edges lie from another's, for each pair that shows the same stretch."""
    camera = views[0].camera
    reach_mm = 2 * camera.half_diagonal_px * camera.pixel_size_um / 1000
    misfits: dict[tuple[int, int], float] = {}
    for pair in sorted(tree_of(np.array([each.at_mm for each in views])).query_pairs(reach_mm)):
        for one, other in ((views[pair[0]], views[pair[1]]), (views[pair[1]], views[pair[0]])):
            shared = one.edge[0][other.shows(one.edge[0])] if one.pieces else np.zeros(0, complex)
            if len(shared) >= MIN_SHARED_POINTS:
                misfits[pair] = max(misfits.get(pair, 0), _distance_mm(shared, other))
    return misfits


def _distance_mm(points: Points, view: View) -> float:
    if not view.pieces:
        return math.inf
    own, normals = view.edge
    nearest = tree_of(own).query(pairs_of(points))[1]
    local = (points - own[nearest]) / normals[nearest]
    beyond_mm = (np.abs(local.imag) - 2 * view.camera.pixel_size_um / 1000).clip(0)
    return float(np.quantile(np.hypot(local.real, beyond_mm), MISFIT_QUANTILE))


def _suspects(misfits_mm: dict[tuple[int, int], float], limit_mm: float) -> list[int]:
    """Return the one view that explains every disagreement, or else all that are in any."""
    bad = [pair for pair, misfit_mm in misfits_mm.items() if misfit_mm > limit_mm]
    counts = Counter(index for pair in bad for index in pair)
    in_all = [index for index, count in counts.items() if count == len(bad)]
    return sorted(in_all or counts)


def _whole_camera(views: Sequence[View], misfit_mm: float | None) -> Calibration:
    first, places = views[0].camera, np.array([each.at_mm for each in views])
    spans_px = np.ptp(pairs_of(places), axis=0) * 1000 / first.pixel_size_um
    stage = StageFit(
        centre_mm=tuple((pairs_of(places).min(0) + pairs_of(places).max(0)) / 2),
        misfit_um=None if misfit_mm is None else 1000 * misfit_mm,
        has_lens_correction=bool(first.distortion_x),
    )
    size_px = tuple(np.ceil(spans_px + first.image_size_px).astype(int).tolist())
    undistorted = {"distortion_x": (), "distortion_y": (), "field_px": ()}
    return first.model_copy(update=undistorted | {"image_size_px": size_px, "stage": stage})
