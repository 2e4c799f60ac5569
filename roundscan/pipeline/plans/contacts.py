"""Gives each part its own edges, where it shares a shadow with whatever touches it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import maximum_filter1d

from ...models.arrays import Mask, Points, Reals
from ...models.numeric import cyclic_runs
from ...models.plans.outline import Outline, pairs_of
from ...models.plans.shapes import agreement
from ...models.records.plans import Polyline, Pose
from ..edges.shadows import Contour, Shadow
from .poses import MATCH_TOLERANCE

MAX_FACING = 0.3
"""The cosine between a normal and the nominal one. A neighbour's edge beside a contact faces the part."""
MIN_WIDTH_OVER_NECK = 1.3
"""Something that is this much wider than its contact only touches the part. A lump is widest at its foot."""
MAX_LUMP = 0.25
"""As a fraction of the part's size. Whatever reaches further is another object, though it may be fixed to the part."""
MARGIN_BLURS = 5
"""The distance from a contact or the frame at which blur no longer bends an edge."""
MIN_EDGE_POINTS = 4
WIDTH_POINTS = 200


class OwnEdges(NamedTuple):
    """A part's share of a shadow."""

    edges: list[Polyline]
    touching: list[complex]
    """The places of the other objects that touch it."""
    attached: list[complex]
    """The places of objects that are so small, or joined to it so broadly, that they may belong to it."""


class _Compared(NamedTuple):
    local: Points
    """A contour's points in the plan's coordinates."""
    deviations: Reals
    facing: Reals
    """The cosine between each normal and the nominal one."""


def own_edges(shadow: Shadow, outline: Outline, poses: Sequence[Pose]) -> list[OwnEdges]:
    """Share out a shadow's edges among the parts that lie at `poses`."""
    shares = [OwnEdges([], [], []) for _ in poses]
    for contour in shadow.contours:
        compared = [_compared(contour, outline, pose) for pose in poses]
        penalty_mm = MATCH_TOLERANCE * outline.size_mm
        misfits = [np.abs(each.deviations) + penalty_mm * (each.facing < MAX_FACING) for each in compared]
        owners = np.argmin(misfits, 0)
        for number in np.unique(owners):
            taken = _taken_out(contour, compared[number], owners != number, shadow, outline, shares[number])
            shares[number].edges.extend(_pieces(contour.points, ~(taken | contour.under_lines)))
    return shares


def _compared(contour: Contour, outline: Outline, pose: Pose) -> _Compared:
    local = pose.to_plan(contour.points)
    near = np.abs(local - outline.pivot) < outline.radius_mm + MAX_LUMP * outline.size_mm
    deviations, facing = np.abs(local - outline.pivot) - outline.radius_mm, np.zeros(len(local))
    nearest, deviations[near] = outline.deviations(local[near])
    normals = pose.to_plan((contour.points + contour.normals)[near]) - local[near]
    facing[near] = np.where(outline.threaded[nearest], 1, agreement(normals, outline.normals[nearest]))
    # Only what lies outside the outer edge can be a neighbour, and far off a normal does not tell that.
    is_far = np.abs(deviations) > MATCH_TOLERANCE * outline.size_mm
    inside = shapely.contains_xy(shapely.Polygon(outline.polygon.exterior), *pairs_of(local[is_far]).T)
    deviations[is_far] = np.where(inside, -1, 1) * np.abs(deviations[is_far])
    return _Compared(local, deviations, facing)


def _taken_out(
    contour: Contour, compared: _Compared, others: Mask, shadow: Shadow, outline: Outline, share: OwnEdges
) -> Mask:
    """Mark the points that are not the part's own, and note in `share` whose they are."""
    points, tolerance_mm = contour.points, MATCH_TOLERANCE * outline.size_mm
    (local, deviations, facing), taken = compared, others | ~contour.in_view
    for start, stop in cyclic_runs((deviations > tolerance_mm) | (facing < MAX_FACING) | taken):
        stretch = np.arange(start, stop) % len(points)
        if taken[stretch].any():
            taken[stretch] = True
        elif len(stretch) == len(points):  # A gap between neighbours, unless it is the outer edge itself.
            taken[:] = deviations.min() > tolerance_mm and contour is not shadow.contours[0]
        elif deviations[stretch].max() > tolerance_mm:
            is_narrow_necked, covers_part = _shape_of_object(local[stretch], outline)
            is_large = deviations[stretch].max() > MAX_LUMP * outline.size_mm
            if (is_narrow_necked and not covers_part) or is_large:
                taken[stretch] = True
                is_apart = is_narrow_necked and is_large and not covers_part
                (share.touching if is_apart else share.attached).append(complex(points[stretch].mean()))
    for start, stop in cyclic_runs(taken | ~contour.is_clear) if taken.any() else ():
        stretch = np.arange(start, stop) % len(points)
        taken[stretch] = taken[stretch].any()
    margin = int(np.ceil(MARGIN_BLURS * shadow.light.blur_mm / np.median(np.abs(np.diff(points)))))
    return np.asarray(maximum_filter1d(taken, 2 * margin + 1, mode="wrap"))


def _shape_of_object(points: Points, outline: Outline) -> tuple[bool, bool]:
    """Tell whether what a stretch encloses is much wider than its contact, and whether the outline reaches into it."""
    if len(points) < MIN_EDGE_POINTS:
        return False, False
    area = shapely.Polygon(pairs_of(points[:: max(1, len(points) // WIDTH_POINTS)])).buffer(0)
    width_mm = 0 if area.is_empty else 2 * shapely.maximum_inscribed_circle(area).length
    core = area.buffer(-MATCH_TOLERANCE * outline.size_mm)
    return width_mm > MIN_WIDTH_OVER_NECK * abs(points[-1] - points[0]), core.intersects(outline.polygon)


def _pieces(points: Points, kept: Mask) -> list[Polyline]:
    if kept.all():
        return [Polyline.through(points)]
    stretches = (np.arange(*each) for each in cyclic_runs(kept))
    return [
        Polyline.through(points.take(each, mode="wrap"), closed=False)
        for each in stretches
        if len(each) >= MIN_EDGE_POINTS
    ]
