"""Finds the circles that the joined views' edges lie on."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ...models.arrays import Indices, Mask, Points, Reals
from ...models.base import Message, advice, doubt
from ...models.errors import not_found
from ...models.numeric import (
    TURN,
    algebraic_circle,
    cyclic_runs,
    full_turn,
    robust_sigma,
    size_and_centring,
    spans_deg,
    stored,
)
from ...models.plans.shapes import Arc, agreement, fitted
from ...models.records.observed import Anomaly, Evidence, ObservedSection
from ...models.uncertainty.optical_budget import stage_error_um
from ..round.rays import MAX_BOUNDARY_RAYS
from .joining import MIN_SHARED_POINTS, Joined

MAX_CIRCLES = 4
"""A tube has two, and a stepped one two more."""
STAGE_CIRCLE_TRIALS = 100
"""A circle with a third of the points is then missed in one search of forty."""
MAX_FORM = 0.03
"""In radii. Points within this vote for a circle."""
MAX_DENT = 0.1
"""In radii. Nearer points count in the form, unless they face away, as a thin wall's other side does."""
MIN_DENT_FACING = -0.3
SPECK_WINDOW_RAYS = 15
SPECK_SIGMAS = 6
MIN_SPECK_PX = 0.25
"""A bump that is narrower than half the window, and higher than both of these, is dirt or a burr."""
MAX_RAY_SPREAD_PX = 1
"""The points of one clean edge lie closer together along a ray."""
MIN_VOTE_FACING = 0.98
"""A point votes only if its normal is within about 11° of the circle's."""
MIN_EXPLAINED = 0.5
"""As a fraction of all points. With fewer on circles, the views do not show a round part."""
MIN_SHARE = 0.1
"""As a fraction of all points. No circle is sought among fewer, and more that no circle explains are a doubt."""
MIN_ARC_RAD = 0.1
"""A straight edge fits a huge circle over less."""
MIN_RAY_SPACING_PX = 5
"""Each ray then averages several points."""
MAX_GAP_DEG = 1
"""A longer stretch that no view shows could hold a dent."""
LOBES_PER_CENTRE_SHIFT = 1.0
"""Arcs on the tops of n lobes overstate the diameter by 2/n² of that shift. Twice the worst case is allowed for."""
MAX_CENTRE_SHIFT = 0.5
"""In radii. An arc whose centre lies further off bends the wrong way, as where a counter has the wrong sign."""
MIN_POINT_ERROR_PX = 0.15
SIZE_ERROR_PX = 0.1
"""What locating an edge leaves at a point and in a size, however quiet the picture is."""


def observe_circles(joined: Joined) -> tuple[list[ObservedSection], list[Message]]:
    """Return the circles, the largest first, and the messages about all views."""
    points, normals = joined.edge
    found = sorted(_circles(points, normals, joined.camera.pixel_size_um / 1000), key=lambda each: -each[0].radius)
    explained = np.any([own for _, own in found], 0)
    owners = np.repeat(np.arange(len(joined.views)), [len(each.edge[0]) for each in joined.views])
    is_shared = len(joined.views) == 1 or any(
        np.count_nonzero(np.bincount(owners[own]) >= MIN_SHARED_POINTS) > 1 for _, own in found
    )
    crosses = any(
        abs(one.radius - other.radius) < abs(one.centre - other.centre) < one.radius + other.radius
        for (one, _), (other, _) in combinations(found, 2)
    )
    if not found or explained.mean() < MIN_EXPLAINED or crosses or not is_shared:
        raise not_found("no-common-part/circle")
    sections = []
    for circle, own in found:
        around = (
            index
            for index, (other, _) in enumerate(found)
            if other.outward > 0 > circle.outward and abs(other.centre - circle.centre) + circle.radius < other.radius
        )
        sections.append(_section(circle, own, joined).model_copy(update={"inside_of": next(around, None)}))
    unexplained = 1 - float(explained.mean())
    return sections, [doubt("edges-unexplained", fraction=unexplained)] if unexplained > MIN_SHARE else []


def _circles(points: Points, normals: Points, pixel_mm: float) -> Iterator[tuple[Arc, Mask]]:
    """Yield each circle with its points, by random sample consensus."""
    random, left = np.random.default_rng(0), np.ones(len(points), bool)

    def on(circle: Arc) -> Mask:
        is_near = np.abs(circle.offsets(points)) < max(MAX_FORM * circle.radius, 2 * pixel_mm)
        return np.asarray(left & is_near & (agreement(circle.normals(points), normals) > MIN_VOTE_FACING))

    def through(chosen: Indices | Mask) -> Arc:
        centre, radius = algebraic_circle(points[chosen])
        return Arc(
            centre, max(radius, pixel_mm), int(np.sign(agreement(points[chosen] - centre, normals[chosen]).sum()))
        )

    for _ in range(MAX_CIRCLES):
        if left.sum() < max(MIN_SHARE * len(points), MIN_SHARED_POINTS):
            return
        own = max(
            (on(through(random.choice(np.flatnonzero(left), 3, replace=False))) for _ in range(STAGE_CIRCLE_TRIALS)),
            key=np.sum,
        )
        for _ in range(2):
            if own.sum() < MIN_SHARED_POINTS:
                return
            own = on(circle := fitted(through(own), points[own], pixel_mm)[0])
        near = left & (np.abs(circle.offsets(points)) < MAX_DENT * circle.radius)
        near &= agreement(circle.normals(points), normals) > MIN_DENT_FACING
        if pixel_mm * own.sum() < MIN_ARC_RAD * circle.radius or own.mean() < MIN_SHARE / 2:
            return
        yield circle, near
        left = left & ~near


