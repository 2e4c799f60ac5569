"""Estimates the blur and the light on both sides of an edge, all round an outline, and finds what touches it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ....models.numeric import TURN, cyclic_runs, robust_sigma
from ...edges.location import BLURS_PX, MEAN_MIXING_BLURS, USUAL_BLUR_PX
from ..rays import resample
from ..rims import Rim
from .bands import MAX_BOUNDARY_BLUR, MAX_BOUNDARY_BLUR_PX, RimBand

BOUNDARY_SECTORS = 12
"""The blur is estimated in each of this many sectors. Every count of rays is a multiple of it."""
BLUR_TRIALS = 12
BLUR_TRIAL_TOLERANCE = 1.05
SIDE_SAMPLE_BLURS = np.array([-3.8, -3.0, -2.4, 2.4, 3.0, 3.8], np.float32)
"""The offsets at which the light beside an edge is read, from the dark side to the bright, beyond the blur."""
LEVEL_MEDIAN_RAYS = 41
"""Each level is the median over this many rays, so that dust beside the edge does not move it."""
GRAIN_QUANTILE = 0.8
MIN_GRAIN_CONTRAST = 0.35
"""Along a fifth of an etched edge, the light beside it changes by this fraction of the contrast."""
MAX_LEVEL_SLOPE = 0.25
"""The change across one side's samples, over the contrast. More is a grain boundary or a scratch along the edge."""
MAX_EVEN_VARIATION = 0.04
"""As a fraction of the contrast. Light that slopes or scatters by more makes the half-way level less certain."""

MIN_OBSTRUCTION_CONTRAST = 0.08
MIN_OBSTRUCTION_SIGMAS = 5
"""How far the light just outside an edge must shift towards the part's, relative to the contrast and to the noise."""
MIN_WEDGE_PX = 4
"""Before a contact, the gap closes over at least this length. A burr or a tab begins abruptly."""


class SideLevels(NamedTuple):
    """The light on the two sides of an edge, on each ray."""

    dark: Reals
    bright: Reals
    usable: Mask
    """The rays on which the half-way level marks the edge."""
    etched: bool
    """Whether grains lie along the edge."""
    uneven: bool
    """Whether the light beside the edge slopes or scatters."""


def estimate_blurs_px(band: RimBand, radii: Reals, found: Mask) -> Reals:
    """Return on each ray the standard deviation of a Gaussian edge with the same contrast and steepest gradient."""
    widest = min(max(MAX_BOUNDARY_BLUR * band.search.rim.radius, USUAL_BLUR_PX), MAX_BOUNDARY_BLUR_PX)
    trials = BLURS_PX[0] * (widest / BLURS_PX[0]) ** np.linspace(0, 1, BLUR_TRIALS)[:, None]
    # The contrast is read at each trial's distance. The last offset, of half a pixel, gives the gradient.
    offsets, probes = np.r_[SIDE_SAMPLE_BLURS[3] * trials, [[0.5]]], np.s_[:: band.probe_step]
    rises = band.light_at(radii, offsets, probes) - band.light_at(radii, -offsets, probes)
    sums = (rises * (band.signs * found)[probes]).reshape(len(offsets), BOUNDARY_SECTORS, -1).sum(2)
    sums += 0.001 * sums.sum(1, keepdims=True)  # A sector with no edge gets the whole turn's value.
    implied = sums[:-1] / np.maximum(sums[-1], 1e-9) / np.sqrt(TURN)
    # Too small a trial reads the levels within the blur, and implies a larger one. The first that does not is right.
    is_consistent = (implied <= trials * BLUR_TRIAL_TOLERANCE) | (trials == trials[-1])
    by_sector = implied[is_consistent.argmax(0), np.arange(BOUNDARY_SECTORS)].clip(BLURS_PX[0], widest)
    return np.roll(resample(by_sector, len(radii)), len(radii) // BOUNDARY_SECTORS // 2)


def estimate_levels(sides: Reals, usable: Mask) -> SideLevels:
    """Estimate the dark and the bright level, from the light at `SIDE_SAMPLE_BLURS` on the usable rays."""
    dark, bright = sides[:3].mean(0), sides[3:].mean(0)
    slopes = np.array([sides[2] - sides[0], sides[3] - sides[5]])
    contrast, dark_slope, bright_slope = np.median(np.r_[[bright - dark], slopes][:, usable], 1).tolist()
    lag, contrast = len(usable) // BOUNDARY_SECTORS // 2, max(contrast, 1e-6)
    both = usable & np.roll(usable, lag)
    changes = np.abs(np.array([dark, bright]) - np.roll([dark, bright], lag, 1))[:, both if both.any() else usable]
    grains = float(np.quantile(changes, GRAIN_QUANTILE, 1).max()) / contrast
    # A lit sphere darkens towards its limb, and a rim glows in an electron micrograph. The blur's tails are symmetric.
    glow = bright_slope + max(dark_slope, 0)
    if glow >= -MAX_EVEN_VARIATION * contrast:
        glow = max(bright_slope + min(dark_slope, 0), 0)
    if etched := grains > MIN_GRAIN_CONTRAST:  # Grains differ from ray to ray, so only the nearest sample counts.
        steepest = np.abs(slopes).max(0)
        usable = usable & (steepest < np.maximum(MAX_LEVEL_SLOPE * (bright - dark), 2 * np.median(steepest[usable])))
        dark, bright = sides[2:4]
    else:
        window = min(LEVEL_MEDIAN_RAYS, len(usable) // BOUNDARY_SECTORS) | 1
        dark, bright = (ndimage.median_filter(each, window, mode="wrap") for each in (dark, bright))
    extrapolation = (SIDE_SAMPLE_BLURS[3:].mean() - MEAN_MIXING_BLURS) / np.ptp(SIDE_SAMPLE_BLURS[3:])
    uneven = max(abs(glow) / contrast, grains / 4) > MAX_EVEN_VARIATION
    return SideLevels(dark, bright + extrapolation * glow, usable & (bright > dark), etched, uneven)


def find_contacts(rim: Rim, sides: Reals, has_edge: Mask, blur_px: float) -> tuple[Mask, Mask]:
    """Return the rays on which something lies just outside the edge, as dust may, and those on which it touches.

    A fixture that touches has the part's polarity. The gap before it closes like a wedge, and the edge is then lost.
    """
    count, touched = len(has_edge), np.zeros(len(has_edge), bool)
    if rim.reversed.any():
        return touched, touched
    inside, outside = (sides[3:], sides[:3]) if rim.bright_inside else (sides[:3], sides[3:])
    background = ndimage.median_filter(outside.mean(0), count // 2 | 1, mode="wrap")
    contrast = float(np.median((inside.mean(0) - background)[has_edge]))
    shifts = ((outside - background) * np.sign(contrast)).max(0)
    shifts -= np.median(shifts)
    obstructed = shifts > max(MIN_OBSTRUCTION_CONTRAST * abs(contrast), MIN_OBSTRUCTION_SIGMAS * robust_sigma(shifts))
    wedge, margin = (round(each * count / (TURN * rim.radius)) for each in (MIN_WEDGE_PX + 2 * blur_px, 2 * blur_px))
    for start, stop in cyclic_runs(obstructed):
        edge = has_edge[np.arange(start, stop) % count]
        if len(edge) > 2 * wedge and edge[:wedge].all() and edge[-wedge:].all() and not edge.all():
            touched[np.arange(start - margin, stop + margin) % count] = True
    return obstructed, touched
