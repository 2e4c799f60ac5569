"""A record as rows of the summary."""

import json

from ...models.base import worst
from ...models.records.checks import Part
from ...models.records.glance import decimals_with_guard, limits_text
from ...models.records.results import Dimension, Finding, Group, PlannedPart, Record, SectionResult, ThreadResult
from ...version import __version__
from ..index import SummaryRow
from ..workspace import Workspace
from .figures import figures_of


def summary_rows(record: Record) -> list[SummaryRow]:
    """Return a row for each result, or one for a failed file."""
    shared = worst(message.status for message in record.messages)
    many = [] if record.hole_patterns else [each.boundary for each in record.size_distributions]
    part_of = {index: (number, part) for number, part in enumerate(record.parts, 1) for index in part.features}
    rows = []
    for number, result in enumerate(record.findings or [None], 1):
        messages = [*record.messages, *(result.messages if result else ())]
        row: SummaryRow = {"status": shared, "codes": " ".join(each.code for each in messages)}
        row["messages"] = " ".join(each.text for each in messages)
        if result:
            row |= {"result": number, "kind": record.command, "verdict": result.verdict, "page": result.observed.page}
            row["status"] = worst((shared, result.status))
            row |= _figures(result) | dict(zip(("part_name", "date"), record.identity_of(result), strict=True))
            row["figures"] = [each.model_dump(exclude_defaults=True) for each in figures_of(result)]
            row |= _of_part(*part_of[number - 1], number - 1, record) if number - 1 in part_of else {}
            row |= _limits(result)
            _add_relations(row, result)
            row["one_of_many"] = getattr(result, "boundary", None) in many or None
        rows.append({key: value for key, value in row.items() if value is not None})
    return rows


def index_rows(
    current: Record, *, file: str, review: str, automatic_status: str | None, reviewed_at: str | None
) -> str:
    """Return a file's rows as the index holds them."""
    facts: SummaryRow = {
        "file": file,
        "review": review,
        "automatic_status": automatic_status,
        "reviewed_at": reviewed_at,
    }
    facts |= {"file_verdict": current.verdict, "sha256": current.source.sha256}
    facts |= {"has_label": current.sole_label is not None, "results": len(current.findings)}
    return json.dumps([facts | row for row in summary_rows(current)])


def renew_rows(workspace: Workspace) -> None:
    """Rebuild the rows that another release made, which may lack figures that the records hold."""
    with workspace.index() as index:
        for entry in filter(None, map(index.get, index.checksums())):
            if json.loads(entry.job)["version"] != __version__:
                record, first = workspace.current_record(entry.name), json.loads(entry.rows)[0]
                facts = {key: first.get(key) for key in ("file", "review", "automatic_status", "reviewed_at")}
                index.put(entry._replace(rows=index_rows(record, **facts), verdict=record.verdict))


def _of_part(number: int, part: Part, index: int, record: Record) -> SummaryRow:
    """Return the columns about the part. Its first row also holds its characteristics."""
    plan = [
        record.plan.name if record.plan else record.settings.spec,
        *((each.id, each.lower, each.upper) for each in part.characteristics),
    ]
    row: SummaryRow = {"part": number, "part_verdict": part.verdict, "plan": json.dumps(plan)}
    if index == part.features[0]:
        row["characteristics"] = [each.model_dump(exclude_defaults=True) for each in part.characteristics]
    return row


def _limits(finding: Finding) -> SummaryRow:
    """Return the tightest limits of each unit. For a thread they are the pitch diameter's."""
    if isinstance(finding, PlannedPart):  # The table of parts has each of its characteristics.
        return {}
    sizes = [each for each in finding.checks if each.unit != "um" and not each.absent]
    sizes = [each for each in sizes if each.quantity not in (each.name for each in finding.relations)]
    if isinstance(finding, ThreadResult):
        sizes = [each for each in sizes if "pitch diameter" in each.quantity]
    unit = "deg" if sizes and sizes[0].unit == "deg" else "mm"
    return {
        f"lower_{unit}": max((each.lower for each in sizes if each.lower is not None), default=None),
        f"upper_{unit}": min((each.upper for each in sizes if each.upper is not None), default=None),
        "tolerance_um": next((each.upper for each in finding.checks if each.quantity == "roundness"), None),
        "size_rule": next((each.rule for each in sizes if each.rule), None),
    }


