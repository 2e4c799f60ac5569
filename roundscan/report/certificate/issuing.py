"""Issues the certificate of a batch, of one of its pictures, or of a lone record."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...batch.history.migration import issuing_step
from ...batch.history.steps import Issued
from ...batch.index import Index
from ...batch.results.absent import REMOVED
from ...batch.running.staleness import UNCHECKED, one_out_of_date, out_of_date
from ...batch.running.survey import damage_note
from ...batch.setup import link_to
from ...batch.workspace import Workspace
from ...files.disk import sha256_of
from ...files.inputs import Input, input_of
from ...files.tables import column_key
from ...models.errors import UsageError
from ...models.records.results import Record
from ..particulars import Issue
from ..working_record.batch_report import Track, item_of, listed_files, shown_name
from ..working_record.sheets import Item
from .pages import as_one_part, page_of
from .pdf import Folder, certificate_bytes
from .register import WHOLE_FOLDER, Order, Register

Maker = Callable[[Issue], tuple[bytes, dict[str, str]]]
"""Makes a certificate, and returns it with the checksums of its inputs."""


def batch_register(workspace: Workspace, name: str) -> Register:
    """Open a batch's register, to issue the certificate of the picture `name`, or of `WHOLE_FOLDER`."""

    def log(entry: Issued) -> None:
        picture = workspace.picture_to_act_on(workspace.setup(), name) if name else None
        workspace.history.append(issuing_step(entry, picture))

    return replace(Register.of_batch(workspace), log=log, check_writable=workspace.check_writable)


def batch_maker(workspace: Workspace, name: str, order: Order, track: Track = iter) -> Maker:
    """Return what makes the certificate of the picture `name`, or of `WHOLE_FOLDER`."""

    def make(issue: Issue) -> tuple[bytes, dict[str, str]]:
        setup, by_name = workspace.setup(), {}
        inputs = {"logbook": sha256_of(workspace.out / setup.manifest) if setup.manifest else None}
        with workspace.index() as index:
            _check_columns(order.columns, index.headings())
            stacks = _stacks(index)
            own = next((stack for stack in stacks if name in stack), [name])
            stale = one_out_of_date(workspace, index, name) if own == [name] and name else out_of_date(workspace, index)
            names = listed_files(index) if name == WHOLE_FOLDER else own
            for each in track(names):
                record, item = workspace.current_record(each), item_of(workspace, index, setup, each, stale)
                path = workspace.current_path(each)
                inputs |= _checksums(each, record) | {link_to(path, workspace.out): sha256_of(path)}
                by_name[each] = page_of(record, input_of(workspace.source_path(setup, each)), item, order)
            folder = _folder_of(workspace, index, stale) if name == WHOLE_FOLDER else Folder([], [])
        for stack in filter(None, ([each for each in stack if each in by_name] for stack in stacks)):
            by_name |= zip(stack, as_one_part([by_name[each] for each in stack]), strict=True)
        pages = list(by_name.values())
        content = certificate_bytes(pages, issue, folder if pages[1:] or any(folder) else None)
        return content, {key: checksum for key, checksum in inputs.items() if checksum}

    return make


def _stacks(index: Index) -> list[list[str]]:
    """List the names of each part that has several charts, from the lowest up."""
    entries = filter(None, map(index.get, index.checksums()))
    return [[*below, each.name] for each in entries if (below := json.loads(each.job).get("below"))]


def _check_columns(chosen: Sequence[str], headings: Sequence[str]) -> None:
    for name in (name for name in chosen if column_key(name) not in map(column_key, headings)):
        raise UsageError(
            f"The logbook has no column “{name}” of its own; choose among {', '.join(headings) or 'none'}."
        )


def _folder_of(workspace: Workspace, index: Index, stale: Mapping[str, str]) -> Folder:
    new = [f"{shown_name(name)} (not measured)" for name in stale if name != UNCHECKED and not index.get(name)]
    # Further views and better scans are part of another picture's result.
    absent = [
        f"{shown_name(each.name)} ({'withdrawn' if each.reason == REMOVED else 'missing'})"
        for each in index.absent()
        if each.state == "missing" or each.reason == REMOVED
    ]
    warnings = (
        ["The laboratory's record of changes is damaged, and has not been checked."] if damage_note(workspace) else []
    )
    return Folder(warnings, [*new, *absent])


def record_maker(path: Path, record: Record, image: Input, item: Item, order: Order) -> Maker:
    """Return what makes the certificate of a lone record, which is at `path`."""

    def make(issue: Issue) -> tuple[bytes, dict[str, str]]:
        inputs = _checksums(image.name, record) | {path.name: sha256_of(path) or ""}
        return certificate_bytes([page_of(record, image, item, order)], issue), inputs

    return make


def _checksums(name: str, record: Record) -> dict[str, str]:
    linked = {f"{name}: {key.replace('_', ' ')}": checksum for key, checksum in record.source.linked_sha256.items()}
    return linked | ({name: record.source.sha256} if record.source.sha256 else {})
