"""Measures a rim in the picture's own pixels: its edge on rays about a pixel apart, and what speaks against it.

The edge is sought afresh in a band round the rim, where the sharpest one wins, since a shadow's is soft. It is then
located half-way between the light just beside it, so that blur and contrast may vary round the outline.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Points, Reals
from ....models.closed_curves import smooth_closed
from ....models.numeric import TURN, median, parabolic_offset, quantile, robust_sigma
from ...vision.waves import fit_waves_robustly
from ..edges.location import Edges, Spread, half_level_crossings, profiles
from .bands import BAND, BLURS_PX, MAX_BLUR, PROBE_RAYS, Band, band_of
from .contacts import find_contacts
from .excursions import find_excursions
from .rims import Rim, on_rays

SECTORS = 12
"""The blur is measured for each of these. Every count of rays is a multiple."""
MIN_RELATIVE_GRADIENT = 0.2
"""Of the outline's median. A dark grain of etched metal has more, and a grain boundary less."""
MIN_OVER_NOISE = 2.5
FULL_WEIGHT = 3
"""An edge that is this many times the weakest counts fully in the course."""
COURSE_RAYS = 180
COURSE_PASSES = ((1, 1 / 2, 1), (1, 1 / 4, 2), (0.5, 1 / 8, 5), (0.5, 1 / 12, 8))
"""The power of the gradient, the fraction of the band within which an edge counts half, and the course's harmonics.

Once the course is near, the root lets a weak edge on it win against a strong one behind it.
"""
BESIDE_BLURS = np.array([-3.8, -3.0, -2.4, 2.4, 3.0, 3.8])
"""Where the light beside an edge is read. The blur has died away there."""
LEVEL_RAYS = 41
"""Each level is the median over so many rays, so that dust beside the edge does not move it."""
MIN_GRAIN = 0.35
"""By this fraction of the contrast, the light beside an etched edge changes along it."""
MAX_SLOPE_BESIDE = 0.25
"""Of the contrast, over `BESIDE_BLURS`. More is a grain boundary or a scratch along the edge, which would move it."""
MIN_UNEVEN = 0.04
"""Of the contrast. Light that slopes or scatters by more beside an edge leaves its half-way level less sure."""
OFF_COURSE_SIGMAS = 3
SAME_LEVEL = 0.15
"""Of the contrast. A dent or a speck has the same light on its two sides as the outline beside it."""
CORNERS = np.arange(3, 9)
MIN_CORNER_WAVES = np.array([0.14, 0.075, 0.048, 0.022, 0.022, 0.022])
"""In radii. Up to five lobes, a wave this high makes the sides straight; a true polygon's is nearly twice as high.

No process gives a round part six or more lobes of the last height, and a nut with a round collar has that.
"""
MIN_MAIN_WAVE = 0.7
"""Of the highest wave. A merely ragged outline has others as high."""
PIXEL_CORNERS_PX = 0.15
"""What square pixels alone give a small circle."""
COURSE_WAVES = 24
"""The course that outliers are held against keeps this many waves a turn."""


@dataclass(frozen=True, eq=False)
class Boundary:
    """Edge points at equal angles about `centre`, counter-clockwise as displayed."""

    centre: complex
    edges: Edges
    hidden: Mask
    """Where a neighbour touches or covers it."""
    course: Reals
    """Smooth radii, also where no edge was found."""
    spread: Spread
    excursions_px: Reals
    """How far outside the course the edge lies, on rays where none was found near it; 0 elsewhere."""
    etched: bool
    """Whether grains lie along the edge."""
    uneven: bool
    """Whether the light beside the edge has no one level."""

    @cached_property
    def radii(self) -> Reals:
        return np.asarray(np.abs(self.edges.points - self.centre))

    @cached_property
    def radius(self) -> float:
        return float(self.course.mean())

    @property
    def support(self) -> float:
        """Of what is not hidden."""
        return int(self.edges.found.sum()) / max(int((~self.hidden).sum()), 1)


