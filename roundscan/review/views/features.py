"""What is drawn on a picture: each feature's lines, value and verdict."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...batch.results.figures import figures_of
from ...models.arrays import Points
from ...models.base import Frozen, Point
from ...models.plans.features import lines_of
from ...models.plans.outline import sampled
from ...models.records.checks import VERDICTS, Check, Verdict
from ...models.records.results import Cylinder, Dimension, Finding, Group, PlannedPart, Record, SectionResult
from ...report.figures.overlay import Overlay, label_place
from ...report.part_tables import common_size_mm, figure_texts

Lines = list[list[float]]
"""Each line is x, y, x, y… in the page's pixels."""


class Feature(Frozen):
    """Something on the picture that can be chosen."""

    result: int
    """The index of its finding."""
    characteristic: str
    """Its `id` in a plan, where one finding has many."""
    text: str
    verdict: Verdict | None
    lines: Lines
    at: Point
    """What its label points to."""
    is_closed: bool
    """Whether its lines go round something, which a click inside then chooses."""


def flattened(lines: Iterable[Points]) -> Lines:
    """Convert lines x + iy to what the page draws."""
    return [np.c_[line.real, line.imag].round(1).ravel().tolist() for line in lines]


def layers_of(overlay: Overlay) -> dict[str, Lines]:
    """Return an overlay's lines by their role."""
    return {name: flattened(lines) for name, lines in vars(overlay).items() if lines}


def features_of(record: Record, index: int, overlay: Overlay) -> Iterator[Feature]:
    """Yield the features of one finding: itself, or each characteristic of a planned part."""
    finding = record.findings[index]
    if isinstance(finding, PlannedPart):
        yield from _planned(record, index, finding)
    elif not isinstance(finding, Cylinder) and (
        lines := overlay.relations if isinstance(finding, Group) else overlay.found
    ):
        is_section = isinstance(finding, SectionResult)
        points = np.concatenate(lines)
        at = (
            points[(points.imag - points.real).argmin()]
            if is_section
            else label_place(finding, overlay, among_bores=False)
        )
        yield Feature(
            result=index,
            characteristic="",
            text=" · ".join(_label(each, common_size_mm(record)) for each in _telling(finding)) or str(index + 1),
            verdict=finding.verdict,
            lines=flattened(lines),
            at=(at.real, at.imag),
            is_closed=is_section,
        )


def _telling(finding: Finding) -> list[Check]:
    """Choose the figures for a label: the size, and the worst other one if that does not conform or is a chart's."""
    figures = [each for each in figures_of(finding) if each.value is not None]
    figures.sort(key=lambda each: -VERDICTS.index(each.verdict or "conforming"))
    if isinstance(finding, Dimension):
        return figures[:1]
    name = (
        "diameter"
        if isinstance(finding, SectionResult)
        else "pitch circle"
        if isinstance(finding, Group)
        else "pitch diameter"
    )
    sizes = [each for each in figures if name in each.quantity][:1]
    if finding.verdict and not any(each.verdict for each in sizes):  # Its sign must not stand beside an unjudged size.
        return [each for each in figures if each.verdict][:1] or sizes
    is_chart = getattr(finding.observed, "frame", None) is not None
    others = [
        each
        for each in figures
        if name not in each.quantity and (each.verdict in VERDICTS[1:] or (is_chart and each.quantity == "roundness"))
    ]
    others = [each for each in others if not (sizes and each.id and each.id == sizes[0].id)]
    return sizes + others[:1] or figures[:1]


def _label(check: Check, size_mm: float | None = None) -> str:
    value, _, unit = figure_texts(check, size_mm)
    is_size = "diameter" in check.quantity and not any(
        word in check.quantity for word in ("pitch", "major", "minor", "head")
    )
    name = "⌀" if is_size else "" if check.quantity.startswith(("distance", "angle")) else f"{check.quantity} "
    return f"{name}{value}{'' if unit == '°' else ' '}{unit}" if value else f"{check.quantity}: no value"


def _planned(record: Record, index: int, finding: PlannedPart) -> Iterator[Feature]:
    assert record.plan
    plan, camera = record.plan, finding.observed.camera
    named = {each.id: each.of for each in plan.characteristics}
    for row in (row for part in record.parts if index in part.features for row in part.characteristics):
        features = (plan.features[name] for name in named[row.id])
        lines = [line for each in features for line in lines_of(each, sampled(plan.outline), plan.precision_mm)]
        at = camera.to_pixels(np.array([complex(*finding.places_mm[row.id])]))[0]
        yield Feature(
            result=index,
            characteristic=row.id,
            text=f"{row.id}: {_label(row)}",
            verdict=row.verdict,
            lines=flattened(camera.to_pixels(finding.pose.to_picture(each)) for each in lines),
            at=(at.real, at.imag),
            is_closed=len(named[row.id]) == 1 and plan.features[named[row.id][0]].shape == "circle",
        )
