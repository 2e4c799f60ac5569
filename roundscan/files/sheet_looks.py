"""Reads the formatting that changes a cell's meaning: units, errors, and hidden or struck-out rows."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal
from xml.etree import ElementTree

from ..models.errors import failure
from .limits import MAX_CELLS, MAX_TABLE_ROWS

Withdrawal = Literal["hidden", "filtered", "struck out"]
Place = tuple[int, int]
"""Row and column, from 0."""
_UNIT = re.compile(r'mm|мм|[uµμ]m|мкм|nm|in|inch|["″]|deg|°|rad')
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([µμ°″])')
_XLSX_FORMATTING = re.compile(
    rb'numFmtId="(9|10)"|formatCode="(?!General")|<(\w+:)?strike|hidden="(1|true)"| t="e"'
    rb"|(</f>|<f [^>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>"
)
"""Without any of these, a workbook need not be read a second time, which is slow."""
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*? r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
MAX_ODS_REPEATS = 1000
"""An ODS file repeats its last, empty row a million times."""


@dataclass
class SheetFormatting:
    """The formatting of one sheet, as far as it affects the values."""

    texts: dict[Place, str] = field(default_factory=dict)
    """The displayed text of each cell whose stored value alone would mislead."""
    struck: set[Place] = field(default_factory=set)
    hidden_rows: dict[int, Withdrawal] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The first and the last cell of each range that is merged downward. Only for an ODS file."""


def is_ods(content: bytes) -> bool:
    """Tell whether a workbook is an OpenDocument spreadsheet."""
    return zipfile.is_zipfile(io.BytesIO(content)) and "content.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()


def read_formatting(content: bytes, name: str) -> dict[str, SheetFormatting]:
    """Return the formatting of each sheet, by its title. Refuse a workbook that has a cell too far out."""
    looks: dict[str, SheetFormatting] = defaultdict(SheetFormatting)
    if not zipfile.is_zipfile(io.BytesIO(content)):
        _read_xls(content, looks, name)
    elif is_ods(content):
        _read_ods(ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("content.xml")), looks, name)
    else:
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = (each for each in archive.namelist() if re.fullmatch(r"xl/(styles|worksheets/[^/]+)\.xml", each))
        parts = list(map(archive.read, names))
        extents = [_filled_extent(part, name) for part in parts]
        if any(map(_XLSX_FORMATTING.search, parts)):
            _read_xlsx(content, looks, *map(max, zip(*extents, strict=True)))
    return looks


def _filled_extent(sheet: bytes, name: str) -> tuple[int, int]:
    """Return the number of rows and of columns up to an XLSX sheet's last cells that are not empty."""
    from openpyxl.utils import column_index_from_string

    rows, letters = 1, {b"A"}
    for cell in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    columns = max(column_index_from_string(each.decode()) for each in letters)
    _check_extent(rows, columns, name)
    return rows, columns


def _check_extent(rows: int, columns: int, name: str) -> None:
    """One stray cell in a sheet's far corner would fill the memory with empty ones."""
    if rows > 2 * MAX_TABLE_ROWS or rows * columns > MAX_CELLS:
        raise failure("too-large/far-cell", name=name, row=rows, column=columns)


def shown_number(value: float, number_format: str) -> str | None:
    """Format a number with all its digits and the percent sign, unit or leading zeros that its format adds.

    Return None if the format adds none of these.
    """
    first = number_format.split(";")[0]
    literals = "".join(part for parts in _LITERAL.findall(first) for part in parts).strip()
    pattern = _LITERAL.sub("", first).strip()
    if "%" in pattern:
        return f"{100 * value:.12g}%"
    if _UNIT.fullmatch(literals) and literals != "°":
        return f"{value:.15g} {literals}"
    if re.fullmatch("00+", pattern) and float(value).is_integer():
        return _LITERAL.sub(lambda hit: hit[hit.lastindex or 0], first.replace(pattern, f"{value:0{len(pattern)}.0f}"))
    return None


