"""Finds the lines that are drawn on a screen or on its overlay, in a picture whose inscribed circle is the glass.

Places are complex, in radii of the glass from its centre, with y downward.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from ...models.arrays import Mask, Points, Reals
from ...models.numeric import full_turn, parabolic_offset, robust_fit, robust_sigma
from ..pixels import blurred, profiles

WIDEST_LINE = 0.011
"""The width of a line with its blur, in radii. That is 1.6 mm on a screen of 300 mm."""
FIELD = 0.97
"""Further out, the rim's own blur shows."""
MIN_DARKNESS = 0.03
"""The fraction of the light that a line takes, after blurring."""
LINE_SIGMAS = 2
"""In a noisy picture it must take this many standard deviations more."""
MIN_EDGE_CONTRAST = 1.6
"""The ratio of the levels near a shadow's edge, where lines cannot be told."""
HOUGH_PX = 600
MIN_LINE_LENGTH = 0.3
"""The length that must show, in radii. A shadow may hide the rest."""
MAX_OFF_CENTRE = 0.25
"""Perspective moves the centre by less, even from half a metre and 40° off square."""
MAX_LINES = 24
MAX_CROSS_COSINE = 0.06
MIN_LINE_SCATTER_PX = 0.05
INDEPENDENT_POINTS = 8
RING_RAYS = 720
MIN_RING_TURN = 0.1
"""The fraction of a ring that must lie clear of every edge for it to be found."""
RING_QUANTILE = 0.25
MIN_SERIES = 3
MIN_SERIES_SHARE = 0.6
"""The number and the fraction of an even series' rings that must be in view."""


class Darkness(NamedTuple):
    """A picture's thin dark lines."""

    closed: Reals
    """The light without them."""
    fraction: Reals
    """The fraction of the light that they take."""
    is_plain: Mask
    """Where no shadow's edge is near, and the glass is in view."""


class Straight(NamedTuple):
    """The line of the places z for which Re(z / normal) is `offset`."""

    normal: complex
    offset: float
    error: float
    darkness: float


@dataclass(frozen=True)
class DrawnLines:
    """The straight lines near the centre, and the rings about it."""

    straight: list[Straight]
    radii: Reals

    def near(self, places: Points) -> Mask:
        """Tell which places a line or its blur covers."""
        radii, found = np.abs(places), np.zeros(places.shape, bool)
        for line in self.straight:
            found |= np.abs((places / line.normal).real - line.offset) < WIDEST_LINE / 2
        for radius in self.radii:
            found |= np.abs(radii - radius) < WIDEST_LINE / 2
        return found


def places_in(side_px: int) -> Points:
    """Return the place of every pixel."""
    steps = np.linspace(-1, 1, side_px, dtype=np.float32)
    return np.asarray(steps + 1j * steps[:, None])


def darkness_of(light: Reals, in_view: Mask) -> Darkness:
    """Remove the lines by a closing, which leaves a shadow's edge where it is."""
    width_px = max(round(WIDEST_LINE * len(light) / 2), 5) | 1
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width_px, width_px))
    smooth = blurred(light, 0.7)
    closed = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, disc)
    # The floor keeps the noise in a black shadow from counting.
    floor = 0.02 * float(np.quantile(closed[::8, ::8], 0.9))
    square = np.ones((width_px + 2, width_px + 2), np.uint8)
    is_plain = cv2.dilate(closed, square) + floor < MIN_EDGE_CONTRAST * (cv2.erode(closed, square) + floor)
    is_plain &= in_view & (np.abs(places_in(len(light))) < FIELD)
    return Darkness(closed, (closed - smooth) / (closed + floor), is_plain)


def straight_lines(darkness: Darkness) -> list[Straight]:
    """Find the long straight lines that pass near the centre, the darkest first."""
    fraction = np.where(darkness.is_plain, darkness.fraction, 0)
    side_px = min(HOUGH_PX, len(fraction))
    least = MIN_DARKNESS + LINE_SIGMAS * robust_sigma(fraction[::4, ::4][darkness.is_plain[::4, ::4]])
    is_line = cv2.resize(np.float32(fraction > least), (side_px, side_px), interpolation=cv2.INTER_AREA) > 0.4
    found = cv2.HoughLines(is_line.view(np.uint8), 1, np.pi / 720, round(MIN_LINE_LENGTH * side_px / 2))
    rough: list[tuple[complex, float]] = []
    for distance_px, angle_rad in found[:2000, 0].tolist() if found is not None else ():
        normal = complex(np.exp(1j * angle_rad))
        offset = 2 * distance_px / (side_px - 1) - normal.real - normal.imag
        is_new = all(
            abs((normal / other).imag) > 0.04 or abs(offset * normal - at * other) > 0.03 for other, at in rough
        )
        if abs(offset) < MAX_OFF_CENTRE and is_new and len(rough) < MAX_LINES:
            rough.append((normal, offset))
    return sorted(filter(None, (_refined(fraction, *each) for each in rough)), key=lambda each: -each.darkness)


