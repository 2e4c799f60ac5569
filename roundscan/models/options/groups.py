"""Every measuring option, declared once. The command line, the logbook and `Settings` are made from these.

A function asks for the group that it needs. `Settings` is all of them at once.
"""

from typing import Annotated, ClassVar, Literal, NamedTuple

from .option import Option, options_of
from .values import (
    DIRECTED_KINDS,
    LENGTH_UNIT,
    ONE_OR_MANY,
    ONE_PAIR_OR_MANY,
    WORD,
    Angle,
    AngleLimits,
    Arc,
    BandLimit,
    Box,
    Celsius,
    CircleMark,
    Colour,
    Count,
    CutOffs,
    ErrorLimit,
    FilterBand,
    FilterKind,
    Heights,
    LengthLimits,
    Limits,
    Magnification,
    Material,
    Micrometres,
    Millimetres,
    Name,
    Number,
    PathText,
    Place,
    ReadingKind,
    ReferenceMark,
    RingMark,
    Size,
    SizeLimits,
    SmallSize,
    StagePlace,
    Stroke,
    ThreadClass,
    ThreePlaces,
    Tone,
    TwoStrokes,
    WideLimits,
    ZeroAngle,
    within,
)

DEFAULT_DIVISION_MM = 2.0
WIDEST_BAND_UPR = 450
"""An instrument's widest band ends here or at 500. MI 103-76 treats such a trace as unfiltered."""
SIZED = "chart profile"
SECTIONS = "chart profile round"
OPTICAL = "round thread"
CAMERA = "round thread inspect"
PICTURES = "chart round thread inspect"
THREADS = TABLES = "thread profile"
ALL = "chart profile round thread inspect"


class Reading(NamedTuple):
    value_mm: float
    kind: ReadingKind
    angle_deg: float | None = None
    trace: int | None = None

    @property
    def is_least(self) -> bool:
        return self.kind.startswith("min-")


# fmt: off
class Scale:
    heading: ClassVar[str] = "Scale"
    magnification: Annotated[Magnification | None, Option(
        "magnification", "K", ALL, "A chart's magnification, such as 2000; with --screen-diameter, the lens's.",
        usual=(5, 200_000))] = None
    um_per_division: Annotated[SmallSize | None, Option(
        "um-per-division", "UM", SIZED, "What one division stands for, in place of the magnification.",
        usual=(0.005, 2000))] = None
    division_mm: Annotated[Annotated[Millimetres, within(0.1, 100)] | None, Option(
        "division", "MM", SIZED, "The rings' spacing on paper. [default: by the file's resolution, else 2]",
        needs_pixels=True, usual=(0.5, 25))] = None
    pixel_size_um: Annotated[Annotated[Micrometres, within(1e-6)] | None, Option(
        "pixel-size", "UM", PICTURES,
        "The size of a pixel on the part. On a plot, the deviation that a pixel stands for.", needs_pixels=True,
        usual=(1e-5, 5000))] = None
    scale_bar_um: Annotated[SmallSize | None, Option(
        "scale-bar", "UM", PICTURES, "What the picture's scale bar stands for.", needs_pixels=True,
        usual=(0.001, 100_000))] = None
    calibration: Annotated[PathText | None, Option(
        "calibration", "FILE", CAMERA, "A file made by roundscan calibrate.", needs_pixels=True)] = None
    screen_diameter_mm: Annotated[Size | None, Option(
        "screen-diameter", "MM", CAMERA, "The picture is a photograph of a projector's screen of this diameter.",
        needs_pixels=True, usual=(100, 1600))] = None
    at_mm: Annotated[tuple[StagePlace, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "at", "X,Y", OPTICAL, "For each of several views of one part: the place on it, in mm, at the picture's centre.",
        needs_pixels=True)] = ()

    reference_px: Annotated[ReferenceMark | None, Option(
        "reference", "X,Y,MM", OPTICAL, "The round part at this pixel has this diameter, and gives the scale.",
        needs_pixels=True)] = None
    ring_px: Annotated[tuple[RingMark, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "ring", "X,Y,UM", "chart", "A point on a ring, in pixels, and that ring's value. Two rings give the scale.",
        needs_pixels=True)] = ()

    pixel_aspect: Annotated[Annotated[Number, within(0.2, 5)] | None, Option(
        "pixel-aspect", "RATIO", PICTURES,
        "A pixel's width over its height, where the file does not say. The pixel size is then its shorter side.",
        needs_pixels=True)] = None
    tone: Annotated[Tone | None, Option(
        "tone", "linear|srgb|GAMMA", CAMERA,
        "How the camera turned light into grey levels. [default: what the file says, else linear]",
        needs_pixels=True)] = None

    def chart_magnification(self) -> float | None:
        if self.um_per_division:
            return 1000 * (self.division_mm or DEFAULT_DIVISION_MM) / self.um_per_division
        return self.magnification

    def has_chart_scale(self) -> bool:
        return bool(self.chart_magnification() or self.scale_bar_um or self.pixel_size_um or self.ring_px)


