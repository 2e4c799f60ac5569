"""The uncertainty of a section's diameters and roundness."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Points, Reals
from ..numeric import full_turn
from ..options.groups import Reading, Uncertainties
from ..records.observed import ObservedSection, rests_on_clicks
from ..uncertainty.budget import (
    Budget,
    ErrorSource,
    Origin,
    combine,
    left_out,
    source,
    stated,
    temperature_source,
    with_exported,
)
from ..uncertainty.optical_budget import (
    edge_source,
    image_source,
    light_sources,
    probing_sources,
    scale_sources,
    screen_sources,
)
from .decoding import contacts_rad, gauge_mm
from .section import Section

ASSUMED_GAUGE_ERROR_UM = 2.0
ASSUMED_INSTRUMENT_ERROR_UM = 0.1
ASSUMED_MAGNIFICATION_ERROR_PERCENT = 3.0
ASSUMED_ORIENTATION_ERROR_DEG = 1.0
INITIAL_RAYS = np.exp(1j * full_turn(4))
"""The four directions in which the search for a centre's feasible polygon starts."""
MAX_CORNER_ITERATIONS = 4
"""A bound on the refinements of that search."""


@dataclass(frozen=True)
class SectionErrors:
    """Propagates the errors of single points to each result."""

    section: Section
    observed: ObservedSection
    point_error_mm: Reals
    """The 95 % error of each point, on the part."""
    readings: Sequence[Reading]
    limits: Uncertainties

    def roundness_budget(self, name: str) -> Budget:
        """Return the budget of the roundness about the named reference circle."""
        zone_um = 1000 * self.section.circles[name].zone
        image = self._image(self.image_roundness_um(name))
        if self.observed.holds == "radius":
            scale = scale_sources(zone_um / 1000, self.observed.camera, self.limits)
            # The scale's variation over a part makes an ovality of up to half its effect on the radius.
            over_part = screen_sources(self.section.circles[name].radius / 2, self.observed.camera)
            scale = [*(each for each in scale if each.name not in {other.name for other in over_part}), *over_part]
            sources = [image, *scale, *probing_sources(self.observed.camera, self.limits, 1)]
        else:
            sources = [image, *self._instrument(zone_um)]
        return with_exported(sources, self.observed.exported.form_um if self.observed.exported else 0)

    def diameter_budget(self, name: str) -> Budget:
        """Return the budget of the named reference circle's diameter."""
        diameter_mm = 2 * self.section.circles[name].radius
        sources = [self._image(self.image_diameter_um(name))]
        if self.readings:
            # One gauge takes all readings, so its error does not average out.
            sources.append(stated("gauge", self.limits.reading_error_um, ASSUMED_GAUGE_ERROR_UM))
            sources += self._instrument(self._correction_um(name))
            sources += self._orientation
        else:
            sources += scale_sources(diameter_mm, self.observed.camera, self.limits)
            sources += probing_sources(self.observed.camera, self.limits, 2)
            sources.append(edge_source(self.observed.camera, self.observed.blur_mm, 2))
            sources += light_sources(self.observed.tone_shift_mm, self.observed.clip_shift_mm, 2)
        sources.append(temperature_source(diameter_mm, self.limits))
        exported = self.observed.exported
        if exported and self.readings:  # The size is new, but the gauge's contacts lie on the exported form.
            return combine([*sources, source("exported profile", exported.form_um, "given")])
        return with_exported(sources, exported.size_um if exported else 0)

    def image_roundness_um(self, name: str) -> float:
        """Return the 95 % error that the image alone causes in the roundness about the named circle."""
        zone_um, (peak_um, valley_um) = 1000 * self.section.circles[name].zone, self._extremes_um[name].values()
        # Where the form is no larger than the errors, these make both the peak and the valley, and so add up.
        correlation = (peak_um + valley_um) / max(zone_um, peak_um + valley_um, 1e-300)
        extremes_um = math.sqrt(peak_um**2 + valley_um**2 + 2 * correlation * peak_um * valley_um)
        return math.hypot(extremes_um, zone_um * self.observed.scale_error, self._sliding_um.get(name, 0))

    def image_diameter_um(self, name: str) -> float:
        """Return the 95 % error that the image alone causes in the named circle's diameter."""
        sides = {"lsc": (), "mcc": (1, 1), "mic": (-1, -1), "mzc": (1, -1)}[name]
        terms = [self._extremes_um[name][side] for side in sides]
        terms.append(self._bridges_um)
        if self.readings:
            return math.hypot(*terms, self.contact_um, self._correction_um(name) * self.observed.scale_error)
        diameter_um = 2000 * self.section.circles[name].radius
        return math.hypot(*terms, 1000 * self.observed.size_error_mm, diameter_um * self.observed.scale_error)

    @cached_property
    def _bridges_um(self) -> float:
        """Return the error in a diameter that is due to the larger errors of bridged points."""
        if not self.observed.bridges:
            return 0.0
        return 2000 * float(self.point_error_mm.sum() / len(self.point_error_mm) - self.point_error_mm.min())

    @cached_property
    def contact_um(self) -> float:
        """Return the error of the trace where the gauge touched it."""
        errors = Section(self.section.angle_rad, self.point_error_mm)
        touched = [errors.radius_at(np.array(contacts_rad(self.section, each))) for each in self.readings]
        of_readings_mm = [math.hypot(*pair) for pair in touched]
        return 1000 * float(np.mean(of_readings_mm))

    @cached_property
    def _deviations_mm(self) -> dict[str, Reals]:
        return {name: self.section.deviations_mm(circle) for name, circle in self.section.circles.items()}

    @cached_property
    def _sliding_um(self) -> dict[str, float]:
        """Return the zone's change when an adjacent circle slides, as it can if it rests on two opposite points."""
        changes = {}
        for name, side in (("mcc", 1), ("mic", -1)):
            if circle := self.section.circles.get(name):
                outward = self.section.points_mm - circle.centre
                narrowest = -side * (self.section.circles["mzc"].centre - circle.centre)
                heights = side * self._deviations_mm[name]
                changes[name] = 1000 * _zone_change(heights, outward / np.abs(outward), self.point_error_mm, narrowest)
        return changes

    @cached_property
    def _extremes_um(self) -> dict[str, dict[int, float]]:
        """Return how far each circle's peak (1) or valley (−1) could move if each point were off by its error."""

        def moved_um(heights: Reals) -> float:
            return 1000 * float((heights + self.point_error_mm).max() - heights.max())

        return {name: {1: moved_um(each), -1: moved_um(-each)} for name, each in self._deviations_mm.items()}

    def _correction_um(self, name: str) -> float:
        mean_mm = float(np.mean([reading.value_mm for reading in self.readings]))
        return 1000 * (2 * self.section.circles[name].radius - mean_mm)

    def _image(self, error_um: float) -> ErrorSource:
        if self.observed.point_error_mm is None:
            return left_out("the table's points")
        return image_source(error_um, as_placed=rests_on_clicks(self.observed))

    def _instrument(self, read_from_chart_um: float) -> list[ErrorSource]:
        error_percent = self.limits.magnification_error_percent
        return [
            stated("instrument", self.limits.instrument_error_um, ASSUMED_INSTRUMENT_ERROR_UM),
            stated("magnification", error_percent, ASSUMED_MAGNIFICATION_ERROR_PERCENT, read_from_chart_um / 100),
        ]

    @cached_property
    def _orientation(self) -> list[ErrorSource]:
        given = self.limits.orientation_error_deg
        error_deg = ASSUMED_ORIENTATION_ERROR_DEG if given is None else given
        shifts = []
        for reading in self.readings:
            if reading.angle_deg is not None:
                turned = [reading._replace(angle_deg=reading.angle_deg + turn) for turn in (-error_deg, error_deg)]
                read_mm = gauge_mm(self.section, reading)
                shifts += [abs(gauge_mm(self.section, each) - read_mm) for each in turned]
        origin: Origin = "assumed" if given is None else "given"
        return [source("orientation", 1000 * max(shifts), origin, "uniform")] if shifts else []


