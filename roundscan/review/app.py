"""The one running program of a user: which folder it shows, and what a second start does."""

import logging
import shutil
import sys
import time
import webbrowser
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from typing import Literal
from urllib.request import ProxyHandler, build_opener

from filelock import FileLock, Timeout

from ..batch.running.run import started
from ..batch.setup import Setup
from ..batch.workspace import Workspace
from ..files.disk import load_json, printable, save_json
from ..messages import wording
from ..models.base import Frozen
from ..models.errors import RoundscanError
from ..models.options.labels import without_flags
from . import dialogs
from .desk import RESULTS_FOLDER
from .home import home
from .server import serve

WAIT_S = 60
"""For another start that has no address yet, or is still writing its summary after Quit."""
ANSWER_S = 5
PAUSE_S = 0.2
MEMORY = "app.json"
WANTED = "wanted.json"
SAMPLES = Path(sys.prefix).parent / "samples"
"""Where the Windows installer puts them."""
log = logging.getLogger(__name__)


class Remembered(Frozen):
    format: Literal[1] = 1
    folder: str = ""
    address: str = ""
    """Of the running page. It holds the token, so only this user may read it."""


def run(given: Path | None) -> None:
    """Show a folder: in the running program if there is one, and else in this one."""
    if given and not given.is_dir():
        dialogs.tell(wording("folder-missing/page", path=printable(given)))
        given = None
    deadline = time.monotonic() + WAIT_S
    while time.monotonic() < deadline:
        with suppress(Timeout), FileLock(home() / "app.lock", blocking=False):
            _show_folders(given)
            return
        if _go_to_running(given):
            return
        time.sleep(PAUSE_S)
    dialogs.tell("roundscan is already running, and is waiting for a folder; look for its window.")


def _remembered(name: str = MEMORY) -> Remembered:
    with suppress(RoundscanError):
        return load_json(home() / name, Remembered, "memory")
    return Remembered()


def _show_folders(given: Path | None) -> None:
    last = _remembered().folder
    save_json(home() / MEMORY, Remembered(folder=last))
    (home() / WANTED).unlink(missing_ok=True)

    def announce(address: str) -> None:
        log.info("Showing %s", folder)
        save_json(home() / MEMORY, Remembered(folder=str(folder), address=address))
        webbrowser.open(address)

    folder = given or (Path(last) if last and Path(last).is_dir() else _choose(None))
    while folder:
        try:
            switch = serve(folder, 0, announce, can_switch=True)
        except RoundscanError as error:
            log.error("%s", error)
            if not dialogs.tell(without_flags(str(error))):
                raise SystemExit(1) from None
            folder = _choose(folder)
        else:
            save_json(home() / MEMORY, Remembered(folder=str(folder)))
            folder = (_wanted() or _choose(folder) or folder) if switch else None


def _wanted() -> Path | None:
    """Return the folder that a second start was given."""
    folder = _remembered(WANTED).folder
    (home() / WANTED).unlink(missing_ok=True)
    return Path(folder) if folder else None


def _choose(near: Path | None) -> Path | None:
    choice = dialogs.ask_for_folder(near, has_samples=(SAMPLES / "logbook.csv").is_file())
    return own_samples() if choice == "samples" else choice


def own_samples() -> Path:
    """Copy the samples to the user's home folder, so that no result lies among the program's files."""
    folder = Path.home() / "roundscan samples"
    if not folder.exists():
        shutil.copytree(SAMPLES, folder)
        with started(Workspace(folder / RESULTS_FOLDER), Setup(folder="..", manifest="../logbook.csv")):
            pass
    return folder


def _go_to_running(given: Path | None) -> bool:
    """Hand over to the running page. Return False if it does not answer, since it is still starting or is quitting."""
    running = _remembered()

    def ask(route: str, body: bytes | None = None) -> None:
        address = running.address.replace("/?", f"/api/{route}")
        build_opener(ProxyHandler({})).open(
            address, body, ANSWER_S
        ).close()  # An office's proxy must not get the token.

    if not running.address:
        return False
    try:
        ask("alive?")
        if given in (None, Path(running.folder)):
            webbrowser.open(running.address)
        else:
            save_json(home() / WANTED, Remembered(folder=str(given)))
            ask("leave?", b'{"switch": true}')
    except (OSError, HTTPException):
        return False
    return True
