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
STRONGEST, SAME_WAY_RAD = 0.98, 0.4
"""The quantile of the gradients that are lines' edges, and how far their doubled directions may differ."""
MIN_HEIGHT = 0.4
"""Of the profile's range."""
IN_STEP, MAX_MISSING = 0.15, 2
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
    busy = ndimage.uniform_filter1d(
        (np.abs(np.diff(ndimage.uniform_filter1d(upright, LONGER_THAN_LETTERS_PX, axis=0))) * inside[:, 1:]).sum(1), 5
    )
    bands = ndimage.label(busy > (busy.max() + np.median(busy[busy > 0])) / 2 if busy.any() else busy > 0)[0]
    rows = bands == np.bincount(bands, busy * (bands > 0)).argmax()
    columns = inside[rows].all(0)
    if columns.sum() < 8 * MIN_LINES:
        return None
    profile = upright[rows][:, columns].mean(0)
    ground = np.median(upright[:, columns][inside[:, columns]])
    # Where the lines fill the picture, the ground does not tell whether they are dark.
    way = 1 if profile.mean() > ground else -1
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
    residual_mm = float(np.sqrt(np.mean((true_mm - design @ solution)[weights > 0] ** 2)))
    camera = Calibration(
        image_size_px=scan.size_px,
        pixel_size_um=1000 * solution[1] / scan.reduction,
        residual_um=1000 * residual_mm,
        scale_error=2 * residual_mm / np.sqrt(np.sum((true_mm - true_mm.mean()) ** 2)),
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
        mean = doubled[np.abs(np.angle(doubled * mean.conjugate())) <= SAME_WAY_RAD].sum()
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
    even = (np.abs(strides - strides.round()) < IN_STEP) & (strides.round() > 0) & (strides.round() <= MAX_MISSING + 1)
    run = max(np.split(np.arange(len(centres)), np.flatnonzero(~even) + 1), key=len)
    numbers = np.r_[0, np.cumsum(strides[run[:-1]].round())]
    if len(run) < max(MIN_LINES, 0.5 * len(centres)):
        return None
    regular = abs(np.mean(np.exp(1j * TURN * centres[run] * numbers[-1] / np.ptp(centres[run])))) > MIN_REGULAR
    return (numbers, centres[run]) if regular else None
