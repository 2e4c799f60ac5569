"""Measures the distances and the angles that a person has marked."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ...models.arrays import Points
from ...models.base import advice, doubt
from ...models.frames.camera import Calibration
from ...models.options.groups import HandTools
from ...models.options.values import points_of
from ...models.records.observed import ObservedDimension
from ..vision.clicks import click_error_px, snap_reach_px
from .checks import judge_light
from .edges.location import Edges
from .edges.snapping import LocalEdge, edge_between, foothold_near
from .optics import light_on, true_edges_mm
from .scales import Scaled
from .shots import Shot

WINDOW = 1.5
"""In snapping reaches, to either side of a click: the stretch of the edge that is measured."""
MAX_WINDOW = 0.2
"""Of the distance. Over more, a round edge is no parabola."""
MAX_FACING_SINE = 0.4
"""Two edges that are within 24° of square to the marked line face each other, as between a caliper's jaws."""
MIN_BEND_PX = 0.15
"""Where the width changes by less over the stretch, the edges are straight, and it has no greatest value."""
SLIDES = 3
MIN_TURN_ERROR_PX = 0.1
"""At one end of a straight edge against the other: what uneven light does."""


class _Measured(NamedTuple):
    value: float
    error: float
    points: Points
    """In the shot's pixels."""
    edges: list[LocalEdge | None]


def observe_dimensions(shot: Shot, marks: HandTools, scaled: Scaled) -> list[ObservedDimension]:
    def in_shot(mark: tuple[float, ...]) -> Points:
        return shot.scan.from_page(np.array(points_of(mark)))

    camera = scaled.camera
    distances = [_distance(in_shot(mark), shot, camera) for mark in marks.distance_px]
    angles = [_angle(in_shot(mark), shot, camera) for mark in marks.angle_px]
    return [
        *(_observed("distance", each, shot, scaled) for each in distances),
        *(_observed("angle", each, shot, scaled) for each in angles),
    ]


def _observed(kind: Literal["distance", "angle"], found: _Measured, shot: Shot, scaled: Scaled) -> ObservedDimension:
    lights = [light_on(each.edges, each.spread, shot, scaled.camera) for each in found.edges if each]
    messages = list({each.code: each for light in lights for each in judge_light(light, shot)}.values())
    is_snapped = all(found.edges)
    if is_snapped:
        messages.append(advice("placed-by-hand", f"This {kind} was placed by hand, and snapped to the edges."))
    else:
        text = (
            f"This {kind} was placed by hand. No edge shows at a mark, so that was kept as it was placed, "
            "and the uncertainty is wider; check it."
        )
        messages.append(doubt("not-snapped", text))
    return ObservedDimension(
        kind=kind,
        value=found.value,
        error=found.error,
        points_px=tuple((point.real, point.imag) for point in shot.scan.to_page(found.points).tolist()),
        by_hand="snapped" if is_snapped else "as-placed",
        camera=scaled.camera,
        page=shot.scan.page,
        blur_mm=max((light.blur_mm for light in lights), default=0),
        tone_shift_mm=max((light.tone_shift_mm for light in lights), default=0),
        clip_shift_mm=max((light.clip_shift_mm for light in lights), default=0),
        sheet=scaled.sheet,
        messages=tuple(messages),
    )


def _edge_at(click: complex, way: complex, window_px: float, shot: Shot) -> LocalEdge | None:
    foothold = foothold_near(shot.light, click, snap_reach_px(shot.scan.size_px), way)
    if foothold is None:
        return None
    half = 1j * foothold.to_bright * window_px
    return edge_between(shot.light, foothold.point - half, foothold.point + half, foothold.to_bright, 2)


def _course(edge: LocalEdge, origin: complex, way: complex) -> np.polynomial.Polynomial:
    """How far along `way` the edge lies, by how far it is aside."""
    local = (edge.edges.points - origin) / way
    return np.polynomial.Polynomial(np.polynomial.polynomial.polyfit(local.imag, local.real, 2))


def _distance(clicks: Points, shot: Shot, camera: Calibration) -> _Measured:
    """Edges that face each other are measured as a caliper would: square to them, and across a circle's middle."""
    length_px = abs(clicks[1] - clicks[0])
    window_px = max(min(WINDOW * snap_reach_px(shot.scan.size_px), MAX_WINDOW * length_px), 3)
    aside_px = click_error_px(shot.scan.size_px)
    points = clicks
    wedge: float | None = None
    for _ in range(SLIDES):
        way = (points[1] - points[0]) / abs(points[1] - points[0])
        edges = [_edge_at(point, way, window_px, shot) for point in points]
        first, second = edges
        if not (first and second and all(_faces(edge, way) for edge in (first, second))):
            points, wedge = np.array([_nearest(*each) for each in zip(points, edges, strict=True)]), None
            break
        points, wedge = _between_jaws(first, second, points[0], way, window_px)
        if abs(points[1] - points[0]) < 1:  # both have snapped to one edge
            points, edges = clicks, [None, None]
            break
    way = (points[1] - points[0]) / abs(points[1] - points[0] or 1)
    errors_px = [_end_error_px(edge, way, aside_px, wedge) for edge in edges]
    ends_mm = [_on_part(point, edge, shot, camera) for point, edge in zip(points, edges, strict=True)]
    pixel_mm = shot.scan.reduction * camera.pixel_size_um / 1000
    return _Measured(abs(ends_mm[1] - ends_mm[0]), pixel_mm * math.hypot(*errors_px), points, edges)


