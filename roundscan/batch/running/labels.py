"""Reads the labels of a folder's charts, without storing anything."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from ...models.options.settings import Settings
from ...models.records.label import Label
from ...models.records.results import Record
from ..history.corrections import Correction
from .tasks import Job, Outcome, Task


def read_labels(
    paths: Mapping[str, Path], run: Callable[[Iterator[Task]], Iterator[tuple[Task, Outcome]]]
) -> Iterator[tuple[str, Label | None]]:
    """Yield each file's name with its label."""
    job = Job(kind="chart", settings=Settings(), linked_sha256={})
    for task, outcome in run(Task(name, str(path), job, Correction()) for name, path in paths.items()):
        yield task.name, only_label(Record.model_validate_json(outcome.record))


def only_label(record: Record) -> Label | None:
    """Return the label of a file that has one trace. One row of a logbook cannot hold the values of several."""
    return record.label if len(record.results) == 1 else None
