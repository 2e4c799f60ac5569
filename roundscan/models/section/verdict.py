"""Holds a section against the user's tolerances and size groups."""

from ..base import Message, advice, doubt, worst
from ..conformity.relation_limits import relation_checks
from ..conformity.verdict import Check, SizeRule, about_guard_band, judge, overall, size_group
from ..options.drawn_limits import asks_for_envelope, nominal_in
from ..options.groups import Tolerances
from ..records.results import Circles, SectionResult

Limits = tuple[float | None, float | None]
UNLIKE_LIMITS = 10
"""A size this many times its limits, or as far below, is in another unit: an inch is 25.4 times."""


def _size_checks(result: SectionResult, limits: Limits, tolerances: Tolerances, written: str | None) -> list[Check]:
    lower, upper = limits
    errors = result.uncertainty and result.uncertainty.diameter_mm
    rule = "envelope" if asks_for_envelope(written) else tolerances.size_rule

    def check(quantity: str, value: float | None, circle: str, limits: Limits, rule: SizeRule | None) -> Check:
        uncertainty = getattr(errors, circle, None)
        return Check(
            quantity=quantity,
            unit="mm",
            value=value,
            uncertainty=uncertainty,
            lower=limits[0],
            upper=limits[1],
            nominal=nominal_in(written),
            rule=rule,
        )

    if tolerances.diameter_circle == "mean" and not asks_for_envelope(written):
        return [check("mean diameter", getattr(result.diameter_mm, "lsc", None), "lsc", limits, None)]
    least_mm, greatest_mm = result.two_point_mm or (None, None)
    if greatest_mm and result.max_width_mm:  # a gauge finds the longest chord, through the centre or not
        greatest_mm = max(greatest_mm, result.max_width_mm)
    least = [check("least two-point size", least_mm, "mic", (lower, None), rule)] if lower else []
    greatest = [check("greatest two-point size", greatest_mm, "mcc", (None, upper), rule)] if upper else []
    if rule == "two-point":
        return [*least, *greatest]
    # The adjacent circle shows that the part fits. Only its two-point sizes show that it is nowhere too thin.
    adjacent = check(
        "adjacent diameter", getattr(result.diameter_mm, result.adjacent, None), result.adjacent, limits, rule
    )
    if result.diameter_mm is None:
        return [adjacent]
    return [adjacent, *(greatest if result.boundary == "bore" else least)]


def _judge_limits(result: SectionResult, limits: Limits | None) -> list[Message]:
    if not (limits and result.diameter_mm and limits[0] and limits[1]):
        return []
    text = (
        f"The part is {result.diameter_mm.lsc:.4g} mm across and its limits are near {limits[0]:g} mm; "
        "check the units of both."
    )
    unlike = not 1 / UNLIKE_LIMITS < result.diameter_mm.lsc / limits[0] < UNLIKE_LIMITS
    return [doubt("limits-unlikely", text)] if unlike else []


def judge_section(result: SectionResult, tolerances: Tolerances, *, trusted: bool) -> SectionResult:
    def pick(circles: Circles | None, name: str) -> float | None:
        return getattr(circles, name, None)

    roundness_error = result.uncertainty.roundness_um if result.uncertainty else None
    diameter_error = result.uncertainty.diameter_mm if result.uncertainty else None
    checks = []
    if tolerances.roundness_tolerance_um:
        checks.append(
            Check(
                quantity="roundness",
                unit="um",
                value=pick(result.roundness_um, "mzc"),
                uncertainty=pick(roundness_error, "mzc"),
                lower=None,
                upper=tolerances.roundness_tolerance_um,
            )
        )
    limits, written = tolerances.diameter_limits_mm, tolerances.diameter_limits_text
    # A chart or a table holds one section, so either option can only mean it.
    if result.boundary == "bore" and (tolerances.bore_limits_mm or result.observed.camera):
        limits, written = tolerances.bore_limits_mm, tolerances.bore_limits_text
    if limits:
        checks += _size_checks(result, limits, tolerances, written)
    checks += relation_checks(result.relations, tolerances)
    doubts = _judge_limits(result, limits)
    status = worst([result.status, *(each.status for each in doubts)])
    trusted = trusted and status == "ok"
    judged, messages = judge(checks, trusted=trusted, simple=tolerances.simple_acceptance)
    messages += doubts
    is_known = all(check.uncertainty or check.value is None for check in checks)
    messages += about_guard_band(checks, is_known=is_known, simple=tolerances.simple_acceptance)
    if result.observed.boundary == "bore" and tolerances.diameter_limits_mm and not tolerances.bore_limits_mm:
        messages.append(advice("not-judged", "--diameter-limits is for outsides; give --bore-limits for a bore."))

    group = None
    adjacent_mm = pick(result.diameter_mm, result.adjacent)
    if trusted and adjacent_mm and tolerances.group_start_mm and tolerances.group_width_um:
        reading_mm = result.readings[0].value_mm if result.readings else result.max_width_mm
        error_mm = pick(diameter_error, result.adjacent) or 0.0
        group = size_group(adjacent_mm, error_mm, reading_mm, tolerances.group_start_mm, tolerances.group_width_um)
        if group.group_by_reading not in (None, group.group):
            text = f"The bare reading would put this part in group {group.group_by_reading}, not {group.group}."
            messages.append(advice("group-differs", text))
    verdict = overall(check.verdict for check in judged)
    judgement = {"checks": judged, "verdict": verdict, "size_group": group, "status": status}
    if not messages and all(getattr(result, key) == value for key, value in judgement.items()):
        return result  # as with no limits, and thousands of particles are spared a copy
    return result.model_copy(update=judgement | {"messages": (*result.messages, *messages)})
