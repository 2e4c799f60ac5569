"""Holds a trace against the reference circles that were drawn with it.

An instrument draws the mean circle through its trace, or two circles that touch it from both sides. Those were
worked out from the same data, so they check what was read.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from ....models.arrays import Mask, Reals
from ....models.base import Message, advice, doubt
from ....models.records.observed import DrawnCircle
from ....models.words import several
from ..finishing import Trace
from ..polar.band import ANGLES, HUB, Band
from ..reading import Reading
from ..trace.references import WAVES
from ..trace.tints import same_pen

TOUCH_PENS = 1.0
"""A circle touches the trace, or runs through its mean, to within this many pen widths."""
MIN_DARKNESS = 0.45
"""Reference circles are drawn boldly. A fainter one belongs to the grid."""
MIN_RADIUS = 1.5 * HUB
"""Of the outer radius. A smaller circle is an ornament."""
ZONE_SLACK = 0.06
"""Programs may draw a plot's outer circles a little clear of the trace: by this fraction of the zone."""

Role = Literal["mean", "outer", "inner"]


@dataclass(frozen=True)
class _Reference:
    columns: Reals
    tolerance: float
    """How near it must come to the trace to touch it, in columns."""
    origin: Literal["own pen", "other pen", "plot"]
    role: Role | None = None


def judge_references(
    trace: Trace, reading: Reading, counted: Mask, error_mm: float
) -> tuple[list[DrawnCircle], list[Message]]:
    """`counted` are the rows that belong to the surface."""
    band = trace.band
    references = [replace(each, role=_role(each, trace, counted)) for each in _references(trace, reading, error_mm)]
    references = _with_one_mean(references, trace.line.columns, counted)
    roles = {each.role for each in references}
    # With other traces on the chart, a circle may be theirs.
    is_open = len(reading.traces) == 1 and not {"outer", "inner"} <= roles
    messages = _judge_zone(references, trace.line.columns, counted) if is_open else []
    unexplained = [each for each in references if each.role is None and each.origin != "plot"]
    if unexplained and not messages:
        circles = several(len(unexplained), "exact circle was", "exact circles were")
        text = f"{circles} left out as drawn with a compass or printed"
        if any(each.origin == "own pen" for each in unexplained) and not band.frame.is_printed:
            messages.append(
                doubt("circle-ignored", f"{text}; one is in the trace's ink, so check that it is no trace.")
            )
        else:
            messages.append(advice("circle-ignored", f"{text}."))
    if named := [name for name in ("inner", "mean", "outer") if name in roles]:
        text = f"Each of the instrument's own circles agrees with the trace, and was left out: {', '.join(named)}."
        messages.append(advice("reference-circles", text))
    return [_recorded(band, each) for each in references], messages


def _references(trace: Trace, reading: Reading, error_mm: float) -> list[_Reference]:
    band, line = trace.band, trace.line

    def tolerance(width: float) -> float:
        return TOUCH_PENS * max(width, line.pen.width) + error_mm / band.step_mm

    references = []
    for circle in reading.circles:
        in_own_pen = not band.frame.is_printed and same_pen(band, line, circle)
        references.append(
            _Reference(circle.columns, tolerance(circle.pen.width), "own pen" if in_own_pen else "other pen")
        )
    rings_mm = np.array([*band.frame.ring_radii_mm, np.inf] if band.frame.division_mm else [np.inf])
    for steady in (circle for layer in reading.layers for circle in layer.band.circles):
        is_ring = np.abs(band.column_at(rings_mm) - steady.column).min() < steady.width / 2
        if steady.darkness > MIN_DARKNESS and not is_ring:
            references.append(_Reference(np.full(ANGLES, steady.column), tolerance(steady.width), "plot"))
    return [each for each in references if band.radius_mm(each.columns.mean()) > MIN_RADIUS * band.frame.outer_mm]


def _role(reference: _Reference, trace: Trace, counted: Mask) -> Role | None:
    if reference.origin == "other pen" and not trace.band.frame.is_printed:
        return None  # an inspector's compass proves nothing
    deviations = (trace.line.columns - reference.columns)[counted]
    is_least_squares = np.abs(np.linalg.lstsq(WAVES[counted], deviations)[0]).max() < reference.tolerance
    if is_least_squares or abs(deviations.max() + deviations.min()) < 2 * reference.tolerance:
        return "mean"
    if abs(deviations.max()) < reference.tolerance:
        return "outer"
    return "inner" if abs(deviations.min()) < reference.tolerance else None


def _with_one_mean(references: list[_Reference], columns: Reals, counted: Mask) -> list[_Reference]:
    """A false spike can put a zone's circle half-way between the extremes. It would then check nothing."""
    means = [each for each in references if each.role == "mean"]
    nearest = min(means, key=lambda each: abs(np.mean((columns - each.columns)[counted])), default=None)
    return [replace(each, role=None) if each.role == "mean" and each is not nearest else each for each in references]


def _judge_zone(references: list[_Reference], columns: Reals, counted: Mask) -> list[Message]:
    """Two concentric circles that should bound the trace, and do not."""
    for outer, inner in product((each for each in references if each.role != "mean"), repeat=2):
        over, under = (outer.columns - columns)[counted], (inner.columns - columns)[counted]
        near = max(outer.tolerance, inner.tolerance)
        is_pair = under.mean() < -near and near < over.mean() and np.ptp(outer.columns - inner.columns) < 2 * near
        # A tolerance band lies evenly about the mean, wherever the trace's extremes are.
        one_touches = (outer.role == "outer" or inner.role == "inner") and abs(over.mean() + under.mean()) > near
        is_zone = one_touches or outer.origin == inner.origin == "own pen"
        drawn, found = np.mean(outer.columns - inner.columns), np.ptp(over)
        if is_pair and is_zone and abs(drawn - found) > (ZONE_SLACK * found if outer.origin != "own pen" else 0):
            text = (
                f"The zone between the instrument's two circles is {abs(drawn / found - 1):.0%} "
                f"{'wider' if drawn > found else 'narrower'} than the trace that was read; "
                "check the overlay for a missed or a false peak, and mark the right one with --through."
            )
            return [doubt("zone-disagrees", text)]
    return []


def _recorded(band: Band, reference: _Reference) -> DrawnCircle:
    mean, x, y = np.linalg.lstsq(WAVES, band.radius_mm(reference.columns))[0].round(4).tolist()
    return DrawnCircle(role=reference.role, centre_mm=(x, y), radius_mm=mean)
