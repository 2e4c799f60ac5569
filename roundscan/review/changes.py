"""What the page asks to have changed about one file, and the edit that this comes to."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np
from pydantic import Field

from ..batch.history.answers import Answer, answer_to, open_doubts
from ..batch.history.corrections import Basis, Correction, Decision, Edit
from ..batch.history.decisions import typed_value
from ..batch.history.steps import Step, Values, login_name, now
from ..batch.running.tasks import WHERE_THEY_FIT
from ..messages import CATALOGUE
from ..models.base import Frozen, Kind, Point
from ..models.dates import dates_in
from ..models.errors import UsageError
from ..models.options.groups import FILE_KEYS, FLAGS, MARK_KEYS, OPTIONS
from ..models.options.labels import label_of, labelled
from ..models.options.option import Changes
from ..models.options.settings import Settings
from ..models.options.values import DIRECTED_KINDS
from ..models.records.results import Record, SectionResult
from .limits import RowLimits, check_stay_in_row, with_limits
from .marks import checked_marks

EDITABLE = frozenset(FLAGS) - set(FILE_KEYS)
"""The page may name no file: it must not reach outside the batch."""
LONGEST_REASON = 500


class Signed(Frozen):
    """What the audit trail is told with every change."""

    who: str = Field("", max_length=LONGEST_REASON)
    reason: str = Field("", max_length=LONGEST_REASON)

    @property
    def signer(self) -> str:
        """Return the name that was typed, or else the login."""
        return self.who.strip() or login_name()


class TraceReading(Frozen):
    trace: int
    value: str
    kind: str = ""
    angle: str = ""


class Seen(Signed):
    """Which picture a change is for, and what the page was showing of it."""

    name: str
    revision: int
    sha256: str | None


class Explanation(Signed):
    """The reason for a change that has been made."""

    digest: str


class Change(Seen):
    """One action on the page."""

    figures: str | None = None
    """From `figures_seen`. An acceptance is refused if the logbook has changed them meanwhile."""
    changes: Changes = {}
    limits: RowLimits | None = None
    readings: tuple[TraceReading, ...] = ()
    """In place of all of their trace's readings."""
    zero_at_px: Point | None = None
    kind: Kind | None = None
    decision: Decision | None = None
    answer: str | None = None
    """The code of the doubts whose question is answered with yes."""
    undo: bool = False
    redo: bool = False


@dataclass(frozen=True)
class Opened:
    """One picture of the batch, as the page shows it."""

    name: str
    path: Path
    record: Record
    correction: Correction
    revision: int
    can_undo: bool
    settings: Settings
    """With the corrections, and for every kind."""
    uncorrected: Settings
    columns: dict[str, str]
    steps: list[Step]
    stamp: str


def figures_seen(record: Record) -> str:
    """Return a checksum of the figures that a record was made with."""
    return hashlib.sha256(repr(Basis.of(record).described()).encode()).hexdigest()


def check_editable(changes: Changes) -> None:
    """Refuse an option that the page may not set."""
    if unknown := set(changes) - EDITABLE:
        raise UsageError(f"The page cannot change {min(unknown)}.")


def corrected(settings: Settings, correction: Correction) -> Settings:
    """Lay a picture's corrections over its settings."""
    for changes in correction.changes():
        try:
            settings = settings.changed(changes)
        except UsageError:  # the logbook has since changed; the record says so
            break
    return settings


def audited(settings: Settings, correction: Correction, found_kind: str) -> Values:
    """Return all that a person can change about a file, by the names that the page has for it."""
    kinds, decision = [edit.kind for edit in correction.edits if edit.kind], correction.last_decision()
    facts = {
        label_of("kind"): kinds[-1] if kinds else found_kind,
        "Decision": (decision and decision.decision) or "none",
    }
    answered = (answer.code for edit in correction.edits if not edit.decision for answer in edit.answers)
    facts |= {CATALOGUE[code].question or code: "yes" for code in answered}
    return labelled(corrected(settings, correction)) | facts


