"""Finds threads as pairs of rows of teeth in the outline of the dark phase, as in a shadow or a section."""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...models.arrays import Grey, Points
from ..pixels import sample_at
from .end_faces import end_faces
from .period import ThreadRegion
from .sides import FoundSide, FoundThread, flank_angle, is_thread, reading_position
from .silhouette import Silhouette
from .teeth import ToothRow, find_rows, longest_outlines

MAX_PHASE_OUTLINES = 60
"""Only the longest outlines are searched, for speed."""
MIN_PHASE_OUTLINE_POINTS = 26
"""The perimeter of a speck that is 10 pixels across."""
MAX_CONE_RAD = np.radians(22)
"""The angle between a thread's two sides, from taper and perspective together."""
MAX_SIDE_PITCH_MISMATCH = 0.04
"""The relative difference between the pitches of a thread's two sides."""
MAX_SIDE_DEPTH_RATIO = 2.2
"""A tilted screw's teeth look deeper on one side than on the other."""
MAX_SIDE_STAGGER = 0.2
"""The gap along the axis between a thread's two rows, as a fraction of their separation."""
MIN_OTHER_OUTLINE = 0.5
"""As a fraction of a thread's length. An outline that long may be another screw."""
MAX_OUTLINE_PER_SIDE = 5
"""A screw's outline is up to this many times as long as its two sides. A longer one includes something else."""
MIN_MATERIAL_TO_FRAME = 0.9
"""The far side is out of view if this fraction of the line from a single side to the frame is material."""


class OutlineThreads(NamedTuple):
    """The result of the search by outline."""

    threads: list[FoundThread]
    """The threads with both sides, the largest first."""
    single_sides: list[FoundThread]
    """The rows of sharp teeth with none opposite, the largest first."""
    explains_all: bool
    """Whether the picture contains nothing else of a screw's size."""


class _RowPair(NamedTuple):
    one: ToothRow
    other: ToothRow
    dark_core: bool

    @property
    def width_pitches(self) -> float:
        """Return the signed distance between the middle lines of the rows."""
        return ((self.other.middle - self.one.middle) / self.one.step).imag

    @property
    def region(self) -> ThreadRegion:
        low, high = sorted((0, self.width_pitches))
        half_depth = (self.one.depth + self.other.depth) / 4 / abs(self.one.step)
        return replace(self.one.region, low=low - half_depth, high=high + half_depth)


def threads_by_outline(silhouette: Silhouette, *, dark_core: bool) -> OutlineThreads:
    """Find rows of teeth in the outlines of the dark phase, locate their edges, and pair them into threads.

    `dark_core` tells whether the body between a thread's sides is expected to be dark. Pairs of the other polarity
    are accepted only if there is none of this one.
    """
    if not silhouette.phases.distinct:
        return OutlineThreads([], [], explains_all=False)
    outlines, points, normals = longest_outlines(silhouette.dark, MAX_PHASE_OUTLINES, MIN_PHASE_OUTLINE_POINTS)
    in_view = silhouette.shot.in_view(points, 2)
    points, normals = points[in_view], normals[in_view]
    sides = {row: _side_along(row, points, normals, silhouette) for row in find_rows(outlines, points, normals)}

    threads: list[FoundThread] = []
    paired: list[ToothRow] = []
    for pair in _pair_rows([row for row, side in sides.items() if side.angle_deg], silhouette.dark, dark_core):
        rows = pair.one, pair.other
        both = tuple(_facing_outward(sides[row], pair.dark_core) for row in rows)
        if is_thread(both, abs(pair.width_pitches)):
            threads.append(FoundThread(both, pair.region, tuple(end_faces(rows, points, normals, silhouette))))
            paired += rows
    single_sides = [
        FoundThread((_facing_outward(side, dark_core),), row.region, (), _shows_far_side(row, silhouette, dark_core))
        for row, side in sides.items()
        if side.sharp and not any(each.contains_row(row, extended=True) for each in paired)
    ]
    return OutlineThreads(threads, single_sides, _explains_all(paired, outlines, len(points)))


