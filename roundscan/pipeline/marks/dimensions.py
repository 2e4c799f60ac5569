"""Measures the distances and the angles that a person has marked."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ...models.arrays import Points
from ...models.base import advice, doubt
from ...models.frames.camera import Calibration
from ...models.numeric import principal_axes
from ...models.options.groups import HandTools
from ...models.options.values import points_of
from ...models.records.observed import DistanceKind, ObservedDimension
from ..clicks import click_error_px, snap_reach_px
from ..edges.checks import judge_light
from ..edges.optics import light_on, true_edges_mm, worst_light
from ..edges.snapping import LocalEdge, edge_between, edge_pixel_near, whole_straight_edge
from ..scale.camera import Scaled
from ..views.shots import Shot

EDGE_WINDOW_REACHES = 1.5
"""The length of edge that is measured on each side of a click, in multiples of the snapping distance."""
MAX_EDGE_WINDOW = 0.2
"""As a fraction of the marked distance. Over a longer window, a parabola does not fit a round edge."""
MIN_EDGE_WINDOW_PX = 3
"""A shorter window has too few points for a parabola."""
MAX_FACING_SINE = 0.4
"""Two edges that are within 24° of perpendicular to the marked line face each other, as between a caliper's jaws."""
MIN_WIDTH_CHANGE_PX = 0.15
"""If the width changes by less over the window, the edges are straight and the width has no maximum."""
MAX_CURVED_SINE = 0.77
"""On a curved edge the jaws slide to the diameter from up to 50° away. Marks that lie further round mean a chord."""
MAX_PARALLEL_SINE = 0.02
"""About 1°. Straight edges that differ by more form a wedge, whose width is taken at the marks."""
MAX_JAW_ITERATIONS = 20
JAW_CONVERGENCE_PX = 1.0
"""Jaws that move by less in one iteration have converged."""
MIN_TILT_ERROR_PX = 0.1
"""The shift that uneven light gives one end of a straight edge relative to the other."""


class _MeasuredDimension(NamedTuple):
    value: float
    error: float
    points: Points
    """In the shot's pixels."""
    edges: list[LocalEdge | None]
    between: DistanceKind | None = None


class _Span(NamedTuple):
    """The two ends of a distance, in the shot's pixels."""

    points: Points
    edges: list[LocalEdge | None]
    error_px: float
    """The error in addition to that of each edge's position."""
    between: DistanceKind


def observe_dimensions(shot: Shot, marks: HandTools, scaled: Scaled) -> list[ObservedDimension]:
    """Measure each marked distance in millimetres, and then each marked angle in degrees.

    Marks snap to nearby edges, which are located to a fraction of a pixel. Any other mark is used as it was placed.
    """

    def in_shot(mark: tuple[float, ...]) -> Points:
        return shot.scan.from_page(np.array(points_of(mark)))

    camera = scaled.camera
    distances = [_distance(in_shot(mark), shot, camera) for mark in marks.distance_px]
    angles = [_angle(in_shot(mark), shot, camera) for mark in marks.angle_px]
    return [
        *(_observed("distance", each, shot, scaled) for each in distances),
        *(_observed("angle", each, shot, scaled) for each in angles),
    ]


def _observed(
    kind: Literal["distance", "angle"], found: _MeasuredDimension, shot: Shot, scaled: Scaled
) -> ObservedDimension:
    light = worst_light(light_on(each.edges, each.spread, shot, scaled.camera) for each in found.edges if each)
    is_snapped = all(found.edges)
    snapping = advice("placed-by-hand/feature", kind=kind) if is_snapped else doubt("not-snapped/feature", kind=kind)
    return ObservedDimension(
        kind=kind,
        value=found.value,
        error=found.error,
        between=found.between,
        points_px=tuple((point.real, point.imag) for point in shot.scan.to_page(found.points).tolist()),
        by_hand="snapped" if is_snapped else "as-placed",
        camera=scaled.camera,
        page=shot.scan.page,
        sheet=scaled.sheet,
        messages=(*judge_light(light, shot), snapping),
        **light.recorded,
    )


def _edge_at(click: complex, direction: complex, window_px: float, shot: Shot) -> LocalEdge | None:
    pixel = edge_pixel_near(shot.light, click, snap_reach_px(shot.scan.size_px), direction)
    if pixel is None:
        return None
    half = 1j * pixel.to_bright * window_px
    return edge_between(shot.light, pixel.point - half, pixel.point + half, pixel.to_bright, 2)


def _parabola(edge: LocalEdge, origin: complex, direction: complex) -> np.polynomial.Polynomial:
    """Fit the edge's position along `direction` as a quadratic function of the offset across it."""
    local = (edge.edges.points - origin) / direction
    return np.polynomial.Polynomial(np.polynomial.polynomial.polyfit(local.imag, local.real, 2))


