"""Sorts a record's findings into parts, and binds each requirement to the features that it is meant for."""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..records.results import Cylinder, Dimension, Finding, HolePattern, Record, SectionResult, ThreadResult
from ..relations.common import centre_of
from ..relations.hole_patterns import runs_of_like
from ..relations.nesting import sections_by_part
from .kinds import KINDS, SIZE_KINDS
from .plan import Requirement

PLAINLY_DIFFERENT = 1.25
"""One size over another. A worn or a wrong drill is nearer than this, so such a hole stays with its group."""
BY_NEAREST = (*SIZE_KINDS, "pitch circle")
"""The kinds whose limits go to the features that are nearest to them in size."""

Features = Mapping[int, Finding]
"""By their indices among the record's findings."""
Bindings = dict[Requirement, list[int]]
"""The features that each requirement is held against. There is none where the part lacks them."""


class BoundPart(NamedTuple):
    features: Features
    bindings: Bindings
    """In the plan's order."""
    not_judged: list[int]
    """The holes and cores that no limits of size took, and the patterns that no limits of a pitch circle took."""


def bind(plan: Sequence[Requirement], record: Record) -> list[BoundPart]:
    """Bind every requirement of the plan to every part.

    There are two exceptions. Where parts of several sizes have limits of their own, each leaves those of the others.
    And the limits of a mark hold only for the part that the mark is on.
    """
    if record.settings.bore and not record.settings.bore_limits_mm:  # a chart of a bore has no other diameter
        plan = [each._replace(kind="bore diameter") if each.kind == "diameter" else each for each in plan]
    parts = features_by_part(record)
    claims = [_claimed_by(features, plan) for features in parts]
    claimed = {requirement for claim in claims for requirement in claim}
    bound = []
    for features, claim in zip(parts, claims, strict=True):
        is_sized = any(each.kind in SIZE_KINDS for each in claim)
        foreign = {each for each in claimed if is_sized or each.kind not in SIZE_KINDS} - claim.keys()
        bound.append(_bound(features, [each for each in plan if each not in foreign], claim))
    return bound


def size_of(feature: Finding) -> float:
    """Return a section's mean diameter or a pattern's pitch circle in mm, or NaN where there is none."""
    if isinstance(feature, HolePattern):
        return feature.pitch_circle_mm
    return feature.diameter_mm.lsc if isinstance(feature, SectionResult) and feature.diameter_mm else math.nan


def features_by_part(record: Record) -> list[Features]:
    """Sort a record's findings into the physical pieces that they belong to."""
    findings = record.findings
    if record.plan:
        return [{index: each} for index, each in enumerate(findings)]
    if record.cylinder:
        return [dict(enumerate(findings))]
    sections = [each for each in record.results if isinstance(each, SectionResult)]
    parts = sections_by_part(sections) if sections else [[index] for index in range(len(record.results))]
    only_marked: dict[int, list[int]] = defaultdict(list)
    for index, finding in enumerate(findings):
        page = finding.observed.page
        if isinstance(finding, HolePattern):
            next(part for part in parts if finding.observed.members[0] in part).append(index)
        elif isinstance(finding, Dimension):
            on_page = (part for part in parts if findings[part[0]].observed.page == page)
            min(on_page, key=partial(_distance_px, finding, findings), default=only_marked[page]).append(index)
    return [{index: findings[index] for index in part} for part in (*parts, *only_marked.values()) if part]


def _distance_px(mark: Dimension, findings: Sequence[Finding], part: Sequence[int]) -> float:
    first = findings[part[0]]
    assert isinstance(first, SectionResult | ThreadResult)
    place_mm = centre_of(first) if isinstance(first, SectionResult) else complex(*first.axis_origin_mm)
    place_px = mark.observed.camera.to_pixels(np.array([place_mm]))[0]
    return float(abs(complex(*np.mean(mark.observed.points_px, 0)) - place_px))


