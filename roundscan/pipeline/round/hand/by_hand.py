"""Adds the circles that a person has marked to a picture's parts, and removes those that they have dropped."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Points
from ....models.options.groups import PictureOptions
from ....models.options.values import Place, points_of
from ...edges.location import Edges, Spread
from ...stages import Stages
from ...views.shots import Shot
from ..measure.bands import EdgeSearch
from ..measure.boundaries import Boundary
from ..measure.measuring import hidden_rays, measure_rim
from ..parts import FoundParts, RoundPart, in_reading_order
from ..propose.channels import Channel
from ..rays import directions, ray_count, resample_mask
from ..remainder import Remainder
from ..rims import RIM_RAYS, Rim
from .marks import CircleMark, circle_marks, circular_rim, find_rims_near

MARKED_RIM_REACH = 0.04
"""In radii, about the rim that a mark has snapped to. An edge further off is not the one that was meant."""
MIN_ARC_GAP_RAYS = 7
"""Out of a rim's 64. A longer stretch with no edge is where the arc ends, and is left out rather than bridged."""
MAX_RESNAP_DISTANCE = 0.4
"""A new rim's distance from a mark over a known boundary's. Unless it is this much nearer, the known one is meant."""
MIN_DISTINCT_OFFSET_PX = 1.5
MIN_DISTINCT_OFFSET = 0.01
"""In pixels and in radii. Two rims that are nearer in size give the same answer."""
MIN_RIVAL_SCORE = 0.8
"""A rim's score over the best one's. A rim with this much could equally have been meant."""
SAME_BOUNDARY_DISTANCE = 0.16
SAME_BOUNDARY_DISTANCE_PX = 2
"""A marked boundary replaces one that is this near, in radii or pixels. For the other polarity only pixels count."""
SAME_LEFTOVER_DISTANCE = 0.24
"""In radii. A marked boundary explains a leftover that runs this near to it."""


def apply_marks(found: FoundParts, shot: Shot, options: PictureOptions, stages: Stages) -> FoundParts:
    """Drop the boundaries that the options name, and add a measured boundary for each marked circle."""
    marks = circle_marks(options, shot.scan)
    if not (marks or options.drop_px or options.drop_box_px):
        return found
    boxes = [shot.scan.from_page(np.array(points_of(box))) for box in options.drop_box_px]
    kept, unused_px = _drop_at_points(found.parts, options.drop_px, shot)
    kept = [part for part in kept if not _in_boxes(part.rim.centre, boxes)]
    dropped = len(found.parts) - len(kept)
    for mark in marks:
        automatic = [part for part in kept if not part.by_hand]
        key = "mark", mark.points.tobytes(), tuple(part.rim for part in automatic)
        snap = partial(_snap_mark, mark, automatic, found.channels, shot)
        new = stages.recall(key, snap) if mark.snaps else _as_placed(mark, shot)
        replaced = next((part for part in kept if _is_same_boundary(part, new)), None)
        kept = [part for part in kept if not _is_same_boundary(part, new)]
        kept.append(new._replace(is_bore=replaced.is_bore if replaced else _is_bore(new, kept, options.material)))
    remainder = _reduce_remainder(found.remainder, [part.rim for part in kept if part.by_hand], boxes)
    return found._replace(
        parts=_reassign_parents(kept), remainder=remainder, dropped=dropped, unused_marks_px=unused_px
    )


def parts_around(parts: Sequence[RoundPart], place_px: Place, shot: Shot) -> list[RoundPart]:
    """Return the parts that contain a point, which is given in the page's pixels."""
    point = shot.scan.from_page(np.array([complex(*place_px)]))
    return [part for part in parts if part.rim.offsets_px(point)[0] < 0]


def _drop_at_points(
    parts: Sequence[RoundPart], places_px: Sequence[Place], shot: Shot
) -> tuple[list[RoundPart], tuple[Place, ...]]:
    """Drop the innermost boundary round each point. Return the other parts, and the points that lay in none."""
    kept, unused_px = list(parts), []
    for place_px in places_px:
        if around := parts_around(kept, place_px, shot):
            innermost = min(around, key=lambda part: part.rim.radius)
            kept = [part for part in kept if part is not innermost]
        else:
            unused_px.append(place_px)
    return kept, tuple(unused_px)


def _in_boxes(point: complex, boxes: Sequence[Points]) -> bool:
    return any(
        box.real.min() <= point.real <= box.real.max() and box.imag.min() <= point.imag <= box.imag.max()
        for box in boxes
    )


def _snap_mark(mark: CircleMark, automatic: Sequence[RoundPart], channels: Sequence[Channel], shot: Shot) -> RoundPart:
    """Return the boundary that a mark means. It confirms one that was found, unless another rim lies much nearer."""
    others = [part.rim for part in automatic]
    snapped = next(filter(None, (_snap_in_channel(mark, channel, others, shot) for channel in channels)), None)
    known = min(automatic, key=lambda part: mark.distance_px(part.rim), default=None)
    if known is None or mark.distance_px(known.rim) > mark.reach_px:
        return snapped or _as_placed(mark, shot)
    is_nearer = snapped and mark.distance_px(snapped.rim) < MAX_RESNAP_DISTANCE * mark.distance_px(known.rim)
    if snapped and is_nearer and _are_distinct(snapped.rim, known.rim):
        return snapped
    return known._replace(by_hand="snapped", clicks=mark.points)


