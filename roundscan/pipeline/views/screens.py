"""Turns a photograph of a projector's screen into the square-on picture of the shadow alone.

The stages are: the rim → the cross-hair → the homography → the picture without its lines, clips and bezel.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...files.scan import Scan
from ...models.arrays import Mask, Points, Reals
from ...models.errors import failure
from ...models.frames.camera import ScreenFit, polynomial_terms
from ...models.numeric import full_turn, projected, robust_fit
from .screen_lines import (
    FIELD,
    MIN_DARKNESS,
    WIDEST_LINE,
    Darkness,
    DrawnLines,
    cross_of,
    darkness_of,
    places_in,
    rings_of,
    straight_lines,
)
from .screen_rim import Ellipse, fit_rim, rough_rim
from .tone import levels_of, linear_picture

CLIP_LEVELS = (0.14, 0.7)
"""As fractions of the bare glass's light. A clip that the room lights is between a shadow and the glass."""
CLIP_REACH = 0.72
"""In radii. Whatever comes from the rim and ends outside this is a clip."""
MAX_CLIP_AREA = 0.03
"""In square radii. A larger patch at the rim is a part."""
MIN_SHADOW = 0.02
"""As a fraction of the glass. A disc with less is a bright part under a reticle, unless it is said to be a screen."""
TEST_RADIUS = 0.7
"""In radii. The fit's error is that of the worst chord within this."""
MAX_LINE_DARKENING = 2
"""Two lines that cross are this many times as dark as one. What is darker is a burr under them."""
BACKGROUND_PX = 48


@dataclass(frozen=True)
class Screen:
    """A screen as it looks from straight ahead, with its glass as the inscribed circle of `scan`."""

    scan: Scan
    fit: ScreenFit
    lines: DrawnLines
    clearance_px: Reals
    """Each pixel's distance from the rim, a clip or the photograph's frame."""
    may_be_a_part: bool
    """Whether a bright washer under a reticle would look the same."""

    @property
    def radius_px(self) -> float:
        """Return the radius of the glass."""
        return (len(self.clearance_px) - 1) / 2

    def in_view(self, points: Points, margin_px: float | Reals) -> Mask:
        """Tell which points are on the bare glass."""
        rows, columns = (
            np.rint(each).astype(int).clip(0, len(self.clearance_px) - 1) for each in (points.imag, points.real)
        )
        return np.asarray(self.clearance_px[rows, columns] > margin_px)

    def under_lines(self, points: Points) -> Mask:
        """Tell which points a drawn line covers."""
        return self.lines.near(points / self.radius_px - 1 - 1j)


def find_screen(scan: Scan, curve: str, *, is_expected: bool) -> Screen | None:
    """Find the screen in a grey picture. If there is none, return None; or fail with the cause, if it `is_expected`."""
    if not (rough := rough_rim(scan.pixels)):
        return _none("no-screen/rim", is_expected=is_expected)
    light = linear_picture(scan.pixels, curve)
    rim = fit_rim(light, *rough)
    radius_px = round(rim.ellipse.radius + abs(rim.ellipse.skew))
    to_unit = np.array([[1 / radius_px, 0, -1], [0, 1 / radius_px, -1], [0, 0, 1]])
    stretched = darkness_of(*_warped(light, _homography(rim.ellipse, 0) @ to_unit, radius_px))
    if not (cross := cross_of(straight_lines(stretched))):
        return _none("no-screen/cross", is_expected=is_expected)
    to_scan = _homography(rim.ellipse, cross[0]) @ to_unit
    light, in_frame = _warped(light, to_scan, radius_px)
    darkness = darkness_of(light, in_frame)
    lines = DrawnLines(straight_lines(darkness), rings_of(darkness))
    light = _without_lines(light, darkness, lines)
    on_glass = in_frame & (np.abs(places_in(len(light))) < 1 - WIDEST_LINE)
    relative = _over_background(darkness.closed, on_glass)
    on_glass &= ~_clips(relative, on_glass)
    if np.mean(relative[on_glass] < CLIP_LEVELS[1] / 2) <= (0 if is_expected else MIN_SHADOW):
        return _none("no-screen/empty", is_expected=is_expected)
    straight = replace(scan, pixels=levels_of(_extended(light, on_glass), curve), colours=None, as_stored=None)
    straight = straight.seen_through(to_scan)
    assert straight.warp is not None
    fit = ScreenFit(
        from_page=tuple((radius_px * np.diag([1, -1, 1 / radius_px]) @ to_unit @ np.linalg.inv(straight.warp)).ravel()),
        tilt_deg=_tilt_deg(rim.ellipse),
        keystone=abs(cross[0]),
        error=_relative_error(rim.ellipse, rim.errors, *cross),
    )
    clearance_px = cv2.distanceTransform(on_glass.view(np.uint8), cv2.DIST_L2, 3)
    return Screen(straight, fit, lines, clearance_px, rim.is_whole)


def _none(key: str, *, is_expected: bool) -> Screen | None:
    if is_expected:
        raise failure(key)
    return None


