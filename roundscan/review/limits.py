"""The limits that are typed in a row of a part's table, as changes of the options that hold them."""

from ..models.base import Frozen
from ..models.errors import UsageError
from ..models.inspection.binding import BY_NEAREST, bind
from ..models.inspection.plan import plan_of
from ..models.options.groups import OPTIONS
from ..models.options.option import Changes
from ..models.options.settings import Settings
from ..models.records.results import Record
from ..report.part_tables import LIMIT_OPTIONS

MARKS_OF = {"distance": "distance_px", "angle": "angle_px"}
NO_LIMITS = ".."
_OPTIONS = {option.key: option for option in OPTIONS}


class RowLimits(Frozen):
    """One row's limits."""

    kind: str
    number: int | None
    """Which of its option's several limits, counted from 1, or None if it has none yet."""
    text: str
    results: tuple[int, ...] = ()
    """The indices of the findings that the row is about."""


def takes_limits(kind: str, command: str) -> bool:
    """Tell whether an option gives limits to this kind of row on this kind of picture. A thread's taper has none."""
    return kind in LIMIT_OPTIONS and _OPTIONS[LIMIT_OPTIONS[kind]].serves(command)


def typed_limits(settings: Settings, kind: str, number: int | None) -> str:
    """Return a row's limits as they were typed."""
    texts = _texts(settings, kind)
    text = texts[number - 1] if number and number <= len(texts) else ""
    return "" if text == NO_LIMITS else text


def with_limits(settings: Settings, row: RowLimits) -> Changes:
    """Return the change that gives one row its limits, and keeps those of the others."""
    if row.kind not in LIMIT_OPTIONS:
        raise UsageError("That row takes no limits.")
    option, texts = _OPTIONS[LIMIT_OPTIONS[row.kind]], _texts(settings, row.kind)
    text = row.text.strip() or (NO_LIMITS if row.kind in MARKS_OF else "")
    if not (option.repeats or option.joins):
        return {option.key: text or None}
    place = len(texts) if row.number is None else row.number - 1
    texts[place : place + 1] = filter(None, [text])
    if all(each == NO_LIMITS for each in texts):
        return {option.key: None}
    return {option.key: "; ".join(texts) if option.joins else texts}


def check_stay_in_row(row: RowLimits, before: Settings, after: Settings, record: Record) -> None:
    """Refuse limits of size that would go to another feature, since each takes those that are nearest to it."""
    if row.kind not in BY_NEAREST or not (row.text.strip() and row.results):
        return
    plan = plan_of(after)
    own = [each for each in plan if each.kind == row.kind]
    typed = own[min(row.number or len(_texts(before, row.kind)) + 1, len(own)) - 1]
    bindings = (each for part in bind(plan, record) for each in part.bindings.items())
    held = {index for requirement, indices in bindings if requirement.id == typed.id for index in indices}
    if held and held.isdisjoint(row.results):
        raise UsageError(
            "These limits are nearer to another feature's size, and would be held against that one. Check them, or "
            "give that feature its own limits first. A plan can tie limits to any feature."
        )


def _texts(settings: Settings, kind: str) -> list[str]:
    """List an option's limits. Those that were given once for several marks are repeated for each."""
    texts = next(iter(settings.as_typed({LIMIT_OPTIONS[kind]}).values()), [])
    if kind in MARKS_OF and len(texts) < 2:
        return (texts or [NO_LIMITS]) * max(len(getattr(settings, MARKS_OF[kind])), 1)
    return texts
