"""Surveys a batch: which pictures there are, and what each is to be measured with."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from ...files.disk import check_readable, printable, sha256_of
from ...files.linked import by_view, linked_checksums
from ...messages import wording
from ...models.errors import failure
from ...models.options.groups import FILE_KEYS
from ...models.options.option import Changes
from ...models.options.settings import Settings
from ...models.words import counted_listing
from ..history.identity import renamings
from ..index import Absent, Index
from ..layout import SETTINGS, UPLOADS
from ..logbook.columns import identity_in
from ..logbook.manifest import Logbook, LogbookOptions, read_logbook
from ..logbook.rows import Logged
from ..results.absent import BETTER_SCAN, GONE, REMOVED, TWIN, VIEW, list_absent
from ..setup import Setup
from ..workspace import Workspace
from .inputs import Skipped, find_pictures
from .stacks import stacks_of, with_cylinder_limits
from .stage_views import place_in, sort_views, views_of
from .tasks import WHERE_THEY_FIT, Job

REPLACED_BY = "replaced by"
"""The heading under which a better scan's name stands beside the logbook's columns."""
MAX_NOTES = 25


@dataclass(frozen=True)
class BatchItem:
    """A picture of the batch, with its job."""

    name: str
    own_path: Path
    path: Path
    """Of the scan that is measured, which may be a better one."""
    job: Job
    job_text: str
    columns: str
    top: "BatchItem | None" = None
    """The chart whose cylinder this one's section is a part of."""


@dataclass
class Survey:
    """What a folder and its logbook hold."""

    items: dict[str, BatchItem] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    rows_without_file: list[str] = field(default_factory=list)
    files_without_row: list[str] = field(default_factory=list)
    column_uses: dict[str, str] = field(default_factory=dict)
    unknown_names: list[str] = field(default_factory=list)
    left_out: dict[str, Absent] = field(default_factory=dict)
    """The pictures that are on the disk but not in the results."""
    unreachable: tuple[str, ...] = ()
    """The subfolders that could not be listed, as the beginnings of their pictures' names."""

    def reconcile(self, workspace: Workspace, index: Index, *, name_gone: bool) -> None:
        """Write the renamings to the trail, and make the index agree with the folder and the logbook.

        With `name_gone`, a picture that has gone is listed as missing. A new run of a batch takes the folder as it is.
        """
        if not workspace.caches_are_temporary:
            workspace.history.append()
        checksums = index.checksums()
        kept = {*self.items, *(name for name in checksums if name.startswith(self.unreachable))}
        missing = []
        if name_gone:
            gone = {
                name: sha256 for name, sha256 in checksums.items() if name not in kept and name not in self.left_out
            }
            new = (each for name, each in self.items.items() if gone and name not in checksums)
            renamed = {workspace.checksum(each.name, each.path) for each in new}
            renamed |= {each.scan_sha256 for each in workspace.history.state.known() if each.name in self.left_out}
            missing = [name for name, sha256 in gone.items() if sha256 not in renamed]
            missing += [each.name for each in index.absent() if each.reason == GONE and each.name not in kept]
        index.keep_only(kept)
        unknown_rows = [] if self.unreachable else self.unknown_names
        index.set_absent(list_absent(missing, unknown_rows, self.left_out.values()))


def survey(workspace: Workspace, setup: Setup) -> Survey:
    """Read the folder and the logbook, and raise whatever is wrong with them before any work starts."""
    folder = (workspace.out.resolve() / setup.folder).resolve()
    _check_reachable(workspace, folder)
    if setup.settings.plan:
        from ...files.plans import read_plan

        check_readable(read_plan(Path(setup.settings.plan)).source)
    paths = find_pictures(folder, workspace.out, skipped := Skipped())
    found = Survey(unreachable=tuple(skipped.unlisted))
    _follow_history(workspace, setup, paths, found)
    if workspace.ignores_case():
        # A server may tell case where this disk does not, and one picture's record would then overwrite another's.
        first = {name.casefold(): name for name in reversed(paths)}
        twins = [name for name in paths if first[name.casefold()] != name]
        found.left_out |= {name: Absent(name, "missing", TWIN) for name in twins}
        found.notes += [f"{name}: {TWIN}" for name in twins]
    _add_jobs(workspace, setup, paths, found)
    if setup.manifest and (logbook := (workspace.out.resolve() / setup.manifest).resolve()).is_relative_to(folder):
        skipped.kinds -= Counter([f"{logbook.suffix.lower()} file"])
    found.notes += skipped.notes()
    return found