def measure_boundary(rim: Rim, light: Reals, hidden: Mask, reach: float = BAND) -> tuple[Boundary, Band] | None:
    """`hidden` has an entry for each of `turn_for(rim.radius)`. None where no edge shows at all."""
    start = on_rays(rim.radii, len(hidden))
    band, noise = band_of(rim, light, start, hidden, reach)
    course, radii, gradients = _sharpest_edge(band, start, hidden, noise)
    usable = gradients > 0
    if np.count_nonzero(usable) < SECTORS:
        return None
    points, to_bright = band.centre + radii * band.outward, band.signs * band.outward
    sector_blurs = _sector_blurs_px(band, points, to_bright, gradients, rim.radius)
    blurs = np.roll(on_rays(sector_blurs, len(radii)), len(radii) // SECTORS // 2)
    blur = median(blurs[usable])
    beside = profiles(band.light, points, to_bright * blurs, BESIDE_BLURS)
    if not rim.reversed.any():
        outward = beside[:, ::-1] if rim.bright_inside else beside
        contacts = find_contacts(outward[:, :3], outward[:, 3:], usable, len(usable) / (TURN * rim.radius), blur)
        hidden = hidden | contacts.touched
        usable &= ~contacts.crowded & ~hidden
    dark, bright, etched, uneven, even = _levels(beside, usable)
    edges = half_level_crossings(band.light, points, to_bright, dark, bright, blurs, 1 + blur)
    found = edges.found & usable & even
    if np.count_nonzero(found) < SECTORS:
        return None
    radii = np.abs(edges.points - band.centre)
    course, on_course = _course_through(radii, found, course, blur)
    if not etched and np.any(found & on_course) and np.any(found & ~on_course):
        on_course |= _has_usual_levels(beside[:, :3].mean(1), beside[:, 3:].mean(1), found & on_course)
    found &= on_course
    excursions_px: Reals = np.zeros(len(found))
    if not etched and not rim.reversed.any() and found.any():
        inside, outside = (bright, dark) if rim.bright_inside else (dark, bright)
        inside, outside = _carried_over(inside, found), _carried_over(outside, found)
        excursions_px = find_excursions(band, course, ~found & ~hidden, inside, outside, blur)
    edges = Edges(rim.centre + radii * band.outward, to_bright, found)
    spread = Spread(blur, band.smoothing_px)
    return Boundary(rim.centre, edges, hidden, course, spread, excursions_px, etched, uneven), band


def is_polygon(boundary: Boundary) -> bool:
    """Whether it has three to eight corners, with straight sides between them."""
    radii = np.where(boundary.edges.found, boundary.radii, boundary.course)
    waves = (2 * np.abs(np.fft.rfft(radii))[: CORNERS[-1] + 1] / len(radii) - PIXEL_CORNERS_PX) / boundary.radius
    is_main_wave = waves[CORNERS] > MIN_MAIN_WAVE * waves[2:].max()
    return bool(np.any((waves[CORNERS] > MIN_CORNER_WAVES) & is_main_wave))


def _sharpest_edge(band: Band, start: Reals, hidden: Mask, noise: float) -> tuple[Reals, Reals, Reals]:
    """A smooth course, and on each ray the radius and the gradient of the steepest place near it; 0 for none."""
    offsets, gradients = band.gradients(start)
    gradients = cv2.blur(gradients, (1, 3))
    middle = gradients[:, 1:-1]
    floor = max(1e-3, MIN_RELATIVE_GRADIENT * median(middle.max(1)[~hidden]), MIN_OVER_NOISE * noise / np.sqrt(3))
    peaks = middle * ((middle >= gradients[:, :-2]) & (middle > gradients[:, 2:]) & (middle > floor))
    peaks[hidden] = 0
    every = max(1, len(start) // COURSE_RAYS)
    shift = on_rays(_course_among(peaks[::every] / floor, offsets[1:-1], band), len(start)).astype(np.float32)
    at = (np.sqrt(peaks) / (1 + band.smoothing_px**2 + (offsets[1:-1] - shift[:, None]) ** 2)).argmax(1)
    rays, step = np.arange(len(start)), offsets[1] - offsets[0]
    exact = offsets[at + 1] + step * parabolic_offset(*(gradients[rays, at + near] for near in range(3)))
    strengths = peaks[rays, at]
    return start + shift, start + np.where(strengths > 0, exact, shift), strengths


def _course_among(peaks: Reals, offsets: Reals, band: Band) -> Reals:
    """The offsets of a smooth course through the strongest peaks, which are given in multiples of the weakest."""
    course, rays = np.zeros(len(peaks), np.float32), np.arange(len(peaks))
    # Where no ray has a choice of edges, the last pass alone gives the same.
    has_choice = np.count_nonzero(peaks, 1).max() > 1
    for power, fraction, orders in COURSE_PASSES if has_choice else COURSE_PASSES[-1:]:
        width = max(fraction * band.reach_px, 1 + band.smoothing_px / 2)
        at = (peaks**power / (width**2 + (offsets - course[:, None]) ** 2)).argmax(1)
        weights = np.minimum(peaks[rays, at] / FULL_WEIGHT, 1)
        course = fit_waves_robustly(offsets[None, at], weights[None], orders, course[None], width / 2)[0]
    return course


def _sector_blurs_px(band: Band, points: Points, to_bright: Points, gradients: Reals, radius: float) -> Reals:
    """The standard deviation of a Gaussian edge with the same contrast and the same steepest gradient."""
    usable = gradients > 0
    every = max(1, len(points) // PROBE_RAYS)
    widest = min(max(MAX_BLUR * radius, 1.5), BLURS_PX[1])
    trials = np.geomspace(BLURS_PX[0], widest, 12)
    reaches = np.r_[-BESIDE_BLURS[3] * trials, BESIDE_BLURS[3] * trials, -0.5, 0.5]
    levels = profiles(band.light, points[::every], to_bright[::every], reaches)
    rises = (levels[:, len(trials) : -2] - levels[:, : len(trials)]) * usable[::every, None]
    slopes = (levels[:, -1] - levels[:, -2]) * usable[::every]
    sectors = np.arange(0, len(points), every) * SECTORS // len(points)
    weights = (sectors == np.arange(SECTORS)[:, None]) + 1e-3
    implied = weights @ rises / np.maximum(weights @ slopes, 1e-9)[:, None] / np.sqrt(TURN)
    # A small trial reads the levels within the blur, and implies a larger one. The first that does not is right.
    settled = implied <= trials * 1.05
    first = np.where(settled.any(1), settled.argmax(1), len(trials) - 1)
    first = np.where(settled[:, 0], (implied / trials).argmax(1), first)
    return np.asarray(implied[np.arange(SECTORS), first].clip(BLURS_PX[0], widest))


def _levels(beside: Reals, usable: Mask) -> tuple[Reals, Reals, bool, bool, Mask]:
    """The dark and the bright light on each ray; whether it is etched, and uneven; and the rays where it is even."""
    dark, bright = beside[:, :3].mean(1), beside[:, 3:].mean(1)
    contrast = max(median((bright - dark)[usable]), 1e-6)
    dark_slope, bright_slope = beside[:, 2] - beside[:, 0], beside[:, 3] - beside[:, 5]
    lag = len(beside) // SECTORS // 2
    both = usable & np.roll(usable, lag)
    changes = [np.abs(side - np.roll(side, lag))[both if both.any() else usable] for side in (dark, bright)]
    grain = max(quantile(change, 0.8) for change in changes) / contrast
    etched = grain > MIN_GRAIN
    # A rim that glows, as in an electron picture, is brighter still at the edge. Blur has mixed in 0.8 of its width.
    onward = (BESIDE_BLURS[3:].mean() - 0.8) / (BESIDE_BLURS[5] - BESIDE_BLURS[3])
    glow = max(median(bright_slope[usable]) + min(median(dark_slope[usable]), 0), 0)
    # A lit sphere darkens towards its limb. Blur's own tails slope alike on both sides, and do not count.
    darkening = median(bright_slope[usable]) + max(median(dark_slope[usable]), 0)
    if darkening < -MIN_UNEVEN * contrast:
        glow = darkening
    uneven = max(abs(glow) / contrast, grain / 4) > MIN_UNEVEN
    if etched:
        slopes = np.maximum(np.abs(dark_slope), np.abs(bright_slope))
        even = slopes < np.maximum(MAX_SLOPE_BESIDE * (bright - dark), 2 * median(slopes[usable]))
        dark, bright = beside[:, 2], beside[:, 3]
    else:
        even = np.ones(len(beside), bool)
        rays = min(LEVEL_RAYS, len(beside) // SECTORS) | 1
        dark, bright = (ndimage.median_filter(side, rays, mode="wrap") for side in (dark, bright))
    return dark, bright + onward * glow, bool(etched), bool(uneven), even & (bright > dark)


def _course_through(radii: Reals, found: Mask, rough: Reals, blur_px: float) -> tuple[Reals, Mask]:
    """A smooth course that outliers do not pull; and the rays whose edge lies on it."""
    wavelength = max(len(radii) / COURSE_WAVES, 12)
    course = rough + median((radii - rough)[found])
    for _ in range(2):
        residuals = radii - course
        near = found & (np.abs(residuals) < max(2 * robust_sigma(residuals[found]), blur_px / 2))
        course = course + smooth_closed(residuals * near, near + 1e-4, wavelength)
        if np.array_equal(near, found):
            break
    residuals = radii - course
    return course, np.abs(residuals) < max(OFF_COURSE_SIGMAS * robust_sigma(residuals[found]), blur_px / 2)


def _has_usual_levels(dark: Reals, bright: Reals, sure: Mask) -> Mask:
    """Whether the light on each side is as it is on the nearest rays that are sure."""
    usual_dark, usual_bright = _carried_over(dark, sure), _carried_over(bright, sure)
    return np.asarray(
        np.maximum(np.abs(dark - usual_dark), np.abs(bright - usual_bright)) < SAME_LEVEL * (usual_bright - usual_dark)
    )


def _carried_over(values: Reals, sure: Mask) -> Reals:
    rays = np.arange(len(values))
    return np.asarray(np.interp(rays, rays[sure], values[sure], period=len(rays)))
