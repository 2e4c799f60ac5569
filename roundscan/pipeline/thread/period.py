"""Finds the extent of a thread from its periodicity: the area in which the picture repeats after one pitch.

The picture is resampled in strips whose rows run along the thread. Lengths are in pitches.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from ...models.arrays import Grey, Mask, Points, Reals
from ...models.numeric import runs
from ..pixels import sample_at
from ..pyramid import Layer

STRIP_SAMPLES = 12
"""The number of samples to a pitch in a strip, both along and across."""
THREAD_WIDTHS_PITCHES = (1.4, 16)
"""A narrower band is a single row of teeth. A wider thread is found only by its outline."""
MIN_TOOTH_COHERENCE = 0.35
"""The autocorrelation of the gradient at a lag of one pitch. Noise has 0.1 over ten teeth."""
MIN_RELATIVE_AMPLITUDE = 0.1
"""As a fraction of the amplitude in the strongest row. The teeth in a soft cast shadow have less."""
MIN_TOOTH_GRADIENT = 0.35
"""In grey levels a sample. Anything weaker is rounding noise."""
MAX_BAND_GAP_PITCHES = 0.3
"""Periodic bands that are closer together are merged."""
BACKGROUND_TOLERANCE = 0.12
"""A row is like the background if their levels differ by less than this fraction of the strip's range."""
MAX_BACKGROUND_IN_BODY = 0.3
"""The fraction of the rows between a thread's two sides that may look like background, as highlights do."""
MAX_EXTENSION_PITCHES = 40
"""The distance by which a thread may continue beyond each end of its seed."""
MIN_CONTINUING_COVARIANCE = 0.3
"""As a fraction of the covariance within the seed. Where it is lower, the thread has ended."""
TOOTH_BAND_PITCHES = 0.8
"""The depth below the crests in which the teeth are followed along the thread."""
SIDE_SEARCH_PITCHES = (1.3, 0.5)
"""The distances inside and outside the estimated crests that a side's strip covers. No thread is deeper."""
MIN_SEGMENT_PITCHES = 3.5
"""The shortest segment of a side in which periodicity can be measured."""
MAX_SIDE_SEGMENTS = 5
MAX_SIDE_SLOPE = 0.12
"""The slope of a side against the axis, from taper and perspective."""
CREST_AMPLITUDE = 0.25
"""The crests lie where the amplitude of the teeth falls to this fraction of its peak."""
FACE_QUANTILE = 0.7
"""The quantile of the amplitude over the face's rows. A lamp lights only some of them."""


@dataclass(frozen=True)
class ThreadRegion:
    """A rectangle along a thread, in pitches from `origin`.

    It runs from `first` to `last` in the direction of `step`, and from `low` to `high` in that of `1j * step`.
    """

    origin: complex
    step: complex
    """One pitch along the thread, in pixels."""
    first: float
    last: float
    low: float
    high: float

    @property
    def middle(self) -> complex:
        """Return the centre in pixels."""
        return self.origin + self.step * complex(self.first + self.last, self.low + self.high) / 2

    @property
    def area_px2(self) -> float:
        """Return the area in square pixels."""
        return (self.last - self.first) * (self.high - self.low) * abs(self.step) ** 2

    @property
    def corners(self) -> Points:
        """Return the outline as a closed polygon, in pixels."""
        along = np.array([self.first, self.last, self.last, self.first, self.first])
        across = np.array([self.low, self.low, self.high, self.high, self.low])
        return np.asarray(self.origin + self.step * (along + 1j * across))

    def contains(self, point: complex, margin: float = 0.0) -> bool:
        """Tell whether a point lies inside, or within `margin` pitches outside."""
        local = (point - self.origin) / self.step
        is_along = self.first - margin < local.real < self.last + margin
        return is_along and self.low - margin < local.imag < self.high + margin

    def overlaps(self, other: "ThreadRegion") -> bool:
        """Tell whether either region contains the other's centre."""
        return other.contains(self.middle, margin=1) or self.contains(other.middle)

    def grid(self, samples: int) -> Points:
        """Return the pixel positions of a strip with `samples` to a pitch. Its rows run along, starting at `low`."""
        columns = round((self.last - self.first) * samples)
        rows = round((self.high - self.low) * samples)
        along = self.first + np.arange(columns) / samples
        across = self.low + np.arange(rows) / samples
        return np.asarray(self.origin + self.step * (along + 1j * across[:, None]), np.complex64)


class _Periodicity(NamedTuple):
    """The statistics of each row of a strip."""

    amplitudes: Reals
    """The amplitude of the periodic part of the gradient, in grey levels a sample."""
    coherences: Reals
    """The fraction of the gradient's variance that is periodic."""
    levels: Reals
    """The median grey level."""


