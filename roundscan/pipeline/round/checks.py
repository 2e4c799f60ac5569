"""Turns the evidence on a picture's round parts into messages. Nothing is measured again here."""

from collections.abc import Sequence

import numpy as np

from ...models.base import Message, advice, doubt
from ...models.numeric import cyclic_runs, spans_deg
from ...models.records.glance import length_text
from ..clicks import snap_reach_px
from ..edges.checks import EDGE_WIDTH_SIGMAS, is_blurred, judge_light
from ..views.shots import Shot
from .observe.observation import PartObservation
from .observe.outlines import MIN_FORM_DIAMETER_PX, CleanOutline, max_bridged_rays
from .parts import FoundParts, RoundPart, is_crowd
from .rays import radial_offsets, resample_mask
from .rims import Rim

MAX_DOUBTFUL_SHARE = 0.2
"""The fraction of a crowd that may be blurred or have a rival edge. Those particles get wider uncertainties."""
MAX_MISSED_SHARE = 0.15
"""The number of likely parts that were not measured, over the number that were."""
MAX_MEDIAN_SHIFT = 0.02
"""The fraction by which missed particles or satellites may move the median size, however few they are."""
MAX_UNEXPLAINED_EDGE_RATIO = 12
"""The length of unexplained strong edges over the parts' own. With more, the parts may be details of the object."""
MAX_UNSEEN_TURN = 0.17
"""The fraction of the turn that may have no edge, even on the coarse layer."""
MAX_DIRTY_TURN = 0.25
"""The fraction of the turn that dirt may cover."""
MIN_REPORTED_SPECK_PX = 1.0
"""A lower bump is bridged too, but is not reported as dirt: real light and real surfaces always leave some."""
MAX_BORE_FORM = 0.12
"""A bore's form error in radii. No drill makes a worse hole."""
BORE_FORM_NOISE_PX = 1.5
"""The form error that pixels and noise give a small bore."""
MAX_DRAWN_LINE_PX = 5
MAX_DRAWN_LINE = 0.012
"""The width of a drawn circle's line, in pixels and in diameters. The larger applies; a tube's wall is thicker."""
MAX_SMALL_DRAWN_LINE = 0.1
"""The upper limit on that width in radii, so that a small ring is not taken for a line."""
MAX_SNAP_DISTANCE = 0.12
"""In radii. A circle that snaps further than this, and than a click's own error, may be on another edge."""
MIN_BACKLIGHT_LEVEL = 128
"""Out of 255. A backlight is exposed to be brighter than this, and the face of a lit washer often is not."""


def judge_part(part: RoundPart, seen: PartObservation, shot: Shot, *, in_crowd: bool) -> list[Message]:
    """Return the messages about one boundary. In a crowd, `judge_picture` judges focus and rival edges instead."""
    if part.by_hand == "as-placed":
        return [doubt("not-snapped/circle")]
    messages = judge_light(seen.light, shot, judge_focus=not in_crowd)
    if part.by_hand:
        messages += _judge_snap(part, shot)
    elif part.boundary.hidden_fraction:
        messages.append(advice("touching"))
    if part.rival_px:
        report = advice if in_crowd and not part.by_hand else doubt
        messages.append(report("rival-edge/circle", offset_px=abs(part.rival_px)))
    if part.channel == "texture" or (not in_crowd and _unseen_fraction(part) > MAX_UNSEEN_TURN):
        messages.append(doubt("edge-unclear/faint"))
    if part.is_bore and _is_misshapen(part, seen):
        messages.append(doubt("bore-misshapen"))
    if seen.section.size_only:
        return [*messages, advice("size-only", min_form_px=MIN_FORM_DIAMETER_PX)]
    return [*messages, *_judge_gaps(part, seen.outline)]


