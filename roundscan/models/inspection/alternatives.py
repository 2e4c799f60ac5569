"""What a feature may be, other than as it was evaluated.

Whatever was removed, filtered, assumed or not seen is listed here as an alternative. The verdict holds only if it is
the same under each.
"""

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import NamedTuple

from ..base import Message, Span, advice, doubt
from ..numeric import span_length_deg
from ..options.groups import SectionOptions
from ..options.settings import Settings
from ..options.values import FilterBand
from ..plans.evaluation import evaluate_part
from ..records.plans import Plan
from ..records.results import Finding, HolePattern, PlannedPart, SectionResult, ThreadResult
from ..section.consequences import bridge_decides, spike_or_tail, variants_of
from ..section.evaluation import FEW_POINTS, evaluate_section
from ..section.interruptions import assumed_keyways, is_covered, table_gaps
from ..section.tasks import SectionTask
from ..section.unseen import MAX_GAP_DEG, has_unseen_stretch
from ..standards.thread_classes import parse_spec
from ..standards.thread_limits import Spec
from ..thread.dimensions import virtual_allowance_mm
from .kinds import FORM_KINDS, KINDS, SIZE_KINDS

MAX_HIDDEN_DEG = 40
"""Two round parts that touch hide less of each other, and a flat or a lump there would open the gap or show."""
FULLY_PASSED_CUT_OFFS = 0.3
"""Up to this fraction of its cut-off, a Gaussian or a 2CR filter passes over 93 % of a wave."""
TIP_DEPTH = 0.15
"""Of a thread's depth. A speck whose foot is this near to the crest or the root sits on it, and not on a flank."""


class Alternative(NamedTuple):
    """One other way to read a feature."""

    message: Message
    """The question that would settle it; or a note, where no answer can. Its first clause is the reason."""
    evaluate: Callable[[], Finding] | None = None
    """Gives the feature as it would then be. Without it nothing is known, so a limit may be broken."""
    kinds: Collection[str] = tuple(KINDS)
    """The characteristics that it bears on."""


def section_alternatives(result: SectionResult, task: SectionTask) -> Iterator[Alternative]:
    """Yield the alternatives of a trace, a boundary or a table's section."""
    yield from _removed(task)
    yield from _assumed(result, task)
    yield from _unseen(result, task)


def _under(task: SectionTask, **changes: object) -> Callable[[], SectionResult]:
    return partial(evaluate_section, task._replace(**changes))  # type: ignore[arg-type]


def _removed(task: SectionTask) -> Iterator[Alternative]:
    for kind, observed, places in variants_of(task.observed):
        yield Alternative(_about_anomaly(kind, places), _under(task, observed=observed))
    if keyways := assumed_keyways(task):
        kept = task.observed.model_copy(update={"interruptions": ()})
        yield Alternative(doubt("interruption-decides", keyways), _under(task, observed=kept))
    if task.borrowed_deg:
        own_deg = tuple(span for span in task.exclude_deg if span not in task.borrowed_deg)
        yield Alternative(doubt("exclusion-shared", task.borrowed_deg), _under(task, exclude_deg=own_deg))


def _about_anomaly(kind: str, places: list[Span]) -> Message:
    if kind == "dirt":
        return doubt("dirt-decides/boundary", places)
    if kind == "grain":
        return doubt("grains-decide", places)
    if kind == "tail":
        return doubt("tail-decides", places)
    return spike_or_tail(places) if kind == "unclear" else bridge_decides(places)


def _assumed(result: SectionResult, task: SectionTask) -> Iterator[Alternative]:
    observed, options = task.observed, task.options
    if options.upr is None and result.profile.unfiltered_radius_mm:
        yield Alternative(doubt("filter-decides", upr=result.upr), _under(task, keeps_waves=True))
    if task.readings and options.bore and not options.reading_kind:
        least = tuple(each._replace(kind="min-thickness") for each in task.readings)
        yield Alternative(doubt("reading-kind-decides"), _under(task, readings=least))
    if task.readings and observed.holds == "radius":
        yield Alternative(doubt("size-source-decides"), _under(task, readings=()))
    if observed.frame and any(each.code == "several-bars" for each in observed.messages):
        yield Alternative(doubt("bar-assumed"))


def _unseen(result: SectionResult, task: SectionTask) -> Iterator[Alternative]:
    observed, options = task.observed, task.options
    if has_unseen_stretch(result, options):
        yield Alternative(advice("never-seen"))
    if observed.camera and result.diameter_mm and result.diameter_mm.mcc is None:
        if options.diameter_circle != "mean":
            yield Alternative(advice("not-judged/extremes"), kinds=SIZE_KINDS)
        return
    hidden = [span for span in observed.hidden_deg if span_length_deg(span) > MAX_HIDDEN_DEG]
    gaps = [span for span in table_gaps(observed) if span_length_deg(span) > MAX_GAP_DEG]
    if unknown := [span for span in (*hidden, *gaps) if not is_covered(span, task.exclude_deg)]:
        yield Alternative(doubt("stretch-unseen", unknown), kinds=FORM_KINDS)
    if (count := len(result.profile.angle_deg)) < FEW_POINTS:
        is_mean = options.diameter_circle == "mean"
        yield Alternative(
            doubt("few-points", count=count), kinds=set(FORM_KINDS).difference(SIZE_KINDS if is_mean else ())
        )
    yield from _beyond_the_band(result, options)


