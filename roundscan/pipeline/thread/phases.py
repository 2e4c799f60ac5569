"""Divides a picture into its dark and its bright phase. Which of them is material is decided later.

A backlit part and its light are both smooth, and meet half-way between their levels. Etched metal is rough, and its
darkest grains lie below half-way, so there the threshold is the histogram's valley next to the smoother phase.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from ...models.arrays import Grey, Mask, Reals
from ...models.numeric import robust_sigma
from ..pixels import blurred, shrunk

PHASE_CELL_PX = 8
"""Thresholds and statistics are computed on the means of square cells of this size."""
MIN_PHASE_CONTRAST = 12
"""In grey levels. A picture with a smaller range is blank."""
PHASE_RANGE_QUANTILES = (0.0005, 0.9995)
"""A part may fill only a thousandth of the picture, and a hot pixel less."""
LOCAL_WINDOW_CELLS = 9
"""The window for the local minimum and maximum. It spans a blurred edge."""
MIN_LOCAL_STEP = 0.2
"""As a fraction of the picture's range. A smaller step within the window is uneven light, not an edge."""
MIN_STEP_OVER_TEXTURE = 1.8
"""An edge's step is also this many times the lower quartile of all local ranges."""
GLOBAL_THRESHOLD = 0.4
"""As a fraction of the picture's range. It is below half, since a backlight is dimmer towards its corners."""
MAX_UNSMOOTHED_NOISE = 0.04
"""As a fraction of the picture's range. A noisier picture is smoothed until it has no more."""
BOX_SIGMA_PX = 0.8
"""The standard deviation of a box filter of three pixels."""
MAX_PHASE_SMOOTHING_PX = 4.0
"""More would round off the teeth."""
NOISE_LAG_PX = 5
"""The noise of pixels that lie this far apart is independent."""
MIN_ROUGH_SPREAD = 0.055
"""A phase that varies by more than this fraction of the contrast has no single level to measure an edge against."""
MIN_GRAINY_SPREAD = 0.12
"""A phase that varies by more than this has grains that come near the other's level, and so notch its outline."""
MIN_PHASE_FRACTION = 0.03
"""At least one phase must fill this fraction of the picture."""
MIN_PHASE_SEPARATION = 6
"""That phase lies this many of its standard deviations from the other. The two halves of a texture lie closer."""
MEAN_WINDOW_CELLS = 41
"""The window for the local mean of a rough phase. It spans many grains."""
PHASE_HISTOGRAM_BINS = 64
"""The number of bins between the means of the two phases."""
VALLEY_WINDOW_BINS = 11
"""A valley is the lowest of this many bins, so that noise in the histogram makes none."""
VALLEY_ITERATIONS = 2
"""The global threshold puts dark grains in the wrong phase, so the means are estimated a second time."""
VALLEY_MARGIN = 0.12
"""A threshold within this fraction of the contrast from either mean would cut through the phase itself."""
SPREAD_SAMPLE_COUNTS = (60, 4000)
"""Fewer second differences do not show how rough a phase is, and more only cost time."""
SPREAD_QUANTILE = 0.8
"""A high quantile is used, since the inside of a large grain is uniform."""
SPREAD_QUANTILE_SIGMAS = 1.28 * 6**0.5
"""That quantile of the absolute second difference of unit normal noise."""
MAX_HAIR_LINE_PX = 9
MIN_HAIR_LINE_REACH_PX = 30
"""A cross-hair or a fibre is this thin, and reaches this far from the shadow. A tooth's tip is never as long."""


@dataclass(frozen=True)
class Phases:
    """The segmentation of a picture into a dark and a bright phase."""

    dark: Grey
    """1 in the dark phase."""
    rough: bool
    """Whether either phase is too uneven to have a single level."""
    smoothing_px: float
    """The width of the Gaussian filter that the noise requires; 0 for none."""
    distinct: bool
    """Whether there are two phases at all, and not just texture or noise."""
    grainy: bool = False
    """Whether the grains of a rough phase can notch its outline."""
    hair_lines: Mask | None = None
    """The dark lines that were taken out of the dark phase, if there are any."""


