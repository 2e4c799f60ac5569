"""Finds the stretches where the stylus lost the surface, as at a keyway or an oil hole.

The pen then runs straight to its stop, rests there, and runs straight back. A dent has sloping sides, or a floor
that is not the stop.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ....models.numeric import cyclic_runs, spans_deg
from ....models.records.observed import Interruption
from ..polar.band import ANGLES, ROWS_PER_DEG, Band, rows_of, rows_within
from ..trace.centre_line import CentreLine

MIN_WALL_HEIGHT = 0.07
"""As a fraction of the outer radius: two or three divisions."""
MAX_WALL_DEG = 1.5
"""A wall falls by that height within this angle."""
MIN_FLOOR_DEG = 2.0
"""A narrower notch is a scratch."""
MIN_FLOOR_PENS = 3
"""The same for a broad pen."""
MAX_NOTCH_DEG = 120
"""Anything wider is the surface itself."""
MAX_FLOOR_SAG_PENS = 0.5
"""How far a resting pen's line may stray from one radius, in pen widths."""
MAX_STOP_DISTANCE = 0.07
"""How near the grid's edge the stop lies, as a fraction of the outer radius."""
MIN_CLIPPED_DROP = 8
"""The drop half a floor's length beyond a floor, in multiples of its sag. A rounded lobe drops by only 4."""
SHOULDER_PENS = 0.7
"""This much is also left out on either side, since the line's corner is rounded."""
MIN_FLAT_FLOOR = 0.7
"""The fraction of the floor that must be flat. Its ends are rounded."""
SURFACE_QUANTILE = 0.6
"""A floor lies below this quantile of the rest. The land between two keyways also has a rise and a fall."""


class _Notch(NamedTuple):
    start: int
    stop: int
    walled: bool
    resting: bool
    outward: bool = False


def find_interruptions(band: Band, line: CentreLine) -> list[Interruption]:
    """Return the notches in a line. One is certain if it has sheer walls and its floor rests on the pen's stop."""
    frame, columns, width = band.frame, line.columns, line.pen.width
    radii_mm = band.radius_mm(columns)
    rows_per_pen = line.rows_per_pen(band)
    min_floor = max(MIN_FLOOR_DEG * ROWS_PER_DEG, MIN_FLOOR_PENS * rows_per_pen)
    min_height = MIN_WALL_HEIGHT * frame.outer_mm / band.step_mm
    has_stops = band.medium.has_pen and frame.rings > 0
    notches: list[_Notch] = []
    for side, stop_mm in ((-1, frame.inner_mm), (1, frame.outer_mm)):
        at_stop = has_stops & (side * (stop_mm - radii_mm) < MAX_STOP_DISTANCE * frame.outer_mm)
        walled = _walled(side * columns, at_stop, width, min_height, min_floor)
        taken = rows_within([each[:2] for each in walled])
        sloping = [each for each in _clipped(side * columns, at_stop, width) if not taken[rows_of(each[:2])].any()]
        notches += [each._replace(outward=side > 0) for each in walled + sloping]
    shoulder = max(2, round(SHOULDER_PENS * rows_per_pen))
    spans = spans_deg([(each.start - shoulder, each.stop + shoulder) for each in notches], ANGLES)
    return [
        Interruption(
            angles_deg=(round(start, 2), round(stop, 2)), certain=each.walled and each.resting, outward=each.outward
        )
        for each, (start, stop) in zip(notches, spans, strict=True)
    ]


def _walled(depths: Reals, at_stop: Mask, pen: float, min_height: float, min_floor: float) -> list[_Notch]:
    """Find the notches between a sheer fall and the next sheer rise. `depths` grow towards the stop."""
    half = round(MAX_WALL_DEG * ROWS_PER_DEG / 2)
    drop = np.roll(depths, -half) - np.roll(depths, half)
    falls, rises = (cyclic_runs(way * drop > min_height) for way in (1, -1))
    notches = []
    for top, bottom in falls if rises else ():
        start, stop = min(rises, key=lambda rise: (rise[0] - top) % ANGLES)
        if start < top:
            start, stop = start + ANGLES, stop + ANGLES
        floor = rows_of((bottom, start))
        if not min_floor - half < len(floor) < MAX_NOTCH_DEG * ROWS_PER_DEG:
            continue
        level = np.median(depths[floor])
        flat = np.quantile(np.abs(depths[floor] - level), MIN_FLAT_FLOOR) < MAX_FLOOR_SAG_PENS * pen
        rest = np.delete(depths, rows_of((top, stop)))
        if (flat or at_stop[floor].all()) and level > np.quantile(rest, SURFACE_QUANTILE) + min_height / 2:
            sheer = np.abs(np.diff(depths[rows_of((top - half, stop + half))])) > min_height / (8 * half)
            top, stop = top - half + np.flatnonzero(sheer)[[0, -1]] + (0, 2)
            notches.append(_Notch(top, stop, True, bool(flat and at_stop[floor].mean() > 0.5)))
    return notches


def _clipped(depths: Reals, at_stop: Mask, pen: float) -> list[_Notch]:
    """Find the places where a sloping line meets the stop and is cut off there."""
    if not at_stop.any():
        return []
    sag = MAX_FLOOR_SAG_PENS * pen
    resting = ndimage.maximum_filter1d(at_stop & (depths > depths.max() - sag), 5, mode="wrap")
    notches = []
    for start, stop in cyclic_runs(resting):
        length = stop - start
        beside = depths[np.array([start - length // 2, stop + length // 2]) % ANGLES]
        if length > 3 * MIN_FLOOR_DEG * ROWS_PER_DEG and depths.max() - beside.max() > MIN_CLIPPED_DROP * sag:
            sunk = ndimage.label(np.roll(depths > np.median(depths), -start + ANGLES // 2))[0]
            rows = np.flatnonzero(sunk == sunk[ANGLES // 2 + length // 2]) + start - ANGLES // 2
            notches.append(_Notch(int(rows[0]), int(rows[-1]), False, True))
    return notches
