"""Several charts of one part. The record of its highest section also holds their cylinder."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..files.tables import column_key
from ..models.base import doubt
from ..models.options.settings import Settings
from ..models.records.results import Record, SectionResult, make_record
from .logbook_columns import PART_HEADINGS, SERIAL_HEADINGS


def stacks_of(files: Mapping[str, tuple[Settings, str]]) -> list[list[str]]:
    """From each file's settings and logbook columns: the names of each part's charts, from the lowest up."""
    parts: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, (settings, columns) in files.items():
        if len(settings.heights_mm) == 1:
            cells = {column_key(heading): text for heading, text in json.loads(columns).items()}
            identity = tuple(cells.get(key, "") for key in (*SERIAL_HEADINGS, *PART_HEADINGS, "part"))
            if any(identity):
                parts[identity].append(name)
    return [sorted(names, key=lambda name: files[name][0].heights_mm) for names in parts.values() if len(names) > 1]


def with_cylinder(name: str, record: Record, below: Sequence[tuple[str, Record | None]]) -> Record:
    from ..models.relations.common import judge_group
    from ..models.relations.cylinders import Level, cylinder_of

    levels, unfit = [], []
    for own_name, own in (*below, (name, record)):
        result = own.results[0] if own and len(own.results) == len(own.settings.heights_mm) == 1 else None
        if own and isinstance(result, SectionResult) and result.roundness_um and (own is record or own.status == "ok"):
            levels.append(Level(own.settings.heights_mm[0], result, own.settings, own_name))
        else:
            unfit.append(own_name)
    messages = [each for each in record.messages if each.code != "one-section"]
    findings = list(record.findings)
    if unfit:
        text = (
            f"There is no cylinder yet, since {', '.join(unfit)} has no single section that was read well; settle that."
        )
        messages.append(doubt("section-unfit", text))
    elif len({level.height_mm for level in levels}) < len(levels):
        text = "Two charts of this part have the same height; correct the logbook."
        messages.append(doubt("heights-mismatch", text))
    else:
        cylinder, is_trusted = cylinder_of(levels, [0], record.settings), record.status == "ok"
        findings.append(judge_group(cylinder, [levels[-1].result], record.settings, trusted=is_trusted))
    return make_record(record.command, record.source, record.settings, findings, messages)
