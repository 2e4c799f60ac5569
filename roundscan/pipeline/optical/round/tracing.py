"""Follows each candidate's edge roughly, on the layer where it is small, and notes what the pixels say for it.

All candidates of a layer are traced at once. Arrays have an axis for the candidates, then one for the rays, then one
for the steps along a ray. Offsets along a ray are in the candidate's radii.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....models.arrays import Indices, Mask, Points, Reals
from ....models.numeric import Item, parabolic_offset
from ...vision.layers import Layer
from ...vision.waves import fit_waves_robustly
from ..finders.circles import Circles, distinct, unlike
from .rims import OUTWARD, RAYS, Rim, min_outer_contrast

STEP = 0.03
OFFSETS = STEP * np.arange(-9, 10, dtype=np.float32)
MIN_TRACED_RADIUS_PX = 16
"""A candidate is traced on the layer where its radius is from this to twice as much."""
MIN_RADIUS_PX = 5
BATCH = 250
"""So many candidates' rays fit in a processor's cache."""
CENTRING = ((0.09, 1), (0.07, 1))
STIFF = ((0.07, 2), (0.05, 2))
SUPPLE = ((0.05, 5), (0.05, 5))
"""For each pass: how far from the course an edge still counts half, and the harmonics that the course may have."""
MIN_SUPPLE_SUPPORT = 0.85
MIN_SUPPLE_RADIUS_PX = 11
"""A supple course finds edges in any texture, so it counts only if it is nearly whole, and this large on its layer."""
MAX_OVALITY = 0.16
MAX_PARTIAL_OVALITY = 0.07
"""The second harmonic, in radii, of a nearly whole rim and of any other."""
PRECISIONS_DEG = np.array([5, 10, 17, 25])
MAX_LEAN_DEG = 25
"""Between an edge's normal and the ray. Noise passes on one ray in seven."""
MIN_RELATIVE_GRADIENT = 0.25
"""Of the rim's upper quartile. Less is the ground's own texture."""
ON_COURSE = 0.04
ON_COURSE_PX = 0.4
"""An edge lies on the course within the larger of the two: in radii, and in the layer's pixels."""
BESIDE = 0.15
BESIDE_PX = 2.2
"""Where the levels beside the edge are read, likewise."""
MIN_HOPEFUL_SUPPORT = 0.2
"""After centring. Those with less are not traced further."""
MIN_SIGNIFICANCE = 0.17
"""Grains, knurls and lettering give arcs with less."""
MIN_SUPPORT = 0.25
"""The fraction of the rays. Chance gives a few large rims this much, and next to none more."""
MIN_SUPPORT_PX = 5.5
"""Over the radius on the layer. Round a small rim several rays meet the same pixels, so chance gives it more."""
MIN_SHARPNESS = 0.3
"""By this fraction the gradient must fall beside the edge. On a mere blob it falls by less."""
MIN_OVER_CLUTTER = 2.0
CLEAR_SUPPORT = 0.72
STRONG_MERIT = 0.6
OUTER_STEPS = 9
MIN_REVERSED_CONTRAST = 1.3
MIN_REVERSED_RAYS = 4
"""In a row. Against a brighter fixture, a stretch of a rim has its contrast the other way."""


class _Fan(NamedTuple):
    """The rays of some candidates, in their layer's pixels."""

    layer: Layer
    centres: Points
    radii: Reals
    levels: Reals
    """At `OFFSETS`, and one step beyond each end."""
    gradients: Reals
    """At `OFFSETS`, positive for the candidate's polarity."""
    appeal: Reals
    """0 but at the gradient's peaks; without the two ends."""


class _Trace(NamedTuple):
    course: Reals
    strengths: Reals
    """The gradient of the edge that was picked on each ray; 0 where it is none that faces the centre."""
    found: Mask
    """Where that edge lies on the course."""
    leans_deg: Reals


def trace_rims(circles: Circles, layers: list[Layer]) -> list[Rim]:
    """Those with more support than chance gives.

    An incomplete one is also traced a layer down, where narrow gaps show. A strong candidate that gave no clear rim
    is also traced a layer up, where noise is less.
    """
    rims = _trace_all(circles, layers, MIN_TRACED_RADIUS_PX)
    incomplete = [rim for rim in rims if rim.support < CLEAR_SUPPORT and rim.layer is not layers[0]]
    clear = _circles_of([rim for rim in rims if rim.support >= CLEAR_SUPPORT])
    strong = circles.only((circles.merits > STRONG_MERIT) & (circles.radii > MIN_TRACED_RADIUS_PX * layers[0].factor))
    rims += _trace_all(unlike(strong, clear), layers, MIN_TRACED_RADIUS_PX / 2)
    return rims + _trace_all(_circles_of(incomplete), layers, MIN_TRACED_RADIUS_PX * 2)


