"""The certificates that were issued from a folder: a copy of each, with its number, revision and inputs."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from ...batch.history.steps import Issued, now
from ...batch.layout import ISSUED
from ...batch.workspace import Workspace
from ...files.disk import load_json, read_small, save_json, write_atomically
from ...models.errors import RoundscanError, UsageError, failure
from ..lab import Lab
from ..particulars import Issue, issue_of

WHOLE_FOLDER = ""
"""The subject of a certificate for all of a batch's pictures."""
LONGEST_NUMBER = 60
_FILE_NAME = re.compile(r"(?P<serial>\d+) (?P<number>.+) r(?P<revision>\d+)\.(pdf|json)")


class Order(NamedTuple):
    """Who issues a certificate. Without a number, its subject keeps the one that it has."""

    lab: Lab
    number: str | None = None
    who: str = ""
    reason: str = ""
    """Why a revision replaces the last one."""
    columns: tuple[str, ...] = ()
    """The logbook's columns to print beside those that identify a part."""

    def draft(self) -> Issue:
        """Return the particulars of a draft, which takes no number."""
        return replace(issue_of(self.lab), is_draft=True)


@dataclass(frozen=True)
class Register:
    """A folder of issued copies. In a batch the audit trail lists them, and the entries beside them are spare."""

    folder: Path
    logged: Callable[[], list[Issued]] = list
    log: Callable[[Issued], object] = lambda _: None
    check_writable: Callable[[], None] = lambda: None

    @classmethod
    def of_batch(cls, workspace: Workspace) -> "Register":
        """Open a batch's register, in which a certificate's subject follows its picture's name."""

        def logged() -> list[Issued]:
            state = workspace.history.state
            return [
                entry.model_copy(update={"subject": state.pictures[picture].name}) if picture else entry
                for entry, picture in state.issued
            ]

        return cls(workspace.out / ISSUED, logged)

    def entries(self) -> list[Issued]:
        """List the certificates, the oldest first."""
        entries = {each.file: each for each in self.logged()}
        for path in self.folder.glob("*.json"):
            if path.with_suffix(".pdf").name not in entries:
                with suppress(RoundscanError):  # Its copy's name still reserves the number and the revision.
                    entry = load_json(path, Issued, "certificate's entry")
                    entries[entry.file] = entry
        return sorted(entries.values(), key=lambda each: each.file)

    def latest(self) -> dict[str, Issued]:
        """Return each subject's certificate that is in force. Its earlier ones are superseded."""
        return {each.subject: each for each in self.entries()}

    def inputs_of(self, entry: Issued) -> dict[str, str]:
        """Return the checksums of what a certificate was made from. They are only beside its copy, and may be lost."""
        with suppress(RoundscanError):
            return load_json((self.folder / entry.file).with_suffix(".json"), Issued, "entry").inputs_sha256
        return {}

    def copy_of(self, file_name: str) -> bytes:
        """Return an issued copy, provided that it is still what was issued."""
        entry = next((each for each in self.entries() if each.file == file_name), None)
        if entry is None or not _FILE_NAME.fullmatch(file_name) or Path(file_name).name != file_name:
            raise failure("not-in-batch/certificate")
        content = read_small(self.folder / file_name)
        if hashlib.sha256(content).hexdigest() != entry.sha256:
            raise failure("bad-file/certificate", name=file_name)
        return content

    def issue(
        self, subject: str, order: Order, make: Callable[[Issue], tuple[bytes, dict[str, str]]]
    ) -> tuple[Issued, bytes]:
        """Number a certificate and keep a copy. `make` returns the document and the checksums of its inputs."""
        if order.number and len(order.number) > LONGEST_NUMBER:
            raise UsageError(f"A certificate's number may have {LONGEST_NUMBER} letters; shorten it.")
        self.check_writable()
        write_atomically(self.folder / ".roundscan", b"")  # No batch may take the copies for scans.
        with FileLock(self.folder / ".lock"):
            issue, stem = self._next(subject, order)
            content, inputs = make(issue)
            entry = Issued(
                number=issue.number,
                revision=issue.revision,
                subject=subject,
                time=now(),
                who=order.who,
                replaces=issue.replaces,
                reason=issue.reason,
                file=f"{stem}.pdf",
                sha256=hashlib.sha256(content).hexdigest(),
                inputs_sha256=inputs,
            )
            write_atomically(self.folder / entry.file, content)
            self.log(entry)
            save_json(self.folder / f"{stem}.json", entry, 2)
        return entry, content

    def _next(self, subject: str, order: Order) -> tuple[Issue, str]:
        """Choose the number, the revision and the file's name, beyond all that any entry or file has taken."""
        entries, last = self.entries(), self.latest().get(subject)
        issue = issue_of(order.lab, order.number or (last.number if last else None))
        namesakes = [each for each in entries if each.number == issue.number]
        if other := next((each for each in namesakes if each.subject != subject), None):
            raise UsageError(f"Certificate {issue.number} is for {other.subject or 'the whole folder'}; give another.")
        listed = {each.file for each in entries}
        files = list(filter(None, map(_FILE_NAME.fullmatch, {*listed, *(path.name for path in self.folder.iterdir())})))
        plain_number = re.sub(r"[^-_.0-9A-Za-z]", "_", issue.number)
        unlisted = [
            each for each in files if each["number"] == plain_number and f"{Path(each[0]).stem}.pdf" not in listed
        ]
        lost_revision = max((int(each["revision"]) for each in unlisted), default=0)
        revision = max((each.revision for each in namesakes), default=0)
        replaces = (
            f"{issue.number}, revision {lost_revision}" if lost_revision > revision else last.name if last else ""
        )
        reason = order.reason.strip() if replaces else ""
        issue = replace(issue, revision=max(revision, lost_revision) + 1, replaces=replaces, reason=reason)
        serial = max((int(each["serial"]) for each in files), default=0) + 1
        return issue, f"{serial:05} {plain_number} r{issue.revision}"
