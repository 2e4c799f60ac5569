"""A table is read as its spreadsheet shows it, and two things under one name are never taken for one."""

import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt
from conftest import doubts
from openpyxl.styles import Font
from pytest import approx

import roundscan
from roundscan.batch.logbook.manifest import read_logbook

INCHES, MM = 0.786673, 19.9815
ODS = "urn:oasis:names:tc:opendocument:xmlns"


def logged(path, name="a.jpg"):
    return read_logbook(path, [name], roundscan.Settings()).files[name]


def xlsx(path, rows, formats=(), hidden=(), struck=()):
    sheet = (book := openpyxl.Workbook()).active
    for row in rows:
        sheet.append(row)
    for (row, column), number_format in dict(formats).items():
        sheet.cell(row + 1, column + 1).number_format = number_format
    for row in hidden:
        sheet.row_dimensions[row + 1].hidden = True
    for row, column in struck:
        sheet.cell(row + 1, column + 1).font = Font(strike=True)
    book.save(path := path.with_suffix(".xlsx"))
    return path


def xls(path, rows, formats=(), hidden=(), struck=()):
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for row, cells in enumerate(rows):
        sheet.row(row).hidden = row in hidden
        for column, value in enumerate(cells):
            font = "font: struck_out on" if (row, column) in struck else ""
            if value == "#N/A":
                sheet.row(row).set_cell_error(column, "#N/A!")
            else:
                sheet.write(row, column, value, xlwt.easyxf(font, dict(formats).get((row, column), "General")))
    book.save(path := path.with_suffix(".xls"))
    return path


def ods(path, rows, formats=(), hidden=(), struck=()):
    def cell(value, place):
        style = ' table:style-name="gone"' if place in struck else ""
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"{style}><text:p>{value}</text:p></table:table-cell>'
        kinds = {'0.000" in"': ("float", f"{value:.3f} in"), "0%": ("percentage", f"{value:.0%}")}
        kind, shown = kinds.get(dict(formats).get(place), ("float", value))
        facts = f'office:value-type="{kind}" office:value="{value}"{style}'
        return f"<table:table-cell {facts}><text:p>{shown}</text:p></table:table-cell>"

    body = "".join(
        f'<table:table-row table:visibility="{"collapse" if row in hidden else "visible"}">'
        f"{''.join(cell(value, (row, column)) for column, value in enumerate(cells))}</table:table-row>"
        for row, cells in enumerate(rows)
    )
    spaces = " ".join(f'xmlns:{name}="{ODS}:{name}:1.0"' for name in ("office", "table", "text", "style"))
    styles = (
        '<style:style style:name="gone"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    )
    with zipfile.ZipFile(path := path.with_suffix(".ods"), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>"
            "<office:body>"
            f'<office:spreadsheet><table:table table:name="S">{body}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    return path


@pytest.fixture(params=[xlsx, xls, ods])
def workbook(request, tmp_path):
    return lambda *arguments, **looks: request.param(tmp_path / "book", *arguments, **looks)


def test_a_unit_and_a_percent_sign_in_a_cells_format_count(workbook):
    rows = [["file", "reading", "magnification error"], ["a", INCHES, 0.1]]
    own = logged(workbook(rows, {(1, 1): '0.000" in"', (1, 2): "0%"}))
    assert (own.settings.reading_mm, own.settings.magnification_error_percent, own.doubts) == (approx([MM]), 10, [])


def test_an_error_is_no_empty_cell(workbook):
    (text,) = logged(workbook([["file", "tolerance"], ["a", "#N/A"]])).doubts
    assert "#N/A" in text


@pytest.mark.parametrize(
    ("looks", "doubted"), [({"hidden": [1]}, True), ({"struck": [(1, 0), (1, 1)]}, False), ({"struck": [(1, 1)]}, True)]
)
def test_a_withdrawn_reading_is_not_used(workbook, looks, doubted):
    own = logged(workbook([["file", "reading"], ["a", 19.9845], ["a", MM]], **looks))
    assert (own.settings.reading_mm, bool(own.doubts)) == ((MM,), doubted)


def test_figures_under_a_merged_heading_are_not_lost_in_silence(workbook):
    (text,) = logged(workbook([["file", "reading", ""], ["a", 19.98, 19.983]])).doubts
    assert "“19.983” stands beside it with no heading" in text


@pytest.mark.parametrize(
    ("text", "doubted"),
    [
        (f"file,reading,unit\na,{INCHES},in", False),
        (f"file,reading unit,tolerance,reading\na,inch,5,{INCHES}", False),
        (f"file,tolerance,reading,unit\na,0.2,{INCHES},in", True),
        (f"file,reading,unit\na,{MM},Line 2", False),
    ],
)
def test_a_column_of_units_counts(tmp_path, text, doubted):
    (tmp_path / "a.csv").write_text(text)
    own = logged(tmp_path / "a.csv")
    assert (own.settings.reading_mm, bool(own.doubts)) == (approx([MM]), doubted)


@pytest.mark.parametrize(("heading", "doubted"), [("serial", True), ("Drawing no.", True), ("note", False)])
def test_two_parts_cannot_share_a_picture(tmp_path, heading, doubted):
    (tmp_path / "a.csv").write_text(f"file,reading,{heading}\na,19.9815,A\na,19.9816,B\n")
    assert bool(logged(tmp_path / "a.csv").doubts) == doubted


@pytest.mark.parametrize(("written", "name"), [("7", "007.jpg"), ("1.1", "box/1.10.png")])
def test_a_name_that_has_lost_its_zeros_is_found(tmp_path, written, name):
    (tmp_path / "a.csv").write_text(f"file,magnification\n{written},4000\n")
    book = read_logbook(tmp_path / "a.csv", [name, "70.jpg"], roundscan.Settings())
    assert (book.files[name].settings.magnification, name in book.notes[0]) == (4000, True)


def circle(centre=0, radius=11, steps=72):
    return [f"{p.real:.6f},{p.imag:.6f}" for p in centre + radius * np.exp(2j * np.pi * np.arange(steps) / steps)]


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (["x_mm,y_mm", *circle(), *circle(radius=11.002), ""], "several-sections"),
        (["x_mm,y_mm", *circle(), "x_mm,y_mm", *circle(40), ""], "several-sections"),
        (["part,x_mm,y_mm", *(f"{n},{row}" for n in (1, 2) for row in circle(40 * n)), ""], "several-sections"),
        (["x_mm,y_mm", *circle()[:30], "x_mm,y_mm", *circle()[30:], ""], None),
        (["x_mm,y_mm", *circle()[:-1], circle()[-1][:-4]], "table-cut-off"),
        (["x_mm,y_mm", *circle(steps=360)[:345], ""], "table-cut-off"),
        (["x_mm,y_mm", *circle()], None),
        (["x,y,unit", *(f"{row},mm" for row in circle())], None),
    ],
)
def test_a_table_of_points_is_one_whole_section_or_a_doubt(tmp_path, lines, code):
    (tmp_path / "a.csv").write_text("\n".join(lines))
    assert doubts(roundscan.evaluate_profile(tmp_path / "a.csv")) == {code} - {None}