class Orientation:
    heading: ClassVar[str] = "The section"
    bore: Annotated[bool, Option("bore", "", SIZED, "The section is a bore, not a shaft.")] = False
    invert: Annotated[bool, Option("invert", "", SIZED, "The chart is drawn inside out.")] = False
    zero_angle_deg: Annotated[ZeroAngle, Option(
        "zero-angle", "DEG|lettering", SIZED,
        "Where the part's 0° lies in the image, counter-clockwise from 3 o'clock; or in the direction of the chart's "
        "lettering.")] = 0.0
    clockwise: Annotated[bool, Option("clockwise", "", SIZED, "The part's angles run clockwise on the chart.")] = False


class Filtering:
    heading: ClassVar[str] = "The section"
    upr: Annotated[CutOffs | None, Option(
        "upr", "N|LOW..HIGH", f"{SECTIONS} inspect",
        "The filter's cut-off in undulations per revolution, or a band such as 15-500; 0 for none. "
        "[default: 50 for images of round parts, else none]")] = None
    filter: Annotated[FilterKind, WORD, Option(
        "filter", "gaussian|2cr", SIZED,
        "The kind of filter for --upr: that of ISO 16610-21, or that of old instruments. [default: gaussian]",
        )] = "gaussian"
    recorded_upr: Annotated[CutOffs | None, Option(
        "recorded-upr", "N|LOW..HIGH", SIZED,
        "The filter that the instrument has already applied; 0 for none. [default: the label's]")] = None
    exclude_deg: Annotated[tuple[Arc, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "exclude", "FROM..TO", SECTIONS,
        "Degrees that are no part of the circle, such as a keyway: counter-clockwise from 3 o'clock in the picture, "
        "or as a table has them. May be repeated.")] = ()
    exclude_between_px: Annotated[tuple[Stroke, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "exclude-between", "X0,Y0,X1,Y1", "chart round",
        "The same for one trace or boundary alone: the shorter way between two points on it, in pixels. "
        "May be repeated.")] = ()
    keep_interruptions: Annotated[bool, Option(
        "keep-interruptions", "", SIZED, "Count as form what looks like a keyway or an oil hole.")] = False

    def recorded_band(self) -> FilterBand | None:
        """Return the filter that the instrument applied, or None if that was none, or its widest band."""
        band = FilterBand.of(self.recorded_upr)
        return band if band and (band.lower or band.upper < WIDEST_BAND_UPR) else None


class Identity:
    heading: ClassVar[str] = "The chart's label"
    part: Annotated[Name | None, Option("part", "NAME", SIZED, "The part's number. [default: the label's]")] = None
    date: Annotated[Name | None, Option(
        "date", "DATE", SIZED, "When the chart was recorded, such as 1986-07-26. [default: the label's]")] = None


