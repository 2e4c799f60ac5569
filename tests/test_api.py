import doctest
import inspect
import io
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
from conftest import SAMPLES
from matplotlib.figure import Figure
from PIL import Image
from pytest import approx

import roundscan
from tools.write_keywords import TARGET, keywords_source

WASHER = np.asarray(Image.open(SAMPLES / "washer.jpg").convert("L"))
SPOOL = np.asarray(Image.open(SAMPLES / "oval-spool.jpg"))
FUNCTIONS = [name for name in roundscan.__all__ if inspect.isfunction(getattr(roundscan, name))]


def diameters(picture):
    return [result.diameter_mm.lsc for result in roundscan.measure_round(picture, pixel_size_um=20).results]


@pytest.mark.slow
@pytest.mark.parametrize(
    "picture",
    [
        lambda: WASHER,
        lambda: WASHER[..., None],
        lambda: np.dstack([WASHER] * 3),
        lambda: np.dstack([WASHER] * 3 + [np.full_like(WASHER, 255)]),
        lambda: WASHER.astype(np.uint16) * 257,
        lambda: np.dstack([WASHER.astype(">u2") * 16] * 3),
        lambda: WASHER / 255,
        lambda: np.asfortranarray(WASHER.astype(np.int64)),
        lambda: np.dstack([WASHER / np.float32(255)] * 3),
        lambda: Image.fromarray(WASHER),
        lambda: io.BytesIO((SAMPLES / "washer.jpg").read_bytes()),
    ],
)
def test_a_picture_in_memory_measures_as_its_file_does(picture):
    assert diameters(picture()) == approx(diameters(SAMPLES / "washer.jpg"), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("picture", [SPOOL, SPOOL.astype(np.uint16) * 257, SPOOL / 255])
def test_a_chart_in_an_array_can_be_saved_plotted_and_reported(picture, tmp_path):
    record = roundscan.measure_chart(picture, magnification=2000, division_mm=2, reading_mm=19.9815)
    assert (record.status, record.results[0].diameter_mm.lsc) == ("ok", approx(19.978, abs=1e-4))
    roundscan.save(record, tmp_path / "spool.json")
    assert roundscan.load_record(tmp_path / "spool.json") == record
    roundscan.write_report(record, tmp_path / "spool.pdf")
    assert (tmp_path / "spool.pdf").read_bytes().startswith(b"%PDF")
    figure = roundscan.plot(record, image=picture)
    assert isinstance(figure, Figure)
    assert sum(len(axes.images) for axes in figure.axes) == 1
    with pytest.raises(roundscan.UsageError, match="not the picture"):
        roundscan.plot(record, image=WASHER)


def test_an_open_file_and_a_pillow_image_bring_their_resolution_and_name():
    with (SAMPLES / "oval-spool.jpg").open("rb") as file, Image.open(SAMPLES / "oval-spool.jpg") as image:
        records = [roundscan.measure_chart(each, magnification=2000) for each in (file, image)]
    assert [(each.status, each.source.path) for each in records] == [("ok", "oval-spool.jpg")] * 2


def test_calibrate_takes_one_array_or_several():
    by_file = roundscan.calibrate([SAMPLES / "washer.jpg"], diameter_mm=[20]).pixel_size_um
    assert [roundscan.calibrate(each, diameter_mm=[20]).pixel_size_um for each in (WASHER, [WASHER])] == approx(
        [by_file] * 2
    )


@pytest.mark.parametrize(
    ("picture", "words"),
    [
        (np.zeros((3, 200, 300)), r"shape \(3, 200, 300\)"),
        (np.zeros(500), r"shape \(500,\)"),
        (np.zeros((400, 2)), r"shape \(400, 2\)"),
        (np.zeros((99, 99), complex), "complex128"),
        (io.StringIO("x"), "“rb”"),
        ([[1, 2]], "A list is no picture"),
    ],
)
def test_what_is_no_picture_is_named(picture, words):
    with pytest.raises(roundscan.UsageError, match=words):
        roundscan.measure_round(picture, pixel_size_um=20)


def test_a_record_prints_in_a_few_lines_and_a_name_stays_text(pin_record):
    record = pin_record.model_copy(update={"source": pin_record.source.model_copy(update={"path": "<b>.jpg"})})
    assert all(len(text) < 600 for text in (repr(record), str(record), repr(record.results)))
    diameter = f"{record.results[0].diameter_mm.mcc:.4f}"
    assert diameter in repr(record)
    assert all(words in record._repr_html_() for words in ("<table>", diameter, "&lt;b&gt;.jpg"))


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_folder_gives_its_records_in_the_summarys_order(tmp_path, workers):
    (tmp_path / "scans/sub").mkdir(parents=True)
    for name, sample in [("b.jpg", "washer"), ("sub/a.jpg", "oval-spool"), ("Z.jpg", "m10-bolt")]:
        shutil.copy(SAMPLES / f"{sample}.jpg", tmp_path / "scans" / name)
    records = roundscan.measure_folder(
        tmp_path / "scans", out=tmp_path / "out", magnification=2000, pixel_size_um=20, workers=workers
    )
    rows = (tmp_path / "out/summary.csv").read_text("utf-8-sig").splitlines()[1:]
    assert list(dict.fromkeys(row.split(",")[0] for row in rows)) == ["b.jpg", "sub/a.jpg", "Z.jpg"]
    assert [(each.command, each.status) for each in records] == [("round", "ok"), ("chart", "ok"), ("thread", "ok")]


def test_the_typed_keywords_are_those_of_the_declarations():
    assert TARGET.read_text("utf-8") == keywords_source(), "run python -m tools.write_keywords"


@pytest.mark.slow
def test_a_type_checker_rejects_a_misspelt_or_misplaced_option(tmp_path):
    pytest.importorskip("mypy")
    calls = ["magnification=2000, reading_mm=[19.98, '0.75in']", "magnifcation=2000", "starts=2", "bore='yes'"]
    script = "import roundscan\n" + "".join(f"roundscan.measure_chart('a.jpg', {call})\n" for call in calls)
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent", "-c", script]
    said = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1]).stdout
    assert [int(line.split(":")[1]) for line in said.splitlines() if ": error:" in line] == [3, 4, 5]


def test_the_library_leaves_the_process_as_it_was(tmp_path):
    script = """
import os, sys
import cv2, matplotlib, numpy, pillow_heif, scipy.ndimage, scipy.linalg
from PIL import Image
Image.init()
Image.MAX_IMAGE_PIXELS = 1000
def state():
    pillow = Image.MAX_IMAGE_PIXELS, set(Image.OPEN)
    return pillow, dict(os.environ), numpy.geterr(), cv2.getNumThreads(), matplotlib.rcParams["font.size"]
before = state()
import roundscan
for path in sys.argv[1:]:
    roundscan.plot(roundscan.measure_round(path, pixel_size_um=20))
assert state() == before
"""
    Image.fromarray(WASHER).save(tmp_path / "w.tif")
    pillow_heif.from_pillow(Image.fromarray(WASHER)).save(tmp_path / "w.heic")
    subprocess.run([sys.executable, "-c", script, tmp_path / "w.tif", tmp_path / "w.heic"], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_public_function_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "samples"))
    (example,) = doctest.DocTestFinder().find(getattr(roundscan, name), globs={"roundscan": roundscan})
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