def distinct_rims(rims: Sequence[Rim]) -> list[Rim]:
    """The best of each group that runs along the same edge."""
    traced = _circles_of(rims)._replace(merits=np.array([rim.merit for rim in rims]))
    return [rims[index] for index in distinct(traced, ON_COURSE, ON_COURSE)]


def _circles_of(rims: Sequence[Rim]) -> Circles:
    return Circles(
        np.array([rim.centre for rim in rims], complex),
        np.array([rim.radius for rim in rims]),
        np.array([rim.bright_inside for rim in rims], bool),
        np.array([rim.support for rim in rims]),
    )


def outer_rims(rims: Sequence[Rim], layers: list[Layer]) -> list[Rim]:
    """The outer sides of dark or bright bands round these rims, as droplets and tubes have.

    Where such parts are packed, too little of the outer side shows to trace it, so it takes the inner one's shape.
    """
    clear = [rim for rim in rims if rim.support > CLEAR_SUPPORT and rim.radius > MIN_TRACED_RADIUS_PX]
    outer = []
    for index, layer in enumerate(layers):
        if own := [rim for rim in clear if rim.layer is layer]:
            outer += _outer_rims_on(layers[max(index - 1, 0)], own)
    return outer


def _outer_rims_on(layer: Layer, rims: Sequence[Rim]) -> list[Rim]:
    centres = layer.from_picture(np.array([rim.centre for rim in rims], np.complex64))
    courses = np.array([rim.radii for rim in rims], np.float32) / layer.factor
    radii = courses.mean(1)
    signs = np.array([-1 if rim.bright_inside else 1 for rim in rims], np.float32)
    reaches = 1 + STEP * np.arange(-2, OUTER_STEPS + 3, dtype=np.float32)
    levels = layer.at(centres[:, None, None] + (courses * OUTWARD)[..., None] * reaches)
    gradients = (levels[..., :-2] - levels[..., 2:]) * (signs / (2 * STEP * radii))[:, None, None]
    inner = np.median(-gradients[..., :3].min(2), 1)
    middle = gradients[..., 1:-1]
    peaks = middle * ((middle >= gradients[..., :-2]) & (middle > gradients[..., 2:]))
    near = ndimage.maximum_filter1d(peaks, 2, 2)
    steps = np.quantile(near, 0.6, axis=1).argmax(1)
    chosen = np.repeat(steps[:, None], RAYS, 1)
    strengths = _pick(near, chosen)
    growths = STEP * (steps - 0.5 * _median_where(np.sign(strengths - _pick(peaks, chosen)), strengths > 0))
    offsets = (1 + growths[:, None]) * courses / radii[:, None] - 1
    leans_deg = _leans_deg(layer, centres, radii, offsets, strengths)
    found = (strengths > MIN_RELATIVE_GRADIENT * inner[:, None]) & (leans_deg < MAX_LEAN_DEG)
    ratios = _median_where(strengths, found) / np.maximum(inner, 1e-6)
    beyond = _median_where(_pick(levels, chosen + 4), found)
    return [
        replace(
            rim,
            radius=rim.radius * float(1 + growths[index]),
            radii=rim.radii * (1 + growths[index]),
            bright_inside=not rim.bright_inside,
            found=found[index],
            reversed=np.zeros(RAYS, bool),
            gradient=rim.gradient * float(ratios[index]),
            significance=rim.significance * float(found[index].mean()) / 2,
            inside_level=rim.outside_level,
            outside_level=float(beyond[index]),
        )
        for index, rim in enumerate(rims)
        if found[index].mean() > MIN_SUPPORT and ratios[index] > min_outer_contrast(rim)
    ]


