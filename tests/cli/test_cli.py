import json
import os
import subprocess
import sys

import pytest
from conftest import ROUNDSCAN, SAMPLES, run
from PIL import Image
from pytest import approx

import roundscan
from roundscan.files.disk import write_atomically
from roundscan.models.options.groups import OPTIONS

SPOOL = (SAMPLES / "oval-spool.jpg", "--magnification", "×2000", "--reading", "19,9815")


def test_a_chart_end_to_end_with_every_output(tmp_path):
    outputs = ("--csv", tmp_path / "p.csv", "--plot", tmp_path / "p.png", "--debug", tmp_path / "stages")
    done = run("chart", *SPOOL, "--json", *outputs)
    result = json.loads(done.stdout)["results"][0]
    assert (done.returncode, done.stderr, result["diameter_mm"]["lsc"]) == (0, "", approx(19.9780, abs=1e-4))
    assert Image.open(tmp_path / "p.png").width > 1000
    assert len(list((tmp_path / "stages").glob("*.png"))) == 5
    assert dict(roundscan.evaluate_profile(tmp_path / "p.csv").results[0].diameter_mm) == approx(
        result["diameter_mm"], abs=1e-8
    )


def test_the_table_shows_the_correction_and_the_budget_only_on_request(cli):
    short, long = cli("chart", *SPOOL)[1], cli("chart", *SPOOL, "--budget")[1]
    assert all(words in short for words in ("19.9780 ± 0.0022", "-3.5", "case 1"))
    assert ("dominant" in short, "gauge (dominant)" in long) == (False, True)
    assert long.index("Worst case (used)") < long.index("Uncertainty of the roundness")  # one bounded term dominates


def test_help_loads_no_numerical_or_image_library():
    command = [sys.executable, "-X", "importtime", "-m", "roundscan", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert loaded.isdisjoint({"numpy", "scipy", "cv2", "PIL", "matplotlib", "pydantic"})


def test_measuring_loads_no_plotting_library():
    script = """
import sys
from roundscan.cli import main
try:
    main()
except SystemExit as done:
    assert done.code == 0
assert not {"matplotlib", "scipy.signal", "scipy.stats"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script, "chart", *map(str, SPOOL)], capture_output=True, check=True)


def test_every_setting_has_a_flag_and_every_public_name_exists():
    assert {option.key for option in OPTIONS} == {
        key for key in roundscan.Settings.model_fields if not key.endswith("_text")
    }
    assert all(getattr(roundscan, name) for name in roundscan.__all__)


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ((*SPOOL, "--roundness-tolerance", 5), 0),
        ((*SPOOL, "--roundness-tolerance", 3.55), 3),
        ((*SPOOL, "--roundness-tolerance", 2), 4),
        ((SAMPLES / "torn-trace.jpg", "--magnification", 2000, "--roundness-tolerance", 1), 3),
    ],
)
def test_exit_codes(cli, arguments, code):
    assert cli("chart", *arguments)[0] == code


@pytest.mark.parametrize(
    ("content", "code"),
    [(None, "file-missing"), (b"", "file-empty"), (b"hello", "not-an-image"), ("washer.jpg", "no-chart")],
)
def test_a_bad_file_gets_one_sentence_or_a_failed_record(cli, tmp_path, content, code):
    if content is not None:
        (tmp_path / "x.jpg").write_bytes(content if isinstance(content, bytes) else (SAMPLES / content).read_bytes())
    status, record, _ = cli(
        "chart", tmp_path / "x.jpg", "--magnification", 2000, "--json", "--csv", tmp_path / "out.csv"
    )
    assert (status, record["status"], record["messages"][0]["code"]) == (1, "failed", code)
    assert cli("chart", tmp_path / "x.jpg")[1:] == ("", f"Error: {record['messages'][0]['text']}\n")
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--magnification 0", "--magnification"),
        ("--magnification 2,000", "could mean 2000"),
        ("--magnification 2000 --um-per-division 1", "only one"),
        ("--reading nan", "finite"),
        ("--reading -3", "--reading"),
        ("--reading 20 --reading-kind width", "--reading-angle"),
        ("--reading 20 --reading-angle 30", "--reading-kind"),
        ("--reading 20 --bore --reading-kind max-width", "bore"),
        ("--reading-error -1", "--reading-error"),
        ("--diameter-limits 20..19", "reversed"),
        ("--diameter-limits 19,99", "too wide"),
        ("--part-material 11.5e-6", "steel's is 11.5"),
        ("--centre 5", "--centre"),
        ("--ink plaid", "no colour"),
        ("--part-material cheese", "unknown"),
        ("--plot x.doc", "suffix"),
    ],
)
def test_bad_usage_gets_one_line_and_code_2(cli, options, said):
    code, out, error = cli("chart", SPOOL[0], *options.split())
    assert (code, out, error.count("\n"), said in error) == (2, "", 1, True)


def test_an_input_is_never_overwritten(cli):
    assert cli("chart", *SPOOL, "--plot", SPOOL[0])[0] == 2


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(roundscan.RoundscanError, match="No space"):
        write_atomically(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("code_page", ["cp932", "cp936"])
def test_a_console_without_our_signs_gets_their_nearest_letters(code_page):
    command = [*ROUNDSCAN, "chart", SAMPLES / "oval-spool.jpg", "--magnification", "2000", "--reading", "19.9815"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": code_page}, check=True)
    assert "RONt, um" in done.stdout.decode(code_page) and b"?" not in done.stdout
