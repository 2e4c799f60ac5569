"""The round stages, in order: find phases → outlines → round boundaries → radius vectors without the dirt."""

import math
from dataclasses import replace

import numpy as np

from ...files.scan import Scan
from ...models.arrays import Mask, Reals
from ...models.base import Message, advice, doubt
from ...models.closed_curves import predict_gaps, smooth_closed
from ...models.frames.camera import Calibration
from ...models.numeric import TURN, cyclic_runs, full_turn, spans_deg, stored
from ...models.options.groups import PictureOptions
from ...models.records.observed import Bridge, ObservedSection
from ...models.section.circles import least_squares_circle
from ...models.section.evaluation import DEFAULT_IMAGE_UPR
from ..pixels import sample
from ..stages import Stages
from .boundaries import Round, filled
from .dirt import LEAST_SPECK_PX, WIDEST_DIRT_PX, Dirt, edge_noise_px, find_dirt
from .optics import blur_mm, judge_light, true_edges_mm
from .parts import find_parts
from .scales import judge_video_pixels, scale_of
from .shots import Shot, shot_of

LEAST_FORM_PX = 40
"""On a smaller boundary the filter's shortest wave spans under three pixels, so a roundness would be the pixels'."""
MOST_HIDDEN = 0.25
"""Of the turn. With more, a peak or a valley may well be among it."""
WIDEST_LINE_PX, WIDEST_LINE = 5, 0.012
"""In pixels, and as a share of the diameter. A tube's wall is thicker."""
MOST_BORE_FORM = 0.12
"""Of the radius. No drill makes such a hole."""
MOST_DIRT, LONGEST_BRIDGE = 0.25, 1 / 18
"""Shares of the turn."""
LEAST_ERROR_PX, LEVEL_ERROR_BLURS = 0.02, (0.025, 0.2)
"""Of one point; and of a diameter, from the levels beside smooth phases and beside rough ones."""
GRAIN_ERROR_PX = 0.5
"""Each grain shifts its whole stretch of an etched edge, which the noise in short waves does not show."""


def find_rounds(page: Scan, options: PictureOptions, stages: Stages) -> tuple[list[ObservedSection], list[Message]]:
    """Parts in reading order, each followed by its bores."""
    shot = shot_of(page, options)
    stages.keep("phases", lambda: 255 - 255 * shot.silhouette.dark)
    rounds, holders, notes = find_parts(shot.silhouette, options.material, options.exclude_deg)
    stages.keep("boundaries", lambda: shot.scan.pixels, lambda: [each.edges.points for each in rounds])
    camera, sheet, about_scale = scale_of(shot, options)
    observations = [
        observe_round(each, shot, camera, options.upr).model_copy(update={"inside_of": holder, "sheet": sheet})
        for each, holder in zip(rounds, holders, strict=True)
    ]
    return observations, [*about_scale, *judge_video_pixels(shot, options, observations), *notes]


def observe_round(each: Round, shot: Shot, camera: Calibration, upr: float | None = None) -> ObservedSection:
    edges, silhouette, scan, count = each.edges, each.silhouette, shot.scan, len(each.edges.points)
    size_only = 2 * each.radius < LEAST_FORM_PX or (each.touching and each.hidden.mean() > MOST_HIDDEN)
    radii = np.abs(edges.points - each.centre)
    spread: Reals
    if size_only:
        dirt = Dirt(np.zeros(count, bool), np.zeros(count), edge_noise_px(radii, edges.found))
        bridged = ~edges.found & ~each.hidden
        radii, spread = filled(np.where(edges.found, radii, np.nan)), np.zeros(count)
    else:
        dirt = find_dirt(-radii if each.is_bore else radii, edges.found, silhouette.blur_px)
        unknown = dirt.covered | ~edges.found
        bridged = unknown & ~each.hidden
        radii, spread = predict_gaps(
            np.where(unknown, smooth_closed(radii, 1.0 - unknown, 20), radii), unknown, dirt.noise_px / 2
        )

    points = true_edges_mm(replace(edges, points=each.centre + radii * np.exp(-1j * full_turn(count))), scan, camera)
    centre = least_squares_circle(points[~each.hidden]).centre
    radii_mm = np.interp(full_turn(count), np.angle(points - centre), np.abs(points - centre), period=TURN)
    pixel_mm, blur = scan.reduction * camera.pixel_size_um / 1000, blur_mm(silhouette, scan, camera)
    radii_mm += blur**2 / (2 * radii_mm.mean())  # blur pulls a curved edge towards its centre

    cutoff = DEFAULT_IMAGE_UPR if upr is None else upr or count
    lens_mm = (camera.residual_um or 0) / 1000 * 0.7 if camera.distortion_x else 0
    filtered_noise = dirt.noise_px * min(1, 2.2 * math.sqrt(cutoff * max(silhouette.blur_px, 1) / (TURN * each.radius)))
    least_px = GRAIN_ERROR_PX if silhouette.etched else LEAST_ERROR_PX
    point_error_mm = math.hypot(3 * filtered_noise * pixel_mm, least_px * pixel_mm, lens_mm)
    gaps = [] if size_only else cyclic_runs(bridged)
    bridges = [
        Bridge(
            angles_deg=span, error_mm=math.hypot(point_error_mm, 2 * pixel_mm * spread[np.arange(*gap) % count].max())
        )
        for span, gap in zip(spans_deg(gaps, count), gaps, strict=True)
    ]
    level_mm = LEVEL_ERROR_BLURS[silhouette.is_uneven] * max(blur, pixel_mm)
    # What is hidden may differ from what shows by as much as that differs from a circle.
    hidden_mm = 4 * each.touching * each.hidden.mean() * radii_mm[~each.hidden].std()
    noise_mm = 6 * dirt.noise_px * pixel_mm / math.sqrt(edges.found.sum())
    about_light, tone_shift_mm = judge_light(edges, silhouette, shot, camera)
    return ObservedSection(
        holds="radius",
        values_mm=stored(radii_mm, 5 - int(np.log10(pixel_mm))),
        origin_mm=(centre.real, centre.imag),
        boundary="bore" if each.is_bore else "outer",
        page=scan.page,
        point_error_mm=point_error_mm,
        size_error_mm=math.hypot(level_mm, noise_mm, lens_mm, hidden_mm),
        scale_error=camera.scale_error,
        bridges=tuple(bridges),
        messages=(*about_light, *_judge_boundary(each, dirt, bridged, size_only)),
        camera=camera,
        blur_mm=blur,
        hidden_deg=tuple(spans_deg(cyclic_runs(each.hidden), count)) if each.touching else (),
        size_only=size_only,
        tone_shift_mm=tone_shift_mm,
    )


