"""The folder at a glance: the counts, and the statistics of each kind of part."""

from ...models.base import Frozen
from ...models.records.glance import decimals_for
from ...report.process.like_parts import Series, histogram_of, like_parts
from ...report.process.performance import index_text, performance_of
from ..desk import Desk

MAX_KINDS_OF_PART = 60
MAX_CHARTED = 500
LEAST_CAPABLE_PPK = 1.33
"""Most customers ask for this, which keeps the mean four standard deviations from either limit."""


class SeriesView(Frozen):
    """One figure of like parts."""

    name: str
    unit: str
    limits: tuple[float | None, float | None]
    places: int
    count: int
    mean: float
    deviation: float | None
    edges: list[float]
    counts: list[int]
    points: list[tuple[str, float]]
    """The last values, each with its picture's name."""
    indices: list[str]
    warning: str
    remarks: list[str]


class PartKind(Frozen):
    """Like parts."""

    title: str
    series: list[SeriesView]


class Overview(Frozen):
    """All kinds of part."""

    left_out: int
    """The results that are in review, failed or out of date."""
    parts: list[PartKind]
    more: int
    """The kinds that are too rare to be shown."""


def overview(desk: Desk) -> Overview:
    """Gather the statistics of the results that are up to date."""
    with desk.workspace.index() as index:
        parts, left_out = like_parts(index, desk.stale(index))
    kinds = [
        PartKind(title=", ".join(filter(None, (each.drawing, each.title))), series=list(map(_series, each.series)))
        for each in parts[:MAX_KINDS_OF_PART]
    ]
    return Overview(left_out=left_out, parts=kinds, more=len(parts) - len(kinds))


def _series(series: Series) -> SeriesView:
    first = series.first
    pp, ppk, remarks = performance_of(series) or (None, None, [])
    return SeriesView(
        name=series.name,
        unit=series.unit,
        limits=(first.lower, first.upper),
        places=decimals_for(first.uncertainty, 3),
        count=len(series.values),
        points=[(member.file, value) for member, value in series.values[-MAX_CHARTED:]],
        indices=[f"{name} {index_text(index)}" for name, index in (("Pp", pp), ("Ppk", ppk)) if index],
        warning=f"Ppk under {LEAST_CAPABLE_PPK}" if ppk and ppk.value < LEAST_CAPABLE_PPK else "",
        remarks=remarks,
        **histogram_of(series)._asdict(),
    )
