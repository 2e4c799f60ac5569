"""Outlines the teeth of one side, where no single threshold separates the part from its background.

Seen from outside, the outline is where the picture first differs from the background by a certain level, whether the
teeth are darker or brighter. A comb filter, which averages neighbouring teeth, suppresses the noise.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ...models.arrays import Mask, Reals
from ...models.numeric import TURN
from ..edges.location import BLURS_PX, Edges, Spread, locate_edges
from ..pixels import sample_at
from .period import ThreadRegion

MIN_OUTLINE_SAMPLES = 32
"""The number of samples to a pitch. There is also at least one to a pixel."""
COMB_TEETH = 5
"""The number of teeth that the comb filter averages."""
HIGHEST_CREST_PITCHES = 0.2
"""The height above the estimated line of the crests at which the search for the outline begins."""
LOWEST_BACKGROUND_PITCHES = -0.08
"""Above this height, teeth fill less than half of each pitch."""
TOOTH_ZONE_PITCHES = (-0.38, -0.1)
"""The heights between which the contrast of the teeth is measured."""
TOOTH_QUANTILE = 0.8
THIN_TOOTH_QUANTILE = 0.97
"""Near its crest a tooth fills a third of the pitch, and a wood screw's tooth a twentieth."""
LEVEL_FACTORS = 1.2 ** np.arange(-1, 6)
"""The levels that are tried, as multiples of half the teeth's contrast."""
CREST_FRACTION = 0.6
"""A level is scored on this outermost part of its outline. Further in, the dark body may have a steeper edge."""
COMB_TOLERANCE_PX = 1.5
COMB_TOLERANCE_PITCHES = 0.06
"""An individual tooth confirms the averaged outline if it lies within the larger of these two."""
MIN_INDIVIDUAL_SUPPORT = 0.85
"""With less support, individual teeth are too unclear, and the averaged outline is used."""
MIN_TOOTH_CONTRAST = 3
"""In grey levels. Anything less is noise."""
MIN_POLARITY = 0.5
"""The teeth's mean difference from the background, over its mean magnitude. With less they have both signs."""


class ToothOutline(NamedTuple):
    """The outline of one side's teeth, in pixels."""

    edges: Edges
    spread: Spread
    support: float
    """The fraction of the averaged outline that individual teeth confirm."""

    @property
    def is_averaged(self) -> bool:
        """Tell whether the edges come from the mean of neighbouring teeth."""
        return self.support < MIN_INDIVIDUAL_SUPPORT


def outline_teeth(side: ThreadRegion, light: Reals) -> ToothOutline | None:
    """Locate the outline of the teeth in a side's band, or return None if they have too little contrast.

    Args:
        side: The band, with its crests near 0 and `high` pointing outward.
        light: The picture in linear light.
    """
    pitch_px = abs(side.step)
    samples = max(MIN_OUTLINE_SAMPLES, round(pitch_px))
    strip = sample_at(light, side.grid(samples))
    across = side.low + np.arange(len(strip)) / samples
    strip = strip - _background(strip, int(np.searchsorted(across, LOWEST_BACKGROUND_PITCHES)), samples)
    averaged = _comb_filtered(strip, samples)
    teeth = averaged[(across >= TOOTH_ZONE_PITCHES[0]) & (across <= TOOTH_ZONE_PITCHES[1])]
    individual, averaged = (_rectified(each[across < HIGHEST_CREST_PITCHES], teeth) for each in (strip, averaged))
    level = _steepest_level(averaged, np.abs(teeth), int(np.searchsorted(across, TOOTH_ZONE_PITCHES[0])))
    if level is None:
        return None

    heights, found, slopes = _outermost_crossings(averaged, level)
    single_heights, single_found, _ = _outermost_crossings(individual, level)
    steepness = np.hypot(1, np.gradient(heights).clip(-3, 3))
    tolerances = steepness * samples * max(COMB_TOLERANCE_PX / pitch_px, COMB_TOLERANCE_PITCHES)
    support = float((found & single_found & (np.abs(single_heights - heights) < tolerances)).sum() / found.sum())
    differences = averaged
    if support >= MIN_INDIVIDUAL_SUPPORT:
        differences, heights, found = individual, np.where(single_found, single_heights, heights), single_found

    blurs = 2 * level / (slopes * steepness) / np.sqrt(TURN)  # under a lamp, some crests are far softer than others
    blur_px = float(np.clip(np.median(blurs[found]) * pitch_px / samples, BLURS_PX[0], pitch_px / 4))
    inward = -1j * np.exp(1j * np.arctan(cv2.blur(np.gradient(heights)[None], (3, 1))[0]))
    levels = np.zeros(len(heights)), np.full(len(heights), 2 * level)
    located = locate_edges(differences, np.arange(len(heights)) + 1j * heights, inward, levels, blurs, 1)
    points = side.origin + side.step * (complex(side.first, side.low) + located.points / samples)
    to_bright = inward * side.step / pitch_px * (-1 if teeth.mean() < 0 else 1)
    return ToothOutline(Edges(points, to_bright, found & located.found).only_found(), Spread(blur_px), support)


