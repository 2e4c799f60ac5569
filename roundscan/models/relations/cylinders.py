"""Sections at several heights as one part: its cylindricity, its taper, and the straightness of its axis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Points
from ..base import Floats, Message, advice, doubt
from ..numeric import full_turn, size_and_centring, stored
from ..options.groups import SectionOptions
from ..records.checks import Relation
from ..records.observed import ObservedGroup
from ..records.results import Cylinder, SectionResult, StackedSection
from ..section.budget import ASSUMED_GAUGE_ERROR_UM, ASSUMED_INSTRUMENT_ERROR_UM, ASSUMED_MAGNIFICATION_ERROR_PERCENT
from ..section.chart_scale import chart_scale
from ..section.interruptions import excluded_spans
from ..section.samples import part_origin_mm, samples_of
from ..section.tasks import SectionTask
from ..uncertainty.budget import Budget, ErrorSource, combine, left_out, source, stated
from ..uncertainty.optical_budget import probing_sources
from .common import CENTRE_PER_POINT_ERROR, centre_of, relation_of
from .minimax import cylindricity_mm, envelope_mm, least_zone_mm

PLACEHOLDER_RADIUS_MM = 1.0
"""The smallest radius assumed for a part of unknown size. Its value does not affect the result."""
PLACEHOLDER_RADIUS_PER_FORM = 200
"""The assumed radius is also at least this multiple of the form error, so that curvature has no effect."""
DRAWN_POINTS = 180
"""The number of points per section that are stored for the figure."""


class Level(NamedTuple):
    """A section at its height, with the task that it was evaluated from."""

    height_mm: float
    result: SectionResult
    task: SectionTask
    name: str

    @property
    def gain(self) -> float:
        """Return the chart's millimetres per millimetre on the part, or 1 for other inputs."""
        is_chart = self.result.observed.holds == "chart_radius"
        return (chart_scale(self.result.observed, self.task.options).gain or 1.0) if is_chart else 1.0


def cylinder_of(levels: Sequence[Level], members: Sequence[int], options: SectionOptions) -> Cylinder:
    """Evaluate sections as one part.

    `levels` are in the order that the taper is counted in. `members` are the indices of those that the record holds.
    """
    heights_mm = np.array([level.height_mm for level in levels])
    centres = np.array([centre_of(level.result) for level in levels])
    has_sizes = all(level.result.diameter_mm for level in levels)
    radii_mm = np.array([each.result.diameter_mm.lsc / 2 for each in levels if each.result.diameter_mm])
    radii_mm = radii_mm if has_sizes else _radii_by_pen(levels)
    outlines = []
    for level, centre, radius_mm in zip(levels, centres, radii_mm, strict=True):
        deviations_mm = np.array(level.result.profile.deviation_um) / 1000
        outlines.append(centre + (radius_mm + deviations_mm) * _outward(level))
    counts = [len(each) for each in outlines]
    zone_mm = cylindricity_mm(np.concatenate(outlines), np.repeat(heights_mm, counts))
    taper_mm = 2 * float(radii_mm[-1] - radii_mm[0])
    budgets = {
        "cylindricity_um": _budget(zone_mm, levels, options, per_point=2, per_diameter=0.5, has_sizes=has_sizes),
        "taper_um": _budget(taper_mm, levels, options, per_point=2, per_diameter=1, has_sizes=has_sizes),
    }
    relations = [
        relation_of("cylindricity", zone_mm, budgets["cylindricity_um"]),
        relation_of("taper", taper_mm, budgets["taper_um"]),
        Relation(name="straightness of the axis", unit="um", value=None),
    ]
    if len(levels) > 2:
        bend_mm = least_zone_mm(centres, heights_mm)
        per_point = 2 * CENTRE_PER_POINT_ERROR
        budgets["straightness_um"] = _budget(
            bend_mm, levels, options, per_point=per_point, per_diameter=0, has_sizes=True
        )
        relations[2] = relation_of("straightness of the axis", bend_mm, budgets["straightness_um"])
    limits = {level.task.options.bore_limits_mm or level.task.options.diameter_limits_mm for level in levels}
    is_stepped = len(limits - {None}) > 1
    if (
        has_sizes
        and not is_stepped
        and all(level.result.diameter_mm and level.result.diameter_mm.mcc for level in levels)
    ):
        adjacent = (level.result.budgets[f"diameter_mm.{level.result.adjacent}"] for level in levels)
        budgets["envelope_mm"] = max(adjacent, key=lambda each: each.uncertainty_um)
        surface = np.concatenate([_points_mm(level, level.result.profile.size_radius_mm) for level in levels])
        diameter_mm = envelope_mm(surface, np.repeat(heights_mm, counts), bore=levels[0].result.boundary == "bore")
        relations.append(relation_of("envelope diameter", diameter_mm, budgets["envelope_mm"]))
    line = np.c_[np.ones(len(levels)), heights_mm]
    off_axis = centres - line @ np.linalg.lstsq(line, centres)[0]
    return Cylinder(
        status="ok",
        messages=tuple(_assumptions(levels, options, has_sizes=has_sizes)),
        name="cylinder",
        cylindricity_um=1000 * zone_mm,
        taper_um=1000 * taper_mm,
        straightness_um=relations[2].value,
        sections=tuple(map(_stacked, levels, radii_mm - radii_mm.mean(), off_axis)),
        relations=tuple(relations),
        budgets=budgets,
        observed=ObservedGroup(members=tuple(members), page=levels[-1].result.observed.page),
    )


