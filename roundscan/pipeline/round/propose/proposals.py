"""Runs every finder of circles on every channel, and traces the candidates to rims."""

from collections.abc import Callable, Sequence

import numpy as np

from ...pyramid import Layer
from ...views.shots import Shot
from ..rims import Rim
from .candidates import CircleCandidates
from .channels import Channel
from .hough import find_hough_circles
from .level_sets import find_level_set_circles
from .outer_rims import find_outer_rims
from .tracing import trace_rims

CircleFinder = Callable[[list[Layer], Sequence[Rim]], CircleCandidates]
"""A function of a channel's pyramid, and of the rims that earlier finders gave, which it may skip to save time."""
FINDERS: tuple[CircleFinder, ...] = (find_level_set_circles, find_hough_circles)
"""The finders, quickest first. A finder should be generous: the later steps reject what the pixels do not support."""

MIN_OVERRIDING_SUPPORT = 0.6
"""A rim with this support overrides the rims that later channels show in the same place."""
MIN_OVERRIDING_SIZE = 1 / 3
"""Its radius over that of the overridden rim. A smaller rim is only a detail."""
MIN_SECONDARY_SUPPORT = 0.8
"""The support that a rim in colour or texture needs. These channels are coarse, and more often round by chance."""
MIN_SECONDARY_GRADIENT = 5
"""The gradient that it needs, in levels per pixel and in multiples of the clutter. The texture of noise has less."""
LETTER_MARGIN_PX = 3
MIN_LETTER_OVERLAP = 0.8
"""A rim is a letter if this fraction of its edge lies on text, or within that margin of it."""
MAX_LETTER_SUPPORT = 0.9
MAX_LETTER_RADIUS_PX = 20
MIN_LETTER_FORM = 0.1
"""A rim that exceeds the first two limits, and whose form error in radii is below the third, is never a letter."""


def propose_rims(channels: Sequence[Channel], shot: Shot) -> list[Rim]:
    """Return the rims of all channels, except letters. The first channel takes precedence over the others."""
    rims = _find_rims(channels[0].layers)
    for channel in channels[1:]:
        own = [rim for rim in _find_rims(channel.layers) if rim.support > MIN_SECONDARY_SUPPORT]
        own = [rim for rim in own if rim.gradient > MIN_SECONDARY_GRADIENT * max(rim.layer.clutter, 1)]
        rims += _not_overridden(own, [rim for rim in rims if rim.support > MIN_OVERRIDING_SUPPORT])
    return [rim for rim in rims if not _is_letter(rim, shot)]


def _find_rims(layers: list[Layer]) -> list[Rim]:
    rims: list[Rim] = []
    for finder in FINDERS:
        rims += trace_rims(finder(layers, rims), layers)
    return rims + find_outer_rims(rims, layers)


def _not_overridden(rims: Sequence[Rim], others: Sequence[Rim]) -> list[Rim]:
    """Drop each rim that has its centre in another of comparable size, or that has the other's centre in it."""
    centres = np.array([other.centre for other in others])
    radii = np.array([other.radius for other in others])
    reaches = (np.where(radii > MIN_OVERRIDING_SIZE * rim.radius, np.maximum(radii, rim.radius), 0) for rim in rims)
    return [rim for rim, reach in zip(rims, reaches, strict=True) if np.all(np.abs(centres - rim.centre) > reach)]


def _is_letter(rim: Rim, shot: Shot) -> bool:
    is_large_and_whole = rim.support > MAX_LETTER_SUPPORT and rim.radius > MAX_LETTER_RADIUS_PX
    # This test goes first because finding the text is slow.
    if (is_large_and_whole and np.ptp(rim.radii) < MIN_LETTER_FORM * rim.radius) or not shot.text:
        return False
    left, top, right, bottom = (np.array(shot.text) + LETTER_MARGIN_PX * np.array([-1, -1, 1, 1])).T[..., None]
    x, y = rim.points[rim.found].real, rim.points[rim.found].imag
    on_text = (x > left) & (x < right) & (y > top) & (y < bottom)
    return int(np.count_nonzero(on_text.any(0))) > MIN_LETTER_OVERLAP * len(x)
