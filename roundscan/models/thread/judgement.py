"""Checks a thread and its picture for faults, and builds its uncertainty budgets."""

import math
from collections.abc import Mapping

import numpy as np

from ..base import Message, advice, doubt
from ..options.groups import Uncertainties
from ..records.observed import ObservedThread, rests_on_clicks
from ..records.results import Flaw
from ..uncertainty.budget import Budget, source, temperature_source, with_exported
from ..uncertainty.optical_budget import (
    BETWEEN_VIEWS,
    edge_source,
    image_source,
    light_sources,
    probing_sources,
    scale_sources,
)
from ..words import listing
from .dimensions import Dimensions
from .geometry import MAX_DIRT_WIDTH, FittedSide, Geometry
from .profile import shows_tip
from .shadow_faults import ShadowFaults

MIN_PX_PER_PITCH = 11.5
"""With fewer pixels per pitch, a flank has too few points for a reliable slope."""
USUAL_PITCHES_MM = (0.05, 50)
"""A pitch outside this range suggests a wrong scale."""
MAX_TRIM_DIFFERENCE = 1.2
"""In pitches. The helix offsets one side's last full tooth from the other side's by up to one pitch."""
MIN_FLAW_PX = 1.2
"""A smaller departure is left out of the fit but not reported, since real lighting and surfaces always cause some."""
MAX_BLUR_PER_PITCH = 0.13
"""The budget covers a smaller blur. With a larger one, the angle is too inaccurate to identify the standard."""
MAX_FLANK_SCATTER = 0.01
"""In pitches. Points with more scatter do not lie on a straight flank."""
PIXELATION_SCATTER_PX = 0.3
"""The scatter that pixelation alone can cause on a small thread."""
MAX_PITCH_MISMATCH = 0.012
"""The relative difference between the sides' pitches that a close lens can cause. Half goes into the budget."""
USUAL_ANGLES_DEG = (30, 55, 60)
"""Trapezoidal, Whitworth, and metric or unified."""
BUTTRESS_HALF_ANGLES_DEG = ((3, 30), (7, 45), (3, 10))
"""Metric, American and oil-country buttress threads."""
MAX_LEAN_DEG = 3
"""The difference between the half-angles of one side. Light makes less, and a taper of 1:16 makes 3.6°."""
USUAL_ANGLE_TOLERANCE_DEG = 3.5
"""The allowed difference from a usual angle. It also admits Acme's 29°."""
MAX_PROFILE_ASYMMETRY = 0.33
"""The height above the pitch line minus the depth below it, as a fraction of their sum."""
NUT_EXTRA_ASYMMETRY = 0.35
"""The further asymmetry allowed for a nut, whose crests are heavily truncated and whose roots are deep."""
MAX_SIDE_PHASE_ERROR = 0.3
"""In pitches. A wrong number of starts gives 0.5."""


def sort_flaws(
    geometry: Geometry, found: Dimensions, observed: ObservedThread, internal: bool
) -> tuple[list[Flaw], list[Flaw], list[Message]]:
    """Classify the flaws, and return the damage, the dirt and the messages about them.

    Dirt is narrow and only adds to an outline. Missing material, or a wide addition, is damage.
    """
    damage: list[Flaw] = []
    dirt: list[Flaw] = []
    start = geometry.span[0]
    least_mm = max(MIN_FLAW_PX * observed.camera.pixel_size_um / 1000, observed.blur_mm) if observed.camera else 0
    for number, side in enumerate(geometry.sides, 1):
        pitch = side.teeth.pitch
        for each in (each for each in side.departures if abs(each.size) > least_mm):
            place, added = (
                complex(geometry.axis.world(np.array(each.place), side.sign)),
                each.size * (-1 if internal else 1),
            )
            over_pitch_line = each.place.imag - side.flanks.pitch_radius(each.place.real)
            flaw = Flaw(
                side=number,
                tooth=1 + int((each.place.real - start) / pitch),
                along_mm=each.place.real - start,
                place_mm=(place.real, place.imag),
                size_um=1000 * added,
                height=(over_pitch_line + found.under_pitch_line_mm) / found.depth_mm,
            )
            narrow = each.stop_z - each.start_z < MAX_DIRT_WIDTH * pitch
            (dirt if narrow and (added > 0 or observed.etched) else damage).append(flaw)
    messages = []
    if any(flaw.size_um < 0 for flaw in dirt):
        messages.append(advice("grains-bridged/thread", count=len(dirt)))
    elif dirt:
        messages.append(advice("dirt-ignored/thread", count=len(dirt)))
    if damage:
        places = sorted({(flaw.side, flaw.tooth) for flaw in damage})
        listed = listing([f"{tooth} on side {side}" for side, tooth in places], 6)
        deepest = max(abs(flaw.size_um) for flaw in damage)
        messages.append(doubt("damaged-teeth", deepest=deepest, listed=listed))
    return damage, dirt, [*messages, *_judge_ends(geometry, observed)]


