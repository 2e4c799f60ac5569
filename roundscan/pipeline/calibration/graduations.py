"""Fits the scale to a stage micrometer's evenly spaced lines."""

import cv2
import numpy as np
from scipy import ndimage

from ...calculators.line_scale import LineScale
from ...files.scan import Scan
from ...models.arrays import Grey, Mask, Points, Reals
from ...models.errors import UsageError
from ...models.frames.camera import Calibration
from ...models.numeric import TURN, robust_fit
from ..pixels import grey_of, sample

MIN_GRADUATIONS = 8
ALONG_LINE_SMOOTHING_PX = 15
"""Smoothing over this length keeps the lines, and blurs the numerals away."""
LINE_EDGE_QUANTILE = 0.98
"""The gradients above this quantile are the lines' edges."""
LINE_DIRECTION_TOLERANCE_RAD = 0.4
"""How far the doubled directions of those edges may differ. The strokes of digits differ by more."""
MIN_GRADUATION_HEIGHT = 0.4
"""A line's height as a fraction of the profile's range. Lower peaks are noise."""
GRADUATION_TOLERANCE = 0.15
"""In divisions. A line that is further from a whole number of them is dirt or a digit."""
MAX_MISSING_GRADUATIONS = 2
"""The count of lines carries on across this many missing ones in a row."""
MIN_PHASE_COHERENCE = 0.8
"""How well the lines' phases agree, from 0 to 1."""
MIN_GRADUATION_SPACING_PX = 8
MIN_RULING_SCATTER = 1e-3
"""In divisions. No scale is ruled better."""


def calibrate_on_lines(
    scan: Scan, spacing_mm: float, corrections: LineScale | None
) -> tuple[Calibration, Points] | None:
    """Fit a straight line to the positions of a scale's lines, which are the peaks of a profile across them.

    Returns:
        The calibration, and a point on each line that it used in the page's pixels; or None if there is no scale.
    """
    grey = grey_of(scan.pixels).astype(np.float32)
    across = _line_normal(grey)
    profile = _profile_across(grey, across)
    if profile is None:
        return None
    # Where the lines fill the picture, the background does not tell whether they are dark.
    found = _line_places(profile[0]) or _line_places(-profile[0])
    if found is None:
        return None
    numbers, lines_px = found
    true_mm = numbers * spacing_mm
    if corrections:
        true_mm = _corrected_mm(true_mm, corrections, spacing_mm)
    design = np.c_[np.ones(len(numbers)), lines_px - lines_px.mean()]
    solution, weights = robust_fit(design, true_mm, MIN_RULING_SCATTER * spacing_mm)
    residuals_mm = (true_mm - design @ solution)[weights > 0]
    residual_mm = float(np.sqrt(np.mean(residuals_mm**2)))
    lever_mm = float(np.linalg.norm(true_mm - true_mm.mean()))
    camera = Calibration(
        image_size_px=scan.size_px,
        pixel_size_um=1000 * solution[1] / scan.reduction,
        residual_um=1000 * residual_mm,
        scale_error=2 * residual_mm / lever_mm,
    )
    return camera, scan.to_page(profile[1] + across * lines_px)


def _profile_across(grey: Reals, across: complex) -> tuple[Reals, complex] | None:
    """Return the mean level along the lines, with them as its peaks, and its first pixel; or None if it is short."""
    height, width = grey.shape
    reach = int(np.hypot(height, width) / 2)
    steps = np.arange(-reach, reach)
    places = complex(width, height) / 2 + across * (steps + 1j * steps[:, None])
    inside = (places.real > 0) & (places.imag > 0) & (places.real < width - 1) & (places.imag < height - 1)
    upright = sample(grey, places.real, places.imag, cubic=True)
    rows = _rows_of_all_lines(upright, inside)
    columns = inside[rows].all(0)
    if columns.sum() < MIN_GRADUATION_SPACING_PX * MIN_GRADUATIONS:
        return None
    levels = upright[rows][:, columns].mean(0)
    background = np.median(upright[:, columns][inside[:, columns]])
    start_px = places[int(np.flatnonzero(rows).mean()), columns.argmax()]
    return levels if levels.mean() > background else -levels, start_px