class Readings(Orientation):
    heading: ClassVar[str] = "Readings"
    reading_mm: Annotated[tuple[Size, ...], ONE_OR_MANY, Option(
        "reading", "MM", SIZED, "A two-contact reading; for inches write 0.7867in. May be repeated.")] = ()
    reading_kind: Annotated[tuple[Annotated[ReadingKind, WORD], ...], ONE_OR_MANY, Option(
        "reading-kind", "KIND", SIZED,
        "max-width (default for a shaft), max-thickness (for a bore), min-width, min-thickness, width, thickness "
        "or chord. Once, or once for each reading.")] = ()
    reading_angle_deg: Annotated[tuple[Angle, ...], ONE_OR_MANY, Option(
        "reading-angle", "DEG", SIZED, "The direction of a width, thickness or chord.")] = ()
    reading_trace: Annotated[tuple[Count, ...], ONE_OR_MANY, Option(
        "reading-trace", "N", SIZED, "The trace that a reading belongs to, where there are several.")] = ()

    def readings(self) -> list[Reading]:
        count = len(self.reading_mm)
        default: ReadingKind = "max-thickness" if self.bore else "max-width"
        kinds = ((self.reading_kind or (default,)) * count)[:count]
        traces: list[int | None] = [*(self.reading_trace or (None,)) * count][:count]
        if self.bore and any(kind.endswith("width") for kind in kinds):
            raise ValueError("Flat contacts do not fit a bore; use --reading-kind with a kind of thickness")
        directed = [index for index, kind in enumerate(kinds) if kind in DIRECTED_KINDS]
        given = self.reading_angle_deg
        if count and given and not directed:
            raise ValueError("--reading-angle needs --reading-kind width, thickness or chord")
        if directed and len(given) not in (1, len(directed), count):
            raise ValueError("A width, thickness or chord has a direction; give --reading-angle for each")
        each = given if len(given) != count else tuple(given[index] for index in directed)
        angles = dict(zip(directed, each * count, strict=False))
        return [Reading(mm, kinds[i], angles.get(i), traces[i]) for i, mm in enumerate(self.reading_mm)]


class ThreadSetup:
    heading: ClassVar[str] = "The thread"
    view: Annotated[Literal["shadow", "section"], WORD, Option(
        "view", "shadow|section", "thread", "A backlit shadow, or a polished axial section. [default: shadow]",
        needs_pixels=True)] = "shadow"
    internal: Annotated[bool, Option("internal", "", "thread", "The section is of a nut.", needs_pixels=True)] = False
    starts: Annotated[Count, Option("starts", "N", THREADS, "The thread's number of starts. [default: 1]")] = 1
    gauge_length_mm: Annotated[Millimetres | None, Option(
        "gauge-length", "MM", THREADS, "Give a taper thread's diameters this far from its small end.",
        usual=(0.9, 200))] = None
    engagement_mm: Annotated[Size | None, Option(
        "engagement", "MM", f"{THREADS} inspect",
        "Length of engagement for the virtual pitch diameter. [default: one diameter]", usual=(0.5, 500))] = None
    axis_angle_deg: Annotated[Angle | None, Option(
        "axis-angle", "DEG", THREADS,
        "The axis's direction in the picture, counter-clockwise from 3 o'clock, where only one side shows.")] = None
    spec: Annotated[ThreadClass | None, Option(
        "spec", "NAME", THREADS, 'Judge against a class: "M10x1.5-6g", "1/4-20 UNC-2A".')] = None
    second_view: Annotated[PathText | None, Option(
        "second-view", "IMAGE", "thread", "The same thread turned by 90°, for its ovality.", needs_pixels=True)] = None


class WrittenLimits:
    diameter_limits_text: str | None = None
    bore_limits_text: str | None = None
    """The limits as they were written, such as 20h6. Several are joined by semicolons."""


class RelationLimits:
    heading: ClassVar[str] = "Walls, holes, cylinders and screws"
    wall_limits_mm: Annotated[WideLimits | None, Option(
        "wall-limits", "LOW..HIGH", "round", "Permitted wall between a bore and its outside, in mm.")] = None
    runout_tolerance_um: Annotated[SmallSize | None, Option(
        "runout-tolerance", "UM", "round", "Largest permitted run-out of a bore against its outside.",
        usual=(0.9, 20_000))] = None
    concentricity_tolerance_um: Annotated[SmallSize | None, Option(
        "concentricity-tolerance", "UM", "round", "Largest permitted concentricity: twice the centres' distance.",
        usual=(0.9, 20_000))] = None
    pitch_circle_limits_mm: Annotated[tuple[Limits, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "pitch-circle-limits", "LOW..HIGH", "round",
        "Permitted pitch circle of a pattern of holes. Repeat it for several patterns; each takes the nearest.")] = ()
    position_tolerance_um: Annotated[SmallSize | None, Option(
        "position-tolerance", "UM", "round", "The diameter of the zone round each hole's place in its pattern.",
        usual=(0.9, 20_000))] = None
    heights_mm: Annotated[Heights, Option(
        "heights", "A,B,C", SIZED, "The traces are sections of one part, at these heights in mm.")] = ()
    same_setting: Annotated[bool, Option(
        "same-setting", "", SIZED, "The pen was not shifted between the sections.")] = False
    cylindricity_tolerance_um: Annotated[SmallSize | None, Option(
        "cylindricity-tolerance", "UM", SIZED, "Largest permitted cylindricity.", usual=(0.06, 5000))] = None
    taper_tolerance_um: Annotated[SmallSize | None, Option(
        "taper-tolerance", "UM", SIZED, "By how much the first and the last mean diameter may differ.",
        usual=(0.06, 5000))] = None
    straightness_tolerance_um: Annotated[SmallSize | None, Option(
        "straightness-tolerance", "UM", SIZED, "The diameter of the zone that must hold the sections' centres.",
        usual=(0.06, 5000))] = None
    length_limits_mm: Annotated[Limits | None, Option(
        "length-limits", "LOW..HIGH", "thread", "A screw's permitted length under its head.")] = None
    threaded_length_limits_mm: Annotated[WideLimits | None, Option(
        "threaded-length-limits", "LOW..HIGH", "thread",
        "Its permitted length from the tip to the last full thread.")] = None
    head_limits_mm: Annotated[Limits | None, Option(
        "head-limits", "LOW..HIGH", "thread", "Its head's permitted diameter.")] = None


