"""The thread pipeline: search by outline and by period, determine the scale, and convert the edges to millimetres."""

import logging
from pathlib import Path

import numpy as np

from ...files.pictures import load_page
from ...files.rasters import stretched
from ...files.scan import Scan
from ...models.arrays import Points
from ...models.base import Message
from ...models.errors import not_found
from ...models.frames.camera import Calibration
from ...models.numeric import stored
from ...models.options.groups import PictureOptions
from ...models.options.values import points_of
from ...models.records.observed import Evidence, ObservedDimension, ObservedThread, Side
from ..edges.checks import judge_light
from ..edges.optics import light_on, true_edge_mm, true_edges_mm, worst_light
from ..leftovers import leftover_of, with_remainder
from ..marks.dimensions import observe_dimensions
from ..round.hand.reference import scale_for
from ..scale.camera import Scaled, scale_of
from ..stages import Stages
from ..views.shots import Shot, recalled_shot, shot_of
from .checks import about_marked_axis, judge_remainder, judge_thread, require_thread
from .finding import ThreadCandidates, find_candidates, recalled_threads
from .marked import thread_along
from .screw_ends import screw_of
from .sides import FoundSide, FoundThread
from .silhouette import Silhouette

log = logging.getLogger(__name__)


def find_threads(
    page: Scan, options: PictureOptions, stages: Stages
) -> tuple[list[ObservedThread | ObservedDimension], list[Message]]:
    """Locate the threads of a page, and measure the dimensions that were marked on it.

    Returns:
        Every thread that shows both sides, the largest first, or else the largest single side; then the marked
        dimensions. The messages concern the whole page.
    """
    shot = recalled_shot(page, options, stages)
    found = recalled_threads(shot, options, stages)
    if options.axis_px:
        marked = [_marked_thread(mark, found, shot) for mark in options.axis_px]
        found = ThreadCandidates(marked, [], [], found.silhouette)
    counts = len(found.threads), len(found.single_rows), len(found.unmeasured)
    log.debug("Found: threads %d, other rows %d, unread %d", *counts)
    stages.keep(
        "teeth", lambda: shot.grey, lambda: [side.edges.points for each in found.threads for side in each.sides]
    )
    if not (options.distance_px or options.angle_px):
        require_thread(found)
    scaled = scale_for(shot, options, stages)
    observations = _observe_all(found, shot, scaled, options)
    if options.second_view and observations:
        second = _second_view(options, stages, scaled if options.reference_px else None)
        observations[0] = observations[0].model_copy(update={"second_view": second})
    return [*observations, *observe_dimensions(shot, options, scaled)], [*scaled.messages, *judge_remainder(found)]


def observe_along(
    axis: Points, shot: Shot, scaled: Scaled, options: PictureOptions, stages: Stages
) -> ObservedThread | None:
    """Observe the thread about an axis, which is given by its two ends in the shot's pixels, if there is one."""
    found = recalled_threads(shot, options, stages)
    thread = thread_along(axis, found.threads, found.silhouette)
    return _observe_thread(thread, found.silhouette, scaled, options) if thread else None


def _marked_thread(mark: tuple[float, ...], found: ThreadCandidates, shot: Shot) -> FoundThread:
    thread = thread_along(shot.scan.from_page(np.array(points_of(mark))), found.threads, found.silhouette)
    if thread is None:
        raise not_found("no-thread/axis", mark=mark)
    return thread


def _second_view(options: PictureOptions, stages: Stages, scale: Scaled | None) -> ObservedThread:
    """Observe the thread in a second picture. `scale` is the first view's, if that came from a reference part."""
    shot = shot_of(stretched(load_page(Path(options.second_view or "")), options.pixel_aspect), options)
    require_thread(found := find_candidates(shot, options, stages))
    return _observe_all(found, shot, scale or scale_of(shot, options), options)[0]


def _observe_all(found: ThreadCandidates, shot: Shot, scaled: Scaled, options: PictureOptions) -> list[ObservedThread]:
    observations = [_observe_thread(each, found.silhouette, scaled, options) for each in found.threads]
    if options.axis_px:
        return [each.model_copy(update={"messages": (about_marked_axis(), *each.messages)}) for each in observations]
    regions = *found.single_rows, *found.unmeasured
    leftovers = [leftover_of("like-a-part", each.corners, shot.scan) for each in regions]
    return [with_remainder(each, leftovers) for each in observations[:1]] + observations[1:]


def _observe_thread(
    thread: FoundThread, silhouette: Silhouette, scaled: Scaled, options: PictureOptions
) -> ObservedThread:
    shot, camera, is_shadow = silhouette.shot, scaled.camera, options.view == "shadow"
    has_two_clear_sides = len(thread.sides) == 2 and not any(side.averaged for side in thread.sides)
    shows_ends = is_shadow and options.material != "bright" and has_two_clear_sides
    lights = [light_on(side.edges, side.spread, shot, camera) for side in thread.sides]
    light = worst_light(lights)._replace(blur_mm=float(np.mean([each.blur_mm for each in lights])))
    ends_mm = [true_edge_mm(*end, shot.scan, camera) for end in thread.ends]
    return ObservedThread(
        sides=tuple(_in_millimetres(side, shot.scan, camera) for side in thread.sides),
        ends_mm=tuple((end.real, end.imag) for end in ends_mm),
        page=shot.scan.page,
        messages=(*judge_light(light, shot), *judge_thread(thread, shot, is_shadow=is_shadow)),
        camera=camera,
        sheet=scaled.sheet,
        screw=screw_of(thread, silhouette.dark, shot, camera) if shows_ends else None,
        etched=any(side.etched for side in thread.sides),
        **light.recorded,
        evidence=Evidence(support=round(min(side.support for side in thread.sides), 3)),
    )


def _in_millimetres(side: FoundSide, scan: Scan, camera: Calibration) -> Side:
    points = true_edges_mm(side.edges.points, side.edges.to_bright, scan, camera)
    first, last = camera.to_mm(scan.to_page(side.start + side.step * np.array([0, side.teeth])))
    decimals = 3 - int(np.log10(camera.pixel_size_um / 1000))
    return Side(
        x_mm=stored(points.real, decimals),
        y_mm=stored(points.imag, decimals),
        outward_deg=np.degrees(np.angle(-1j * (last - first))),  # y points up on the part
        pitch_mm=abs(last - first) / side.teeth,
    )