def _beyond_the_band(result: SectionResult, options: SectionOptions) -> Iterator[Alternative]:
    """Yield the waves that the instrument's filter has removed, or that the data do not resolve."""
    if recorded := options.recorded_band():
        asked = FilterBand.of(options.upr)
        is_longer = (recorded.lower or 0) > ((asked and asked.lower) or 0)
        is_shorter = options.upr is not None and not (asked and asked.upper <= recorded.upper)
        kinds = FORM_KINDS if is_longer or is_shorter else SIZE_KINDS
        yield Alternative(doubt("recording-decides", band=recorded), kinds=set(kinds) - {"harmonics"})
        passed = FULLY_PASSED_CUT_OFFS * recorded.upper, (recorded.lower or 0) / FULLY_PASSED_CUT_OFFS
        if any(each.last_upr > passed[0] or each.first_upr < passed[1] for each in result.waviness):
            yield Alternative(doubt("recording-decides", band=recorded), kinds=("harmonics",))
    if any(each.last_upr > (result.resolved_upr or 0) for each in result.waviness):
        yield Alternative(advice("band-unresolved", resolved_upr=result.resolved_upr), kinds=("harmonics",))


def pattern_alternatives(pattern: HolePattern) -> Iterator[Alternative]:
    """Yield what a pattern's empty places may be."""
    for note in (each for each in pattern.messages if each.code == "hole-missing"):
        yield Alternative(note.with_status("review"), kinds=("position", "pitch circle", "bore diameter"))


def outside_alternatives() -> Iterator[Alternative]:
    """Yield what an outside that was not measured may be."""
    yield Alternative(doubt("outside-unjudged"), kinds=("roundness",))


def thread_alternatives(result: ThreadResult, settings: Settings) -> Iterator[Alternative]:
    """Yield the alternatives of a thread that has a class to meet."""
    if not settings.spec:
        return
    spec = parse_spec(settings.spec, settings.internal)
    if spec.left_hand:
        yield Alternative(doubt("hand-not-judged"), kinds=("thread",))
    for note in (each for each in result.messages if each.code == "teeth-left-out"):
        yield Alternative(note.with_status("review"), kinds=("thread",))
    if result.dirt and result.pitch_diameter_mm:
        yield Alternative(doubt("dirt-decides/outline"), partial(_with_specks, result, internal=spec.internal))
    wanted_mm = settings.engagement_mm or spec.engagement_mm or spec.standard.gauge_length_mm or spec.standard.major_mm
    wanted_mm = min(wanted_mm, result.threaded_length_mm or math.inf)
    if wanted_mm > result.engagement_mm and result.virtual_pitch_diameter_mm:
        yield Alternative(
            doubt("engagement-unseen", wanted_mm=wanted_mm, engagement_mm=result.engagement_mm),
            partial(_engaged_over, wanted_mm, result, spec),
        )


def planned_alternatives(part: PlannedPart, plan: Plan, settings: Settings) -> Iterator[Alternative]:
    """Yield the alternatives of a part that was measured by a plan, with those of its threads."""

    def with_thread(name: str, evaluate: Callable[[], Finding]) -> PlannedPart:
        return part.model_copy(update={"threads": {**part.threads, name: evaluate()}})

    if part.observed.is_cut:
        yield Alternative(advice("partly-in-view"))
    if part.specks:
        yield Alternative(
            doubt("dirt-decides/part"), partial(evaluate_part, part.observed, plan, settings, with_specks=True)
        )
    for wanted in (each for each in plan.characteristics if each.id in part.threads):
        for each in thread_alternatives(part.threads[wanted.id], settings.model_copy(update={"spec": wanted.written})):
            yield Alternative(
                each.message, each.evaluate and partial(with_thread, wanted.id, each.evaluate), ("planned thread",)
            )


def _with_specks(result: ThreadResult, *, internal: bool) -> ThreadResult:
    """Count the specks as the thread's own. Each changes the diameter that a gauge would meet it at."""
    on_flank = 1 / math.sin(math.radians(result.thread_angle_deg / 2))
    changes_mm: dict[str, float] = {}
    for speck in result.dirt:
        outward_mm = speck.size_um / (-1000 if internal else 1000)
        foot = speck.height - outward_mm / result.depth_mm
        own = {"major_diameter_mm": max(speck.height - 1, 0) * result.depth_mm}
        if foot > 1 - TIP_DEPTH:
            own["major_diameter_mm"] = outward_mm
        elif foot < TIP_DEPTH:
            own["minor_diameter_mm"] = outward_mm
        else:  # a gauge meets one flank by moving along the axis too, which takes up half
            own["virtual_pitch_diameter_mm" if speck.size_um > 0 else "pitch_diameter_mm"] = outward_mm * on_flank / 2
        changes_mm |= {key: max(change, changes_mm.get(key, 0), key=abs) for key, change in own.items()}
    known = {key: change for key, change in changes_mm.items() if getattr(result, key)}
    return result.model_copy(update={key: getattr(result, key) + change for key, change in known.items()})


def _engaged_over(length_mm: float, result: ThreadResult, spec: Spec) -> ThreadResult:
    """Carry the mean pitch error on over the teeth that do not show."""
    standard, teeth = spec.standard, (length_mm - result.engagement_mm) / result.pitch_mm

    def allowance_mm(per_tooth_mm: float) -> float:
        return virtual_allowance_mm(teeth * per_tooth_mm, 0, result.pitch_mm, standard.angle_deg)

    added_mm = allowance_mm(abs(result.pitch_mm - standard.pitch_mm))
    virtual_mm = (result.virtual_pitch_diameter_mm or 0) + (-added_mm if spec.internal else added_mm)
    error_mm = math.hypot(
        result.uncertainty.virtual_pitch_diameter_mm or 0, allowance_mm(result.image_uncertainty.pitch_mm)
    )
    uncertainty = result.uncertainty.model_copy(update={"virtual_pitch_diameter_mm": error_mm})
    return result.model_copy(update={"virtual_pitch_diameter_mm": virtual_mm, "uncertainty": uncertainty})
