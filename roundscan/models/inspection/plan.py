"""A plan lists what is demanded of each part. The options that give limits are shorthand for one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..options.groups import Tolerances
from ..options.settings import WRITTEN_LIMITS, Settings
from ..options.values import LimitPair, listed_limits
from ..records.results import Record
from ..standards.thread_classes import parse_spec


class Requirement(NamedTuple):
    """One characteristic as the drawing states it."""

    id: str
    kind: str
    """A key of `kinds.KINDS`."""
    lower: float | None
    upper: float | None
    written: str | None = None
    """The limits or the thread's class, as the user wrote them."""


def requirements_of(record: Record) -> list[Requirement]:
    """List what is demanded of a record's parts: by its plan, or else by its options."""
    if record.plan is None:
        return plan_of(record.settings)
    return [
        Requirement(each.id, f"planned {each.kind}", each.lower, each.upper, each.written)
        for each in record.plan.characteristics
    ]


def plan_of(settings: Settings) -> list[Requirement]:
    """Build the plan that the options stand for."""
    plan = [*_sizes(settings, "diameter_limits_mm", "diameter"), *_sizes(settings, "bore_limits_mm", "bore diameter")]
    if settings.spec:
        limits = parse_spec(settings.spec, settings.internal).limits_mm.get("pitch_diameter", (None, None))
        plan.append(Requirement("thread", "thread", *limits, settings.spec))
    plan += _numbered("pitch circle", settings.pitch_circle_limits_mm)
    plan += (Requirement(kind, kind, *limits) for kind, limits in _single_limits(settings).items() if limits)
    plan += (
        Requirement(harmonics_id(first, last), "harmonics", None, tolerance_um)
        for first, last, tolerance_um in settings.harmonic_tolerance_um
    )
    plan += _of_marks("distance", settings.distance_limits_mm, len(settings.distance_px))
    plan += _of_marks("angle", settings.angle_limits_deg, len(settings.angle_px))
    return plan


def harmonics_id(first_upr: int, last_upr: int) -> str:
    """Name the characteristic for a band of harmonics."""
    return f"harmonic {first_upr}" if first_upr == last_upr else f"harmonics {first_upr}–{last_upr}"


def _single_limits(given: Tolerances) -> dict[str, LimitPair | None]:
    def at_most(tolerance_um: float | None) -> LimitPair | None:
        return (None, tolerance_um) if tolerance_um else None

    taper_um = given.taper_tolerance_um
    return {
        "roundness": at_most(given.roundness_tolerance_um),
        "wall": given.wall_limits_mm,
        "run-out": at_most(given.runout_tolerance_um),
        "concentricity": at_most(given.concentricity_tolerance_um),
        "position": at_most(given.position_tolerance_um),
        "cylindricity": at_most(given.cylindricity_tolerance_um),
        "taper": (-taper_um, taper_um) if taper_um else None,
        "straightness of the axis": at_most(given.straightness_tolerance_um),
        "length under the head": given.length_limits_mm,
        "threaded length": given.threaded_length_limits_mm,
        "head diameter": given.head_limits_mm,
    }


def _sizes(settings: Settings, key: str, kind: str) -> list[Requirement]:
    plan = _numbered(kind, listed_limits(getattr(settings, key)))
    texts = listed_limits(getattr(settings, WRITTEN_LIMITS[key]))
    return [each._replace(written=text) for each, text in zip(plan, texts or [None] * len(plan), strict=True)]


def _numbered(kind: str, pairs: Sequence[LimitPair]) -> list[Requirement]:
    return [Requirement(f"{kind} {n}" if len(pairs) > 1 else kind, kind, *pair) for n, pair in enumerate(pairs, 1)]


def _of_marks(kind: str, pairs: Sequence[LimitPair], marks: int) -> Iterator[Requirement]:
    """Limits that are given once hold for every mark of their kind."""
    for number, pair in enumerate([*pairs] * max(marks, 1) if len(pairs) == 1 else pairs, 1):
        if pair != (None, None):
            yield Requirement(f"{kind} {number}", kind, *pair)
