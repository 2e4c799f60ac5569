"""Finds the round parts of a picture in its own pixels: propose, choose, measure and verify."""

import logging
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...models.arrays import Pixels, Points
from ...models.base import Span
from ...models.records.observed import ByHand
from ..pixels import bytes_of
from ..pyramid import Layer
from ..reading_order import reading_order
from ..stages import Stages
from ..views.shots import Shot
from .choose.choice import RimChoice, choose_rims
from .choose.roles import Role, Roles, assign_roles
from .measure.boundaries import Boundary
from .measure.measuring import MeasuredRim, measure_role
from .measure.rivals import step_offset_px, stripe_offset_px
from .propose.channels import Channel, ChannelName, split_channels
from .propose.proposals import propose_rims
from .remainder import MIN_CROWD_PARTS, Remainder, find_remainder
from .rims import Rim

MAX_SATELLITE_SIZE = 0.45
"""A satellite's radius over that of the particle that it is fused to."""
MAX_SATELLITE_HEIGHT = 0.85
"""How far its centre stands above that particle, in its own radii. A particle that only touches has 1."""
MIN_THIN_WALL_RATIO = 0.95
"""A bore's radius over its part's, above which the wall is as thin as a line of shade."""

log = logging.getLogger(__name__)


class RoundPart(NamedTuple):
    """A measured outside or bore."""

    rim: Rim
    boundary: Boundary
    channel: ChannelName = "grey"
    is_bore: bool = False
    parent: Rim | None = None
    """The rim of the round outside that contains it."""
    rival_px: float = 0.0
    """The mean radial offset of another edge that could equally be the part's; 0 for none."""
    is_satellite: bool = False
    """Whether it is fused to a far larger particle."""
    by_hand: ByHand | None = None
    clicks: Points | None = None
    """The points that a person has placed on it."""


class FoundParts(NamedTuple):
    """The round parts of one picture, and what they leave unexplained."""

    parts: list[RoundPart]
    """In reading order, each outside followed by its contents."""
    remainder: Remainder
    field: Rim | None
    """The lit field or the dish in which the parts lie."""
    channels: list[Channel]
    dropped: int = 0
    """The number of boundaries that a person has dropped."""
    unused_marks_px: tuple[tuple[float, float], ...] = ()
    """The drop marks that lay on no boundary."""


def find_parts(
    shot: Shot, material: str | None, excluded: Sequence[Span] = (), stages: Stages | None = None
) -> FoundParts:
    """Find every round outside and bore, and locate its edge to a fraction of a pixel.

    Args:
        shot: The picture.
        material: "dark" or "bright", or None to infer it from the picture.
        excluded: Spans of the turn, in degrees, in which a part need have no edge.
        stages: Keeps the images for --debug.
    """
    stages = stages or Stages()
    channels = split_channels(shot)
    rims = propose_rims(channels, shot)
    stages.keep("rims", lambda: shot.grey, lambda: [arc for rim in rims for arc in rim.arcs()])
    log.debug("Proposed: rims %d, in %s", len(rims), ", ".join(channel.name for channel in channels))
    choice = choose_rims(rims, shot, excluded)
    log.debug("Chosen: whole %d, broken %d", len(choice.whole), len(choice.broken))
    channel_of = {layer: channel for channel in channels for layer in channel.layers}
    roles, measured, polygons, unclear = _measure_choice(choice, channel_of, shot, material)
    parts = in_reading_order([_part(role, measured, choice, channel_of[role.rim.layer].name) for role in roles.parts])
    if not is_crowd(parts) and (colours := shot.scan.in_colour().pixels).ndim == 3:
        parts = [_with_colour_rival(part, bytes_of(colours)) for part in parts]
    log.debug("Measured: boundaries %d, polygons %d, unclear %d", len(parts), len(polygons), len(unclear))
    stages.keep("boundaries", lambda: shot.grey, lambda: [part.boundary.edges.only_found().points for part in parts])
    return FoundParts(parts, find_remainder(roles, choice, unclear, polygons, shot), roles.field, channels)


