"""The charts of one part over the years, and the comparison of any two."""

from ...models.base import Frozen
from ...models.dates import dates_in
from ...models.records.comparison import Comparison
from ...models.records.glance import measured
from ...models.section.comparison import compare
from ...models.words import natural_order
from ...report.comparison import comparison_block
from ...report.identity import part_name_in
from ..desk import Desk
from .words import Note, Table, note_of

MAX_OTHER_CHARTS = 500


class ChartEntry(Frozen):
    """One trace of the folder."""

    name: str
    result: int
    """Counted from 1."""
    title: str
    date: str
    diameter: str
    roundness: str
    is_in_review: bool


class PartCharts(Frozen):
    """A part's charts, the oldest first, and the folder's others."""

    part_name: str
    own: list[ChartEntry]
    others: list[ChartEntry]


class ComparisonRequest(Frozen):
    """Two traces."""

    first: str
    first_result: int = 1
    second: str
    second_result: int = 1


class ComparisonView(Frozen):
    """A comparison's figures and doubts."""

    table: Table
    notes: list[Note]
    stamp: str
    """It changes whenever the figure does."""


def part_charts(desk: Desk, name: str) -> PartCharts:
    """List the charts that have the same part's name as this picture."""
    with desk.workspace.index() as index:
        stale = desk.stale(index)
        rows = [
            (row, part_name_in(columns, row.get("part_name")))
            for row, columns in index.rows()
            if row.get("kind") == "chart" and "roundness_um.mzc" in row and row["status"] != "failed"
            if row["file"] not in stale
        ]
    part_name = next((each for row, each in rows if row["file"] == name), "")
    own: list[ChartEntry] = []
    others: list[ChartEntry] = []
    for row, its_part in rows:
        entry = ChartEntry(
            name=row["file"],
            result=row["result"],
            title=row["file"] + (f", trace {row['result']}" if row.get("results", 1) > 1 else ""),
            date=row.get("date", ""),
            diameter=measured(row["adjacent_mm"], row.get("adjacent_uncertainty_mm")) if "adjacent_mm" in row else "",
            roundness=measured(row["roundness_um.mzc"], row.get("roundness_uncertainty_um")),
            is_in_review=row["status"] == "review",
        )
        is_own = row["file"] == name or (part_name and its_part.casefold() == part_name.casefold())
        (own if is_own else others).append(entry)
    own.sort(key=lambda each: (sorted(dates_in(each.date))[:1], natural_order(each.title)))
    return PartCharts(part_name=part_name, own=own, others=others[:MAX_OTHER_CHARTS])


def comparison_view(desk: Desk, wanted: ComparisonRequest) -> ComparisonView:
    """Compare two traces as they stand."""
    comparison, stamp = _compared(desk, wanted)
    notes = [note_of(each, desk.workspace) for each in comparison.messages]
    return ComparisonView(table=Table.of(comparison_block(comparison)), notes=notes, stamp=stamp)


def comparison_png(desk: Desk, wanted: ComparisonRequest) -> bytes:
    """Draw two traces on each other."""
    from ...report.figures.comparison import comparison_figure
    from ...report.figures.drawing import saved

    with desk.lock:
        return saved(comparison_figure(_compared(desk, wanted)[0]), "png")


def _compared(desk: Desk, wanted: ComparisonRequest) -> tuple[Comparison, str]:
    first, second = desk.open(wanted.first), desk.open(wanted.second)
    numbers = wanted.first_result, wanted.second_result
    return compare(first.record, second.record, numbers), first.stamp + second.stamp