def test_a_hidden_point_is_not_used(workbook):
    rows = [["x_mm", "y_mm"], *([float(each) for each in row.split(",")] for row in circle())]
    rows[5][0] += 1
    record = roundscan.evaluate_profile(workbook(rows, hidden=[5]))
    assert (record.results[0].roundness_um.mzc, doubts(record)) == (approx(0, abs=0.01), {"rows-withdrawn"})


@pytest.mark.parametrize(
    ("cell", "heights_mm"), [("12,5", (12.5,)), ("0,5 mm", (0.5,)), ("0,15,30", (0, 15, 30)), ("0; 7,5", (0, 7.5))]
)
def test_a_height_may_have_a_decimal_comma(tmp_path, cell, heights_mm):
    (tmp_path / "log.csv").write_text(f'file;heights\na;"{cell}"\n')
    assert logged(tmp_path / "log.csv").settings.heights_mm == heights_mm


def test_a_merged_cell_of_an_ods_file_holds_for_each_of_its_rows(tmp_path):
    path = ods(tmp_path / "l", [["file", "reading"], ["a.jpg", 20.1], ["covered", 20.2]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    merged = parts["content.xml"].replace(cell.format("", "covered"), "<table:covered-table-cell/>")
    parts["content.xml"] = merged.replace(
        cell.format("", "a.jpg"), cell.format(' table:number-rows-spanned="2"', "a.jpg")
    )
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    assert logged(path).settings.reading_mm == (20.1, 20.2)


def test_a_librarys_own_error_is_not_called_damage(tmp_path, monkeypatch):
    def refuse(*_):
        raise NotImplementedError("no such call")

    monkeypatch.setattr("roundscan.files.workbooks.read_formatting", refuse)
    with pytest.raises(roundscan.RoundscanError, match="NotImplementedError: no such call") as raised:
        logged(xlsx(tmp_path / "l", [["file", "reading"], ["a.jpg", MM]]))
    assert raised.value.code == "internal-error"
