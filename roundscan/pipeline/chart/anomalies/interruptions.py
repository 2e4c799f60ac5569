"""Finds the stretches where the stylus lost the surface, as at a keyway or an oil hole.

The pen then runs straight to its stop, rests there, and runs straight back. A dent has sloping sides, or a floor
that is not the stop.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ....models.numeric import cyclic_runs, rolled, spans_deg
from ....models.records.observed import Interruption
from ..polar.band import ANGLES, ROWS_PER_DEG, Band
from ..trace.centre_line import Line

LEAST_WALL = 0.07
"""A wall's height, as a share of the outer radius: two or three divisions."""
WALL_DEG = 1.5
"""It falls that far within this angle."""
LEAST_FLOOR_DEG, LEAST_FLOOR_PENS = 2.0, 3
"""A narrower notch is a scratch."""
WIDEST_DEG = 120
FLAT_PENS = 0.5
"""How far a resting pen's line may stray from one radius, in pen widths."""
NEAR_STOP = 0.07
"""How near the grid's edge the stop lies, as a share of the outer radius."""
CORNER = 8
"""Half a floor's length beyond a floor, a rounded lobe has dropped 4 times the floor's sag; a clipped one, more."""
SHOULDER_PENS = 0.7
"""Left out on either side too, since the line's corner is rounded."""
FLAT_SHARE = 0.7
"""Of the floor. Its ends are rounded."""
SURFACE_SHARE = 0.6
"""A floor lies deeper than this share of the rest. Between two keyways there is a rise and a fall too."""


class _Notch(NamedTuple):
    start: int
    stop: int
    walled: bool
    resting: bool
    outward: bool = False


def find_interruptions(band: Band, line: Line) -> list[Interruption]:
    frame, columns = band.frame, line.columns
    radii_mm = band.radius_mm(columns)
    margin_mm = NEAR_STOP * frame.outer_mm
    has_stops = not frame.is_printed and frame.rings > 0
    least_floor = max(
        LEAST_FLOOR_DEG * ROWS_PER_DEG, LEAST_FLOOR_PENS * line.pen.width / band.row_length(columns).mean()
    )
    notches: list[_Notch] = []
    for side, at_edge in ((-1, radii_mm < frame.inner_mm + margin_mm), (1, radii_mm > frame.outer_mm - margin_mm)):
        walled = _walled(
            side * columns, at_edge & has_stops, line.pen.width, LEAST_WALL * frame.outer_mm / band.step_mm, least_floor
        )
        clipped = _clipped(side * columns, at_edge & has_stops, line.pen.width)
        sloping = [each for each in clipped if not any(_overlap(each, other) for other in walled)]
        notches += [each._replace(outward=side > 0) for each in walled + sloping]
    shoulder = max(2, round(SHOULDER_PENS * line.pen.width / float(band.row_length(columns).mean())))
    spans = spans_deg([(each.start - shoulder, each.stop + shoulder) for each in notches], ANGLES)
    return [
        Interruption(
            angles_deg=(round(start, 2), round(stop, 2)), certain=each.walled and each.resting, outward=each.outward
        )
        for each, (start, stop) in zip(notches, spans, strict=True)
    ]


def _walled(depths: Reals, at_edge: Mask, pen: float, least_height: float, least_floor: float) -> list[_Notch]:
    """Between a sheer fall and the next sheer rise. `depths` grow towards the stop."""
    half = round(WALL_DEG * ROWS_PER_DEG / 2)
    drop = rolled(depths, -half) - rolled(depths, half)
    falls, rises = (cyclic_runs(way * drop > least_height) for way in (1, -1))
    notches = []
    for top, bottom in falls if rises else ():
        start, stop = min(rises, key=lambda rise: (rise[0] - top) % ANGLES)
        start, stop = top + (start - top) % ANGLES, top + (start - top) % ANGLES + stop - start
        floor = np.arange(bottom, start) % ANGLES
        if not least_floor - half < len(floor) < WIDEST_DEG * ROWS_PER_DEG:
            continue
        level = np.median(depths[floor])
        flat = np.quantile(np.abs(depths[floor] - level), FLAT_SHARE) < FLAT_PENS * pen
        rest = np.delete(depths, np.arange(top, stop) % ANGLES)
        if (flat or at_edge[floor].all()) and level > np.quantile(rest, SURFACE_SHARE) + least_height / 2:
            sheer = np.abs(np.diff(depths[np.arange(top - half, stop + half) % ANGLES])) > least_height / (8 * half)
            top, stop = top - half + np.flatnonzero(sheer)[[0, -1]] + (0, 2)
            notches.append(_Notch(top, stop, True, bool(flat and at_edge[floor].mean() > 0.5)))
    return notches


def _clipped(depths: Reals, at_edge: Mask, pen: float) -> list[_Notch]:
    """Where a sloping line meets the stop, and is cut off there."""
    if not at_edge.any():
        return []
    sag = FLAT_PENS * pen
    resting = ndimage.maximum_filter1d(at_edge & (depths > depths.max() - sag), 5, mode="wrap")
    notches = []
    for start, stop in cyclic_runs(resting):
        length = stop - start
        beside = depths[np.array([start - length // 2, stop + length // 2]) % ANGLES]
        if length > 3 * LEAST_FLOOR_DEG * ROWS_PER_DEG and depths.max() - beside.max() > CORNER * sag:
            sunk = ndimage.label(np.roll(depths > np.median(depths), -start + ANGLES // 2))[0]
            rows = np.flatnonzero(sunk == sunk[ANGLES // 2 + length // 2]) + start - ANGLES // 2
            first, last = (rows[0], rows[-1]) if len(rows) < WIDEST_DEG * ROWS_PER_DEG else (start, stop)
            notches.append(_Notch(int(first), int(last), False, True))
    return notches


def _overlap(one: _Notch, other: _Notch) -> bool:
    return (one.start - other.start) % ANGLES < other.stop - other.start or (
        other.start - one.start
    ) % ANGLES < one.stop - one.start
