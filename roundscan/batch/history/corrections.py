"""What a person changed or decided about a picture, kept apart from the automatic result."""

import hashlib
from typing import Any, Literal

from pydantic import model_validator

from ...models.base import Frozen, Kind
from ...models.options.groups import FILE_KEYS, FLAGS, IDENTITY_KEYS, MARK_KEYS, RIVALS
from ...models.options.labels import label_of, labelled
from ...models.options.option import Changes
from ...models.options.settings import Settings
from ...models.records.results import Record
from ..setup import SHOWN_DIGITS
from .answers import Answer, migrated_answers

Decision = Literal["accepted", "rejected"]
OF_ONE_SCAN = frozenset((*MARK_KEYS, "exclude_deg", "zero_angle_deg", "page", "pixel_size_um", "pixel_aspect"))
"""These options do not carry over to another scan, which has other pixels and lies at another angle."""


class Basis(Frozen):
    """The figures that an acceptance was given on."""

    command: str
    settings: Settings = Settings()
    linked_sha256: dict[str, str] = {}

    @classmethod
    def of(cls, record: Record) -> "Basis":
        """Take the figures that a record was made with."""
        return cls(command=record.command, settings=record.settings, linked_sha256=record.source.linked_sha256)

    def described(self) -> dict[str, str]:
        """Return the figures by their labels. A file counts by its content, since it may have moved."""
        files = {label_of(key): sha256[:SHOWN_DIGITS] for key, sha256 in self.linked_sha256.items()}
        figures = labelled(self.settings, set(FLAGS) - {*FILE_KEYS, *IDENTITY_KEYS})
        return {label_of("kind"): self.command} | figures | files


class Edit(Frozen):
    """One change, answer or decision."""

    time: str
    """ISO 8601, in UTC."""
    sha256: str | None
    """Of the scan that the person saw."""
    changes: Changes = {}
    """By the keys of `Settings`."""
    kind: Kind | None = None
    decision: Decision | None = None
    answers: tuple[Answer, ...] = ()
    replaced: dict[str, str] = {}
    """For each changed option, what the logbook or the folder said at the time."""
    basis: Basis | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_codes(cls, stored: Any) -> Any:
        """Releases before 0.3 stored the texts of the doubts that an acceptance settled, under `doubts`."""
        if not isinstance(stored, dict) or "doubts" not in stored:
            return stored
        answers = [*stored.get("answers", ()), *migrated_answers(stored["doubts"])]
        return {key: value for key, value in stored.items() if key != "doubts"} | {"answers": answers}

    def digest(self) -> str:
        """Return a short text that tells this edit from any other of its picture."""
        named = (self.time, self.decision, sorted(self.changes), len(self.answers))
        return hashlib.sha256(repr(named).encode()).hexdigest()[:8]

    def for_scan(self, sha256: str | None) -> "Edit | None":
        """Return what holds for a scan of the same chart or part: all of it, only its typed figures, or nothing."""
        if sha256 == self.sha256:
            return self
        changes = {key: value for key, value in self.changes.items() if key not in OF_ONE_SCAN or value == "lettering"}
        typed = Edit(time=self.time, sha256=self.sha256, changes=changes, kind=self.kind, replaced=self.replaced)
        return typed if changes or self.kind else None


class Correction(Frozen):
    """All of the history that bears on the measurement of one scan."""

    sha256: str | None = None
    edits: tuple[Edit, ...] = ()
    superseded_review: str = ""
    """The time of the last review of another picture that had this name."""
    damaged_lines: tuple[int, ...] = ()
    """The lines of the audit trail that cannot be read, and may concern this picture."""
    is_incomplete: bool = False
    """Whether an earlier release lost some of its corrections."""
    rejected_as: str = ""
    """The name of another picture under which this very scan stands rejected."""

    @property
    def is_empty(self) -> bool:
        """Tell whether the automatic record stands as it is."""
        return not (
            self.edits or self.superseded_review or self.damaged_lines or self.is_incomplete or self.rejected_as
        )

    @property
    def reviewed_at(self) -> str | None:
        """Return the time of the last edit."""
        return self.edits[-1].time if self.edits else self.superseded_review or None

    def fingerprint(self) -> str:
        """Return a short text that changes whenever the correction does."""
        return "" if self.is_empty else hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16]

    def for_scan(self, sha256: str | None) -> "Correction":
        """Set the edits aside if the file that was measured is not the scan that they are for."""
        if sha256 == self.sha256 or not self.edits:
            return self
        return self.model_copy(update={"edits": (), "superseded_review": self.edits[-1].time})

    def changes(self) -> list[Changes]:
        """Return each edit's changes. A scale that was later cleared is left out, so that what it displaced holds."""
        rivals, cleared, kept = {key for each in RIVALS for key in each}, set[str](), []
        for edit in reversed(self.edits):
            kept.append({key: value for key, value in edit.changes.items() if not (value and key in cleared)})
            cleared |= {key for key, value in edit.changes.items() if key in rivals and not value}
        return kept[::-1]

    def last_decision(self) -> Edit | None:
        """Return the decision, unless an edit has withdrawn it. Only an acceptance withdraws a rejection."""
        last = next((edit for edit in reversed(self.edits) if edit.decision), None)
        return last if last and (last is self.edits[-1] or last.decision == "rejected") else None

    def changed_since_acceptance(self, record: Record) -> dict[str, tuple[str, str]]:
        """Return each figure that differs from the acceptance's, as it was then and as it is now."""
        decision = self.last_decision()
        if not (decision and decision.basis):
            return {}
        then, now = decision.basis.described(), Basis.of(record).described()
        figures = {label: (then.get(label, "not set"), now.get(label, "not set")) for label in then | now}
        return {label: pair for label, pair in figures.items() if pair[0] != pair[1]}

    def standing_decision(self, record: Record) -> Edit | None:
        """Return the decision that is in effect for a record. An acceptance lapses when one of its figures changes."""
        return None if self.changed_since_acceptance(record) else self.last_decision()

    def standing_answers(self, record: Record) -> list[Answer]:
        """Return the answers to single doubts, and those of an acceptance that is still in effect."""
        answers = [answer for edit in self.edits if not edit.decision for answer in edit.answers]
        decision = self.standing_decision(record)
        return [*answers, *decision.answers] if decision else answers

    def state(self, record: Record) -> str:
        """Return the summary's word for the review: accepted, rejected, corrected, lapsed, image changed, or none."""
        if not self.edits:
            return "image changed" if self.superseded_review else ""
        if self.changed_since_acceptance(record):
            return "lapsed"
        decision = self.last_decision()
        return decision.decision if decision and decision.decision else "corrected"
