"""Separates one ink of a printed plot from all the others: hatching, markers, fills, circles and text."""

from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Pixels, Reals
from ...pixels import closed

LEAST_COLOUR = 0.3
"""An ink whose channels differ by less than this share of the darkest one is a grey."""
HUES_DEG = (20, 40)
"""Up to the first, another hue is this ink's own; from the second, it is not. Red and magenta are 60° apart."""
OWN_SHARE = 0.35
"""What looks like other ink, up to this share of the own ink there, is only JPEG's loss of colour."""


class Ink(NamedTuple):
    absorbed: Reals
    """The shares of red, green and blue that it takes; or of the one grey."""
    widest_px: float
    """Anything broader is a fill."""

    @property
    def is_grey(self) -> bool:
        return bool(np.ptp(self.absorbed) < LEAST_COLOUR * self.absorbed.max())

    def matches(self, other: "Ink") -> bool:
        if self.is_grey or other.is_grey:
            return self.is_grey == other.is_grey
        return bool(_hue_likeness(other.absorbed, self.absorbed) > 0.5)


def absorbed_by_lines(pixels: Pixels, widest_px: float) -> Reals:
    """What each pixel takes of each channel of the ground round it. It has a last axis even for a grey picture."""
    paper = closed(pixels, round(widest_px) + 1, round(widest_px) + 1)
    return np.atleast_3d(cv2.divide(paper - pixels, np.maximum(paper, 30), dtype=cv2.CV_32F))


def separate(absorbed: Reals, ink: Ink) -> tuple[Reals, Reals]:
    """The darkness of this ink, and of the others, which may lie over it."""
    channels = cv2.split(absorbed)
    least, most = np.minimum.reduce(channels), np.maximum.reduce(channels)
    if ink.is_grey:
        own = least
    else:
        own = np.minimum((most - least) * (ink.absorbed.max() / np.ptp(ink.absorbed)), most)
        own *= _hue_likeness(absorbed, ink.absorbed)
    return own, np.maximum(most - (1 + OWN_SHARE) * own, 0)


def _hue_likeness(absorbed: Reals, ink: Reals) -> Reals:
    wheel = np.exp(2j * np.pi * np.arange(3) / 3).astype(np.complex64)
    apart_deg = np.abs(np.angle((absorbed @ wheel) * np.conj(ink @ wheel), deg=True))
    return np.asarray(np.clip((HUES_DEG[1] - apart_deg) / (HUES_DEG[1] - HUES_DEG[0]), 0, 1), np.float32)
