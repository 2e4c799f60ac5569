"""Smoothing and bridging of closed curves."""

from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy import ndimage
from scipy.linalg.lapack import dpbsv, dpotrf, dtrtri

from .arrays import Mask, Points, Reals
from .numeric import TURN, cyclic_runs, wrapped


def smooth_closed(values: Reals, weights: Reals | Mask, wavelength: float | Reals) -> Reals:
    """Smooth a closed curve with Whittaker's smoother, interpolating where the weight is 0.

    The amplitude of a wave of `wavelength` samples is halved.
    """
    count, pad, mean = len(values), len(values) // 4, values.mean()
    weights = wrapped(weights + 1e-9, pad)
    penalty = _penalty(count, wavelength) if isinstance(wavelength, np.ndarray) else _even_penalty(count, wavelength)
    bands = penalty.copy()
    bands[:, 0] += weights
    _, smooth, failure = dpbsv(bands.T, weights * wrapped(values - mean, pad), lower=True, overwrite_ab=True)
    if failure:
        raise np.linalg.LinAlgError("The curve has too few points to be smoothed.")
    return np.asarray(mean + smooth[pad:-pad])


def _penalty(count: int, wavelength: float | Reals) -> Reals:
    """Return the three diagonals that penalise second differences, for a curve padded by a quarter at each end."""
    stiffness = wrapped(np.square(np.square(np.full(count, wavelength / TURN))), count // 4 - 1)
    diagonals = np.zeros((len(stiffness) + 2, 3))
    diagonals[:, 0] = np.convolve(stiffness, [1, 4, 1])
    diagonals[:-1, 1] = np.convolve(stiffness, [-2, -2])
    diagonals[:-2, 2] = stiffness
    return diagonals


_even_penalty = lru_cache(32)(_penalty)


def close_gaps(mask: Mask, length: int) -> Mask:
    """Join the runs of a cyclic mask that are less than `length` samples apart."""
    grown = ndimage.maximum_filter1d(mask, length | 1, mode="wrap")
    return np.asarray(ndimage.minimum_filter1d(grown, length | 1, mode="wrap"))


def predict_gaps(values: Reals, unknown: Mask, noise: float) -> tuple[Reals, Reals]:
    """Fill gaps by kriging with the curve's own spectrum, so that lobes continue through them.

    `values` holds a first guess in the gaps. Return the filled curve, and the standard deviation of each filled value.
    """
    count = len(values)
    filled, spread = values - values.mean(), np.zeros(count)
    gaps = [np.arange(*run) % count for run in cyclic_runs(unknown) if run[1] - run[0] < count / 3]
    # Gaps of one length share their covariance, and an etched edge has hundreds.
    by_length = [np.array(list(alike)) for _, alike in groupby(sorted(gaps, key=len), len)]
    lags_by_length = [(rows[0][:, None] - rows[0]) % count for rows in by_length]
    orders = np.arange(count // 2 + 1)
    low, high = np.maximum(orders - 1 - orders // 6, 0), np.minimum(orders + 2 + orders // 6, len(orders))
    for _ in range(3 if gaps else 0):
        spectrum = np.fft.rfft(filled)
        total = np.append(0, np.cumsum(np.abs(spectrum) ** 2)) / count
        inverse_power = 1 / ((total[high] - total[low]) / (high - low) + 4 * noise**2)
        kernel, pull = np.fft.irfft([inverse_power, spectrum * inverse_power], count)
        for rows, lags in zip(by_length, lags_by_length, strict=True):
            covariance_root = _inverse_root(kernel[lags])
            filled[rows] -= pull[rows] @ covariance_root.T @ covariance_root
            spread[rows] = np.linalg.norm(covariance_root, axis=0)
    return filled + values.mean(), spread


def _inverse_root(matrix: Reals) -> Reals:
    """Return the inverse Cholesky factor R of a positive definite matrix, so that RᵀR is the matrix's inverse."""
    factor, failure = dpotrf(matrix, lower=True)
    if failure:  # the matrix is nearly singular, and rounding has made it indefinite
        _, singular_values, axes = np.linalg.svd(matrix, hermitian=True)
        return np.asarray(axes / np.sqrt(singular_values)[:, None])
    return np.asarray(dtrtri(factor, lower=True, overwrite_c=True)[0])


def normals_along(points: Points, sigma: float, *, closed: bool) -> Points:
    """Return the unit normals to the right of a line of points, smoothed over `sigma` points."""
    tangents = np.roll(points, -1) - np.roll(points, 1) if closed else np.gradient(points)
    tangents = ndimage.gaussian_filter1d(tangents, sigma, mode="wrap" if closed else "nearest")
    return np.asarray(-1j * np.exp(1j * np.angle(tangents)))
