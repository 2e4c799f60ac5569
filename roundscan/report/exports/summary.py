"""A batch's summary: a row for each result or failed file, and then one for each picture that it lacks."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...batch.index import Index, SummaryRow
from ...batch.results.rows import summary_rows
from ...batch.workspace import Workspace
from ...files.disk import write_atomically
from ...models.errors import RoundscanError
from ...models.records.checks import RELATION_UNITS, UNIT_SIGNS
from ...models.records.results import Record
from ..process import performance
from .parts_table import PARTS_HEADER, parts_table
from .spreadsheets import csv_bytes, xlsx_bytes

MM = "0.00000"
UM = "0.000"
"""The decimals of a figure that has no uncertainty."""
MAX_READINGS = 360
COLUMNS = {
    "file": ("file", ""),
    "file_verdict": ("file verdict", "status"),
    "result": ("result", ""),
    "kind": ("kind", ""),
    "status": ("status", "status"),
    "verdict": ("verdict", "status"),
    "part_name": ("part", ""),
    "date": ("date", ""),
    "page": ("page", ""),
    "part": ("part in picture", ""),
    "part_verdict": ("part verdict", "status"),
    "boundary": ("boundary", ""),
    "magnification": ("magnification", ""),
    "upr": ("filter (UPR)", ""),
    "lower_upr": ("filter from (UPR)", ""),
    "filter": ("kind of filter", ""),
    **{f"reading_mm.{n}": (f"reading {n} (mm)" if n > 1 else "reading (mm)", "") for n in range(1, MAX_READINGS + 1)},
    "correction_um": ("correction to reading (µm)", UM),
    "adjacent_mm": ("adjacent diameter (mm)", MM),
    "adjacent_uncertainty_mm": ("adjacent diameter uncertainty (mm)", MM),
    **{f"diameter_mm.{name}": (f"diameter {name.upper()} (mm)", MM) for name in ("lsc", "mcc", "mic", "mzc")},
    **{f"roundness_um.{name}": (f"roundness {name.upper()} (µm)", UM) for name in ("lsc", "mcc", "mic", "mzc")},
    "roundness_uncertainty_um": ("roundness MZC uncertainty (µm)", UM),
    "lobes": ("dominant lobes", ""),
    "concentricity_um": ("concentricity (µm)", UM),
    "size_group": ("size group", ""),
    "designation": ("designation", ""),
    "pitch_mm": ("pitch (mm)", MM),
    "pitch_diameter_mm": ("pitch diameter (mm)", MM),
    "pitch_uncertainty_mm": ("pitch diameter uncertainty (mm)", MM),
    "virtual_pitch_diameter_mm": ("virtual pitch diameter (mm)", MM),
    "major_diameter_mm": ("major diameter (mm)", MM),
    "minor_diameter_mm": ("minor diameter (mm)", MM),
    "thread_angle_deg": ("thread angle (°)", "0.00"),
    "taper": ("taper (mm/mm)", MM),
    "accumulated_pitch_error_um": ("accumulated pitch error (µm)", UM),
    "dimension": ("dimension", ""),
    "value_mm": ("distance (mm)", MM),
    "uncertainty_mm": ("distance uncertainty (mm)", MM),
    "value_deg": ("angle (°)", "0.00"),
    "uncertainty_deg": ("angle uncertainty (°)", "0.00"),
    "holes": ("holes", ""),
    **{
        f"{name}.{part}": (
            f"{name}{words} ({UNIT_SIGNS[unit]})",
            "" if part == "limits" else MM if unit == "mm" else UM,
        )
        for name, unit in RELATION_UNITS.items()
        for part, words in (("value", ""), ("uncertainty", " uncertainty"), ("limits", " limits"))
        if (name, part) != ("concentricity", "value")  # which every bore has, above
    },
    "lower_mm": ("lower limit (mm)", ""),
    "upper_mm": ("upper limit (mm)", ""),
    "size_rule": ("size rule", ""),
    "lower_deg": ("lower limit (°)", ""),
    "upper_deg": ("upper limit (°)", ""),
    "tolerance_um": ("roundness tolerance (µm)", ""),
    "review": ("review", ""),
    "reviewed_at": ("reviewed at (UTC)", ""),
    "automatic_status": ("automatic status", "status"),
    "codes": ("codes", ""),
    "messages": ("messages", ""),
}
OURS = "-roundscan"
"""Ends the name of a table whose usual name a file of the user's has taken."""
ALWAYS = ("file", "result", "kind", "status", "codes", "messages")


