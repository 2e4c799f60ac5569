"""Restores spikes and narrow valleys, which a closed path cuts off, and tells them from tails.

A spike is two strokes, out and back: it is wider than the pen at its foot, or the line is drawn up
into it. A pen-down tail is one stroke, standing on an unbroken line. So is a plot's pointer, from the centre.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy import ndimage

from ....models.arrays import Indices, Mask, Reals
from ..polar.band import ANGLES, Band, may_be_printed
from ..trace.centre_line import Line, Through
from .offshoots import Offshoot, Shape, find_offshoots, shape_of, slimmed

Kind = Literal["spike", "tail", "unclear", "note"]
# Lengths are in pen widths.
LEAST_HEIGHT = 0.25
"""Less is the ragged edge of the line."""
SHORT = 2.5
"""Up to this height an offshoot has no shape to speak of, and only the line's own bend shows a spike."""
CROSSING_HEIGHT = 3
"""A stroke that stands this high on the other side too runs across the line."""
MORE_THAN_ONE_STROKE, TWO_STROKES = 1.1, 1.35
"""At the foot: enough if the line leaves its course, and enough on its own."""
ONE_STROKE = (0.8, 1.6)
MOST_LEAN = (0.3, 1)
"""From foot to tip, for a radial stroke: on an unbroken line, and on one that leaves its course."""
PALER = 0.7
"""Of the line's darkness: another pen's, or a fold."""
LEAST_WRITING = 3
"""In square pen widths. Less ink does not mislead the line."""
HATCHING = 30
"""More radial strokes than this on a plot are its hatching."""
SPIKE_MARGIN_ROWS = 10
WIDEST_TIP = 3
"""At no height. A broader low patch is a blot."""


@dataclass(frozen=True)
class Strokes:
    """What else touches the line, by row."""

    tails: list[int] = field(default_factory=list)
    unclear: list[int] = field(default_factory=list)
    """Could be a spike or a tail."""
    cut_off: list[int] = field(default_factory=list)
    """Radial strokes that run out of the band."""
    spikes: Mask = field(default_factory=lambda: np.zeros(ANGLES, bool))
    written: Mask = field(default_factory=lambda: np.zeros(ANGLES, bool))


def restore_spikes(band: Band, line: Line, through: Through) -> tuple[Line, Strokes]:
    columns, sure, width = line.columns.copy(), line.sure.copy(), line.pen.width
    strokes = Strokes()
    offshoots = find_offshoots(band, line)
    hatched = may_be_printed(band.frame) and sum(shoot.height > SHORT for shoot in offshoots) > HATCHING
    for shoot in offshoots:
        rows_per_pen, tip_row = shoot.rows_per_pen, shoot.tip_row % ANGLES
        kind = "note" if _crosses(shoot, offshoots) else _classify(shoot, band, line, hatched)
        marked = any(np.hypot(shoot.rows - row, shoot.columns - at).min() < width for row, at in through)
        if shoot.cut_off and not shoot.reaches_centre:
            strokes.cut_off.extend([tip_row] * (kind in ("spike", "unclear")))
        elif kind == "spike" or (kind == "unclear" and marked):
            rows = np.arange(shoot.rows.min() - round(rows_per_pen), shoot.rows.max() + round(rows_per_pen) + 1)
            here = shoot.side * columns[rows % ANGLES]
            tips = _inside_outline(slimmed(shoot, band, width), rows, here, width)
            columns[rows % ANGLES], sure[rows % ANGLES] = (shoot.side * np.maximum(tips, here)).clip(0), True
            near = np.arange(rows[0] - SPIKE_MARGIN_ROWS, rows[-1] + SPIKE_MARGIN_ROWS + 1) % ANGLES
            strokes.spikes[near] |= shoot.height > 1
        elif kind == "tail" and not may_be_printed(band.frame):
            strokes.tails.append(tip_row)
        elif kind == "unclear" and not shoot.reaches_centre:  # one stroke from the centre is a pointer
            strokes.unclear.append(tip_row)
        writes = kind in ("tail", "note") and not (hatched or shoot.cut_off)
        if writes and len(shoot.rows) > LEAST_WRITING * width * rows_per_pen:
            close = np.abs(shoot.columns - line.columns[shoot.rows % ANGLES]) < 2 * width
            strokes.written[shoot.rows[close] % ANGLES] = True
    return replace(line, columns=columns, sure=sure), strokes


def _crosses(shoot: Offshoot, offshoots: list[Offshoot]) -> bool:
    return any(
        other.side != shoot.side
        and other.height > CROSSING_HEIGHT
        and abs(other.tip_row - shoot.tip_row) < shoot.rows_per_pen
        for other in offshoots
    )


def _classify(shoot: Offshoot, band: Band, line: Line, hatched: bool) -> Kind:
    if shoot.height < LEAST_HEIGHT:
        return "note"
    shape = shape_of(shoot, band, line)
    if shape.darkness < PALER and not shape.touches_paper:
        return "note"
    if shoot.height < SHORT:
        compact = shape.widest < WIDEST_TIP + 2 * shoot.height
        return "spike" if shape.leaves and compact and (shape.pointed or shoot.height < 1) else "note"
    if _is_two_strokes(shape, shoot.reaches_centre):
        return "spike"
    if hatched:
        return "note"
    if shape.solid and shape.lean < MOST_LEAN[shape.leaves] and shape.foot_ink > ONE_STROKE[0]:
        # No pen is put down on a printed plot: there a stroke that the line bends into is a valley one point wide.
        return "spike" if may_be_printed(band.frame) and shape.leaves and not shoot.reaches_centre else "unclear"
    return "tail" if shape.most_ink < ONE_STROKE[1] else "note"


def _is_two_strokes(shape: Shape, reaches_centre: bool) -> bool:
    if shape.open_mouth:
        return True
    if reaches_centre:  # a pointer may be bolder than the trace, but is as wide at its foot as elsewhere
        return shape.leaves and shape.foot_ink > TWO_STROKES * shape.middle_ink
    doubled = shape.foot_ink > (MORE_THAN_ONE_STROKE if shape.leaves else TWO_STROKES)
    return shape.pointed and doubled and (shape.leaves or shape.solid)


def _inside_outline(shoot: Offshoot, rows: Indices, here: Reals, width: float) -> Reals:
    """Where the pen's centre must have been for its edge to leave this outline."""
    outline = here + width / 2
    np.maximum.at(outline, shoot.rows - rows[0], shoot.side * shoot.columns + 0.5)
    # A third of the pen to either side, not half: a thin tip would otherwise be eaten away.
    reach = int(0.33 * shoot.rows_per_pen)
    nib = width / 2 * np.sqrt(1 - (np.arange(-reach, reach + 1) / (shoot.rows_per_pen / 2)) ** 2)
    return np.asarray(ndimage.grey_erosion(outline, structure=nib, mode="nearest"))
