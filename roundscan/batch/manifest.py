"""The lab's logbook: which options belong to which file."""

import difflib
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ..files.disk import printable
from ..files.tables import Row, Table, column_key, named_header, read_tables, several_sheets
from ..models.base import Kind
from ..models.errors import RoundscanError, UsageError
from ..models.options.groups import FILE_KEYS, FOLDER_OPTIONS
from ..models.options.option import Changes, Option
from ..models.options.settings import Settings
from .file_names import conflicts_with_mends, lookup_of, matches_of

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
BLANK_HEADINGS = (
    "file",
    "magnification",
    "division",
    "bore",
    "reading",
    "reading kind",
    "reading angle",
    "tolerance",
    "note",
)
_ALIASES = {
    "tolerance": "roundness-tolerance", "допуск": "roundness-tolerance", "mag": "magnification",
    "k": "magnification", "увеличение": "magnification", "показание": "reading", "center": "centre",
}  # fmt: skip
_UNITS = {"mm": "mm", "мм": "mm", "um": "um", "мкм": "um", "in": "in", "inch": "in", "inches": "in"}
_OTHER_UNITS = ("deg", "px", "c", "deg_c", "percent", "x")
_SWITCHES = dict.fromkeys(("yes", "y", "true", "1", "x", "+", "да", "истина", "ja", "wahr"), True)
_SWITCHES |= dict.fromkeys(("no", "n", "false", "0", "нет", "ложь", "nein", "falsch"), False)
_KINDS: dict[str, Kind] = {"chart": "chart", "round": "round", "thread": "thread"}
_SOUNDS_LIKE_AN_OPTION = re.compile("toler|reading|magnif|temperature|limits|pixel|division")
_EMPTY = ("", "-", "–", "—")
LIKE_NAME = 0.82
"""The likeness of two words that differ by a slip: two swapped letters in seven give 0.86."""


@dataclass
class Logged:
    """What the logbook says of one file."""

    settings: Settings
    kind: Kind | None = None
    columns: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    """What is wrong with its rows. Those cells are not used."""
    own_keys: frozenset[str] = frozenset()
    """The options that its rows give."""


@dataclass
class Logbook:
    files: dict[str, Logged] = field(default_factory=dict)
    rows_without_file: list[str] = field(default_factory=list)
    unknown_names: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    uses: dict[str, str] = field(default_factory=dict)
    """By heading: `file`, `kind`, an option's flag, or empty for a column that is only copied."""


class Reading(NamedTuple):
    """What the user has said of how a logbook is to be read."""

    encoding: str | None = None
    sheet: str | None = None
    uses: Mapping[str, str] = {}
    """Columns whose use is not to be told from their heading; see `Logbook.uses`."""
    files: Mapping[str, str] = {}
    """The picture that a name in the file column means, where it is not to be looked for."""
    within: Path | None = None
    """The folder that the files named in cells must lie in. Without one, they are taken from the logbook's own."""


AS_WRITTEN = Reading()


class _Home(NamedTuple):
    folder: Path
    confined: bool

    def path_of(self, text: str) -> str:
        written = Path(os.path.normpath(self.folder / text.replace("\\", "/")))
        # The written path is tried first, since resolving one on another machine would call that machine.
        if self.confined and not (
            written.is_relative_to(self.folder) and written.resolve().is_relative_to(self.folder)
        ):
            raise ValueError(f"“{text}” lies outside the folder; copy it there.")
        return str(written.resolve())


def blank_rows(names: Collection[str]) -> list[list[str | None]]:
    """To go under `BLANK_HEADINGS`."""
    return [[name, *[None] * (len(BLANK_HEADINGS) - 1)] for name in names]


