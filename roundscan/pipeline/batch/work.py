"""What a worker does with a task: as little as the stored records allow."""

import json
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from ...models.base import Kind
from ...models.decisions import decided
from ...models.errors import RoundscanError, UsageError
from ...models.results import Record, failed_record
from ...models.settings import Settings
from ..measure import evaluate_again, measure, measure_any
from ..sources import source_of
from .rows import summary_rows
from .tasks import Outcome, Task


def work(task: Task) -> Outcome:
    earlier = []
    for content in task.earlier:
        with suppress(ValidationError):  # a damaged record is simply made again
            earlier.append(Record.model_validate_json(content))
    record, read_pixels = _record(task, task.job.kind, task.job.settings, earlier)
    reviewed = None
    if task.correction.edits:
        kind, settings = task.job.kind or (record.command if record.results else None), task.job.settings
        try:
            for edit in task.correction.for_image(record.source.sha256):
                kind, settings = edit.kind or kind, settings.changed(edit.changes)
            reviewed = _record(task, kind, settings, [record, *earlier])[0]  # type: ignore[arg-type]
        except UsageError as error:
            reviewed = failed_record(record.command, record.source, settings, error)
        reviewed = decided(reviewed, task.correction, task.job.settings)
    return outcome_of(task, record, reviewed, read_pixels=read_pixels)


def outcome_of(task: Task, record: Record, reviewed: Record | None, *, read_pixels: bool) -> Outcome:
    current, review = reviewed or record, task.correction.state(record.source.sha256)
    facts = {"file": task.name, "review": review, "automatic_status": record.status if reviewed else None}
    facts["reviewed_at"] = task.correction.edits[-1].time if reviewed else None
    return Outcome(
        record=record.model_dump_json().encode(),
        reviewed=reviewed.model_dump_json().encode() if reviewed else None,
        sha256=record.source.sha256,
        status=current.status,
        review=review,
        verdict=current.verdict,
        rows=json.dumps([facts | row for row in summary_rows(current)]),
        codes=tuple(message.code for message in record.messages),
        effort="measured" if read_pixels else "evaluated again",
    )


def _record(task: Task, kind: Kind | None, settings: Settings, earlier: list[Record]) -> tuple[Record, bool]:
    path = Path(task.path)
    try:
        for old in earlier:
            own = settings.for_command(old.command)
            source = source_of(path, own)
            same_files = (old.source.sha256, old.source.linked_sha256) == (source.sha256, source.linked_sha256)
            # A label is read only while no magnification is given.
            needs_label = old.settings.chart_magnification() and not own.chart_magnification()
            usable = old.results and kind in (None, old.command) and old.version == task.job.version
            if usable and same_files and own.same_pixels(old.settings) and not needs_label:
                notes = tuple(each for each in old.messages if each.code.endswith("-unread"))
                return evaluate_again(old.model_copy(update={"source": source, "messages": notes}), own), False
        return (measure(kind, path, settings) if kind else measure_any(path, settings)), True
    except RoundscanError as error:
        return failed_record(kind or "chart", source_of(path, settings), settings, error), True