def _strip_of(region: ThreadRegion, layers: list[Layer]) -> Reals:
    """Resample a region from the coarsest layer that has a pixel for each sample."""
    octave = int(np.clip(np.log2(abs(region.step) / STRIP_SAMPLES), 0, len(layers) - 1))
    return sample_at(layers[octave].pixels, layers[octave].from_picture(region.grid(STRIP_SAMPLES))).astype(np.float32)


def _periodicity_of(strip: Reals) -> _Periodicity:
    gradients = _gradients(strip)

    def covariances(lag: int) -> Reals:
        """Return the median autocovariance over the teeth, since a head or a neighbour may cross the strip."""
        teeth = max(gradients.shape[1] // STRIP_SAMPLES - 1, 1)
        products = (gradients * np.roll(gradients, -lag, 1))[:, : teeth * STRIP_SAMPLES]
        return np.median(products.reshape(len(strip), teeth, STRIP_SAMPLES).mean(2), 1)

    # Smooth shading correlates at any lag, whereas teeth do not correlate at half a pitch.
    periodic = covariances(STRIP_SAMPLES) - np.maximum(covariances(STRIP_SAMPLES // 2), 0)
    levels = np.median(strip[:, ::3], 1)
    return _Periodicity(np.sqrt(periodic.clip(0)), periodic / (covariances(0) + 1e-6), levels)


def _gradients(strip: Reals) -> Reals:
    return np.asarray(cv2.Sobel(strip, cv2.CV_32F, 1, 0, scale=1 / 8))


def grow_region(seed: ThreadRegion, layers: list[Layer]) -> ThreadRegion | None:
    """Grow a seed across to the crests on both sides, and along as far as the teeth go. A single row gives None."""
    across = periodic_band(seed, layers)
    return periodic_band(_extended_along(across, layers), layers) if across else None


def straightened(region: ThreadRegion, layers: list[Layer]) -> ThreadRegion:
    """Rotate a region about its centre to the bisector of its two sides."""
    upper, lower = (side_band(region, layers, high=high).step for high in (True, False))
    rotation = (upper - lower) / abs(upper - lower) * abs(region.step) / region.step
    origin = region.middle - (region.middle - region.origin) * rotation
    return replace(region, origin=origin, step=region.step * rotation)


def periodic_band(
    seed: ThreadRegion, layers: list[Layer], reach: float = THREAD_WIDTHS_PITCHES[1]
) -> ThreadRegion | None:
    """Widen a seed to cover the periodic rows of one body, within `reach` pitches of its middle.

    Return None if the seed is not periodic, or if the band is too narrow for a thread.
    """
    middle = (seed.low + seed.high) / 2
    wide = replace(seed, low=middle - reach, high=middle + reach)
    amplitudes, coherences, levels = _periodicity_of(_strip_of(wide, layers))
    rows = wide.low + np.arange(len(levels)) / STRIP_SAMPLES
    in_seed = (rows >= seed.low) & (rows <= seed.high)
    threshold = max(MIN_RELATIVE_AMPLITUDE * amplitudes[in_seed].max(), MIN_TOOTH_GRADIENT)
    bands = _bands((coherences > MIN_TOOTH_COHERENCE) & (amplitudes > threshold))
    seeded = [index for index, band in enumerate(bands) if in_seed[slice(*band)].any()]
    if not seeded:
        return None
    first, last = seeded[0], seeded[-1]
    while first > 0 and _is_body(levels, bands[first - 1], (bands[first][0], bands[last][1])):
        first -= 1
    while last + 1 < len(bands) and _is_body(levels, (bands[first][0], bands[last][1]), bands[last + 1]):
        last += 1
    low, high = rows[bands[first][0]], rows[bands[last][1] - 1]
    return replace(seed, low=float(low), high=float(high)) if high - low > THREAD_WIDTHS_PITCHES[0] else None


def _bands(is_periodic: Mask) -> list[tuple[int, int]]:
    bands: list[tuple[int, int]] = []
    for start, stop in runs(is_periodic):
        if bands and start - bands[-1][1] <= MAX_BAND_GAP_PITCHES * STRIP_SAMPLES:
            start = bands.pop()[0]
        bands.append((start, stop))
    return [(start, stop) for start, stop in bands if stop - start > 2]


def _is_body(levels: Reals, before: tuple[int, int], after: tuple[int, int]) -> bool:
    """Tell whether the rows between two bands of teeth differ from the background beyond both."""
    between = levels[before[1] : after[0]]
    start, stop, pitch = before[0], after[1], STRIP_SAMPLES
    beyond = levels[np.clip([start - pitch // 3, stop + pitch // 3], 0, len(levels) - 1)]
    tolerance = BACKGROUND_TOLERANCE * np.ptp(levels[max(start - pitch, 0) : stop + pitch])
    like_background = (np.abs(between[:, None] - beyond) < tolerance).any(1)
    return bool(like_background.mean() < MAX_BACKGROUND_IN_BODY)


def _extended_along(region: ThreadRegion, layers: list[Layer]) -> ThreadRegion:
    """Lengthen a region for as long as both of its sides stay periodic."""
    long = replace(region, first=region.first - MAX_EXTENSION_PITCHES, last=region.last + MAX_EXTENSION_PITCHES)
    gradients = _gradients(_strip_of(long, layers))
    zone = round(TOOTH_BAND_PITCHES * STRIP_SAMPLES)
    products = gradients[:, STRIP_SAMPLES:] * gradients[:, :-STRIP_SAMPLES]
    along = long.first + 0.5 + np.arange(products.shape[1]) / STRIP_SAMPLES
    in_seed = (along > region.first) & (along < region.last)
    continues = np.ones(len(along), bool)
    for side in (products[:zone], products[-zone:]):
        covariances = cv2.blur(side.mean(0)[None], (2 * STRIP_SAMPLES, 1))[0]
        continues &= covariances > MIN_CONTINUING_COVARIANCE * np.median(covariances[in_seed])
    start, stop = max(runs(continues), key=lambda run: in_seed[slice(*run)].sum(), default=(0, 0))
    if stop - start < in_seed.sum() / 2:
        return region
    return replace(region, first=float(along[start]), last=float(along[stop - 1]))


def face_contrast(thread: ThreadRegion, grey: Grey) -> float:
    """Return the thread's periodic contrast between its two sides, over that of its teeth. A shadow has 0."""
    amplitudes = _periodicity_of(sample_at(grey, thread.grid(STRIP_SAMPLES)).astype(np.float32)).amplitudes
    face = amplitudes[STRIP_SAMPLES:-STRIP_SAMPLES]
    return float(np.quantile(face, FACE_QUANTILE)) / max(float(amplitudes.max()), 1e-6) if len(face) else 0.0


def side_band(region: ThreadRegion, layers: list[Layer], *, high: bool) -> ThreadRegion:
    """Return the band of one side's teeth, aligned so that its crests lie at 0 and `high` points outward.

    The crests are located in several segments, since a taper or perspective sets the two sides at an angle.
    """
    half = (region.last - region.first) / 2
    origin = region.origin + region.step * complex(region.first + half, region.high if high else region.low)
    depth = min(SIDE_SEARCH_PITCHES[0], (region.high - region.low) / 2)
    side = ThreadRegion(origin, region.step if high else -region.step, -half, half, -depth, SIDE_SEARCH_PITCHES[1])
    count = int(np.clip(2 * half / MIN_SEGMENT_PITCHES, 1, MAX_SIDE_SEGMENTS))
    segments = np.array_split(_strip_of(side, layers), count, 1)
    crests = side.low + np.array([_crest_row(segment) for segment in segments]) / STRIP_SAMPLES
    along = half * np.linspace(-1, 1, 2 * count + 1)[1::2]
    # The Theil-Sen estimator is robust to one segment that lies against another object.
    slopes = [(crests[j] - crests[i]) / (along[j] - along[i]) for i, j in combinations(range(count), 2)]
    slope = float(np.clip(np.median(slopes or [0.0]), -MAX_SIDE_SLOPE, MAX_SIDE_SLOPE))
    origin += 1j * side.step * float(np.median(crests - slope * along))
    return replace(side, origin=origin, step=side.step * complex(1, slope))


def _crest_row(strip: Reals) -> float:
    """Return the outermost row at which the amplitude of the teeth falls below a fraction of its peak.

    The gradient across the strip is taken first, since a sharp flank has one and a soft cast shadow does not.
    """
    amplitudes, coherences, _ = _periodicity_of(np.asarray(cv2.Sobel(strip, cv2.CV_32F, 0, 1, scale=1 / 8)))
    amplitudes = amplitudes * (coherences > MIN_TOOTH_COHERENCE)
    level = CREST_AMPLITUDE * float(np.quantile(amplitudes, 0.9))
    row = min(int(np.flatnonzero(amplitudes >= level)[-1]), len(amplitudes) - 2)
    fall = max(amplitudes[row] - amplitudes[row + 1], 1e-6)
    return row + float(np.clip((amplitudes[row] - level) / fall, 0, 1))
