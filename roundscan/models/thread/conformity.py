"""Holds a thread against the limits of its class, and a screw against those of its lengths."""

from ..base import Message, advice, doubt, worst
from ..conformity.relation_limits import relation_checks
from ..conformity.verdict import Check, about_guard_band, judge, overall
from ..options.groups import ThreadOptions, ThreadSetup
from ..records.results import ThreadResult, ThreadSizes
from ..standards.thread_classes import parse_spec
from ..standards.thread_limits import Spec
from ..standards.thread_names import PITCH_TOLERANCE, TAPER_TOLERANCE, Standard

NOTABLE_TAPER = 0.05
"""A parallel thread is also judged at its ends once they differ from its middle by this fraction of the tolerance."""


def judge_thread(result: ThreadResult, options: ThreadOptions, trusted: bool) -> ThreadResult:
    spec = parse_spec(options.spec, options.internal) if options.spec else None
    messages, checks = list(result.messages), []
    if spec:
        messages += [*_mismatches(result, spec, options), *_not_checked(spec)]
        checks += _checks(result, result, spec, "")
        checks += _checks(result.second_view, result, spec, ", second view") if result.second_view else []
    checks += relation_checks(result.relations, options)
    status = worst(message.status for message in messages)
    judged, notes = judge(checks, trusted=trusted and status == "ok", simple=options.simple_acceptance)
    is_known = bool(result.observed.camera or options.instrument_error_um)
    notes += about_guard_band(checks, is_known=is_known, simple=options.simple_acceptance)
    verdict = overall(check.verdict for check in judged)
    return result.model_copy(
        update={"status": status, "messages": (*messages, *notes), "checks": judged, "verdict": verdict}
    )


def _not_checked(spec: Spec) -> list[Message]:
    messages = []
    if spec.limits_mm and ("major_diameter" if spec.internal else "minor_diameter") not in spec.limits_mm:
        text = f"The tables hold no limit for the roots of {spec.standard.name}, so they were not judged; use a gauge."
        messages.append(advice("roots-not-judged", text))
    if spec.left_hand:
        text = "An outline does not show which way a thread winds, so the left hand was not checked; look at the part."
        messages.append(advice("hand-not-judged", text))
    return messages


def _mismatches(result: ThreadResult, spec: Spec, setup: ThreadSetup) -> list[Message]:
    standard = spec.standard
    if spec.internal != setup.internal:
        kind = "a nut's; add --view section --internal" if spec.internal else "a screw's; give the nut's class"
        return [doubt("spec-mismatch", f"The class in --spec is {kind}.")]
    taper_tolerance = TAPER_TOLERANCE / 2 if standard.taper else TAPER_TOLERANCE
    if result.taper is not None and abs(result.taper - standard.taper) > taper_tolerance:
        wanted = f"has a taper of {standard.taper:g}" if standard.taper else "is parallel"
        text = f"The taper is {result.taper:.4f}, but {standard.name} {wanted}; check the part and --spec."
        return [doubt("spec-mismatch", text)]
    if not spec.limits_mm:
        return [advice("not-judged", f"The tables hold no limits for {standard.name}.")]
    if result.designation not in (None, standard.name):
        return [advice("spec-differs", f"The thread looks like {result.designation}, not {standard.name}.")]
    return []


def _basic_mm(standard: Standard) -> dict[str, float]:
    sizes = {
        "pitch": standard.pitch_mm,
        "major_diameter": standard.major_mm,
        "pitch_diameter": standard.pitch_diameter_mm,
    }
    return {name: round(size_mm, 3) for name, size_mm in sizes.items()}


def _checks(sizes: ThreadSizes, result: ThreadResult, spec: Spec, view: str) -> list[Check]:
    taper, gauge_mm = sizes.taper or 0.0, spec.standard.gauge_length_mm
    # The limits of a taper thread hold at its standard's gauge plane, wherever the diameters were asked for.
    to_plane_mm = (
        0.0 if gauge_mm is None or result.gauge_length_mm is None else taper * (gauge_mm - result.gauge_length_mm)
    )

    def check(name: str, lower: float | None, upper: float | None, where: str = "", shift_mm: float = 0.0) -> Check:
        value = getattr(sizes, f"{name}_mm")
        is_moved = bool(to_plane_mm) and name != "pitch"
        place = " at the gauge plane" if is_moved else where
        if value:
            value += (to_plane_mm if is_moved else 0) + shift_mm
        return Check(
            quantity=name.replace("_", " ") + place + view,
            unit="mm",
            value=value,
            uncertainty=getattr(result.uncertainty, f"{name}_mm"),
            lower=lower,
            upper=upper,
            nominal=_basic_mm(spec.standard).get(name),
        )

    checks = [check(name, *limits) for name, limits in spec.limits_mm.items()]
    if abs(sizes.pitch_mm / (pitch_mm := spec.standard.pitch_mm) - 1) > PITCH_TOLERANCE:
        return [
            check("pitch", round(pitch_mm * (1 - PITCH_TOLERANCE), 4), round(pitch_mm * (1 + PITCH_TOLERANCE), 4)),
            *checks,
        ]
    lower, upper = spec.limits_mm.get("pitch_diameter", (None, None))
    if lower and upper:
        checks.append(check("virtual_pitch_diameter", *((lower, None) if spec.internal else (None, upper))))
        at_ends_mm = taper * (result.span_mm[1] - result.span_mm[0]) / 2
        if gauge_mm is None and at_ends_mm > NOTABLE_TAPER * (upper - lower):
            checks.append(check("pitch_diameter", lower, upper, " at the small end", -at_ends_mm))
            checks.append(check("pitch_diameter", lower, upper, " at the large end", at_ends_mm))
    return checks