def _distance(clicks: Points, shot: Shot, camera: Calibration) -> _MeasuredDimension:
    """Measure perpendicular to the two edges where they allow it, as a caliper or a depth gauge would."""
    length_px = abs(clicks[1] - clicks[0])
    window_px = min(EDGE_WINDOW_REACHES * snap_reach_px(shot.scan.size_px), MAX_EDGE_WINDOW * length_px)
    window_px = max(window_px, MIN_EDGE_WINDOW_PX)
    edges = [_edge_at(point, _direction(clicks), window_px, shot) for point in clicks]
    first, second = edges
    span = None
    if first and second:
        span = _between_parallels(clicks, first, second, shot) or _by_caliper(clicks, first, second, window_px, shot)
        if span and abs(span.points[1] - span.points[0]) < 1:  # both have snapped to one edge
            span, edges = None, [None, None]
    span = span or _between_points(clicks, edges, shot)
    errors_px = [edge.error_px if edge else click_error_px(shot.scan.size_px) for edge in span.edges]
    to_bright = np.array([edge.edges.to_bright[0] if edge else 0j for edge in span.edges])
    ends_mm = true_edges_mm(span.points, to_bright, shot.scan, camera)
    error_mm = shot.scan.reduction * camera.pixel_size_um / 1000 * math.hypot(*errors_px, span.error_px)
    return _MeasuredDimension(abs(ends_mm[1] - ends_mm[0]), error_mm, span.points, span.edges, span.between)


def _direction(points: Points) -> complex:
    return complex((points[1] - points[0]) / abs(points[1] - points[0] or 1))


def _slant(edge: LocalEdge, direction: complex) -> float:
    """Return the sine of the angle between an edge's normal and a direction."""
    return float(abs((edge.edges.to_bright[0] / direction).imag))


def _sagitta_px(edge: LocalEdge) -> complex:
    """Return the vector from an edge's middle to its chord. It is 0 where that is within the noise."""
    points, normal = edge.edges.points, edge.edges.to_bright[0]
    sag_px = _parabola(edge, points.mean(), normal).coef[2] * abs(points[-1] - points[0]) ** 2 / 4
    return complex(sag_px * normal) if abs(sag_px) > max(MIN_WIDTH_CHANGE_PX / 2, 2 * edge.error_px - 0.1) else 0j


def _is_convex(first: LocalEdge, second: LocalEdge, direction: complex) -> bool:
    """Tell whether two edges both curve towards the middle, as on one round boundary."""
    return (_sagitta_px(first) / direction).real > 0 > (_sagitta_px(second) / direction).real


def _between_parallels(clicks: Points, first: LocalEdge, second: LocalEdge, shot: Shot) -> _Span | None:
    """Measure between two straight and parallel edges, whether they lie opposite each other or not."""
    if _sagitta_px(first) or _sagitta_px(second):
        return None
    one, other = (whole_straight_edge(shot.light, each) for each in (first, second))
    if not (one and other):
        return None
    one_middle, one_direction, _ = principal_axes(one.edges.points)
    other_middle, other_direction, _ = principal_axes(other.edges.points)
    wedge = float((other_direction / one_direction).imag * np.sign((other_direction / one_direction).real))
    tilts_rad = [
        _tilt_error_px(each, shot) / abs(each.edges.points[-1] - each.edges.points[0]) for each in (one, other)
    ]
    if abs(wedge) > MAX_PARALLEL_SINE + math.hypot(*tilts_rad):
        return None
    # The distance is taken at the second mark, perpendicular to the first edge, which may have to be extended.
    end = other_middle + other_direction * ((clicks[1] - other_middle) / other_direction).real
    along_px = ((end - one_middle) / one_direction).real
    stagger_px = ((clicks[1] - clicks[0]) / one_direction).real
    error_px = math.hypot(tilts_rad[0] * along_px, wedge * stagger_px / 2, wedge * click_error_px(shot.scan.size_px))
    return _Span(np.array([one_middle + one_direction * along_px, end]), [one, other], error_px, "parallel edges")


def _by_caliper(clicks: Points, first: LocalEdge, second: LocalEdge, window_px: float, shot: Shot) -> _Span | None:
    """Slide a pair of jaws until both are tangent to their edges. On a round boundary that gives its diameter."""
    points = clicks
    max_slant = MAX_CURVED_SINE if _sagitta_px(first) or _sagitta_px(second) else MAX_FACING_SINE
    for _ in range(MAX_JAW_ITERATIONS):
        direction = _direction(points)
        if max(_slant(first, direction), _slant(second, direction)) > max_slant:
            return None
        contacts, wedge = _between_jaws(first, second, points[0], direction, window_px)
        moved_px, points = np.abs(contacts - points).max(), contacts
        if moved_px < JAW_CONVERGENCE_PX or abs(points[1] - points[0]) < 1:
            is_round = _is_convex(first, second, direction)
            error_px = wedge * click_error_px(shot.scan.size_px) / math.sqrt(2)
            return _Span(points, [first, second], error_px, "diameter" if is_round else "facing edges")
        one, other = (_edge_at(point, _direction(points), window_px, shot) for point in points)
        if not (one and other):
            return None
        first, second = one, other
    return None


