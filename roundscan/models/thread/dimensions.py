"""A fitted thread's dimensions, and what the image leaves uncertain in each."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Reals
from ..records.observed import ObservedThread
from .geometry import Geometry
from .helix import root_narrowing
from .profile import extreme, groove_radius

LEVEL_ERROR_BLURS = (0.045, 0.1)
"""Of a diameter, from the levels beside smooth phases and beside etched grains."""
FLANK_ANGLE_UM_PER_MM_MINUTE = {60: 0.36, 55: 0.35, 30: 0.582}
"""What a minute of half-angle error adds to the virtual pitch diameter, for each millimetre of pitch."""
MAX_SHARP_BLUR = 0.09
ROUNDED_ANGLE_DEG = 110
"""A blur of more than that fraction of the pitch reaches the flanks' middles, and opens their angle at this rate."""
ETCHED_ANGLE_DEG = 0.15
"""Grain boundaries round the ends of a flank more than its middle."""


@dataclass(frozen=True)
class Dimensions:
    """Diameters hold at z = 0 of the geometry. `errors` are 95 % half-widths, by the record's keys."""

    pitch_mm: float
    half_angles_deg: tuple[float, float]
    pitch_diameter_mm: float
    over_pitch_line_mm: float
    under_pitch_line_mm: float
    crest_width_mm: float
    root_radius_mm: float | None
    shadow_correction_mm: float
    tooth_shifts_mm: Reals
    errors: dict[str, float]
    lopsided_mm: tuple[float, float]
    """By how much the second side's crests and roots stand higher over its pitch line than the first's."""


def measure(geometry: Geometry, observed: ObservedThread, starts: int, *, internal: bool) -> Dimensions:
    sides, blur = geometry.sides, observed.blur_mm
    pitch = float(np.mean([side.flanks.advance.real for side in sides]))
    falling, rising = np.mean([np.degrees(np.abs(np.arctan(side.flanks.slope))) for side in sides], 0)
    diameter = sum(side.flanks.pitch_radius(0) for side in sides)
    widening = sum(side.outline.pitch_radius(0) for side in sides) - diameter
    tops, bottoms = (
        np.array([extreme(s.folded, s.keeps, blur, crest=crest) for s in sides]) for crest in (True, False)
    )
    over, under = tops[:, 0].mean() + widening / 2, -bottoms[:, 0].mean() - widening / 2

    widths = [
        np.diff(
            s.flanks.crossings(np.array([0, 1]), -under) if internal else s.flanks.crossings(np.array([-1, 0]), over)
        )[0]
        for s in sides
    ]
    radii = [radius for s in sides if (radius := groove_radius(s.folded, s.keeps, blur, crest=internal))]
    root_radius = float(np.mean(radii)) if len(radii) == len(sides) else None
    if root_radius and widening:
        root_radius += root_narrowing(diameter / 2 - under, starts * pitch)

    errors = _errors(geometry, observed, pitch, np.radians(falling + rising) / 2, widening)
    for key, extremes in (("major_diameter_mm", tops), ("minor_diameter_mm", bottoms)):
        rounding_error = 0.6 * blur * min(1, 10 * blur / pitch) ** 2
        errors[key] = math.hypot(*extremes[:, 1], errors["level"], rounding_error)
    return Dimensions(
        pitch, (float(rising), float(falling)), diameter, over, under, max(float(np.mean(widths)), 0), root_radius,
        widening, _tooth_shifts(geometry, pitch), errors, (tops[-1, 0] - tops[0, 0], bottoms[-1, 0] - bottoms[0, 0]),
    )  # fmt: skip


def _errors(
    geometry: Geometry, observed: ObservedThread, pitch: float, half_angle: float, widening: float
) -> dict[str, float]:
    flanks, blur, camera = [side.flanks for side in geometry.sides], observed.blur_mm, observed.camera
    pixel = camera.pixel_size_um / 1000 if camera else 0.0
    count = sum(len(each.numbers) for each in flanks)
    all_shifts = np.concatenate([each.shifts for each in flanks])
    shift = math.hypot(np.sqrt(np.mean(all_shifts**2)), 0.01 * pixel)
    length = max(geometry.span[1] - geometry.span[0], pitch)
    scale = camera.scale_error if camera else 0.0
    lens = camera.residual_um / 1000 * 0.5 if camera and camera.distortion_x and camera.residual_um else 0.0
    diameter = sum(each.pitch_radius(0) for each in flanks)
    level = math.hypot(LEVEL_ERROR_BLURS[observed.etched] * max(blur, pixel), scale * diameter, 2 * lens)
    # The mean shift of the flanks, and how it changes along the thread.
    mean, trend = 2.3 * shift / np.sqrt(count), 2.3 * shift * np.sqrt(12 / count) / length
    slope = 2.3 * math.hypot(*(error for each in flanks for error in each.slope_error)) / len(flanks)
    blurred_deg = 3 * (blur / np.mean([each.length for each in flanks])) ** 1.5
    blurred_deg += ROUNDED_ANGLE_DEG * max(blur / pitch - MAX_SHARP_BLUR, 0)
    return {
        "level": level,
        "pitch_mm": pitch * math.hypot(trend, scale, lens / length, 0.03 * pixel / length),
        "pitch_diameter_mm": math.hypot(2 * mean / np.tan(half_angle), level / np.sin(half_angle), 0.01 * widening),
        "thread_angle_deg": math.hypot(
            np.degrees(slope) * np.cos(half_angle) ** 2, blurred_deg, ETCHED_ANGLE_DEG * observed.etched
        ),
        "taper": math.hypot(2 * trend / np.tan(half_angle), level / length),
    }


def _tooth_shifts(geometry: Geometry, pitch: float) -> Reals:
    """How far each tooth lies from its place at the mean pitch: the mean of both flanks on both sides."""
    series = [
        (side.flanks.crossings(side.flanks.numbers[kind]), side.flanks.shifts[kind])
        for side in geometry.sides
        for kind in (side.flanks.numbers % 2 == 0, side.flanks.numbers % 2 == 1)
    ]
    first = geometry.sides[0].flanks
    teeth = np.arange(first.numbers[0] // 2, first.numbers[-1] // 2 + 1) * 2
    places = first.crossings(teeth) - pitch / 4
    shared = (places > max(z[0] for z, _ in series) - pitch / 3) & (places < min(z[-1] for z, _ in series) + pitch / 3)
    common = places[shared] if shared.sum() > 1 else places
    return np.asarray(np.mean([np.interp(common, *each) for each in series], 0))


def accumulated_error_mm(places_mm: Reals, teeth_engaged: int) -> float:
    """The largest error between any two teeth within one length of engagement."""
    reach = min(teeth_engaged, len(places_mm) - 1)
    differences_mm = (places_mm[step:] - places_mm[:-step] for step in range(1, reach + 1))
    return max((float(np.abs(each).max()) for each in differences_mm), default=0.0)


def virtual_allowance_mm(
    accumulated_mm: float, half_angle_error_deg: float, pitch_mm: float, angle_deg: float
) -> float:
    """What pitch and flank errors add to a screw's pitch diameter, and take from a nut's."""
    by_angle_mm = FLANK_ANGLE_UM_PER_MM_MINUTE[round(angle_deg)] * pitch_mm * 60 * half_angle_error_deg / 1000
    return accumulated_mm / math.tan(math.radians(angle_deg / 2)) + by_angle_mm
