"""Reads the sheets of an XLSX, XLS, XLSB or ODS workbook as the text that their cells display."""

import io
import zipfile
import zlib
from datetime import datetime, time
from typing import NamedTuple

from ..models.errors import RoundscanError, failure, unexpected
from .sheet_looks import Place, SheetFormatting, Withdrawal, is_ods, read_formatting

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
MAX_UNPACKED_BYTES = 150_000_000
"""A sheet with the most cells that are allowed takes about this much."""


class Worksheet(NamedTuple):
    """The cells of one sheet as text."""

    rows: list[list[str]]
    withdrawn: dict[int, Withdrawal]
    """The hidden and struck-out rows, by row number from 1."""


def is_workbook(content: bytes) -> bool:
    """Tell whether the bytes start as a workbook's do."""
    return content.startswith((_ZIP, _OLE))


def visible_sheets(content: bytes, name: str, only: str | None) -> dict[str, Worksheet]:
    """Read the visible sheets, by title.

    If `only` gives a title or a number from 1, read just that sheet. A title may name a hidden sheet.
    """
    import python_calamine as calamine

    try:
        return _read_sheets(content, name, only)
    except RoundscanError:
        raise
    except calamine.PasswordError:
        raise failure("file-locked/workbook", name=name) from None
    except Exception as error:
        # calamine raises its base class for a file that it cannot parse, and subclasses for calls that it refuses.
        damage = (calamine.XmlError, calamine.ZipError, zipfile.BadZipFile, zlib.error)
        if type(error) is calamine.CalamineError or isinstance(error, damage):
            raise failure("bad-table/damaged-workbook", name=name) from None
        raise unexpected(error, "internal-error/workbook", name=name) from error


def _read_sheets(content: bytes, name: str, only: str | None) -> dict[str, Worksheet]:
    import python_calamine as calamine

    if content.startswith(_ZIP):
        _check_archive(content, name)
    looks = read_formatting(content, name)  # first, since it refuses a sheet that would fill the memory
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles = [
        each.name
        for each in book.sheets_metadata
        if each.visible == calamine.SheetVisibleEnum.Visible and each.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    if only is not None:
        titles = [_titled(only, book.sheet_names, titles, name)]
    has_merges = not is_ods(content)  # calamine does not read merged cells from ODS; `read_formatting` does
    read = {title: book.get_sheet_by_name(title, load_merged_cells=has_merges) for title in titles}
    sheets = {}
    for title, sheet in read.items():
        own = looks.get(title, SheetFormatting())
        rows = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        sheets[title] = _as_shown(rows, own)
        _fill_merged(rows, sheet.merged_cell_ranges if has_merges else own.merged)
    return sheets


def _as_shown(rows: list[list[str]], looks: SheetFormatting) -> Worksheet:
    for (row, column), text in looks.texts.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    withdrawn = {row + 1: why for row, why in looks.hidden_rows.items()}
    for row in {row for row, _ in looks.struck if row < len(rows)}:
        filled = [column for column, text in enumerate(rows[row]) if text]
        struck = [column for column in filled if (row, column) in looks.struck]
        if 2 * len(struck) > len(filled):
            withdrawn[row + 1] = "struck out"
        else:
            for column in struck:
                rows[row][column] += " (struck out)"
    return Worksheet(rows, withdrawn)


def _check_archive(content: bytes, name: str) -> None:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "main.xml" in (each.rpartition("/")[2] for each in archive.namelist()):
        raise failure("bad-table/foreign", name=name, kind="an X3P file")
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise failure("too-large/workbook", name=name, limit_mb=MAX_UNPACKED_BYTES // 10**6)


def _titled(wanted: str, titles: list[str], visible: list[str], name: str) -> str:
    numbered = {str(number): title for number, title in enumerate(visible, 1)}
    if title := (numbered | {each.strip().casefold(): each for each in titles}).get(wanted.strip().casefold()):
        return title
    raise failure("bad-table/no-sheet", name=name, wanted=wanted, sheets=", ".join(visible))


def _fill_merged(rows: list[list[str]], ranges: list[tuple[Place, Place]]) -> None:
    """Copy the value of each vertically merged cell into all of its rows."""
    for (top, left), (bottom, _) in ranges:
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
