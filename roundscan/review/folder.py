"""What the page can set for the whole folder: its options, logbook and calibration, and the lab's details."""

from pathlib import Path, PurePosixPath
from typing import Literal

from ..batch.audit import FOLDER, Values, step_of
from ..batch.run import begin, survey
from ..batch.workspace import SETTINGS, Plan
from ..files.disk import save_json, write_atomically
from ..files.inputs import input_of
from ..models.base import Frozen, Kind
from ..models.errors import RoundscanError, UsageError
from ..models.frames.camera import Calibration
from ..models.options.labels import label_of, labelled
from ..models.options.option import Changes
from ..models.options.typed_text import parse_length
from ..report.lab import STORED_LAB, STORED_LOGO, Lab, checked_details, logo_png, stored_lab
from .changes import Signed, check_editable
from .desk import Desk, free_path, login_name

KEPT = "files"
"""Within the folder of settings: the files that the page was given, under the names that it knows them by."""


class LogbookChoice(Frozen):
    file: str | None = None
    """A kept file. None stays with the present logbook, and an empty name drops it."""
    sheet: str = ""
    encoding: str = ""
    column_uses: dict[str, str] = {}
    row_files: dict[str, str] = {}


class FolderChange(Signed):
    kind: Kind | Literal[""] | None = None
    """Empty to have it told from each picture."""
    changes: Changes = {}
    logbook: LogbookChoice | None = None
    calibration: str | None = None
    """A kept file, or empty for none."""


class ReferencePart(Frozen):
    file: str
    diameter: str = ""
    bore: str = ""


class CalibrationRequest(Frozen):
    target: str = ""
    spacing: str = ""
    parts: tuple[ReferencePart, ...] = ()


class LabChange(Frozen):
    details: dict[str, str]
    logo: str | None = None
    """A kept file. None keeps the present logo, and an empty name drops it."""


def keep(desk: Desk, file_name: str, content: bytes) -> str:
    with desk.lock:
        write_atomically(path := free_path(desk.workspace.out / SETTINGS / KEPT, file_name), content)
    return path.name


def kept(desk: Desk, name: str) -> Path:
    """Only a name that the folder lists is turned into a path."""
    for path in (desk.workspace.out / SETTINGS / KEPT).glob("*"):
        if path.name == name:
            return path
    raise RoundscanError("not-in-batch", "That file was not given to the page; choose it again.")


def change_folder(desk: Desk, change: FolderChange) -> None:
    """Nothing is stored unless the whole folder can be surveyed with it. The files are then measured again."""
    workspace = desk.workspace
    with workspace.editing():
        before = workspace.plan()
        plan = _changed_plan(desk, before, change)
        found = survey(workspace, plan)
        desk.stop_measuring()
        try:
            if plan != before:
                with workspace.running():
                    values = _audited(before), _audited(plan)
                    desk.trail.append(step_of(FOLDER, "corrected", *values, change.who or login_name(), change.reason))
                    begin(workspace, plan)
            desk.found = found
        finally:
            desk.start_measuring()


def _changed_plan(desk: Desk, plan: Plan, change: FolderChange) -> Plan:
    check_editable(change.changes)
    changes, update = dict(change.changes), dict[str, object]()
    if change.calibration is not None:
        from ..pipeline.optical.shots import load_calibration

        changes["calibration"] = (change.calibration and str(kept(desk, change.calibration))) or None
        if changes["calibration"]:
            load_calibration(Path(changes["calibration"]))
    if change.kind is not None:
        update["kind"] = change.kind or None
    if book := change.logbook:
        update |= book.model_dump(exclude={"file"}) | {"sheet": book.sheet or None, "encoding": book.encoding or None}
        if book.file is not None:
            update["manifest"] = f"{SETTINGS}/{KEPT}/{kept(desk, book.file).name}" if book.file else None
    return plan.model_copy(update=update | {"settings": plan.settings.changed(changes)})


def _audited(plan: Plan) -> Values:
    facts = {label_of("kind"): plan.kind, "Logbook": plan.manifest and PurePosixPath(plan.manifest).name}
    facts |= {"Sheet": plan.sheet, "Encoding": plan.encoding}
    facts |= {f"Column “{heading}”": label_of(use) or "only copied" for heading, use in plan.column_uses.items()}
    facts |= {f"Row “{written}”": name for written, name in plan.row_files.items()}
    return labelled(plan.settings) | {name: text for name, text in facts.items() if text}


def calibrate(desk: Desk, request: CalibrationRequest) -> tuple[str, str, Calibration]:
    """Keeps the calibration and its overlay, and gives their names. It is not in use until the folder is told so."""
    from ..pipeline.optical.calibration.calibrate import calibrate as make
    from ..report.calibration_plot import calibration_bytes

    def sizes_mm(texts: list[str]) -> list[float]:
        try:
            return [parse_length(text) for text in texts if text.strip()]
        except ValueError as error:
            raise UsageError(f"{str(error)[0].upper()}{str(error)[1:]}.") from None

    if bool(request.target) != bool(request.spacing.strip()):
        raise UsageError("A target needs both its picture and its --spacing.")
    names = [request.target] * bool(request.target) + [part.file for part in request.parts]
    with desk.lock:
        camera, sightings = make(
            [input_of(kept(desk, name)) for name in names],
            spacing_mm=next(iter(sizes_mm([request.spacing])), None),
            diameter_mm=sizes_mm([part.diameter for part in request.parts]),
            bore_diameter_mm=sizes_mm([part.bore for part in request.parts]),
            options=desk.workspace.plan().settings,
        )
        stored = keep(desk, "calibration.json", camera.model_dump_json(indent=2).encode())
        return stored, keep(desk, f"{Path(stored).stem}.png", calibration_bytes(camera, sightings, ".png")), camera


def change_lab(desk: Desk, change: LabChange) -> None:
    folder = desk.workspace.out / SETTINGS
    with desk.lock:
        details = checked_details(dict(change.details))
        has_logo = bool(stored_lab(folder).logo if change.logo is None else change.logo)
        if change.logo:
            write_atomically(folder / STORED_LOGO, logo_png(kept(desk, change.logo)))
        save_json(folder / STORED_LAB, Lab(details=details, logo=STORED_LOGO if has_logo else None), 2)
