"""A record as parts, each with one table: its characteristics, and then the figures that could be given limits."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..batch.results.figures import unchecked_figures
from ..models.inspection.binding import features_by_part, size_of
from ..models.records.checks import UNIT_SIGNS, Characteristic, Check, Verdict
from ..models.records.glance import decimals_for, unit_for
from ..models.records.results import Finding, Record, SectionResult
from ..models.relations.hole_patterns import UNLIKE_SIZE, runs_of_like
from .wording import characteristic_name

LIMIT_OPTIONS = {
    "thread": "spec",
    "diameter": "diameter_limits_mm", "bore diameter": "bore_limits_mm", "roundness": "roundness_tolerance_um",
    "wall": "wall_limits_mm", "run-out": "runout_tolerance_um", "concentricity": "concentricity_tolerance_um",
    "pitch circle": "pitch_circle_limits_mm", "position": "position_tolerance_um", "taper": "taper_tolerance_um",
    "cylindricity": "cylindricity_tolerance_um", "straightness of the axis": "straightness_tolerance_um",
    "length under the head": "length_limits_mm", "threaded length": "threaded_length_limits_mm",
    "head diameter": "head_limits_mm", "distance": "distance_limits_mm", "angle": "angle_limits_deg",
}  # fmt: skip
"""The option that gives each kind of characteristic its limits, in the order of a part's table."""
KINDS_OF_FIGURES = {"least wall": "wall", "pitch diameter": "thread"}
LEFT_OUT = ("greatest wall", "envelope diameter")
"""These are judged with another row, and add little without limits."""
MAX_HEADLINES = 3


class PartRow(NamedTuple):
    """One line of a part's table."""

    name: str
    check: Check
    """Of the worst feature. It has no limits and no verdict where none were given."""
    features: tuple[int, ...]
    """The indices of the record's findings, the worst first."""
    kind: str = ""
    """A key of `LIMIT_OPTIONS`, if an option gives this row's limits."""
    number: int | None = None
    """Which of that option's several limits, counted from 1, or None if it has none yet."""
    is_detail: bool = False
    """Whether it is one of the checks that the row above sums up."""


class PartTable(NamedTuple):
    """One physical piece."""

    features: tuple[int, ...]
    verdict: Verdict | None
    rows: list[PartRow]

    @property
    def headlines(self) -> list[PartRow]:
        """The few rows that say most: those that do not conform, and then the first."""
        known = [row for row in self.rows if row.check.value is not None and not row.is_detail]
        return sorted(known, key=lambda row: row.check.verdict in (None, "conforming"))[:MAX_HEADLINES]


def part_tables(record: Record) -> list[PartTable]:
    """Return a table for each part of a record, with limits or without."""
    judged, tables = {part.features[0]: part for part in record.parts}, []
    for features in features_by_part(record):
        part = judged.get(next(iter(features)))
        groups = [list(_judged_rows(record, row, features)) for row in (part.characteristics if part else ())]
        groups += ([row] for row in _free_rows(features))
        order = [*LIMIT_OPTIONS, ""]
        groups.sort(key=lambda rows: (order.index(rows[0].kind), min(rows[0].features, default=0) * bool(rows[0].kind)))
        tables.append(
            PartTable(tuple(features), part.verdict if part else None, [row for rows in groups for row in rows])
        )
    return tables


def figure_texts(check: Check, size_mm: float | None = None) -> tuple[str, str, str]:
    """Return a value, its uncertainty and their unit, rounded to that uncertainty. What is not known is empty."""
    unit, factor = unit_of(check, size_mm)
    error = check.uncertainty and factor * check.uncertainty
    places = decimals_for(error, 4 if check.unit == "mm" else 2)
    value = "" if check.value is None else f"{factor * check.value:z.{places}f}"
    return value, f"{error:.{places}f}" if value and error else "", unit


def common_size_mm(record: Record) -> float | None:
    """Return the mean size of a picture's many particles, which are all to be shown in one unit."""
    return next((each.mean_mm for each in record.size_distributions if each.boundary == "outer"), None)


def unit_of(check: Check, size_mm: float | None = None) -> tuple[str, float]:
    """Return the unit that suits a check, or a length of `size_mm`, and the factor to it."""
    size = size_mm or max(abs(check.value or 1), check.upper or 0)
    return unit_for(size) if check.unit == "mm" else (UNIT_SIGNS[check.unit], 1.0)


def _judged_rows(record: Record, row: Characteristic, features: Mapping[int, Finding]) -> Iterator[PartRow]:
    if record.plan:
        name, kind, number = characteristic_name(record, row.id), "", None
    else:
        stem, count = re.fullmatch(r"(.*?)(?: (\d+))?", row.id).groups()  # type: ignore[union-attr]
        kind, number = stem if stem in LIMIT_OPTIONS else "", int(count or 1)
        name = _name(kind, row.id, [features[index] for index in row.features])
    yield PartRow(name, row, row.features, kind, number)
    checks = [each for index in row.features[:1] for each in features[index].checks if each.id == row.id]
    is_thread = any("pitch diameter" in each.quantity for each in checks)
    for check in checks:
        if check.quantity != row.quantity and not check.absent and (is_thread or check.verdict != "conforming"):
            yield PartRow(check.quantity.capitalize(), check, row.features[:1], is_detail=True)


def _free_rows(features: Mapping[int, Finding]) -> Iterator[PartRow]:
    """Yield the figures that have no limits. Like holes share a row for their size, and all sections one for form."""
    found: dict[tuple[str, object], list[tuple[int, Check]]] = defaultdict(list)
    sizes = _groups_of_like_size(features)
    for index, feature in features.items():
        figures = {each.quantity: each for each in unchecked_figures(feature)}
        is_sized = any(each.id.startswith(("diameter", "bore diameter")) and not each.absent for each in feature.checks)
        adjacent, mean = (figures.pop(each, None) for each in ("adjacent diameter", "mean diameter"))
        if (size := adjacent or mean) and not is_sized:
            is_hole = getattr(feature.observed, "boundary", None) == "bore"
            found["bore diameter" if is_hole else "diameter", sizes[index]].append((index, size))
        for name, figure in figures.items():
            if name not in LEFT_OUT:
                found[name, None if isinstance(feature, SectionResult) else index].append((index, figure))
    for (quantity, _), members in found.items():
        members.sort(key=lambda each: -(each[1].value or 0))
        stem, _, count = quantity.rpartition(" ")
        kind = stem if count.isdigit() else KINDS_OF_FIGURES.get(quantity, quantity)
        kind, indices = kind if kind in LIMIT_OPTIONS else "", tuple(index for index, _ in members)
        name = _name(kind, quantity, [features[index] for index in indices])
        yield PartRow(name, members[0][1], indices, kind, int(count) if count.isdigit() else None)


def _groups_of_like_size(features: Mapping[int, Finding]) -> dict[int, int]:
    sized = [index for index, each in features.items() if size_of(each) > 0]
    runs = runs_of_like(np.array([size_of(features[index]) for index in sized]), UNLIKE_SIZE) if sized else []
    return {sized[place]: number for number, run in enumerate(runs) for place in run}


def _name(kind: str, fallback: str, members: Sequence[Finding]) -> str:
    if kind == "thread":
        return "Pitch diameter"
    if kind == "bore diameter" and members:
        return f"{len(members)} holes" if members[1:] else "Bore"
    return "Diameter" if kind == "diameter" else fallback[:1].upper() + fallback[1:]
