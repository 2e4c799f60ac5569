"""The results and the record that holds them. docs/reference/record.md describes each key."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import PureWindowsPath
from typing import Literal, Self

from pydantic import model_validator

from ...version import __version__
from ..base import Floats, Frozen, Message, Point, Span, Status, worst
from ..errors import RoundscanError
from ..options.settings import Settings
from ..options.values import FilterKind, ReadingKind
from ..uncertainty.budget import Budget
from .checks import UNIT_SIGNS, Characteristic, Check, Part, Relation, SizeGroup, Verdict, overall
from .glance import Row, as_html, as_text, measured
from .label import Label
from .observed import ObservedDimension, ObservedGroup, ObservedSection, ObservedThread
from .plans import Deviations, ObservedPart, Plan, Polyline, Pose
from .sizes import SizeDistribution, distribution_of

Command = Literal["chart", "profile", "round", "thread", "inspect"]


class Circles(Frozen):
    """One figure for each reference circle. An open arc has the least-squares circle only."""

    lsc: float
    """The least-squares circle."""
    mcc: float | None = None
    """The minimum circumscribed circle."""
    mic: float | None = None
    """The maximum inscribed circle."""
    mzc: float | None = None
    """The minimum zone circles."""


class SectionUncertainty(Frozen):
    """The 95 % half-widths of a section's values, under the same keys as the values."""

    diameter_mm: Circles | None
    roundness_um: Circles | None


class Profile(Frozen):
    """The points of a section."""

    angle_deg: Floats
    chart_radius_mm: Floats | None = None
    """The radii on the paper. A print-out has none."""
    radius_mm: Floats | None = None
    unfiltered_radius_mm: Floats | None = None
    """The radii that the sizes are taken from, where the filter has removed more than noise."""
    deviation_um: Floats | None = None
    """The deviations from the least-squares circle, positive outward."""
    bridged_deg: tuple[Span, ...] = ()
    """The spans that were not seen and were interpolated."""
    excluded_deg: tuple[Span, ...] = ()
    """The spans that were left out. The profile has no points there."""

    @property
    def size_radius_mm(self) -> Floats | None:
        """The radii that a gauge or a mating part would touch."""
        return self.unfiltered_radius_mm or self.radius_mm


class DecodedReading(Frozen):
    """A gauge reading, compared with the fitted section."""

    value_mm: float
    kind: ReadingKind
    angle_deg: float | None
    residual_um: float
    """The part of the reading that the fitted size leaves unexplained."""
    correction_um: Circles
    """What to add to this reading to get each circle's diameter."""


class HandMethod(Frozen):
    """The result of the hand method MI 103-76."""

    case: Literal[1, 2, 3] | None
    """The method's case that applies."""
    q_max_mm: float | None = None
    """The method's q_max, which decides the case."""
    direction_deg: float | None = None
    """The best direction to measure in, where case 2 offers one."""
    reading_to_take: str
    chord_on_chart_mm: float | None = None
    """The measured chord, on the paper."""
    circle_on_chart_mm: dict[str, float] = {}
    """The diameter of each circle, on the paper."""
    diameter_mm: dict[str, float] | None = None
    limit_of_error_um: float | None = None
    unmet_conditions: tuple[str, ...] = ()
    """The method's conditions that this chart does not meet."""


class Waviness(Frozen):
    """The greatest harmonic in a band that has a tolerance, before any filter."""

    first_upr: int
    last_upr: int
    upr: int | None = None
    """Its number of undulations per revolution; null if the data carry none of the band."""
    amplitude_um: float | None = None
    uncertainty_um: float | None = None


class _Glanced(Frozen):
    """Shows a few lines, in place of thousands of points."""

    @abstractmethod
    def _glance(self) -> tuple[str, list[Row], list[str]]:
        """A title, a row for each result, and the messages."""

    def __repr__(self) -> str:
        return as_text(*self._glance())

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        return as_html(*self._glance())


def _notes(messages: Iterable[Message]) -> list[str]:
    return [f"[{each.code}] {each.text}" for each in dict.fromkeys(messages)]