class _PhaseStatistics(NamedTuple):
    mean: float
    spread: float
    fraction: float


def find_phases(grey: Grey) -> Phases:
    """Segment an 8-bit picture with a threshold that follows uneven light, and measure how uniform the phases are."""
    cells = shrunk(grey, PHASE_CELL_PX).astype(np.float32)
    darkest, brightest = np.array(np.quantile(cells, PHASE_RANGE_QUANTILES))
    smooth, smoothing_px = _denoised(grey, span=max(brightest - darkest, MIN_PHASE_CONTRAST))
    # A local threshold would cut a rough phase into its grains, so roughness is first judged at a global one.
    threshold = np.full_like(cells, darkest + GLOBAL_THRESHOLD * (brightest - darkest))
    dark, bright = _statistics_of(cells, cells < threshold), _statistics_of(cells, cells >= threshold)
    if _varies_by(MIN_ROUGH_SPREAD, dark, bright):
        for _ in range(VALLEY_ITERATIONS):
            threshold = _valley_threshold(cells, cells < threshold, smooth, dark.spread < bright.spread)
        dark, bright = _statistics_of(cells, cells < threshold), _statistics_of(cells, cells >= threshold)
    else:
        threshold = _midrange_threshold(cells, darkest, brightest)
    rough = _varies_by(MIN_ROUGH_SPREAD, dark, bright)
    contrast = bright.mean - dark.mean
    stands_out = any(
        each.fraction > MIN_PHASE_FRACTION and MIN_PHASE_SEPARATION * each.spread < contrast for each in (dark, bright)
    )
    is_dark = _darker_than(threshold, smooth, rough=rough)
    hair_lines = None if rough else _hair_lines(is_dark)
    return Phases(
        dark=is_dark if hair_lines is None else np.where(hair_lines, np.uint8(0), is_dark),
        hair_lines=hair_lines,
        rough=rough,
        smoothing_px=smoothing_px,
        distinct=stands_out or not rough,
        grainy=_varies_by(MIN_GRAINY_SPREAD, dark, bright),
    )


def _denoised(grey: Grey, span: float) -> tuple[Grey, float]:
    """Return the smoothed picture and the width of the Gaussian, which is 0 if a 3 × 3 box filter is enough."""
    smooth = cv2.blur(grey, (3, 3))
    lag = NOISE_LAG_PX
    differences = smooth[:-lag:16, :-lag:16] - smooth[lag::16, lag::16].astype(np.float32)
    noise = robust_sigma(differences) / np.sqrt(2)
    sigma_px = min(BOX_SIGMA_PX * noise / (MAX_UNSMOOTHED_NOISE * span), MAX_PHASE_SMOOTHING_PX)
    return (blurred(grey, sigma_px), sigma_px) if sigma_px > BOX_SIGMA_PX else (smooth, 0.0)


def _varies_by(fraction: float, dark: _PhaseStatistics, bright: _PhaseStatistics) -> bool:
    """Tell whether either phase varies by more than this fraction of their contrast."""
    return max(dark.spread, bright.spread) > fraction * (bright.mean - dark.mean)


def _darker_than(threshold: Reals, smooth: Grey, *, rough: bool) -> Grey:
    """Threshold a picture, and remove hairs from it; or grain boundaries and scratches, if a phase is rough."""
    full_size = cv2.resize(threshold.clip(0, 255).astype(np.uint8), smooth.shape[::-1])
    dark = (smooth < full_size).view(np.uint8)
    if rough:
        return np.asarray(cv2.medianBlur(dark, 5))
    return np.asarray(cv2.morphologyEx(dark, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)))