def _refined(fraction: Reals, normal: complex, offset: float) -> Straight | None:
    radius_px, along = (len(fraction) - 1) / 2, np.linspace(-1, 1, 400)
    steps = np.arange(-1, 1.01, 0.1) * max(WIDEST_LINE * radius_px, 3)
    for _ in range(2):
        points = radius_px * (normal * (offset + 1j * along) + 1 + 1j)
        across = profiles(fraction, points, np.full(len(along), normal), steps)
        is_seen = across.max(1) > MIN_DARKNESS
        if is_seen.mean() < MIN_LINE_LENGTH / 2:
            return None
        weights = (across - across.max(1, keepdims=True) / 3).clip(0)[is_seen]
        design, apart_px = np.vander(along[is_seen], 2), weights @ steps / weights.sum(1)
        (slope, shift), _ = robust_fit(design, apart_px, MIN_LINE_SCATTER_PX)
        normal, offset = complex(normal * np.exp(-1j * slope / radius_px)), offset + shift / radius_px
    residuals_px = apart_px - design @ [slope, shift]
    is_on = np.abs(residuals_px) < steps[-1] / 6
    if is_on.sum() < max(MIN_LINE_LENGTH / 2 * len(along), is_seen.sum() / 2):
        return None
    lever = np.linalg.inv(design[is_on].T @ design[is_on] / is_on.sum())[1, 1]
    error_px = max(robust_sigma(residuals_px), MIN_LINE_SCATTER_PX) * np.sqrt(lever / INDEPENDENT_POINTS)
    return Straight(normal, offset, float(error_px / radius_px), float(np.median(across.max(1)[is_seen][is_on])))


def cross_of(lines: list[Straight]) -> tuple[complex, float] | None:
    """Return where the darkest pair of lines at right angles cross, and its standard deviation.

    An overlay that is off centre has such pairs too. Their distance counts in the error, as they may be the cross-hair.
    """
    pairs = [each for each in combinations(lines, 2) if abs((each[0].normal / each[1].normal).real) < MAX_CROSS_COSINE]
    if not pairs:
        return None
    pairs.sort(key=lambda pair: -pair[1].darkness)
    crossings = [1j * (a.offset * b.normal - b.offset * a.normal) / (a.normal / b.normal).imag for a, b in pairs[:2]]
    return crossings[0], float(np.hypot(max(each.error for each in pairs[0]), abs(crossings[0] - crossings[-1]) / 2))


def rings_of(darkness: Darkness) -> Reals:
    """Return the radii of the rings about the centre."""
    from scipy.signal import find_peaks  # It takes half a second to import, and only a screen needs it.

    radius_px = (len(darkness.fraction) - 1) / 2
    steps, centre = np.arange(0, FIELD * radius_px, 0.5), np.full(RING_RAYS, radius_px * (1 + 1j))
    fraction, plain = (
        profiles(np.asarray(each, np.float32), centre, np.exp(1j * full_turn(RING_RAYS)), steps).T
        for each in darkness[1:]
    )
    # Sharpening puts a dark line beside a shadow's edge, but a ring goes all the way round.
    is_plain = plain > 0.5
    is_known = is_plain.mean(1) > MIN_RING_TURN
    usual = np.zeros(len(steps))
    usual[is_known] = np.nanquantile(np.where(is_plain, fraction, np.nan)[is_known], RING_QUANTILE, axis=1)
    peaks = find_peaks(usual, prominence=MIN_DARKNESS / 2)[0]
    return _completed((peaks + parabolic_offset(usual[peaks - 1], usual[peaks], usual[peaks + 1])) / 2 / radius_px)


def _completed(radii: Reals) -> Reals:
    """Add the rings that an even series lacks. One that runs along a whole edge cannot be seen."""
    for step in sorted(np.diff(radii).tolist()):
        numbers = np.rint(radii / step)
        is_on = (numbers > 0) & (np.abs(radii - numbers * step) < WIDEST_LINE / 2)
        if is_on.sum() >= max(MIN_SERIES, numbers[is_on].max(initial=0) * MIN_SERIES_SHARE):
            step = float(radii[is_on].sum() / numbers[is_on].sum())
            return np.union1d(radii, np.setdiff1d(np.arange(1, numbers[is_on].max()), numbers[is_on]) * step)
    return radii
