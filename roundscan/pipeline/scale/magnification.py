"""Reads the magnification from a chart's printed label, with the `ocr` extra."""

import re
from collections import Counter

import cv2

from ...models.arrays import Grey
from ...models.frames.chart_frame import ChartFrame
from .labels import can_read, read_texts

SIDE_PX = 640
TURNS_DEG = (0, 180, 90, 270, 45, 225, 135, 315)
_FIGURE = r"([1-9]\d?\d?\s?000|[1-9]\d?[05]0|[1-9]00)(?![\d.,]\d|\d)"
_LABEL = re.compile(rf"(?:[x×х*]|magn\w*\W*|увелич\w*\W*)\s*{_FIGURE}|(?<![\d.,]){_FIGURE}\s*(?:[x×х]|:1)", re.I)
HUBS = (0.25, 0.4)
"""Of the radius: the least bare hub that can hold a label, and where to look on a grid that has none."""
AGREEMENT = 0.66
"""The share of all readings that must give the same figure."""


def read_magnification(grey: Grey, frame: ChartFrame) -> float | None:
    """None without the extra, or unless the readings at several turns agree."""
    if not can_read():
        return None
    hub_mm = frame.inner_mm if frame.inner_mm > HUBS[0] * frame.outer_mm else HUBS[1] * frame.outer_mm
    for reach_mm in (hub_mm, 1.25 * frame.outer_mm):
        side_px = SIDE_PX if reach_mm == hub_mm else 2 * SIDE_PX
        votes: Counter[float] = Counter()
        for turn_deg in TURNS_DEG[: None if reach_mm == hub_mm else 4]:
            matrix = cv2.getRotationMatrix2D(frame.centre_px, turn_deg, side_px / 2 / reach_mm / frame.scale_px_per_mm)
            matrix[:, 2] += (side_px / 2 - frame.centre_px[0], side_px / 2 - frame.centre_px[1])
            turned = cv2.warpAffine(grey, matrix, (side_px, side_px), flags=cv2.INTER_CUBIC, borderValue=255)
            for text in read_texts(turned):
                votes.update(float((one or other).replace(" ", "")) for one, other in _LABEL.findall(text))
            if votes and (best := votes.most_common(1)[0])[1] >= max(2, AGREEMENT * votes.total()):
                return best[0]
        if votes:
            return next(iter(votes)) if len(votes) == 1 else None
    return None
