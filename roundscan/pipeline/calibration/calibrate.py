"""Makes a calibration from a target, from reference parts, or from both."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...calculators.line_scale import LineScale
from ...files.inputs import Input
from ...files.rasters import stretched
from ...files.scan import Scan
from ...models.arrays import Points, Reals
from ...models.errors import UsageError, failure
from ...models.frames.camera import Calibration
from ...models.options.groups import PictureOptions
from ..round.observe.observation import observe_part
from ..round.parts import RoundPart, find_parts
from ..scale.checks import check_same_size, judge_setting
from ..views.shots import shot_of
from .dots import calibrate_on_grid
from .graduations import calibrate_on_lines

MAX_EDGE_OFFSET_PX = 6
"""No light moves an edge further, so a larger offset means that the given sizes are wrong."""
MAX_CALIBRATION_RESIDUAL_PX = 1.5
"""Edges and marks are located far better, so a larger residual means that the inputs disagree."""
MIN_DIAMETER_SCATTER_PX = 0.1
"""The least scatter of a reference diameter. It also applies when no redundant diameter shows the scatter."""
MIN_DIAMETER_SPREAD = 0.25
"""The fraction by which two diameters must differ to separate the offset from the scale."""
MAX_SECOND_PART_SIZE = 0.5
"""A second part's size over the reference's. With a larger one, it is unclear which part is meant."""


class Sighting(NamedTuple):
    """The points of one picture that a calibration used, in its page's pixels."""

    name: str
    scan: Scan
    points: Points
    joined: bool
    """Whether the points are a boundary, and not a target's marks."""


def calibrate(
    images: Sequence[Input],
    *,
    spacing_mm: float | None = None,
    staggered: bool = False,
    diameter_mm: Sequence[float] = (),
    bore_diameter_mm: Sequence[float] = (),
    base: Calibration | None = None,
    corrections: LineScale | None = None,
    options: PictureOptions,
) -> tuple[Calibration, list[Sighting]]:
    """Calibrate a camera, and return the calibration with the points that were used in each picture.

    Args:
        images: With `spacing_mm`, the first shows the target. Each other image shows one reference part.
        spacing_mm: The pitch of the target's dots, squares or lines.
        staggered: Whether the dots are staggered, and `spacing_mm` is the diagonal from one to the nearest.
        diameter_mm: The true outside diameter of each reference part.
        bore_diameter_mm: The true diameter of each reference part's bore.
        base: An earlier calibration to add to.
        corrections: The certified errors of a stage micrometer's lines.
        options: How to read the pictures.
    """
    parts = images[1:] if spacing_mm is not None else images
    if not images or min([1 if spacing_mm is None else spacing_mm, *diameter_mm, *bore_diameter_mm]) <= 0:
        raise UsageError("A calibration needs an image, and sizes above 0.")
    if (parts and not (diameter_mm or bore_diameter_mm)) or {len(diameter_mm), len(bore_diameter_mm)} - {0, len(parts)}:
        raise UsageError("Give --spacing for a target, and --diameter or --bore-diameter once for each part.")
    if corrections and spacing_mm is None:
        raise UsageError("Line corrections apply to a stage micrometer; give its image and --spacing.")
    camera, sightings = base, list[Sighting]()
    if spacing_mm is not None:
        scan = stretched(images[0].page(), options.pixel_aspect)
        found = None if corrections else calibrate_on_grid(scan, spacing_mm, staggered=staggered)
        if not (found := found or calibrate_on_lines(scan, spacing_mm, corrections)):
            raise failure("no-target", name=images[0].name)
        camera, sightings = _with_base(found[0], base, scan), [Sighting(images[0].name, scan, found[1], joined=False)]
    if parts or camera is None:
        camera, of_parts = _from_parts(parts, diameter_mm, bore_diameter_mm, camera, options)
        sightings += of_parts
    if (camera.residual_um or 0) > MAX_CALIBRATION_RESIDUAL_PX * camera.pixel_size_um:
        raise failure("calibration-inconsistent/residual", residual_um=camera.residual_um)
    names = (*(base.made_from if base else ()), *(Path(image.name).name for image in images))
    setting = (base and base.setting) or sightings[0].scan.tags.setting
    for each in sightings:
        faults = [*each.scan.tags.messages, *judge_setting(setting, each.scan.tags.setting, turn_matters=False)]
        if fault := next((message for message in faults if message.status != "ok"), None):
            raise failure("calibration-inconsistent/picture", name=each.name, text=fault.text)
    return camera.model_copy(update={"made_from": names, "setting": setting}), sightings


