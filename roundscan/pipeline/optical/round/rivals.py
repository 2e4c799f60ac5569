"""Looks beside a measured boundary for another edge that could as well be the part's."""

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask
from .bands import PROBE_RAYS, Band
from .boundaries import SECTORS, Boundary
from .rims import Rim

MIN_RIVAL = 0.55
"""Its mean gradient over the boundary's own. The bright fringe round a particle in a TEM has up to 0.45."""
MIN_LOCAL_RIVAL = 1.3
MIN_RIVAL_SECTORS = 2
"""Along so many sectors, an edge further out that is this much bolder shows that the boundary strayed inward."""
MIN_APART = 0.015
"""In radii. A nearer edge gives the same size, as far as a picture with two edges can tell."""
MAX_PENUMBRA = 0.017
"""In radii. Seen coarsely, an outline that is larger by more has a shadow or a glow round its sharp edge."""
MIN_PENUMBRA_CONTRAST = 0.1
"""Of the edge's own, that the light must still change by beyond it. A thin wall looks larger too, seen coarsely."""


def rival_offset_px(rim: Rim, boundary: Boundary, band: Band, *, is_bore: bool) -> float:
    """How far outside the boundary its strongest rival lies; negative for inside, and 0 for none.

    An edge of the other polarity on the material's side is no rival: it is the far side of a wall, or of a glowing rim.
    """
    every = max(1, len(boundary.course) // PROBE_RAYS)
    offsets, gradients = band.gradients(boundary.course, every)
    shown = ~boundary.hidden[::every]
    is_apart = np.abs(offsets) > max(2 * boundary.spread.blur_px, MIN_APART * boundary.radius)
    either_way = np.zeros(len(offsets), bool) if is_bore else offsets > 0

    sectors = np.arange(len(shown)) * SECTORS // len(shown) == np.arange(SECTORS)[:, None]
    groups = np.vstack([shown, sectors])
    means = groups @ gradients / np.maximum(groups.sum(1), 1)[:, None]
    strengths = np.where(either_way, np.abs(means), means)
    peaks = (strengths * is_apart * (strengths == ndimage.maximum_filter1d(strengths, 3, 1)))[:, 1:-1]
    ratios = peaks.max(1) / np.maximum(means[:, ~is_apart].max(1), 1e-6)
    places = offsets[1 + peaks.argmax(1)]
    if ratios[0] > MIN_RIVAL:
        return float(places[0])
    has_strayed = (ratios[1:] > MIN_LOCAL_RIVAL) & (places[1:] > 0) & ~(sectors & ~shown).any(1)
    if np.count_nonzero(has_strayed) >= MIN_RIVAL_SECTORS:
        return float(places[1:][has_strayed].sum() / SECTORS)
    penumbra_px = rim.radius - boundary.radius
    mean = means[0]
    fades_on = mean[is_apart & (offsets > 0)].sum() > MIN_PENUMBRA_CONTRAST * mean[~is_apart].sum()
    return penumbra_px if fades_on and penumbra_px > max(MAX_PENUMBRA * boundary.radius, 1) else 0.0
