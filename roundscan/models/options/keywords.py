"""The options as typed keywords. Made from groups.py by `python -m tools.write_keywords`; do not edit."""

from collections.abc import Sequence
from os import PathLike
from typing import Literal, TypedDict

from .values import ReadingKind

Figure = float | str
"""A number, or text as on the command line: "19,98", "0.75in"."""
Figures = Sequence[Figure] | str
Bounds = Sequence[Figure | None] | str


class _ChartProfileRoundThreadInspect(TypedDict, total=False):
    magnification: Figure | None
    """A chart's magnification, such as 2000; with --screen-diameter, the lens's."""
    simple_acceptance: bool | None
    """Judge the value alone, without the guard band of ISO 14253-1:2013."""
    part_temperature_c: Figure | None
    """Correct sizes from this to 20 °C."""
    gauge_temperature_c: Figure | None
    """The gauge's or scale's temperature. [default: 20]"""
    temperature_error_c: Figure | None
    """Each temperature's limit of error. [assumed: 0.5]"""
    part_material: str | None
    """steel, stainless, cast-iron, aluminium, brass, bronze, copper, titanium, carbide, glass, or the expansion in
    µm/(m·K). [default: steel]"""
    gauge_material: str | None
    """The same for the gauge."""


class _ChartProfile(TypedDict, total=False):
    um_per_division: Figure | None
    """What one division stands for, in place of the magnification."""
    division_mm: Figure | None
    """The rings' spacing on paper. [default: by the file's resolution, else 2]"""
    reading_mm: Figure | Sequence[Figure] | None
    """A two-contact reading; for inches write 0.7867in. May be repeated."""
    reading_kind: ReadingKind | Sequence[ReadingKind] | None
    """max-width (default for a shaft), max-thickness (for a bore), min-width, min-thickness, width, thickness or
    chord. Once, or once for each reading."""
    reading_angle_deg: Figure | Sequence[Figure] | None
    """The direction of a width, thickness or chord."""
    reading_trace: int | str | Sequence[int | str] | None
    """The trace that a reading belongs to, where there are several."""
    bore: bool | None
    """The section is a bore, not a shaft."""
    invert: bool | None
    """The chart is drawn inside out."""
    zero_angle_deg: Figure | None
    """Where the part's 0° lies in the image, counter-clockwise from 3 o'clock; or in the direction of the chart's
    lettering."""
    clockwise: bool | None
    """The part's angles run clockwise on the chart."""
    filter: Literal["gaussian", "2cr"] | None
    """The kind of filter for --upr: that of ISO 16610-21, or that of old instruments. [default: gaussian]"""
    recorded_upr: Figure | Figures | None
    """The filter that the instrument has already applied; 0 for none. [default: the label's]"""
    keep_interruptions: bool | None
    """Count as form what looks like a keyway or an oil hole."""
    part: str | None
    """The part's number. [default: the label's]"""
    date: str | None
    """When the chart was recorded, such as 1986-07-26. [default: the label's]"""
    harmonic_tolerance_um: Figures | Sequence[Figures] | None
    """Largest permitted amplitude of any harmonic in a band, such as 30-150:0.1. May be repeated."""
    heights_mm: Figure | Sequence[Figure] | None
    """The traces are sections of one part, at these heights in mm."""
    same_setting: bool | None
    """The pen was not shifted between the sections."""
    cylindricity_tolerance_um: Figure | None
    """Largest permitted cylindricity."""
    taper_tolerance_um: Figure | None
    """By how much the first and the last mean diameter may differ."""
    straightness_tolerance_um: Figure | None
    """The diameter of the zone that must hold the sections' centres."""
    reading_error_um: Figure | None
    """The gauge's limit of error. [assumed: 2]"""
    magnification_error_percent: Figure | None
    """The magnification's limit of error. [assumed: 3]"""
    orientation_error_deg: Figure | None
    """How well the reading's direction is known on the chart. [assumed: 1]"""


class _ChartRoundThreadInspect(TypedDict, total=False):
    pixel_size_um: Figure | None
    """The size of a pixel on the part. On a plot, the deviation that a pixel stands for."""
    scale_bar_um: Figure | None
    """What the picture's scale bar stands for."""
    pixel_aspect: Figure | None
    """A pixel's width over its height, where the file does not say. The pixel size is then its shorter side."""
    page: int | str | None
    """Read only this page of the file."""
    region_px: Figures | None
    """Look only inside this box."""
    bar_ends_px: Figures | None
    """The two ends of the scale bar, or any two points that are --scale-bar apart."""
    no_labels: bool | None
    """Do not read a chart's label or printed figures, by which yours are otherwise checked. This is quicker."""


