"""A whole batch as one PDF: the verdicts, then a page for each result."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from ...batch.index import Index, SummaryRow
from ...batch.layout import UPLOADS
from ...batch.running.staleness import UNCHECKED, out_of_date
from ...batch.running.survey import damage_note
from ...batch.setup import Setup
from ...batch.workspace import Workspace
from ...files.inputs import input_of
from ...models.errors import failure
from ...models.records.checks import UNIT_SIGNS, Characteristic, Check
from ...models.records.glance import limits_text, measured
from ...models.words import counted_listing, natural_order
from ..particulars import Issue, changed_at
from ..process.performance import performance_block, run_charts_jpeg, studies_of
from ..wording import Block, state_text, trail_block
from .pdf import Cover, pdf_bytes
from .sheets import Item, ReportSheet, clipped, sheets_of

Track = Callable[[Sequence[str]], Iterable[str]]
"""Passes the files' names through, and may show the progress."""
MAX_NAMED = 8
MAX_COLUMNS = 3
"""Of the logbook's, in the list of verdicts. A result's own page has them all."""
LONGEST_ITEM = 40
"""In letters, of each."""


def item_of(workspace: Workspace, index: Index, setup: Setup, name: str, stale: Mapping[str, str]) -> Item:
    """Collect what a report says about one of a batch's pictures. `stale` is from `out_of_date`."""
    entry = index.get(name)
    return Item(
        shown_name(name),
        json.loads(entry.columns) if entry else {},
        workspace.history.state.trail_of(workspace.picture(name, workspace.own_path(setup, name))),
        changed_at(workspace.current_path(name)),
        stale.get(name) or stale.get(UNCHECKED, ""),
    )


def shown_name(name: str) -> str:
    """Return a picture's name without the folder of uploads."""
    return name.removeprefix(f"{UPLOADS}/")


def count_badges(counts: dict[str, int]) -> list[tuple[str, str]]:
    """Count the files by verdict, the worst first, and then those that have none for a reason."""
    words = {name: name for name in ("nonconforming", "undecided", "conforming")}
    words |= {
        "review": "to review",
        "failed": "not read",
        "stale": "out of date",
        "missing": "missing",
        "removed": "removed",
    }
    badges = [(name, f"{counts[name]} {text}") for name, text in words.items() if counts.get(name)]
    if all(name in ("missing", "removed") for name, _ in badges):
        badges.insert(0, ("", f"{counts['ok']} read well, with no limits"))
    return badges


def listed_files(index: Index) -> list[str]:
    """Return the pictures' names in order, or raise an error if there are none."""
    if names := sorted(index.checksums(), key=natural_order):
        return names
    raise failure("no-batch/empty")


def batch_pdf(workspace: Workspace, issue: Issue, track: Track = iter) -> bytes:
    """Write the working record of a whole batch."""
    setup = workspace.setup()
    with workspace.index() as index:
        stale = out_of_date(workspace, index)
        names, cover = listed_files(index), cover_of(workspace, index, stale)
        studies = studies_of(index, stale)
        cover.blocks.extend(
            [
                *trail_block(workspace.history.state.folder_trail(), "Changes to the whole folder"),
                *performance_block(studies),
            ]
        )
        cover = cover._replace(figure_jpeg=run_charts_jpeg(studies))

        def sheets() -> Iterator[ReportSheet]:
            for name in track(names):
                image, item = (
                    input_of(workspace.source_path(setup, name)),
                    item_of(workspace, index, setup, name, stale),
                )
                yield from sheets_of(workspace.current_record(name), image, item)

        return pdf_bytes(sheets(), issue, cover)


def cover_of(workspace: Workspace, index: Index, stale: Mapping[str, str]) -> Cover:
    """Make a batch's first page: its verdicts, what it lacks, and the warnings."""
    count = len(listed_files(index))
    title = f"{workspace.picture_folder().name}: {count} file{'s' if count > 1 else ''}"
    blocks = [_verdicts(index, stale), *_absent(index, stale)]
    return Cover(title, count_badges(index.counts(stale)), blocks, warnings_on(workspace, index, stale))