def _rows_of_all_lines(upright: Reals, inside: Mask) -> Mask:
    """Return the band of rows with the most edges. The numerals and the ends of the longer lines lie outside it."""
    long_lines = ndimage.uniform_filter1d(upright, ALONG_LINE_SMOOTHING_PX, axis=0)
    gradients = np.abs(np.diff(long_lines)) * inside[:, 1:]
    activity = ndimage.uniform_filter1d(gradients.sum(1), 5)
    threshold = (activity.max() + np.median(activity[activity > 0])) / 2 if activity.any() else 0
    bands = ndimage.label(activity > threshold)[0]
    totals = np.bincount(bands, np.where(bands > 0, activity, 0))
    return np.asarray(bands == totals.argmax())


def _corrected_mm(nominal_mm: Reals, corrections: LineScale, spacing_mm: float) -> Reals:
    lines_mm = corrections.lines_mm
    if abs(nominal_mm[-1] - np.ptp(lines_mm)) > spacing_mm / 2:
        raise UsageError("The picture must show all of the corrected scale, with its first line at the left or top.")
    corrections_um = np.interp(nominal_mm + lines_mm[0], lines_mm, corrections.corrections_um)
    return np.asarray(nominal_mm + corrections_um / 1000)


def _line_normal(grey: Grey) -> complex:
    """Return the direction across the lines, to the right or downward."""
    smooth = cv2.GaussianBlur(grey, (0, 0), 1.2)
    gradient = cv2.Scharr(smooth, -1, 1, 0) + 1j * cv2.Scharr(smooth, -1, 0, 1)
    doubled = gradient[np.abs(gradient) >= np.quantile(np.abs(gradient), LINE_EDGE_QUANTILE)] ** 2
    mean = doubled.sum()
    for _ in range(3):
        apart_rad = np.abs(np.angle(doubled * mean.conjugate()))
        mean = doubled[apart_rad <= LINE_DIRECTION_TOLERANCE_RAD].sum()
    normal = complex(np.exp(0.5j * np.angle(mean)))
    return normal if normal.real + normal.imag > 0 else -normal


def _line_places(profile: Reals) -> tuple[Reals, Reals] | None:
    """Return the number and the centre of each peak in the longest evenly spaced run."""
    low, high = np.quantile(profile, [0.1, 0.97])
    window = max(15, len(profile) // 12)
    base = ndimage.minimum_filter1d(profile, window)
    height = ndimage.maximum_filter1d(profile, window) - base
    above = np.where(height > MIN_GRADUATION_HEIGHT * (high - low), profile - base - 0.5 * height, 0).clip(0)
    labels, count = ndimage.label(above > 0)
    whole = [label for label in range(1, count + 1) if label not in (labels[0], labels[-1])]
    if len(whole) < MIN_GRADUATIONS:
        return None
    centres = np.array(ndimage.center_of_mass(above, labels, whole))[:, 0]
    period = np.median(np.diff(centres))
    strides = np.diff(centres) / period
    divisions = strides.round()
    even = (
        (np.abs(strides - divisions) < GRADUATION_TOLERANCE)
        & (divisions > 0)
        & (divisions <= MAX_MISSING_GRADUATIONS + 1)
    )
    run = max(np.split(np.arange(len(centres)), np.flatnonzero(~even) + 1), key=len)
    numbers = np.r_[0, np.cumsum(strides[run[:-1]].round())]
    if len(run) < max(MIN_GRADUATIONS, 0.5 * len(centres)):
        return None
    phases_rad = TURN * centres[run] * numbers[-1] / np.ptp(centres[run])
    regular = abs(np.exp(1j * phases_rad).mean()) > MIN_PHASE_COHERENCE
    return (numbers, centres[run]) if regular else None
