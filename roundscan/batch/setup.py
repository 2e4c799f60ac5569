"""A batch's setup: its folder of pictures, its logbook and its options."""

import os
from pathlib import Path, PurePosixPath
from typing import Literal

from ..files.disk import ordinary
from ..models.base import Frozen, Kind
from ..models.options.labels import label_of, labelled
from ..models.options.settings import Settings

SETUP_FILE = "batch.json"
SHOWN_DIGITS = 8
"""Of a checksum. They are enough to tell two versions of a file apart."""


class Setup(Frozen):
    """What the last run was asked to do."""

    format: Literal[2] = 2
    revision: int = 0
    """Counts the changes, so that the newer of two copies can be told."""
    folder: str
    """From the output folder where possible, so that the two can move together."""
    kind: Kind | None = None
    settings: Settings = Settings()
    manifest: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    column_uses: dict[str, str] = {}
    row_files: dict[str, str] = {}
    """These two override how the logbook's headings and file names were matched."""
    cells: dict[str, dict[str, str]] = {}
    """By a picture's name, the cells that were typed on the page. They are laid over the logbook's own columns."""
    links: dict[str, str] = {}
    """The files that `settings` names, from the output folder, so that they can move with it."""
    checksums: dict[str, str] = {}
    """Of those files and of the logbook, so that the audit trail shows an edit of them."""

    def described(self) -> dict[str, str]:
        """Return all that a person can set, by the names that the page has for it."""
        facts = {"Folder": self.folder, label_of("kind"): self.kind, "Sheet": self.sheet, "Encoding": self.encoding}
        facts |= {"Logbook": self.manifest and PurePosixPath(self.manifest).name}
        facts |= {f"Column “{heading}”": label_of(use) or "only copied" for heading, use in self.column_uses.items()}
        facts |= {f"Row “{written}”": name for written, name in self.row_files.items()}
        facts |= {f"“{name}”: {key}": text for name, row in self.cells.items() for key, text in row.items()}
        facts |= {f"{label_of(key)}'s checksum": value[:SHOWN_DIGITS] for key, value in self.checksums.items()}
        return labelled(self.settings) | {name: text for name, text in facts.items() if text}


def link_to(path: Path, out: Path) -> str:
    """Return a path from the output folder, or an absolute one if it is on another drive."""
    try:
        return Path(os.path.relpath(ordinary(path).resolve(), ordinary(out).resolve())).as_posix()
    except ValueError:
        return str(path.resolve())
