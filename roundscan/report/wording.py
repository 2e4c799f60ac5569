"""A result as small tables of text. The terminal, the reports and the review page all show these."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..models.base import Message, Span
from ..models.inspection.decision import margin_of
from ..models.options.values import FilterBand
from ..models.records.checks import UNIT_SIGNS, Check, Part
from ..models.records.glance import decimals_for, limits_text, measured, unit_for
from ..models.records.label import LABEL_FIELDS, Label, LabelField
from ..models.records.results import (
    Cylinder,
    Dimension,
    Finding,
    Group,
    HolePattern,
    PlannedPart,
    Record,
    SectionResult,
    ThreadResult,
)
from ..models.records.sizes import SizeDistribution
from ..models.uncertainty.budget import Budget
from ..models.words import listing

if TYPE_CHECKING:
    from ..batch.history.steps import Step

CIRCLES = {"mcc": "Circumscribed (MCC)", "lsc": "Mean (LSC)", "mic": "Inscribed (MIC)", "mzc": "Minimum zone (MZC)"}
DISTANCE_KINDS = {
    "parallel edges": "square to two parallel edges",
    "facing edges": "square to two edges that face each other",
    "diameter": "across the middle of a round boundary",
    "chord": "a chord of a round boundary, along the marked line",
    "points": "from point to point",
}
STATUS_WORDS = {"ok": "ok", "review": "needs review", "failed": "failed"}
MAX_SPANS = 5
MAX_DETAILED = 12
"""Of many parts, so many of those that do not conform are shown in full."""
DETAIL = "· "
"""Begins the name of a check that stands under its characteristic."""
MAX_PLANNED_BUDGETS = 3
"""More would not fit on a sheet. The record has them all."""
NANO_FORM_BELOW_MM = 0.01


@dataclass(frozen=True)
class Block:
    """A small table. Without a header, the rows are pairs of a name and its value."""

    title: str
    rows: list[list[str]]
    header: tuple[str, ...] = ()

    @property
    def lines(self) -> list[list[str]]:
        """Return the header, if there is one, and the rows."""
        return [list(self.header), *self.rows] if self.header else self.rows


def spans_text(spans: Sequence[Span]) -> str:
    """List stretches of the turn in degrees."""
    texts = [f"{start:.0f}°" if round(start) == round(stop) else f"{start:.0f}–{stop:.0f}°" for start, stop in spans]
    return listing(texts, MAX_SPANS)


def message_text(message: Message) -> str:
    """Return a message's text with its places."""
    return message.text + (f" At {spans_text(message.angles_deg)}." if message.angles_deg else "")


def state_text(status: str, verdict: str | None) -> str:
    """Say whether the part conforms, and apart from that whether it was read well."""
    reading = {"ok": "read well", "review": "needs review", "failed": "not read"}[status]
    return f"{verdict}, {reading}" if verdict else reading


def form_text(result: SectionResult) -> str:
    """State a roundness as ISO 12181 does, with the reference circle and the filter."""
    if result.roundness_um is None:
        return ""
    circle = "lsc" if result.roundness_um.mzc is None else "mzc"
    unit, per_um = _form_unit(result)
    error = getattr(result.uncertainty and result.uncertainty.roundness_um, circle, None)
    figure = measured(per_um * getattr(result.roundness_um, circle), error and per_um * error, 3)
    return f"RONt {figure} {unit} ({circle.upper()}, {filter_text(result)})"


def filter_text(result: SectionResult) -> str:
    """Name the filters that a section has been through."""
    kind = "2CR" if result.filter == "2cr" else "Gaussian"
    filters = [f"{kind}, {FilterBand(result.lower_upr, result.upr)} UPR"] if result.upr else []
    if result.recorded_upr:
        filters.append(f"recorded at {FilterBand(result.recorded_lower_upr, result.recorded_upr)} UPR")
    return ", ".join(filters) or "no filter"


def _form_unit(result: SectionResult) -> tuple[str, float]:
    return ("nm", 1e3) if result.diameter_mm and result.diameter_mm.lsc < NANO_FORM_BELOW_MM else ("µm", 1.0)


