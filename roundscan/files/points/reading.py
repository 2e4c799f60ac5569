"""Reads a table of points in millimetres and degrees, whatever its column names and units."""

import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ...models.arrays import Indices, Reals
from ...models.base import Message, advice, doubt
from ...models.errors import RoundscanError, UsageError, failure
from ...models.options.groups import TableLayout
from ...models.options.typed_text import parse_number
from ...models.records.observed import ExportedErrors
from ..columns import check_rows, checked_figures
from ..disk import TableFile, printable
from ..tables import MAX_TITLE_ROWS, UNIT_HEADINGS, Row, Table, column_key, named_header, read_table
from .headings import DEG_PER_UNIT, MM_PER_UNIT, ROLES, is_unit, read_heading, split_cell
from .unused import about_columns, about_probe, division_of

Layout = tuple[str, ...]
MIN_DATA_ROWS = 3
"""The number of consecutive numeric rows of equal length that distinguishes data from a preamble."""
MAX_ZEROS_DROPPED = 2
"""The number of trailing zeros that a program may have omitted from a number."""
MAX_RADIANS = 15
"""Angles of no stated unit that stay below this are two turns in radians, rather than an arc in degrees."""
MAX_QUOTED_CELLS = 8
MAX_BALL_SHARE = 0.9
"""Of the points' radius. A radius that is nearer to it is the nominal one."""
EXPORTED_HEADINGS = ("size_uncertainty_um", "form_uncertainty_um", "doubts")
"""The columns in which roundscan's own export keeps what its points alone do not say."""
_STATED_UNIT = re.compile(r"(?:^|_)(?:units?|einheit|единицы)_(?:of_length_|in_(?=.))?([^_]+)")


class PointTable(NamedTuple):
    """The columns of a table of points by quantity, with the messages from reading it."""

    columns: dict[str, Reals]
    rows: Indices
    """Each point's row in the file."""
    messages: list[Message]
    division: str
    """A description of what divides the rows into blocks; empty if nothing does."""
    has_angle_unit: bool
    """Whether the file or the user has said in which unit the angles are."""
    other_figures: list[str]
    """The headings of unused columns that may hold the measured values."""
    deviations: tuple[str, Reals] | None
    """The heading and the figures of an unused column of deviations, which measured points must agree with."""
    exported: ExportedErrors | None


def read_points(path: TableFile, layouts: Sequence[Layout], stated: TableLayout, least_rows: int) -> PointTable:
    """Read the quantities of the first of `layouts` that the table contains, in millimetres and degrees."""

    def layout_in(header: Sequence[str]) -> Layout | None:
        held = {read_heading(each).quantity for each in header}
        return next((layout for layout in layouts if set(layout) <= held), None)

    find_header = named_header(lambda keys: bool(layout_in(keys)))
    table = None if stated.columns else read_table(path, find_header, sheet=stated.sheet)
    table = _with_units_row(table or _table_without_header(path, stated, layouts))
    if (layout := layout_in(table.header)) is None:
        raise UsageError(f"--columns must name {' or '.join(map(','.join, layouts))}.")
    used = [_column_of(quantity, table) for quantity in layout]
    roles = {read_heading(table.header[index]).role: index for index in used[:2]}
    if "x" in layout and len(roles) > 1:
        raise failure("columns-unclear/nominal", name=table.name, heading=table.header[roles[None]])
    table, messages = _points_only(table, used)
    check_rows(table, least_rows)
    values = checked_figures(table, [_figures(table, index, stated.unit) for index in used])
    keys, skipped = [column_key(each) for each in table.header], (stated.columns or "").count(",") + 1
    unused = [index for index, key in enumerate(keys) if index not in used and key not in UNIT_HEADINGS]
    unused = [index for index in unused if keys[index] not in EXPORTED_HEADINGS]
    # A column that --columns skips with a dash has been seen.
    unseen = [index for index in unused if not stated.columns or index >= skipped]
    messages += about_columns(table, unseen, is_polar="angle" in layout)
    if {"x", "radius"} & set(layout):
        messages += about_probe(table, stated.probe_diameter_mm, _ball_columns(table, unseen, used[0]))
    exported, about_export = _exported(table, keys)
    first_figure = split_cell(table.rows[0][1][used[0]])
    return PointTable(
        columns=dict(zip(layout, values.T, strict=True)),
        rows=np.array([row for row, _ in table.rows]),
        messages=messages + about_export,
        division=division_of(table, unused),
        has_angle_unit=bool(
            read_heading(table.header[used[0]]).unit or first_figure[1] or _unit_in_preamble(table, "angle")[0]
        ),
        deviations=_stated_deviations(table, unseen) if "measured" not in roles else None,
        other_figures=[table.header[index] for index in unseen if _may_be_measured(table, index)],
        exported=exported,
    )


