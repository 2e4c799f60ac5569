"""What the page is sent about the folder's setup: its options, logbook, calibration, views and certificates."""

import json
from pathlib import Path, PurePosixPath

from ...batch.history.steps import login_name
from ...batch.layout import KEPT, RECORDS, REVIEWED, SETTINGS, stored_name
from ...batch.setup import link_to
from ...batch.workspace import Workspace
from ...files.disk import sha256_of
from ...messages import wording
from ...models.base import Frozen, Kind
from ...models.errors import RoundscanError
from ...models.options.groups import FILE_KEYS, FOLDER_OPTIONS
from ...models.options.labels import label_of, without_flags
from ...models.options.settings import UNIT_WORDS
from ...models.words import natural_order
from ...report.calibration_wording import calibration_facts
from ...report.certificate.register import WHOLE_FOLDER, Register
from ...report.identity import is_identifying
from ...report.lab import HEADINGS, lab_of
from ..desk import Desk
from ..user import remembered_name
from .picture import typed_values
from .words import plain

MAX_LISTED = 200


class OptionView(Frozen):
    """An option, from which the page builds a field."""

    key: str
    flag: str
    label: str
    unit: str
    form: str
    """What is typed for it, or empty for a switch."""
    kinds: list[str]
    help: str
    heading: str
    repeats: bool


class LogbookView(Frozen):
    """How the logbook in use was matched."""

    name: str
    matched: int
    files: int
    uses: dict[str, str]
    unknown_names: list[str]
    files_without_row: list[str]
    sheet: str | None
    encoding: str | None
    column_uses: dict[str, str]
    row_files: dict[str, str]


class LabView(Frozen):
    """The laboratory's details."""

    headings: dict[str, str]
    details: dict[str, str]
    has_logo: bool
    fault: str


class FolderView(Frozen):
    """The folder's setup."""

    name: str
    login: str
    remembered_who: str
    can_switch: bool
    options: list[OptionView]
    kind: Kind | None
    kinds_found: list[str]
    typed: dict[str, str]
    notes: list[str]
    logbook: LogbookView | None
    calibration: dict[str, str] | None
    plan: str | None
    is_plan_kept: bool
    """Whether it came through the page, and so can be downloaded."""
    pictures: list[str]
    """The first names, with those of further views, for placing them on a stage."""
    cells: dict[str, dict[str, str]]
    lab: LabView


class IssuedView(Frozen):
    """A certificate in the register."""

    file: str
    name: str
    subject: str
    reason: str
    is_superseded: bool
    changed: list[str]
    """For one that is in force, the pictures whose results are no longer those that it states."""


class RegisterView(Frozen):
    """The certificates, the newest first, and the logbook's columns that a new one may print."""

    issued: list[IssuedView]
    identifying_columns: list[str]
    other_columns: list[str]


def folder_view(desk: Desk, *, can_switch: bool) -> FolderView:
    """Describe the folder's setup, and how its logbook was matched."""
    workspace, found = desk.workspace, desk.found
    setup = workspace.setup()
    logbook = None
    if setup.manifest:
        logbook = LogbookView(
            name=PurePosixPath(setup.manifest).name,
            matched=len(found.items) - len(found.files_without_row),
            files=len(found.items),
            uses=found.column_uses,
            unknown_names=list(dict.fromkeys(found.unknown_names))[:MAX_LISTED],
            files_without_row=found.files_without_row[:MAX_LISTED],
            **setup.model_dump(include={"sheet", "encoding", "column_uses", "row_files"}),
        )
    with workspace.index() as index:
        kinds = {json.loads(each.first_row).get("kind") for each in index.queue()}
    return FolderView(
        name=workspace.picture_folder().name,
        login=login_name(),
        remembered_who=remembered_name(),
        can_switch=can_switch,
        options=_options(),
        kind=setup.kind,
        kinds_found=sorted(filter(None, kinds)),
        typed=typed_values(setup.settings),
        notes=[plain(note, workspace) for note in found.notes],
        logbook=logbook,
        calibration=_calibration(desk, Path(setup.settings.calibration)) if setup.settings.calibration else None,
        plan=setup.settings.plan and Path(setup.settings.plan).name,
        is_plan_kept=Path(setup.settings.plan or "").parent.parts[-2:] == (SETTINGS, KEPT),
        pictures=sorted(
            {*sorted(desk.picture_names(), key=natural_order)[:MAX_LISTED], *setup.cells}, key=natural_order
        ),
        cells=setup.cells,
        lab=_lab(desk),
    )


def register_view(desk: Desk) -> RegisterView:
    """List the certificates."""
    register = Register.of_batch(desk.workspace)
    in_force = {each.file for each in register.latest().values()}
    with desk.workspace.index() as index:
        headings, names = index.headings(), sorted(index.checksums(), key=natural_order)
    entries = register.entries()[::-1]
    return RegisterView(
        issued=[
            IssuedView(
                name=each.name,
                is_superseded=each.file not in in_force,
                changed=_changed_since(each.subject, register.inputs_of(each), names, desk.workspace)
                if each.file in in_force
                else [],
                **each.model_dump(include={"file", "subject", "reason"}),
            )
            for place, each in enumerate(entries)
            if place < MAX_LISTED or each.file in in_force
        ],
        identifying_columns=list(filter(is_identifying, headings)),
        other_columns=[each for each in headings if not is_identifying(each)],
    )


def _changed_since(subject: str, stated: dict[str, str], names: list[str], workspace: Workspace) -> list[str]:
    """List the pictures that have come, gone or changed, given the checksums that a certificate states."""
    records = (key.partition("/") for key in stated)
    stored = (name.removesuffix(".json") for folder, _, name in records if folder in (RECORDS, REVIEWED))
    by_stored_name = {stored_name(name): name for name in names}
    certified, present, changed = [by_stored_name.get(each, each) for each in stored], set(names), []
    for name in dict.fromkeys([*certified, *(names if stated and subject == WHOLE_FOLDER else ())]):
        path = workspace.current_path(name) if name in present else None
        if not path or stated.get(link_to(path, workspace.out)) != sha256_of(path):
            changed.append(name)
    return changed


def _options() -> list[OptionView]:
    return [
        OptionView(
            key=option.key,
            flag=option.flag,
            label=label_of(option.flag),
            unit="mm" if option.unit == "LOW..HIGH" else UNIT_WORDS.get(option.unit, "").strip(),
            form=option.unit,
            kinds=option.commands.split(),
            help=without_flags(option.help),
            heading=option.heading,
            repeats=option.repeats,
        )
        for option in FOLDER_OPTIONS
        if option.key not in FILE_KEYS
    ]


def _lab(desk: Desk) -> LabView:
    try:
        lab = lab_of(desk.workspace)
    except RoundscanError:
        return LabView(headings=HEADINGS, details={}, has_logo=False, fault=wording("bad-file/lab"))
    return LabView(headings=HEADINGS, details=lab.details, has_logo=bool(lab.logo), fault="")


def _calibration(desk: Desk, path: Path) -> dict[str, str]:
    from ...pipeline.views.shots import load_calibration

    try:
        return {"File": path.name} | calibration_facts(load_calibration(path))
    except RoundscanError as error:
        return {"File": path.name, "Fault": plain(str(error), desk.workspace)}