def _outward(level: Level) -> np.ndarray:
    """Return the unit vector from the least-squares centre to each point. The profile's angles are about the axis."""
    profile = level.result.profile
    if profile.radius_mm is None:
        return np.asarray(np.exp(1j * np.radians(profile.angle_deg)))
    about_centre = _points_mm(level, profile.radius_mm) - centre_of(level.result)
    return np.asarray(about_centre / np.abs(about_centre))


def _points_mm(level: Level, radii_mm: Floats | None) -> Points:
    about_axis = np.exp(1j * np.radians(level.result.profile.angle_deg))
    return np.asarray(part_origin_mm(level.result.observed, level.task.options) + np.array(radii_mm) * about_axis)


def _radii_by_pen(levels: Sequence[Level]) -> np.ndarray:
    """Derive the sections' relative radii from the traces, which share one pen setting."""
    means_mm = np.array([_mean_level_mm(level) for level in levels])
    roundness_um = max(np.ptp(level.result.profile.deviation_um or 0) for level in levels)
    form_mm = np.ptp(means_mm) + roundness_um / 1000
    return np.asarray(max(PLACEHOLDER_RADIUS_MM, PLACEHOLDER_RADIUS_PER_FORM * form_mm) + means_mm - means_mm.mean())


def _mean_level_mm(level: Level) -> float:
    """Return the mean level by least squares, so that a keyway or an eccentricity does not bias it."""
    samples = samples_of(level.task.observed, excluded_spans(level.task), level.task.options)
    angles = np.radians(samples.turn.angle_deg)
    mean = np.linalg.lstsq(size_and_centring(angles), samples.values_mm)[0][0]
    return float((-mean if level.task.options.invert else mean) / level.gain)


def _stacked(level: Level, wider_mm: float, off_axis_mm: complex) -> StackedSection:
    angles, profile = full_turn(DRAWN_POINTS), level.result.profile
    form_um = np.interp(np.degrees(angles), profile.angle_deg, profile.deviation_um or (), period=360)
    shift_um = 1000 * (wider_mm + (off_axis_mm * np.exp(-1j * angles)).real)
    diameter_mm = level.result.diameter_mm.lsc if level.result.diameter_mm else None
    return StackedSection(
        name=level.name, height_mm=level.height_mm, diameter_mm=diameter_mm, deviation_um=stored(form_um + shift_um, 4)
    )


def _budget(
    length_mm: float,
    levels: Sequence[Level],
    options: SectionOptions,
    *,
    per_point: float,
    per_diameter: float,
    has_sizes: bool,
) -> Budget:
    """Combine the errors. `per_point` and `per_diameter` weight those of a point and of a difference of diameters."""
    observed = levels[0].result.observed
    if observed.holds == "radius":
        return combine([left_out("the table's points"), *probing_sources(None, options, max(per_point, 1))])
    point_mm = max((level.result.observed.point_error_mm or 0) / level.gain for level in levels)
    image_mm = math.hypot(per_point * point_mm, length_mm * observed.scale_error)
    sources: list[ErrorSource] = [
        source("image", 1000 * image_mm, "measured"),
        stated("instrument", options.instrument_error_um, ASSUMED_INSTRUMENT_ERROR_UM),
        stated(
            "magnification",
            options.magnification_error_percent,
            ASSUMED_MAGNIFICATION_ERROR_PERCENT,
            10 * abs(length_mm),
        ),
    ]
    if has_sizes and per_diameter:
        # One gauge takes all readings, and similar sizes share most of its error. So its limit counts once.
        sources.append(stated("gauge", options.reading_error_um, ASSUMED_GAUGE_ERROR_UM, per_diameter))
    return combine([*sources, *([] if has_sizes else [left_out("the column's straightness")])])


def _assumptions(levels: Sequence[Level], options: SectionOptions, *, has_sizes: bool) -> list[Message]:
    if levels[0].result.observed.holds == "radius":
        return []
    if has_sizes:
        return [advice("sections-stacked/by-readings")]
    messages = [advice("sections-stacked/one-setting")]
    is_judged = options.cylindricity_tolerance_um or options.taper_tolerance_um
    has_readings = sum(bool(level.result.readings) for level in levels) > 1
    if (is_judged or has_readings) and not options.same_setting:
        messages.append(doubt("pen-setting-assumed"))
    return messages
