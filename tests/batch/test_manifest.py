import openpyxl
import pytest
from pytest import approx

from roundscan import RoundscanError, Settings
from roundscan.batch.logbook.manifest import read_logbook

NAMES = ["box 1/вал.jpg", "box 1/pin.jpg", "box 2/pin.jpg", "=odd.tif"]
RUSSIAN = "Журнал 1978\n\nФайл;MAGNIFICATION;Reading;Деталь\nBOX 1\\вал;×2 000;19,9815;золотник\n;;;\n"


@pytest.fixture
def read(tmp_path):
    def call(content, **base):
        (tmp_path / "log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_logbook(tmp_path / "log.csv", NAMES, Settings(**base))

    return call


@pytest.mark.parametrize(
    "content",
    [
        RUSSIAN.encode("utf-8-sig"),
        RUSSIAN.replace(";", "\t").encode("utf-16"),
        RUSSIAN.replace("×", "х").encode("cp1251"),
    ],
    ids=range(3),
)
def test_a_logbook_is_read_as_people_save_it(read, content):
    logged = read(content).files["box 1/вал.jpg"]
    assert (logged.settings, logged.columns) == (
        Settings(magnification=2000, reading_mm=19.9815),
        {"Деталь": "золотник"},
    )


def test_western_text_units_in_headings_and_foreign_paths(read):
    text = "file,Reading (in),tolerance [mm],bore,Prüfer,material\nD:\\old\\box 2\\pin.jpg,0.5,0.004,Yes,Müller,C45\n"
    logged = read(text.encode("cp1252"), magnification=500).files["box 2/pin.jpg"]
    settings = logged.settings
    assert (settings.reading_mm[0], settings.roundness_tolerance_um) == approx((12.7, 4))
    assert (settings.bore, settings.magnification, logged.columns) == (
        True,
        500,
        {"Prüfer": "Müller", "material": "C45"},
    )


def test_several_rows_give_a_file_several_readings(read):
    book = read("file,reading,reading trace,reading kind,reading angle\nвал,10,1,,\nвал,20,2,width,45\nlost,1,,,\n")
    assert book.files["box 1/вал.jpg"].settings.readings() == [(10, "max-width", None, 1), (20, "width", 45, 2)]
    assert book.rows_without_file == ["row 4: lost"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("file,reading\npin,20\n", "row 2, column “file”: it could be"),
        ("file,magnification\n\nвал,2.000\n", "row 3, column “magnification”"),
        ("file,reading\nвал,twenty\n", "row 2, column “reading”"),
        ("file,bore\nвал,perhaps\n", "neither yes nor no"),
        ("file,magnification\nвал,500\nвал,1000\n", "another value"),
        ("file,reading,reading_mm\nвал,1,2\n", "both give --reading"),
        ("file,reading,note\nвал,19,9815\n", "cut at its comma"),
        ("file,reading,reading trace\nвал,19,1\nвал,20,\n", "a trace for each"),
        ("file,reading\nвал,0.5\n,in\n", "row of units"),
        ("name,reading\nвал,1\n", "“file” column"),
    ],
)
def test_what_is_ambiguous_is_named_by_row_and_column(read, text, said):
    try:
        problems = [doubt for logged in read(text).files.values() for doubt in logged.doubts]
    except RoundscanError as refusal:
        problems = [str(refusal)]
    assert said in problems[0]


def test_a_misspelt_option_is_pointed_out(read):
    assert "“magnificaton” is not an option" in read("file,magnificaton\nвал,500\n").notes[0]


def test_a_formula_that_was_never_calculated_is_not_taken_for_an_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in (["file", "reading"], ["вал", "=10+10"]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert "row 2" in read_logbook(tmp_path / "log.xlsx", NAMES, Settings()).files["box 1/вал.jpg"].doubts[0]


def test_a_title_is_no_header_and_another_folders_file_is_no_match(read):
    book = read('Scan\nfile;reading (")\nbox 9/=odd.tif;1\nвал;0,5\n')
    assert (book.rows_without_file, book.files["box 1/вал.jpg"].settings.reading_mm) == (
        ["row 3: box 9/=odd.tif"],
        (12.7,),
    )


def test_a_cell_shown_as_percent_is_read_as_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in (["file", "magnification error"], ["вал", 0.03]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(tmp_path / "log.xlsx")
    (logged,) = read_logbook(tmp_path / "log.xlsx", NAMES, Settings()).files.values()
    assert logged.settings.magnification_error_percent == 3


def test_a_merged_file_cell_holds_for_each_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["file", "reading"], ["вал", 19.98], [None, 19.99]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "log.xlsx")
    (logged,) = read_logbook(tmp_path / "log.xlsx", NAMES, Settings()).files.values()
    assert logged.settings.reading_mm == (19.98, 19.99)


def test_all_bad_cells_are_listed_together(read):
    assert len(read("file;magnification;reading;bore\nвал;0;n/a;maybe\n").files["box 1/вал.jpg"].doubts) == 3
