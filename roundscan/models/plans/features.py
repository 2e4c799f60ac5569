"""Finds a plan's circles and lines: first on its nominal outline, and then on each part."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Mask, Points, Reals
from ..numeric import TURN, algebraic_circle, robust_sigma, runs
from ..records.plans import PlanFeature
from .outline import Outline
from .shapes import Arc, Element, Line, agreement, element_of, fitted
from .surface import MIN_FACING, MIN_SCATTER_PX, Surface

SNAPPING_ANGLES_DEG = (25, 12, 6, 4, 4)
"""In each round, how far a normal may be from the feature's. The first is for a rough click."""
MEMBER_ANGLE_DEG = 10
MIN_NOMINAL_POINTS = 6
MIN_LINE_POINTS = 3
"""A shoulder that is 20 pixels high has so many between its rounded corners."""
MIN_ARC_DEG = 20
"""A line touches any circle over a shorter arc, within the angles above."""
MIN_LINE_SHARE = 0.3
"""Of the length between a line's written ends, which must lie on the outline."""
END_BLURS = 3.5
"""So far from a corner, the blur no longer bends an edge."""
END_SHARE = 0.06
"""Of a stretch's length, which is left out at each end, since its neighbour may begin a little early on a part."""
MAX_END_SHARE = 0.3
MAX_FORM = 0.3
"""Of a circle's radius. A point that is further from it belongs to something else."""
MAX_SCATTER = 0.05
"""Of a feature's radius or length. Points that scatter by more show another shape."""
ON_FEATURE_PX = 2
COVERAGE_BINS = 24
DRAWN_POINTS = 73
MIN_COVERAGE = 0.5
MAX_INDEPENDENT_POINTS = 20
"""Errors of the light and of the pixel grid run along an edge, so that further points do not average them out."""
MIN_POSITION_ERROR_PX = 0.03
"""The standard deviation of a feature's place that uneven light leaves, however many points it has."""


@dataclass(frozen=True)
class Nominal:
    """A feature as the outline has it."""

    element: Element
    members: Mask
    """The outline's points that lie on it."""
    spans: tuple[tuple[float, float], ...]
    """The first station and the length of each stretch of those."""

    @property
    def extent(self) -> float:
        """Return the stretches' whole length: in radians for a circle, and up to 2 for a line."""
        return sum(length for _, length in self.spans)

    def lines(self) -> list[Points]:
        """Return the stretches as lines to draw."""
        element, stations = (
            self.element,
            (np.linspace(start, start + length, DRAWN_POINTS) for start, length in self.spans),
        )
        if isinstance(element, Arc):
            return [element.centre + element.radius * np.exp(1j * each) for each in stations]
        return [element.centre + element.half * each[[0, -1]] for each in stations]

    def places(self, stations: Reals, blur_mm: float) -> Reals:
        """Return where stations lie along the feature, from 0 to 1; or NaN if they are off it or near an end."""
        is_arc, places, before = isinstance(self.element, Arc), np.full(len(stations), np.nan), 0.0
        for start, length in self.spans:
            end = min(
                END_BLURS * blur_mm / _radius(self.element) + END_SHARE * min(length, TURN / 4), MAX_END_SHARE * length
            )
            end = 0 if is_arc and length == TURN else end
            along = (stations - start - end) % TURN if is_arc else stations - start - end
            share = along / (length - 2 * end)
            places = np.where((share >= 0) & (share <= 1), before + share * length, places)
            before += length
        return np.asarray(places / before)


@dataclass(frozen=True)
class Located:
    """A feature as it was fitted to a part."""

    element: Element
    nominal: Nominal
    points: Points
    """All points along it, including those that the fit treated as outliers."""
    along: Mask
    """Which of the part's points those are."""
    errors: Reals
    """Each row is a step of the element's parameters by one independent standard deviation."""
    coverage: float


def snapped(rough: Element, outline: Outline, reach_mm: float, precision_mm: float) -> Element | None:
    """Return the circle or the line of an outline that lies within `reach_mm` of a rough one, if there is any."""
    found = [_snapped(side, outline, reach_mm, precision_mm) for side in (rough, rough.reversed())]
    return min(filter(None, found), key=lambda each: each[0], default=(0, None))[1]


def _snapped(rough: Element, outline: Outline, reach_mm: float, precision_mm: float) -> tuple[float, Element] | None:
    points, element, gate_mm = outline.points, rough, reach_mm
    for angle_deg in SNAPPING_ANGLES_DEG:
        near = _on(element, outline, gate_mm, angle_deg)
        if near.sum() < MIN_NOMINAL_POINTS:
            return None
        element = fitted(element, points[near], precision_mm / 4)[0]
        gate_mm = max(gate_mm / 3, 3 * robust_sigma(element.offsets(points[near])), precision_mm)
    nominal = _nominal(element, outline, precision_mm)
    least = np.radians(MIN_ARC_DEG) if isinstance(element, Arc) else 2 * MIN_LINE_SHARE
    if nominal is None or nominal.extent < least:
        return None
    apart_mm = np.abs(rough.offsets(points[nominal.members]))
    is_same_size = not isinstance(rough, Arc) or abs(_radius(element) - rough.radius) < 2 * reach_mm
    return (float(apart_mm.mean()), element) if apart_mm.max() < 2 * reach_mm and is_same_size else None


def _radius(element: Element) -> float:
    """Return the length in millimetres that one unit of an element's stations stands for."""
    return element.radius if isinstance(element, Arc) else abs(element.half)


