"""A picture's parts, each with its table of characteristics."""

from ...models.base import Frozen
from ...models.options.labels import without_flags
from ...models.options.settings import Settings
from ...models.records.checks import Verdict
from ...models.records.glance import limits_text, unit_for
from ...models.records.results import Record
from ...models.records.sizes import SizeDistribution
from ...report.part_tables import PartRow, PartTable, common_size_mm, figure_texts, part_tables, unit_of
from ..limits import RowLimits, takes_limits, typed_limits


class Row(Frozen):
    """One characteristic, or a figure that could be given limits."""

    name: str
    characteristic: str
    results: tuple[int, ...]
    """The indices of the findings that it is about, the worst first."""
    value_text: str
    uncertainty_text: str
    unit: str
    limits_text: str
    verdict: Verdict | None
    reason: str
    is_detail: bool
    value: float | None
    uncertainty: float | None
    lower: float | None
    upper: float | None
    """These four are in one unit, for the bar."""
    is_bounded: bool
    """Whether it cannot fall below 0, as an error of form cannot."""
    field: RowLimits | None
    """What is typed in the row, if its limits can be."""


class PartView(Frozen):
    """One physical piece."""

    results: tuple[int, ...]
    verdict: Verdict | None
    rows: list[Row]
    headlines: list[int]
    """The indices of the rows to show in large type."""


class Sizes(Frozen):
    """The distribution of many particles' or holes' mean diameters, in `unit`."""

    name: str
    unit: str
    count: int
    mean: float
    deviation: float
    edges: list[float]
    counts: tuple[int, ...]


def part_views(record: Record, settings: Settings) -> list[PartView]:
    """Describe a record's parts. `settings` are those that its fields show."""
    return [_part(table, record, settings) for table in part_tables(record)]


def sizes_of(sizes: SizeDistribution) -> Sizes:
    """Describe a distribution in the unit that suits it."""
    unit, per_mm = unit_for(sizes.mean_mm)
    return Sizes(
        name="round parts" if sizes.boundary == "outer" else "holes",
        unit=unit,
        count=sizes.count,
        mean=per_mm * sizes.mean_mm,
        deviation=per_mm * sizes.standard_deviation_mm,
        edges=[per_mm * each for each in sizes.bin_edges_mm],
        counts=sizes.bin_counts,
    )


def _part(table: PartTable, record: Record, settings: Settings) -> PartView:
    rows = [_row(row, record, settings) for row in table.rows]
    headlines = [table.rows.index(each) for each in table.headlines]
    return PartView(results=table.features, verdict=table.verdict, rows=rows, headlines=headlines)


def _row(row: PartRow, record: Record, settings: Settings) -> Row:
    check, size_mm = row.check, common_size_mm(record)
    (value, error, unit), factor = figure_texts(check, size_mm), unit_of(check, size_mm)[1]
    field = None
    if takes_limits(row.kind, record.command):
        text = typed_limits(settings, row.kind, row.number)
        field = RowLimits(kind=row.kind, number=row.number, text=text, results=row.features)
    return Row(
        name=row.name,
        characteristic=check.id,
        results=row.features,
        value_text=value,
        uncertainty_text=error,
        unit=unit,
        limits_text=limits_text(*(each and factor * each for each in (check.lower, check.upper)))
        if check.has_limits
        else "",
        verdict=check.verdict,
        reason=without_flags(check.reason),
        is_detail=row.is_detail,
        is_bounded=check.unit == "um" and check.lower is None,
        field=field,
        **check.model_dump(include={"value", "uncertainty", "lower", "upper"}),
    )
