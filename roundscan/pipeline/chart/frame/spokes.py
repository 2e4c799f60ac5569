"""Follows the radial lines. A swinging pen draws along curved ones, and angles are taken along them.

Evenly spaced lines show as a few strong harmonics round each circle. Where the lines curve, the phase
of those harmonics turns with the radius.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Grey, Indices, Points, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import robust_fit, stored
from .sampling import line_darkness, polar

SPOKE_RAYS = 2160
"""Six to a degree, so that a thin line is hit."""
MAX_SPOKE_RAYS = 21
"""3.5°. Anything broader is a stain."""
SPOKE_CIRCLES = 64
"""The number of circles along which the lines are sampled."""
SPOKE_HARMONICS = np.arange(40, 150)
"""Any usual count of lines has a multiple among these."""
TRIAL_SLOPES_RAD = np.linspace(-0.45, 0.45, 181)
TRIAL_BENDS_RAD = np.linspace(-0.15, 0.15, 51)
"""The first two terms of the twists that are tried."""
TWIST_TERMS = (1, 5)
"""The numbers of angular and radial terms."""
MIN_HARMONIC_RATIO = 1.8
"""The amplitude of a harmonic of the spokes, over the median amplitude."""
STRAIGHT_COHERENCE = 0.95
"""If the phases agree this well, from 0 to 1, the lines are straight."""
MIN_TWIST_COHERENCE = 0.4
"""With less, even the best twist has not found the lines."""
MIN_COHERENCE_GAIN = 1.05
"""The ratio to the coherence of straight lines. Five free terms gain less by chance."""


class _Harmonics(NamedTuple):
    """The harmonics of the radial lines. `phases` has a row for each order, and a column for each radius."""

    radii_mm: Reals
    orders: Indices
    phases: Points

    def coherence(self, twist_rad: Reals | float) -> float:
        """Return how well the phases agree along the radius once a twist is removed, from 0 to 1."""
        return float(np.abs((self.phases * np.exp(1j * self.orders * twist_rad)).mean(1)).mean())


def _harmonics(grey: Grey, frame: ChartFrame) -> _Harmonics | None:
    radii_mm = np.linspace(max(frame.inner_mm, 0.25 * frame.outer_mm), frame.outer_mm, SPOKE_CIRCLES + 2)[1:-1]
    rays = cv2.transpose(polar(grey, frame, SPOKE_RAYS, radii_mm)[0])
    darkness = np.sqrt(line_darkness(rays, MAX_SPOKE_RAYS))
    spectrum = np.fft.rfft(darkness)[:, SPOKE_HARMONICS].T
    # A lobed trace has harmonics too, but not at most radii.
    strength = np.sort(np.abs(spectrum), 1)[:, SPOKE_CIRCLES * 2 // 5]
    strongest = np.argsort(-strength)[:4]
    chosen = strongest[strength[strongest] > MIN_HARMONIC_RATIO * np.median(strength)]
    if not len(chosen):
        return None
    return _Harmonics(radii_mm, SPOKE_HARMONICS[chosen, None], np.exp(1j * np.angle(spectrum[chosen])))


def follow_spokes(grey: Grey, frame: ChartFrame) -> ChartFrame:
    """Return the frame with the twist of its radial lines, which is zero half-way across the grid."""
    found = _harmonics(grey, frame)
    if found is None or found.coherence(0) > STRAIGHT_COHERENCE:
        return frame
    across = frame.terms(np.zeros(1), found.radii_mm, TWIST_TERMS)[1]
    twist = _fitted_twist(found, across)
    min_coherence = max(MIN_TWIST_COHERENCE, MIN_COHERENCE_GAIN * found.coherence(0))
    if found.coherence(across @ twist) < min_coherence:
        return frame
    twist[0] = twist[2] / 2 - 3 * twist[4] / 8
    return frame.model_copy(update={"twist_rad": (stored(twist, 8),)})


def _fitted_twist(found: _Harmonics, across: Reals) -> Reals:
    """Find the twist by a grid search, and refine it. `across` has the radial terms at each of the radii."""
    slopes, bends = np.outer(TRIAL_SLOPES_RAD, across[:, 1]), np.outer(across[:, 2], TRIAL_BENDS_RAD)
    orders = found.orders[..., None]
    coherences = np.abs((found.phases[:, None] * np.exp(1j * orders * slopes)) @ np.exp(1j * orders * bends)).sum(0)
    slope, bend = np.unravel_index(coherences.argmax(), coherences.shape)
    twist = np.array([0, TRIAL_SLOPES_RAD[slope], TRIAL_BENDS_RAD[bend], 0, 0])
    design = np.tile(across, (len(orders), 1))
    for _ in range(3):
        untwisted = found.phases * np.exp(1j * found.orders * (across @ twist))
        residuals_rad = np.angle(untwisted * untwisted.sum(1, keepdims=True).conj()) / found.orders
        twist = twist - robust_fit(design, residuals_rad.ravel(), 1e-4)[0]
    return twist