def _judge_boundary(each: Round, dirt: Dirt, bridged: Mask, size_only: bool) -> list[Message]:
    count, gaps, messages = len(bridged), cyclic_runs(bridged), []
    if each.touching:
        messages.append(advice("touching", "The part touches another, and was fitted on its free arcs."))
    if _is_drawn_line(each):
        text = "The boundary is a thin line, as on a chart or a plot; measure those with roundscan chart."
        messages.append(doubt("looks-like-chart", text))
    if size_only:
        text = (
            f"A roundness needs {LEAST_FORM_PX} pixels across and three quarters of the turn, "
            "so only the diameter is given."
        )
        return [*messages, advice("size-only", text)]
    radii = np.abs(each.edges.points - each.centre)[each.edges.found & ~dirt.covered]
    if each.is_bore and len(radii) and np.ptp(radii) > MOST_BORE_FORM * each.radius:
        text = (
            "The bore looks far from round, as when it is seen aslant or its wall glints; centre it, "
            "and mask the light."
        )
        messages.append(doubt("bore-misshapen", text))
    longest = max(gaps, key=lambda gap: gap[1] - gap[0], default=(0, 0))
    too_long = longest[1] - longest[0] > count * max(LONGEST_BRIDGE, WIDEST_DIRT_PX / (TURN * each.radius))
    specks = [
        run for run in cyclic_runs(dirt.covered) if dirt.heights_px[np.arange(*run) % count].max() > LEAST_SPECK_PX
    ]
    if dirt.covered.mean() > MOST_DIRT or (too_long and dirt.covered[np.arange(*longest) % count].mean() > 1 / 2):
        text = f"{dirt.covered.mean():.0%} of the boundary is hidden by dirt or a burr; clean the part."
        messages.append(doubt("much-dirt", text, spans_deg(cyclic_runs(dirt.covered), count)))
    elif too_long:
        text = "No clear edge shows along part of the boundary; check the overlay, the light and the polish."
        messages.append(doubt("edge-unclear", text, spans_deg([longest], count)))
    elif each.silhouette.etched and gaps:
        text = (
            f"Grains or pits hide the edge along {bridged.mean():.0%} of the boundary, which is bridged; "
            "a dent there is not seen."
        )
        messages.append(advice("grains-bridged", text))
    elif specks:
        text = (
            f"{len(specks)} speck(s) on the boundary were left out as dirt; if one stays after cleaning, it is a burr."
        )
        messages.append(advice("dirt-ignored", text, spans_deg(specks, count)))
    return messages


def _is_drawn_line(each: Round) -> bool:
    """Whether the same phase lies just inside it and just outside."""
    reach_px = min(max(WIDEST_LINE_PX, WIDEST_LINE * 2 * each.radius), each.radius / 2)
    edges = each.edges.only_found()
    beside = edges.points[::4, None] + reach_px * edges.to_bright[::4, None] * np.array([-1, 1])
    behind, before = sample(each.silhouette.dark, beside.real, beside.imag).T
    return not each.touching and bool(np.mean(behind == before) > 1 / 2)