class Tolerances(WrittenLimits, RelationLimits):
    heading: ClassVar[str] = "Decisions"
    plan: Annotated[PathText | None, Option(
        "plan", "FILE", "profile inspect", "An inspection plan in TOML, which roundscan plan begins.")] = None
    roundness_tolerance_um: Annotated[SmallSize | None, Option(
        "roundness-tolerance", "UM", SECTIONS, "Largest permitted roundness (minimum zone).",
        usual=(0.06, 5000))] = None
    harmonic_tolerance_um: Annotated[tuple[BandLimit, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "harmonic-tolerance", "FROM-TO:UM", SIZED,
        "Largest permitted amplitude of any harmonic in a band, such as 30-150:0.1. May be repeated.")] = ()
    diameter_limits_mm: Annotated[SizeLimits, Option(
        "diameter-limits", "LOW..HIGH", SECTIONS,
        "Permitted diameter in mm: 19.97..19.99, 20h6, 19.98±0.01 or \"20 -0.01/-0.03\"; "
        "write ..20 or 19.97.. for one limit alone. Of several, each part takes the nearest.", joins=True)] = None
    bore_limits_mm: Annotated[SizeLimits, Option(
        "bore-limits", "LOW..HIGH", SECTIONS,
        "The same for bores. Each pair of limits takes the group of like holes that is nearest to it. "
        "In a picture, --diameter-limits is only for outsides.", joins=True)] = None
    distance_limits_mm: Annotated[tuple[LengthLimits, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "distance-limits", "LOW..HIGH", OPTICAL,
        "Permitted --distance in mm. Once for all, or once for each, with a dash where there are none.")] = ()
    angle_limits_deg: Annotated[tuple[AngleLimits, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "angle-limits", "DEG..DEG", OPTICAL, "The same for an --angle: 89..91, 90±1 or 89°30'±0°15'.")] = ()
    size_rule: Annotated[Literal["envelope", "two-point"], WORD, Option(
        "size-rule", "envelope|two-point", f"{SECTIONS} inspect",
        "Whether the adjacent circle must lie within the limits too, or only each two-point size. "
        "Limits with (E) are always an envelope. [default: envelope]")] = "envelope"
    diameter_circle: Annotated[Literal["adjacent", "mean"], WORD, Option(
        "diameter-circle", "adjacent|mean", f"{SECTIONS} inspect",
        "The diameter that the limits apply to. [default: adjacent]")] = "adjacent"
    simple_acceptance: Annotated[bool, Option(
        "simple-acceptance", "", ALL, "Judge the value alone, without the guard band of ISO 14253-1:2013.")] = False
    group_start_mm: Annotated[Size | None, Option("group-start", "MM", SECTIONS, "Where size group 1 begins.")] = None
    group_width_um: Annotated[SmallSize | None, Option(
        "group-width", "UM", SECTIONS, "The width of a size group.", usual=(0.1, 2000))] = None


