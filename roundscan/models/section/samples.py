"""An observed section's points in the part's own angles, and the section that they make."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Indices, Reals
from ..base import Floats, Message, Span, advice, doubt
from ..errors import failure
from ..numeric import size_and_centring, stored, within_any, within_span
from ..options.groups import Orientation, Reading
from ..records.observed import ObservedSection
from .decoding import decode, sizeless_section
from .section import Section

LARGEST_RADIUS_MM = 1000
"""A larger radius suggests a reading in the wrong unit."""
USUAL_FORM_PER_RADIUS = 0.03
"""The measuring range of a roundness instrument is far below this fraction of the radius."""
USUAL_SIZE_CHANGE = 0.01
"""A reading that changes the points' own size by more is probably of another part, or in another unit."""
Angles = TypeVar("Angles", float, Reals)


class Turn(NamedTuple):
    """The angles of a section's points on the part, without the excluded points."""

    order: Indices
    """The indices of the observed points, sorted by their angles on the part."""
    angle_deg: Reals
    stored_deg: Floats
    """The same angles, rounded for the record."""
    gaps_deg: tuple[Span, ...]


@dataclass(frozen=True)
class Samples:
    """A section's values and their 95 % errors, in the turn's order and the observation's millimetres."""

    turn: Turn
    values_mm: Reals
    errors_mm: Reals


@dataclass(frozen=True)
class _OrientationKey(Orientation):
    """The fields of an orientation that affect the angles, as a cache key."""

    zero_angle_deg: float
    clockwise: bool


def image_angles_deg(observed: ObservedSection) -> Reals:
    """Return the angle of each observed value, in the picture."""
    return _angles_deg(len(observed.values_mm), observed.angle_deg)


def _angles_deg(count: int, given_deg: Floats | None) -> Reals:
    return np.arange(count) * (360 / count) if given_deg is None else np.array(given_deg)


def least_squares_roundness_mm(observed: ObservedSection, left_out: Sequence[Span] = ()) -> float:
    """Return the unfiltered least-squares roundness in the observation's millimetres, in the limit of a large part."""
    angle_deg = image_angles_deg(observed)
    kept = ~within_any(angle_deg, left_out)
    if np.count_nonzero(kept) < 3:
        return 0.0
    angle_rad, values_mm = np.radians(angle_deg[kept]), np.array(observed.values_mm)[kept]
    waves = size_and_centring(angle_rad)
    return float(np.ptp(values_mm - waves @ np.linalg.lstsq(waves, values_mm)[0]))


def part_angles_deg(image_deg: Angles, orientation: Orientation) -> Angles:
    """Convert angles in the picture to angles on the part."""
    turned: Angles = (image_deg - float(orientation.zero_angle_deg)) * (-1 if orientation.clockwise else 1) % 360
    return turned


def part_origin_mm(observed: ObservedSection, orientation: Orientation) -> complex:
    """Return the origin of the radii, rotated into the part's coordinates."""
    distance_mm, angle_rad = cmath.polar(complex(*observed.origin_mm))
    return cmath.rect(distance_mm, math.radians(part_angles_deg(math.degrees(angle_rad), orientation)))


def part_spans(spans: Sequence[Span], orientation: Orientation) -> tuple[Span, ...]:
    """Convert spans in the picture's angles to counter-clockwise spans in the part's."""
    if not spans:
        return ()
    ends = (stored(part_angles_deg(np.array(span), orientation), 9) for span in spans)
    return tuple((stop, start) if orientation.clockwise else (start, stop) for start, stop in ends)


def samples_of(observed: ObservedSection, excluded: Sequence[Span], orientation: Orientation) -> Samples:
    """Return the observed values and their errors, sorted by angle on the part and without the excluded spans."""
    sense = _OrientationKey(float(orientation.zero_angle_deg), orientation.clockwise)
    turn = _turn_of(len(observed.values_mm), observed.angle_deg, tuple(excluded), sense)
    errors_mm = _point_errors_mm(observed)
    return Samples(turn, np.array(observed.values_mm)[turn.order], errors_mm[turn.order])


def _point_errors_mm(observed: ObservedSection) -> Reals:
    errors_mm = np.full(len(observed.values_mm), observed.point_error_mm or 0.0)
    if not observed.bridges:
        return errors_mm
    seen_deg = image_angles_deg(observed)
    for bridge in observed.bridges:
        errors_mm = np.maximum(errors_mm, bridge.error_mm * within_span(seen_deg, bridge.angles_deg))
    return errors_mm


@lru_cache(1)  # thousands of consecutive particles have the same arguments
def _turn_of(count: int, given_deg: Floats | None, excluded: tuple[Span, ...], orientation: _OrientationKey) -> Turn:
    seen_deg = _angles_deg(count, given_deg)
    angle_deg = part_angles_deg(seen_deg, orientation)
    order = angle_deg.argsort(kind="stable")
    order = order[~within_any(seen_deg[order], excluded)]
    if len(order) < 3:
        raise failure("all-excluded")
    return Turn(order, angle_deg[order], stored(angle_deg[order], 9), part_spans(excluded, orientation))


def build_section(
    observed: ObservedSection,
    samples: Samples,
    gain: float,
    readings: Sequence[Reading],
    strain: float,
    *,
    invert: bool,
) -> tuple[Section, list[Message]]:
    """Build the unfiltered section on the part at 20 °C. Its size is true only if the points or readings give one."""
    angle_rad, values_mm, gaps = np.radians(samples.turn.angle_deg), samples.values_mm, samples.turn.gaps_deg
    if invert and observed.holds != "radius":
        values_mm = values_mm.max() + values_mm.min() - values_mm
    values_mm = values_mm / gain
    if not readings:
        if observed.holds == "radius":
            return Section(angle_rad, values_mm * (1 - strain), gaps, observed.size_only), []
        return sizeless_section(angle_rad, values_mm, gaps), []
    if not Section(angle_rad, values_mm, gaps).closed:
        raise failure("open-arc/reading")
    section = decode(angle_rad, values_mm, readings, gaps)
    if observed.holds == "radius":
        change = section.radius_mm.mean() / values_mm.mean() - 1
        return section, [(doubt if abs(change) > USUAL_SIZE_CHANGE else advice)("size-replaced", change=change)]
    if section.radius_mm.mean() > LARGEST_RADIUS_MM:
        return section, [doubt("reading-unlikely/too-large")]
    if np.ptp(values_mm) > USUAL_FORM_PER_RADIUS * section.radius_mm.mean():
        return section, [doubt("reading-unlikely/form")]
    return section, []
