"""The four reference circles, each at its true optimum.

MCC, MIC and MZC rest on at most four points. Each is solved exactly for a small working set, by
trying every centre that the set can support; the point that most violates the answer then joins the
set. The set's optimum bounds the whole problem's, so an answer that no point violates is the optimum.
Points that are far from any circle may not settle, and get the best centre that was tried.

Points are complex numbers, x + iy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from ..arrays import Indices, Points, Reals
from ..errors import failure
from ..numeric import algebraic_centre, principal_axes

INITIAL_SECTORS = 8
"""The number of octants, each of which adds its furthest and its nearest point to the initial working set."""
MAX_WORKING_POINTS = 20
MAX_EXCHANGES = 60
"""The work grows with the fifth power of the set. Points that are round at all settle well within both bounds."""
MAX_GAUSS_NEWTON_STEPS = 200
"""A bound that only a nearly degenerate arc reaches."""
MIN_DAMPED_STEP = 1e-7
"""In radii. A shorter step is not halved again, since rounding would decide whether it improves the fit."""
CONVERGENCE_TOLERANCE = 1e-13
"""In radii. The fit has converged once the next step is predicted to be shorter."""
MIN_VARIANCE_RATIO = 1e-14
"""The points' variance across their principal axis over that along it. Below this they are collinear."""


@dataclass(frozen=True)
class Circle:
    """A reference circle, and the zone that the points fill about its centre."""

    centre: complex
    radius: float
    least: float
    greatest: float

    @property
    def zone(self) -> float:
        """Return the radial width of the zone, which is the roundness about this centre."""
        return self.greatest - self.least


def least_squares_circle(points: Points) -> Circle:
    """Find the circle that minimises Σ(|p − c| − R)², by damped Gauss–Newton steps from Kåsa's fit."""
    # Along its principal axes, even a short arc gives equations that are well conditioned.
    mean, direction, local = principal_axes(points)
    if len(points) < 3 or local.imag @ local.imag <= MIN_VARIANCE_RATIO * (local.real @ local.real):
        raise failure("collinear/line")
    centre = algebraic_centre(local)
    for _ in range(MAX_GAUSS_NEWTON_STEPS):
        radii = np.abs(local - centre)
        outward, size, spread = (local - centre) / np.maximum(radii, 1e-300), radii.mean(), radii.std()
        outward -= outward.mean()
        step = complex(*np.linalg.lstsq(np.c_[outward.real, outward.imag], radii - size)[0])
        while abs(step) > MIN_DAMPED_STEP * size and np.abs(local - centre - step).std() > spread:
            step /= 2
        centre += step
        # Each step shrinks the next by about the ratio of the form to the radius.
        if abs(step) * min(np.sqrt(len(points)) * spread / size, 1) < CONVERGENCE_TOLERANCE * size:
            break
    radii = np.abs(local - centre)
    return Circle(complex(mean + centre * direction), float(radii.mean()), float(radii.min()), float(radii.max()))


def circumscribed_circle(points: Points, start: complex) -> Circle:
    """Find the minimum circumscribed circle, starting from an approximate centre."""

    def best(outer: Points, _: Points) -> complex:
        pairs = outer[_choices(len(outer), 2)]
        centres = np.concatenate([pairs.sum(1) / 2, _circumcentres(outer[_choices(len(outer), 3)])])
        return complex(centres[np.abs(outer[:, None] - centres).max(0).argmin()])

    return _about(points, _exchange(points, start, best, outer=True, inner=False), np.max)


def inscribed_circle(points: Points, start: complex) -> Circle:
    """Find the maximum inscribed circle, starting from an approximate centre."""

    def best(_: Points, inner: Points) -> complex:
        corners = inner[_choices(len(inner), 3)]
        # A circle is held only by contacts that surround its centre: a triangle with no obtuse angle.
        sides = np.abs(corners - corners[:, [2, 0, 1]]) ** 2
        centres = _circumcentres(corners[2 * sides.max(1) <= sides.sum(1) * (1 + 1e-13)])
        if not len(centres):
            return 0j
        clearances = np.abs(inner[:, None] - centres).min(0)
        return complex(centres[clearances.argmax()])

    return _about(points, _exchange(points, start, best, outer=False, inner=True), np.min)