def _judge_snap(part: RoundPart, shot: Shot) -> list[Message]:
    boundary = part.boundary
    messages = [advice("placed-by-hand/circle", fraction=1 - boundary.hidden.mean())]
    clicks = np.empty(0, complex) if part.clicks is None else part.clicks[shot.in_view(part.clicks)]
    if not len(clicks):
        return messages
    moved_px = float(np.sqrt(np.mean(radial_offsets(clicks, boundary.centre, boundary.contour) ** 2)))
    if moved_px > max(MAX_SNAP_DISTANCE * boundary.radius, snap_reach_px(shot.scan.size_px)):
        messages.append(doubt("snapped-far", moved_px=moved_px))
    return messages


def _unseen_fraction(part: RoundPart) -> float:
    """Return the fraction of the turn that nothing hides, yet that has no edge even on the coarse layer."""
    hidden = part.boundary.hidden
    return float(np.mean(~resample_mask(part.rim.seen, len(hidden)) & ~hidden))


def _is_misshapen(bore: RoundPart, seen: PartObservation) -> bool:
    radii = bore.boundary.radii[bore.boundary.edges.found & ~seen.outline.dirty]
    return bool(len(radii) and np.ptp(radii) > max(MAX_BORE_FORM * bore.boundary.radius, BORE_FORM_NOISE_PX))


def _judge_gaps(part: RoundPart, outline: CleanOutline) -> list[Message]:
    """Return the most serious message about the stretches that were bridged."""
    count, gaps, dirty = len(outline.bridged), cyclic_runs(outline.bridged), cyclic_runs(outline.dirty)
    longest = max(gaps, key=lambda gap: gap[1] - gap[0], default=(0, 0))
    too_long = longest[1] - longest[0] > max_bridged_rays(part.boundary)
    mostly_dirt = too_long and outline.dirty[np.arange(*longest) % count].mean() > 1 / 2
    if outline.dirty.mean() > MAX_DIRTY_TURN or mostly_dirt:
        return [doubt("much-dirt/boundary", spans_deg(dirty, count), fraction=outline.dirty.mean())]
    if slits := cyclic_runs(np.isneginf(outline.heights_px)):
        return [doubt("edge-unclear/slit", spans_deg(slits, count))]
    if too_long:
        return [doubt("edge-unclear/stretch", spans_deg([longest], count))]
    if part.boundary.etched and gaps:
        return [advice("grains-bridged/boundary", fraction=outline.bridged.mean())]
    if specks := [run for run in dirty if outline.heights_px[np.arange(*run) % count].max() > MIN_REPORTED_SPECK_PX]:
        return [advice("dirt-ignored/boundary", spans_deg(specks, count), count=len(specks))]
    return []


def judge_picture(
    found: FoundParts, seen: Sequence[PartObservation], shot: Shot, material: str | None
) -> list[Message]:
    """Return the messages about the picture as a whole: what was left out, and what was assumed."""
    messages = [*_judge_remainder(found), *_judge_walls(found.parts), *_judge_satellites(found.parts)]
    if material is None:
        messages += _judge_material(found)
    if is_crowd(found.parts):
        messages += _judge_crowd(found.parts, seen, shot)
    return messages


def _judge_remainder(found: FoundParts) -> list[Message]:
    remainder, messages = found.remainder, []
    if missed := [each.radius for each in remainder.missed]:
        radii = [part.rim.radius for part in found.parts if part.parent is None]
        matters = len(missed) > MAX_MISSED_SHARE * len(radii) or _moves_median(radii, missed)
        messages.append((doubt if matters else advice)("parts-missed", count=len(missed), measured=len(radii)))
    if remainder.unexplained > MAX_UNEXPLAINED_EDGE_RATIO:
        messages.append(doubt("little-explained"))
    if remainder.bored_shapes:
        messages.append(advice("outside-not-round", count=remainder.bored_shapes))
    if others := len(remainder.shapes) - remainder.bored_shapes:
        messages.append(advice("parts-not-round", count=others))
    if remainder.cut:
        messages.append(advice("parts-left-out", count=len(remainder.cut)))
    if remainder.inner_rings:
        messages.append(advice("inner-rings", count=remainder.inner_rings))
    return messages


