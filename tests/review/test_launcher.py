"""The windowed program, with no terminal to write to."""

import json
import os
import subprocess
import sys
import time
from urllib.request import urlopen

from roundscan.review.launcher import main

START = """
import sys, webbrowser
from roundscan.review.launcher import main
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
        process = subprocess.Popen([sys.executable, "-c", START, opened, *arguments], env=os.environ | home)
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
        ask(address, "leave", b"")
        assert first.wait(60) == 0
        assert ask(start()[1], "folder")["name"] == "order 17"
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_asking_for_help_is_not_taken_for_a_folder(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["roundscan-app", "--help"])
    main()
    assert capsys.readouterr().out.startswith("Usage: roundscan-app [FOLDER]")
