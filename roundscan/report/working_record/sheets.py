"""The content of an inspection report: one sheet for each result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from ...batch.history.steps import Step, with_marks_counted
from ...files.inputs import Input, input_of
from ...models.base import Message, worst
from ...models.options.labels import settings_text, without_flags
from ...models.records.results import Record, make_record
from ..figures.record import figures_of_results
from ..particulars import changed_at
from ..wording import (
    Block,
    budget_blocks,
    distribution_text,
    hand_blocks,
    list_block,
    list_tolerances,
    main_blocks,
    numbers_beside_list,
    state_text,
    title_of,
    tolerance_blocks,
    trail_block,
)

SUBJECTS = {
    "chart": "Roundness chart",
    "profile": "Roundness profile",
    "round": "Round part",
    "thread": "Thread",
    "inspect": "Part",
}
METHODS = {
    "chart": "The trace was read from the chart's picture, and sized by the two-contact reading if there is one. "
    "Circles and form follow ISO 12181.",
    "profile": "The points were evaluated by ISO 12181.",
    "round": "The edge was located in the picture. Circles and form follow ISO 12181.",
    "thread": "Lines were fitted to the flanks of the thread's outline.",
    "inspect": "The edges were located in the picture, and circles and lines were fitted by least squares.",
}
GUARDED = (
    "ISO 14253-1:2013. A value conforms within its limits narrowed by its uncertainty, does not conform beyond them "
    "widened by it, and is otherwise undecided."
)
LONGEST_CELL = 300
"""Of a logbook's, in letters. More would crowd out the results; the summary has it whole."""
SIMPLE = "Simple acceptance. The value alone is held against its limits, with no guard band."


@dataclass(frozen=True)
class Item:
    """What a batch knows of a file beside its record."""

    name: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    steps: Sequence[Step] = ()
    evaluated: datetime | None = None
    out_of_date: str = ""
    """Why its record no longer follows from its inputs."""


@dataclass(frozen=True)
class ReportSheet:
    """One page of a report."""

    heading: str
    file: str
    status: str
    verdict: str | None
    """These two are the whole file's worst, so that no sheet looks better than its part is."""
    own_state: str
    """That of this sheet's result, where the file holds others too."""
    item: list[tuple[str, str]]
    messages: list[Message]
    footer: list[tuple[str, str]]
    out_of_date: str = ""
    figure_jpeg: bytes | None = None
    left: list[Block] = field(default_factory=list)
    right: list[Block] = field(default_factory=list)
    below: list[Block] = field(default_factory=list)
    """These may run on over further pages."""

    @property
    def status_text(self) -> str:
        return state_text(self.status, None)


def clipped(text: str, most: int) -> str:
    """Shorten a text to so many letters."""
    return text if len(text) <= most else f"{text[:most]}…"


def without_verdicts(record: Record) -> Record:
    """Return a record that is out of date as a document shows it: with its limits, and with no verdict on anything."""

    def cleared(holder: Any, field: str = "") -> Any:
        inner = {field: tuple(map(cleared, getattr(holder, field)))} if field else {}
        return holder.model_copy(update={"verdict": None} | inner)

    findings = (cleared(each, "checks") for each in record.findings)
    parts = (cleared(each, "characteristics") for each in record.parts)
    unjudged = make_record(record.command, record.source, record.settings, findings, record.messages, (), record.plan)
    return unjudged.model_copy(update={"parts": tuple(parts)})


def sheets_of(record: Record, image: Input | None = None, item: Item | None = None) -> Iterator[ReportSheet]:
    """Yield a record's sheets. A picture of many particles gets one sheet, with their distribution and a list."""
    item, subject = item or Item(), SUBJECTS[record.command]
    record = without_verdicts(record) if item.out_of_date else record
    saved = changed_at((image or input_of(record.source.path)).path)
    dates = [
        (name, f"{time:%Y-%m-%d}") for name, time in (("File saved", saved), ("Evaluated", item.evaluated)) if time
    ]
    whole = ReportSheet(
        heading="Not measured",
        file=item.name or record.source.name,
        status=record.status,
        verdict=record.verdict,
        own_state="",
        item=[*((heading, clipped(text, LONGEST_CELL)) for heading, text in item.columns.items() if text), *dates],
        messages=_worded(record.messages),
        footer=[
            ("Method", f"roundscan {record.version}. " + (METHODS[record.command] if record.results else "")),
            ("Settings", settings_text(record.settings, counting_marks=True) or "defaults"),
            ("Decision rule", SIMPLE if record.settings.simple_acceptance else GUARDED),
            ("SHA-256", record.source.sha256 or "the file could not be read"),
        ],
        out_of_date=item.out_of_date,
        below=trail_block(with_marks_counted(item.steps)),
    )
    numbers = list(range(1, len(record.findings) + 1))
    if not record.findings:
        yield whole
    if record.size_distributions:
        sizes = Block("Sizes", [["", distribution_text(each)] for each in record.size_distributions])
        yield replace(
            whole,
            heading=f"{len(record.results)} round parts and bores",
            figure_jpeg=next(figures_of_results(record, [None], image)),
            messages=_worded(list({each.code: each for each in record.all_messages}.values())),
            below=[sizes, *list_tolerances(record), list_block(record), *whole.below],
        )
        numbers = numbers_beside_list(record)
    for number, figure in zip(numbers, figures_of_results(record, numbers, image), strict=True):
        result = record.findings[number - 1]
        own_status = worst([result.status, *(message.status for message in record.messages)])
        yield replace(
            whole,
            heading=f"{subject}: {title_of(record, number).removeprefix('Thread').strip()}".strip(": "),
            own_state=state_text(own_status, result.verdict) if len(record.findings) > 1 else "",
            figure_jpeg=figure,
            left=main_blocks(result) + tolerance_blocks(record, number - 1) + hand_blocks(result),
            right=budget_blocks(result),
            messages=_worded([*record.messages, *result.messages]),
        )


def _worded(messages: Sequence[Message]) -> list[Message]:
    return [each.model_copy(update={"text": without_flags(each.text)}) for each in messages]
