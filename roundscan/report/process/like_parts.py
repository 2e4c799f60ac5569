"""Sorts a batch's results into kinds of part, and gathers the values of each characteristic."""

import statistics
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...batch.index import Index, SummaryRow
from ...batch.logbook.columns import PART_HEADINGS, SERIAL_HEADINGS
from ...files.tables import column_key
from ...models.records.checks import UNIT_SIGNS, Check
from ...models.records.glance import length_text
from ...models.words import natural_order

NOMINAL_SIZE_STEP = 1.03
"""Neighbouring nominal sizes differ by a greater ratio, and parts of one size by far less."""
MAX_SERIES_BINS = 30
"""More bars would be too narrow to read."""


class MeasuredFeature(NamedTuple):
    """One feature of one part."""

    file: str
    serial: str
    feature: str
    figures: list[Check]
    size_mm: float
    """0 if the feature has no size, or is one of many particles in a picture."""
    is_ready: bool
    """False while it awaits review, or is out of date."""
    date: str = ""
    """When its chart was recorded, as that was typed or written."""


@dataclass
class Series:
    """One check or figure of like parts."""

    name: str
    first: Check
    values: list[tuple[MeasuredFeature, float]] = field(default_factory=list)
    unknown: list[MeasuredFeature] = field(default_factory=list)
    """The parts that have no value for it."""
    waiting: int = 0
    """The number of parts left out because they await review or are out of date."""

    @property
    def unit(self) -> str:
        """Return the unit's symbol."""
        return UNIT_SIGNS[self.first.unit]

    @property
    def is_bounded(self) -> bool:
        """Tell whether the value is bounded by 0, as errors of form and position are. A taper is signed."""
        return self.first.unit == "um" and self.first.quantity != "taper"


class PartGroup(NamedTuple):
    """Parts of one kind, with a series for each of their characteristics."""

    drawing: str
    title: str
    series: list[Series]


class Histogram(NamedTuple):
    """The mean, the standard deviation and the bin counts of a series."""

    mean: float
    deviation: float | None
    edges: list[float]
    counts: list[int]


def like_parts(index: Index, stale: Collection[str] = ()) -> tuple[list[PartGroup], int]:
    """Group the results that share a drawing and a plan, however far any of them is out of tolerance.

    Results with no limits are grouped by their kind and size. Copies of one file count once. Also returns how many
    results are left out for not being ready.
    """
    groups: dict[tuple[str, str, str], dict[Hashable, MeasuredFeature]] = defaultdict(dict)
    left_out = 0
    for row, columns in index.rows():
        member = _measured(row, columns, is_stale=row["file"] in stale)
        left_out += not (member and member.is_ready)
        if member:
            plan = row["plan"] if any(each.has_limits or each.id for each in member.figures) else ""
            key = _column(columns, PART_HEADINGS), plan, row["kind"] if plan else member.feature
            content = row.get("sha256") or row["file"], row["result"], member.is_ready, *member.figures
            groups[key].setdefault(content, member)
    parts = []
    for (drawing, plan, _), members in groups.items():
        for alike in [list(members.values())] if plan else _by_size(list(members.values())):
            if series := _series(alike):
                parts.append(PartGroup(drawing, _title(alike), series))
    return sorted(parts, key=lambda each: -len(each.series[0].values)), left_out


def histogram_of(series: Series) -> Histogram:
    """Return the histogram of a series that has at least one value."""
    values = np.array([value for _, value in series.values])
    middle, half = (values.max() + values.min()) / 2, max(np.ptp(values), series.first.uncertainty or 1e-6) / 2
    bins = min(MAX_SERIES_BINS, int(np.ceil(np.sqrt(len(values)))))
    counts, edges = np.histogram(values, bins, (middle - 1.001 * half, middle + 1.001 * half))
    deviation = float(values.std(ddof=1)) if len(values) > 1 else None
    return Histogram(float(values.mean()), deviation, edges.tolist(), counts.tolist())


def _measured(row: SummaryRow, columns: dict[str, str], *, is_stale: bool) -> MeasuredFeature | None:
    if row["status"] == "failed" or not (figures := [Check(**each) for each in row.get("figures", ())]):
        return None
    size_mm = 0 if row.get("one_of_many") else row.get("diameter_mm.lsc") or row.get("major_diameter_mm") or 0
    is_ready = not is_stale and (row["status"] == "ok" or _only_lacks_features(figures))
    serial = _column(columns, SERIAL_HEADINGS) or row.get("part_name", "")
    return MeasuredFeature(row["file"], serial, _feature(row), figures, size_mm, is_ready, row.get("date", ""))


def _only_lacks_features(figures: list[Check]) -> bool:
    """Tell whether a missing feature is the only reason for review, so that the other checks were judged."""
    return any(each.absent for each in figures) and all(each.verdict for each in figures if each.id)


def _column(columns: dict[str, str], headings: tuple[str, ...]) -> str:
    return next((text for heading, text in columns.items() if column_key(heading) in headings), "")


def _feature(row: SummaryRow) -> str:
    if "dimension" in row:
        return str(row["dimension"]).capitalize()
    if row["kind"] == "thread":
        return f"Thread {row.get('designation', '')}".strip()
    return "Bore" if row["boundary"] == "bore" else "Outside" if row["kind"] == "round" else "Shaft"


def _title(members: list[MeasuredFeature]) -> str:
    """Name the group after its first kind of feature, and that feature's usual size."""
    kind = members[0].feature.split()[0]
    feature = statistics.mode(each.feature for each in members if each.feature.startswith(kind))
    size_mm = statistics.median(each.size_mm for each in members if each.feature == feature)
    has_size = size_mm and not feature.startswith("Thread")
    return f"{feature} ⌀ {length_text(float(f'{size_mm:.3g}'))}" if has_size else feature


def _by_size(members: list[MeasuredFeature]) -> Iterator[list[MeasuredFeature]]:
    ordered = sorted(members, key=lambda each: each.size_mm)
    cuts = [n for n, (a, b) in enumerate(pairwise(ordered), 1) if b.size_mm > NOMINAL_SIZE_STEP * a.size_mm]
    for start, stop in pairwise([0, *cuts, len(ordered)]):
        yield sorted(ordered[start:stop], key=lambda each: natural_order(each.file))


def _series(members: list[MeasuredFeature]) -> list[Series]:
    """Return the series that have a value. A missing feature is unknown in each series of its characteristic."""
    by_name: dict[str, Series] = {}
    has_several = len({each.feature.split()[0] for each in members}) > 1
    for member in members:
        for figure in (each for each in member.figures if not each.absent):
            series = by_name.setdefault(name := _name(figure, member, has_several=has_several), Series(name, figure))
            if not member.is_ready:
                series.waiting += 1
            elif figure.value is None:
                series.unknown.append(member)
            else:
                series.values.append((member, figure.value))
    for member in members:
        for lacking in {each.id for each in member.figures if each.absent}:
            for series in (each for each in by_name.values() if each.first.id == lacking):
                series.unknown.append(member)
    return [each for each in by_name.values() if each.values]


def _name(figure: Check, member: MeasuredFeature, *, has_several: bool) -> str:
    """Name a check after its characteristic, and a figure with no limits after its feature, where that is needed."""
    owner = figure.id or (member.feature.lower() if has_several else "")
    return figure.quantity if owner in ("", "diameter", "thread", figure.quantity) else f"{owner}: {figure.quantity}"
