"""Asks whether a result hangs on what was taken out of its section, or bridged.

The section is evaluated with and without each kind of anomaly. A changed verdict is a doubt. So is a roundness that
moves by more than its uncertainty, where the picture could not tell which of the two sections is the true one.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..base import Message, Span, advice, doubt
from ..errors import RoundscanError
from ..numeric import spans_deg, within_any
from ..records.observed import Anomaly, ObservedSection
from ..records.results import SectionResult
from .samples import image_angles_deg, least_squares_roundness_mm

STROKE_MARGIN = 8
"""Values to either side of a stroke, so that the overlay shows where it is."""

VerdictOf = Callable[[ObservedSection], str | None]


class _Variant(NamedTuple):
    kind: str
    observed: ObservedSection
    places: list[Span]


def judge_anomalies(result: SectionResult, excluded: Sequence[Span], verdict_of: VerdictOf) -> list[Message]:
    """`verdict_of` judges another section as the result was judged."""
    messages = []
    for kind, other, places in _variants(result.observed):
        other_verdict = _verdict_or_none(other, verdict_of) if result.verdict else None
        verdicts = (result.verdict, other_verdict) if other_verdict not in (None, result.verdict) else None
        moves = kind in ("unclear", "bridge") and _moves(result, other, excluded)
        messages += _said_of(kind, places, verdicts, moves=moves)
    return messages


def _variants(observed: ObservedSection) -> Iterator[_Variant]:
    count = len(observed.values_mm)
    for kind in dict.fromkeys(each.kind for each in observed.anomalies):
        own = [each for each in observed.anomalies if each.kind == kind]
        margin = 0 if kind == "dirt" else STROKE_MARGIN
        places = spans_deg([(each.start - margin, each.start + len(each.values_mm) + margin) for each in own], count)
        yield _Variant(kind, _with_anomalies(observed, own), places)
    doubted = [span for each in observed.messages if each.code == "trace-uncertain" for span in each.angles_deg]
    bridged = [bridge.angles_deg for bridge in observed.bridges if bridge.blank and bridge.angles_deg not in doubted]
    if bridged:
        yield _Variant("bridge", _with_straight_bridges(observed, bridged), bridged)


def _with_straight_bridges(observed: ObservedSection, bridged: Sequence[Span]) -> ObservedSection:
    """A bridge carries on the trace's bends, and so may hold a peak that nobody saw. A straight one holds none."""
    angles_deg = image_angles_deg(observed)
    seen = ~within_any(angles_deg, bridged)
    values_mm = np.interp(angles_deg, angles_deg[seen], np.array(observed.values_mm)[seen], period=360)
    return observed.model_copy(update={"values_mm": tuple(values_mm.tolist())})


def _with_anomalies(observed: ObservedSection, anomalies: Sequence[Anomaly]) -> ObservedSection:
    values_mm = np.array(observed.values_mm)
    for each in anomalies:
        values_mm.put(each.start + np.arange(len(each.values_mm)), each.values_mm, "wrap")
    return observed.model_copy(update={"values_mm": tuple(values_mm.tolist())})


def _verdict_or_none(observed: ObservedSection, verdict_of: VerdictOf) -> str | None:
    try:
        return verdict_of(observed)
    except RoundscanError:  # as when a reading no longer fits the section
        return None


def _moves(result: SectionResult, other: ObservedSection, excluded: Sequence[Span]) -> bool:
    """Compared as fractions of the roundness, so that neither a scale nor a filter is needed."""
    found_mm = least_squares_roundness_mm(result.observed, excluded)
    change_mm = abs(least_squares_roundness_mm(other, excluded) - found_mm)
    allowed_mm = 2 * (result.observed.point_error_mm or 0)
    errors = result.image_uncertainty
    if result.roundness_um and result.roundness_um.lsc and errors and errors.roundness_um:
        allowed_mm = max(allowed_mm, found_mm * errors.roundness_um.lsc / result.roundness_um.lsc)
    return change_mm > allowed_mm


def _said_of(
    kind: str, places: list[Span], verdicts: tuple[str | None, str | None] | None, *, moves: bool
) -> list[Message]:
    if kind == "unclear":
        if not (verdicts or moves):
            text = "A radial stroke that touches the trace was left out; the result is the same with it."
            return [advice("tail-ignored", text, places)]
        text = (
            "A radial stroke could be a spike or a pen-down tail, and was left out; "
            "mark its tip with --through if it is a spike, or box it with --ignore."
        )
        return [doubt("spike-or-tail", text, places)]
    if kind == "tail" and not verdicts:
        text = "A single stroke that touches the trace was left out as a pen-down tail or a note."
        return [advice("tail-ignored", text, places)]
    if kind == "tail" and verdicts:
        text = (
            "The part is {} without a stroke that touches its trace, and {} with it; "
            "if that is a pen-down tail or a note, box it with --ignore."
        )
        return [doubt("tail-decides", text.format(*verdicts), places)]
    if kind == "bridge" and (verdicts or moves):
        text = (
            f"The {'verdict' if verdicts else 'roundness'} hangs on a stretch that was not clearly seen; "
            "check the overlay there, and mark points on the trace with --through."
        )
        return [doubt("bridge-decides", text, places)]
    if kind == "dirt" and verdicts:
        text = (
            "The part is {} without the specks on its boundary, and {} with them; "
            "clean it and measure again. A speck that stays is a burr."
        )
        return [doubt("dirt-decides", text.format(*verdicts), places)]
    return []
