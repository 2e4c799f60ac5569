"""Takes a picture's scale from a round part of known size that lies in it."""

import math

import numpy as np

from ....models.errors import failure
from ....models.options.groups import PictureOptions
from ....models.records.observed import ScaleBar, Sheet
from ....models.uncertainty.optical_budget import ASSUMED_EDGE_OFFSET_PX
from ...scale.camera import Scaled, checked_against_picture, recalled_scale
from ...stages import Stages
from ...views.shots import Shot
from ..checks import judge_reference
from ..observe.observation import observe_part
from ..parts import FoundParts, RoundPart, find_parts
from .by_hand import parts_around


def recalled_parts(shot: Shot, options: PictureOptions, stages: Stages) -> FoundParts:
    """Find the picture's round parts, unless that has been done."""
    return stages.recall(
        ("parts", options.material, options.exclude_deg),
        lambda: find_parts(shot, options.material, options.exclude_deg, stages),
    )


def scale_for(shot: Shot, options: PictureOptions, stages: Stages, found: FoundParts | None = None) -> Scaled:
    """Return the picture's scale, from its reference part if the options name one."""
    if options.reference_px is None:
        return recalled_scale(shot, options, stages)
    x, y, diameter_mm = options.reference_px
    part = _reference_at(found or recalled_parts(shot, options, stages), shot, x, y)
    return checked_against_picture(_scale_from_reference(part, shot, diameter_mm), shot, options)


def without_reference(found: FoundParts, shot: Shot, options: PictureOptions) -> FoundParts:
    """Remove the reference part and its contents, which are not to be judged."""
    if options.reference_px is None:
        return found
    reference = _reference_at(found, shot, *options.reference_px[:2]).rim
    kept = [part for part in found.parts if part.rim is not reference and not reference.contains(part.rim)]
    return found._replace(parts=kept)


def _reference_at(found: FoundParts, shot: Shot, x: float, y: float) -> RoundPart:
    """Return the innermost outside round the point, or else a bore, as of a ring gauge that fills the picture."""
    around = parts_around(found.parts, (x, y), shot)
    if not around:
        raise failure("no-reference-part/mark", x=x, y=y)
    return min(around, key=lambda part: (part.is_bore, part.rim.radius))


def _scale_from_reference(part: RoundPart, shot: Shot, diameter_mm: float) -> Scaled:
    # With pixels of one millimetre, the section's lengths are in pixels.
    in_pixels = shot.camera(1000)
    seen = observe_part(part, shot, in_pixels)
    section = seen.section
    diameter_px = 2 * float(np.mean(np.array(section.values_mm)[~part.boundary.hidden]))
    edge_px = math.hypot(ASSUMED_EDGE_OFFSET_PX * max(section.blur_mm, 1), section.tone_shift_mm, section.clip_shift_mm)
    scale = {
        "pixel_size_um": 1000 * diameter_mm / diameter_px,
        "scale_error": section.size_error_mm / diameter_px,
        "reference_edge_error": 2 * edge_px / diameter_px,
        "scale_from": "reference",
    }
    messages = judge_reference(part, seen, shot, diameter_mm, diameter_mm / diameter_px)
    first, last = in_pixels.to_pixels(complex(*section.origin_mm) + diameter_px / 2 * np.array([-1, 1])).tolist()
    across = ScaleBar(ends_px=((first.real, first.imag), (last.real, last.imag)), length_mm=diameter_mm)
    return Scaled(in_pixels.model_copy(update=scale), Sheet(bar=across), messages)