def edit_for(change: Change, opened: Opened) -> Edit:
    """Check a change, and turn it into the edit that is stored."""
    check_editable(change.changes)
    changes = dict(change.changes)
    if change.limits:
        changes |= with_limits(opened.settings, change.limits)
    if change.readings:
        changes |= _with_readings(change.readings, opened)
    if change.zero_at_px:
        changes["zero_angle_deg"] = _zero_angle_deg(opened.record, *change.zero_at_px)
    changes = checked_marks(changes, opened.settings, opened.record, opened.path)
    settings = opened.settings.changed(changes)
    if change.limits:
        check_stay_in_row(change.limits, opened.settings, settings, opened.record)
    if re.fullmatch(r"\d+([./-]\d+){2}", date := str(changes.get("date")).strip()) and not dates_in(date):
        raise UsageError(f"There is no such day as {date}; correct the date.")
    checked = settings.model_dump(mode="json")
    # Limits stay as they were written, so that 20h6 is still seen to be that.
    changes = {
        key: None if value is None else checked.get(key.replace("limits_mm", "limits_text")) or checked[key]
        for key, value in changes.items()
    }
    return Edit(
        time=now(),
        sha256=change.sha256,
        changes=changes,
        kind=change.kind or _kind_for(changes, opened.record),
        decision=change.decision,
        answers=_answers(change, opened),
        replaced={key: typed_value(opened.uncorrected, key) for key in changes},
        basis=Basis.of(opened.record) if change.decision == "accepted" else None,
    )


def changes_nothing(edit: Edit, opened: Opened) -> bool:
    """Tell whether an edit only repeats what holds. Typing a folder's figure that this file did not use is a change."""
    if edit.decision or edit.kind or edit.answers:
        return False
    settings, record = opened.settings.changed(edit.changes), opened.record
    unused = (key for key in WHERE_THEY_FIT if key in edit.changes and record.findings)
    own = settings.for_command(record.command)
    return settings == opened.settings and all(getattr(own, key) == getattr(record.settings, key) for key in unused)


def _kind_for(changes: Changes, record: Record) -> Kind | None:
    """Return the kind of picture that a mark implies, if this kind does not take it."""
    for option in OPTIONS:
        if option.key in MARK_KEYS and changes.get(option.key) and not option.serves(record.command):
            return next(kind for kind in get_args(Kind) if option.serves(kind))  # type: ignore[no-any-return]
    return None


def _answers(change: Change, opened: Opened) -> tuple[Answer, ...]:
    """Answer one question, or with an acceptance all of them."""
    record = opened.record
    asked = [each for each in open_doubts(record) if change.decision == "accepted" or each[0].code == change.answer]
    answers = tuple(filter(None, (answer_to(message, finding, record.settings) for message, finding in asked)))
    if change.decision != "accepted":
        if change.answer and not answers:
            raise UsageError("That doubt cannot be answered by looking; give what it asks for.")
        return answers
    if change.changes or change.kind or change.limits or change.readings or change.zero_at_px:
        raise UsageError("Make the change first, and accept its result then.")
    if not record.findings:
        raise UsageError("There is no result to accept; correct the file, or reject it.")
    if any(isinstance(each, SectionResult) and not (each.roundness_um or each.diameter_mm) for each in record.results):
        raise UsageError("There are no figures to accept yet; type the magnification first.")
    earlier = opened.correction.standing_answers(record)
    return tuple(dict.fromkeys([*earlier, *answers]))


def _zero_angle_deg(record: Record, x: float, y: float) -> float:
    frames = [r.observed.frame for r in record.results if isinstance(r, SectionResult) and r.observed.frame]
    if not frames:
        raise UsageError("0° can be set only on a chart whose grid was found.")
    frame = min(frames, key=lambda each: np.hypot(each.centre_px[0] - x, each.centre_px[1] - y))
    return round(float(np.degrees(frame.to_paper(np.array([x]), np.array([y]))[0][0])), 1)


def _with_readings(typed: Sequence[TraceReading], opened: Opened) -> Changes:
    """Return all readings, with those that the page shows for one trace replaced."""
    trace = typed[0].trace if len(opened.record.results) > 1 else None
    before = [each for each in opened.settings.readings() if trace is None or each.trace]
    shown = [each for each in before if trace in (None, each.trace)]
    default = "max-thickness" if opened.settings.bore else "max-width"
    readings: list[tuple[object, ...]] = [each for each in before if each not in shown]
    for each in (each for each in typed if each.value):
        kind = default.replace("max", "min") if each.kind == "least" else each.kind or default
        readings.append((each.value, kind, each.angle or None if kind in DIRECTED_KINDS else None, trace))
    keys = ("reading_mm", "reading_kind", "reading_angle_deg", "reading_trace")
    changes = {key: [each[i] for each in readings if each[i] is not None] or None for i, key in enumerate(keys)}
    # With the default kind left unsaid, ticking “bore” later still makes sense.
    return changes | ({"reading_kind": None} if all(each[1] == default for each in readings) else {})
