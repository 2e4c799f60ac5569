"""One file's work, as it goes to a worker and comes back."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...models.base import Frozen, Kind
from ...models.corrections import Correction
from ...models.errors import RoundscanError
from ...models.settings import Settings
from ...version import __version__


class Job(Frozen):
    """All that a record depends on, but for the image."""

    version: str = __version__
    kind: Kind | None
    settings: Settings
    linked_sha256: dict[str, str]

    def text(self) -> str:
        return json.dumps({"version": self.version} | self.model_dump(mode="json", exclude_defaults=True))


@dataclass(frozen=True)
class Task:
    name: str
    path: str
    job: Job
    correction: Correction
    earlier: tuple[bytes, ...] = ()
    """Stored records of this file, whose traces may spare reading the image."""


@dataclass(frozen=True)
class Outcome:
    record: bytes
    reviewed: bytes | None
    sha256: str | None
    status: str
    review: str
    verdict: str | None
    rows: str
    codes: tuple[str, ...]
    effort: Literal["measured", "evaluated again"]


def run_task(task: Task) -> Outcome:
    from .work import work

    return work(task)


def lost_task(task: Task, error: RoundscanError) -> Outcome:
    """The outcome of a task whose worker never answered."""
    from ...models.results import failed_record
    from ..sources import source_of
    from .work import outcome_of

    source = source_of(Path(task.path), task.job.settings)
    record = failed_record(task.job.kind or "chart", source, task.job.settings, error)
    return outcome_of(task, record, None, read_pixels=True)
