"""Relations in a batch: a part's several charts, and every document that gives them."""

import csv

import numpy as np
import openpyxl
import pypdfium2
import pytest
from conftest import SAMPLES, doubts
from pytest import approx

import roundscan


def text_of(path):
    return " ".join(
        " ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(path.read_bytes())
    )


def batch_of(tmp_path, logbook, **samples):
    (scans := tmp_path / "scans").mkdir(exist_ok=True)
    for name, sample in samples.items():
        # Identical files count as one part, so each gets an ending of its own, which a decoder passes over.
        (scans / f"{name}.jpg").write_bytes((SAMPLES / sample).read_bytes() + name.encode())
    (tmp_path / "log.csv").write_text(logbook, "utf-8")
    return roundscan.measure_folder(scans, tmp_path / "out", manifest=tmp_path / "log.csv")


@pytest.mark.slow
def test_a_parts_charts_make_one_cylinder_that_follows_each_of_them(tmp_path):
    def cylinder(middle_mm, sample="five-lobed-pin.jpg"):
        rows = zip("abc", (30, 0, 15), (21.9905, 21.9885, middle_mm), strict=True)
        logbook = "".join(f"{name},P1,{height},4000,{reading},9\n" for name, height, reading in rows)
        pins = dict.fromkeys("ab", "five-lobed-pin.jpg") | {"c": sample}
        top, *others = batch_of(
            tmp_path, f"file,serial,heights,magnification,reading,cylindricity tolerance\n{logbook}", **pins
        )
        assert [each.cylinder for each in others] == [None, None]
        return top

    top = cylinder(21.9895)
    assert (top.cylinder.cylindricity_um, top.cylinder.taper_um, top.verdict) == (
        approx(3.01, abs=0.05),
        approx(2),
        "conforming",
    )
    assert cylinder(22.0125).verdict == "nonconforming"
    top = cylinder(21.9895, "torn-trace.jpg")
    assert (top.cylinder, top.parts[0].verdict, "section-unfit" in doubts(top)) == (None, "undecided", True)


def test_relations_are_in_the_summary_the_certificate_and_qdas(cli, tmp_path):
    batch_of(tmp_path, "file,pixel size,tone,wall limits,position tolerance\na,20,linear,3.9..4.1,20\n", a="flange.jpg")
    with (tmp_path / "out/summary.csv").open(encoding="utf-8-sig") as file:
        *_, pattern = rows = list(csv.DictReader(file))
    assert (float(pattern["position (µm)"]), pattern["position limits (µm)"]) == (approx(30, abs=3), "at most 20")
    assert [float(row["least wall (mm)"]) for row in rows if row["least wall (mm)"]] == approx([4], abs=0.005)
    cli("report", tmp_path / "out", "--certificate", "--out", tmp_path / "c.pdf")
    certificate = text_of(tmp_path / "c.pdf")
    for words in ("wall mm – 3.900 4.100", "Position (no datum) µm – – 20.0", "of 6 holes"):
        assert words in certificate
    cli("report", tmp_path / "out", "--out", tmp_path / "a.dfq")
    assert all(f" {name}\r\n" in (tmp_path / "a.dfq").read_bytes().decode("cp1252") for name in ("position", "run-out"))


@pytest.mark.slow
def test_pp_and_ppk_are_in_the_summary_and_the_report(cli, tmp_path):
    readings = 21.988 + 0.0005 * np.array([-2, -1, 0, 0, 1, 2])
    rows = "".join(f"p{n},4000,{reading:.4f},22h7\n" for n, reading in enumerate(readings))
    batch_of(
        tmp_path,
        f"file,magnification,reading,diameter limits\n{rows}",
        **{f"p{n}": "five-lobed-pin.jpg" for n in range(6)},
    )
    header, first, *_ = openpyxl.load_workbook(tmp_path / "out/summary.xlsx")["Performance"].values
    row = dict(zip(header, first, strict=True))
    assert (row["Pp"], "too few" in row["remarks"]) == (approx(0.021 / 6 / readings.std(ddof=1), abs=0.01), True)
    cli("report", tmp_path / "out", "--out", tmp_path / "r.pdf")
    assert f"{row['Pp']:.2f} ({row['Pp from']:.2f} to" in text_of(tmp_path / "r.pdf")


def test_a_parts_charts_are_one_part_on_its_certificate(cli, tmp_path):
    logbook = "file,serial,heights,magnification,reading,cylindricity tolerance,tolerance\n"
    logbook += "a,S1,0,4000,21.9885,3,5\nb,S1,10,4000,22.0125,3,5\nc,S2,,4000,21.9885,,5\n"
    batch_of(tmp_path, logbook, **dict.fromkeys("abc", "five-lobed-pin.jpg"))
    cli("report", tmp_path / "out", "--draft", "--out", tmp_path / "c.pdf")
    assert "2 parts: 1 conforming 1 nonconforming" in text_of(tmp_path / "c.pdf")
    cli("report", tmp_path / "out/records/a.jpg.json", "--draft", "--out", tmp_path / "c.pdf")
    assert "1 part: 1 nonconforming" in text_of(tmp_path / "c.pdf")