def read_logbook(
    path: Path, names: Collection[str], base: Settings, how: Reading = AS_WRITTEN, folder_name: str = ""
) -> Logbook:
    """Several rows for one file give it several readings. A fault in a row is that file's doubt, and stops nothing."""
    lookup = lookup_of(names)
    file_keys = [*(column_key(heading) for heading, use in how.uses.items() if use == "file"), *FILE_HEADINGS]

    def file_column_of(table: Table) -> int:
        keys = [column_key(heading) for heading in table.header]
        return next(keys.index(key) for key in file_keys if key in keys)

    def files_named(written: str) -> list[str]:
        return [how.files[written]] if how.files.get(written) in names else matches_of(written, lookup, folder_name)

    def pictures_in(table: Table) -> set[str]:
        column = file_column_of(table)
        return {name for _, cells in table.rows for name in files_named(cells[column])}

    words = [*(PurePosixPath(name).stem for name in names), *FILE_HEADINGS]
    is_header = named_header(lambda keys: any(key in file_keys for key in keys))
    tables = read_tables(path, is_header, encoding=how.encoding, sheet=how.sheet, known_words=words, fits=pictures_in)
    if not tables:
        text = f"{printable(path.name)} has no header row that names a “file” column; add one, or check --encoding."
        raise RoundscanError("bad-table", text)
    named = [pictures_in(table) for table in tables.values()]
    if sum(map(len, named)) > len(set().union(*named)):  # a sheet for each box is one logbook; a second opinion is not
        raise several_sheets(path, tables)
    book = Logbook()
    for table in tables.values():
        columns = _columns_of(table, file_column_of(table), how.uses)
        book.uses |= columns.uses(table)
        book.notes += [note for note in _notes_on(table, columns, how.uses) if note not in book.notes]
        _enter(book, table, columns, files_named, base, _Home(how.within or path.parent, bool(how.within)))
    written = {cells[file_column_of(table)] for table in tables.values() for _, cells in table.rows}
    book.notes += conflicts_with_mends(how.files, how.uses, written, set(book.uses), lookup, folder_name)
    return book


