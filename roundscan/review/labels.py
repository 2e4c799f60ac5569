"""The grid in which a box of charts has its labels confirmed, each value beside its crop."""

import json

from ..batch.history.answers import open_doubts
from ..models.base import Frozen, Message
from ..models.errors import failure
from ..models.options.labels import without_flags
from ..models.options.option import Changes
from ..models.records.label import LabelField
from ..models.records.results import Record
from ..models.words import natural_order
from .changes import Change, Opened, Seen
from .desk import Desk
from .views.picture import proposed_values, typed_values

FIELDS: dict[str, LabelField] = {
    "part": "part", "date": "date", "magnification": "magnification", "reading_mm": "reading_mm", "recorded_upr": "upr",
}  # fmt: skip
"""Each option, with the label's field that proposes it."""
PROPOSALS = ("magnification-from-label", "reading-from-label", "identity-from-label", "no-magnification")
CONTRADICTIONS = ("label-disagrees", "scale-disagrees")
ROWS_AT_ONCE = 30


class LabelCell(Frozen):
    """One field of a label."""

    key: str
    typed: str
    read: str
    is_sure: bool
    crop: str
    """A JPEG in Base64, or empty if the field was not located."""


class LabelRow(Frozen):
    """One chart's label."""

    name: str
    revision: int
    sha256: str | None
    cells: list[LabelCell]
    crop: str
    """Of the whole label, where a field was not located."""
    is_waiting: bool
    contradictions: list[str]
    """Where a typed value differs from what was clearly read."""


class LabelGrid(Frozen):
    """The next labels."""

    rows: list[LabelRow]
    waiting: int
    labelled: int


class LabelConfirmation(Seen):
    """A label's values, as a person has read them beside their crops."""

    values: dict[str, str]
    insists: bool = False
    """Whether they hold although the text reader has read others. A slip of the finger must not pass unasked."""


def label_grid(desk: Desk, after: str, *, with_confirmed: bool) -> LabelGrid:
    """List the labels that wait, or all labels, of the charts whose names follow `after`."""
    with desk.workspace.index() as index:
        rows = {each.name: json.loads(each.first_row) for each in index.queue() if each.review != "rejected"}
    labelled = sorted((name for name, row in rows.items() if row.get("has_label")), key=natural_order)
    waiting = [name for name in labelled if _is_waiting(rows[name]["codes"].split(), rows[name]["review"])]
    names = [name for name in (labelled if with_confirmed else waiting) if natural_order(name) > natural_order(after)]
    shown = [label_row(desk.open(name)) for name in names[:ROWS_AT_ONCE]]
    return LabelGrid(rows=[row for row in shown if row.cells], waiting=len(waiting), labelled=len(labelled))


def label_row(opened: Opened) -> LabelRow:
    """Describe a chart's label beside what has been typed for it."""
    record, label = opened.record, opened.record.sole_label
    typed, read = typed_values(record.settings), proposed_values(record)
    cells = [
        LabelCell(
            key=key,
            typed=typed.get(key, ""),
            read=read.get(key, ""),
            is_sure=label.is_sure(field),
            crop=label.entries[field].crop if field in label.entries else "",
        )
        for key, field in _fields(record).items()
        if label
    ]
    codes = [each.code for each in record.all_messages]
    contradictions = [without_flags(each.text) for each in _contradictions(record)]
    return LabelRow(
        name=opened.name,
        revision=opened.revision,
        sha256=record.source.sha256,
        cells=cells,
        crop=label.crop if label else "",
        is_waiting=bool(contradictions) or _is_waiting(codes, opened.correction.state(record)),
        contradictions=contradictions,
    )


def confirm_label(desk: Desk, confirmation: LabelConfirmation) -> LabelRow:
    """Take a label's values as typed."""
    record = desk.open(confirmation.name).record
    if not record.sole_label or confirmation.values.keys() - _fields(record).keys():
        raise failure("conflict")
    typed, read = typed_values(record.settings), proposed_values(record)
    values = {key: text.strip() for key, text in confirmation.values.items()}
    changes: Changes = {key: text or None for key, text in values.items() if text != typed.get(key, "")}
    if changes.get("reading_mm"):
        changes["reading_mm"] = changes["reading_mm"].split(";")
    if any(key in read and not text for key, text in values.items()):
        changes["no_labels"] = True  # Else the value that was struck out would be proposed again.
    seen = confirmation.model_dump(exclude={"values", "insists"})
    opened = desk.change(Change(changes=changes, **seen))
    is_answer = confirmation.insists and opened.revision == confirmation.revision
    for code in dict.fromkeys(each.code for each in _contradictions(opened.record) if is_answer):
        opened = desk.change(Change(answer=code, **seen | {"revision": opened.revision}))
    return label_row(opened)


def _fields(record: Record) -> dict[str, LabelField]:
    """Nothing says which of several traces a label's reading is for."""
    return {key: field for key, field in FIELDS.items() if key != "reading_mm" or len(record.results) == 1}


def _is_waiting(codes: list[str], review: str) -> bool:
    """A contradiction that has been answered stays in the record, as advice."""
    waiting = PROPOSALS if "answered" in codes else (*PROPOSALS, *CONTRADICTIONS)
    return review != "accepted" and any(code in waiting for code in codes)


def _contradictions(record: Record) -> list[Message]:
    return [each for each, _ in open_doubts(record) if each.code in CONTRADICTIONS]
