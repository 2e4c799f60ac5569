"""Checks that a table's points are one plausible circle, and names the rows at fault."""

from typing import NamedTuple

import numpy as np

from ...models.arrays import Indices, Mask, Points, Reals
from ...models.base import Message, doubt
from ...models.numeric import algebraic_circle, robust_sigma, size_and_centring
from ...models.words import listing

MIN_NET_ROTATION = 0.8
"""The net rotation over the sum of all angular steps. Points with less are unordered."""
MAX_SECTION_TURNS = 1.25
"""An instrument overlaps its start by less."""
MIN_MISSING_STEPS = 3.5
"""A turn that stops this many steps short has lost rows. One step is only the point at 360°."""
MIN_MISSING_DEG = 5
"""A smaller gap could not hide a lobe."""
MAX_MISSING_DEG = 30
"""With a larger gap the points are an arc, and are evaluated as one."""
MAX_STEP_VARIATION = 0.2
"""The range of the angular steps over their median. Only evenly spaced points show that rows are missing."""
MIN_POINTS_FOR_STRAYS = 8
TRIMMED_SHARE = 0.8
"""The fraction of the points, the best fitting, that the circle for finding strays rests on."""
STRAY_RANGES = 10
MIN_STRAY_MM = 0.03
"""A stray lies over this many times the others' range from their circle, and further than a burr stands out."""
MAX_FORM_PER_RADIUS = 0.3
"""Points that spread further about their circle are of no one round feature."""
MIN_ARC_DEG = 25
"""The radius of a shorter arc means little, and its angles may be something else."""
MIN_RADIUS_MM, MAX_RADIUS_MM = 0.025, 10_000
"""No probe goes round a part beyond these. Its unit, or a separator of thousands, has been misread."""
MAX_CLOSING_ERROR = 0.1
"""As a fraction of the roundness. A smaller step, where the points come round again, changes little."""
CLOSING_STEPS, CLOSING_SIGMAS = 2.5, 7
"""The step there is put down to the form and the noise, up to these multiples of a usual step and of the noise."""
SAME_ANGLE, NEXT_ANGLE = 0.01, 1.5
"""In usual steps: the most by which a repeated angle differs, and the first angle from the last of a whole turn."""
GON_SPANS = (390, 400)
"""A whole turn in gon, or in an encoder's 400 steps, less the last step."""
MAX_NOMINAL_FORM_MM = 2e-5
"""No machine measures a part as rounder than this, beyond the rounding of its figures."""
MIN_DEVIATIONS_CORRELATION = 0.7
"""Measured points follow their own column of deviations at least so well, however either was rounded."""
MAX_NAMED_ROWS = 5


class Course(NamedTuple):
    """How a table's points go round, in the order of its rows."""

    steps_deg: Reals

    @classmethod
    def of(cls, angles_deg: Reals) -> "Course":
        """Take the shorter way from each angle to the next."""
        return cls((np.diff(angles_deg) + 180) % 360 - 180)

    @property
    def net_deg(self) -> float:
        """The whole rotation, in either direction."""
        return abs(float(self.steps_deg.sum()))

    @property
    def is_ordered(self) -> bool:
        """Whether the points keep to one direction."""
        return bool(self.net_deg > MIN_NET_ROTATION * np.abs(self.steps_deg).sum())

    @property
    def is_one_turn(self) -> bool:
        """Whether they go round at most once, with no angle taken several times over."""
        lengths = np.abs(self.steps_deg)
        moves_on = np.quantile(lengths, 0.25) > 0.25 * lengths.mean()
        return bool(self.is_ordered and self.net_deg <= 360 * MAX_SECTION_TURNS and moves_on)


def strays_among(points: Points) -> Mask:
    """Find the points that are no part of the others' circle, by least trimmed squares."""
    offsets = np.abs(points - complex(np.median(points.real), np.median(points.imag)))
    misses = np.abs(offsets - np.median(offsets))
    for _ in range(6 if len(points) >= MIN_POINTS_FOR_STRAYS else 0):
        kept = misses <= np.quantile(misses, TRIMMED_SHARE)
        centre, radius = algebraic_circle(points[kept] - points[kept].mean())
        misses = np.abs(np.abs(points - points[kept].mean() - centre) - radius)
    limit = max(2 * STRAY_RANGES * float(np.quantile(misses, TRIMMED_SHARE)), MIN_STRAY_MM)
    return np.asarray((misses > limit) & (len(points) >= MIN_POINTS_FOR_STRAYS))


def about_strays(rows: Indices) -> Message:
    """Make the doubt about points that were left out."""
    return doubt("stray-points", count=len(rows), rows=listing([str(row) for row in rows], MAX_NAMED_ROWS))


def judge_circle(angles_deg: Reals, deviations_mm: Reals, radius_mm: float | None, rows: Indices) -> list[Message]:
    """Doubt points that fit no circle, that cover too short an arc, or that disagree where they come round again."""
    ordered_deg = np.sort(angles_deg % 360)
    arc_deg = 360 - float(np.diff(ordered_deg, append=ordered_deg[0] + 360).max())
    if arc_deg < MIN_ARC_DEG or (radius_mm or 0) > MAX_RADIUS_MM:
        return [doubt("not-one-circle/arc", arc_deg=arc_deg)]
    if radius_mm and radius_mm < MIN_RADIUS_MM:
        return [doubt("not-one-circle/tiny", diameter_mm=2 * radius_mm)]
    if radius_mm and np.ptp(deviations_mm) > MAX_FORM_PER_RADIUS * radius_mm:
        return [doubt("not-one-circle/form", spread_mm=np.ptp(deviations_mm), diameter_mm=2 * radius_mm)]
    return _judge_closing(angles_deg, deviations_mm, rows) if len(rows) >= MIN_POINTS_FOR_STRAYS else []


