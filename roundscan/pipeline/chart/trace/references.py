"""Reference circles: tells them from traces, and holds the trace against them.

An instrument draws the mean circle through its trace, or two circles that touch it from both sides. Those were
worked out from the same data, so they check what was read.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from ....models.arrays import Indices, Mask, Reals
from ....models.base import Message, advice, doubt
from ....models.numeric import algebraic_circle, full_turn, robust_sigma, solve_each
from ....models.records.observed import DrawnCircle
from ..polar.band import ANGLES, HUB, Band, may_be_printed
from .centre_line import LEAST_INKED, Line, follow_pen
from .tints import same_pen

COMPASS_ERROR = 0.0008
"""A line that keeps this near to a circle, as a share of the grid's radius, was drawn as one."""
LEAST_ERROR_COLUMNS = 0.35
FILL_PULL_PENS = 0.15
"""How far a fill or hatching on one side draws a printed line's middle towards it."""
TRIALS = 150
LEAST_ON_CIRCLE = 0.15
"""The share of a line that must lie on a circle. A path that winds between a circle and a trace has more."""
MOST_ECCENTRIC = 0.5
"""Of the circle's radius."""
TOUCH_PENS = 1.0
"""A circle touches the trace, or runs through its mean, to within this many pen widths."""
FAINT_RING = 0.45
"""Reference circles are drawn boldly. A fainter one belongs to the grid."""
ZONE_SLACK = 0.06
"""Programs may draw a plot's outer circles a little clear of the trace: by this share of the zone."""
WAVES = np.c_[np.ones(ANGLES), np.cos(full_turn(ANGLES)), np.sin(full_turn(ANGLES))]
LEAST_ROWS = 10


@dataclass(frozen=True)
class _Reference:
    columns: Reals
    width: float
    origin: Literal["own pen", "other pen", "plot"]
    role: Literal["mean", "outer", "inner"] | None = None


def drawn_circle(band: Band, line: Line, grid_error_mm: float) -> Line | None:
    """The circle that much of this line lies on, if its ink goes all the way round.

    A compass draws a true circle. An instrument adds a sine to a constant, which gives a limaçon.
    """
    rows = np.flatnonzero(line.inked)[::4]
    if len(rows) < LEAST_ROWS:
        return None
    tolerance = (
        max(COMPASS_ERROR * band.frame.outer_mm / band.step_mm, LEAST_ERROR_COLUMNS) + grid_error_mm / band.step_mm
    )
    tolerance += FILL_PULL_PENS * line.pen.width * may_be_printed(band.frame)
    trials = np.random.default_rng(0).choice(rows, (TRIALS, 3))
    fits = []
    for columns in (_true_circle(band, line, rows, trials, tolerance), _limacon(band, line, rows, trials, tolerance)):
        if columns is not None:
            columns = columns.clip(0, len(band.radii_mm) - 1)
            drawn = follow_pen(band, columns)
            off = np.abs(drawn.columns - columns)[drawn.sure]
            if drawn.inked.mean() >= LEAST_INKED and robust_sigma(off) <= tolerance:
                even = np.full(ANGLES, np.quantile(drawn.darkness, 0.4))
                fits.append((np.minimum(off, 3 * tolerance).mean(), replace(drawn, columns=columns, darkness=even)))
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


def _true_circle(band: Band, line: Line, rows: Indices, trials: Indices, tolerance: float) -> Reals | None:
    points = band.on_paper(line.columns)
    circles = [algebraic_circle(points[trial]) for trial in trials]
    near = [np.abs(np.abs(points[rows] - centre) - radius) < 2 * tolerance * band.step_mm for centre, radius in circles]
    if (on_circle := max(near, key=np.sum)).mean() < LEAST_ON_CIRCLE:
        return None
    centre, radius_mm = algebraic_circle(points[rows[on_circle]])
    if abs(centre) > MOST_ECCENTRIC * radius_mm:
        return None
    radii_mm = np.full(ANGLES, radius_mm)
    for _ in range(3):  # along curved radial lines, the angle depends on the radius
        seen = centre / np.exp(1j * (full_turn(ANGLES) + band.frame.twist_at(radii_mm)))
        radii_mm = seen.real + np.sqrt(radius_mm**2 - seen.imag**2)
    return band.column_at(radii_mm)


def _limacon(band: Band, line: Line, rows: Indices, trials: Indices, tolerance: float) -> Reals | None:
    terms = solve_each(WAVES[trials], line.columns[trials])
    near = np.abs(terms @ WAVES[rows].T - line.columns[rows]) < 2 * tolerance
    if (on_circle := near[near.sum(1).argmax()]).mean() < LEAST_ON_CIRCLE:
        return None
    columns: Reals = WAVES @ np.linalg.lstsq(WAVES[rows[on_circle]], line.columns[rows[on_circle]])[0]
    return columns if np.ptp(columns) * band.step_mm < 2 * MOST_ECCENTRIC * band.radius_mm(columns).mean() else None


