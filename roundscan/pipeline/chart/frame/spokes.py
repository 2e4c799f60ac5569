"""Follows the radial lines. A swinging pen draws along curved ones, and angles are taken along them.

Evenly spaced lines show as a few strong harmonics round each circle. Where the lines curve, the phase
of those harmonics turns with the radius.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Grey, Indices, Points, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import median, robust_fit, stored
from ...pixels import closed
from .sampling import polar

RAYS = 2160
FEW_ZONES, ZONES = 23, 64
"""Circles enough to see that the lines are straight, and to follow curved ones."""
HARMONICS = np.arange(40, 150)
SLOPES_RAD = np.linspace(-0.45, 0.45, 181)
BENDS_RAD = np.linspace(-0.15, 0.15, 51)
STRAIGHT_RAD = np.radians(0.4)
TERMS = (1, 5)
STANDS_OUT = 1.8
"""A spoke's harmonic, against the usual one."""
STRAIGHT_COHERENCE, LEAST_COHERENCE, WORTHWHILE = 0.95, 0.4, 1.05
"""How well the phases agree, from 0 to 1: with no need of a twist, with one that is believed, and its least gain."""


class _Harmonics(NamedTuple):
    """Those of the radial lines: a row of phases for each order, and a column for each radius."""

    radii_mm: Reals
    orders: Indices
    phases: Points

    def coherence(self, twist_rad: Reals | float) -> float:
        return float(np.abs((self.phases * np.exp(1j * self.orders * twist_rad)).mean(1)).mean())


def _harmonics(grey: Grey, frame: ChartFrame, zones: int) -> _Harmonics | None:
    radii_mm = np.linspace(max(frame.inner_mm, 0.25 * frame.outer_mm), frame.outer_mm, zones + 2)[1:-1]
    rays = cv2.transpose(polar(grey, frame, RAYS, radii_mm)[0])
    paper = closed(rays, 1, 21)
    darkness = np.sqrt((paper - rays) / cv2.max(paper, 40).astype(np.float32))
    spectrum = np.fft.rfft(darkness)[:, HARMONICS].T
    # A lobed trace has harmonics too, but not at most radii.
    strength = np.sort(np.abs(spectrum), 1)[:, zones * 2 // 5]
    chosen = [index for index in np.argsort(-strength)[:4] if strength[index] > STANDS_OUT * median(strength)]
    return _Harmonics(radii_mm, HARMONICS[chosen, None], np.exp(1j * np.angle(spectrum[chosen]))) if chosen else None


def follow_spokes(grey: Grey, frame: ChartFrame) -> ChartFrame:
    """The frame with the lines' twist, which is zero half-way across the grid."""
    if (glance := _harmonics(grey, frame, FEW_ZONES)) and glance.coherence(0) > STRAIGHT_COHERENCE:
        return frame
    if (found := _harmonics(grey, frame, ZONES)) is None:
        return frame
    radii_mm, orders, phases = found
    across = frame.terms(np.zeros(1), radii_mm, TERMS)[1]

    def coherence(twist: Reals) -> float:
        return found.coherence(across @ twist)

    if coherence(np.zeros(TERMS[1])) > STRAIGHT_COHERENCE:
        return frame
    slopes, bends = np.outer(SLOPES_RAD, across[:, 1]), np.outer(across[:, 2], BENDS_RAD)
    merit = sum(
        np.abs((phase * np.exp(1j * order * slopes)) @ np.exp(1j * order * bends))
        for order, phase in zip(orders, phases, strict=True)
    )
    slope, bend = np.unravel_index(np.argmax(merit), (len(SLOPES_RAD), len(BENDS_RAD)))
    twist = np.array([0, SLOPES_RAD[slope], BENDS_RAD[bend], 0, 0])
    for _ in range(3):
        left = phases * np.exp(1j * orders * (across @ twist))
        turned = np.angle(left * left.sum(1, keepdims=True).conj()) / orders
        twist -= robust_fit(np.tile(across, (len(orders), 1)), turned.ravel(), 1e-4)[0]
    if np.ptp(across @ twist) < STRAIGHT_RAD or coherence(twist) < max(
        LEAST_COHERENCE, WORTHWHILE * coherence(0 * twist)
    ):
        return frame
    twist[0] = twist[2] / 2 - 3 * twist[4] / 8
    return frame.model_copy(update={"twist_rad": (stored(twist, 8),)})