def _moves_median(radii: Sequence[float], more: Sequence[float]) -> bool:
    return bool(abs(np.median([*radii, *more]) / np.median(radii) - 1) > MAX_MEDIAN_SHIFT)


def _judge_satellites(parts: Sequence[RoundPart]) -> list[Message]:
    satellites = [part.rim.radius for part in parts if part.is_satellite and part.parent is None]
    others = [part.rim.radius for part in parts if not part.is_satellite and part.parent is None]
    if not (satellites and others):
        return []
    return [(doubt if _moves_median(others, satellites) else advice)("satellites", count=len(satellites))]


def _judge_walls(parts: Sequence[RoundPart]) -> list[Message]:
    """Doubt a wall that is as thin as a drawn line, since the picture may be a chart."""
    radii_px: dict[Rim | None, float] = {part.rim: part.boundary.radius for part in parts}
    for part in parts:
        if part.is_bore and (outside_px := radii_px.get(part.parent)):
            line_px = min(max(MAX_DRAWN_LINE_PX, MAX_DRAWN_LINE * 2 * outside_px), MAX_SMALL_DRAWN_LINE * outside_px)
            if outside_px - part.boundary.radius < line_px:
                return [doubt("looks-like-chart/line")]
    return []


def _judge_material(found: FoundParts) -> list[Message]:
    """Report the assumed material wherever a solid part could equally be a hole."""
    if found.field:
        return [(doubt if found.field.inside_level < MIN_BACKLIGHT_LEVEL else advice)("material-assumed/field")]
    parents = {part.parent for part in found.parts}
    solid = [part for part in found.parts if part.parent is None and part.rim not in parents]
    solid = [part for part in solid if not (part.is_bore or part.boundary.hidden.any())]
    if any(part.rim.bright_inside and not part.boundary.uneven for part in solid):
        return [advice("material-assumed/bright")]
    if not is_crowd(found.parts) and any(not part.rim.bright_inside and part.boundary.uneven for part in solid):
        return [advice("material-assumed/dark")]
    return []


def _judge_crowd(parts: Sequence[RoundPart], seen: Sequence[PartObservation], shot: Shot) -> list[Message]:
    messages = []
    rivals = sum(bool(part.rival_px) for part in parts)
    if rivals > MAX_DOUBTFUL_SHARE * len(parts):
        messages.append(doubt("rival-edge/crowd", rivals=rivals, count=len(parts)))
    blurs_px = [each.light.optical_blur_px for each in seen if is_blurred(each.light, shot)]
    if len(blurs_px) > MAX_DOUBTFUL_SHARE * len(parts):
        messages.append(doubt("poor-focus/edges", blur_px=EDGE_WIDTH_SIGMAS * float(np.median(blurs_px))))
    return messages


def judge_marks(found: FoundParts) -> list[Message]:
    """Note the boundaries that a person has dropped, and doubt each mark that dropped none."""
    messages = [doubt("mark-unused", x=x, y=y) for x, y in found.unused_marks_px]
    if found.dropped:
        messages.append(advice("dropped-by-hand", count=found.dropped))
    return messages


def judge_reference(
    part: RoundPart, seen: PartObservation, shot: Shot, diameter_mm: float, pixel_mm: float
) -> list[Message]:
    """Note that the scale comes from a part of known size, and pass on the doubts about that part."""
    size, kind = length_text(pixel_mm), "bore" if part.is_bore else "part"
    faults = (each for each in judge_part(part, seen, shot, in_crowd=False) if each.status != "ok")
    return [
        advice("scale-from-reference", size=size, kind=kind, diameter_mm=diameter_mm),
        *(each.about("The reference").with_status("review") for each in faults),
    ]