def is_circle(band: Band, line: Line, slack: float = 1.0) -> bool:
    points = band.on_paper(line.columns)
    from_circle = np.abs(points - algebraic_circle(points)[0]).std()
    from_limacon = (line.columns - WAVES @ (line.columns @ WAVES * [1, 2, 2] / ANGLES)).std() * band.step_mm
    return bool(min(from_circle, from_limacon) < slack * COMPASS_ERROR * band.frame.outer_mm)


def judge_references(
    band: Band, line: Line, circles: Sequence[Line], counted: Mask, error_mm: float, *, alone: bool
) -> tuple[list[DrawnCircle], list[Message]]:
    """`counted` are the rows that belong to the surface. With other traces on the chart, a circle may be theirs."""
    frame = band.frame
    references = [
        _Reference(each.columns, each.pen.width, "own pen" if same_pen(band, line, each) else "other pen")
        for each in circles
    ]
    for circle in band.circles:
        radius_mm = float(band.radius_mm(np.array(circle.column)))
        if circle.darkness > FAINT_RING and not _is_ring(band, radius_mm, circle.width):
            references.append(_Reference(np.full(ANGLES, circle.column), circle.width, "plot"))

    references = [each for each in references if band.radius_mm(each.columns).mean() > 1.5 * HUB * frame.outer_mm]

    def tolerance(reference: _Reference) -> float:
        return TOUCH_PENS * max(reference.width, line.pen.width) + error_mm / band.step_mm

    def role(reference: _Reference) -> Literal["mean", "outer", "inner"] | None:
        off, near = (line.columns - reference.columns)[counted], tolerance(reference)
        if reference.origin == "other pen" and not may_be_printed(frame):
            return None  # an inspector's compass proves nothing
        least_squares = np.abs(np.linalg.lstsq(WAVES[counted], off)[0]).max() < near
        if least_squares or abs(off.max() + off.min()) < 2 * near:
            return "mean"
        return "outer" if abs(off.max()) < near else "inner" if abs(off.min()) < near else None

    references = [replace(each, role=role(each)) for each in references]
    roles = {each.role for each in references}
    messages = []
    for outer, inner in product(references, references) if not {"outer", "inner"} <= roles and alone else ():
        over, under = ((each.columns - line.columns)[counted] for each in (outer, inner))
        near = max(tolerance(outer), tolerance(inner))
        a_pair = under.mean() < -near and near < over.mean() and np.ptp(outer.columns - inner.columns) < 2 * near
        # A tolerance band lies evenly about the mean, wherever the trace's extremes are.
        a_zone = outer.origin == inner.origin == "own pen" or (
            (outer.role == "outer" or inner.role == "inner") and abs(over.mean() + under.mean()) > near
        )
        if (
            a_pair
            and a_zone
            and abs(np.mean(outer.columns - inner.columns) - np.ptp(over))
            > ZONE_SLACK * np.ptp(over) * (outer.origin == "plot")
            and "mean" not in (outer.role, inner.role)
        ):
            drawn, found = np.mean(outer.columns - inner.columns), np.ptp(over)
            text = (
                f"The zone between the instrument's two circles is {abs(drawn / found - 1):.0%} "
                f"{'wider' if drawn > found else 'narrower'} than the trace that was read; "
                "check the overlay for a missed or a false peak, and mark the right one with --through."
            )
            messages.append(doubt("zone-disagrees", text))
            break
    unexplained = [each for each in references if each.role is None and each.origin != "plot"]
    if unexplained and not messages:
        twin = any(each.origin == "own pen" for each in unexplained) and not may_be_printed(frame)
        text = f"{len(unexplained)} exact circle(s) were left out as drawn with a compass or printed"
        text += "; one is in the trace's ink, so check that it is no trace." if twin else "."
        messages.append((doubt if twin else advice)("circle-ignored", text))
    if named := [name for name in ("inner", "mean", "outer") if name in roles]:
        text = f"The instrument's own reference circle(s) were left out, and agree with the trace: {', '.join(named)}."
        messages.append(advice("reference-circles", text))
    return [_recorded(band, each) for each in references], messages


def _is_ring(band: Band, radius_mm: float, width: float) -> bool:
    """Whether a circle is one of the evenly spaced rings."""
    frame = band.frame
    near_mm = width * band.step_mm
    if frame.rings:  # a fax leaves a ring darker in places than its like
        return bool(np.abs(frame.ring_radii_mm - radius_mm).min() < near_mm)
    if not frame.plot_division_mm or len(frame.circles_mm) < 4:
        return False
    steps = (np.array(frame.circles_mm) - radius_mm) / frame.plot_division_mm
    return bool(np.count_nonzero(np.abs(steps - steps.round()) * frame.plot_division_mm < near_mm / 3) > 2)


def _recorded(band: Band, reference: _Reference) -> DrawnCircle:
    mean, x, y = np.linalg.lstsq(WAVES, band.radius_mm(reference.columns))[0].round(4).tolist()
    return DrawnCircle(role=reference.role, centre_mm=(x, y), radius_mm=mean)
