"""Estimates the light on both sides of a thread's outline, and locates its edges from that.

The levels come from the surrounding phases, since a tooth is too narrow to show its own level beside its edge.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np
from scipy import ndimage

from ...models.arrays import Grey, Mask, Points, Reals
from ...models.numeric import peak_places, robust_sigma
from ..edges.location import BLURS_PX, MEAN_MIXING_BLURS, PROBES, USUAL_BLUR_PX, Edges, Spread, locate_edges
from ..pixels import blurred, bytes_of, profiles, sample_at, shrunk
from ..views.shots import Shot
from .phases import Phases, find_phases

LEVEL_CELL_PX = 4
"""The levels of the phases are kept for square cells of this size."""
NEAR_WINDOW_CELLS = (5, 5)
FAR_WINDOW_CELLS = (41, 41)
FAR_WINDOW_WEIGHT = 0.01
"""A level is the mean of the nearby cells that lie wholly in its phase. Distant ones count only if there are none."""
PURE_PHASE_BLURS = 2.8
"""The distance from an edge at which its blur has died away."""
MAX_USUAL_BLUR_PX = 1.3 * USUAL_BLUR_PX
"""The blur of a softer edge reaches the cells next to it, so its levels are taken from further away."""
BLUR_UNDERESTIMATE = 1.2
"""The factor by which levels from too near a soft edge understate its blur."""
LOCAL_LEVEL_BLURS = (2.2, 3.6)
"""The distance from an edge at which an uneven phase's level is read, and that at which it is confirmed."""
MAX_LOCAL_LEVEL_CHANGE = 0.25
"""As a fraction of the edge's contrast. More is a grain boundary or a scratch along the edge, which would move it."""
NOTCH_OUTLIER_SIGMAS = 2.5
"""The deviation of the smoother phase's level that shows a grain in its place."""
MIN_ETCHED_VARIATION = 0.35
"""The light beside an etched edge varies by more than this fraction of the edge's contrast."""
MIN_GLOW = 0.08
"""The overshoot on the bright side of an edge that counts as a glow, as a fraction of its contrast."""
OUTLINE_ERROR_PX = 2.5
"""The distance between an outline and its edge, in addition to the blur."""


