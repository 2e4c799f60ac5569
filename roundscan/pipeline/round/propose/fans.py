"""Samples a fan of rays about each of many candidates, and traces an edge across the rays.

The axes of an array are the steps along a ray (if it has them), the candidates, and the rays. Offsets along a ray
are from the candidate's circle, in radii. An edge's skew is the tangent of the angle between its normal and the ray.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....models.arrays import Indices, Mask, Points, Reals
from ....models.numeric import Item, parabolic_offset
from ...pyramid import Layer
from ..rays import fit_harmonics
from ..rims import RIM_DIRECTIONS, RIM_RAYS

FAN_STEP = 0.03
FAN_OFFSETS = FAN_STEP * np.arange(-9, 10, dtype=np.float32)
MAX_EDGE_SKEW = math.tan(math.radians(25))
"""Noise passes this limit on one ray in seven."""
MIN_RAY_GRADIENT = 0.25
"""A ray's gradient over the rim's upper quartile. A weaker edge is the background's texture."""
CONTOUR_TOLERANCE = 0.04
CONTOUR_TOLERANCE_PX = 0.4
"""How far an edge may lie from the contour, in radii and in the layer's pixels. The larger applies."""


class Fan(NamedTuple):
    """The rays of some candidates, in their layer's pixels."""

    layer: Layer
    centres: Points
    radii: Reals
    levels: Reals
    """The grey levels at `FAN_OFFSETS`, and one step beyond each end."""
    gradients: Reals
    """The gradients at `FAN_OFFSETS`, positive for the candidate's polarity."""
    peaks: Reals
    """The square root of the gradient at its local maxima, and 0 elsewhere. The two ends are left out."""

    def only(self, chosen: Mask) -> "Fan":
        """Return the rays of the chosen candidates."""
        along_rays = (each.compress(chosen, 1) for each in (self.levels, self.gradients, self.peaks))
        return Fan(self.layer, self.centres[chosen], self.radii[chosen], *along_rays)


class FanTrace(NamedTuple):
    """The edge that was picked on each ray, and the smooth contour through the picks."""

    contour: Reals
    strengths: Reals
    """The edge's gradient; 0 where no edge faces the centre."""
    found: Mask
    """The rays on which the edge lies on the contour."""
    skews: Reals


def sample_fan(layer: Layer, centres: Points, radii: Reals, bright_inside: Mask) -> Fan:
    """Sample the rays about circles that are given in the layer's pixels."""
    scales = 1 + FAN_STEP * np.arange(-10, 11, dtype=np.float32)[:, None, None]
    levels = layer.at(centres[:, None] + scales * (radii[:, None] * RIM_DIRECTIONS))
    signs = np.where(bright_inside, np.float32(1), np.float32(-1))
    gradients = (levels[:-2] - levels[2:]) * (signs / (2 * FAN_STEP * radii))[:, None]
    middle = gradients[1:-1]
    # The root lets a weak edge on the contour win against a strong one beside it.
    peaks = np.sqrt(np.abs(middle)) * ((middle >= gradients[:-2]) & (middle > gradients[2:]) & (middle > 0))
    return Fan(layer, centres, radii, levels, gradients, peaks)


def trace_fan(fan: Fan, passes: tuple[tuple[float, int], ...], contour: Reals | None = None) -> FanTrace:
    """Pick an edge on each ray and fit a contour to the picks, alternately.

    Args:
        fan: The rays.
        passes: For each pass, the offset from the contour at which an edge counts half, and the highest harmonic.
        contour: The offsets to start from. The default is the candidate's circle.
    """
    contour = np.zeros(fan.levels.shape[1:], np.float32) if contour is None else contour
    for width, orders in passes:
        steps = 1 + (fan.peaks / ((FAN_OFFSETS[1:-1, None, None] - contour) ** 2 + width**2)).argmax(0)
        before, strengths, after = (values_at(fan.gradients, steps + each) for each in (-1, 0, 1))
        offsets = FAN_OFFSETS.take(steps) + FAN_STEP * parabolic_offset(before, strengths, after)
        skews = edge_skews(fan.layer, fan.centres, fan.radii, offsets, strengths)
        strengths *= (strengths >= before) & (strengths > after) & (skews < MAX_EDGE_SKEW)
        upper_quartiles = np.sort(strengths, 1)[:, 3 * RIM_RAYS // 4, None]
        strengths *= strengths > MIN_RAY_GRADIENT * upper_quartiles
        weights = np.minimum(strengths / (upper_quartiles + 1e-6), 1)
        contour = fit_harmonics(offsets, weights, orders, contour, 0.6 * width)
    tolerances = np.maximum(CONTOUR_TOLERANCE, CONTOUR_TOLERANCE_PX / fan.radii)[:, None]
    return FanTrace(contour, strengths, (strengths > 0) & (np.abs(offsets - contour) < tolerances), skews)


def edge_skews(layer: Layer, centres: Points, radii: Reals, offsets: Reals, radial: Reals) -> Reals:
    """Return the gradient across each ray over the `radial` one along it. It is infinite outside the layer."""
    points = centres[:, None] + radii[:, None] * (1 + offsets) * RIM_DIRECTIONS
    across = np.abs(layer.at(points + 1j * RIM_DIRECTIONS) - layer.at(points - 1j * RIM_DIRECTIONS))
    return np.asarray(np.where(layer.contains(points) & (radial > 0), across / np.maximum(2 * radial, 1e-12), np.inf))


def nearest_steps(offsets: Reals) -> Indices:
    """Return the index of the nearest of `FAN_OFFSETS` to each offset."""
    return np.asarray(np.rint((offsets - FAN_OFFSETS[0]) / FAN_STEP).astype(int).clip(0, len(FAN_OFFSETS) - 1))


def values_at(values: NDArray[Item], steps: Indices) -> NDArray[Item]:
    """Return the value at one step of each ray."""
    return np.asarray(np.take_along_axis(values, steps[None], 0)[0])


def median_where(values: Reals, chosen: Mask) -> Reals:
    """Return the upper median of each candidate's chosen rays, or 0 where none is chosen."""
    ranked = np.sort(np.where(chosen, values, np.inf), 1)
    middles = ranked[np.arange(len(values)), chosen.sum(1) // 2]
    return np.asarray(np.where(chosen.any(1), middles, 0))
