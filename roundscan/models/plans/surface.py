"""Aligns a part's edges with its plan, and tells the dust on them from holes, lumps and notches."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import binary_dilation, gaussian_filter1d, maximum_filter1d, median_filter

from ..arrays import Indices, Mask, Points, Reals
from ..closed_curves import normals_along
from ..numeric import cyclic_runs, robust_fit, robust_sigma, runs
from ..records.plans import ObservedPart, Pose
from .outline import Outline, pairs_of, signed_area, tree_of
from .shapes import agreement

SMOOTHING_POINTS = 1.0
"""The standard deviation of the filter against the noise along an edge, whose points are 2 pixels apart."""
MIN_SCATTER_PX = 0.04
"""Pixels and compression leave at least this on any edge."""
ALIGNING_POINTS = 500
ALIGNING_ROUNDS = 3
MIN_FACING = 0.8
"""The cosine between a point's normal and the nominal one, for the point to be on that edge."""
SPECK_WIDTH_PX = 14
"""A bump with a narrower base is dust, a fibre or a burr, which a picture cannot tell apart."""
SPECK_SIGMAS = 6
MIN_SPECK_PX = 0.5
SPECK_WINDOW_POINTS = 31
"""The running median over so many points ignores the widest speck."""
LUMP_WINDOW = 0.3
"""Of the part's size. A stretch that is longer than half of this is an edge that is off size, and no lump."""
MIN_LUMP = 0.006
"""Of the part's size. It is about the general tolerance of ISO 2768-m on a small part."""
MIN_LUMP_PX = 3
GROSS_DEVIATION = 0.04
"""Of the part's size. No general tolerance allows an edge to be so far off."""
GROSS_HOLE_SIZE = 0.15
"""Of a hole's radius, or of a slot's width. Nor does it allow a hole's edge to be so far off all round."""
ROUNDED_BLURS = 5
"""A picture shortens even a sharp point by less than this."""


class Departure(NamedTuple):
    """A place where the part is not as its plan has it."""

    kind: str
    """`extra hole`, `missing hole`, `hole of another size`, `lump` or `notch`."""
    points: Points
    is_outer: bool = False


@dataclass(frozen=True)
class Surface:
    """A part's edge points in its plan's coordinates."""

    outline: Outline
    pose: Pose
    points: Points
    normals: Points
    edges: list[tuple[slice, bool]]
    """The points of each edge, and whether it is closed."""
    counterparts: Indices
    """The nominal point that each stands for."""
    foreign: Mask
    """The points of holes that the plan does not have."""
    on_thread: Mask
    specks: Mask
    pixel_mm: float
    blur_mm: float
    noise_mm: float
    """The standard deviation of a point."""

    @property
    def usable(self) -> Mask:
        """Tell which points count as the part's own, outside its threads."""
        return np.asarray(~(self.foreign | self.specks | self.on_thread))

    def with_specks(self) -> "Surface":
        """Count the specks as burrs of the part."""
        return replace(self, specks=np.zeros_like(self.specks))

    def stretches(self, chosen: Mask) -> list[Indices]:
        """Return the indices of each run of chosen points along an edge."""
        return [
            edge.start + np.arange(start, stop) % (edge.stop - edge.start)
            for edge, closed in self.edges
            for start, stop in (cyclic_runs if closed else runs)(chosen[edge])
        ]

    def unseen(self) -> tuple[Mask, Mask]:
        """Tell which nominal points lie far from every point of the part: those that are hidden, and those it lacks."""
        outline, reach_mm = self.outline, ROUNDED_BLURS * self.blur_mm + 2 * self.pixel_mm
        covered = np.zeros(len(outline.points), bool)
        covered[self.counterparts[~self.foreign]] = True
        ends = [
            self.counterparts[end] for edge, closed in self.edges if not closed for end in (edge.start, edge.stop - 1)
        ]
        hidden, lacking = np.zeros((2, len(covered)), bool)
        for ring in outline.ring_indices:
            near = maximum_filter1d(covered[ring], 2 * int(np.ceil(reach_mm / outline.step_mm)) + 1, mode="wrap")
            for start, stop in cyclic_runs(~near & ~outline.threaded[ring]):
                stretch = ring.take(np.arange(start, stop), mode="wrap")
                apart_mm = np.abs(outline.points[ends][:, None] - outline.points[stretch[[0, -1]]]).min(initial=np.inf)
                (hidden if apart_mm < 2 * reach_mm else lacking)[stretch] = True
        if lacking.any():  # The end of a slender tip or of a narrow slit is finer than the picture can show.
            radius_mm = self.blur_mm + self.pixel_mm / 2
            resolved = outline.polygon.buffer(-radius_mm).buffer(2 * radius_mm).buffer(-radius_mm)
            too_fine = ~shapely.dwithin(resolved.boundary, shapely.points(pairs_of(outline.points)), radius_mm)
            hidden, lacking = hidden | (lacking & too_fine), lacking & ~too_fine
        return hidden, lacking


