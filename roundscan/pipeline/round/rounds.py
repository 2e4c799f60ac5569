"""The stages for round parts, in order: find the parts, apply the marks, observe each part, and decide."""

from dataclasses import replace

import numpy as np

from ...files.scan import Scan
from ...models.arrays import Mask
from ...models.base import Message, doubt
from ...models.errors import not_found
from ...models.options.groups import PictureOptions
from ...models.options.values import FilterBand
from ...models.records.observed import Leftover, ObservedDimension, ObservedSection
from ..leftovers import leftover_of, with_remainder
from ..marks.dimensions import observe_dimensions
from ..scale.camera import Scaled
from ..scale.checks import judge_video_pixels
from ..stages import Stages
from ..views.shots import Shot, recalled_shot
from .checks import judge_marks, judge_part, judge_picture
from .hand.by_hand import apply_marks
from .hand.reference import recalled_parts, scale_for, without_reference
from .observe.observation import observe_part
from .parts import FoundParts, RoundPart, is_crowd
from .propose.tracing import MIN_RIM_RADIUS_PX
from .remainder import Remainder
from .rims import Rim

MAX_LINE_SHIFT_PX = 2
"""The shift for each pixel of blur. An edge that lies further off has a burr or a notch under the line."""
MAX_UNDER_LINES = 0.5
"""As a fraction of a boundary. If a screen's lines cover more, too little is left to bridge them."""


def find_rounds(
    page: Scan, options: PictureOptions, stages: Stages
) -> tuple[list[ObservedSection | ObservedDimension], list[Message]]:
    """Measure the round parts on a page, in millimetres.

    Returns:
        The parts in reading order, each followed by its bores, and then the marked dimensions; and the messages
        about the picture as a whole.
    """
    shot = recalled_shot(page, options, stages)
    automatic = recalled_parts(shot, options, stages)
    found = apply_marks(automatic, shot, options, stages)
    has_dimensions = options.distance_px or options.angle_px
    if not (found.parts or has_dimensions):
        if automatic.parts:
            raise not_found("no-round-part/all-dropped")
        raise not_found("no-round-part/none", diameter_px=2 * MIN_RIM_RADIUS_PX + 2)
    scaled = scale_for(shot, options, stages, found)
    found = without_reference(found, shot, options)
    if not (found.parts or has_dimensions):
        raise not_found("no-round-part/only-reference")
    sections, about_parts = _observe_and_judge(found, shot, scaled, options) if found.parts else ([], [])
    dimensions = observe_dimensions(shot, options, scaled)
    return [*sections, *dimensions], [*scaled.messages, *about_parts, *judge_marks(found)]


def _observe_and_judge(
    found: FoundParts, shot: Shot, scaled: Scaled, options: PictureOptions
) -> tuple[list[ObservedSection], list[Message]]:
    camera, sheet, _ = scaled
    in_crowd = is_crowd(found.parts)
    under_lines = [shot.under_lines(part.boundary.edges.points) for part in found.parts]
    is_under_lines = any(each.mean() > MAX_UNDER_LINES for each in under_lines)
    found = found._replace(parts=list(map(_off_lines, found.parts, under_lines)))
    upr = band.upper if (band := FilterBand.of(options.upr)) else None if options.upr is None else 0
    observations = [observe_part(part, shot, camera, upr, in_crowd=in_crowd) for part in found.parts]
    indices: dict[Rim | None, int] = {part.rim: index for index, part in enumerate(found.parts)}
    sections = []
    for part, observation in zip(found.parts, observations, strict=True):
        messages = tuple(judge_part(part, observation, shot, in_crowd=in_crowd))
        added = {"messages": messages, "sheet": sheet, "inside_of": indices.get(part.parent)}
        sections.append(observation.section.model_copy(update=added))
    sections[0] = with_remainder(sections[0], _leftovers(found.remainder, shot.scan))
    about_picture = judge_picture(found, observations, shot, options.material)
    about_lines = [doubt("edge-under-line/circle")] if is_under_lines else []
    return sections, [*judge_video_pixels(shot, options, sections), *about_picture, *about_lines]


def _off_lines(part: RoundPart, is_covered: Mask) -> RoundPart:
    """Take the edge as not found where a screen's line covers it."""
    if not 0 < is_covered.mean() <= MAX_UNDER_LINES:
        return part
    boundary = part.boundary
    is_near = np.abs(boundary.radii - boundary.contour) < MAX_LINE_SHIFT_PX * max(boundary.spread.blur_px, 1)
    edges = replace(boundary.edges, found=boundary.edges.found & ~(is_covered & is_near))
    return part._replace(boundary=replace(boundary, edges=edges))


def _leftovers(remainder: Remainder, scan: Scan) -> list[Leftover]:
    return [
        *(leftover_of("like-a-part", arc, scan) for each in remainder.missed for arc in each.arcs),
        *(leftover_of("not-round", shape, scan) for shape in remainder.shapes),
        *(leftover_of("cut", arc, scan) for rim in remainder.cut for arc in rim.arcs()),
    ]
