"""Finds threads by their period, where light from the front or on the flanks leaves no clean shadow."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..edges.location import FRAME_MARGIN_PX
from ..pyramid import Layer, layers_within
from ..views.shots import Shot
from .crests import outline_teeth
from .period import ThreadRegion, grow_region, periodic_band, side_band, straightened
from .sides import FoundSide, FoundThread, flank_angle, is_thread, reading_position
from .silhouette import Silhouette
from .teeth import ToothRow, find_rows, longest_outlines

MIN_PERIODIC_TEETH = 3
"""Fewer teeth do not establish a period."""
MIN_PERIODIC_SUPPORT = 0.55
"""The fraction of an averaged outline that individual teeth must confirm. Averaging turns any texture into teeth."""
MIN_PHASE_AGREEMENT = 0.95
"""If this fraction of an outline lies within one blur of the boundary between the phases, that boundary is used."""
MIN_CONVINCING_TEETH = 5
"""Fewer teeth are taken for chance texture, if they have no outline or lie beside a thread that is already known."""
CREST_SEARCH_PITCHES = 1.5
"""The distance outside an outline's crests within which fainter teeth are sought."""
MAX_EXCESS_WIDTH_PITCHES = 0.45
MAX_EXCESS_WIDTH_BLURS = 4
"""Blur makes a periodic band wider than its teeth, by up to the larger of these two."""

MAX_SEED_LAYER_PIXELS = 3.5e6
"""A larger picture is searched on a coarser layer, for speed."""
SEED_LEVELS = 7
"""The number of thresholds. Under a lamp, each side of a thread may show its teeth at a different one."""
SEED_RANGE_QUANTILES = (0.002, 0.998)
"""The range that the thresholds divide. It leaves out highlights and hot pixels."""
SEED_OUTLINE_POINTS = (81, 40_000)
"""A shorter outline has no room for a row of teeth, and a longer one runs through a noisy background."""
MAX_OUTLINES_PER_LEVEL = 12
MAX_LEVEL_SET_SEEDS = 60
"""This and the limit on outlines bound the time that a textured picture takes."""
MAX_STRIPE_LAYER_PIXELS = 1.5e6
"""Larger layers are not searched for stripes, for speed."""
STRIPE_PATCH_PX = 48
STRIPE_PERIODS_PX = (6, 13)
"""Each layer covers one octave of periods, of which a patch holds at least three."""
MIN_STRIPE_PEAK = 0.25
"""As a fraction of the power in that octave. A windowed sine wave has 0.44 in its peak, and an edge under 0.2."""
STRIPE_SEED_TEETH = 7
"""The length of a seed. It is about that of a patch."""
MAX_STRIPE_SEEDS = 15
"""Only the strongest patches are tried, for speed."""


def threads_by_period(
    silhouette: Silhouette, known: Sequence[FoundThread]
) -> tuple[list[FoundThread], list[ThreadRegion]]:
    """Grow each seed to a periodic region, and outline its two sides.

    Returns:
        The threads other than the `known` ones, and the periodic regions whose sides could not be outlined.
    """
    layers = silhouette.shot.layers
    threads: list[FoundThread] = []
    unmeasured: list[ThreadRegion] = []

    def is_taken(region: ThreadRegion) -> bool:
        return any(region.overlaps(each.region) for each in (*known, *threads))

    toothed = _level_set_seeds(layers)
    for seed in (*toothed, *_stripe_seeds(layers)):
        region = None if is_taken(seed) else grow_region(seed, layers)
        if region is None or is_taken(region):
            continue
        is_long = region.last - region.first >= MIN_CONVINCING_TEETH
        if known and not is_long:
            continue
        sides = tuple(side for side in outline_sides(region, silhouette) if side.support > MIN_PERIODIC_SUPPORT)
        if len(sides) == 2 and is_thread(sides, region.high - region.low):
            threads.append(FoundThread(sides, region))
        elif is_long and seed in toothed:  # stripes without teeth may be any regular pattern
            unmeasured.append(region)
    return threads, [region for region in unmeasured if not is_taken(region)]


def reaches_crests(thread: FoundThread, shot: Shot) -> bool:
    """Tell whether a thread's outline reaches its crests. If it misses grey crests, the periodic band is wider."""
    region = thread.region
    periodic = periodic_band(region, [Layer(shot.grey, 1)], (region.high - region.low) / 2 + CREST_SEARCH_PITCHES)
    blur_pitches = (1 + thread.sides[0].spread.blur_px) / abs(region.step)
    allowed = max(MAX_EXCESS_WIDTH_PITCHES, MAX_EXCESS_WIDTH_BLURS * blur_pitches)
    return periodic is None or (periodic.high - periodic.low) - (region.high - region.low) < allowed


