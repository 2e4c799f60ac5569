"""A rim is a coarsely traced round edge, together with the evidence for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...models.arrays import Mask, Points, Reals
from ...models.numeric import cyclic_runs
from ..pyramid import Layer
from .rays import directions, radial_offsets

RIM_RAYS = 64
RIM_DIRECTIONS = directions(RIM_RAYS).astype(np.complex64)
MIN_DARK_BAND_CONTRAST = 0.42
"""The gradient on a dark band's outer side over that on its inner side. A droplet has more, and a shadow less."""
MIN_BRIGHT_BAND_CONTRAST = 0.6
"""The same ratio for a bright band. A tube's wall has more, and the Fresnel fringe round a particle less."""
CONTACT_GAP_PX = 2.0
CONTACT_GAP = 0.09
"""The narrowest visible gap between neighbours, in the layer's pixels and in radii. The larger applies."""
MAX_CONTAINED_EXTENT = 1.03
"""How far from a rim's centre a rim within it may reach, in radii. The excess allows for coarse tracing."""
MIN_PAIR_RATIO = 0.75
"""The ratio of radii above which two nested rims are a close pair, such as the sides of a wall or a halo."""


@dataclass(frozen=True, eq=False)
class Rim:
    """A candidate circle after tracing, in the picture's pixels. Each array has an entry for each of `RIM_RAYS`."""

    centre: complex
    radius: float
    radii: Reals
    """The smooth contour."""
    bright_inside: bool
    found: Mask
    """The rays on which an edge of the rim's own polarity lies on the contour."""
    reversed: Mask
    """The rays on which an edge of the opposite polarity does."""
    gradient: float
    """The median, in grey levels per pixel of the layer. For sharp edges it is proportional to the contrast."""
    significance: float
    """How unlikely the edge directions are by chance: 0 for noise, and nearly 3 for a clean circle."""
    inside_level: float
    outside_level: float
    layer: Layer

    @cached_property
    def points(self) -> Points:
        """Return the contour as x + iy."""
        return np.asarray(self.centre + self.radii * RIM_DIRECTIONS)

    @cached_property
    def support(self) -> float:
        """Return the fraction of the rays that meet an edge of the rim's own polarity."""
        return np.count_nonzero(self.found) / RIM_RAYS

    @cached_property
    def seen(self) -> Mask:
        """Return the rays that meet an edge of either polarity."""
        return np.asarray(self.found | self.reversed)

    @cached_property
    def score(self) -> float:
        """Return the rim's rank among competing rims. Support dominates; gradient and significance break ties."""
        support = self.support + np.count_nonzero(self.reversed) / RIM_RAYS / 2
        return float(support * (self.gradient * self.significance) ** 0.25)

    @property
    def contact_px(self) -> float:
        """Return the distance from a neighbour within which the gap between the two is not resolved."""
        return max(CONTACT_GAP_PX * self.layer.factor, CONTACT_GAP * self.radius)

    @property
    def min_outer_gradient(self) -> float:
        """Return the gradient that a rim close round this one needs to be the part's outside, and not a halo."""
        return self.gradient * (MIN_DARK_BAND_CONTRAST if self.bright_inside else MIN_BRIGHT_BAND_CONTRAST)

    def offsets_px(self, points: Points) -> Reals:
        """Return how far each point lies outside the contour."""
        return radial_offsets(points, self.centre, self.radii)

    def contains(self, other: "Rim") -> bool:
        """Tell whether a smaller rim lies within this one."""
        extent = abs(other.centre - self.centre) + other.radius
        return other.radius < self.radius and extent < MAX_CONTAINED_EXTENT * self.radius

    def is_nested_with(self, other: "Rim") -> bool:
        """Tell whether either rim contains the other."""
        return self.contains(other) or other.contains(self)

    def arcs(self) -> list[Points]:
        """Return the stretches of the contour along which its edge was found."""
        runs = cyclic_runs(self.found)
        return [self.points[np.arange(start, stop) % RIM_RAYS] for start, stop in runs if stop - start > 1]


def contour_points(rims: Sequence[Rim]) -> Points:
    """Return the rims' contours as the rows of one array."""
    return np.reshape([rim.points for rim in rims], (-1, RIM_RAYS))


def typical_rim(rims: Sequence[Rim]) -> Rim:
    """Return the rim of median size, with each rim weighted by its area and its gradient."""
    ranked = sorted(rims, key=lambda rim: rim.radius)
    weights = np.cumsum([rim.radius**2 * rim.gradient for rim in ranked])
    return ranked[int(np.searchsorted(weights, weights[-1] / 2))]
