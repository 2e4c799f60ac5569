"""Finds a screw's tip, the end of its thread, and its head, where its shadow shows them."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from ...models.arrays import Grey, Points, Reals
from ...models.base import Point
from ...models.frames.camera import Calibration
from ...models.records.observed import ObservedScrew
from ..edges.optics import true_edge_mm
from ..edges.snapping import edge_between
from ..views.shots import Shot
from .sides import FoundThread

WIDTH_SAMPLES_PER_RADIUS = 48
"""The resolution of the width profile. Its edges are then located to a fraction of a pixel."""
HEAD_RADII = (1.25, 2.8)
"""The half-width of a head, in the thread's radii. A shank is thinner, and no head is wider."""
MAX_HEAD_LENGTH_RADII = 4
"""A longer body is a fixture."""
MAX_HEAD_ASYMMETRY = 0.15
"""The ratio of a head's two half-widths, less 1. More is a fixture or a neighbour."""
MAX_TIP_DISTANCE_PITCHES = 5
"""The distance from the measured teeth to the tip. A body that continues further has a plain end, not a tip."""
MIN_FULL_GROOVE = 0.85
"""As a fraction of the usual depth. A shallower groove belongs to the thread's run-out."""
MAX_ROOT_SPACING_PITCHES = 1.6
"""After a longer gap between full grooves, the thread has ended."""
SHANK_PITCHES = (1.5, 3)
"""The range beyond the last full groove in which the shank must be plain."""
MAX_SHANK_RIPPLE = 0.35
"""The variation of a plain shank's outline, as a fraction of the thread's depth."""
MAX_BEARING_FACE_SLOPE = 0.2
BEARING_FACE_SLACK_PX = 1.5
"""A face that slopes by more, beyond the rounding to whole pixels, belongs to a countersunk head."""
BEARING_FACE_SPAN = (0.35, 0.65)
"""As fractions of the distance from the shank to the head's side, clear of the fillet and of the chamfer."""
HEAD_SIDE_SPAN = (0.15, 0.85)
"""As fractions of the head's widest part, whose ends are rounded."""
END_EDGE_MARGIN_PX = 6
"""The width of picture that is needed beside an edge to locate it."""
SIDE_SIGNS = (1, -1)
BACKGROUND_LABEL, BODY_LABEL, OUTSIDE_LABEL = 0, 1, 2
"""The values of the shadow's mask, and that of points outside the picture."""


class _WidthProfile(NamedTuple):
    """The half-widths of a body along its axis, starting at the tip."""

    points: Points
    """Evenly spaced points on the axis, in pixels."""
    widths: Reals
    """The half-width on each side of each point, in pixels. It is infinite where the edge is not visible."""
    direction: complex
    """The unit vector from the tip towards the head."""

    def at(self, column: float, offset_px: float) -> complex:
        """Return the pixel position at an index along the axis and an offset across it."""
        return complex(self.points[0] + column * (self.points[1] - self.points[0]) + 1j * self.direction * offset_px)


