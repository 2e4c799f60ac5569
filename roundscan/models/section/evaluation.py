"""One evaluation for charts, round parts and tables: build the section, and fit the circles."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..base import Floats, Message, Span, advice, doubt, worst
from ..numeric import stored
from ..options.groups import DEFAULT_DIVISION_MM, Filtering, Reading, SectionOptions
from ..options.settings import Settings
from ..options.values import FilterBand
from ..records.observed import ObservedSection
from ..records.results import HandMethod, Profile, SectionResult
from .budget import SectionErrors
from .consequences import judge_anomalies
from .figures import SizeFields, decoded_readings, errors_of, form_of, size_of
from .hand_method import work_by_hand
from .harmonics import waviness_of
from .interruptions import judge_interruptions, still_open, table_gaps
from .samples import Samples, build_section, part_spans, samples_of
from .section import Section
from .shapes import Shape, filtered, shape_of
from .tasks import SectionTask, section_tasks

FEW_POINTS = 16
"""Fewer points are likely to miss the peaks and valleys of the form."""
MIN_POINTS_PER_WAVE = 3
"""Points per wave at the cut-off. With fewer, the filter still passes a fifth of the waves that are aliased."""
ADVISED_POINTS_PER_WAVE = 7
"""The number that ISO 12181-2 requires."""


def evaluate_sections(
    observations: Sequence[ObservedSection], options: Settings, *, known: dict[Hashable, SectionResult] | None = None
) -> list[SectionResult]:
    """Evaluate each section. `known` caches the previous call's results for these options, and is updated."""
    tasks = section_tasks(observations, options)
    if known is None:
        return _results_of(tasks)
    keys = [(task.observed.model_dump_json(), task.readings, task.exclude_deg, task.notes) for task in tasks]
    earlier = dict(known)
    new = {key: task for key, task in zip(keys, tasks, strict=True) if key not in earlier}
    results = earlier | dict(zip(new, _results_of(list(new.values())), strict=True))
    known.clear()
    known.update((key, results[key]) for key in keys)
    return [results[key] for key in keys]


def evaluate_section(task: SectionTask) -> SectionResult:
    """Evaluate one section."""
    return _evaluate(shape_of(task))


def _results_of(tasks: Sequence[SectionTask]) -> list[SectionResult]:
    results = []
    for shape in map(shape_of, tasks):
        result = _evaluate(shape)
        results.append(result.with_messages(still_open(judge_anomalies(result, shape.excluded), shape.excluded)))
    return results


def _evaluate(shape: Shape) -> SectionResult:
    observed, options, samples = shape.task.observed, shape.task.options, shape.samples
    whole, section, for_size = shape.whole, shape.section, shape.for_size
    gain, about_scale, on_paper = shape.scale
    # Gaps in a table must not dismiss the doubt that the table is truncated.
    left_out = [span for span in shape.excluded if span not in table_gaps(observed)]
    messages = [*still_open(observed.messages, left_out), *shape.task.notes, *about_scale]
    messages += judge_interruptions(shape.task, partial(_roundness_um, shape, options))
    boundary = observed.boundary or ("bore" if options.bore else "outer")
    if gain is None or whole is None or section is None or for_size is None:
        return SectionResult(
            status=worst(message.status for message in messages),
            messages=tuple(messages),
            boundary=boundary,
            profile=_profile_of(shape, sized=False),
            observed=observed,
        )

    spread = SectionErrors(section, observed, samples.errors_mm / gain, shape.at_20, options)
    size_spread = spread if for_size is section else replace(spread, section=for_size)
    decoded, about_readings = decoded_readings(shape.task.readings, whole, size_spread)
    sized = bool(shape.task.readings) or observed.holds == "radius"
    messages += [
        *shape.about_size,
        *_judge_coverage(whole),
        *_judge_filter(whole, observed, options),
        *_judge_recording(options, is_sized=sized),
        *about_readings,
    ]
    size = size_of(size_spread.section, whole, shape.strain) if sized else SizeFields()
    is_whole_chart = on_paper and whole.closed and not shape.excluded
    recorded = FilterBand.of(options.recorded_upr)
    return SectionResult(
        **form_of(section, observed, options, shape.filter, bore=boundary == "bore"),
        **size,
        **errors_of(spread, size_spread if sized else None),
        status=worst(message.status for message in messages),
        messages=tuple(messages),
        boundary=boundary,
        magnification=gain if on_paper else None,
        upr=shape.filter and shape.filter.upper,
        lower_upr=shape.filter and shape.filter.lower,
        filter=shape.filter and shape.filter.kind,
        recorded_upr=recorded and recorded.upper,
        recorded_lower_upr=recorded and recorded.lower,
        waviness=waviness_of(whole, shape.task, gain),
        drawn_zone_um=_drawn_zone_um(observed, gain),
        readings=decoded,
        hand_method=_by_hand(samples, gain, shape.at_20, options) if is_whole_chart else None,
        profile=_profile_of(shape, sized=sized),
        observed=observed,
    )


