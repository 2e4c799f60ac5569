"""Relates a record's sections to each other, once each has been evaluated alone."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..base import Message, advice, doubt
from ..options.groups import BORE_PAIR_KEYS, CYLINDER_KEYS, FLAGS, PATTERN_KEYS, SectionOptions
from ..records.results import Finding, Group, SectionResult
from ..section.verdict import judge_section
from ..words import several
from .common import centre_of, judge_group
from .cylinders import Level, cylinder_of
from .hole_patterns import MIN_HOLES, patterns_of
from .walls import with_wall

MESSAGE_CODES = ("heights-mismatch", "relation-absent", "one-section")
"""Of the messages on the whole record, which each evaluation makes afresh."""


def related(
    results: Sequence[SectionResult], options: SectionOptions, *, trusted: bool
) -> tuple[list[Finding], list[Message]]:
    holders = _holders(results)
    within: dict[tuple[int, int | None], list[int]] = defaultdict(list)
    for index, (result, holder) in enumerate(zip(results, holders, strict=True)):
        if holder is not None or result.observed.boundary == "bore":
            within[result.observed.page, holder].append(index)
    results = list(results)
    groups: list[Group] = []
    for (_, holder), indices in within.items():
        outer = None if holder is None else results[holder]
        for index in indices if outer else ():
            results[index] = _against_outside(
                results[index], outer, options, is_alone=len(indices) == 1, trusted=trusted
            )
        holes = {index: results[index] for index in indices if results[index].boundary == "bore"}
        if len(holes) >= MIN_HOLES:
            groups += patterns_of(holes, outer, options)
    messages = _without_subject(
        BORE_PAIR_KEYS, "bore within a round outside", any(each.relations for each in results), options
    )
    messages += _without_subject(PATTERN_KEYS, "pattern of holes", bool(groups), options)
    cylinders, about_heights = _cylinders(results, options)
    messages += about_heights
    judged = [
        judge_group(each, [results[index] for index in each.observed.members], options, trusted=trusted)
        for each in (*groups, *cylinders)
    ]
    return [*results, *judged], messages


def _holders(results: Sequence[SectionResult]) -> list[int | None]:
    """`inside_of` counts from its page's first result."""
    first: dict[int, int] = {}
    holders = []
    for index, result in enumerate(results):
        start, inside_of = first.setdefault(result.observed.page, index), result.observed.inside_of
        holders.append(None if inside_of is None else start + inside_of)
    return holders


def _against_outside(
    inner: SectionResult, outer: SectionResult | None, options: SectionOptions, *, is_alone: bool, trusted: bool
) -> SectionResult:
    """Among several bores, only the one round the outside's centre has a wall."""
    assert outer and inner.diameter_mm
    offset = centre_of(inner) - centre_of(outer)
    figures = {"eccentricity_um": 1000 * abs(offset), "eccentricity_angle_deg": np.angle(offset, deg=True) % 360}
    inner = inner.model_copy(update=figures | {"concentricity_um": 2000 * abs(offset)})
    if not (is_alone or 2 * abs(offset) < getattr(inner.diameter_mm, "lsc", 0)):
        return inner
    inner = with_wall(inner, outer, options)
    if not any(getattr(options, key) for key in BORE_PAIR_KEYS):
        return inner
    judged = judge_section(inner, options, trusted=trusted and outer.status == "ok")
    return judged.model_copy(update={"messages": tuple(dict.fromkeys(judged.messages))})


def _without_subject(keys: Sequence[str], subject: str, is_there: bool, options: SectionOptions) -> list[Message]:
    given = [FLAGS[key] for key in keys if getattr(options, key)]
    if is_there or not given:
        return []
    return [
        doubt("relation-absent", f"There is no {subject} for {' and '.join(given)}; check the part and its limits.")
    ]


def _cylinders(results: Sequence[SectionResult], options: SectionOptions) -> tuple[list[Group], list[Message]]:
    heights_mm = options.heights_mm or [
        each.observed.height_mm for each in results if each.observed.height_mm is not None
    ]
    if not heights_mm:
        return [], _without_subject(CYLINDER_KEYS, "section at --heights", False, options)
    if len(heights_mm) != len(results):
        sections = several(len(results), "section was", "sections were")
        text = f"{sections} found, but --heights gives {len(heights_mm)}; give one height for each."
        return [], [doubt("heights-mismatch", text)]
    if len(results) == 1:
        text = "This is one section. In a batch, a part's sections are evaluated together with its highest."
        return [], [advice("one-section", text)]
    if not all(each.roundness_um for each in results):
        return [], []  # each says that it has no scale
    levels = [
        Level(height_mm, result, options, f"section {number}")
        for number, (height_mm, result) in enumerate(zip(heights_mm, results, strict=True), 1)
    ]
    return [cylinder_of(levels, range(len(results)), options)], []
