"""A picture made ready for measuring: cropped, without a microscope's text, and with its tone curve settled."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...files.disk import load_json
from ...files.scan import Scan
from ...models.arrays import Grey
from ...models.frames.camera import Calibration
from ...models.options.groups import PictureOptions
from ..pixels import bytes_of, grey_of
from .edges import Silhouette, find_silhouette
from .panels import Panel, find_panels
from .tone import Tone, tone_for

STRIP_WIDTH = 0.9
"""A panel across this share of the picture is a strip, and the picture ends there."""
PANEL_MARGIN_PX = 4
"""For its border, and JPEG's ringing."""


@dataclass(frozen=True)
class Shot:
    page: Scan
    """All of it, in grey."""
    panels: list[Panel]
    """In the pixels of `page`."""
    scan: Scan
    """The part that is measured."""
    silhouette: Silhouette
    tone: Tone
    calibration: Calibration | None


def load_calibration(path: Path) -> Calibration:
    return load_json(path, Calibration, "calibration")


def shot_of(page: Scan, options: PictureOptions, calibration: Calibration | None = None) -> Shot:
    calibration = load_calibration(Path(options.calibration)) if options.calibration else calibration
    page = replace(page, pixels=grey_of(page.pixels), colours=None)
    panels = find_panels(bytes_of(page.pixels))
    scan, boxes = _without_strips(page, panels)
    scan = scan.cropped(page.tags.picture_px).cropped(options.region_px)
    corners = (scan.from_page(page.to_page(np.array(box, float).view(complex))).view(float) for box in boxes)
    margins = PANEL_MARGIN_PX * np.array([-1, -1, 1, 1])
    covered = [Panel(*(each + margins).round().clip(0).astype(int).tolist()) for each in corners]
    tone = tone_for(page.tags, options.tone, calibration)
    silhouette = find_silhouette(_painted_over(scan.pixels, covered), tone.curve, covered)
    return Shot(page, panels, scan, replace(silhouette, captioned=len(boxes) < len(panels)), tone, calibration)


def _without_strips(page: Scan, panels: list[Panel]) -> tuple[Scan, list[Panel]]:
    height, width = page.pixels.shape
    strips = [each for each in panels if each.right - each.left > STRIP_WIDTH * width]
    top = max((each.bottom + PANEL_MARGIN_PX for each in strips if each.top < height / 2), default=0)
    bottom = min((each.top - PANEL_MARGIN_PX for each in strips if each.top >= height / 2), default=height)
    scan = replace(page, pixels=page.pixels[top:bottom], offset_px=page.offset_px + 1j * top * page.reduction)
    return scan, [each for each in panels if each not in strips]


def _painted_over(grey: Grey, boxes: list[Panel]) -> Grey:
    """Each box in the usual grey round it, so that it neither shows as a part nor sets a threshold."""
    grey = grey.copy() if boxes else grey
    for left, top, right, bottom in boxes:
        around = grey[max(top - 1, 0) : bottom + 1, max(left - 1, 0) : right + 1]
        sides = [
            side
            for side, inside in zip(
                (around[:1], around[-1:], around[:, :1], around[:, -1:]),
                (top > 0, bottom < len(grey), left > 0, right < grey.shape[1]),
                strict=True,
            )
            if inside and side.size
        ]
        if sides:
            grey[top:bottom, left:right] = np.median(np.concatenate(sides, None))
    return grey
