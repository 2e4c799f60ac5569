"""Tells which of a batch's results no longer follow from its pictures, logbook and history."""

import json
from contextlib import suppress
from pathlib import Path

from ...files.disk import load_json, sha256_of, stamp
from ...models.errors import RoundscanError, failure
from ...models.options.groups import FILE_KEYS
from ...models.records.results import Record
from ..history.corrections import Correction
from ..index import Index, IndexEntry
from ..workspace import Workspace, batch_of
from .survey import BatchItem, survey, survey_names
from .tasks import Job

UNCHECKED = ""
"""Stands for a file's name where the folder or the logbook could not be read at all."""
NOT_APPLIED = "Its corrections have changed, or are not applied."
NOT_THERE = "Its picture has been removed, renamed or moved since it was measured."


def out_of_date(workspace: Workspace, index: Index) -> dict[str, str]:
    """Return each such file with its reason. Also make the index name the pictures that have gone."""
    setup = workspace.setup()
    try:
        found = survey(workspace, setup)
    except RoundscanError as error:
        return {UNCHECKED: _unchecked(error)} | lacking_corrections(workspace, index, list(index.checksums()))
    found.reconcile(workspace, index, name_gone=True)
    reasons = {name: _reason(item, index.get(name), workspace) for name, item in found.items.items()}
    unseen = [name for name in index.checksums() if name not in found.items]
    return {name: reason for name, reason in reasons.items() if reason} | lacking_corrections(workspace, index, unseen)


def one_out_of_date(workspace: Workspace, index: Index, name: str) -> dict[str, str]:
    """Do what `out_of_date` does for one picture, without listing the folder or reading its other pictures."""
    setup, entry = workspace.setup(), index.get(name)
    if entry is None or workspace.picture(name, workspace.own_path(setup, name)).is_removed:
        return {name: NOT_THERE}
    try:
        item = survey_names(
            workspace,
            setup,
            [*index.checksums(), *(each.name for each in index.absent() if each.state == "removed")],
            name,
        )
    except RoundscanError as error:
        return {UNCHECKED: _unchecked(error)} | lacking_corrections(workspace, index, [name])
    if not (item and stamp(item.path)):
        return {name: NOT_THERE}
    return {name: reason} if (reason := _reason(item, entry, workspace)) else {}


def batch_record(workspace: Workspace, name: str) -> Record:
    """Return a picture's stored record with its corrections. One that lacks any of them is refused."""
    with workspace.index() as index:
        if lacking_corrections(workspace, index, [name]):
            raise failure("file-missing/corrected-record")
    return load_json(workspace.current_path(name), Record, "record")


def corrected_record(path: Path) -> Record | None:
    """Return a record with its corrections, or None if the file is no record of a batch."""
    return batch_record(*found) if (found := batch_of(path)) else None


def _unchecked(error: RoundscanError) -> str:
    return f"The results could not be compared with the pictures and the logbook. {error}"


def lacking_corrections(workspace: Workspace, index: Index, names: list[str]) -> dict[str, str]:
    """Check stored records against the history alone, which needs no pictures."""
    state, lacking = workspace.history.state, {}
    for name in names:
        entry = index.get(name)
        sha256 = entry.sha256 if entry else workspace.current_record(name).source.sha256
        known = state.named(name) if entry else state.known()
        picture = next((each for each in known if each.scan_sha256 == sha256), None) or state.picture_at(name, sha256)
        if not _is_applied(state.correction(picture), name, entry, workspace):
            lacking[name] = NOT_APPLIED
    return lacking


def _reason(item: BatchItem, entry: IndexEntry | None, workspace: Workspace) -> str:
    if entry is None:
        return "It is new in the folder, and has not been measured."
    if entry.stamps.partition("|")[0] != stamp(item.path) and sha256_of(item.path) != entry.sha256:
        return "Its picture has changed since it was measured."
    with suppress(ValueError):
        then = Job.model_validate_json(entry.job)
        if not _has_same_inputs(then, item.job) or json.loads(entry.columns) != json.loads(item.columns):
            return "Its row in the logbook, its options or its calibration have changed since it was measured."
    return (
        "" if _is_applied(workspace.correction(item.name, item.own_path), item.name, entry, workspace) else NOT_APPLIED
    )


def _is_applied(correction: Correction, name: str, entry: IndexEntry | None, workspace: Workspace) -> bool:
    if correction.is_empty == bool(stamp(workspace.reviewed_path(name))):
        return False
    if entry is None:
        return correction.is_empty
    applied = entry.stamps.split("|")[2]
    if ":" not in applied:
        return applied == correction.fingerprint()
    # A release before 0.4 stored a file's stamp there, so only the time of the last edit can be compared.
    is_damaged = correction.damaged_lines or correction.is_incomplete
    return not is_damaged and json.loads(entry.rows)[0].get("reviewed_at") == correction.reviewed_at


def _has_same_inputs(then: Job, now: Job) -> bool:
    """Compare two jobs. Files count by their content, since a folder may have moved."""
    settings = (job.settings.model_dump(exclude=set(FILE_KEYS)) for job in (then, now))
    return next(settings) == next(settings) and (then.kind, then.linked_sha256) == (now.kind, now.linked_sha256)
