"""Rays out from many candidates at once, and the course of an edge across them.

Arrays have an axis for the candidates, then one for the rays, then one for the steps along a ray. Offsets along a ray
are in the candidate's radii.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....models.arrays import Indices, Mask, Points, Reals
from ....models.numeric import Item, parabolic_offset
from ...vision.layers import Layer
from ...vision.waves import fit_waves_robustly
from .rims import OUTWARD, RAYS

STEP = 0.03
OFFSETS = STEP * np.arange(-9, 10, dtype=np.float32)
MAX_LEAN_DEG = 25
"""Between an edge's normal and the ray. Noise passes on one ray in seven."""
MIN_RELATIVE_GRADIENT = 0.25
"""Of the rim's upper quartile. Less is the ground's own texture."""
ON_COURSE = 0.04
ON_COURSE_PX = 0.4
"""An edge lies on the course within the larger of the two: in radii, and in the layer's pixels."""


class Fan(NamedTuple):
    """The rays of some candidates, in their layer's pixels."""

    layer: Layer
    centres: Points
    radii: Reals
    levels: Reals
    """At `OFFSETS`, and one step beyond each end."""
    gradients: Reals
    """At `OFFSETS`, positive for the candidate's polarity."""
    appeal: Reals
    """0 but at the gradient's peaks; without the two ends."""


class Trace(NamedTuple):
    course: Reals
    strengths: Reals
    """The gradient of the edge that was picked on each ray; 0 where it is none that faces the centre."""
    found: Mask
    """Where that edge lies on the course."""
    leans_deg: Reals


def fan_of(layer: Layer, centres: Points, radii: Reals, signs: Reals) -> Fan:
    reaches = 1 + np.r_[OFFSETS[0] - STEP, OFFSETS, OFFSETS[-1] + STEP].astype(np.float32)
    levels = layer.around(centres, radii, OUTWARD[:, None] * reaches)
    gradients = (levels[..., :-2] - levels[..., 2:]) * (signs / (2 * STEP * radii))[:, None, None]
    middle = gradients[..., 1:-1]
    is_peak = (middle >= gradients[..., :-2]) & (middle > gradients[..., 2:]) & (middle > 0)
    # The root lets a weak edge on the course win against a strong one beside it.
    return Fan(layer, centres, radii, levels, gradients, np.sqrt(middle * is_peak))


def follow(fan: Fan, passes: tuple[tuple[float, int], ...], course: Reals | None = None) -> Trace:
    """Picks an edge on each ray and fits a course to the picks, by turns."""
    course = np.zeros(fan.levels.shape[:2], np.float32) if course is None else course
    for width, orders in passes:
        steps = 1 + (fan.appeal / (width**2 + (OFFSETS[1:-1] - course[..., None]) ** 2)).argmax(2)
        before, strengths, after = (pick(fan.gradients, steps + near) for near in (-1, 0, 1))
        offsets = OFFSETS[steps] + STEP * parabolic_offset(before, strengths, after)
        leans_deg = leans_at(fan.layer, fan.centres, fan.radii, offsets, strengths)
        strengths *= (strengths >= before) & (strengths > after) & (leans_deg < MAX_LEAN_DEG)
        usual = np.sort(strengths, 1)[:, 3 * RAYS // 4, None]
        strengths *= strengths > MIN_RELATIVE_GRADIENT * usual
        weights = np.minimum(strengths / (usual + 1e-6), 1)
        course = fit_waves_robustly(offsets, weights, orders, course, 0.6 * width)
    tolerances = np.maximum(ON_COURSE, ON_COURSE_PX / fan.radii)[:, None]
    return Trace(course, strengths, (strengths > 0) & (np.abs(offsets - course) < tolerances), leans_deg)


def leans_at(layer: Layer, centres: Points, radii: Reals, offsets: Reals, radial: Reals) -> Reals:
    """The angle between the gradient at these places and the ray; 90° outside the layer."""
    points = centres[:, None] + radii[:, None] * (1 + offsets) * OUTWARD
    tangential = (layer.at(points + 1j * OUTWARD) - layer.at(points - 1j * OUTWARD)) / 2
    return np.asarray(np.where(layer.contains(points), np.degrees(np.arctan2(np.abs(tangential), radial)), 90))


def steps_at(offsets: Reals) -> Indices:
    return np.asarray(np.rint((offsets - OFFSETS[0]) / STEP).astype(int).clip(0, len(OFFSETS) - 1))


def pick(values: NDArray[Item], steps: Indices) -> NDArray[Item]:
    return np.asarray(values.reshape(-1, values.shape[2])[np.arange(steps.size), steps.ravel()].reshape(steps.shape))


def median_where(values: Reals, chosen: Mask) -> Reals:
    """Of each row; 0 where nothing is chosen."""
    ranked = np.sort(np.where(chosen, values, np.inf), 1)
    middles = ranked[np.arange(len(values)), chosen.sum(1) // 2]
    return np.asarray(np.where(chosen.any(1), middles, 0))