@dataclass
class _EndLocator:
    """Locates edges to a fraction of a pixel, and records the largest error among them."""

    shot: Shot
    camera: Calibration
    error_px: float = 0.0

    def point_mm(self, start: complex, end: complex, to_bright: complex, degree: int) -> Point | None:
        """Locate the midpoint of a straight edge; or with `degree` 2, the outermost point of a curved one."""
        in_view = self.shot.in_view(np.array([start, end]), END_EDGE_MARGIN_PX).all()
        if not (in_view and (edge := edge_between(self.shot.light, start, end, to_bright, degree))):
            return None
        self.error_px = max(self.error_px, edge.error_px)
        local = (edge.edges.points - start) / to_bright
        curve = np.polynomial.Polynomial.fit(local.imag, local.real, degree)(local.imag) + 1j * local.imag
        place = curve[curve.real.argmax() if degree == 2 else len(curve) // 2]
        point_mm = true_edge_mm(start + to_bright * place, to_bright, self.shot.scan, self.camera)
        return point_mm.real, point_mm.imag


def screw_of(thread: FoundThread, dark: Grey, shot: Shot, camera: Calibration) -> ObservedScrew | None:
    """Locate a screw's tip, the end of its thread, and the sides and bearing face of its head, in millimetres.

    They come from the width of the shadow along the axis; `dark` is 1 in the shadow. A feature that is not visible
    is left out, and the result is None if the body leaves the picture at both ends.
    """
    region = thread.region
    pitch_px = abs(region.step)
    radius_px = (region.high - region.low) * pitch_px / 2
    profile = _width_profile(region.middle, region.step / pitch_px, radius_px, pitch_px, dark)
    if profile is None:
        return None
    locator = _EndLocator(shot, camera)
    ends: dict[str, object] = {}
    half_length_px = (region.last - region.first) * pitch_px / 2
    is_near = abs(profile.points[0] - region.middle) < half_length_px + MAX_TIP_DISTANCE_PITCHES * pitch_px
    if is_near and np.isfinite(profile.widths[0]).all():
        start, end = profile.at(0, -radius_px / 4), profile.at(0, radius_px / 4)
        ends["tip_mm"] = locator.point_mm(start, end, -profile.direction, 2)
    head = _head(profile, radius_px)
    column = _thread_end(profile, head, region.middle, radius_px, pitch_px)
    if column is not None:
        end_mm = true_edge_mm(profile.at(column, 0), 0, shot.scan, camera)
        ends["thread_end_mm"] = end_mm.real, end_mm.imag
    if head:
        sides = tuple(_head_side_mm(profile, head, side, radius_px, locator) for side in range(2))
        faces = tuple(_bearing_face_mm(profile, head, side, radius_px, locator) for side in range(2))
        ends["head_mm"] = sides if all(sides) else None
        ends["under_head_mm"] = faces if all(faces) else None
    pixel_mm = shot.scan.reduction * camera.pixel_size_um / 1000
    ends["error_mm"] = float(np.sqrt(2) * locator.error_px) * pixel_mm  # a length has two ends
    return ObservedScrew.model_validate(ends)


def _head_side_mm(
    profile: _WidthProfile, head: slice, side: int, radius_px: float, locator: _EndLocator
) -> Point | None:
    widths = profile.widths[head, side]
    row_px = radius_px / WIDTH_SAMPLES_PER_RADIUS
    widest = head.start + np.flatnonzero(widths > widths.max() - 2 * row_px)
    first, last = np.quantile(widest, HEAD_SIDE_SPAN)
    offset_px = SIDE_SIGNS[side] * (widths.max() - row_px)
    outward = SIDE_SIGNS[side] * 1j * profile.direction
    return locator.point_mm(profile.at(first - 1, offset_px), profile.at(last + 1, offset_px), outward, 2)


def _bearing_face_mm(
    profile: _WidthProfile, head: slice, side: int, radius_px: float, locator: _EndLocator
) -> Point | None:
    widths = profile.widths[:, side]

    def face_at(offset_px: float) -> complex:
        first_column = int((widths > offset_px).argmax())
        return profile.at(first_column - 0.5, SIDE_SIGNS[side] * offset_px)

    overhang_px = widths[head].max() - radius_px
    inner_px, outer_px = (radius_px + fraction * overhang_px for fraction in BEARING_FACE_SPAN)
    inner, outer = face_at(inner_px), face_at(outer_px)
    along_axis_px = abs(((outer - inner) / profile.direction).real)
    if along_axis_px >= MAX_BEARING_FACE_SLOPE * (outer_px - inner_px) + BEARING_FACE_SLACK_PX:
        return None
    return locator.point_mm(inner, outer, -profile.direction, 1)


def _width_profile(
    middle: complex, direction: complex, radius_px: float, pitch_px: float, dark: Grey
) -> _WidthProfile | None:
    """Measure the width of the shadow along the axis. Return None if it leaves the picture at both ends."""
    step_px = min(max(pitch_px / 16, 1), 2)
    count = int(np.hypot(*dark.shape) / step_px)
    points = middle + direction * step_px * np.arange(-count, count + 1)
    on_axis = _labels_at(dark, points[None])[0]
    clear = np.flatnonzero(on_axis != BODY_LABEL)
    before, after = clear[clear < count].max(), clear[clear > count].min()
    if on_axis[count] != BODY_LABEL or (on_axis[[before, after]] == OUTSIDE_LABEL).all():
        return None
    points = points[before + 1 : after]
    offsets = np.arange(round(HEAD_RADII[1] * WIDTH_SAMPLES_PER_RADIUS)) * radius_px / WIDTH_SAMPLES_PER_RADIUS
    widths = np.empty((len(points), 2))
    for side, sign in enumerate(SIDE_SIGNS):
        labels = _labels_at(dark, points[:, None] + sign * 1j * direction * offsets)
        first = (labels != BODY_LABEL).argmax(1)
        widths[:, side] = np.where(labels[np.arange(len(points)), first] == BACKGROUND_LABEL, offsets[first], np.inf)
    widths[0] = np.inf if on_axis[before] == OUTSIDE_LABEL else widths[0]
    widths[-1] = np.inf if on_axis[after] == OUTSIDE_LABEL else widths[-1]
    # The tip is the end further from the wide or hidden part. If there is none, it is the end nearer the thread.
    wide = np.flatnonzero(widths.min(1) > HEAD_RADII[0] * radius_px)
    is_reversed = wide.mean() < count - before if len(wide) else count - before > after - count
    if is_reversed:
        return _WidthProfile(points[::-1], widths[::-1, ::-1], -direction)
    return _WidthProfile(points, widths, direction)


def _labels_at(dark: Grey, points: Points) -> Grey:
    x, y = points.real.astype(np.float32), points.imag.astype(np.float32)
    return np.asarray(cv2.remap(dark, x, y, cv2.INTER_NEAREST, None, cv2.BORDER_CONSTANT, OUTSIDE_LABEL))


def _thread_end(
    profile: _WidthProfile, head: slice | None, middle: complex, radius_px: float, pitch_px: float
) -> float | None:
    """Return the index a quarter pitch past the last full groove, or None unless a shank or a head follows."""
    per_pitch = pitch_px / abs(profile.points[1] - profile.points[0])
    widths = np.minimum(profile.widths, HEAD_RADII[1] * radius_px)
    highest, lowest = (
        each(widths, round(per_pitch) + 1, axis=0) for each in (ndimage.maximum_filter1d, ndimage.minimum_filter1d)
    )
    start = int(np.abs(profile.points - middle).argmin())
    around = slice(max(start - round(2 * per_pitch), 0), start + round(2 * per_pitch))
    root_px, depth_px = np.median(lowest[around]), np.median((highest - lowest)[around])
    is_deep = widths < root_px + (1 - MIN_FULL_GROOVE) * depth_px
    is_root = ((widths == lowest) & is_deep).any(1)
    roots = start + np.flatnonzero(is_root[start:])
    breaks = np.flatnonzero(np.diff(roots, append=len(widths)) > MAX_ROOT_SPACING_PITCHES * per_pitch)
    if not len(breaks):
        return None
    last = roots[breaks[0]]
    last_root = roots[(roots <= last) & (roots > last - per_pitch / 3)]
    column = float(np.mean(last_root) + per_pitch / 4)
    first, stop = (last + round(pitches * per_pitch) for pitches in SHANK_PITCHES)
    if head and head.start < stop:
        return min(column, head.start)
    shank = profile.widths[first:stop]
    is_plain = len(shank) == stop - first and np.isfinite(shank).all()
    return column if is_plain and np.ptp(shank, axis=0).max() < MAX_SHANK_RIPPLE * depth_px else None


def _head(profile: _WidthProfile, radius_px: float) -> slice | None:
    """Return the range of the profile that the head occupies, or None unless all of it is in view."""
    wide = np.flatnonzero(profile.widths.min(1) > HEAD_RADII[0] * radius_px)
    if len(wide) < 3 or not np.isfinite(profile.widths[wide[0] :]).all():
        return None
    one, other = profile.widths[wide[0] :].max(0)
    is_short = abs(profile.points[-1] - profile.points[wide[0]]) < MAX_HEAD_LENGTH_RADII * radius_px
    is_centred = abs(one / other - 1) < MAX_HEAD_ASYMMETRY
    return slice(int(wide[0]), None) if is_short and is_centred else None
