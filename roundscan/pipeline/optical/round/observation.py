"""From a measured boundary to its radii in millimetres, without the dirt, and with their errors and their evidence."""

import math
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Points, Reals
from ....models.closed_curves import predict_gaps, smooth_closed
from ....models.frames.camera import Calibration
from ....models.numeric import TURN, algebraic_circle, cyclic_runs, full_turn, longest_run, spans_deg, stored
from ....models.records.observed import Anomaly, Bridge, Evidence, ObservedSection
from ....models.section.evaluation import DEFAULT_IMAGE_UPR
from ....models.section.section import Section
from ...vision.clicks import click_error_px
from ..edges.location import Edges
from ..optics import Light, light_on, true_edges_mm
from ..shots import Shot
from .bands import directions
from .boundaries import Boundary
from .dirt import WIDEST_DIRT_PX, Dirt, edge_noise_px, find_dirt
from .excursions import REACH
from .parts import Part

MIN_FORM_PX = 40
"""On a smaller boundary the filter's shortest wave spans under three pixels, so a roundness would be the pixels'."""
MAX_HIDDEN = 0.25
"""Of the turn. With more, a peak or a valley may well be among it."""
MAX_BRIDGE = 1 / 18
"""Of the turn. A longer gap could hold a whole lobe."""
MIN_ERROR_PX = 0.02
UNEVEN_ERROR_PX = 0.2
GRAIN_ERROR_PX = 0.5
"""Of one point. A patch of glow or a grain shifts its whole stretch of the edge, which the noise does not show."""
EVEN_LEVEL_ERROR_BLURS = 0.025
UNEVEN_LEVEL_ERROR_BLURS = 0.2
"""Of a diameter, from the levels beside the edge."""
LENS_ERROR = 0.7
"""Of a calibration's residual, which also holds the scatter of its own dots."""
ARC_COVERAGE = 2
"""The coverage factor on what an arc's own form suggests."""
CENTRING_PASSES = 3
CENTRED = 1e-6
"""In radii. A centre that moves by less needs no further pass."""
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


def max_bridge_rays(boundary: Boundary) -> float:
    return len(boundary.course) * max(MAX_BRIDGE, WIDEST_DIRT_PX / (TURN * boundary.radius))


def observe_part(
    part: Part, shot: Shot, camera: Calibration, upr: float | None = None, *, in_crowd: bool = False
) -> Observation:
    """A particle `in_crowd` is there for its size, so where its edge has a long gap it gives only that."""
    boundary, count = part.boundary, len(part.boundary.course)
    found, hidden = boundary.edges.found, boundary.hidden
    size_only = 2 * boundary.radius < MIN_FORM_PX or boundary.hidden_fraction > MAX_HIDDEN or part.channel == "texture"
    size_only |= part.by_hand == "as-placed"
    if in_crowd or hidden.any():
        size_only |= longest_run(~found & ~hidden) > max_bridge_rays(boundary) or part.rim.support < 1 - MAX_HIDDEN
    heights_px = _excursion_heights_px(part)
    is_notch = (heights_px < 0) & np.isfinite(heights_px)
    dirt, radii_px, spread_px = _bare_radii(boundary) if size_only else _clean_radii(part, heights_px, is_notch)
    bridged = (dirt.covered | ~found) & ~hidden & ~is_notch

    light = light_on(boundary.edges, boundary.spread, shot, camera)
    pixel_mm = shot.scan.reduction * camera.pixel_size_um / 1000
    centre_mm, radii_mm = _in_millimetres(boundary, radii_px, shot, camera)
    radii_mm += light.blur_mm**2 / (2 * radii_mm.mean())  # blur pulls a curved edge towards its centre
    decimals = 5 - int(np.log10(pixel_mm))

    lens_mm = LENS_ERROR * (camera.residual_um or 0) / 1000 if camera.distortion_x else 0
    point_error_mm = math.hypot(pixel_mm * _point_error_px(boundary, dirt.noise_px, upr), lens_mm)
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
        size_error_mm=math.hypot(pixel_mm * _size_error_px(part, radii_px, dirt.noise_px, shot), lens_mm),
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


def _bare_radii(boundary: Boundary) -> tuple[Dirt, Reals, Reals]:
    """As `_clean_radii`, where only a size is wanted."""
    found, zeros = boundary.edges.found, np.zeros(len(boundary.course))
    dirt = Dirt(zeros > 0, zeros, edge_noise_px(boundary.radii, found))
    return dirt, np.where(found, boundary.radii, boundary.course), zeros


