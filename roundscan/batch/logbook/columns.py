"""Maps a logbook's columns to options."""

import difflib
import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ...files.tables import UNIT_HEADINGS, Table, column_key
from ...models.errors import failure
from ...models.options.groups import FOLDER_OPTIONS
from ...models.options.option import Option

PART_HEADINGS = ("drawing", "drawing_no", "drawing_number", "part_no", "part_number", "чертёж", "чертеж", "zeichnung")
SERIAL_HEADINGS = ("serial", "serial_no", "serial_number", "sn", "s_n")
IDENTITY_HEADINGS = (*PART_HEADINGS, *SERIAL_HEADINGS, "part", "id", "lot", "деталь", "номер", "teil", "seriennummer")
OWN_HEADINGS = ("material", "filter", "part", "date")
"""These are flags too, but in a logbook they are the lab's own text: the part's alloy, say, or a filter's name."""
LABEL_HEADINGS = {"part": ("part", "деталь", "teil"), "date": ("date", "дата", "datum")}
"""The lab's own columns that say the same as a chart's label."""
SIZE_FLAGS = ("reading", "diameter-limits", "bore-limits")
LENGTH_FORMS = ("MM", "UM", "LOW..HIGH")
_ALIASES = {
    "tolerance": "roundness-tolerance", "допуск": "roundness-tolerance", "mag": "magnification",
    "k": "magnification", "увеличение": "magnification", "показание": "reading", "center": "centre",
    "filter_kind": "filter",
}  # fmt: skip
LENGTH_UNITS = {"mm": "mm", "мм": "mm", "um": "um", "мкм": "um", "in": "in", "inch": "in", "inches": "in"}
_OTHER_UNITS = ("deg", "px", "c", "deg_c", "percent", "x")
_SOUNDS_LIKE_AN_OPTION = re.compile("toler|reading|magnif|temperature|limits|pixel|division")
MIN_TYPO_SIMILARITY = 0.82
"""The similarity above which a heading may be a misspelt option. Two swapped letters in seven give 0.86."""


class Columns(NamedTuple):
    """The role of each of a logbook's columns, by index."""

    file: int
    kind: int | None
    options: dict[int, tuple[Option, str]]
    """Each option's column, with the unit of length that its heading states."""
    own: list[int]
    """The columns that are only copied to the summary."""

    def uses(self, table: Table) -> dict[str, str]:
        """Map each heading to `file`, `kind`, an option's flag, or an empty string."""
        uses = {index: option.flag for index, (option, _) in self.options.items()} | {
            self.file: "file",
            self.kind: "kind",
        }
        return {heading: uses.get(index, "") for index, heading in enumerate(table.header) if heading}


def columns_of(table: Table, file_column: int, uses: Mapping[str, str]) -> Columns:
    """Determine each column's role from its heading, unless `uses` overrides it."""
    options: dict[int, tuple[Option, str]] = {}
    kind = None
    for index, heading in enumerate(table.header):
        unit = LENGTH_UNITS.get(column_key(heading).rpartition("_")[2], "")
        if column_key(uses.get(heading, heading)) == "kind":
            kind = index
        elif found := _option_for(f"--{uses[heading]} {unit}" if heading in uses else heading):
            if twice := [table.header[other] for other, (option, _) in options.items() if option == found[0]]:
                raise failure(
                    "bad-table/two-headings", name=table.name, first=twice[0], heading=heading, flag=found[0].flag
                )
            options[index] = found
    own = [index for index in range(len(table.header)) if index not in (*options, file_column, kind)]
    return Columns(file_column, kind, options, own)


def notes_on(table: Table, columns: Columns, uses: Mapping[str, str]) -> list[str]:
    """Return notes on a guessed encoding, and on headings that look like misspelt options."""
    notes = []
    if table.guessed_encoding:
        notes.append(f"{table.name} is read as {table.guessed_encoding}; if its text comes out wrong, give --encoding.")
    names = [*(column_key(each.flag) for each in FOLDER_OPTIONS), *_ALIASES]
    for heading in (table.header[index] for index in columns.own if table.header[index] not in uses):
        key = re.sub(f"_({'|'.join((*LENGTH_UNITS, *_OTHER_UNITS))})$", "", column_key(heading))
        like = [name for name in difflib.get_close_matches(key, names, 1, MIN_TYPO_SIMILARITY) if name != key]
        if like or _SOUNDS_LIKE_AN_OPTION.search(key):
            meant = f"; if “{like[0].replace('_', ' ')}” is meant, rename it" if like else ""
            notes.append(f"Column “{heading}” is not an option's name, so it is only copied to the summary{meant}.")
    return notes


def _option_for(heading: str) -> tuple[Option, str] | None:
    """Return the option that a heading names, and the unit of length that it states."""
    key = column_key(heading)
    if key in OWN_HEADINGS and not heading.startswith("--"):
        return None
    for unit in ("", *LENGTH_UNITS, *_OTHER_UNITS):
        if not unit or key.endswith(f"_{unit}"):
            stem = key.removesuffix(f"_{unit}") if unit else key
            for option in FOLDER_OPTIONS:
                if _ALIASES.get(stem, stem.replace("_", "-")) == option.flag:
                    return option, LENGTH_UNITS.get(unit, "")
    return None


def joined_header(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """Join a heading of two rows, in which a merged cell may span several columns. Return None if `lower` is none."""
    header, above, is_heading = [], "", False
    for own, below in zip_longest(upper, lower, fillvalue=""):
        above = own or (above if below else "")
        both = f"{above} {below}".strip()
        if below in ("", above):
            header.append(own)
            continue
        named = next((each for each in (both, below) if _option_for(each)), None)
        is_heading |= named is not None
        header.append(named or (both if column_key(below) in (*LENGTH_UNITS, *_OTHER_UNITS) else below))
    return header if is_heading else None


def identity_in(columns: Mapping[str, str]) -> dict[str, str]:
    """Return the part and the date that a file's own columns give, by the keys of their options."""
    keyed = {column_key(heading): text for heading, text in columns.items() if text}
    return {key: keyed[each] for key, headings in LABEL_HEADINGS.items() for each in headings if each in keyed}


def unit_columns(table: Table, columns: Columns) -> dict[int, int]:
    """Map each option's column to the column that names its unit: “reading unit”, or else a plain “unit”."""
    lengths = {
        index: option for index, (option, unit) in columns.options.items() if option.unit in LENGTH_FORMS and not unit
    }
    found: dict[int, int] = {}
    for index in columns.own:
        key = column_key(table.header[index])
        stem, _, last = key.rpartition("_")
        if key in UNIT_HEADINGS:
            sizes = [other for other, option in lengths.items() if option.flag in SIZE_FLAGS]
            found |= dict.fromkeys([*sizes, *{index - 1} & lengths.keys()], index)
        elif last in UNIT_HEADINGS and (named := _option_for(stem)):
            found |= {other: index for other, option in lengths.items() if option == named[0]}
    return found
