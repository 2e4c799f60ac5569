"""The chart unwrapped, rows along the angle and columns along the radius, and its grid removed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Grey, Mask, Pixels, Points, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import TURN, full_turn, quantile
from ...pixels import blurred, closed, sample, shrunk
from ..frame.grid import polar
from .ground import Circle, dim_by_divisions, dim_by_spokes, ring_light, shades_of, with_circles
from .separation import Ink, absorbed_by_lines, separate

ANGLES = 2400
ROWS_PER_DEG = ANGLES / 360
STEPS = (400, 540)
"""From the centre to the outer ring. That puts three or four across a pen line, which is enough to centre it."""
LEAST_PER_DIVISION = 8
MARGIN = 0.08
"""How far beyond a grid its trace is looked for at first, as a share of the outer radius."""
PLOT_REACH, WIDE_REACH = (0.01, 1.15), (0.01, 1.5)
"""The same shares, from the centre: for a plot, and for any trace that has met the band's edge."""
WIDEST_STROKE = 1 / 28
"""As a share of the outer radius. Anything broader is a stain or a shadow."""
WIDEST_PRINTED = 1 / 16
"""The same on a plot, where a noisy trace may run together into a band."""
MOST_PLOT_RINGS = 12
"""Chart paper has more, so that it can be read by eye."""
HUB = 0.15
"""Within this share of its rim, a plot has only ornaments, and the tips of deep valleys."""
LEAST_PAPER = (12, 0.22)
"""Darker than this level, or this share of the usual paper, is the table that the paper lies on."""


@dataclass(frozen=True)
class Band:
    """Light is a share of what bare paper gives there, so stains and shadows are gone."""

    frame: ChartFrame
    radii_mm: Reals
    light: Reals
    ground: Reals
    """The light to expect without the trace: low on the grid, and 0 where nothing can be seen."""
    outside: Mask
    """Beyond the picture's edge."""
    hidden: Mask
    """Outside, or to be ignored."""
    absorbed: Callable[[], Reals | None]
    """Red, green and blue that are missing beyond the rings' share, at half the resolution. Made on demand."""
    circles: Sequence[Circle] = ()
    """Those that are in the ground, beside the rings."""

    @property
    def step_mm(self) -> float:
        return float(self.radii_mm[1] - self.radii_mm[0])

    @cached_property
    def ink(self) -> Reals:
        return np.asarray(cv2.threshold(ink := self.ground - self.light, 0, 0, cv2.THRESH_TOZERO, ink)[1])

    def radius_mm(self, columns: Reals) -> Reals:
        return np.asarray(self.radii_mm[0] + self.step_mm * columns)

    def column_at(self, radius_mm: Reals) -> Reals:
        return np.asarray((radius_mm - self.radii_mm[0]) / self.step_mm)

    def on_paper(self, columns: Reals) -> Points:
        """A closed line's points in millimetres from the centre."""
        radii_mm = self.radius_mm(columns)
        return np.asarray(radii_mm * np.exp(1j * (full_turn(ANGLES) + self.frame.twist_at(radii_mm))))

    def row_length(self, columns: Reals) -> Reals:
        """The arc between two rows, in columns."""
        return np.asarray(self.radius_mm(columns) * (TURN / ANGLES / self.step_mm))

    def place(self, point_px: complex) -> tuple[int, float]:
        angle, radius = self.frame.to_paper(np.array([point_px.real]), np.array([point_px.imag]))
        return round(angle[0] * ANGLES / TURN) % ANGLES, float(self.column_at(radius)[0])

    def behind(self, cover: Reals) -> "Band":
        """The band with a known line counted as part of the ground."""
        return replace(self, ground=self.ground * (1 - cover))


def may_be_printed(frame: ChartFrame) -> bool:
    """Whether a program, and not a pen, may have drawn the trace."""
    return frame.is_plot or 0 < frame.rings <= MOST_PLOT_RINGS


class Framing(NamedTuple):
    """What of a chart goes into its band."""

    ignored_px: Sequence[Reals] = ()
    wide: bool = False
    """From the centre to far beyond the rim."""
    circles_as_ink: bool = False
    only: Ink | None = None
    """All other ink is counted as ground."""


