"""Logbooks and folders as offices keep them."""

import csv
import shutil
import zipfile

import openpyxl
import pytest
from conftest import SAMPLES
from pytest import approx

from roundscan import RoundscanError, Settings
from roundscan.batch.logbook.manifest import LogbookOptions, read_logbook
from roundscan.batch.running.inputs import Skipped, find_pictures

HEADER = ["file", "reading"]


def workbook(path, sheets, hidden=()):
    book = openpyxl.Workbook()
    book.active.append(["Logbook of the gauge room"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def readings(path, names=("a.jpg", "b.jpg"), **how):
    book = read_logbook(path, names, Settings(), LogbookOptions(**how))
    return {name: logged.settings.reading_mm for name, logged in book.files.items()}


def test_cover_and_hidden_sheets_are_passed_over_and_boxes_are_joined(tmp_path):
    sheets = {"old": [HEADER, ["a", 1]], "box 1": [HEADER, ["a", 20]], "box 2": [HEADER[::-1], [30, "b"]]}
    assert readings(workbook(tmp_path / "l.xlsx", sheets, ["old"])) == {"a.jpg": (20,), "b.jpg": (30,)}


def test_two_sheets_on_one_file_must_be_chosen_between(tmp_path):
    path = workbook(tmp_path / "l.xlsx", {"May": [HEADER, ["a", 20]], "June": [HEADER, ["a", 21]]})
    with pytest.raises(RoundscanError, match=r"“May”, “June”.*--sheet"):
        readings(path)
    assert readings(path, sheet="june") == {"a.jpg": (21,)}


def test_an_open_document_sheet(tmp_path):
    def row(*texts):
        cells = (
            f'<table:table-cell office:value-type="string"><text:p>{each}</text:p></table:table-cell>' for each in texts
        )
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(tmp_path / "l.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">'
            f"{row(*HEADER)}{row('a', '20,5')}</table:table>"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert readings(tmp_path / "l.ods") == {"a.jpg": (20.5,)}


@pytest.mark.parametrize(
    ("stem", "encoding"),
    [
        ("čep hřídele", "cp1250"),
        ("πείρος εμβόλου", "cp1253"),
        ("yağlı mil başı", "cp1254"),
        ("阀芯一号", "gbk"),
        ("バルブ軸", "shift_jis"),
        ("밸브축 하우징", "cp949"),
    ],
)
def test_the_encoding_is_detected(tmp_path, stem, encoding):
    (tmp_path / "l.csv").write_bytes(f"file,reading\n{stem},20\n".encode(encoding))
    assert readings(tmp_path / "l.csv", [f"{stem}.jpg"]) == {f"{stem}.jpg": (20,)}


def test_a_misspelt_heading_is_reported_and_can_be_mended(tmp_path):
    (tmp_path / "l.csv").write_text("file,raeding\nfirst,20\n")
    assert "“reading” is meant" in read_logbook(tmp_path / "l.csv", ["a.jpg"], Settings()).notes[0]
    assert readings(tmp_path / "l.csv", uses={"raeding": "reading"}, files={"first": "a.jpg"}) == {"a.jpg": (20,)}


def test_recycle_bins_are_skipped_and_whatever_is_skipped_is_counted(tmp_path):
    for name in ("$RECYCLE.BIN/a.jpg", "@eaDir/a.jpg", "a.jpg", "notes.txt", "more.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("x")
    assert list(find_pictures(tmp_path, None, skipped := Skipped())) == ["a.jpg"]
    assert skipped.kinds == {"recycle bin or system folder": 2, ".txt file": 2}


@pytest.fixture
def batch(cli, tmp_path):
    (tmp_path / "scans").mkdir()
    for name in ("a.jpg", "b.jpg"):
        shutil.copy(SAMPLES / "oval-spool.jpg", tmp_path / "scans" / name)
    (tmp_path / "l.csv").write_text("file,reading\na,19.9815\nb,n/a\n")

    def call(*options, summary="summary.csv"):
        said = cli("batch", tmp_path / "scans", "--out", tmp_path / "out", "--workers", 1, *options)[2]
        with (tmp_path / "out" / summary).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file)), said

    return call


@pytest.mark.slow
def test_a_bad_cell_stops_only_its_row_and_a_second_run_remembers(batch, tmp_path):
    batch("--manifest", tmp_path / "l.csv", "--magnification", 2000)
    (good, bad), said = batch()
    assert (good["status"], float(good["diameter LSC (mm)"])) == ("ok", approx(19.978, abs=1e-4))
    assert (bad["status"], "row 3" in bad["messages"]) == ("review", True)
    assert "--manifest l.csv --magnification 2000" in said and "--forget" in said
    assert "reading (mm)" not in batch("--forget", "--magnification", 2000)[0][0]


def test_a_users_summary_is_kept_and_an_unwritable_record_fails_only_its_file(batch, tmp_path):
    (tmp_path / "out/records/a.jpg.json").mkdir(parents=True)
    (tmp_path / "out/Summary.csv").write_text("mine")
    rows, _ = batch("--magnification", 2000, summary="summary-roundscan.csv")
    assert [row["status"] for row in rows] == ["failed", "ok"]
    assert (tmp_path / "out/Summary.csv").read_text() == "mine"
