"""Converts a measured boundary to an observed section: radii in millimetres, with their errors and their evidence."""

import math
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Points, Reals
from ....models.frames.camera import Calibration
from ....models.numeric import TURN, algebraic_circle, cyclic_runs, full_turn, longest_run, spans_deg, stored
from ....models.records.observed import Anomaly, Bridge, Evidence, ObservedSection
from ...edges.optics import Light, light_on, true_edges_mm
from ...views.shots import Shot
from ..parts import RoundPart
from ..rays import directions
from .error_estimates import point_error_px, size_error_px
from .outlines import CleanOutline, clean_outline

LENS_SHARE_OF_RESIDUAL = 0.7
"""The lens's error over a calibration's residual, which also holds the scatter of the target's dots."""
MIN_LISTED_GAP_DEG = 2
"""Shorter gaps are not listed in the evidence."""
MAX_CENTRING_PASSES = 3
CENTRING_TOLERANCE = 1e-6
"""In radii. A centre that moves by less needs no further pass."""


class PartObservation(NamedTuple):
    """A part's section, which has no messages yet, and the evidence that the checks need beside it."""

    section: ObservedSection
    light: Light
    outline: CleanOutline


def observe_part(
    part: RoundPart, shot: Shot, camera: Calibration, upr: float | None = None, *, in_crowd: bool = False
) -> PartObservation:
    """Clean a boundary, correct it for the lens and the blur, and estimate its errors.

    Args:
        part: The measured part.
        shot: The picture.
        camera: The scale and the lens's distortion.
        upr: The cut-off of the roundness filter, which sets how much of the noise counts.
        in_crowd: Whether the part is a particle of a size distribution.
    """
    boundary, outline = part.boundary, clean_outline(part, in_crowd=in_crowd)
    light, count = light_on(boundary.edges, boundary.spread, shot, camera), len(outline.radii_px)
    points_px = boundary.centre + outline.radii_px * directions(count)
    centre_mm, radii_mm = centred_radii(
        true_edges_mm(points_px, boundary.edges.to_bright, shot.scan, camera), boundary.hidden
    )
    radii_mm += light.blur_mm**2 / (2 * radii_mm.mean())  # Blur pulls a curved edge towards its centre.
    pixel_mm = shot.scan.reduction * camera.pixel_size_um / 1000
    raw_radii_mm = radii_mm + pixel_mm * (outline.raw_radii_px - outline.radii_px)
    notches_mm, decimals = boundary.notches_px * (pixel_mm if part.is_bore else -pixel_mm), 5 - int(np.log10(pixel_mm))
    lens_mm = LENS_SHARE_OF_RESIDUAL * (camera.residual_um or 0) / 1000 if camera.distortion_x else 0
    point_error_mm = math.hypot(pixel_mm * point_error_px(boundary, outline.noise_px, upr), lens_mm)
    may_be_stain = (outline.heights_px < 0) & boundary.uneven
    gaps = [] if outline.size_only else cyclic_runs(outline.bridged | may_be_stain)
    gap_errors_mm = [pixel_mm * outline.errors_px.take(range(*gap), mode="wrap").max() for gap in gaps]
    section = ObservedSection(
        holds="radius",
        values_mm=stored(radii_mm, decimals),
        origin_mm=(centre_mm.real, centre_mm.imag),
        boundary="bore" if part.is_bore else "outer",
        page=shot.scan.page,
        point_error_mm=point_error_mm,
        size_error_mm=math.hypot(pixel_mm * size_error_px(part, outline.radii_px, outline.noise_px, shot), lens_mm),
        scale_error=camera.scale_error,
        bridges=tuple(
            Bridge(angles_deg=span, error_mm=math.hypot(point_error_mm, error_mm))
            for span, error_mm in zip(spans_deg(gaps, count), gap_errors_mm, strict=True)
        ),
        camera=camera,
        hidden_deg=tuple(spans_deg(cyclic_runs(boundary.hidden), count)),
        size_only=outline.size_only,
        evidence=_evidence(part, pixel_mm),
        anomalies=(
            *Anomaly.on_rays("dirt", outline.dirty, raw_radii_mm, decimals),
            *Anomaly.on_rays("grain", notches_mm != 0, radii_mm + notches_mm, decimals),
        ),
        by_hand=part.by_hand,
        **light.recorded,
    )
    return PartObservation(section, light, outline)


def centred_radii(points: Points, hidden: Mask) -> tuple[complex, Reals]:
    """Return a closed outline's centre, and its radii at equal angles, which have no first harmonic."""
    angles, centre, shift = full_turn(len(points)), algebraic_circle(points[~hidden])[0], 0j
    for _ in range(MAX_CENTRING_PASSES):
        centre += shift
        radii = np.interp(angles, np.angle(points - centre), np.abs(points - centre), period=TURN)
        shift = complex(2 * np.mean(radii * directions(len(points)).conj()))
        if abs(shift) < CENTRING_TOLERANCE * radii.mean():
            break
    return centre, radii


def _evidence(part: RoundPart, pixel_mm: float) -> Evidence:
    missing, count = part.boundary.missing, len(part.boundary.contour)
    gaps = [(start, stop) for start, stop in cyclic_runs(missing) if stop - start > count * MIN_LISTED_GAP_DEG / 360]
    return Evidence(
        support=round(1 - float(missing[~part.boundary.hidden].mean()), 3),
        longest_gap=round(longest_run(missing) / count, 3),
        unseen_deg=tuple(spans_deg(gaps, count)),
        rival_mm=2 * part.rival_px * pixel_mm or None,
        channel=part.channel,
    )
