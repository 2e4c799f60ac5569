"""Measures a file to give its record, and evaluates a record again under other settings."""

import logging
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from ..files.disk import TableBytes, check_readable, sha256_of
from ..files.formats import PICTURE_SUFFIXES, picture_format
from ..files.inputs import Input, Memory
from ..files.rasters import stretched
from ..files.scan import Scan
from ..models.base import Message
from ..models.dimensions import evaluate_dimensions
from ..models.errors import NothingFoundError, RoundscanError, UsageError, failure, unexpected
from ..models.inspection.verdict import inspected
from ..models.options.groups import FLAGS, MARK_KEYS, HandTools
from ..models.options.marks import check_marks
from ..models.options.option import options_of
from ..models.options.settings import Settings
from ..models.plans.evaluation import evaluate_part
from ..models.records.observed import ObservedDimension, ObservedGroup, ObservedSection, ObservedThread
from ..models.records.plans import ObservedPart, Plan
from ..models.records.results import Command, Finding, Record, SectionResult, Source, failed_record, make_record
from ..models.relations.cylinders import Level
from ..models.relations.evaluation import related
from ..models.section.evaluation import evaluate_sections
from .checks import Front, about_grid, about_unread_page, judge_pixels, judge_sizes, no_kind, wrong_kind
from .classify import PictureKind, classify, marked_kind, shows_grid
from .stages import Stages

if TYPE_CHECKING:
    from .chart.reading import DigitizedChart

Observed = ObservedSection | ObservedThread | ObservedDimension | ObservedGroup | ObservedPart
Reader = Callable[[Scan, Settings, Stages], tuple[Sequence[Observed], list[Message]]]
CHECKED_MARKS = ("ring_px", "reference_px", "exclude_between_px", *(option.key for option in options_of(HandTools)))
"""The marks that must lie within the page. The hints have checks of their own."""
EVALUATION_CODES = ("figure-unlikely", "heights-mismatch", "one-section", "part-cut-off", "relation-absent")
"""The messages on a whole record that come from its settings, and so are made again by each evaluation."""

log = logging.getLogger(__name__)


def measure(command: Command, given: Input, settings: Settings, debug_folder: Path | None = None) -> Record:
    """Measure a file as one kind. One that cannot be measured gives a failed record; only bad usage raises."""
    settings = settings.for_command(command)
    source = given.source(settings)
    if log.isEnabledFor(logging.INFO):  # wording the options takes time
        log.info("Measuring %s as %s: %s", source.path, command, settings.as_options(set(FLAGS)) or "no options")
    try:
        plan = None
        if command == "inspect":
            from .plans.loading import load_plan

            # With a memory, the plan's parts share one search for threads.
            plan, given = load_plan(settings), replace(given, memory=given.memory or Memory())
        observations, messages = observe(command, given, settings, debug_folder)
        log.debug("Observed: %d", len(observations))
        record = evaluate(command, source, settings, observations, messages, given.memory, plan=plan)
    except UsageError:
        raise
    except RoundscanError as error:
        record = failed_record(command, source, settings, error)
    except Exception as error:
        log.info("A fault of roundscan's own", exc_info=True)
        record = failed_record(command, source, settings, unexpected(error))
    for message in record.all_messages:
        log.debug("%s, %s: %s", message.code, message.status, message.text)
    log.info("Evaluated %s: %s", source.path, record.status)
    return record


def measure_any(given: Input, settings: Settings, as_chart: Settings | None = None) -> Record:
    """Measure a picture as the kind that it shows. `as_chart` are the settings if it is a chart."""
    given = replace(given, memory=given.memory or Memory())
    if settings.at_mm:
        thread = measure("thread", given, settings)
        return thread if thread.findings or settings.spec else measure("round", given, settings)
    kind = marked_kind(settings) or _kind_of(given, settings, as_chart)
    if kind is None or kind == "unread chart":
        return failed_record("chart", given.source(settings), settings, no_kind(kind))
    return measure(kind, given, (as_chart or settings) if kind == "chart" else settings)


def _kind_of(given: Input, settings: Settings, as_chart: Settings | None) -> PictureKind | None:
    """Return the surest kind among a file's pages. A cover letter may come before the charts."""
    kinds = set()
    try:
        for page in given.pages(settings.page):
            page = stretched(page, settings.pixel_aspect)
            kinds.add(classify(page, settings, _viewing(page, settings, Stages(None, given.memory)), as_chart))
            if "chart" in kinds:
                break
    except Exception:
        log.info("The picture could not be classified", exc_info=True)
        kinds = kinds or {"chart"}  # measuring meets the same fault, and reports it
    return next((kind for kind in get_args(PictureKind) if kind in kinds), None)


