"""Completes the options from what a chart itself says, and holds typed values against its label.

The magnification has several other sources, so `chart_scale` chooses among them.
"""

import math
import re
from contextlib import suppress
from datetime import date

import numpy as np

from ..base import Message, advice, doubt
from ..dates import dates_in
from ..options.groups import DEFAULT_DIVISION_MM, WIDEST_BAND_UPR, Reading
from ..options.settings import Settings
from ..options.values import FilterBand
from ..records.label import Label
from ..records.observed import ObservedSection
from ..units import MM_PER_INCH
from .chart_scale import chart_scale
from .samples import USUAL_FORM_PER_RADIUS

NO_LABEL = Label()
_ALIKE = str.maketrans("OQDILZSGBАВЕКМНОРСТХ", "000112568A8EKMH0PCTX")
"""Characters that a hand, the text reader or a Cyrillic keyboard makes alike."""


def completed(options: Settings, observed: ObservedSection, *, is_only_trace: bool) -> tuple[Settings, list[Message]]:
    """Return the options with what the chart supplies where nothing was typed, and the messages about that.

    A label's reading is used only if its chart has one trace, since nothing says which of several it is for.
    """
    label, frame = observed.label or NO_LABEL, observed.frame
    supplied: dict[str, object] = {}
    messages = _about_identity(options, label)
    division_mm = frame.division_mm if frame and frame.rings else None
    if division_mm and not options.division_mm and not math.isclose(division_mm, DEFAULT_DIVISION_MM):
        supplied["division_mm"] = round(division_mm, 6)
        messages.append(advice("division-measured", division_mm=division_mm))
    if options.zero_angle_deg == "lettering":
        supplied["zero_angle_deg"] = label.angle_deg or 0.0
        messages += [doubt("no-lettering")] if label.angle_deg is None else []
    if label.upr:
        written = FilterBand(label.lower_upr, label.upr) if label.lower_upr or label.upr < WIDEST_BAND_UPR else None
        if options.recorded_upr is None and written:
            supplied["recorded_upr"] = tuple(written) if written.lower else written.upper
        elif options.recorded_upr is not None and options.recorded_band() != written and label.is_sure("upr"):
            typed = FilterBand.of(options.recorded_upr) or "none"
            messages.append(_disagrees("filter", f"{FilterBand(label.lower_upr, label.upr)} UPR", typed))
    options = options.model_copy(update=supplied) if supplied else options
    if label.reading_mm and is_only_trace and not options.reading_mm and _can_size(label.reading_mm, observed, options):
        with suppress(ValueError):  # The kind of reading that was asked for needs a direction.
            (sized := options.model_copy(update={"reading_mm": (label.reading_mm,), "reading_trace": ()})).readings()
            return sized, [*messages, doubt("reading-from-label", reading_mm=label.reading_mm)]
    return options, messages


def judge_readings(readings: tuple[Reading, ...], label: Label | None) -> list[Message]:
    """Doubt a trace's typed readings if its label clearly states another."""
    if not (readings and label and label.reading_mm and label.is_sure("reading_mm")):
        return []
    # A label in inches need not say so.
    if any(_rounds_to(label.reading_mm * mm, each.value_mm, mm) for each in readings for mm in (1, MM_PER_INCH)):
        return []
    typed = " and ".join(f"{each.value_mm:.8g}" for each in readings)
    return [_disagrees("reading", f"{label.reading_mm:.8g} mm", f"{typed} mm")]


def _rounds_to(written_mm: float, typed_mm: float, mm_per_unit: float) -> bool:
    """A figure may have been converted from inches to four decimals, or typed to the nearest micrometre."""
    is_coarse = math.isclose(typed_mm, round(typed_mm, 3), abs_tol=1e-9)
    return abs(written_mm - typed_mm) < (0.00051 if is_coarse or mm_per_unit > 1 else 0.000051)


def _can_size(reading_mm: float, observed: ObservedSection, options: Settings) -> bool:
    """Tell whether a figure could be this part's size. A misread one must not make the chart fail."""
    gain = chart_scale(observed, options).gain
    return bool(gain and np.ptp(observed.values_mm) / gain < USUAL_FORM_PER_RADIUS * reading_mm / 2)


def _about_identity(options: Settings, label: Label) -> list[Message]:
    messages = []
    if options.part and label.part and label.is_sure("part") and are_other_parts(options.part, label.part):
        messages.append(_disagrees("part", f"“{label.part}”", f"“{options.part}”"))
    typed_days = dates_in(options.date or "")
    if typed_days and label.date and label.is_sure("date") and date.fromisoformat(label.date) not in typed_days:
        messages.append(_disagrees("date", label.date, options.date))
    if taken := [name for name in ("part", "date") if getattr(label, name) and not getattr(options, name)]:
        messages.append(advice("identity-from-label", names=" and the ".join(taken)))
    return messages


def are_other_parts(typed: str, written: str) -> bool:
    """Tell whether two numbers differ. A name in words, or one with more before or after it, contradicts nothing."""
    if not re.search(r"\d", typed):
        return False
    # A handwritten stroke may be a slash or a 1, and a hyphen is easily lost.
    for stroke in ("", "1"):
        one, other = (
            re.sub(r"\W|_", "", each.upper().replace("/", stroke)).translate(_ALIKE) for each in (typed, written)
        )
        if one in other or other in one:
            return False
    return True


def _disagrees(name: str, written: str, typed: object) -> Message:
    return doubt("label-disagrees", name=name, written=written, typed=typed)
