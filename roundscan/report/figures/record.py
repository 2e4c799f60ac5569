"""Figures: what was found over the scan, beside the true section or the thread's deviations."""

import gc
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ...files.inputs import Input
from ...files.scan import MIN_SIDE_PX, Scan
from ...models.arrays import Points
from ...models.records.results import (
    Cylinder,
    Dimension,
    Finding,
    Group,
    PlannedPart,
    Record,
    SectionResult,
    ThreadResult,
)
from ..wording import state_text, title_of
from .colours import BAR, BRIDGED, DOUBT, DRAWN, EXCLUDED, FOUND, GUIDE, INK, RELATION, UNEXPLAINED
from .cylinder import draw_cylinder
from .drawing import number_at, saved, show_picture, styled
from .overlay import Overlay, label_place, overlay_of, scan_of
from .planned import draw_planned_part
from .section import draw_distribution, draw_harmonics, draw_section
from .thread import draw_dimensions, draw_pitch_errors, draw_thread_profile

MAX_PLOTTED_RESULTS = 24
"""The most rows in one figure, which bounds its size and drawing time."""
MAX_NUMBERED_PARTS = 400
"""More numbers would hide the parts."""
REPORT_DPI = 120
"""This gives about 180 dpi on the printed page. It is low since a batch's PDF holds all its figures in memory."""
ROW_INCHES = (11, 5.6)
ROW_MARGINS = {"left": 0.01, "right": 0.98, "bottom": 0.09, "top": 0.86, "wspace": 0.14}
"""Fixed, since a layout engine would draw the whole figure twice."""


def figure_of(
    record: Record, numbers: Sequence[int] | None = None, image: Input | None = None, *, titled: bool = True
) -> Figure:
    """Draw one row for each result, after an overview if the picture has several round parts.

    `numbers` count from 1; `image` is the picture, where it is no longer at its path.
    """
    overview = not numbers and (
        len(record.planned_parts) > 1 or (record.command == "round" and len(record.results) > 2)
    )
    if not numbers:
        numbers = [] if record.size_distributions else range(1, min(len(record.findings), MAX_PLOTTED_RESULTS) + 1)
    name, scans = record.source.name, dict[int, Scan | None]()

    def scan_for(result: Finding) -> Scan | None:
        if (page := result.observed.page) not in scans:
            scans.clear()
            scans[page] = scan_of(record, page, image)
        return scans[page]

    with styled():
        count = len(numbers) + 1 if overview else len(numbers)
        figure = Figure(figsize=(ROW_INCHES[0], ROW_INCHES[1] * count))
        rows = figure.subfigures(count, 1, squeeze=False)[:, 0]
        if overview:
            title = f"{name}: {state_text(record.status, record.verdict)}"
            rows[0].suptitle(title if titled else "", fontweight="bold")
            draw_overview(rows[0], record, scan_for(record.findings[0]))
        for number, row in zip(numbers, rows[overview:], strict=True):
            result = record.findings[number - 1]
            if titled:
                whole = f"{name}: {state_text(record.status, record.verdict)}"
                own = f". {title_of(record, number)}: {state_text(result.status, result.verdict)}"
                row.suptitle(whole + own if len(record.findings) > 1 else whole, fontweight="bold")
            _draw_result(row, record, result, scan_for(result))
    return figure


def figure_bytes(record: Record, suffix: str, image: Input | None = None) -> bytes:
    """Draw a record's figure, in the file format that `suffix` names."""
    return saved(figure_of(record, image=image), suffix)


def figures_of_results(record: Record, numbers: Iterable[int | None], image: Input | None) -> Iterator[bytes]:
    """Yield an untitled JPEG for each result number. None stands for the whole picture."""
    for number in numbers:
        yield saved(figure_of(record, [number] if number else None, image, titled=False), "jpeg", REPORT_DPI)
        gc.collect()  # a figure holds its picture in a reference cycle, and a report may draw thousands


def draw_overview(row: SubFigure, record: Record, scan: Scan | None, most_numbered: int = MAX_NUMBERED_PARTS) -> None:
    """Draw all results on the first page.

    If there are more than `most_numbered`, only nonconforming ones are numbered.
    """
    sizes = () if record.hole_patterns else record.size_distributions
    width_ratios = (1.5, 1) if sizes else (1.5,)
    grid = row.add_gridspec(max(len(sizes), 1), len(width_ratios), width_ratios=width_ratios, hspace=0.6, **ROW_MARGINS)
    axes, page = row.add_subplot(grid[:, 0]), record.findings[0].observed.page
    shown = {number: each for number, each in enumerate(record.findings, 1) if each.observed.page == page}
    bored = any(getattr(each, "boundary", None) == "bore" for each in shown.values())
    overlays = [overlay_of(each) for each in shown.values()]
    if scan:
        show_picture(axes, scan)
    else:
        axes.invert_yaxis()
    keys = "found", "bridged", "doubtful", "bars", "unexplained", "relations"
    joined = {key: [line for each in overlays for line in getattr(each, key)] for key in keys}
    _draw_lines(axes, Overlay(**joined), record.findings[0])
    size = 8 if len(shown) < MAX_NUMBERED_PARTS / 10 else 5
    for (number, result), overlay in zip(shown.items(), overlays, strict=True):
        if len(shown) <= most_numbered or result.verdict == "nonconforming":
            number_at(axes, label_place(result, overlay, among_bores=bored), number, size)
    for index, each in enumerate(sizes):
        draw_distribution(row.add_subplot(grid[index, 1]), each)