def distribution_text(sizes: SizeDistribution) -> str:
    """Sum up a distribution of sizes in one line."""
    unit, per_mm = unit_for(sizes.mean_mm)
    places = decimals_for(max(sizes.standard_deviation_mm, 1e-5 * sizes.mean_mm) * per_mm, 4)
    mean, deviation, least, greatest = (
        f"{each * per_mm:.{places}f}"
        for each in (sizes.mean_mm, sizes.standard_deviation_mm, sizes.least_mm, sizes.greatest_mm)
    )
    what = "bores" if sizes.boundary == "bore" else "outsides"
    return (
        f"{sizes.count} {what}: mean {mean} {unit}, standard deviation {deviation} {unit}, from {least} to {greatest}"
    )


def list_block(record: Record) -> Block:
    """List many round results, one on each line."""
    sections = [each for each in record.results if isinstance(each, SectionResult) and each.diameter_mm]
    unit, per_mm = unit_for(record.size_distributions[0].mean_mm)
    rows = []
    for number, each in enumerate(sections, 1):
        size, error = (getattr(getattr(holder, "diameter_mm", None), "lsc", 0) for holder in (each, each.uncertainty))
        form = form_text(each).removeprefix("RONt ").partition(" (")[0] or "–"
        rows.append(
            [
                title_of(record, number),
                measured(per_mm * size, per_mm * error),
                form,
                state_text(each.status, each.verdict),
            ]
        )
    return Block("", rows, ("", f"Diameter (LSC), {unit}", "RONt (MZC)", ""))


def numbers_beside_list(record: Record) -> list[int]:
    """Return the numbers, from 1, of the findings that a list of many results does not show in full."""
    listed = {each.boundary for each in record.size_distributions}
    inner = [each for each in record.results if each.relations]
    return [
        number
        for number, each in enumerate(record.findings, 1)
        if getattr(each, "boundary", "") not in listed or (len(inner) == 1 and each is inner[0])
    ]


def title_of(record: Record, number: int) -> str:
    """Name a finding, whose `number` counts from 1."""
    result = record.findings[number - 1]
    if isinstance(result, Dimension | Group):
        name = result.name.capitalize()
    elif isinstance(result, PlannedPart):
        name = result.name
    elif isinstance(result, ThreadResult):
        name = f"Thread {result.designation or ''}".strip()
    else:
        name = "Bore" if result.boundary == "bore" else "Outside" if record.command == "round" else "Shaft"
    if len(record.findings) > 1:
        name = f"{number}. {name}"
    if getattr(result.observed, "by_hand", None):
        name += ", placed by hand"
    has_pages = any(
        each.observed.page > 1 for each in (*record.results[-1:], *record.dimensions[-1:], *record.planned_parts[-1:])
    )
    return f"{name}, page {result.observed.page}" if has_pages else name


def list_tolerances(record: Record) -> list[Block]:
    """Give the tolerances beside a list of many results: those of its one part, or of the worst few of several."""
    if len(record.parts) < 2:
        return [block for part in record.parts for block in part_blocks(record, part)]
    limits = {
        (check_name(row, row.id), f"{limits_text(row.lower, row.upper)} {UNIT_SIGNS[row.unit]}"): None
        for part in record.parts
        for row in part.characteristics
    }
    failing = [part for verdict in ("nonconforming", "undecided") for part in record.parts if part.verdict == verdict]
    details = (block for part in failing[:MAX_DETAILED] for block in part_blocks(record, part))
    return [Block("Limits", [list(row) for row in limits]), *details]


def check_name(check: Check, name: str) -> str:
    """Return a row's name with its rule."""
    remark = f" ({check.rule} rule)" if check.rule else " (no datum)" if name == "position" else ""
    return name[:1].upper() + name[1:] + remark


def characteristic_name(record: Record, identity: str) -> str:
    """Return a characteristic's id, and for one of a plan also what it is of."""
    return (
        next((each.title for each in record.plan.characteristics if each.id == identity), identity)
        if record.plan
        else identity
    )


