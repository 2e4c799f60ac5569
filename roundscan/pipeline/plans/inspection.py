"""Finds a plan's parts in a picture, and locates their edges and threads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...files.scan import Scan
from ...models.arrays import Mask, Points, Reals
from ...models.base import Message, advice, doubt
from ...models.errors import not_found
from ...models.options.settings import Settings
from ...models.plans.outline import Outline, outline_of, signed_area
from ...models.records.observed import ObservedThread
from ...models.records.plans import ObservedPart, Plan, Pose
from ...models.words import listing
from ..edges.checks import judge_light
from ..edges.shadows import Shadow, find_shadows
from ..reading_order import reading_order
from ..scale.camera import Scaled, recalled_scale
from ..stages import Stages
from ..views.shots import Shot, recalled_shot
from .contacts import OwnEdges, own_edges
from .loading import load_plan, polarities
from .poses import Match, find_poses

MIN_OBJECT_AREA = 0.05
"""As a fraction of the part's area. Anything smaller is dust or swarf, and is not named."""
MIN_PART_AREA = 0.2
"""As a fraction of the part's area. A smaller shadow is not searched."""
LIKE_AREAS = (0.4, 1.5)
LIKE_MATCH = 0.45
"""A shadow of about a part's area that matches on this fraction of the outline may be a badly damaged part."""
MAX_MOMENT_RATIO = 1.25
"""So may a shadow whose principal radii of gyration are within this factor of the part's, as if it is off size."""
MAX_NAMED = 6


class _Searched(NamedTuple):
    shadow: Shadow
    matches: list[Match]
    best_share: float
    area: float
    """Its area over the part's."""


def find_planned_parts(page: Scan, settings: Settings, stages: Stages) -> tuple[list[ObservedPart], list[Message]]:
    """Return every part of the settings' plan that a page shows, in reading order, and the messages about the page."""
    plan = load_plan(settings)
    outline, shot = outline_of(plan), recalled_shot(page, settings, stages)
    scaled = recalled_scale(shot, settings, stages)
    for is_bright in polarities(settings):
        searched = _search(shot, scaled, outline, is_bright=is_bright)
        if any(each.matches for each in searched):
            break
    else:
        raise not_found("no-such-part", name=plan.name)
    parts = []
    for shadow, matches, *_ in searched:
        shares = own_edges(shadow, outline, [each.pose for each in matches]) if matches else []
        for match, share in zip(matches, shares, strict=True):
            threads = _threads(plan, match.pose, shot, scaled, settings, stages)
            parts += [_observed(match, share, shadow, shot, scaled, threads)] if share.edges else []
    stages.keep(
        "edges",
        lambda: shot.grey,
        lambda: [_pixels(each.points, shot, scaled) for part in parts for each in part.edges],
    )
    centres = scaled.camera.to_pixels(np.array([each.pose.to_picture(np.array(outline.pivot)) for each in parts]))
    order = reading_order(centres, np.full(len(parts), 1000 * outline.size_mm / 2 / scaled.camera.pixel_size_um))
    return [parts[index] for index in order], [*scaled.messages, *_about_others(searched, outline, scaled)]


def _pixels(points_mm: Points, shot: Shot, scaled: Scaled) -> Points:
    return shot.scan.from_page(scaled.camera.to_pixels(points_mm.ravel())).reshape(points_mm.shape)


def _search(shot: Shot, scaled: Scaled, outline: Outline, *, is_bright: bool) -> list[_Searched]:
    def in_view(points_mm: Points) -> Mask:
        return shot.in_view(_pixels(points_mm, shot, scaled))

    area_mm2, searched = signed_area(outline.points[outline.rings == 0]), []
    for shadow in find_shadows(shot, scaled.camera, MIN_OBJECT_AREA * area_mm2, is_bright=is_bright):
        area = shadow.area_mm2 / area_mm2
        matches, best_share = find_poses(shadow, outline, in_view) if area > MIN_PART_AREA else ([], 0)
        searched.append(_Searched(shadow, matches, best_share, area))
    return searched


def _threads(
    plan: Plan, pose: Pose, shot: Shot, scaled: Scaled, settings: Settings, stages: Stages
) -> dict[str, ObservedThread]:
    found = {}
    for name, feature in plan.features.items():
        if feature.shape == "thread":
            from ..thread.threads import observe_along

            axis = _pixels(pose.to_picture(np.reshape(feature.figures_mm, (2, 2)) @ [1, 1j]), shot, scaled)
            found[name] = observe_along(axis, shot, scaled, settings, stages)
    return {name: each for name, each in found.items() if each}


def _observed(
    match: Match, share: OwnEdges, shadow: Shadow, shot: Shot, scaled: Scaled, threads: dict[str, ObservedThread]
) -> ObservedPart:
    light = shadow.light
    messages = judge_light(light, shot)
    messages += [advice("other-objects/touching", places=_named(share.touching, scaled))] if share.touching else []
    messages += [doubt("object-attached", places=_named(share.attached, scaled))] if share.attached else []
    return ObservedPart(
        pose=match.pose,
        edges=tuple(share.edges),
        threads=threads,
        is_cut=match.visible < 1,
        camera=scaled.camera,
        page=shot.scan.page,
        **light.recorded,
        sheet=scaled.sheet,
        messages=tuple(messages),
    )


def _about_others(searched: Sequence[_Searched], outline: Outline, scaled: Scaled) -> list[Message]:
    """Name whatever is not such a part, and doubt what could be one."""
    places: dict[str, list[complex]] = {}
    for shadow, _, best_share, area in (each for each in searched if not each.matches):
        ratios = _gyration_radii(shadow.contours[0].points) / _gyration_radii(outline.points[outline.rings == 0])
        is_like_sized = np.abs(np.log(ratios)).max() < np.log(MAX_MOMENT_RATIO)
        has_like_holes = (len(shadow.contours) > 1) == (len(outline.ring_indices) > 1)
        is_like = LIKE_AREAS[0] < area < LIKE_AREAS[1] and best_share > LIKE_MATCH
        is_like |= is_like_sized and has_like_holes
        key = "parts-unmatched/unlike" if is_like else "other-objects/apart"
        places.setdefault("parts-unmatched/cut" if shadow.is_cut and area < 1 else key, []).append(
            complex(shadow.contours[0].points.mean())
        )
    reports = {"parts-unmatched/cut": doubt, "parts-unmatched/unlike": doubt, "other-objects/apart": advice}
    return [report(key, places=_named(places[key], scaled)) for key, report in reports.items() if key in places]


def _gyration_radii(points: Points) -> Reals:
    return np.asarray(np.sqrt(np.linalg.eigvalsh(np.cov(points.real, points.imag))))


def _named(places_mm: Sequence[complex], scaled: Scaled) -> str:
    return listing(
        [f"{each.real:.0f},{each.imag:.0f}" for each in scaled.camera.to_pixels(np.array(places_mm))], MAX_NAMED
    )