def _read_xlsx(content: bytes, looks: dict[str, SheetFormatting], rows: int, columns: int) -> None:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        books = [openpyxl.load_workbook(io.BytesIO(content), data_only=each) for each in (True, False)]
    for values, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True):
        own = looks[values.title]
        why: Withdrawal = "filtered" if values.auto_filter.filterColumn else "hidden"
        own.hidden_rows = {number - 1: why for number, row in values.row_dimensions.items() if row.hidden}
        filled = values.iter_rows(max_row=min(rows, values.max_row), max_col=min(columns, values.max_column))
        for cell in (cell for row in filled for cell in row):
            place, formula = (cell.row - 1, cell.column - 1), formulas.cell(cell.row, cell.column)
            if cell.value is None and cell.data_type == "n" and formula.data_type == "f":
                own.texts[place] = str(
                    formula.value
                )  # an uncalculated formula would otherwise be read as an empty cell
            elif cell.data_type == "e":
                own.texts[place] = str(cell.value)
            elif type(cell.value) in (int, float) and (text := shown_number(cell.value, cell.number_format or "")):
                own.texts[place] = text
            if cell.value is not None and cell.font and cell.font.strike:
                own.struck.add(place)


def _read_xls(content: bytes, looks: dict[str, SheetFormatting], name: str) -> None:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        own = looks[sheet.name]
        own.hidden_rows = {number: "hidden" for number, row in sheet.rowinfo_map.items() if row.hidden}
        places = [(row, column) for row in range(sheet.nrows) for column in range(sheet.row_len(row))]
        places = [place for place in places if sheet.cell_value(*place) != ""]
        rows, columns = (1 + max((place[axis] for place in places), default=0) for axis in (0, 1))
        _check_extent(rows, columns, name)
        for place in places:
            cell = sheet.cell(*place)
            style = book.xf_list[cell.xf_index]
            number_format = getattr(book.format_map.get(style.format_key), "format_str", None) or ""
            if cell.ctype == xlrd.XL_CELL_ERROR:
                own.texts[place] = xlrd.error_text_from_code[cell.value]
            elif cell.ctype == xlrd.XL_CELL_NUMBER and (text := shown_number(cell.value, number_format)):
                own.texts[place] = text
            if book.font_list[style.font_index].struck_out:
                own.struck.add(place)


def _read_ods(document: Any, looks: dict[str, SheetFormatting], name: str) -> None:
    """Read an ODS document, which stores each cell's displayed text beside its value."""
    struck_styles = {
        style.get(f"{_STYLE}name")
        for style in document.iter(f"{_STYLE}style")
        if any(each.get(f"{_STYLE}text-line-through-style", "none") != "none" for each in style)
    }
    for table in document.iter(f"{_TABLE}table"):
        own, widest = looks[table.get(f"{_TABLE}name")], 0
        for number, row in _repeated(table.iter(f"{_TABLE}table-row"), "rows"):
            if (visibility := row.get(f"{_TABLE}visibility", "visible")) != "visible":
                own.hidden_rows[number] = "filtered" if visibility == "filter" else "hidden"
            for column, cell in _repeated(iter(row), "columns"):
                _check_extent(number + 1, widest := max(widest, column + 1), name)
                shown = "".join(text for part in cell if part.tag.endswith("}p") for text in part.itertext()).strip()
                if shown and (text := _ods_text(cell, shown)):
                    own.texts[number, column] = text
                if shown and cell.get(f"{_TABLE}style-name") in struck_styles:
                    own.struck.add((number, column))
                if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    own.merged.append(((number, column), (number + spanned - 1, column)))


def _repeated(elements: Iterator[Any], what: str) -> Iterator[tuple[int, Any]]:
    number = 0
    for element in elements:
        count = int(element.get(f"{_TABLE}number-{what}-repeated", 1))
        if len(element) and count <= MAX_ODS_REPEATS and any(element.itertext()):
            yield from ((number + index, element) for index in range(count))
        number += count


def _ods_text(cell: Any, shown: str) -> str | None:
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    if shown.startswith(("#", "Err:")) or re.fullmatch(r"0\d+", shown):
        return shown
    if kind == "percentage":
        return shown_number(float(value), "0%")
    unit = re.sub(r"^.*\d", "", shown).strip()
    return f"{float(value):.15g} {unit}" if kind == "float" and _UNIT.fullmatch(unit) and unit != "°" else None
