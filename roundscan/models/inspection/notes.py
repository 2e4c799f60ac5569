"""What is said beside a part's checks."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..base import Message, advice, doubt
from ..numeric import algebraic_circle
from ..options.settings import Settings
from ..records.checks import Check
from ..records.results import Finding, HolePattern, Record, SectionResult, ThreadResult
from ..relations.common import centre_of
from .binding import PLAINLY_DIFFERENT, BoundPart, size_of
from .checking import unpatterned_holes
from .kinds import SIZE_KINDS
from .plan import Requirement

UNLIKE_LIMITS = 10
"""A size this many times its limits, or as far below, is in another unit: an inch is 25.4 times."""
MAX_UNCERTAINTY = 1 / 3
"""Of the tolerance. A measurement with more does not suit it."""
MIN_ARC_POINTS = 8
"""Fewer give no radius for a shape that the frame cuts."""


def about_checks(
    feature: Finding, requirement: Requirement, checks: Sequence[Check], settings: Settings
) -> list[Message]:
    """Name the values that are missing, the uncertainties that are too wide or unknown, and unlikely limits."""
    messages = []
    for check in checks:
        if check.absent:
            messages.append(_about_absent(check, requirement))
        elif check.value is None:
            messages.append(advice("not-judged/no-value", reason=reason_for(check)))
        elif (fraction := _share_of_tolerance(check)) > MAX_UNCERTAINTY:
            messages.append(advice("uncertainty-large", quantity=check.quantity, fraction=fraction))
    if not (settings.simple_acceptance or _has_guard_band(feature, checks, settings)):
        messages.append(advice("no-guard-band"))
    return messages


def about_units(feature: Finding, requirement: Requirement) -> list[Message]:
    """Doubt limits of size that are far from the feature's size."""
    size_mm = size_of(feature)
    if requirement.kind not in SIZE_KINDS or not (requirement.lower and requirement.upper and size_mm > 0):
        return []
    return (
        []
        if 1 / UNLIKE_LIMITS < size_mm / requirement.lower < UNLIKE_LIMITS
        else [doubt("limits-unlikely", size_mm=size_mm, lower=requirement.lower)]
    )


def reason_for(check: Check) -> str:
    """Say why a check is undecided."""
    if check.reason:
        return check.reason
    return f"The {check.quantity} is not known" if check.value is None else "The uncertainty reaches across a limit"


def about_binding(part: BoundPart) -> Iterator[tuple[int, Message]]:
    """Name the features that the limits were not applied to, and say that a position has no datum."""
    for index in part.not_judged:
        feature = part.features[index]
        name = "pattern" if isinstance(feature, HolePattern) else "bore" if feature.boundary == "bore" else "core"  # type: ignore[union-attr]
        flag = {"pattern": "--pitch-circle-limits", "bore": "--bore-limits", "core": "--diameter-limits"}[name]
        yield index, advice("not-judged/size", name=name, size_mm=size_of(feature), flag=flag)
    for patterns in (found for each, found in part.bindings.items() if each.kind == "position" and found):
        yield from (
            (index, _about_datum(part.features[index], next(iter(part.features.values())))) for index in patterns
        )
        for index in unpatterned_holes(part.features):
            yield index, advice("not-judged/position")


def about_departures(feature: Finding, *, fails: bool) -> list[Message]:
    """Doubt the holes and lumps that no characteristic judges, unless the part fails in any case."""
    return [each.with_status("ok" if fails else "review") for each in feature.messages if each.code == "not-as-drawn"]


def about_unmeasured(record: Record) -> list[Message]:
    """Doubt a picture that has limits to meet, and shows shapes that may be parts but were not measured."""
    messages = [each.with_status("review") for each in record.messages if each.code == "parts-not-round"]
    messages += (
        each.with_status("review") for each in record.messages if each.code in ("parts-missed", "parts-unmatched")
    )
    if _has_cut_part(record):
        messages.append(doubt("part-cut-off"))
    return messages


def _has_cut_part(record: Record) -> bool:
    sizes_mm = np.array([size_of(each) for each in record.results])
    for observed in (each.observed for each in record.results):
        for arc in observed.evidence.remainder if observed.evidence else ():
            if arc.kind == "cut" and observed.camera and len(arc.x_px) >= MIN_ARC_POINTS:
                radius_mm = algebraic_circle(observed.camera.to_mm(np.array(arc.x_px) + 1j * np.array(arc.y_px)))[1]
                if np.any(np.abs(np.log(2 * radius_mm / sizes_mm)) < np.log(PLAINLY_DIFFERENT)):
                    return True
    return False


def _about_absent(check: Check, requirement: Requirement) -> Message:
    code = "nothing-to-judge" if requirement.kind in SIZE_KINDS else "relation-absent"
    return doubt(code, reason=check.reason, id=requirement.id)


def _about_datum(pattern: Finding, first: Finding) -> Message:
    assert isinstance(pattern, HolePattern)
    if isinstance(first, SectionResult) and first.boundary == "outer":
        apart_um = 1000 * abs(complex(*pattern.centre_mm) - centre_of(first))
        return advice("no-datum/offset", apart_um=apart_um)
    return advice("no-datum")


def _share_of_tolerance(check: Check) -> float:
    """A form's tolerance begins at 0. One limit of a size has no tolerance to compare with."""
    if check.upper is None or (check.lower is None and check.unit != "um"):
        return 0.0
    return (check.uncertainty or 0) / (check.upper - (check.lower or 0))


def _has_guard_band(feature: Finding, checks: Sequence[Check], settings: Settings) -> bool:
    if isinstance(feature, ThreadResult):  # the scatter of its flanks gives it an uncertainty in any case
        return bool(feature.observed.camera or feature.observed.exported or settings.instrument_error_um)
    return all(check.uncertainty or check.value is None for check in checks)
