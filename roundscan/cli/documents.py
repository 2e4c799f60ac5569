"""report and review."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from ..models.errors import UsageError
from ..models.words import several
from .batch import progress
from .options import PATH, StrictCommand, protect
from .terminal import say

if TYPE_CHECKING:
    from ..batch.workspace import Workspace
    from ..report.certificate.issuing import Maker
    from ..report.certificate.register import Order, Register

Document = Literal["record", "certificate", "draft"]


@click.command(cls=StrictCommand)
@click.argument("source", metavar="RECORD_OR_FOLDER", type=PATH)
@click.option("--out", type=PATH, metavar="FILE", required=True, help="Its suffix picks the format.")
@click.option("--lab", type=PATH, metavar="FILE", help="The laboratory's details, as TOML. [default: the page's]")
@click.option("--number", metavar="TEXT", help="The report's number. [default: a new one, from the time]")
@click.option("--image", type=PATH, metavar="FILE", help="Where the record's image is now, if it has moved.")
@click.option("--certificate", is_flag=True, help="Issue the customer's certificate (.pdf), and keep a copy of it.")
@click.option("--draft", is_flag=True, help="Write the certificate marked as a draft, which costs no revision.")
@click.option("--reason", metavar="TEXT", help="Why a certificate is revised. [default: it is asked for]")
@click.option("--column", "columns", metavar="NAME", multiple=True, help="A logbook's column to print on it too.")
def report(source: Path, out: Path, lab: Path | None, image: Path | None, **wanted: Any) -> None:
    """Write a report of a record or of a batch.

    A record gives an inspection report (.html, .pdf), its figure (.png, .svg, .jpg) or its profile
    (.dxf, .csv). A batch's output folder gives one report (.pdf), an index that is linked to a report
    for each file (.html), or its values for SPC software (.dfq). These reports are the working record;
    --certificate gives one page for each picture in its place.
    """
    from ..batch.history.steps import login_name
    from ..batch.workspace import Workspace, batch_of
    from ..report.certificate.register import Order
    from ..report.documents import check_suffix
    from ..report.lab import Lab, lab_of, read_lab

    found = batch_of(source)
    workspace = Workspace(source) if source.is_dir() else found and found[0]
    details = read_lab(lab) if lab else lab_of(workspace) if workspace else Lab()
    order = Order(details, wanted["number"], login_name(), wanted["reason"] or "", wanted["columns"])
    kind: Document = "draft" if wanted["draft"] else "certificate" if wanted["certificate"] else "record"
    if kind != "record":
        check_suffix(out, (".pdf",))
    elif order.reason or order.columns:
        raise UsageError("--reason and --column are for a certificate; give --certificate or --draft.")
    if workspace and source.is_dir():
        _report_batch(workspace, out, order, kind)
    else:
        _report_record(source, found, out, order, image, kind)
    say(f"Wrote {out}")


def _tracked(names: Sequence[str]) -> Iterator[str]:
    with progress(len(names)) as advance:
        for name in names:
            yield name
            advance()


def _report_batch(workspace: "Workspace", out: Path, order: "Order", kind: Document) -> None:
    from ..batch.results.rows import renew_rows
    from ..batch.running.staleness import out_of_date
    from ..batch.running.survey import damage_note
    from ..files.disk import write_atomically
    from ..report.batch_index import write_batch_index
    from ..report.certificate.register import WHOLE_FOLDER
    from ..report.documents import REPORTS, check_suffix
    from ..report.exports.qdas import qdas_bytes
    from ..report.particulars import issue_of
    from ..report.working_record.batch_report import batch_pdf

    suffix, setup = check_suffix(out, (*REPORTS, ".dfq")), workspace.setup()
    renew_rows(workspace)
    with workspace.index() as index:
        protect([workspace.source_path(setup, name) for name in index.checksums()], out)
        for name, reason in out_of_date(workspace, index).items():
            say(f"{name}: {reason} Run the batch again." if name else reason, err=True)
        if note := damage_note(workspace):
            say(note, err=True)
        for each in index.absent():
            say(f"{each.name}: {each.reason}", err=True)
    if kind != "record":
        _certify_in_batch(workspace, WHOLE_FOLDER, out, order, kind)
    elif suffix == ".pdf":
        write_atomically(out, batch_pdf(workspace, issue_of(order.lab, order.number), _tracked))
    elif suffix == ".dfq":
        content, left_out = qdas_bytes(workspace)
        write_atomically(out, content)
        if left_out:
            say(
                f"Left out: {several(left_out, 'result that is', 'results that are')} in review, rejected, failed or "
                "out of date.",
                err=True,
            )
    else:
        write_batch_index(workspace, out, order.lab, _tracked)


def _certify_in_batch(workspace: "Workspace", name: str, out: Path, order: "Order", kind: Document) -> None:
    from ..report.certificate.issuing import batch_maker, batch_register

    register = batch_register(workspace, name)
    _certify(register, name, batch_maker(workspace, name, order, _tracked), out, order, kind)


def _certify(register: "Register", subject: str, make: "Maker", out: Path, order: "Order", kind: Document) -> None:
    from ..files.disk import write_atomically

    if kind == "draft":
        write_atomically(out, make(order.draft())[0])
        return
    if (last := register.latest().get(subject)) and not order.reason and sys.stdin.isatty():
        order = order._replace(reason=click.prompt(f"This replaces certificate {last.name}. Why", err=True))
    issued, content = register.issue(subject, order, make)
    say(f"Issued certificate {issued.name}. A copy is kept as issued/{issued.file}.", err=True)
    write_atomically(out, content)


def _report_record(
    source: Path, found: "tuple[Workspace, str] | None", out: Path, order: "Order", image: Path | None, kind: Document
) -> None:
    from ..api.documents import load_record
    from ..batch.layout import ISSUED
    from ..batch.running.staleness import batch_record, one_out_of_date
    from ..files.disk import write_atomically
    from ..files.inputs import input_of
    from ..report.certificate.issuing import record_maker
    from ..report.certificate.register import Register
    from ..report.documents import DOCUMENTS, check_suffix, document_bytes
    from ..report.particulars import changed_at, issue_of
    from ..report.working_record.batch_report import item_of
    from ..report.working_record.sheets import Item

    suffix = check_suffix(out, DOCUMENTS)
    if found:
        workspace, name = found
        setup, record = workspace.setup(), batch_record(workspace, name)
        picture = input_of(image or workspace.source_path(setup, name))
        with workspace.index() as index:
            item = item_of(workspace, index, setup, name, one_out_of_date(workspace, index, name))
    else:
        record = load_record(source)
        picture = input_of(image or Path(record.source.path))
        views = [picture, *map(input_of, record.source.views)]
        checksums = zip(views, record.source.view_checksums(), strict=False)
        has_changed = any(view.sha256 not in (None, then) for view, then in checksums)
        reason = "Its file has changed since it was measured." if has_changed else ""
        item = Item(evaluated=changed_at(source), out_of_date=reason)
    protect([source, picture.path or source], out)
    if item.out_of_date:
        say(f"{source.name}: {item.out_of_date}", err=True)
    if kind == "record":
        write_atomically(out, document_bytes(record, suffix, picture, item, issue_of(order.lab, order.number)))
    elif found:
        _certify_in_batch(*found, out, order, kind)
    else:
        make = record_maker(source, record, picture, item, order)
        _certify(Register(source.parent / ISSUED), source.name, make, out, order, kind)


@click.command(cls=StrictCommand)
@click.argument("folder", type=PATH)
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any free port]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def review(folder: Path, port: int, no_browser: bool) -> None:
    """Review and correct a batch in the browser.

    FOLDER is a batch's output; or a folder of pictures, or an empty one, which is then measured into
    FOLDER/roundscan-results. Only this computer can reach the page. Ctrl-C stops it.
    """
    from ..review.server import serve

    def announce(address: str) -> None:
        say(address)
        if not no_browser:
            import webbrowser

            say("The page opens in your browser. When you have finished, press Quit there, or Ctrl-C here.", err=True)
            webbrowser.open(address)

    serve(folder, port, announce)
