"""Finds offshoots, the patches of ink that touch a line but are not yet part of it, and measures their shape."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from ....models.arrays import Indices, Mask
from ....models.numeric import runs, wrapped
from ...pixels import closed
from ..polar.band import ANGLES, MIN_VISIBLE_BACKGROUND, PAD_ROWS, Band, draw_line, rows_around
from ..trace.centre_line import CentreLine

MIN_OFFSHOOT_AREA = 0.35
"""The least area, in square pen widths. Less is the line's own ragged edge."""
MAX_CENTRE_DISTANCE = 0.06
"""A stroke that comes this near, as a fraction of the outer radius, has reached the centre."""
DEEP_TIP_RATIO = 0.7
"""A stroke that comes in to this fraction of its foot's radius spans far more rows at its tip than at its foot."""
MAX_TAPER_RATIO = 0.93
"""The width of a spike's top third, over that of its bottom third."""
MAX_BARE_INK = 0.3
"""A cell with less than this fraction of the pen's darkness is bare paper."""
MIN_HIDING_DARKNESS = 0.8
"""A background with this much of the pen's darkness could hide it."""
MAX_SOLID_PENS = 2.6
"""Two strokes that lie further apart show paper between them."""
MAX_FOOT_GAP_ROWS = ANGLES / 24
"""Feet that stand more than 15° apart are those of two strokes that meet at the centre."""
MAX_BULGE_RATIO = 1.2
"""A spike is nowhere wider than this many times its foot. A letter's loop is."""
WIDTH_ROUNDING_PENS = 0.2
"""What rounding to whole cells adds to a width."""
INK_NOISE = 0.02
"""As a fraction of the light."""
FOOT_HEIGHT_PENS = 1.5
"""How far from the line an offshoot's foot reaches."""
MIN_OPEN_MOUTH = 0.6
"""The fraction of the line between a spike's two feet that must be bare."""


@dataclass(frozen=True)
class Offshoot:
    """A patch of ink that touches a line, as cells of the band. Rows may lie before 0 or past the turn."""

    rows: Indices
    columns: Indices
    side: int
    """1 outward, -1 inward."""
    height: float
    """Its height above the line, in pen widths."""
    tip_row: int
    foot_row: float
    rows_per_pen: float
    cut_off: bool
    """Whether it runs out of the band."""
    reaches_centre: bool

    def rows_about(self, margin: int) -> Indices:
        """Return the rows that it spans, and `margin` more on either side."""
        return np.arange(self.rows.min() - margin, self.rows.max() + margin + 1)

    def passes(self, row: int, column: float, reach: float) -> bool:
        """Tell whether it comes within `reach` cells of a point."""
        return bool(np.hypot(self.rows % ANGLES - row, self.columns - column).min() < reach)


@dataclass(frozen=True)
class OffshootShape:
    """The shape of an offshoot. Lengths are in pen widths, and are measured along the angle."""

    foot_ink: float
    middle_ink: float
    most_ink: float
    widest: float
    lean: float
    """The offset from the middle of the foot to the middle of the top."""
    pointed: bool
    solid: bool
    """Whether no paper shows between its sides."""
    darkness: float
    """Its darkness over the line's."""
    touches_paper: bool
    """Whether the line has no ink somewhere under it."""
    leaves: bool
    """Whether the line bends towards it, or is broken under it."""
    open_mouth: bool
    """Whether the line is broken, and the offshoot joins its two ends."""


