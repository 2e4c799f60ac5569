"""One evaluation for charts, round parts and tables: build the section, fit the circles, judge."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ..base import Message, Span, advice, doubt, worst
from ..conformity.budget import thermal_strain
from ..errors import RoundscanError, UsageError
from ..numeric import stored
from ..options.groups import DEFAULT_DIVISION_MM, Filtering, Reading, SectionOptions, Tolerances
from ..records.observed import ObservedSection
from ..records.results import HandMethod, Profile, SectionResult
from .budget import SectionErrors
from .chart_scale import chart_scale
from .consequences import judge_anomalies
from .figures import Size, decoded_readings, errors_of, form_of, size_of
from .hand_method import work_by_hand
from .interruptions import excluded_spans, judge_interruptions, still_open
from .printed_scale import ChartScale
from .samples import Samples, build_section, part_spans, samples_of
from .section import Section
from .verdict import judge_section

DEFAULT_IMAGE_UPR = 50.0
WIDEST_BAND_UPR = 500
"""Of most instruments. MI 103-76 takes such a trace for an unfiltered one."""
FEW_POINTS = 16
MIN_POINTS_PER_WAVE = 3
"""At the cut-off. With fewer, the filter still passes a fifth of what the points cannot show."""
ADVISED_POINTS_PER_WAVE = 7
"""By ISO 12181-2."""


def evaluate_sections(
    observations: Sequence[ObservedSection],
    options: SectionOptions,
    *,
    trusted: bool = True,
    known: dict[Hashable, SectionResult] | None = None,
) -> list[SectionResult]:
    """`known` holds the results of the last call with these options, and is left with this call's."""
    readings = options.readings()
    for reading in readings:
        if reading.trace and reading.trace > len(observations):
            text = f"There is no trace {reading.trace}, only {len(observations)}; correct --reading-trace."
            raise RoundscanError("no-such-trace", text)
    boundaries = {observed.boundary or ("bore" if options.bore else "outer") for observed in observations}
    missing = []
    if options.bore_limits_mm and "bore" not in boundaries:
        missing.append(doubt("nothing-to-judge", "There is no bore for --bore-limits; check the part, or give --bore."))
    if options.diameter_limits_mm and "outer" not in boundaries and observations[0].camera:
        missing.append(doubt("nothing-to-judge", "There is no round outside for --diameter-limits; check the part."))
    results, earlier = [], dict(known or {})
    if known:
        known.clear()
    for number, observed in enumerate(observations, 1):
        messages = list(missing)
        own = [each for each in readings if each.trace == number or len(observations) == 1]
        if len(observations) > 1 and any(each.trace is None for each in readings):
            text = f"There are {len(observations)} traces; say with --reading-trace which one was measured."
            messages.append(doubt("reading-unassigned", text))
        key = known is not None and (observed.model_dump_json(), *own, *messages, trusted)
        results.append(earlier.get(key) or _judged(observed, options, own, messages, trusted=trusted))
        if known is not None:
            known[key] = results[-1]
    return results


def _judged(
    observed: ObservedSection, options: SectionOptions, readings: list[Reading], notes: list[Message], *, trusted: bool
) -> SectionResult:
    def judged(section: ObservedSection, messages: list[Message]) -> SectionResult:
        return judge_section(_evaluate(section, options, readings, messages), options, trusted=trusted)

    result = judged(observed, notes)
    excluded = excluded_spans(observed, options)
    remarks = still_open(judge_anomalies(result, excluded, lambda other: judged(other, notes).verdict), excluded)
    if any(message.status != "ok" for message in remarks):
        return judged(observed, [*notes, *remarks])
    return result.model_copy(update={"messages": (*result.messages, *remarks)}) if remarks else result


def _evaluate(
    observed: ObservedSection, options: SectionOptions, readings: list[Reading], notes: list[Message]
) -> SectionResult:
    on_chart = observed.holds == "chart_radius"
    gain, about_scale, on_paper = chart_scale(observed, options) if on_chart else ChartScale(1.0, [], False)
    excluded = excluded_spans(observed, options)
    samples = samples_of(observed, excluded, options)

    def roundness_um(left_out: Sequence[Span]) -> float | None:
        if gain is None:
            return None
        kept = samples_of(observed, left_out, options)
        section = _filtered(build_section(observed, kept, gain, [], 0, invert=options.invert)[0], observed, options)[0]
        return 1000 * section.circles.get("mzc", section.lsc).zone

    messages = [*still_open(observed.messages, excluded), *notes, *about_scale]
    messages += judge_interruptions(observed, options, roundness_um)
    profile = Profile(
        angle_deg=stored(samples.angle_deg, 9),
        chart_radius_mm=tuple(samples.values_mm.tolist()) if on_paper else None,
        bridged_deg=part_spans([bridge.angles_deg for bridge in observed.bridges], options),
        excluded_deg=samples.gaps_deg,
    )
    boundary = observed.boundary or ("bore" if options.bore else "outer")
    if gain is None:
        status = worst(message.status for message in messages)
        return SectionResult(
            status=status, messages=tuple(messages), boundary=boundary, profile=profile, observed=observed
        )

    strain = thermal_strain(options)
    at_20 = [each._replace(value_mm=each.value_mm * (1 - strain)) for each in readings]
    whole, about_size = build_section(observed, samples, gain, at_20, strain, invert=options.invert)
    whole = _behind_probe(whole, observed, options)
    section, upr = _filtered(whole, observed, options)
    spread = SectionErrors(section, observed, samples.errors_mm / gain, at_20, options)
    size_spread = _for_size(spread, whole, upr)
    decoded, about_readings = decoded_readings(readings, whole, size_spread)
    messages += [
        *about_size,
        *_judge_coverage(whole, options),
        *_judge_filter(whole, observed, options),
        *_judge_recording(options, is_sized=bool(readings) or observed.holds == "radius"),
        *about_readings,
    ]
    sized = bool(readings) or observed.holds == "radius"
    size = size_of(size_spread.section, whole, strain) if sized else Size()
    radius_mm = section.radius_at(whole.angle_rad) if upr else section.radius_mm
    points = {
        "deviation_um": stored(1000 * section.deviations_mm(section.lsc), 5),
        "radius_mm": stored(radius_mm, 9) if sized else None,
    }
    drawn_mm = {circle.role: circle.radius_mm for circle in observed.drawn_circles}
    return SectionResult(
        **form_of(section, observed, options, bore=boundary == "bore"),
        **size,
        **errors_of(spread, size_spread if sized else None),
        status=worst(message.status for message in messages),
        messages=tuple(messages),
        boundary=boundary,
        magnification=gain if on_paper else None,
        upr=upr,
        recorded_upr=options.recorded_upr or None,
        drawn_zone_um=1000 * (drawn_mm["outer"] - drawn_mm["inner"]) / gain
        if {"outer", "inner"} <= drawn_mm.keys()
        else None,
        readings=decoded,
        hand_method=_by_hand(samples, gain, at_20, options) if on_paper and whole.closed and not excluded else None,
        profile=profile.model_copy(update=points),
        observed=observed,
    )


