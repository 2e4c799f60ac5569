"""Determines a chart's scale, and checks that it is plausible."""

import numpy as np

from ..base import Message, advice, doubt
from ..errors import failure
from ..frames.chart_frame import ChartFrame
from ..options.groups import DEFAULT_DIVISION_MM, Scale, SectionOptions
from ..records.observed import ObservedSection, Sheet
from ..units import MM_PER_INCH, matches_label
from .printed_scale import ChartScale, with_printed_figures

DPI_TOLERANCE = 0.04
"""The allowed relative difference from the file's resolution. Paper shrinks by less."""
MIN_GRID_RADIUS_MM = 22
"""The radius of the smallest chart paper."""
MAX_GRID_RADIUS_MM = 170
"""The radius of a chart that fills an A3 sheet."""
MIN_PAPER_PIXEL_UM = 10
"""The smallest plausible pixel on the paper, as at 2,400 dpi."""
MAX_PAPER_PIXEL_UM = 1000
"""No chart can be read at 25 dpi."""


def chart_scale(observed: ObservedSection, options: SectionOptions) -> ChartScale:
    """Determine a chart's scale from the options, and check it against the figures printed on the chart."""
    labels = observed.sheet and observed.sheet.ring_labels
    if labels and labels.is_logarithmic:
        raise failure("plot-logarithmic")
    scale = with_printed_figures(_given(observed, options), observed, options)
    if labels and labels.falls_outward and not options.invert:
        return scale._replace(messages=[*scale.messages, doubt("labels-fall-outward")])
    return scale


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
        return ChartScale(None, [doubt("no-magnification/paper-without-rings")], False)
    stated = _stated(observed, scale)
    return stated._replace(messages=[*_judge_paper(frame, sheet, scale), *_judge_rivals(frame), *stated.messages])


def _stated(observed: ObservedSection, scale: Scale) -> ChartScale:
    if given := scale.chart_magnification():
        return ChartScale(given, [])
    if label := observed.label and observed.label.magnification:
        return ChartScale(label, [doubt("magnification-from-label", label=label)])
    return ChartScale(None, [doubt("no-magnification/trace")])


def _by_bar(sheet: Sheet, scale: Scale) -> ChartScale:
    bar, given = sheet.bar, scale.scale_bar_um
    length_um = given or (bar and bar.label_um)
    if not bar or not length_um:
        return ChartScale(None, [doubt("no-magnification/no-bar" if given else "no-magnification/bar")], False)
    messages = []
    if not given:
        messages.append(doubt("scale-from-label/bar", label_um=length_um))
    elif bar.label_um and not matches_label(given, bar.label_um):
        messages.append(doubt("scale-disagrees/plot-bar-given", given=given, label_um=bar.label_um))
    return ChartScale(1000 * bar.length_mm / length_um, messages, False)


def _by_marked_rings(sheet: Sheet) -> ChartScale:
    rings = sheet.marked_rings
    if len(rings) < 2:
        return ChartScale(None, [doubt("no-magnification/one-ring")], False)
    radii_mm, values_um = np.array([(ring.radius_mm, ring.value_um) for ring in rings]).T
    error_mm = 2 * max(ring.error_mm for ring in rings)
    if np.diff(np.sort(radii_mm)).min() < error_mm:
        return ChartScale(None, [doubt("no-magnification/same-ring")], False)
    line = np.polyfit(values_um, radii_mm, 1)
    messages = [advice("placed-by-hand/rings", count=len(rings))]
    if any(ring.by_hand == "as-placed" for ring in rings):
        messages.append(doubt("not-snapped/ring"))
    if np.abs(np.polyval(line, values_um) - radii_mm).max() > error_mm:
        messages.append(doubt("scale-disagrees/marked-rings"))
    return ChartScale(1000 * abs(float(line[0])), messages, False)


def _by_pixel_size(frame: ChartFrame, sheet: Sheet, pixel_um: float, magnification: float | None) -> ChartScale:
    """Derive the scale from a pixel size.

    With a magnification, the size may be on the paper or on the part. Only one of these is plausible.
    """
    messages = []
    if frame.rings and not frame.is_printed:
        messages.append(doubt("pixel-size-on-grid"))
    if magnification and pixel_um > MIN_PAPER_PIXEL_UM and pixel_um * magnification > MAX_PAPER_PIXEL_UM:
        if sheet.dpi and abs(pixel_um * sheet.dpi / (1000 * MM_PER_INCH) - 1) > DPI_TOLERANCE:
            by_dpi_um = 1000 * MM_PER_INCH / sheet.dpi
            messages.append(doubt("scale-disagrees/pixel-size", pixel_um=pixel_um, by_dpi_um=by_dpi_um))
        else:
            messages.append(advice("pixel-size-on-paper", pixel_um=pixel_um))
        pixel_um /= magnification
    return ChartScale(1000 / (pixel_um * frame.scale_px_per_mm), messages, False)


def _of_plot(frame: ChartFrame, sheet: Sheet, scale: Scale) -> ChartScale:
    magnification = scale.chart_magnification()
    if magnification and frame.division_mm and (scale.um_per_division or scale.division_mm):
        gain = magnification * frame.division_mm / (scale.division_mm or DEFAULT_DIVISION_MM)
        return ChartScale(gain, _judge_rivals(frame), False)
    if scale.um_per_division:
        return ChartScale(None, [doubt("no-magnification/plot-without-rings")], False)
    other_flag = "--um-per-division" if frame.division_mm else "--pixel-size"
    if magnification and sheet.dpi:
        printed_mm = frame.scale_px_per_mm * MM_PER_INCH / sheet.dpi
        return ChartScale(magnification / printed_mm, [doubt("print-size-assumed", other_flag=other_flag)], False)
    key = "no-magnification/unknown-size" if magnification else "no-magnification/plot"
    return ChartScale(None, [doubt(key, other_flag=other_flag)], False)


def _judge_rivals(frame: ChartFrame) -> list[Message]:
    """Doubt the divisions where another spacing would give another scale."""
    if frame.plot_tick_mm:
        return [doubt("divisions-unclear/ticks")]
    if frame.rival_division_mm and frame.division_mm:
        return [doubt("divisions-unclear/circles", ratio=frame.rival_division_mm / frame.division_mm)]
    return []


def _judge_paper(frame: ChartFrame, sheet: Sheet, scale: Scale) -> list[Message]:
    """Check the assumed ring spacing against the file's resolution, or else against the usual sizes of paper."""
    division_mm = frame.division_mm
    if division_mm is None or (frame.is_printed and scale.um_per_division):
        return []
    if sheet.dpi:
        by_dpi_mm = division_mm * frame.scale_px_per_mm * MM_PER_INCH / sheet.dpi
        if abs(by_dpi_mm / division_mm - 1) <= DPI_TOLERANCE:
            return []
        # A scale in divisions holds whatever their width, unless the rings are not the divisions that were meant.
        is_harmless = scale.um_per_division and not scale.division_mm
        return [(advice if is_harmless else doubt)("dpi-disagrees", by_dpi_mm=by_dpi_mm, division_mm=division_mm)]
    if scale.um_per_division or (frame.is_printed and not scale.magnification):
        return []
    if not MIN_GRID_RADIUS_MM < frame.outer_mm < MAX_GRID_RADIUS_MM:
        return [doubt("size-unlikely/grid", division_mm=division_mm, diameter_mm=2 * frame.outer_mm)]
    return [] if scale.division_mm else [doubt("division-assumed")]
