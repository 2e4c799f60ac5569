"""A batch's report, its Q-DAS file and its summary."""

import csv
import re
import shutil

import aqdefreader
import pypdfium2
import pytest
from conftest import SAMPLES
from pytest import approx

import roundscan
from roundscan.batch.workspace import Workspace
from roundscan.report.process.like_parts import histogram_of, like_parts

LOGBOOK = """file,reading,tolerance,diameter limits,serial,drawing
a,19.9815,5,19.98±0.01,SN-1,17-204
b,19.9835,5,19.98±0.01,"SN-2
K0001/1 991",17-204
c,30,,,вал 3,
torn,15.002,5,,SN-4,
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scans")
    for name in ("a", "b", "c", "torn"):
        shutil.copy(SAMPLES / ("torn-trace.jpg" if name == "torn" else "oval-spool.jpg"), folder / f"{name}.jpg")
    (folder / "log.csv").write_text(LOGBOOK, "utf-8")
    roundscan.measure_folder(folder, folder / "out", manifest=folder / "log.csv", magnification=2000)
    return folder / "out"


@pytest.mark.slow
def test_the_report_has_what_a_lab_must_state_and_invents_nothing(cli, out, tmp_path):
    shutil.copy(SAMPLES / "washer.jpg", tmp_path / "logo.jpg")
    (tmp_path / "lab.toml").write_text('laboratory = "Messraum <b>2"\nlogo = "logo.jpg"\nOrder = 17\n', "utf-16")
    assert cli("report", out, "--lab", tmp_path / "lab.toml", "--out", tmp_path / "all.pdf")[0] == 0
    document = pypdfium2.PdfDocument((tmp_path / "all.pdf").read_bytes())
    pages = [" ".join(page.get_textpage().get_text_range().split()) for page in document]
    assert [re.search(r"Page (\d) of (\d)", page).groups() for page in pages] == [(str(n), "5") for n in range(1, 6)]
    assert len({re.search(r"Inspection report (\S+),", page)[1] for page in pages}) == 1
    cover = ["Messraum <b>2", "Customer not stated", "Order 17", "relate only to the items", "k = 2", "Signature"]
    assert [words for words in cover if words not in pages[0]] == []
    own = ["serial SN-1", "drawing 17-204", "RONt", "RONq", "no filter", "ISO 14253-1:2013", roundscan.__version__]
    assert [words for words in own if words not in pages[1]] == []
    assert not re.search("accredit|--", "".join(pages), re.I)


def test_an_outside_reader_gets_every_characteristic_from_the_qdas_file(cli, out, tmp_path):
    assert "Left out: 1 result" in cli("report", out, "--out", tmp_path / "all.dfq")[2]
    text = (tmp_path / "all.dfq").read_bytes().decode("cp1252")
    assert all(re.fullmatch(r"K\d{4}(/\d+)? [^\x00-\x1f]+", line) for line in text.removesuffix("\r\n").split("\r\n"))
    assert re.search(r"\nK0004/1 \d\d\.\d\d\.\d{4}/\d\d:\d\d:\d\d\r", text) and "SN-4" not in text
    spools, other = aqdefreader.read_dfq_file(str(tmp_path / "all.dfq")).get_parts()
    assert int(text.split()[1]) == len(spools.get_characteristics()) + len(other.get_characteristics()) == 7
    adjacent = spools.get_characteristic_by_index(1)
    assert (spools.get_data("K1001"), adjacent.get_data("K2142")) == ("17-204", "mm")
    assert [float(adjacent.get_data(key)) for key in ("K2110", "K2111")] == [19.97, 19.99]
    assert [(float(each.value), each.attribute) for each in adjacent.get_measurements()] == [
        (approx(19.9815, abs=1e-4), 0),
        (approx(19.9835, abs=1e-4), 0),
    ]


def test_like_parts_have_their_statistics(out):
    with Workspace(out).index() as index:
        spools, _ = like_parts(index)[0]
    figures = histogram_of(spools.series[0])
    assert (figures.mean, figures.deviation, sum(figures.counts)) == approx((19.9825, 0.001414, 2), abs=5e-5)


def test_the_summary_keeps_one_digit_more_than_the_uncertainty_supports(out):
    with (out / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        row = next(csv.DictReader(file))
    assert re.fullmatch(r"0\.002\d\d", row["adjacent diameter uncertainty (mm)"])
    assert re.fullmatch(r"19\.97[78]\d\d", row["diameter LSC (mm)"]) and re.fullmatch(
        r"3\.5\d\d", row["roundness MZC (µm)"]
    )


def test_a_batch_that_release_0_1_indexed_is_exported_without_a_new_run(cli, out, tmp_path):
    old = shutil.copytree(out.parent, tmp_path / "scans") / "out"
    with Workspace(old).index() as index:
        entry = index.get("a.jpg")
        index.put(entry._replace(job='{"version": "0.1.0"}', rows='[{"file": "a.jpg", "status": "ok"}]'))
    cli("report", old, "--out", tmp_path / "all.dfq")
    assert b"SN-1" in (tmp_path / "all.dfq").read_bytes()
