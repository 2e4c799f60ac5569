"""Picks the rings of a plot's grid from among its circles.

Any two circles have a spacing, and so have a tolerance band and a border. Each spacing is a candidate, which is
scored by how many circles of one look it explains, and by how many rings it would have and the picture lacks.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Reals
from .circles import MIN_RADIUS, Circle

MIN_SPACING_PX = 8
"""Rings that lie closer could not be read by eye."""
MAX_STEP_ERROR_PX = 1.1
"""How far a ring may lie from its place in an even row."""
MAX_HIDDEN_PX = 3.0
"""Another circle this near to a ring's place may have run together with it."""
MAX_HUE_SINE = 0.17
"""Of the angle between the colours of two rings. Grey and a dull blue have 0.3."""
COLOUR_NOISE = 6
"""In levels. JPEG tints a faint grey ring by this much."""
MAX_STRENGTH_RATIO = 1.6
"""Between two rings of one weight. Major rings have twice the ink of minor ones."""
MAX_STEPS = 3
"""Between the two circles that propose a spacing."""
MAX_RIM_STEPS = 2
"""From the last ring to the border, which may stand clear of it."""

# The scores count rings.
BORDER_SCORE = 0.5
"""A border is often drawn bolder, on the last ring."""
CENTRE_SCORE = 0.8
"""The centre is in step with the rings."""
COMPLETE_SCORE = 1.0
"""Every ring from the centre outward is there."""
MISSING_COST = 1.2
BARE_COST = 0.5
"""Towards the rim, or towards the centre, where a plot may be left bare. There it only takes from `CENTRE_SCORE`."""
OTHER_COLOUR_COST = 0.5
"""A circle of another colour may hide a ring, or may be a limit half-way between two rings."""
STRAY_COST = 0.5
"""For a circle that looks like the rings, and is not in step."""
MIN_SCORE = 2.25
"""Three rings in a row, or a ring and a border that are in step with the centre."""
MAX_RIVAL_DEFICIT = 1.0
"""A spacing that scores less than one ring worse could as well be the division."""
SAME_SPACING = 0.04


class Divisions(NamedTuple):
    spacing_px: float
    is_ring: Mask
    """For each circle."""
    score: float
    rival_px: float | None = None


def find_divisions(circles: Sequence[Circle], px_per_mm: float) -> Divisions | None:
    """None where no spacing has the evidence."""
    radii_px = px_per_mm * np.array([circle.radius_mm for circle in circles])
    scored = [_scored(circles, radii_px, *proposal) for proposal in _proposals(circles, radii_px)]
    candidates = [each for each in scored if each]
    # At a draw, the wider spacing is that of the major rings.
    best = max(candidates, key=lambda each: (round(each.score, 3), each.spacing_px), default=None)
    if best is None or best.score < MIN_SCORE:
        return None
    others = [each for each in candidates if abs(each.spacing_px / best.spacing_px - 1) > SAME_SPACING]
    rival = max(others, key=lambda each: each.score, default=None)
    if rival and rival.score > best.score - MAX_RIVAL_DEFICIT:
        return best._replace(rival_px=rival.spacing_px)
    return best


def _proposals(circles: Sequence[Circle], radii_px: Reals) -> Iterator[tuple[int, float]]:
    """A circle's index and a spacing: from its distance to the centre, or to a near circle of its look."""
    for index, steps in product(range(len(circles)), range(1, MAX_STEPS + 1)):
        yield index, radii_px[index] / steps
    for inner, outer in combinations(range(len(circles)), 2):
        if outer - inner <= 2 * MAX_STEPS and _look_alike(circles[inner], circles[outer]):
            for steps in range(1, MAX_STEPS + 1):
                yield inner, (radii_px[outer] - radii_px[inner]) / steps


