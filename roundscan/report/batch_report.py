"""A whole batch as one PDF: the verdicts, then a page for each result."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence

from ..batch.audit import FOLDER, Trail
from ..batch.characteristics import Characteristic
from ..batch.workspace import UPLOADS, Index, SummaryRow, Workspace
from ..files.inputs import input_of
from ..models.errors import RoundscanError
from ..models.records.glance import measured
from .particulars import Issue, changed_at
from .pdf import Cover, pdf_bytes
from .sheets import Item, Sheet, clipped, sheets_of
from .wording import Block, state_text, trail_block

Track = Callable[[Sequence[str]], Iterable[str]]
"""Passes the files' names through, and may show the progress."""
MOST_COLUMNS, LONGEST_ITEM = 3, 40
"""Of the logbook's, in the list of verdicts. A result's own page has them all."""


def item_of(workspace: Workspace, index: Index, trail: Trail, name: str) -> Item:
    entry = index.get(name)
    columns = json.loads(entry.columns) if entry else {}
    return Item(
        shown_name(name),
        columns,
        trail.of_file(name, workspace.correction(name)),
        changed_at(workspace.current_path(name)),
    )


def shown_name(name: str) -> str:
    return name.removeprefix(f"{UPLOADS}/")


def count_badges(counts: dict[str, int]) -> list[tuple[str, str]]:
    """Files by verdict, the worst first, and then those that have none for a reason."""
    words = {name: name for name in ("nonconforming", "undecided", "conforming")}
    words |= {"review": "to review", "failed": "not read", "missing": "missing", "removed": "removed"}
    badges = [(name, f"{counts[name]} {text}") for name, text in words.items() if counts.get(name)]
    if all(name in ("missing", "removed") for name, _ in badges):
        badges.insert(0, ("", f"{counts['ok']} read well, with no limits"))
    return badges


def listed_files(index: Index) -> list[str]:
    if names := sorted(name for name, *_ in index.queue()):
        return names
    raise RoundscanError("no-batch", "The batch holds no files yet; measure some first.")


def batch_pdf(workspace: Workspace, issue: Issue, track: Track = iter) -> bytes:
    plan, trail = workspace.plan(), Trail(workspace.out)
    with workspace.index() as index:
        names = listed_files(index)
        blocks = [_verdicts(index), *_absent(index), *trail_block(trail.of_file(FOLDER), "Changes to the whole folder")]
        cover = Cover(
            f"{workspace.picture_folder().name}: {len(names)} file{'s' * (len(names) > 1)}",
            count_badges(index.counts()),
            blocks,
        )

        def sheets() -> Iterator[Sheet]:
            for name in track(names):
                image = input_of(workspace.source_path(plan, name))
                yield from sheets_of(workspace.current_record(name), image, item_of(workspace, index, trail, name))

        return pdf_bytes(sheets(), issue, cover)


def _verdicts(index: Index) -> Block:
    rows = []
    for row, columns in index.rows():
        in_bulk = row.get("one_of_many") and not row.get("verdict")
        if in_bulk and row["result"] > 1:
            continue
        name = shown_name(row["file"]) + f", result {row.get('result')}" * (row.get("result", 1) > 1)
        item = ", ".join([clipped(text, LONGEST_ITEM) for text in columns.values() if text][:MOST_COLUMNS])
        accepted = row.get("review") == "accepted" and row["status"] == "ok"
        verdict, own_verdict = row.get("file_verdict") or "no verdict", row.get("verdict", "no verdict")
        figures = "many parts; see its pages" if in_bulk else _figures(row)
        rows.append(
            [
                name,
                item,
                figures if in_bulk or own_verdict == verdict else f"{figures} (this result alone: {own_verdict})",
                verdict,
                "accepted in review" if accepted else state_text(row["status"], None),
            ]
        )
    return Block("Verdicts", rows, ("File", "Item", "Result", "Verdict", "Picture"))


def _absent(index: Index) -> list[Block]:
    rows = [[shown_name(each.name), each.state, each.reason] for each in index.absent()]
    return [Block("Not in this report", rows, ("File", "State", "Why"))] if rows else []


def _figures(row: SummaryRow) -> str:
    named = {each[0]: Characteristic(*each) for each in row.get("characteristics", ())}
    size = "adjacent diameter" if "adjacent diameter" in named else "mean diameter"
    shown = {size: "⌀", "roundness": "RONt", "pitch diameter": "d₂", "pitch": "P"}
    if "dimension" in row:
        shown = {row["dimension"]: row["dimension"]}
    return "; ".join(
        f"{sign} {measured(each.value, each.uncertainty)} {each.unit}"
        for name, sign in shown.items()
        if (each := named.get(name))
    )