def _trace_all(circles: Circles, layers: list[Layer], smallest_px: float) -> list[Rim]:
    octaves = np.log2(circles.radii / (smallest_px * layers[0].factor)).clip(0, len(layers) - 1).astype(int)
    rims = []
    for octave in np.unique(octaves).tolist():
        own = np.flatnonzero(octaves == octave)
        for batch in np.array_split(own, 1 + len(own) // BATCH):
            rims += _trace_on(layers[octave], circles.only(batch))
    return rims


def _trace_on(layer: Layer, circles: Circles) -> list[Rim]:
    centres: Points = layer.from_picture(circles.centres).astype(np.complex64)
    radii: Reals = (circles.radii / layer.factor).astype(np.float32)
    signs = np.where(circles.bright_inside, 1, -1).astype(np.float32)
    rough = _follow(_fan_of(layer, centres, radii, signs), CENTRING)
    shifts, growths = _circle_of(rough.course)
    centres, radii = centres + radii * shifts, radii * (1 + growths)
    hopeful = (rough.strengths > 0).mean(1) > MIN_HOPEFUL_SUPPORT
    centres, radii, signs, circles = centres[hopeful], radii[hopeful], signs[hopeful], circles.only(hopeful)
    if not hopeful.any():
        return []
    fan = _fan_of(layer, centres, radii, signs)
    stiff = _follow(fan, STIFF)
    supple = _follow(fan, SUPPLE, stiff.course)
    is_supple = (supple.found.mean(1) > MIN_SUPPLE_SUPPORT) & (radii > MIN_SUPPLE_RADIUS_PX)
    trace = _Trace(*(np.where(is_supple[:, None], *pair) for pair in zip(supple, stiff, strict=True)))

    found = trace.found
    gradients = _median_where(trace.strengths, found)
    beside = np.maximum(BESIDE, BESIDE_PX / radii)[:, None]
    inner, outer = _steps_at(trace.course - beside), _steps_at(trace.course + beside)
    gradients_beside = (_pick(fan.gradients, inner) + _pick(fan.gradients, outer)) / 2
    sharpness = 1 - _median_where(gradients_beside, found) / np.maximum(gradients, 1e-6)
    inside, outside = (_median_where(_pick(fan.levels, steps + 1), found) for steps in (inner, outer))
    opposite = _reversed(fan, trace, gradients)
    found = found & ~opposite

    in_view = layer.contains(centres[:, None] + radii[:, None] * (1 + trace.course) * OUTWARD)
    significances = _significance(np.where(found, trace.leans_deg, 90), in_view, radii)

    shifts, growths = _circle_of(trace.course)
    courses = layer.factor * radii[:, None] * (1 + trace.course - (shifts[:, None] * OUTWARD.conj()).real)
    traced = Circles(
        layer.to_picture(centres + radii * shifts),
        layer.factor * radii * (1 + growths),
        circles.bright_inside,
        found.mean(1),
    )
    likely = found.sum(1) / np.maximum(in_view.sum(1), RAYS / 2) > np.clip(
        MIN_SUPPORT_PX / radii, MIN_SUPPORT, MIN_SUPPLE_SUPPORT
    )
    likely &= (traced.radii > MIN_RADIUS_PX) & (sharpness > MIN_SHARPNESS)
    ovalities = np.abs(trace.course @ OUTWARD**2) * (2 / RAYS)
    likely &= significances > MIN_SIGNIFICANCE
    likely &= ovalities < np.where(traced.merits > MIN_SUPPLE_SUPPORT, MAX_OVALITY, MAX_PARTIAL_OVALITY)
    likely &= gradients > MIN_OVER_CLUTTER * layer.clutter
    return [
        Rim(
            centre=complex(traced.centres[index]),
            radius=float(traced.radii[index]),
            radii=courses[index],
            bright_inside=bool(traced.bright_inside[index]),
            found=found[index],
            reversed=opposite[index],
            gradient=float(gradients[index]),
            significance=float(significances[index]),
            inside_level=float(inside[index]),
            outside_level=float(outside[index]),
            layer=layer,
        )
        for index in np.flatnonzero(likely)[distinct(traced.only(likely), ON_COURSE / 2, ON_COURSE / 2)]
    ]


def _fan_of(layer: Layer, centres: Points, radii: Reals, signs: Reals) -> _Fan:
    reaches = 1 + np.r_[OFFSETS[0] - STEP, OFFSETS, OFFSETS[-1] + STEP].astype(np.float32)
    levels = layer.around(centres, radii, OUTWARD[:, None] * reaches)
    gradients = (levels[..., :-2] - levels[..., 2:]) * (signs / (2 * STEP * radii))[:, None, None]
    middle = gradients[..., 1:-1]
    is_peak = (middle >= gradients[..., :-2]) & (middle > gradients[..., 2:]) & (middle > 0)
    # The root lets a weak edge on the course win against a strong one beside it.
    return _Fan(layer, centres, radii, levels, gradients, np.sqrt(middle * is_peak))


def _follow(fan: _Fan, passes: tuple[tuple[float, int], ...], course: Reals | None = None) -> _Trace:
    """Picks an edge on each ray and fits a course to the picks, by turns."""
    course = np.zeros(fan.levels.shape[:2], np.float32) if course is None else course
    for width, orders in passes:
        steps = 1 + (fan.appeal / (width**2 + (OFFSETS[1:-1] - course[..., None]) ** 2)).argmax(2)
        before, strengths, after = (_pick(fan.gradients, steps + near) for near in (-1, 0, 1))
        offsets = OFFSETS[steps] + STEP * parabolic_offset(before, strengths, after)
        leans_deg = _leans_deg(fan.layer, fan.centres, fan.radii, offsets, strengths)
        strengths *= (strengths >= before) & (strengths > after) & (leans_deg < MAX_LEAN_DEG)
        usual = np.sort(strengths, 1)[:, 3 * RAYS // 4, None]
        strengths *= strengths > MIN_RELATIVE_GRADIENT * usual
        weights = np.minimum(strengths / (usual + 1e-6), 1)
        course = fit_waves_robustly(offsets, weights, orders, course, 0.6 * width)
    tolerances = np.maximum(ON_COURSE, ON_COURSE_PX / fan.radii)[:, None]
    return _Trace(course, strengths, (strengths > 0) & (np.abs(offsets - course) < tolerances), leans_deg)


def _leans_deg(layer: Layer, centres: Points, radii: Reals, offsets: Reals, radial: Reals) -> Reals:
    """The angle between the gradient at these places and the ray; 90° outside the layer."""
    points = centres[:, None] + radii[:, None] * (1 + offsets) * OUTWARD
    tangential = (layer.at(points + 1j * OUTWARD) - layer.at(points - 1j * OUTWARD)) / 2
    return np.asarray(np.where(layer.contains(points), np.degrees(np.arctan2(np.abs(tangential), radial)), 90))


def _significance(leans_deg: Reals, in_view: Mask, radii: Reals) -> Reals:
    """How unlike chance the edges' directions are, as in an a contrario test, at whichever precision says most.

    It is the Kullback-Leibler divergence of the fraction of rays within that precision from what chance gives.
    """
    chance = PRECISIONS_DEG / 90
    rays = np.maximum(in_view.sum(1), 1)
    fractions = ((leans_deg[..., None] < PRECISIONS_DEG).sum(1) / rays[:, None]).clip(chance, 1 - 1e-6)
    divergence = fractions * np.log(fractions / chance) + (1 - fractions) * np.log((1 - fractions) / (1 - chance))
    # Round a small rim several rays meet the same pixels.
    return np.asarray(divergence.max(1) * rays / RAYS * np.minimum(radii / MIN_TRACED_RADIUS_PX, 1))


def _reversed(fan: _Fan, trace: _Trace, usual: Reals) -> Mask:
    """Stretches where an edge of the other polarity lies on the course, and the rim's own is absent or far weaker."""
    steps = _steps_at(trace.course).clip(2, len(OFFSETS) - 3)
    near = np.stack([-_pick(fan.gradients, steps + each) for each in range(-2, 3)])
    strengths = near[1:-1].max(0)
    is_edge = (strengths > near[[0, -1]].max(0)) & (strengths > MIN_RELATIVE_GRADIENT / 2 * usual[:, None])
    is_edge &= _leans_deg(fan.layer, fan.centres, fan.radii, trace.course, strengths) < MAX_LEAN_DEG
    is_edge &= ~trace.found | (near[2:-1].max(0) > MIN_REVERSED_CONTRAST * trace.strengths)
    return np.asarray(ndimage.grey_opening(is_edge, (1, MIN_REVERSED_RAYS), mode="wrap"))


def _circle_of(courses: Reals) -> tuple[Points, Reals]:
    """The shift of the centre and the growth of the radius that each course holds, in radii."""
    return np.asarray(courses @ OUTWARD * (2 / RAYS)), courses.mean(1).clip(OFFSETS[0], OFFSETS[-1])


def _steps_at(offsets: Reals) -> Indices:
    return np.asarray(np.rint((offsets - OFFSETS[0]) / STEP).astype(int).clip(0, len(OFFSETS) - 1))


def _pick(values: NDArray[Item], steps: Indices) -> NDArray[Item]:
    return np.asarray(values.reshape(-1, values.shape[2])[np.arange(steps.size), steps.ravel()].reshape(steps.shape))


def _median_where(values: Reals, chosen: Mask) -> Reals:
    """Of each row; 0 where nothing is chosen."""
    ranked = np.sort(np.where(chosen, values, np.inf), 1)
    middles = ranked[np.arange(len(values)), chosen.sum(1) // 2]
    return np.asarray(np.where(chosen.any(1), middles, 0))