def outline_sides(region: ThreadRegion, silhouette: Silhouette) -> tuple[FoundSide, ...]:
    """Outline the sides of a periodic region, and return those that succeed, the upper or left one first."""
    if region.last - region.first < MIN_PERIODIC_TEETH:
        return ()
    bands = (side_band(region, silhouette.shot.layers, high=high) for high in (False, True))
    sides = filter(None, (_side_in(band, silhouette) for band in bands))
    return tuple(sorted(sides, key=lambda side: reading_position(side.edges.points.mean())))


def _side_in(band: ThreadRegion, silhouette: Silhouette) -> FoundSide | None:
    shot = silhouette.shot
    outline = outline_teeth(band, shot.light) if shot.in_view(np.array(band.origin), FRAME_MARGIN_PX) else None
    if outline is None:
        return None
    edges = outline.edges.only_found(shot.in_view(outline.edges.points, FRAME_MARGIN_PX))
    if not len(edges.points):
        return None
    # Between two uniform phases the edge lies half-way between their levels, as in the search by outline.
    spread, adapted = outline.spread, silhouette.adapted_to(edges.points, edges.to_bright)
    if not (adapted.is_uneven or outline.is_averaged):
        refined = adapted.refine(edges.points, edges.to_bright)
        if np.mean(refined.found & (np.abs(refined.points - edges.points) < adapted.blur_px)) > MIN_PHASE_AGREEMENT:
            edges, spread = refined.only_found(), adapted.spread
    start = band.origin + band.step * band.first
    angle_deg, sharp = flank_angle(edges.points, start, band.step, spread.blur_px)
    teeth = band.last - band.first
    return FoundSide(
        edges, spread, start, band.step, teeth, outline.support, angle_deg, sharp, averaged=outline.is_averaged
    )


def _level_set_seeds(layers: list[Layer]) -> list[ThreadRegion]:
    """Threshold a picture at several levels, and return the rows of teeth in the outlines, the largest first."""
    layer = layers_within(layers, MAX_SEED_LAYER_PIXELS)[0]
    darkest, brightest = np.quantile(layer.smooth[::8, ::8], SEED_RANGE_QUANTILES)
    rows: list[ToothRow] = []
    for level in np.linspace(darkest, brightest, SEED_LEVELS + 2)[1:-1]:
        dark = cv2.medianBlur((layer.smooth < np.float32(level)).view(np.uint8), 3)
        rows += find_rows(*longest_outlines(dark, MAX_OUTLINES_PER_LEVEL, *SEED_OUTLINE_POINTS))
    seeds = [
        replace(row.region, origin=complex(layer.to_picture(np.array(row.origin))), step=row.step * layer.factor)
        for row in rows
    ]
    return sorted(seeds, key=lambda seed: -seed.area_px2)[:MAX_LEVEL_SET_SEEDS]


def _stripe_seeds(layers: list[Layer]) -> list[ThreadRegion]:
    """Return the striped regions of a picture, the strongest first.

    A thread that is lit from the front is striped, and may have no outline at any single threshold. Its stripes lean
    by the helix angle, so each region is straightened.
    """
    found = [each for layer in layers_within(layers, MAX_STRIPE_LAYER_PIXELS) for each in _stripes_on(layer)]
    strongest = sorted(found, key=lambda each: -each[0])[:MAX_STRIPE_SEEDS]
    bands = (periodic_band(seed, layers) for _, seed in strongest)
    return [straightened(band, layers) for band in bands if band]


def _stripes_on(layer: Layer) -> list[tuple[float, ThreadRegion]]:
    """Return the peak power and a seed for each patch whose spectrum is dominated by one wave."""
    side = STRIPE_PATCH_PX
    if min(layer.pixels.shape) < side:
        return []
    patches = sliding_window_view(layer.smooth, (side, side))[:: side // 2, :: side // 2]
    tapered = (patches - patches.mean((2, 3), keepdims=True)) * cv2.createHanningWindow((side, side), cv2.CV_32F)
    powers = np.abs(fft.rfft2(tapered)) ** 2
    frequencies = fft.rfftfreq(side) + 1j * fft.fftfreq(side)[:, None]
    in_octave = (np.abs(frequencies) > 1 / STRIPE_PERIODS_PX[1]) & (np.abs(frequencies) < 1 / STRIPE_PERIODS_PX[0])
    octave = powers[..., in_octave]
    seeds = []
    for row, column in np.argwhere(octave.max(2) > MIN_STRIPE_PEAK * octave.sum(2)).tolist():
        peak = frequencies[in_octave][octave[row, column].argmax()]
        # The centroid of the peak and its eight neighbours interpolates between the bins.
        weights = powers[row, column] * (np.abs(frequencies - peak) < 1.5 / side)
        step = layer.factor / complex((weights * frequencies).sum() / weights.sum()).conjugate()
        centre = complex(layer.to_picture(np.array(complex(column + 1, row + 1) * side / 2)))
        seed = ThreadRegion(centre, step, -STRIPE_SEED_TEETH / 2, STRIPE_SEED_TEETH / 2, -0.5, 0.5)
        seeds.append((float(octave[row, column].max()), seed))
    return seeds