def _specks(heights_mm: Reals, lowest_mm: Reals, noise_mm: float, pixel_mm: float) -> tuple[Mask, Reals]:
    """Find the dirt, and the surface under it. Each ray has a mean and a lowest height out of the material."""
    # A fibre beside the edge puts further points on a ray.
    is_covered = heights_mm - lowest_mm > MAX_RAY_SPREAD_PX * pixel_mm
    usual_mm = median_filter(np.where(is_covered, lowest_mm, heights_mm), SPECK_WINDOW_RAYS, mode="wrap")
    is_speck = heights_mm - usual_mm > max(SPECK_SIGMAS * noise_mm, MIN_SPECK_PX * pixel_mm)
    is_speck = maximum_filter1d(is_speck, 3, mode="wrap") & (heights_mm > usual_mm)
    return is_speck, np.where(is_speck, usual_mm, heights_mm)


def _centre_shift_mm(local: Points, rays: Indices, is_seen: Mask, circle: Arc) -> float:
    """Return how far any one arc's own centre lies from the circle's. That shows lobes, which the fit has absorbed."""
    arcs = cyclic_runs(maximum_filter1d(is_seen, 3, mode="wrap"))
    longest = max(stop - start for start, stop in arcs)
    shift_mm = max(
        abs(algebraic_circle(local[(rays - start) % len(is_seen) < stop - start])[0])
        for start, stop in arcs
        if stop - start > longest / 2
    )
    if shift_mm > MAX_CENTRE_SHIFT * circle.radius:
        raise not_found("no-common-part/circle")
    return shift_mm


def _section(circle: Arc, own: Mask, joined: Joined) -> ObservedSection:
    local, camera, light = joined.edge[0][own] - circle.centre, joined.camera, joined.light
    pixel_mm = camera.pixel_size_um / 1000
    count = min(MAX_BOUNDARY_RAYS, 4 * int(TURN * circle.radius / (MIN_RAY_SPACING_PX * pixel_mm) / 4))
    rays = np.rint(np.angle(local) * count / TURN).astype(int) % count
    counts = np.bincount(rays, minlength=count)
    is_seen = counts > 0
    means_mm = np.bincount(rays, np.abs(local), count)[is_seen] / counts[is_seen]
    radii_mm = np.interp(full_turn(count), full_turn(count)[is_seen], means_mm, period=TURN)
    gaps = [(start, stop) for start, stop in cyclic_runs(~is_seen) if (stop - start) * 360 / count > MAX_GAP_DEG]
    noise_mm = robust_sigma(np.diff(means_mm)) / math.sqrt(2)
    lowest_mm = np.full(count, np.inf)
    np.minimum.at(lowest_mm, rays, circle.outward * np.abs(local))
    heights_mm = circle.outward * radii_mm
    is_speck, surface_mm = _specks(heights_mm, np.where(is_seen, lowest_mm, heights_mm), noise_mm, pixel_mm)
    specks, decimals = cyclic_runs(is_speck), 5 - int(np.log10(pixel_mm))
    messages = [advice("turn-not-covered", fraction=is_seen.mean())] if gaps else []
    messages += [advice("dirt-ignored/boundary", spans_deg(specks, count), count=len(specks))] if specks else []
    size_error_mm = SIZE_ERROR_PX * pixel_mm
    if gaps:
        # The form that does not show is taken to be twice that which does. Each view then counts as one point.
        design = size_and_centring(np.angle(local))
        lever = np.linalg.inv(design.T @ design / len(local))[0, 0] / len(joined.views)
        point_mm = math.hypot(2 * float(np.ptp(np.quantile(means_mm, [0.01, 0.99]))), stage_error_um(camera) / 1000)
        by_lobes_mm = LOBES_PER_CENTRE_SHIFT * _centre_shift_mm(local, rays, is_seen, circle) * (1 - is_seen.mean())
        size_error_mm = math.hypot(size_error_mm, 2 * point_mm * math.sqrt(lever), by_lobes_mm)
    return ObservedSection(
        holds="radius",
        values_mm=stored(circle.outward * surface_mm, decimals),
        origin_mm=(circle.centre.real, circle.centre.imag),
        boundary="outer" if circle.outward > 0 else "bore",
        point_error_mm=math.hypot(2 * noise_mm, MIN_POINT_ERROR_PX * pixel_mm),
        size_error_mm=size_error_mm,
        scale_error=camera.scale_error,
        messages=tuple(messages),
        camera=camera,
        **light.recorded,
        hidden_deg=tuple(spans_deg(gaps, count)),
        size_only=bool(gaps),
        evidence=Evidence(support=1),
        anomalies=tuple(Anomaly.on_rays("dirt", is_speck, radii_mm, decimals)),
    )