def find_offshoots(band: Band, line: CentreLine) -> list[Offshoot]:
    """Return the connected patches of ink that touch a line, once the line itself is erased."""
    width = line.pen.width
    along = wrapped(line.columns, PAD_ROWS)
    loose = wrapped(_inked(band, line), PAD_ROWS).view(np.uint8)
    draw_line(loose, along, np.arange(len(along)), 0, width + 1)
    reach_rows = round(width) + 2
    found = []
    for outline in cv2.findContours(loose, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, across, down = cv2.boundingRect(outline)
        if min(across, down) < 2 or across * down < MIN_OFFSHOOT_AREA * width**2:
            continue
        near = along[max(top - reach_rows, 0) : top + down + reach_rows]
        if left > near.max() + width + 2 or left + across < near.min() - width - 2:
            continue
        own = cv2.drawContours(np.zeros((down, across), np.uint8), [outline], 0, 1, -1, offset=(-left, -top))
        rows, columns = np.nonzero(own & loose[top : top + down, left : left + across])
        found += _attached(band, line, rows + top - PAD_ROWS, columns + left)
    return found


def _inked(band: Band, line: CentreLine) -> Mask:
    """Threshold the band at half the pen's darkness. A stroke is carried across any ring that hides it."""
    darkness = ndimage.maximum_filter1d(line.darkness, 61, mode="wrap").astype(np.float32)[:, None]
    background = band.background
    inked: Mask = band.light < (1 - darkness / 2) * background
    covered = background < MIN_VISIBLE_BACKGROUND
    inked &= ~covered
    return np.asarray(inked | covered & closed(inked.view(np.uint8), 1, round(2 * line.pen.width)).view(bool))


def _attached(band: Band, line: CentreLine, rows: Indices, columns: Indices) -> list[Offshoot]:
    """Make offshoots of a patch of ink that touches the line. Strokes that meet at the centre are separated."""
    width = line.pen.width
    away = columns - line.columns[rows % ANGLES]
    side = 1 if away[np.abs(away).argmax()] > 0 else -1
    touching = _touches(line, rows, columns, side)
    if not touching.any():
        return []
    feet = np.unique(rows[touching])
    foot_column = float(np.median(line.columns[feet % ANGLES]))
    rows_per_pen = width / float(band.row_length(foot_column))
    parts = [np.ones(len(rows), bool)]
    if band.radius_mm(columns.min()) < DEEP_TIP_RATIO * band.radius_mm(foot_column):
        groups = np.split(feet, np.flatnonzero(np.diff(feet) > MAX_FOOT_GAP_ROWS) + 1)
        parts = [(rows >= group[0] - rows_per_pen) & (rows <= group[-1] + rows_per_pen) for group in groups]
    found = []
    for own in parts:
        own_rows, own_columns = rows[own], columns[own]
        if not 0 <= own_rows[touching[own]].min() < ANGLES:
            continue  # it is found again in the padding's original
        under = np.arange(own_rows.min(), own_rows.max() + 1) % ANGLES
        base = (side * line.columns[under]).max()
        shoot = Offshoot(
            own_rows,
            own_columns,
            side,
            height=((side * own_columns).max() - base) / width - 0.5,
            tip_row=int(own_rows[np.abs(away[own]).argmax()]),
            foot_row=float(np.median(own_rows[touching[own]])),
            rows_per_pen=rows_per_pen,
            cut_off=bool(own_columns.min() == 0 or own_columns.max() == len(band.radii_mm) - 1),
            reaches_centre=bool(band.radii_mm[own_columns.min()] < MAX_CENTRE_DISTANCE * band.frame.outer_mm),
        )
        found.append(shoot)
    return found


def _touches(line: CentreLine, rows: Indices, columns: Indices, side: int) -> Mask:
    """Tell which cells lie just beside the line. On a steep flank, the line may be in a neighbouring row."""
    reach = round(line.pen.width / 2) + 1
    heights = side * line.columns
    highest = ndimage.maximum_filter1d(heights, 2 * reach + 1, mode="wrap")[rows % ANGLES]
    return np.asarray(side * columns < highest + line.pen.width + 2)


def shape_of(shoot: Offshoot, band: Band, line: CentreLine) -> OffshootShape:
    """Measure an offshoot's width from foot to tip, and how the line behaves under it."""
    width = line.pen.width
    outward = shoot.side * shoot.columns
    clear = outward >= outward.max() - max(shoot.height * width - 1, 0)  # of the line itself
    level, rows = (outward - outward[clear].min())[clear], shoot.rows[clear]
    levels = np.unique(level)
    rows_per_pen = width / band.row_length(shoot.side * (levels + outward[clear].min()) * 1.0)
    first, last = np.array(ndimage.minimum(rows, level, levels)), np.array(ndimage.maximum(rows, level, levels))
    # From foot to tip: how much ink there is at each level, and how far it spreads.
    ink, spread = np.bincount(level)[levels] / rows_per_pen, (last - first + 1) / rows_per_pen
    third = max(1, len(levels) // 3)
    foot, top = slice(third), slice(-third, None)
    middles = (first + last) / 2
    lean = abs(np.median(middles[top]) - np.median(middles[foot])) / np.median(rows_per_pen[top])
    foot_width = spread[foot].max()
    tapers = (
        spread[top].mean() < MAX_TAPER_RATIO * spread[foot].mean()
        and spread.max() < MAX_BULGE_RATIO * foot_width + WIDTH_ROUNDING_PENS
    )

    under = np.arange(rows.min(), rows.max() + 1) % ANGLES
    bare = _bare(band, line, under, INK_NOISE)
    # A spike's mouth lies between its sides. Near one side, the line only cuts the corner of a letter's loop.
    broken = bool(bare[len(bare) // 4 : len(bare) - len(bare) // 4].any() and not bare[[0, -1]].any())
    return OffshootShape(
        foot_ink=float(np.median(ink[foot])),
        middle_ink=float(np.median(ink[third // 2 : len(ink) - third])) if len(ink) > 2 else 1.0,
        most_ink=float(np.quantile(ink, 0.8)),
        widest=spread.max(),
        lean=float(lean),
        pointed=bool(tapers and lean < foot_width / 2 + 1.5 * WIDTH_ROUNDING_PENS),
        solid=bool(np.all(spread - ink < 0.5) and spread.max() < MAX_SOLID_PENS),
        darkness=np.quantile(band.ink[shoot.rows % ANGLES, shoot.columns], 0.8) / np.median(line.darkness[under]),
        touches_paper=bool(bare.any()),
        leaves=broken or _rise_towards(shoot, line) > width / 2,
        open_mouth=_joins_ends(shoot, band, line),
    )


def _joins_ends(shoot: Offshoot, band: Band, line: CentreLine) -> bool:
    """Tell whether an offshoot stands on the line with two feet, and the line has no ink between them."""
    width = line.pen.width
    feet = shoot.rows[np.abs(shoot.columns - line.columns[shoot.rows % ANGLES]) < FOOT_HEIGHT_PENS * width + 1]
    if not len(feet):
        return False
    under = np.arange(feet.min(), feet.max() + 1)
    between = runs(~np.isin(under, feet))
    if len(between) != 1:
        return False
    return bool(_bare(band, line, under[slice(*between[0])] % ANGLES, 0).mean() > MIN_OPEN_MOUTH)


def _bare(band: Band, line: CentreLine, rows: Indices, margin: float) -> Mask:
    """Tell in which rows the line has no ink. That cannot be known on a spoke or a ring as dark as the pen."""
    cells, darkness = (rows, line.cells(band)[rows]), line.pen.darkness
    no_ink = band.ink[cells] < MAX_BARE_INK * darkness * band.background[cells] - margin
    return np.asarray(no_ink & (band.light[cells] > 1 - MIN_HIDING_DARKNESS * darkness))


def _rise_towards(shoot: Offshoot, line: CentreLine) -> float:
    """Return how far the line itself rises towards the offshoot, in columns."""
    reach = round(2.5 * shoot.rows_per_pen)
    near = shoot.side * line.columns[rows_around(shoot.tip_row, reach)]
    return float((near - np.linspace(near[0], near[-1], len(near)))[reach * 3 // 4 : -reach * 3 // 4].max())