def characteristic_lines(record: Record, part: Part) -> Iterator[tuple[str, Check]]:
    """Yield each of a part's rows with its name. Under one that sums up checks stand its worst feature's."""
    for row in part.characteristics:
        checks = [each for index in row.features[:1] for each in record.findings[index].checks if each.id == row.id]
        has_details = len(checks) > 1 if record.plan else any(each.quantity != row.id for each in checks)
        name = check_name(row, characteristic_name(record, row.id))
        yield f"{name}, worst of {len(row.features)}: no. {row.features[0] + 1}" if row.features[1:] else name, row
        yield from ((f"{DETAIL}{each.quantity}", each) for each in checks if has_details and not each.absent)


def reasons_of(part: Part) -> list[tuple[str, str]]:
    """Say why each row is undecided, and name the features that were not judged."""
    reasons = [(check_name(row, row.id), f"{row.reason}.") for row in part.characteristics if row.reason]
    numbers = listing([str(index + 1) for index in part.not_judged], MAX_SPANS)
    return [*reasons, ("Not judged for size", f"No. {numbers}.")] if numbers else reasons


def part_name(record: Record, part: Part) -> str:
    """Name one of several parts by its number and its results' numbers."""
    number = next(number for number, each in enumerate(record.parts, 1) if each is part)
    return (
        f"part {number}"
        if record.plan
        else f"part {number} (no. {listing([str(index + 1) for index in part.features], MAX_SPANS)})"
    )


def part_blocks(record: Record, part: Part) -> list[Block]:
    """Give a part's characteristics as every output shows them."""
    rows = [
        [
            name if name.startswith(DETAIL) and each.unit == "mm" else f"{name}, {UNIT_SIGNS[each.unit]}",
            measured(each.value, each.uncertainty),
            limits_text(each.lower, each.upper),
            each.verdict or "no verdict",
        ]
        for name, each in characteristic_lines(record, part)
    ]
    title = (
        "Tolerances"
        if len(record.parts) == 1 or record.plan
        else f"Tolerances of {part_name(record, part)}: {part.verdict or 'no verdict'}"
    )
    reasons = [list(each) for each in reasons_of(part)]
    return [Block(title, rows, ("", "Result", "Limits", "Verdict")), *([Block("", reasons)] if reasons else [])]


def tolerance_blocks(record: Record, index: int) -> list[Block]:
    """Give the characteristics of the part that one of the findings belongs to."""
    return [block for part in record.parts if index in part.features for block in part_blocks(record, part)]


def main_blocks(result: Finding) -> list[Block]:
    """Give a result's figures."""
    if isinstance(result, Dimension):
        value, uncertainty, unit = result.figure
        figure = [f"{result.name.capitalize()}, {unit}", measured(value, uncertainty)]
        blocks = [Block("Results", [figure], ("Dimension", "Result"))]
        blocks += [Block("", [["Kind", DISTANCE_KINDS[between]]])] if (between := result.observed.between) else []
    elif isinstance(result, PlannedPart):
        pose = result.pose
        lie = f"turned by {round(pose.turn_deg, 1) % 360:.1f}°" + (", on its other face" if pose.mirrored else "")
        blocks = [Block("", [["Pose", lie]])]
        blocks += (replace(_thread(each)[0], title=f"Thread {name}") for name, each in result.threads.items())
    elif isinstance(result, Group):
        blocks = [*_relations(result), *_members(result)]
    else:
        blocks = _section(result) if isinstance(result, SectionResult) else _thread(result)
        blocks[1:1] = _relations(result)
    return blocks


def _relations(result: Finding) -> list[Block]:
    rows = [
        [f"{each.name.capitalize()}, {UNIT_SIGNS[each.unit]}", measured(each.value, each.uncertainty)]
        for each in result.relations
        if each.value is not None
    ]
    return [Block("", rows, ("Characteristic", "Result"))] if rows else []


