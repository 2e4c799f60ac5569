"""Sorts a batch's results into kinds of part, and keeps the statistics of each characteristic."""

import statistics
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..batch.characteristics import Characteristic
from ..batch.logbook_columns import PART_HEADINGS, SERIAL_HEADINGS
from ..batch.workspace import Index, SummaryRow
from ..files.tables import column_key
from ..models.records.glance import length_text

UNLIKE_SIZE = 1.03
"""Neighbouring nominal sizes differ by more, and parts of one size by far less."""
MAX_BINS = 30


class Measured(NamedTuple):
    file: str
    serial: str
    figures: list[Characteristic]
    size_mm: float
    """0 where it has none, or is one of a picture's many particles."""


@dataclass
class Series:
    """One characteristic of like parts."""

    first: Characteristic
    values: list[tuple[Measured, float]] = field(default_factory=list)


class Parts(NamedTuple):
    drawing: str
    title: str
    series: list[Series]


class Histogram(NamedTuple):
    mean: float
    deviation: float | None
    edges: list[float]
    counts: list[int]


def like_parts(index: Index, stale: Collection[str] = ()) -> tuple[list[Parts], int]:
    """Of one drawing, kind, size and set of limits. Also counts the results that are left out for not being `ok`."""
    groups: dict[tuple[str, str, object], list[Measured]] = defaultdict(list)
    left_out = 0
    for row, columns in index.rows():
        figures = [Characteristic(*each) for each in row.get("characteristics", ())]
        if row["status"] != "ok" or not figures or row["file"] in stale:
            left_out += 1
            continue
        limits = tuple((each.name, each.lower, each.upper) for each in figures if each.lower or each.upper)
        size_mm = 0 if row.get("one_of_many") else row.get("diameter_mm.lsc") or row.get("major_diameter_mm") or 0
        measured = Measured(row["file"], _column(columns, SERIAL_HEADINGS), figures, size_mm)
        groups[_column(columns, PART_HEADINGS), _feature(row), limits].append(measured)
    parts = []
    for (drawing, feature, _), members in groups.items():
        for alike in _by_size(members):
            size_mm = statistics.median(each.size_mm for each in alike)
            size = f" ⌀ {length_text(float(f'{size_mm:.3g}'))}" if size_mm and not feature.startswith("Thread") else ""
            parts.append(Parts(drawing, feature + size, _series(alike)))
    return sorted(parts, key=lambda each: -len(each.series[0].values)), left_out


def histogram_of(series: Series) -> Histogram:
    values = np.array([value for _, value in series.values])
    middle, half = (values.max() + values.min()) / 2, max(np.ptp(values), series.first.uncertainty or 1e-6) / 2
    bins = min(MAX_BINS, int(np.ceil(np.sqrt(len(values)))))
    counts, edges = np.histogram(values, bins, (middle - 1.001 * half, middle + 1.001 * half))
    deviation = float(values.std(ddof=1)) if len(values) > 1 else None
    return Histogram(float(values.mean()), deviation, edges.tolist(), counts.tolist())


def _column(columns: dict[str, str], headings: tuple[str, ...]) -> str:
    return next((text for heading, text in columns.items() if column_key(heading) in headings), "")


def _feature(row: SummaryRow) -> str:
    if "dimension" in row:
        return str(row["dimension"]).capitalize()
    if row["kind"] == "thread":
        return f"Thread {row.get('designation', '')}".strip()
    return "Bore" if row["boundary"] == "bore" else "Outside" if row["kind"] == "round" else "Shaft"


def _by_size(members: list[Measured]) -> Iterator[list[Measured]]:
    ordered = sorted(members, key=lambda each: each.size_mm)
    cuts = [n for n, (a, b) in enumerate(pairwise(ordered), 1) if b.size_mm > UNLIKE_SIZE * a.size_mm]
    for start, stop in pairwise([0, *cuts, len(ordered)]):
        yield sorted(ordered[start:stop], key=lambda each: each.file)


def _series(members: list[Measured]) -> list[Series]:
    by_name: dict[str, Series] = {}
    for member in members:
        for figure in member.figures:
            by_name.setdefault(figure.name, Series(figure)).values.append((member, figure.value or 0.0))
    return list(by_name.values())