def _column_of(quantity: str, table: Table) -> int:
    """Choose a quantity's column: the measured one, or else the one with no role. A nominal angle or height will do."""
    headings = {index: each for index, each in enumerate(map(read_heading, table.header)) if each.quantity == quantity}
    for role in ("measured", None, "nominal"):
        if len(indices := [index for index, each in headings.items() if each.role == role]) > 1:
            raise failure("bad-table/two-columns", name=table.name, quantity=quantity)
        if indices and (role != "nominal" or quantity in ("angle", "z", "height")):
            return indices[0]
    raise failure("columns-unclear/nominal", name=table.name, heading=table.header[next(iter(headings))])


def _plain_figures(table: Table, columns: Sequence[int], quantity: str) -> Iterator[tuple[str, Reals]]:
    """Yield the heading and the figures of each of these columns that holds a quantity, whatever its unit."""
    for column in (each for each in columns if read_heading(table.header[each]).quantity == quantity):
        if all(_is_figure(cells[column]) for _, cells in table.rows):
            yield table.header[column], np.array([parse_number(split_cell(each[column])[0]) for _, each in table.rows])


def _stated_deviations(table: Table, unused: Sequence[int]) -> tuple[str, Reals] | None:
    return next((each for each in _plain_figures(table, unused, "deviation") if np.ptp(each[1])), None)


def _ball_columns(table: Table, unused: Sequence[int], first_used: int) -> list[str]:
    """Describe each constant radius that is too small for the points' circle, and so may be the probe's."""
    return [
        f"probe {heading} {radii[0]:g}"
        for heading, radii in _plain_figures(table, unused, "radius")
        if not np.ptp(radii)
        for _, xs in _plain_figures(table, [first_used], "x")
        if radii[0] < MAX_BALL_SHARE * np.ptp(xs) / 2
    ]


def _may_be_measured(table: Table, column: int) -> bool:
    cells = [cells[column] for _, cells in table.rows]
    is_nominal = read_heading(table.header[column]).role == "nominal"
    return (
        not is_nominal and len(set(cells)) > MIN_DATA_ROWS and all(re.search(r"\d[.,]\d", each) for each in cells[:9])
    )


def _points_only(table: Table, used: Sequence[int]) -> tuple[Table, list[Message]]:
    """Drop hidden and struck-out rows, text after the points, nominal rows, and a last row that seems truncated."""
    rows, messages = [row for row in table.rows if row[0] not in table.withdrawn], []
    if len(rows) < len(table.rows):
        messages.append(doubt("rows-withdrawn", count=len(table.rows) - len(rows)))
    count = len(rows)
    while count > MIN_DATA_ROWS and _is_text(rows[count - 1][1], used, rows[0][1]):
        count -= 1
    if trailer := rows[count:]:
        messages.append(advice("rows-passed-over/text", row=trailer[0][0], text=" ".join(trailer[0][1]).strip()))
        rows = rows[:count]
    elif table.is_unended and len(rows) > MIN_DATA_ROWS:
        *others, last = (len(re.sub(r"^.*[.,]|^[^.,]*$", "", cells[-1])) for _, cells in rows)
        usual = min(others) if len(set(others)) == 1 else statistics.median(others) - MAX_ZEROS_DROPPED
        if last < usual:
            messages.append(doubt("table-cut-off/row", row=rows.pop()[0]))
    for column, heading in enumerate(table.header):
        if rows and column_key(rows[0][1][column]) in ROLES:
            measured = [row for row in rows if ROLES.get(column_key(row[1][column])) != "nominal"]
            if len(measured) < len(rows):
                messages.append(advice("rows-passed-over/nominal", count=len(rows) - len(measured), heading=heading))
                rows = measured
    return replace(table, rows=rows), messages