def _for_size(spread: SectionErrors, whole: Section, upr: float | None) -> SectionErrors:
    """A gauge touches the peaks that a filter removes. Only a picture's own noise is kept out of a size."""
    if upr is None:
        return spread
    if spread.observed.camera is None:
        return replace(spread, section=whole)
    return spread if upr >= DEFAULT_IMAGE_UPR else replace(spread, section=whole.filtered(DEFAULT_IMAGE_UPR))


def _judge_recording(filtering: Filtering, *, is_sized: bool) -> list[Message]:
    if not (is_sized and filtering.recorded_upr and filtering.recorded_upr < WIDEST_BAND_UPR):
        return []
    text = (
        f"The trace was recorded through a filter of {filtering.recorded_upr:g} UPR, but a gauge touches the peaks "
        "that this removed. The mean diameter may be out by twice their height, which the uncertainty does not hold; "
        "for sizes, record with the widest band."
    )
    return [advice("recorded-filtered", text)]


def _behind_probe(section: Section, observed: ObservedSection, options: SectionOptions) -> Section:
    """The surface that a ball touched, whose centres the points are."""
    if not options.probe_diameter_mm:
        return section
    if observed.holds != "radius" or options.reading_mm:
        raise UsageError("--probe-diameter needs points with a size of their own, and no --reading.")
    outward, shift_mm = (
        section.points_mm - section.lsc.centre,
        options.probe_diameter_mm / 2 * (1 if options.bore else -1),
    )
    if np.abs(outward).min() + shift_mm <= 0:
        raise RoundscanError(
            "probe-too-large", "The probe is larger than its own path; check --probe-diameter, or give --bore."
        )
    return Section.from_points(section.points_mm + shift_mm * outward / np.abs(outward), gaps_deg=section.gaps_deg)


def _judge_filter(section: Section, observed: ObservedSection, filtering: Filtering) -> list[Message]:
    if not (filtering.upr and section.closed):
        return []
    count = len(observed.values_mm)
    if count < MIN_POINTS_PER_WAVE * filtering.upr:
        text = (
            f"{count} points cannot carry a cut-off of {filtering.upr:g} UPR; take more points, or give a lower --upr."
        )
        return [doubt("cut-off-too-high", text)]
    text = (
        f"ISO 12181-2 asks for {ADVISED_POINTS_PER_WAVE * filtering.upr:.0f} points at this cut-off, "
        f"and there are {count}."
    )
    few = observed.point_error_mm is None and count < ADVISED_POINTS_PER_WAVE * filtering.upr
    return [advice("cut-off-too-high", text)] if few else []


def _filtered(section: Section, observed: ObservedSection, filtering: Filtering) -> tuple[Section, float | None]:
    """The section, and the cut-off if a filter was applied."""
    upr = DEFAULT_IMAGE_UPR if filtering.upr is None and observed.camera else filtering.upr
    return (section.filtered(upr), upr) if upr and section.closed else (section, None)


def _judge_coverage(section: Section, tolerances: Tolerances) -> list[Message]:
    messages: list[Message] = []
    if section.size_only:
        return messages
    if not section.closed:
        text = "The points cover an open arc, so only the unfiltered least-squares circle is given."
        messages.append(advice("open-arc", text))
    if (count := len(section.radius_mm)) < FEW_POINTS:
        text = f"{count} points can miss much of the form; take more before judging the roundness."
        messages.append((doubt if tolerances.roundness_tolerance_um else advice)("few-points", text))
    return messages


def _by_hand(samples: Samples, magnification: float, readings: list[Reading], options: SectionOptions) -> HandMethod:
    radii = samples.values_mm
    if options.invert:
        radii = radii.max() + radii.min() - radii
    return work_by_hand(
        Section(np.radians(samples.angle_deg), radii),
        magnification,
        readings[0] if readings else None,
        bore=options.bore,
        division_mm=options.division_mm or DEFAULT_DIVISION_MM,
        gauge_error_um=options.reading_error_um,
    )
