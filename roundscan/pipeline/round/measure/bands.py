"""Samples an annular band round a rim, on rays about a pixel apart, smoothed as far as its noise requires.

An array has a column for each ray, and a row for each step along it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Points, Reals
from ....models.numeric import robust_sigma
from ...pixels import blurred, sample_at
from ..rays import directions, resample
from ..rims import RIM_RAYS, Rim

PROBE_RAYS = 180
"""This many rays are enough for a mean or a median."""
BAND_REACH = 0.12
MIN_BAND_REACH_PX = 4
MAX_BAND_REACH_PX = 40
"""The band's half-width, in radii and within these limits. It always spans more than a pixel of the rim's layer."""
MIN_BAND_STEP_PX = 0.5
MAX_BAND_STEPS = 40
"""To each side of the rim."""
BAND_SMOOTHINGS_PX = (0.0, 1.0, 1.5, 2.2, 3.3, 5.0, 8.0, 12.0)
MAX_BAND_SMOOTHING = 0.15
"""In radii. More would blur the part away."""
MIN_BAND_SIGNAL_TO_NOISE = 6
"""The edge's gradient over the noise on its quieter side. The picture is smoothed until it has this much."""
NOISE_LAGS_PER_TURN = 24
"""Noise is estimated from rays that are one such lag apart, which is near enough that shading does not count."""
MAX_BOUNDARY_BLUR_PX = 16
MAX_BOUNDARY_BLUR = 0.16
"""In pixels and in radii. A softer outline is a blob, and has no edge."""


class EdgeSearch(NamedTuple):
    """A rim whose edge is to be located at full resolution."""

    rim: Rim
    hidden: Mask
    """The rays to leave out. Its length sets the number of rays."""
    is_bore: bool = False
    reach: float = BAND_REACH
    """How far to search on each side, in radii."""

    @property
    def reach_px(self) -> float:
        """Return the reach in pixels, within its limits."""
        widest_px = max(MAX_BAND_REACH_PX, 1.2 * self.rim.layer.factor)
        return min(max(self.reach * self.rim.radius, MIN_BAND_REACH_PX), widest_px)


@dataclass(frozen=True)
class RimBand:
    """The surroundings of one rim."""

    search: EdgeSearch
    light: Reals
    """The part of the picture round the rim, after smoothing."""
    centre: complex
    """The rim's centre in `light`."""
    smoothing_px: float
    starts: Reals
    """The coarsely traced radii."""
    signs: Reals
    """1 on the rays where the outside is the brighter, and -1 on the others."""
    offsets_px: Reals
    """The steps at which gradients are taken, from inside the edge to outside it, as a column."""

    @property
    def outward(self) -> Points:
        """Return the directions of the rays."""
        return directions(len(self.starts))

    @property
    def probe_step(self) -> int:
        """Return the stride that leaves about `PROBE_RAYS` rays."""
        return max(1, len(self.starts) // PROBE_RAYS)

    def light_at(self, radii: Reals, offsets_px: Reals, rays: slice | Mask = slice(None)) -> Reals:
        """Sample the light at these offsets outward from these radii, on some of the rays."""
        distances = radii[rays].astype(np.float32) + offsets_px.astype(np.float32)
        return sample_at(self.light, np.complex64(self.centre) + distances * self.outward[rays].astype(np.complex64))

    def gradients(self, radii: Reals, every: int = 1) -> Reals:
        """Return the radial gradients about these radii, positive for the rim's polarity, on one ray in `every`."""
        step_px = float(self.offsets_px[1, 0] - self.offsets_px[0, 0])
        offsets_px = np.r_[self.offsets_px[:1] - step_px, self.offsets_px, self.offsets_px[-1:] + step_px]
        levels = self.light_at(radii, offsets_px, np.s_[::every])
        return np.asarray((levels[2:] - levels[:-2]) * (self.signs[::every] / (2 * step_px)))


def sample_band(search: EdgeSearch, light: Reals) -> tuple[RimBand, float]:
    """Return the band with the least smoothing that lifts its edge clear of the noise, and the gradient's noise."""
    rim, count = search.rim, len(search.hidden)
    nearest = np.rint(np.arange(count) * (RIM_RAYS / count)).astype(int) % RIM_RAYS
    signs = np.where(rim.reversed[nearest] == rim.bright_inside, np.float32(1), np.float32(-1))
    extent = (
        float(rim.radii.max()) + search.reach_px + 4 * min(MAX_BOUNDARY_BLUR * rim.radius, MAX_BOUNDARY_BLUR_PX) + 2
    )
    left, top = max(int(rim.centre.real - extent), 0), max(int(rim.centre.imag - extent), 0)
    pixels = light[top : int(rim.centre.imag + extent) + 2, left : int(rim.centre.real + extent) + 2]
    centre, starts = rim.centre - complex(left, top), resample(rim.radii, count)
    for smoothing_px in BAND_SMOOTHINGS_PX:
        reach_px = search.reach_px + 2 * smoothing_px
        step_px = max(MIN_BAND_STEP_PX, smoothing_px / 2, reach_px / MAX_BAND_STEPS)
        offsets_px = step_px * np.arange(-int(reach_px / step_px), int(reach_px / step_px) + 1, dtype=np.float32)
        smooth = blurred(pixels, smoothing_px) if smoothing_px else pixels
        band = RimBand(search, smooth, centre, smoothing_px, starts, signs, offsets_px[:, None])
        signal, noise = _signal_and_noise(band, (rim.seen[nearest] & ~search.hidden)[:: band.probe_step])
        if signal > MIN_BAND_SIGNAL_TO_NOISE * noise or smoothing_px > MAX_BAND_SMOOTHING * rim.radius:
            break
    return band, noise


def _signal_and_noise(band: RimBand, visible: Mask) -> tuple[float, float]:
    """Return the edge's median gradient, and the noise on its quieter side from lagged differences between rays."""
    gradients, visible = band.gradients(band.starts, band.probe_step), visible | ~visible.any()
    on_edge = np.abs(band.offsets_px[:, 0]) < 1 + band.search.rim.layer.factor
    lag, quarter = max(len(visible) // NOISE_LAGS_PER_TURN, 1), max(len(gradients) // 4, 1)
    differences = (gradients - np.roll(gradients, lag, 1))[:, visible & np.roll(visible, lag)]
    noise = min(robust_sigma(differences[:quarter]), robust_sigma(differences[-quarter:])) / math.sqrt(2)
    return float(np.median(gradients[on_edge].max(0)[visible])), noise