def _roundness_um(shape: Shape, options: SectionOptions, left_out: Sequence[Span]) -> float | None:
    if shape.scale.gain is None:
        return None
    kept = samples_of(shape.task.observed, left_out, options)
    whole = build_section(shape.task.observed, kept, shape.scale.gain, [], 0, invert=options.invert)[0]
    section = filtered(whole, shape.task.observed, options)[0]
    return 1000 * section.circles.get("mzc", section.lsc).zone


def _profile_of(shape: Shape, *, sized: bool) -> Profile:
    whole, section = shape.whole, shape.section

    def radii_mm(of: Section | None) -> Floats | None:
        if not (sized and of and whole):
            return None
        return stored(whole.radius_mm if of is whole else of.radius_at(whole.angle_rad), 9)

    return Profile(
        angle_deg=shape.samples.turn.stored_deg,
        chart_radius_mm=tuple(shape.samples.values_mm.tolist()) if shape.scale.on_paper else None,
        radius_mm=radii_mm(section),
        unfiltered_radius_mm=None if shape.for_size is section else radii_mm(shape.for_size),
        deviation_um=stored(1000 * section.deviations_mm(section.lsc), 5) if section else None,
        bridged_deg=part_spans([bridge.angles_deg for bridge in shape.task.observed.bridges], shape.task.options),
        excluded_deg=shape.samples.turn.gaps_deg,
    )


def _drawn_zone_um(observed: ObservedSection, gain: float) -> float | None:
    drawn_mm = {circle.role: circle.radius_mm for circle in observed.drawn_circles}
    if "outer" in drawn_mm and "inner" in drawn_mm:
        return 1000 * (drawn_mm["outer"] - drawn_mm["inner"]) / gain
    return None


def _judge_recording(filtering: Filtering, *, is_sized: bool) -> list[Message]:
    if not (is_sized and (band := filtering.recorded_band())):
        return []
    return [doubt("recorded-band", band=band) if band.lower else advice("recorded-filtered", recorded_upr=band.upper)]


def _judge_filter(section: Section, observed: ObservedSection, filtering: Filtering) -> list[Message]:
    if not ((band := FilterBand.of(filtering.upr)) and section.closed):
        return []
    count, advised = len(observed.values_mm), ADVISED_POINTS_PER_WAVE * band.upper
    if count < MIN_POINTS_PER_WAVE * band.upper:
        return [doubt("cut-off-too-high/too-few", count=count, upr=band.upper)]
    is_few = observed.point_error_mm is None and count < advised
    return [advice("cut-off-too-high/advised", advised=advised, count=count)] if is_few else []


def _judge_coverage(section: Section) -> list[Message]:
    messages: list[Message] = []
    if section.size_only:
        return messages
    if not section.closed:
        messages.append(advice("open-arc/evaluated"))
    if (count := len(section.radius_mm)) < FEW_POINTS:
        messages.append(advice("few-points", count=count))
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
