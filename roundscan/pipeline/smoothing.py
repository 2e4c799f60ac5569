"""Smoothing and bridging of closed curves."""

import numpy as np
from scipy.linalg import solveh_banded

from ..models.numeric import TURN, Array


def smooth_closed(values: Array, weights: Array, wavelength: float | Array) -> Array:
    """Whittaker's smoother: halves a wave of `wavelength` samples, and bridges where the weight is 0."""
    count = len(values)
    pad = count // 4
    stiffness = np.pad(np.broadcast_to((wavelength / TURN) ** 4, count), pad - 1, "wrap")
    weights = np.pad(weights + 1e-9, pad, "wrap")
    bands = np.zeros((3, len(weights)))
    bands[2] = weights + np.convolve(stiffness, [1, 4, 1])
    bands[1, 1:] = np.convolve(stiffness, [-2, -2])
    bands[0, 2:] = stiffness
    mean = values.mean()
    smooth = solveh_banded(bands, weights * np.pad(values - mean, pad, "wrap"), check_finite=False)
    return np.asarray(mean + smooth[pad:-pad])


def bridging_error(values: Array, length: int) -> float:
    """How far a bridge of this length would be off elsewhere on the same curve, nine times in ten."""
    half = max(1, length // 2)
    near = np.roll(values, half) + np.roll(values, -half)
    far = np.roll(values, 2 * half) + np.roll(values, -2 * half)
    return float(np.quantile(np.abs(values - (4 * near - far) / 6), 0.9))
