"""Chooses the rims that explain the picture best. Each edge pixel supports only one rim.

Nothing here looks at how round a rim is: that would favour the answer that passes.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask
from ....models.base import Span
from ....models.numeric import full_turn, longest_run, within_any
from ...views.shots import Shot
from ..propose.candidates import near_pairs
from ..propose.tracing import MIN_RIM_SUPPORT
from ..rims import RIM_DIRECTIONS, RIM_RAYS, Rim, typical_rim

SHARED_EDGE_DISTANCE_PX = 1.3
"""Two rims share an edge where they are this near, in the pixels of the coarser of their layers."""
MAX_SHARED_EDGE = 0.25
"""The fraction of a rim's edge that better rims may have claimed, where they cross it."""
MIN_OCCLUDER_CONTRAST = 0.25
"""A neighbour's gradient over a rim's own. A fainter rim is texture, and hides nothing."""
MIN_CROSSING_DISTANCE = 0.6
"""Between the centres of two rims that cross, in the larger one's radii. Nearer rims are two fits to one part."""
MAX_RIM_GAP = 0.18
"""The longest unexplained gap, as a fraction of the turn. An open clip has more."""
MAX_GAPS_PER_EDGE = 0.5
"""All unexplained gaps over the edge that was found. The grains of etched metal make rims that have more."""
MIN_LONE_RIM_SUPPORT = 0.55
MIN_NEIGHBOUR_SIMILARITY = 0.6
"""A rim with less support than the first needs this fraction of its neighbours' size and gradient."""
MAX_OPEN_RING_SUPPORT = 0.85
"""A rim with more is closed."""
INTERIOR_SAMPLE_RADII = np.array([0.3, 0.5, 0.7])
BARE_BACKGROUND_TOLERANCE = 0.06
"""As a fraction of a rim's contrast. The middle of a sphere may be dark, but differs more from the background."""
MAX_BARE_INTERIOR = 0.35
"""The fraction of a solid part's interior that may look like the background."""
MIN_OVERFLOW_GRADIENT_OVER_CLUTTER = 20
"""Beside a fainter rim, the material cannot be told from the background by its level."""
MAX_OVERFLOW = 0.17
"""The longest stretch of the turn in which material continues outward. A V-block or a jaw covers less."""
MAX_PAIR_OVERFLOW = 0.08
"""The total of such stretches beside one neighbour. Two particles have a neck, and a capsule's two ends have none."""
MIN_PEER_COUNT = 5
MIN_PEER_SIZE = 1 / 3
"""In the typical rim's radii. Smaller rims do not count as peers."""
PEER_SIZE_MARGIN = 0.85
MIN_PEER_CONTRAST = 0.45
"""The factors by which a rim may fall outside its peers' range of sizes, and below their median gradient."""
MAX_FRAME_OVERHANG = 0.02
"""In radii. A part that only touches the frame is whole."""


class RimChoice(NamedTuple):
    """The rims that have edges of their own, sorted by whether they can be measured."""

    whole: list[Rim]
    cut: list[Rim]
    """Rims that the frame or a panel cuts."""
    broken: list[Rim]
    """Rims that are too incomplete to measure."""
    neighbours: dict[Rim, list[Rim]]
    """The rims of its own polarity that each rim touches or overlaps."""
    nested: dict[Rim, list[Rim]]
    """The rims within each rim, and round it."""


