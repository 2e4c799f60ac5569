"""Finds the thread along an axis that a person has drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from ...models.arrays import Points
from ..pixels import sample_at
from ..views.shots import Shot
from .by_period import MIN_PERIODIC_TEETH, outline_sides
from .period import THREAD_WIDTHS_PITCHES, ThreadRegion, periodic_band, straightened
from .sides import FoundSide, FoundThread
from .silhouette import Silhouette

MAX_AXIS_SINE = 0.26
"""A thread within 15° of the drawn axis runs along it."""
MIN_MARKED_PITCH_PX = 5
"""A shorter period is texture or noise."""
AXIS_STRIP_SHAPE = (160, 1024)
"""The number of lines beside the axis whose spectra are averaged, and the largest number of samples in each."""
AXIS_STRIP_HALF_WIDTH = 0.7
"""In lengths of the drawn axis. It reaches the teeth of a thread that is wider than it is long."""
AXIS_SPECTRUM_PADDING = 8
"""The factor of zero padding, which interpolates the peaks of the spectrum."""
SPECTRUM_BASELINE_TEETH = 7
"""A peak is measured against the median over this width of the spectrum, in teeth along the axis."""
MAX_PITCH_CANDIDATES = 3
"""Several peaks are tried, since a tooth's second harmonic may be stronger than its first."""
SEED_HALF_WIDTHS_PITCHES = (1.0, 2.5, 5.0)
"""Wider seeds are tried in turn, since a shadow is not periodic near its axis."""
MIN_MARKED_SUPPORT = 0.3
"""This is far less than the automatic search requires, since the person vouches for the thread."""


def thread_along(axis: Points, found: Sequence[FoundThread], silhouette: Silhouette) -> FoundThread | None:
    """Return the thread along an axis, which is given by its two ends in pixels; or None if there is none.

    A two-sided thread that the automatic search has `found` there is preferred. Otherwise the pitch is taken from
    the spectrum along the axis, and the sides are outlined from that.
    """
    known = [thread for thread in found if _lies_along(thread, axis)]
    two_sided = [thread for thread in known if len(thread.sides) == 2]
    candidates = two_sided or list(_by_period(axis, silhouette)) or known
    best = max(candidates, key=lambda each: (len(each.sides), min(side.support for side in each.sides)), default=None)
    return best and replace(best, sides=tuple(_trimmed_to(side, axis) for side in best.sides))


def _lies_along(thread: FoundThread, axis: Points) -> bool:
    region, direction = thread.region, axis[1] - axis[0]
    is_parallel = abs((direction / region.step).imag) < MAX_AXIS_SINE * abs(direction / region.step)
    margin = 0 if len(thread.sides) == 2 else THREAD_WIDTHS_PITCHES[1] / 2
    probes = np.linspace(axis[0], axis[1], 9)
    inside = np.mean([region.contains(each, margin) for each in probes])
    return bool(is_parallel and inside > 0.5)


def _by_period(axis: Points, silhouette: Silhouette) -> Iterator[FoundThread]:
    shot = silhouette.shot
    start, span = complex(axis[0]), complex(axis[1] - axis[0])
    for pitch_px in _pitches_px(axis, shot):
        for half_width in SEED_HALF_WIDTHS_PITCHES:
            seed = ThreadRegion(start, pitch_px * span / abs(span), 0, abs(span) / pitch_px, -half_width, half_width)
            band = periodic_band(seed, shot.layers)
            if band is None or not band.low < 0 < band.high:
                continue
            band = straightened(band, shot.layers)
            band = periodic_band(band, shot.layers) or band
            outlined = outline_sides(band, silhouette)
            sides = tuple(side for side in outlined if side.support > MIN_MARKED_SUPPORT and side.angle_deg)
            if sides:
                yield FoundThread(sides, band, far_side_missed=len(sides) == 1)
                break


def _pitches_px(axis: Points, shot: Shot) -> list[float]:
    """Return the likeliest pitches: the peaks of the mean power spectrum of lines parallel to the axis."""
    length_px = abs(axis[1] - axis[0])
    lines, max_samples = AXIS_STRIP_SHAPE
    count = int(min(length_px, max_samples))
    along = np.linspace(0, 1, count)
    across = np.linspace(-AXIS_STRIP_HALF_WIDTH, AXIS_STRIP_HALF_WIDTH, lines)[:, None]
    grid = axis[0] + (axis[1] - axis[0]) * (along + 1j * across)
    strip = np.gradient(sample_at(shot.light, grid), axis=1) * np.hanning(count)
    spectra = np.abs(fft.rfft(strip, AXIS_SPECTRUM_PADDING * count))
    powers = np.sqrt(np.mean(spectra**2, 0))
    teeth = np.arange(len(powers)) / AXIS_SPECTRUM_PADDING
    prominences = powers - ndimage.median_filter(powers, AXIS_SPECTRUM_PADDING * SPECTRUM_BASELINE_TEETH)
    is_peak = prominences == ndimage.maximum_filter1d(prominences, AXIS_SPECTRUM_PADDING + 1)
    peaks = np.flatnonzero(is_peak & (teeth >= MIN_PERIODIC_TEETH) & (teeth < length_px / MIN_MARKED_PITCH_PX))
    strongest = peaks[np.argsort(-prominences[peaks])[:MAX_PITCH_CANDIDATES]]
    return [float(length_px / teeth[peak]) for peak in strongest]


def _trimmed_to(side: FoundSide, axis: Points) -> FoundSide:
    """Keep only the teeth beside the axis, so that a person can leave out a chamfer or a damaged end."""
    length_px = abs(axis[1] - axis[0])
    along_px = ((side.edges.points - axis[0]) / (axis[1] - axis[0])).real * length_px
    pitch_px = abs(side.step)
    kept = (along_px > -pitch_px / 2) & (along_px < length_px + pitch_px / 2)
    if not kept.any() or np.ptp(along_px[kept]) < (MIN_PERIODIC_TEETH + 1) * pitch_px:
        return side
    return replace(side, edges=side.edges.only_found(kept))