def _on(element: Element, outline: Outline, gate_mm: float, angle_deg: float) -> Mask:
    points = outline.points
    near = np.abs(element.offsets(points)) < gate_mm
    near &= agreement(element.normals(points), outline.normals) > np.cos(np.radians(angle_deg))
    return near & (np.abs(element.stations(points)) <= 1) if isinstance(element, Line) else near


@lru_cache(maxsize=1024)
def nominal_of(feature: PlanFeature, outline: Outline, precision_mm: float) -> Nominal:
    """Return the stretches of an outline that make a feature, which has been snapped to it."""
    element = element_of(feature.figures_mm)
    sides = filter(None, (_nominal(side, outline, precision_mm) for side in (element, element.reversed())))
    return max(sides, key=lambda each: each.extent)


def lines_of(feature: PlanFeature, outline: Outline, precision_mm: float) -> list[Points]:
    """Return the lines that show a feature on its outline. A thread is shown by its axis."""
    if feature.shape == "thread":
        return [np.reshape(feature.figures_mm, (2, 2)) @ [1, 1j]]
    return nominal_of(feature, outline, precision_mm).lines()


def _nominal(element: Element, outline: Outline, precision_mm: float) -> Nominal | None:
    members = _on(element, outline, precision_mm, MEMBER_ANGLE_DEG)
    if members.sum() < MIN_NOMINAL_POINTS:
        return None
    stations = np.sort(element.stations(outline.points[members]))
    widest_gap = max(MIN_NOMINAL_POINTS * outline.step_mm, 8 * precision_mm) / _radius(element)
    if isinstance(element, Arc):  # Begin after the widest gap, so that no stretch is cut where the angles wrap.
        gaps = np.diff(stations, append=stations[0] + TURN)
        if gaps.max() < widest_gap:
            return Nominal(element, members, ((0, TURN),))
        stations = np.r_[stations[gaps.argmax() + 1 :] - TURN, stations[: gaps.argmax() + 1]]
    stretches = [each for each in runs(np.diff(stations) < widest_gap) if each[1] - each[0] >= MIN_NOMINAL_POINTS - 1]
    spans = [(float(stations[start]), float(stations[stop] - stations[start])) for start, stop in stretches]
    longest = max((length for _, length in spans), default=0)
    # Where a line merely touches a circle, it makes a short stretch.
    spans = [each for each in spans if isinstance(element, Line) or each[1] >= min(longest, np.radians(MIN_ARC_DEG))]
    return Nominal(element, members, tuple(spans)) if spans else None


def locate(nominal: Nominal, surface: Surface) -> Located | None:
    """Fit a feature to the points that stand for it. Return None if the part does not show it."""
    points, outline, floor_mm = surface.points, surface.outline, MIN_SCATTER_PX * surface.pixel_mm
    element, usable = nominal.element, surface.usable
    least = MIN_NOMINAL_POINTS if isinstance(element, Arc) else MIN_LINE_POINTS
    inner = np.isfinite(nominal.places(element.stations(outline.points), surface.blur_mm)) & nominal.members
    chosen = usable & inner[surface.counterparts]
    chosen &= agreement(surface.normals, outline.normals[surface.counterparts]) > MIN_FACING
    if isinstance(element, Arc) and nominal.extent > TURN / 2 and chosen.sum() >= MIN_NOMINAL_POINTS:
        centre, radius = algebraic_circle(points[chosen])
        element = replace(element, centre=centre, radius=radius)
    for _ in range(2):
        if chosen.sum() < least:
            return None
        element = fitted(element, points[chosen], floor_mm)[0]
        offsets, places = np.abs(element.offsets(points)), nominal.places(element.stations(points), surface.blur_mm)
        is_facing = agreement(surface.normals, element.normals(points)) > MIN_FACING
        is_own = nominal.members[surface.counterparts] & (offsets < MAX_FORM * _radius(element))
        along = usable & np.isfinite(places) & (is_own | (is_facing & (offsets < ON_FEATURE_PX * surface.pixel_mm)))
        chosen = along & is_facing
    if chosen.sum() < least:
        return None
    element, weights = fitted(element, points[chosen], floor_mm)
    scatter_mm = max(robust_sigma(element.offsets(points[chosen])), floor_mm)
    bins = min(COVERAGE_BINS, int(nominal.extent * _radius(nominal.element) / (END_BLURS * 2 * surface.pixel_mm)) + 1)
    coverage = len(np.unique(np.minimum(places[along] * bins, bins - 1).astype(int))) / bins
    if coverage < MIN_COVERAGE or scatter_mm > max(MAX_SCATTER * _radius(nominal.element), surface.pixel_mm / 2):
        return None
    errors = _errors(element, points[chosen][weights > 0], scatter_mm, surface)
    return Located(element, nominal, points[along], along, errors, coverage)


def _errors(element: Element, points: Points, scatter_mm: float, surface: Surface) -> Reals:
    """Return the principal components of the fit's covariance."""
    design = element.design(points)
    independent = min(len(points) / 2, MAX_INDEPENDENT_POINTS)
    covariance = scatter_mm**2 / independent * np.linalg.pinv(design.T @ design / len(points))
    variances, axes = np.linalg.eigh(
        covariance + (MIN_POSITION_ERROR_PX * surface.pixel_mm) ** 2 * np.eye(len(covariance))
    )
    return np.asarray((axes * np.sqrt(variances)).T)
