"""Named columns of figures from a table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..models.arrays import Reals
from ..models.errors import RoundscanError
from .disk import printable
from .tables import Table, column_key, named_header, read_table

MAX_POINTS = 200_000
MAX_MAGNITUDE = 1e9


def read_columns(path: Path, layouts: Sequence[tuple[str, ...]], least_rows: int) -> tuple[tuple[str, ...], Reals]:
    """The first layout that the header holds, and those columns."""
    wanted = " or ".join(",".join(layout) for layout in layouts)

    def has_layout(keys: Sequence[str]) -> bool:
        return any(set(layout) <= set(keys) for layout in layouts)

    table = read_table(path, named_header(has_layout))
    if table is None:
        raise RoundscanError("bad-table", f"{printable(path.name)} has no header row that names {wanted}; add one.")
    check_rows(table, least_rows)
    if row := next((row for row, _ in table.rows if row in table.withdrawn), None):
        raise RoundscanError("bad-table", f"{table.name}, row {row} is {table.withdrawn[row]}; restore or delete it.")
    keys = [column_key(heading) for heading in table.header]
    layout = next(layout for layout in layouts if set(layout) <= set(keys))
    return layout, checked_figures(table, [table.numbers(keys.index(key)) for key in layout])


def check_rows(table: Table, least_rows: int) -> None:
    keys = [column_key(heading) for heading in table.header]
    if not least_rows <= len(table.rows) <= MAX_POINTS:
        text = f"{table.name} has {len(table.rows)} rows of figures; give {least_rows} to {MAX_POINTS}."
        raise RoundscanError("bad-table", text)
    if "result" in keys and len({cells[keys.index("result")] for _, cells in table.rows}) > 1:
        raise RoundscanError("bad-table", f"{table.name} holds several results; keep the rows of one.")


def checked_figures(table: Table, columns: Sequence[Sequence[float]]) -> Reals:
    """A row for each of the table's."""
    values = np.array(columns).T
    if np.abs(values).max() > MAX_MAGNITUDE:
        raise RoundscanError("bad-table", f"{table.name} holds a figure beyond {MAX_MAGNITUDE:g}; check its units.")
    return values