def _is_text(cells: Sequence[str], used: Sequence[int], first_point: Sequence[str]) -> bool:
    """Tell a closing line from a point that has a bad figure, which begins as the first point does."""
    own, usual = (re.sub(r"[-+.,\d]+", "0", each[0]) for each in (cells, first_point))
    return own not in (usual, "") and not all(_is_figure(cells[index]) for index in used)


def _exported(table: Table, keys: Sequence[str]) -> tuple[ExportedErrors | None, list[Message]]:
    cells = {key: cell for key, cell in zip(keys, table.rows[0][1], strict=True) if key in EXPORTED_HEADINGS}
    errors_um = {
        key.removesuffix("_uncertainty_um") + "_um": max(table.numbers(keys.index(key)))
        for key in EXPORTED_HEADINGS[:2]
        if cells.get(key)
    }
    messages = [doubt("exported-in-doubt", codes=cells["doubts"])] if cells.get("doubts") else []
    return ExportedErrors(**errors_um) if errors_um else None, messages


def _is_figure(cell: str) -> bool:
    figure, unit = split_cell(cell)
    try:
        parse_number(figure)
    except ValueError:
        return False
    return not unit or is_unit(unit)


def _table_without_header(path: TableFile, stated: TableLayout, layouts: Sequence[Layout]) -> Table:
    """Read the table from its first numeric rows on, with the names that the user or the cells' own tags give."""
    given = [name.strip() for name in stated.columns.split(",")] if stated.columns else []
    seen: list[Row] = []

    def find(rows: Iterator[Row], _: int) -> tuple[list[str], Iterator[Row]] | None:
        head = list(islice(rows, MAX_TITLE_ROWS + MIN_DATA_ROWS))
        seen[:] = seen or head
        counts = [sum(map(_is_figure, cells)) for _, cells in head]
        for start in range(len(head) - MIN_DATA_ROWS + 1):
            if counts[start] > 1 and len(set(counts[start : start + MIN_DATA_ROWS])) == 1:
                first = head[start][1]
                above = [cells for _, cells in head[max(start - 2, 0) : start] if len(cells) == len(first)]
                names = given or [
                    cell[0] if re.match(r"[XYZ] ?[=:]? ?[-+.\d]", cell) and _is_figure(cell) else "" for cell in first
                ]
                seen[:] = head[: start + 1]
                return _named_columns(names, above, len(first), printable(path.name)), chain(head[start:], rows)
        return None

    table = read_table(path, find, sheet=stated.sheet)
    if table is None:
        quoted = _quoted(next((cells for _, cells in seen), []))
        raise failure("bad-table/no-figures", path=printable(path.name), first_row=quoted)
    if not any(read_heading(each).quantity for each in table.header) and not given:
        raise _unclear(table, [cells for _, cells in seen], layouts)
    if table.separator == "," and any(re.fullmatch(r"0\d\d+", cell) for _, cells in table.rows for cell in cells[1:]):
        raise failure("columns-unclear/commas", name=table.name, first_row=",".join(table.rows[0][1]))
    return replace(table, preamble=tuple(" ".join(cells).strip() for _, cells in seen[:-1]))


def _named_columns(names: Sequence[str], above: Sequence[Sequence[str]], width: int, file_name: str) -> list[str]:
    """Return a heading for each column. A unit in the file's own headings holds for the name that it is given."""
    header = []
    for index in range(max(width, len(names))):
        name = names[index] if index < len(names) else ""
        written = " ".join(cells[index] for cells in above if index < width)
        own, unit = read_heading(name), read_heading(f"_ x {written}").unit
        if own.unit and unit and (MM_PER_UNIT | DEG_PER_UNIT)[own.unit] != (MM_PER_UNIT | DEG_PER_UNIT)[unit]:
            raise failure("bad-table/unit-contradicted", name=file_name, heading=written, given=f"--columns {name}")
        if own.quantity:
            header.append(f"{name} ({unit})" if unit and not own.unit else name)
        else:
            header.append(f"column {index + 1}" + (f" “{written}”" if written and not name else ""))
    return header