def choose_rims(rims: Sequence[Rim], shot: Shot, excluded: Sequence[Span]) -> RimChoice:
    """Give each edge to its best rim, and accept the rims whose gaps are short or explained.

    A gap is explained by a neighbour, by the frame, or by lying in one of the `excluded` spans (in degrees).
    """
    rims = _claim_edges(sorted(rims, key=lambda rim: rim.score, reverse=True))
    nearby = _nearby_rims(rims)
    neighbours = {rim: [other for other in nearby[rim] if _may_hide(other, rim)] for rim in rims}
    nested = {rim: [other for other in nearby[rim] if rim.is_nested_with(other)] for rim in rims}
    is_excluded = within_any(np.degrees(full_turn(RIM_RAYS)), excluded)
    gaps = {rim: _unexplained_gaps(rim, neighbours[rim], shot) & ~is_excluded for rim in rims}
    discs = [
        rim for rim in rims if not (_is_open_ring(rim, nested[rim]) or _overflows(rim, gaps[rim], neighbours[rim]))
    ]
    convincing = [rim for rim in discs if _is_convincing(rim, gaps[rim], neighbours[rim])]
    accepted = set(convincing)
    # Among many particles of its kind, a rim needs less evidence of its own.
    for rim in _resembling_peers([rim for rim in discs if rim not in accepted], convincing):
        if gaps[rim].mean() < rim.support and _lies_outside_all(rim, neighbours[rim]):
            accepted.add(rim)
    in_view = {rim: shot.in_view(rim.points, -MAX_FRAME_OVERHANG * rim.radius).all() for rim in accepted}
    return RimChoice(
        whole=[rim for rim in rims if rim in accepted and in_view[rim]],
        cut=[rim for rim in rims if rim in accepted and not in_view[rim]],
        broken=[rim for rim in rims if rim not in accepted],
        neighbours=neighbours,
        nested=nested,
    )


def _nearby_rims(rims: Sequence[Rim]) -> dict[Rim, list[Rim]]:
    """Return for each rim the others whose discs overlap or nearly touch its own."""
    nearby: dict[Rim, list[Rim]] = {rim: [] for rim in rims}
    centres = np.array([rim.centre for rim in rims])
    reaches = np.array([rim.radii.max() + rim.contact_px / 2 for rim in rims])
    larger, smaller = near_pairs(centres, 2 * reaches)
    ranks = np.argsort(np.argsort(reaches))
    meet = ranks[larger] > ranks[smaller]
    meet &= np.abs(centres[larger] - centres[smaller]) < reaches[larger] + reaches[smaller]
    for one, other in zip(larger[meet].tolist(), smaller[meet].tolist(), strict=True):
        nearby[rims[one]].append(rims[other])
        nearby[rims[other]].append(rims[one])
    return nearby


def _claim_edges(rims: Sequence[Rim]) -> list[Rim]:
    """Let the rims claim their edges in the order given, and return those that keep enough, with only those edges."""
    nearby = _nearby_rims(rims)
    kept: dict[Rim, Rim] = {}
    for rim in rims:
        better = [other for other in nearby[rim] if other in kept]
        crossing = (other for other in better if not rim.is_nested_with(other))
        if any(abs(rim.centre - it.centre) < MIN_CROSSING_DISTANCE * max(rim.radius, it.radius) for it in crossing):
            continue
        rest = _without_shared_edges(rim, better)
        if rest.support > max(MIN_RIM_SUPPORT, (1 - MAX_SHARED_EDGE) * rim.support):
            kept[rim] = rest
    return list(kept.values())


def _without_shared_edges(rim: Rim, others: Sequence[Rim]) -> Rim:
    found, is_reversed = rim.found.copy(), rim.reversed.copy()
    for other in others:
        tolerance_px = SHARED_EDGE_DISTANCE_PX * max(rim.layer.factor, other.layer.factor)
        # The other rim's normals, with the real part along this rim's rays.
        normals = (rim.points - other.centre) * RIM_DIRECTIONS.conj()
        is_shared = np.abs(other.offsets_px(rim.points)) < tolerance_px
        is_shared &= np.abs(normals.real) > np.abs(normals.imag)
        has_same_bright_side = (normals.real > 0) == (rim.bright_inside == other.bright_inside)
        found &= ~(is_shared & has_same_bright_side)
        is_reversed &= ~is_shared
    return replace(rim, found=found, reversed=is_reversed)


def _may_hide(other: Rim, rim: Rim) -> bool:
    alike = other.bright_inside == rim.bright_inside and other.gradient > MIN_OCCLUDER_CONTRAST * rim.gradient
    return alike and not rim.is_nested_with(other)