def unwrap(grey: Grey, colours: Callable[[], Pixels], frame: ChartFrame, framing: Framing) -> Band:
    radii_mm, first_ring, per_division = _radii(frame, framing.wide)
    step_mm = radii_mm[1] - radii_mm[0]
    window, other_ink = round(WIDEST_STROKE * frame.outer_mm / step_mm), None
    if may_be_printed(frame):
        # The paper is taken before unwrapping: near the centre, a radial line would be too broad afterwards.
        widest_px = framing.only.widest_px if framing.only else WIDEST_PRINTED * frame.outer_mm * frame.scale_px_per_mm
        taken = absorbed_by_lines(colours() if framing.only else grey, widest_px)
        dark, other = separate(taken, framing.only) if framing.only else (taken[..., 0], None)
        light, inside = polar(1 - dark, frame, ANGLES, radii_mm)
        other_ink = None if other is None else polar(other, frame, ANGLES, radii_mm)[0]
    else:
        rays, inside = polar(grey, frame, ANGLES, radii_mm)
        light = _against_paper(rays, window)
    hidden = ~inside
    if framing.ignored_px:
        x, y = frame.to_pixels(full_turn(ANGLES)[:, None], radii_mm)
        for left, top, right, bottom in framing.ignored_px:
            hidden |= ((x - left) * (x - right) <= 0) & ((y - top) * (y - bottom) <= 0)

    shades = shades_of(light)
    round_light: Reals = np.full(len(radii_mm), shades.paper, np.float32)
    if frame.rings:
        round_light = ring_light(shades, np.arange(len(radii_mm)) - first_ring, per_division, frame.rings)
    found: list[Circle] = []
    if not framing.circles_as_ink:
        round_light, found = with_circles(
            shades, round_light, (np.array(frame.circles_mm) - radii_mm[0]) / step_mm, window / 3
        )
    ground = np.tile(round_light, (ANGLES, 1))
    dim_by_divisions(ground, light, first_ring, per_division, frame.rings)
    if may_be_printed(frame):
        dim_by_spokes(ground, light, radii_mm * (TURN / ANGLES / step_mm))
    if other_ink is not None:
        light, ground = light * (1 - other_ink), ground * (1 - other_ink)
    if hidden.any():
        ground[hidden] = 0

    @cache
    def absorbed() -> Reals | None:
        return (
            None if framing.only or colours().ndim == 2 else _absorbed(colours(), frame, radii_mm, round_light, window)
        )

    return Band(frame, radii_mm, light, ground, ~inside, hidden, absorbed, found)


def _radii(frame: ChartFrame, wide: bool) -> tuple[Reals, int, int]:
    """An even count of radii that has every ring among them; the first ring's index; and the count in a division."""
    division_mm = (frame.outer_mm - frame.inner_mm) / max(frame.rings - 1, 1)
    steps = float(np.clip(frame.scale_px_per_mm * frame.outer_mm, *STEPS))
    per_division = max(LEAST_PER_DIVISION, round(division_mm * steps / frame.outer_mm))
    step_mm = division_mm / per_division
    margin_mm = MARGIN * frame.outer_mm if frame.rings else 0
    low_mm, high_mm = max(frame.inner_mm - margin_mm, MARGIN * frame.outer_mm), frame.outer_mm + margin_mm
    if wide or may_be_printed(frame):
        low_mm, high_mm = np.multiply(WIDE_REACH if wide else PLOT_REACH, frame.outer_mm)
    inward = round((frame.inner_mm - low_mm) / step_mm)
    count = (round((high_mm - frame.inner_mm) / step_mm) + inward) // 2 * 2
    return frame.inner_mm + (np.arange(count) - inward) * step_mm, inward, per_division


def _absorbed(colour: Pixels, frame: ChartFrame, radii_mm: Reals, rings: Reals, window: int) -> Reals:
    half_mm = radii_mm.reshape(-1, 2).mean(1).astype(np.float32)
    angles = (full_turn(ANGLES // 2) + TURN / ANGLES / 2).astype(np.float32)
    x, y = frame.to_pixels(angles[:, None], half_mm)
    factor = 2 if (half_mm[1] - half_mm[0]) * frame.scale_px_per_mm > 1.9 else 1
    x, y = (x + 0.5) / factor - 0.5, (y + 0.5) / factor - 0.5
    tints = _against_paper(sample(shrunk(colour, factor), x, y), window // 2)
    # Where a round trace fills the median, the grid's own darkness limits what is taken off.
    usual = 1 - np.median(tints[::12], 0)
    limit = (1 - rings.reshape(-1, 2).mean(1, keepdims=True)) / np.maximum(usual.mean(1, keepdims=True), 1e-3)
    return blurred(1 - tints / np.maximum(1 - usual * np.minimum(1.3 * limit, 1), 0.2), 0.8)


def _against_paper(pixels: Pixels, window: int) -> Reals:
    # The padding keeps a dark table at the band's rim from passing for a line.
    padded = cv2.copyMakeBorder(pixels, 0, 0, window, window, cv2.BORDER_REPLICATE)
    paper = closed(padded, window, window)[:, window:-window]
    light: Reals = cv2.divide(pixels, paper, dtype=cv2.CV_32F)
    dimmest = max(LEAST_PAPER[0], int(LEAST_PAPER[1] * quantile(paper[::32, ::8].astype(np.float32), 0.7)))
    if paper.min(0).min() < dimmest:
        light[paper < dimmest] = 1  # no paper, so no ink
    return light