def survey_names(workspace: Workspace, setup: Setup, names: Iterable[str], wanted: str) -> BatchItem | None:
    """Work out the job of one picture among `names` from the logbook alone, without listing the folder."""
    own_path, found = workspace.own_path(setup, wanted), Survey()
    _add_jobs(workspace, setup, dict.fromkeys(names, own_path), found, only=wanted)
    return found.items.get(wanted)


def damage_note(workspace: Workspace) -> str:
    """Return a warning if the audit trail has damage that nobody has dismissed."""
    lines = workspace.history.state.damaged_lines
    return (
        wording("correction-damaged/folder", lines=f"line {counted_listing(list(map(str, lines)), 5)}") if lines else ""
    )


def _check_reachable(workspace: Workspace, folder: Path) -> None:
    """Refuse to take an outage for an empty folder. A share that is not mounted leaves an empty directory."""
    try:
        if any(folder.iterdir()):
            return
    except OSError:
        if not workspace.exists():
            raise failure("folder-missing/batch", path=printable(folder)) from None
    else:
        if not workspace.exists():
            return
        with workspace.index() as index:
            if all(name.startswith(f"{UPLOADS}/") for name in index.checksums()):
                return
    raise failure("folder-missing/unreachable", path=printable(folder))


def _follow_history(workspace: Workspace, setup: Setup, paths: dict[str, Path], found: Survey) -> None:
    """Find the known pictures among `paths`, and add those that stay in the batch without a file of their own."""

    def checksum(name: str) -> str | None:
        return workspace.checksum(name, paths[name])

    history = workspace.history
    if history.state.pictures:
        workspace.remember_checksums()
        history.infer(lambda state: renamings(state, paths, checksum, found.unreachable))
    state = history.state
    acted_on = [each for each in state.known() if each.is_removed or each.better_scan]
    paths |= {each.name: workspace.own_path(setup, each.name) for each in acted_on if each.name not in paths}
    standing = [each for each in acted_on if state.picture_at(each.name, checksum(each.name)) is each]
    better_scans = {each.better_scan.sha256: each.name for each in standing if each.better_scan}
    for name in (name for name in paths if better_scans and not state.named(name) and checksum(name) in better_scans):
        found.left_out[name] = Absent(name, "removed", BETTER_SCAN.format(better_scans[checksum(name)]))
    found.left_out |= {each.name: Absent(each.name, "removed", REMOVED) for each in standing if each.is_removed}
    found.notes += filter(None, [damage_note(workspace)])


def _read_logbook(workspace: Workspace, setup: Setup, names: Iterable[str]) -> Logbook:
    if not setup.manifest:
        return Logbook()
    folder = (workspace.out.resolve() / setup.folder).resolve()
    how = LogbookOptions(setup.encoding, setup.sheet, setup.column_uses, setup.row_files)
    if setup.manifest.startswith(f"{SETTINGS}/"):  # It came through the page, which may reach no further.
        how = how._replace(within=folder)
    return read_logbook(
        (workspace.out.resolve() / setup.manifest).resolve(), list(names), setup.settings, how, folder.name
    )


