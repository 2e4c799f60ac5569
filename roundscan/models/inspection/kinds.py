"""Each kind of characteristic: the features that it applies to, and the checks that it makes on one."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..options.drawn_limits import asks_for_envelope, nominal_in
from ..options.settings import Settings
from ..plans.characteristics import PLAN_KINDS
from ..records.checks import RELATION_UNITS, Check, SizeRule, Unit
from ..records.results import Cylinder, Dimension, Finding, HolePattern, PlannedPart, SectionResult, ThreadResult
from .plan import Requirement, harmonics_id
from .threads import thread_checks


class Kind(NamedTuple):
    """One kind of characteristic."""

    unit: Unit
    subject: str
    """What a part must have for it."""
    applies_to: Callable[[Finding, Requirement], bool]
    checks: Callable[[Any, Requirement, Settings], list[Check]]
    """The first is the one that stands for the characteristic."""
    rests_on_form: bool = False
    """Whether it depends on single points of a section, which a dent or a burr would move."""
    is_relation: bool = False
    """Whether it rests on several of the part's features."""


def size_rule(requirement: Requirement, settings: Settings) -> SizeRule | None:
    """Return what limits of size mean, or None if they are for the mean circle alone."""
    if asks_for_envelope(requirement.written):
        return "envelope"
    return None if settings.diameter_circle == "mean" else settings.size_rule


def _size_checks(feature: SectionResult | Cylinder, requirement: Requirement, settings: Settings) -> list[Check]:
    _, _, lower, upper, written = requirement
    rule = size_rule(requirement, settings)
    common = Check(quantity="", unit="mm", value=None, lower=lower, upper=upper, nominal=nominal_in(written), rule=rule)
    if isinstance(feature, Cylinder):
        # Each section has shown that it is nowhere too thin. Together they must also fit one perfect cylinder.
        (check,) = _relation_checks("envelope diameter")(feature, requirement, settings)
        limit = {"upper": None} if settings.bore else {"lower": None}
        is_limited = rule == "envelope" and check.value and (lower if settings.bore else upper)
        return [check.model_copy(update={"rule": rule, "nominal": common.nominal} | limit)] if is_limited else []
    sizes, errors = feature.diameter_mm, feature.uncertainty and feature.uncertainty.diameter_mm

    def checked(quantity: str, value: float | None, circle: str, **limits: None) -> Check:
        figures = {"quantity": quantity, "value": value, "uncertainty": getattr(errors, circle, None)}
        return common.model_copy(update=figures | limits)

    if rule is None or (sizes and sizes.mcc is None and feature.observed.camera):
        # Under any rule the mean diameter lies within the limits, so an arc can fail though it cannot conform.
        return [checked("mean diameter", getattr(sizes, "lsc", None), "lsc", rule=None)]
    least_mm, greatest_mm = feature.two_point_mm or (None, None)
    if greatest_mm and feature.max_width_mm:  # a gauge finds the longest chord, through the centre or not
        greatest_mm = max(greatest_mm, feature.max_width_mm)
    least = [checked("least two-point size", least_mm, "mic", upper=None)] if lower else []
    greatest = [checked("greatest two-point size", greatest_mm, "mcc", lower=None)] if upper else []
    if rule == "two-point":
        return [*least, *greatest]
    # The adjacent circle shows that the part fits. Only its two-point sizes show that it is nowhere too thin.
    adjacent = checked("adjacent diameter", getattr(sizes, feature.adjacent, None), feature.adjacent)
    return [adjacent, *(greatest if feature.boundary == "bore" else least)] if sizes else [adjacent]


def _roundness_checks(result: SectionResult, requirement: Requirement, _: Settings) -> list[Check]:
    value = getattr(result.roundness_um, "mzc", None)
    error = getattr(result.uncertainty and result.uncertainty.roundness_um, "mzc", None)
    return [Check(quantity="roundness", unit="um", value=value, uncertainty=error, upper=requirement.upper)]


def _harmonic_checks(result: SectionResult, requirement: Requirement, _: Settings) -> list[Check]:
    own = (each for each in result.waviness if harmonics_id(each.first_upr, each.last_upr) == requirement.id)
    value, error = next(((each.amplitude_um, each.uncertainty_um) for each in own), (None, None))
    return [Check(quantity=requirement.id, unit="um", value=value, uncertainty=error, upper=requirement.upper)]


