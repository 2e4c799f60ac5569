"""Tells inks apart by their tint: the fractions of red, green and blue in what they absorb."""

import numpy as np
from scipy import ndimage

from ....models.arrays import Reals
from ..polar.band import Band
from .centre_line import CentreLine

TINT_SPREAD = 0.05
"""How far one ink's tint scatters in a JPEG."""
MAX_PEN_WIDTH_RATIO = 1.33
MAX_PEN_DARKNESS_RATIO = 1.4
"""One pen varies along its line by less than these ratios."""
SAME_TINT_SPREADS = 0.6
"""Tints that are nearer than this multiple of `TINT_SPREAD` are one ink."""
OTHER_TINT_SPREADS = 1.4
"""Tints that are further apart are two inks. In between, they have mixed."""
MIN_NAMED_LIKENESS = 0.1
"""Twice the likeness that an ink of quite another colour gets."""


def tint_of(absorbed: Reals) -> Reals:
    """Normalise absorptions, on the last axis, to a sum of 1. Bare paper comes out grey."""
    absorbed = np.maximum(absorbed, 0) + np.float32(0.004)
    return np.asarray(absorbed / (absorbed @ np.ones(3, np.float32))[..., None])


def absorbed_by_colour(colour: str) -> Reals:
    """Return the red, green and blue that `#rrggbb` absorbs. A real ink takes a little of all three."""
    return 1.1 - np.array(list(bytes.fromhex(colour[1:])), np.float32) / 255


def tint_of_colour(colour: str) -> Reals:
    """Return the tint of `#rrggbb`."""
    return tint_of(absorbed_by_colour(colour))


def tints_along(band: Band, columns: Reals) -> Reals:
    """Return a line's tint at every other row. It is grey if the picture has no colour."""
    half = (columns[::2] / 2).astype(int)
    if (absorbed := band.absorbed()) is None:
        return np.full((len(half), 3), 1 / 3)
    absorbed = absorbed[np.arange(len(half)), half.clip(0, absorbed.shape[1] - 1)]
    return tint_of(ndimage.uniform_filter1d(absorbed, 5, axis=0, mode="wrap"))


def modal_tint(tints: Reals) -> tuple[Reals, float]:
    """Return the tint that most points have, and the fraction of points that clearly have another."""
    if not len(tints):
        return np.full(3, 1 / 3), 0.0
    few = tints[:: max(1, len(tints) // 150)]
    near = np.linalg.norm(few[:, None] - few, axis=2) < SAME_TINT_SPREADS * TINT_SPREAD
    tint = few[near[near.sum(1).argmax()]].mean(0)
    return tint, float(np.mean(np.linalg.norm(tints - tint, axis=1) > OTHER_TINT_SPREADS * TINT_SPREAD))


def tint_likeness(band: Band, tint: Reals, *, named: bool = False) -> Reals:
    """Return a weight for each cell, at half the band's resolution, which is 1 for ink of this tint."""
    if (absorbed := band.absorbed()) is None:
        return np.ones(1, np.float32)
    tints = tint_of(absorbed)
    if named and (vivid := float(np.linalg.norm(tint - 1 / 3))) > TINT_SPREAD:
        # A named colour is purer than any real ink, so only its hue is compared.
        towards = (tints - 1 / 3) @ ((tint - 1 / 3) / vivid).astype(np.float32)
        aside = np.linalg.norm(tints - 1 / 3, axis=2) - towards
        return np.asarray(np.clip((towards - 3 * aside) / min(vivid, 1.5 * TINT_SPREAD), 0.05, 1))
    apart = np.square(tints - tint.astype(np.float32)) @ np.ones(3, np.float32)
    floor = 0.05 if named else 0.3
    return np.asarray(floor + (1 - floor) / (1 + np.square(apart / (1.3 * TINT_SPREAD) ** 2)))


def has_colour(band: Band, line: CentreLine, colour: str) -> bool:
    """Tell whether a line's ink has the colour `#rrggbb`."""
    tint = tint_of_colour(colour)
    if band.absorbed() is None:
        return bool(np.linalg.norm(tint - 1 / 3) <= TINT_SPREAD)
    cells = np.arange(len(line.columns) // 2), line.cells(band)[::2] // 2
    return bool(np.median(tint_likeness(band, tint, named=True)[cells]) > MIN_NAMED_LIKENESS)


def is_grey(band: Band, line: CentreLine) -> bool:
    """Tell whether a line's ink has no colour."""
    return bool(np.linalg.norm(modal_tint(tints_along(band, line.columns))[0] - 1 / 3) < TINT_SPREAD / 2)


def same_ink(band: Band, one: CentreLine, other: CentreLine) -> bool:
    """Tell whether two lines have the same tint."""
    first, second = (modal_tint(tints_along(band, line.columns)[line.inked[::2]])[0] for line in (one, other))
    return bool(np.linalg.norm(first - second) < TINT_SPREAD)


def same_pen(band: Band, one: CentreLine, other: CentreLine) -> bool:
    """Tell whether two lines have the same tint, width and darkness."""
    wider, darker = other.pen.width / one.pen.width, other.pen.darkness / one.pen.darkness
    similar = max(wider, 1 / wider) < MAX_PEN_WIDTH_RATIO and max(darker, 1 / darker) < MAX_PEN_DARKNESS_RATIO
    return similar and same_ink(band, one, other)
