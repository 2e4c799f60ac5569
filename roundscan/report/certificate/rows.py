"""A certificate's table of characteristics."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...batch.results.figures import unchecked_figures
from ...models.records.checks import VERDICTS, Check, overall
from ...models.records.glance import decimals_for, unit_for
from ...models.records.results import Record, SectionResult
from ...models.records.sizes import MIN_COUNT
from ..part_tables import unit_of
from ..wording import (
    MAX_DETAILED,
    Block,
    characteristic_lines,
    characteristic_name,
    check_name,
    numbers_beside_list,
    part_name,
    title_of,
)

HEADER = ("Characteristic", "Unit", "Nominal", "Lower limit", "Upper limit", "Result", "Uncertainty", "Verdict")
NONE = "–"
OF_POPULATIONS = ("mean diameter", "roundness", "least wall")
"""The figures with no limits whose range is given for many like features."""
MAX_LIMIT_DECIMALS = 5
"""A limit in inches has more once it is converted, and they mean nothing."""
Row = list[str]


def characteristics_block(record: Record) -> Block:
    """List the parts' characteristics, and then the figures that have no limits. A row of one cell is a heading."""
    rows = _many_parts(record) if len(record.parts) >= MIN_COUNT else _each_part(record)
    members: dict[str, list[SectionResult]] = defaultdict(list)
    alone = set(numbers_beside_list(record))
    for number, finding in enumerate(record.findings, 1):
        if isinstance(finding, SectionResult) and number not in alone:
            members[finding.boundary].append(finding)
        elif figures := sorted(unchecked_figures(finding), key=lambda each: each.unit != "mm"):
            rows += [[title_of(record, number)]] if len(record.findings) > 1 or record.command == "thread" else []
            rows += [_row(check_name(each, each.quantity), each) for each in figures]
    for boundary, own in members.items():
        rows += _population(boundary, own)
    return Block("", rows, HEADER)


def decimals_of_limit(limit: float) -> int:
    """Return the decimals that a limit needs."""
    return len(f"{limit:.{MAX_LIMIT_DECIMALS}f}".rstrip("0").partition(".")[2])


def _each_part(record: Record) -> list[Row]:
    rows = []
    for part in record.parts:
        rows += (
            [[f"{part_name(record, part).capitalize()}: {part.verdict or 'no verdict'}"]]
            if len(record.parts) > 1
            else []
        )
        shown = set()
        for name, check in characteristic_lines(record, part):
            if (figure := (check.id, check.quantity, check.value)) in shown:  # The row above has it already.
                continue
            shown.add(figure)
            is_named = check.quantity in name.lower() or check.absent
            rows.append(_row(name if is_named else f"{name}: {check.quantity}", check))
    return rows


def _many_parts(record: Record) -> list[Row]:
    parts = record.parts
    by_id: dict[str, list[Check]] = defaultdict(list)
    for row in (row for part in parts for row in part.characteristics):
        by_id[row.id].append(row)
    tally = []
    for verdict in VERDICTS:
        if numbers := [str(part.features[0] + 1) for part in parts if part.verdict == verdict]:
            is_named = verdict != "conforming" and len(numbers) <= MAX_DETAILED
            tally.append(f"{len(numbers)} {verdict}" + (f" (no. {', '.join(numbers)})" if is_named else ""))
    ranges = (
        _range_row(check_name(rows[0], characteristic_name(record, name)), rows, len(rows))
        for name, rows in by_id.items()
    )
    return [[f"{len(parts)} parts: {', '.join(tally) or 'no verdict'}"], *ranges]


def _start(name: str, figure: Check, size_mm: float | None, uncertainty: float | None) -> tuple[Row, float, int]:
    """Return the cells before the result, the factor to the unit that they name, and the row's decimals.

    All of a row's figures have the decimals that its uncertainty or any of its limits needs.
    """
    unit, factor = unit_of(figure, size_mm)
    limits = [None if each is None else each * factor for each in (figure.nominal, figure.lower, figure.upper)]
    places = max([decimals_for(uncertainty and uncertainty * factor, 4), *map(decimals_of_limit, filter(None, limits))])
    return [name, unit, *(NONE if each is None else f"{each:.{places}f}" for each in limits)], factor, places


def _row(name: str, figure: Check) -> Row:
    cells, factor, places = _start(name, figure, None, figure.uncertainty)
    value = "not known" if figure.value is None else f"{figure.value * factor:z.{places}f}"
    verdict = figure.verdict or ("no verdict" if figure.has_limits else "")
    return [*cells, value, f"± {figure.uncertainty * factor:.{places}f}" if figure.uncertainty else NONE, verdict]


def _population(boundary: str, members: Sequence[SectionResult]) -> list[Row]:
    sizes_mm = np.array([each.diameter_mm.lsc for each in members if each.diameter_mm])
    mean_mm, deviation_mm = float(sizes_mm.mean()), float(sizes_mm.std(ddof=1))
    by_name: dict[str, list[Check]] = defaultdict(list)
    for figure in (figure for member in members for figure in unchecked_figures(member)):
        by_name[figure.quantity].append(figure)
    unit, factor = unit_for(mean_mm)
    places = decimals_for(deviation_mm * factor / 3, 4)
    statistics = {"Mean of the mean diameters": mean_mm, "Their standard deviation": deviation_mm}
    rows = [[f"{len(members)} {'bores' if boundary == 'bore' else 'round parts'}"]]
    rows += [_range_row(name.capitalize(), by_name[name], len(members)) for name in OF_POPULATIONS if by_name[name]]
    return rows + [
        [name, unit, NONE, NONE, NONE, f"{value * factor:.{places}f}", NONE, ""] for name, value in statistics.items()
    ]


def _range_row(name: str, figures: Sequence[Check], count: int) -> Row:
    known = [each.value for each in figures if each.value is not None]
    uncertainty = max(each.uncertainty or 0 for each in figures)
    size_mm = float(np.mean(known)) if known else figures[0].upper or 1
    cells, factor, places = _start(name, figures[0], size_mm, uncertainty)
    spread = f"{factor * min(known):.{places}f} to {factor * max(known):.{places}f}" if known else "not known"
    cells[0] += f", known for {len(known)}" if 0 < len(known) < count else ""
    verdict = overall(each.verdict for each in figures)
    return [*cells, spread, f"up to ± {factor * uncertainty:.{places}f}" if uncertainty else NONE, verdict or ""]
