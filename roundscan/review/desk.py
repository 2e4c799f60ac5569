"""What the review page can do to the files of a batch, with no HTTP in it."""

import hashlib
import itertools
import json
import re
import threading
import zlib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PureWindowsPath

from ..batch.history.steps import Action, Step, difference, now
from ..batch.index import Index, IndexEntry
from ..batch.layout import UPLOADS
from ..batch.results.absent import is_view
from ..batch.running.pools import TIMEOUT_S, core_count, local_pool, run_here
from ..batch.running.run import Batch, open_batch, started
from ..batch.running.staleness import lacking_corrections
from ..batch.running.survey import BatchItem, Survey, survey
from ..batch.running.tasks import Job
from ..batch.setup import Setup, link_to
from ..batch.workspace import Workspace
from ..files.disk import is_read_only, printable, sha256_of, stamp, write_atomically
from ..files.formats import picture_format
from ..files.inputs import Input, Memory
from ..models.base import Kind
from ..models.errors import RoundscanError, UsageError, failure
from ..models.records.results import Record
from ..pipeline.measure import measure
from ..report.exports.summary import write_summaries
from .changes import Change, Explanation, Opened, audited, changes_nothing, corrected, edit_for, figures_seen
from .lab_details import adopt_lab

RESULTS_FOLDER = "roundscan-results"
PATIENCE_S = 20
"""For a few pictures that have just changed, before a download."""
SUMMARY_DELAY_S = 2.0
SUMMARY_ROWS_PER_S = 200


def open_workspace(folder: Path) -> Workspace:
    """Open a batch's output folder; or that within a folder of pictures, which is made if there is none."""
    if not folder.is_dir():
        raise failure("folder-missing/page", path=printable(folder))
    workspace = Workspace(folder.resolve())
    if not workspace.exists():
        workspace = Workspace(folder.resolve() / RESULTS_FOLDER)
        if not workspace.exists() and is_read_only(folder):
            workspace = Workspace.for_viewing()
        workspace.set_damaged_setup_aside()
        if not workspace.has_setup():
            with started(workspace, Setup(folder=link_to(folder, workspace.out))):
                pass
    workspace.setup()
    adopt_lab(workspace)
    return workspace


def free_path(folder: Path, file_name: str, sha256: str | None = None) -> Path:
    """Choose a path inside the folder, valid on every system, that no file has unless it has this checksum."""
    last_part = printable(PureWindowsPath(file_name).name)
    allowed = re.sub(r'[<>:"|?*\x00-\x1f]', "_", last_part)
    plain = Path(allowed.strip(" .~$") or "scan")
    stem = re.sub(r"^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1_", plain.stem[:80], flags=re.I)
    stems = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
    paths = (folder / f"{each}{plain.suffix[:8]}" for each in stems)
    return next(path for path in paths if not path.exists() or (sha256 and sha256_of(path) == sha256))


def entry_stamp(stamps: str, columns: str) -> str:
    """Condense what a picture's entry in the index was made from, so that the page can tell when it has changed."""
    return f"{zlib.crc32(f'{stamps}{columns}'.encode()):08x}"


