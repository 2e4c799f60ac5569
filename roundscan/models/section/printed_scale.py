"""Checks a plot's scale against the figures printed on it, or derives the scale from them."""

from typing import NamedTuple

import numpy as np

from ...messages import wording
from ..base import Message, advice, doubt
from ..frames.chart_frame import ChartFrame
from ..options.groups import DEFAULT_DIVISION_MM, Scale
from ..records.observed import ObservedSection, RingLabels, Sheet
from ..units import MM_PER_INCH, matches_label
from .samples import least_squares_roundness_mm

MAX_LABEL_ERROR = 0.13
"""A relative tolerance. Labels are only roughly aligned with their rings, but a 4 in place of a 5 is still noticed."""
INCH_DIVISION_MM = 2.54
UNITS_UM = (1.0, 1e3, 1e-3, 1e3 * MM_PER_INCH, 1e-3 * MM_PER_INCH)
"""The possible units of a label that has none, in µm: µm, mm, nm, inches and microinches."""
MIN_PRINTED_ROUNDNESS = 0.75
"""The lowest ratio of printed to least-squares roundness. The minimum-zone roundness is the smaller one."""
MAX_PRINTED_ROUNDNESS = 1.35
"""The highest such ratio. The roundness about a circumscribed or an inscribed circle is the larger one."""


class ChartScale(NamedTuple):
    """A chart's scale, with the messages about how it was determined."""

    gain: float | None
    """The frame's millimetres per millimetre on the part; None if unknown."""
    messages: list[Message]
    on_paper: bool = True
    """Whether the frame's millimetres are real ones, so that `gain` is the magnification."""


def with_printed_figures(given: ChartScale, observed: ObservedSection, scale: Scale) -> ChartScale:
    """Check a given scale against the chart's printed figures, or derive one from them if none was given."""
    frame, sheet = observed.frame, observed.sheet
    if frame is None or sheet is None:
        return given
    if given.gain is None:
        return _supplied(observed, frame, sheet, scale) or given
    found = _by_ring_labels(given, given.gain, frame, sheet.ring_labels, scale)
    found = found._replace(messages=found.messages + _judge_label(found.gain or given.gain, observed, scale))
    if any(message.code == "scale-disagrees" for message in found.messages):
        return found
    return found._replace(messages=found.messages + _judge_roundness(observed, sheet, found.gain or given.gain))


def _judge_label(gain: float, observed: ObservedSection, scale: Scale) -> list[Message]:
    """Check the given scale against a magnification that is written on the chart, or against a labelled bar."""
    frame, sheet = observed.frame, observed.sheet
    assert frame and sheet
    if sheet.bar and (label_um := sheet.bar.label_um) and scale.has_chart_scale() and not scale.scale_bar_um:
        length_um = 1000 * sheet.bar.length_mm / gain
        return (
            []
            if matches_label(length_um, label_um, MAX_LABEL_ERROR)
            else [doubt("scale-disagrees/plot-bar", label_um=label_um, length_um=length_um)]
        )
    label = observed.label
    if not (label and (written := label.magnification) and label.is_sure("magnification") and scale.has_chart_scale()):
        return []
    # A scale per division is valid for any division width, so the paper may also have inch divisions.
    widths = (1, INCH_DIVISION_MM / DEFAULT_DIVISION_MM) if scale.um_per_division and not scale.division_mm else (1,)
    if any(abs(width * gain / written - 1) < MAX_LABEL_ERROR for width in widths):
        return []
    return [doubt("scale-disagrees/chart-label", written=written, gain=gain)]


def _by_ring_labels(
    given: ChartScale, gain: float, frame: ChartFrame, labels: RingLabels | None, scale: Scale
) -> ChartScale:
    in_divisions = bool(scale.um_per_division and frame.division_mm)
    # Labels without a unit could mean anything, unless the user has said that the rings give the scale.
    if labels is None or not (labels.unit_um or in_divisions or scale.ring_px):
        return given
    settled = [message for message in given.messages if message.code != "divisions-unclear"]
    if _agree(labels, 1000 / gain):
        return given._replace(messages=settled)
    if scale.um_per_division and frame.division_mm:
        for spacing_mm in filter(None, (_labelled_mm(labels, frame), frame.rival_division_mm, frame.plot_tick_mm)):
            if _agree(labels, scale.um_per_division / spacing_mm):
                messages = [*settled, advice("labelled-rings")]
                return ChartScale(gain * spacing_mm / frame.division_mm, messages, False)
    spacing_mm = _labelled_mm(labels, frame)
    printed = f"{labels.step * labels.unit_um:g} µm" if labels.unit_um else f"{labels.step:g}"
    return given._replace(
        messages=[
            *given.messages,
            doubt("scale-disagrees/ring-labels", printed=printed, expected_um=1000 * spacing_mm / gain),
        ]
    )


def _agree(labels: RingLabels, um_per_mm: float) -> bool:
    units_um = (labels.unit_um,) if labels.unit_um else UNITS_UM
    return any(matches_label(um_per_mm, labels.per_mm * unit_um, MAX_LABEL_ERROR) for unit_um in units_um)


def _labelled_mm(labels: RingLabels, frame: ChartFrame) -> float:
    """Return the distance between two labels, rounded to a whole number of divisions if it is near one."""
    rough_mm = labels.step / labels.per_mm
    for spacing_mm in filter(None, (frame.division_mm, frame.rival_division_mm)):
        whole_mm = spacing_mm * round(rough_mm / spacing_mm)
        if abs(whole_mm / rough_mm - 1) < MAX_LABEL_ERROR:
            return whole_mm
    return rough_mm


def _judge_roundness(observed: ObservedSection, sheet: Sheet, gain: float) -> list[Message]:
    if not (printed_um := sheet.printed_roundness_um):
        return []
    found_um = 1000 * least_squares_roundness_mm(observed) / gain
    error_um = 2000 * (observed.point_error_mm or 0) / gain
    if MIN_PRINTED_ROUNDNESS * (found_um - error_um) < printed_um < MAX_PRINTED_ROUNDNESS * (found_um + error_um):
        return []
    return [doubt("scale-disagrees/printed-roundness", printed_um=printed_um, found_um=found_um)]


def _supplied(observed: ObservedSection, frame: ChartFrame, sheet: Sheet, scale: Scale) -> ChartScale | None:
    if labels := sheet.ring_labels:
        step_um = labels.step * (labels.unit_um or 1)
        spacing_mm = _labelled_mm(labels, frame)
        per_division_um = step_um * (frame.division_mm or spacing_mm) / spacing_mm
        unit = "" if labels.unit_um else " " + wording("scale-from-label/no-unit")
        key = "scale-from-label/divisions" if frame.division_mm else "scale-from-label/rings"
        message = doubt(key, step=labels.step, per_division_um=per_division_um, unit=unit)
        return ChartScale(1000 * spacing_mm / step_um, [message], False)
    if sheet.printed_roundness_um and not scale.has_chart_scale():
        gain = 1000 * max(least_squares_roundness_mm(observed), np.finfo(float).eps) / sheet.printed_roundness_um
        return ChartScale(
            float(gain), [doubt("scale-from-label/roundness", printed_roundness_um=sheet.printed_roundness_um)], False
        )
    return None