def surface_of(observed: ObservedPart, outline: Outline, strain: float) -> Surface:
    """Align a part on its whole outline, by a robust fit that a defect does not pull. `strain` is taken out of it."""
    pixel_mm, lines = observed.camera.pixel_size_um / 1000, [each.points for each in observed.edges]
    stops = np.cumsum([len(each) for each in lines]).tolist()
    edges = [
        (slice(stop - len(line), stop), each.closed)
        for stop, line, each in zip(stops, lines, observed.edges, strict=True)
    ]
    raw = np.concatenate(lines)
    normals = np.concatenate([normals_along(raw[edge], SMOOTHING_POINTS, closed=closed) for edge, closed in edges])
    pose = _aligned(observed.pose, raw, normals, outline, pixel_mm)
    points, normals = pose.to_plan(raw), pose.to_plan(raw + normals) - pose.to_plan(raw)
    points = outline.pivot + (points - outline.pivot) * (1 - strain)
    counterparts = outline.counterparts(points, normals)
    holes = [edge for edge, closed in edges if closed and signed_area(raw[edge]) < 0]
    foreign = _foreign_holes(points, holes, counterparts, outline)
    # The face at which a thread ends reaches down into its roots, where the drawing has no edge.
    beside_thread = binary_dilation(outline.threaded, iterations=2)[outline.deviations(points)[0]]
    on_thread, none = outline.threaded[counterparts] | beside_thread, np.zeros(len(points), bool)
    surface = Surface(
        outline, pose, points, normals, edges, counterparts, foreign, on_thread, none, pixel_mm, observed.blur_mm, 0
    )
    return _with_dust_marked(surface)


def departures_of(surface: Surface, on_features: Reals, is_placed: Mask) -> list[Departure]:
    """Find where a part differs from its plan.

    `on_features` is each point's offset from the feature that was fitted to it, or NaN. Such a feature is judged
    itself, so only what stands out from it is a departure. Unless it `is_placed` by a characteristic, it must also
    lie about where it is drawn.
    """
    outline, points = surface.outline, surface.points
    found = [Departure("extra hole", points[each]) for each in surface.stretches(surface.foreign)]
    lacking = surface.unseen()[1]
    found += [
        Departure("missing hole", outline.points[ring]) for ring in outline.ring_indices[1:] if lacking[ring].all()
    ]
    deviations = outline.deviations(points)[1]
    window = 2 * round(LUMP_WINDOW * outline.size_mm / surface.pixel_mm / 4) + 1
    local = _local_part(surface, deviations, window)
    least_mm = max(MIN_LUMP * outline.size_mm, MIN_LUMP_PX * surface.pixel_mm)
    is_odd = (
        np.where(np.isnan(on_features), np.minimum(np.abs(local), np.abs(deviations)), np.abs(on_features)) > least_mm
    )
    is_odd |= ~is_placed & (np.abs(deviations) > max(GROSS_DEVIATION * outline.size_mm, least_mm))
    for edge, closed in surface.edges:
        is_unjudged = closed and surface.usable[edge].any() and np.isnan(on_features[edge]).all()
        if is_unjudged and (area_mm2 := -signed_area(points[edge])) > 0:
            width_mm = 2 * area_mm2 / np.abs(np.diff(points[edge])).sum()
            if abs(np.mean(deviations[edge])) > max(GROSS_HOLE_SIZE * width_mm, least_mm):
                found.append(Departure("hole of another size", points[edge]))
    for stretch in surface.stretches(is_odd & surface.usable):
        is_outer = not outline.rings[surface.counterparts[stretch]].any()
        found.append(Departure("lump" if deviations[stretch].sum() > 0 else "notch", points[stretch], is_outer))
    # Where a thin tab is broken off, the part's own points all lie near the outline.
    tabs = np.flatnonzero(lacking & (outline.rings == 0))
    apart_mm = tree_of(points).query(pairs_of(outline.points[tabs]))[0]
    if not any(each.is_outer for each in found) and len(tabs := tabs[apart_mm > GROSS_DEVIATION * outline.size_mm]):
        found.append(Departure("notch", outline.points[tabs], is_outer=True))
    return found


def rigid_design(points: Points, normals: Points, outline: Outline) -> Reals:
    """Return how far a shift in x and y, and a turn about the pivot, move points along their normals."""
    turning = ((points - outline.pivot).conj() * normals).imag / outline.radius_mm
    return np.column_stack([normals.real, normals.imag, turning])


def rigid_step(points: Points, normals: Points, deviations: Reals, outline: Outline, pixel_mm: float) -> Reals:
    """Fit the parameters of `rigid_design` robustly. A ridge holds what is left free, such as the turn of a disc."""
    design = np.r_[rigid_design(points, normals, outline), np.eye(3) / 3]
    return robust_fit(design, np.r_[deviations, np.zeros(3)], pixel_mm / 2)[0]