def _side_along(row: ToothRow, points: Points, normals: Points, silhouette: Silhouette) -> FoundSide:
    """Locate the edges of a row's teeth. The side is oriented as if the core were dark."""
    on_row = row.contains(points, normals)
    silhouette = silhouette.adapted_to(points[on_row], normals[on_row])
    edges = silhouette.refine(points[on_row], normals[on_row])
    support, edges = float(edges.found.mean()), edges.only_found()
    angle_deg, sharp = flank_angle(edges.points, row.origin, row.step, silhouette.blur_px)
    start, teeth = row.origin + row.step * row.first, row.last - row.first
    return FoundSide(edges, silhouette.spread, start, row.step, teeth, support, angle_deg, sharp, silhouette.etched)


def _facing_outward(side: FoundSide, dark_core: bool) -> FoundSide:
    return side if dark_core else replace(side, start=side.start + side.teeth * side.step, step=-side.step)


def _pair_rows(rows: list[ToothRow], dark: Grey, dark_core: bool) -> list[_RowPair]:
    """Pair the rows greedily, the largest first. All pairs have one polarity: the expected one, if any has it."""

    def rank(pair: _RowPair) -> tuple[bool, float, float]:
        return pair.dark_core != dark_core, -pair.one.length * pair.one.depth, abs(pair.other.middle - pair.one.middle)

    candidates = filter(None, (_as_pair(one, other, dark) for one, other in combinations(rows, 2)))
    pairs: list[_RowPair] = []
    for one, other, is_dark in sorted(candidates, key=rank):
        if not any({one, other} & {each.one, each.other} or is_dark != each.dark_core for each in pairs):
            first, second = sorted((one, other), key=lambda row: reading_position(row.middle))
            pairs.append(_RowPair(first, second, is_dark))
    return pairs


def _as_pair(one: ToothRow, other: ToothRow, dark: Grey) -> _RowPair | None:
    """Return the pair, if the rows have similar teeth and face away from each other across one body."""
    has_same_pitch = abs(abs(one.step) / abs(other.step) - 1) < MAX_SIDE_PITCH_MISMATCH
    has_same_depth = max(one.depth / other.depth, other.depth / one.depth) < MAX_SIDE_DEPTH_RATIO
    if not (has_same_pitch and has_same_depth) or abs(np.angle(-one.step / other.step)) > MAX_CONE_RAD:
        return None
    offset = (other.middle - one.middle) * abs(one.step) / one.step
    dark_core = offset.imag < 0
    between = one.middle + (other.middle - one.middle) * np.linspace(0.25, 0.75, 40)
    is_solid = np.mean((sample_at(dark, between) > 0) == dark_core) > 1 / 2
    is_opposite = abs(offset.real) < (one.length + other.length) / 2 + MAX_SIDE_STAGGER * abs(offset.imag)
    return _RowPair(one, other, dark_core) if is_solid and is_opposite else None


def _shows_far_side(row: ToothRow, silhouette: Silhouette, dark_core: bool) -> bool:
    inward = row.middle + (-1 if dark_core else 1) * row.to_bright * np.arange(
        row.depth, np.hypot(*silhouette.dark.shape), 2
    )
    is_body = ((sample_at(silhouette.dark, inward) > 0) == dark_core)[silhouette.shot.in_view(inward)]
    return bool(len(is_body) and is_body.mean() < MIN_MATERIAL_TO_FRAME)


def _explains_all(rows: list[ToothRow], outlines: list[Points], points_in_view: int) -> bool:
    if not rows:
        return False
    long = [outline for outline in outlines if len(outline) > MIN_OTHER_OUTLINE * max(row.length for row in rows)]
    return len(long) <= len(rows) / 2 and points_in_view < MAX_OUTLINE_PER_SIDE * sum(row.length for row in rows)
