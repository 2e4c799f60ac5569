"""Locates a rim's edge at full resolution, on rays about a pixel apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....models.arrays import Mask, Reals
from ...edges.location import Edges, Spread, locate_edges
from .bands import RimBand
from .contours import find_steepest_edge, fit_smooth_contour
from .edge_light import BOUNDARY_SECTORS, SIDE_SAMPLE_BLURS, estimate_blurs_px, estimate_levels, find_contacts
from .excursions import find_excursions, find_notches

SIDE_LEVEL_TOLERANCE = 0.15
"""As a fraction of the contrast. A dent or a speck has the same light on its two sides as the outline beside it."""
POLYGON_ORDERS = np.arange(3, 9)
MIN_POLYGON_AMPLITUDES = np.array([0.14, 0.075, 0.048, 0.022, 0.022, 0.022])
"""In radii. Up to five lobes, this amplitude makes the sides straight; a true polygon's is nearly twice as high.

No process gives a round part six or more lobes of the last amplitude, and a nut with a round collar has that much.
"""
MIN_POLYGON_DOMINANCE = 0.7
"""That amplitude over the largest one. An outline that is merely ragged has other harmonics that are as large."""
PIXEL_GRID_AMPLITUDE_PX = 0.15
"""The amplitude that square pixels alone give a small circle."""
MIN_BOUNDARY_SUPPORT = 0.4
"""The fraction of a boundary's visible arcs on which its edge must be found."""


@dataclass(frozen=True, eq=False)
class Boundary:
    """Edge points at equal angles about `centre`, counter-clockwise as displayed, in the picture's pixels."""

    centre: complex
    edges: Edges
    hidden: Mask
    """The rays on which a neighbour, a fixture or the frame touches or covers the edge."""
    contour: Reals
    """Smooth radii, also where no edge was found."""
    spread: Spread
    excursions_px: Reals
    """How far outside the contour the edge lies, on rays where none was found near it; 0 elsewhere."""
    notches_px: Reals
    """On an etched edge, how deep the mount's grey reaches into the material on those rays."""
    etched: bool = False
    """Whether grains lie along the edge."""
    uneven: bool = False
    """Whether the light beside the edge slopes or scatters."""

    @cached_property
    def radii(self) -> Reals:
        """Return the distance of each edge point from the centre."""
        return np.asarray(np.abs(self.edges.points - self.centre))

    @cached_property
    def radius(self) -> float:
        """Return the mean radius of the smooth contour."""
        return float(self.contour.mean())

    @cached_property
    def hidden_fraction(self) -> float:
        """Return the fraction of the turn that is hidden."""
        return float(self.hidden.mean())

    def is_polygon(self) -> bool:
        """Tell from its harmonics whether it has three to eight corners with straight sides."""
        radii = np.where(self.edges.found, self.radii, self.contour)
        amplitudes_px = 2 * np.abs(np.fft.rfft(radii)[: POLYGON_ORDERS[-1] + 1]) / len(radii)
        amplitudes = (amplitudes_px - PIXEL_GRID_AMPLITUDE_PX) / self.radius
        dominant = MIN_POLYGON_DOMINANCE * amplitudes[2:].max()
        return bool(np.any(amplitudes[POLYGON_ORDERS] > np.maximum(MIN_POLYGON_AMPLITUDES, dominant)))

    @property
    def missing(self) -> Mask:
        """Return the rays that have no edge, although nothing hides it."""
        return ~self.edges.found & ~self.hidden


def measure_boundary(band: RimBand, noise: float) -> Boundary | None:
    """Locate the edge in a band to a fraction of a pixel, or return None if there is too little of it.

    The steepest gradient near a smooth contour picks the edge on each ray. The edge is then placed half-way between
    the light on its two sides. `noise` is that of the band's gradients.
    """
    rim, to_bright = band.search.rim, band.signs * band.outward
    contour, radii, is_steep = find_steepest_edge(band, noise)
    if not is_steep.any():
        return None
    blurs = estimate_blurs_px(band, radii, is_steep)
    blur_px = float(np.median(blurs[is_steep]))
    sides = band.light_at(radii, band.signs * blurs * SIDE_SAMPLE_BLURS[:, None])
    obstructed, touched = find_contacts(rim, sides, is_steep, blur_px)
    hidden = band.search.hidden | touched
    if not (usable := is_steep & ~obstructed & ~hidden).any():
        return None
    dark, bright, usable, etched, uneven = estimate_levels(sides, usable)
    edges = locate_edges(band.light, band.centre + radii * band.outward, to_bright, (dark, bright), blurs, 1 + blur_px)
    radii, located = np.abs(edges.points - band.centre), edges.found & usable
    if np.count_nonzero(located) < BOUNDARY_SECTORS:
        return None
    contour, found = fit_smooth_contour(radii, located, contour, blur_px)
    if not etched and (found != located).any():
        found |= located & _has_matching_levels(sides, found)
    if np.count_nonzero(found) < MIN_BOUNDARY_SUPPORT * np.count_nonzero(~hidden):
        return None
    missing, excursions_px = ~found & ~hidden, np.zeros(len(found))
    notches_px: Reals = np.zeros(len(found))
    inside, outside = (bright, dark) if rim.bright_inside else (dark, bright)
    if missing.any() and etched:
        notches_px = find_notches(band, contour, missing, inside[found], outside[found])
    elif missing.any() and not rim.reversed.any():
        inside, outside = _interpolate_gaps(inside, found), _interpolate_gaps(outside, found)
        excursions_px[missing] = find_excursions(band, contour, missing, inside[missing], outside[missing], blur_px)
    edges, spread = Edges(rim.centre + radii * band.outward, to_bright, found), Spread(blur_px, band.smoothing_px)
    return Boundary(rim.centre, edges, hidden, contour, spread, excursions_px, notches_px, etched, uneven)


def _has_matching_levels(sides: Reals, trusted: Mask) -> Mask:
    """Return the rays on which the light on both sides of the edge matches that of the nearest trusted rays."""
    levels = sides.reshape(2, 3, -1).mean(1)
    dark, bright = (_interpolate_gaps(each, trusted) for each in levels)
    return np.asarray(np.abs(levels - [dark, bright]).max(0) < SIDE_LEVEL_TOLERANCE * (bright - dark))


def _interpolate_gaps(values: Reals, trusted: Mask) -> Reals:
    rays = np.arange(len(values))
    return np.asarray(np.interp(rays, rays[trusted], values[trusted], period=len(values)))
