"""Uses an installed roundscan as a user would. Run it with the installed Python, and give it an empty folder."""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import winreg
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

INSTALLED = Path(sys.prefix).parent
PATIENCE_S = 180
COMMAND_LIMIT_S = 900  # Far more than the batch takes on a busy machine, so only a hang reaches it.
NEEDS_ATTENTION = (3, 4)
FOLDER_MENU = r"Software\Classes\Directory\shell\roundscan\command"


def roundscan(*arguments: object, may_end: tuple[int, ...] = ()) -> str:
    command = [INSTALLED / "bin/roundscan.exe", *map(str, arguments)]
    # A file, since a pipe may never close: Wine's desktop inherits the error stream of whatever first needs it.
    with tempfile.TemporaryFile() as error_file:
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=error_file, timeout=COMMAND_LIMIT_S, check=False)
        error_file.seek(0)
        errors = error_file.read()
    assert done.returncode in (0, *may_end) and b"Traceback" not in errors, (done, errors)
    return done.stdout.decode("utf-8", "replace")


def registered(key: str, name: str = "") -> str:
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
        return winreg.QueryValueEx(opened, name)[0]


def try_entries() -> None:
    assert str(INSTALLED / "bin") in registered("Environment", "Path").split(";")
    assert str(INSTALLED / "python/pythonw.exe") in registered(FOLDER_MENU)
    programs = registered(r"Software\Microsoft\Windows\CurrentVersion\Explorer\Shell Folders", "Programs")
    assert Path(programs, "roundscan.lnk").is_file()
    assert "libheif" in (INSTALLED / "licences/README.txt").read_text("utf-8")


def try_chart() -> None:
    """With no magnification given, so that the printed one has to be read."""
    record = json.loads(roundscan("chart", "samples/oval-spool.jpg", "--reading", 19.9815, "--json", may_end=(3,)))
    assert abs(record["results"][0]["diameter_mm"]["lsc"] - 19.978) < 1e-4, record["messages"]


def try_batch_and_report() -> None:
    options = ["--manifest", "samples/logbook.csv", "--out", "measured", "--workers", 2]
    roundscan("batch", "samples", *options, may_end=NEEDS_ATTENTION)
    with Path("measured/summary.csv").open(encoding="utf-8-sig") as file:
        statuses = {row["file"]: row["status"] for row in csv.DictReader(file)}
    assert statuses["oval-spool.jpg"] == "ok" and "failed" not in statuses.values(), statuses
    roundscan("report", "measured", "--lab", "samples/lab.toml", "--out", "all.pdf")
    assert Path("all.pdf").read_bytes().startswith(b"%PDF")


def try_launcher() -> None:
    """Starts what Explorer's menu starts, fetches the page, and quits as the page does."""
    (folder := Path("no pictures yet").resolve()).mkdir()
    opened = Path("opened.txt")
    (browser := Path("browser.bat").resolve()).write_text(f"@>{opened} echo %*\n")
    command = registered(FOLDER_MENU).replace("%V", str(folder))
    fetch = build_opener(ProxyHandler({})).open
    program = subprocess.Popen(command, env=os.environ | {"BROWSER": str(browser)})
    try:
        deadline = time.monotonic() + PATIENCE_S
        while not (opened.is_file() and (address := opened.read_text().strip())):
            assert program.poll() is None and time.monotonic() < deadline, "The launcher opened no page."
            time.sleep(0.5)
        assert b"<title>roundscan" in fetch(address, None, PATIENCE_S).read()
        fetch(address.replace("/?", "/api/leave?"), b"", PATIENCE_S).close()
        assert program.wait(PATIENCE_S) == 0
    finally:
        program.kill()


if __name__ == "__main__":
    shutil.copytree(INSTALLED / "samples", Path(sys.argv[1], "samples"))
    os.chdir(sys.argv[1])
    os.environ["ROUNDSCAN_HOME"] = str(Path("settings").resolve())
    for step in (try_entries, try_chart, try_batch_and_report, try_launcher):
        step()
        print(f"{step.__name__}: works", flush=True)
