"""Tells dirt on a round boundary from its form. Dirt is narrow and stands out of the material; a dent is never dirt."""

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ....models.closed_curves import close_gaps, smooth_closed
from ....models.numeric import cyclic_runs, robust_sigma

MAX_SPECK_WIDTH_PX = 40
MAX_SPECK_TURN = 1 / 12
"""A speck's width in pixels, and as a fraction of the turn. A bump that exceeds either is form."""
NOISE_WAVELENGTH_RAYS = 16
"""Shorter waves are the edge's noise."""
MIN_EDGE_NOISE_PX = 0.01
NOISE_OVER_RESIDUALS = 1.15
"""The smoother itself absorbs some of the noise."""
MIN_BUMP_OVER_NOISE = 4.5
"""In standard deviations. Noise alone hardly ever makes a bump this high."""
MIN_BUMP_OVER_WAVINESS = 3.5
"""The same limit for the form's own short waves."""
MIN_BUMP_PX = 0.12
"""Square pixels give a clean edge lower ripples."""
BASELINE_WAVELENGTH_WIDTHS = 2.5
"""The baseline from which bumps are measured halves a wave of this many times their greatest width."""
BASELINE_REJECTION_LIMITS = (8, 3, 1.5)
"""In multiples of the least bump height. The limit tightens, so that the baseline leaves the bumps step by step."""
BUMP_FOOT_HEIGHT = 0.3
"""A bump extends to where it has this fraction of the least bump height."""
SPECK_MERGE_RAYS = 7
"""Specks that are nearer together are bridged as one."""


def edge_noise_px(radii: Reals, found: Mask) -> float:
    """Estimate the standard deviation of a boundary's noise from its short waves."""
    residuals = radii - smooth_closed(radii, found, NOISE_WAVELENGTH_RAYS)
    return NOISE_OVER_RESIDUALS * max(robust_sigma(residuals[found]), MIN_EDGE_NOISE_PX)


def find_dirt(surface_px: Reals, found: Mask, blur_px: float, noise_px: float) -> tuple[Mask, Reals]:
    """Return the rays that narrow bumps cover, and their heights. `surface_px` increases out of the material."""
    if not found.all():
        surface_px = np.where(found, surface_px, smooth_closed(surface_px, found, NOISE_WAVELENGTH_RAYS))
    width = min(MAX_SPECK_WIDTH_PX, round(MAX_SPECK_TURN * len(surface_px)))
    heights_px = _bump_heights(surface_px, found, width | 1, noise_px)
    # A more flexible baseline follows the waviness, and so reveals smaller specks.
    heights_px = np.maximum(heights_px, _bump_heights(surface_px, found & (heights_px == 0), width // 2 | 1, noise_px))
    covered = ndimage.maximum_filter1d(heights_px > 0, 2 * round(blur_px) + 3, mode="wrap")
    return close_gaps(covered, SPECK_MERGE_RAYS), heights_px


def _bump_heights(surface_px: Reals, usable: Mask, width: int, noise_px: float) -> Reals:
    """Apply a top-hat filter to the residuals from a stiff baseline. It responds to bumps, not to lobes or dents."""
    least = max(MIN_BUMP_OVER_NOISE * noise_px, MIN_BUMP_PX)
    heights_px, inliers = np.zeros(len(surface_px)), usable
    for limit in BASELINE_REJECTION_LIMITS:
        residuals = surface_px - smooth_closed(surface_px, inliers, BASELINE_WAVELENGTH_WIDTHS * width)
        if np.all(np.abs(residuals[usable]) < least):
            return heights_px
        inliers = usable & (np.abs(residuals) < limit * max(least, 2 * robust_sigma(residuals)))
    residuals = ndimage.uniform_filter1d(residuals, 3, mode="wrap")
    bumps = np.minimum(ndimage.white_tophat(residuals, width, mode="wrap") - noise_px, residuals)
    least = max(least, MIN_BUMP_OVER_WAVINESS * robust_sigma(residuals))
    for run in cyclic_runs(bumps > BUMP_FOOT_HEIGHT * least):
        rays = np.arange(*run) % len(surface_px)
        if bumps[rays].max() > least:
            heights_px[rays] = bumps[rays]
    return heights_px