def _draw_result(row: SubFigure, record: Record, result: Finding, scan: Scan | None) -> None:
    if isinstance(result, PlannedPart):
        part = record.parts[next(index for index, each in enumerate(record.findings) if each is result)]
        draw_planned_part(row.subplots(gridspec_kw=ROW_MARGINS | {"top": 0.93, "bottom": 0.07}), result, part, scan)
    elif isinstance(result, ThreadResult):
        axes = row.subplot_mosaic("ab;ac", width_ratios=(1.25, 1), gridspec_kw=ROW_MARGINS | {"hspace": 0.5})
        draw_scan(axes["a"], result, scan)
        draw_dimensions(axes["a"], result)
        draw_thread_profile(axes["b"], result, record)
        draw_pitch_errors(axes["c"], result)
    elif isinstance(result, Cylinder):
        draw_cylinder(row.add_subplot(), result)
    elif isinstance(result, Dimension | Group) or result.roundness_um is None:
        draw_scan(row.add_subplot(), result, scan)
    else:
        margins = (
            ROW_MARGINS | {"hspace": 0.05} | ({} if result.observed.frame or result.observed.camera else {"left": 0.07})
        )
        axes = row.subplot_mosaic("ab;ac", height_ratios=(4.2, 1), gridspec_kw=margins)
        draw_scan(axes["a"], result, scan)
        draw_section(axes["b"], result)
        draw_harmonics(axes["c"], result)


def draw_scan(axes: Axes, result: Finding, scan: Scan | None) -> None:
    """Draw a result's overlay on its region of the picture, or plot its profile if it came from a table."""
    overlay = overlay_of(result)
    if not overlay.found and isinstance(result, SectionResult):
        profile = result.profile
        axes.plot(profile.angle_deg, profile.deviation_um or profile.chart_radius_mm or (), color=INK, lw=0.9)
        axes.set(
            title="Profile", xlabel="Angle, °", ylabel="From the mean circle, µm" if profile.deviation_um else "mm"
        )
        return
    points = np.concatenate(overlay.found + overlay.guides + overlay.bars + overlay.relations)
    middle = complex(points.real.max() + points.real.min(), points.imag.max() + points.imag.min()) / 2
    side = max(np.ptp(points.real), np.ptp(points.imag), 2 * MIN_SIDE_PX if scan else 0)
    reach = (0.62 if isinstance(result, ThreadResult | Group) else 0.53) * side
    if scan:
        show_picture(
            axes, scan.cropped((middle.real - reach, middle.imag - reach, middle.real + reach, middle.imag + reach))
        )
    _draw_lines(axes, overlay, result)
    axes.set(xlim=(middle.real - reach, middle.real + reach), ylim=(middle.imag + reach, middle.imag - reach))
    axes.set_title("As found in the image" if scan else "As found (no image, or it has changed)")


def _draw_lines(axes: Axes, overlay: Overlay, result: Finding) -> None:
    is_thread = isinstance(result, ThreadResult)
    on_grid = isinstance(result, SectionResult) and result.observed.frame
    styles: tuple[tuple[list[Points], str, float, str | None], ...] = (
        (overlay.guides, GUIDE, 0.9 if is_thread else 0.35, "grid" if on_grid else None),
        (overlay.doubtful, DOUBT, 2 if is_thread else 7, "in doubt"),
        (overlay.excluded, EXCLUDED, 7, "left out"),
        (overlay.circles, DRAWN, 0.6, "drawn circle"),
        (overlay.unexplained, UNEXPLAINED, 0.9, "not measured"),
        (overlay.bars, BAR, 1.6, "scale bar"),
        (overlay.relations, RELATION, 1.3, "related size"),
        (overlay.found, FOUND, 0.8, "found line"),
        (overlay.bridged, BRIDGED, 1.8, "dirt or grains" if is_thread else "bridged"),
    )
    for lines, colour, width, label in styles:
        if lines:
            joined = np.concatenate([np.r_[line, np.nan] for line in lines])
            axes.plot(joined.real, joined.imag, color=colour, lw=width, alpha=0.45 if width > 4 else 1, label=label)
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0.01), ncols=4)