def is_crowd(parts: Sequence[RoundPart]) -> bool:
    """Tell whether there are enough parts for a distribution of sizes."""
    return sum(part.parent is None for part in parts) >= MIN_CROWD_PARTS


def in_reading_order(parts: Sequence[RoundPart]) -> list[RoundPart]:
    """Sort parts, given largest first, into reading order, with each outside followed by its contents."""
    outermost: dict[Rim | None, Rim] = {}
    for part in parts:
        outermost[part.rim] = outermost.get(part.parent, part.rim)
    rims = [outermost[part.rim] for part in parts]
    order = reading_order(np.array([rim.centre for rim in rims], complex), np.array([rim.radius for rim in rims]))
    return [parts[index] for index in order]


def _shade_lines(roles: Sequence[Role], measured: Mapping[Rim, MeasuredRim]) -> list[Rim]:
    """Return the weaker side of each very thin wall that has an unclear side. Such a wall is shade along one edge."""
    weaker = []
    for rim, is_bore, parent in roles:
        if is_bore and parent and parent in measured and rim in measured:
            is_thin = measured[rim].boundary.radius > MIN_THIN_WALL_RATIO * measured[parent].boundary.radius
            if is_thin and not (measured[rim].is_clear and measured[parent].is_clear):
                weaker.append(min(rim, parent, key=lambda each: each.score))
    return weaker


def _is_satellite_of(rim: Rim, other: Rim) -> bool:
    is_fused = abs(rim.centre - other.centre) < other.radius + MAX_SATELLITE_HEIGHT * rim.radius
    return is_fused and rim.radius < MAX_SATELLITE_SIZE * other.radius


def _measure_choice(
    choice: RimChoice, channel_of: Mapping[Layer, Channel], shot: Shot, material: str | None
) -> tuple[Roles, dict[Rim, MeasuredRim], list[Rim], list[Rim]]:
    """Return the roles, the rims that were measured for them, the polygons, and the rims that have no clear edge.

    Rejecting a rim, such as the outside of a nut, changes the roles of the rims within it. So the roles are assigned
    again until no rim is rejected.
    """
    measured: dict[Rim, MeasuredRim] = {}
    polygons, unclear = list[Rim](), list[Rim]()
    while True:
        rejected = [*polygons, *unclear]
        whole = [rim for rim in choice.whole if rim not in rejected]
        roles = assign_roles(choice._replace(whole=whole, broken=[*choice.broken, *rejected]), shot, material)
        for role in (role for role in roles.parts if role.rim not in measured):
            found = measure_role(role, channel_of[role.rim.layer].light(), choice.neighbours[role.rim], shot)
            if not found:
                unclear.append(role.rim)
            elif not choice.neighbours[role.rim] and found.boundary.is_polygon():
                polygons.append(role.rim)
            else:
                measured[role.rim] = found
        unclear += _shade_lines(roles.parts, measured)
        if len(polygons) + len(unclear) == len(rejected):
            return roles, {role.rim: measured[role.rim] for role in roles.parts}, polygons, unclear


def _part(role: Role, measured: Mapping[Rim, MeasuredRim], choice: RimChoice, channel: ChannelName) -> RoundPart:
    rim, (boundary, rival_px) = role.rim, measured[role.rim]
    rival_px = rival_px or step_offset_px(rim, choice.nested[rim])
    is_satellite = any(other in measured and _is_satellite_of(rim, other) for other in choice.neighbours[rim])
    return RoundPart(rim, boundary, channel, role.is_bore, role.parent, rival_px, is_satellite)


def _with_colour_rival(part: RoundPart, colours: Pixels) -> RoundPart:
    """Record the edge of a second colour as the rival of an outline that follows only one of a part's colours."""
    if part.is_bore or part.parent or part.rival_px:
        return part
    return part._replace(rival_px=stripe_offset_px(part.boundary, colours, with_grey=part.channel == "colour"))