def rigidly_moved(points: Points, step: Reals, outline: Outline) -> Points:
    """Move points by the parameters of `rigid_design`."""
    turn = np.exp(1j * step[2] / outline.radius_mm)
    return np.asarray(outline.pivot + complex(*step[:2]) + turn * (points - outline.pivot))


def _aligned(pose: Pose, points: Points, normals: Points, outline: Outline, pixel_mm: float) -> Pose:
    every = max(1, len(points) // ALIGNING_POINTS)
    points, normals = points[::every], normals[::every]
    for _ in range(ALIGNING_ROUNDS):
        local = pose.to_plan(points)
        nearest, deviations = outline.deviations(local)
        facing = agreement(pose.to_plan(points + normals) - local, outline.normals[nearest]) > MIN_FACING
        own = facing & ~outline.threaded[nearest]
        step = rigid_step(local[own], outline.normals[nearest[own]], deviations[own], outline, pixel_mm)
        origin, unit = pose.to_picture(rigidly_moved(np.array([0j, 1]), step, outline))
        turn_deg = float(np.degrees(np.angle(unit - origin)))
        pose = Pose(shift_mm=(origin.real, origin.imag), turn_deg=turn_deg, mirrored=pose.mirrored)
    return pose


def _foreign_holes(points: Points, holes: list[slice], counterparts: Indices, outline: Outline) -> Mask:
    """Give each nominal hole the nearest of the part's, provided that the two overlap, and mark the rest."""
    foreign = np.zeros(len(points), bool)
    claims = []
    for number, hole in enumerate(holes):
        foreign[hole] = True
        if ring := np.bincount(outline.rings[counterparts[hole]]).argmax():
            nominal, centre = outline.points[outline.rings == ring], points[hole].mean()
            reach_mm = np.abs(nominal - nominal.mean()).max() + np.abs(points[hole] - centre).max()
            if (apart_mm := abs(centre - nominal.mean())) < max(reach_mm, GROSS_DEVIATION * outline.size_mm):
                claims.append((apart_mm, ring, number))
    for number in {ring: number for _, ring, number in sorted(claims, reverse=True)}.values():
        foreign[holes[number]] = False
    return foreign


def _local_part(surface: Surface, deviations: Reals, window: int) -> Reals:
    """Take out of deviations what a whole edge shares, which leaves bumps and dents."""
    local = deviations.copy()
    for edge, closed in surface.edges:
        if closed and surface.outline.rings[surface.counterparts[edge]].all():  # A hole may be aside and off size.
            normals = surface.outline.normals[surface.counterparts[edge]]
            design = np.column_stack([normals.real, normals.imag, np.ones(len(normals))])
            local[edge] -= design @ robust_fit(design, local[edge], MIN_SCATTER_PX * surface.pixel_mm)[0]
        local[edge] -= median_filter(local[edge], min(window, len(local[edge])), mode="wrap" if closed else "reflect")
    return local


def _with_dust_marked(surface: Surface) -> Surface:
    """Find the specks, and smooth the noise out of the points."""
    points, pixel_mm = surface.points, surface.pixel_mm
    nearest, deviations = surface.outline.deviations(points)
    local = _local_part(surface, deviations, SPECK_WINDOW_POINTS)
    noise_mm = max(robust_sigma(local[surface.usable]), MIN_SCATTER_PX * pixel_mm)
    rounding_mm = surface.blur_mm * surface.outline.near_corners(surface.blur_mm)[nearest]
    stands_out = local - rounding_mm > max(SPECK_SIGMAS * noise_mm, MIN_SPECK_PX * pixel_mm)
    specks, smooth = np.zeros(len(points), bool), points.copy()
    for stretch in surface.stretches(stands_out & surface.usable):
        is_narrow = abs(points[stretch[-1]] - points[stretch[0]]) < SPECK_WIDTH_PX * pixel_mm
        thickness_mm = 2 * abs(signed_area(points[stretch])) / (2 * pixel_mm * len(stretch))
        specks[stretch] = is_narrow and thickness_mm < SPECK_WIDTH_PX * pixel_mm / 2
    specks = binary_dilation(specks, iterations=2)  # The blur spreads a speck's foot.
    for edge, closed in surface.edges:
        # Only the noise is filtered, since filtering the points themselves would shrink every arc.
        noise = np.clip(local[edge], -3 * noise_mm, 3 * noise_mm)
        noise -= gaussian_filter1d(noise, SMOOTHING_POINTS, mode="wrap" if closed else "reflect")
        smooth[edge] -= noise * surface.normals[edge]
    return replace(surface, points=smooth, specks=specks, noise_mm=noise_mm)