def _quoted(cells: Sequence[str]) -> str:
    return "  ".join(cell[:40] for cell in cells[:MAX_QUOTED_CELLS] if cell)


def _unclear(table: Table, head: Sequence[Sequence[str]], layouts: Sequence[Layout]) -> RoundscanError:
    first = [cell for cell in head[-1] if cell]
    plain = [each for each in layouts if len(each) == 2 or each == ("x", "y", "z")]
    choices = " or ".join(f"--columns {','.join(each)}" for each in plain if len(each) <= len(first))
    if headings := next((cells for cells in head[-3:-1] if len(list(filter(None, cells))) == len(first)), None):
        return failure("columns-unclear/headings", name=table.name, headings=_quoted(headings), choices=choices)
    return failure("columns-unclear/no-header", name=table.name, first_row=_quoted(first), choices=choices)


def _with_units_row(table: Table) -> Table:
    units = [column_key(cell) for cell in table.rows[0][1]] if table.rows else []
    if not any(units) or not all(not unit or is_unit(unit) for unit in units):
        return table
    header = [
        f"{heading} ({unit})" if unit and read_heading(heading).unit != unit else heading
        for heading, unit in zip(table.header, units, strict=True)
    ]
    return replace(table, header=header, rows=table.rows[1:])


def _unit_in_preamble(table: Table, quantity: str) -> tuple[str, str]:
    """Return the unit that a line above the table states for this quantity, or else for all, with that line."""
    factors = DEG_PER_UNIT if quantity == "angle" else MM_PER_UNIT
    stated: dict[str, dict[str, str]] = {quantity: {}, "": {}}
    for line in table.preamble:
        match = _STATED_UNIT.search(key := column_key(line))
        # With a figure after it, it is a name or a multiple, as in “Unit: M-12 spindle” and “Units: mm x 0.001”.
        if match and match[1] in factors and not re.match(r"_(x_?)?\d", key[match.end() :]):
            stated.get(read_heading(key[: match.start()]).quantity, {})[match[1]] = line
    units = stated[quantity] or stated[""]
    if len({factors[unit] for unit in units}) > 1:
        raise failure(
            "bad-table/two-units", name=table.name, lines=" and ".join(f"“{each}”" for each in units.values())
        )
    return next(iter(units.items()), ("", ""))


def _figures(table: Table, column: int, stated_unit: str | None) -> list[float]:
    """Parse a column. Its unit is that of the cell, its row, its heading, the text above the table, or the user."""
    heading = says = table.header[column]
    quantity, own_unit, _ = read_heading(heading)
    factors, given = (DEG_PER_UNIT, None) if quantity == "angle" else (MM_PER_UNIT, stated_unit)
    unit_column = next((index for index, each in enumerate(table.header) if column_key(each) in UNIT_HEADINGS), None)
    if not own_unit:
        own_unit, says = _unit_in_preamble(table, quantity)
        if unit_column is not None and quantity != "angle":
            rows = [(row, [f"{cells[column]} {cells[unit_column]}".strip()]) for row, cells in table.rows]
            table, column = replace(table, header=[heading], rows=rows), 0
    if own_unit and given and factors.get(own_unit) != factors[given]:
        raise failure("bad-table/unit-contradicted", name=table.name, heading=says, given=f"--unit {given}")

    def parse(cell: str) -> float:
        figure, unit = split_cell(cell)
        value = parse_number(figure)
        unit = unit or own_unit or given or ("deg" if quantity == "angle" else "")
        if not unit:
            raise failure("columns-unclear/no-unit", name=table.name, heading=heading)
        if unit not in factors:
            raise ValueError(f"“{unit}” is no unit for this column")
        return value * factors[unit]

    values = table.numbers(column, parse)
    if quantity == "angle" and not own_unit and max(map(abs, values)) <= MAX_RADIANS:
        raise failure("columns-unclear/radians", name=table.name)
    return values
