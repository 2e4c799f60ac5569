"""Folds all teeth of a side onto one, for the crest, the root and whatever departs from them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Mask, Points, Reals
from ..numeric import algebraic_circle, robust_fit, robust_sigma, runs
from .flanks import Flanks

MIN_FLAW = 0.015
"""As a fraction of the pitch."""
MIN_BEND_ERRORS = 4
"""In standard errors. A root that bends by less may be flat."""


@dataclass(frozen=True)
class Folded:
    """For each point: its distance from its tooth's middle, and its height above the pitch line."""

    phase: Reals
    height: Reals
    pitch: float


@dataclass(frozen=True)
class Departure:
    place: complex
    start_z: float
    stop_z: float
    size: float
    """Away from the axis, square to the profile."""


def fold(points: Points, flanks: Flanks) -> Folded:
    pitch, rise = flanks.advance.real, flanks.advance.imag / flanks.advance.real
    crest_z = float(flanks.crossings(np.array([-1, 0])).mean())
    # A tooth that is only out of place is a pitch error, and no flaw.
    shift = np.interp(points.real, flanks.crossings(flanks.numbers), flanks.shifts)
    height = points.imag - flanks.pitch_radius(0) - rise * points.real
    lean = (flanks.crossings(np.array([-1, 0]), pitch).mean() - crest_z) / pitch
    from_crest = points.real - shift - lean * height - crest_z
    return Folded((from_crest + pitch / 2) % pitch - pitch / 2, height, pitch)


def departures(points: Points, folded: Folded, blur: float) -> tuple[list[Departure], Mask, Reals]:
    """The stretches that leave the median profile, which points keep to it, and how far each is from it."""
    order = np.argsort(folded.phase)
    teeth = np.ptp(points.real) / folded.pitch
    window = max(5, int(1.5 * teeth), len(points) // 150) | 1
    usual = ndimage.median_filter(folded.height[order], window, mode="wrap")
    phase = folded.phase[order]
    phase = np.concatenate([phase[-window:] - folded.pitch, phase, phase[:window] + folded.pitch])
    padded = np.pad(usual, window, "wrap")
    slope = (padded[2 * window :] - padded[: -2 * window]) / np.maximum(
        phase[2 * window :] - phase[: -2 * window], 1e-12
    )
    away = np.empty(len(points))
    away[order] = (folded.height[order] - usual) / np.hypot(1, ndimage.maximum_filter1d(np.abs(slope), window))
    least = max(6 * robust_sigma(away), MIN_FLAW * folded.pitch, 0.6 * blur)
    found, keeps = [], np.ones(len(points), bool)
    for sign in (1, -1) if np.abs(away).max() > least else ():
        for start, stop in runs(ndimage.grey_closing(sign * away > least / 2, 5)):
            if np.count_nonzero(sign * away[start:stop] > least) >= 2:
                peak = start + int((sign * away[start:stop]).argmax())
                found.append(Departure(points[peak], points[start].real, points[stop - 1].real, away[peak]))
                keeps[start:stop] = False
    return found, keeps, away


def extreme(folded: Folded, keeps: Mask, blur: float, *, crest: bool) -> tuple[float, float]:
    """The height of the crest or the root, and its 95 % error."""
    phase = _from_extreme(folded, crest)
    distances = np.abs(phase)
    to_eighth_nearest = np.sort(distances)[:8].max() * 1.001
    near = keeps & (distances < max(0.045 * folded.pitch, blur, to_eighth_nearest))
    if near.sum() < 4:
        near = np.abs(phase) <= np.sort(np.abs(phase))[:8].max()
    across, heights = phase[near] / folded.pitch, folded.height[near]
    design = np.c_[np.ones(near.sum()), across, across**2]
    solution = robust_fit(design, heights, 1e-4 * folded.pitch)[0]
    # Blur pulls a curved edge towards its centre of curvature, by σ²κ/2. On a crest, which is often
    # flat, about half of the curvature that shows is the blur's own.
    by_curvature = -solution[2] * (blur / folded.pitch) ** 2
    rounded_off = float(np.clip(by_curvature, -blur / 2, blur / 2))
    if crest:
        rounded_off /= 2
    error = 4 * robust_sigma(heights - design @ solution) / np.sqrt(near.sum())
    return float(solution[0]) + rounded_off, float(np.hypot(error, (1.2 if crest else 0.5) * rounded_off))


def groove_radius(folded: Folded, keeps: Mask, blur: float, *, crest: bool) -> float | None:
    """The radius of a rounded root (of a nut's, with `crest`). None where it is flat or too fine to see."""
    phase = _from_extreme(folded, crest)
    near = keeps & (np.abs(phase) < 0.085 * folded.pitch)
    if near.sum() < 8 or folded.pitch < 25 * blur:
        return None
    across, heights = phase[near], folded.height[near]
    bend, error = _bend(across, heights)
    middle = np.abs(across) < np.abs(across).max() / 2
    middle_bend, middle_error = _bend(across[middle], heights[middle]) if middle.sum() > 5 else (bend, error)
    # A flat root's noise, or its corners, would pass for a circle.
    if abs(bend) < MIN_BEND_ERRORS * error or middle_bend * np.sign(bend) + 2 * middle_error < abs(bend) / 2:
        return None
    radius = algebraic_circle(across + 1j * heights)[1]
    return radius if radius < 0.3 * folded.pitch and abs(bend) > 1 / (0.6 * folded.pitch) else None


def _bend(across: Reals, heights: Reals) -> tuple[float, float]:
    """The square term of the parabola through the points, and its standard error."""
    design = np.vander(across, 3)
    solution = np.linalg.lstsq(design, heights)[0]
    variance = np.sum(np.square(heights - design @ solution)) / (len(heights) - 3)
    return float(solution[0]), float(np.sqrt(variance * np.linalg.pinv(design.T @ design)[0, 0]))


def _from_extreme(folded: Folded, crest: bool) -> Reals:
    return folded.phase if crest else folded.phase % folded.pitch - folded.pitch / 2
