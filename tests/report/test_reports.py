import html
import re
import shutil
from urllib.parse import unquote

import ezdxf
import numpy as np
import pypdfium2
import pytest
from conftest import SAMPLES
from pytest import approx

import roundscan
from roundscan.files.inputs import input_of
from roundscan.report.figures.overlay import overlay_of, scan_of

NAME = "вал №7 $x^$ &amp; 軸.jpg"


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    path = shutil.copy(SAMPLES / "five-lobed-pin.jpg", tmp_path_factory.mktemp("scans") / NAME)
    return roundscan.measure_chart(path, magnification=4000, reading_mm=21.9885, roundness_tolerance_um=4)


def pdf_pages(record, tmp_path):
    roundscan.write_report(record, tmp_path / "r.pdf")
    return [page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument((tmp_path / "r.pdf").read_bytes())]


def test_both_reports_hold_all_that_an_inspection_record_needs(record, tmp_path):
    roundscan.write_report(record, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert not re.search(r"""(src|href)=["'](?!data:)""", page)
    wanted = ["вал №7 $x^$ &amp;", "21.9905", "conforming", "gauge (dominant)", "case 3", "magnification 4000"]
    (printed,) = pdf_pages(record, tmp_path)
    for text in (html.unescape(page), printed):
        assert [words for words in (*wanted, record.source.sha256, record.version) if words not in text] == []


def test_threads_round_parts_and_failures_have_reports_too(tmp_path):
    thread = roundscan.measure_thread(SAMPLES / "m10-bolt.jpg", pixel_size_um=20, spec="M10")
    assert ["M10x1.5" in page and "8.862 to 8.994" in page for page in pdf_pages(thread, tmp_path)] == [True]
    washer = roundscan.measure_round(SAMPLES / "washer.jpg", pixel_size_um=20)
    assert ["Concentricity" in page for page in pdf_pages(washer, tmp_path)] == [False, True]
    assert "no file" in pdf_pages(roundscan.measure_chart(tmp_path / "lost.jpg"), tmp_path)[0]


def test_the_dxf_is_at_true_size(record, tmp_path):
    roundscan.write_report(record, tmp_path / "r.dxf")
    space = ezdxf.readfile(tmp_path / "r.dxf").modelspace()
    circle, points = (
        space.query("CIRCLE[layer=='MCC_1']")[0].dxf,
        np.array(space.query("LWPOLYLINE")[0].get_points("xy")),
    )
    assert 2 * circle.radius == approx(21.9905, abs=1e-4)
    assert np.hypot(*(points - circle.center.xyz[:2]).T).max() == approx(circle.radius, abs=1e-8)


def test_the_figure_is_drawn_as_svg_whatever_the_files_name(record, tmp_path):
    roundscan.write_report(record, tmp_path / "r.svg")
    assert "<image" in (tmp_path / "r.svg").read_text("utf-8")


def test_the_overlay_lies_on_the_ink_and_never_on_another_image(record):
    line, scan = overlay_of(record.results[0]).found[0], scan_of(record, 1)
    assert np.median(scan.pixels[line.imag.round().astype(int), line.real.round().astype(int), 1]) < 80
    assert scan_of(record, 1, input_of(SAMPLES / "oval-spool.jpg")) is None


@pytest.mark.slow
def test_a_batchs_index_puts_the_doubtful_first_and_links_each_report(cli, tmp_path):
    (scans := tmp_path / "scans").mkdir()
    shutil.copy(SAMPLES / "oval-spool.jpg", scans / "a &lt.jpg")
    shutil.copy(SAMPLES / "torn-trace.jpg", scans / "z.jpg")
    cli("batch", scans, "--out", tmp_path / "out", "--magnification", 2000)
    assert cli("report", tmp_path / "out", "--out", tmp_path / "my index.html")[0] == 0
    page = (tmp_path / "my index.html").read_text("utf-8")
    assert page.index(">z.jpg") < page.index(">a &amp;lt.jpg")
    links = set(re.findall(r'(?:src|href)="(.*?)"', page))
    assert [(tmp_path / unquote(link)).is_file() for link in links] == [True] * 4
