"""Snaps the marks by which a person gives a scale: two points at a known distance, or a chart's rings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...files.scan import Scan
from ...models.arrays import Grey, Points, Reals
from ...models.errors import failure
from ...models.frames.chart_frame import ChartFrame
from ...models.numeric import parabolic_offset, robust_sigma
from ...models.options.values import points_of
from ...models.records.observed import MarkedRing
from ..clicks import click_error_px, snap_reach_px
from ..pixels import bytes_of, grey_of, sample_at
from .bars import MIN_BAR_LENGTH_PX, Bar, find_bars

BAR_SNAP_PX = 3
BAR_SNAP_LENGTHS = 0.04
"""A drawn bar may end this far from its marks: the sum of a distance in pixels and a fraction of its length."""
END_PROFILE_STEP_PX = 0.5
END_PROFILE_OFFSETS_PX = np.arange(-3, 4)
"""The profile is averaged over these offsets from the marked line, against noise."""
END_PROFILE_SIGMA_PX = 0.7
"""The Gaussian of the derivative filter. It is narrow enough to separate the two sides of a thin line."""
MIN_END_GRADIENT = 2.0
"""In grey levels a pixel. A smaller gradient is shading."""
MIN_END_SIGNAL_TO_NOISE = 5
MIN_OPPOSITE_GRADIENT = 0.5
"""The gradient on the far side of a line, as a fraction of that on the side nearest the mark."""
SNAPPED_ERROR_PX = 0.3
"""The error of an edge's place, or of the radius of a circle that was measured all the way round."""

MAX_RING_MARK_RADIUS = 1.2
"""In the frame's radii. A mark that lies further out belongs to another plot."""


def marked_bar(scan: Scan, ends_px: tuple[float, float, float, float]) -> Bar:
    """Return the bar between two points that were marked on the page.

    The points snap to a drawn bar, or else to two lines or edges. Failing that, they are used as they were placed.
    """
    ends = scan.from_page(np.array(points_of(ends_px)))
    marked = Bar(ends, np.sqrt(2) * click_error_px(scan.size_px), by_hand="as-placed")
    if marked.length_px < MIN_BAR_LENGTH_PX:
        raise failure("no-scale/marks")
    reach_px = BAR_SNAP_PX + BAR_SNAP_LENGTHS * marked.length_px

    def is_marked(bar: Bar) -> bool:
        return bool(min(np.abs(bar.ends - ends[::order]).max() for order in (1, -1)) < reach_px)

    for bar in filter(is_marked, find_bars(bytes_of(scan.in_colour().pixels), is_marked)):
        return replace(bar, by_hand="snapped")
    snapped = _snapped_ends(bytes_of(grey_of(scan.pixels)), ends, snap_reach_px(scan.size_px))
    if snapped is None:
        return marked
    return replace(marked, ends=snapped, error_px=np.sqrt(2) * SNAPPED_ERROR_PX, by_hand="snapped")


def _snapped_ends(grey: Grey, ends: Points, reach_px: float) -> Points | None:
    """Snap to the middles of two lines if both ends have one, or else to two edges. Return None if either fails."""
    direction = (ends[1] - ends[0]) / abs(ends[1] - ends[0])
    reach_px = min(reach_px, abs(ends[1] - ends[0]) / 4)
    steps = np.arange(-3 * reach_px, 3 * reach_px, END_PROFILE_STEP_PX)
    found = [_edges_at_mark(_gradients(grey, end, direction, steps), steps, reach_px) for end in ends]
    if not all(found):
        return None
    are_lines = all(len(edges) == 2 for edges in found)
    shifts = [np.mean(edges) if are_lines else edges[0] for edges in found]
    return np.asarray(ends + direction * np.array(shifts))


def _gradients(grey: Grey, end: complex, direction: complex, steps: Reals) -> Reals:
    levels = sample_at(grey, end + direction * (steps + 1j * END_PROFILE_OFFSETS_PX[:, None])).mean(0)
    sigma = END_PROFILE_SIGMA_PX / END_PROFILE_STEP_PX
    return np.asarray(ndimage.gaussian_filter1d(levels, sigma, order=1) / END_PROFILE_STEP_PX)


def _edges_at_mark(gradients: Reals, steps: Reals, reach_px: float) -> list[float]:
    """Return the offset of the edge at the mark, if there is one, and of the opposite edge if it is part of a line."""
    strengths = np.abs(gradients)
    peaks = 1 + np.flatnonzero((strengths[1:-1] >= strengths[:-2]) & (strengths[1:-1] > strengths[2:]))
    noise = robust_sigma(np.sort(strengths)[: len(strengths) // 2])
    peaks = peaks[strengths[peaks] > max(MIN_END_GRADIENT, MIN_END_SIGNAL_TO_NOISE * noise)]
    offsets = parabolic_offset(strengths[peaks - 1], strengths[peaks], strengths[peaks + 1])
    positions = steps[peaks] + END_PROFILE_STEP_PX * offsets
    nearness = 1 / (1 + (2 * positions / reach_px) ** 2)
    scores = np.where(np.abs(positions) < reach_px, np.sqrt(strengths[peaks]) * nearness, 0)
    if not scores.any():
        return []
    best = scores.argmax()
    is_other_side = gradients[peaks] / gradients[peaks[best]] < -MIN_OPPOSITE_GRADIENT
    apart = np.where(is_other_side, np.abs(positions - positions[best]), np.inf)
    chosen = [best, apart.argmin()] if apart.min() < reach_px else [best]
    return [float(positions[each]) for each in chosen]


def marked_rings(
    marks: Sequence[tuple[float, float, float]],
    frame: ChartFrame,
    circles_mm: Sequence[float],
    size_px: tuple[int, int],
) -> tuple[MarkedRing, ...]:
    """Snap each mark (x, y, value in µm) to the nearest ring or circle, or use it as placed if none is near.

    The marks and the frame are in the page's pixels. A mark at the centre stands for a ring of zero radius.
    """
    radii_mm = np.array([0.0, *frame.ring_radii_mm, *circles_mm])
    pixel_mm = 1 / frame.scale_px_per_mm
    rings = []
    for x, y, value_um in marks:
        marked_mm = float(frame.to_paper(np.array([x]), np.array([y]))[1][0])
        nearest_mm = float(radii_mm[np.abs(radii_mm - marked_mm).argmin()])
        if abs(nearest_mm - marked_mm) < snap_reach_px(size_px) * pixel_mm:
            error_mm = SNAPPED_ERROR_PX * pixel_mm
            rings.append(MarkedRing(radius_mm=nearest_mm, error_mm=error_mm, value_um=value_um, by_hand="snapped"))
        elif marked_mm < MAX_RING_MARK_RADIUS * frame.outer_mm:
            error_mm = click_error_px(size_px) * pixel_mm
            rings.append(MarkedRing(radius_mm=marked_mm, error_mm=error_mm, value_um=value_um, by_hand="as-placed"))
    return tuple(rings)


def scale_error_of(rings: Sequence[MarkedRing]) -> float:
    """Return the relative error of the scale that marked rings give, or 0 if they give none."""
    if len(rings) < 2:
        return 0.0
    inner, *_, outer = sorted(rings, key=lambda ring: ring.radius_mm)
    error_mm = float(np.hypot(inner.error_mm, outer.error_mm))
    return error_mm / max(outer.radius_mm - inner.radius_mm, error_mm)
