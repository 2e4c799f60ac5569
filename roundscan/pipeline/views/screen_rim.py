"""Finds the rim of a projector's screen in a photograph: a large ellipse that is lit on its inside."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...models.arrays import Grey, Mask, Points, Reals
from ...models.numeric import full_turn, peak_places, robust_fit, robust_sigma
from ..pixels import blurred, bytes_of, contours_of, profiles, shrunk

RIM_SEARCH_PX = 400
"""The picture's shorter side is reduced to about this."""
MIN_DARK_CORNERS = 2
"""A round screen leaves the corners dark, unless it runs out of the picture there."""
MIN_RADIUS = 0.2
"""As a fraction of the picture's shorter side."""
MIN_AXIS_RATIO = 0.75
"""The ratio for a screen that is seen 40° off square."""
BEND_POINTS = 10
MAX_BEND_RAD = 0.35
"""Over twice that many points, the smallest rim turns by less. A tooth turns by more."""
ELLIPSE_TRIALS = 150
ON_RIM_PX = 1.2
MIN_LIT_TURN = 0.2
"""The fraction of the rim that must border on light. A large part's shadow covers the rest."""
SCREEN_RAYS = 720
MIN_BEZEL_GRADIENT = 0.03
"""As a fraction of the steepest gradient. A shadow against the bezel has a tenth."""
MIN_RIM_SCATTER_PX = 0.05
INDEPENDENT_RAYS = 24
"""Errors of the light and of the lens run along the rim, so that further rays do not average them out."""


@dataclass(frozen=True)
class Ellipse:
    """The points centre + radius·u + skew·ū, for u on the unit circle. This mapping does not turn."""

    centre: complex
    radius: float
    skew: complex

    def from_unit(self, places: Points) -> Points:
        """Map the unit disc onto the ellipse."""
        return np.asarray(self.centre + self.radius * places + self.skew * np.conj(places))

    def to_unit(self, points: Points) -> Points:
        """Map the ellipse onto the unit disc."""
        local = points - self.centre
        return np.asarray((self.radius * local - self.skew * np.conj(local)) / (self.radius**2 - abs(self.skew) ** 2))

    def moved(self, step: Reals) -> "Ellipse":
        """Add a step to the five parameters."""
        return Ellipse(self.centre + complex(*step[:2]), self.radius + step[2], self.skew + complex(*step[3:]))


@dataclass(frozen=True)
class ScreenRim:
    """The fitted rim."""

    ellipse: Ellipse
    errors: Reals
    """Each row is a step of the ellipse's parameters by one independent standard deviation."""
    is_whole: bool
    """Whether it borders on light nearly all round."""


