"""Teaching a plan on the page: the features that can be clicked, and the plan's file that the choices come to."""

from pathlib import Path

from pydantic import Field

from ..files.disk import read_small
from ..files.plans import MAX_ENTRIES, MM_PER_UNIT, PlanFile, feature_line, parsed_plan, read_plan, toml_lines
from ..models.arrays import Points
from ..models.base import Frozen
from ..models.errors import UsageError
from ..models.options.option import Changes
from ..models.plans.characteristics import PLAN_KINDS
from ..models.plans.features import lines_of
from ..models.plans.outline import sampled
from ..models.records.checks import UNIT_SIGNS
from ..models.records.plans import FeatureShape, PlanCharacteristic, PlanFeature
from .changes import Signed, check_editable
from .desk import Desk
from .folder import MAX_UPLOAD_BYTES, FolderChange, change_folder, keep, kept
from .pictures import shown_page
from .views.features import Lines, flattened

DRAWING_PX = 2000
"""A drawing is shown as a picture that is so wide or so high."""
DRAWING_MARGIN = 0.12


class TeachingRequest(Frozen):
    """What to teach on: a picture of the folder, or else a kept drawing or picture, or else the plan in use."""

    name: str = ""
    source: str = ""
    plan: str = ""
    """A kept plan to begin with, for that source."""
    changes: Changes = {}
    """The options that give the picture its scale."""


class TaughtFeature(Frozen):
    """A feature as a plan writes it."""

    name: str
    shape: FeatureShape
    written: tuple[float, ...]


class OfferedFeature(TaughtFeature):
    """A feature that can be clicked."""

    figures_mm: tuple[float, ...]
    size: str
    lines: Lines


class TaughtRow(Frozen):
    """A characteristic, with its limits as they are typed."""

    id: str
    kind: str
    of: list[str]
    datums: list[str]
    limits: str


class KindView(Frozen):
    """What a kind of characteristic needs."""

    name: str
    unit: str
    has_nominal: bool
    shapes: tuple[FeatureShape, ...]
    between: bool
    datums: str


class Teaching(Frozen):
    """A part's outline and features, with the plan's characteristics so far."""

    source: str
    """The kept drawing or picture."""
    is_drawn: bool
    unit: str
    name: str
    size_px: tuple[float, float]
    origin: tuple[float, float]
    steps: tuple[float, float]
    """A plan writes a pixel as `origin` plus its coordinates times these."""
    outline: Lines
    features: list[OfferedFeature]
    rows: list[TaughtRow]
    kinds: list[KindView]


class TaughtPlan(Signed):
    """A plan to apply to the folder."""

    source: str
    unit: str = ""
    name: str = Field(max_length=80)
    features: list[TaughtFeature] = Field(max_length=MAX_ENTRIES)
    rows: list[TaughtRow] = Field(max_length=MAX_ENTRIES)
    changes: Changes = {}
    """The folder's options that its picture was outlined with, and that its parts need too."""


def teaching(desk: Desk, wanted: TeachingRequest) -> Teaching:
    """Outline a good part or a drawing. It is copied among the folder's settings, since the plan rests on it."""
    from ..pipeline.plans.first_plan import size_text, with_all_features
    from ..pipeline.plans.loading import placed_plan

    check_editable(wanted.changes)
    settings, file = desk.workspace.setup().settings.changed(wanted.changes), _begun_plan(desk, wanted)
    with desk.lock:
        plan, source = placed_plan(file, settings)
        plan = with_all_features(plan, source)
        size_px = None if file.is_drawn else shown_page(file.source, 1, settings.pixel_aspect).size_px
    outline = sampled(plan.outline)
    margin_mm = DRAWING_MARGIN * outline.size_mm
    corner_mm = complex(outline.points.real.min() - margin_mm, outline.points.imag.max() + margin_mm)
    mm_per_px = (outline.size_mm + 2 * margin_mm) / DRAWING_PX

    def to_pixels(points_mm: Points) -> Points:
        return source.camera.to_pixels(points_mm) if source.camera else (points_mm - corner_mm).conj() / mm_per_px

    far = to_pixels(outline.points + margin_mm * (1 - 1j))
    origin = 0.5 / source.stretch.real - 0.5, 0.5 / source.stretch.imag - 0.5
    step = mm_per_px / source.mm_per_unit
    return Teaching(
        source=file.source.name,
        is_drawn=file.is_drawn,
        unit=next((name for name, size in MM_PER_UNIT.items() if size == file.mm_per_unit), ""),
        name=plan.name,
        size_px=size_px or (far.real.max(), far.imag.max()),
        origin=origin if size_px else (corner_mm.real / source.mm_per_unit, corner_mm.imag / source.mm_per_unit),
        steps=(1 / source.stretch.real, 1 / source.stretch.imag) if size_px else (step, -step),
        outline=flattened(to_pixels(each.points[[*range(len(each.points)), 0]]) for each in plan.outline),
        features=[
            OfferedFeature(
                name=name,
                size=size_text(each, plan),
                lines=flattened(map(to_pixels, lines_of(each, outline, plan.precision_mm))),
                **each.model_dump(),
            )
            for name, each in plan.features.items()
        ],
        rows=list(map(_row, plan.characteristics)),
        kinds=[
            KindView(
                name=name,
                unit="" if each.limits == "spec" else UNIT_SIGNS[each.unit],
                has_nominal=each.limits == "limits",
                shapes=each.shapes,
                between=each.between,
                datums=each.datums,
            )
            for name, each in PLAN_KINDS.items()
        ],
    )


