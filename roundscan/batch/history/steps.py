"""The steps of the audit trail: who changed or decided what, and when."""

import getpass
import hashlib
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import groupby
from typing import Literal, TypedDict

from pydantic import Field

from ...models.base import Frozen
from ...models.options.labels import MARK_LABELS, counted
from ...version import __version__
from ..setup import Setup
from .corrections import Edit

FOLDER = ""
"""Stands for the file's name in a step that concerns the whole folder."""
RENAMED = "File's name"
"""What a step changes when a picture has been renamed."""
REVIEWING = ("corrected", "accepted", "rejected", "undone")
Action = Literal[
    "corrected", "accepted", "rejected", "undone", "renamed", "removed", "put back", "replaced",
    "started", "changed", "issued", "migrated", "dismissed", "damaged", "explained",
]  # fmt: skip
Values = dict[str, str]


def now() -> str:
    """Return the present time as ISO 8601, in UTC."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def login_name() -> str:
    """Return the user's login, or an empty string if the system has none."""
    with suppress(OSError, KeyError, ImportError):
        return getpass.getuser()
    return ""


class Issued(Frozen):
    """A certificate's entry in the register."""

    format: Literal[1] = 1
    number: str
    revision: int
    subject: str
    """A picture's name, or empty for the whole folder."""
    time: str
    """ISO 8601, in UTC."""
    who: str = ""
    version: str = __version__
    replaces: str = ""
    reason: str = ""
    """Why it replaces that one."""
    file: str
    sha256: str
    """Of that copy."""
    inputs_sha256: dict[str, str] = {}
    """Of the pictures, records, logbook and calibration that it was made from."""

    @property
    def name(self) -> str:
        """Return the words by which a later revision refers to it."""
        return f"{self.number}, revision {self.revision}, of {self.time[:10]}"


class BetterScan(Frozen):
    """A scan that is measured in a picture's place."""

    link: str
    """Its path from the output folder."""
    sha256: str | None


class LabDetails(Frozen):
    """The laboratory's details, as they stand after a step."""

    details: Values = {}
    has_logo: bool = False


class Imported(Frozen):
    """What a release before 0.4 had stored about a picture."""

    sources: dict[str, str]
    """The checksum of the file of corrections for each name that the picture has had. It is empty for a lost file."""
    edits: tuple[Edit, ...] = ()
    is_incomplete: bool = False


class Step(Frozen):
    """One line of the audit trail. Format 1 has only the fields that are shown to people."""

    format: Literal[1, 2] = 2
    number: int = 0
    """Counts the lines of format 2, so that a lost one shows."""
    picture: str = ""
    """The picture's identity, which a new name does not change."""
    file: str
    sha256: str | None = None
    """Of the picture's own file. These three come first, so that they survive in a line that is cut off."""
    time: str = Field(default_factory=now)
    who: str = ""
    action: Action
    before: Values = {}
    after: Values = {}
    """Only what differs, by the names that the page has for it."""
    reason: str = ""
    amends: bool = False
    """Whether it continues the typing of the step before, and is undone with it. Only older releases wrote these."""
    redoes: bool = False
    """Whether it brings back the edit that was last undone."""
    explains: str = ""
    """The digest of the step that its reason is for."""
    withdraws: str = ""
    """The digest of the edit that it undoes or amends. Were that line lost, another edit must not go in its place."""
    edit: Edit | None = None
    better_scan: BetterScan | None = None
    setup: Setup | None = None
    lab: LabDetails | None = None
    issued: Issued | None = None
    imported: Imported | None = None
    dismissed_lines: tuple[int, ...] = ()

    def digest(self) -> str:
        """Return a short text that tells this step from its neighbours."""
        named = (self.time, self.who, self.action, self.picture, self.before, self.after)
        return hashlib.sha256(repr(named).encode()).hexdigest()[:8]

    def changes_text(self) -> str:
        """Describe what the step changed."""
        names = dict.fromkeys([*self.after, *self.before])
        return "; ".join(
            f"{name}: {self.before.get(name, 'not set')} → {self.after.get(name, 'not set')}" for name in names
        )


class Difference(TypedDict):
    """The two fields of a step that show what it changed."""

    before: Values
    after: Values


def difference(before: Values, after: Values) -> Difference:
    """Keep only the values that differ between two states."""
    return {
        "before": {name: text for name, text in before.items() if after.get(name) != text},
        "after": {name: text for name, text in after.items() if before.get(name) != text},
    }


def with_marks_counted(steps: Sequence[Step]) -> list[Step]:
    """Merge a person's consecutive clicks into one step, for a report. The trail's own file keeps their places."""

    def count(values: Values) -> Values:
        return {name: counted(text) if name in MARK_LABELS else text for name, text in values.items()}

    shown = []
    for (*_, is_marking), group in groupby(steps, lambda each: (each.who, each.reason, _is_marking(each))):
        run = list(group)
        if is_marking:
            before = {name: step.before.get(name) for step in reversed(run) for name in (*step.before, *step.after)}
            after = {name: step.after.get(name) for step in run for name in (*step.before, *step.after)}
            ends = ({name: text for name, text in each.items() if text} for each in (before, after))
            run = [run[-1].model_copy(update=dict(zip(("before", "after"), ends, strict=True)))]
        shown += [step.model_copy(update={"before": count(step.before), "after": count(step.after)}) for step in run]
    return shown


def _is_marking(step: Step) -> bool:
    return step.action == "corrected" and {*step.before, *step.after} <= MARK_LABELS
