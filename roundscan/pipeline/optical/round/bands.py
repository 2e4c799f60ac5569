"""The band of light round a rim, on rays about a pixel apart, smoothed as far as its noise needs."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Points, Reals
from ....models.numeric import TURN, full_turn, median, robust_sigma
from ...pixels import blurred
from ..edges.location import profiles
from .rims import RAYS, Rim

MAX_RAYS = 3600
PROBE_RAYS = 180
BAND = 0.12
MIN_BAND_PX = 4
MAX_BAND_PX = 40
"""To each side of the rim: in radii, and within these limits. It always spans a pixel of the rim's layer."""
MAX_BAND_STEPS = 40
"""To each side."""
SMOOTHINGS_PX = (0.0, 1.0, 1.5, 2.2, 3.3, 5.0, 8.0, 12.0)
MAX_SMOOTHING = 0.15
"""In radii."""
MIN_SIGNAL_TO_NOISE = 6
"""The edge's gradient over that of the calmer side. The picture is smoothed until it has this."""
BLURS_PX = (0.4, 16)
MAX_BLUR = 0.16
"""In radii."""


class Band(NamedTuple):
    """The rays of one rim, in a window of the light that is smoothed as far as its noise needs."""

    light: Reals
    centre: complex
    """In the window."""
    outward: Points
    signs: Reals
    """1 on the rays where the outside is the brighter."""
    reach_px: float
    smoothing_px: float

    def gradients(self, radii: Reals, every: int = 1) -> tuple[Reals, Reals]:
        """Offsets from these radii; and on each ray the gradient there, positive for the rim's polarity."""
        step = max(0.5, self.smoothing_px / 2, self.reach_px / MAX_BAND_STEPS)
        count = int(self.reach_px / step) + 1
        offsets = step * np.arange(-count, count + 1, dtype=np.float32)
        outward = self.outward[::every]
        levels = profiles(self.light, self.centre + radii[::every] * outward, outward, offsets)
        return offsets[1:-1], (levels[:, 2:] - levels[:, :-2]) * (self.signs[::every, None] / np.float32(2 * step))


@cache
def _turn(count: int) -> Points:
    return np.asarray(np.exp(-1j * full_turn(count)))


def turn_for(radius_px: float) -> Points:
    """Directions from a centre, about a pixel apart at that radius."""
    step = 360 if TURN * radius_px > 180 else 36
    return _turn(min(step * int(np.ceil(TURN * radius_px / step)), MAX_RAYS))


def band_of(rim: Rim, light: Reals, radii: Reals, hidden: Mask, reach: float) -> tuple[Band, float]:
    """With the least smoothing that lifts the edge clear of the noise. Also gives the gradient that the noise has."""
    outward = turn_for(rim.radius)
    nearest = np.rint(np.arange(len(outward)) * (RAYS / len(outward))).astype(int) % RAYS
    signs = np.where(rim.reversed[nearest] == rim.bright_inside, 1, -1).astype(np.float32)
    reach_px = min(max(reach * rim.radius, MIN_BAND_PX), max(MAX_BAND_PX, 1.2 * rim.layer.factor))
    extent = radii.max() + reach_px + 4 * min(MAX_BLUR * rim.radius, BLURS_PX[1]) + 2
    left, top = (max(int(place - extent), 0) for place in (rim.centre.real, rim.centre.imag))
    window = light[top : int(rim.centre.imag + extent) + 2, left : int(rim.centre.real + extent) + 2]
    every = max(1, len(outward) // PROBE_RAYS)
    shown = (rim.seen[nearest] & ~hidden)[::every]
    shown |= not shown.any()
    for smoothing in SMOOTHINGS_PX:
        smooth = blurred(window, smoothing) if smoothing else window
        band = Band(smooth, rim.centre - complex(left, top), outward, signs, reach_px + 2 * smoothing, smoothing)
        offsets, gradients = band.gradients(radii, every)
        gradients = gradients[shown]
        signal = median(gradients[:, np.abs(offsets) < 1 + rim.layer.factor].max(1))
        quarter = max(len(offsets) // 4, 1)
        noise = min(_scatter(gradients[:, :quarter]), _scatter(gradients[:, -quarter:]))
        if signal > MIN_SIGNAL_TO_NOISE * noise or smoothing > MAX_SMOOTHING * rim.radius:
            break
    return band, noise


def _scatter(gradients: Reals) -> float:
    """From ray to ray, some way apart, so that shading does not count."""
    apart = max(len(gradients) // 24, 1)
    return robust_sigma(gradients[apart:] - gradients[:-apart]) / math.sqrt(2)
