"""Gives every verdict: for charts, tables, pictures and threads alike."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from ..base import Message, advice, worst
from ..options.settings import Settings
from ..records.checks import VERDICTS, Characteristic, Check, Part, overall
from ..records.results import Finding, Group, Record, SectionResult, make_record
from ..relations.cylinders import Level
from ..relations.evaluation import levels_of
from ..relations.nesting import holders_of
from ..section.tasks import section_tasks
from .binding import BoundPart, bind
from .checking import Checks, Context, checks_of, contests_of
from .decision import margin_of, size_group
from .kinds import KINDS, SIZE_KINDS
from .notes import about_binding, about_checks, about_departures, about_units, about_unmeasured, reason_for
from .plan import Requirement, requirements_of

IsAnswered = Callable[[Message, Finding | None], bool]
"""Tells whether a person has answered a doubt about a finding, or about the whole record."""
IN_REVIEW = "It awaits review"


def inspected(record: Record, below: Sequence[Level] = (), is_answered: IsAnswered = lambda *_: False) -> Record:
    """Hold each part of a record against the plan that its settings stand for.

    Every characteristic gets a row for every part, and a part conforms only when every row does. A row is undecided
    if it has no value, if its uncertainty reaches across a limit, or if an alternative would change its verdict.

    Args:
        record: With its figures. It may have been inspected before, under the same settings.
        below: Further sections of its cylinder, which other records hold.
        is_answered: Rules out the alternatives that a person has settled.
    """
    settings, plan = record.settings, requirements_of(record)
    if not (record.findings and (plan or settings.group_start_mm)):
        return record
    judges_sections = any(
        each.kind in (*SIZE_KINDS, "roundness", "harmonics") or KINDS[each.kind].is_relation for each in plan
    )
    unmeasured = about_unmeasured(record) if judges_sections or record.plan else []
    # A part that was not measured keeps the file from conforming, but says nothing against the other parts.
    is_trusted = not _open_doubts(record.messages, unmeasured)
    messages = _with_questions(record.messages, (_settled(each, None, is_answered) for each in unmeasured))
    context, findings, parts = _context_of(record, below), list(record.findings), []
    for bound in bind(plan, record):
        judged, part = _inspected_part(bound, context, is_answered, is_trusted=is_trusted)
        for index, finding in judged.items():
            findings[index] = _sorted_by_size(finding, settings, is_trusted=is_trusted)
        parts += [part] if part.characteristics else []
    return make_record(record.command, record.source, settings, findings, messages, parts, record.plan)


def _context_of(record: Record, below: Sequence[Level]) -> Context:
    sections, settings = [each for each in record.results if isinstance(each, SectionResult)], record.settings
    tasks = section_tasks([each.observed for each in sections], settings) if sections else []
    levels = levels_of(sections, settings, below)[0] if record.cylinder else []
    return Context(settings, tasks, holders_of(sections), levels, record.plan)


def _inspected_part(
    part: BoundPart, context: Context, is_answered: IsAnswered, *, is_trusted: bool
) -> tuple[dict[int, Finding], Part]:
    """Return the part's features with their checks and messages, and the part's rows."""
    settings = context.settings
    checks, questions = _under_alternatives(part, context, is_answered)
    notes: dict[int, list[Message]] = defaultdict(list)
    for index, message in about_binding(part):
        notes[index].append(message)
    for (requirement, index), own in checks.items():
        feature = part.features[index]
        said = about_checks(feature, requirement, own, settings)
        questions[index] += (each for each in said if each.status != "ok")  # a missing feature, which spoils no other
        notes[index] += (each for each in said if each.status == "ok")
        notes[index] += about_units(feature, requirement) if not all(each.absent for each in own) else []

    messages = {index: dict.fromkeys([*each.messages, *notes[index]]) for index, each in part.features.items()}
    in_doubt = {index for index, own in messages.items() if not is_trusted or _open_doubts(own, questions[index])}
    by_feature: dict[int, list[Check]] = defaultdict(list)
    for (requirement, index), own in checks.items():
        rests_on_all = KINDS[requirement.kind].is_relation or isinstance(part.features[index], Group)
        if index in in_doubt or (in_doubt and rests_on_all):
            own[:] = (each.model_copy(update={"verdict": None}) for each in own)
        by_feature[index] += own

    features = {}
    for index, feature in part.features.items():
        own_messages = _with_questions(messages[index], questions[index])
        status, verdict = worst(each.status for each in own_messages), overall(it.verdict for it in by_feature[index])
        verdict = "undecided" if verdict == "conforming" and status != "ok" else verdict
        judgement = {"messages": own_messages, "status": status, "checks": tuple(by_feature[index]), "verdict": verdict}
        features[index] = feature.model_copy(update=judgement)
    rows = tuple(_row(each, checks, simple=settings.simple_acceptance) for each in part.bindings)
    is_settled = is_trusted and all(each.status == "ok" for each in features.values())
    verdict = overall([*(row.verdict for row in rows), "conforming" if is_settled else "undecided"])
    assert verdict
    return features, Part(verdict=verdict, characteristics=rows, features=tuple(features), not_judged=part.not_judged)


def _under_alternatives(
    part: BoundPart, context: Context, is_answered: IsAnswered
) -> tuple[Checks, dict[int, list[Message]]]:
    """Return the checks, undecided where an alternative differs, and the questions that this raises."""
    checks = checks_of(part, context.settings)
    questions: dict[int, list[Message]] = defaultdict(list)
    standing = []
    for contest in list(contests_of(part, checks, context)):
        message = _settled(contest.message, part.features[contest.feature], is_answered)
        if message is contest.message:
            standing.append(contest)
        else:
            questions[contest.feature].append(message)
    reasons = {id(check): each.message.text for each in standing for own in each.checks.values() for check in own}
    checks = {key: [_undecided(each, reasons.get(id(each))) for each in own] for key, own in checks.items()}
    # Nobody need answer for a part that fails whatever the answer.
    fails = any(check.verdict == "nonconforming" for own in checks.values() for check in own)
    for index, message, _ in standing:
        if not fails or _open_doubts(part.features[index].messages) & {message.code}:
            questions[index].append(message)
    for index, feature in part.features.items():
        questions[index] += (_settled(each, feature, is_answered) for each in about_departures(feature, fails=fails))
    return checks, questions


def _undecided(check: Check, why: str | None) -> Check:
    if why:
        return check.model_copy(update={"verdict": "undecided", "reason": why.partition(";")[0]})
    return check.model_copy(update={"reason": reason_for(check)}) if check.verdict == "undecided" else check


def _row(requirement: Requirement, checks: Checks, *, simple: bool) -> Characteristic:
    """Sum up a requirement's checks on all of its features by the worst."""

    def rank(check: Check) -> tuple[int, float]:
        return -VERDICTS.index(check.verdict or "undecided"), margin_of(check, simple=simple)

    own = {index: each for (other, index), each in checks.items() if other == requirement and each}
    features = sorted(own, key=lambda index: min(map(rank, own[index])))
    first, deciding = own[features[0]][0], min(own[features[0]], key=rank)
    shown = first if first.verdict == deciding.verdict or requirement.kind.endswith("thread") else deciding
    reason = deciding.reason if deciding.verdict else deciding.reason or IN_REVIEW
    if deciding.verdict == "nonconforming" and shown is not deciding and shown.verdict != "nonconforming":
        reason = f"The {deciding.quantity} is outside its limits"
    return Characteristic(
        **dict(shown)
        | {"lower": requirement.lower, "upper": requirement.upper, "verdict": deciding.verdict or "undecided"}
        | {"reason": reason, "features": [index for index in features if not own[index][0].absent]}
    )


