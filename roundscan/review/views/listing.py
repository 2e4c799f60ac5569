"""The list of the folder's pictures, and what is going on in the folder."""

import json
from collections.abc import Callable
from typing import Any, Literal

from pydantic import Field

from ...batch.index import Listed, SummaryRow
from ...batch.results.absent import GONE, REMOVED
from ...batch.running.survey import damage_note
from ...models.base import Frozen, Status
from ...models.dates import dates_in
from ...models.records.checks import VERDICTS, Check, Verdict
from ...models.words import natural_order
from ...report.identity import part_name_in
from ...report.part_tables import figure_texts
from ..desk import Desk, entry_stamp
from .words import TrailStep, plain, trail_step

PAGE = 200
Order = Literal["urgency", "name", "part", "size", "date"]


class ListRequest(Frozen):
    """Which pictures to list."""

    only: Status | Verdict | Literal[""] = ""
    search: str = ""
    order: Order = "urgency"
    count: int = Field(PAGE, ge=0, le=100 * PAGE)
    pinned: str = ""
    """The picture that is being worked on, which stays in the list although it may no longer fit."""


class ListedFile(Frozen):
    """A row of the list."""

    name: str
    part_name: str
    headline: str
    status: Status
    review: str
    verdict: Verdict | None
    is_stale: bool
    """Whether it awaits measuring, so that its last result is not sent."""
    stamp: str
    picture_stamp: str


class AbsentFile(Frozen):
    """A picture that the results lack."""

    name: str
    state: Literal["missing", "removed"]
    reason: str
    was_measured: bool


class Listing(Frozen):
    """The first rows of the list, and the state of the folder."""

    files: list[ListedFile]
    has_more: bool
    counts: dict[str, int]
    """By status and by verdict, and of the stale, missing and removed pictures."""
    absent: list[AbsentFile]
    busy: bool
    activity: str
    progress: tuple[int, int] | None
    damage: str
    is_read_only: bool
    last_change: TrailStep | None
    undoable: TrailStep | None
    redoable: TrailStep | None


def listing(desk: Desk, wanted: ListRequest) -> Listing:
    """List the pictures that are asked for."""
    workspace, busy, progress = desk.workspace, desk.busy, desk.progress
    with workspace.index() as index:
        stale = desk.stale(index)
        files, counts, absent = index.queue() if wanted.count else [], index.counts(stale), index.absent()
    words = wanted.search.casefold().split()
    files = [
        each
        for each in files
        if each.name == wanted.pinned
        or (_has_state(each, wanted.only, is_stale=each.name in stale) and (not words or _has_words(each, words)))
    ]
    if wanted.order != "urgency":
        files.sort(key=lambda each: (_SORT_KEYS[wanted.order](each), natural_order(each.name)))
    state = workspace.history.state
    last = next((each for each in state.latest_changes() if each.action not in ("started", "migrated")), None)
    steps = {"last_change": last, "undoable": state.last_undoable(), "redoable": state.last_redoable()}
    return Listing(
        files=[_row(each, is_stale=each.name in stale) for each in files[: wanted.count]],
        has_more=len(files) > wanted.count,
        counts=counts,
        absent=[AbsentFile(**each._asdict(), was_measured=each.reason in (GONE, REMOVED)) for each in absent[:PAGE]],
        busy=busy,
        activity=plain(desk.activity, workspace),
        progress=progress,
        damage=damage_note(workspace),
        is_read_only=workspace.caches_are_temporary or workspace.is_for_viewing,
        **{key: step and trail_step(step) for key, step in steps.items()},
    )


def _has_state(file: Listed, only: str, *, is_stale: bool) -> bool:
    return not only or (not is_stale and only in (file.status, file.verdict))


def _has_words(file: Listed, words: list[str]) -> bool:
    row = json.loads(file.first_row)
    text = " ".join([file.name, *json.loads(file.columns).values(), row.get("part_name", ""), row.get("date", "")])
    return all(word in text.casefold() for word in words)


def _part_name(file: Listed) -> str:
    return part_name_in(json.loads(file.columns), json.loads(file.first_row).get("part_name"))


def _figures(row: SummaryRow) -> list[Check]:
    """Return the first part's characteristics, or else its first result's figures; the worst first, and then sizes."""
    checks = (
        Check(**{key: each[key] for key in each if key != "features"})
        for each in (*row.get("characteristics", ()), *row.get("figures", ()))
    )
    known = (each for each in checks if each.value is not None)
    return sorted(known, key=lambda each: (-VERDICTS.index(each.verdict or "conforming"), each.unit != "mm"))


def _size(file: Listed) -> tuple[bool, float]:
    size_mm = next((each.value for each in _figures(json.loads(file.first_row)) if each.unit == "mm"), None)
    return size_mm is None, size_mm or 0


def _date(file: Listed) -> tuple[bool, str]:
    days = sorted(dates_in(json.loads(file.first_row).get("date", "")))
    return not days, str(days[:1] and days[0])


_SORT_KEYS: dict[str, Callable[[Listed], Any]] = {
    "name": lambda _: 0,
    "part": lambda each: (not (name := _part_name(each)), natural_order(name)),
    "size": _size,
    "date": _date,
}


def _headline(row: SummaryRow) -> str:
    if row.get("results", 1) > 1 and (row.get("one_of_many") or row.get("part_verdict") != row.get("file_verdict")):
        return f"{row['results']} results"
    for check in _figures(row)[:1] if row["status"] != "failed" else ():
        value, _, unit = figure_texts(check)
        is_size = "diameter" in check.quantity and row["kind"] != "thread"
        return f"{'⌀' if is_size else f'{check.quantity} '}{value} {unit}"
    return ""


def _row(file: Listed, *, is_stale: bool) -> ListedFile:
    return ListedFile.model_validate(
        {
            "name": file.name,
            "part_name": _part_name(file),
            "headline": "" if is_stale else _headline(json.loads(file.first_row)),
            "status": file.status,
            "review": file.review,
            "verdict": None if is_stale else file.verdict,
            "is_stale": is_stale,
            "stamp": entry_stamp(file.stamps, file.columns),
            "picture_stamp": file.stamps.partition("|")[0],
        }
    )
