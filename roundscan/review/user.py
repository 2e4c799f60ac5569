"""What is remembered for the user from one folder to the next: their name, and their laboratory's details."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

from ..files.disk import load_json, save_json, write_atomically
from ..models.base import Frozen
from ..models.errors import RoundscanError
from ..report.lab import STORED_LAB, STORED_LOGO, Lab, stored_lab
from .home import home

USER = "user.json"
OF_ONE_JOB = ("customer", "received", "conditions")
"""These details would be wrong on the next folder's report."""


class User(Frozen):
    format: Literal[1] = 1
    name: str = ""


def remembered_name() -> str:
    with suppress(RoundscanError):
        return load_json(home() / USER, User, "memory").name
    return ""


def remember_name(name: str) -> None:
    with suppress(RoundscanError, OSError):  # the page works without a home to write to
        home().mkdir(0o700, parents=True, exist_ok=True)
        save_json(home() / USER, User(name=name.strip()))


def remember_lab(folder: Path) -> None:
    """`folder` holds a batch's settings."""
    with suppress(RoundscanError, OSError):
        home().mkdir(0o700, parents=True, exist_ok=True)
        _copy_lab(folder, home())


def adopt_lab(folder: Path) -> None:
    """Gives the user's details to a batch that has none."""
    if (home() / STORED_LAB).is_file() and not (folder / STORED_LAB).exists():
        with suppress(RoundscanError, OSError):
            _copy_lab(home(), folder)


def _copy_lab(source: Path, target: Path) -> None:
    lab = stored_lab(source)
    details = {key: text for key, text in lab.details.items() if key not in OF_ONE_JOB}
    if lab.logo:
        write_atomically(target / STORED_LOGO, Path(lab.logo).read_bytes())
    save_json(target / STORED_LAB, Lab(details=details, logo=STORED_LOGO if lab.logo else None), 2)
