"""What the page can set for the whole folder: its options, logbook and calibration, and the lab's details."""

import hashlib
from pathlib import Path
from typing import Literal

from ..batch.history.steps import FOLDER, BetterScan, Step, difference
from ..batch.layout import KEPT, SETTINGS
from ..batch.results.absent import GONE, REMOVED
from ..batch.running.survey import survey
from ..batch.setup import Setup
from ..files.disk import sha256_of, write_atomically
from ..files.formats import picture_format
from ..files.inputs import input_of
from ..models.base import Frozen, Kind
from ..models.errors import UsageError, failure
from ..models.options.option import Changes
from ..models.options.settings import Settings
from ..models.options.typed_text import parse_length
from ..report.calibration_wording import calibration_facts
from ..report.lab import logo_png
from .changes import Signed, check_editable
from .desk import Desk, free_path
from .lab_details import edit_lab

MAX_UPLOAD_BYTES = 200_000_000
STAGE_HEADINGS = ("serial", "stage x", "stage y")


class LogbookChoice(Frozen):
    file: str | None = None
    """A kept file. None stays with the present logbook, and an empty name drops it."""
    sheet: str = ""
    encoding: str = ""
    column_uses: dict[str, str] | None = None
    row_files: dict[str, str] | None = None
    """None keeps the overrides that were made so far."""


class Replacement(Frozen):
    name: str
    file: str
    """A kept file, or empty to go back to the picture itself."""


class FolderChange(Signed):
    """A change to the folder's setup, or to which pictures count."""

    kind: Kind | Literal[""] | None = None
    """Empty to have it told from each picture."""
    changes: Changes = {}
    logbook: LogbookChoice | None = None
    calibration: str | None = None
    plan: str | None = None
    """Each is a kept file, or empty for none."""
    views: dict[str, tuple[str, str, str]] | None = None
    """By a picture's name: its part's serial number, and its place on the stage."""
    remove: str | None = None
    put_back: str | None = None
    """The name of a picture."""
    replace: Replacement | None = None
    dismiss_damage: bool = False
    """Says that nothing is missing from any picture's history, although the audit trail is damaged."""


class ReferencePart(Frozen):
    file: str
    diameter: str = ""
    bore: str = ""


class CalibrationRequest(Frozen):
    """The kept pictures to calibrate on, with their sizes as they were typed."""

    target: str = ""
    spacing: str = ""
    staggered: bool = False
    parts: tuple[ReferencePart, ...] = ()


class CalibrationFound(Frozen):
    """A calibration and its overlay, which are kept but not yet in use."""

    name: str
    overlay: str
    facts: dict[str, str]


class LabChange(Signed):
    """An edit of the laboratory's details."""

    details: dict[str, str] = {}
    """Only those that were edited."""
    logo: str | None = None
    """A kept file. None keeps the present logo, and an empty name drops it."""


def keep(desk: Desk, file_name: str, content: bytes) -> str:
    """Store a file that is not a picture to measure, and return the name that the page then knows it by."""
    with desk.workspace.editing():
        path = free_path(desk.workspace.out / SETTINGS / KEPT, file_name, hashlib.sha256(content).hexdigest())
        if not path.exists():
            write_atomically(path, content)
    return path.name


def kept(desk: Desk, name: str) -> Path:
    """Return a kept file's path. Only a name that the folder lists is turned into one."""
    for path in (desk.workspace.out / SETTINGS / KEPT).glob("*"):
        if path.name == name:
            return path
    raise failure("not-in-batch/setting")


def change_folder(desk: Desk, change: FolderChange) -> None:
    """Store a change, unless the folder cannot be surveyed with it. The files are then measured again."""
    workspace = desk.workspace
    with workspace.editing():
        before = workspace.setup()
        setup = _changed_setup(desk, before, change)
        found = survey(workspace, setup)
        steps = _steps(desk, setup, change)
        desk.stop_measuring()
        try:
            if setup != before:
                with workspace.running():
                    workspace.store_setup(setup, change.signer, change.reason.strip())
            workspace.history.append(*steps)
            desk.found = survey(workspace, setup) if steps else found
            with workspace.index() as index:
                desk.found.reconcile(workspace, index, name_gone=True)
        finally:
            desk.start_measuring()


def _changed_setup(desk: Desk, setup: Setup, change: FolderChange) -> Setup:
    check_editable(change.changes)
    changes, update = dict(change.changes), dict[str, object]()
    if change.calibration is not None:
        from ..pipeline.views.shots import load_calibration

        changes["calibration"] = (change.calibration and str(kept(desk, change.calibration))) or None
        if changes["calibration"]:
            load_calibration(Path(changes["calibration"]))
    if change.plan is not None:
        changes["plan"] = str(kept(desk, change.plan)) if change.plan else None
    if change.views is not None:
        update["cells"] = _stage_cells(change.views, {*desk.picture_names(), *setup.cells})
    if change.kind is not None:
        update["kind"] = change.kind or None
    if book := change.logbook:
        update |= book.model_dump(exclude={"file"}, exclude_none=True) | {
            "sheet": book.sheet or None,
            "encoding": book.encoding or None,
        }
        if book.file is not None:
            update["manifest"] = f"{SETTINGS}/{KEPT}/{kept(desk, book.file).name}" if book.file else None
    return setup.model_copy(update=update | {"settings": setup.settings.changed(changes)})


