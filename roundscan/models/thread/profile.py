"""Folds all teeth of a side onto one, for the crest, the root and whatever departs from them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Mask, Points, Reals
from ..numeric import algebraic_circle, robust_fit, robust_sigma, runs, wrapped
from .flanks import Flanks

MIN_FLAW = 0.015
"""As a fraction of the pitch."""
MIN_FLAW_SIGMAS = 6
"""Among thousands of points, noise reaches four."""
MIN_FLAW_BLURS = 0.6
"""The edge of a sound tooth wanders by less."""
MIN_FLAW_POINTS = 2
FLAW_BREAK_POINTS = 5
"""Departures that are closer together are one."""
MIN_WINDOW = 5
WINDOW_PER_TOOTH = 1.5
WINDOWS_PER_PITCH = 150
"""The median profile is taken over enough points to outvote one tooth, and over at least this part of a pitch."""
TIP_REACH = 0.045
"""Of the pitch, to either side: within the narrowest standard flat."""
TIP_POINTS = 8
"""The reach is widened until it holds so many."""
MIN_TIP_POINTS = 4
"""Of those, for a parabola. With fewer that are sound, the spoilt ones are taken too."""
MIN_TIP_SCATTER = 1e-4
"""Of the pitch."""
TIP_ERROR_SIGMAS = 4
"""Twice two, since a parabola's vertex is about half as sure as the mean of its points."""
CREST_ROUNDING_ERROR = 1.2
ROOT_ROUNDING_ERROR = 0.5
"""Both are fractions of the correction for blur. A root is known to be round, and a crest is not."""
ROOT_REACH = 0.085
"""Of the pitch, to either side: within a standard root's arc."""
MIN_ROOT_POINTS = 8
MIN_MIDDLE_POINTS = 6
MIN_PITCH_BLURS = 25
"""In a finer thread, the root's arc is the blur's own."""
MAX_ROOT_RADIUS = 0.3
"""Of the pitch: twice a standard root's."""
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
    away = _from_median_profile(folded, teeth=float(np.ptp(points.real)) / folded.pitch)
    min_size = max(MIN_FLAW_SIGMAS * robust_sigma(away), MIN_FLAW * folded.pitch, MIN_FLAW_BLURS * blur)
    found: list[Departure] = []
    keeps = np.ones(len(points), bool)
    if np.abs(away).max() <= min_size:
        return found, keeps, away
    for sizes in (away, -away):
        for start, stop in runs(ndimage.grey_closing(sizes > min_size / 2, FLAW_BREAK_POINTS)):
            if np.count_nonzero(sizes[start:stop] > min_size) >= MIN_FLAW_POINTS:
                peak = start + int(sizes[start:stop].argmax())
                found.append(Departure(points[peak], points[start].real, points[stop - 1].real, away[peak]))
                keeps[start:stop] = False
    return found, keeps, away


def _from_median_profile(folded: Folded, teeth: float) -> Reals:
    """How far each point lies from it, square to the profile."""
    order = np.argsort(folded.phase)
    phase, height = folded.phase[order], folded.height[order]
    window = max(MIN_WINDOW, int(WINDOW_PER_TOOTH * teeth), len(order) // WINDOWS_PER_PITCH) | 1
    usual = ndimage.median_filter(height, window, mode="wrap")
    padded_phase = np.concatenate([phase[-window:] - folded.pitch, phase, phase[:window] + folded.pitch])
    padded_usual = wrapped(usual, window)
    rise = padded_usual[2 * window :] - padded_usual[: -2 * window]
    run = np.maximum(padded_phase[2 * window :] - padded_phase[: -2 * window], 1e-12)
    steepest = ndimage.maximum_filter1d(np.abs(rise / run), window)
    away = np.empty(len(order))
    away[order] = (height - usual) / np.hypot(1, steepest)
    return away


def extreme(folded: Folded, keeps: Mask, blur: float, *, crest: bool) -> tuple[float, float]:
    """The height of the crest or the root, and its 95 % error."""
    phase = _from_extreme(folded, crest)
    near = _near_tip(np.abs(phase), keeps, max(TIP_REACH * folded.pitch, blur))
    across, heights = phase[near] / folded.pitch, folded.height[near]
    design = np.vander(across, 3, increasing=True)
    solution = robust_fit(design, heights, MIN_TIP_SCATTER * folded.pitch)[0]
    height, _, bend = solution
    # Blur pulls a curved edge towards its centre of curvature, by σ²κ/2. On a crest, which is often
    # flat, about half of the curvature that shows is the blur's own.
    by_curvature = -bend * (blur / folded.pitch) ** 2
    rounded_off = float(np.clip(by_curvature, -blur / 2, blur / 2))
    if crest:
        rounded_off /= 2
    noise_error = TIP_ERROR_SIGMAS * robust_sigma(heights - design @ solution) / np.sqrt(len(heights))
    rounding_error = (CREST_ROUNDING_ERROR if crest else ROOT_ROUNDING_ERROR) * rounded_off
    return float(height) + rounded_off, float(np.hypot(noise_error, rounding_error))


def _near_tip(distances: Reals, keeps: Mask, reach: float) -> Mask:
    least_reach = np.sort(distances)[:TIP_POINTS].max()
    near = keeps & (distances <= max(reach, least_reach * 1.001))  # a perfect outline has ties
    return np.asarray(near if np.count_nonzero(near) >= MIN_TIP_POINTS else distances <= least_reach)


def groove_radius(folded: Folded, keeps: Mask, blur: float, *, crest: bool) -> float | None:
    """The radius of a rounded root (of a nut's, with `crest`). None where it is flat or too fine to see."""
    phase = _from_extreme(folded, crest)
    near = keeps & (np.abs(phase) < ROOT_REACH * folded.pitch)
    if np.count_nonzero(near) < MIN_ROOT_POINTS or folded.pitch < MIN_PITCH_BLURS * blur:
        return None
    across, heights = phase[near], folded.height[near]
    max_radius = MAX_ROOT_RADIUS * folded.pitch
    if not _is_arc(across, heights, max_radius):
        return None
    radius = algebraic_circle(across + 1j * heights)[1]
    return radius if radius < max_radius else None


def _is_arc(across: Reals, heights: Reals, max_radius: float) -> bool:
    """A flat root's noise would pass for a circle, and so would its corners."""
    bend, error = _bend(across, heights)
    if abs(bend) < MIN_BEND_ERRORS * error or abs(bend) <= 1 / (2 * max_radius):
        return False
    middle = np.abs(across) < np.abs(across).max() / 2
    if np.count_nonzero(middle) < MIN_MIDDLE_POINTS:
        return True
    middle_bend, middle_error = _bend(across[middle], heights[middle])
    return bool(middle_bend * np.sign(bend) + 2 * middle_error >= abs(bend) / 2)


def _bend(across: Reals, heights: Reals) -> tuple[float, float]:
    """The square term of the parabola through the points, and its standard error."""
    design = np.vander(across, 3)
    inverse = np.linalg.pinv(design)
    solution = inverse @ heights
    variance = np.sum(np.square(heights - design @ solution)) / (len(heights) - 3)
    return float(solution[0]), float(np.sqrt(variance * (inverse[0] @ inverse[0])))


def _from_extreme(folded: Folded, crest: bool) -> Reals:
    return folded.phase if crest else folded.phase % folded.pitch - folded.pitch / 2
