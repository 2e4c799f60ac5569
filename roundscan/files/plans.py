"""Reads an inspection plan's TOML file, and names the line of whatever is wrong in it."""

import difflib
import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import AllowInfNan, Strict, TypeAdapter, ValidationError

from ..messages import wording
from ..models.errors import RoundscanError, UsageError, failure
from ..models.options.settings import explain
from ..models.options.values import AngleLimits, SmallSize, ThreadClass, WideLimits
from ..models.plans.characteristics import PLAN_KINDS, PlanKind
from ..models.records.plans import FeatureShape, PlanCharacteristic, PlanFeature
from ..models.standards.thread_classes import parse_spec
from .disk import check_readable, printable
from .toml_files import parse_toml, toml_text

MAX_PLAN_BYTES = 1_000_000
MAX_ENTRIES = 500
"""Of features, and of characteristics."""
MM_PER_UNIT = {"mm": 1.0, "in": 25.4, "cm": 10.0, "m": 1000.0, "um": 0.001}
PLAN_KEYS = ("format", "name", "drawing", "picture", "unit", "features", "characteristics")
_FIGURES = TypeAdapter(tuple[Annotated[float, Strict(), AllowInfNan(False)], ...])
_LIMITS: dict[str, TypeAdapter[Any]] = {
    "mm": TypeAdapter(WideLimits),
    "deg": TypeAdapter(AngleLimits),
    "um": TypeAdapter(SmallSize),
    "spec": TypeAdapter(ThreadClass),
}


@dataclass
class PlanFile:
    """A plan as it is written, before its features are found on its outline."""

    path: Path
    text: str
    name: str = ""
    source: Path = field(default_factory=Path)
    """The drawing, or the picture of a good part."""
    is_drawn: bool = True
    mm_per_unit: float | None = None
    """For a drawing that states no unit, or a wrong one."""
    features: dict[str, PlanFeature] = field(default_factory=dict)
    characteristics: list[PlanCharacteristic] = field(default_factory=list)
    is_typed_in_rows: bool = False
    """Whether it was written from the page's table, whose user has never seen its lines."""

    def fault(self, cause: str, key: str = "", entry: int | None = None) -> RoundscanError:
        """Make an error that names the line of `key`, within the characteristic `entry` if that is given."""
        if self.is_typed_in_rows:
            return UsageError(cause if entry is None else f"Row {entry + 1}: {cause}")
        lines, first = self.text.split("\n"), 0
        starts = [number for number, line in enumerate(lines) if re.match(r"\s*\[\[\s*characteristics", line)]
        if entry is not None and entry < len(starts):
            first = starts[entry]
            lines = lines[: [*starts, len(lines)][entry + 1]]
        assigns = re.compile(rf"""\s*(\[\s*features\.)?["']?{re.escape(key)}["']?\s*[=.\]]""")
        line = next((number for number in range(first, len(lines)) if key and assigns.match(lines[number])), first)
        return failure("bad-plan/line", name=printable(self.path.name), line=line + 1, cause=cause)


def read_plan(path: Path) -> PlanFile:
    """Read a plan, and check all that does not need its outline."""
    check_readable(path)
    if path.stat().st_size > MAX_PLAN_BYTES:
        raise failure("too-large/text", path=printable(path), limit_mb=MAX_PLAN_BYTES // 10**6)
    return parsed_plan(PlanFile(path, toml_text(path)))


def parsed_plan(plan: PlanFile) -> PlanFile:
    """Fill in a plan from its text."""
    path = plan.path
    values = parse_toml(plan.text, path)
    if isinstance(version := values.get("format", 1), int) and version > 1:
        raise failure("newer-format/stored", path=printable(path), version=version)
    _check_keys(values, PLAN_KEYS, plan)
    _read_source(values, plan)
    features, entries = values.get("features", {}), values.get("characteristics", [])
    if not (isinstance(features, dict) and isinstance(entries, list) and entries):
        raise plan.fault(wording("bad-plan/empty"), "characteristics")
    if max(len(features), len(entries)) > MAX_ENTRIES:
        raise plan.fault(wording("bad-plan/too-many", limit=MAX_ENTRIES))
    plan.features = {name: _feature(name, entry, plan) for name, entry in features.items()}
    for number, entry in enumerate(entries):
        plan.characteristics.append(_characteristic(entry if isinstance(entry, dict) else {}, number, plan))
    return plan


def toml_lines(values: Mapping[str, object]) -> Iterator[str]:
    """Write texts, figures and lists of them as a plan's lines. JSON's notation for these is valid TOML."""
    return (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items())


def feature_line(name: str, feature: PlanFeature) -> str:
    """Write a feature as a line of a plan."""
    key = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)
    return f"{key} = {{ {feature.shape} = [{', '.join(f'{each:z.10g}' for each in feature.written)}] }}"


