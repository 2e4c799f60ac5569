"""Looks beside a measured boundary for a rival: another edge that could equally be the part's.

A rival is given as its mean radial offset in pixels, which is negative for inside and 0 for no rival.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ....models.arrays import Pixels
from ...pixels import sample_at
from ..rays import directions, resample, resample_mask
from ..rims import MIN_PAIR_RATIO, Rim
from .bands import RimBand
from .boundaries import Boundary
from .edge_light import BOUNDARY_SECTORS

MIN_RIVAL_CONTRAST = 0.55
"""A rival's mean gradient over the boundary's own. The bright fringe round a particle in a TEM has up to 0.45."""
MIN_LOCAL_RIVAL_CONTRAST = 1.3
MIN_LOCAL_RIVAL_SECTORS = 2
"""An outer edge that is that much stronger in this many sectors shows that the boundary has strayed inward."""
MIN_RIVAL_RIM_SUPPORT = 0.6
MIN_RIVAL_OFFSET = 0.015
"""In radii. A nearer edge gives the same size, as far as a picture with two edges can tell."""
MIN_RIVAL_OFFSET_BLURS = 2
"""A nearer gradient is the boundary's own slope."""
MAX_PENUMBRA = 0.017
"""In radii. A coarse outline that is larger than the sharp edge by more includes a shadow or a glow."""
MIN_PENUMBRA_CONTRAST = 0.1
"""The change of light beyond the edge, over the edge's own. A thin wall has less, yet also looks larger when coarse."""
MIN_SOFT_BLUR = 0.04
MIN_SOFT_BLUR_PX = 1.2
"""In radii and in pixels. With more blur than both, the size depends on where on the slope the edge is placed."""
EDGE_TAIL_START_BLURS = 2
EDGE_TAIL_LENGTH = 0.25
"""A soft edge's tail is read from that far outside the edge, over this many radii."""
MAX_EDGE_TAIL = 0.17
"""The fraction of the contrast that may lie in the tail. A Gaussian edge has 0.02."""

STRIPE_RAYS = 180
STRIPE_STEPS = 40
MAX_STRIPE_WIDTH = 0.3
"""In radii. Anything wider is a fixture or a neighbour."""
COLOUR_BLEED_BLURS = 3
"""The distance at which the part's own colour has faded. JPEG keeps colours at half the resolution."""
MIN_STRIPE_DIFFERENCE = 40
"""In levels out of 255. A shadow, uneven light and JPEG's fringes change the background's hue by less."""
MIN_STRIPE_RAYS = 9
"""A twentieth of the turn. A speck beside the edge covers less."""


def rival_offset_px(band: RimBand, boundary: Boundary) -> float:
    """Return a boundary's rival within its band: a second edge, a stronger arc, a long tail or a penumbra."""
    gradients, offsets = band.gradients(boundary.contour, band.probe_step), band.offsets_px
    visible = ~boundary.hidden[:: band.probe_step]
    mean = gradients[:, visible].sum(1, keepdims=True) / max(visible.sum(), 1)
    # The first column is the whole turn's profile, and the others are the sectors'.
    means = np.c_[mean, gradients.reshape(len(gradients), BOUNDARY_SECTORS, -1).mean(2)]
    is_apart = np.abs(offsets) > max(
        MIN_RIVAL_OFFSET_BLURS * boundary.spread.blur_px, MIN_RIVAL_OFFSET * boundary.radius
    )
    # The opposite polarity counts only outside an outside. Elsewhere it is the far side of a wall or of a glowing rim.
    strengths = means if band.search.is_bore else np.where(offsets > 0, np.abs(means), means)
    peaks = (strengths * is_apart)[1:-1] * (strengths[1:-1] >= np.maximum(strengths[:-2], strengths[2:]))
    ratios, peaks_px = peaks.max(0) / (means * ~is_apart).max(0).clip(1e-6), offsets[1 + peaks.argmax(0), 0]
    if ratios[0] > MIN_RIVAL_CONTRAST:
        return float(peaks_px[0])
    strayed = ((ratios > MIN_LOCAL_RIVAL_CONTRAST) & (peaks_px > 0))[1:] & visible.reshape(BOUNDARY_SECTORS, -1).all(1)
    if np.count_nonzero(strayed) >= MIN_LOCAL_RIVAL_SECTORS:
        return float(peaks_px[1:] @ strayed / BOUNDARY_SECTORS)
    if _has_long_tail(band, boundary):
        return EDGE_TAIL_START_BLURS * boundary.spread.blur_px
    fades_outward = mean[is_apart & (offsets > 0)].sum() > MIN_PENUMBRA_CONTRAST * mean[~is_apart].sum()
    penumbra_px = band.search.rim.radius - boundary.radius
    return penumbra_px if fades_outward and penumbra_px > max(MAX_PENUMBRA * boundary.radius, 1) else 0.0


def _has_long_tail(band: RimBand, boundary: Boundary) -> bool:
    """Tell whether much of a soft edge's contrast lies outside its blur, as with a glow or a coating."""
    if boundary.spread.blur_px < max(MIN_SOFT_BLUR * boundary.radius, MIN_SOFT_BLUR_PX):
        return False
    start_px = EDGE_TAIL_START_BLURS * boundary.spread.blur_px
    steps_px = np.c_[[-start_px, start_px, start_px + EDGE_TAIL_LENGTH * boundary.radius]]
    inside, beside, beyond = np.median(band.light_at(boundary.contour, steps_px, boundary.edges.found), 1).tolist()
    return bool((inside - beside) * (inside - beyond) > 0 and (beside - beyond) / (inside - beyond) > MAX_EDGE_TAIL)


def step_offset_px(rim: Rim, nested: Sequence[Rim]) -> float:
    """Return the offset of a similar rim close within or round this one, which may lie beyond its band; or 0."""
    for other in nested:
        is_close = MIN_PAIR_RATIO < other.radius / rim.radius < 1 / MIN_PAIR_RATIO
        is_clear = other.support > MIN_RIVAL_RIM_SUPPORT and other.gradient > MIN_RIVAL_CONTRAST * rim.gradient
        if is_close and is_clear and other.bright_inside == rim.bright_inside:
            return other.radius - rim.radius
    return 0.0


def stripe_offset_px(boundary: Boundary, colours: Pixels, *, with_grey: bool) -> float:
    """Return how much larger the mean radius would be with the stripes of another colour outside it, or else 0.

    A shadow differs from the background only in grey. So grey counts only `with_grey`, for a boundary that was
    located by its colour.
    """
    offsets_px = np.linspace(2, MAX_STRIPE_WIDTH * boundary.radius, STRIPE_STEPS)
    offsets_px += COLOUR_BLEED_BLURS * boundary.spread.blur_px
    radii = resample(boundary.contour, STRIPE_RAYS)[:, None] + offsets_px
    outside = sample_at(colours, boundary.centre + radii * directions(STRIPE_RAYS)[:, None]).astype(np.float32)
    differences = outside - np.median(outside, (0, 1))
    if not with_grey:
        differences -= differences.mean(2, keepdims=True)
    steps = (np.linalg.norm(differences, axis=2) > MIN_STRIPE_DIFFERENCE).cumprod(1).sum(1)
    is_stripe = (steps > 0) & (steps < STRIPE_STEPS) & ~resample_mask(boundary.hidden, STRIPE_RAYS)
    is_stripe = ndimage.grey_opening(is_stripe, MIN_STRIPE_RAYS, mode="wrap")
    return float(offsets_px[steps[is_stripe] - 1].sum() / STRIPE_RAYS)
