"""What was read from an image or table: all that an evaluation needs, with no pixels."""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import model_validator

from ..arrays import Mask, Reals
from ..base import Floats, Frozen, Message, Point, Span
from ..frames.camera import Calibration
from ..frames.chart_frame import ChartFrame
from ..numeric import cyclic_runs, stored
from .label import Label

ByHand = Literal["snapped", "as-placed"]
"""Whether what a person marked was then located in the picture, or had to be kept as it was."""
DistanceKind = Literal["parallel edges", "facing edges", "diameter", "chord", "points"]


class Bridge(Frozen):
    """A stretch that was not seen, or not clearly."""

    angles_deg: Span
    error_mm: float
    blank: bool = False
    """Whether most of it has no ink at all."""


class Interruption(Frozen):
    """A stretch where the pen fell away, as at a keyway."""

    angles_deg: Span
    certain: bool
    """False where it could as well be a dent or a flat."""
    outward: bool | None = None
    """Whether the pen moved away from the chart's centre. Older records do not say."""


class DrawnCircle(Frozen):
    """A reference circle that the instrument or an inspector drew, in the chart's millimetres."""

    role: Literal["mean", "outer", "inner"] | None
    centre_mm: Point
    radius_mm: float


class ScaleBar(Frozen):
    """A scale bar that was found or marked."""

    ends_px: tuple[Point, Point]
    length_mm: float
    """Its length in the chart's millimetres, or on the part."""
    label_um: float | None = None
    """What its label was read as."""
    by_hand: ByHand | None = None


class MarkedRing(Frozen):
    """A ring that a person has pointed to, in the chart's millimetres."""

    radius_mm: float
    error_mm: float
    value_um: float
    by_hand: ByHand


class RingLabels(Frozen):
    """The figures on a plot's rings."""

    step: float
    """The difference between one label and the next."""
    per_mm: float
    """How fast they grow along the radius, by where they are printed: good to about a tenth."""
    unit_um: float | None = None
    """The labels' unit, if one is printed."""
    falls_outward: bool = False
    is_logarithmic: bool = False


class Sheet(Frozen):
    """What a picture tells of its scale."""

    dpi: float | None = None
    bar: ScaleBar | None = None
    """The scale bar."""
    ring_labels: RingLabels | None = None
    """The labels that were read on a plot's rings."""
    printed_roundness_um: float | None = None
    """The roundness that is printed on the plot."""
    marked_rings: tuple[MarkedRing, ...] = ()


class Leftover(Frozen):
    """An edge or a patch of ink that no result explains, in the page's pixels."""

    kind: Literal["like-a-part", "not-round", "cut", "ink"]
    x_px: Floats
    y_px: Floats


class Evidence(Frozen):
    """What the picture says for a result, and against it."""

    support: float
    """The fraction of the free outline that has an edge, or of a trace that has ink."""
    longest_gap: float = 0.0
    """The longest stretch with no edge or ink, as a fraction of the whole outline."""
    unseen_deg: tuple[Span, ...] = ()
    """The spans of a round part in which no edge was found."""
    rival_mm: float | None = None
    """How much larger the diameter would be on another edge that shows nearly as well; negative for smaller."""
    channel: Literal["grey", "colour", "texture"] = "grey"
    """Whether the edge showed in `grey`, `colour` or `texture`."""
    remainder: tuple[Leftover, ...] = ()
    """The lines that no result explains. The first result of a page or a chart holds them."""


class Anomaly(Frozen):
    """A stretch that was taken out of `values_mm`, as it was seen."""

    kind: Literal["dirt", "grain", "tail", "unclear"]
    """A speck or a notch on a part; on a chart, a pen-down tail, or a stroke that could be a tail or a spike."""
    start: int
    """The index of the first value that it replaces."""
    values_mm: Floats

    @classmethod
    def on_rays(cls, kind: Literal["dirt", "grain"], rays: Mask, radii_mm: Reals, decimals: int) -> Iterator[Self]:
        """Yield one for each run of marked rays round a boundary."""
        for start, stop in cyclic_runs(rays):
            values_mm = stored(radii_mm.take(range(start, stop), mode="wrap"), decimals)
            yield cls(kind=kind, start=start, values_mm=values_mm)


class ExportedErrors(Frozen):
    """The 95 % uncertainties of the result that a table of points was exported from."""

    size_um: float = 0.0
    form_um: float = 0.0