def _lies_outside_all(rim: Rim, others: Sequence[Rim]) -> bool:
    return all(abs(rim.centre - other.centre) > other.radius for other in others)


def _unexplained_gaps(rim: Rim, neighbours: Sequence[Rim], shot: Shot) -> Mask:
    """Return the rays that have no edge, although nothing hides it."""
    gaps = ~rim.seen & shot.in_view(rim.points, rim.layer.factor)
    for other in neighbours:
        gaps &= other.offsets_px(rim.points) > rim.contact_px
    return gaps


def _is_convincing(rim: Rim, gaps: Mask, neighbours: Sequence[Rim]) -> bool:
    """Tell whether a rim has few gaps; and much support, or else is like its neighbours and lies between them."""
    if longest_run(gaps) > MAX_RIM_GAP * RIM_RAYS or gaps.mean() > MAX_GAPS_PER_EDGE * rim.support:
        return False
    if (is_supported := bool(rim.seen.mean() >= MIN_LONE_RIM_SUPPORT)) or not neighbours:
        return is_supported
    radius, gradient = np.median([(other.radius, other.gradient) for other in neighbours], 0).tolist()
    is_similar = min(rim.radius / radius, rim.gradient / gradient) > MIN_NEIGHBOUR_SIMILARITY
    return is_similar and _lies_outside_all(rim, neighbours)


def _resembling_peers(rims: Sequence[Rim], accepted: Sequence[Rim]) -> list[Rim]:
    """Return the rims that match the accepted particles in polarity, size and gradient, if those are many."""
    if not accepted:
        return []
    typical = typical_rim(accepted)
    peers = [rim for rim in accepted if rim.bright_inside == typical.bright_inside]
    peers = [rim for rim in peers if rim.radius > MIN_PEER_SIZE * typical.radius]
    if len(peers) < MIN_PEER_COUNT:
        return []
    small, largest = np.quantile([rim.radius for rim in peers], (0.1, 1)).tolist()
    min_gradient = MIN_PEER_CONTRAST * np.median([rim.gradient for rim in peers])
    alike = [rim for rim in rims if rim.bright_inside == typical.bright_inside and rim.gradient > min_gradient]
    return [rim for rim in alike if PEER_SIZE_MARGIN * small < rim.radius < largest / PEER_SIZE_MARGIN]


def _overflows(rim: Rim, gaps: Mask, neighbours: Sequence[Rim]) -> bool:
    """Tell whether the material continues outward through a rim's gaps, as at the round end of a capsule or a rod."""
    limit = RIM_RAYS * (MAX_PAIR_OVERFLOW if neighbours else MAX_OVERFLOW)
    is_faint = rim.gradient < MIN_OVERFLOW_GRADIENT_OVER_CLUTTER * rim.layer.clutter
    if is_faint or len(neighbours) > 1 or np.count_nonzero(gaps) <= limit:
        return False
    levels = rim.layer.at(rim.layer.from_picture(rim.points + rim.contact_px * RIM_DIRECTIONS))
    overflow = gaps & (np.abs(levels - rim.inside_level) < np.abs(levels - rim.outside_level))
    return bool((overflow.sum() if neighbours else longest_run(overflow)) > limit)


def _is_open_ring(rim: Rim, nested: Sequence[Rim]) -> bool:
    """Tell whether the background shows within an incomplete rim that has no bore, as within a clip."""
    if any(each.support > MAX_OPEN_RING_SUPPORT for each in (rim, *filter(rim.contains, nested))):
        return False
    points = rim.centre + rim.radius * INTERIOR_SAMPLE_RADII[:, None] * RIM_DIRECTIONS
    differences = np.abs(rim.layer.at(rim.layer.from_picture(points)) - rim.outside_level)
    is_bare = differences < BARE_BACKGROUND_TOLERANCE * abs(rim.inside_level - rim.outside_level)
    return bool(is_bare.mean() > MAX_BARE_INTERIOR)