def _settled(message: Message, finding: Finding | None, is_answered: IsAnswered) -> Message:
    is_settled = message.status == "review" and is_answered(message, finding)
    return message.model_copy(update={"status": "ok"}) if is_settled else message


def _open_doubts(messages: Iterable[Message], besides: Iterable[Message] = ()) -> set[str]:
    return {each.code for each in messages if each.status != "ok"} - {each.code for each in besides}


def _with_questions(messages: Iterable[Message], questions: Iterable[Message]) -> tuple[Message, ...]:
    """Add the questions. Each doubt takes the place of an earlier message with its code."""
    questions = list(questions)
    replaced = {each.code for each in questions} - {"not-judged"}
    return tuple(dict.fromkeys([*(each for each in messages if each.code not in replaced), *questions]))


def _sorted_by_size(finding: Finding, settings: Settings, *, is_trusted: bool) -> Finding:
    start_mm, width_um = settings.group_start_mm, settings.group_width_um
    if not (start_mm and width_um and isinstance(finding, SectionResult)):
        return finding
    adjacent_mm = getattr(finding.diameter_mm, finding.adjacent, None)
    if not (adjacent_mm and is_trusted and finding.status == "ok"):
        return finding.model_copy(update={"size_group": None})
    error_mm = getattr(finding.uncertainty and finding.uncertainty.diameter_mm, finding.adjacent, None) or 0.0
    reading_mm = finding.readings[0].value_mm if finding.readings else finding.max_width_mm
    group, messages = size_group(adjacent_mm, error_mm, reading_mm, start_mm, width_um), finding.messages
    if group.group_by_reading not in (None, group.group):
        messages = _with_questions(
            messages, [advice("group-differs", group_by_reading=group.group_by_reading, group=group.group)]
        )
    return finding.model_copy(update={"size_group": group, "messages": messages})
