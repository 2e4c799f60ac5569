"""One evaluation for charts, round parts and tables: build the section, fit the circles, judge."""

from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Reals
from ..base import Message, Span, advice, doubt, worst
from ..errors import RoundscanError
from ..numeric import stored
from ..options.groups import DEFAULT_DIVISION_MM, Filtering, Reading, SectionOptions, Tolerances
from ..records.observed import ObservedSection
from ..records.results import HandMethod, Profile, SectionResult
from ..rows import batches
from .budget import SectionErrors
from .consequences import judge_anomalies
from .figures import Size, decoded_readings, errors_of, form_of, size_of
from .hand_method import work_by_hand
from .interruptions import judge_interruptions, still_open
from .samples import Samples, build_section, part_spans, samples_of
from .section import BATCH_POINTS, Section
from .shapes import DEFAULT_IMAGE_UPR, Shape, filtered, shapes_of
from .verdict import judge_section

WIDEST_BAND_UPR = 500
"""Of most instruments. MI 103-76 takes such a trace for an unfiltered one."""
FEW_POINTS = 16
MIN_POINTS_PER_WAVE = 3
"""At the cut-off. With fewer, the filter still passes a fifth of what the points cannot show."""
ADVISED_POINTS_PER_WAVE = 7
"""By ISO 12181-2."""


class _Task(NamedTuple):
    observed: ObservedSection
    readings: list[Reading]
    notes: list[Message]
    """What is said of every section in the file."""


def evaluate_sections(
    observations: Sequence[ObservedSection],
    options: SectionOptions,
    *,
    trusted: bool = True,
    known: dict[Hashable, SectionResult] | None = None,
) -> list[SectionResult]:
    """`known` holds the results of the last call with these options, and is left with this call's."""
    tasks = _tasks_for(observations, options)
    if known is None:
        return _results_of(tasks, options, trusted=trusted)
    keys = [(observed.model_dump_json(), *readings, *notes, trusted) for observed, readings, notes in tasks]
    earlier = dict(known)
    new = {key: task for key, task in zip(keys, tasks, strict=True) if key not in earlier}
    results = earlier | dict(zip(new, _results_of(list(new.values()), options, trusted=trusted), strict=True))
    known.clear()
    known.update((key, results[key]) for key in keys)
    return [results[key] for key in keys]


def _tasks_for(observations: Sequence[ObservedSection], options: SectionOptions) -> list[_Task]:
    readings = options.readings()
    for reading in readings:
        if reading.trace and reading.trace > len(observations):
            text = f"There is no trace {reading.trace}, only {len(observations)}; correct --reading-trace."
            raise RoundscanError("no-such-trace", text)
    boundaries = {observed.boundary or ("bore" if options.bore else "outer") for observed in observations}
    notes = []
    if options.bore_limits_mm and "bore" not in boundaries:
        notes.append(doubt("nothing-to-judge", "There is no bore for --bore-limits; check the part, or give --bore."))
    if options.diameter_limits_mm and "outer" not in boundaries and observations[0].camera:
        notes.append(doubt("nothing-to-judge", "There is no round outside for --diameter-limits; check the part."))
    if len(observations) > 1 and any(each.trace is None for each in readings):
        text = f"There are {len(observations)} traces; say with --reading-trace which one was measured."
        notes.append(doubt("reading-unassigned", text))
    return [
        _Task(observed, [each for each in readings if each.trace == number or len(observations) == 1], notes)
        for number, observed in enumerate(observations, 1)
    ]


def _results_of(tasks: Sequence[_Task], options: SectionOptions, *, trusted: bool) -> list[SectionResult]:
    """Each shape is let go once it is judged, since the waves of 1,500 uneven points take 36 MB."""
    results = {}
    for batch in batches([len(task.observed.values_mm) for task in tasks], BATCH_POINTS):
        shapes = deque(shapes_of([(tasks[index].observed, tasks[index].readings) for index in batch], options))
        for index in batch:
            results[index] = _judged(shapes.popleft(), options, tasks[index].notes, trusted=trusted)
    return [results[index] for index in range(len(tasks))]