class _RoundThreadInspect(TypedDict, total=False):
    calibration: str | PathLike[str] | None
    """A file made by roundscan calibrate."""
    screen_diameter_mm: Figure | None
    """The picture is a photograph of a projector's screen of this diameter."""
    tone: str | None
    """How the camera turned light into grey levels. [default: what the file says, else linear]"""
    scale_error_percent: Figure | None
    """The scale's limit of error. [assumed: 0.1 for --pixel-size or --reference, 1 for a microscope's bar or file,
    0.02 for a calibration's standard]"""
    material: Literal["dark", "bright"] | None
    """Whether the part is darker or brighter than its surroundings."""


class _RoundThread(TypedDict, total=False):
    at_mm: Figures | Sequence[Figures] | None
    """For each of several views of one part: the place on it, in mm, at the picture's centre."""
    reference_px: Figures | None
    """The round part at this pixel has this diameter, and gives the scale."""
    distance_limits_mm: Bounds | Sequence[Bounds] | None
    """Permitted --distance in mm. Once for all, or once for each, with a dash where there are none."""
    angle_limits_deg: Bounds | Sequence[Bounds] | None
    """The same for an --angle: 89..91, 90±1 or 89°30'±0°15'."""
    distance_px: Figures | Sequence[Figures] | None
    """Measure from the edge at one point to the edge at the other."""
    angle_px: Figures | Sequence[Figures] | None
    """Measure the angle between two straight edges, by two points on each."""


class _Chart(TypedDict, total=False):
    ring_px: Figures | Sequence[Figures] | None
    """A point on a ring, in pixels, and that ring's value. Two rings give the scale."""
    centre_px: Figures | None
    """The chart's centre, in pixels."""
    ink: str | None
    """The trace's colour, as a name or #rrggbb."""
    ignore_px: Figures | Sequence[Figures] | None
    """A box to ignore. May be repeated."""
    through_px: Figures | Sequence[Figures] | None
    """A point on the trace. May be repeated."""


class _ChartProfileRoundInspect(TypedDict, total=False):
    upr: Figure | Figures | None
    """The filter's cut-off in undulations per revolution, or a band such as 15-500; 0 for none. [default: 50 for
    images of round parts, else none]"""
    size_rule: Literal["envelope", "two-point"] | None
    """Whether the adjacent circle must lie within the limits too, or only each two-point size. Limits with (E) are
    always an envelope. [default: envelope]"""
    diameter_circle: Literal["adjacent", "mean"] | None
    """The diameter that the limits apply to. [default: adjacent]"""


class _ChartProfileRound(TypedDict, total=False):
    exclude_deg: Figures | Sequence[Figures] | None
    """Degrees that are no part of the circle, such as a keyway: counter-clockwise from 3 o'clock in the picture,
    or as a table has them. May be repeated."""
    roundness_tolerance_um: Figure | None
    """Largest permitted roundness (minimum zone)."""
    diameter_limits_mm: Bounds | Sequence[Bounds] | None
    """Permitted diameter in mm: 19.97..19.99, 20h6, 19.98±0.01 or "20 -0.01/-0.03"; write ..20 or 19.97.. for one
    limit alone. Of several, each part takes the nearest."""
    bore_limits_mm: Bounds | Sequence[Bounds] | None
    """The same for bores. Each pair of limits takes the group of like holes that is nearest to it. In a picture,
    --diameter-limits is only for outsides."""
    group_start_mm: Figure | None
    """Where size group 1 begins."""
    group_width_um: Figure | None
    """The width of a size group."""


class _ChartRound(TypedDict, total=False):
    exclude_between_px: Figures | Sequence[Figures] | None
    """The same for one trace or boundary alone: the shorter way between two points on it, in pixels. May be
    repeated."""


class _Thread(TypedDict, total=False):
    view: Literal["shadow", "section"] | None
    """A backlit shadow, or a polished axial section. [default: shadow]"""
    internal: bool | None
    """The section is of a nut."""
    second_view: str | PathLike[str] | None
    """The same thread turned by 90°, for its ovality."""
    length_limits_mm: Bounds | None
    """A screw's permitted length under its head."""
    threaded_length_limits_mm: Bounds | None
    """Its permitted length from the tip to the last full thread."""
    head_limits_mm: Bounds | None
    """Its head's permitted diameter."""
    axis_px: Figures | Sequence[Figures] | None
    """The thread runs about from here to there. No other is measured."""


