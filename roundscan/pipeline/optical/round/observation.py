"""From a measured boundary to its radii in millimetres, without the dirt, and with their errors and their evidence."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Reals
from ....models.closed_curves import predict_gaps, smooth_closed
from ....models.frames.camera import Calibration
from ....models.numeric import TURN, cyclic_runs, longest_run, spans_deg, stored
from ....models.records.observed import Anomaly, Bridge, Evidence, ObservedSection
from ..optics import Light, light_on
from ..shots import Shot
from .bands import BATCH_RAYS
from .boundaries import Boundary
from .centring import centred_radii_mm
from .dirt import WIDEST_DIRT_PX, Dirt, edge_noises_px, find_dirt
from .error_estimates import MAX_HIDDEN, point_error_px, size_error_px
from .excursions import REACH
from .parts import Part

MIN_FORM_PX = 40
"""On a smaller boundary the filter's shortest wave spans under three pixels, so a roundness would be the pixels'."""
MAX_BRIDGE = 1 / 18
"""Of the turn. A longer gap could hold a whole lobe."""
LENS_ERROR = 0.7
"""Of a calibration's residual, which also holds the scatter of its own dots."""
MIN_UNSEEN_DEG = 2
"""Shorter gaps are not listed."""


class Observation(NamedTuple):
    section: ObservedSection
    """With no messages yet."""
    light: Light
    dirt: Dirt
    bridged: Mask
    slit: Mask
    """Where a gap goes right into the part, and has no bottom to measure."""


class _Outline(NamedTuple):
    """A boundary as it is taken to run on the part."""

    size_only: bool
    dirt: Dirt
    radii_px: Reals
    """With the dirt and the gaps bridged."""
    spread_px: Reals
    """The standard deviation of each bridged radius."""
    is_notch: Mask


def max_bridge_rays(boundary: Boundary) -> float:
    return len(boundary.course) * max(MAX_BRIDGE, WIDEST_DIRT_PX / (TURN * boundary.radius))


def observe_part(part: Part, shot: Shot, camera: Calibration) -> Observation:
    return observe_parts([part], shot, camera)[0]


def observe_parts(
    parts: Sequence[Part], shot: Shot, camera: Calibration, upr: float | None = None, *, in_crowd: bool = False
) -> list[Observation]:
    """A particle `in_crowd` is there for its size, so where its edge has a long gap it gives only that."""
    seen = {}
    for batch in _batches(parts):
        boundaries = [parts[index].boundary for index in batch]
        found = np.array([each.edges.found for each in boundaries])
        noises_px = edge_noises_px(np.array([each.radii for each in boundaries]), found)
        outlines = [_outline(parts[index], noises_px.item(row), in_crowd=in_crowd) for row, index in enumerate(batch)]
        radii_px = np.array([each.radii_px for each in outlines])
        centres_mm, radii_mm = centred_radii_mm(boundaries, radii_px, shot.scan, camera)
        for row, index in enumerate(batch):
            seen[index] = _observe(parts[index], outlines[row], centres_mm.item(row), radii_mm[row], shot, camera, upr)
    return [seen[index] for index in range(len(parts))]


def _batches(parts: Sequence[Part]) -> Iterator[list[int]]:
    """The indices of parts that have as many rays, and so can be worked on together."""
    by_rays = defaultdict(list)
    for index, part in enumerate(parts):
        by_rays[len(part.boundary.course)].append(index)
    for rays, alike in by_rays.items():
        size = BATCH_RAYS // rays
        yield from (alike[first : first + size] for first in range(0, len(alike), size))


def _gives_size_only(part: Part, *, in_crowd: bool) -> bool:
    boundary = part.boundary
    if 2 * boundary.radius < MIN_FORM_PX or boundary.hidden_fraction > MAX_HIDDEN:
        return True
    if part.channel == "texture" or part.by_hand == "as-placed":
        return True
    if not (in_crowd or boundary.hidden_fraction):
        return False
    unseen = ~boundary.edges.found & ~boundary.hidden
    return longest_run(unseen) > max_bridge_rays(boundary) or part.rim.support < 1 - MAX_HIDDEN


def _outline(part: Part, noise_px: float, *, in_crowd: bool) -> _Outline:
    boundary, heights_px = part.boundary, _excursion_heights_px(part)
    is_notch = (heights_px < 0) & np.isfinite(heights_px)
    if not _gives_size_only(part, in_crowd=in_crowd):
        return _Outline(False, *_clean_radii(part, heights_px, is_notch, noise_px), is_notch)
    zeros = np.zeros(len(boundary.course))
    radii_px = np.where(boundary.edges.found, boundary.radii, boundary.course)
    return _Outline(True, Dirt(zeros > 0, zeros, noise_px), radii_px, zeros, is_notch)


