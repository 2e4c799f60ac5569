"""Folds all teeth of a side onto one, to measure the crest and the root and to find flaws."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Mask, Points, Reals
from ..numeric import algebraic_circle, robust_fit, robust_sigma, runs, wrapped
from .flanks import Flanks

MIN_FLAW_PER_PITCH = 0.015
"""The smallest departure from the median profile that counts as a flaw, in pitches."""
MIN_FLAW_SIGMAS = 6
"""The same in standard deviations. Among thousands of points, noise reaches four."""
MIN_FLAW_BLURS = 0.6
"""The same in blur widths. The edge of an undamaged tooth wanders by less."""
MIN_FLAW_POINTS = 2
"""A single outlying point is noise."""
FLAW_BREAK_POINTS = 5
"""Departures that are fewer points apart are merged."""
MIN_MEDIAN_WINDOW = 5
"""The fewest points in the running median that gives the median profile."""
WINDOW_PER_TOOTH = 1.5
"""The window's points per tooth, enough to outvote one flawed tooth."""
WINDOWS_PER_PITCH = 150
"""The window also spans at least the pitch divided by this."""
TIP_HALF_WIDTH = 0.045
"""In pitches. The fitted part of a crest or a root lies within the narrowest standard flat."""
TIP_POINTS = 8
"""The fitted part is widened until it has this many points."""
MIN_TIP_POINTS = 4
"""The fewest points for a parabola. If fewer are free of flaws, the flawed ones are used too."""
MIN_TIP_SCATTER = 1e-4
"""In pitches. It keeps rounding errors in a perfect outline from counting as outliers."""
TIP_ERROR_SIGMAS = 4
"""A coverage factor of 2, doubled since a parabola's vertex is about twice as uncertain as the points' mean."""
CREST_ROUNDING_ERROR = 1.2
ROOT_ROUNDING_ERROR = 0.5
"""Both are fractions of the correction for blur. A root is known to be round, but a crest's shape is unknown."""
ROOT_HALF_WIDTH = 0.085
"""In pitches. The part that is fitted for the root radius lies within a standard root's arc."""
MIN_ROOT_POINTS = 8
"""Fewer points cannot distinguish an arc from noise."""
MIN_MIDDLE_POINTS = 6
"""The fewest points for testing that the middle of the root is curved too."""
MIN_PITCH_BLURS = 25
"""The smallest pitch, in blur widths. In a finer thread, the root's curvature is mostly due to blur."""
MAX_ROOT_RADIUS = 0.3
"""In pitches: twice a standard root's radius."""
MIN_CURVATURE_SIGMAS = 4
"""In standard errors. A root with less curvature may be flat."""


@dataclass(frozen=True)
class Folded:
    """Each point's axial distance from the middle of its tooth, and its height above the pitch line."""

    phase: Reals
    height: Reals
    pitch: float


@dataclass(frozen=True)
class Departure:
    """A stretch of the outline that departs from the median tooth profile."""

    place: complex
    start_z: float
    stop_z: float
    size: float
    """The largest departure, normal to the profile and positive away from the axis."""


def fold(points: Points, flanks: Flanks) -> Folded:
    """Fold a side's points onto one tooth, removing the taper and each flank's own shift."""
    pitch, rise = flanks.advance.real, flanks.advance.imag / flanks.advance.real
    crest_z = float(flanks.crossings(np.array([-1, 0])).mean())
    # A tooth that is only out of position is a pitch error, and not a flaw.
    shift = np.interp(points.real, flanks.crossings(flanks.numbers), flanks.shifts)
    height = points.imag - flanks.pitch_radius(0) - rise * points.real
    lean = (flanks.crossings(np.array([-1, 0]), pitch).mean() - crest_z) / pitch
    from_crest = points.real - shift - lean * height - crest_z
    return Folded((from_crest + pitch / 2) % pitch - pitch / 2, height, pitch)


