"""CSV and XLSX in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain, islice
from typing import Any, NamedTuple

from ...models.words import xml_safe

SHEET_ROWS = 1_000_000
PICTURE_CELL_PX = (250, 150)
"""A picture is reduced to fit. Excel's columns have 7 pixels to a character, and its rows 4 to 3 points."""
FILLS = {
    **dict.fromkeys(("ok", "conforming"), "C6EFCE"),
    **dict.fromkeys(("review", "undecided"), "FFEB9C"),
    **dict.fromkeys(("failed", "nonconforming"), "FFC7CE"),
}
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)?")


class Picture(NamedTuple):
    """A small JPEG that lies on a workbook's cell."""

    content: bytes


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]], *, mark: bool = True) -> bytes:
    """With `mark`, a byte-order mark tells Excel that this is UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in chain([header], rows))
    return text.getvalue().encode("utf-8-sig" if mark else "utf-8")


def _inert(cell: Any) -> Any:
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    risky = (
        isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(cell)
    )
    return f"'{cell}" if risky else cell


def xlsx_bytes(
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    formats: Sequence[str] = (),
    further: Mapping[str, Sequence[Sequence[Any]]] | None = None,
) -> bytes:
    """`formats` says of each column whether it is a `status`, to be coloured, or a logbook's `own`.

    `further` are more sheets, by their titles.
    """
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    fills = {word: PatternFill("solid", fgColor=colour) for word, colour in FILLS.items()}
    formats = [*formats, *[""] * (len(header) - len(formats))]

    def cell_of(sheet: Any, value: Any, style: str) -> Any:
        if style == "own" and value and _PLAIN_NUMBER.fullmatch(value) and not re.search(r",\d{3}$|[.,]\d*0$", value):
            return float(value.replace(",", "."))
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, xml_safe(value))
            cell.data_type = "s"
            if style == "status" and value in fills:
                cell.fill = fills[value]
            return cell
        if isinstance(value, Decimal):
            places = len(f"{value:f}".partition(".")[2])
            value = WriteOnlyCell(sheet, float(value))
            value.number_format = f"0.{'0' * places}".rstrip(".")
        return value

    waiting = iter(rows)
    while (first := next(waiting, None)) is not None or not book.worksheets:
        sheet = book.create_sheet(f"Results {len(book.worksheets) + 1}" if book.worksheets else "Results")
        sheet.freeze_panes = "B2"
        headings = [cell_of(sheet, heading, "") for heading in header]
        for number, cell in enumerate(headings, 1):
            cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
            widths = {"file": 34, "messages": 80, "": PICTURE_CELL_PX[0] / 7}
            sheet.column_dimensions[get_column_letter(number)].width = widths.get(cell.value, 14)
        sheet.append(headings)
        count = 1
        for row in chain([first] if first else [], islice(waiting, SHEET_ROWS - 1)):
            count += 1
            cells = _without_pictures(row, sheet, count)
            sheet.append([cell_of(sheet, value, style) for value, style in zip(cells, formats, strict=True)])
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{count}"
    for title, lines in (further or {}).items():
        sheet = book.create_sheet(title)
        for letter in "AB":
            sheet.column_dimensions[letter].width = 30
        for line in lines:
            sheet.append([cell_of(sheet, value, "") for value in line])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _without_pictures(row: Sequence[Any], sheet: Any, number: int) -> list[Any]:
    """Lay a row's pictures on their cells, which stay empty, and make the row as tall as they are."""
    from openpyxl.drawing.image import Image
    from openpyxl.utils import get_column_letter

    for column, cell in enumerate(row, 1):
        if isinstance(cell, Picture):
            image = Image(io.BytesIO(cell.content))
            zoom = min(PICTURE_CELL_PX[0] / image.width, PICTURE_CELL_PX[1] / image.height, 1)
            image.width, image.height = zoom * image.width, zoom * image.height
            sheet.add_image(image, f"{get_column_letter(column)}{number}")
            dimensions = sheet.row_dimensions[number]
            dimensions.height = max(dimensions.height or 0, 0.75 * image.height + 2)
    return [None if isinstance(cell, Picture) else cell for cell in row]
