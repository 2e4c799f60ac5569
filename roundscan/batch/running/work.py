"""What a worker does with a task: as little as the stored records allow."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

from pydantic import ValidationError

from ...files.inputs import Input, input_of
from ...models.base import Message, doubt
from ...models.errors import RoundscanError, UsageError
from ...models.options.groups import LIMIT_KEYS, OPTIONS
from ...models.options.settings import Settings
from ...models.records.results import Command, Record, SectionResult, failed_record
from ...models.relations.cylinders import Level
from ...pipeline.measure import evaluate_again, measure, measure_any
from ..history.decisions import REVIEW_CODES, decided
from ..results.rows import index_rows
from .stacks import levels_below
from .tasks import Job, Outcome, Task

FOLDER_CODES = ("section-unfit", "logbook-cell", "pixel-size-shared", "limits-not-applied")
"""What a batch has added to a record, and adds afresh."""


def run_task(task: Task, given: Input | None = None) -> Outcome:
    """Measure a picture or evaluate it again, and apply its corrections. `given` spares opening it."""
    picture, job = given if given and str(given.path) == task.path else input_of(task.path), task.job
    if job.views:
        folder = Path(task.path).parent
        picture = Input.of_views(
            [input_of(task.path), *(input_of(os.path.normpath(folder / each)) for each in job.views)]
        )

    def earlier() -> Iterator[Record]:
        return filter(None, map(_parsed, task.earlier))

    def automatic() -> tuple[Record, bool]:
        return _record(picture, job, job.kind, earlier())

    record, read_pixels = picture.memory.recall(job.text(), automatic) if picture.memory else automatic()
    below, added = _from_folder(task)
    record = _with(record, *added, below=below)
    reviewed, correction = None, task.correction.for_scan(record.source.sha256)
    if not correction.is_empty:
        kind: Command | None = job.kind or (record.command if record.findings else None)
        try:
            for edit, changes in zip(correction.edits, correction.changes(), strict=True):
                kind = edit.kind or kind
                changed = {"settings": job.settings.changed(changes), "own_keys": (*job.own_keys, *changes)}
                job = job.model_copy(update=changed)
            # A picture with a memory is read again sooner than its records are.
            known = [record] if picture.memory and job.settings.has_hand_marks() else chain([record], earlier())
            reviewed = _record(picture, job, kind, known)[0]
        except UsageError as error:
            reviewed = failed_record(record.command, record.source, job.settings, error)
        reviewed = decided(_with(reviewed, *added, below=below), correction, task.job.settings, below)
    return _outcome_of(task, record, reviewed, read_pixels=read_pixels)


def _from_folder(task: Task) -> tuple[list[Level], list[Message]]:
    """Return the sections of the part's other charts, and the doubts about those and about the logbook."""
    doubts = [doubt("logbook-cell", text=text) for text in task.job.doubts]
    below, unfit = levels_below(list(zip(task.job.below, map(_parsed, task.below), strict=True)))
    return below, doubts + unfit


def _parsed(content: bytes) -> Record | None:
    with suppress(ValidationError):  # a damaged record is simply made again
        return Record.model_validate_json(content)
    return None


def lost_task(task: Task, error: RoundscanError) -> Outcome:
    """Make the outcome of a task whose worker never answered."""
    source = input_of(task.path).source(task.job.settings)
    record = failed_record(task.job.kind or "chart", source, task.job.settings, error)
    return _outcome_of(task, record, None, read_pixels=True)


def _outcome_of(task: Task, record: Record, reviewed: Record | None, *, read_pixels: bool) -> Outcome:
    current, correction = reviewed or record, task.correction.for_scan(record.source.sha256)
    review = correction.state(current) if reviewed else ""
    rows = index_rows(
        current,
        file=task.name,
        review=review,
        automatic_status=record.status if reviewed else None,
        reviewed_at=correction.reviewed_at,
    )
    return Outcome(
        record=record.model_dump_json().encode(),
        reviewed=reviewed.model_dump_json().encode() if reviewed else None,
        sha256=record.source.sha256,
        status=current.status,
        review=review,
        verdict=current.verdict,
        rows=rows,
        codes=tuple(message.code for message in record.messages),
        effort="measured" if read_pixels else "evaluated again",
    )


