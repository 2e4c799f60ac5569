"""A batch's index: what each record was made from, and its rows of the summary. It is only a cache."""

import json
import secrets
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import starmap
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..files.disk import printable
from ..models.errors import failure
from ..models.words import natural_order

ROWS_AT_ONCE = 500
"""Old versions of SQLite take at most 999 values in a query."""
SummaryRow = dict[str, Any]


class Absent(NamedTuple):
    """A picture that the results lack."""

    name: str
    state: Literal["missing", "removed"]
    reason: str


class IndexEntry(NamedTuple):
    """One input in the index."""

    name: str
    stamps: str
    """The stamps of the input, its record, its correction and its reviewed record, joined by bars."""
    sha256: str | None
    job: str
    """The job that made the record, as JSON; see `Job`."""
    status: str
    review: str
    verdict: str | None
    rows: str
    columns: str
    """The logbook's own columns, as JSON."""


class Listed(NamedTuple):
    """What a list of the files needs of one."""

    name: str
    status: str
    review: str
    verdict: str | None
    stamps: str
    columns: str
    first_row: str
    """These two are JSON."""


@contextmanager
def open_index(path: Path, check_present: Callable[[], None]) -> Iterator["Index"]:
    """Open the index. A damaged one is discarded, and the next run fills it from the records."""
    try:
        try:
            connection = _connect(path)
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            path.unlink()
            connection = _connect(path)
        with closing(connection):
            yield Index(connection)
    except sqlite3.DatabaseError as error:
        check_present()  # A folder that has gone shows as a fault of the disk.
        raise failure("cannot-write/index", path=printable(path), error=error) from None


def _connect(path: Path) -> sqlite3.Connection:
    columns = ", ".join(f'"{name}"' for name in IndexEntry._fields[1:])
    connection = sqlite3.connect(path, timeout=60, isolation_level=None)
    try:
        connection.executescript(
            f"""PRAGMA synchronous = OFF;
            CREATE TABLE IF NOT EXISTS entries_1 (name PRIMARY KEY, {columns});
            CREATE TABLE IF NOT EXISTS flags_1 (name PRIMARY KEY);
            CREATE TABLE IF NOT EXISTS absent_1 (name PRIMARY KEY, state, reason);"""
        )
    except sqlite3.DatabaseError:
        connection.close()
        raise
    return connection


@dataclass(frozen=True)
class Index:
    """The entries of a batch's pictures, and the list of the absent ones."""

    connection: sqlite3.Connection

    def get(self, name: str) -> IndexEntry | None:
        """Return a picture's entry, if it has one."""
        row = self.connection.execute("SELECT * FROM entries_1 WHERE name = ?", [name]).fetchone()
        return row and IndexEntry(*row)

    def put(self, entry: IndexEntry) -> None:
        """Add or replace an entry."""
        with self._changing():
            self.connection.execute(f"REPLACE INTO entries_1 VALUES ({','.join('?' * len(entry))})", entry)

    def keep_only(self, names: set[str]) -> None:
        """Delete the entries of all other pictures."""
        gone = [row for row in self.connection.execute("SELECT name FROM entries_1").fetchall() if row[0] not in names]
        if gone:
            with self._changing():
                self.connection.executemany("DELETE FROM entries_1 WHERE name = ?", gone)

    def stamped_checksums(self) -> dict[tuple[str, str], str]:
        """Return each picture's checksum, by its name and the stamp that it had when it was read."""
        rows = self.connection.execute("SELECT name, stamps, sha256 FROM entries_1 WHERE sha256 NOT NULL")
        return {(name, stamps.partition("|")[0]): sha256 for name, stamps, sha256 in rows}

    def checksums(self) -> dict[str, str | None]:
        """Return each picture's checksum, by its name."""
        return dict(self.connection.execute("SELECT name, sha256 FROM entries_1").fetchall())

    def absent(self) -> list[Absent]:
        """List the pictures that the results lack."""
        rows = self.connection.execute("SELECT * FROM absent_1")
        return sorted(starmap(Absent, rows), key=lambda each: natural_order(each.name))

    def set_absent(self, absent: Sequence[Absent]) -> None:
        """Replace the list of absent pictures."""
        if set(absent) != set(self.absent()):
            with self._changing():
                self.connection.execute("DELETE FROM absent_1")
                self.connection.executemany("INSERT INTO absent_1 VALUES (?, ?, ?)", absent)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Run one transaction, which marks the summary as stale, even while it is being written."""
        self.connection.execute("BEGIN IMMEDIATE")
        with self.connection:
            self.connection.execute("DELETE FROM flags_1")
            yield

    def summary_is_current(self) -> bool:
        """Tell whether the summary's files hold the present rows."""
        return bool(self.connection.execute("SELECT 1 FROM flags_1 WHERE name = 'summary'").fetchone())

    def begin_summary(self) -> str:
        """Return a token for `finish_summary`. Any change of the rows invalidates it."""
        with self._changing():
            self.connection.execute("INSERT INTO flags_1 VALUES (?)", [token := secrets.token_hex(8)])
        return token

    def finish_summary(self, token: str) -> None:
        """Mark the summary as current, or keep it stale if the index has changed since `begin_summary`."""
        if not self.connection.execute("UPDATE flags_1 SET name = 'summary' WHERE name = ?", [token]).rowcount:
            self.connection.execute("DELETE FROM flags_1")

    def counts(self, stale: Collection[str] = ()) -> dict[str, int]:
        """Count the files by status and by verdict, and those that are missing or removed.

        The files in `stale` are counted apart, since their status and their verdict no longer hold.
        """
        counts = Counter(dict.fromkeys(("ok", "review", "failed"), 0))
        for name, status, verdict in self.connection.execute("SELECT name, status, verdict FROM entries_1"):
            counts.update(["stale"] if name in stale else filter(None, (status, verdict)))
        absent = self.connection.execute("SELECT state, count(*) FROM absent_1 GROUP BY 1")
        return dict(counts) | dict(absent.fetchall())

    def queue(self) -> list[Listed]:
        """List the files: doubtful ones first, then failed, and decided ones last."""

        def urgency(each: Listed) -> tuple[object, ...]:
            is_decided = each.review in ("accepted", "rejected") and each.status != "review"
            return is_decided, ("review", "failed", "ok").index(each.status), natural_order(each.name)

        query = (
            """SELECT name, status, review, verdict, stamps, "columns", json_extract("rows", '$[0]') FROM entries_1"""
        )
        return sorted(starmap(Listed, self.connection.execute(query)), key=urgency)

    def headings(self) -> list[str]:
        """List the logbook's own columns."""
        cells = self.connection.execute('SELECT DISTINCT "columns" FROM entries_1')
        return list(dict.fromkeys(heading for (columns,) in cells for heading in json.loads(columns)))

    def rows(self) -> Iterator[tuple[SummaryRow, dict[str, str]]]:
        """Yield each summary row with its logbook columns. They are read in pieces, so that no writer has to wait."""
        names = sorted(self.checksums(), key=natural_order)
        for start in range(0, len(names), ROWS_AT_ONCE):
            piece = names[start : start + ROWS_AT_ONCE]
            query = f'SELECT name, "rows", "columns" FROM entries_1 WHERE name IN ({",".join("?" * len(piece))})'
            for _, rows, columns in sorted(
                self.connection.execute(query, piece), key=lambda each: natural_order(each[0])
            ):
                yield from ((row, json.loads(columns)) for row in json.loads(rows))
