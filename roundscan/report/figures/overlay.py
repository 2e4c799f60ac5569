"""Converts results to overlay lines in the page's pixels, and unrolls the picture along a found line."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ...files.inputs import Input, input_of
from ...files.rasters import stretched
from ...files.scan import Scan
from ...models.arrays import Pixels, Points
from ...models.errors import RoundscanError
from ...models.numeric import cyclic_runs, full_turn, within_any
from ...models.records.observed import Evidence, Sheet
from ...models.records.plans import Polyline
from ...models.records.results import (
    Dimension,
    Finding,
    Group,
    HolePattern,
    PlannedPart,
    Record,
    SectionResult,
    ThreadResult,
)
from ...models.section.samples import image_angles_deg
from ...models.section.tasks import outline_pixels, section_pixels
from ...pipeline.pixels import bytes_of, reduced, sample
from .mosaic import mosaic_of

STRIP_PX = (1800, 260)
PLACED_MARGIN = 0.1
"""In radii: the strip's margin around a circle that was kept as placed, and so has neither form nor blur."""
BAR_TICK = 0.08
"""The half-length of the ticks at a bar's ends, as a fraction of its length."""
MIN_ARC_SINE = 0.05
"""Edges that are nearer to parallel than about 3° get no arc."""
EXCLUSION_CODES = ("excluded", "interruption")
"""The messages that give excluded stretches in the picture's angles. The profile has them in the part's."""


@dataclass(frozen=True)
class Overlay:
    """The lines to draw over a picture, by role. Each is an array of pixels x + iy."""

    found: list[Points] = field(default_factory=list)
    guides: list[Points] = field(default_factory=list)
    bridged: list[Points] = field(default_factory=list)
    doubtful: list[Points] = field(default_factory=list)
    excluded: list[Points] = field(default_factory=list)
    circles: list[Points] = field(default_factory=list)
    """The circles that an instrument or an inspector drew."""
    bars: list[Points] = field(default_factory=list)
    unexplained: list[Points] = field(default_factory=list)
    """Edges in the picture that belong to no result."""
    relations: list[Points] = field(default_factory=list)
    """The lines that show related sizes, such as the thinnest wall, a pitch circle or a screw's length."""


def scan_of(record: Record, page: int, image: Input | None = None) -> Scan | None:
    """Load a page of a record's picture. Return None if the file is unreadable or has changed."""
    image = image or input_of(record.source.path)
    try:
        if record.settings.at_mm:
            return mosaic_of(record, image)
        same = image.sha256 == record.source.sha256
        return stretched(image.page(page), record.settings.pixel_aspect) if same else None
    except RoundscanError:
        return None


