"""The round stages, in order: find the parts → observe each → decide."""

from ....files.scan import Scan
from ....models.base import Message
from ....models.errors import NothingFoundError
from ....models.options.groups import PictureOptions
from ....models.records.observed import Leftover, ObservedSection
from ...stages import Stages
from ..leftovers import leftover_of, with_remainder
from ..scales import judge_video_pixels, scale_of
from ..shots import shot_of
from .checks import is_crowd, judge_part, judge_picture
from .observation import observe_part
from .parts import find_parts
from .remainder import Remainder, seen_arcs
from .tracing import MIN_RADIUS_PX


def find_rounds(page: Scan, options: PictureOptions, stages: Stages) -> tuple[list[ObservedSection], list[Message]]:
    """Parts in reading order, each followed by its bores."""
    shot = shot_of(page, options)
    found = find_parts(shot, options.material, options.exclude_deg, stages)
    if not found.parts:
        raise NothingFoundError(
            "no-round-part",
            f"No round boundary of {2 * MIN_RADIUS_PX + 2} pixels or more stands out from its surroundings; "
            "bring all of the part into view, in focus and against an even ground.",
        )
    camera, sheet, about_scale = scale_of(shot, options)
    in_crowd = is_crowd(found.parts)
    seen = [observe_part(part, shot, camera, options.upr, in_crowd=in_crowd) for part in found.parts]
    sections = []
    for part, each in zip(found.parts, seen, strict=True):
        messages = judge_part(part, each, shot, in_crowd=in_crowd)
        sections.append(each.section.model_copy(update={"messages": tuple(messages), "sheet": sheet}))
    sections[0] = with_remainder(sections[0], _leftovers(found.remainder, shot.scan))
    about_picture = judge_picture(found, seen, shot, options.material)
    return sections, [*about_scale, *judge_video_pixels(shot, options, sections), *about_picture]


def _leftovers(remainder: Remainder, scan: Scan) -> list[Leftover]:
    return [
        *(leftover_of("like-a-part", arc, scan) for each in remainder.missed for arc in each.lines),
        *(leftover_of("not-round", shape, scan) for shape in remainder.shapes),
        *(leftover_of("cut", arc, scan) for rim in remainder.cut for arc in seen_arcs(rim)),
    ]