def _members(group: Group) -> list[Block]:
    if isinstance(group, HolePattern):
        places = decimals_for((group.relations[1].uncertainty or 0) / 2, 1)
        offsets = zip(group.observed.members, group.offsets_um, strict=True)
        rows = [[f"Result {index + 1}", f"{offset_um:.{places}f}"] for index, offset_um in offsets]
        return [Block("", rows, ("Hole", "Offset, µm"))]
    assert isinstance(group, Cylinder)
    rows = [[each.name, f"{each.height_mm:g}", measured(each.diameter_mm, None)] for each in group.sections]
    return [Block("", rows, ("Section", "Height, mm", "Mean diameter, mm"))]


def _circles(result: SectionResult) -> Block:
    errors = result.uncertainty
    unit, per_mm = unit_for(result.diameter_mm.lsc if result.diameter_mm else 1)
    form_unit, per_um = _form_unit(result)
    header = ["Circle"]
    if result.diameter_mm:
        header.append(f"Diameter, {unit}")
    if result.readings:
        header.append("To reading, µm")
    if result.roundness_um:
        header.append(f"RONt, {form_unit}")

    def figure(key: str, circle: str, factor: float, places: int) -> list[str]:
        value, error = (getattr(getattr(holder, key, None), circle, None) for holder in (result, errors))
        return [] if value is None else [measured(factor * value, error and factor * error, places)]

    rows = []
    for key, name in CIRCLES.items():
        size, form = figure("diameter_mm", key, per_mm, 6), figure("roundness_um", key, per_um, 3)
        if size or form:
            corrections = [f"{getattr(each.correction_um, key):+z.2f}" for each in result.readings[:1]]
            label = f"{name}*" if size and key == result.adjacent else name
            rows.append([label, *size, *corrections, *form])
    return Block("Results", rows, tuple(header))


def _section(result: SectionResult) -> list[Block]:
    label = [["Label", text]] if (text := label_text(result.observed.label)) else []
    if result.roundness_um is None:
        return [_circles(result)] if result.diameter_mm else [Block("", label)] if label else []
    unit, per_mm = unit_for(result.diameter_mm.lsc if result.diameter_mm else 1)
    form_unit, per_um = _form_unit(result)
    facts = []
    if result.diameter_mm and result.diameter_mm.mcc:
        facts.append(["* Adjacent circle", "decides whether the part fits"])
    for each in result.readings:
        along = "" if each.angle_deg is None else f" along {each.angle_deg:g}°"
        off = f", {each.residual_um:+z.2f} µm from the joint fit" if len(result.readings) > 1 else ""
        facts.append(["Reading", f"{each.value_mm:.8g} mm, {each.kind}{along}{off}"])
    peak, valley, rms = (per_um * (each or 0) for each in (result.peak_um, result.valley_um, result.rms_um))
    facts.append(["About the LSC", f"RONp {peak:z.2f}, RONv {valley:z.2f}, RONq {rms:.2f} {form_unit}"])
    if result.dominant_lobes:
        reach = f"; harmonics are resolved up to {result.resolved_upr}" if result.resolved_upr else ""
        facts.append(["Form", f"{result.dominant_lobes} lobes dominate{reach}"])
    for band in (each for each in result.waviness if each.upr):
        amplitude = measured(band.amplitude_um, band.uncertainty_um, 3)
        facts.append([f"{band.first_upr}–{band.last_upr} UPR", f"greatest at {band.upr}: {amplitude} µm"])
    if result.eccentricity_um is not None:
        name = "Eccentricity" if result.concentricity_um is None else "From the outside's centre"
        facts.append(
            [name, f"{result.eccentricity_um:.2f} µm towards {round(result.eccentricity_angle_deg or 0) % 360}°"]
        )
    if result.max_width_mm and not result.readings:
        least = (
            f"{result.min_width_mm * per_mm:.4f} to "
            if result.boundary == "outer" and result.min_width_mm
            else "at most "
        )
        facts.append(["Two-contact size", f"{least}{result.max_width_mm * per_mm:.4f} {unit}"])
    if result.profile.excluded_deg:
        facts.append(["Left out", spans_text(result.profile.excluded_deg)])
    if result.drawn_zone_um is not None:
        facts.append(["Instrument's zone", f"{result.drawn_zone_um:.4g} µm between the circles that it drew"])
    facts.append(["Filter", filter_text(result)])
    if result.temperature_correction_um:
        facts.append(["To 20 °C", f"{result.temperature_correction_um:+.2f} µm, included"])
    if hand := result.hand_method:
        case = f"case {hand.case}" if hand.case else "no case applies"
        if hand.diameter_mm:
            case += f": {hand.diameter_mm[result.adjacent]:.4f} ± {(hand.limit_of_error_um or 0) / 1000:.4f} mm"
        facts.append(["By hand (MI 103-76)", case + (f", q_max {hand.q_max_mm:.2f} mm" if hand.q_max_mm else "")])
        if hand.unmet_conditions:
            facts.append(["Its conditions", "not met: " + "; ".join(hand.unmet_conditions)])
        if not hand.diameter_mm:
            facts.append(["Reading to take", hand.reading_to_take])
    if group := result.size_group:
        near = "" if group.certain else "; the uncertainty reaches the next group"
        facts.append(["Size group", f"{group.group} ({group.lower_mm:.8g} to {group.upper_mm:.8g} mm){near}"])
    return [_circles(result), Block("", facts + label)]


