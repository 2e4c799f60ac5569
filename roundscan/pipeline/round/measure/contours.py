"""Fits the contour of the edge in a band: first to the steepest gradients, and last to the located points.

The sharpest edge in a band wins, since a shadow's edge is soft.
"""

import math

import cv2
import numpy as np

from ....models.arrays import Mask, Reals
from ....models.closed_curves import smooth_closed
from ....models.numeric import parabolic_offset, robust_sigma
from ..rays import fit_harmonics, resample
from .bands import RimBand

AVERAGED_RAYS = 3
MIN_PEAK_GRADIENT = 0.2
"""A peak's gradient over the outline's median. A dark grain of etched metal has more, and a grain boundary less."""
MIN_PEAK_SIGMAS = 2.5
"""Noise alone passes this at one place in a hundred."""
FULL_WEIGHT_PEAK = 3
"""A peak that is this many times the threshold has full weight in the fit."""
CONTOUR_PASSES = ((1, 1 / 2, 1), (1, 1 / 4, 2), (0.5, 1 / 8, 5), (0.5, 1 / 12, 8))
"""The power of the gradient, the fraction of the reach at which an edge counts half, and the highest harmonic.

Once the contour is near, the root lets a weak edge on it win against a strong one behind it.
"""
CONTOUR_CUTOFF_UPR = 24
MIN_CONTOUR_WAVELENGTH_RAYS = 12
"""The smooth contour keeps that many waves a turn, but none that is shorter than this."""
CONTOUR_INLIER_SIGMAS = 2
CONTOUR_OUTLIER_SIGMAS = 3
"""Points within the first limit shape the smooth contour, and points beyond the second are outliers."""


def find_steepest_edge(band: RimBand, noise: float) -> tuple[Reals, Reals, Mask]:
    """Fit a contour to the peaks of the gradient, and pick the strongest peak near it on each ray.

    Returns:
        The contour's radii; those of the peaks, or of the contour where there is none; and the rays that have a peak.
    """
    gradients, visible = cv2.blur(band.gradients(band.starts), (AVERAGED_RAYS, 1)), ~band.search.hidden
    before, middle, after, offsets = gradients[:-2], gradients[1:-1], gradients[2:], band.offsets_px[1:-1]
    texture = MIN_PEAK_GRADIENT * float(np.median(middle.max(0)[visible]))
    threshold = max(texture, MIN_PEAK_SIGMAS * noise / math.sqrt(AVERAGED_RAYS), 1e-3)
    peaks = np.abs(middle) * ((middle >= before) & (middle > after) & (middle > threshold) & visible)
    coarse = _fit_to_peaks(peaks[:, :: band.probe_step] / threshold, offsets, band)
    shifts = resample(coarse, len(visible)).astype(np.float32)
    at = (np.sqrt(peaks) / (1 + band.smoothing_px**2 + (offsets - shifts) ** 2)).argmax(0), np.arange(len(visible))
    exact = offsets[at[0], 0] + (offsets[1] - offsets[0]) * parabolic_offset(before[at], middle[at], after[at])
    return band.starts + shifts, band.starts + np.where(peaks[at] > 0, exact, shifts), peaks[at] > 0


def _fit_to_peaks(peaks: Reals, offsets: Reals, band: RimBand) -> Reals:
    """Return the offsets of a smooth contour through the strongest peaks, which are in multiples of the threshold."""
    contour: Reals = np.zeros(peaks.shape[1], np.float32)
    for power, fraction, orders in CONTOUR_PASSES:
        width = max(fraction * (band.search.reach_px + 2 * band.smoothing_px), 1 + band.smoothing_px / 2)
        steps = (peaks**power / (width**2 + (offsets - contour) ** 2)).argmax(0)
        weights = np.minimum(peaks[steps, np.arange(len(steps))] / FULL_WEIGHT_PEAK, 1)
        contour = fit_harmonics(offsets[steps, 0], weights, orders, contour, width / 2)
    return contour


def fit_smooth_contour(radii: Reals, found: Mask, start: Reals, blur_px: float) -> tuple[Reals, Mask]:
    """Smooth the located radii robustly, and return the contour and the rays that are not outliers."""
    wavelength = max(len(radii) / CONTOUR_CUTOFF_UPR, MIN_CONTOUR_WAVELENGTH_RAYS)

    def within(sigmas: float, residuals: Reals) -> Mask:
        return found & (np.abs(residuals) < max(sigmas * robust_sigma(residuals[found]), blur_px / 2))

    contour = start + np.median((radii - start)[found])
    for _ in range(2):
        inliers = within(CONTOUR_INLIER_SIGMAS, radii - contour)
        contour += smooth_closed((radii - contour) * inliers, inliers + 1e-4, wavelength)
    return contour, within(CONTOUR_OUTLIER_SIGMAS, radii - contour)
