"""Small array helpers that several stages need."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .arrays import Inexact, Mask, Points, Reals

TURN = 2 * np.pi
SIGMAS_PER_MEDIAN_DEVIATION = 1.4826
"""The standard deviation of a normal distribution over its median absolute deviation."""
BIWEIGHT_SIGMAS = 4.7
"""Tukey's usual cut-off, which keeps 95 % of the efficiency of least squares on normal noise."""
SETTLED_WEIGHT = 0.95
"""If every weight exceeds this, there is no outlier and another iteration would change nothing."""
ANGLE_ROUNDING_DEG = 1e-9
"""The allowance for floating-point error at the ends of a span."""
Item = TypeVar("Item", bound=np.generic)


def full_turn(count: int) -> Reals:
    """Return `count` evenly spaced angles in radians, starting at 0."""
    return np.arange(count) * (TURN / count)


def size_and_centring(angle_rad: Reals) -> Reals:
    """Return the design matrix of a circle's size and centring: a constant, and the two waves of once a turn."""
    return np.column_stack([np.ones(len(angle_rad)), np.cos(angle_rad), np.sin(angle_rad)])


def wrapped(values: NDArray[Item], pad: int) -> NDArray[Item]:
    """Pad a closed curve cyclically with `pad` values at each end of its first axis."""
    return np.concatenate((values[len(values) - pad :], values, values[:pad]))


def robust_sigma(residuals: Reals) -> float:
    """Estimate the standard deviation from the median absolute residual."""
    return SIGMAS_PER_MEDIAN_DEVIATION * float(np.median(np.abs(residuals))) if residuals.size else 0.0


def biweight(residuals: Reals, cutoff: float | Reals) -> Reals:
    """Return Tukey's biweights, which fall from 1 at zero to 0 at the cut-off."""
    weights: Reals = np.square(np.maximum(1 - np.square(residuals / cutoff), 0))
    return weights


def weighted_fit(design: Reals, values: Inexact, weights: Reals, ridge: float | Reals = 1e-12) -> Inexact:
    """Solve a weighted linear least-squares problem by the normal equations, for a few well-scaled columns."""
    weighted = design.T * weights
    normal = (weighted @ design).astype(float) + ridge * np.eye(len(weighted))
    return np.asarray(np.linalg.solve(normal, weighted @ values))


def solve_each(designs: Reals, values: Reals) -> Reals:
    """Solve a stack of small square systems. A singular one gives an arbitrary finite solution, and no error."""
    turned = designs.swapaxes(1, 2)
    ridge = 1e-11 * np.eye(designs.shape[1])
    return np.asarray(np.linalg.solve(turned @ designs + ridge, turned @ values[..., None])[..., 0])


def robust_fit(design: Reals, values: Reals, floor: float, rounds: int = 5) -> tuple[Reals, Reals]:
    """Fit a linear model by iteratively reweighted least squares, and return its coefficients and the weights.

    `floor` is a lower bound on the standard deviation of the residuals.
    """
    weights: Reals = np.ones(len(values))
    for _ in range(rounds):
        solution = weighted_fit(design, values, weights)
        residuals = values - design @ solution
        weights = biweight(residuals, BIWEIGHT_SIGMAS * max(robust_sigma(residuals), floor))
        if weights.min() > SETTLED_WEIGHT:
            break
    return solution, weights


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Return (start, stop) for each run of True."""
    changes = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def cyclic_runs(mask: Mask) -> list[tuple[int, int]]:
    """Return (start, stop) for each run of True in a cyclic mask. The last stop may lie past the end."""
    found = runs(mask)
    if len(found) > 1 and mask[0] and mask[-1]:
        return [*found[1:-1], (found[-1][0], found[0][1] + len(mask))]
    return found


def longest_run(mask: Mask) -> int:
    """Return the length of the longest run of True in a cyclic mask."""
    return max((stop - start for start, stop in cyclic_runs(mask)), default=0)


def spans_deg(stretches: list[tuple[int, int]], count: int) -> list[tuple[float, float]]:
    """Convert runs in a turn of `count` samples to spans in degrees."""
    return [(start * 360 / count % 360, (stop - 1) * 360 / count % 360) for start, stop in stretches]


def span_length_deg(span_deg: tuple[float, float]) -> float:
    """Return the length of a stretch of the turn, which may pass through 0°."""
    return (span_deg[1] - span_deg[0]) % 360


def within_span(angle_deg: Reals, span_deg: tuple[float, float]) -> Mask:
    """Tell which angles lie within a span, including its ends."""
    return within_any(angle_deg, [span_deg])


def within_any(angle_deg: Reals, spans: Iterable[tuple[float, float]]) -> Mask:
    """Tell which angles lie within any of the spans, including their ends."""
    inside = np.zeros(np.shape(angle_deg), bool)
    for start, stop in spans:
        inside |= (angle_deg - start + ANGLE_ROUNDING_DEG) % 360 <= (stop - start) % 360 + 2 * ANGLE_ROUNDING_DEG
    return inside


def parabolic_offset(before: Reals, at: Reals, after: Reals) -> Reals:
    """Locate the vertex of the parabola through three equally spaced values, in steps from the middle one."""
    bend = before - 2 * at + after
    offset = (before - after) / np.where(bend == 0, np.inf, 2 * bend)
    return np.asarray(np.clip(offset, -0.5, 0.5))


def peak_places(rows: Reals, weights: Reals | float = 1) -> Reals:
    """Return the fractional index of each row's highest inner value. `weights` only choose among the peaks."""
    each, peaks = np.arange(len(rows)), 1 + (rows * weights)[:, 1:-1].argmax(1)
    return np.asarray(peaks + parabolic_offset(*(rows[each, peaks + step] for step in (-1, 0, 1))))


def stored(values: Reals, decimals: int) -> tuple[float, ...]:
    """Round values for a record, to keep the file small. `decimals` should be far finer than their uncertainty."""
    return tuple(np.asarray(values, float).round(decimals).tolist())


def principal_axes(points: Points) -> tuple[complex, complex, Points]:
    """Return the points' mean, their principal direction, and their coordinates along and across that."""
    mean = complex(points.mean())
    direction = complex(np.exp(0.5j * np.angle(np.square(points - mean).sum())))
    return mean, direction, (points - mean) / direction


def algebraic_circle(points: Points) -> tuple[complex, float]:
    """Return the centre and radius from Kåsa's linear fit. Collinear points give a centre on their line."""
    mean, direction, local = principal_axes(points)
    centre = mean + algebraic_centre(local) * direction
    return centre, float(np.abs(points - centre).mean())


def algebraic_centre(local: Points) -> complex:
    """Return the centre from Kåsa's fit, for points that are given in their principal axes."""
    along, across = local.real, local.imag
    squares, length, breadth = along**2 + across**2, along @ along, across @ across
    x = along @ squares / (2 * length) if length else 0
    return complex(x, across @ squares / (2 * breadth) if breadth > 1e-24 * length else 0)


def projected(homography: Reals, points: Points) -> Points:
    """Map points x + iy through a 3 × 3 matrix of homogeneous coordinates."""
    x, y, scale = (row[0] * np.real(points) + row[1] * np.imag(points) + row[2] for row in homography)
    return np.asarray((x + 1j * y) / scale)
