"""A plan's nominal outline as closely spaced points, and the distance of other points from it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Indices, Mask, Points, Reals
from ..records.plans import Plan, PlanFeature, Polyline
from .shapes import Line, agreement, element_of

OUTLINE_POINTS = 4000
"""Between so many points on a whole outline, an arc is within a fraction of a micrometre of its tangents."""
MIN_RING_POINTS = 48
SIZE_PER_ROOT_AREA = 1.6
"""It makes a compact part's size its diagonal, and keeps a slender part's tolerances in proportion to its width."""
NORMAL_WEIGHT = 0.03
"""Of the part's size. An edge that faces another way counts as this much further off for each radian."""
CORNER_RAD = 0.5
"""An outline that turns by more than this within the blur has a corner, which the picture rounds."""
CORNER_BLURS = 2.5
THREAD_ENDS = 0.08
"""Of a thread's length. Within this of its ends, an edge that faces along the axis is a face, and no flank."""
MAX_FLANK_COSINE = 0.9
"""Of the angle between a normal and the axis."""
THREAD_RADIUS_RATIO = 1.5
"""A thread's major radius is less than this many times its minor one."""


@dataclass(frozen=True, eq=False)
class Outline:
    """Points on the outer edge and round each hole. Normals point away from the material."""

    points: Points
    normals: Points
    rings: Indices
    """Which edge each point is on. The outer one is 0."""
    step_mm: float
    polygon: shapely.Polygon
    threaded: Mask
    """The points on a thread, which is drawn as a plain cylinder."""

    @cached_property
    def pivot(self) -> complex:
        """Return the centroid of the outer edge, which every symmetry of the part leaves in place."""
        return complex(*shapely.Polygon(self.polygon.exterior).centroid.coords[0])

    @cached_property
    def radius_mm(self) -> float:
        """Return the greatest distance from the pivot."""
        return float(np.abs(self.points - self.pivot).max())

    @cached_property
    def size_mm(self) -> float:
        """Return the length that the tolerances of matching are relative to."""
        return float(min(2 * self.radius_mm, SIZE_PER_ROOT_AREA * np.sqrt(shapely.Polygon(self.polygon.exterior).area)))

    @cached_property
    def ring_indices(self) -> list[Indices]:
        """Return the indices of each edge's points."""
        return np.split(np.arange(len(self.points)), np.flatnonzero(np.diff(self.rings)) + 1)

    @cached_property
    def _tree(self) -> KDTree:
        return tree_of(self.points)

    @cached_property
    def _oriented_tree(self) -> KDTree:
        return KDTree(self._oriented(self.points, self.normals))

    def _oriented(self, points: Points, normals: Points) -> Reals:
        return np.hstack([pairs_of(points), pairs_of(NORMAL_WEIGHT * self.size_mm * normals)])

    def deviations(self, points: Points) -> tuple[Indices, Reals]:
        """Return the index of each point's nearest nominal one, and its distance, which is positive outside."""
        nearest = self._tree.query(pairs_of(points))[1]
        local = (points - self.points[nearest]) / self.normals[nearest]
        beyond_mm = np.maximum(np.abs(local.imag) - self.step_mm / 2, 0)  # It is past the edge's end, at a corner.
        return nearest, np.copysign(np.hypot(local.real, beyond_mm), local.real)

    def counterparts(self, points: Points, normals: Points) -> Indices:
        """Return the nominal point that each point stands for. Across a thin wall that is not the nearest."""
        return np.asarray(self._oriented_tree.query(self._oriented(points, normals))[1])

    def near_corners(self, blur_mm: float) -> Mask:
        """Tell which points lie on a corner that a picture with this blur rounds."""
        near = np.zeros(len(self.points), bool)
        reach = int(np.ceil(CORNER_BLURS * blur_mm / self.step_mm))
        for ring in self.ring_indices:
            normals = self.normals[ring]
            near[ring] = agreement(np.roll(normals, reach), np.roll(normals, -reach)) < np.cos(CORNER_RAD)
        return near


def pairs_of(points: Points) -> Reals:
    """Convert points x + iy to an N × 2 array."""
    return np.column_stack([points.real, points.imag])


def tree_of(points: Points) -> KDTree:
    """Index points x + iy for the search of neighbours."""
    return KDTree(pairs_of(points))


def signed_area(points: Points) -> float:
    """Return the area within a closed line, which is positive if that runs counter-clockwise."""
    return float((points.conj() * np.roll(points, -1)).imag.sum() / 2)


def outline_of(plan: Plan) -> Outline:
    """Return a plan's outline, with its threads marked."""
    return sampled(plan.outline, tuple(each for each in plan.features.values() if each.shape == "thread"))


@lru_cache(maxsize=4)
def sampled(edges: tuple[Polyline, ...], threads: tuple[PlanFeature, ...] = ()) -> Outline:
    """Place points at equal steps along closed edges, of which the first is the outer one."""
    corners = [np.append(each.points, each.points[0]) for each in edges]
    step_mm = sum(np.abs(np.diff(each)).sum() for each in corners) / OUTLINE_POINTS
    points, normals = map(np.concatenate, zip(*(_at_steps(each, step_mm) for each in corners), strict=True))
    counts = [_count(each, step_mm) for each in corners]
    polygon = shapely.Polygon(pairs_of(corners[0]), [pairs_of(each) for each in corners[1:]])
    threaded = np.zeros(len(points), bool)
    for thread in threads:
        threaded |= thread_zone(points, normals, thread.figures_mm)
    return Outline(points, normals, np.repeat(np.arange(len(counts)), counts), float(step_mm), polygon, threaded)


def thread_zone(points: Points, normals: Points, axis_mm: tuple[float, ...]) -> Mask:
    """Tell which points of an outline are on the thread about an axis. None is unless it has both sides."""
    axis = element_of(axis_mm)
    assert isinstance(axis, Line)
    along, across = np.abs(axis.stations(points)), axis.offsets(points)
    sides = [side[(along < 0.5) & (side > 0)] for side in (across, -across)]
    if not all(map(len, sides)):
        return np.zeros(len(points), bool)
    radius_mm = max(side[side < THREAD_RADIUS_RATIO * side.min()].max() for side in sides)
    is_face = (along > 1 - 2 * THREAD_ENDS) & (np.abs((normals / axis.direction).real) > MAX_FLANK_COSINE)
    return np.asarray((along <= 1 + THREAD_ENDS / 4) & (np.abs(across) <= (1 + THREAD_ENDS / 4) * radius_mm) & ~is_face)


def _count(corners: Points, step_mm: float) -> int:
    return max(round(np.abs(np.diff(corners)).sum() / step_mm), MIN_RING_POINTS)


def _at_steps(corners: Points, step_mm: float) -> tuple[Points, Points]:
    sides = np.diff(corners)
    ends_mm, count = np.r_[0, np.abs(sides).cumsum()], _count(corners, step_mm)
    along_mm = (np.arange(count) + 0.5) * ends_mm[-1] / count
    own = sides[np.searchsorted(ends_mm, along_mm) - 1]
    return np.interp(along_mm, ends_mm, corners), -1j * own / np.abs(own)
