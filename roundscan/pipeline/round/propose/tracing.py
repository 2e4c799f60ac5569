"""Traces each candidate's edge coarsely, on the pyramid layer where it is small, and gathers the evidence for it."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ....models.arrays import Indices, Mask, Points, Reals
from ...pyramid import Layer
from ..rims import RIM_DIRECTIONS, RIM_RAYS, Rim
from .candidates import CircleCandidates, suppress_duplicates
from .fans import (
    FAN_OFFSETS,
    MAX_EDGE_SKEW,
    MIN_RAY_GRADIENT,
    Fan,
    FanTrace,
    edge_skews,
    median_where,
    nearest_steps,
    sample_fan,
    trace_fan,
    values_at,
)

MAX_TRACED_CANDIDATES = 12_000
"""Three for each particle of the fullest picture. Only texture gives more."""
BATCH_CANDIDATES = 250
"""The rays of this many candidates fit in a processor's cache."""
MIN_LAYER_RADIUS_PX = 16
"""A candidate is traced on the layer where its radius is from this to twice as much."""
MIN_RETRACED_SCORE = 0.6
"""A nearly round level set has this score, and so has a circle for which most of its edge has voted."""
MIN_CLEAR_RIM_SUPPORT = 0.72
"""A rim with this support has a trustworthy shape, and gains nothing from another layer."""
MIN_RIM_RADIUS_PX = 5
CENTRING_FIT = ((0.09, 1), (0.07, 1))
STIFF_FIT = ((0.07, 2), (0.05, 2))
FLEXIBLE_FIT = ((0.05, 5), (0.05, 5))
"""The passes of `trace_fan` for a circle, an oval, and a contour with up to five lobes."""
MIN_FLEXIBLE_SUPPORT = 0.85
MIN_FLEXIBLE_RADIUS_PX = 11
"""A flexible contour finds edges in any texture, so it counts only if nearly whole, and this large on its layer."""
MAX_RIM_OVALITY = 0.16
MAX_PARTIAL_RIM_OVALITY = 0.07
"""The second harmonic, in radii, of a nearly whole rim and of any other."""
PRECISIONS_DEG = np.array([5, 10, 17, 25])
"""The tolerances on edge direction. A short, sharp arc is significant at the first, and a ragged one at the last."""
SIDE_LEVEL_OFFSET = 0.15
SIDE_LEVEL_OFFSET_PX = 2.2
"""How far beside the edge its two levels are read, in radii and in the layer's pixels. The larger applies."""
MIN_FIRST_PASS_SUPPORT = 0.6
"""As a fraction of the required support. Only one candidate in a thousand that has less would reach it later."""
MIN_RIM_SIGNIFICANCE = 0.17
"""Grains, knurls and lettering give arcs with less."""
MIN_RIM_SUPPORT = 0.25
"""Chance gives a few large rims this much, and next to none more."""
MIN_SUPPORT_TIMES_RADIUS_PX = 5.5
"""Several rays of a small rim meet the same pixels, so chance gives it more support."""
MIN_RIM_SHARPNESS = 0.3
"""The fraction by which the gradient must fall beside the edge. On a diffuse blob it falls by less."""
MIN_RIM_GRADIENT_OVER_CLUTTER = 2.0
MIN_REVERSED_RAYS = 4
"""The shortest run of rays with reversed contrast, as a rim has against a brighter fixture."""


def trace_rims(circles: CircleCandidates, layers: list[Layer]) -> list[Rim]:
    """Trace the candidates, and return those that have more edge support than chance would give.

    A strong candidate that gives no clear rim is also traced on the next coarser layer, which has less noise.
    """
    circles = circles.only(suppress_duplicates(circles)[:MAX_TRACED_CANDIDATES])
    rims = _trace_by_octave(circles, layers, MIN_LAYER_RADIUS_PX)
    retraced = (circles.scores > MIN_RETRACED_SCORE) & (circles.radii > MIN_LAYER_RADIUS_PX * layers[0].factor)
    if clear := [(rim.centre.real, rim.centre.imag) for rim in rims if rim.support >= MIN_CLEAR_RIM_SUPPORT]:
        distances, _ = cKDTree(clear).query(np.c_[circles.centres.real, circles.centres.imag])
        retraced &= distances > circles.radii / 2
    return rims + _trace_by_octave(circles.only(retraced), layers, MIN_LAYER_RADIUS_PX / 2)