def _enter(
    book: Logbook,
    table: Table,
    columns: "_Columns",
    files_named: Callable[[str], list[str]],
    base: Settings,
    home: _Home,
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
        elif units := [index for index in columns.options if column_key(cells[index]) in _UNITS]:
            raise UsageError(
                str(table.error(row, units[0], "a row of units is not read; put the unit in the heading."))
            )
        else:
            book.rows_without_file.append(f"row {row}: {cells[columns.file] or '(no name)'}")
            book.unknown_names += [cells[columns.file]] * bool(cells[columns.file])
    book.files |= {name: _logged(table, rows, columns, base, home) for name, rows in grouped.items()}
    for name, doubts in unclear.items():
        book.files.setdefault(name, Logged(base)).doubts += doubts


class _Columns(NamedTuple):
    file: int
    kind: int | None
    options: dict[int, tuple[Option, str]]
    """Each with the unit of length that its heading states."""
    own: list[int]

    def uses(self, table: Table) -> dict[str, str]:
        uses = {index: option.flag for index, (option, _) in self.options.items()} | {
            self.file: "file",
            self.kind: "kind",
        }
        return {heading: uses.get(index, "") for index, heading in enumerate(table.header) if heading}


def _columns_of(table: Table, file_column: int, uses: Mapping[str, str]) -> _Columns:
    options: dict[int, tuple[Option, str]] = {}
    kind = None
    for index, heading in enumerate(table.header):
        unit = _UNITS.get(column_key(heading).rpartition("_")[2], "")
        if column_key(uses.get(heading, heading)) == "kind":
            kind = index
        elif found := _option_for(f"--{uses[heading]} {unit}" if heading in uses else heading):
            if twice := [table.header[other] for other, (option, _) in options.items() if option == found[0]]:
                text = f"{table.name}: “{twice[0]}” and “{heading}” both give --{found[0].flag}; delete one."
                raise RoundscanError("bad-table", text)
            options[index] = found
    own = [index for index in range(len(table.header)) if index not in (*options, file_column, kind)]
    return _Columns(file_column, kind, options, own)


def _notes_on(table: Table, columns: _Columns, uses: Mapping[str, str]) -> list[str]:
    notes = []
    if table.guessed_encoding:
        notes.append(f"{table.name} is read as {table.guessed_encoding}; if its text comes out wrong, give --encoding.")
    names = [*(column_key(each.flag) for each in FOLDER_OPTIONS), *_ALIASES]
    for heading in (table.header[index] for index in columns.own if table.header[index] not in uses):
        key = re.sub(f"_({'|'.join((*_UNITS, *_OTHER_UNITS))})$", "", column_key(heading))
        like = [name for name in difflib.get_close_matches(key, names, 1, LIKE_NAME) if name != key]
        if like or _SOUNDS_LIKE_AN_OPTION.search(key):
            meant = f"; if “{like[0].replace('_', ' ')}” is meant, rename it" if like else ""
            notes.append(f"Column “{heading}” is not an option's name, so it is only copied to the summary{meant}.")
    return notes


def _logged(table: Table, rows: Sequence[Row], columns: _Columns, base: Settings, home: _Home) -> Logged:
    logged, rows = Logged(base), [(row, list(cells)) for row, cells in rows]
    for (row, cells), (index, (option, unit)) in product(rows, columns.options.items()):
        pair = ",".join(cells[index : index + 2])
        spills = table.separator == "," and option.flag == "reading" and index + 1 not in columns.options
        try:
            if spills and re.fullmatch(r"\d+,\d+", pair):
                raise ValueError(f"“{pair}” may be one figure, cut at its comma; write it with a point.")
            if cells[index] not in _EMPTY:
                Settings.checked_value(option.key, _value(cells[index], option, unit, home))
        except (ValueError, UsageError) as error:
            logged.doubts.append(str(table.error(row, index, str(error).removeprefix(f"--{option.flag}: "))))
            cells[index] = ""
    try:
        logged.settings = _settings(table, rows, columns.options, base, home)
        filled = (
            option for index, (option, _) in columns.options.items() for _, cells in rows if cells[index] not in _EMPTY
        )
        logged.own_keys = frozenset(option.key for option in filled)
    except RoundscanError as error:
        logged.doubts.append(str(error))
    for row, cells in rows:
        if columns.kind is not None and (kind := cells[columns.kind].lower()):
            logged.kind = _KINDS.get(kind)
            problem = "it must be chart, round or thread; or rename the column."
            logged.doubts += [str(table.error(row, columns.kind, problem))] * (kind not in _KINDS)
    for index in columns.own:
        values = dict.fromkeys(cells[index] for _, cells in rows if cells[index])
        if values or table.header[index]:
            logged.columns[table.header[index] or f"column {index + 1}"] = "; ".join(values)
    return logged


def _option_for(heading: str) -> tuple[Option, str] | None:
    """The option that a heading names, and the unit of length that it states."""
    key = column_key(heading)
    if key == "material" and not heading.startswith("--"):  # in a logbook that is the part's steel
        return None
    for unit in ("", *_UNITS, *_OTHER_UNITS):
        if not unit or key.endswith(f"_{unit}"):
            stem = key.removesuffix(f"_{unit}") if unit else key
            for option in FOLDER_OPTIONS:
                if _ALIASES.get(stem, stem.replace("_", "-")) == option.flag:
                    return option, _UNITS.get(unit, "")
    return None


def _settings(
    table: Table, rows: Sequence[Row], options: dict[int, tuple[Option, str]], base: Settings, home: _Home
) -> Settings:
    changes: Changes = {}
    for row, cells in rows:
        own: Changes = {}
        for index, (option, unit) in options.items():
            if cells[index] in _EMPTY:
                continue
            own[option.key] = _value(cells[index], option, unit, home)
            checked = Settings.checked_value(option.key, own[option.key])
            if (
                not option.repeats
                and option.key in changes
                and Settings.checked_value(option.key, changes[option.key]) != checked
            ):
                raise table.error(row, index, f"row {rows[0][0]} gives this file another value; make them agree.")
        if len(rows) > 1 and "reading_mm" in own:
            own.setdefault(
                "reading_kind",
                list(base.reading_kind)
                or ["max-thickness" if own.get("bore", changes.get("bore", base.bore)) else "max-width"],
            )
            if changes.get("reading_mm") and ("reading_trace" in own) != ("reading_trace" in changes):
                raise RoundscanError(
                    "bad-table", f"{table.name}, row {row}: give a trace for each of this file's readings."
                )
        for key, value in own.items():
            changes[key] = changes.get(key, []) + value if isinstance(value, list) else value
    try:
        return base.changed(changes)
    except UsageError as error:
        raise RoundscanError("bad-table", f"{table.name}, row {rows[-1][0]}: {error}") from None


def _value(text: str, option: Option, unit: str, home: _Home) -> Any:
    def with_unit(part: str) -> str:
        return f"{part} {unit}" if unit and part[-1:].isdigit() else part

    if not option.unit:
        if text.casefold() not in _SWITCHES:
            raise ValueError(f"“{text}” is neither yes nor no; write one of them, or rename the column.")
        return _SWITCHES[text.casefold()]
    if option.key in FILE_KEYS:
        return home.path_of(text)
    if option.unit == "LOW..HIGH" and unit == "mm":
        return text
    return [with_unit(part.strip()) for part in text.split(";")] if option.repeats else with_unit(text)