def _judge_ends(geometry: Geometry, observed: ObservedThread) -> list[Message]:
    """Report unequal trimming. A chamfer or a run-out affects both sides alike, so one side alone may be damaged."""
    cuts = []
    for side, seen in zip(geometry.sides, observed.sides, strict=True):
        along = geometry.axis.local(np.array(seen.x_mm) + 1j * np.array(seen.y_mm), side.sign).real
        cuts.append(np.array([side.points[0].real - along.min(), along.max() - side.points[-1].real]))
    if np.ptp(cuts, axis=0).max() < MAX_TRIM_DIFFERENCE * geometry.sides[0].teeth.pitch:
        return []
    return [advice("teeth-left-out")]


def judge_outline(
    geometry: Geometry,
    found: Dimensions,
    observed: ObservedThread,
    starts: int,
    shadow: bool,
    *,
    internal: bool,
    explained: bool,
) -> list[Message]:
    """Check that the outline is sharp, straight-flanked and plausible for a thread.

    An unusual profile is not reported if it is `explained`, meaning that tilt or lighting was named as its cause.
    """
    messages = []
    sides, pitch = geometry.sides, found.pitch_mm
    pixel_mm = observed.camera.pixel_size_um / 1000 if observed.camera else 0
    if len(sides) == 1:
        messages.append(advice("one-side/shadow" if shadow else "one-side/section"))
    if not USUAL_PITCHES_MM[0] < pitch < USUAL_PITCHES_MM[1]:
        messages.append(doubt("size-unlikely/pitch", pitch=pitch))
    if pitch < MIN_PX_PER_PITCH * pixel_mm:
        messages.append(doubt("few-pixels/pitch", pitch_px=pitch / pixel_mm))
    elif observed.blur_mm > MAX_BLUR_PER_PITCH * pitch:
        messages.append(doubt("poor-focus/teeth"))
    if max(side.flanks.scatter for side in sides) > max(MAX_FLANK_SCATTER * pitch, PIXELATION_SCATTER_PX * pixel_mm):
        messages.append(doubt("flanks-not-straight"))
    if min(map(_share_of_clean_flanks, sides)) < 0.5:
        messages.append(doubt("much-dirt/flanks"))
    if observed.camera and observed.camera.screen:
        shown = (shows_tip(side.folded, observed.blur_mm, crest=crest) for side in sides for crest in (True, False))
        messages += [] if all(shown) else [doubt("edge-under-line/thread")]
    angle_deg, over, under = found.angle_deg, found.over_pitch_line_mm, found.under_pitch_line_mm
    slack_deg = USUAL_ANGLE_TOLERANCE_DEG + min(found.errors["thread_angle_deg"], USUAL_ANGLE_TOLERANCE_DEG)
    odd_angle = min(abs(angle_deg - usual) for usual in USUAL_ANGLES_DEG) > slack_deg
    half_angles_deg = sorted(found.half_angles_deg)
    is_buttress = np.abs(np.subtract(BUTTRESS_HALF_ANGLES_DEG, half_angles_deg)).max(1).min() < slack_deg / 2
    lean_deg = half_angles_deg[1] - half_angles_deg[0]
    if not (geometry.has_axis or is_buttress) and lean_deg > MAX_LEAN_DEG + found.errors["thread_angle_deg"]:
        messages.append(doubt("teeth-lean", lean_deg=lean_deg / 2))
    lopsidedness = (over - under) / (over + under)
    is_lopsided = (
        not -MAX_PROFILE_ASYMMETRY < lopsidedness < MAX_PROFILE_ASYMMETRY + (NUT_EXTRA_ASYMMETRY if internal else 0)
    )
    if not (explained or is_buttress) and (odd_angle or (is_lopsided and observed.camera)):
        messages.append(doubt("profile-unusual", angle_deg=angle_deg, pitch_line=under / (over + under)))
    if len(sides) == 2:
        first, second = (side.flanks for side in sides)
        if pitch_mismatch(geometry) > MAX_PITCH_MISMATCH:
            messages.append(doubt("sides-differ"))
        # Opposite sides are half a lead apart, which shows whether the count of starts is odd.
        crest_flanks = np.array([-1, 0])
        apart = first.crossings(crest_flanks).mean() - second.crossings(crest_flanks).mean()
        offset = float(apart / pitch)
        if abs((offset - starts / 2 + 0.5) % 1 - 0.5) > MAX_SIDE_PHASE_ERROR:
            messages.append(doubt("starts-differ", count=starts))
    return messages


