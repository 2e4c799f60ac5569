"""What the page is sent about one picture."""

from typing import Any

from ...batch.history.answers import entry_for
from ...batch.running.survey import REPLACED_BY
from ...batch.workspace import Workspace
from ...files.inputs import input_of
from ...files.scan import Scan
from ...models.base import Frozen, Message, Status
from ...models.errors import RoundscanError, failure
from ...models.options.groups import FILE_KEYS, FLAGS
from ...models.options.settings import Settings
from ...models.records.checks import Verdict
from ...models.records.results import Command, Cylinder, Dimension, Group, PlannedPart, Record
from ...report.figures.mosaic import mosaic_of
from ...report.figures.overlay import overlay_of, strip_of
from ...report.identity import part_name_in
from ...report.wording import budget_blocks, label_values, main_blocks, title_of
from ..changes import Opened, figures_seen
from ..pictures import jpeg_of, shown_page
from .features import Feature, Lines, features_of, layers_of
from .parts import PartView, Sizes, part_views, sizes_of
from .words import Note, Table, TrailStep, note_of, trail_step

MAX_TEXTS = 3
"""Under one question. Each of a hundred particles may have its own figures."""


class Question(Frozen):
    """The doubts that have one code, whichever results they are on."""

    code: str
    status: Status
    texts: list[str]
    results: list[int]
    question: str
    needs_fact: bool
    offers: tuple[str, ...]
    """The flags of the tools and fields that would settle it."""


class ResultView(Frozen):
    """One finding."""

    title: str
    status: Status
    verdict: Verdict | None
    page: int
    tables: list[Table]
    budgets: list[Table]
    notes: list[Note]
    layers: dict[str, Lines]
    """The lines that are no feature's, by their role."""
    features: list[Feature]
    strip: dict[str, Lines] | None
    has_plot: bool


class ReadingView(Frozen):
    """A two-contact reading."""

    value_mm: float
    kind: str
    angle_deg: float | None
    trace: int | None


class FileView(Frozen):
    """A picture, its results and its history."""

    name: str
    part_name: str
    sha256: str | None
    revision: int
    figures: str
    """These three say, with a change, what the page was showing."""
    stamp: str
    """It changes whenever the picture's entry in the list does."""
    kind: Command
    status: Status
    verdict: Verdict | None
    review: str
    columns: dict[str, str]
    is_replaced: bool
    is_joined: bool
    """Whether it is made of several views on a stage."""
    is_calibrated: bool
    can_undo: bool
    typed: dict[str, str]
    proposed: dict[str, str]
    """What the chart's label says, where nothing is typed."""
    settings: dict[str, Any]
    readings: list[ReadingView]
    notes: list[Note]
    questions: list[Question]
    pages: dict[int, tuple[int, int] | None]
    """The size of each page that has a result, in its own pixels; or None if it cannot be shown."""
    parts: list[PartView]
    sizes: list[Sizes]
    results: list[ResultView]
    trail: list[TrailStep]


def file_view(opened: Opened, workspace: Workspace) -> FileView:
    """Describe a picture as it stands."""
    record, settings = opened.record, opened.settings
    pages = {each.observed.page for each in record.findings} or {settings.page or 1}
    return FileView(
        name=opened.name,
        part_name=part_name_in(opened.columns, record.identity_of(record.findings[0])[0] if record.findings else None),
        sha256=record.source.sha256,
        revision=opened.revision,
        figures=figures_seen(record),
        stamp=opened.stamp,
        kind=record.command,
        status=record.status,
        verdict=record.verdict,
        review=opened.correction.state(record),
        columns=opened.columns,
        is_replaced=REPLACED_BY in opened.columns,
        is_joined=bool(settings.at_mm),
        is_calibrated=settings.calibration is not None,
        can_undo=opened.can_undo,
        typed=typed_values(settings),
        proposed=proposed_values(record),
        settings=settings.model_dump(mode="json", exclude=set(FILE_KEYS)),
        readings=[ReadingView(**each._asdict()) for each in settings.readings()],
        notes=[note_of(each, workspace) for each in record.messages if each.status == "ok"],
        questions=_questions(record, workspace),
        pages={page: _size(opened, page) for page in sorted(pages)},
        parts=part_views(record, settings),
        sizes=[] if record.hole_patterns else list(map(sizes_of, record.size_distributions)),
        results=[_result(record, index, workspace) for index in range(len(record.findings))],
        trail=list(map(trail_step, opened.steps)),
    )