def minimum_zone_circle(points: Points, start: complex) -> Circle:
    """Find the middle circle of the narrowest annulus that holds the points, starting from an approximate centre."""

    def best(outer: Points, inner: Points) -> complex:
        far, near = outer[_choices(len(outer), 2)], inner[_choices(len(inner), 2)]
        mixed = _bisectors_meet(far[:, None, 0], far[:, None, 1], near[:, 0], near[:, 1])
        alike = _circumcentres(np.concatenate([outer[_choices(len(outer), 3)], inner[_choices(len(inner), 3)]]))
        centres = np.concatenate([[0], mixed, alike])
        centres = centres[np.abs(centres) < np.abs(outer).max()]
        zones = np.abs(outer[:, None] - centres).max(0) - np.abs(inner[:, None] - centres).min(0)
        return complex(centres[zones.argmin()])

    centre = _exchange(points, start, best, outer=True, inner=True)
    return _about(points, centre, lambda radii: (radii.min() + radii.max()) / 2)


def _exchange(
    points: Points, start: complex, best: Callable[[Points, Points], complex], *, outer: bool, inner: bool
) -> complex:
    local = points - start
    radii = np.abs(local)
    slack = 1e-14 * radii.max() + 1e-9 * np.ptp(radii)
    octants = _octants(local)
    far = {octant.item(radii[octant].argmax()) for octant in octants} if outer else set()
    near = {octant.item(radii[octant].argmin()) for octant in octants} if inner else set()
    if len(points) <= 2 * INITIAL_SECTORS:
        far, near = set(range(len(points))), set(range(len(points)))
    tried = [(outer * radii.max() - inner * radii.min(), 0j)]
    for _ in range(MAX_EXCHANGES):
        centre = best(local[sorted(far)], local[sorted(near)])
        radii = np.abs(local - centre)
        size = len(far) + len(near)
        if outer and radii.max() > radii[list(far)].max() + slack:
            far.add(int(radii.argmax()))
        if inner and radii.min() < radii[list(near)].min() - slack:
            near.add(int(radii.argmin()))
        if len(far) + len(near) == size:
            return start + centre
        tried.append((outer * radii.max() - inner * radii.min(), centre))
        far, near = (
            set(sorted(each, key=key)[:MAX_WORKING_POINTS]) for each, key in ((far, (-radii).item), (near, radii.item))
        )
    return start + min(tried, key=lambda each: each[0])[1]


def _octants(points: Points) -> list[Indices]:
    """Return the indices in each non-empty octant. Comparing signs is faster than computing angles."""
    is_right, is_above = points.real > 0, points.imag > 0
    is_wide = np.abs(points.real) > np.abs(points.imag)
    quadrants = (is_right & is_above, is_right & ~is_above, ~is_right & is_above, ~(is_right | is_above))
    octants = ((quadrant & half).nonzero()[0] for quadrant in quadrants for half in (is_wide, ~is_wide))
    return [octant for octant in octants if len(octant)]


@cache
def _choices(count: int, size: int) -> Indices:
    return np.array(list(combinations(range(count), size)), int).reshape(-1, size)


def _bisectors_meet(a: Points, b: Points, c: Points, d: Points) -> Points:
    """Return the intersections of the perpendicular bisectors of ab and cd, omitting parallel pairs."""
    first, second = b - a, d - c
    along_first, along_second = (first.conj() * (a + b)).real / 2, (second.conj() * (c + d)).real / 2
    cross = (first.conj() * second).imag
    meeting: Points = 1j * (along_second * first - along_first * second)
    return np.asarray(meeting[cross != 0] * (1 / cross[cross != 0]))


def _circumcentres(corners: Points) -> Points:
    return _bisectors_meet(corners[:, 0], corners[:, 1], corners[:, 0], corners[:, 2])


def _about(points: Points, centre: complex, radius_of: Callable[[Reals], float]) -> Circle:
    radii = np.abs(points - centre)
    return Circle(centre, float(radius_of(radii)), float(radii.min()), float(radii.max()))
