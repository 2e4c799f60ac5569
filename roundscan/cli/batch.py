"""batch."""

import os
import shlex
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..models.errors import RoundscanError, UsageError
from ..models.words import counted_listing, natural_order, several
from .options import NUMBER, PATH, SectionedCommand, given, measuring_options
from .terminal import COLOURS, say

if TYPE_CHECKING:
    from ..batch.running.pools import Pool
    from ..batch.running.survey import Survey
    from ..batch.workspace import Workspace

MAX_LISTED = 15
WATCH_PAUSE_S = 1.0
INTERRUPTED = 130


@click.command(cls=SectionedCommand)
@click.argument("folder", type=PATH)
@click.option("--out", type=PATH, metavar="FOLDER", help="Where the records and the summary go.")
@click.option("--kind", type=click.Choice(["chart", "round", "thread"]), help="[default: told from each picture]")
@click.option(
    "--manifest",
    type=PATH,
    metavar="TABLE",
    help="The logbook, CSV or a workbook: a file column, options, and your own.",
)
@click.option("--encoding", metavar="NAME", help="The logbook's encoding, where it is not recognised.")
@click.option("--sheet", "logbook_sheet", metavar="NAME", help="The logbook's sheet, where several fit.")
@click.option("--forget", is_flag=True, help="Drop the logbook and the options that earlier runs were given.")
@click.option("--blank-manifest", type=PATH, metavar="TABLE", help="Only write a logbook, from the labels.")
@click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="[default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster whose workers see the same paths.")
@click.option("--timeout", type=NUMBER, metavar="SECONDS", default=600, show_default=True, help="For one file.")
@click.option("--watch", is_flag=True, help="Go on measuring new files, until Ctrl-C.")
@measuring_options("chart", "round", "thread", "inspect")
def batch(folder: Path, out: Path | None, blank_manifest: Path | None, forget: bool, **options: Any) -> None:
    """Measure every picture in a folder and its subfolders.

    A second run remembers the logbook and the options, and does only what has changed.
    A logbook's cells override the options given here.
    """
    from ..batch.running import pools
    from ..batch.running.run import open_batch, started
    from ..batch.running.starting import LogbookFile, no_pictures, setup_for
    from ..batch.running.survey import Survey, survey
    from ..batch.workspace import Workspace

    kind, manifest, encoding, workers, scheduler, timeout_s, watch = (
        options.pop(key) for key in ("kind", "manifest", "encoding", "workers", "scheduler", "timeout", "watch")
    )

    def open_pool(tasks: int) -> AbstractContextManager["Pool"]:
        if scheduler:
            return pools.cluster_pool(scheduler, timeout_s)
        return pools.local_pool(min(workers or pools.core_count(), tasks), timeout_s)

    if blank_manifest:
        has_labels = kind in (None, "chart") and not options["no_labels"]
        _write_blank(folder, blank_manifest, open_pool if has_labels else None)
        return
    if out is None or timeout_s <= 0:
        raise UsageError("Give --out FOLDER for the results." if out is None else "--timeout must be above 0.")
    workspace = Workspace(out)
    logbook = LogbookFile(manifest, encoding, options.pop("logbook_sheet"))
    if about_setup := workspace.set_damaged_setup_aside():
        say(about_setup, err=True)
    setup, remembered = setup_for(folder, workspace, given(options), logbook, kind=kind, forget=forget)
    if remembered:
        say(f"Remembered from the last run: {remembered}. Give --forget to start without them.", err=True)
    try:
        found = survey(workspace, setup)
    except RoundscanError as error:
        if not (watch and error.code == "folder-missing" and workspace.exists()):
            raise
        found = Survey()  # The folder has been measured before, so it is worth waiting for.
    _print_survey(found)
    if not (found.items or found.left_out or watch):
        raise no_pictures(folder)

    done: Counter[str] = Counter()
    interrupted = False
    with started(workspace, setup):
        try:
            if watch:
                with open_pool(1024) as pool:
                    _watch(workspace, pool, done, _survey_lines(found))
            else:
                with open_batch(workspace, found) as work:
                    if due := work.due(found.items):
                        with open_pool(len(due)) as pool, progress(len(due)) as advance:
                            work.process(due, pool.run, lambda _, outcome: (done.update([outcome.effort]), advance()))
        except KeyboardInterrupt:
            interrupted = not watch
        except RoundscanError as error:
            if error.code == "no-cluster":
                _summarise(workspace)
            raise
        counts = _summarise(workspace)
    _print_ending(out, counts, done, interrupted)
    if interrupted:
        sys.exit(INTERRUPTED)
    if counts["failed"]:
        sys.exit(1)
    if "nonconforming" in counts:
        sys.exit(4)
    sys.exit(3 if counts["review"] or "undecided" in counts else 0)


