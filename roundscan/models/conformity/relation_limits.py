"""Holds a result's relations against their limits."""

from collections.abc import Sequence
from typing import Literal

from ..base import Frozen, Point
from ..options.groups import Tolerances
from .verdict import Check

Limits = tuple[float | None, float | None]
NO_LIMITS: Limits = (None, None)
UNITS: dict[str, Literal["mm", "um"]] = {
    "least wall": "mm", "greatest wall": "mm", "run-out": "um", "concentricity": "um", "pitch circle": "mm",
    "position": "um", "cylindricity": "um", "taper": "um", "straightness of the axis": "um",
    "length under the head": "mm", "threaded length": "mm", "head diameter": "mm",
}  # fmt: skip
"""Of every relation, by its name."""


class Relation(Frozen):
    """A characteristic that needs more than one boundary, such as a wall."""

    name: str
    unit: Literal["mm", "um"]
    value: float | None
    uncertainty: float | None = None
    lines_mm: tuple[tuple[Point, ...], ...] = ()
    """Where it lies in the picture."""


def limits_of(relation: Relation, tolerances: Tolerances) -> Limits:
    least_wall_mm, greatest_wall_mm = tolerances.wall_limits_mm or NO_LIMITS
    taper_um = tolerances.taper_tolerance_um
    limits: dict[str, Limits | None] = {
        "least wall": (least_wall_mm, None),
        "greatest wall": (None, greatest_wall_mm),
        "run-out": (None, tolerances.runout_tolerance_um),
        "concentricity": (None, tolerances.concentricity_tolerance_um),
        "pitch circle": _nearest(tolerances.pitch_circle_limits_mm, relation.value or 0),
        "position": (None, tolerances.position_tolerance_um),
        "cylindricity": (None, tolerances.cylindricity_tolerance_um),
        "taper": (taper_um and -taper_um, taper_um),
        "straightness of the axis": (None, tolerances.straightness_tolerance_um),
        "length under the head": tolerances.length_limits_mm,
        "threaded length": tolerances.threaded_length_limits_mm,
        "head diameter": tolerances.head_limits_mm,
    }
    return limits[relation.name] or NO_LIMITS


def _nearest(choices: Sequence[Limits], value: float) -> Limits | None:
    """A part may have several patterns, and each takes the limits that lie nearest to it."""

    def distance(pair: Sequence[float | None]) -> float:
        return min(abs(limit - value) for limit in pair if limit is not None)

    return min(choices, key=distance, default=None)


def relation_checks(relations: Sequence[Relation], tolerances: Tolerances) -> list[Check]:
    return [
        Check(
            quantity=each.name, unit=each.unit, value=each.value, uncertainty=each.uncertainty, lower=lower, upper=upper
        )
        for each in relations
        for lower, upper in [limits_of(each, tolerances)]
        if (lower, upper) != NO_LIMITS
    ]
