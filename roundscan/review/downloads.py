"""Every export that the page offers, as its name and its bytes."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PurePosixPath

from ..batch.history.steps import Step
from ..batch.running.labels import only_label
from ..batch.running.staleness import one_out_of_date
from ..batch.workspace import Workspace
from ..files.inputs import input_of
from ..models.errors import UsageError
from ..models.records.label import Label
from ..models.words import natural_order
from ..report.certificate.register import Order, Register
from ..report.documents import DOCUMENTS, REPORTS, check_suffix, document_bytes
from ..report.exports.blank_logbook import blank_logbook
from ..report.exports.spreadsheets import csv_bytes
from ..report.lab import Lab, lab_of
from ..report.particulars import Issue, issue_of
from .bug_report import bug_report
from .changes import Signed
from .desk import Desk

Download = tuple[str, bytes]


class IssueRequest(Signed):
    """The page's request for a certificate."""

    name: str = ""
    """Of one picture. Empty for the whole folder."""
    number: str = ""
    columns: tuple[str, ...] = ()
    replaces: str = ""
    """The file of the certificate that the page showed to be in force."""


def of_file(desk: Desk, name: str, kind: str, number: str | None) -> Download:
    """Export one picture's report, figure, profile, record (json) or bug report (zip)."""
    from ..report.working_record.batch_report import item_of

    suffix, workspace = check_suffix(Path(f"report.{kind}"), (*DOCUMENTS, ".json", ".zip")), desk.workspace
    with desk.lock, workspace.index() as index:
        opened, own_name = desk.open(name), PurePosixPath(name).stem + suffix
        if suffix == ".json":
            return own_name, opened.record.model_dump_json().encode()
        if suffix == ".zip":
            return f"bug report {own_name}", bug_report(opened)
        item = item_of(
            workspace,
            index,
            workspace.setup(),
            name,
            one_out_of_date(workspace, index, name) if suffix in REPORTS else {},
        )
        issue = issue_of(lab_of(workspace), number)
        return own_name, document_bytes(opened.record, suffix, input_of(opened.path), item, issue)


def of_batch(desk: Desk, kind: str, number: str | None) -> Download:
    """Export the report (pdf), its pages (zip), Q-DAS (dfq), the audit trail (csv) or a blank logbook (xlsx)."""
    from ..report.exports.qdas import qdas_bytes
    from ..report.working_record.batch_report import batch_pdf

    suffix, workspace = check_suffix(Path(f"all.{kind}"), (".pdf", ".zip", ".dfq", ".csv", ".xlsx")), desk.workspace
    if suffix == ".csv":
        return "audit trail.csv", _trail_csv(workspace.history.state.whole_trail())
    if suffix == ".xlsx":
        return "logbook.xlsx", blank_logbook(_labels(desk), suffix)
    lab = _settled_lab(desk)
    if suffix == ".dfq":
        return "results.dfq", qdas_bytes(workspace)[0]
    with _tracking(desk) as track:
        if suffix == ".pdf":
            issue = issue_of(lab, number)
            return f"report {issue.number}.pdf", batch_pdf(workspace, issue, track)
        return "report.zip", _zipped_index(workspace, lab, track)


def issue_certificate(desk: Desk, request: IssueRequest) -> str:
    """Issue a certificate, and return the name of its copy."""
    from ..report.certificate.issuing import batch_maker, batch_register

    order, register = _order(desk, request), batch_register(desk.workspace, request.name)

    def make(issue: Issue) -> tuple[bytes, dict[str, str]]:
        """Run under the register's lock, so that a request that is sent twice issues once."""
        last = register.latest().get(request.name)
        if (last.file if last else "") != request.replaces:
            raise UsageError("A certificate for this has just been issued; look at the list before you issue another.")
        if last and not order.reason.strip():
            raise UsageError(f"This would replace certificate {last.name}; give the reason.")
        return batch_maker(desk.workspace, request.name, order, track)(issue)

    with _tracking(desk) as track:
        return register.issue(request.name, order, make)[0].file


def draft_certificate(desk: Desk, request: IssueRequest) -> Download:
    """Write a certificate that is marked as a draft, and is not registered."""
    from ..report.certificate.issuing import batch_maker

    order = _order(desk, request)
    with _tracking(desk) as track:
        return "draft certificate.pdf", batch_maker(desk.workspace, request.name, order, track)(order.draft())[0]


def _order(desk: Desk, request: IssueRequest) -> Order:
    lab = _settled_lab(desk)
    if request.name:
        desk.open(request.name)  # which refuses a name that is not in the batch
    return Order(lab, request.number.strip() or None, request.signer, request.reason, request.columns)


def issued_copy(desk: Desk, file_name: str) -> Download:
    """Return the kept copy of a certificate."""
    return f"certificate {file_name.partition(' ')[2]}", Register.of_batch(desk.workspace).copy_of(file_name)


def _labels(desk: Desk) -> dict[str, Label | None]:
    """Return the label of each file that has been measured."""
    with desk.workspace.index() as index:
        measured = index.checksums()
    names = sorted(desk.found.items, key=natural_order)
    return {name: only_label(desk.workspace.current_record(name)) if name in measured else None for name in names}


def _settled_lab(desk: Desk) -> Lab:
    """Return the laboratory's details, once the results are up to date."""
    desk.bring_up_to_date()
    with desk.lock:
        return lab_of(desk.workspace)


@contextmanager
def _tracking(desk: Desk) -> Iterator[Callable[[Sequence[str]], Iterator[str]]]:
    """Hold the desk's lock for one file at a time, so that the page goes on answering."""

    def track(names: Sequence[str]) -> Generator[str, None, None]:
        try:
            for done, name in enumerate(names):
                desk.activity, desk.progress = f"Writing the report: {done} of {len(names)}", (done, len(names))
                with desk.lock:
                    yield name
        finally:
            desk.activity, desk.progress = "", None

    with ExitStack() as stack:  # after a fault, an open generator would keep the lock
        yield lambda names: stack.enter_context(closing(track(names)))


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