def _background(strip: Reals, lowest: int, samples: int) -> Reals:
    """Estimate the background as the median of each pitch. Rows below `lowest` take the values of that row.

    A cast shadow beside the part therefore counts as background.
    """
    teeth = strip.shape[1] // samples
    medians = np.median(strip[lowest:, : teeth * samples].reshape(-1, teeth, samples), 2)
    background = cv2.resize(medians, (teeth * samples, len(medians)))
    return np.pad(background, ((lowest, 0), (0, strip.shape[1] - teeth * samples)), "edge")


def _comb_filtered(strip: Reals, samples: int) -> Reals:
    """Average each sample with those that lie whole pitches from it."""
    comb = np.zeros((1, (COMB_TEETH - 1) * samples + 1), np.float32)
    comb[0, ::samples] = 1
    total, count = (cv2.filter2D(each, -1, comb, borderType=cv2.BORDER_CONSTANT) for each in (strip, strip[:1] * 0 + 1))
    return np.asarray(total / count)


def _rectified(differences: Reals, teeth: Reals) -> Reals:
    """Make the teeth positive. If they have one polarity the sign is kept, so that a halo is not taken for them."""
    mean = teeth.mean()
    has_polarity = abs(mean) > MIN_POLARITY * np.abs(teeth).mean()
    return np.asarray(differences * np.sign(mean) if has_polarity else np.abs(differences))


def _steepest_level(differences: Reals, teeth: Reals, lowest_crest: int) -> float | None:
    """Choose the level whose outline has the steepest gradient, among those that reach the crests."""
    usual, thin = np.quantile(teeth, (TOOTH_QUANTILE, THIN_TOOTH_QUANTILE)).tolist()
    contrast = max(usual, thin / 2)
    if contrast < MIN_TOOTH_CONTRAST:
        return None
    gradients = np.hypot(*np.gradient(differences))
    scores = {}
    for level in (contrast / 2 * LEVEL_FACTORS).tolist():
        heights, found, _ = _outermost_crossings(differences, level)
        if found.mean() > 1 / 2 and np.quantile(heights, THIN_TOOTH_QUANTILE) > lowest_crest:
            near_crests = found & (heights > np.quantile(heights, 1 - CREST_FRACTION))
            along = gradients[np.rint(heights).astype(int), np.arange(len(heights))][near_crests]
            scores[level] = float(along.mean()) if len(along) else 0.0
    return max(scores, key=scores.__getitem__, default=None)


def _outermost_crossings(differences: Reals, level: float) -> tuple[Reals, Mask, Reals]:
    """Return for each column the outermost crossing of a level, whether it has one, and the slope there."""
    above = differences > level
    rows = (len(above) - 1 - above[::-1].argmax(0)).clip(0, len(above) - 2)
    columns = np.arange(above.shape[1])
    inner, outer = differences[rows, columns], differences[rows + 1, columns]
    found = (inner > level) & (outer <= level)
    falls = np.maximum(inner - outer, 1e-6)
    return np.where(found, rows + (inner - level) / falls, 0), found, falls