def _zone_change(heights: Reals, directions: Points, errors: Reals, narrowest: complex) -> float:
    """Return the largest change in the zone over all centres that the point errors allow.

    `heights` are measured towards the circle. A centre is feasible if no point protrudes by more than its own error
    plus that of the contact point. The feasible centres form a polygon, often a long thin one. The zone is widest at a
    corner, and narrowest on the way to a corner or to `narrowest`, the minimum-zone centre.
    """
    if not errors.any():
        return 0.0
    contact = heights.argmax()
    play = heights[contact] - heights + errors + errors[contact] + 1e-300
    outward = np.array([directions.real, directions.imag])
    walls, fan = outward / play, INITIAL_RAYS * directions[contact]

    def lifts(rays: Points, towards: Reals) -> Reals:
        return np.asarray(rays.view(float).reshape(-1, 2) @ towards)

    rays = fan
    known: set[int] = set()
    for _ in range(MAX_CORNER_ITERATIONS):  # aim at the intersection of the edges that neighbouring rays hit
        hit = lifts(rays, walls).argmax(1)
        if set(hit.tolist()) == known:
            break
        known = set(hit.tolist())
        sides = directions[hit] / play[hit]
        onward = np.roll(sides, -1)
        rays = np.concatenate([(-1j * (onward - sides))[(sides.conj() * onward).imag > 0], fan])
        rays = rays[np.angle(rays).argsort()]
    rays = np.append(rays, narrowest)
    furthest = lifts(rays, walls).max(1)
    corners = rays[:-1] / np.maximum(furthest[:-1], 1e-300)
    moved = lifts(np.concatenate([corners, corners / 2, rays[-1:] / max(furthest[-1], 1)]), outward)
    moved += heights
    return float(np.abs(np.ptp(moved, axis=1) - np.ptp(heights)).max())
