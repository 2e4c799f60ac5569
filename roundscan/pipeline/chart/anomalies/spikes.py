"""Sorts the offshoots of a line into spikes, tails and notes.

A spike is two strokes, out and back: it is wider than the pen at its foot, or the line is drawn up
into it. A pen-down tail is one stroke, standing on an unbroken line. So is a plot's pointer, from the centre.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ....models.arrays import Mask
from ..polar.band import ANGLES, MIN_VISIBLE_BACKGROUND, Band, rows_around
from ..trace.centre_line import CentreLine, Through
from ..trace.markers import is_regular
from .offshoots import Offshoot, OffshootShape, find_offshoots, shape_of

OffshootKind = Literal["spike", "tail", "unclear", "note"]
# Lengths are in pen widths.
MIN_OFFSHOOT_PENS = 0.25
"""Less is the ragged edge of the line."""
MAX_SHORT_PENS = 2.5
"""Up to this height an offshoot has no shape to speak of, and only the line's own bend shows a spike."""
MIN_CROSSING_PENS = 3
"""A stroke that stands this high on the other side too runs across the line."""
MIN_BENT_FOOT_PENS = 1.1
"""A foot with this much ink makes a spike, if the line also bends into it."""
MIN_DOUBLE_FOOT_PENS = 1.35
"""A foot with this much ink is two strokes in any case."""
MIN_STROKE_PENS = 0.8
MAX_STROKE_PENS = 1.6
"""The range of one stroke's width along the angle. A slanting stroke is the widest."""
MAX_LEAN_PENS = 0.3
"""The lean from foot to tip of a radial stroke on an unbroken line."""
MAX_BENT_LEAN_PENS = 1
"""The same where the line leaves its course, which bends the foot."""
MIN_OFFSHOOT_DARKNESS = 0.7
"""As a fraction of the line's darkness. Anything paler is another pen's, or a fold."""
MIN_WRITING_AREA = 3
"""The least ink that can mislead the line, in square pen widths."""
MAX_UNHATCHED_STROKES = 30
"""More radial strokes than this on a plot are its hatching, or its noise."""
SPIKE_MARGIN_ROWS = 10
"""The rows beside a spike in which it still bends the smoothed line."""
MAX_TIP_WIDTH_PENS = 3
"""The width of a tip with no height. A broader low patch is a blot."""
MAX_POINTER_TIP = 0.4
"""As a fraction of its foot's radius. A pointer from the centre may be lost this far out, among the spokes."""
MIN_SPIKE_INKED = 0.75
"""The fraction of the way from the line to a spike's tip that is inked, unless its mouth is open."""
MAX_MARK_ASYMMETRY = 2
"""A mark that is centred on the line stands about as high on both sides of it."""
MIN_MARK_BALANCE = 1 / 3
"""It also has at least this fraction as much ink on its other side. The notch under a spike has far less."""


@dataclass(frozen=True)
class SortedOffshoots:
    """The offshoots of a line, by what they are."""

    spikes: list[Offshoot] = field(default_factory=list)
    left_out: list[tuple[Literal["tail", "unclear"], Offshoot]] = field(default_factory=list)
    cut_off: bool = False
    """Whether a radial stroke runs out of the band."""
    spiked: Mask = field(default_factory=lambda: np.zeros(ANGLES, bool))
    """The rows at and near a spike."""
    written: Mask = field(default_factory=lambda: np.zeros(ANGLES, bool))
    """The rows where enough other ink touches the line to mislead it."""
    foreign: Mask = field(default_factory=lambda: np.zeros(ANGLES, bool))
    """The rows where any other ink touches the line."""


def sort_offshoots(band: Band, line: CentreLine, through: Through) -> SortedOffshoots:
    """Find and classify a line's offshoots. An unclear one is a spike if the user marked a point on it."""
    width = line.pen.width
    strokes = SortedOffshoots()
    offshoots = find_offshoots(band, line)
    hatched = _is_hatched(band, offshoots)
    spikes = []
    for shoot in offshoots:
        kind = "note" if _is_across_line(shoot, offshoots, band) else _classify(shoot, band, line, hatched)
        if kind == "unclear" and any(shoot.passes(row, column, width) for row, column in through):
            kind = "spike"
        if shoot.cut_off and not shoot.reaches_centre:
            strokes = replace(strokes, cut_off=strokes.cut_off or kind in ("spike", "unclear"))
        elif kind == "spike":
            spikes.append(shoot)
            continue
        elif kind == "unclear" and not shoot.reaches_centre:  # one stroke from the centre is a pointer
            strokes.left_out.append(("unclear", shoot))
        elif kind == "tail" and band.medium.has_pen:
            strokes.left_out.append(("tail", shoot))
        touching = shoot.rows[np.abs(shoot.columns - line.columns[shoot.rows % ANGLES]) < 2 * width] % ANGLES
        if shoot.height >= MIN_OFFSHOOT_PENS:
            strokes.foreign[touching] = True
        is_writing = kind in ("tail", "note") and not (hatched or shoot.cut_off)
        if is_writing and len(shoot.rows) > MIN_WRITING_AREA * width * shoot.rows_per_pen:
            strokes.written[touching] = True
    for shoot in spikes:
        near = shoot.rows_about(round(shoot.rows_per_pen) + SPIKE_MARGIN_ROWS) % ANGLES
        # Beside writing, a bend proves nothing: the line may have followed a letter.
        if not band.medium.has_exclusive_ink and shoot.height < MAX_SHORT_PENS and strokes.written[near].any():
            strokes.written[shoot.rows % ANGLES] = True
        else:
            strokes.spikes.append(shoot)
            strokes.spiked[near] |= shoot.height > 1
            # A speck at its foot must not cut it short.
            strokes.foreign[shoot.rows % ANGLES] &= shoot.height < MAX_SHORT_PENS
    return strokes