def summary_bytes(index: Index, suffix: str) -> bytes:
    """Columns that no row fills are left out. The logbook's own come last."""
    used = set(ALWAYS)
    own: dict[str, None] = {}
    for row, columns in index.rows():
        used.update(key for key, value in row.items() if value not in (None, ""))
        own |= dict.fromkeys(columns)
    # Where the logbook has a column for the part or the date, the labels fill its gaps.
    shared = {name: key for key in ("part_name", "date") for name in own if name.lower() == COLUMNS[key][0]}
    keys = [key for key in COLUMNS if key in used and key not in shared.values()]
    header = [COLUMNS[key][0] for key in keys]
    header += [f"{name} (logbook)" if name.lower() in header else name for name in own]

    def rows() -> Iterator[list[object]]:
        for row, columns in index.rows():
            yield [
                *(_rounded(row, key) for key in keys),
                *(row.get(shared.get(name, "")) or columns.get(name) for name in own),
            ]
        for each in index.absent():
            cells = {"file": each.name, "status": each.state, "messages": each.reason}
            yield [*map(cells.get, keys), *[None] * len(own)]

    if suffix == ".csv":
        return csv_bytes(header, rows())
    studies = list(performance.performance_rows(performance.studies_of(index)))
    further: dict[str, Any] = {"Parts": parts} if (parts := parts_table(index)) else {}
    further |= {"Performance": [performance.PERFORMANCE_HEADER, *studies]} if studies else {}
    return xlsx_bytes(header, rows(), [*(COLUMNS[key][1] for key in keys), *["own"] * len(own)], further)


def rows_by_heading(records: Iterable[Record]) -> list[dict[str, object]]:
    """Return the records' rows with unrounded figures, under the headings of the columns that any row fills."""
    rows = [
        {"file": record.source.path, "file_verdict": record.verdict} | row
        for record in records
        for row in summary_rows(record)
    ]
    used = {*ALWAYS, *(key for row in rows for key, value in row.items() if value is not None)}
    return [{heading: row.get(key) for key, (heading, _) in COLUMNS.items() if key in used} for row in rows]


def _rounded(row: SummaryRow, key: str) -> object:
    value, style = row.get(key), COLUMNS[key][1]
    if value is None or not style.startswith("0."):
        return value
    return Decimal(f"{value:z.{row.get('places', {}).get(key, len(style) - 2)}f}")


def write_summaries(workspace: Workspace, index: Index) -> list[str]:
    """Bring the summary and the table of parts up to date. One that is open in Excel is written beside itself."""
    workspace.check_present()
    if workspace.caches_are_temporary:
        return []
    paths = [summary_path(workspace.out, suffix) for suffix in (".csv", ".xlsx")]
    if index.summary_is_current() and all(path.is_file() for path in paths):
        return []
    notes, ticket = [], index.begin_summary()
    contents = {path: summary_bytes(index, path.suffix) for path in paths}
    parts_path, parts = _parts_path(workspace.out), parts_table(index)
    if parts or parts_path.is_file():
        header, *rows = parts or [[*PARTS_HEADER]]
        contents[parts_path] = csv_bytes(list(map(str, header)), rows)
    for path, content in contents.items():
        spare = path.with_stem(f"{path.stem.removesuffix(OURS)}-new")
        try:
            workspace.check_present()
            write_atomically(path, content)
        except RoundscanError:
            workspace.check_present()
            write_atomically(spare, content)
            notes.append(f"{path.name} is open in another program, so the new one is {spare.name}.")
        else:
            with suppress(OSError):  # it may be open itself by now
                spare.unlink(missing_ok=True)
    if not notes:
        index.finish_summary(ticket)
    return notes + [
        f"A file of yours has the summary's name, so it is {each.name}."
        for each in contents
        if each.stem.endswith(OURS)
    ]


def _parts_path(out: Path) -> Path:
    """A user may well have a parts.csv of their own there, which is known by its first line."""
    ours = csv_bytes(PARTS_HEADER, []).rstrip()
    for other in (each for each in out.iterdir() if each.name.lower() == "parts.csv"):
        with suppress(OSError), other.open("rb") as file:
            if file.read(len(ours)) == ours:
                return other
        return out / f"parts{OURS}.csv"
    return out / "parts.csv"


def summary_path(out: Path, suffix: str) -> Path:
    """Windows and macOS would take a user's Summary.xlsx for ours."""
    name, there = f"summary{suffix}", [each.name for each in out.iterdir()]
    taken = name not in there and any(each.lower() == name for each in there)
    return out / (f"summary{OURS}{suffix}" if taken else name)
