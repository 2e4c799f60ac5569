"""Converts grey levels back to light. An edge lies half-way between dark and bright only in light."""

from statistics import NormalDist
from typing import NamedTuple

import cv2
import numpy as np

from ...files.scan import Tags
from ...models.arrays import Grey, Reals
from ...models.frames.camera import Calibration

BLUR_MARGIN = 1.2
"""A blur that was measured under the wrong curve may be too small by this factor."""


class Tone(NamedTuple):
    """The curve that relates a picture's grey levels to light."""

    curve: str = "linear"
    """Either "linear", "srgb" or a gamma."""
    known: bool = True
    """Whether the user or the camera stated it, or reference parts were measured under the same curve."""


def tone_for(tags: Tags, given: str | None, calibration: Calibration | None) -> Tone:
    """Choose the tone curve from the calibration, the user's option or the file's tags."""
    own = Tone(given) if given else Tone(tags.tone or "linear", tags.tone is not None and tags.tone_is_sure)
    if calibration is None or calibration.tone is None:
        return own
    if calibration.distortion_x and calibration.edge_offset_um is None:  # dots lie where they do under any curve
        return Tone(given) if given else Tone(calibration.tone, own == Tone(calibration.tone))
    return Tone(calibration.tone, calibration.edge_offset_um is not None or own == Tone(calibration.tone))


def light_of(levels: Reals, curve: str) -> Reals:
    """Convert grey levels to linear light. Both run from 0 to 255."""
    fraction = np.clip(levels, 0, None) / 255
    if curve == "srgb":
        return np.asarray(255 * np.where(fraction <= 0.04045, fraction / 12.92, ((fraction + 0.055) / 1.055) ** 2.4))
    return np.asarray(255 * fraction ** (1.0 if curve == "linear" else float(curve)))


def levels_of(light: Reals, curve: str) -> Grey:
    """Undo `light_of`, to whole grey levels."""
    table = np.interp(np.arange(0, 255.01, 1 / 16), light_of(np.arange(256.0), curve), np.arange(256.0))
    return np.asarray(table.round().astype(np.uint8)[np.rint(16 * light.clip(0, 255)).astype(np.uint16)])


def linear_picture(grey: Grey, curve: str) -> Reals:
    """Convert a picture to linear light."""
    if curve == "linear":
        return grey.astype(np.float32)
    if grey.dtype == np.uint8:
        return np.asarray(cv2.LUT(grey, light_of(np.arange(256.0), curve).astype(np.float32)))
    return light_of(grey.astype(np.float32), curve).astype(np.float32)


def unknown_shift_px(tone: Tone, dark: float, bright: float, blur_px: float) -> float:
    """Return how far an edge between these grey levels would move under the other usual curve."""
    if tone.known or bright <= dark:
        return 0.0
    low, middle, high = light_of(np.array([dark, (dark + bright) / 2, bright]), "srgb")
    return BLUR_MARGIN * blur_px * abs(NormalDist().inv_cdf((middle - low) / (high - low)))