def _scored(circles: Sequence[Circle], radii_px: Reals, seed: int, spacing_px: float) -> Divisions | None:
    if spacing_px < MIN_SPACING_PX:
        return None
    alike = np.array([_look_alike(circles[seed], circle) for circle in circles])
    first_px, spacing_px = _fitted(radii_px[alike], radii_px[seed], spacing_px)
    numbers = ((radii_px - first_px) / spacing_px).round()
    errors_px = np.abs(radii_px - first_px - spacing_px * numbers)
    is_ring = alike & (errors_px < MAX_STEP_ERROR_PX)
    if not is_ring.any():
        return None
    same_hue = np.array([_same_hue(circles[seed], circle) for circle in circles])
    is_trace = np.array([circle.wanders(circles[seed].wander_px) for circle in circles])
    border = _border_of(circles)
    ends_at_border = bool(errors_px[border] < MAX_STEP_ERROR_PX)
    first = int(numbers[is_ring].min())
    last = int(max(numbers[is_ring].max(), numbers[border] if ends_at_border else first))

    def cost_at(number: int) -> float:
        near = (numbers == number) & (errors_px < MAX_HIDDEN_PX)
        if (near & (same_hue | is_trace)).any() or (near[border] and ends_at_border):
            return 0.0
        return OTHER_COLOUR_COST if near.any() else MISSING_COST

    cost = sum(cost_at(number) for number in range(first, last + 1))
    strays = alike & (errors_px >= MAX_HIDDEN_PX) & (np.arange(len(circles)) < border)
    score = np.count_nonzero(is_ring) - cost - STRAY_COST * np.count_nonzero(strays)
    has_border = ends_at_border and not is_ring[border]
    if has_border:
        score += BORDER_SCORE
    # A grid goes on to the plot's rim. The dots of spokes make rings too, but only near the centre.
    score -= BARE_COST * max(numbers[border] - last - MAX_RIM_STEPS, 0)
    centre = round(-first_px / spacing_px)
    # The further the rings lie from the centre, the less surely they point to it.
    leverage = 1 + (first - centre) / max(last - first, 1) / 2
    inward = [number for number in range(centre + 1, first) if _is_visible(number - centre, spacing_px, radii_px)]
    missing = sum(cost_at(number) > 0 for number in inward)
    from_centre = abs(first_px + centre * spacing_px) < leverage * MAX_STEP_ERROR_PX
    if from_centre:
        score += max(CENTRE_SCORE - BARE_COST * missing, 0)
    is_lone_limit = np.count_nonzero(is_ring) == 1 and _is_coloured(circles[seed])
    if from_centre and not (missing or cost or is_lone_limit) and last > first:
        score += COMPLETE_SCORE
    elif np.count_nonzero(is_ring) <= 3 and not has_border and not (from_centre and missing < 2):
        return None  # as a mean circle with a tolerance band about it
    return Divisions(spacing_px, is_ring, score)


def _fitted(radii_px: Reals, first_px: float, spacing_px: float) -> tuple[float, float]:
    """The even row through those circles that lie near the proposed one."""
    for reach in (MAX_STEPS, 4 * MAX_STEPS, np.inf):
        numbers = ((radii_px - first_px) / spacing_px).round()
        near = (np.abs(radii_px - first_px - spacing_px * numbers) < MAX_STEP_ERROR_PX) & (np.abs(numbers) <= reach)
        if len(set(numbers[near])) > 1:
            spacing_px, first_px = np.polyfit(numbers[near], radii_px[near], 1)
    return float(first_px), float(spacing_px)


def _border_of(circles: Sequence[Circle]) -> int:
    """The outermost circle, but for the faint echoes that JPEG leaves beside a bold one."""
    usual = np.median([circle.strength for circle in circles])
    return max(index for index, circle in enumerate(circles) if circle.strength > usual / MAX_STRENGTH_RATIO)


def _is_visible(steps: int, spacing_px: float, radii_px: Reals) -> bool:
    return bool(steps * spacing_px > 1.5 * MIN_RADIUS * radii_px[-1])


def _same_hue(one: Circle, other: Circle) -> bool:
    weaker, stronger = sorted((one.contrast, other.contrast), key=np.linalg.norm)
    direction = stronger / np.linalg.norm(stronger)
    along = weaker @ direction
    return bool(along > 0 and np.linalg.norm(weaker - along * direction) < MAX_HUE_SINE * along + COLOUR_NOISE)


def _is_coloured(circle: Circle) -> bool:
    grey = circle._replace(contrast=np.full_like(circle.contrast, circle.contrast.mean()))
    return not _same_hue(circle, grey)


def _look_alike(one: Circle, other: Circle) -> bool:
    weaker, stronger = sorted((one.strength, other.strength))
    return _same_hue(one, other) and stronger < MAX_STRENGTH_RATIO * weaker
