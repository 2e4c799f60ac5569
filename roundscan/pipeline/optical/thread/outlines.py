"""The outlines of the dark phase in whole pixels, and how they lie within each other."""

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from ....models.arrays import Indices, Points
from .silhouette import Silhouette

LEAST_STEPS = 26
"""Round a boundary of 10 pixels."""
MOST_OUTLINES = 20_000


@dataclass(eq=False)
class Outline:
    contour: Indices
    """As OpenCV has it."""
    bright_inside: bool
    area_px2: float
    parent: "Outline | None" = None
    children: list["Outline"] = field(default_factory=list)
    cut: bool = False
    """Whether it meets the frame, so that it bounds something which goes on beyond."""

    @cached_property
    def points(self) -> Points:
        """Closed. `1j` times the direction points to the bright side."""
        return np.asarray(self.contour[:, 0, 0] + 1j * self.contour[:, 0, 1])

    @property
    def diameter_px(self) -> float:
        """Of a circle of its area."""
        return float(2 * np.sqrt(self.area_px2 / np.pi))

    @property
    def is_island(self) -> bool:
        """Whole, and within nothing else that is."""
        return not self.cut and (self.parent is None or self.parent.cut)


def find_outlines(silhouette: Silhouette) -> list[Outline]:
    """The longest first."""
    contours, links = cv2.findContours(silhouette.dark, cv2.RETR_TREE, cv2.CHAIN_APPROX_NONE)
    long = sorted((i for i, each in enumerate(contours) if len(each) >= LEAST_STEPS), key=lambda i: -len(contours[i]))
    outlines = {}
    for index in long[:MOST_OUTLINES]:
        area = cv2.contourArea(contours[index], oriented=True)
        outlines[index] = each = Outline(contours[index], area > 0, abs(area))
        each.cut = not each.bright_inside and not silhouette.shot.in_view(each.points).all()
    for index, each in outlines.items():
        each.parent = outlines.get(links[0, index, 3])
        if each.parent:
            each.parent.children.append(each)
    return list(outlines.values())
