"""The windowed program, with no terminal to write to."""

import json
import logging
import os
import socket
import subprocess
import sys
import threading
import time
import weakref
from urllib.request import urlopen

import pytest
from conftest import SAMPLES
from filelock import FileLock

from roundscan.batch.running.survey import survey
from roundscan.files.disk import save_json
from roundscan.review import app, dialogs
from roundscan.review.desk import open_workspace
from roundscan.review.launcher import main

NO_CONSOLE = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
START = """
import sys, webbrowser
from roundscan.review import dialogs
from roundscan.review.launcher import main
dialogs.tell = repr
def note(address):
    with open(sys.argv[0], "a") as file:
        print(address, file=file)
sys.argv, sys.stdout, sys.stderr, webbrowser.open = sys.argv[1:], None, None, note
main()
"""


def test_a_second_start_goes_to_the_first_and_the_next_opens_the_last_folder(tmp_path):
    (folder := tmp_path / "order 17").mkdir()
    (opened := tmp_path / "opened.txt").touch()

    def start(*arguments):
        count = len(opened.read_text().split())
        home = {"ROUNDSCAN_HOME": str(tmp_path / "home")}
        process = subprocess.Popen(
            [sys.executable, "-c", START, opened, *arguments], env=os.environ | home, **NO_CONSOLE
        )
        processes.append(process)
        deadline = time.monotonic() + 60
        while len(opened.read_text().split()) == count and time.monotonic() < deadline:
            time.sleep(0.1)
        return process, opened.read_text().split()[count]

    def ask(address, route, body=None):
        with urlopen(address.replace("/?", f"/api/{route}?"), body, timeout=60) as answer:
            return json.load(answer)

    processes = []
    try:
        (first, address), (second, again) = start(folder), start()
        assert (again, second.wait(60)) == (address, 0)
        (other := tmp_path / "order 18").mkdir()
        third, address = start(other)
        assert (ask(address, "folder")["name"], third.wait(60), first.poll()) == ("order 18", 0, None)
        mistyped, again = start(tmp_path / "odrer 19")
        assert (again, mistyped.wait(60), ask(address, "folder")["name"]) == (address, 0, "order 18")
        ask(address, "leave", b"")
        assert (ask(start()[1], "folder")["name"], first.wait(60)) == ("order 18", 0)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_start_just_after_quit_waits_for_the_first_to_end(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUNDSCAN_HOME", str(tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as closed:
        address = f"http://127.0.0.1:{closed.getsockname()[1]}/?token=old"
    save_json(tmp_path / app.MEMORY, app.Remembered(folder=str(tmp_path), address=address))
    shown, quitting = [], FileLock(tmp_path / "app.lock").acquire().lock
    monkeypatch.setattr(app.time, "sleep", lambda _: quitting.release())
    monkeypatch.setattr(app.webbrowser, "open", shown.append)
    monkeypatch.setattr(app, "_show_folders", shown.append)
    app.run(None)
    assert shown == [None]


def test_asking_for_help_is_not_taken_for_a_folder(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["roundscan-app", "--help"])
    main()
    assert capsys.readouterr().out.startswith("Usage: roundscan-app [FOLDER]")


def test_a_start_that_fails_says_why_and_where_the_log_is(tmp_path, monkeypatch):
    def broken(_):
        raise ImportError("DLL load failed")

    told = []
    monkeypatch.setenv("ROUNDSCAN_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["roundscan-app"])
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    monkeypatch.setattr(dialogs, "while_starting", broken)
    monkeypatch.setattr(dialogs, "tell", told.append)
    with pytest.raises(SystemExit):
        main()
    logging.getLogger().handlers[0].close()
    assert "DLL load failed" in told[0] and str(tmp_path / "roundscan.log") in told[0]
    assert "Traceback" in (tmp_path / "roundscan.log").read_text("utf-8")


def test_the_samples_are_copied_for_the_user_with_their_logbook(tmp_path, monkeypatch):
    monkeypatch.setattr(app, "SAMPLES", SAMPLES)
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    workspace = open_workspace(app.own_samples())
    found = survey(workspace, workspace.setup())
    assert (found.items["oval-spool.jpg"].job.settings.magnification, found.files_without_row) == (2000, [])


@pytest.mark.parametrize(
    "show",
    [
        lambda: dialogs.while_starting(int),
        lambda: dialogs.ask_for_folder(None, has_samples=True),
        lambda: dialogs.tell(""),
    ],
    ids=["starting", "asking", "telling"],
)
def test_a_window_is_freed_before_another_thread_can_free_it(show, tmp_path, monkeypatch):
    """There may be no screen, so an object that refers to itself, as Tk's do, stands in for the window."""
    windows = []

    def window():
        stand_in = threading.Event()
        stand_in.master = stand_in
        windows.append(weakref.ref(stand_in))

    monkeypatch.setattr(dialogs, "_window", window)
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    show()
    assert [each() for each in windows] == [None]