def _judged(shape: Shape, options: SectionOptions, notes: list[Message], *, trusted: bool) -> SectionResult:
    def judged(of: Shape, messages: list[Message]) -> SectionResult:
        return judge_section(_evaluate(of, options, messages), options, trusted=trusted)

    def verdict_of(other: ObservedSection) -> str | None:
        return judged(shapes_of([(other, shape.readings)], options)[0], notes).verdict

    result = judged(shape, notes)
    remarks = still_open(judge_anomalies(result, shape.excluded, verdict_of), shape.excluded)
    if any(message.status != "ok" for message in remarks):
        return judged(shape, [*notes, *remarks])
    return result.model_copy(update={"messages": (*result.messages, *remarks)}) if remarks else result


def _evaluate(shape: Shape, options: SectionOptions, notes: list[Message]) -> SectionResult:
    observed, samples, whole, section = shape.observed, shape.samples, shape.whole, shape.section
    gain, about_scale, on_paper = shape.scale
    messages = [*still_open(observed.messages, shape.excluded), *notes, *about_scale]
    messages += judge_interruptions(observed, options, partial(_roundness_um, shape, options))
    boundary = observed.boundary or ("bore" if options.bore else "outer")
    if gain is None or whole is None or section is None:
        return SectionResult(
            status=worst(message.status for message in messages),
            messages=tuple(messages),
            boundary=boundary,
            profile=_profile_of(shape, options),
            observed=observed,
        )

    spread = SectionErrors(section, observed, samples.errors_mm / gain, shape.at_20, options)
    size_spread = _for_size(spread, whole, shape.upr)
    decoded, about_readings = decoded_readings(shape.readings, whole, size_spread)
    sized = bool(shape.readings) or observed.holds == "radius"
    messages += [
        *shape.about_size,
        *_judge_coverage(whole, options),
        *_judge_filter(whole, observed, options),
        *_judge_recording(options, is_sized=sized),
        *about_readings,
    ]
    size = size_of(size_spread.section, whole, shape.strain) if sized else Size()
    radius_mm = section.radius_at(whole.angle_rad) if shape.upr else section.radius_mm
    is_whole_chart = on_paper and whole.closed and not shape.excluded
    return SectionResult(
        **form_of(section, observed, options, bore=boundary == "bore"),
        **size,
        **errors_of(spread, size_spread if sized else None),
        status=worst(message.status for message in messages),
        messages=tuple(messages),
        boundary=boundary,
        magnification=gain if on_paper else None,
        upr=shape.upr,
        recorded_upr=options.recorded_upr or None,
        drawn_zone_um=_drawn_zone_um(observed, gain),
        readings=decoded,
        hand_method=_by_hand(samples, gain, shape.at_20, options) if is_whole_chart else None,
        profile=_profile_of(shape, options, 1000 * section.deviations_mm(section.lsc), radius_mm if sized else None),
        observed=observed,
    )


def _roundness_um(shape: Shape, options: SectionOptions, left_out: Sequence[Span]) -> float | None:
    if shape.scale.gain is None:
        return None
    kept = samples_of(shape.observed, left_out, options)
    whole = build_section(shape.observed, kept, shape.scale.gain, [], 0, invert=options.invert)[0]
    section = filtered(whole, shape.observed, options)[0]
    return 1000 * section.circles.get("mzc", section.lsc).zone


def _profile_of(
    shape: Shape, options: SectionOptions, deviation_um: Reals | None = None, radius_mm: Reals | None = None
) -> Profile:
    return Profile(
        angle_deg=shape.samples.turn.stored_deg,
        chart_radius_mm=tuple(shape.samples.values_mm.tolist()) if shape.scale.on_paper else None,
        radius_mm=None if radius_mm is None else stored(radius_mm, 9),
        deviation_um=None if deviation_um is None else stored(deviation_um, 5),
        bridged_deg=part_spans([bridge.angles_deg for bridge in shape.observed.bridges], options),
        excluded_deg=shape.samples.turn.gaps_deg,
    )


def _drawn_zone_um(observed: ObservedSection, gain: float) -> float | None:
    drawn_mm = {circle.role: circle.radius_mm for circle in observed.drawn_circles}
    if "outer" in drawn_mm and "inner" in drawn_mm:
        return 1000 * (drawn_mm["outer"] - drawn_mm["inner"]) / gain
    return None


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
        Section(np.radians(samples.turn.angle_deg), radii),
        magnification,
        readings[0] if readings else None,
        bore=options.bore,
        division_mm=options.division_mm or DEFAULT_DIVISION_MM,
        gauge_error_um=options.reading_error_um,
    )
