"""What a millimetre of a chart stands for, and how far that can be trusted."""

import numpy as np

from ..base import Message, advice, doubt
from ..frames.chart_frame import ChartFrame
from ..options.groups import DEFAULT_DIVISION_MM, Scale
from ..records.observed import ObservedSection, Sheet
from ..units import MM_PER_INCH, matches_label
from .printed_scale import ChartScale, with_printed_figures

DPI_TOLERANCE = 0.04
"""More than paper shrinks."""
MIN_GRID_RADIUS_MM = 22
"""The smallest chart paper's."""
MAX_GRID_RADIUS_MM = 170
"""Of one that fills an A3 sheet."""
MIN_PAPER_PIXEL_UM = 10
"""On the paper, as at 2,400 dpi."""
MAX_PAPER_PIXEL_UM = 1000
"""No chart can be read at 25 dpi."""


def chart_scale(observed: ObservedSection, scale: Scale) -> ChartScale:
    return with_printed_figures(_given(observed, scale), observed, scale)


def _given(observed: ObservedSection, scale: Scale) -> ChartScale:
    frame, sheet = observed.frame, observed.sheet
    if frame is None or sheet is None:
        return _stated(observed, scale)
    if scale.ring_px:
        return _by_marked_rings(sheet)
    if scale.scale_bar_um or (sheet.bar and not scale.has_chart_scale()):
        return _by_bar(sheet, scale)
    has_divisions = frame.division_mm and (frame.rings or scale.um_per_division or scale.division_mm)
    if scale.pixel_size_um and not (scale.chart_magnification() and has_divisions):
        return _by_pixel_size(frame, sheet, scale.pixel_size_um, scale.magnification)
    if frame.is_plot:
        return _of_plot(frame, sheet, scale)
    if not frame.rings and scale.um_per_division and not scale.division_mm:
        return _no_divisions("give --magnification, or the divisions' width with --division")
    stated = _stated(observed, scale)
    return stated._replace(messages=[*_judge_paper(frame, sheet, scale), *_judge_rivals(frame), *stated.messages])


def _stated(observed: ObservedSection, scale: Scale) -> ChartScale:
    if given := scale.chart_magnification():
        return ChartScale(given, [])
    if label := observed.label_magnification:
        text = f"The magnification ×{label:g} was read from the chart's label; confirm it with --magnification."
        return ChartScale(label, [doubt("magnification-from-label", text)])
    text = "The trace has no scale; give --magnification or --um-per-division."
    return ChartScale(None, [doubt("no-magnification", text)])


def _by_bar(sheet: Sheet, scale: Scale) -> ChartScale:
    bar, given = sheet.bar, scale.scale_bar_um
    length_um = given or (bar and bar.label_um)
    if not bar or not length_um:
        text = (
            "No scale bar was found beside the plot; take it into the picture and into --region, or give "
            "--um-per-division or --pixel-size."
            if given
            else "The plot has a scale bar; say what it stands for with --scale-bar."
        )
        return ChartScale(None, [doubt("no-magnification", text)], False)
    messages = []
    if not given:
        text = f"The scale bar's label was read as {length_um:g} µm; confirm it with --scale-bar."
        messages.append(doubt("scale-from-label", text))
    elif bar.label_um and not matches_label(given, bar.label_um):
        text = (
            f"You gave {given:g} µm for the scale bar, but its label was read as {bar.label_um:g} µm; "
            "check which is right. If a page has plots of several scales, measure each alone, with --region."
        )
        messages.append(doubt("scale-disagrees", text))
    return ChartScale(1000 * bar.length_mm / length_um, messages, False)


def _by_marked_rings(sheet: Sheet) -> ChartScale:
    rings = sheet.marked_rings
    if len(rings) < 2:
        text = "One ring gives no scale; mark a second --ring on this plot, and give its value."
        return ChartScale(None, [doubt("no-magnification", text)], False)
    radii_mm, values_um = np.array([(ring.radius_mm, ring.value_um) for ring in rings]).T
    error_mm = 2 * max(ring.error_mm for ring in rings)
    if np.diff(np.sort(radii_mm)).min() < error_mm:
        text = "Two marks lie on one ring; move one --ring to another."
        return ChartScale(None, [doubt("no-magnification", text)], False)
    line = np.polyfit(values_um, radii_mm, 1)
    messages = [advice("placed-by-hand", f"The scale comes from {len(rings)} rings that were marked by hand.")]
    if any(ring.by_hand == "as-placed" for ring in rings):
        text = "No ring shows at a mark, so it was kept as it was placed, and the uncertainty is wider; check it."
        messages.append(doubt("not-snapped", text))
    if np.abs(np.polyval(line, values_um) - radii_mm).max() > error_mm:
        text = "The marked rings' values do not grow evenly with their radii; check each --ring."
        messages.append(doubt("scale-disagrees", text))
    return ChartScale(1000 * abs(float(line[0])), messages, False)


