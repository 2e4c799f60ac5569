"""The state of a folder, as it follows from the steps of its audit trail."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from ...messages import wording
from ...models.errors import RoundscanError
from ...models.options.labels import labelled
from ...models.options.settings import Settings
from ..setup import Setup
from .audit import Damage, first_identity
from .corrections import Correction, Edit
from .steps import FOLDER, REVIEWING, Action, BetterScan, Imported, Issued, LabDetails, Step, Values

UNCHANGING = ("renamed", "issued", "damaged")
"""These steps neither can be undone, nor stand in the way of undoing."""


@dataclass(eq=False)
class KnownPicture:
    """A picture that somebody has acted on. Its content never changes; another content is another picture."""

    identity: str
    name: str
    """Where it was last seen."""
    sha256: str | None
    edits: list[Edit] = field(default_factory=list)
    undone: list[Edit] = field(default_factory=list)
    """The edits that can be redone, the next one last."""
    revision: int = 0
    """Counts every change, so that a page that shows an older state can be told."""
    is_removed: bool = False
    better_scan: BetterScan | None = None
    is_incomplete: bool = False
    damaged_lines: list[int] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    """Of its steps among all steps."""

    @property
    def scan_sha256(self) -> str | None:
        """Return the checksum of the scan that is measured."""
        return self.better_scan.sha256 if self.better_scan else self.sha256

    def step(self, action: Action, **fields: Any) -> Step:
        """Make a step about this picture."""
        subject = {"picture": self.identity, "file": self.name, "sha256": self.sha256}
        return Step.model_validate(subject | {"action": action} | fields)


@dataclass
class FolderState:
    """Everything that people did to a folder. `apply` is the only way in which it changes."""

    steps: list[Step] = field(default_factory=list)
    pictures: dict[str, KnownPicture] = field(default_factory=dict)
    setup: Setup | None = None
    lab: LabDetails | None = None
    issued: list[tuple[Issued, str]] = field(default_factory=list)
    """Each certificate, with the identity of its picture."""
    imported: dict[str, str] = field(default_factory=dict)
    """The checksum of each older release's file of corrections that has been taken in, by its picture's name."""
    old_places: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """Of the steps in format 1, which know a picture only by its name."""
    damaged_lines: list[int] = field(default_factory=list)
    """All that nobody has dismissed."""
    _unattributed_lines: list[int] = field(default_factory=list)
    _folder_places: list[int] = field(default_factory=list)
    _by_name: dict[str, list[KnownPicture]] = field(default_factory=lambda: defaultdict(list))
    _rejecting: dict[str | None, dict[str, KnownPicture]] = field(default_factory=lambda: defaultdict(dict))
    """By a scan's checksum, the pictures under which it has ever been rejected."""

    def apply(self, entry: Step | Damage) -> None:
        """Take in the next line of the trail."""
        if isinstance(entry, Damage):
            self._apply_damage(entry)
            return
        place = len(self.steps)
        if entry.explains:
            self._explain(entry)
            return
        self.steps.append(entry)
        if entry.issued:
            self.issued.append((entry.issued, entry.picture))
        if entry.picture:
            self._apply_to_picture(entry, self._picture_of(entry), place)
        elif entry.file != FOLDER:
            self.old_places[entry.file] += [place] if entry.format == 1 else []
        else:
            self._apply_to_folder(entry, place)

    @property
    def has_rejections(self) -> bool:
        """Tell whether any scan has ever been rejected."""
        return bool(self._rejecting)

    def picture_at(self, name: str, sha256: str | None) -> KnownPicture:
        """Return the picture with this name and content. One with no history is made, and kept from its first step."""
        for picture in reversed(self.named(name)):
            if sha256 in (picture.sha256, None):  # A file that cannot be read just now is taken to be unchanged.
                return picture
        identities = (first_identity(name + "/" * clashes, sha256) for clashes in count())
        return KnownPicture(next(each for each in identities if each not in self.pictures), name, sha256)

    def known(self) -> list[KnownPicture]:
        """List all pictures with a history. The list is a copy, since another thread may add one."""
        return list(self.pictures.values())

    def named(self, name: str) -> list[KnownPicture]:
        """List the pictures with a history that were last seen under this name."""
        return self._by_name.get(name, [])

    def correction(self, picture: KnownPicture) -> Correction:
        """Collect what bears on the measurement of a picture."""
        earlier = [
            each.edits[-1].time if each.edits else self.steps[each.places[-1]].time
            for each in self.named(picture.name)
            if _is_reviewed(each)
        ]
        return Correction(
            sha256=picture.scan_sha256,
            edits=tuple(filter(None, (edit.for_scan(picture.scan_sha256) for edit in picture.edits))),
            superseded_review="" if _is_reviewed(picture) else max(earlier, default=""),
            damaged_lines=tuple(
                line for line in self.damaged_lines if line in picture.damaged_lines or line in self._unattributed_lines
            ),
            is_incomplete=picture.is_incomplete,
            rejected_as=self._rejected_as(picture),
        )

    def trail_of(self, picture: KnownPicture) -> list[Step]:
        """Return a picture's steps, those of pictures that it has overwritten, and the changes to the whole folder."""
        places = {place for each in (picture, *self.named(picture.name)) for place in each.places}
        return self._shown(sorted({*places, *self._folder_places}))

    def folder_trail(self) -> list[Step]:
        """Return the changes to the whole folder, and the removals and replacements of pictures."""
        about_pictures = ("removed", "put back", "replaced")
        places = (place for place, step in enumerate(self.steps) if step.action in about_pictures)
        return self._shown(sorted({*places, *self._folder_places}))

    def whole_trail(self) -> list[Step]:
        """Return every step."""
        return self._shown(range(len(self.steps)))

    def last_undoable(self) -> Step | None:
        """Return the latest edit that is not undone, unless another kind of change followed it."""
        undone: dict[str, int] = defaultdict(int)
        for step in self.latest_changes():
            if not step.picture or step.action not in REVIEWING:
                return None
            undone[step.picture] += 1 if step.action == "undone" else -1
            if undone[step.picture] < 0:
                return step
        return None

    def last_redoable(self) -> Step | None:
        """Return the latest undoing that is not redone, unless a new change followed it."""
        redone = 0
        for step in self.latest_changes():
            if not (step.redoes or step.action == "undone"):
                return None
            redone += 1 if step.redoes else -1
            if redone < 0:
                return step if self.pictures[step.picture].undone else None
        return None

    def latest_changes(self) -> Iterator[Step]:
        """Yield the steps by which people changed results, the latest first, under their pictures' present names."""
        for step in reversed(self.steps):
            if not (step.amends or step.action in UNCHANGING or step.lab is not None):
                yield step.model_copy(update={"file": self.pictures[step.picture].name}) if step.picture else step

    def _explain(self, explanation: Step) -> None:
        """Show a reason with the step that it was given for."""
        for place in reversed(range(len(self.steps))):
            if (step := self.steps[place]).digest() == explanation.explains:
                signed = explanation.reason + (f" ({explanation.who})" if explanation.who != step.who else "")
                self.steps[place] = step.model_copy(update={"reason": "; ".join(filter(None, (step.reason, signed)))})
                return

    def _rejected_as(self, picture: KnownPicture) -> str:
        scan = picture.scan_sha256
        for other in list(self._rejecting.get(scan, {}).values()) if scan else ():
            decisions = [edit.decision for edit in other.edits if edit.decision and edit.sha256 == scan]
            if other is not picture and decisions[-1:] == ["rejected"]:
                return other.name
        return ""

    def _shown(self, places: Iterable[int]) -> list[Step]:
        steps = (each for place in places for each in self._with_unlogged_edits(self.steps[place]))
        return sorted(steps, key=lambda step: step.time)

    def _with_unlogged_edits(self, step: Step) -> Iterator[Step]:
        """Show an import as the edits that were stored before there was a trail. They name no person."""
        if step.action != "migrated":
            yield step
        elif step.imported and not any(self.old_places.get(name) for name in step.imported.sources):
            for edit in step.imported.edits:
                yield Step(file=step.file, time=edit.time, action=edit.decision or "corrected", after=_labelled(edit))

    def _picture_of(self, step: Step) -> KnownPicture:
        if step.picture not in self.pictures:
            self.pictures[step.picture] = KnownPicture(step.picture, step.file, step.sha256)
            self._by_name[step.file].append(self.pictures[step.picture])
        return self.pictures[step.picture]

    def _apply_to_picture(self, step: Step, picture: KnownPicture, place: int) -> None:
        if step.file != picture.name and step.action != "damaged":
            self._by_name[picture.name].remove(picture)
            self._by_name[step.file].append(picture)
            picture.name = step.file
        if step.imported:
            self._import(step.imported, picture)
        if step.withdraws and picture.edits and step.withdraws == picture.edits[-1].digest():
            picture.undone.append(picture.edits.pop())
        if step.edit:
            picture.undone = picture.undone[:-1] if step.redoes else []
            picture.edits.append(step.edit)
        for edit in picture.edits:
            if edit.decision == "rejected":
                self._rejecting[edit.sha256][picture.identity] = picture
        if step.action in ("removed", "put back"):
            picture.is_removed = step.action == "removed"
        if step.action == "replaced":
            picture.better_scan = step.better_scan
        picture.revision += step.action not in ("renamed", "issued")
        picture.places.append(place)

    def _import(self, imported: Imported, picture: KnownPicture) -> None:
        earlier = (self.steps[place].imported for place in picture.places)
        taken_in = [edit for each in earlier if each for edit in each.edits]
        picture.edits += [edit for edit in imported.edits if edit not in taken_in]
        picture.edits.sort(key=lambda edit: edit.time)
        picture.is_incomplete = imported.is_incomplete
        picture.places += [place for name in imported.sources for place in self.old_places.get(name, [])]
        self.imported |= imported.sources

    def _apply_to_folder(self, step: Step, place: int) -> None:
        self.setup = step.setup or self.setup
        self.damaged_lines = [line for line in self.damaged_lines if line not in step.dismissed_lines]
        if step.lab is not None:
            self.lab = step.lab
        elif step.action not in ("started", "issued"):
            self._folder_places.append(place)

    def _apply_damage(self, damage: Damage) -> None:
        time = self.steps[-1].time if self.steps else ""
        shown = {"time": time, "reason": wording("correction-damaged/line", line=damage.line)}
        self.damaged_lines.append(damage.line)
        if damage.subjects and all(map(self._is_certain, damage.subjects)):
            for subject in damage.subjects:
                self.apply(subject.model_copy(update=shown | {"format": 2 if subject.picture else 1}))
                if subject.picture:
                    self.pictures[subject.picture].damaged_lines.append(damage.line)
        else:
            self._unattributed_lines.append(damage.line)
            self.apply(Step(file=FOLDER, action="damaged").model_copy(update=shown))

    def _is_certain(self, subject: Step) -> bool:
        """Tell whether what was salvaged from a damaged line is itself undamaged."""
        if not subject.picture:
            return subject.file != FOLDER
        return subject.picture in self.pictures or subject.picture == first_identity(subject.file, subject.sha256)


def _is_reviewed(picture: KnownPicture) -> bool:
    return bool(picture.edits or picture.is_removed or picture.better_scan)


def _labelled(edit: Edit) -> Values:
    values: Values = {}
    for key, value in edit.changes.items():
        try:
            values |= labelled(Settings.model_construct(**{key: Settings.checked_value(key, value)}))
        except RoundscanError:
            values[key] = str(value)
    return values