def _midrange_threshold(cells: Reals, darkest: float, brightest: float) -> Reals:
    """Return the mean of the local minimum and maximum (Bernsen's method), interpolated away from edges."""
    window, span = (LOCAL_WINDOW_CELLS, LOCAL_WINDOW_CELLS), max(brightest - darkest, MIN_PHASE_CONTRAST)
    low, high = cv2.erode(cells, np.ones(window, np.uint8)), cv2.dilate(cells, np.ones(window, np.uint8))
    min_step = max(MIN_LOCAL_STEP * span, MIN_STEP_OVER_TEXTURE * float(np.quantile((high - low)[::3, ::3], 0.25)))
    weight = np.square(np.clip((high - low - np.float32(min_step)) / np.float32(span), 0, 1))
    overall = darkest + GLOBAL_THRESHOLD * (brightest - darkest) - (span - (brightest - darkest))
    # Normalised convolution. Far from any edge, the global threshold takes over.
    weighted = cv2.blur(weight * (high + low) / 2, window) + 1e-4 * overall
    return np.asarray(weighted / (cv2.blur(weight, window) + 1e-4))


def _valley_threshold(cells: Reals, is_dark: Mask, smooth: Grey, dark_is_smoother: bool) -> Reals:
    """Return a threshold at a valley of the histogram, after normalising by the local mean of each phase."""
    means = []
    for phase in (is_dark, ~is_dark):
        weight, window = phase.astype(np.float32), (MEAN_WINDOW_CELLS, MEAN_WINDOW_CELLS)
        overall = cells[phase].mean() if phase.any() else cells.mean()
        # The overall mean takes over where a window has almost none of this phase.
        total = cv2.blur(cells * weight, window) + MIN_PHASE_FRACTION * overall
        means.append(total / (cv2.blur(weight, window) + MIN_PHASE_FRACTION))
    dark, contrast = means[0], np.maximum(means[1] - means[0], 1)
    rows, columns = cells.shape
    pixels = smooth[: rows * PHASE_CELL_PX : 2, : columns * PHASE_CELL_PX : 2]
    pixels = pixels.reshape(rows, -1, columns, PHASE_CELL_PX // 2)
    between = ((pixels - dark[:, None, :, None]) / contrast[:, None, :, None]).astype(np.float32).reshape(rows, -1)
    counts = cv2.calcHist([between], [0], None, [PHASE_HISTOGRAM_BINS], [0, 1]).ravel().astype(float)
    counts = ndimage.gaussian_filter1d(counts, 1.5)
    fractions = (np.arange(PHASE_HISTOGRAM_BINS) + 0.5) / PHASE_HISTOGRAM_BINS
    is_valley = counts == ndimage.minimum_filter1d(counts, VALLEY_WINDOW_BINS)
    is_valley &= np.abs(fractions - 0.5) < 0.5 - VALLEY_MARGIN
    valleys = fractions[is_valley] if is_valley.any() else np.array([0.5])
    # Dark grains make a peak of their own, so the valley that counts is the one next to the smoother phase.
    return np.asarray(dark + contrast * np.float32(valleys[0 if dark_is_smoother else -1]))


def _statistics_of(cells: Reals, phase: Mask) -> _PhaseStatistics:
    """Measure the interior of a phase. Its spread comes from second differences, which uneven light does not affect."""
    interior = cv2.erode(phase.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
    second_differences = cells[4:, 4:] + cells[:-4, :-4] - 2 * cells[2:-2, 2:-2]
    samples = np.abs(second_differences[interior[4:, 4:] & interior[2:-2, 2:-2] & interior[:-4, :-4]])
    min_count, max_count = SPREAD_SAMPLE_COUNTS
    samples = samples[:: 1 + len(samples) // max_count]
    spread = float(np.quantile(samples, SPREAD_QUANTILE)) / SPREAD_QUANTILE_SIGMAS if len(samples) >= min_count else 0
    values = cells[interior] if interior.any() else cells[phase] if phase.any() else cells
    return _PhaseStatistics(float(values.mean()), spread, float(interior.mean()))


def _hair_lines(dark: Grey) -> Mask | None:
    """Return the pixels of the long, thin parts of a mask, or None if it has none."""
    body = cv2.morphologyEx(dark, cv2.MORPH_OPEN, np.ones((MAX_HAIR_LINE_PX,) * 2, np.uint8))
    is_far = dark > cv2.dilate(body, np.ones((2 * MIN_HAIR_LINE_REACH_PX + 1,) * 2, np.uint8))
    if not is_far.any():
        return None
    count, labels = cv2.connectedComponents(dark - body)
    return np.asarray((np.bincount(labels[is_far], minlength=count) > 0)[labels])
