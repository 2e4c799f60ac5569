"""Reads tables from text files and workbooks, detecting their separators and headers."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, takewhile
from pathlib import Path

from ..models.errors import RoundscanError, failure
from ..models.options.typed_text import parse_number
from .disk import TableFile, printable, read_small
from .encodings import decode_text
from .limits import MAX_CELLS, MAX_TABLE_BYTES, MAX_TABLE_ROWS
from .sheet_looks import Withdrawal
from .workbooks import Worksheet, is_workbook, visible_sheets

MAX_TITLE_ROWS = 200
"""The number of rows searched for a header. An instrument may write all its settings above its points."""
UNIT_HEADINGS = ("unit", "units", "einheit", "ед", "ед_изм", "единица")
COMMENT = re.compile(r"(#|//|%|!|;)(\s|$)|[#/%!*=-]{2}")
_FIGURE = re.compile(r"[+-]?\d+[.,]\d+")
_SPACED_FIGURES = re.compile(r" *(?:[+-]?\d+(?:,\d+)? +)+[+-]?\d+,\d+ *")
"""Figures with decimal commas and blanks between them."""
_UNIT_WORD = re.compile(r"[(\[]\S+[)\]]|mm|[uµμ]m|in|deg|rad|°")
Row = tuple[int, list[str]]
"""A row's number as a spreadsheet shows it, and its cells."""


@dataclass(frozen=True)
class Table:
    """A table's header and rows as text, with details of how the file was read."""

    name: str
    header: list[str]
    rows: list[Row]
    separator: str = ""
    guessed_encoding: str = ""
    withdrawn: Mapping[int, Withdrawal] = field(default_factory=dict)
    """The rows that a spreadsheet hides or strikes out. They are still among `rows`."""
    repeats_header: bool = False
    preamble: tuple[str, ...] = ()
    """The lines above the header."""
    is_unended: bool = False
    """Whether a text file's last line has no line ending, which suggests that the file is truncated."""

    def error(self, row: int, column: int, problem: str) -> RoundscanError:
        """Make an error that names a cell and its problem."""
        return failure("bad-table/cell", name=self.name, row=row, heading=self.header[column], problem=problem)

    def numbers(self, column: int, parse: Callable[[str], float] = parse_number) -> list[float]:
        """Parse a column as numbers, raising an error for the first invalid cell."""
        self.check_separators(column)
        values = []
        for row, cells in self.rows:
            try:
                values.append(parse(cells[column]))
            except ValueError as error:
                problem = f"{error}." if cells[column] else "it is empty; fill it in or delete the row."
                raise self.error(row, column, problem) from None
        return values

    def check_separators(self, column: int) -> None:
        """Reject a cell such as `1,234` in a column with decimal points, where the comma may separate thousands."""
        if any("." in cells[column] for _, cells in self.rows):
            for row, cells in self.rows:
                if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cells[column]):
                    raise self.error(
                        row, column, f"“{cells[column]}” is ambiguous among decimal points; write it with a point."
                    )


def column_key(heading: str) -> str:
    """Normalise a heading, so that `Reading (µm)`, `reading, um` and `READING_UM` all give `reading_um`."""
    plain = unicodedata.normalize("NFKC", heading).casefold().replace("μ", "u").replace("°", " deg ")
    plain = re.sub(r"[?\ufffd](?=m\b|in\b)", "u", plain)  # A wrong encoding has lost the µ.
    plain = re.sub(r"[(\[]\s*(\"|”|′′)\s*[)\]]", " in", plain)
    return "_".join(re.findall(r"[^\W_]+", plain))


HeaderFinder = Callable[[Iterator[Row], int], tuple[list[str], Iterator[Row]] | None]
"""A function of the rows and a minimum column count, which returns the header and the rows below it."""


def named_header(is_header: Callable[[Sequence[str]], bool]) -> HeaderFinder:
    """Make a header finder that takes the first row whose column keys satisfy `is_header`."""

    def find(rows: Iterator[Row], least_columns: int) -> tuple[list[str], Iterator[Row]] | None:
        for _, cells in islice(rows, MAX_TITLE_ROWS):
            if sum(map(bool, cells)) >= least_columns and is_header([column_key(cell) for cell in cells]):
                return cells, rows
        return None

    return find


def read_table(
    path: TableFile, find_header: HeaderFinder, *, encoding: str | None = None, sheet: str | None = None
) -> Table | None:
    """Read the only table in a file. Return None if no header is found."""
    tables = read_tables(path, find_header, encoding=encoding, sheet=sheet)
    if len(tables) > 1:
        raise several_sheets(path, tables)
    return next(iter(tables.values()), None)


def several_sheets(path: TableFile, titles: Iterable[str]) -> RoundscanError:
    """Make the error for a workbook in which several sheets could be meant."""
    named = ", ".join(f"“{title}”" for title in titles)
    return failure("several-sheets", path=printable(path.name), named=named)