def label_values(label: Label) -> dict[LabelField, str]:
    """Return each field that was read, as a person would type it."""
    band = label.upr and FilterBand(label.lower_upr, label.upr)
    figures = (label.magnification and f"{label.magnification:g}", label.reading_mm and f"{label.reading_mm:.8g}", band)
    values = zip(LABEL_FIELDS, (label.part, label.date, *figures), strict=True)
    return {field: str(value) for field, value in values if value}


def label_text(label: Label | None) -> str:
    """List what was read on a chart's label."""
    forms = {"part": "part {}", "date": "{}", "magnification": "×{}", "reading_mm": "{} mm", "upr": "{} UPR"}
    return ", ".join(forms[field].format(text) for field, text in label_values(label).items()) if label else ""


def _thread(result: ThreadResult) -> list[Block]:
    names = {
        "pitch_mm": "Pitch, mm", "major_diameter_mm": "Major diameter, mm", "pitch_diameter_mm": "Pitch diameter, mm",
        "virtual_pitch_diameter_mm": "Virtual pitch diameter, mm", "minor_diameter_mm": "Minor diameter, mm",
        "thread_angle_deg": "Thread angle, °", "taper": "Taper, mm/mm",
    }  # fmt: skip
    rows = [
        [name, measured(getattr(result, key), getattr(result.uncertainty, key))]
        for key, name in names.items()
        if getattr(result, key) is not None
    ]
    root = f", root radius {result.root_radius_mm:.3f}" if result.root_radius_mm else ""
    single = max(map(abs, result.pitch_errors_um), default=0)
    facts = [
        ["Half-angles", "{:.2f}° and {:.2f}°".format(*result.half_angles_deg)],
        ["Profile", f"depth {result.depth_mm:.3f}, crest width {result.crest_width_mm:.3f}{root} mm"],
        [
            "Pitch error",
            f"up to {single:.1f} µm a tooth, "
            f"{result.accumulated_pitch_error_um:.1f} µm over {result.engagement_mm:.1f} mm; {result.teeth} teeth",
        ],
    ]
    if result.shadow_correction_um is not None:
        facts.append(["Helix shadow", f"{result.shadow_correction_um:+.1f} µm on the pitch diameter, included"])
    if result.normal_to:
        facts.append(["Taper", f"1:{1 / (result.taper or 1):.1f}, profile normal to the {result.normal_to}"])
    if result.gauge_length_mm is not None:
        facts.append(["Diameters hold", f"{result.gauge_length_mm:.3f} mm from the small end"])
    if result.ovality_um is not None:
        facts.append(["Ovality", f"{result.ovality_um:.1f} µm between the two views"])
    if result.temperature_correction_um:
        facts.append(["To 20 °C", f"{result.temperature_correction_um:+.2f} µm, included"])
    return [Block("Results", rows, ("Dimension", "Result")), Block("", facts)]


