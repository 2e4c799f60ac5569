"""What all relations share: the error of a centre, the making of a relation, and the verdict on a group."""

import math
from collections.abc import Sequence
from typing import TypeVar

from ..arrays import Points
from ..base import worst
from ..conformity.budget import Budget
from ..conformity.relation_limits import UNITS, Relation, relation_checks
from ..conformity.verdict import about_guard_band, judge, overall
from ..numeric import stored
from ..options.groups import Tolerances
from ..records.observed import ObservedSection
from ..records.results import Group, Result, SectionResult

CENTRE_PER_POINT_ERROR = 0.35
"""The noise of a hundred or more points averages out of a centre. Uneven light does not."""
AnyGroup = TypeVar("AnyGroup", bound=Group)


def centre_of(result: SectionResult) -> complex:
    return complex(*result.centre_mm["lsc"])


def centre_error_mm(observed: ObservedSection) -> float:
    """At 95 %, in any direction. What shifts a whole edge outward, as its threshold does, moves no centre."""
    return math.hypot(CENTRE_PER_POINT_ERROR * (observed.point_error_mm or 0), observed.size_error_mm / 2)


def relation_of(name: str, value_mm: float, budget: Budget, lines_mm: Sequence[Points] = ()) -> Relation:
    unit = UNITS[name]
    per_mm = 1000 if unit == "um" else 1

    def points(line: Points) -> tuple[tuple[float, float], ...]:
        return tuple(zip(stored(line.real, 9), stored(line.imag, 9), strict=True))

    return Relation(
        name=name,
        unit=unit,
        value=per_mm * value_mm,
        uncertainty=budget.uncertainty_um * per_mm / 1000 or None,
        lines_mm=tuple(map(points, lines_mm)),
    )


def judge_group(group: AnyGroup, members: Sequence[Result], tolerances: Tolerances, *, trusted: bool) -> AnyGroup:
    """It has no verdict while any of its members is in doubt."""
    status = worst(message.status for message in group.messages)
    is_trusted = trusted and status == "ok" and all(member.status == "ok" for member in members)
    simple = tolerances.simple_acceptance
    checks, messages = judge(relation_checks(group.relations, tolerances), trusted=is_trusted, simple=simple)
    messages += about_guard_band(checks, is_known=all(each.uncertainty for each in checks), simple=simple)
    verdict = overall(check.verdict for check in checks)
    update = {"status": status, "checks": checks, "verdict": verdict, "messages": (*group.messages, *messages)}
    return group.model_copy(update=update)