class Result(_Glanced):
    """The keys that every section, thread, dimension, hole pattern and cylinder has."""

    status: Status
    """`ok`, `review` or `failed`."""
    messages: tuple[Message, ...]
    """The messages about this result, in the same form as the record's."""
    verdict: Verdict | None = None
    """`conforming`, `undecided` or `nonconforming`, if limits apply."""
    checks: tuple[Check, ...] = ()
    """Each limit, with the value that it was applied to."""
    budgets: dict[str, Budget] = {}
    """The terms of each uncertainty budget, under keys such as `diameter_mm.mcc`."""
    relations: tuple[Relation, ...] = ()
    """Its walls, lengths and similar figures."""

    def with_messages(self, added: Sequence[Message]) -> Self:
        """Return a copy with these messages too, and with the status that they cause."""
        if not added:
            return self
        status = worst([self.status, *(each.status for each in added)])
        return self.model_copy(update={"messages": (*self.messages, *added), "status": status})

    @abstractmethod
    def _headline(self) -> Row:
        """What it is, and its main figures."""

    def _row(self) -> Row:
        return (*self._headline(), ", ".join(filter(None, (self.status, self.verdict))))

    def _glance(self) -> tuple[str, list[Row], list[str]]:
        return type(self).__name__, [self._row()], _notes(self.messages)


class SectionResult(Result):
    """One trace, boundary or table of points: its diameters and roundness by each circle, and their uncertainties."""

    boundary: Literal["outer", "bore"]
    """`outer` or `bore`."""
    magnification: float | None = None
    """The magnification that was used. A print-out has none."""
    upr: float | None = None
    """The cut-off of the filter that was used; of a band, the upper one."""
    lower_upr: float | None = None
    """The lower cut-off of a band."""
    filter: FilterKind | None = None
    """`gaussian` or `2cr`."""
    recorded_upr: float | None = None
    """The cut-off of a filter that the instrument had already applied."""
    recorded_lower_upr: float | None = None
    """The lower cut-off of that filter, if it was a band."""
    diameter_mm: Circles | None = None
    """The diameter of each reference circle."""
    roundness_um: Circles | None = None
    """The roundness (RONt) about each reference circle."""
    peak_um: float | None = None
    """RONp, about the least-squares circle."""
    valley_um: float | None = None
    """RONv, about the least-squares circle."""
    rms_um: float | None = None
    """RONq, about the least-squares circle."""
    eccentricity_um: float | None = None
    """The distance of the least-squares centre from the instrument's axis. In a picture, the distance of a bore's or a
    core's centre from that of its outside.
    """
    eccentricity_angle_deg: float | None = None
    """The direction of the eccentricity."""
    centre_mm: dict[str, Point] = {}
    """The centre of each reference circle, under `lsc`, `mcc`, `mic` and `mzc`."""
    harmonics_um: Floats = ()
    """The amplitudes for 0 to 500 undulations per revolution, or as far as the data carry, and at least to 50."""
    resolved_upr: int | None = None
    """The highest harmonic that the pen, the pixels or the points resolve, up to 500."""
    waviness: tuple[Waviness, ...] = ()
    """One for each band that has a tolerance."""
    dominant_lobes: int | None = None
    area_mm2: float | None = None
    """The area of the section."""
    max_width_mm: float | None = None
    """The greatest size between two flats."""
    min_width_mm: float | None = None
    """The least size between two flats."""
    two_point_mm: Point | None = None
    """The least and the greatest two-point size, through the least-squares centre."""
    concentricity_um: float | None = None
    """Twice the eccentricity, for a bore or a core in a picture."""
    wall_mm: Point | None = None
    """The least and the greatest wall, for the bore or the core around the centre of a round outside."""
    runout_um: float | None = None
    """The run-out of that bore or core."""
    drawn_zone_um: float | None = None
    """The gap between the two circles that the instrument drew around the trace."""
    readings: tuple[DecodedReading, ...] = ()
    temperature_correction_um: float | None = None
    """The correction to 20 °C, which the sizes already include."""
    hand_method: HandMethod | None = None
    size_group: SizeGroup | None = None
    image_uncertainty: SectionUncertainty | None = None
    """The uncertainty that comes from reading the picture."""
    uncertainty: SectionUncertainty | None = None
    """The uncertainty from the whole budget."""
    profile: Profile
    observed: ObservedSection
    """What was read from the picture or table. A new evaluation starts from here."""

    @property
    def adjacent(self) -> Literal["mcc", "mic"]:
        """The circle that decides whether the part fits."""
        return "mic" if self.boundary == "bore" else "mcc"

    def _headline(self) -> Row:
        def figure(name: str, key: str, circle: str, unit: str) -> list[str]:
            value, error = (getattr(getattr(each, key, None), circle, None) for each in (self, self.uncertainty))
            return [] if value is None else [f"{name} ({circle.upper()}) {measured(value, error)} {unit}"]

        zone = "mzc" if self.roundness_um and self.roundness_um.mzc is not None else "lsc"
        sizes = [text for circle in (self.adjacent, "lsc") for text in figure("diameter", "diameter_mm", circle, "mm")]
        return self.boundary, *sizes, *figure("roundness", "roundness_um", zone, "µm")