def _snap_in_channel(mark: CircleMark, channel: Channel, others: Sequence[Rim], shot: Shot) -> RoundPart | None:
    """Return the best rim near the mark that can be measured. One that scores nearly as well is its rival."""
    scores = find_rims_near(mark, channel)
    for rim, score in scores.items():
        search = EdgeSearch(rim, _hidden_or_absent_rays(rim, others, shot), reach=MARKED_RIM_REACH)
        if measured := measure_rim(search, channel.light()):
            rivals = (each for each in scores if scores[each] > MIN_RIVAL_SCORE * score and _are_distinct(each, rim))
            rival_px = measured.rival_px or next((_mean_offset_px(each, rim) for each in rivals), 0.0)
            return RoundPart(
                rim, measured.boundary, channel.name, rival_px=rival_px, by_hand="snapped", clicks=mark.points
            )
    return None


def _are_distinct(one: Rim, other: Rim) -> bool:
    return abs(_mean_offset_px(one, other)) > max(MIN_DISTINCT_OFFSET_PX, MIN_DISTINCT_OFFSET * one.radius)


def _mean_offset_px(one: Rim, other: Rim) -> float:
    """Return how far one rim lies outside the other's visible edge. Circles of many sizes pass along one arc."""
    return float(np.mean(one.radius - np.abs(other.points[other.found] - one.centre)))


def _hidden_or_absent_rays(rim: Rim, others: Sequence[Rim], shot: Shot) -> Mask:
    hidden = hidden_rays(rim, [other for other in others if not rim.is_nested_with(other)], shot)
    absent = ndimage.grey_opening(~rim.seen, MIN_ARC_GAP_RAYS, mode="wrap")
    # The rays at an arc's ends see its corners.
    absent = ndimage.maximum_filter1d(absent, 3, mode="wrap")
    return hidden | resample_mask(absent, len(hidden))


def _as_placed(mark: CircleMark, shot: Shot) -> RoundPart:
    """Return the marked circle itself as a part, with no evidence from the pixels."""
    count = ray_count(mark.radius)
    edges = Edges(mark.centre + mark.radius * directions(count), directions(count), np.ones(count, bool))
    zeros = np.zeros(count)
    boundary = Boundary(mark.centre, edges, np.zeros(count, bool), np.full(count, mark.radius), Spread(0), zeros, zeros)
    rim = circular_rim(mark.centre, mark.radius, shot.layers[0], np.ones(RIM_RAYS, bool))
    return RoundPart(rim, boundary, by_hand="as-placed", clicks=mark.points)


def _is_same_boundary(part: RoundPart, marked: RoundPart) -> bool:
    apart_px = abs(part.rim.centre - marked.rim.centre) + abs(part.boundary.radius - marked.boundary.radius)
    may_be_wall = marked.by_hand == "snapped" and part.rim.bright_inside != marked.rim.bright_inside
    return apart_px < max(0 if may_be_wall else SAME_BOUNDARY_DISTANCE * marked.rim.radius, SAME_BOUNDARY_DISTANCE_PX)


def _is_bore(marked: RoundPart, parts: Sequence[RoundPart], material: str | None) -> bool:
    around = [part for part in parts if part.rim.contains(marked.rim)]
    if marked.by_hand == "as-placed":  # it has no polarity, so only its nesting can tell
        return len(around) % 2 == 1
    if around:
        outer = min(around, key=lambda part: part.rim.radius)
        return outer.is_bore != (marked.rim.bright_inside != outer.rim.bright_inside)
    return material is not None and marked.rim.bright_inside != (material == "bright")


def _reassign_parents(parts: Sequence[RoundPart]) -> list[RoundPart]:
    """Give each part the outside that now contains it, and sort the parts into reading order."""
    done: list[RoundPart] = []
    for part in sorted(parts, key=lambda part: -part.rim.radius):
        outer = next((other for other in reversed(done) if other.rim.contains(part.rim)), None)
        if outer is None or outer.is_bore or not (part.by_hand or outer.by_hand or part.parent is outer.rim):
            done.append(part._replace(parent=None))
        elif "as-placed" in (part.by_hand, outer.by_hand):
            done.append(part._replace(parent=outer.rim))
        else:
            done.append(part._replace(parent=outer.rim, is_bore=part.rim.bright_inside != outer.rim.bright_inside))
    return in_reading_order(done)


def _reduce_remainder(remainder: Remainder, marked: Sequence[Rim], boxes: Sequence[Points]) -> Remainder:
    """Remove from the remainder whatever has now been measured, or lies in a dropped box."""

    def is_explained(points: Points) -> bool:
        on_mark = any(np.median(np.abs(rim.offsets_px(points))) < SAME_LEFTOVER_DISTANCE * rim.radius for rim in marked)
        return on_mark or _in_boxes(complex(points.mean()), boxes)

    shapes = [shape for shape in remainder.shapes if not is_explained(shape)]
    return remainder._replace(
        missed=[each for each in remainder.missed if not (each.arcs and is_explained(np.concatenate(each.arcs)))],
        cut=[rim for rim in remainder.cut if not is_explained(rim.points)],
        shapes=shapes,
        bored_shapes=min(remainder.bored_shapes, len(shapes)),
        unexplained=0.0 if marked else remainder.unexplained,  # the person has said what is meant
    )
