"""Computes the groups of fields in a section's result: form, size and uncertainty."""

from collections.abc import Callable, Sequence
from typing import NotRequired, TypedDict

import numpy as np

from ..base import Floats, Message, Point, doubt
from ..numeric import stored
from ..options.groups import Orientation, Reading
from ..records.observed import ObservedSection
from ..records.results import Circles, DecodedReading, SectionUncertainty
from ..uncertainty.budget import Budget
from .budget import ASSUMED_GAUGE_ERROR_UM, SectionErrors
from .decoding import contacts_rad, gauge_mm
from .filters import Filter
from .harmonics import resolved_upr
from .samples import part_origin_mm
from .section import Section

MIN_STORED_HARMONICS = 50
"""A record has at least these, which cover the default filter's pass band."""
PASSED_CUT_OFFS = 3
"""A Gaussian filter leaves 0.2 % of a wave at this multiple of its cut-off, so a picture's record ends there."""
FEWEST_LOBES = 2
"""The lower harmonics are the size and the eccentricity."""
MIN_LOBE_UM = 1e-6
"""A smaller amplitude is only rounding error."""


class FormFields(TypedDict):
    """The fields of a result that describe the form."""

    roundness_um: NotRequired[Circles]
    peak_um: NotRequired[float]
    valley_um: NotRequired[float]
    rms_um: NotRequired[float]
    centre_mm: dict[str, Point]
    eccentricity_um: float | None
    eccentricity_angle_deg: float | None
    harmonics_um: Floats
    resolved_upr: int | None
    dominant_lobes: int | None


class SizeFields(TypedDict, total=False):
    """The fields of a result that describe the size."""

    diameter_mm: Circles
    temperature_correction_um: float | None
    area_mm2: float | None
    max_width_mm: float | None
    min_width_mm: float | None
    two_point_mm: Point | None


class UncertaintyFields(TypedDict):
    """The fields of a result that describe the uncertainty."""

    budgets: dict[str, Budget]
    uncertainty: SectionUncertainty
    image_uncertainty: SectionUncertainty | None


def _each(section: Section, figure: Callable[[str], float]) -> Circles:
    return Circles(**{name: figure(name) for name in section.circles})


def form_of(
    section: Section, observed: ObservedSection, orientation: Orientation, applied: Filter | None, *, bore: bool
) -> FormFields:
    """Compute a section's roundness, centres, eccentricity and harmonics. It has been through the filter `applied`."""
    origin = part_origin_mm(observed, orientation)
    centres = {name: origin + circle.centre for name, circle in section.circles.items()}
    has_axis = observed.camera is None  # a picture has no axis of rotation
    form = FormFields(
        centre_mm={name: (centre.real, centre.imag) for name, centre in centres.items()},
        eccentricity_um=1000 * abs(centres["lsc"]) if has_axis else None,
        eccentricity_angle_deg=np.degrees(np.angle(centres["lsc"])) % 360 if has_axis else None,
        harmonics_um=(),
        resolved_upr=None,
        dominant_lobes=None,
    )
    if section.closed and len(harmonics_um := 1000 * section.harmonics_mm()) > FEWEST_LOBES:
        form["resolved_upr"] = last = resolved_upr(observed)
        last = min(last, int(PASSED_CUT_OFFS * applied.upper)) if applied and observed.camera else last
        form["harmonics_um"] = stored(harmonics_um[: max(last, MIN_STORED_HARMONICS) + 1], 6)
        lobes = FEWEST_LOBES + int(harmonics_um[FEWEST_LOBES:].argmax())
        form["dominant_lobes"] = lobes if harmonics_um[lobes] > MIN_LOBE_UM else None
    if not observed.size_only:
        out_of_material_um = section.deviations_mm(section.lsc) * (-1000 if bore else 1000)
        form["roundness_um"] = _each(section, lambda name: 1000 * section.circles[name].zone)
        form["peak_um"] = out_of_material_um.max()
        form["valley_um"] = -out_of_material_um.min()
        form["rms_um"] = np.sqrt(np.mean(out_of_material_um**2))
    return form


def size_of(section: Section, unfiltered: Section, strain: float) -> SizeFields:
    """Compute a section's diameters, area and widths. `strain` is the thermal strain that was removed."""
    return SizeFields(
        diameter_mm=_each(section, lambda name: 2 * section.circles[name].radius),
        temperature_correction_um=-2000 * section.lsc.radius * strain if strain else None,
        area_mm2=unfiltered.area_mm2() if section.closed and not section.gaps_deg else None,
        max_width_mm=section.longest_chord()[0] if section.closed else None,
        min_width_mm=section.least_width_mm() if section.closed else None,
        two_point_mm=section.two_point_sizes_mm() if section.closed else None,
    )


def errors_of(spread: SectionErrors, of_size: SectionErrors | None) -> UncertaintyFields:
    """Compute the uncertainty of the roundness from `spread`, and that of the diameters from `of_size`, if given."""
    section = spread.section
    has_form = not spread.observed.size_only
    budgets = {f"roundness_um.{name}": spread.roundness_budget(name) for name in section.circles if has_form}
    if of_size:
        budgets |= {f"diameter_mm.{name}": of_size.diameter_budget(name) for name in section.circles}

    def total(key: str, per_um: float) -> Circles | None:
        if f"{key}.lsc" not in budgets or budgets[f"{key}.lsc"].dominant is None:
            return None
        return _each(section, lambda name: budgets[f"{key}.{name}"].uncertainty_um * per_um)

    of_image = None
    if spread.observed.point_error_mm is not None:
        of_image = SectionUncertainty(
            diameter_mm=_each(section, lambda name: of_size.image_diameter_um(name) / 1000) if of_size else None,
            roundness_um=_each(section, spread.image_roundness_um) if has_form else None,
        )
    whole = SectionUncertainty(diameter_mm=total("diameter_mm", 1e-3), roundness_um=total("roundness_um", 1))
    return UncertaintyFields(budgets=budgets, uncertainty=whole, image_uncertainty=of_image)


def decoded_readings(
    readings: Sequence[Reading], unfiltered: Section, spread: SectionErrors
) -> tuple[tuple[DecodedReading, ...], list[Message]]:
    """Return each reading's residual and corrections, and any doubts about the readings.

    `readings` are as the user gave them; those in `spread` are corrected to 20 °C.
    """
    if not readings:
        return (), []
    circles = spread.section.circles

    def decode(given: Reading, at_20: Reading) -> DecodedReading:
        corrections_um = {name: 1000 * (2 * circle.radius - given.value_mm) for name, circle in circles.items()}
        return DecodedReading(
            value_mm=given.value_mm,
            kind=given.kind,
            angle_deg=given.angle_deg,
            residual_um=1000 * (at_20.value_mm - gauge_mm(unfiltered, at_20)),
            correction_um=Circles(**corrections_um),
        )

    decoded = tuple(map(decode, readings, spread.readings))
    messages = []
    if unfiltered.gaps_deg and any(
        unfiltered.in_gap(np.array(contacts_rad(unfiltered, each))).any() for each in readings
    ):
        messages.append(doubt("reading-in-gap"))
    if len(decoded) > 1:
        apart_um, given_um = np.ptp([each.residual_um for each in decoded]), spread.limits.reading_error_um
        allowed_um = 2 * np.hypot(ASSUMED_GAUGE_ERROR_UM if given_um is None else given_um, spread.contact_um)
        if apart_um > allowed_um:
            messages.append(doubt("readings-disagree", apart_um=apart_um, allowed_um=allowed_um))
    return decoded, messages