class ThreadSizes(Frozen):
    """The main sizes of a thread. On a taper, the diameters hold at `gauge_length_mm`."""

    pitch_mm: float
    pitch_diameter_mm: float | None
    major_diameter_mm: float | None
    minor_diameter_mm: float | None
    virtual_pitch_diameter_mm: float | None
    thread_angle_deg: float
    taper: float | None
    """The change of diameter over length, which is never negative."""


class Flaw(Frozen):
    """A place where the outline leaves the thread's own mean profile."""

    side: int
    tooth: int
    along_mm: float
    place_mm: Point
    size_um: float
    height: float = 0.5
    """The height of its furthest point, from 0 at the minor diameter to 1 at the major."""


class ThreadResult(ThreadSizes, Result):
    """One thread: its pitch, angles and diameters, their uncertainties, and the standard thread that fits."""

    designation: str | None
    """The standard thread that fits, such as `M6x1`."""
    half_angles_deg: tuple[float, float]
    depth_mm: float
    crest_width_mm: float
    root_radius_mm: float | None
    teeth: int
    pitch_errors_um: Floats
    """The pitch error, tooth by tooth."""
    accumulated_pitch_errors_um: Floats
    """The accumulated pitch error, tooth by tooth."""
    accumulated_pitch_error_um: float
    """The largest accumulated pitch error within `engagement_mm`."""
    engagement_mm: float
    shadow_correction_um: float | None
    """The correction for the helix shadow, which the pitch diameter already includes."""
    normal_to: Literal["axis", "cone"] | None
    """Whether the profile of a taper thread is normal to the `axis` or the `cone`."""
    gauge_length_mm: float | None
    second_view: ThreadSizes | None = None
    """The sizes in the second view."""
    ovality_um: float | None = None
    """The difference between the pitch diameters of the two views."""
    temperature_correction_um: float | None = None
    """The correction to 20 °C, which the sizes already include."""
    length_mm: float | None = None
    """The length under the head, if both of its ends are in the picture."""
    threaded_length_mm: float | None = None
    """The threaded length, if both of its ends are in the picture."""
    head_diameter_mm: float | None = None
    """The width of the head, if it is in the picture."""
    damage: tuple[Flaw, ...]
    dirt: tuple[Flaw, ...]
    axis_origin_mm: Point
    """A point on the axis, in the plane for which the diameters hold. With one side in view, it lies on the pitch line.
    Places are measured from the image's centre, with y upward.
    """
    axis_angle_deg: float
    span_mm: tuple[float, float]
    """The measured stretch, along the axis from that origin."""
    image_uncertainty: ThreadSizes
    """The 95 % half-widths that come from reading the picture."""
    uncertainty: ThreadSizes
    """The 95 % half-widths from the whole budget."""
    observed: ObservedThread
    """What was read from the picture or table. A new evaluation starts from here."""

    def _headline(self) -> Row:
        units = {"pitch_mm": "mm", "pitch_diameter_mm": "mm", "major_diameter_mm": "mm", "thread_angle_deg": "°"}
        return self.designation or "thread", *(
            f"{key.rpartition('_')[0].replace('_', ' ')} {measured(value, getattr(self.uncertainty, key))} {unit}"
            for key, unit in units.items()
            if (value := getattr(self, key)) is not None
        )


class Dimension(Result):
    """A distance or an angle between edges that were marked by hand."""

    kind: Literal["distance", "angle"]
    """`distance`, with its figures in millimetres, or `angle`, with its figures in degrees."""
    name: str
    value_mm: float | None = None
    uncertainty_mm: float | None = None
    value_deg: float | None = None
    uncertainty_deg: float | None = None
    observed: ObservedDimension

    @property
    def figure(self) -> tuple[float | None, float | None, str]:
        """Its value, its uncertainty, and their unit."""
        if self.kind == "angle":
            return self.value_deg, self.uncertainty_deg, "°"
        return self.value_mm, self.uncertainty_mm, "mm"

    def _headline(self) -> Row:
        value, uncertainty, unit = self.figure
        return self.name, f"{measured(value, uncertainty)} {unit}"