def _observe(
    part: Part,
    outline: _Outline,
    centre_mm: complex,
    radii_mm: Reals,
    shot: Shot,
    camera: Calibration,
    upr: float | None,
) -> Observation:
    size_only, dirt, radii_px, spread_px, is_notch = outline
    boundary, count = part.boundary, len(radii_px)
    hidden, heights_px = boundary.hidden, _excursion_heights_px(part)
    bridged = (dirt.covered | ~boundary.edges.found) & ~hidden & ~is_notch

    light = light_on(boundary.edges, boundary.spread, shot, camera)
    pixel_mm = shot.scan.reduction * camera.pixel_size_um / 1000
    radii_mm = radii_mm + light.blur_mm**2 / (2 * radii_mm.mean())  # blur pulls a curved edge towards its centre
    decimals = 5 - int(np.log10(pixel_mm))

    lens_mm = LENS_ERROR * (camera.residual_um or 0) / 1000 if camera.distortion_x else 0
    point_error_mm = math.hypot(pixel_mm * point_error_px(boundary, dirt.noise_px, upr), lens_mm)
    # On a face of uneven light a notch could be a dark grain or a stain, so all of its depth is uncertain.
    is_unsure = is_notch & boundary.uneven
    errors_px = np.where(is_unsure, -heights_px, 2 * spread_px)
    gaps = [] if size_only else cyclic_runs(bridged | is_unsure)
    gap_errors_mm = [pixel_mm * errors_px[np.arange(*gap) % count].max() for gap in gaps]
    section = ObservedSection(
        holds="radius",
        values_mm=stored(radii_mm, decimals),
        origin_mm=(centre_mm.real, centre_mm.imag),
        boundary="bore" if part.is_bore else "outer",
        inside_of=part.holder,
        page=shot.scan.page,
        point_error_mm=point_error_mm,
        size_error_mm=math.hypot(pixel_mm * size_error_px(part, radii_px, dirt.noise_px, shot), lens_mm),
        scale_error=camera.scale_error,
        bridges=tuple(
            Bridge(angles_deg=span, error_mm=math.hypot(point_error_mm, error_mm))
            for span, error_mm in zip(spans_deg(gaps, count), gap_errors_mm, strict=True)
        ),
        camera=camera,
        blur_mm=light.blur_mm,
        hidden_deg=tuple(spans_deg(cyclic_runs(hidden), count)),
        size_only=size_only,
        tone_shift_mm=light.tone_shift_mm,
        clip_shift_mm=light.clip_shift_mm,
        evidence=_evidence_of(part, pixel_mm),
        anomalies=_specks(dirt, radii_mm + pixel_mm * (_seen_radii_px(boundary) - radii_px), decimals),
        by_hand=part.by_hand,
    )
    return Observation(section, light, dirt, bridged, np.isneginf(heights_px))


def _clean_radii(part: Part, heights_px: Reals, is_notch: Mask, noise_px: float) -> tuple[Dirt, Reals, Reals]:
    """The dirt; the radii with it and the gaps bridged; and the standard deviation of each bridged radius."""
    boundary = part.boundary
    material = -boundary.radii if part.is_bore else boundary.radii
    dirt = find_dirt(material, boundary.edges.found, boundary.spread.blur_px, noise_px)
    is_burr = heights_px > 0
    covered = (dirt.covered | is_burr) & ~is_notch
    dirt = Dirt(covered, np.where(is_burr, heights_px, dirt.heights_px), dirt.noise_px)
    radii, unknown = boundary.radii, dirt.covered | ~boundary.edges.found
    if not unknown.any():
        return dirt, radii, np.zeros(len(radii))
    guess = np.where(unknown, smooth_closed(radii, 1.0 - unknown, 20), radii)
    radii, spread = predict_gaps(guess, unknown, dirt.noise_px / 2)
    # A notch is put in last, so that it does not ring on through the gaps beside it.
    return dirt, np.where(is_notch, _seen_radii_px(boundary), radii), spread


def _excursion_heights_px(part: Part) -> Reals:
    """Out of the material."""
    return -part.boundary.excursions_px if part.is_bore else part.boundary.excursions_px


def _seen_radii_px(boundary: Boundary) -> Reals:
    """With the dirt. What goes on beyond the reach counts as far as that."""
    reach_px = REACH * boundary.radius
    far = boundary.course + boundary.excursions_px.clip(-reach_px, reach_px)
    return np.asarray(np.where(boundary.edges.found, boundary.radii, far))


def _evidence_of(part: Part, pixel_mm: float) -> Evidence:
    unseen = ~part.boundary.edges.found & ~part.boundary.hidden
    count = len(unseen)
    gaps = [(start, stop) for start, stop in cyclic_runs(unseen) if stop - start > count * MIN_UNSEEN_DEG / 360]
    return Evidence(
        support=round(part.boundary.support, 3),
        longest_gap=round(longest_run(unseen) / count, 3),
        unseen_deg=tuple(spans_deg(gaps, count)),
        rival_mm=2 * part.rival_px * pixel_mm or None,
        channel=part.channel,
    )


def _specks(dirt: Dirt, seen_mm: Reals, decimals: int) -> tuple[Anomaly, ...]:
    return tuple(
        Anomaly(kind="dirt", start=start, values_mm=stored(seen_mm.take(range(start, stop), mode="wrap"), decimals))
        for start, stop in cyclic_runs(dirt.covered)
    )
