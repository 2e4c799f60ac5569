"""Converts an observation to the section on the part: scaled, sized, corrected to 20 °C and filtered."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base import Message, Span
from ..errors import UsageError, failure
from ..options.groups import Filtering, Reading, SectionOptions
from ..options.values import FilterBand
from ..records.observed import ObservedSection
from ..uncertainty.budget import thermal_strain
from .chart_scale import chart_scale
from .filters import Filter
from .interruptions import excluded_spans
from .noise import without_noise
from .printed_scale import ChartScale
from .samples import Samples, build_section, samples_of
from .section import Section
from .tasks import SectionTask

DEFAULT_IMAGE_UPR = 50.0
"""The default filter cut-off for a pictured part, whose unfiltered roundness would be mostly pixel noise."""


class Shape(NamedTuple):
    """A task's sections, with the intermediate values that they were built from."""

    task: SectionTask
    scale: ChartScale
    excluded: list[Span]
    samples: Samples
    strain: float
    at_20: list[Reading]
    """The task's readings, corrected to 20 °C."""
    about_size: Sequence[Message] = ()
    whole: Section | None = None
    """The unfiltered section. A chart with no scale has no sections."""
    section: Section | None = None
    """The section that the form is measured on."""
    for_size: Section | None = None
    """The section that the sizes are measured on. A gauge touches the peaks that a filter removes."""
    filter: Filter | None = None
    """The filter that was applied."""


def shape_of(task: SectionTask) -> Shape:
    """Build a task's sections: as measured, filtered for its form, and without noise for its size."""
    shape = _unfiltered(task)
    if shape.whole:
        section, applied = filtered(shape.whole, task.observed, task.options)
        shape = shape._replace(section=section, filter=applied)
    return _with_size(shape)


def filtered(section: Section, observed: ObservedSection, filtering: Filtering) -> tuple[Section, Filter | None]:
    """Return the section for the form, and the filter if one was applied."""
    band = FilterBand.of(DEFAULT_IMAGE_UPR if filtering.upr is None and observed.camera else filtering.upr)
    if not (band and section.closed):
        return section, None
    applied = Filter(band.upper, band.lower, filtering.filter)
    return section.filtered(applied), applied


def _with_size(shape: Shape) -> Shape:
    observed, whole, section = shape.task.observed, shape.whole, shape.section
    if not (shape.filter and observed.camera and whole and section):
        return shape._replace(for_size=whole)
    for_noise = Filter(max(shape.filter.upper, DEFAULT_IMAGE_UPR))
    smooth = section if shape.filter == for_noise else whole.filtered(for_noise)
    pixel_mm = observed.camera.pixel_size_um / 1000
    for_size = without_noise(whole, smooth, shape.samples.turn.order, len(observed.values_mm), pixel_mm)
    return shape._replace(for_size=for_size, section=for_size if shape.task.keeps_waves else section)


def _unfiltered(task: SectionTask) -> Shape:
    observed, options, strain = task.observed, task.options, thermal_strain(task.options)
    scale = chart_scale(observed, options) if observed.holds == "chart_radius" else ChartScale(1.0, [], False)
    excluded = excluded_spans(task)
    samples = samples_of(observed, excluded, options)
    at_20 = [each._replace(value_mm=each.value_mm * (1 - strain)) for each in task.readings]
    if scale.gain is None:
        return Shape(task, scale, excluded, samples, strain, at_20)
    touched, about_size = build_section(observed, samples, scale.gain, at_20, strain, invert=options.invert)
    return Shape(
        task, scale, excluded, samples, strain, at_20, about_size, _compensate_probe(touched, observed, options)
    )


def _compensate_probe(section: Section, observed: ObservedSection, options: SectionOptions) -> Section:
    """Convert the path of a ball probe's centre to the surface that the ball touched."""
    if not options.probe_diameter_mm:
        return section
    if observed.holds != "radius" or options.reading_mm:
        raise UsageError("--probe-diameter needs points with a size of their own, and no --reading.")
    outward, shift_mm = (
        section.points_mm - section.lsc.centre,
        options.probe_diameter_mm / 2 * (1 if options.bore else -1),
    )
    if np.abs(outward).min() + shift_mm <= 0:
        raise failure("probe-too-large")
    return Section.from_points(section.points_mm + shift_mm * outward / np.abs(outward), gaps_deg=section.gaps_deg)