@dataclass
class Desk:
    """The state of one running page."""

    workspace: Workspace
    activity: str = ""
    """What is going on in the background, or went wrong there."""
    busy: bool = False
    progress: tuple[int, int] | None = None
    found: Survey = field(default_factory=Survey)
    lock: threading.RLock = field(default_factory=threading.RLock)
    """Neither the PDF library nor the figures can serve two threads."""
    stopping: threading.Event = field(default_factory=threading.Event)
    _pending: set[str] | None = field(default_factory=set)
    """The pictures that await measuring, or None until it is known which they are."""
    _measuring: threading.Thread | None = None
    _is_cut_off: bool = False
    """Whether the last look at the folder failed."""
    _switching: threading.RLock = field(default_factory=threading.RLock)
    _summary_timer: threading.Timer | None = None
    _held: tuple[str, Input] | None = None
    """The picture that is being worked on, with its stamp."""
    _shown: tuple[object, Record] | None = None

    def start_measuring(self) -> None:
        """Run `catch_up` in the background."""
        with self._switching:
            self.stop_measuring()
            self._pending = None
            self.busy, self._measuring = True, threading.Thread(target=self.catch_up, daemon=True)
            self._measuring.start()

    def stop_measuring(self, patience_s: float | None = None) -> None:
        """Stop the background run, once the files that are under way are finished."""
        with self._switching:
            if self._measuring:
                self.stopping.set()
                self._measuring.join(patience_s)
                self.stopping = threading.Event()

    def catch_up(self) -> None:
        """Measure what is new or has changed since the last run."""
        workspace, done, stopping = self.workspace, itertools.count(1), self.stopping

        def on_each(item: BatchItem, _: object) -> None:
            pending.discard(item.name)
            self.progress = next(done), len(due)
            self.activity = "Measuring: {} of {}".format(*self.progress)

        try:
            workspace.check_present()
            with workspace.running():
                self.found = survey(workspace, setup := workspace.setup())
                if not workspace.caches_are_temporary:
                    workspace.store_setup(setup)
                with open_batch(workspace, self.found, name_gone=True) as batch:
                    due = batch.due(self.found.items)
                    self._pending = pending = {item.name for item in due}
                    if due:
                        self.activity, self.progress = f"Measuring {len(due)} files", (0, len(due))
                        with local_pool(min(core_count(), len(due)), TIMEOUT_S) as pool:
                            wanted = itertools.takewhile(lambda _: not stopping.is_set(), due)
                            batch.process(wanted, pool.run, on_each)
                    self.activity = " ".join(write_summaries(workspace, batch.index))
        except RoundscanError as error:
            self.activity, self._is_cut_off = str(error), True
        finally:
            self.busy, self.progress, self._pending = False, None, self._pending or set()

    def stale(self, index: Index) -> Collection[str]:
        """Return the pictures whose entries in the index may no longer hold."""
        return index.checksums() if (pending := self._pending) is None else set(pending)

    def picture_names(self) -> list[str]:
        """List the pictures that count, the further views of a part among them."""
        return [*self.found.items, *(name for name, each in self.found.left_out.items() if is_view(each))]

    def path_of(self, name: str) -> Path:
        """Return the path of a picture that counts, without measuring it."""
        if name in self.found.items:
            return self.found.items[name].path
        return (
            self.workspace.own_path(self.workspace.setup(), name)
            if name in self.picture_names()
            else self._item(name).path
        )

    def look_again(self) -> bool:
        """Start measuring if pictures, the logbook or the history have changed, and tell whether that is under way."""
        if self.busy:
            return True
        try:
            found = survey(self.workspace, self.workspace.setup())
        except RoundscanError as error:
            self.activity, self._is_cut_off = str(error), True
            raise
        with self.workspace.index() as index:
            names = {name for name in index.checksums() if not name.startswith(found.unreachable)}
            changed = (
                self._is_cut_off
                or names != found.items.keys()
                or (found.unknown_names, found.left_out) != (self.found.unknown_names, self.found.left_out)
            )
            changed = changed or any(self._differs(item, index.get(name)) for name, item in found.items.items())
        if changed:
            self._is_cut_off = False
            self.start_measuring()
        return changed

    def _differs(self, item: BatchItem, entry: IndexEntry | None) -> bool:
        """Tell whether anything has changed since the picture was measured. A file that merely failed is left alone."""
        if entry is None:
            return True
        picture_stamp, _, applied, *_ = entry.stamps.split("|")
        current = stamp(item.path), self.workspace.correction(item.name, item.own_path).fingerprint()
        return (picture_stamp, applied, entry.job, entry.columns) != (*current, item.job_text, item.columns)

    def _item(self, name: str) -> BatchItem:
        """Return a picture with its job. Only names in the index are ever turned into paths."""
        workspace, setup = self.workspace, self.workspace.setup()
        with workspace.index() as index:
            if entry := index.get(name):
                own_path = workspace.own_path(setup, name)
                path = workspace.scan_path(workspace.picture(name, own_path), own_path)
                if stamp(path) not in ("", entry.stamps.partition("|")[0]) and sha256_of(path) != entry.sha256:
                    # Another picture has taken this name, and may have brought a history with it.
                    self.found = survey(workspace, setup)
                    self.found.reconcile(workspace, index, name_gone=True)
                    if name in self.found.items:
                        return self.found.items[name]
                    entry = None
        if entry is None:
            raise failure("not-in-batch/file")
        surveyed = self.found.items.get(name)
        if self.busy and surveyed:  # Its entry may still be from before the folder's options changed.
            return surveyed
        job = Job.model_validate_json(entry.job)
        return BatchItem(name, own_path, path, job, entry.job, entry.columns, surveyed and surveyed.top)

    def picture(self, path: Path) -> Input:
        """Return a picture that remembers its results until another is opened, so that a click is answered at once."""
        if self._held is None or (self._held[0], self._held[1].path) != (stamp(path), path):
            self._held = stamp(path), Input(path, printable(path), Memory())
        return self._held[1]

    def prepare(self, name: str, kind: Kind) -> None:
        """Do the slow part of a hand tool's work while the person is still aiming."""
        with self.lock:
            opened = self.open(name)
            if opened.path.is_file():
                measure(kind, self.picture(opened.path), opened.settings)

    def bring_up_to_date(self) -> None:
        """Catch up before anything is issued, or refuse if that takes long. Pictures may have come, gone or changed."""
        with suppress(RoundscanError):  # results can be issued where their folder is not at hand
            if self.look_again() and self._measuring:
                self._measuring.join(PATIENCE_S)
        if self.busy or self._pending:
            raise failure("batch-running/page")

    def open(self, name: str) -> Opened:
        """Bring one picture's record up to date, and return all that the page shows of it."""
        with self.lock:
            item = self._item(name)
            with self.workspace.index() as index:
                batch = Batch(self.workspace, index)
                if item.path.is_file():
                    batch.process(batch.due({name: item}), partial(run_here, given=self.picture(item.path)))
                elif lacking_corrections(self.workspace, index, [name]):
                    raise failure("file-missing/corrected-record")
                entry = index.get(name)
            state, record = self.workspace.history.state, self._record(name)
            picture = self.workspace.picture(name, item.own_path)
            correction = state.correction(picture).for_scan(record.source.sha256)
            return Opened(
                name=name,
                path=item.path,
                record=record,
                correction=correction,
                revision=picture.revision,
                can_undo=bool(picture.edits) and picture.edits[-1].sha256 == record.source.sha256,
                settings=corrected(item.job.settings, correction),
                uncorrected=item.job.settings,
                columns=json.loads(item.columns),
                steps=state.trail_of(picture),
                stamp=entry_stamp(entry.stamps, entry.columns) if entry else "",
            )

    def _record(self, name: str) -> Record:
        """Return a picture's record. The last one is kept, since each click asks for it several times."""
        path = self.workspace.current_path(name)
        content = path, sha256_of(path)
        if self._shown is None or self._shown[0] != content:
            self._shown = content, self.workspace.current_record(name)
        return self._shown[1]

    def change(self, change: Change) -> Opened:
        """Append a change of one picture to the history, and return the picture as it then is."""
        with self.workspace.editing(), self.lock:
            opened = self.open(change.name)
            if (change.revision, change.sha256) != (opened.revision, opened.record.source.sha256):
                raise failure("conflict")
            if change.decision == "accepted" and change.figures not in (None, figures_seen(opened.record)):
                raise failure("conflict")
            if not opened.path.is_file():
                raise failure("file-missing/picture")
            if step := self._step(change, opened):
                self.workspace.history.append(step)
                self._summary_soon()
            return self.open(change.name) if step else opened

    def _step(self, change: Change, opened: Opened) -> Step | None:
        """Make the step for a change, unless it only repeats what holds. That must not pin a logbook's figure."""
        picture = self.workspace.picture_to_act_on(self.workspace.setup(), change.name)
        edits, edit = opened.correction.edits, None
        if change.undo:
            if not opened.can_undo:
                raise UsageError("There is nothing to undo.")
        elif change.redo:
            if not (picture.undone and picture.undone[-1].sha256 == change.sha256):
                raise UsageError("There is nothing to redo.")
            edit = picture.undone[-1].model_copy(update={"time": now()})
        elif changes_nothing(edit := edit_for(change, opened), opened):
            return None
        job = self._item(change.name).job
        after = opened.correction.model_copy(update={"edits": (*edits, edit) if edit else edits[:-1]})
        shown = difference(
            *(audited(job.settings, each, job.kind or "as found") for each in (opened.correction, after))
        )
        action: Action = (edit.decision or ("accepted" if edit.answers else "corrected")) if edit else "undone"
        signed = {"who": change.signer, "reason": change.reason.strip()}
        withdraws = "" if edit else picture.edits[-1].digest()
        return picture.step(action, edit=edit, redoes=change.redo, withdraws=withdraws, **signed, **shown)

    def explain(self, explanation: Explanation) -> None:
        """Add a reason to a step of the audit trail."""
        with self.workspace.editing():
            history = self.workspace.history
            step = next((each for each in reversed(history.state.steps) if each.digest() == explanation.digest), None)
            if step is None:
                raise failure("conflict")
            subject = step.model_dump(include={"picture", "file", "sha256"})
            signed = {"who": explanation.signer, "reason": explanation.reason.strip()}
            history.append(Step(action="explained", explains=explanation.digest, **subject | signed))

    def add(self, file_name: str, content: bytes) -> str:
        """Keep and measure a dropped picture, and return its name in the batch."""
        workspace, sha256 = self.workspace, hashlib.sha256(content).hexdigest()
        with workspace.editing(), self.lock, workspace.index() as index:
            setup, known = workspace.setup(), [(each.name, each.sha256) for each in workspace.history.state.known()]
            for name in (name for name, checksum in (*index.checksums().items(), *known) if checksum == sha256):
                if sha256 in (
                    sha256_of(workspace.source_path(setup, name)),
                    sha256_of(workspace.own_path(setup, name)),
                ):
                    raise failure("already-in-batch", name=printable(file_name), other=name.removeprefix(f"{UPLOADS}/"))
            write_atomically(path := free_path(workspace.out / UPLOADS, file_name), content)
            if picture_format(path) is None:
                path.unlink()
                raise failure("not-an-image/dropped", name=path.name)
            name, self.found = f"{UPLOADS}/{path.name}", survey(workspace, setup)
            if name not in self.found.items:
                path.unlink()
                raise failure("not-an-image/unfinished", name=path.name)
            self.found.reconcile(workspace, index, name_gone=True)
            Batch(workspace, index).process([self.found.items[name]], run_here)
            self._summary_soon()
        return name

    def write_summaries(self) -> None:
        """Bring the summary's files up to date."""
        try:
            with self.workspace.index() as index:
                self.activity = " ".join(write_summaries(self.workspace, index)) or self.activity
        except RoundscanError as error:
            self.activity = str(error)

    def close(self) -> None:
        """Stop measuring, and write the summary if that is still to be done."""
        self.stop_measuring(10)
        if self._summary_timer:
            self._summary_timer.cancel()
            self.write_summaries()

    def _summary_soon(self) -> None:
        """Write the summary in the next pause of the work, since a large one takes seconds."""
        if self._summary_timer:
            self._summary_timer.cancel()
        with self.workspace.index() as index:
            delay_s = SUMMARY_DELAY_S + sum(index.counts().values()) / SUMMARY_ROWS_PER_S
        self._summary_timer = threading.Timer(delay_s, self.write_summaries)
        self._summary_timer.daemon = True
        self._summary_timer.start()