def _between_points(clicks: Points, edges: list[LocalEdge | None], shot: Shot) -> _Span:
    """Take each mark's nearest point on its edge; or on a round boundary, where the marked line crosses it."""
    direction, (first, second) = _direction(clicks), edges
    is_chord = bool(first and second and _is_convex(first, second, direction))
    points, slants = [], []
    for click, edge in zip(clicks, edges, strict=True):
        slant = _slant(edge, direction) if edge else 0.0
        if edge and is_chord:
            points.append(click + direction * _parabola(edge, click, direction)(0))
            slants.append(slant / math.sqrt(max(1 - slant**2, 0.01)))
        else:
            normal = edge.edges.to_bright[0] if edge else 0j
            points.append(click + normal * _parabola(edge, click, normal)(0) if edge else click)
            slants.append(slant)
    # An end that could as well have been clicked further along a slanting edge is that much more uncertain.
    error_px = math.hypot(*slants) * click_error_px(shot.scan.size_px)
    return _Span(np.array(points), edges, error_px, "chord" if is_chord else "points")


def _between_jaws(
    first: LocalEdge, second: LocalEdge, origin: complex, direction: complex, window_px: float
) -> tuple[Points, float]:
    """Return the two contact points, and the change of the width for each pixel of sideways movement."""
    one, other = _parabola(first, origin, direction), _parabola(second, origin, direction)
    width = other - one
    offset_px = 0.0
    if abs(width.coef[2]) * window_px**2 > MIN_WIDTH_CHANGE_PX:
        offset_px = float(np.clip(-width.coef[1] / (2 * width.coef[2]), -window_px, window_px))
    # On straight edges, the jaws turn until they are perpendicular to both.
    slope = 0 if offset_px else ((one + other) / 2).deriv()(0)
    stagger_px = width(0) * slope / (1 + slope**2)
    offsets = offset_px + stagger_px / 2 * np.array([1, -1])
    contacts = origin + direction * (np.array([one(offsets[0]), other(offsets[1])]) + 1j * offsets)
    return contacts, abs(float(width.deriv()(offset_px)))


def _angle(clicks: Points, shot: Shot, camera: Calibration) -> _MeasuredDimension:
    """Measure the angle at the intersection of two lines, between the rays that were marked."""
    edges = [_straight_edge(start, end, shot) for start, end in clicks.reshape(2, 2)]
    lines, errors_rad, points = [], [], []
    for ends, edge in zip(clicks.reshape(2, 2), edges, strict=True):
        on_edge = edge.edges.points if edge else ends
        middle_px, direction_px, _ = principal_axes(on_edge)
        points += [middle_px + direction_px * ((end - middle_px) / direction_px).real for end in ends]
        lines.append(principal_axes(camera.to_mm(shot.scan.to_page(on_edge)))[:2])
        errors_rad.append(_tilt_error_px(edge, shot) / abs(on_edge[-1] - on_edge[0]))
    (one, one_direction), (other, other_direction) = lines
    sine = (np.conj(one_direction) * other_direction).imag
    if sine:
        to_corner = (np.conj(other - one) * other_direction).imag / sine
        corner = one + one_direction * to_corner
        one_direction, other_direction = one - corner, other - corner
    between = one_direction * np.conj(other_direction)
    angle_deg = abs(float(np.angle(between, deg=True))) if sine else 0.0
    return _MeasuredDimension(angle_deg, math.degrees(math.hypot(*errors_rad)), np.array(points), edges)


def _straight_edge(start: complex, end: complex, shot: Shot) -> LocalEdge | None:
    across = 1j * (end - start) / abs(end - start)
    first, last = (edge_pixel_near(shot.light, each, snap_reach_px(shot.scan.size_px), across) for each in (start, end))
    if not (first and last) or (first.to_bright * np.conj(last.to_bright)).real <= 0 or first.point == last.point:
        return None
    normal = 1j * (last.point - first.point) / abs(last.point - first.point)
    to_bright = normal * np.sign((first.to_bright * np.conj(normal)).real)
    return edge_between(shot.light, first.point, last.point, to_bright, 1)


def _tilt_error_px(edge: LocalEdge | None, shot: Shot) -> float:
    """Return the error of one end of an edge relative to the other, at 95 % confidence."""
    if edge is None:
        return math.sqrt(2) * click_error_px(shot.scan.size_px)
    return float(np.hypot(2.5 * edge.scatter_px * np.sqrt(12 / edge.independent_points), MIN_TILT_ERROR_PX))