def displayable(scan: Scan, longest_px: int) -> Scan:
    """Reduce a scan to 8 bits, and to at most `longest_px` on its longer side."""
    small = reduced(scan, max(1, -(-max(scan.pixels.shape) // longest_px)))
    return replace(small, pixels=bytes_of(small.pixels))


def overlay_of(result: Finding) -> Overlay:
    """Return the lines that show a result on its page."""
    camera = result.observed.camera
    lines_mm = (np.array([complex(*point) for point in line]) for each in result.relations for line in each.lines_mm)
    lines = [camera.to_pixels(line) for line in lines_mm] if camera else []
    relations = [part for line in lines for part in (_with_end_strokes(line) if len(line) == 2 else [line])]
    return replace(_own_overlay(result), relations=relations)


def _pattern_overlay(group: Group) -> Overlay:
    """Circle the positions of a pattern's missing holes."""
    if not (isinstance(group, HolePattern) and (camera := group.observed.camera)):
        return Overlay()
    ring = group.pitch_circle_mm / group.places / 2 * np.exp(1j * np.linspace(0, 2 * np.pi, 25))
    return Overlay(doubtful=[camera.to_pixels(complex(*place) + ring) for place in group.missing_mm])


def _planned_overlay(part: PlannedPart) -> Overlay:
    """Show the drawing under the edges that were found, and ring whatever departs from it."""
    observed = part.observed

    def lines(polylines: Iterable[Polyline]) -> list[Points]:
        pixels = ((observed.camera.to_pixels(each.points), each.closed) for each in polylines)
        return [np.append(points, points[:1]) if closed else points for points, closed in pixels]

    found, drawing, specks, departures = map(lines, (observed.edges, part.drawing, part.specks, part.departures))
    return Overlay(found, drawing, specks, departures, bars=_bar_lines(observed.sheet))


def _own_overlay(result: Finding) -> Overlay:
    if isinstance(result, PlannedPart):
        return _planned_overlay(result)
    if isinstance(result, Group):
        return _pattern_overlay(result)
    if isinstance(result, Dimension):
        return _dimension_overlay(result)
    if isinstance(result, ThreadResult):
        return _thread_overlay(result)
    observed = result.observed
    if not (observed.frame or observed.camera):
        return Overlay()
    line = outline_pixels(observed)
    turn = np.linspace(0, 2 * np.pi, 181)
    radii = observed.frame.ring_radii_mm if observed.frame else np.empty(0)
    guides = [section_pixels(result.observed, turn, np.full(len(turn), radius)) for radius in radii]
    centre = complex(section_pixels(observed, np.zeros(1), np.zeros(1))[0])
    arm = 0.03 * np.abs(line - centre).mean()
    guides += [centre + np.array([-way, way]) * arm for way in (1, 1j)]
    circles = []
    for each in observed.drawn_circles:
        off_centre_mm = (complex(*each.centre_mm) * np.exp(-1j * turn)).real
        circles.append(section_pixels(result.observed, turn, each.radius_mm + off_centre_mm))
    found = _in_view(result, line)
    return Overlay(
        found, guides, *_stretches(result, line), circles, _bar_lines(observed.sheet), _leftovers(observed.evidence)
    )


def label_place(result: Finding, overlay: Overlay, *, among_bores: bool) -> complex:
    """Return the position for a result's number, keeping those of concentric traces and rings apart."""
    if isinstance(result, Group):  # on the pitch circle, between two holes; a cylinder has no place
        circle = overlay.relations[0] if overlay.relations else np.zeros(1)
        return complex(circle[len(circle) // (2 * getattr(result, "places", 1))])
    points = np.concatenate(overlay.found)
    if not isinstance(result, SectionResult) or (
        result.observed.camera and (result.boundary == "bore" or not among_bores)
    ):
        return complex(points.mean())
    return complex(points[(points.imag + points.real / 2).argmin()])


def _dimension_overlay(dimension: Dimension) -> Overlay:
    points = np.array([complex(*point) for point in dimension.observed.points_px])
    found = _with_end_strokes(points) if dimension.kind == "distance" else [points[:2], points[2:], *_arc(points)]
    return Overlay(found, bars=_bar_lines(dimension.observed.sheet))


def _arc(points: Points) -> list[Points]:
    """Return the arc between two edges about their vertex, or nothing if they meet far away."""
    one, other = points[1] - points[0], points[3] - points[2]
    crossing = (one * other.conjugate()).imag
    if abs(crossing) < MIN_ARC_SINE * abs(one * other):
        return []
    vertex = points[0] + one * ((points[2] - points[0]) * other.conjugate()).imag / crossing
    first, last = points[:2].mean() - vertex, points[2:].mean() - vertex
    turns = np.linspace(0, np.angle(last / first), 25)
    return [vertex + min(abs(first), abs(last)) * np.exp(1j * (np.angle(first) + turns))]


def _leftovers(evidence: Evidence | None) -> list[Points]:
    return [np.array(each.x_px) + 1j * np.array(each.y_px) for each in (evidence.remainder if evidence else ())]


def _bar_lines(sheet: Sheet | None) -> list[Points]:
    if not (sheet and sheet.bar):
        return []
    return _with_end_strokes(np.array([complex(*end) for end in sheet.bar.ends_px]))


def _with_end_strokes(ends: Points) -> list[Points]:
    across = BAR_TICK * 1j * (ends[1] - ends[0]) * np.array([-1, 1])
    return [ends, ends[0] + across, ends[1] + across]


def _in_view(result: SectionResult, line: Points) -> list[Points]:
    """Return the parts of a closed line that are not hidden."""
    free = cyclic_runs(~within_any(image_angles_deg(result.observed), result.observed.hidden_deg))
    if free == [(0, len(line))]:
        return [np.append(line, line[:1])]
    return [line.take(np.arange(start, stop), mode="wrap") for start, stop in free]


def _stretches(result: SectionResult, line: Points) -> tuple[list[Points], list[Points], list[Points]]:
    """Return the parts of a closed line that are bridged, those in doubt, and those that are excluded."""
    angle_deg = image_angles_deg(result.observed)

    def parts(spans: list[tuple[float, float]]) -> list[Points]:
        inside = within_any(angle_deg, spans)
        return [line.take(np.arange(start - 1, stop + 1), mode="wrap") for start, stop in cyclic_runs(inside)]

    doubts = [span for each in result.messages if each.status != "ok" for span in each.angles_deg]
    left_out = [span for each in result.messages if each.code in EXCLUSION_CODES for span in each.angles_deg]
    evidence = result.observed.evidence
    unseen = [*(bridge.angles_deg for bridge in result.observed.bridges), *(evidence.unseen_deg if evidence else ())]
    return parts(unseen), parts(doubts), parts(left_out)


def thread_points(result: ThreadResult) -> list[Points]:
    """Return each side's measured points as z + ix about the result's axis, in order along it."""
    sides = []
    for side in result.observed.sides:
        points = np.array(side.x_mm) + 1j * np.array(side.y_mm) - complex(*result.axis_origin_mm)
        points = np.sort(points / np.exp(1j * np.radians(result.axis_angle_deg)))
        sides.append(points[(points.real >= result.span_mm[0]) & (points.real <= result.span_mm[1])])
    return sides


def thread_pixels(result: ThreadResult, local_mm: Points) -> Points:
    """Convert points z + ix to the page's pixels. For a table of points, return millimetres with y downward."""
    points = complex(*result.axis_origin_mm) + local_mm * np.exp(1j * np.radians(result.axis_angle_deg))
    camera = result.observed.camera
    return camera.to_pixels(points) if camera else np.conj(points)


def _thread_overlay(result: ThreadResult) -> Overlay:
    along = np.linspace(*result.span_mm, 12)
    sides = thread_points(result)
    guides = [along + 0j]
    if result.pitch_diameter_mm:
        widening = np.sign(np.polyfit(sides[0].real, sides[0].imag, 1)[0]) * (result.taper or 0)
        pitch_radii = (result.pitch_diameter_mm + widening * along) / 2
        guides += [along + 1j * pitch_radii, along - 1j * pitch_radii]
    ring = 0.22 * result.pitch_mm * np.exp(1j * np.linspace(0, 2 * np.pi, 17))
    turn, origin = np.exp(1j * np.radians(result.axis_angle_deg)), complex(*result.axis_origin_mm)

    def ring_round(place_mm: tuple[float, float]) -> Points:
        return np.asarray((complex(*place_mm) - origin) / turn + ring)

    dirt = [ring_round(flaw.place_mm) for flaw in result.dirt]
    damage = [ring_round(flaw.place_mm) for flaw in result.damage]
    observed = result.observed
    drawn = ([thread_pixels(result, line) for line in lines] for lines in (sides, guides, dirt, damage))
    return replace(Overlay(*drawn), bars=_bar_lines(observed.sheet), unexplained=_leftovers(observed.evidence))


def strip_of(result: SectionResult | ThreadResult, scan: Scan | None) -> tuple[Pixels, Overlay]:
    """Return the picture unrolled along the found line, and that line in the strip's pixels.

    The picture is empty if there is no scan.
    """
    width, height = STRIP_PX
    if isinstance(result, ThreadResult):
        points = thread_points(result)[0]
        middle, reach = points.imag.mean(), max(np.ptp(points.imag), np.ptp(points.real) * height / width / 2)
        along, across = (np.linspace(*result.span_mm, width), np.linspace(middle + reach, middle - reach, height))
        places = thread_pixels(result, (along + 1j * across[: height if scan else 0, None]).ravel())
        x, y = (
            np.interp(points.real, along, np.arange(width)),
            (middle + reach - points.imag) / (2 * reach) * (height - 1),
        )
        lines = Overlay([x + 1j * y])
    else:
        radii, frame = np.array(result.observed.values_mm), result.observed.frame
        margin = 0.07 * frame.outer_mm if frame else max(np.ptp(radii), 8 * result.observed.blur_mm)
        margin = margin or PLACED_MARGIN * radii.max()
        top, bottom = radii.max() + margin, radii.min() - margin
        mesh = np.meshgrid(full_turn(width), np.linspace(top, bottom, height if scan else 0))
        places = section_pixels(result.observed, mesh[0].ravel(), mesh[1].ravel())
        line = np.arange(len(radii)) * width / len(radii) + 1j * (top - radii) / (top - bottom) * (height - 1)
        found, *marked = map(_cut_at_wrap, (_in_view(result, line), *_stretches(result, line)))
        lines = Overlay(found, [], *marked)
    if scan is None:
        return np.empty((0, width)), lines
    places = scan.from_page(places).reshape(height, width)
    return sample(scan.pixels, places.real, places.imag), lines


def _cut_at_wrap(lines: Iterable[Points]) -> list[Points]:
    """Split unrolled lines wherever they wrap from 360° to 0°."""
    pieces = []
    for line in lines:
        jumps = np.flatnonzero(np.diff(line.real) < 0)
        pieces += np.split(line, jumps + 1)
    return pieces
