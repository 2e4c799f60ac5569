"""Reads the magnification from a chart's printed label, with the `ocr` extra."""

import re
from collections import Counter

import cv2
import numpy as np

from ...models.arrays import Grey
from ...models.frames.chart_frame import ChartFrame
from .labels import can_read, read_texts

SIDE_PX = 640
"""The hub is resized to this, at which the reader knows its print."""
TURNS_DEG = (0, 180, 90, 270, 45, 225, 135, 315)
"""The chart lies on the scanner at any angle."""
MIN_HUB = 0.25
"""Of the radius: the least bare hub that can hold a label."""
USUAL_HUB = 0.4
"""Where to look on a grid that has none."""
PAPER_REACH = 1.25
"""In the grid's radii. Some papers have their label at the rim."""
MIN_AGREEMENT = 0.66
"""The fraction of all readings that must give the same figure."""

_FIGURE = r"([1-9]\d?\d?\s?000|[1-9]\d?[05]0|[1-9]00)(?![\d.,]\d|\d)"
_LABEL = re.compile(rf"(?:[x×х*]|magn\w*\W*|увелич\w*\W*)\s*{_FIGURE}|(?<![\d.,]){_FIGURE}\s*(?:[x×х]|:1)", re.I)


def read_magnification(grey: Grey, frame: ChartFrame) -> float | None:
    """None without the extra, or unless the readings at several turns agree."""
    if not can_read():
        return None
    hub_mm = frame.inner_mm if frame.inner_mm > MIN_HUB * frame.outer_mm else USUAL_HUB * frame.outer_mm
    views = (hub_mm, SIDE_PX, TURNS_DEG), (PAPER_REACH * frame.outer_mm, 2 * SIDE_PX, TURNS_DEG[:4])
    for reach_mm, side_px, turns_deg in views:
        votes: Counter[float] = Counter()
        for turn_deg in turns_deg:
            for text in read_texts(_turned(grey, frame, turn_deg, reach_mm, side_px)):
                votes.update(float((one or other).replace(" ", "")) for one, other in _LABEL.findall(text))
            for figure, count in votes.most_common(1):
                if count >= max(2, MIN_AGREEMENT * votes.total()):
                    return figure
        if votes:
            return next(iter(votes)) if len(votes) == 1 else None
    return None


def _turned(grey: Grey, frame: ChartFrame, turn_deg: float, reach_mm: float, side_px: int) -> Grey:
    zoom = side_px / 2 / reach_mm / frame.scale_px_per_mm
    matrix = cv2.getRotationMatrix2D(frame.centre_px, turn_deg, zoom)
    matrix[:, 2] += (side_px / 2 - frame.centre_px[0], side_px / 2 - frame.centre_px[1])
    return np.asarray(cv2.warpAffine(grey, matrix, (side_px, side_px), flags=cv2.INTER_CUBIC, borderValue=255))