def _with_base(camera: Calibration, base: Calibration | None, scan: Scan) -> Calibration:
    if base is None:
        return camera.model_copy(update={"tone": None})
    check_same_size(base, scan)
    if base.distortion_x:
        raise UsageError("The base already has a scale from a dot grid; add only reference parts to it.")
    from_base = base.model_dump(include={"edge_offset_um", "edge_offset_error_um", "tone"})
    return camera.model_copy(update=from_base)


def _from_parts(
    images: Sequence[Input],
    outer_mm: Sequence[float],
    bore_mm: Sequence[float],
    base: Calibration | None,
    options: PictureOptions,
) -> tuple[Calibration, list[Sighting]]:
    rows, sightings = [], []
    lens = base and base.model_copy(update={"edge_offset_um": None})
    for index, image in enumerate(images):
        scan = stretched(image.page(), options.pixel_aspect)
        lens = lens or Calibration(image_size_px=scan.size_px, pixel_size_um=1000, tone=None)
        check_same_size(lens, scan)
        shot = shot_of(scan, options, lens if lens.tone else None, seeks_screen=False)
        lens = lens.model_copy(update={"tone": shot.tone.curve})
        parts = find_parts(shot, None).parts
        for is_bore, sizes_mm in ((False, outer_mm), (True, bore_mm)):
            if not sizes_mm:
                continue
            part = _reference_among(parts, image.name, is_bore=is_bore)
            sightings.append(Sighting(image.name, scan, shot.scan.to_page(part.boundary.edges.points), joined=True))
            seen_mm = 2 * np.mean(observe_part(part, shot, lens).section.values_mm)
            offsets = -2 if part.rim.bright_inside else 2
            rows.append((seen_mm, offsets, sizes_mm[index]))
    assert lens is not None
    seen, offset_counts, true_mm = np.array(rows).T
    return _fit_scale_and_offset(lens, seen, offset_counts, true_mm, fits_scale=base is None), sightings


def _reference_among(parts: Sequence[RoundPart], picture_name: str, *, is_bore: bool) -> RoundPart:
    found = sorted((each for each in parts if each.is_bore == is_bore), key=lambda each: -each.rim.radius)
    if not found or any(other.rim.radius > MAX_SECOND_PART_SIZE * found[0].rim.radius for other in found[1:]):
        raise failure("no-reference-part/calibration", picture_name=picture_name, kind="bore" if is_bore else "part")
    return found[0]


def _fit_scale_and_offset(
    lens: Calibration, seen_mm: Reals, offset_counts: Reals, true_mm: Reals, *, fits_scale: bool
) -> Calibration:
    """Solve true diameter = scale · seen diameter ± 2 · offset by least squares.

    The sign is plus for a dark disc and minus for a bright one, and `offset_counts` holds that ±2.
    """
    # A target may already have given the scale. Without one, the offset needs sizes that differ, or a bore.
    effects = offset_counts / seen_mm
    fits_offset = not fits_scale or np.ptp(effects) > MIN_DIAMETER_SPREAD * np.abs(effects).max()
    columns = [seen_mm] if fits_scale else []
    if fits_offset:
        columns.append(offset_counts)
    design = np.column_stack(columns)
    wanted_mm = true_mm if fits_scale else true_mm - seen_mm
    solution = np.linalg.lstsq(design, wanted_mm)[0]
    scale = solution[0] if fits_scale else 1
    offset_mm = solution[-1] if fits_offset else 0
    pixel_mm = lens.pixel_size_um / 1000 * scale
    if pixel_mm <= 0 or abs(offset_mm) > MAX_EDGE_OFFSET_PX * pixel_mm:
        raise failure("calibration-inconsistent/scale")

    redundant = len(true_mm) - len(solution)
    residuals_mm = wanted_mm - design @ solution
    residual_mm = float(np.sqrt(residuals_mm @ residuals_mm / redundant)) if redundant else None
    sigma_mm = max(residual_mm or 0, MIN_DIAMETER_SCATTER_PX * pixel_mm)
    errors = 2 * sigma_mm * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
    update: dict[str, float | None] = {}
    if fits_scale:
        update |= {"pixel_size_um": 1000 * pixel_mm, "scale_error": errors[0] / scale}
        update["residual_um"] = None if residual_mm is None else 1000 * residual_mm
    if fits_offset:
        update |= {"edge_offset_um": 1000 * offset_mm, "edge_offset_error_um": 1000 * errors[-1]}
    return Calibration(**(lens.model_dump() | update))