def _homography(rim: Ellipse, centre: complex) -> Reals:
    """Return the matrix that takes the unit disc onto the rim, and its centre to `centre` in the rim's unit disc.

    The projective maps of a disc onto itself are the motions of Klein's model of the hyperbolic plane. That which
    does not turn has the matrix of a Lorentz boost.
    """
    shift, gamma = np.array([centre.real, centre.imag]), 1 / np.sqrt(1 - abs(centre) ** 2)
    boost = np.full((3, 3), gamma)
    boost[:2, :2] = np.eye(2) + gamma**2 / (1 + gamma) * np.outer(shift, shift)
    boost[:2, 2] = boost[2, :2] = gamma * shift
    columns = np.array([rim.radius + rim.skew, 1j * (rim.radius - rim.skew), rim.centre])
    return np.asarray(np.array([columns.real, columns.imag, [0, 0, 1]]) @ boost)


def _tilt_deg(rim: Ellipse) -> float:
    return float(np.degrees(np.arccos((rim.radius - abs(rim.skew)) / (rim.radius + abs(rim.skew)))))


def _relative_error(rim: Ellipse, errors: Reals, centre: complex, centre_error: float) -> float:
    """Return the 95 % error that the fit causes in a length, relative to it."""
    ends = TEST_RADIUS * np.exp(1j * full_turn(12))
    points, crossing = projected(_homography(rim, centre), ends), rim.from_unit(np.array(centre))
    trials = [(rim.moved(step), crossing) for step in errors]
    trials += [(rim, crossing + way * centre_error * rim.radius) for way in (1, 1j)]
    moved = np.array(
        [projected(np.linalg.inv(_homography(each, complex(each.to_unit(at)))), points) for each, at in trials]
    )
    changes = np.abs(moved - np.roll(moved, 4, 1)) / np.abs(ends - np.roll(ends, 4)) - 1
    return 2 * float(np.linalg.norm(changes, axis=0).max())


def _warped(light: Reals, to_scan: Reals, radius_px: int) -> tuple[Reals, Mask]:
    size, inverse = (2 * radius_px + 1,) * 2, cv2.WARP_INVERSE_MAP
    warped = cv2.warpPerspective(
        light, to_scan, size, flags=inverse | cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE
    )
    in_frame = cv2.warpPerspective(np.ones(light.shape, np.uint8), to_scan, size, flags=inverse | cv2.INTER_NEAREST)
    return np.asarray(warped, np.float32).clip(0), in_frame > 0


def _without_lines(light: Reals, darkness: Darkness, lines: DrawnLines) -> Reals:
    """Paint over the lines. Near an edge only the known ones are, since a closing also takes the corners off."""
    is_dark = cv2.dilate((darkness.fraction > MIN_DARKNESS).view(np.uint8), np.ones((3, 3), np.uint8)) > 0
    at_edges = is_dark & ~darkness.is_plain
    darkest = MAX_LINE_DARKENING * max(each.darkness for each in lines.straight) if lines.straight else 1
    is_dark[at_edges] = lines.near(places_in(len(light))[at_edges]) & (darkness.fraction[at_edges] < darkest)
    return np.where(is_dark, darkness.closed, light)


def _over_background(light: Reals, on_glass: Mask) -> Reals:
    """Divide by a smooth surface through the lit glass, which has a hot spot."""
    size = BACKGROUND_PX, BACKGROUND_PX
    small = cv2.resize(light, size, interpolation=cv2.INTER_AREA)
    inside = cv2.resize(on_glass.astype(np.float32), size, interpolation=cv2.INTER_AREA) > 0.99
    is_lit = inside & (small > np.quantile(small[inside], 0.95) / 3)
    terms = polynomial_terms(places_in(BACKGROUND_PX).ravel(), 2)
    surface = np.exp(terms @ robust_fit(terms[is_lit.ravel()], np.log(small[is_lit]), 0.02)[0]).reshape(size)
    surface = surface.clip(small[is_lit].min() / 2, small[is_lit].max())
    return np.asarray(light / cv2.resize(surface.astype(np.float32), light.shape))


def _clips(relative: Reals, on_glass: Mask) -> Mask:
    """Mark the small grey or dark patches that reach in from the rim, with a margin."""
    radii, width_px = np.abs(places_in(len(relative))), round(WIDEST_LINE * len(relative)) | 1
    square, clips = np.ones((width_px, width_px), np.uint8), np.zeros(relative.shape, bool)
    for least in (CLIP_LEVELS[0], 0):
        patches = (on_glass & (relative >= least) & (relative < CLIP_LEVELS[1])).view(np.uint8)
        count, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.morphologyEx(patches, cv2.MORPH_OPEN, square))
        is_clip = np.bincount(labels[radii > FIELD], minlength=count) > 0
        is_clip &= np.bincount(labels[radii < CLIP_REACH], minlength=count) == 0
        clips |= (is_clip & (stats[:, cv2.CC_STAT_AREA] < MAX_CLIP_AREA * (len(radii) / 2) ** 2))[labels]
    return np.asarray(cv2.dilate(clips.view(np.uint8), square) > 0)


def _extended(light: Reals, on_glass: Mask) -> Reals:
    """Give every other pixel the light of the nearest on the glass, so that the rim and the clips are no edges."""
    nearest = cv2.distanceTransformWithLabels(
        (~on_glass).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    return np.asarray(light[on_glass][nearest[1] - 1])
