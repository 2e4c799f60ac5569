"""Reads named columns of numbers from a table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..models.arrays import Reals
from ..models.errors import failure
from .disk import printable
from .limits import MAX_TABLE_ROWS
from .tables import Table, column_key, named_header, read_table

MAX_MAGNITUDE = 1e9
"""No length or angle is this large, so a larger value is an error in the table."""


def read_columns(path: Path, layouts: Sequence[tuple[str, ...]], least_rows: int) -> tuple[tuple[str, ...], Reals]:
    """Return the first of `layouts` that the header contains, and the values of those columns."""
    wanted = " or ".join(",".join(layout) for layout in layouts)

    def has_layout(keys: Sequence[str]) -> bool:
        return any(set(layout) <= set(keys) for layout in layouts)

    table = read_table(path, named_header(has_layout))
    if table is None:
        raise failure("bad-table/no-header", path=printable(path.name), wanted=wanted)
    check_rows(table, least_rows)
    if row := next((row for row, _ in table.rows if row in table.withdrawn), None):
        raise failure("bad-table/row-withdrawn", name=table.name, row=row, state=table.withdrawn[row])
    keys = [column_key(heading) for heading in table.header]
    layout = next(layout for layout in layouts if set(layout) <= set(keys))
    return layout, checked_figures(table, [table.numbers(keys.index(key)) for key in layout])


def check_rows(table: Table, least_rows: int) -> None:
    """Raise an error if the table has too few or too many rows, or mixes the points of several results."""
    keys = [column_key(heading) for heading in table.header]
    if not least_rows <= len(table.rows) <= MAX_TABLE_ROWS:
        raise failure(
            "bad-table/row-count",
            name=table.name,
            count=len(table.rows),
            least_rows=least_rows,
            max_points=MAX_TABLE_ROWS,
        )
    if "result" in keys and len({cells[keys.index("result")] for _, cells in table.rows}) > 1:
        raise failure("bad-table/several-results", name=table.name)


def checked_figures(table: Table, columns: Sequence[Sequence[float]]) -> Reals:
    """Stack the columns into an array with one row per table row, and reject implausibly large values."""
    values = np.array(columns).T
    if np.abs(values).max() > MAX_MAGNITUDE:
        raise failure("bad-table/magnitude", name=table.name, max_magnitude=MAX_MAGNITUDE)
    return values