def read_tables(
    path: TableFile,
    find_header: HeaderFinder,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    fits: Callable[[Table], object] = lambda table: table.rows,
) -> dict[str, Table]:
    """Read a file's tables, by their sheets' titles. `fits` tells a sheet of data from a cover sheet."""
    content, name = read_small(path, MAX_TABLE_BYTES) if isinstance(path, Path) else path.content, printable(path.name)
    if is_workbook(content):
        return _fitting_sheets(name, visible_sheets(content, name, sheet), find_header, fits)
    _check_text(content, name)
    text, guess = decode_text(content, name, encoding)
    try:
        # A lone word such as “Scan” is more likely a title, so a header of one column is tried last.
        for least_columns in (2, 1):
            for separator, rows in _splits(text):
                if table := _table_in(name, rows, find_header, least_columns):
                    table = replace(table, separator=separator, guessed_encoding=guess)
                    return {"": replace(table, is_unended=text[-1:].isdigit() or text[-1:] in ".,")}
    except csv.Error as error:
        raise failure("bad-table/malformed", name=name, error=error) from None
    return {}


def _check_text(content: bytes, name: str) -> None:
    """Refuse what is no table, or too large a one, before it is decoded."""
    if markup := re.match(rb"\W*<[?!\w]", content[:200].replace(b"\0", b"")):
        kind = "a QIF file" if b"QIFDocument" in markup.string else "XML or HTML"
        raise failure("bad-table/foreign", name=name, kind=kind)
    lines = max(content.count(b"\n"), content.count(b"\r") // 2)
    if len(content) > MAX_TABLE_BYTES or lines > 2 * MAX_TABLE_ROWS or max(map(content.count, b"\t;,|")) > MAX_CELLS:
        raise _too_large(name)


def _too_large(name: str) -> RoundscanError:
    return failure(
        "too-large/table", name=name, rows=MAX_TABLE_ROWS, cells=MAX_CELLS, limit_mb=MAX_TABLE_BYTES // 10**6
    )


def _table_in(
    name: str, rows: Iterator[Row], find_header: HeaderFinder, least_columns: int, width: int = 0
) -> Table | None:
    head = list(islice(rows, MAX_TITLE_ROWS))
    if not (found := find_header(chain(head, rows), least_columns)):
        return None
    above = takewhile(lambda cells: cells is not found[0], (cells for _, cells in head))
    return replace(_table(name, *found, width), preamble=tuple(" ".join(cells).strip() for cells in above))


def _fitting_sheets(
    name: str, sheets: dict[str, Worksheet], find_header: HeaderFinder, fits: Callable[[Table], object]
) -> dict[str, Table]:
    tables, errors = {}, []
    for title, (cells, withdrawn) in sheets.items():
        rows = list(_non_empty_rows(iter(cells)))
        width = max((index + 1 for _, row in rows for index, cell in enumerate(row) if cell), default=0)
        try:
            if table := _table_in(name, iter(rows), find_header, 2, width) or _table_in(
                name, iter(rows), find_header, 1, width
            ):
                tables[title] = replace(table, withdrawn=withdrawn)
        except RoundscanError as error:
            errors.append(error)
    fitting = [title for title, table in tables.items() if fits(table)]
    if errors and not fitting:
        raise errors[0]
    if len(fitting) > 1:
        return {title: replace(tables[title], name=f"{name}, sheet “{title}”") for title in fitting}
    return {title: tables[title] for title in [*fitting, *tables][:1]}


def _splits(text: str) -> Iterator[tuple[str, Iterator[Row]]]:
    """Yield the text split at each possible separator, the likeliest first."""
    head = text[:4000]
    lines = head.splitlines()
    separators = sorted("\t;,|", key=lambda separator: separator not in head)
    if 2 * sum(bool(_SPACED_FIGURES.fullmatch(line)) for line in lines) > len(lines):
        separators.remove(",")
    for separator in separators:
        yield (
            separator,
            _non_empty_rows(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)),
        )
    if 2 * sum(";" in line[1:] for line in lines) <= len(lines):
        yield " ", _non_empty_rows(map(_words, io.StringIO(text, newline=None)))


def _words(line: str) -> list[str]:
    """Split at whitespace, keeping a unit with its number or heading, and a comment sign with the next word."""
    words = line.split()
    if all(map(_UNIT_WORD.fullmatch, words)):
        return words
    joined: list[str] = []
    for word in words:
        if joined and (_UNIT_WORD.fullmatch(word) or COMMENT.fullmatch(joined[-1])):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _table(name: str, header: list[str], rows: Iterator[Row], width: int = 0) -> Table:
    """Build a table. Only a workbook gives a `width`, since its extra columns cannot be due to a wrong separator."""
    while not header[-1]:
        header.pop()
    header += [""] * (width - len(header))
    keys = Counter(map(column_key, header))
    if twice := next((cell for cell in header if column_key(cell) and keys[column_key(cell)] > 1), None):
        raise failure("bad-table/heading-twice", name=name, twice=twice)
    kept: list[Row] = []
    repeats_header = False
    for number, cells in rows:
        if cells[: len(header)] == header:
            repeats_header = True
            continue
        if COMMENT.match(cells[0]) and cells[0][:1] in "#/%" and not any(map(_FIGURE.fullmatch, cells[1:])):
            continue
        if any(cells[len(header) :]):
            raise failure("bad-table/extra-cells", name=name, number=number)
        kept.append((number, (cells + [""] * len(header))[: len(header)]))
        if len(kept) > MAX_TABLE_ROWS + MAX_TITLE_ROWS or len(kept) * len(header) > MAX_CELLS:
            raise _too_large(name)
    return Table(name, header, kept, repeats_header=repeats_header)


def _non_empty_rows(rows: Iterator[Sequence[str]]) -> Iterator[Row]:
    for number, row in enumerate(rows, 1):
        cells = [cell.strip().strip("\u200b\ufeff\x1a") for cell in row]
        if any(cells):
            yield number, cells
