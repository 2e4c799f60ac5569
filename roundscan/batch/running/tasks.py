"""One file's work, as it goes to a worker and comes back."""

import json
from dataclasses import dataclass
from typing import Literal

from ...models.base import Frozen, Kind
from ...models.options.groups import LIMIT_KEYS
from ...models.options.settings import Settings
from ...version import __version__
from ..history.corrections import Correction

WHERE_THEY_FIT = ("pixel_size_um", *LIMIT_KEYS)
"""A folder's pixel size is its camera's, and says nothing of its charts. Nor is its thread class for its washers."""


class Job(Frozen):
    """All that a record depends on, but for the image."""

    version: str = __version__
    kind: Kind | None
    settings: Settings
    linked_sha256: dict[str, str]
    doubts: tuple[str, ...] = ()
    """What is wrong with the file's rows in the logbook."""
    own_keys: tuple[str, ...] = ()
    """Of the options that hold for a folder only where they fit: those that were given for this very file."""
    identity: dict[str, str] = {}
    """The part and the date that the logbook gives, which a chart's label is checked against."""
    below: tuple[str, ...] = ()
    """For a part's highest section: its other charts."""
    views: tuple[str, ...] = ()
    """For a part's first view on a stage: the paths of its other views, from the first one's folder."""

    def text(self) -> str:
        """Return the job as JSON, which the index keeps."""
        return json.dumps({"version": self.version} | self.model_dump(mode="json", exclude_defaults=True))


@dataclass(frozen=True)
class Task:
    """What a worker is sent for one file."""

    name: str
    path: str
    job: Job
    correction: Correction
    earlier: tuple[bytes, ...] = ()
    """Stored records of this file, whose traces may spare reading the image."""
    below: tuple[bytes, ...] = ()
    """The records of the job's other charts; empty where there is none."""


@dataclass(frozen=True)
class Outcome:
    """What a worker sends back."""

    record: bytes
    reviewed: bytes | None
    sha256: str | None
    status: str
    review: str
    verdict: str | None
    rows: str
    codes: tuple[str, ...]
    effort: Literal["measured", "evaluated again"]
