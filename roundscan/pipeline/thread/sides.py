"""The result that all the thread finders share: the edge points of each side, and the shape of its teeth."""

from dataclasses import dataclass

from ...models.arrays import Points
from ...models.errors import RoundscanError
from ...models.thread.flanks import find_teeth, fit_flanks
from ...models.thread.geometry import THREAD_ANGLES_DEG
from ..edges.location import Edges, Spread
from .period import ThreadRegion

MIN_FLANK_FIT_POINTS = 30
"""Fewer edge points do not determine the flanks."""
MAX_SHARP_SCATTER = 0.04
"""The scatter about straight flanks, as a fraction of the pitch."""
MAX_SHARP_ANGLE_DEG = 110
"""Blunter teeth, or teeth with curved flanks, count as a thread only if a similar row lies opposite."""
STANDARD_ANGLE_RANGES_DEG = ((24, 38), (50, 65))
"""Trapezoidal threads and V threads, with a margin for blur and light. Rows of particles can lie in between."""
MIN_BLUNT_WIDTH_PITCHES = 2.5
"""A thread with blunt teeth is at least this wide. A belt or a chain is narrower."""


@dataclass(frozen=True)
class FoundSide:
    """One side of a thread, in pixels."""

    edges: Edges
    spread: Spread
    start: complex
    step: complex
    """One pitch along the side, such that `1j * step` points outward."""
    teeth: float
    """The length from `start`, in pitches."""
    support: float
    """The fraction of the outline along which an edge was found."""
    angle_deg: float | None
    """The angle between the flanks; None if the teeth are not a thread's."""
    sharp: bool
    """Whether the flanks are straight and the teeth pointed."""
    etched: bool = False
    """Whether the grains of etched metal lie along the edge."""
    averaged: bool = False
    """Whether the outline is the mean of neighbouring teeth."""

    @property
    def is_standard(self) -> bool:
        """Tell whether individual teeth are visible, with straight flanks at a standard angle."""
        has_standard_angle = any(low < (self.angle_deg or 0) < high for low, high in STANDARD_ANGLE_RANGES_DEG)
        return self.sharp and not self.averaged and has_standard_angle


@dataclass(frozen=True)
class FoundThread:
    """A thread with one or two sides, in pixels."""

    sides: tuple[FoundSide, ...]
    region: ThreadRegion
    """The rectangle between the crests of both sides, or round the teeth of a single side."""
    ends: tuple[tuple[complex, complex], ...] = ()
    """The points at which the axis meets a flat end face, each with the unit vector to its bright side."""
    far_side_missed: bool = False
    """Whether only one side was found, although the other lies in view."""
    disputed: bool = False
    """Whether another finder put its crests elsewhere."""

    @property
    def is_clear(self) -> bool:
        """Tell whether it has two sides with standard teeth, which a row of particles cannot mimic."""
        return len(self.sides) == 2 and all(side.is_standard for side in self.sides)


def flank_angle(points: Points, start: complex, step: complex, blur_px: float) -> tuple[float | None, bool]:
    """Return the angle between the flanks, or None if it is not a thread's; and whether the teeth are sharp."""
    if len(points) < MIN_FLANK_FIT_POINTS:
        return None, False
    local, pitch_px = (points - start) * abs(step) / step, abs(step)
    try:
        flanks = fit_flanks(local, find_teeth(local, pitch_px), 0, blur_px)
    except RoundscanError:
        return None, False
    if not THREAD_ANGLES_DEG[0] < flanks.angle_deg < THREAD_ANGLES_DEG[1]:  # a rack's square teeth
        return None, False
    return flanks.angle_deg, flanks.angle_deg < MAX_SHARP_ANGLE_DEG and flanks.scatter < MAX_SHARP_SCATTER * pitch_px


def is_thread(sides: tuple[FoundSide, ...], width_pitches: float) -> bool:
    """Tell whether two opposite sides, this far apart, form a thread."""
    is_belt = width_pitches <= MIN_BLUNT_WIDTH_PITCHES and not any(side.sharp for side in sides)
    return all(side.angle_deg for side in sides) and not is_belt


def reading_position(point: complex) -> float:
    """Return a sort key that puts a thread's upper or left side first."""
    return point.imag + point.real / 2
