"""Finds where a plan's outline lies in a shadow: propose poses, refine them all at once, and keep those that fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np
import shapely

from ...models.arrays import Indices, Mask, Points, Reals
from ...models.numeric import TURN, full_turn
from ...models.plans.outline import Outline, pairs_of, signed_area
from ...models.plans.shapes import agreement
from ...models.records.plans import Pose
from ..edges.shadows import Shadow

MATCH_TOLERANCE = 0.025
"""As a fraction of the part's size. An edge of even a bad part lies this near to its nominal place."""
MIN_MATCH = 0.62
"""The fraction of its outline on which a part must match. A neighbour may hide a whole side."""
GOOD_MATCH = 0.9
"""A lone shadow that matches this well needs no further search."""
MIN_VISIBLE = 0.4
"""Less of an outline in the picture does not tell what part it is."""
UNSEEN_COST = 0.3
"""The cost of a point outside the picture. One that matches costs 0, and one that does not costs 1."""
MIN_FACING = 0.5
THREAD_WEIGHT = 0.3
"""Teeth only roughly follow their drawn cylinder, so they pull and cost this much less."""
ROUGH_POINTS = 160
FINE_POINTS = 1000
"""Enough for a keyway or a pin's hole to tell two poses apart."""
MIN_HOLE_POINTS = 10
CELLS_PER_SIZE = 160
"""The resolution of the map of nearest edge points."""
MAX_CELLS = 3000
"""The number of cells along one side of that map."""
SPIN_STEPS = 180
SPIN_PEAKS = 8
VOTE_CELL = 0.08
"""As a fraction of the part's radius. It is a little more than an error of 3° in a normal makes at that radius."""
VOTE_ANGLES = 36
PEAKS_PER_PART = 24
MAX_VOTING_POINTS = 20_000
REFINING_STEPS = 7
RIDGE = 0.1
"""A tenth of one point's weight. It holds what the edges leave free, such as the turn of a disc."""
MAX_OVERLAP = 0.2
"""As a fraction of a part's area. Two poses that share more are of one part."""
LONE_AREAS = (0.75, 1.3)
"""The area of a shadow that is likely of one part, over the nominal one."""

InView = Callable[[Points], Mask]


class Match(NamedTuple):
    """A pose, and how well the outline fits there."""

    pose: Pose
    share: float
    """The fraction of the outline in view that lies on an edge."""
    visible: float


class _Template(NamedTuple):
    points: Points
    """The points, relative to the outline's pivot."""
    normals: Points
    weights: Reals


class _Poses(NamedTuple):
    """One row for each candidate. The shift is that of the pivot."""

    shifts: Points
    turns: Points
    mirrored: Mask

    def placed(self, template: _Template) -> tuple[Points, Points]:
        points, normals = (np.where(self.mirrored[:, None], each.conj(), each) for each in template[:2])
        return self.shifts[:, None] + self.turns[:, None] * points, self.turns[:, None] * normals

    def only(self, chosen: Indices) -> "_Poses":
        return _Poses(self.shifts[chosen], self.turns[chosen], self.mirrored[chosen])


@dataclass(frozen=True)
class _Scene:
    """A shadow's edge points, with a map that gives the nearest of them for any place."""

    outline: Outline
    points: Points
    normals: Points
    nearest: Indices
    corner: complex
    cell_mm: float
    in_view: InView | None

    def compare(self, points: Points, normals: Points) -> tuple[Points, Mask]:
        """Return the way to each point's nearest edge, along its normal and across, and whether they face alike."""
        cells, (rows, columns) = (points - self.corner) / self.cell_mm, self.nearest.shape
        found = self.nearest[cells.imag.astype(int).clip(0, rows - 1), cells.real.astype(int).clip(0, columns - 1)]
        return (self.points[found] - points) * normals.conj(), agreement(self.normals[found], normals) > MIN_FACING

    def costs(self, poses: _Poses, template: _Template) -> tuple[Reals, Mask]:
        """Return each point's cost from 0 to 1, and whether it is in view."""
        points, normals = poses.placed(template)
        ways, facing = self.compare(points, normals)
        apart = np.maximum(np.abs(ways.real), np.abs(ways.imag) - 2 * self.cell_mm) * template.weights
        costs = np.minimum(apart / (MATCH_TOLERANCE * self.outline.size_mm), 1) ** 2
        costs[~facing & (template.weights == 1)] = 1
        visible = self.in_view(points) if self.in_view else np.ones(points.shape, bool)
        return np.where(visible, costs, UNSEEN_COST), visible