class _ThreadProfile(TypedDict, total=False):
    starts: int | str | None
    """The thread's number of starts. [default: 1]"""
    gauge_length_mm: Figure | None
    """Give a taper thread's diameters this far from its small end."""
    axis_angle_deg: Figure | None
    """The axis's direction in the picture, counter-clockwise from 3 o'clock, where only one side shows."""
    spec: str | None
    """Judge against a class: "M10x1.5-6g", "1/4-20 UNC-2A"."""
    columns: str | None
    """What the columns hold, where no header says: x, y, z, angle, radius, deviation or chart_radius, each with
    its unit or without, as in angle_deg,radius_mm. A dash skips a column."""
    unit: Literal["mm", "um", "nm", "m", "in", "thou", "uin"] | None
    """The unit of lengths that state none; also nm, m, thou or uin."""
    sheet: str | None
    """The workbook's sheet, where several fit."""


class _ThreadProfileInspect(TypedDict, total=False):
    engagement_mm: Figure | None
    """Length of engagement for the virtual pitch diameter. [default: one diameter]"""


class _ProfileInspect(TypedDict, total=False):
    plan: str | PathLike[str] | None
    """An inspection plan in TOML, which roundscan plan begins."""


class _Round(TypedDict, total=False):
    wall_limits_mm: Bounds | None
    """Permitted wall between a bore and its outside, in mm."""
    runout_tolerance_um: Figure | None
    """Largest permitted run-out of a bore against its outside."""
    concentricity_tolerance_um: Figure | None
    """Largest permitted concentricity: twice the centres' distance."""
    pitch_circle_limits_mm: Bounds | Sequence[Bounds] | None
    """Permitted pitch circle of a pattern of holes. Repeat it for several patterns; each takes the nearest."""
    position_tolerance_um: Figure | None
    """The diameter of the zone round each hole's place in its pattern."""
    circle_px: Figures | Sequence[Figures] | None
    """There is a round boundary about here, or an arc of one."""
    circle_through_px: Figures | Sequence[Figures] | None
    """The same, by three points on it."""
    circle_as_placed_px: Figures | Sequence[Figures] | None
    """The boundary is exactly here, and must not snap to any edge."""
    drop_px: Figures | Sequence[Figures] | None
    """Leave out the innermost boundary round this point."""
    drop_box_px: Figures | Sequence[Figures] | None
    """Leave out every boundary whose centre lies in this box."""


class _ChartProfileThread(TypedDict, total=False):
    instrument_error_um: Figure | None
    """The radial error of the instrument that drew the chart or took the points. [assumed: 0.1 for a chart]"""


class _Profile(TypedDict, total=False):
    probe_diameter_mm: Figure | None
    """The points are the centres of a probe's ball of this size."""


class ChartKeywords(
    _ChartProfileRoundThreadInspect,
    _ChartProfile,
    _ChartRoundThreadInspect,
    _Chart,
    _ChartProfileRoundInspect,
    _ChartProfileRound,
    _ChartRound,
    _ChartProfileThread,
):
    pass


class RoundKeywords(
    _ChartProfileRoundThreadInspect,
    _ChartRoundThreadInspect,
    _RoundThreadInspect,
    _RoundThread,
    _ChartProfileRoundInspect,
    _ChartProfileRound,
    _ChartRound,
    _Round,
):
    pass


class ThreadKeywords(
    _ChartProfileRoundThreadInspect,
    _ChartRoundThreadInspect,
    _RoundThreadInspect,
    _RoundThread,
    _Thread,
    _ThreadProfile,
    _ThreadProfileInspect,
    _ChartProfileThread,
):
    pass


class InspectKeywords(
    _ChartProfileRoundThreadInspect,
    _ChartRoundThreadInspect,
    _RoundThreadInspect,
    _ChartProfileRoundInspect,
    _ThreadProfileInspect,
    _ProfileInspect,
):
    pass


class FolderKeywords(
    _ChartProfileRoundThreadInspect,
    _ChartProfile,
    _ChartRoundThreadInspect,
    _RoundThreadInspect,
    _RoundThread,
    _Chart,
    _ChartProfileRoundInspect,
    _ChartProfileRound,
    _ChartRound,
    _Thread,
    _ThreadProfile,
    _ThreadProfileInspect,
    _ProfileInspect,
    _Round,
    _ChartProfileThread,
):
    pass


class AllKeywords(
    _ChartProfileRoundThreadInspect,
    _ChartProfile,
    _ChartRoundThreadInspect,
    _RoundThreadInspect,
    _RoundThread,
    _Chart,
    _ChartProfileRoundInspect,
    _ChartProfileRound,
    _ChartRound,
    _Thread,
    _ThreadProfile,
    _ThreadProfileInspect,
    _ProfileInspect,
    _Round,
    _ChartProfileThread,
    _Profile,
):
    pass