def _is_main_section(feature: Finding) -> bool:
    """Tell whether it gives its part's size: a trace, a table's section, or an outside in a picture."""
    if not isinstance(feature, SectionResult):
        return False
    return feature.observed.boundary != "bore" and feature.observed.inside_of is None


def _claimed_by(features: Features, plan: Sequence[Requirement]) -> Bindings:
    """Bind the part's marks to their own limits, and its main sections to the nearest limits of size."""
    claim: Bindings = defaultdict(list)
    for index, feature in features.items():
        if isinstance(feature, Dimension) or _is_main_section(feature):
            offered = (each for each in plan if each.kind in SIZE_KINDS or isinstance(feature, Dimension))
            fitting = (each for each in offered if KINDS[each.kind].applies_to(feature, each))
            if nearest := min(fitting, key=partial(_remoteness, size_of(feature)), default=None):
                claim[nearest].append(index)
    for index, cylinder in ((index, each) for index, each in features.items() if isinstance(each, Cylinder)):
        for sections in (each for each in claim.values() if each == list(cylinder.observed.members)):
            sections.append(index)
    return claim


def _bound(features: Features, plan: Sequence[Requirement], claim: Bindings) -> BoundPart:
    def features_for(requirement: Requirement) -> list[int]:
        return [index for index, each in features.items() if KINDS[requirement.kind].applies_to(each, requirement)]

    bindings = {each: claim.get(each) or features_for(each) for each in plan}
    for kind in BY_NEAREST:
        if rivals := [each for each in plan if each.kind == kind and each not in claim]:
            inner = [index for index in bindings[rivals[0]] if not _is_main_section(features[index])]
            bindings |= _shared_out(rivals, _group_sizes_mm(inner, features))
    kinds = {each.kind for each in plan}
    sized = {index for each, found in bindings.items() if each.kind in BY_NEAREST for index in found}
    not_judged = []
    for index, feature in features.items():
        is_inner = isinstance(feature, SectionResult) and not _is_main_section(feature)
        is_pattern = isinstance(feature, HolePattern)
        if index not in sized and ((is_inner and kinds & set(SIZE_KINDS)) or (is_pattern and "pitch circle" in kinds)):
            not_judged.append(index)
    return BoundPart(features, bindings, not_judged)


def _shared_out(rivals: Sequence[Requirement], sizes_mm: Mapping[int, float]) -> Bindings:
    """Offer each feature to the limits that are nearest to it. Each pair of limits takes the nearest group of those."""
    offered: Bindings = {each: [] for each in rivals}
    for index, size_mm in sizes_mm.items():
        offered[min(rivals, key=partial(_remoteness, size_mm))].append(index)

    def nearest_group(requirement: Requirement, indices: list[int]) -> list[int]:
        nearest = min(indices, key=lambda index: _remoteness(sizes_mm[index], requirement), default=None)
        runs = runs_of_like(np.array([sizes_mm[index] for index in indices]), PLAINLY_DIFFERENT)
        groups = (sorted(indices[place] for place in run) for run in runs)
        return next((group for group in groups if nearest in group), [])

    return {each: nearest_group(each, indices) for each, indices in offered.items()}


def _group_sizes_mm(indices: Sequence[int], features: Features) -> dict[int, float]:
    """Return each feature's size. A hole of a pattern counts as its pattern's usual one."""
    sizes_mm = {index: size_of(features[index]) for index in indices}
    for pattern in (each for each in features.values() if isinstance(each, HolePattern)):
        if holes := [index for index in pattern.observed.members if index in sizes_mm]:
            sizes_mm |= dict.fromkeys(holes, statistics.median(sizes_mm[index] for index in holes))
    return sizes_mm


def _remoteness(size_mm: float, requirement: Requirement) -> float:
    """Return the logarithm of the ratio between a size and the middle of the limits."""
    limits_mm = [each for each in (requirement.lower, requirement.upper) if each is not None]
    return abs(math.log(size_mm / statistics.fmean(limits_mm))) if size_mm > 0 else math.inf
