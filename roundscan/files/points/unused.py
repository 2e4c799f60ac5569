"""Names what a table holds beside its points, where that could change the result."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, pairwise

from ...models.base import Message, advice, doubt
from ...models.options.typed_text import parse_number
from ...models.words import listing
from ..tables import Table, column_key
from .headings import read_heading

MAX_FLAG_VALUES = 5
"""A column with no more values than this holds flags or groups, and not figures."""
MAX_FLAGGED = 0.2
"""The fraction of the rows that a flag singles out."""
MIN_BLOCK_ROWS = 3
"""Fewer rows make no section."""
MAX_NAMED_ROWS = 5
HARMLESS = re.compile(
    r"(n?[ijk]|n[xyz]|[uvw]|normal\w*|temp\w*|time\w*|zeit|force|speed|\w*tol\w*|bridged|edge)(_\w+)?"
)
"""The keys of columns that say how a point was taken, and not where it is."""
_PROBE = re.compile(r"probe|ball|stylus|(?<![a-z])tip|taster|kugel|щуп|наконечник", re.I)
_COMPENSATION = re.compile(r"compensat|\bcomp\b|kompens|korrektur", re.I)
_OF_TEMPERATURE = re.compile(r"temp|therm", re.I)
_DENIED = re.compile(r"\b(no|non|not|off|false|nein|aus)\b|\bun[ck]omp", re.I)
_AFFIRMED = re.compile(r"compensated|kompensiert|\b(on|yes|true|ein|ja)\b", re.I)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?", re.I)


def about_columns(table: Table, unused: Collection[int], *, is_polar: bool) -> Iterator[Message]:
    """Doubt a column that singles out rows, and name those that hold other figures.

    Beside a polar table's they may be further traces. Beside coordinates they mostly follow from these.
    """
    others = []
    for index in unused:
        heading, cells = table.header[index], [cells[index] for _, cells in table.rows]
        if HARMLESS.fullmatch(column_key(heading)) or read_heading(heading).quantity:
            continue
        if rows := _singled_out(cells):
            numbers = listing([str(table.rows[row][0]) for row in rows], MAX_NAMED_ROWS)
            yield doubt("rows-flagged", heading=heading, rows=numbers, cell=cells[rows[0]])
        elif _holds_other_figures(cells):
            others.append(heading)
    if others:
        is_unnamed = any(re.fullmatch(r"column \d+", each) for each in others)
        note = advice("columns-unused", headings=listing([f"“{each}”" for each in others], MAX_NAMED_ROWS))
        yield note.with_status("review" if is_polar or is_unnamed else "ok")


def division_of(table: Table, unused: Collection[int]) -> str:
    """Name what divides the rows into blocks, or return an empty text."""
    for column in unused:
        blocks = [len(list(rows)) for _, rows in groupby(cells[column] for _, cells in table.rows)]
        if len(blocks) > 1 and min(blocks) >= MIN_BLOCK_ROWS:
            return f"the column “{table.header[column]}”"
    return "a repeated header" if table.repeats_header else ""


def about_probe(table: Table, given_mm: float | None, further_lines: Sequence[str]) -> list[Message]:
    """Doubt points that may be the centres of a ball whose size the table states, or that it says are."""
    lines = [*table.preamble, *map(" ".join, zip(table.header, table.rows[0][1], strict=True)), *further_lines]
    said = [line for line in lines if _COMPENSATION.search(line) and not _OF_TEMPERATURE.search(line)]
    denied = list(filter(_DENIED.search, said))
    if denied and not given_mm:
        return [doubt("probe-unused", text=denied[0])]
    if not denied and any(map(_AFFIRMED.search, said)):
        return []
    for line in lines:
        figures = [parse_number(each) for each in _NUMBER.findall(line)] if _PROBE.search(line) else []
        if any(figures) and not (given_mm and {given_mm, given_mm / 2} & set(figures)):
            return [doubt("probe-unused", text=line)]
    return []


def _singled_out(cells: Sequence[str]) -> list[int]:
    """Return the few rows whose cell is unlike the others: a flag, or a word such as “Total” among numbered points."""
    if len(set(cells)) > MAX_FLAG_VALUES:
        cells = [_NUMBER.sub("0", cell) for cell in cells]
    usual, count = Counter(cells).most_common(1)[0]
    return [row for row, cell in enumerate(cells) if cell != usual] if count >= (1 - MAX_FLAGGED) * len(cells) else []


def _holds_other_figures(cells: Sequence[str]) -> bool:
    """Tell whether a column's figures go up and down. A running number or a time does not."""
    if not all(map(_NUMBER.fullmatch, cells)):
        return False
    steps = [later - earlier for earlier, later in pairwise(map(parse_number, cells))]
    is_counter = sum(step != 1 for step in steps) <= MAX_FLAGGED * len(steps)  # It may start again in each block.
    return min(steps, default=0) < 0 < max(steps) and not is_counter and len(set(cells)) > MAX_FLAG_VALUES
