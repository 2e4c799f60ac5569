"""Decisions: tolerances by ISO 14253-1:2013, and size groups."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

from ..base import Frozen, Message, advice

Verdict = Literal["conforming", "undecided", "nonconforming"]
SizeRule = Literal["envelope", "two-point"]
UNIT_SIGNS = {"mm": "mm", "um": "µm", "deg": "°"}
"""How a check's unit is printed."""


class Check(Frozen):
    """One dimension against its limits. There is no verdict on a result that needs review."""

    quantity: str
    unit: Literal["mm", "um", "deg"]
    value: float | None
    uncertainty: float | None
    lower: float | None
    upper: float | None
    verdict: Verdict | None = None
    nominal: float | None = None
    rule: SizeRule | None = None
    """For a size: what its limits were taken to mean."""


class SizeGroup(Frozen):
    group: int
    """Counted from 1; 0 or less lies below the first group."""
    lower_mm: float
    upper_mm: float
    certain: bool
    """Whether the whole uncertainty interval lies in the group."""
    group_by_reading: int | None


def decide(check: Check, *, simple: bool) -> Verdict:
    if check.value is None:
        return "undecided"
    guard = 0.0 if simple else check.uncertainty or 0.0
    lower = -math.inf if check.lower is None else check.lower
    upper = math.inf if check.upper is None else check.upper
    margin = round(min(check.value - lower, upper - check.value), 12)
    return "conforming" if margin >= guard else "nonconforming" if margin < -guard else "undecided"


def overall(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    given = [verdict for verdict in verdicts if verdict]
    return max(given, key=("conforming", "undecided", "nonconforming").index, default=None)


def judge(checks: Sequence[Check], *, trusted: bool, simple: bool) -> tuple[tuple[Check, ...], list[Message]]:
    messages = []
    for check in checks:
        if check.value is None:
            text = f"The {check.quantity} is not known, so it cannot be held against its limits."
            messages.append(advice("not-judged", text))
        elif check.upper is not None and (check.lower is not None or check.unit == "um"):
            fraction = (check.uncertainty or 0) / (check.upper - (check.lower or 0))
            if fraction > 1 / 3:
                text = (
                    f"The uncertainty of the {check.quantity} is {fraction:.0%} of its tolerance, over a third; "
                    "see --budget for the term to reduce."
                )
                messages.append(advice("uncertainty-large", text))
    if trusted:
        checks = [check.model_copy(update={"verdict": decide(check, simple=simple)}) for check in checks]
    return tuple(checks), messages


def about_guard_band(checks: Sequence[Check], *, is_known: bool, simple: bool) -> list[Message]:
    if is_known or simple or not checks:
        return []
    text = (
        "The points' uncertainty is not known, so the verdict has no guard band and holds up to the very limit; "
        "give --instrument-error."
    )
    return [advice("no-guard-band", text)]


def size_group(
    diameter_mm: float, uncertainty_mm: float, reading_mm: float | None, start_mm: float, width_um: float
) -> SizeGroup:
    width_mm = width_um / 1000

    def number(size_mm: float) -> int:
        return math.floor(round((size_mm - start_mm) / width_mm, 9)) + 1

    group = number(diameter_mm)
    return SizeGroup(
        group=group,
        lower_mm=start_mm + (group - 1) * width_mm,
        upper_mm=start_mm + group * width_mm,
        certain=number(diameter_mm - uncertainty_mm) == number(diameter_mm + uncertainty_mm),
        group_by_reading=None if reading_mm is None else number(reading_mm),
    )