class Group(Result):
    """What several sections have together."""

    name: str
    observed: ObservedGroup

    def _headline(self) -> Row:
        known = (each for each in self.relations if each.value is not None)
        return self.name, *(
            f"{each.name} {measured(each.value, each.uncertainty)} {UNIT_SIGNS[each.unit]}" for each in known
        )


class HolePattern(Group):
    """Like holes at equal angles about a centre."""

    count: int
    """The number of holes that were found."""
    places: int
    """The number of places, including those whose holes are missing."""
    pitch_circle_mm: float
    offsets_um: Floats
    """The distance of each hole from its place in the least-squares pattern."""
    position_um: float
    """The diameter of the least zones that hold the holes about the places of a regular pattern, with no datum."""
    centre_mm: Point
    missing_mm: tuple[Point, ...] = ()


class StackedSection(Frozen):
    """One section of a cylinder."""

    name: str
    height_mm: float
    diameter_mm: float | None
    deviation_um: Floats
    """The deviations from the mean cylinder, at equal steps from 0°, for drawing."""


class Cylinder(Group):
    """Sections of one part at several heights."""

    cylindricity_um: float
    taper_um: float
    """The last section's mean diameter less the first's."""
    straightness_um: float | None
    sections: tuple[StackedSection, ...]


class PlannedPart(Result):
    """One part that was measured by a plan."""

    name: str
    """The plan's name."""
    pose: Pose
    """Where the part lies, by the fit of its whole outline."""
    values: dict[str, tuple[Check, ...]]
    """The figures of each characteristic by its `id`, before they are judged. A thread's are in `threads`."""
    threads: dict[str, ThreadResult] = {}
    """The result for each characteristic of the kind `thread`, by its `id`."""
    places_mm: dict[str, Point]
    """Where each characteristic is shown, in millimetres from the picture's centre."""
    drawing: tuple[Polyline, ...]
    """The nominal outline, laid over the part."""
    deviations: Deviations
    profile_tolerance_um: float | None = None
    departures: tuple[Polyline, ...] = ()
    """The holes, lumps and notches in which the part differs from its plan."""
    specks: tuple[Polyline, ...] = ()
    """The stretches of its edges that were left out as dust."""
    observed: ObservedPart

    def _headline(self) -> Row:
        firsts = {name: checks[0] for name, checks in self.values.items()}
        return self.name, *(
            f"{name}: {measured(each.value, each.uncertainty)} {UNIT_SIGNS[each.unit]}" for name, each in firsts.items()
        )


Finding = SectionResult | ThreadResult | Dimension | Group | PlannedPart


class Source(Frozen):
    path: str
    sha256: str | None = None
    """The file's checksum."""
    linked_sha256: dict[str, str] = {}
    """The checksums of the calibration, the further views, the plan, and its drawing or picture."""
    views: tuple[str, ...] = ()
    """The second and further views of a part on a stage."""

    @property
    def name(self) -> str:
        """The file's name, without its folder."""
        return PureWindowsPath(self.path).name

    def view_checksums(self) -> list[str | None]:
        """Return the checksum of each view."""
        return [self.sha256, *(each for key, each in self.linked_sha256.items() if key.startswith("view_"))]


