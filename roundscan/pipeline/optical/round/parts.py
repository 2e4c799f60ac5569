"""The round parts of a picture, and what is left over: propose, choose, measure, and look at the remainder."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Reals
from ....models.base import Span
from ....models.numeric import longest_run
from ...stages import Stages
from ..finders.channels import ChannelName, channels_of
from ..shots import Shot
from .bands import turn_for
from .boundaries import Boundary, is_polygon, measure_boundary
from .choice import choose_rims
from .proposals import propose_rims
from .remainder import Remainder, remainder_of, seen_arcs
from .rims import Rim, on_rays
from .rivals import rival_offset_px
from .roles import Role, assign_roles
from .shadows import rim_without_shadow

NECK_PX = 3
"""So near a neighbour, its blur moves the edge."""
FRAME_PX = 3
"""So near the frame, the light beyond an edge cannot be read."""
MAX_CLEAR_GAP = 0.06
"""Of the turn. An edge with a longer gap, or with a rival, may have run out along a shadow."""
SHADOW_BAND = 0.02
MIN_SHADOW = 0.005
"""In radii: how far from a rim without the shadow its edge is sought, and by how much the two must differ."""
MIN_SUPPORT = 0.4
"""The fraction of a boundary's free arcs at which its edge must show in the picture's own pixels."""


class Part(NamedTuple):
    """An outside or a bore."""

    rim: Rim
    boundary: Boundary
    channel: ChannelName
    is_bore: bool
    holder: int | None
    """The index of the round outside that it lies in."""
    rival_px: float


class Parts(NamedTuple):
    parts: list[Part]
    """In reading order, each outside followed by what lies in it."""
    remainder: Remainder
    field: Rim | None


class _Measured(NamedTuple):
    boundary: Boundary
    rival_px: float


def find_parts(shot: Shot, material: str | None, excluded: Sequence[Span] = (), stages: Stages | None = None) -> Parts:
    stages = stages or Stages()
    channels = channels_of(shot)
    channel_of = {layer: channel for channel in channels for layer in channel.layers}
    lights = {channel.name: cache(channel.light) for channel in channels}
    rims = propose_rims(channels, shot)
    stages.keep("rims", lambda: shot.grey, lambda: [arc for rim in rims for arc in seen_arcs(rim)])
    choice = choose_rims(rims, shot, excluded)
    measured: dict[Rim, _Measured] = {}
    polygons: list[Rim] = []
    unclear: list[Rim] = []
    # A rim that turns out to be no round edge holds nothing, which changes the roles of those within it.
    while True:
        fallen = dict.fromkeys([*polygons, *unclear])
        standing = choice._replace(
            whole=[rim for rim in choice.whole if rim not in fallen], broken=[*choice.broken, *fallen]
        )
        roles = assign_roles(standing, shot, material)
        new = [role for role in roles.parts if role.rim not in measured]
        for role in new:
            rim = role.rim
            found = _measure(role, lights[channel_of[rim.layer].name](), choice.neighbours[rim], shot)
            if found is None:
                unclear.append(rim)
            elif not found.boundary.hidden.any() and is_polygon(found.boundary):
                polygons.append(rim)
            else:
                measured[rim] = found
        if all(role.rim in measured for role in new):
            break
    ordered = _in_reading_order(roles.parts)
    index_of: dict[Rim | None, int] = {role.rim: index for index, role in enumerate(ordered)}
    parts = [
        Part(
            rim,
            measured[rim].boundary,
            channel_of[rim.layer].name,
            is_bore,
            index_of.get(holder),
            measured[rim].rival_px,
        )
        for rim, is_bore, holder in ordered
    ]
    stages.keep("boundaries", lambda: shot.grey, lambda: [part.boundary.edges.only_found().points for part in parts])
    return Parts(parts, remainder_of(roles, choice, unclear, polygons, shot), roles.field)


def _measure(role: Role, light: Reals, neighbours: Sequence[Rim], shot: Shot) -> _Measured | None:
    """None where the picture's own pixels do not bear the rim out."""
    rim = role.rim
    hidden = _hidden(rim, neighbours, shot)
    try:
        found = None if hidden.all() else measure_boundary(rim, light, hidden)
    except (
        ArithmeticError,
        ValueError,
        IndexError,
    ):  # one degenerate outline shows in the remainder, and costs no other
        return None
    if found is None or found[0].support < MIN_SUPPORT:
        return None
    measured = _Measured(found[0], rival_offset_px(rim, *found, is_bore=role.is_bore))
    is_clear = not measured.rival_px and longest_run(~found[0].edges.found) < MAX_CLEAR_GAP * len(hidden)
    if is_clear or role.is_bore or hidden.any():
        return measured
    return _without_shadow(rim, measured.boundary, light) or measured


def _without_shadow(rim: Rim, shadowed: Boundary, light: Reals) -> _Measured | None:
    """The part alone, with the outline that takes in its shadow as the rival."""
    bare = rim_without_shadow(rim, light)
    found = bare and measure_boundary(bare, light, np.zeros(len(turn_for(bare.radius)), bool), SHADOW_BAND)
    if not found or found[0].support < MIN_SUPPORT or abs(shadowed.radius / found[0].radius - 1) < MIN_SHADOW:
        return None
    return _Measured(found[0], max(shadowed.radius, rim.radius) - found[0].radius)


def _hidden(rim: Rim, neighbours: Sequence[Rim], shot: Shot) -> Mask:
    """The rays on which a neighbour or the frame touches the rim, or lies over it."""
    outward = turn_for(rim.radius)
    points = rim.centre + on_rays(rim.radii, len(outward)) * outward
    unseen = on_rays(np.where(rim.found | rim.reversed, 0.0, 1.0), len(outward)) > 0
    hidden = ~shot.in_view(points, FRAME_PX)
    for other in neighbours:
        heights = other.heights_px(points)
        hidden |= (np.abs(heights) < NECK_PX) | (unseen & (heights < NECK_PX + rim.layer.factor))
    return hidden


def _in_reading_order(roles: Sequence[Role]) -> list[Role]:
    """For roles in falling size. Parts are in one row where their centres lie within a radius of one height."""
    outermost: dict[Rim | None, Rim] = {}
    for role in roles:
        outermost[role.rim] = outermost.get(role.holder, role.rim)
    heights = np.sort([role.rim.centre.imag for role in roles])

    def place(role: Role) -> tuple[float, float, float]:
        part = outermost[role.rim]
        return heights[np.searchsorted(heights, part.centre.imag - part.radius)], part.centre.real, -role.rim.radius

    return sorted(roles, key=place)