def find_poses(shadow: Shadow, outline: Outline, in_view: InView) -> tuple[list[Match], float]:
    """Return the poses of the parts that make a shadow, and the best share that any pose reached.

    A lone shadow is tried about its centroid. Otherwise pairs of edge points vote for poses, as in the generalised
    Hough transform. Each pose that fits is then turned and mirrored about its pivot, since a nearly symmetric part
    fits in several ways, of which only a small feature tells the right one.
    """
    scene = _scene(shadow, outline, in_view if shadow.is_cut else None)
    parts = shadow.area_mm2 / signed_area(outline.points[outline.rings == 0])
    if LONE_AREAS[0] < parts < LONE_AREAS[1] and not shadow.is_cut:
        centroid = shapely.Polygon(pairs_of(shadow.contours[0].points)).centroid
        if (match := _best_about(complex(centroid.x, centroid.y), scene)).share >= GOOD_MATCH:
            return [match], match.share
    rough = _template(outline, ROUGH_POINTS)
    poses = _refined(
        _voted(scene, rough, PEAKS_PER_PART * int(np.ceil(min(parts, MAX_VOTING_POINTS / ROUGH_POINTS)))), scene
    )
    matches: list[Match] = []
    taken: list[shapely.Polygon] = []
    best_share = 0.0
    for index in np.argsort(scene.costs(poses, rough)[0].mean(1)):
        match = _match(poses.only(np.array([index])), scene, rough)
        best_share = max(best_share, match.share if match.visible >= MIN_VISIBLE else 0)
        if match.share < MIN_MATCH or match.visible < MIN_VISIBLE:
            continue
        body = shapely.transform(outline.polygon, lambda xy, pose=match.pose: pairs_of(pose.to_picture(xy @ [1, 1j])))
        if all(body.intersection(other).area < MAX_OVERLAP * body.area for other in taken):
            taken.append(body)
            matches.append(_best_about(poses.shifts[index], scene, poses.only(np.array([index]))))
    return matches, best_share


