"""Evaluates the distances and the angles that were marked by hand."""

from collections.abc import Sequence

from .base import worst
from .conformity.budget import combine, temperature_source, thermal_strain
from .conformity.optical_budget import edge_source, image_source, light_sources, scale_sources
from .conformity.verdict import Check, judge, overall
from .options.groups import DimensionOptions, Tolerances
from .records.observed import ObservedDimension, rests_on_clicks
from .records.results import Dimension


def evaluate_dimensions(
    observations: Sequence[ObservedDimension], options: DimensionOptions, *, trusted: bool
) -> list[Dimension]:
    """Each kind is numbered from 1 on each page, as its marks and its limits are."""
    dimensions = []
    for index, observed in enumerate(observations):
        earlier = [each for each in observations[:index] if (each.kind, each.page) == (observed.kind, observed.page)]
        dimension = _evaluated(observed, len(earlier) + 1, options)
        dimensions.append(judge_dimension(dimension, options, trusted=trusted))
    return dimensions


def _evaluated(observed: ObservedDimension, number: int, options: DimensionOptions) -> Dimension:
    bare = Dimension(
        status=worst(message.status for message in observed.messages),
        messages=observed.messages,
        kind=observed.kind,
        name=f"{observed.kind} {number}",
        observed=observed,
    )
    if observed.kind == "angle":
        return bare.model_copy(update={"value_deg": observed.value, "uncertainty_deg": observed.error})
    value_mm, camera = observed.value * (1 - thermal_strain(options)), observed.camera
    error_mm = abs(complex(observed.error, value_mm * camera.scale_error))
    budget = combine(
        [
            image_source(1000 * error_mm, as_placed=rests_on_clicks(observed)),
            *scale_sources(value_mm, camera, options),
            edge_source(camera, observed.blur_mm, 2),
            *light_sources(observed.tone_shift_mm, observed.clip_shift_mm, 2),
            temperature_source(value_mm, options),
        ]
    )
    figures = {"value_mm": value_mm, "uncertainty_mm": budget.uncertainty_um / 1000, "budgets": {"value_mm": budget}}
    return bare.model_copy(update=figures)


def judge_dimension(dimension: Dimension, tolerances: Tolerances, *, trusted: bool) -> Dimension:
    is_angle = dimension.kind == "angle"
    all_limits = tolerances.angle_limits_deg if is_angle else tolerances.distance_limits_mm
    number = int(dimension.name.rpartition(" ")[2])
    lower, upper = all_limits[min(number, len(all_limits)) - 1] if all_limits else (None, None)
    if lower is None and upper is None:
        return dimension
    value, uncertainty, _ = dimension.figure
    check = Check(
        quantity=dimension.name,
        unit="deg" if is_angle else "mm",
        value=value,
        uncertainty=uncertainty,
        lower=lower,
        upper=upper,
    )
    checks, messages = judge([check], trusted=trusted and dimension.status == "ok", simple=tolerances.simple_acceptance)
    verdict = overall(each.verdict for each in checks)
    return dimension.model_copy(
        update={"checks": checks, "verdict": verdict, "messages": (*dimension.messages, *messages)}
    )