def _is_hatched(band: Band, offshoots: list[Offshoot]) -> bool:
    tall_rows = np.array([shoot.tip_row % ANGLES for shoot in offshoots if shoot.height > MAX_SHORT_PENS])
    if not band.medium.has_decoration or len(tall_rows) <= MAX_UNHATCHED_STROKES:
        return False
    return not band.medium.has_exclusive_ink or is_regular(tall_rows)


def _is_across_line(shoot: Offshoot, offshoots: list[Offshoot], band: Band) -> bool:
    """Tell whether an offshoot continues beyond the line: a stroke across it, or a plot's mark that is set on it."""
    opposite = [other for other in offshoots if _are_opposite(shoot, other, band)]
    if not band.medium.has_exclusive_ink:
        return any(other.height > MIN_CROSSING_PENS for other in opposite)
    min_height = max(MIN_OFFSHOOT_PENS, shoot.height / MAX_MARK_ASYMMETRY)
    min_cells = MIN_MARK_BALANCE * len(shoot.rows)
    is_mark = any(other.height > min_height and len(other.rows) > min_cells for other in opposite)
    return is_mark and len(offshoots) <= MAX_UNHATCHED_STROKES


def _are_opposite(shoot: Offshoot, other: Offshoot, band: Band) -> bool:
    """Tell whether two offshoots face each other across the line.

    A crease slants, so only its feet are in line. That test is for paper alone: on a plot's steep flank, the feet of a
    peak and a valley are in line too.
    """
    if other.side == shoot.side:
        return False
    tips_in_line = abs(other.tip_row - shoot.tip_row) < shoot.rows_per_pen
    feet_in_line = abs(other.foot_row - shoot.foot_row) < shoot.rows_per_pen
    return tips_in_line or (feet_in_line and band.medium.has_pen)


def _classify(shoot: Offshoot, band: Band, line: CentreLine, hatched: bool) -> OffshootKind:
    # Grid, labels and writing are not in the trace's colour, so ink that has one radius at each angle is the trace.
    foot_mm = band.radius_mm(line.columns[shoot.tip_row % ANGLES])
    may_be_pointer = shoot.reaches_centre or band.radii_mm[shoot.columns.min()] < MAX_POINTER_TIP * foot_mm
    if band.medium.has_exclusive_ink and not (hatched or may_be_pointer) and _is_single_valued(shoot, band, line):
        return "spike"
    if shoot.height < MIN_OFFSHOOT_PENS:
        return "note"
    shape = shape_of(shoot, band, line)
    if shape.darkness < MIN_OFFSHOOT_DARKNESS and not shape.touches_paper:
        return "note"
    if shoot.height < MAX_SHORT_PENS:
        is_compact = shape.widest < MAX_TIP_WIDTH_PENS + 2 * shoot.height
        return "spike" if shape.leaves and is_compact and (shape.pointed or shoot.height < 1) else "note"
    if _is_two_strokes(shape, shoot.reaches_centre):
        return "spike"
    if hatched:
        return "note"
    is_radial = shape.lean < (MAX_BENT_LEAN_PENS if shape.leaves else MAX_LEAN_PENS)
    if shape.solid and is_radial and shape.foot_ink > MIN_STROKE_PENS:
        # No pen is put down on a printed plot: there a stroke that the line bends into is a valley one point wide.
        return "spike" if not band.medium.has_pen and shape.leaves and not shoot.reaches_centre else "unclear"
    return "tail" if shape.most_ink < MAX_STROKE_PENS else "note"


def _is_single_valued(shoot: Offshoot, band: Band, line: CentreLine) -> bool:
    """Tell whether ink reaches all the way from the line to the tip, or else the line has none under the tip."""
    row, foot = shoot.tip_row % ANGLES, line.cells(band)[shoot.tip_row % ANGLES]
    tip = shoot.side * (shoot.side * shoot.columns[shoot.rows == shoot.tip_row]).max()
    rows = rows_around(row, 1)[:, None]
    way = np.arange(foot, tip + shoot.side, shoot.side)
    if not len(way):
        return True
    background = band.background[rows, way]
    inked = (band.ink[rows, way] > background * line.darkness[row] / 3) & (background > MIN_VISIBLE_BACKGROUND)
    return bool(not inked[1, 0] or (inked | (background <= MIN_VISIBLE_BACKGROUND)).any(0).mean() > MIN_SPIKE_INKED)


def _is_two_strokes(shape: OffshootShape, reaches_centre: bool) -> bool:
    if shape.open_mouth:
        return True
    if reaches_centre:  # a pointer may be bolder than the trace, but is one solid stroke of one width
        return shape.leaves and (not shape.solid or shape.foot_ink > MIN_DOUBLE_FOOT_PENS * shape.middle_ink)
    is_doubled = shape.foot_ink > (MIN_BENT_FOOT_PENS if shape.leaves else MIN_DOUBLE_FOOT_PENS)
    return shape.pointed and is_doubled and (shape.leaves or shape.solid)
