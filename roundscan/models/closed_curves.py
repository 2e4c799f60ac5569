"""Smoothing and bridging of closed curves."""

from itertools import groupby

import numpy as np
from scipy import ndimage
from scipy.linalg import solveh_banded

from .arrays import Mask, Reals
from .numeric import TURN, cyclic_runs, wrapped


def smooth_closed(values: Reals, weights: Reals | Mask, wavelength: float | Reals) -> Reals:
    """Whittaker's smoother: halves a wave of `wavelength` samples, and bridges where the weight is 0.

    `values` is one curve, or has a row for each of several.
    """
    count = values.shape[-1]
    pad = count // 4
    stiffness = wrapped(np.square(np.square(np.full(count, wavelength / TURN))), pad - 1)
    weights = wrapped(weights + 1e-9, pad, -1)
    # The diagonals of one banded system, in which no curve is tied to the next.
    bands = np.zeros((*weights.shape, 3))
    bands[..., 0] = weights + np.convolve(stiffness, [1, 4, 1])
    bands[..., :-1, 1] = np.convolve(stiffness, [-2, -2])
    bands[..., :-2, 2] = stiffness
    means = values.sum(-1, keepdims=True) / count
    weighted = weights * wrapped(values - means, pad, -1)
    smooth = solveh_banded(bands.reshape(-1, 3).T, weighted.ravel(), lower=True, check_finite=False)
    return np.asarray(means + smooth.reshape(weights.shape)[..., pad:-pad])


def close_gaps(mask: Mask, length: int) -> Mask:
    """Joins stretches of a closed curve that are less than `length` apart."""
    grown = ndimage.maximum_filter1d(mask, length | 1, mode="wrap")
    return np.asarray(ndimage.minimum_filter1d(grown, length | 1, mode="wrap"))


def predict_gaps(values: Reals, unknown: Mask, noise: float) -> tuple[Reals, Reals]:
    """Fills gaps by kriging with the curve's own spectrum, so that lobes carry on through them.

    Also gives each filled value's standard deviation. `values` holds a first guess in the gaps.
    """
    count = len(values)
    filled, spread = values - values.mean(), np.zeros(count)
    gaps = [np.arange(*run) % count for run in cyclic_runs(unknown) if run[1] - run[0] < count / 3]
    # Gaps of one length share their covariance, and an etched edge has hundreds.
    by_length = [np.array(list(alike)) for _, alike in groupby(sorted(gaps, key=len), len)]
    orders = np.arange(count // 2 + 1)
    low, high = np.maximum(orders - 1 - orders // 6, 0), np.minimum(orders + 2 + orders // 6, len(orders))
    for _ in range(3 if gaps else 0):
        total = np.r_[0, np.cumsum(np.abs(np.fft.rfft(filled)) ** 2)] / count
        inverse_power = 1 / ((total[high] - total[low]) / (high - low) + 4 * noise**2)
        kernel = np.fft.irfft(inverse_power, count)
        pull = np.fft.irfft(np.fft.rfft(filled) * inverse_power, count)
        for rows in by_length:
            covariance = np.linalg.inv(kernel[(rows[0][:, None] - rows[0]) % count])
            filled[rows] -= pull[rows] @ covariance.T
            spread[rows] = np.sqrt(np.diag(covariance))
    return filled + values.mean(), spread