def _add_relations(row: SummaryRow, finding: Finding) -> None:
    limits = {check.quantity: limits_text(check.lower, check.upper) for check in finding.checks}
    for each in finding.relations:
        keys = [f"{each.name}.{part}" for part in ("value", "uncertainty", "limits")]
        row |= dict(zip(keys, (each.value, each.uncertainty, limits.get(each.name)), strict=True))
        row["places"] |= _places(dict.fromkeys(keys[:2], each.uncertainty))


def _figures(finding: Finding) -> SummaryRow:
    if isinstance(finding, Group | PlannedPart):
        return {"dimension": finding.name, "holes": getattr(finding, "count", None), "places": {}}
    if not isinstance(finding, Dimension):
        return _section(finding) if isinstance(finding, SectionResult) else _thread(finding)
    row: SummaryRow = finding.model_dump(include={"value_mm", "uncertainty_mm", "value_deg", "uncertainty_deg"})
    return row | {"dimension": finding.name, "places": _places(dict.fromkeys(row, finding.figure[1]))}


def _section(result: SectionResult) -> SummaryRow:
    row: SummaryRow = {"boundary": result.boundary, "magnification": result.magnification, "upr": result.upr}
    row |= {"lower_upr": result.lower_upr, "filter": "2CR" if result.filter == "2cr" else None}
    row |= {"lobes": result.dominant_lobes, "concentricity_um": result.concentricity_um}
    row["size_group"] = result.size_group and result.size_group.group
    for key in ("diameter_mm", "roundness_um"):
        row |= {f"{key}.{circle}": value for circle, value in getattr(result, key) or ()}
    row["adjacent_mm"] = row.get(f"diameter_mm.{result.adjacent}")
    if result.uncertainty:
        row["adjacent_uncertainty_mm"] = getattr(result.uncertainty.diameter_mm, result.adjacent, None)
        row["roundness_uncertainty_um"] = getattr(result.uncertainty.roundness_um, "mzc", None)
    for number, reading in enumerate(result.readings, 1):
        row[f"reading_mm.{number}"] = reading.value_mm
    if result.readings:
        row["correction_um"] = getattr(result.readings[0].correction_um, result.adjacent)
    diameters, forms = (getattr(result.uncertainty, key, None) or () for key in ("diameter_mm", "roundness_um"))
    errors = {f"diameter_mm.{circle}": error for circle, error in diameters}
    errors |= {f"roundness_um.{circle}": error for circle, error in forms}
    adjacent_mm, zone_um = row.get("adjacent_uncertainty_mm"), row.get("roundness_uncertainty_um")
    errors |= dict.fromkeys(("adjacent_mm", "adjacent_uncertainty_mm"), adjacent_mm)
    errors |= dict.fromkeys(("roundness_uncertainty_um", "correction_um", "concentricity_um"), zone_um)
    return row | {"places": _places(errors)}


def _places(errors: dict[str, float | None]) -> dict[str, int]:
    return {key: decimals_with_guard(error, 0) for key, error in errors.items() if error}


def _thread(result: ThreadResult) -> SummaryRow:
    keys = [*type(result.uncertainty).model_fields, "designation", "accumulated_pitch_error_um"]
    own = {"pitch_uncertainty_mm": result.uncertainty.pitch_diameter_mm}
    places = _places(
        dict(result.uncertainty) | own | {"accumulated_pitch_error_um": 1000 * result.uncertainty.pitch_mm}
    )
    return {key: getattr(result, key) for key in keys} | own | {"places": places}
