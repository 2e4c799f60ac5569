"""Labels each whole rim as an outside, a bore or the lit field, and drops those that are only details."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...views.shots import Shot
from ..rims import MIN_PAIR_RATIO, Rim, typical_rim
from .background import MIN_LIT_FIELD_SIZE, is_enclosed
from .choice import RimChoice

MIN_SHELL_CONTRAST = 0.2
"""A rim's gradient over that of a rim well within it. A stain or a patch of light round a part has less."""
MIN_BORE_CONTRAST = 0.6
"""A bore's gradient over its part's. Shading and the inner side of a glowing rim have less."""
MIN_CORE_CONTRAST = 1.0
"""The same ratio for an inner rim of its part's own polarity."""
MIN_CLEAN_SUPPORT = 0.88
"""The support of a rim that nothing hides, such as a bore. The texture within a part makes many rims with less."""
MIN_PART_CONTRAST = 0.25
"""A part's gradient over the typical part's."""
MAX_DUST_DIAMETER_PX = 30
MAX_DUST_RATIO = 0.35
"""A rim is dust if it is below that diameter, and below this fraction of the next larger part."""
MAX_FIELD_SURROUND_LEVEL = 0.4
"""The level round a lit field over the level within it."""
MIN_RING_BORE_RATIO = 0.45
MAX_RING_ECCENTRICITY = 0.16
"""Both in the outer radius. A disc that contains such a rim is a ring, and not a lit field or a hole."""
MIN_DISH_PARTICLES = 5
MIN_DISH_COVERAGE = 0.12
"""A disc with this many particles on it, over this fraction of its area, is a dish or a drop and not a part."""
MAX_DISH_PARTICLE_FORM = 0.1
"""In radii. The grains of etched metal are less round."""
MIN_HOLE_SIGNIFICANCE = 1.5
"""A drilled hole has more. A gap between particles, a halo or a lamp has less."""
MIN_SMALL_HOLE_SIGNIFICANCE = 1.1
"""A clean hole that is 20 pixels across has this much, and dust has less."""
MAX_POLARITY_VOTERS = 25
"""The number of rims, largest first, that decide whether the material is bright."""


class Role(NamedTuple):
    """A rim that is to be measured, as an outside or as a bore."""

    rim: Rim
    is_bore: bool
    parent: Rim | None
    """The round outside that contains it."""


class Roles(NamedTuple):
    """The labels of a picture's whole rims."""

    parts: list[Role]
    """Largest first."""
    field: Rim | None
    """The lit field or the dish in which the parts lie."""
    faint: list[Rim]
    """Rims that are whole, but far fainter than the parts or of the wrong polarity."""


def assign_roles(choice: RimChoice, shot: Shot, material: str | None) -> Roles:
    """Label the whole rims from the outside inward. `material` is "dark", "bright", or None to infer it."""
    whole = set(choice.whole)
    rims = sorted([*choice.whole, *choice.cut], key=lambda rim: -rim.radius)
    rims, faint = _without_halos(rims, choice)
    has_field = rims and (_is_dish(rims[0], rims) or _is_lit_field(rims[0], rims, shot, material))
    field = rims[0] if has_field else None
    rims = [rim for rim in rims if rim is not field and (rim in whole or not _has_clean_bore(rim, choice.whole))]
    # Rejecting an outermost rim makes the rims within it outermost.
    while True:
        ancestors = _ancestors(rims, choice)
        outermost = [rim for rim in rims if rim in whole and not ancestors[rim]]
        least = MIN_PART_CONTRAST * typical_rim(outermost).gradient if outermost else 0
        strong = [rim for rim in outermost if rim.gradient > least]
        is_bright = material == "bright" if material else _is_material_bright(strong, choice, shot)
        kept = {rim for rim in strong if rim.bright_inside == is_bright or _is_hole(rim, choice, shot, material)}
        if len(kept) == len(outermost):
            break
        faint += [rim for rim in outermost if rim not in kept]
        rims = [rim for rim in rims if rim in kept or rim not in whole or ancestors[rim]]
    roles: dict[Rim, Role] = {}
    for rim in rims:
        outer = next((roles[each] for each in reversed(ancestors[rim]) if each in roles), None)
        if rim in kept:
            roles[rim] = Role(rim, rim.bright_inside != is_bright, None)
        elif outer and rim in whole and _is_inner_boundary(rim, outer.rim):
            is_bore = outer.is_bore != (rim.bright_inside != outer.rim.bright_inside)
            roles[rim] = Role(rim, is_bore, None if outer.is_bore else outer.rim)
    return Roles(_without_dust(list(roles.values())), field, faint)


def _ancestors(rims: Sequence[Rim], choice: RimChoice) -> dict[Rim, list[Rim]]:
    """Return for each of these rims the others that contain it, largest first."""
    among = set(rims)
    ancestors = {}
    for rim in rims:
        around = [other for other in choice.nested[rim] if other in among and other.radius > rim.radius]
        ancestors[rim] = sorted(around, key=lambda other: -other.radius)
    return ancestors