def rough_rim(grey: Grey) -> tuple[Ellipse, float, int] | None:
    """Return the ellipse that most of the lit area's outline lies on, its lit fraction, and its error in pixels."""
    factor = max(1, min(grey.shape) // RIM_SEARCH_PX)
    small = bytes_of(shrunk(grey, factor))
    lit = cv2.threshold(blurred(small, 1.5), 0, 1, cv2.THRESH_OTSU)[1]
    if np.count_nonzero(lit[[0, 0, -1, -1], [0, -1, 0, -1]] == 0) < MIN_DARK_CORNERS:
        return None
    points = _gently_convex(lit)
    least_px, random = MIN_RADIUS * min(small.shape), np.random.default_rng(0)
    if len(points) < 2 * np.pi * MIN_LIT_TURN * least_px:
        return None

    def on(ellipse: Ellipse) -> Mask:
        is_plausible = least_px < ellipse.radius < max(small.shape)
        is_plausible &= ellipse.radius - abs(ellipse.skew) > MIN_AXIS_RATIO * (ellipse.radius + abs(ellipse.skew))
        if not is_plausible:
            return np.zeros(len(points), bool)
        return np.asarray(np.abs(np.abs(ellipse.to_unit(points)) - 1) * ellipse.radius < ON_RIM_PX)

    near = max(
        (on(_ellipse_through(random.choice(points, 6, replace=False))) for _ in range(ELLIPSE_TRIALS)), key=np.sum
    )
    for _ in range(2):
        if near.sum() < BEND_POINTS:
            return None
        near = on(ellipse := _ellipse_through(points[near]))
    lit_turn = len(np.unique(np.angle(ellipse.to_unit(points[near]), deg=True) // 3)) / 120
    centre = factor * (ellipse.centre + 0.5 + 0.5j) - 0.5 - 0.5j
    found = Ellipse(centre, factor * ellipse.radius, factor * ellipse.skew), lit_turn, 2 * factor
    return found if lit_turn >= MIN_LIT_TURN else None


def _gently_convex(lit: Grey) -> Points:
    """Return the points of the lit area's outlines at which these bend slightly round the light."""
    kept = [np.zeros(0, complex)]
    for line in contours_of(lit, 8 * BEND_POINTS):
        x, y = line.real, line.imag
        in_view = (x > 0) & (y > 0) & (x < lit.shape[1] - 1) & (y < len(lit) - 1)
        line = gaussian_filter1d(line, 3, mode="wrap")
        bend = -np.angle((np.roll(line, -BEND_POINTS) - line) * (line - np.roll(line, BEND_POINTS)).conj())
        kept.append(line[in_view & (bend > 0) & (bend < MAX_BEND_RAD)])
    return np.concatenate(kept)


def _ellipse_through(points: Points) -> Ellipse:
    (x, y), (first, second), turn_deg = cv2.fitEllipseDirect(
        points.astype(np.complex64).view(np.float32).reshape(-1, 2)
    )
    return Ellipse(complex(x, y), (first + second) / 4, (first - second) / 4 * np.exp(2j * np.radians(turn_deg)))


def fit_rim(light: Reals, ellipse: Ellipse, lit_turn: float, error_px: float) -> ScreenRim:
    """Fit the rim to the steepest gradients near a rough one. Where a shadow covers it, the bezel is the brighter."""
    unit = np.exp(1j * full_turn(SCREEN_RAYS))
    for reach_px in (2 * error_px, error_px, error_px):
        points = ellipse.from_unit(unit)
        normals = ellipse.radius * unit - ellipse.skew * unit.conj()
        normals /= np.abs(normals)
        offsets_px, gradients = _steepest(light, points, normals, reach_px, error_px / 6)
        x, y, margin_px = points.real, points.imag, 2 * reach_px
        seen = (np.minimum(x, light.shape[1] - x) > margin_px) & (np.minimum(y, len(light) - y) > margin_px)
        seen &= gradients > MIN_BEZEL_GRADIENT * np.quantile(gradients[seen], 0.9)
        motions = np.column_stack([np.ones(SCREEN_RAYS), np.full(SCREEN_RAYS, 1j), unit, unit.conj(), 1j * unit.conj()])
        design = (motions * normals.conj()[:, None]).real[seen]
        step, weights = robust_fit(design, offsets_px[seen], MIN_RIM_SCATTER_PX)
        ellipse = ellipse.moved(step)
    scatter_px = max(robust_sigma(offsets_px[seen] - design @ step), MIN_RIM_SCATTER_PX)
    information = design[weights > 0].T @ design[weights > 0] * INDEPENDENT_RAYS / SCREEN_RAYS
    variances, axes = np.linalg.eigh(scatter_px**2 * np.linalg.inv(information))
    return ScreenRim(ellipse, np.asarray((axes * np.sqrt(variances)).T), lit_turn > 1 - MIN_LIT_TURN)


def _steepest(light: Reals, points: Points, normals: Points, reach_px: float, blur_px: float) -> tuple[Reals, Reals]:
    steps = np.linspace(-reach_px, reach_px, 41)
    along = gaussian_filter1d(profiles(light, points, normals, steps), 1, axis=0, mode="wrap")
    gradients = np.abs(gaussian_filter1d(along, blur_px / (steps[1] - steps[0]), order=1, mode="nearest"))
    return steps[0] + peak_places(gradients) * (steps[1] - steps[0]), gradients[:, 1:-1].max(1)
