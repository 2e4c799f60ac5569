"""Closed contours that are sampled on equally spaced rays from a centre, counter-clockwise as displayed."""

import math
from functools import cache

import numpy as np

from ...models.arrays import Mask, Points, Reals
from ...models.numeric import TURN, full_turn

MAX_BOUNDARY_RAYS = 3600
"""A tenth of a degree is finer than any roundness filter needs."""

CIRCLE_RIDGE = 0.0003
"""The penalty on the radius and the centre, relative to full weight. It only keeps an empty fit solvable."""
FORM_RIDGE = 0.004
"""The penalty per squared order. A visible harmonic is hardly damped, and a hidden arc continues as a circle."""


@cache
def directions(count: int) -> Points:
    """Return the unit vectors of `count` rays, as x + iy with y downward."""
    return np.asarray(np.exp(-1j * full_turn(count)))


def ray_count(radius_px: float) -> int:
    """Return how many rays lie about a pixel apart at this radius. The count is a multiple of 36."""
    multiple = 360 if TURN * radius_px > 180 else 36
    return min(multiple * math.ceil(TURN * radius_px / multiple), MAX_BOUNDARY_RAYS)


def resample(values: Reals, count: int) -> Reals:
    """Interpolate linearly from one number of rays to another."""
    places = np.arange(count) * (len(values) / count)
    return np.asarray(np.interp(places, np.arange(len(values) + 1), np.append(values, values[0])))


def resample_mask(mask: Mask, count: int) -> Mask:
    """Resample a mask to another number of rays. A new ray is set if an old ray on either side of it is."""
    return resample(mask.astype(float), count) > 0


def radial_offsets(points: Points, centre: complex, radii: Reals) -> Reals:
    """Return how far each point lies outside a contour, along the nearest ray."""
    local = points - centre
    rays = np.rint(np.angle(local) * (-len(radii) / TURN)).astype(int)
    return np.asarray(np.abs(local) - radii[rays])


@cache
def _basis(count: int, orders: int) -> Reals:
    angles = full_turn(count)[:, None] * np.arange(1, orders + 1)
    return np.asarray(np.c_[np.ones(count), np.dstack([np.cos(angles), np.sin(angles)]).reshape(count, -1)], np.float32)


def fit_harmonics(radii: Reals, weights: Reals, orders: int, start: Reals, scale: float) -> Reals:
    """Fit harmonics 0 to `orders` along the last axis by ridge regression, and return the fitted radii.

    The fit is robust: it iterates from `start`, with Cauchy weights on the residuals over `scale`.
    """
    basis, order = _basis(radii.shape[-1], orders), np.arange(1, 2 * orders + 2) // 2
    ridge = len(basis) * np.diag(np.where(order < 2, CIRCLE_RIDGE, FORM_RIDGE * order**2))
    fitted = start
    for _ in range(2):
        weighted = basis.T * (weights / (1 + ((radii - fitted) / scale) ** 2))[..., None, :]
        fitted = (
            np.linalg.solve(weighted @ basis + ridge, weighted @ radii[..., None])[..., 0].astype(np.float32) @ basis.T
        )
    return fitted
