"""The log, and what roundscan leaves alone in the process that calls it."""

import os
import subprocess
import sys

import pytest
from conftest import SAMPLES, run

import roundscan
from roundscan.batch.running.pools import local_pool
from roundscan.models.log import captured_log

SPOOL = SAMPLES / "oval-spool.jpg"


@pytest.mark.slow
def test_verbose_logs_each_stage_on_stderr_and_leaves_the_output_as_it_is():
    quiet, verbose = (run("chart", SPOOL, "--magnification", 2000, *more) for more in ([], ["--verbose"]))
    assert (quiet.stderr, verbose.stdout) == ("", quiet.stdout)
    places = [verbose.stderr.index(each) for each in ("--magnification 2000", "Loaded page", "traces 1", ": ok")]
    assert places == sorted(places)


def test_a_verbose_batch_logs_its_workers_too(tmp_path):
    (tmp_path / "a.jpg").write_bytes(SPOOL.read_bytes())
    log = run("batch", tmp_path, "--out", tmp_path / "out", "--magnification", 2000, "--verbose").stderr
    assert "traces 1" in log and "a.jpg was measured: ok" in log


def test_a_fault_of_the_programs_own_is_logged_with_its_place(monkeypatch):
    monkeypatch.setattr("roundscan.pipeline.chart.pages.find_discs", lambda *_: [][0])
    with captured_log() as log:
        roundscan.measure_chart(SPOOL, magnification=2000)
    assert "IndexError" in log.getvalue() and "pages.py" in log.getvalue()


def test_a_pool_leaves_its_callers_environment_alone(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    before = dict(os.environ)
    with local_pool(1, 60):
        assert dict(os.environ) == before


def test_a_worker_can_be_set_up_before_numpy_is_loaded():
    script = "import sys, roundscan.batch.running.worker; sys.exit('numpy' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", script]) == 0
