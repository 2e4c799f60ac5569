"""Divides an outline into the circles and lines that a first plan offers."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Points
from ..numeric import algebraic_circle, principal_axes
from .features import snapped
from .outline import Outline
from .shapes import Arc, Element, Line

MIN_LENGTH = 0.05
"""Of the part's size. Shorter pieces, such as a thread's flanks, would only clutter the plan."""
MIN_ARC_GAIN = 1.3
"""A circle is preferred only where it fits a stretch this many times as long as a line does."""


def elements_of(outline: Outline, precision_mm: float) -> list[Element]:
    """Return the outline's circles, and then its lines, each once."""
    found: list[Element] = []
    for ring in range(outline.rings[-1] + 1):
        own = outline.rings == ring
        turns = np.abs(np.angle(outline.normals[own] / np.roll(outline.normals[own], 1)))
        points = np.roll(outline.points[own], -int(turns.argmax()))  # No feature runs across the sharpest corner.
        for rough, stretch in _pieces(points, outline, precision_mm):
            is_known = any(
                isinstance(each, Arc) and np.abs(each.offsets(stretch)).max() < 2 * precision_mm for each in found
            )
            if not is_known and (element := snapped(rough, outline, 3 * precision_mm, precision_mm)):
                found.append(element)
    return sorted(found, key=lambda each: isinstance(each, Line))


def _pieces(points: Points, outline: Outline, precision_mm: float) -> Iterator[tuple[Element, Points]]:
    """Take the longest stretch that fits, again and again."""
    start, least = 0, min(round(MIN_LENGTH * outline.size_mm / outline.step_mm), len(points) // 2)
    while start + least <= len(points):
        straight, curved = (_longest(points[start:], least, precision_mm, is_arc=each) for each in (False, True))
        is_arc = curved > MIN_ARC_GAIN * straight
        if count := curved if is_arc else straight:
            stretch = points[start : start + count]
            yield _element(stretch, is_arc=is_arc), stretch
        start += count or max(least // 8, 1)


def _longest(points: Points, least: int, precision_mm: float, *, is_arc: bool) -> int:
    def fits(count: int) -> bool:
        return bool(np.abs(_element(points[:count], is_arc=is_arc).offsets(points[:count])).max() < precision_mm)

    if not fits(least):
        return 0
    good, bad = least, len(points) + 1
    while bad - good > 1:
        trial = min(2 * good, (good + bad) // 2)
        good, bad = (trial, bad) if fits(trial) else (good, trial)
    return good


def _element(points: Points, *, is_arc: bool) -> Element:
    if is_arc:
        return Arc(*algebraic_circle(points))
    mean, direction, local = principal_axes(points)
    return Line(mean, complex(direction * (local[-1] - local[0]).real / 2))