@contextmanager
def progress(total: int) -> Iterator[Callable[[], None]]:
    """Show a bar with the time left, on a terminal only."""
    with click.progressbar(length=total, show_pos=True, file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
        yield lambda: bar.update(1)


def _summarise(workspace: "Workspace") -> dict[str, int]:
    from ..report.exports.summary import write_summaries

    with workspace.index() as index:
        for note in write_summaries(workspace, index):
            say(note, err=True)
        return index.counts()


def _watch(workspace: "Workspace", pool: "Pool", done: Counter[str], said: list[str]) -> None:
    from ..batch.running.run import open_batch
    from ..batch.running.survey import BatchItem, survey
    from ..batch.running.tasks import Outcome
    from ..batch.running.watching import Watcher
    from ..report.exports.summary import write_summaries

    def on_each(item: BatchItem, outcome: Outcome) -> None:
        done.update([outcome.effort])
        say(f"{outcome.status:7}{item.name}", err=True, fg=COLOURS[outcome.status])

    say("Watching; Ctrl-C stops.", err=True)
    watcher = Watcher(pool)
    while True:
        try:
            workspace.check_writable()
            found = survey(workspace, setup := workspace.setup())
            workspace.store_setup(setup)
            with open_batch(workspace, found) as work:  # A share that comes back needs a new connection to the index.
                watcher.step(work, found.items, on_each)
                notes = [*_survey_lines(found), *write_summaries(workspace, work.index)]
        except (RoundscanError, OSError) as error:  # A logbook is being edited, or a share has gone.
            if getattr(error, "code", "") == "no-cluster":
                raise
            notes = [f"Waiting: {error}"]
        for note in (note for note in notes if note not in said):
            say(note, err=True)
        said = notes
        time.sleep(WATCH_PAUSE_S)


def _write_blank(folder: Path, path: Path, open_pool: "Callable[[int], AbstractContextManager[Pool]] | None") -> None:
    """Write a logbook to fill in. With `open_pool`, the charts' labels are read into it."""
    from ..batch.running.inputs import find_pictures
    from ..batch.running.labels import read_labels
    from ..batch.running.starting import no_pictures
    from ..files.disk import write_atomically
    from ..models.records.label import Label
    from ..report.exports.blank_logbook import blank_logbook

    if path.exists() or path.suffix.lower() not in (".csv", ".xlsx"):
        raise UsageError("--blank-manifest needs a new file's name that ends in .csv or .xlsx.")
    if not (paths := find_pictures(folder)):
        raise no_pictures(folder)
    labels: dict[str, Label | None] = dict.fromkeys(sorted(paths, key=natural_order))
    if open_pool:
        with open_pool(len(paths)) as pool, progress(len(paths)) as advance:
            for name, label in read_labels(paths, pool.run):
                labels[name] = label
                advance()
    write_atomically(path, blank_logbook(labels, path.suffix.lower()))
    check = "Check each value against its chart's label, fill in the rest" if any(labels.values()) else "Fill it in"
    say(f"Wrote {path} with {several(len(paths), 'file', 'files')}. {check}, and give it as --manifest.")


def _print_survey(found: "Survey") -> None:
    for line in _survey_lines(found):
        say(line, err=True)


def _survey_lines(found: "Survey") -> list[str]:
    def listed(title: str, names: Sequence[str]) -> list[str]:
        return [f"{title} ({len(names)}): {counted_listing(names, MAX_LISTED)}"] if names else []

    return [
        *found.notes,
        *listed("Logbook rows without a file", found.rows_without_file),
        *listed("Files without a logbook row", found.files_without_row),
    ]


def _print_ending(out: Path, counts: dict[str, int], done: Counter[str], interrupted: bool) -> None:
    from ..report.exports.summary import summary_path

    total = counts["ok"] + counts["review"] + counts["failed"]
    say(
        f"{several(total, 'file', 'files')}: {done['measured']} measured, {done['evaluated again']} evaluated again, "
        f"{max(total - done.total(), 0)} unchanged."
    )
    need = "needs" if counts["review"] == 1 else "need"
    say(f"{counts['ok']} ok, {counts['review']} {need} review, {counts['failed']} failed.", bold=True)
    if verdicts := [
        f"{counts[name]} {name}" for name in ("conforming", "undecided", "nonconforming") if name in counts
    ]:
        say(f"{', '.join(verdicts)}.")
    quoted = subprocess.list2cmdline if os.name == "nt" else shlex.join
    say(f"Summary: {summary_path(out, '.xlsx')}")
    if interrupted:
        say("Stopped early. Next: run the same command to go on.")
    elif counts["review"] or counts["failed"]:
        say(f"Next: {quoted(['roundscan', 'review', str(out)])}")
    else:
        say(f"Next: {quoted(['roundscan', 'report', str(out), '--out', str(out / 'report.pdf')])}")
