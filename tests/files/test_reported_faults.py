"""Names, limits, targets, pictures, logbooks and outputs of kinds that users have reported elsewhere."""

import io
from xml.etree import ElementTree

import cv2
import numpy as np
import openpyxl
import pytest
import tifffile
from conftest import codes, doubts
from matplotlib.figure import Figure
from PIL import Image
from pytest import approx

import roundscan
from roundscan.batch.logbook.manifest import read_logbook
from roundscan.models.standards.thread_classes import parse_spec
from roundscan.report.exports.spreadsheets import xlsx_bytes


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("1-11 1/2 NPT", "1-11.5 NPT"),
        ("1-1/4-11½ NPT", "1-1/4-11.5 NPT"),
        ("2-4 1/2 UNC-2A", "2-4.5 UNC"),
        ("1-1/4-7 UNC", "1-1/4-7 UNC"),
        ("M6x20", "M6x1"),
        ("M3x3-6g", "M3x0.5"),
        ("M12x1,5x80", "M12x1.5"),
    ],
)
def test_a_threads_name_may_have_half_threads_or_a_length(written, name):
    assert parse_spec(written).standard.name == name


@pytest.mark.parametrize("written", ["1/4-28 UNJF-3A", "1/2-14 NPTF", "MJ6x1-4h6h"])
def test_a_real_series_with_no_table_is_said_to_have_none(written):
    with pytest.raises(ValueError, match="no table for"):
        parse_spec(written)


@pytest.mark.parametrize(
    ("written", "limits_mm"),
    [
        ("0.7870-0.7878 in", (19.9898, 20.01012)),
        ("20.01 - 19.99", (19.99, 20.01)),
        ("20-0.02", (19.98, 20)),
        ("20 +21/+8", (20.008, 20.021)),
        ("20 ±5 µm", (19.995, 20.005)),
        ("100 mm +12/0 µm", (100, 100.012)),
        ("20 ±2 µm", (0.018, 0.022)),
        ("100 +1/-1", (99, 101)),
    ],
)
def test_limits_may_have_a_dash_or_deviations_in_micrometres(written, limits_mm):
    assert roundscan.Settings(diameter_limits_mm=written).diameter_limits_mm == approx(limits_mm)


@pytest.mark.parametrize(("written", "said"), [("200 +29/0", "mm or µm"), ("20h01", "IT01"), ("20h0", "IT0")])
def test_limits_that_could_mean_two_things_are_refused(written, said):
    with pytest.raises(roundscan.UsageError, match=said):
        roundscan.Settings().changed({"diameter_limits_mm": written})


def turned(picture, turn_deg):
    matrix = cv2.getRotationMatrix2D((500, 450), turn_deg, 1)
    return cv2.GaussianBlur(cv2.warpAffine(picture, matrix, (1000, 900), borderValue=255), (0, 0), 1)


@pytest.mark.parametrize("turn_deg", [0, 17])
def test_a_charuco_board_gives_the_scale_of_its_squares(turn_deg):
    board = cv2.aruco.CharucoBoard((9, 7), 1, 0.7, cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_5X5_50))
    picture = np.pad(board.generateImage((720, 560)), ((170, 170), (140, 140)), constant_values=255)
    assert roundscan.calibrate([turned(picture, turn_deg)], spacing_mm=1).pixel_size_um == approx(12.5, rel=1e-3)


@pytest.mark.parametrize("turn_deg", [0, 30])
def test_staggered_dots_need_their_spacing_to_be_named(turn_deg):
    picture = np.full((900, 1000), 255, np.uint8)
    for row, column in np.ndindex(11, 6):
        cv2.circle(picture, (225 + 100 * column + 50 * (row % 2), 200 + 50 * row), 15, 0, -1, cv2.LINE_AA)
    with pytest.raises(roundscan.RoundscanError, match="staggered"):
        roundscan.calibrate([turned(picture, turn_deg)], spacing_mm=1)
    camera = roundscan.calibrate([turned(picture, turn_deg)], spacing_mm=2**0.5, staggered=True)
    assert camera.pixel_size_um == approx(20, rel=1e-3)


