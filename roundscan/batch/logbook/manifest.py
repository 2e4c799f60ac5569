"""The lab's logbook: which options belong to which file."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ...files.disk import printable
from ...files.tables import Row, Table, column_key, named_header, read_tables, several_sheets
from ...models.errors import UsageError, failure
from ...models.options.settings import Settings
from .columns import LENGTH_UNITS, Columns, columns_of, joined_header, notes_on
from .file_names import conflicts_with_overrides, lookup_by_number, lookup_of, matches_by_number, matches_of
from .rows import BaseFolder, Logged, logged_from

FILE_HEADINGS = (
    "file",
    "filename",
    "file_name",
    "path",
    "image",
    "scan",
    "файл",
    "имя_файла",
    "datei",
    "文件",
    "文件名",
    "ファイル",
    "ファイル名",
    "파일",
    "파일명",
)


@dataclass
class Logbook:
    """A logbook's entries by file, with the rows that matched no file."""

    files: dict[str, Logged] = field(default_factory=dict)
    rows_without_file: list[str] = field(default_factory=list)
    unknown_names: list[str] = field(default_factory=list)
    columns_without_file: dict[str, dict[str, str]] = field(default_factory=dict)
    """The cells of the rows for those names that are only copied, by their headings."""
    notes: list[str] = field(default_factory=list)
    uses: dict[str, str] = field(default_factory=dict)
    """Each heading's role: `file`, `kind`, an option's flag, or empty for a column that is only copied."""


class LogbookOptions(NamedTuple):
    """The user's instructions for reading a logbook."""

    encoding: str | None = None
    sheet: str | None = None
    uses: Mapping[str, str] = {}
    """Manual overrides of the columns' roles, by heading; see `Logbook.uses`."""
    files: Mapping[str, str] = {}
    """Manual overrides that map a name in the file column to a picture."""
    within: Path | None = None
    """The folder that files named in cells must lie in. If None, paths are relative to the logbook's folder."""


AS_WRITTEN = LogbookOptions()


def read_logbook(
    path: Path, names: Collection[str], base: Settings, how: LogbookOptions = AS_WRITTEN, folder_name: str = ""
) -> Logbook:
    """Read a logbook, and match its rows to the files in `names`.

    Several rows for one file give it several readings. An error in a row becomes a doubt about that file only.
    """
    lookup, numbered, guessed = lookup_of(names), lookup_by_number(names), dict[str, list[str]]()
    file_keys = [*(column_key(heading) for heading, use in how.uses.items() if use == "file"), *FILE_HEADINGS]

    def file_column_of(table: Table) -> int:
        keys = [column_key(heading) for heading in table.header]
        return next(keys.index(key) for key in file_keys if key in keys)

    def files_named(written: str) -> list[str]:
        if how.files.get(written) in names:
            return [how.files[written]]
        if matches := matches_of(written, lookup, folder_name):
            return matches
        guessed[written] = matches_by_number(written, numbered)
        return guessed[written]

    def pictures_in(table: Table) -> set[str]:
        column = file_column_of(table)
        return {name for _, cells in table.rows for name in files_named(cells[column])}

    def find_header(rows: Iterator[Row], least_columns: int) -> tuple[list[str], Iterator[Row]] | None:
        found = named_header(lambda keys: any(key in file_keys for key in keys))(rows, least_columns)
        if not found or not (second := next(found[1], None)):
            return found
        upper, lower = found[0], second[1]
        column = next(index for index, cell in enumerate(upper) if column_key(cell) in file_keys)
        has_no_file = "".join(lower[column : column + 1]) in ("", upper[column])
        joined = joined_header(upper, lower) if has_no_file else None
        return (joined, found[1]) if joined else (upper, chain([second], found[1]))

    tables = read_tables(path, find_header, encoding=how.encoding, sheet=how.sheet, fits=pictures_in)
    if not tables:
        raise failure("bad-table/no-file-column", path=printable(path.name))
    named = [pictures_in(table) for table in tables.values()]
    if sum(map(len, named)) > len(set().union(*named)):  # sheets may be combined only if no picture is on two
        raise several_sheets(path, tables)
    book = Logbook()
    for table in tables.values():
        columns = columns_of(table, file_column_of(table), how.uses)
        book.uses |= columns.uses(table)
        book.notes += [note for note in notes_on(table, columns, how.uses) if note not in book.notes]
        _enter(book, table, columns, files_named, base, BaseFolder(how.within or path.parent, bool(how.within)))
    written = {cells[file_column_of(table)] for table in tables.values() for _, cells in table.rows}
    book.notes += [note for logged in book.files.values() for note in logged.notes]
    book.notes += [
        f"The row “{text}” was taken for {matches[0]}, whose zeros a spreadsheet would drop."
        for text, matches in guessed.items()
        if len(matches) == 1
    ]
    book.notes += conflicts_with_overrides(how.files, how.uses, written, set(book.uses), lookup, folder_name)
    return book


def _enter(
    book: Logbook,
    table: Table,
    columns: Columns,
    files_named: Callable[[str], list[str]],
    base: Settings,
    home: BaseFolder,
) -> None:
    grouped: dict[str, list[Row]] = defaultdict(list)
    unclear: dict[str, list[str]] = defaultdict(list)
    for row, cells in table.rows:
        matches = files_named(cells[columns.file])
        if len(matches) == 1:
            grouped[matches[0]].append((row, cells))
        elif matches:
            problem = f"it could be {matches[0]} or {matches[1]}; add the folder and the extension."
            for name in matches:
                unclear[name].append(str(table.error(row, columns.file, problem)))
        elif units := [index for index in columns.options if column_key(cells[index]) in LENGTH_UNITS]:
            raise UsageError(
                str(table.error(row, units[0], "a row of units is not read; put the unit in the heading."))
            )
        else:
            book.rows_without_file.append(f"row {row}: {cells[columns.file] or '(no name)'}")
            if cells[columns.file]:
                book.unknown_names.append(cells[columns.file])
                book.columns_without_file[cells[columns.file]] = {
                    table.header[each]: cells[each] for each in columns.own
                }
    book.files |= {name: logged_from(table, rows, columns, base, home) for name, rows in grouped.items()}
    for name, doubts in unclear.items():
        book.files.setdefault(name, Logged(base)).doubts += doubts