@lru_cache(maxsize=8)
def _template(outline: Outline, count: int) -> _Template:
    """Choose points evenly, but give even the smallest hole a few."""
    rings = outline.ring_indices
    least = min(MIN_HOLE_POINTS, -(-count // len(rings)))
    chosen = np.concatenate([ring[:: max(1, min(len(outline.points) // count, len(ring) // least))] for ring in rings])
    weights = np.where(outline.threaded[chosen], THREAD_WEIGHT, 1.0)
    return _Template(outline.points[chosen] - outline.pivot, outline.normals[chosen], weights)


def _scene(shadow: Shadow, outline: Outline, in_view: InView | None) -> _Scene:
    points = np.concatenate([each.points[each.in_view] for each in shadow.contours])
    normals = np.concatenate([each.normals[each.in_view] for each in shadow.contours])
    margin = 2 * MATCH_TOLERANCE * outline.size_mm * (1 + 1j)
    corner = complex(points.real.min(), points.imag.min()) - margin
    extent = complex(points.real.max(), points.imag.max()) + margin - corner
    spacing_mm = float(np.median(np.abs(np.diff(points))))
    cell_mm = max(outline.size_mm / CELLS_PER_SIZE, spacing_mm / 2, max(extent.real, extent.imag) / MAX_CELLS)
    cells = (points - corner) / cell_mm
    rows, columns = cells.imag.astype(int), cells.real.astype(int)
    blank = np.ones((int(extent.imag / cell_mm) + 1, int(extent.real / cell_mm) + 1), np.uint8)
    blank[rows, columns] = 0
    labels = cv2.distanceTransformWithLabels(blank, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)[1]
    point_of_label = np.zeros(labels.max() + 1, np.intp)
    point_of_label[labels[rows, columns]] = np.arange(len(points))
    return _Scene(outline, points, normals, point_of_label[labels], corner, cell_mm, in_view)


def _voted(scene: _Scene, template: _Template, count: int) -> _Poses:
    """Let each pair of an edge point and a nominal one vote for the pose that lays them on each other."""
    spacing_mm = scene.outline.step_mm * len(scene.outline.points) / ROUGH_POINTS
    every = round(spacing_mm / float(np.median(np.abs(np.diff(scene.points)))))
    every = max(every, 1, len(scene.points) // MAX_VOTING_POINTS)
    points, normals = scene.points[::every, None, None], scene.normals[::every, None, None]
    plain = template.weights == 1
    own_points, own_normals = (np.stack([each[plain], each[plain].conj()]) for each in template[:2])
    turns = normals * own_normals.conj()
    shifts, mirrored = (points - turns * own_points).ravel(), np.indices(turns.shape)[1].ravel()
    cells = (shifts - complex(shifts.real.min(), shifts.imag.min())) / (VOTE_CELL * scene.outline.radius_mm)
    angles = (np.angle(turns.ravel()) / TURN * VOTE_ANGLES % VOTE_ANGLES).astype(int) % VOTE_ANGLES
    bins = mirrored, angles, cells.real.astype(int), cells.imag.astype(int)
    keys = np.ravel_multi_index(bins, [each.max() + 1 for each in bins])
    _, first, own_bin, votes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    best = np.argsort(-votes)[:count]

    def means(values: Points) -> Points:
        return np.asarray(
            (np.bincount(own_bin, values.real) + 1j * np.bincount(own_bin, values.imag))[best] / votes[best]
        )

    return _Poses(means(shifts), np.exp(1j * np.angle(means(turns.ravel()))), mirrored[first[best]].astype(bool))


def _refined(poses: _Poses, scene: _Scene) -> _Poses:
    """Move every pose towards the nearest edges, by iterated point-to-line fits."""
    outline, template = scene.outline, _template(scene.outline, ROUGH_POINTS)
    for _ in range(REFINING_STEPS):
        points, normals = poses.placed(template)
        ways, facing = scene.compare(points, normals)
        weights = (facing | (template.weights < 1)) * template.weights
        weights = weights / (1 + (np.abs(ways) / (MATCH_TOLERANCE * outline.size_mm)) ** 2) ** 2
        turning = ((points - poses.shifts[:, None]).conj() * normals).imag / outline.radius_mm
        design = np.stack([normals.real, normals.imag, turning], 1)
        weighted = design * weights[:, None]
        normal = weighted @ design.swapaxes(1, 2) + RIDGE * np.eye(3)
        steps = np.linalg.solve(normal, weighted @ ways.real[..., None])[..., 0]
        turns = poses.turns * np.exp(1j * steps[:, 2] / outline.radius_mm)
        poses = _Poses(poses.shifts + steps[:, 0] + 1j * steps[:, 1], turns, poses.mirrored)
    return poses


def _best_about(pivot: complex, scene: _Scene, known: _Poses | None = None) -> Match:
    """Try every turn and both faces about a place, and return the best of those and of a `known` pose."""
    turns = np.tile(np.exp(1j * full_turn(SPIN_STEPS)), 2)
    poses = _Poses(np.full(len(turns), pivot), turns, np.arange(len(turns)) >= SPIN_STEPS)
    costs = scene.costs(poses, _template(scene.outline, ROUGH_POINTS))[0].mean(1).reshape(2, -1)
    dips = np.flatnonzero((costs <= np.roll(costs, 1, 1)) & (costs <= np.roll(costs, -1, 1)))
    poses = _refined(poses.only(dips[np.argsort(costs.ravel()[dips])[:SPIN_PEAKS]]), scene)
    if known:
        poses = _Poses(*(np.r_[one, other] for one, other in zip(known, poses, strict=True)))
    fine = _template(scene.outline, FINE_POINTS)
    return _match(poses.only(scene.costs(poses, fine)[0].mean(1).argsort()[:1]), scene, fine)


def _match(one: _Poses, scene: _Scene, template: _Template) -> Match:
    (costs,), (visible,) = scene.costs(one, template)
    (turn,), (mirrored,), pivot = one.turns, one.mirrored, scene.outline.pivot
    shift = complex(one.shifts[0] - turn * (pivot.conjugate() if mirrored else pivot))
    pose = Pose(shift_mm=(shift.real, shift.imag), turn_deg=float(np.degrees(np.angle(turn))), mirrored=bool(mirrored))
    return Match(pose, float(np.sum(visible & (costs < 1)) / max(visible.sum(), 1)), float(visible.mean()))