class Record(_Glanced):
    """One input file's results, with all that is needed to repeat or re-evaluate them."""

    format: Literal[1] = 1
    """The file format, which is 1."""
    version: str = __version__
    """The version of roundscan that wrote the record."""
    command: Command
    """`chart`, `profile`, `round`, `thread` or `inspect`."""
    source: Source
    """The file that was measured."""
    settings: Settings
    """Every option, under its Python name."""
    status: Status
    """`ok`, `review` or `failed`: the worst status of all the messages."""
    messages: tuple[Message, ...] = ()
    """The messages about the whole file. Each has a stable `code`, a `text`, the `status` that it causes, and its place
    in `angles_deg`.
    """
    label: Label | None = None
    """What is written in the middle of the first chart. Each result's `observed.label` is that of its own chart."""
    results: tuple[SectionResult | ThreadResult, ...] = ()
    """One result for each trace, boundary or thread."""
    size_distributions: tuple[SizeDistribution, ...] = ()
    """One for the outsides and one for the bores, where a picture holds five or more."""
    dimensions: tuple[Dimension, ...] = ()
    """One for each distance or angle that was placed by hand."""
    hole_patterns: tuple[HolePattern, ...] = ()
    """One for each regular pattern of holes."""
    cylinder: Cylinder | None = None
    """The cylinder through the sections, if they have heights."""
    plan: Plan | None = None
    """The plan that the picture was inspected by."""
    planned_parts: tuple[PlannedPart, ...] = ()
    """One for each part that was found by that plan."""
    parts: tuple[Part, ...] = ()
    """One for each physical piece, if limits were given. A part's indices count through the record's findings:
    `results`, `dimensions`, `hole_patterns`, `cylinder` and `planned_parts`, in that order.
    """

    @model_validator(mode="after")
    def _migrate_checks(self) -> Self:
        """Open a record from before release 0.4, which has checks but no parts. Its verdicts stay as they were."""
        if "parts" in self.model_fields_set:
            return self
        parts = tuple(_stored_part(index, each) for index, each in enumerate(self.findings) if each.checks)
        return self.model_copy(update={"parts": parts})

    @property
    def findings(self) -> tuple[Finding, ...]:
        """All that was measured: the results, and then the dimensions, the groups and the planned parts."""
        groups = (*self.hole_patterns, *([self.cylinder] if self.cylinder else ()))
        return (*self.results, *self.dimensions, *groups, *self.planned_parts)

    @property
    def verdict(self) -> Verdict | None:
        """The worst of its parts' verdicts. A file that only awaits review has none."""
        if self.status == "ok":
            return overall(part.verdict for part in self.parts)
        return overall(each.verdict for each in self.findings if each.verdict != "conforming")

    @property
    def all_messages(self) -> list[Message]:
        """The file's own, and those of all that was measured."""
        return [*self.messages, *(message for result in self.findings for message in result.messages)]

    @property
    def sole_label(self) -> Label | None:
        """The label of a file that has one chart. Options hold for a whole file, so one of several cannot give them."""
        labels = [getattr(each.observed, "label", None) for each in self.results]
        return labels[0] if labels and labels.count(labels[0]) == len(labels) else None

    def identity_of(self, finding: Finding) -> tuple[str | None, str | None]:
        """Return a finding's part and date: as they were typed, or else as its chart's label has them."""
        label = getattr(finding.observed, "label", None) or Label()
        return self.settings.part or label.part, self.settings.date or label.date

    def _glance(self) -> tuple[str, list[Row], list[str]]:
        title = f"Record of {self.command} “{self.source.name}”: {self.status}"
        return title, [result._row() for result in self.findings], _notes(self.all_messages)


def _stored_part(index: int, finding: Finding) -> Part:
    rows = (
        Characteristic(**dict(each) | {"id": each.quantity, "verdict": each.verdict or "undecided"}, features=(index,))
        for each in finding.checks
    )
    return Part(verdict=finding.verdict or "undecided", characteristics=tuple(rows), features=(index,))


def make_record(
    command: Command,
    source: Source,
    settings: Settings,
    findings: Iterable[Finding],
    messages: Iterable[Message] = (),
    parts: Iterable[Part] = (),
    plan: Plan | None = None,
) -> Record:
    """Sort the findings into a record, whose status is the worst of theirs and of the messages'."""
    findings, messages = tuple(findings), tuple(messages)
    status = worst(each.status for each in (*messages, *findings))
    results = tuple(each for each in findings if isinstance(each, SectionResult | ThreadResult))
    sized = [each for each in results if isinstance(each, SectionResult) and command == "round"]
    # A core within a particle is no particle of its own.
    sized = [each for each in sized if each.boundary == "bore" or each.observed.inside_of is None]
    distributions = (
        distribution_of(kind, [each.diameter_mm.lsc for each in sized if each.diameter_mm and each.boundary == kind])
        for kind in ("outer", "bore")
    )
    return Record(
        command=command,
        source=source,
        settings=settings,
        status=status,
        messages=messages,
        label=getattr(results[0].observed, "label", None) if results else None,
        results=results,
        size_distributions=tuple(filter(None, distributions)),
        dimensions=tuple(each for each in findings if isinstance(each, Dimension)),
        hole_patterns=tuple(each for each in findings if isinstance(each, HolePattern)),
        cylinder=next((each for each in findings if isinstance(each, Cylinder)), None),
        plan=plan,
        planned_parts=tuple(each for each in findings if isinstance(each, PlannedPart)),
        parts=tuple(parts),
    )


def failed_record(command: Command, source: Source, settings: Settings, error: RoundscanError) -> Record:
    """Make the record of a file that could not be measured."""
    return make_record(command, source, settings, [], [Message(code=error.code, text=error.text, status="failed")])