def _stage_cells(views: dict[str, tuple[str, str, str]], known: set[str]) -> dict[str, dict[str, str]]:
    cells = {name: [text.strip() for text in texts] for name, texts in views.items() if "".join(texts).strip()}
    for name, (serial, *place) in cells.items():
        if name not in known:
            raise failure("not-in-batch/file")
        try:
            Settings.checked_value("at_mm", [place])
        except UsageError:
            raise UsageError(f"Give the place of “{name}” as two figures in millimetres, or clear its row.") from None
        if not serial or sum(serial == each[0] for each in cells.values()) < 2:
            raise UsageError(f"Give “{name}” the same serial number as its part's other views, or clear its row.")
    return {name: dict(zip(STAGE_HEADINGS, texts, strict=True)) for name, texts in cells.items()}


def _steps(desk: Desk, setup: Setup, change: FolderChange) -> list[Step]:
    """Make the steps about single pictures. Only measured names are taken, since they become paths."""
    workspace, signed = desk.workspace, {"who": change.signer, "reason": change.reason.strip()}
    with workspace.index() as index:
        known = {*index.checksums(), *(each.name for each in index.absent() if each.reason in (GONE, REMOVED))}
    if not {change.remove, change.put_back, change.replace and change.replace.name} - {None} <= known:
        raise failure("not-in-batch/file")
    steps = []
    if change.remove:
        steps.append(workspace.picture_to_act_on(setup, change.remove).step("removed", **signed))
    if change.put_back:
        steps.append(workspace.picture_to_act_on(setup, change.put_back).step("put back", **signed))
    if change.replace:
        picture = workspace.picture_to_act_on(setup, change.replace.name)
        scan = _better_scan(kept(desk, change.replace.file)) if change.replace.file else None
        shown = difference(
            *({"Scan": Path(each.link).name if each else "its own"} for each in (picture.better_scan, scan))
        )
        steps.append(picture.step("replaced", better_scan=scan, **shown, **signed))
    if change.dismiss_damage and (lines := workspace.history.state.damaged_lines):
        fields = {"dismissed_lines": lines, "after": {"Damaged lines": ", ".join(map(str, lines))}}
        steps.append(Step.model_validate({"file": FOLDER, "action": "dismissed"} | fields | signed))
    return steps


def _better_scan(path: Path) -> BetterScan:
    if picture_format(path) is None:
        raise failure("not-an-image/replacement", name=path.name)
    return BetterScan(link=f"{SETTINGS}/{KEPT}/{path.name}", sha256=sha256_of(path))


def calibrate(desk: Desk, request: CalibrationRequest) -> CalibrationFound:
    """Make and keep a calibration and its overlay."""
    from ..pipeline.calibration.calibrate import calibrate as make
    from ..report.figures.calibration import calibration_bytes

    def sizes_mm(texts: list[str]) -> list[float]:
        try:
            return [parse_length(text) for text in texts if text.strip()]
        except ValueError as error:
            raise UsageError(f"{str(error)[0].upper()}{str(error)[1:]}.") from None

    if bool(request.target) != bool(request.spacing.strip()):
        raise UsageError("A target needs both its picture and its --spacing.")
    names = [request.target] if request.target else []
    names += [part.file for part in request.parts]
    with desk.lock:
        camera, sightings = make(
            [input_of(kept(desk, name)) for name in names],
            spacing_mm=next(iter(sizes_mm([request.spacing])), None),
            diameter_mm=sizes_mm([part.diameter for part in request.parts]),
            bore_diameter_mm=sizes_mm([part.bore for part in request.parts]),
            staggered=request.staggered,
            options=desk.workspace.setup().settings,
        )
        overlay = calibration_bytes(camera, sightings, ".png")
    stored = keep(desk, "calibration.json", camera.model_dump_json(indent=2).encode())
    picture = keep(desk, f"{Path(stored).stem}.png", overlay)
    return CalibrationFound(name=stored, overlay=picture, facts=calibration_facts(camera))


def change_lab(desk: Desk, change: LabChange) -> None:
    """Store an edit of the laboratory's details."""
    with desk.lock:
        logo = logo_png(kept(desk, change.logo)) if change.logo else None if change.logo is None else b""
    edit_lab(desk.workspace, change.details, logo, change.signer)
