"""Every export that the page offers, as its name and its bytes."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Generator, Iterator, Sequence
from pathlib import Path, PurePosixPath

from ..batch.audit import Step
from ..batch.manifest import BLANK_HEADINGS, blank_rows
from ..batch.workspace import SETTINGS, Workspace
from ..files.inputs import input_of
from ..models.errors import RoundscanError
from ..report.documents import DOCUMENTS, check_suffix, document_bytes
from ..report.lab import Lab, stored_lab
from ..report.particulars import issue_of
from ..report.spreadsheets import csv_bytes, xlsx_bytes
from .desk import Desk

Download = tuple[str, bytes]


def of_file(desk: Desk, name: str, kind: str, number: str | None) -> Download:
    from ..report.batch_report import item_of

    suffix, workspace = check_suffix(Path(f"report.{kind}"), (*DOCUMENTS, ".json")), desk.workspace
    with desk.lock, workspace.index() as index:
        opened, own_name = desk.open(name), PurePosixPath(name).stem + suffix
        if suffix == ".json":
            return own_name, opened.record.model_dump_json().encode()
        item, issue = (
            item_of(workspace, index, desk.trail, name),
            issue_of(stored_lab(workspace.out / SETTINGS), number),
        )
        return own_name, document_bytes(opened.record, suffix, input_of(opened.path), item, issue)


def of_batch(desk: Desk, kind: str, number: str | None) -> Download:
    """The report (pdf), its pages for a browser (zip), Q-DAS (dfq), the audit trail (csv) or a blank logbook (xlsx)."""
    from ..report.batch_report import batch_pdf
    from ..report.qdas import qdas_bytes

    suffix, workspace = check_suffix(Path(f"all.{kind}"), (".pdf", ".zip", ".dfq", ".csv", ".xlsx")), desk.workspace

    def track(names: Sequence[str]) -> Generator[str, None, None]:
        """Holds the desk's lock for one file at a time, so that the page goes on answering."""
        try:
            for done, name in enumerate(names):
                desk.activity, desk.progress = f"Writing the report: {done} of {len(names)}", (done, len(names))
                with desk.lock:
                    yield name
        finally:
            desk.activity, desk.progress = "", None

    if suffix == ".csv":
        return "audit trail.csv", _trail_csv(desk.trail.read())
    if suffix == ".xlsx":
        return "logbook.xlsx", xlsx_bytes(BLANK_HEADINGS, blank_rows(desk.found.items))
    desk.bring_up_to_date()
    if desk.busy:
        raise RoundscanError("batch-running", "The folder is still being measured; wait until that is done.")
    if suffix == ".dfq":
        return "results.dfq", qdas_bytes(workspace)[0]
    tracked: list[Generator[str, None, None]] = []

    def closable(names: Sequence[str]) -> Iterator[str]:
        tracked.append(track(names))
        return tracked[-1]

    try:
        with desk.lock:
            lab = stored_lab(workspace.out / SETTINGS)
            issue = issue_of(lab, number)
        if suffix == ".pdf":
            return f"report {issue.number}.pdf", batch_pdf(workspace, issue, closable)
        return "report.zip", _zipped_index(workspace, lab, closable)
    finally:
        for each in tracked:  # after a fault, it would keep the lock
            each.close()


def _zipped_index(workspace: Workspace, lab: Lab, track: Callable[[Sequence[str]], Iterator[str]]) -> bytes:
    from ..report.batch_index import write_batch_index

    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        write_batch_index(workspace, Path(folder, "report.html"), lab, track)
        for path in Path(folder).rglob("*"):
            archive.write(path, path.relative_to(folder))
    return content.getvalue()


def _trail_csv(steps: Sequence[Step]) -> bytes:
    rows = (
        [step.time, step.who, step.file or "(the whole folder)", step.action, step.changes_text(), step.reason]
        for step in steps
    )
    return csv_bytes(("time", "who", "file", "action", "before → after", "reason"), rows)