def _add_jobs(
    workspace: Workspace, setup: Setup, paths: dict[str, Path], found: Survey, only: str | None = None
) -> None:
    book = _read_logbook(workspace, setup, paths)
    if setup.manifest:
        found.notes += [*book.notes, *(text for each in book.files.values() for text in each.doubts)][:MAX_NOTES]
        found.column_uses, found.unknown_names = book.uses, book.unknown_names
        found.rows_without_file = book.rows_without_file
        found.files_without_row = [name for name in paths if name not in book.files and name not in found.left_out]
    for name, cells in setup.cells.items():
        if name in paths:
            book.files.setdefault(name, Logged(setup.settings)).columns |= cells
        else:
            book.columns_without_file[name] = cells

    @cache
    def checksum(path: Path) -> str | None:
        check_readable(path)
        return sha256_of(path)

    @cache
    def checksums_of(*paths: str | None) -> dict[str, str]:
        return linked_checksums(Settings.model_construct(**dict(zip(FILE_KEYS, paths, strict=True))), checksum)  # type: ignore[arg-type]

    def job_for(logged: Logged) -> tuple[Job, str, str]:
        sums = checksums_of(*(getattr(logged.settings, key) for key in FILE_KEYS))
        job = Job(
            kind=logged.kind or setup.kind,
            settings=logged.settings,
            linked_sha256=sums,
            doubts=tuple(logged.doubts),
            own_keys=tuple(key for key in WHERE_THEY_FIT if key in logged.own_keys),
            identity=identity_in(logged.columns),
        )
        return job, job.text(), json.dumps(logged.columns)

    unlogged = job_for(Logged(setup.settings))
    replaced = {each.name for each in workspace.history.state.known() if each.better_scan}
    for name, own_path in paths.items():
        logged = book.files.get(name)
        is_stacked = logged and (logged.settings.heights_mm or place_in(logged.columns))
        if name in found.left_out or (only not in (None, name) and not is_stacked):
            continue
        job, job_text, columns = job_for(logged) if logged else unlogged
        path = workspace.scan_path(workspace.picture(name, own_path), own_path) if name in replaced else own_path
        if path != own_path:
            columns = json.dumps(json.loads(columns) | {REPLACED_BY: path.name})
        found.items[name] = BatchItem(name, own_path, path, job, job_text, columns)
    for places in views_of(book.columns_without_file | {name: each.columns for name, each in book.files.items()}):
        usable, doubts = sort_views(places, found.items, workspace.history.state)
        if usable:
            paths_of_views = [workspace.source_path(setup, name) for name in usable]
            _join_views(found, {name: places[name] for name in usable}, paths_of_views, doubts, checksum)
    for names in stacks_of({name: (item.job.settings, item.columns) for name, item in found.items.items()}):
        items, top = [found.items[name] for name in names], None
        stack = with_cylinder_limits([item.job.settings for item in items])
        for item, settings in zip(items[::-1], stack[::-1], strict=True):
            job = item.job.model_copy(update={"settings": settings, "below": () if top else tuple(names[:-1])})
            found.items[item.name] = replace(item, job=job, job_text=job.text(), top=top)
            top = top or found.items[item.name]


def _join_views(
    found: Survey,
    places: dict[str, tuple[str, str]],
    paths: list[Path],
    doubts: list[str],
    checksum: Callable[[Path], str | None],
) -> None:
    """Give all of a part's views to the job of the first, whose row holds the part's options."""
    first, *others = (found.items.pop(name) for name in places)
    doubts = [*doubts, *(text for item in (first, *others) for text in item.job.doubts)]
    doubts += [
        wording("logbook-cell/view", name=item.name, first=first.name)
        for item in others
        if first.job.settings.changed(_given(item)) != first.job.settings
    ]
    joined = {
        "settings": first.job.settings.changed({"at_mm": list(places.values())}),
        "views": tuple(Path(os.path.relpath(path, paths[0].parent)).as_posix() for path in paths[1:]),
        "linked_sha256": first.job.linked_sha256 | by_view([checksum(path) for path in paths[1:]]),
        "doubts": tuple(doubts),
    }
    job = first.job.model_copy(update=joined)
    found.items[first.name] = replace(first, job=job, job_text=job.text())
    found.left_out |= {item.name: Absent(item.name, "removed", VIEW.format(first.name)) for item in others}


def _given(item: BatchItem) -> Changes:
    return item.job.settings.model_dump(exclude_defaults=True)