def _judge_closing(angles_deg: Reals, deviations_mm: Reals, rows: Indices) -> list[Message]:
    """Compare the points that are neighbours on the part, but were not taken one after the other."""
    order = np.argsort(angles_deg % 360, kind="stable")
    onward = np.roll(order, -1)
    gaps_deg = (angles_deg[onward] - angles_deg[order]) % 360
    gaps_deg = np.minimum(gaps_deg, 360 - gaps_deg)
    # Nominal and measured rows may alternate, so every second row is tried too.
    runs = [(angles_deg[::every], deviations_mm[::every]) for every in (1, 2)]
    step_deg = max(
        float(np.median(np.abs(Course.of(angles).steps_deg))) / every for every, (angles, _) in enumerate(runs, 1)
    )
    step_mm = min(float(np.quantile(np.abs(np.diff(values)), 0.9)) for _, values in runs)
    noise_mm = min(float(robust_sigma(np.diff(values, 3))) for _, values in runs) / np.sqrt(20)
    reach = gaps_deg / max(step_deg, 1e-9)
    is_revisit = ((np.abs(onward - order) > 1) & (reach < NEXT_ANGLE)) | (reach < SAME_ANGLE)
    allowed_mm = CLOSING_STEPS * step_mm * reach + CLOSING_SIGMAS * noise_mm
    jumps_mm = np.abs(deviations_mm[onward] - deviations_mm[order])
    # A burr on the first or the last point stands out from its other neighbour too.
    own_steps_mm = np.abs(np.diff(deviations_mm, prepend=deviations_mm[0], append=deviations_mm[-1]))
    own_mm = np.maximum(own_steps_mm[:-1], own_steps_mm[1:])
    is_revisit &= (reach < SAME_ANGLE) | (jumps_mm > 2 * np.maximum(own_mm[order], own_mm[onward]))
    is_off = is_revisit & (
        jumps_mm > np.maximum(allowed_mm, max(MAX_CLOSING_ERROR * float(np.ptp(deviations_mm)), 1e-6))
    )
    if not is_off.any():
        return []
    worst = int((jumps_mm * is_off).argmax())
    first, second = sorted((rows[order[worst]], rows[onward[worst]]))
    return [doubt("not-one-circle/closing", first=first, second=second, step_um=1000 * jumps_mm[worst])]


def judge_angles(angles_deg: Reals) -> list[Message]:
    """Doubt angles of no stated unit that look like a running number, or like another unit."""
    if angles_deg[0] in (0, 1) and np.all(np.diff(angles_deg) == 1) and len(angles_deg) not in (360, 361):
        return [doubt("angles-unclear/counter", last=angles_deg[-1])]
    span_deg = np.ptp(angles_deg)
    return [doubt("angles-unclear/over", span_deg=span_deg)] if GON_SPANS[0] <= span_deg <= GON_SPANS[1] else []


def judge_nominal(points: Points, deviations_mm: Reals, other_headings: list[str]) -> list[Message]:
    """Doubt points that are as round as their figures can be, if another column may hold the measured ones."""
    if not other_headings:
        return []
    figures = np.r_[points.real, points.imag]
    last_digit_mm = next((10.0**-n for n in range(3, 7) if np.allclose(figures, figures.round(n), 0, 1e-10)), 0)
    if np.ptp(deviations_mm) > max(2 * last_digit_mm, MAX_NOMINAL_FORM_MM):
        return []
    return [doubt("points-nominal", heading=other_headings[0])]


def judge_deviations(angles_deg: Reals, deviations_mm: Reals, stated: Reals, heading: str) -> list[Message]:
    """Doubt points whose form is not that of the deviations beside them, with size and centring taken out of both."""
    if len(angles_deg) < MIN_POINTS_FOR_STRAYS:
        return []
    waves, both = size_and_centring(np.radians(angles_deg)), np.c_[deviations_mm, stated]
    own, other = (both - waves @ np.linalg.lstsq(waves, both)[0]).T
    if abs(own @ other) > MIN_DEVIATIONS_CORRELATION * np.sqrt((own @ own) * (other @ other)):
        return []
    return [doubt("points-nominal/deviations", heading=heading)]


def judge_order(angles_deg: Reals, division: str) -> list[Message]:
    """Doubt a table that contains several sections, or that ends before its turn is complete.

    `division` names what divides the table into blocks, and is empty if nothing does.
    """
    course = Course.of(angles_deg)
    if course.is_ordered and course.net_deg > 360 * MAX_SECTION_TURNS:
        return [doubt("several-sections/turns", turns=course.net_deg / 360)]
    if division and not course.is_ordered:
        return [doubt("several-sections/divided", division=division)]
    step_deg, missing_deg = float(np.median(np.abs(course.steps_deg))), 360 - course.net_deg
    is_even = course.is_ordered and np.ptp(np.abs(course.steps_deg)) < MAX_STEP_VARIATION * step_deg
    if is_even and max(MIN_MISSING_STEPS * step_deg, MIN_MISSING_DEG) < missing_deg < MAX_MISSING_DEG:
        ends = float(angles_deg[-1] % 360), float(angles_deg[0] % 360)
        span = ends if course.steps_deg.sum() > 0 else ends[::-1]
        return [doubt("table-cut-off/turn", [span], missing_deg=missing_deg)]
    return []