def _without_halos(rims: Sequence[Rim], choice: RimChoice) -> tuple[list[Rim], list[Rim]]:
    """Drop each rim that is far fainter than a rim within it.

    Returns:
        The remaining rims; and the dropped rims that are too far from the inner one to be its halo.
    """
    halos, faint = set(), set()
    for inner, around in _ancestors(rims, choice).items():
        for outer in around:
            is_clean = inner.support > MIN_CLEAN_SUPPORT
            if inner.radius > MIN_PAIR_RATIO * outer.radius:  # a halo, a shadow or a fainter step
                is_step = is_clean and outer.bright_inside == inner.bright_inside
                if outer.gradient < (inner.gradient if is_step else inner.min_outer_gradient):
                    halos.add(outer)
            elif is_clean and not _is_dust(inner, outer) and outer.gradient < MIN_SHELL_CONTRAST * inner.gradient:
                faint.add(outer)
    dropped = halos | faint
    return [rim for rim in rims if rim not in dropped], [rim for rim in rims if rim in faint and rim not in halos]


def _is_dish(rim: Rim, rims: Sequence[Rim]) -> bool:
    """Tell whether particles of a rim's own polarity lie all over it."""
    inner = [each for each in rims if each.bright_inside == rim.bright_inside and rim.contains(each)]
    inner = [each for each in inner if np.ptp(each.radii) < MAX_DISH_PARTICLE_FORM * each.radius]
    inner = [each for each in inner if each.gradient > MIN_PART_CONTRAST * rim.gradient and not _is_dust(each, rim)]
    radii = np.array([each.radius for each in inner if abs(each.centre - rim.centre) > each.radius])
    return len(radii) >= MIN_DISH_PARTICLES and bool(np.sum(radii**2) > MIN_DISH_COVERAGE * rim.radius**2)


def _is_lit_field(rim: Rim, rims: Sequence[Rim], shot: Shot, material: str | None) -> bool:
    if material == "bright" or not rim.bright_inside or 2 * rim.radius < MIN_LIT_FIELD_SIZE * min(shot.grey.shape):
        return False
    if material == "dark":
        return True
    inner = [each for each in rims if rim.contains(each) and each.support > MIN_CLEAN_SUPPORT]
    inner = [each for each in inner if each.gradient > MIN_BORE_CONTRAST * rim.gradient]
    has_dark_surround = rim.outside_level < MAX_FIELD_SURROUND_LEVEL * rim.inside_level
    return bool(inner) and has_dark_surround and not _is_ring(rim, inner) and not shot.captioned


def _is_ring(rim: Rim, others: Sequence[Rim]) -> bool:
    """Tell whether one of the others is a large central bore in this rim."""
    large = (each for each in others if MIN_RING_BORE_RATIO * rim.radius < each.radius < rim.radius)
    central = (each for each in large if abs(each.centre - rim.centre) < MAX_RING_ECCENTRICITY * rim.radius)
    return any(each.gradient > MIN_BORE_CONTRAST * rim.gradient for each in central)


def _has_clean_bore(cut: Rim, whole: Sequence[Rim]) -> bool:
    """Tell whether a part that the frame cuts has a bore that is worth measuring by itself."""
    holes = (rim for rim in whole if rim.bright_inside != cut.bright_inside and cut.contains(rim))
    return any(
        it.significance > MIN_HOLE_SIGNIFICANCE and it.gradient > MIN_SHELL_CONTRAST * cut.gradient for it in holes
    )


def _is_material_bright(outermost: Sequence[Rim], choice: RimChoice, shot: Shot) -> bool:
    """Take a vote of the largest rims. Each votes for its own inside, unless it looks like a hole."""
    votes = 0.0
    for rim in outermost[:MAX_POLARITY_VOTERS]:
        is_bore = not choice.neighbours[rim] and is_enclosed(rim, shot) and not _is_ring(rim, choice.whole)
        votes += rim.radius * rim.gradient * (-1 if rim.bright_inside == is_bore else 1)
    return votes > 0


def _is_hole(rim: Rim, choice: RimChoice, shot: Shot, material: str | None) -> bool:
    """Tell whether a rim of the background's polarity is a bore in a non-round part, and not a gap or a halo."""
    if rim.support <= MIN_CLEAN_SUPPORT:
        return False
    if material or rim.significance > MIN_HOLE_SIGNIFICANCE or is_enclosed(rim, shot):
        return True
    # The outside of a nut is a rejected rim round its bore.
    around = (each for each in choice.nested[rim] if rim.radius < MIN_PAIR_RATIO * each.radius)
    outsides = (each for each in around if each.bright_inside != rim.bright_inside and each in choice.broken)
    return any(each.gradient > MIN_BORE_CONTRAST * rim.gradient for each in outsides)


def _is_inner_boundary(inner: Rim, outer: Rim) -> bool:
    """Tell whether a rim within a part is a bore or a core, and not shading."""
    if inner.bright_inside != outer.bright_inside:
        return inner.gradient > MIN_BORE_CONTRAST * outer.gradient
    return inner.gradient > MIN_CORE_CONTRAST * outer.gradient and inner.radius < MIN_PAIR_RATIO * outer.radius


def _is_dust(rim: Rim, larger: Rim) -> bool:
    return 2 * rim.radius < MAX_DUST_DIAMETER_PX and rim.radius < MAX_DUST_RATIO * larger.radius


def _without_dust(roles: list[Role]) -> list[Role]:
    """Drop everything from the first speck of dust on, in roles that are sorted largest first. Keep clean holes."""
    for count in range(1, len(roles)):
        if _is_dust(roles[count].rim, roles[count - 1].rim):
            holes = (role for role in roles[count:] if role.is_bore)
            return roles[:count] + [role for role in holes if role.rim.significance >= MIN_SMALL_HOLE_SIGNIFICANCE]
    return roles