class ErrorLimits:
    heading: ClassVar[str] = "Uncertainty"
    reading_error_um: Annotated[Micrometres | None, Option(
        "reading-error", "UM", SIZED, "The gauge's limit of error. [assumed: 2]", usual=(0.06, 200))] = None
    instrument_error_um: Annotated[Micrometres | None, Option(
        "instrument-error", "UM", f"{SIZED} thread",
        "The radial error of the instrument that drew the chart or took the points. [assumed: 0.1 for a chart]",
        usual=(0.004, 20))] = None
    magnification_error_percent: Annotated[ErrorLimit | None, Option(
        "magnification-error", "PERCENT", SIZED, "The magnification's limit of error. [assumed: 3]",
        usual=(0.11, 25))] = None
    orientation_error_deg: Annotated[ErrorLimit | None, Option(
        "orientation-error", "DEG", SIZED,
        "How well the reading's direction is known on the chart. [assumed: 1]", usual=(0.06, 30))] = None
    scale_error_percent: Annotated[ErrorLimit | None, Option(
        "scale-error", "PERCENT", CAMERA,
        "The scale's limit of error. [assumed: 0.1 for --pixel-size or --reference, 1 for a microscope's bar or file, "
        "0.02 for a calibration's standard]", usual=(0.0011, 10))] = None


class Temperatures:
    heading: ClassVar[str] = "Temperature"
    part_temperature_c: Annotated[Celsius | None, Option(
        "part-temperature", "CELSIUS", ALL, "Correct sizes from this to 20 °C.", usual=(5, 45))] = None
    gauge_temperature_c: Annotated[Celsius | None, Option(
        "gauge-temperature", "CELSIUS", ALL, "The gauge's or scale's temperature. [default: 20]", usual=(5, 45))] = None
    temperature_error_c: Annotated[ErrorLimit | None, Option(
        "temperature-error", "KELVIN", ALL, "Each temperature's limit of error. [assumed: 0.5]",
        usual=(0.01, 10))] = None
    part_material: Annotated[Material, Option(
        "part-material", "NAME", ALL,
        "steel, stainless, cast-iron, aluminium, brass, bronze, copper, titanium, carbide, glass, "
        "or the expansion in µm/(m·K). [default: steel]")] = "steel"
    gauge_material: Annotated[Material, Option("gauge-material", "NAME", ALL, "The same for the gauge.")] = "steel"


class TableLayout:
    heading: ClassVar[str] = "A table of points"

    columns: Annotated[str | None, Option(
        "columns", "A,B[,C]", TABLES,
        "What the columns hold, where no header says: x, y, z, angle, radius, deviation or chart_radius, each with its "
        "unit or without, as in angle_deg,radius_mm. A dash skips a column.", needs_pixels=True)] = None
    unit: Annotated[Annotated[Literal["mm", "um", "nm", "m", "in", "thou", "uin"], LENGTH_UNIT] | None, Option(
        "unit", "mm|um|in", TABLES, "The unit of lengths that state none; also nm, m, thou or uin.",
        needs_pixels=True)] = None
    sheet: Annotated[str | None, Option(
        "sheet", "NAME", TABLES, "The workbook's sheet, where several fit.", needs_pixels=True)] = None
    probe_diameter_mm: Annotated[Size | None, Option(
        "probe-diameter", "MM", "profile", "The points are the centres of a probe's ball of this size.",
        usual=(0.1, 30))] = None


class Hints:
    heading: ClassVar[str] = "Hints, in pixels from the top left of the upright image"
    page: Annotated[Count | None, Option(
        "page", "N", PICTURES, "Read only this page of the file.", needs_pixels=True)] = None
    region_px: Annotated[Box | None, Option(
        "region", "X0,Y0,X1,Y1", PICTURES, "Look only inside this box.", needs_pixels=True)] = None
    centre_px: Annotated[Place | None, Option(
        "centre", "X,Y", "chart", "The chart's centre, in pixels.", needs_pixels=True)] = None
    ink: Annotated[Colour | None, Option(
        "ink", "COLOUR", "chart", "The trace's colour, as a name or #rrggbb.", needs_pixels=True)] = None
    ignore_px: Annotated[tuple[Box, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "ignore", "X0,Y0,X1,Y1", "chart", "A box to ignore. May be repeated.", needs_pixels=True)] = ()
    through_px: Annotated[tuple[Place, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "through", "X,Y", "chart", "A point on the trace. May be repeated.", needs_pixels=True)] = ()
    bar_ends_px: Annotated[Box | None, Option(
        "bar-ends", "X0,Y0,X1,Y1", PICTURES,
        "The two ends of the scale bar, or any two points that are --scale-bar apart.",
        needs_pixels=True)] = None
    no_labels: Annotated[bool, Option(
        "no-labels", "", PICTURES,
        "Do not read a chart's label or printed figures, by which yours are otherwise checked. This is quicker.",
        needs_pixels=True)] = False
    material: Annotated[Annotated[Literal["dark", "bright"], WORD] | None, Option(
        "material", "dark|bright", CAMERA, "Whether the part is darker or brighter than its surroundings.",
        needs_pixels=True)] = None


