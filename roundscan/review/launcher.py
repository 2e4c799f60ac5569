"""roundscan-app: opens the review page with a double click, and no terminal."""

import multiprocessing
import sys
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Literal

import click
from filelock import FileLock, Timeout

from ..files.disk import load_json, save_json
from ..models.base import Frozen
from ..models.errors import RoundscanError
from ..models.options.labels import without_flags
from .user import home as user_home

WAIT_S, PAUSE_S = 20, 0.2
"""For a first start that has not got as far as its address."""


class Remembered(Frozen):
    format: Literal[1] = 1
    folder: str = ""
    address: str = ""
    """Of the running page. It holds the token, so only this user may read it."""


def main() -> None:
    multiprocessing.freeze_support()
    if sys.argv[1:2] in (["-h"], ["--help"]):
        click.echo(
            "Usage: roundscan-app [FOLDER]\n\nOpens the page on FOLDER, or else on the folder that you used last."
        )
        return
    home = user_home()
    try:
        home.mkdir(0o700, parents=True, exist_ok=True)
        with FileLock(home / "app.lock", blocking=False):
            _run(home / "app.json", Path(sys.argv[1]) if sys.argv[1:] else None)
    except Timeout:
        _go_to_running(home / "app.json")
    except (RoundscanError, OSError) as error:
        _tell(without_flags(str(error)))
        sys.exit(1)


def _remembered(path: Path) -> Remembered:
    with suppress(RoundscanError):
        return load_json(path, Remembered, "memory")
    return Remembered()


def _run(memory: Path, given: Path | None) -> None:
    last = _remembered(memory).folder
    save_json(memory, Remembered(folder=last))
    from .server import serve

    def announce(address: str) -> None:
        save_json(memory, Remembered(folder=str(folder), address=address))
        webbrowser.open(address)

    folder = given.resolve() if given else Path(last) if last and Path(last).is_dir() else _ask_for_folder(None)
    while folder:
        try:
            switch = serve(folder, 0, announce, can_switch=True)
        except RoundscanError as error:
            if not _tell(without_flags(str(error))):
                raise SystemExit(1) from None
            folder = _ask_for_folder(folder)
        else:
            save_json(memory, Remembered(folder=str(folder)))
            folder = (_ask_for_folder(folder) or folder) if switch else None


def _go_to_running(memory: Path) -> None:
    for _ in range(round(WAIT_S / PAUSE_S)):
        if address := _remembered(memory).address:
            webbrowser.open(address)
            return
        time.sleep(PAUSE_S)
    _tell("roundscan is already running, and is waiting for a folder; look for its window.")


def _ask_for_folder(near: Path | None) -> Path | None:
    """By the system's own dialog, so that the page never gets to see other folders."""
    try:
        from tkinter import Tk, filedialog

        root = Tk()
    except Exception:  # Python has no Tk, or there is no screen for it
        (folder := Path.home() / "roundscan").mkdir(exist_ok=True)
        return folder
    root.withdraw()
    root.attributes("-topmost", True)
    chosen = filedialog.askdirectory(title="Choose the folder of pictures", initialdir=near, mustexist=True)
    root.destroy()
    return Path(chosen) if chosen else None


def _tell(text: str) -> bool:
    """Says whether there was a window to show it in."""
    try:
        from tkinter import Tk, messagebox

        root = Tk()
    except Exception:
        click.echo(f"Error: {text}", err=True)
        return False
    root.withdraw()
    messagebox.showerror("roundscan", text)
    root.destroy()
    return True