def _by_pixel_size(frame: ChartFrame, sheet: Sheet, pixel_um: float, magnification: float | None) -> ChartScale:
    """With a magnification it may be the pixel's size on the paper, or on the part. Only one of them is believable."""
    messages = []
    if frame.rings and not frame.is_printed:
        text = "The chart has rings, which are a safer scale than a pixel's size; give --um-per-division, or check it."
        messages.append(doubt("pixel-size-on-grid", text))
    if magnification and pixel_um > MIN_PAPER_PIXEL_UM and pixel_um * magnification > MAX_PAPER_PIXEL_UM:
        text = f"The pixel size, {pixel_um:g} µm, was taken as a pixel's size on the paper"
        if sheet.dpi and abs(pixel_um * sheet.dpi / (1000 * MM_PER_INCH) - 1) > DPI_TOLERANCE:
            text += f", though the file's resolution makes that {1000 * MM_PER_INCH / sheet.dpi:.4g} µm"
            messages.append(doubt("scale-disagrees", f"{text}; check which is right."))
        else:
            messages.append(advice("pixel-size-on-paper", f"{text}."))
        pixel_um /= magnification
    return ChartScale(1000 / (pixel_um * frame.scale_px_per_mm), messages, False)


def _no_divisions(remedy: str) -> ChartScale:
    text = f"No evenly spaced rings were seen, so divisions are no scale here; {remedy}."
    return ChartScale(None, [doubt("no-magnification", text)], False)


def _of_plot(frame: ChartFrame, sheet: Sheet, scale: Scale) -> ChartScale:
    magnification, remedy = (
        scale.chart_magnification(),
        "give --scale-bar or --pixel-size, or mark two rings with --ring",
    )
    if magnification and frame.division_mm and (scale.um_per_division or scale.division_mm):
        gain = magnification * frame.division_mm / (scale.division_mm or DEFAULT_DIVISION_MM)
        return ChartScale(gain, _judge_rivals(frame), False)
    if scale.um_per_division:
        return _no_divisions(remedy)
    if frame.division_mm:
        remedy = "give --scale-bar or --um-per-division, or mark two rings with --ring"
    if magnification and sheet.dpi:
        text = f"The magnification holds only if this print-out was never resized; {remedy}, or check its size."
        printed_mm = frame.scale_px_per_mm * MM_PER_INCH / sheet.dpi
        return ChartScale(magnification / printed_mm, [doubt("print-size-assumed", text)], False)
    why = "A magnification is no scale for a picture of unknown size" if magnification else "The plot has no scale"
    return ChartScale(None, [doubt("no-magnification", f"{why}; {remedy}.")], False)


def _judge_rivals(frame: ChartFrame) -> list[Message]:
    """Another spacing that would give another scale."""
    if frame.plot_tick_mm:
        text = "A division was taken to reach from ring to ring, though the spokes have ticks between; check that."
    elif frame.rival_division_mm and frame.division_mm:
        text = (
            f"The circles could also make divisions {frame.rival_division_mm / frame.division_mm:.2g} times as wide; "
            "check that the overlay marks the grid's rings, and no limit circles."
        )
    else:
        return []
    return [doubt("divisions-unclear", text)]


def _judge_paper(frame: ChartFrame, sheet: Sheet, scale: Scale) -> list[Message]:
    """The rings' spacing is taken on trust, so the file's resolution has to bear it out."""
    division_mm = frame.division_mm
    if division_mm is None or (frame.is_printed and scale.um_per_division):
        return []
    if sheet.dpi:
        by_dpi_mm = division_mm * frame.scale_px_per_mm * MM_PER_INCH / sheet.dpi
        if abs(by_dpi_mm / division_mm - 1) <= DPI_TOLERANCE:
            return []
        text = (
            f"By the file's resolution the rings are {by_dpi_mm:.2f} mm apart, not {division_mm:g} mm; "
            "correct --division, unless this is an enlarged or reduced copy."
        )
        # A scale in divisions holds whatever their width, unless the rings are not the divisions that were meant.
        is_harmless = scale.um_per_division and not scale.division_mm
        return [advice("dpi-disagrees", text) if is_harmless else doubt("dpi-disagrees", text)]
    if scale.um_per_division or (frame.is_printed and not scale.magnification):
        return []
    if not MIN_GRID_RADIUS_MM < frame.outer_mm < MAX_GRID_RADIUS_MM:
        text = (
            f"With rings {division_mm:g} mm apart the grid would be {2 * frame.outer_mm:.0f} mm across; "
            "check --division, and that the overlay marks every ring."
        )
        return [doubt("size-unlikely", text)]
    text = "The file has no resolution to check the assumed 2 mm divisions by; state them with --division."
    return [] if scale.division_mm else [doubt("division-assumed", text)]