class HandTools:
    heading: ClassVar[str] = "By hand, in the same pixels; each snaps to the picture and may be repeated"
    circle_px: Annotated[tuple[CircleMark, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "circle", "X,Y,R", "round", "There is a round boundary about here, or an arc of one.", needs_pixels=True)] = ()
    circle_through_px: Annotated[tuple[ThreePlaces, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "circle-through", "X0,Y0,X1,Y1,X2,Y2", "round", "The same, by three points on it.", needs_pixels=True)] = ()
    circle_as_placed_px: Annotated[tuple[CircleMark, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "circle-as-placed", "X,Y,R", "round", "The boundary is exactly here, and must not snap to any edge.",
        needs_pixels=True)] = ()
    drop_px: Annotated[tuple[Place, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "drop", "X,Y", "round", "Leave out the innermost boundary round this point.", needs_pixels=True)] = ()
    drop_box_px: Annotated[tuple[Box, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "drop-box", "X0,Y0,X1,Y1", "round", "Leave out every boundary whose centre lies in this box.",
        needs_pixels=True)] = ()
    axis_px: Annotated[tuple[Stroke, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "axis", "X0,Y0,X1,Y1", "thread", "The thread runs about from here to there. No other is measured.",
        needs_pixels=True)] = ()
    distance_px: Annotated[tuple[Stroke, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "distance", "X0,Y0,X1,Y1", OPTICAL, "Measure from the edge at one point to the edge at the other.",
        needs_pixels=True)] = ()
    angle_px: Annotated[tuple[TwoStrokes, ...], ONE_OR_MANY, ONE_PAIR_OR_MANY, Option(
        "angle", "X0,Y0,…,X3,Y3", OPTICAL, "Measure the angle between two straight edges, by two points on each.",
        needs_pixels=True)] = ()

    def has_circles(self) -> bool:
        return bool(self.circle_px or self.circle_through_px or self.circle_as_placed_px)

    def has_hand_marks(self) -> bool:
        return any(getattr(self, option.key) for option in options_of(HandTools))
# fmt: on


class Uncertainties(ErrorLimits, Temperatures):
    """What a budget needs."""


class SectionOptions(Scale, Readings, Filtering, Identity, TableLayout, Tolerances, Uncertainties):
    """What the evaluation of a section needs."""


class ThreadOptions(ThreadSetup, Tolerances, Uncertainties):
    """What the evaluation of a thread needs."""


class PictureOptions(Scale, Filtering, ThreadSetup, Hints, HandTools):
    """What the reading of a picture needs."""


GROUPS = (
    Scale,
    Readings,
    Orientation,
    Filtering,
    Identity,
    ThreadSetup,
    Tolerances,
    RelationLimits,
    ErrorLimits,
    Temperatures,
    TableLayout,
    Hints,
    HandTools,
)
OPTIONS = tuple(option for group in GROUPS for option in options_of(group))
FOLDER_OPTIONS = tuple(option for option in OPTIONS if option.heading != TableLayout.heading and option.key != "at_mm")
"""A batch measures pictures only, and its logbook may have a “unit” or a “sheet” of its own. It places views itself."""
FLAGS = {option.key: f"--{option.flag}" for option in OPTIONS}
PIXEL_KEYS = frozenset(option.key for option in OPTIONS if option.needs_pixels)
FILE_KEYS = tuple(option.key for option in OPTIONS if option.unit in ("FILE", "IMAGE"))
"""Options that name another file, which the result then rests on."""
MARK_KEYS = tuple(option.key for option in OPTIONS if option.key.endswith("_px"))
"""Options that give places in one picture, and mean nothing in another."""
IDENTITY_KEYS = tuple(option.key for option in options_of(Identity))
"""Options that say which chart this is, and bear on no figure."""
LIMIT_KEYS = tuple(option.key for option in OPTIONS if option.flag.endswith(("limits", "tolerance", "spec", "plan")))
"""Options that demand something of a part."""
RIVALS = (
    ("magnification", "um_per_division", "scale_bar_um", "ring_px"),
    ("pixel_size_um", "calibration", "scale_bar_um", "reference_px", "screen_diameter_mm"),
)
"""Options that say the same thing, so that one takes the others' place."""
