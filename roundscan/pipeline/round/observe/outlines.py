"""Cleans a measured boundary: removes its dirt, bridges its gaps, and keeps its notches."""

from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Reals
from ....models.closed_curves import predict_gaps, smooth_closed
from ....models.numeric import TURN, longest_run
from ..measure.boundaries import Boundary
from ..measure.excursions import EXCURSION_REACH
from ..parts import RoundPart
from .dirt import MAX_SPECK_WIDTH_PX, edge_noise_px, find_dirt
from .error_estimates import MAX_HIDDEN_TURN

MIN_FORM_DIAMETER_PX = 40
"""On a smaller boundary the filter's shortest wave spans under three pixels, so a roundness would be the pixels'."""
MAX_BRIDGED_TURN = 1 / 18
"""The longest gap, as a fraction of the turn. A longer one could hold a whole lobe."""
GAP_GUESS_WAVELENGTH_RAYS = 20
"""The smoothing that fills a gap before kriging refines it."""


class CleanOutline(NamedTuple):
    """A cleaned boundary. Each array has a value for each ray."""

    size_only: bool
    """Whether it gives a diameter but no form."""
    noise_px: float
    radii_px: Reals
    """The radii with the dirt and the gaps bridged."""
    raw_radii_px: Reals
    """The radii with the dirt. An excursion is cut off at the reach of the search."""
    dirty: Mask
    heights_px: Reals
    """The height of dirt and burrs above the form. It is negative in a notch, and infinite in a slit with no bottom."""
    bridged: Mask
    errors_px: Reals
    """The errors of the bridged radii, and of a notch that may be a stain."""


def max_bridged_rays(boundary: Boundary) -> float:
    """Return the length of the longest gap that can be bridged without a doubt."""
    return len(boundary.contour) * max(MAX_BRIDGED_TURN, MAX_SPECK_WIDTH_PX / (TURN * boundary.radius))


def clean_outline(part: RoundPart, *, in_crowd: bool) -> CleanOutline:
    """Remove the dirt from a boundary, and bridge its gaps by kriging.

    A particle `in_crowd` is measured for its size, so if its edge has a long gap it gives only that.
    """
    boundary, found, outward = part.boundary, part.boundary.edges.found, -1 if part.is_bore else 1
    radii_px, reach_px = np.where(found, boundary.radii, boundary.contour), EXCURSION_REACH * boundary.radius
    raw_radii_px = np.where(found, radii_px, radii_px + boundary.excursions_px.clip(-reach_px, reach_px))
    heights_px, noise_px = outward * boundary.excursions_px, edge_noise_px(boundary.radii, found)
    is_notch = (heights_px < 0) & np.isfinite(heights_px)
    dirty, sigmas_px = np.zeros_like(found), np.zeros_like(radii_px)
    if not (size_only := _gives_size_only(part, in_crowd=in_crowd)):
        dirty, specks_px = find_dirt(outward * boundary.radii, found, boundary.spread.blur_px, noise_px)
        # A burr stands too high for the edge to have been followed.
        dirty, heights_px = (dirty | (heights_px > 0)) & ~is_notch, np.where(heights_px, heights_px, specks_px)
        if (unknown := dirty | ~found).any():
            guess = smooth_closed(boundary.radii, 1.0 - unknown, GAP_GUESS_WAVELENGTH_RAYS)
            radii_px, sigmas_px = predict_gaps(np.where(unknown, guess, radii_px), unknown, noise_px / 2)
        # A notch is put in last, so that it does not ring on through the gaps beside it.
        radii_px = np.where(is_notch, raw_radii_px, radii_px)
    # On a face of uneven light a notch could be a dark grain or a stain, so all of its depth is uncertain.
    errors_px = np.where(is_notch & boundary.uneven, -heights_px, 2 * sigmas_px)
    bridged = (dirty | ~found) & ~boundary.hidden & ~is_notch
    return CleanOutline(size_only, noise_px, radii_px, raw_radii_px, dirty, heights_px, bridged, errors_px)


def _gives_size_only(part: RoundPart, *, in_crowd: bool) -> bool:
    boundary = part.boundary
    if 2 * boundary.radius < MIN_FORM_DIAMETER_PX or boundary.hidden_fraction > MAX_HIDDEN_TURN:
        return True
    if part.channel == "texture" or part.by_hand == "as-placed":
        return True
    is_broken = longest_run(boundary.missing) > max_bridged_rays(boundary) or part.rim.support < 1 - MAX_HIDDEN_TURN
    return is_broken and (in_crowd or boundary.hidden_fraction > 0)