def _clean_radii(part: Part, heights_px: Reals, is_notch: Mask) -> tuple[Dirt, Reals, Reals]:
    """The dirt; the radii with it and the gaps bridged; and the standard deviation of each bridged radius."""
    boundary = part.boundary
    dirt = find_dirt(-boundary.radii if part.is_bore else boundary.radii, boundary.edges.found, boundary.spread.blur_px)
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


def _in_millimetres(boundary: Boundary, radii_px: Reals, shot: Shot, camera: Calibration) -> tuple[complex, Reals]:
    """The centre on the part about which the radii at equal angles have no first harmonic; and those radii."""
    outward = directions(len(radii_px))
    edges = Edges(boundary.centre + radii_px * outward, boundary.edges.to_bright, boundary.edges.found)
    points = true_edges_mm(edges, shot.scan, camera)
    centre, radius_mm = algebraic_circle(points[~boundary.hidden])
    for _ in range(CENTRING_PASSES):
        origin = centre
        radii_mm = Section.from_points(points, origin).radius_at(full_turn(len(points)))
        centre += 2 * complex(radii_mm @ outward.conj()) / len(points)
        if abs(centre - origin) < CENTRED * radius_mm:
            break
    return origin, radii_mm


def _point_error_px(boundary: Boundary, noise_px: float, upr: float | None) -> float:
    """Three standard deviations of the noise that passes the filter."""
    cutoff = DEFAULT_IMAGE_UPR if upr is None else upr or len(boundary.course)
    independent_points = TURN * boundary.radius / max(boundary.spread.blur_px, 1)
    passed = min(1, 2.2 * math.sqrt(cutoff / independent_points))
    level_px = UNEVEN_ERROR_PX if boundary.uneven else MIN_ERROR_PX
    return math.hypot(3 * noise_px * passed, GRAIN_ERROR_PX if boundary.etched else level_px)


def _size_error_px(part: Part, radii_px: Reals, noise_px: float, shot: Shot) -> float:
    boundary = part.boundary
    if part.by_hand == "as-placed" and part.clicks is not None:
        return _clicked_error_px(part.clicks - boundary.centre, click_error_px(shot.scan.size_px))
    level_blurs = UNEVEN_LEVEL_ERROR_BLURS if boundary.uneven else EVEN_LEVEL_ERROR_BLURS
    level_px = level_blurs * max(boundary.spread.blur_px, 1)
    # What is hidden may differ from what shows by as much as that differs from a circle.
    hidden_px = 4 * boundary.hidden_fraction * radii_px[~boundary.hidden].std() if boundary.hidden_fraction else 0.0
    mean_noise_px = 6 * noise_px / math.sqrt(np.count_nonzero(boundary.edges.found))
    if boundary.hidden_fraction > MAX_HIDDEN:
        hidden_px = max(hidden_px, _arc_error_px(boundary, noise_px))
    return math.hypot(level_px, hidden_px, mean_noise_px, 2 * part.rival_px)


def _arc_error_px(boundary: Boundary, noise_px: float) -> float:
    """What a diameter may be off by when it comes from an arc.

    The circle that fits an arc takes up most of an oval or a three-lobed form, so the little that is left of them
    tells how much was taken up. That is never known better than the noise allows.
    """
    found = boundary.edges.found
    angles = full_turn(len(found))[found]
    circle = np.c_[np.ones(len(angles)), np.cos(angles), np.sin(angles)]
    lobes = np.column_stack([wave(order * angles) for order in (2, 3) for wave in (np.cos, np.sin)])
    taken_up = np.linalg.lstsq(circle, lobes)[0]
    left = lobes - circle @ taken_up
    gain = np.linalg.norm(taken_up[0]) / np.linalg.norm(left)
    shapes = np.linalg.svd(left, full_matrices=False)[0][:, :2]
    shown_px = np.linalg.norm(shapes.T @ boundary.radii[found])
    return float(ARC_COVERAGE * 2 * gain * math.hypot(shown_px, noise_px * math.sqrt(2 * boundary.spread.blur_px)))


def _clicked_error_px(clicks: Points, click_px: float) -> float:
    """Of the diameter of a circle through clicks about its centre. A whole circle that was dragged has two."""
    if len(clicks) > 3:
        return 2 * math.sqrt(2) * click_px
    outward = clicks / np.abs(clicks)
    return float(2 * click_px * np.linalg.norm(np.linalg.pinv(np.c_[np.ones(3), outward.real, outward.imag])[0]))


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
