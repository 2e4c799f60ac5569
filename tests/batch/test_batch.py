import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import openpyxl
import psutil
import pytest
from conftest import ROUNDSCAN, SAMPLES, run
from faulty_worker import faulty
from pytest import approx

from roundscan.batch.running import pools
from roundscan.batch.workspace import Workspace
from roundscan.report.exports import summary as summaries

CHARTS = ("--kind", "chart", "--magnification", "2000")
posix_only = pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")


def fill(folder, *names):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        shutil.copy(SAMPLES / "oval-spool.jpg", folder / name)
    return folder


def summary(out, name="summary.csv"):
    with (out / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def records(out):
    return {path.name: path.read_bytes() for path in out.glob("records/**/*.json")}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def started(*command):
    with subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for each in [*psutil.Process(process.pid).children(True), process]:
                    with suppress(psutil.NoSuchProcess):
                        each.kill()


@pytest.mark.slow
def test_a_mixed_folder_with_its_logbook(tmp_path):
    scans = shutil.copytree(SAMPLES, tmp_path / "scans")
    (scans / "deep").mkdir()
    (scans / "deep" / "=cut.jpg").write_bytes((SAMPLES / "washer.jpg").read_bytes()[:3000])
    with (scans / "logbook.csv").open("a") as file:
        file.write("lost,,,,,,,,,,\n=cut,,,,,,,,,=1+1,\n")
    before = {path: path.read_bytes() for path in scans.rglob("*.*")}
    command = ("batch", scans, "--out", scans / "out", "--manifest", scans / "logbook.csv")
    done = run(*command)
    assert (done.returncode, "21 ok, 1 needs review, 1 failed" in done.stdout, "row 27: lost" in done.stderr) == (
        1,
        True,
        True,
    )
    rows = {(row["file"], row["result"]): row for row in summary(scans / "out")}
    kinds = {name: row["kind"] for (name, _), row in rows.items()}
    assert Counter(kinds.values()) == {"chart": 11, "round": 4, "thread": 3, "inspect": 4, "": 5}
    assert (kinds["m10-bolt.jpg"], kinds["washer.jpg"], kinds["printout.png"]) == ("thread", "round", "chart")
    assert rows["lost", ""]["status"] == "missing"
    pin = rows["five-lobed-pin.jpg", "1"]
    assert (float(pin["adjacent diameter (mm)"]), pin["part"]) == (approx(21.9905, abs=1e-4), "piston pin")
    assert rows["deep/=cut.jpg", ""]["part"] == "'=1+1"
    sheet = openpyxl.load_workbook(scans / "out" / "summary.xlsx").active
    cut, pin = ({head.value: cell for head, cell in zip(sheet[1], sheet[row], strict=True)} for row in (11, 12))
    assert (cut["part"].value, cut["part"].data_type, pin["reading (mm)"].value) == ("=1+1", "s", 21.9885)
    assert (cut["status"].fill.fgColor.rgb[2:], sheet.auto_filter.ref[-2:]) == ("FFC7CE", str(len(rows) + 1))
    assert all(path.read_bytes() == content for path, content in before.items())
    run("report", scans / "out", "--out", scans / "report.html")
    assert "23 files: 0 measured, 0 evaluated again, 23 unchanged" in run(*command).stdout


@pytest.mark.slow
def test_a_second_run_does_only_what_changed(cli, tmp_path):
    scans, out = fill(tmp_path / "scans", "a.jpg", "b.jpg", "c.jpg"), tmp_path / "out"

    def again(*options):
        return cli("batch", scans, "--out", out, "--workers", 1, *CHARTS, *options)[1].splitlines()[0]

    again()
    os.utime(scans / "a.jpg", (1, 1))
    shutil.copy(SAMPLES / "oval-sleeve.jpg", scans / "b.jpg")
    (scans / "c.jpg").unlink()
    assert again() == "2 files: 1 measured, 0 evaluated again, 1 unchanged."
    assert again("--reading", 19.9815) == "2 files: 0 measured, 2 evaluated again, 0 unchanged."
    assert float(summary(out)[0]["diameter LSC (mm)"]) == approx(19.978, abs=1e-4)
    (out / "index.sqlite").write_bytes(b"damaged" * 99)
    (out / "records" / "a.jpg.json").write_bytes(b"{")
    assert again("--reading", 19.9815) == "2 files: 1 measured, 1 evaluated again, 0 unchanged."
    assert again("--division", 2.54) == "2 files: 2 measured, 0 evaluated again, 0 unchanged."


@pytest.mark.slow
def test_a_blank_logbook_lists_the_files_and_reads_back(cli, tmp_path):
    scans = fill(tmp_path / "scans", "-a.jpg")
    for name in ("log.xlsx", "log.csv"):
        assert cli("batch", scans, "--blank-manifest", tmp_path / name)[0] == 0
        assert cli("batch", scans, "--blank-manifest", tmp_path / name)[0] == 2
        assert cli("batch", scans, "--out", tmp_path / "out", "--manifest", tmp_path / name, *CHARTS)[::2] == (0, "")


def test_a_bad_logbook_stops_the_run_before_any_work(cli, tmp_path):
    (tmp_path / "log.csv").write_text("file,reading,Reading (mm)\na,20,21\n")
    code, _, error = cli(
        "batch", fill(tmp_path / "s", "a.jpg"), "--out", tmp_path / "out", "--manifest", tmp_path / "log.csv"
    )
    assert (code, "both give --reading" in error, (tmp_path / "out").exists()) == (1, True, False)


@pytest.mark.slow
def test_a_worker_that_crashes_or_hangs_costs_only_its_file_until_the_next_run(cli, tmp_path, monkeypatch):
    command = (
        "batch",
        fill(tmp_path / "s", "a.jpg", "crash.jpg", "hang.jpg", "z.jpg"),
        "--out",
        tmp_path / "out",
        *CHARTS,
    )
    with monkeypatch.context() as patch:
        local_pool = pools.local_pool
        patch.setattr(pools, "local_pool", lambda *arguments: local_pool(*arguments, faulty))
        cli(*command, "--timeout", 15)
    assert [row["codes"] for row in summary(tmp_path / "out")] == ["", "worker-crashed", "timed-out", ""]
    assert "2 measured" in cli(*command)[1]
    assert {row["status"] for row in summary(tmp_path / "out")} == {"ok"}


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_loses_nothing_and_leaves_no_worker(tmp_path, how):
    out = tmp_path / "out"
    command = ("batch", fill(tmp_path / "s", *(f"{n}.jpg" for n in range(16))), "--out", out, "--workers", 1, *CHARTS)
    with started(*ROUNDSCAN, *command) as process:
        wait_for(lambda: len(records(out)) >= 2)
        workers = psutil.Process(process.pid).children(True)
        process.send_signal(getattr(signal, how))
        assert process.wait(60) in (130, -9)
        wait_for(lambda: all(not each.is_running() or each.status() == "zombie" for each in workers))
    finished = records(out)
    assert f"16 files: {16 - len(finished)} measured" in run(*command).stdout
    assert finished.items() < records(out).items()


@pytest.mark.slow
def test_a_full_disk_stops_the_run_cleanly_and_it_resumes(cli, tmp_path, monkeypatch):
    out = tmp_path / "out"
    command = ("batch", fill(tmp_path / "s", "a.jpg", "b.jpg", "c.jpg"), "--out", out, "--workers", 1, *CHARTS)

    def fsync(_):
        if records(out):
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", fsync)
        code, _, error = cli(*command)
    assert (code, "No space" in error, len(list((out / "records").iterdir()))) == (1, True, 1)
    assert "2 measured" in cli(*command)[1]


def test_a_summary_that_is_open_in_excel_does_not_cost_the_run(cli, tmp_path, monkeypatch):
    command = ("batch", fill(tmp_path / "s", "a.jpg"), "--out", tmp_path / "out", *CHARTS)
    replace = Path.replace

    def locked(path, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        code, _, error = cli(*command)
    assert (code, "summary-new.csv" in error) == (0, True)
    spare = summary(tmp_path / "out", "summary-new.csv")
    cli(*command)
    assert summary(tmp_path / "out") == spare and not list(tmp_path.glob("out/summary-new.*"))


def test_an_output_folder_takes_one_run_at_a_time_and_one_input_folder(cli, tmp_path):
    scans, out = fill(tmp_path / "s", "a.jpg"), tmp_path / "out"
    with Workspace(out).running():
        assert "Another run" in run("batch", scans, "--out", out, *CHARTS).stderr
    assert cli("batch", scans, "--out", out, *CHARTS)[0] == 0
    assert "another folder" in cli("batch", fill(tmp_path / "t", "a.jpg"), "--out", out, *CHARTS)[2]


@pytest.mark.slow
def test_watch_waits_until_a_file_is_completely_written(tmp_path):
    scans, out, content = fill(tmp_path / "s"), tmp_path / "out", (SAMPLES / "oval-spool.jpg").read_bytes()
    with started(*ROUNDSCAN, "batch", scans, "--out", out, "--watch", "--workers", 1, *CHARTS):
        (scans / "a-slow.jpg").write_bytes(content[:50_000])
        (scans / "whole.jpg").write_bytes(content)
        wait_for(lambda: records(out))
        assert list(records(out)) == ["whole.jpg.json"]
        (scans / "a-slow.jpg").write_bytes(content)
        wait_for(lambda: (out / "summary.csv").exists() and len(summary(out)) == 2)
    assert [json.loads(record)["status"] for record in records(out).values()] == ["ok", "ok"]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_records(tmp_path):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    scans = fill(tmp_path / "s", *(f"{n}.jpg" for n in range(20)))
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    dask, address = (sys.executable, "-m", "dask"), f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        stack.enter_context(started(*dask, "scheduler", "--port", port, *local))
        worker = (*dask, "worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path, *local)
        workers = [stack.enter_context(started(*worker)) for _ in range(2)]
        with sys.modules["distributed"].Client(address, timeout=90) as client:
            client.wait_for_workers(2, 90)
        command = ("batch", scans, "--out", tmp_path / "cluster", "--scheduler", address, *CHARTS)
        batch = stack.enter_context(started(*ROUNDSCAN, *command))
        wait_for(lambda: records(tmp_path / "cluster"))
        workers[0].kill()
        assert len(records(tmp_path / "cluster")) < 20
        assert batch.wait(240) == 0
    run("batch", scans, "--out", tmp_path / "local", *CHARTS)
    assert records(tmp_path / "cluster") == records(tmp_path / "local")


@pytest.mark.slow
def test_a_kind_that_was_wrongly_imposed_does_not_stick(cli, tmp_path):
    command = (
        "batch",
        fill(tmp_path / "s", "a.jpg"),
        "--out",
        tmp_path / "out",
        "--magnification",
        2000,
        "--pixel-size",
        9,
    )
    cli(*command, "--kind", "round")
    assert summary(tmp_path / "out")[0]["kind"] == "round"
    cli(*command, "--forget")
    assert [row["kind"] for row in summary(tmp_path / "out")] == ["chart"]


def test_a_row_that_changes_while_the_summary_is_written_is_not_lost(cli, tmp_path, monkeypatch):
    cli("batch", fill(tmp_path / "scans", "a.jpg", "b.jpg"), "--out", out := tmp_path / "out", *CHARTS)
    workspace, write = Workspace(out), summaries.write_atomically
    with workspace.index() as index, workspace.index() as other:
        late = index.get("b.jpg")
        index.keep_only({"a.jpg"})
        with monkeypatch.context() as patch:
            patch.setattr(summaries, "write_atomically", lambda *given: (other.put(late), write(*given)))
            summaries.write_summaries(workspace, index)
        assert [row["file"] for row in summary(out)] == ["a.jpg"]
        summaries.write_summaries(workspace, index)
        assert index.summary_is_current()
    assert [row["file"] for row in summary(out)] == ["a.jpg", "b.jpg"]
