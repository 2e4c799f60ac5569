"""Compares a trace with the reference circles that were drawn with it.

An instrument draws the mean circle through its trace, or two circles that touch it from both sides. Those were
worked out from the same data, so they check what was read.
"""

from dataclasses import dataclass, replace
from itertools import permutations
from typing import Literal

import numpy as np

from ....models.arrays import Mask, Reals
from ....models.base import Message, advice, doubt
from ....models.records.observed import DrawnCircle
from ..finishing import FinishedTrace
from ..polar.band import ANGLES, PLOT_HUB_RADIUS, Band
from ..reading import DigitizedChart
from ..trace.references import LIMACON_TERMS
from ..trace.tints import same_pen

MAX_TOUCH_PENS = 1.0
"""A circle touches the trace, or runs through its mean, to within this many pen widths."""
MIN_REFERENCE_DARKNESS = 0.45
"""Reference circles are drawn boldly. A fainter one belongs to the grid."""
MIN_REFERENCE_RADIUS = 1.5 * PLOT_HUB_RADIUS
"""As a fraction of the outer radius. A smaller circle is an ornament."""
ZONE_SLACK = 0.06
"""Programs may draw a plot's outer circles a little clear of the trace: by this fraction of the zone."""

CircleRole = Literal["mean", "outer", "inner"]
Origin = Literal["own pen", "other pen", "plot"]


@dataclass(frozen=True)
class _Reference:
    columns: Reals
    tolerance: float
    """How near it must come to the trace to touch it, in columns."""
    origin: Origin
    role: CircleRole | None = None


def judge_references(
    trace: FinishedTrace, chart: DigitizedChart, counted: Mask, error_mm: float
) -> tuple[list[DrawnCircle], list[Message]]:
    """Give each drawn circle its role, and doubt those that contradict the trace.

    Args:
        trace: The trace to check.
        chart: Its chart, which has the circles.
        counted: The rows that belong to the surface, and not to a keyway.
        error_mm: The 95 % error of a point of the trace.
    """
    band = trace.band
    references = [replace(each, role=_role(each, trace, counted)) for each in _references(trace, chart, error_mm)]
    references = _with_one_mean(references, trace.line.columns, counted)
    roles = {each.role for each in references}
    is_bounded = "outer" in roles and "inner" in roles
    is_alone = len(chart.traces) == 1  # otherwise a circle may be another trace's
    messages = _judge_zone(references, trace.line.columns, counted) if is_alone and not is_bounded else []
    if not messages:
        messages += _judge_unexplained(references)
    if named := [name for name in ("inner", "mean", "outer") if name in roles]:
        messages.append(advice("reference-circles", circles=", ".join(named)))
    return [_recorded(band, each) for each in references], messages


def _references(trace: FinishedTrace, chart: DigitizedChart, error_mm: float) -> list[_Reference]:
    band, line = trace.band, trace.line

    def tolerance(width: float) -> float:
        return MAX_TOUCH_PENS * max(width, line.pen.width) + error_mm / band.step_mm

    references = []
    for circle in chart.circles:
        in_own_pen = band.medium.has_pen and same_pen(band, line, circle)
        origin: Origin = "own pen" if in_own_pen else "other pen"
        references.append(_Reference(circle.columns, tolerance(circle.pen.width), origin))
    rings = band.column_at(band.frame.ring_radii_mm) if band.frame.division_mm else np.empty(0)
    for own in (layer.band for layer in chart.layers):
        for column in own.column_at(np.array(own.circles_mm)):
            darkness = 1 - np.median(own.light[:, round(column)])
            if darkness > MIN_REFERENCE_DARKNESS and np.all(np.abs(rings - column) > line.pen.width / 2):
                references.append(_Reference(np.full(ANGLES, column), tolerance(0), "plot"))
    min_column = band.column_at(MIN_REFERENCE_RADIUS * band.frame.outer_mm)
    return [each for each in references if each.columns.mean() > min_column]


def _role(reference: _Reference, trace: FinishedTrace, counted: Mask) -> CircleRole | None:
    if reference.origin == "other pen" and trace.band.medium.has_pen:
        return None  # an inspector's compass proves nothing
    deviations = (trace.line.columns - reference.columns)[counted]
    mean_and_eccentricity = np.linalg.lstsq(LIMACON_TERMS[counted], deviations)[0]
    is_least_squares = np.abs(mean_and_eccentricity).max() < reference.tolerance
    peak, valley = deviations.max(), deviations.min()
    is_mid_zone = abs(peak + valley) / 2 < reference.tolerance
    if is_least_squares or is_mid_zone:
        return "mean"
    return "outer" if abs(peak) < reference.tolerance else "inner" if abs(valley) < reference.tolerance else None


def _with_one_mean(references: list[_Reference], columns: Reals, counted: Mask) -> list[_Reference]:
    """Keep only the nearest mean circle. A false spike can put a zone's circle half-way between the extremes."""
    means = [each for each in references if each.role == "mean"]
    nearest = min(means, key=lambda each: abs(np.mean((columns - each.columns)[counted])), default=None)
    return [replace(each, role=None) if each.role == "mean" and each is not nearest else each for each in references]


def _judge_unexplained(references: list[_Reference]) -> list[Message]:
    unexplained = [each for each in references if each.role is None and each.origin != "plot"]
    if not unexplained:
        return []
    if any(each.origin == "own pen" for each in unexplained):
        return [doubt("circle-ignored/same-ink", count=len(unexplained))]
    return [advice("circle-ignored/other-ink", count=len(unexplained))]


def _judge_zone(references: list[_Reference], columns: Reals, counted: Mask) -> list[Message]:
    """Doubt two concentric circles that should bound the trace, and do not."""
    bounds = [each for each in references if each.role != "mean"]
    for outer, inner in permutations(bounds, 2):
        if not _is_zone(outer, inner, columns, counted):
            continue
        drawn = np.mean(outer.columns - inner.columns)
        found = np.ptp((outer.columns - columns)[counted])
        slack = 0 if outer.origin == "own pen" else ZONE_SLACK * found
        if abs(drawn - found) > slack:
            direction = "wider" if drawn > found else "narrower"
            return [doubt("zone-disagrees", difference=abs(drawn / found - 1), direction=direction)]
    return []


def _is_zone(outer: _Reference, inner: _Reference, columns: Reals, counted: Mask) -> bool:
    """Tell whether the instrument meant these two circles to touch the trace from both sides."""
    tolerance = max(outer.tolerance, inner.tolerance)
    room_outside = np.mean((outer.columns - columns)[counted])
    room_inside = np.mean((columns - inner.columns)[counted])
    is_concentric = np.ptp(outer.columns - inner.columns) < 2 * tolerance
    if not is_concentric or min(room_outside, room_inside) <= tolerance:
        return False
    if outer.origin == inner.origin == "own pen":
        return True
    one_touches = outer.role == "outer" or inner.role == "inner"
    is_tolerance_band = abs(room_outside - room_inside) <= tolerance  # it lies evenly about the mean
    return one_touches and not is_tolerance_band


def _recorded(band: Band, reference: _Reference) -> DrawnCircle:
    mean, x, y = np.linalg.lstsq(LIMACON_TERMS, band.radius_mm(reference.columns))[0].round(4).tolist()
    return DrawnCircle(role=reference.role, centre_mm=(x, y), radius_mm=mean)