def _share_of_clean_flanks(side: FittedSide) -> float:
    """Of those in view. There may be a gap between two views."""
    in_view = np.unique(np.floor(2 * (side.points.real - side.teeth.crest_z) / side.teeth.pitch))
    return len(side.flanks.numbers) / min(len(in_view), 1 + int(np.ptp(side.flanks.numbers)))


def pitch_mismatch(geometry: Geometry) -> float:
    """Return the fraction by which the two sides differ in pitch."""
    return abs(geometry.sides[0].flanks.advance.real / geometry.sides[-1].flanks.advance.real - 1)


def budgets_of(
    sizes: Mapping[str, float | None],
    errors: Mapping[str, float],
    observed: ObservedThread,
    limits: Uncertainties,
    faults: ShadowFaults,
    mismatch: float,
    pitches: float,
) -> dict[str, Budget]:
    """Build the uncertainty budget of each length in `sizes`, by the record's keys. `pitches` were measured over."""
    # An edge that is shifted square to a flank moves the pitch diameter by more.
    on_flanks = 2 / math.sin(math.radians(sizes["thread_angle_deg"] or 60) / 2)
    budgets = {}
    for key, size_mm in sizes.items():
        if key.endswith("_mm") and size_mm is not None:
            sources = [
                image_source(1000 * errors[key], as_placed=rests_on_clicks(observed)),
                *scale_sources(size_mm, observed.camera, limits, BETWEEN_VIEWS / (pitches if key == "pitch_mm" else 1)),
            ]
            if key != "pitch_mm":
                edges = on_flanks if "pitch" in key else 2
                sources += [
                    edge_source(observed.camera, observed.blur_mm, edges),
                    *probing_sources(observed.camera, limits, edges),
                    *light_sources(observed.tone_shift_mm, observed.clip_shift_mm, edges),
                ]
            if "pitch_diameter" in key and faults.thinned_mm:
                sources.append(source("light on the flanks", 1000 * faults.thinned_mm, "measured", "uniform"))
            if "pitch" in key and faults.tilt_rad:
                gain = 1 if key == "pitch_mm" else (on_flanks / 2) ** 2 - 1  # 1 / tan²(α/2)
                sources.append(source("tilt", 500 * size_mm * gain * faults.tilt_rad**2, "measured", "uniform"))
            if mismatch * size_mm > errors[key]:
                sources.append(source("perspective", 500 * mismatch * size_mm, "measured", "uniform"))
            exported_um = observed.exported.size_um if observed.exported and key != "pitch_mm" else 0
            budgets[key] = with_exported([*sources, temperature_source(size_mm, limits)], exported_um)
    return budgets