def evaluate(
    command: Command,
    source: Source,
    settings: Settings,
    observations: Sequence[Observed],
    messages: Sequence[Message],
    memory: Memory | None = None,
    below: Sequence[Level] = (),
    plan: Plan | None = None,
) -> Record:
    """Work out the figures of what was observed, and judge its parts. `below` are its cylinder's other sections."""
    messages = [_unjudged(each) for each in messages if each.code not in EVALUATION_CODES]
    messages += settings.unlikely_figures()
    marked = [each for each in observations if isinstance(each, ObservedDimension)]
    findings: list[Finding] = [*evaluate_dimensions(marked, settings)]
    if threads := [each for each in observations if isinstance(each, ObservedThread)]:
        from ..models.thread.evaluation import evaluate_threads

        results, unread = evaluate_threads(threads, settings)
        findings, messages = [*results, *findings], [*messages, *unread]
    if sections := [each for each in observations if isinstance(each, ObservedSection)]:
        unmarked = settings.model_dump_json(exclude={option.key for option in options_of(HandTools)})
        known: dict[Hashable, SectionResult] | None = memory.recall(("sections", unmarked), dict) if memory else None
        together, about_relations = related(evaluate_sections(sections, settings, known=known), settings, below)
        findings, messages = [*findings, *together], [*messages, *about_relations]
    if plan:
        findings += [evaluate_part(each, plan, settings) for each in observations if isinstance(each, ObservedPart)]
    return inspected(make_record(command, source, settings, findings, dict.fromkeys(messages), plan=plan), below)


def _unjudged(message: Message) -> Message:
    """Make a note of a shape that is not round. It is a doubt only under limits, which the inspection decides."""
    return message.with_status("ok") if message.code == "parts-not-round" else message