def polar_plot(limits, rings, scale="linear"):
    angle_rad = np.linspace(0, 2 * np.pi, 721)
    axes = Figure(figsize=(7, 7)).add_subplot(projection="polar")
    axes.plot(angle_rad, 20 + 4 * np.exp(-np.square((angle_rad - 4) / 0.2)), "b")
    axes.set(yscale=scale, ylim=limits)
    axes.set_yticks(rings, list(map(str, rings)))
    axes.minorticks_off()
    axes.figure.savefig(content := io.BytesIO(), dpi=110)
    return content


def test_labels_that_fall_outward_ask_for_invert():
    record = roundscan.measure_chart(polar_plot((50, 0), [0, 10, 20, 30, 40]), um_per_division=10)
    assert doubts(record) == {"labels-fall-outward"}
    inverted = roundscan.evaluate_profile(record, invert=True)
    assert (inverted.status, inverted.results[0].peak_um) == ("ok", approx(3.3, abs=0.3))


def test_a_logarithmic_plot_is_refused():
    record = roundscan.measure_chart(polar_plot((2.5, 80), [5, 10, 20, 40, 80], "log"), um_per_division=10)
    assert (record.status, codes(record)) == ("failed", {"plot-logarithmic"})


def discs(background, part):
    picture = np.full((300, 300), background, np.uint8)
    for centre in ((150, 75), (150, 215)):
        cv2.circle(picture, centre, 50, part, -1, cv2.LINE_AA)
    return cv2.GaussianBlur(picture, (0, 0), 1)


@pytest.mark.parametrize("kind", ["TIFF", "BMP", "PPM"])
def test_a_file_whose_second_half_is_still_zeros_is_doubted_and_a_black_background_is_not(kind):
    def measured(picture, share):
        Image.fromarray(picture).save(content := io.BytesIO(), kind)
        size = len(content.getvalue())
        written = content.getvalue()[: int(share * size)].ljust(size, b"\0")
        return roundscan.measure_round(io.BytesIO(written), pixel_size_um=50, tone="linear")

    assert "file-unfilled" in doubts(measured(discs(220, 30), 0.5))
    assert "file-unfilled" not in codes(measured(discs(0, 220), 1))


def test_an_imagej_file_with_reduced_pages_after_the_first_is_read(tmp_path):
    picture = discs(220, 30)
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(picture, description="ImageJ=1.53\nimages=1\n", metadata=None)
        for step in (2, 4):
            tiff.write(picture[::step, ::step], subfiletype=1, metadata=None)
    record = roundscan.measure_round(tmp_path / "a.tif", pixel_size_um=50, tone="linear")
    assert [each.diameter_mm.lsc for each in record.results] == approx([5.06, 5.06], abs=0.05)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_a_logbooks_heading_may_have_two_rows_with_merged_cells(tmp_path, suffix):
    rows = [
        ["file", "Chart", None, "Reading", None, "Lot"],
        [None, "magnification", "division", "in", "kind", None],
        ["a.jpg", 2000, 2.54, 0.5, "min-width", "L7"],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ("A1:A2", "B1:C1", "D1:E1", "F1:F2"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "log.xlsx")
    (tmp_path / "log.csv").write_text("\n".join(",".join(str(cell or "") for cell in row) for row in rows))
    logbook = read_logbook(tmp_path / f"log{suffix}", ["a.jpg"], roundscan.Settings())
    expected = roundscan.Settings(magnification=2000, division_mm=2.54, reading_mm=12.7, reading_kind="min-width")
    assert (logbook.files["a.jpg"].settings, logbook.files["a.jpg"].columns) == (expected, {"Lot": "L7"})
    assert logbook.rows_without_file == []


def test_characters_that_xml_forbids_spoil_no_workbook_and_no_figure(pin_record, tmp_path):
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx_bytes(["note"], [["a\ufffeb\x01"]]))).active
    assert sheet["A2"].value == "a\ufffdb\ufffd"
    named = pin_record.model_copy(update={"source": pin_record.source.model_copy(update={"path": "pin\x02\ufffe.jpg"})})
    roundscan.write_report(named, tmp_path / "a.svg")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
