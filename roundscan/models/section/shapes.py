"""From what was observed to the section as it lies on the part: scaled, sized, at 20 °C and filtered."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base import Message, Span
from ..conformity.budget import thermal_strain
from ..errors import RoundscanError, UsageError
from ..options.groups import Filtering, Reading, SectionOptions
from ..records.observed import ObservedSection
from .chart_scale import chart_scale
from .interruptions import excluded_spans
from .printed_scale import ChartScale
from .samples import Samples, build_section, samples_of
from .section import Section, fit_together

DEFAULT_IMAGE_UPR = 50.0


class Shape(NamedTuple):
    observed: ObservedSection
    scale: ChartScale
    excluded: list[Span]
    samples: Samples
    strain: float
    readings: Sequence[Reading]
    """As they were given."""
    at_20: list[Reading]
    about_size: Sequence[Message] = ()
    whole: Section | None = None
    section: Section | None = None
    """Before and after the filter. A chart with no scale has neither."""
    upr: float | None = None
    """The cut-off, if a filter was applied."""


def shapes_of(
    observations: Sequence[tuple[ObservedSection, Sequence[Reading]]], options: SectionOptions
) -> list[Shape]:
    """Of sections that each come with their own readings. The circles of all are fitted together."""
    strain = thermal_strain(options)
    shapes = [_unfiltered(observed, readings, strain, options) for observed, readings in observations]
    fit_together([shape.whole for shape in shapes if shape.whole])
    for index, shape in enumerate(shapes):
        if shape.whole:
            section, upr = filtered(shape.whole, shape.observed, options)
            shapes[index] = shape._replace(section=section, upr=upr)
    fit_together([shape.section for shape in shapes if shape.section and shape.upr])
    return shapes


def filtered(section: Section, observed: ObservedSection, filtering: Filtering) -> tuple[Section, float | None]:
    """The section, and the cut-off if a filter was applied."""
    upr = DEFAULT_IMAGE_UPR if filtering.upr is None and observed.camera else filtering.upr
    return (section.filtered(upr), upr) if upr and section.closed else (section, None)


def _unfiltered(
    observed: ObservedSection, readings: Sequence[Reading], strain: float, options: SectionOptions
) -> Shape:
    scale = chart_scale(observed, options) if observed.holds == "chart_radius" else ChartScale(1.0, [], False)
    excluded = excluded_spans(observed, options)
    samples = samples_of(observed, excluded, options)
    at_20 = [each._replace(value_mm=each.value_mm * (1 - strain)) for each in readings]
    if scale.gain is None:
        return Shape(observed, scale, excluded, samples, strain, readings, at_20)
    touched, about_size = build_section(observed, samples, scale.gain, at_20, strain, invert=options.invert)
    whole = _behind_probe(touched, observed, options)
    return Shape(observed, scale, excluded, samples, strain, readings, at_20, about_size, whole)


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