def _relation_checks(name: str) -> Callable[[Finding, Requirement, Settings], list[Check]]:
    def checks(feature: Finding, requirement: Requirement, _: Settings) -> list[Check]:
        value, error = next(((it.value, it.uncertainty) for it in feature.relations if it.name == name), (None, None))
        limits = {"lower": requirement.lower, "upper": requirement.upper}
        return [Check(quantity=name, unit=RELATION_UNITS[name], value=value, uncertainty=error, **limits)]

    return checks


def _wall_checks(result: SectionResult, requirement: Requirement, settings: Settings) -> list[Check]:
    sides = {"least wall": requirement._replace(upper=None), "greatest wall": requirement._replace(lower=None)}
    checks = (check for name, side in sides.items() for check in _relation_checks(name)(result, side, settings))
    return [check for check in checks if check.has_limits]


def _dimension_checks(dimension: Dimension, requirement: Requirement, _: Settings) -> list[Check]:
    value, error = dimension.figure[:2]
    limits = {"lower": requirement.lower, "upper": requirement.upper}
    return [Check(quantity=dimension.name, unit=KINDS[dimension.kind].unit, value=value, uncertainty=error, **limits)]


def _planned_checks(part: PlannedPart, requirement: Requirement, settings: Settings) -> list[Check]:
    thread = part.threads.get(requirement.id)
    return thread_checks(thread, requirement, settings) if thread else list(part.values[requirement.id])


def _is_outside(feature: Finding, _: Requirement) -> bool:
    return isinstance(feature, SectionResult) and feature.boundary == "outer"


def _is_bore(feature: Finding, _: Requirement) -> bool:
    return isinstance(feature, SectionResult) and feature.boundary == "bore"


def _has_wall(feature: Finding, _: Requirement) -> bool:
    return isinstance(feature, SectionResult) and bool(feature.relations)


def _is_marked(feature: Finding, requirement: Requirement) -> bool:
    return isinstance(feature, Dimension) and feature.name == requirement.id


def _is_a(feature_type: type) -> Callable[[Finding, Requirement], bool]:
    return lambda feature, _: isinstance(feature, feature_type)


def _relation(name: str, subject: str, applies_to: Callable[[Finding, Requirement], bool], *, of_form: bool) -> Kind:
    return Kind(RELATION_UNITS[name], subject, applies_to, _relation_checks(name), of_form, is_relation=True)


_WALLED = "bore within a round outside"
_PATTERN = "pattern of holes"
_STACK = "sections at several heights"
KINDS: dict[str, Kind] = {
    "diameter": Kind("mm", "round outside", _is_outside, _size_checks, rests_on_form=True),
    "bore diameter": Kind("mm", "bore", _is_bore, _size_checks, rests_on_form=True),
    "roundness": Kind("um", "round boundary", _is_a(SectionResult), _roundness_checks, rests_on_form=True),
    "harmonics": Kind("um", "round boundary", _is_a(SectionResult), _harmonic_checks, rests_on_form=True),
    "wall": Kind("mm", _WALLED, _has_wall, _wall_checks, rests_on_form=True, is_relation=True),
    "run-out": _relation("run-out", _WALLED, _has_wall, of_form=True),
    "concentricity": _relation("concentricity", _WALLED, _has_wall, of_form=False),
    "pitch circle": _relation("pitch circle", _PATTERN, _is_a(HolePattern), of_form=False),
    "position": _relation("position", _PATTERN, _is_a(HolePattern), of_form=False),
    "cylindricity": _relation("cylindricity", _STACK, _is_a(Cylinder), of_form=True),
    "taper": _relation("taper", _STACK, _is_a(Cylinder), of_form=False),
    "straightness of the axis": _relation("straightness of the axis", _STACK, _is_a(Cylinder), of_form=False),
    "thread": Kind("mm", "thread", _is_a(ThreadResult), thread_checks),
    "length under the head": _relation("length under the head", "thread", _is_a(ThreadResult), of_form=False),
    "threaded length": _relation("threaded length", "thread", _is_a(ThreadResult), of_form=False),
    "head diameter": _relation("head diameter", "thread", _is_a(ThreadResult), of_form=False),
    "distance": Kind("mm", "such mark", _is_marked, _dimension_checks),
    "angle": Kind("deg", "such mark", _is_marked, _dimension_checks),
    **{
        f"planned {name}": Kind(each.unit, "such part", _is_a(PlannedPart), _planned_checks)
        for name, each in PLAN_KINDS.items()
    },
}
SIZE_KINDS = ("diameter", "bore diameter")
FORM_KINDS = tuple(name for name, kind in KINDS.items() if kind.rests_on_form)
