"""The scale from a stage micrometer's evenly spaced lines."""

import cv2
import numpy as np
from scipy import ndimage

from ....calculators.line_scale import LineScale
from ....files.scan import Scan
from ....models.arrays import Grey, Points, Reals
from ....models.errors import UsageError
from ....models.frames.camera import Calibration
from ....models.numeric import TURN, robust_fit
from ...pixels import grey_of, sample

MIN_LINES = 8
LONGER_THAN_LETTERS_PX = 15
STRONGEST = 0.98
"""The gradients above this quantile are the lines' edges."""
SAME_WAY_RAD = 0.4
"""By how much their doubled directions may differ. Digits' strokes differ by more."""
MIN_HEIGHT = 0.4
"""Of the profile's range."""
IN_STEP = 0.15
"""In divisions. A line that is further from a whole number of them is dirt or a digit."""
MAX_MISSING = 2
"""So many lines in a row may be lost, and the count still go on."""
MIN_REGULAR = 0.8
"""How well the lines' phases agree, from 0 to 1."""


def calibrate_on_lines(
    scan: Scan, spacing_mm: float, corrections: LineScale | None
) -> tuple[Calibration, Points] | None:
    """Also gives a place on each line that was used, in the page's pixels."""
    grey = grey_of(scan.pixels).astype(np.float32)
    across = _line_normal(grey)
    reach = int(np.hypot(*grey.shape) / 2)
    steps = np.arange(-reach, reach)
    places = complex(*grey.shape[::-1]) / 2 + across * (steps + 1j * steps[:, None])
    inside = (
        (places.real > 0) & (places.imag > 0) & (places.real < grey.shape[1] - 1) & (places.imag < grey.shape[0] - 1)
    )
    upright = sample(grey, places.real, places.imag, cubic=True)
    # Only the rows that every line crosses are used: the numerals and the longer lines lie outside them.
    long_lines = ndimage.uniform_filter1d(upright, LONGER_THAN_LETTERS_PX, axis=0)
    gradients = np.abs(np.diff(long_lines)) * inside[:, 1:]
    busy = ndimage.uniform_filter1d(gradients.sum(1), 5)
    threshold = (busy.max() + np.median(busy[busy > 0])) / 2 if busy.any() else 0
    bands = ndimage.label(busy > threshold)[0]
    rows = bands == np.bincount(bands, busy * (bands > 0)).argmax()
    columns = inside[rows].all(0)
    if columns.sum() < 8 * MIN_LINES:
        return None
    profile = upright[rows][:, columns].mean(0)
    background = np.median(upright[:, columns][inside[:, columns]])
    # Where the lines fill the picture, the background does not tell whether they are dark.
    way = 1 if profile.mean() > background else -1
    found = _line_places(way * profile) or _line_places(-way * profile)
    if found is None:
        return None
    numbers, lines_px = found
    true_mm = numbers * spacing_mm
    if corrections:
        if abs(true_mm[-1] - np.ptp(corrections.lines_mm)) > spacing_mm / 2:
            raise UsageError(
                "The picture must show all of the corrected scale, with its first line at the left or top."
            )
        true_mm = (
            true_mm
            + np.interp(true_mm + corrections.lines_mm[0], corrections.lines_mm, corrections.corrections_um) / 1000
        )
    design = np.c_[np.ones(len(numbers)), lines_px - lines_px.mean()]
    solution, weights = robust_fit(design, true_mm, 1e-3 * spacing_mm)
    residuals_mm = (true_mm - design @ solution)[weights > 0]
    residual_mm = float(np.sqrt(np.mean(residuals_mm**2)))
    lever_mm = float(np.linalg.norm(true_mm - true_mm.mean()))
    camera = Calibration(
        image_size_px=scan.size_px,
        pixel_size_um=1000 * solution[1] / scan.reduction,
        residual_um=1000 * residual_mm,
        scale_error=2 * residual_mm / lever_mm,
    )
    first = places[int(np.flatnonzero(rows).mean()), columns.argmax()]
    return camera, scan.to_page(first + across * lines_px)


def _line_normal(grey: Grey) -> complex:
    """The direction across the lines, to the right or downward."""
    smooth = cv2.GaussianBlur(grey, (0, 0), 1.2)
    gradient = cv2.Scharr(smooth, -1, 1, 0) + 1j * cv2.Scharr(smooth, -1, 0, 1)
    doubled = gradient[np.abs(gradient) >= np.quantile(np.abs(gradient), STRONGEST)] ** 2
    mean = doubled.sum()
    for _ in range(3):
        apart_rad = np.abs(np.angle(doubled * mean.conjugate()))
        mean = doubled[apart_rad <= SAME_WAY_RAD].sum()
    normal = complex(np.exp(0.5j * np.angle(mean)))
    return normal if normal.real + normal.imag > 0 else -normal


def _line_places(profile: Reals) -> tuple[Reals, Reals] | None:
    """The number and the centre of each peak in the longest evenly spaced run."""
    low, high = np.quantile(profile, [0.1, 0.97])
    window = max(15, len(profile) // 12)
    base = ndimage.minimum_filter1d(profile, window)
    height = ndimage.maximum_filter1d(profile, window) - base
    above = np.where(height > MIN_HEIGHT * (high - low), profile - base - 0.5 * height, 0).clip(0)
    labels, count = ndimage.label(above > 0)
    whole = [label for label in range(1, count + 1) if label not in (labels[0], labels[-1])]
    if len(whole) < MIN_LINES:
        return None
    centres = np.array(ndimage.center_of_mass(above, labels, whole))[:, 0]
    period = np.median(np.diff(centres))
    strides = np.diff(centres) / period
    divisions = strides.round()
    even = (np.abs(strides - divisions) < IN_STEP) & (divisions > 0) & (divisions <= MAX_MISSING + 1)
    run = max(np.split(np.arange(len(centres)), np.flatnonzero(~even) + 1), key=len)
    numbers = np.r_[0, np.cumsum(strides[run[:-1]].round())]
    if len(run) < max(MIN_LINES, 0.5 * len(centres)):
        return None
    phases_rad = TURN * centres[run] * numbers[-1] / np.ptp(centres[run])
    regular = abs(np.exp(1j * phases_rad).mean()) > MIN_REGULAR
    return (numbers, centres[run]) if regular else None