def is_record(path: Path) -> bool:
    """Tell a stored record from a table, by its first character."""
    try:
        with path.open("rb") as file:
            return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \r\n").startswith(b"{")
    except OSError:
        return False


def check_read_alike(command: Command, before: Settings, after: Settings) -> None:
    """Refuse new settings that do not apply to a command, or under which the file would have been read differently."""
    fixed = before.pixel_keys() - ({"division_mm"} if command == "profile" else set())
    if changed := [FLAGS[key] for key in fixed if getattr(after, key) != getattr(before, key)]:
        raise UsageError(f"{min(changed)} changes how the file is read; measure the file itself again.")
    after.check_apply_to(command)


def evaluate_again(record: Record, settings: Settings, below: Sequence[Level] = ()) -> Record:
    """Evaluate a record under other settings, without its image."""
    check_read_alike(record.command, record.settings, settings)
    if not record.findings:
        return record.model_copy(update={"settings": settings})
    try:
        observations = [result.observed for result in record.findings]
        return evaluate(
            record.command, record.source, settings, observations, record.messages, below=below, plan=record.plan
        )
    except UsageError:
        raise
    except RoundscanError as error:
        return failed_record(record.command, record.source, settings, error)


def observe(
    command: Command, given: Input, settings: Settings, debug_folder: Path | None = None
) -> tuple[Sequence[Observed], list[Message]]:
    """Read a picture or a table. Return what it shows, and the messages about the whole file."""
    if given.others or settings.at_mm:
        return _observe_views(command, given, settings)
    if path := given.path:
        check_readable(path)
    is_picture = picture_format(path) is not None if path else not isinstance(given.content, TableBytes)
    if command == "profile" and is_picture:
        raise failure("not-a-table")
    is_outline = command == "thread" and path is not None and path.suffix.lower() not in PICTURE_SUFFIXES
    if is_picture or not (command == "profile" or is_outline):
        return _observe_pages(command, given, settings, Stages(debug_folder, given.memory))
    from .tables.outlines import read_outline
    from .tables.points import read_profiles

    assert isinstance(given.content, Path | TableBytes)
    if is_outline:
        return [read_outline(given.content, settings)], []
    return read_profiles(given.content, settings), []


def charts_in(given: Input, settings: Settings) -> Iterator[tuple[int, "DigitizedChart"]]:
    """Yield each chart of a file with its page's number. `observe` finds them in the input's memory afterwards."""
    from .chart.digitize import recalled_charts

    for page in given.pages(settings.page):
        page = stretched(page, settings.pixel_aspect)
        found = recalled_charts(page, settings, _viewing(page, settings, Stages(None, given.memory)))
        yield from ((page.page, chart) for chart in (*found.charts, *found.blanks))


def _observe_views(command: Command, given: Input, settings: Settings) -> tuple[Sequence[Observed], list[Message]]:
    from .stage.circles import observe_circles
    from .stage.joining import MAX_VIEWS, join_views
    from .stage.threads import observe_thread

    views = [given, *given.others]
    if len(views) != len(settings.at_mm) or len(views) > MAX_VIEWS:
        counts = f"{len(views)} and {len(settings.at_mm)}"
        raise UsageError(f"Give one --at for each picture, up to {MAX_VIEWS}; their numbers are {counts}.")
    for key in (*MARK_KEYS, "screen_diameter_mm", "second_view"):
        if key != "region_px" and getattr(settings, key):
            raise UsageError(f"{FLAGS[key]} is for a single picture; leave it out with --at.")
    for path in filter(None, (each.path for each in views)):
        check_readable(path)
    joined = join_views(views, settings)
    if command == "thread":
        return [observe_thread(joined, is_internal=settings.internal)], joined.messages
    found, messages = observe_circles(joined)
    return found, [*joined.messages, *messages]


def _observe_pages(
    command: Command, given: Input, settings: Settings, stages: Stages
) -> tuple[Sequence[Observed], list[Message]]:
    observations: list[Observed] = []
    messages: list[Message] = []
    errors: list[RoundscanError] = []
    sizes_px, front = set(), None
    for page in given.pages(settings.page):
        try:
            page = stretched(page, settings.pixel_aspect)
            found, notes = _observe_page(command, page, settings, stages)
        except UsageError:
            raise
        except Exception as error:
            log.info("Page %s was not read", page.page, exc_info=not isinstance(error, RoundscanError))
            errors.append(error if isinstance(error, RoundscanError) else unexpected(error))
            if isinstance(error, NothingFoundError) and command in ("chart", "round") and len(errors) == 1:
                errors[0] = (
                    wrong_kind(command, classify(page, settings.for_command("round"), stages, settings)) or error
                )
            messages.append(about_unread_page(page, errors[-1]))
            continue
        traces = [each for each in found if isinstance(each, ObservedSection) and each.frame]
        shows_through = False
        if front and traces:
            shows_through, about_back = front.judge_back(page, traces)
            messages += about_back
        if not shows_through:
            observations += found
            messages += [*notes, *judge_pixels(page, settings, found)]
            sizes_px.add(page.size_px)
            front = Front(page, traces)
    if not observations:
        raise min(errors, key=lambda error: isinstance(error, NothingFoundError))
    return observations, [*dict.fromkeys(messages), *judge_sizes(sizes_px, settings)]


def _observe_page(
    command: Command, page: Scan, settings: Settings, stages: Stages
) -> tuple[Sequence[Observed], list[Message]]:
    log.debug("Loaded page %s: %d × %d pixels", page.page, *page.size_px)
    check_marks(settings, CHECKED_MARKS, page.size_px)
    found, messages = _reader(command)(page, settings, _viewing(page, settings, stages))
    is_unmarked_round = command == "round" and not settings.has_circles()
    is_unmarked_round &= not any(each.code == "screen-found" for each in messages)  # An overlay has such rings.
    if is_unmarked_round and stages.recall("grid", partial(shows_grid, page, settings)):
        messages = [*messages, about_grid()]
    return found, messages


def _reader(command: Command) -> Reader:
    if command == "chart":
        from .chart.digitize import digitize

        return digitize
    if command == "inspect":
        from .plans.inspection import find_planned_parts

        return find_planned_parts
    if command == "round":
        from .round.rounds import find_rounds

        return find_rounds
    from .thread.threads import find_threads

    return find_threads


def _viewing(page: Scan, settings: Settings, stages: Stages) -> Stages:
    """Tell the stages what sets the pixels that they see."""
    camera = sha256_of(Path(settings.calibration)) if settings.calibration else None
    pixels = page.page, settings.pixel_aspect, settings.region_px, settings.tone, settings.no_labels
    stages.view = *pixels, camera, bool(settings.screen_diameter_mm), settings.material == "bright"
    return stages
