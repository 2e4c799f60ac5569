"""Finds threads by their period, where light from the front or on the flanks leaves no plain shadow."""

from collections.abc import Sequence
from typing import NamedTuple

from ...vision.layers import Layer
from ..shots import Shot
from .crests import outline_of
from .period import Stretch, side_of, whole_thread
from .seeds import level_set_seeds
from .sides import FoundSide, FoundThread, flank_angle, is_thread

MAX_SEEDS = 60
MAX_TRIES = 4
"""Seeds that are tried within one stretch. Each gives it a slightly different direction."""
MIN_TEETH = 3
MIN_UNREAD_TEETH = 5
"""Fewer, with no outline to show for them, are texture that repeats by chance."""
MAX_CRESTS_BEYOND = 0.45
MAX_CRESTS_BEYOND_BLURS = 4
"""Blur makes a periodic band this much wider than its teeth, in pitches and in blurs; the larger counts."""


class ByPeriod(NamedTuple):
    threads: list[FoundThread]
    unread: list[Stretch]
    """Periodic bodies whose sides could not be outlined."""


def threads_by_period(shot: Shot, known: Sequence[FoundThread]) -> ByPeriod:
    """Those that lie elsewhere than the known ones."""
    threads: list[FoundThread] = []
    unread: list[Stretch] = []
    for seed in level_set_seeds(shot.layers)[:MAX_SEEDS]:
        taken = [each.stretch for each in (*known, *threads)]
        if _lies_in(seed, taken) or sum(each.holds(seed.middle) for each in unread) >= MAX_TRIES:
            continue
        stretch = whole_thread(seed, shot.layers)
        if stretch is None or _lies_in(stretch, taken):
            continue
        if thread := _outlined(stretch, shot):
            threads.append(thread)
        elif stretch.last - stretch.first >= MIN_UNREAD_TEETH:
            unread.append(stretch)
    taken = [each.stretch for each in (*known, *threads)]
    return ByPeriod(threads, [each for each in unread if not _lies_in(each, taken)])


def reaches_crests(thread: FoundThread, shot: Shot) -> bool:
    """Whether the picture repeats itself no further out than this thread's crests, as it does where they are grey."""
    own = thread.stretch
    periodic = whole_thread(own, [Layer(shot.grey, 1)], lengthen=False)
    allowed = max(MAX_CRESTS_BEYOND, MAX_CRESTS_BEYOND_BLURS * (1 + thread.sides[0].spread.blur_px) / abs(own.step))
    return periodic is None or (periodic.high - periodic.low) - (own.high - own.low) < allowed


def _lies_in(stretch: Stretch, others: Sequence[Stretch]) -> bool:
    return any(map(stretch.overlaps, others))


def _outlined(stretch: Stretch, shot: Shot) -> FoundThread | None:
    if stretch.last - stretch.first < MIN_TEETH:
        return None
    sides = []
    for high in (False, True):
        band = side_of(stretch, shot.layers, high=high)
        outline = outline_of(band, shot.light) if shot.in_view(band.corners[2:4]).any() else None
        if outline is None:
            return None
        start, teeth = band.origin + band.step * band.first, band.last - band.first
        shape = flank_angle(outline.edges.points, start, outline.step, outline.spread.blur_px)
        sides.append(
            FoundSide(
                outline.edges,
                outline.spread,
                start,
                outline.step,
                teeth,
                outline.support,
                *shape,
                combed=outline.is_combed,
            )
        )
    sides.sort(key=lambda side: side.edges.points.mean().imag + side.edges.points.mean().real / 2)
    return FoundThread(tuple(sides), stretch) if is_thread(tuple(sides), stretch.high - stretch.low) else None
