"""A certificate's table of characteristics."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from ..batch.characteristics import Characteristic, characteristics_of
from ..models.conformity.verdict import overall
from ..models.records.glance import decimals_for, unit_for
from ..models.records.results import Record, SectionResult
from .wording import Block, numbers_beside_list, title_of

HEADER = ("Characteristic", "Unit", "Nominal", "Lower limit", "Upper limit", "Result", "Uncertainty", "Verdict")
NONE = "–"
MAX_NAMED = 12
"""Of a population's parts that are not conforming."""
Row = list[str]


def characteristics_block(record: Record) -> Block:
    """A row that has only its first cell is a heading."""
    members: dict[str, dict[int, SectionResult]] = defaultdict(dict)
    rows: list[Row] = []
    alone = set(numbers_beside_list(record))
    for number, finding in enumerate(record.findings, 1):
        if isinstance(finding, SectionResult) and number not in alone:
            members[finding.boundary][number] = finding
            continue
        if len(record.findings) > 1 or record.command == "thread":
            rows.append([title_of(record, number)])
        figures = characteristics_of(finding, with_unknown=True)
        rows += [_row(each) for each in sorted(figures, key=lambda each: each.unit != "mm")]
    for boundary, own in members.items():
        rows += _population(boundary, own)
    return Block("", rows, HEADER)


def limit_text(limit: float | None, factor: float = 1) -> str:
    return NONE if limit is None else f"{limit * factor:.8g}"


def _start(figure: Characteristic, size_mm: float) -> tuple[Row, float]:
    """The cells before the result; and the factor to the unit that they name."""
    unit, factor = unit_for(size_mm) if figure.unit == "mm" else (figure.unit, 1.0)
    name = figure.name[:1].upper() + figure.name[1:] + (f" ({figure.rule} rule)" if figure.rule else "")
    return [name, unit, *(limit_text(each, factor) for each in (figure.nominal, figure.lower, figure.upper))], factor


def _row(figure: Characteristic) -> Row:
    cells, factor = _start(figure, max(abs(figure.value or 1), figure.upper or 0))
    uncertainty = figure.uncertainty and figure.uncertainty * factor
    places = decimals_for(uncertainty, 4)
    value = "not known" if figure.value is None else f"{figure.value * factor:z.{places}f}"
    verdict = figure.verdict or ("no verdict" if figure.has_limits else "")
    return [*cells, value, f"± {uncertainty:.{places}f}" if uncertainty else NONE, verdict]


def _population(boundary: str, members: dict[int, SectionResult]) -> list[Row]:
    sizes_mm = np.array([each.diameter_mm.lsc for each in members.values() if each.diameter_mm])
    mean_mm, deviation_mm = float(sizes_mm.mean()), float(sizes_mm.std(ddof=1))
    by_name: dict[str, list[Characteristic]] = defaultdict(list)
    for member in members.values():
        for figure in characteristics_of(member, with_unknown=True):
            if figure.has_limits or figure.name in ("mean diameter", "roundness", "least wall"):
                by_name[figure.name].append(figure)
    unit, factor = unit_for(mean_mm)
    places = decimals_for(deviation_mm * factor / 3, 4)
    statistics = {"Mean of the mean diameters": mean_mm, "Their standard deviation": deviation_mm}
    rows = [[f"{len(members)} {'bores' if boundary == 'bore' else 'round parts'}{_tally(members)}"]]
    rows += [_range_row(figures, mean_mm, len(members)) for figures in by_name.values()]
    return rows + [
        [name, unit, NONE, NONE, NONE, f"{value * factor:.{places}f}", NONE, ""] for name, value in statistics.items()
    ]


def _range_row(figures: Sequence[Characteristic], size_mm: float, count: int) -> Row:
    cells, factor = _start(figures[0], size_mm)
    values = [factor * each.value for each in figures if each.value is not None]
    uncertainty = factor * max(each.uncertainty or 0 for each in figures)
    places = decimals_for(uncertainty, 4)
    spread = f"{min(values):.{places}f} to {max(values):.{places}f}" if values else "not known"
    cells[0] += f", known for {len(values)}" if 0 < len(values) < count else ""
    verdict: str | None = overall(each.verdict for each in figures)
    if figures[0].has_limits and verdict != "nonconforming" and not all(each.verdict for each in figures):
        verdict = "no verdict"
    return [*cells, spread, f"up to ± {uncertainty:.{places}f}" if uncertainty else NONE, verdict or ""]


def _tally(members: dict[int, SectionResult]) -> str:
    counts, parts = Counter(each.verdict for each in members.values()), []
    for verdict in ("conforming", "undecided", "nonconforming"):
        numbers = [str(number) for number, each in members.items() if each.verdict == verdict]
        is_named = verdict != "conforming" and 0 < len(numbers) <= MAX_NAMED
        if numbers:
            parts.append(f"{counts[verdict]} {verdict}" + (f" (no. {', '.join(numbers)})" if is_named else ""))
    return f": {', '.join(parts)}" if parts else ""