def typed_values(settings: Settings) -> dict[str, str]:
    """Return the options as the fields of a form show them."""
    texts = settings.as_typed(set(FLAGS) - set(FILE_KEYS))
    return {option.key: "; ".join(each) or "yes" for option, each in texts.items()}


def proposed_values(record: Record) -> dict[str, str]:
    """Return what a chart's label says, by the options that it stands for."""
    texts = label_values(record.sole_label) if record.sole_label else {}
    return {"recorded_upr" if field == "upr" else field: text for field, text in texts.items()}


def scan_jpeg(opened: Opened, page: int) -> bytes:
    """Encode a page of the picture for the viewer."""
    return jpeg_of(_shown(opened, page).pixels)


def strip_jpeg(opened: Opened, number: int) -> bytes:
    """Encode the unwrapped strip along one result."""
    if not 1 <= number <= len(opened.record.results):
        raise failure("not-in-batch/result")
    result = opened.record.results[number - 1]
    return jpeg_of(strip_of(result, _shown(opened, result.observed.page))[0])


def cylinder_jpeg(opened: Opened) -> bytes:
    """Draw the cylinder that the picture's sections make."""
    from ...report.certificate.figure import certificate_jpeg

    if not opened.record.cylinder:
        raise failure("not-in-batch/result")
    return certificate_jpeg(opened.record, None)


def _result(record: Record, index: int, workspace: Workspace) -> ResultView:
    result = record.findings[index]
    overlay = overlay_of(result)
    drawn_as_feature = "" if isinstance(result, PlannedPart) else "relations" if isinstance(result, Group) else "found"
    return ResultView(
        title=title_of(record, index + 1),
        status=result.status,
        verdict=result.verdict,
        page=result.observed.page,
        tables=list(map(Table.of, main_blocks(result))),
        budgets=list(map(Table.of, budget_blocks(result))),
        notes=[note_of(each, workspace) for each in result.messages if each.status == "ok"],
        layers={name: lines for name, lines in layers_of(overlay).items() if name != drawn_as_feature},
        features=list(features_of(record, index, overlay)),
        strip=None if isinstance(result, Dimension | Group | PlannedPart) else layers_of(strip_of(result, None)[1]),
        has_plot=isinstance(result, Cylinder),
    )


def _shown(opened: Opened, page: int) -> Scan:
    if opened.record.settings.at_mm and (mosaic := mosaic_of(opened.record, input_of(opened.path))):
        return mosaic
    return shown_page(opened.path, page, opened.settings.pixel_aspect)


def _size(opened: Opened, page: int) -> tuple[int, int] | None:
    """Return what the picture that is sent covers, in the page's pixels."""
    try:
        scan = _shown(opened, page)
    except RoundscanError:
        return None
    return scan.pixels.shape[1] * scan.reduction, scan.pixels.shape[0] * scan.reduction


def _questions(record: Record, workspace: Workspace) -> list[Question]:
    by_code: dict[str, list[tuple[Message, int | None]]] = {}
    holders = [(record.messages, None), *((each.messages, index) for index, each in enumerate(record.findings))]
    for messages, index in holders:
        for message in (each for each in messages if each.status != "ok"):
            by_code.setdefault(message.code, []).append((message, index))
    questions = []
    for code, places in by_code.items():
        entry = entry_for(code, record.settings)
        questions.append(
            Question(
                code=code,
                status=places[0][0].status,
                texts=list(dict.fromkeys(note_of(message, workspace).text for message, _ in places))[:MAX_TEXTS],
                results=list(dict.fromkeys(index for _, index in places if index is not None)),
                question=entry.question or "",
                needs_fact=entry.settled_by == "supplying",
                offers=entry.offers,
            )
        )
    return questions
