"""Finds which of a form's printed choices has its box ticked."""

from collections.abc import Sequence

import cv2
import numpy as np

from ....models.arrays import Reals
from ...text.panels import Panel

BOX_SIDES = (0.35, 1.0)
"""The range of a box's side, in heights of its line of text."""
MAX_BOX_GAP = 0.7
"""From a box to its figure, in the same heights."""
GAP_COST = 0.5
"""The cost of a gap of one height, in whole outlines. A box between two figures belongs to the nearer."""
PRINT_QUANTILE = 0.9
"""The darkness of the print. A line of text has this fraction of paper."""
MIN_OUTLINE = 0.6
"""The fraction of its faintest side that a box shows, as the mean of all boxes."""
INSIDE_MARGIN = 0.25
"""The fraction of a box's side that is left out at each edge, for the printed outline."""
MIN_TICK_INK = 0.12
"""The fraction of a box's inside that a tick covers at least."""
MIN_TICK_LEAD = 2.5
"""The ticked box has this many times the ink of any other. A fold or a speck leaves less, and a second tick more."""


def ticked_choice(darkness: Reals, figures: Sequence[Panel]) -> int | None:
    """Return the index of the one figure whose box is marked, or None if there is no such figure.

    Args:
        darkness: The strokes of the upright label, from 0 for paper to 1.
        figures: Each choice's line of text, from the middle of its first character to that of its last.
    """
    height = float(np.median([each.height for each in figures]))
    level = np.median([np.quantile(darkness[_window(each)], PRINT_QUANTILE) for each in figures])
    ink = np.clip(darkness / max(float(level), 1e-3), 0, 1).astype(np.float32)
    bold = cv2.dilate(ink, np.ones((2, 2), np.uint8))
    layouts = []
    for side in range(round(BOX_SIDES[0] * height), round(BOX_SIDES[1] * height) + 1):
        for is_before in (True, False):
            boxes = [_best_box(bold, figure, side, height, is_before=is_before) for figure in figures]
            outlines, places = zip(*boxes, strict=True)
            gaps = [max(own.left - box.right, box.left - own.right) for own, box in zip(figures, places, strict=True)]
            layouts.append((np.mean(outlines) - GAP_COST * np.mean(gaps) / height, np.mean(outlines), places))
    _, outline, chosen = max(layouts)
    if outline < MIN_OUTLINE:
        return None
    margin = round(INSIDE_MARGIN * (chosen[0].right - chosen[0].left))
    inked = np.array([ink[_window(each.grown(-margin))].mean() for each in chosen])
    inked -= inked.min()  # the paper's grain
    second, most = np.sort(inked)[-2:]
    return int(inked.argmax()) if most > max(MIN_TICK_INK, MIN_TICK_LEAD * second) else None


def _window(box: Panel) -> tuple[slice, slice]:
    return np.s_[max(box.top, 0) : box.bottom + 1, max(box.left, 0) : box.right + 1]


def _best_box(ink: Reals, figure: Panel, side: int, height: float, *, is_before: bool) -> tuple[float, Panel]:
    """Return the square beside a figure whose faintest side has most ink, and that side's mean ink."""
    reach, slack = side + round(MAX_BOX_GAP * height), round(height / 4)
    left = max(figure.left - reach if is_before else figure.right, 0)
    top = max(figure.top - slack, 0)
    region = ink[top : figure.bottom + slack, left : left + reach]
    if min(region.shape) <= side:
        return 0.0, figure
    across, down = (cv2.blur(region, size, anchor=(0, 0)) for size in ((side, 1), (1, side)))
    squares = np.min([across[:-side, :-side], across[side:, :-side], down[:-side, :-side], down[:-side, side:]], 0)
    row, column = map(int, np.unravel_index(squares.argmax(), squares.shape))
    return float(squares.max()), Panel(left + column, top + row, left + column + side, top + row + side)
