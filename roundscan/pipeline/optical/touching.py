"""Separates round parts that touch each other or their fixture, and finds their edges on their free arcs."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from ...models.arrays import Grey, Indices, Points, Reals
from ...models.closed_curves import close_gaps
from ...models.numeric import TURN, algebraic_circle, cyclic_runs
from .boundaries import LEAST_DIAMETER_PX, MOST_FORM, Round, filled, on_edges, radii_along, turn_for
from .edges import Silhouette

CONVEX = 0.96
"""A shape that fills this share of its hull has no neck to be parted at."""
CLOSEST = 0.9
"""Two parts' centres lie at least this many of the larger one's radii apart."""
LEAST_FREE, WIDEST_NECK = 0.3, 0.33
"""Shares of the turn. Close packing leaves a third free; the rounded end of a link has a neck of a half."""
LEAST_SEEN = 0.22
"""What must be left of that away from the necks. A circle in a gap between parts touches them along less."""
LEAST_PARTED, MOSTLY_SEEN = 1 / 3, 0.55
"""The share of a clump's pieces that must be round; or else the share of its edge that one of them must show."""
RADIAL = 0.85
"""The cosine between an edge's normal and the radius. Towards a neck, the edge turns away."""
MOST_FLAT_DEG = 10
"""The usual angle between the two. On the sides of a square it is 14°."""
MOST_SWELL = 1.25
"""The free arcs' circle over the largest one that fits inside."""
NECK_BLURS = 2.0
"""So near a neck, the neighbour's blur moves the edge."""


class Parted(NamedTuple):
    rounds: list[Round]
    others_px: list[float]
    """The diameters of the pieces that are cut by the frame, or not round."""


def has_neck(contour: Indices) -> bool:
    return bool(cv2.contourArea(contour) < CONVEX * cv2.contourArea(cv2.convexHull(contour)))


def part_clump(clump: Grey, corner: complex, silhouette: Silhouette, *, bright: bool) -> Parted:
    """`clump` is 1 in the material, in a window whose top left lies at `corner`."""
    depth = cv2.distanceTransform(clump, cv2.DIST_L2, cv2.DIST_MASK_5)
    if clump.all() or not (seeds := _deepest_places(depth)):
        return Parted([], [])
    whole = [silhouette.in_view(np.array(corner + place), depth_px) for place, depth_px in seeds]
    rounds, others = [], []
    if not any(whole):
        return Parted([], [2 * depth_px for _, depth_px in seeds])
    for (place, depth_px), (rim, normals) in zip(seeds, _free_arcs(clump, depth, seeds), strict=True):
        each = _on_free_arcs(corner + place, depth_px, corner + rim, normals, silhouette, bright)
        rounds += [each] if each else []
        others += [] if each else [2 * depth_px]
    if len(rounds) < LEAST_PARTED * sum(whole):  # in a large ragged patch, a few scraps of rim are round by chance
        others += [2 * each.radius for each in rounds if each.edges.found.mean() < MOSTLY_SEEN]
        rounds = [each for each in rounds if each.edges.found.mean() >= MOSTLY_SEEN]
    return Parted(rounds, others)


def _deepest_places(depth: Reals) -> list[tuple[complex, float]]:
    """The centres and radii of the largest circles that fit inside and keep clear of each other's middles."""
    rows, columns = np.nonzero(
        (depth == cv2.dilate(depth, np.ones((5, 5), np.uint8))) & (2 * depth > LEAST_DIAMETER_PX)
    )
    taken, seeds = np.zeros(depth.shape, np.uint8), []
    for index in np.argsort(-depth[rows, columns], kind="stable").tolist():
        row, column = int(rows[index]), int(columns[index])
        if not taken[row, column]:
            seeds.append((complex(column, row), float(depth[row, column])))
            cv2.circle(taken, (column, row), round(CLOSEST * seeds[-1][1]), 1, -1)
    return seeds


def _free_arcs(clump: Grey, depth: Reals, seeds: list[tuple[complex, float]]) -> Iterable[tuple[Points, Points]]:
    """For each seed, the rim of the clump that drains to it, and the rim's outward normals."""
    from skimage.segmentation import watershed

    step = max(1, int(np.median([radius for _, radius in seeds]) / LEAST_DIAMETER_PX))
    markers = np.zeros(clump[::step, ::step].shape, np.int32)
    for number, (place, _) in enumerate(seeds, 1):
        markers[int(place.imag) // step, int(place.real) // step] = number
    owners = watershed(-depth[::step, ::step], markers, mask=clump[::step, ::step] > 0)
    owners = np.where(owners, owners, ndimage.maximum_filter(owners, 3))
    rows, columns = np.nonzero((depth > 0) & (depth <= 1))
    soft = cv2.GaussianBlur(255 * clump, (0, 0), 2).astype(np.float32)
    inward = cv2.Sobel(soft, -1, 1, 0)[rows, columns] + 1j * cv2.Sobel(soft, -1, 0, 1)[rows, columns]
    owner = owners[rows // step, columns // step]
    order = np.argsort(owner, kind="stable")
    groups = np.split(order, np.searchsorted(owner[order], np.arange(1, len(seeds) + 1)))[1:]
    return [((columns + 1j * rows)[own], -inward[own] / np.maximum(np.abs(inward[own]), 1e-6)) for own in groups]


def _on_free_arcs(
    centre: complex, depth_px: float, rim: Points, normals: Points, silhouette: Silhouette, bright: bool
) -> Round | None:
    radius = depth_px
    for reach in (2, 1, 1):
        radii = np.abs(rim - centre)
        own = (np.abs(radii - radius) < reach * MOST_FORM * radius + 1) & (
            (normals * (rim - centre).conj()).real > RADIAL * radii
        )
        if own.sum() < LEAST_FREE * TURN * radius / 2:
            return None
        centre, radius = algebraic_circle(rim[own])
    if np.median(np.abs(np.angle(normals[own] * np.conj(rim[own] - centre), deg=True))) > MOST_FLAT_DEG:
        return None
    outward = turn_for(radius)
    radii = radii_along(rim[own], centre, radius, len(outward))
    per_px = len(outward) / (TURN * radius)
    hidden = ~close_gaps(np.isfinite(radii), round(4 * per_px))
    widest = max((stop - start for start, stop in cyclic_runs(hidden)), default=0)
    if radius > MOST_SWELL * depth_px or widest > WIDEST_NECK * len(hidden) or hidden.mean() > 1 - LEAST_FREE:
        return None
    hidden = ndimage.maximum_filter1d(hidden, 2 * round(NECK_BLURS * silhouette.blur_px * per_px) + 1, mode="wrap")
    found = on_edges(centre, filled(radii), outward, hidden, silhouette, bright_inside=bright)
    return replace(found, touching=bool(hidden.any())) if found and found.edges.found.mean() > LEAST_SEEN else None
