"""Looks beside a measured boundary for another edge that could as well be the part's."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask
from ..edges.location import profiles
from .bands import PROBE_RAYS, Band
from .boundaries import SECTORS, Boundary
from .choice import Choice
from .rims import Rim
from .roles import MIN_WALL

MIN_RIVAL = 0.55
"""Its mean gradient over the boundary's own. The bright fringe round a particle in a TEM has up to 0.45."""
MIN_LOCAL_RIVAL = 1.3
MIN_STRAYED_SECTORS = 2
"""Along so many sectors, an edge further out that is this much bolder shows that the boundary strayed inward."""
MIN_STEP_SUPPORT = 0.6
MIN_APART = 0.015
"""In radii. A nearer edge gives the same size, as far as a picture with two edges can tell."""
MAX_PENUMBRA = 0.017
"""In radii. Seen coarsely, an outline that is larger by more has a shadow or a glow round its sharp edge."""
MIN_PENUMBRA_CONTRAST = 0.1
"""Of the edge's own, that the light must still change by beyond it. A thin wall looks larger too, seen coarsely."""
MIN_SOFT = 0.04
MIN_SOFT_PX = 1.2
"""A blur of more than both, in radii and in pixels, leaves the size to where on the slope the edge is put."""
SKIRT_BLURS = 2
SKIRT = 0.25
"""A skirt is read from so many blurs outside the edge, over this many radii."""
MAX_SKIRT = 0.17
"""A Gaussian edge has 0.02."""


class Rival(NamedTuple):
    offset_px: float
    """How far outside the boundary it lies on average; negative for inside, and 0 for no rival."""
    strayed: Mask = np.zeros(SECTORS, bool)
    """The sectors that have one, if only some do."""
    opposite: Mask = np.zeros(SECTORS, bool)
    """Those of them where it has the other polarity."""


def rival_of(rim: Rim, boundary: Boundary, band: Band, *, is_bore: bool) -> Rival:
    """An edge of the other polarity on the material's side is none: it is the far side of a wall or a glowing rim."""
    every = max(1, len(boundary.course) // PROBE_RAYS)
    offsets, gradients = band.gradients(boundary.course, every)
    shown = ~boundary.hidden[::every]
    sectors = np.arange(len(shown)) * SECTORS // len(shown) == np.arange(SECTORS)[:, None]
    groups = np.vstack([shown, sectors])  # the whole turn, and then each sector
    means = groups @ gradients / np.maximum(groups.sum(1), 1)[:, None]

    is_apart = np.abs(offsets) > max(2 * boundary.spread.blur_px, MIN_APART * boundary.radius)
    strengths = means if is_bore else np.where(offsets > 0, np.abs(means), means)
    is_peak = is_apart & (strengths == ndimage.maximum_filter1d(strengths, 3, 1))
    is_peak[:, [0, -1]] = False
    best = (strengths * is_peak).argmax(1)
    ratios = (strengths * is_peak).max(1) / np.maximum(means[:, ~is_apart].max(1), 1e-6)
    places = offsets[best]
    if ratios[0] > MIN_RIVAL:
        return Rival(float(places[0]))

    strayed = (ratios[1:] > MIN_LOCAL_RIVAL) & (places[1:] > 0) & ~(sectors & ~shown).any(1)
    if np.count_nonzero(strayed) >= MIN_STRAYED_SECTORS:
        opposite = means[1 + np.arange(SECTORS), best[1:]] < 0
        return Rival(float(places[1:][strayed].sum() / SECTORS), strayed, strayed & opposite)

    if _skirt(boundary, band) > MAX_SKIRT:
        return Rival(SKIRT_BLURS * boundary.spread.blur_px)
    penumbra_px = rim.radius - boundary.radius
    fades_on = means[0, is_apart & (offsets > 0)].sum() > MIN_PENUMBRA_CONTRAST * means[0, ~is_apart].sum()
    return Rival(penumbra_px if fades_on and penumbra_px > max(MAX_PENUMBRA * boundary.radius, 1) else 0.0)


def _skirt(boundary: Boundary, band: Band) -> float:
    """The fraction of a soft edge's whole contrast that lies outside its blur, as with a glow or a coating."""
    blur_px, found = boundary.spread.blur_px, boundary.edges.found
    if blur_px < MIN_SOFT * boundary.radius or blur_px < MIN_SOFT_PX:
        return 0.0
    points = band.centre + boundary.course[found] * band.outward[found]
    steps_px = SKIRT_BLURS * blur_px * np.array([-1, 1, 1]) + np.array([0, 0, SKIRT * boundary.radius])
    inside, beside, beyond = np.median(profiles(band.light, points, band.outward[found], steps_px), 0).tolist()
    return float((beside - beyond) / (inside - beyond)) if (inside - beside) * (inside - beyond) > 0 else 0.0


def step_beside(rim: Rim, choice: Choice) -> float:
    """The offset in pixels of a like rim close within or round this one, beyond the band that is searched; or 0."""
    for other in choice.nested[rim]:
        is_close = MIN_WALL < other.radius / rim.radius < 1 / MIN_WALL
        is_clear = other.support > MIN_STEP_SUPPORT and other.gradient > MIN_RIVAL * rim.gradient
        if is_close and is_clear and other.bright_inside == rim.bright_inside:
            return other.radius - rim.radius
    return 0.0