def _unknown(what: str, name: object, known: Collection[str]) -> str:
    like = difflib.get_close_matches(str(name).lower(), known, 1)
    key = "bad-plan/misspelt" if like else "bad-plan/unknown"
    return wording(key, what=what, name=name, known=like[0] if like else ", ".join(known) or "none")


def _check_keys(values: Mapping[str, object], known: Collection[str], plan: PlanFile, entry: int | None = None) -> None:
    for key in (key for key in values if key not in known):
        raise plan.fault(_unknown("key", key, known), key, entry)


def _read_source(values: Mapping[str, object], plan: PlanFile) -> None:
    sources = [each for key in ("drawing", "picture") if isinstance(each := values.get(key), str)]
    if len(sources) != 1:
        raise plan.fault(wording("bad-plan/source"), "picture")
    if (unit := values.get("unit")) is not None and str(unit) not in MM_PER_UNIT:
        raise plan.fault(_unknown("unit", unit, MM_PER_UNIT), "unit")
    plan.name, plan.is_drawn = str(values.get("name") or printable(plan.path.stem)), "drawing" in values
    plan.source, plan.mm_per_unit = plan.path.parent / sources[0].replace("\\", "/"), MM_PER_UNIT.get(str(unit))


def _feature(name: str, entry: object, plan: PlanFile) -> PlanFeature:
    (shape, figures), *others = entry.items() if isinstance(entry, dict) and entry else [("", ())]
    try:
        figures = _FIGURES.validate_python(figures)
    except ValidationError:
        figures = ()
    is_sound = (
        len(figures) == 3 and figures[2] > 0 if shape == "circle" else len(figures) == 4 and figures[:2] != figures[2:]
    )
    if others or shape not in get_args(FeatureShape) or not is_sound:
        raise plan.fault(wording("bad-plan/feature", name=name), name)
    return PlanFeature.model_validate({"shape": shape, "written": figures})


def _characteristic(entry: Mapping[str, Any], number: int, plan: PlanFile) -> PlanCharacteristic:
    name = str(entry.get("kind", "")).strip().lower().replace("-", "")
    if name not in PLAN_KINDS:
        raise plan.fault(_unknown("kind", entry.get("kind", ""), PLAN_KINDS), "kind", number)
    kind, identity = PLAN_KINDS[name], str(entry.get("id", number + 1)).strip()
    keys = ["id", "kind", kind.limits, *(["of"] if kind.shapes else []), *(["datums"] if kind.datums != "none" else [])]
    _check_keys(entry, keys, plan, number)
    if not identity or any(each.id == identity for each in plan.characteristics):
        raise plan.fault(wording("bad-plan/same-id", id=identity), "id", number)
    of, datums = (_names(entry, key, number, plan) for key in ("of", "datums"))
    count_fits = len(of) == 2 if kind.between else len(of) == 1 if name == "thread" else bool(of) == bool(kind.shapes)
    if not count_fits or any(plan.features[each].shape not in kind.shapes for each in of):
        wanted = f"{'two different features, each ' * kind.between}a {' or a '.join(kind.shapes)}"
        raise plan.fault(wording("bad-plan/of", kind=name, wanted=wanted), "of", number)
    shapes = [plan.features[each].shape for each in datums]
    if kind.datums == "a circle" and (shapes != ["circle"] or datums[0] in of):
        raise plan.fault(wording("bad-plan/datum-circle"), "datums", number)
    if kind.datums == "a frame" and (len(datums) not in (0, 2) or "thread" in shapes):
        raise plan.fault(wording("bad-plan/no-frame"), "datums", number)
    lower, upper, written = _limits(entry, kind, number, plan)
    return PlanCharacteristic(id=identity, kind=name, of=of, datums=datums, lower=lower, upper=upper, written=written)


def _names(entry: Mapping[str, Any], key: str, number: int, plan: PlanFile) -> tuple[str, ...]:
    given = entry.get(key, [])
    names = tuple(dict.fromkeys(map(str, given if isinstance(given, list) else [given])))
    for name in (name for name in names if name not in plan.features):
        raise plan.fault(_unknown("feature", name, plan.features), key, number)
    return names


def _limits(
    entry: Mapping[str, Any], kind: PlanKind, number: int, plan: PlanFile
) -> tuple[float | None, float | None, str | None]:
    if (given := entry.get(kind.limits)) is None:
        raise plan.fault(wording("bad-plan/no-limits", key=kind.limits), "kind", number)
    try:
        limits = _LIMITS["spec" if kind.limits == "spec" else kind.unit].validate_python(given)
    except ValidationError as error:
        raise plan.fault(f"{kind.limits}: {explain(error, {})}", kind.limits, number) from None
    if kind.limits == "spec":
        return *parse_spec(limits, False).limits_mm.get("pitch_diameter", (None, None)), limits
    lower, upper = (None, limits) if kind.limits == "tolerance_um" else limits
    if lower is None and upper is None:
        raise plan.fault(wording("bad-plan/no-limits", key=kind.limits), kind.limits, number)
    return lower, upper, given if isinstance(given, str) else None
