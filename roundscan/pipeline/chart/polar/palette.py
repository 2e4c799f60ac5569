"""Finds the coloured inks of a print-out, and how much of each lies in every cell.

A grid is mostly grey, and grey has no chroma. So the chroma shows a coloured line whole, whatever it runs along.
"""

from functools import reduce
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from ....models.arrays import Grey, Reals

HUE_STEPS = 180
"""Steps round the colour wheel, as OpenCV counts them."""
MIN_INK_CHROMA = 0.1
"""As a fraction of the light. The colour fringes of text and of JPEG mostly have less."""
MIN_INK_SATURATION = 0.22
"""An ink's chroma over its darkness. JPEG washes a thin line out to about 0.3."""
MAX_FRINGE_DARKNESS = 0.8
"""As a fraction of the darkness beside it. A camera's coloured fringes are paler than the line that causes them."""
MIN_INK_TURN = 0.12
"""The fraction of the turn that an ink must show in. A legend has less."""
HUE_NOISE = 2
"""The scatter of one flat colour in a clean picture, in steps to either side."""
MIN_HUE_SPREAD = 6
"""Two inks that are fewer hue steps apart are read as one. The usual red and orange are 14 apart."""
MAX_HUE_SPREAD = 20
"""A cell that is further from every ink belongs to none."""
HUE_BLEND = 4
"""The hue steps over which a cell passes from one ink to the next."""


class Ink(NamedTuple):
    """One coloured ink of a print-out."""

    hue: float
    darkness: float
    """The light that the middle of a line takes, in the darkest channel."""
    darkness_per_chroma: float


class Shading(NamedTuple):
    """The fraction of the light that each cell absorbs, and its hue."""

    darkness: Reals
    """The absorption in the darkest channel."""
    chroma: Reals
    """The difference between the darkest and the lightest channel."""
    hues: Grey

    @classmethod
    def of(cls, absorbed: Grey) -> "Shading":
        """Convert a grey or RGB image of absorption, in which 255 means that no light is left."""
        if absorbed.ndim == 2:
            return cls(absorbed / np.float32(255), np.zeros(absorbed.shape, np.float32), np.zeros_like(absorbed))
        channels = cv2.split(absorbed)
        most, least = reduce(cv2.max, channels), reduce(cv2.min, channels)
        hues = cv2.extractChannel(cv2.cvtColor(absorbed, cv2.COLOR_RGB2HSV), 0)
        return cls(most / np.float32(255), (most - least) / np.float32(255), hues)


def find_inks(shading: Shading, columns: slice) -> list[Ink]:
    """Return the inks within these columns by clustering hues. The ink that covers most of the turn comes first."""
    darkness, chroma, hues = (each[::4, columns] for each in shading)
    is_ridge = chroma == ndimage.maximum_filter1d(chroma, 5, axis=1)
    is_fringe = darkness < MAX_FRINGE_DARKNESS * ndimage.maximum_filter1d(darkness, 7, axis=1)
    is_core = is_ridge & ~is_fringe & (chroma > MIN_INK_CHROMA) & (chroma > MIN_INK_SATURATION * darkness)
    rows = np.nonzero(is_core)[0]
    darkness, chroma, hues = darkness[is_core], chroma[is_core], hues[is_core].astype(int)
    inks: list[Ink] = []
    left = np.ones(len(rows), bool)
    while left.any():
        seen = np.zeros((len(is_core), HUE_STEPS), bool)
        seen[rows[left], hues[left] % HUE_STEPS] = True
        turns = ndimage.maximum_filter1d(seen, 2 * HUE_NOISE + 1, axis=1, mode="wrap").mean(0)
        if turns.max() < MIN_INK_TURN:
            break
        offsets = _hue_offsets(hues, float((turns + seen.mean(0)).argmax()))
        own = left & (np.abs(offsets) <= MIN_HUE_SPREAD)
        hue = float((turns + seen.mean(0)).argmax() + np.median(offsets[own]))
        # Of two shades of one hue, the bolder sets the ink.
        bold = own & (chroma >= np.quantile(chroma[own], 0.6))
        inks.append(
            Ink(hue % HUE_STEPS, float(np.median(darkness[bold])), float(np.median(darkness[bold] / chroma[bold])))
        )
        left &= ~own & (np.abs(_hue_offsets(hues, hue)) > MIN_HUE_SPREAD)
    return inks


def darkness_in_ink(shading: Shading, ink: Ink, inks: list[Ink]) -> Reals:
    """Return the part of each cell's darkness that is due to `ink`, which is one of `inks`."""
    fractions = cv2.LUT(shading.hues, _hue_fractions(ink, inks))
    return np.asarray(np.minimum(shading.chroma * np.float32(ink.darkness_per_chroma), shading.darkness) * fractions)


def ink_for(absorbed: Reals, inks: list[Ink], spread: float = MAX_HUE_SPREAD) -> Ink | None:
    """Return the ink that absorbs the three channels in these proportions, or None for a grey or another hue."""
    if not inks or absorbed.max() <= 0 or np.ptp(absorbed) < MIN_INK_SATURATION * absorbed.max():
        return None
    cell = (255 * absorbed.clip(0) / absorbed.max()).astype(np.uint8).reshape(1, 1, 3)
    hue = Shading.of(cell).hues.item()
    distances = np.abs(_hue_offsets(np.array([ink.hue for ink in inks]), hue))
    return inks[distances.argmin()] if distances.min() < spread else None


def _hue_fractions(ink: Ink, inks: list[Ink]) -> Reals:
    """Return a look-up table from a hue to the fraction that belongs to this ink."""
    hues = np.arange(256)
    own = np.abs(_hue_offsets(hues, ink.hue))
    limit = np.full(256, 2.0 * MAX_HUE_SPREAD) - own
    for other in inks:
        if other is not ink:
            limit = np.minimum(limit, np.abs(_hue_offsets(hues, other.hue)))
    return np.asarray(np.clip(0.5 + (limit - own) / (2 * HUE_BLEND), 0, 1), np.float32)


def _hue_offsets(hues: np.ndarray, hue: float) -> Reals:
    return np.asarray((hues - hue + HUE_STEPS / 2) % HUE_STEPS - HUE_STEPS / 2)