def _record(given: Input, job: Job, kind: Command | None, earlier: Iterable[Record]) -> tuple[Record, bool]:
    """Return the record, and whether the picture had to be read for it."""
    kind = "inspect" if job.settings.plan and kind != "chart" else None if kind == "inspect" else kind
    settings = job.settings
    as_chart = settings.changed({key: text for key, text in job.identity.items() if not getattr(settings, key)})
    if "pixel_size_um" not in job.own_keys and (not job.kind or settings.chart_magnification()):
        as_chart = as_chart.model_copy(update={"pixel_size_um": None})
    other_side = "diameter_limits_mm" if settings.bore else "bore_limits_mm"
    if settings.diameter_limits_mm and settings.bore_limits_mm and other_side not in job.own_keys:
        # In a folder of shafts and sleeves, the logbook has said which of the two this chart shows.
        as_chart = as_chart.changed({other_side: None})
    try:
        record = _evaluated_again(given, job.version, kind, settings, as_chart, earlier)
        read_pixels = record is None
        if record is None and kind:
            record = measure(kind, given, as_chart if kind == "chart" else settings)
        record = record or measure_any(given, settings, as_chart)
        if as_chart.pixel_size_um != settings.pixel_size_um and _lacks_grid_and_scale(record):
            record, read_pixels = _with(measure("chart", given, settings), doubt("pixel-size-shared")), True
        return _with(record, *_about_other_limits(record, job)), read_pixels
    except RoundscanError as error:
        return failed_record(kind or "chart", given.source(settings), settings, error), True


def _evaluated_again(
    given: Input, version: str, kind: Command | None, settings: Settings, as_chart: Settings, earlier: Iterable[Record]
) -> Record | None:
    """Evaluate a stored record that was read from the same files in the same way, if there is one.

    A screen that was taken for a chart is looked at again once its diameter is given.
    """
    for old in earlier:
        own = (as_chart if old.command == "chart" else settings).for_command(old.command)
        source = given.source(own)
        same_files = (old.source.sha256, old.source.linked_sha256) == (source.sha256, source.linked_sha256)
        usable = old.findings and kind in (None, old.command) and old.version == version
        usable = usable and not (kind is None and old.command == "chart" and settings.screen_diameter_mm)
        if usable and same_files and own.same_pixels(old.settings):
            notes = tuple(each for each in old.messages if each.code not in (*REVIEW_CODES, *FOLDER_CODES))
            return evaluate_again(old.model_copy(update={"source": source, "messages": notes, "settings": own}), own)
    return None


def _lacks_grid_and_scale(record: Record) -> bool:
    sections = [each for each in record.results if isinstance(each, SectionResult)]
    if record.command != "chart" or any(each.observed.frame and each.observed.frame.division_mm for each in sections):
        return False
    return any(message.code == "no-magnification" for message in record.all_messages)


def _about_other_limits(record: Record, job: Job) -> list[Message]:
    """Doubt limits that this kind of picture cannot take, unless it has others and they are only the folder's."""
    given = [option for option in OPTIONS if option.key in LIMIT_KEYS and getattr(job.settings, option.key)]
    unused = [option for option in given if not option.serves(record.command)]
    is_judged = any(
        option.serves(record.command) and not option.key.startswith(("distance", "angle")) for option in given
    )
    flags = [f"--{option.flag}" for option in unused if option.key in job.own_keys or not is_judged]
    if not (flags and record.findings):
        return []
    return [doubt("limits-not-applied", command=record.command, flags=" or ".join(flags))]


def _with(record: Record, *messages: Message, below: Sequence[Level] = ()) -> Record:
    if not (messages or below):
        return record
    return evaluate_again(record.model_copy(update={"messages": (*record.messages, *messages)}), record.settings, below)
