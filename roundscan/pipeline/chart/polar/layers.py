"""Unwraps a print-out into one band for each ink. In each, all other ink is part of the background."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ....models.arrays import Mask, Pixels, Reals
from ....models.numeric import TURN
from ...pixels import closed
from ..frame.circles import MeasuredCircle
from ..frame.disc import Disc
from ..frame.sampling import polar
from .background import dim_by_divisions, dim_by_spokes, light_quantiles, ring_light, with_circles
from .band import ANGLES, MAX_STROKE_WIDTH, PLOT_HUB_RADIUS, Band, Radii, hidden_cells, radii_of
from .palette import Ink, Shading, darkness_in_ink, find_inks, ink_for

MAX_PRINTED_LINE_WIDTH = 1 / 16
"""As a fraction of the outer radius. A noisy trace may run together into a band as broad as this."""
MAX_LIGHT_GRID_WIDTH = 1 / 120
"""The width of a grid's line that is lighter than its background, as a fraction of the outer radius."""
MIN_TINT_LIGHT = 0.87
"""The darkest background that such a line is drawn on, as a fraction of the line's light."""
MIN_BACKGROUND_LEVEL = 30
"""The floor of the background, of 255. It keeps the noise on a black one from counting as ink."""
JPEG_CHROMA_LOSS = 1.35
"""After JPEG, a line is this many times darker than its chroma implies. That much darkness is its own ink's."""
MIN_LINE_DARKNESS = 0.4
"""A row contains a line if it has this fraction of the ink's darkness."""
MIN_LINE_TURN = 0.4
"""With ink in less of the turn, a layer has no line beside its circles."""
MIN_BLACK_LINE_DARKNESS = 0.4
"""The fraction of the light that even a thin black line takes."""


@dataclass(frozen=True)
class PrintOut:
    """A plot's unwrapped ink, before it is separated by colour."""

    disc: Disc
    radii: Radii
    shading: Shading
    inks: list[Ink]
    outside: Mask
    hidden: Mask
    spared_mm: Reals
    """The radii of the user's points. A circle that most of them lie on stays out of the background."""

    def band_of_all_inks(self) -> Band:
        """Return one band that ignores colour, for a grey plot or for a trace whose colour changes along it."""
        return self._band(self.shading.darkness, None, None, [])

    def bands_by_ink(self) -> list[Band]:
        """Return a band for each coloured ink, and last one for black and grey."""
        darkness = self.shading.darkness
        coloured = [darkness_in_ink(self.shading, ink, self.inks) for ink in self.inks]
        bands = [
            self._band(own, (darkness - JPEG_CHROMA_LOSS * own).clip(0), ink, self.inks)
            for ink, own in zip(self.inks, coloured, strict=True)
        ]
        colour = np.minimum(JPEG_CHROMA_LOSS * sum(coloured), darkness)
        grey = np.minimum(darkness - colour, darkness - self.shading.chroma)
        return [*bands, self._band(grey, colour, None, self.inks)]

    def _band(self, own: Reals, others: Reals | None, ink: Ink | None, inks: list[Ink]) -> Band:
        def of_this_ink(circles: Iterable[MeasuredCircle]) -> list[float]:
            radii_mm = (circle.radius_mm for circle in circles if ink_for(circle.contrast, inks) is ink)
            reach_mm = MAX_STROKE_WIDTH * disc.frame.outer_mm / 2
            return [
                each for each in radii_mm if np.sum(np.abs(self.spared_mm - each) < reach_mm) <= len(self.spared_mm) / 2
            ]

        disc, light = self.disc, 1 - own
        wanders_px = [each.wander_px for each in disc.rings or disc.other_circles]
        usual_px = float(np.quantile(wanders_px or [0], 0.5 if disc.rings else 0))
        rings, drawn = of_this_ink(disc.rings), of_this_ink(it for it in disc.other_circles if not it.wanders(usual_px))
        background = self._background(light, rings + drawn)
        # Where circles are all that an ink draws, one of them may be a trace with one dent in it.
        if drawn and (ink or not inks) and not self._has_line(background - light, ink):
            background, drawn = self._background(light, rings), []
        if others is not None:
            light, background = light * (1 - others), background * (1 - others)
        background[self.hidden] = 0
        return Band(
            disc.frame, self.radii.mm, light, background, self.outside, self.hidden, circles_mm=drawn, colour=ink
        )

    def _background(self, light: Reals, circles_mm: list[float]) -> Reals:
        """Return the light without the traces: that of the rings, of these circles, and of the spokes."""
        frame, radii, shades = self.disc.frame, self.radii, light_quantiles(light)
        rings = ring_light(shades, radii.first_ring, radii.per_division, frame.rings)
        columns = (np.array(circles_mm) - radii.mm[0]) / radii.step_mm
        reach = MAX_STROKE_WIDTH * frame.outer_mm / radii.step_mm / 3
        background = np.tile(with_circles(shades, rings, columns, reach), (ANGLES, 1))
        dim_by_divisions(background, light, radii.first_ring, radii.per_division, frame.rings)
        dim_by_spokes(background, light, radii.mm * (TURN / ANGLES / radii.step_mm))
        return background

    def _has_line(self, ink_left: Reals, ink: Ink | None) -> bool:
        darkest = ink_left[::4, _plot_columns(self.disc, self.radii, 1.0)].max(1)
        darkness = ink.darkness if ink else MIN_BLACK_LINE_DARKNESS
        return bool(np.mean(darkest > MIN_LINE_DARKNESS * darkness) > MIN_LINE_TURN)


def unwrap_print_out(disc: Disc, ignored_px: Sequence[Reals], spared_mm: Reals, *, wide: bool) -> PrintOut:
    """Flatten a print-out's background, unwrap it, and find its coloured inks.

    A circle at the radii `spared_mm` is kept out of the background. The other arguments are those of `unwrap_paper`.
    """
    frame, pixels = disc.frame, disc.colours()
    radii = radii_of(frame, wide=wide)
    # The background is taken before unwrapping: near the centre, a radial line would be too broad afterwards.
    background = _background(pixels, frame.outer_px)
    absorbed = cv2.divide(cv2.subtract(background, pixels), np.maximum(background, MIN_BACKGROUND_LEVEL), scale=255)
    rays, inside = polar(absorbed, frame, ANGLES, radii.mm)
    shading = Shading.of(rays)
    inks = find_inks(shading, _plot_columns(disc, radii, 1.1))
    return PrintOut(disc, radii, shading, inks, ~inside, hidden_cells(frame, radii, inside, ignored_px), spared_mm)


def _background(pixels: Pixels, outer_px: float) -> Pixels:
    """Estimate the background by a closing. An opening first removes a white grid from a tinted plot."""
    window = round(MAX_PRINTED_LINE_WIDTH * outer_px) + 1
    grid_px = round(MAX_LIGHT_GRID_WIDTH * outer_px) + 3 | 1
    without_grid = cv2.morphologyEx(pixels, cv2.MORPH_OPEN, np.ones((grid_px, grid_px), np.uint8))
    # The opening also joins dense hatching into a dark patch, which must not become the background.
    darkest = cv2.convertScaleAbs(closed(pixels, window, window), alpha=MIN_TINT_LIGHT)
    return np.asarray(cv2.max(closed(without_grid, window, window), darkest))


def _plot_columns(disc: Disc, radii: Radii, reach: float) -> slice:
    return slice(*np.searchsorted(radii.mm, np.array([PLOT_HUB_RADIUS, reach]) * disc.frame.outer_mm))
