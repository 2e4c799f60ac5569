"""Prepares a picture for measuring: crops it, removes a microscope's panels, and chooses its tone curve."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...files.disk import load_json
from ...files.scan import Scan
from ...models.arrays import Grey, Mask, Points, Reals
from ...models.frames.camera import Calibration
from ...models.options.groups import PictureOptions
from ..pixels import bytes_of, grey_of
from ..pyramid import Layer, pyramid_of
from ..stages import Stages
from ..text.panels import Panel, find_panels
from ..text.words import find_inner_text, find_text
from .screens import Screen, find_screen
from .tone import Tone, linear_picture, tone_for

STRIP_WIDTH = 0.9
"""A panel across this fraction of the picture is a strip, and the picture ends there."""
PANEL_MARGIN_PX = 4
"""The margin covers a panel's border, and JPEG's ringing."""


@dataclass(frozen=True)
class Shot:
    """A picture that is ready for measuring."""

    page: Scan
    """The whole page."""
    panels: list[Panel]
    """A microscope's panels, in the pixels of `page`."""
    scan: Scan
    """The part that is measured. All else is in its pixels."""
    grey: Grey
    """The file's grey levels, with the `covered` boxes painted over."""
    covered: list[Panel]
    tone: Tone
    calibration: Calibration | None
    reads_labels: bool = False
    screen: Screen | None = None

    def camera(self, pixel_size_um: float) -> Calibration:
        """Return the mapping to millimetres for a bare pixel size."""
        fit = self.screen.fit if self.screen else None
        return Calibration(
            image_size_px=self.page.size_px, pixel_size_um=pixel_size_um, tone=self.tone.curve, screen=fit
        )

    def under_lines(self, points: Points) -> Mask:
        """Tell which points a screen's line covers."""
        return self.screen.under_lines(points) if self.screen else np.zeros(points.shape, bool)

    @cached_property
    def light(self) -> Reals:
        """Return the picture in linear light."""
        return linear_picture(self.grey, self.tone.curve)

    @cached_property
    def layers(self) -> list[Layer]:
        """Return the picture's pyramid, the finest layer first."""
        return pyramid_of(bytes_of(self.grey))

    @cached_property
    def text(self) -> list[Panel]:
        """Return the boxes of the text on the picture."""
        grey = bytes_of(self.grey)
        return find_text(grey) + (find_inner_text(grey) if self.reads_labels else [])

    @property
    def captioned(self) -> bool:
        """Whether a microscope's program has put a strip of text on the picture."""
        return len(self.covered) < len(self.panels)

    def in_view(self, points: Points, margin_px: float | Reals = 1) -> Mask:
        """Tell which points are clear of the frame, and of whatever covers the picture."""
        height, width = self.grey.shape
        x, y = points.real, points.imag
        inside = (x >= margin_px) & (x <= width - 1 - margin_px)
        inside &= (y >= margin_px) & (y <= height - 1 - margin_px)
        for left, top, right, bottom in self.covered:
            beside = (x < left - margin_px) | (x > right + margin_px)
            inside &= beside | (y < top - margin_px) | (y > bottom + margin_px)
        return np.asarray(inside & self.screen.in_view(points, margin_px) if self.screen else inside)


def load_calibration(path: Path) -> Calibration:
    """Read a camera's calibration from its file."""
    return load_json(path, Calibration, "calibration")


def recalled_shot(page: Scan, options: PictureOptions, stages: Stages) -> Shot:
    """Prepare a page for measuring, unless that has been done."""
    return stages.recall("shot", lambda: shot_of(page, options))


def shot_of(
    page: Scan, options: PictureOptions, calibration: Calibration | None = None, *, seeks_screen: bool = True
) -> Shot:
    """Prepare a page for measuring."""
    calibration = load_calibration(Path(options.calibration)) if options.calibration else calibration
    is_colour = page.pixels.ndim == 3 or page.colours is not None
    if page.pixels.ndim == 3:
        colours = page.pixels
        page = replace(page, pixels=grey_of(colours), colours=lambda: colours)
    panels = find_panels(bytes_of(page.pixels))
    is_expected = options.screen_diameter_mm is not None
    may_be_screen = not (calibration or panels or page.tags.pixel_size_um or options.material == "bright")
    if seeks_screen and (is_expected or may_be_screen):
        tone = tone_for(page.tags, options.tone, None)
        if (is_expected or is_colour) and not (options.tone or page.tags.tone):
            tone = Tone("srgb", known=False)  # It was taken with a phone.
        if screen := find_screen(page.cropped(options.region_px), tone.curve, is_expected=is_expected):
            return Shot(page, [], screen.scan, screen.scan.pixels, [], tone, None, screen=screen)
    scan, boxes = _without_strips(page, panels)
    scan = scan.cropped(page.tags.picture_px).cropped(options.region_px)
    corners = (scan.from_page(page.to_page(np.array(box, float).view(complex))).view(float) for box in boxes)
    grown = (Panel(*each.round().astype(int).tolist()).grown(PANEL_MARGIN_PX) for each in corners)
    covered = [Panel(*(max(side, 0) for side in box)) for box in grown]
    tone = tone_for(page.tags, options.tone, calibration)
    return Shot(
        page, panels, scan, _painted_over(scan.pixels, covered), covered, tone, calibration, not options.no_labels
    )


def _without_strips(page: Scan, panels: list[Panel]) -> tuple[Scan, list[Panel]]:
    height, width = page.pixels.shape
    strips = [each for each in panels if each.right - each.left > STRIP_WIDTH * width]
    top = max((each.bottom + PANEL_MARGIN_PX for each in strips if each.top < height / 2), default=0)
    bottom = min((each.top - PANEL_MARGIN_PX for each in strips if each.top >= height / 2), default=height)
    scan = page.changed(lambda pixels: pixels[top:bottom])
    scan = replace(scan, offset_px=page.offset_px + 1j * top * page.reduction)
    return scan, [each for each in panels if each not in strips]


def _painted_over(grey: Grey, boxes: list[Panel]) -> Grey:
    """Fill each box with the median grey round it, so that it neither shows as a part nor sets a threshold."""
    grey = grey.copy() if boxes else grey
    for box in boxes:
        is_border = np.zeros(grey.shape, np.uint8)
        box.grown(1).of(is_border)[:] = 1
        box.of(is_border)[:] = 0
        box.of(grey)[:] = np.median(grey[is_border > 0]) if is_border.any() else 0
    return grey