@dataclass(frozen=True)
class Silhouette:
    """A picture's two phases, with what is needed to locate the edges between them."""

    shot: Shot
    light: Reals
    phases: Phases
    levels: Callable[[int], Reals]
    """A function that gives the dark and the bright level of each cell, leaving out this many cells beside any edge."""
    blur_px: float = USUAL_BLUR_PX
    """The standard deviation of the edge spread."""
    margin_cells: int = 1
    etched: bool = False
    """Whether grains lie along these edges."""
    glowing: bool = False
    """Whether the bright side is brighter along these edges than further in."""

    @property
    def is_uneven(self) -> bool:
        """Tell whether the levels must be read just beside an edge, and not from the phases round it."""
        return self.glowing or self.phases.rough

    @property
    def dark(self) -> Grey:
        """Return the mask that is 1 in the dark phase."""
        return self.phases.dark

    @property
    def spread(self) -> Spread:
        """Return the blur of the edges, and the part of it that is due to smoothing."""
        return Spread(self.blur_px, self.phases.smoothing_px)

    def adapted_to(self, points: Points, to_bright: Points) -> "Silhouette":
        """Return a copy with the blur, glow and etching of these edges, since others in the picture may differ.

        The blur is that of a Gaussian edge with the same contrast and the same steepest slope.
        """
        stride = max(1, len(points) // PROBES)
        points, to_bright = points[::stride], to_bright[::stride]
        reach = 4 + 2 * self.phases.smoothing_px
        values = profiles(self.light, points, to_bright, np.arange(-reach, reach + 1.1, 0.5))
        slope = np.maximum((values[:, 2:] - values[:, :-2]).max(1), 1e-3)

        def blur_px(silhouette: Silhouette) -> float:
            dark, bright = (values.min(1), values.max(1)) if silhouette.is_uneven else silhouette._levels_at(points)
            sigma_px = float(np.median((bright - dark) / slope)) / np.sqrt(2 * np.pi)
            return float(np.clip(sigma_px, *BLURS_PX))

        ranges = (np.quantile(values[:, end], (0.1, 0.9)) for end in (0, -1))
        variation = max(high - low for low, high in ranges)
        etched = self.phases.grainy and variation > MIN_ETCHED_VARIATION * np.median(np.ptp(values, axis=1))
        adapted = replace(self, etched=bool(etched), glowing=not self.is_uneven and self._glows(points, values))
        if (blur := blur_px(adapted)) < MAX_USUAL_BLUR_PX or adapted.is_uneven:
            return replace(adapted, blur_px=blur)
        margin_px = PURE_PHASE_BLURS * BLUR_UNDERESTIMATE * blur - 0.5
        wider = replace(self, margin_cells=int(np.ceil(margin_px / LEVEL_CELL_PX)))
        return replace(wider, blur_px=blur_px(wider))

    def refine(self, points: Points, to_bright: Points) -> Edges:
        """Locate the half-way crossing that is nearest to each point, along its normal."""
        if not len(points):
            return Edges(points, to_bright, np.zeros(0, bool))
        reach = OUTLINE_ERROR_PX + self.blur_px
        if self.is_uneven:
            points, dark, bright, usable = self._local_levels(points, to_bright, reach)
            reach = self.blur_px
        else:
            dark, bright = self._levels_at(points)
            usable = np.ones(len(points), bool)
        if self.phases.hair_lines is not None:
            window = np.ones((2 * round(reach + PURE_PHASE_BLURS * self.blur_px) + 1,) * 2, np.uint8)
            usable &= sample_at(cv2.dilate(self.phases.hair_lines.view(np.uint8), window), points) == 0
        usable &= ~self.shot.under_lines(points)
        edges = locate_edges(self.light, points, to_bright, (dark, bright), self.blur_px, reach)
        return replace(edges, found=edges.found & usable & self.shot.in_view(points, 2 + 2 * self.blur_px))

    def _glows(self, points: Points, values: Reals) -> bool:
        """Tell whether only the bright side overshoots. Sharpening affects both sides, and does not move the edge."""
        dark, bright = self._levels_at(points)
        median_profile = np.median((values.T - dark) / np.maximum(bright - dark, 1), 1, keepdims=True)
        return bool(median_profile.max() - 1 + min(median_profile.min(), 0) > MIN_GLOW)

    def _levels_at(self, points: Points) -> tuple[Reals, Reals]:
        levels = sample_at(self.levels(self.margin_cells), (points + 0.5 + 0.5j) / LEVEL_CELL_PX - 0.5 - 0.5j)
        return levels[:, 0], levels[:, 1]

    def _local_levels(self, points: Points, to_bright: Points, reach: float) -> tuple[Points, Reals, Reals, Mask]:
        """Return the steepest point near each point, the two levels beside it, and whether they are usable."""
        step = 0.4 * max(1, self.blur_px / USUAL_BLUR_PX)
        steps = np.arange(-reach, reach + step, step)
        values = profiles(self.light, points, to_bright, steps)
        slopes = ndimage.gaussian_filter1d(values, 0.7 * self.blur_px / step, order=1)
        # A bright grain just behind a dark one is steeper than the edge, but further from the outline.
        nearness = np.exp(-0.5 * (steps / reach) ** 2)
        points = points + to_bright * (steps[0] + step * peak_places(slopes, nearness))
        near, far = np.multiply(LOCAL_LEVEL_BLURS, self.blur_px)
        darker, dark, bright, brighter = profiles(self.light, points, to_bright, np.array([-far, -near, near, far])).T
        change = np.maximum(np.abs(darker - dark), np.abs(brighter - bright))
        is_even = change < np.maximum(MAX_LOCAL_LEVEL_CHANGE * (bright - dark), 2 * np.median(change))
        is_usable = is_even & ~_is_in_notch(dark, bright)
        # A rim that glows, as in an electron micrograph, is brighter still at the edge.
        extrapolation = (near - MEAN_MIXING_BLURS * self.blur_px) / (far - near)
        dark = dark + extrapolation * float(np.median(dark - darker))
        bright = bright + extrapolation * float(np.median(bright - brighter))
        return points, dark, bright, is_usable


def _is_in_notch(dark: Reals, bright: Reals) -> Mask:
    """Tell which points lie in a notch that grains have left in the outline, where the smoother side is an outlier."""
    deviations = min((side - float(np.median(side)) for side in (dark, bright)), key=robust_sigma)
    min_deviation = MAX_LOCAL_LEVEL_CHANGE * np.median(bright - dark) / 2
    return np.asarray(np.abs(deviations) > max(NOTCH_OUTLIER_SIGMAS * robust_sigma(deviations), min_deviation))


def find_silhouette(shot: Shot) -> Silhouette:
    """Segment a picture into its phases, and smooth it as much as its noise requires."""
    phases = find_phases(bytes_of(shot.grey))
    light = blurred(shot.light, phases.smoothing_px) if phases.smoothing_px else shot.light
    return Silhouette(shot, light, phases, cache(lambda margin: _phase_levels(light, phases.dark, margin)))


def _phase_levels(light: Reals, dark: Grey, margin: int) -> Reals:
    """Interpolate the level of each phase over the whole picture, by normalised convolution."""
    small, fraction = shrunk(light, LEVEL_CELL_PX), shrunk(shrunk(dark * 255, 2), LEVEL_CELL_PX // 2)
    window = np.ones((2 * margin + 1,) * 2, np.uint8)

    def window_sum(cells: Reals) -> Reals:
        near = cv2.blur(cv2.blur(cells, NEAR_WINDOW_CELLS), (3 + 2 * margin,) * 2)
        far = cv2.blur(cells, FAR_WINDOW_CELLS)
        return np.asarray(cv2.scaleAdd(far, FAR_WINDOW_WEIGHT, near, near))

    layers = []
    for pure, extreme in ((fraction == 255, np.min), (fraction == 0, np.max)):
        weight = cv2.erode(pure.view(np.uint8), window).astype(np.float32)
        layers.append((window_sum(small * weight) + 1e-6 * extreme(small)) / (window_sum(weight) + 1e-6))
    return np.asarray(cv2.merge(layers))