def _faces(edge: LocalEdge, way: complex) -> bool:
    return bool(abs((edge.edges.to_bright[0] / way).imag) < MAX_FACING_SINE)


def _between_jaws(
    first: LocalEdge, second: LocalEdge, origin: complex, way: complex, window_px: float
) -> tuple[Points, float]:
    """The two contacts; and by how much the width changes for a pixel aside."""
    one, other = _course(first, origin, way), _course(second, origin, way)
    width = other - one
    aside_px = 0.0
    if abs(width.coef[2]) * window_px**2 > MIN_BEND_PX:
        aside_px = float(np.clip(-width.coef[1] / (2 * width.coef[2]), -window_px, window_px))
    # On straight edges, the jaws turn until they are square to both.
    lean = 0 if aside_px else ((one + other) / 2).deriv()(0)
    stagger_px = width(0) * lean / (1 + lean**2)
    asides = aside_px + stagger_px / 2 * np.array([1, -1])
    contacts = origin + way * (np.array([one(asides[0]), other(asides[1])]) + 1j * asides)
    return contacts, abs(float(width.deriv()(aside_px)))


def _nearest(point: complex, edge: LocalEdge | None) -> complex:
    if edge is None:
        return point
    normal = edge.edges.to_bright[0]
    return complex(point + normal * _course(edge, point, normal)(0))


def _end_error_px(edge: LocalEdge | None, way: complex, click_px: float, wedge: float | None) -> float:
    """An end that could as well have been clicked further along a slanting edge is that much less sure."""
    if edge is None:
        return click_px
    slant = abs((edge.edges.to_bright[0] / way).imag) if wedge is None else wedge / 2
    return float(np.hypot(edge.error_px, slant * click_px))


def _on_part(point: complex, edge: LocalEdge | None, shot: Shot, camera: Calibration) -> complex:
    if edge is None:
        return complex(camera.to_mm(shot.scan.to_page(np.array([point])))[0])
    one = Edges(np.array([point]), edge.edges.to_bright[:1], edge.edges.found[:1])
    return complex(true_edges_mm(one, shot.scan, camera)[0])


def _angle(clicks: Points, shot: Shot, camera: Calibration) -> _Measured:
    """At the point where the two lines meet, between the halves that were marked."""
    edges = [_straight_edge(start, end, shot) for start, end in clicks.reshape(2, 2)]
    lines, errors_rad, points = [], [], []
    for ends, edge in zip(clicks.reshape(2, 2), edges, strict=True):
        on_edge = edge.edges.points if edge else ends
        middle_px, way_px = _fitted_line(on_edge)
        points += [middle_px + way_px * ((end - middle_px) / way_px).real for end in ends]
        lines.append(_fitted_line(camera.to_mm(shot.scan.to_page(on_edge))))
        errors_rad.append(_turn_error_px(edge, shot) / abs(on_edge[-1] - on_edge[0]))
    (one, one_way), (other, other_way) = lines
    sine = (np.conj(one_way) * other_way).imag
    if sine:
        to_corner = (np.conj(other - one) * other_way).imag / sine
        corner = one + one_way * to_corner
        one_way, other_way = one - corner, other - corner
    between = one_way * np.conj(other_way)
    angle_deg = abs(float(np.angle(between, deg=True))) if sine else 0.0
    return _Measured(angle_deg, math.degrees(math.hypot(*errors_rad)), np.array(points), edges)


def _straight_edge(start: complex, end: complex, shot: Shot) -> LocalEdge | None:
    across = 1j * (end - start) / abs(end - start)
    first, last = (foothold_near(shot.light, each, snap_reach_px(shot.scan.size_px), across) for each in (start, end))
    if not (first and last) or (first.to_bright * np.conj(last.to_bright)).real <= 0 or first.point == last.point:
        return None
    normal = 1j * (last.point - first.point) / abs(last.point - first.point)
    to_bright = normal * np.sign((first.to_bright * np.conj(normal)).real)
    return edge_between(shot.light, first.point, last.point, to_bright, 1)


def _fitted_line(points: Points) -> tuple[complex, complex]:
    """A point on it and its direction, by total least squares."""
    middle = complex(points.mean())
    doubled_rad = np.angle(np.square(points - middle).sum())  # Of the principal axis.
    return middle, complex(np.exp(0.5j * doubled_rad))


def _turn_error_px(edge: LocalEdge | None, shot: Shot) -> float:
    """Of one end against the other, at 95 %."""
    if edge is None:
        return math.sqrt(2) * click_error_px(shot.scan.size_px)
    return float(np.hypot(2.5 * edge.scatter_px * np.sqrt(12 / edge.independent_points), MIN_TURN_ERROR_PX))
