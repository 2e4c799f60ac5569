"""A logbook to fill in, which already holds what the charts' labels say."""

import base64
from collections.abc import Mapping

from ...models.records.label import Label, LabelField
from ..wording import label_values
from .spreadsheets import Picture, csv_bytes, xlsx_bytes

COLUMNS: dict[str, LabelField | None] = {
    "part": "part",
    "date": "date",
    "magnification": "magnification",
    "division": None,
    "bore": None,
    "reading": "reading_mm",
    "reading kind": None,
    "reading angle": None,
    "recorded upr": "upr",
    "tolerance": None,
    "note": None,
}
"""The headings after the file's, each with the label's field that fills it."""


def blank_logbook(labels: Mapping[str, Label | None], suffix: str) -> bytes:
    """Write a row for each file. In a workbook, each entry's picture stands beside its cell, under no heading.

    A cell counts as confirmed once the logbook is used, so a value that was read with doubt is left out.
    """
    has_crops = suffix == ".xlsx" and any(labels.values())
    header = ["file"]
    for heading, field in COLUMNS.items():
        header += [heading, ""] if field and has_crops else [heading]
    rows = [[name, *_cells(label or Label(), has_crops=has_crops)] for name, label in labels.items()]
    return csv_bytes(header, rows) if suffix == ".csv" else xlsx_bytes(header, rows)


def _cells(label: Label, *, has_crops: bool) -> list[object]:
    values, cells = label_values(label), list[object]()
    for field in COLUMNS.values():
        cells.append(values[field].replace("–", "-") if field and label.is_sure(field) else None)
        if field and has_crops:
            cells.append(Picture(base64.b64decode(crop)) if (crop := label.crop_of(field)) else None)
    return cells