def warnings_on(workspace: Workspace, index: Index, stale: Mapping[str, str]) -> list[str]:
    """List what a reader of the first page alone must know."""

    def named(names: Sequence[str]) -> str:
        return counted_listing([shown_name(name) for name in names], MAX_NAMED)

    changed = [name for name in stale if index.get(name)]
    groups = {
        "Provisional, since these are still in review": [it.name for it in index.queue() if it.status == "review"],
        "Out of date, since their inputs have changed after they were measured": changed,
        "Not included, since they have not been measured": [
            name for name in stale if name not in (*changed, UNCHECKED)
        ],
    }
    warnings = [f"{words}: {named(names)}." for words, names in groups.items() if names]
    return [text for text in (stale.get(UNCHECKED), damage_note(workspace), *warnings) if text]


def _verdicts(index: Index, stale: Mapping[str, str]) -> Block:
    rows, in_bulk = [], None
    for row, columns in index.rows():
        if row.get("one_of_many") and row["file"] == in_bulk:
            continue
        in_bulk = row["file"] if row.get("one_of_many") else in_bulk
        is_many = bool(row.get("one_of_many"))
        name = shown_name(row["file"]) + (
            f", result {row['result']}" if row.get("result", 1) > 1 and not is_many else ""
        )
        item = ", ".join([clipped(text, LONGEST_ITEM) for text in columns.values() if text][:MAX_COLUMNS])
        verdict, own_verdict = row.get("file_verdict") or "no verdict", row.get("verdict", "no verdict")
        figures, limits = _figures(row)
        if is_many:
            figures = "many parts; see its page"
        elif own_verdict != verdict:
            figures += f" (this result alone: {own_verdict})"
        is_accepted = row.get("review") == "accepted" and row["status"] == "ok"
        state = "accepted in review" if is_accepted else state_text(row["status"], None)
        rows.append(
            [
                name,
                item,
                figures,
                limits,
                *(("no verdict", "out of date") if row["file"] in stale else (verdict, state)),
            ]
        )
    return Block("Verdicts", rows, ("File", "Item", "Result", "Limits", "Verdict", "Picture"))


def _absent(index: Index, stale: Mapping[str, str]) -> list[Block]:
    rows = [[shown_name(each.name), each.state, each.reason] for each in index.absent()]
    rows += [[shown_name(name), "new", why] for name, why in stale.items() if name != UNCHECKED and not index.get(name)]
    return [Block("Not in this report", rows, ("File", "State", "Why"))] if rows else []


def _figures(row: SummaryRow) -> tuple[str, str]:
    """Return a row's main figures and any that is not conforming, and their limits."""
    named = {each["quantity"]: Check(**each) for each in row.get("figures", ())}
    size = "adjacent diameter" if "adjacent diameter" in named else "mean diameter"
    signs = {size: "⌀", "roundness": "RONt", "pitch diameter": "d₂", "pitch": "P"}
    if row.get("kind") == "inspect":
        rows = [Characteristic(**each) for each in row["characteristics"]]
        failing = [each for each in rows if each.verdict != "conforming"][:MAX_COLUMNS]
        values = "; ".join(
            f"{each.id}: {measured(each.value, each.uncertainty)} {UNIT_SIGNS[each.unit]}" for each in failing
        )
        return values or f"all {len(rows)} characteristics", "; ".join(
            f"{each.id}: {limits_text(each.lower, each.upper)}" for each in failing
        )
    if "dimension" in row:
        signs = {name: name for name in named}
    is_two_point = any(each.rule == "two-point" for each in named.values())
    decisive = (
        each
        for each in named.values()
        if each.verdict in ("nonconforming", "undecided") or (is_two_point and each.rule)
    )
    signs |= {each.quantity: each.quantity for each in decisive if each.quantity not in signs}
    shown = [(sign, named[name]) for name, sign in signs.items() if name in named]
    figures = (f"{sign} {measured(each.value, each.uncertainty)} {UNIT_SIGNS[each.unit]}" for sign, each in shown)
    limits = (f"{sign} {limits_text(each.lower, each.upper)}" for sign, each in shown if each.has_limits)
    return "; ".join(figures), "; ".join(limits)