def budget_block(title: str, budget: Budget, used_um: float | None = None) -> Block:
    """Give a budget as a table. Each total stands under the column that it is made from."""
    rows = [
        [
            f"{term.name} (dominant)" if term.name == budget.dominant else term.name,
            term.origin,
            "–" if term.limit_um is None else f"{term.effect_um:.3f}",
            "–" if term.contribution_um is None else f"{term.contribution_um:.3f}",
            "–" if term.share is None else f"{term.share:.0%}",
        ]
        for term in budget.terms
    ]
    by_worst_case = (used_um or budget.uncertainty_um) != budget.root_sum_square_um
    root_sum, worst_case = ("", " (used)") if by_worst_case else (" (used)", "")
    rows += [
        [f"Root sum of squares{root_sum}", "k = 2", "", f"{budget.root_sum_square_um:.3f}", ""],
        [f"Worst case{worst_case}", "limits added", f"{budget.worst_case_um:.3f}", "", ""],
    ]
    return Block(title, rows, ("Source", "Figure is", "Limit, µm", "2u, µm", "Share"))


def budget_blocks(result: Finding) -> list[Block]:
    """Give the budgets of a result's main figures. For a planned part they are those nearest to their limits."""
    if isinstance(result, PlannedPart):
        checks = sorted(
            result.checks,
            key=lambda each: margin_of(each, simple=True) / (each.uncertainty or math.inf) if each.value else math.inf,
        )
        budgets = result.budgets | {
            name: budget for name, each in result.threads.items() if (budget := each.budgets.get("pitch_diameter_mm"))
        }
        nearest = [name for name in dict.fromkeys(each.id for each in checks) if name in budgets][:MAX_PLANNED_BUDGETS]
        return [budget_block(f"Uncertainty of characteristic {name}", budgets[name]) for name in nearest]
    if isinstance(result, SectionResult):
        whole = "roundness_um.mzc" in result.budgets
        wanted = {
            f"diameter_mm.{result.adjacent if whole else 'lsc'}": "adjacent diameter" if whole else "diameter",
            f"roundness_um.{'mzc' if whole else 'lsc'}": "roundness",
        }
    else:
        wanted = {"pitch_diameter_mm": "pitch diameter", "pitch_mm": "pitch", "value_mm": "distance"}
    wanted |= {"wall_mm.least": "least wall", "position_um": "position", "cylindricity_um": "cylindricity"}
    wanted |= {"pitch_circle_mm": "pitch circle", "taper_um": "taper"}
    return [
        budget_block(f"Uncertainty of the {name}", result.budgets[key])
        for key, name in wanted.items()
        if key in result.budgets
    ]


def hand_blocks(result: Finding) -> list[Block]:
    """Show the arithmetic of the hand method, where it applies."""
    if not (isinstance(result, SectionResult) and (hand := result.hand_method) and hand.diameter_mm):
        return []
    reading_mm = result.readings[0].value_mm + (result.temperature_correction_um or 0) / 1000
    rows = [
        [
            CIRCLES[key],
            f"{reading_mm:.4f} + ({hand.circle_on_chart_mm[key]:.1f} − {hand.chord_on_chart_mm:.1f})"
            f" / {result.magnification:g}",
            f"{hand.diameter_mm[key]:.4f}",
        ]
        for key in (result.adjacent, "lsc")
    ]
    return [Block(f"By hand: MI 103-76, case {hand.case}", rows, ("Circle", "L + (circle − chord) / K", "mm"))]


def trail_block(steps: Sequence["Step"], title: str = "Audit trail") -> list[Block]:
    """Give the steps of an audit trail as a table, if there are any."""
    rows = [
        [step.time[:19].replace("T", " "), step.who or "not recorded", step.action, step.changes_text(), step.reason]
        for step in steps
    ]
    return [Block(title, rows, ("When, UTC", "Who", "Action", "Before → after", "Reason"))] if rows else []