def departures(points: Points, folded: Folded, blur: float) -> tuple[list[Departure], Mask, Reals]:
    """Return the departures from the median profile, a mask of the unaffected points, and each point's distance."""
    away = _from_median_profile(folded, teeth=float(np.ptp(points.real)) / folded.pitch)
    min_size = max(MIN_FLAW_SIGMAS * robust_sigma(away), MIN_FLAW_PER_PITCH * folded.pitch, MIN_FLAW_BLURS * blur)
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
    """Return each point's distance from the median profile, normal to it."""
    order = np.argsort(folded.phase)
    phase, height = folded.phase[order], folded.height[order]
    window = max(MIN_MEDIAN_WINDOW, int(WINDOW_PER_TOOTH * teeth), len(order) // WINDOWS_PER_PITCH) | 1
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
    """Return the height of the crest or the root, corrected for blur, and its 95 % error."""
    phase = _from_extreme(folded, crest)
    near = _near_tip(np.abs(phase), folded.height, keeps, max(TIP_HALF_WIDTH * folded.pitch, blur))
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


def shows_tip(folded: Folded, blur: float, *, crest: bool) -> bool:
    """Tell whether enough points lie on the crests or in the roots."""
    is_near = np.abs(_from_extreme(folded, crest)) < max(TIP_HALF_WIDTH * folded.pitch, blur)
    return bool(np.count_nonzero(is_near) >= MIN_TIP_POINTS)


def _near_tip(distances: Reals, heights: Reals, keeps: Mask, reach: float) -> Mask:
    """Mark the points that lie within reach of the tip, both along the axis and in height."""
    least_reach = np.sort(distances)[:TIP_POINTS].max()
    reach = max(reach, least_reach * 1.001)  # a perfect outline has ties
    near = keeps & (distances <= reach)
    if near.any():
        # A shoulder's points all fold onto one place, where they outvote the teeth and so do not count as a flaw.
        near &= np.abs(heights - np.median(heights[near])) <= reach
    return np.asarray(near if np.count_nonzero(near) >= MIN_TIP_POINTS else distances <= least_reach)


def groove_radius(folded: Folded, keeps: Mask, blur: float, *, crest: bool) -> float | None:
    """Return the radius of a rounded root, or None if it is flat or unresolved. Set `crest` for a nut's root."""
    phase = _from_extreme(folded, crest)
    near = keeps & (np.abs(phase) < ROOT_HALF_WIDTH * folded.pitch)
    if np.count_nonzero(near) < MIN_ROOT_POINTS or folded.pitch < MIN_PITCH_BLURS * blur:
        return None
    across, heights = phase[near], folded.height[near]
    max_radius = MAX_ROOT_RADIUS * folded.pitch
    if not _is_arc(across, heights, max_radius):
        return None
    radius = algebraic_circle(across + 1j * heights)[1]
    return radius if radius < max_radius else None


def _is_arc(across: Reals, heights: Reals, max_radius: float) -> bool:
    """Tell whether the points are really curved. A flat root's noise or corners would also fit a circle."""
    bend, error = _quadratic_term(across, heights)
    if abs(bend) < MIN_CURVATURE_SIGMAS * error or abs(bend) <= 1 / (2 * max_radius):
        return False
    middle = np.abs(across) < np.abs(across).max() / 2
    if np.count_nonzero(middle) < MIN_MIDDLE_POINTS:
        return True
    middle_bend, middle_error = _quadratic_term(across[middle], heights[middle])
    return bool(middle_bend * np.sign(bend) + 2 * middle_error >= abs(bend) / 2)


def _quadratic_term(across: Reals, heights: Reals) -> tuple[float, float]:
    """Return the quadratic coefficient of the parabola through the points, and its standard error."""
    design = np.vander(across, 3)
    inverse = np.linalg.pinv(design)
    solution = inverse @ heights
    variance = np.sum(np.square(heights - design @ solution)) / (len(heights) - 3)
    return float(solution[0]), float(np.sqrt(variance * (inverse[0] @ inverse[0])))


def _from_extreme(folded: Folded, crest: bool) -> Reals:
    return folded.phase if crest else folded.phase % folded.pitch - folded.pitch / 2