class ObservedSection(Frozen):
    """One trace, boundary or table as it was read. Errors are 95 % half-widths, in the unit of `values_mm`."""

    holds: Literal["chart_radius", "radius", "deviation"]
    values_mm: Floats
    angle_deg: Floats | None = None
    """The angle of each value, or none for equal steps from 0°."""
    origin_mm: Point = (0.0, 0.0)
    boundary: Literal["outer", "bore"] | None = None
    inside_of: int | None = None
    """For a bore or a core, the index of the result for the round outside of its part."""
    page: int = 1
    """The page of the file, counted from 1."""
    point_error_mm: float | None = None
    """The error of one point. A table has none, because its points are taken as given."""
    size_error_mm: float = 0.0
    scale_error: float = 0.0
    bridges: tuple[Bridge, ...] = ()
    messages: tuple[Message, ...] = ()
    label: Label | None = None
    """What is written in the middle of its chart."""
    line_width_mm: float | None = None
    """The width of the pen's line, in the chart's millimetres."""
    frame: ChartFrame | None = None
    """A chart's place in the image: its centre, its rings, and its `medium`, which is `paper` or `print-out`."""
    camera: Calibration | None = None
    blur_mm: float = 0.0
    sheet: Sheet | None = None
    """What the picture shows of its scale. A record of release 0.1 has none, and its `messages` already hold the doubts
    about its scale.
    """
    interruptions: tuple[Interruption, ...] = ()
    drawn_circles: tuple[DrawnCircle, ...] = ()
    """The reference circles that the instrument drew."""
    hidden_deg: tuple[Span, ...] = ()
    """Where the part touches another, and has no edge of its own."""
    size_only: bool = False
    """Whether too little shows for a roundness to mean anything."""
    tone_shift_mm: float = 0.0
    """How far each edge would move under another tone curve; 0 where the curve is known."""
    clip_shift_mm: float = 0.0
    """How far a light that is clipped at white may have moved each edge."""
    evidence: Evidence | None = None
    anomalies: tuple[Anomaly, ...] = ()
    """The specks that were removed from a boundary, and the strokes that were left out of a trace, as they were seen.
    """
    by_hand: ByHand | None = None
    """`snapped` or `as-placed`, for a result that a person has marked."""
    height_mm: float | None = None
    """The section's height, if a table gives one."""
    exported: ExportedErrors | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_label(cls, values: Any) -> Any:
        """Releases before 0.4 read only the magnification of a label."""
        if not isinstance(values, dict) or "label_magnification" not in values:
            return values
        magnification = (values := dict(values)).pop("label_magnification")
        return values | {"label": {"magnification": magnification} if magnification else None}


class ObservedGroup(Frozen):
    """Sections that are evaluated together."""

    members: tuple[int, ...]
    """The indices of the holes or sections among the record's results."""
    page: int = 1
    camera: Calibration | None = None


class ObservedScrew(Frozen):
    """Points on those of a screw's ends that are in the picture."""

    tip_mm: Point | None = None
    thread_end_mm: Point | None = None
    under_head_mm: tuple[Point, Point] | None = None
    head_mm: tuple[Point, Point] | None = None
    """The two points where the head is widest."""
    error_mm: float = 0.0
    """The error of a length between two edges."""


class Side(Frozen):
    """Edge points along one side of a thread, in order."""

    x_mm: Floats
    y_mm: Floats
    outward_deg: float
    """Roughly the direction from the axis to this side."""
    pitch_mm: float
    """A first estimate of the pitch."""


class ObservedThread(Frozen):
    """One thread as it was read."""

    sides: tuple[Side, ...]
    ends_mm: tuple[Point, ...] = ()
    """Where flat end faces cross the axis."""
    page: int = 1
    blur_mm: float = 0.0
    messages: tuple[Message, ...] = ()
    camera: Calibration | None = None
    second_view: "ObservedThread | None" = None
    sheet: Sheet | None = None
    tone_shift_mm: float = 0.0
    etched: bool = False
    """Whether dark grains may have notched the outline."""
    clip_shift_mm: float = 0.0
    evidence: Evidence | None = None
    screw: ObservedScrew | None = None
    exported: ExportedErrors | None = None


class ObservedDimension(Frozen):
    """A distance in millimetres or an angle in degrees, between edges that a person has marked."""

    kind: Literal["distance", "angle"]
    value: float
    error: float
    """The 95 % half-width that comes from the picture."""
    between: DistanceKind | None = None
    """The kind of distance: `parallel edges`, `facing edges`, `diameter`, `chord` or `points`."""
    points_px: tuple[Point, ...]
    """The two ends of the distance, or two points on each edge of the angle, as they were located."""
    by_hand: ByHand
    camera: Calibration
    page: int = 1
    blur_mm: float = 0.0
    tone_shift_mm: float = 0.0
    clip_shift_mm: float = 0.0
    sheet: Sheet | None = None
    messages: tuple[Message, ...] = ()


def rests_on_clicks(observed: ObservedSection | ObservedThread | ObservedDimension) -> bool:
    """Whether it or its scale was marked by hand, and nothing in the picture bore the marks out."""
    sheet = observed.sheet
    marked = (observed, sheet.bar, *sheet.marked_rings) if sheet else (observed,)
    return any(getattr(each, "by_hand", None) == "as-placed" for each in marked)