def apply_plan(desk: Desk, taught: TaughtPlan) -> None:
    """Write a plan beside its source, and have the folder inspected by it. A plan with a fault changes nothing."""
    from ..pipeline.plans.loading import placed_plan

    check_editable(taught.changes)
    if not taught.rows:
        raise UsageError("The plan demands nothing yet; click a feature, and add a characteristic.")
    source = kept(desk, taught.source)
    file = parsed_plan(PlanFile(source.with_name("plan.toml"), _plan_text(taught, source), is_typed_in_rows=True))
    with desk.lock:
        placed_plan(file, desk.workspace.setup().settings.changed(taught.changes))
    name = keep(desk, f"{file.name}.toml", file.text.encode())
    change_folder(desk, FolderChange(plan=name, **taught.model_dump(include={"who", "reason", "changes"})))


def _begun_plan(desk: Desk, wanted: TeachingRequest) -> PlanFile:
    from ..pipeline.plans.first_plan import empty_plan

    if wanted.name or wanted.source:
        source = desk.open(wanted.name).path if wanted.name else kept(desk, wanted.source)
        file = read_plan(kept(desk, wanted.plan)) if wanted.plan else empty_plan(source)
        if file.is_drawn != empty_plan(source).is_drawn:
            raise UsageError(f"This plan rests on “{file.source.name}”; choose that file with it.")
    elif plan := desk.workspace.setup().settings.plan:
        source = (file := read_plan(Path(plan))).source
    else:
        raise UsageError("No plan is in use; choose a good part, or load a drawing.")
    file.source = kept(desk, keep(desk, source.name, read_small(source, MAX_UPLOAD_BYTES)))
    return file


def _row(each: PlanCharacteristic) -> TaughtRow:
    ends = ("" if limit is None else f"{limit:.10g}" for limit in (each.lower, each.upper))
    limits = "..".join(ends) if PLAN_KINDS[each.kind].limits == "limits" else f"{each.upper or 0:.10g}"
    return TaughtRow(
        id=each.id, kind=each.kind, of=list(each.of), datums=list(each.datums), limits=each.written or limits
    )


def _plan_text(taught: TaughtPlan, source: Path) -> str:
    head = {"format": 1, "name": taught.name.strip() or "plan"}
    head |= {"drawing" if source.suffix.lower() == ".dxf" else "picture": source.name}
    lines = [*toml_lines(head | ({"unit": taught.unit} if taught.unit else {})), "", "[features]"]
    used = {name for row in taught.rows for name in (*row.of, *row.datums)}
    lines += (
        feature_line(each.name, PlanFeature(shape=each.shape, written=each.written))
        for each in taught.features
        if each.name in used
    )
    for number, row in enumerate(taught.rows, 1):
        if row.kind not in PLAN_KINDS or not row.limits.strip().rstrip("±"):
            raise UsageError(f"Row {number} has no limits; type them, or delete the row.")
        entry = row.model_dump(exclude={"limits"}) | {PLAN_KINDS[row.kind].limits: row.limits.strip()}
        lines += ["", "[[characteristics]]", *toml_lines({key: value for key, value in entry.items() if value})]
    return "\n".join([*lines, ""])
