"""Relates a record's sections to each other, once each has been evaluated alone."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..base import Message, advice, doubt
from ..options.settings import Settings
from ..records.results import Finding, Group, SectionResult
from ..section.tasks import section_tasks
from .common import centre_of
from .cylinders import Level, cylinder_of
from .hole_patterns import MIN_HOLES, patterns_of
from .nesting import holders_of, sections_by_part
from .walls import with_wall


def related(
    results: Sequence[SectionResult], options: Settings, below: Sequence[Level] = ()
) -> tuple[list[Finding], list[Message]]:
    """Add the walls to the sections, and find their patterns and their cylinder.

    `below` are further sections of the same part, which other records hold.
    """
    holders, results = holders_of(results), list(results)
    held = Counter(holders)
    for index, holder in enumerate(holders):
        if holder is not None:
            results[index] = _against_outside(results[index], results[holder], options, is_alone=held[holder] == 1)
    groups: list[Group] = []
    for members in sections_by_part(results):
        holes = {index: results[index] for index in members if results[index].observed.boundary == "bore"}
        if len(holes) >= MIN_HOLES:
            first = results[members[0]]
            groups += patterns_of(holes, first if first.boundary == "outer" else None, options)
    levels, messages = levels_of(results, options, below)
    if levels:
        groups.append(cylinder_of(levels, range(len(results)), options))
    return [*results, *groups], messages


def _against_outside(inner: SectionResult, outer: SectionResult, options: Settings, *, is_alone: bool) -> SectionResult:
    """Add a bore's relations to its outer boundary. Of several bores, only one that contains the centre has a wall."""
    assert inner.diameter_mm
    offset = centre_of(inner) - centre_of(outer)
    has_wall = is_alone or 2 * abs(offset) < inner.diameter_mm.lsc
    figures = {"eccentricity_um": 1000 * abs(offset), "eccentricity_angle_deg": np.angle(offset, deg=True) % 360}
    inner = inner.model_copy(update=figures | {"concentricity_um": 2000 * abs(offset)})
    return with_wall(inner, outer, options) if has_wall else inner


def levels_of(
    results: Sequence[SectionResult], options: Settings, below: Sequence[Level] = ()
) -> tuple[list[Level], list[Message]]:
    """Return the sections that make a cylinder, those `below` first; or none, and the reason."""
    heights_mm = options.heights_mm or [
        each.observed.height_mm for each in results if each.observed.height_mm is not None
    ]
    if not heights_mm:
        return [], []
    if len(heights_mm) != len(results):
        return [], [doubt("heights-mismatch/count", sections=len(results), count=len(heights_mm))]
    if len(results) + len(below) == 1:
        return [], [advice("one-section")]
    if not all(each.roundness_um for each in results):
        return [], []  # each result already reports that it has no scale
    tasks = section_tasks([each.observed for each in results], options)
    levels = [
        Level(height_mm, result, task, f"section {len(below) + number}")
        for number, (height_mm, result, task) in enumerate(zip(heights_mm, results, tasks, strict=True), 1)
    ]
    if len({level.height_mm for level in (*below, *levels)}) < len(below) + len(levels):
        return [], [doubt("heights-mismatch/same")]
    return [*below, *levels], []