def _trace_by_octave(circles: CircleCandidates, layers: list[Layer], min_radius_px: float) -> list[Rim]:
    octaves = np.log2(circles.radii / (min_radius_px * layers[0].factor)).clip(0, len(layers) - 1).astype(int)
    rims = []
    for octave in np.unique(octaves).tolist():
        own = np.flatnonzero(octaves == octave)
        for batch in np.array_split(own, 1 + len(own) // BATCH_CANDIDATES):
            rims += _trace_on_layer(layers[octave], circles.only(batch))
    return rims


def _trace_on_layer(layer: Layer, circles: CircleCandidates) -> list[Rim]:
    """Centre the candidates and trace them. Most are dropped after the centring, which saves much time."""
    centres = layer.from_picture(circles.centres).astype(np.complex64)
    radii = (circles.radii / layer.factor).astype(np.float32)
    fan = sample_fan(layer, centres, radii, circles.bright_inside)
    trace = trace_fan(fan, CENTRING_FIT)
    kept = _relative_support(fan, trace.contour, trace.strengths > 0)[0] > MIN_FIRST_PASS_SUPPORT
    if not kept.any():
        return []
    shifts, growths = _circle_terms(trace.contour)
    bright_inside = circles.bright_inside[kept]
    fan = sample_fan(layer, (centres + radii * shifts)[kept], (radii * (1 + growths))[kept], bright_inside)
    return _plausible_rims(fan, _best_trace(fan), bright_inside)


def _relative_support(fan: Fan, contour: Reals, found: Mask) -> tuple[Reals, Indices]:
    """Return each candidate's support in view over the support that its size requires, and its rays in view."""
    in_view = fan.layer.contains(fan.centres[:, None] + fan.radii[:, None] * (1 + contour) * RIM_DIRECTIONS).sum(1)
    required = np.clip(MIN_SUPPORT_TIMES_RADIUS_PX / fan.radii, MIN_RIM_SUPPORT, MIN_FLEXIBLE_SUPPORT)
    return found.sum(1) / np.maximum(in_view, RIM_RAYS / 2) / required, in_view


def _plausible_rims(fan: Fan, trace: FanTrace, bright_inside: Mask) -> list[Rim]:
    """Gather the evidence for each trace, and return a rim for each that passes every limit."""
    layer, found = fan.layer, trace.found
    supports, rays_in_view = _relative_support(fan, trace.contour, found)
    gradients = median_where(trace.strengths, trace.found)
    inside, outside, sharpness = _side_levels(fan, trace, gradients)
    is_reversed = _reversed_rays(fan, trace, gradients)
    significances = _significance(np.where(found, trace.skews, np.inf), np.maximum(rays_in_view, 1), fan.radii)

    shifts, growths = _circle_terms(trace.contour)
    centres = layer.to_picture(fan.centres + fan.radii * shifts)
    radii = layer.factor * fan.radii * (1 + growths)
    contours = layer.factor * fan.radii[:, None] * (1 + trace.contour - (shifts[:, None] * RIM_DIRECTIONS.conj()).real)
    max_ovalities = np.where(found.mean(1) > MIN_FLEXIBLE_SUPPORT, MAX_RIM_OVALITY, MAX_PARTIAL_RIM_OVALITY)

    plausible = (supports > 1) & (radii > MIN_RIM_RADIUS_PX) & (sharpness > MIN_RIM_SHARPNESS)
    plausible &= (significances > MIN_RIM_SIGNIFICANCE) & (gradients > MIN_RIM_GRADIENT_OVER_CLUTTER * layer.clutter)
    plausible &= np.abs(_harmonic(trace.contour, 2)) < max_ovalities
    return [
        Rim(
            centre=centres.item(index),
            radius=radii.item(index),
            radii=contours[index],
            bright_inside=bright_inside.item(index),
            found=found[index],
            reversed=is_reversed[index],
            gradient=gradients.item(index),
            significance=significances.item(index),
            inside_level=inside.item(index),
            outside_level=outside.item(index),
            layer=layer,
        )
        for index in np.flatnonzero(plausible).tolist()
    ]


def _best_trace(fan: Fan) -> FanTrace:
    """Return the flexible trace where that is nearly whole, and the stiff trace elsewhere."""
    best = trace_fan(fan, STIFF_FIT)
    tried = (best.found.mean(1) > MIN_RIM_SUPPORT) & (fan.radii > MIN_FLEXIBLE_RADIUS_PX)
    if tried.any():
        flexible = trace_fan(fan.only(tried), FLEXIBLE_FIT, best.contour[tried])
        is_whole = flexible.found.mean(1) > MIN_FLEXIBLE_SUPPORT
        for values, flexible_values in zip(best, flexible, strict=True):
            values[np.flatnonzero(tried)[is_whole]] = flexible_values[is_whole]
    return best


def _side_levels(fan: Fan, trace: FanTrace, gradients: Reals) -> tuple[Reals, Reals, Reals]:
    """Return the level inside each edge, the level outside it, and the fraction by which the gradient falls there."""
    reach = np.maximum(SIDE_LEVEL_OFFSET, SIDE_LEVEL_OFFSET_PX / fan.radii)[:, None]
    inner, outer = nearest_steps(trace.contour - reach), nearest_steps(trace.contour + reach)
    side_gradients = (values_at(fan.gradients, inner) + values_at(fan.gradients, outer)) / 2
    sharpness = 1 - median_where(side_gradients, trace.found) / np.maximum(gradients, 1e-6)
    inside, outside = (median_where(values_at(fan.levels, steps + 1), trace.found) for steps in (inner, outer))
    return inside, outside, sharpness


def _significance(skews: Reals, rays: Indices, radii: Reals) -> Reals:
    """Return how unlikely the edge directions are by chance, as in an a contrario test.

    It is the Kullback-Leibler divergence of the fraction of rays within a precision from the fraction that chance
    gives, at the precision where that is greatest.
    """
    chance = PRECISIONS_DEG / 90
    within = skews[:, None] < np.tan(np.radians(PRECISIONS_DEG))[:, None]
    fractions = (within.sum(2) / rays[:, None]).clip(chance, 1 - 1e-6)
    divergence = fractions * np.log(fractions / chance) + (1 - fractions) * np.log((1 - fractions) / (1 - chance))
    # The rays of a small rim share pixels, so they are not independent.
    return np.asarray(divergence.max(1) * rays / RIM_RAYS * np.minimum(radii / MIN_LAYER_RADIUS_PX, 1))


def _reversed_rays(fan: Fan, trace: FanTrace, gradients: Reals) -> Mask:
    """Return the runs of rays that have an edge of the opposite polarity, and none of the rim's own."""
    steps = nearest_steps(trace.contour).clip(2, len(FAN_OFFSETS) - 3)
    near = np.stack([-values_at(fan.gradients, steps + each) for each in range(-2, 3)])
    strengths = near[1:-1].max(0)
    is_edge = (strengths > near[[0, -1]].max(0)) & (strengths > MIN_RAY_GRADIENT / 2 * gradients[:, None])
    is_edge &= edge_skews(fan.layer, fan.centres, fan.radii, trace.contour, strengths) < MAX_EDGE_SKEW
    return np.asarray(ndimage.grey_opening(is_edge & ~trace.found, (1, MIN_REVERSED_RAYS), mode="wrap"))


def _circle_terms(contours: Reals) -> tuple[Points, Reals]:
    """Return the shift of the centre and the growth of the radius that each contour implies, in radii."""
    return _harmonic(contours, 1), contours.mean(1).clip(FAN_OFFSETS[0], FAN_OFFSETS[-1])


def _harmonic(contours: Reals, order: int) -> Points:
    return np.asarray(2 * (contours * RIM_DIRECTIONS**order).mean(1))
