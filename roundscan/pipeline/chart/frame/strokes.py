"""Finds where charts lie, from the direction of their lines alone.

Ring normals vote for a centre. About the true centre, and seen square-on, every printed line is either
tangential or radial; fitting that gives centre, tilt and perspective with no need to count rings.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ....models.arrays import Grey, Mask, Points, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import biweight, weighted_fit
from ...pixels import blurred, local_maxima, shrunk
from .sampling import Projection

SEARCH_SIDE_PX = 1000
"""A page is averaged down to about this size, at which rings are still apart."""
MAX_LINE_POINTS = 16_000
"""Enough for the smallest disc on a full page to have `MIN_LINE_POINTS`."""
DIRECTION_FIT_POINTS = 2000
"""More would only cost time."""
MIN_LINE_POINTS = 150
"""Fewer agree with some centre by chance."""
VOTE_CELLS = 110
"""The number of cells along the side of the accumulator."""
VOTE_STEP_CELLS = 2
"""The distance between two votes along a normal. The votes are blurred over more than that."""
OUTLIER_CUTOFFS_DEG = (30, 30, 24, 18, 14, 10, 7, 5, 4, 3, 3)
"""For each step of the fit, the angle beyond which a point is an outlier."""
MIN_LINE_COHERENCE = 0.8
"""The coherence of the structure tensor. Crossings and letters have less."""
MIN_ENERGY_TO_NOISE = 4
"""The factor by which a line's gradient energy must exceed that of bare paper."""
MIN_LINE_ENERGY = 0.15
"""The floor of that energy in a picture with no noise, in (grey levels per pixel)²."""
MIN_VOTE_FRACTION = 0.4
"""As a fraction of the best centre's votes. Smaller discs are found once the larger ones are removed."""
MAX_OBLIQUITY = 0.45
"""The largest stretch or perspective. A view from 65° has less, so a fit with more has diverged."""
MIN_EXCESS_AGREEMENT = 0.13
"""The fraction of the points, beyond chance, that agree with the centre at any radius within the grid."""
FULL_WEIGHT_RADIUS = 0.3
"""As a fraction of the radius. Further in, a point's residual depends too much on the centre, so it weighs less."""


@dataclass(frozen=True)
class LinePoints:
    """Points on lines, as x + iy with y upward, and the lines' unit normals. They are in random order."""

    places: Points
    normals: Points

    def where(self, keep: Mask | slice) -> "LinePoints":
        """Return a subset of the points."""
        return LinePoints(self.places[keep], self.normals[keep])

    def outside(self, frame: ChartFrame, radius_mm: float) -> "LinePoints":
        """Return the points that lie further than this from a frame's centre."""
        return self.where(np.abs(frame.flattened(self.places.real, -self.places.imag)) > radius_mm)


def find_line_points(grey: Grey) -> LinePoints:
    """Sample the lines that the structure tensor shows. Points count equally, so a bold trace cannot outvote a grid."""
    factor = int(np.ceil(np.sqrt(grey.size) / SEARCH_SIDE_PX))
    smooth = blurred(shrunk(grey, factor), 0.7)
    across, down = (cv2.Scharr(smooth, cv2.CV_16S, *order)[::2, ::2] / np.float32(32) for order in ((1, 0), (0, 1)))
    xx, yy, xy = (np.asarray(cv2.blur(each, (3, 3))) for each in (across * across, down * down, across * down))
    cosine, sine = xx - yy, -2 * xy  # of twice the normal's angle
    energy, directed = xx + yy, cv2.magnitude(cosine, sine)
    noise = float(np.quantile(energy[::3, ::3], 0.2))
    is_line = (directed > MIN_LINE_COHERENCE * energy) & (directed > MIN_ENERGY_TO_NOISE * noise + MIN_LINE_ENERGY)
    cells = np.flatnonzero(is_line)
    cells = np.random.default_rng(0).choice(cells, min(len(cells), MAX_LINE_POINTS), replace=False)
    rows, columns = np.divmod(cells, energy.shape[1])
    places = (2 * factor * (columns - 1j * rows) + (factor - 1) / 2 * (1 - 1j)).astype(np.complex64)
    facing = np.arctan2(sine.take(cells), cosine.take(cells)) / 2
    return LinePoints(places, np.exp(1j * facing))


def vote_for_centres(strokes: LinePoints, shape: tuple[int, ...], count: int) -> list[complex]:
    """Return up to `count` likely centres in pixels, the best first, by a gradient Hough transform."""
    if len(strokes.places) < MIN_LINE_POINTS:
        return []
    cell_px = np.sqrt(shape[0] * shape[1]) / VOTE_CELLS
    rows, columns = int(shape[0] / cell_px) + 1, int(shape[1] / cell_px) + 1
    voters = strokes.where(slice(DIRECTION_FIT_POINTS))
    ahead = np.arange(3, min(rows, columns) * 2 // 3 + 1, VOTE_STEP_CELLS, dtype=np.float32)[:, None]
    cells = voters.places / np.float32(cell_px) + voters.normals * np.r_[-ahead, ahead]
    votes = np.asarray(
        cv2.calcHist([-cells.imag, cells.real.copy()], [0, 1], None, [rows, columns], [0, rows, 0, columns])
    )
    peaks = blurred(votes, 1.5) - blurred(votes, 6)
    found = np.argwhere(local_maxima(peaks, 9) & (peaks > MIN_VOTE_FRACTION * peaks.max()))
    best = found[np.argsort(-peaks[tuple(found.T)])[:count]]
    return [complex(column + 0.5, row + 0.5) * cell_px for row, column in best]


def fit_directions(strokes: LinePoints, centre_px: complex) -> ChartFrame | None:
    """Fit a frame to the lines' directions. Its millimetre is about a pixel, and it ends where the lines do.

    The method is graduated non-convexity: Gauss-Newton steps with Tukey's biweight, whose cut-off shrinks.
    """
    start = complex(centre_px).conjugate()
    pose = np.zeros(6)
    unit_px = 1.0
    near, scouts = strokes, strokes.where(slice(2 * DIRECTION_FIT_POINTS))
    for step, cutoff_deg in enumerate(OUTLIER_CUTOFFS_DEG):
        if step % 4 == 0:
            seen = _Rectified.of(scouts, start, unit_px, pose)
            reach = seen.reach(np.radians(cutoff_deg / 2))
            within = max(float(np.mean(seen.radii < reach)), 0.01)
            enough = strokes.where(slice(int(DIRECTION_FIT_POINTS / within)))
            near = enough.where(_Rectified.of(enough, start, unit_px, pose).radii < reach)
            if len(near.places) < MIN_LINE_POINTS:
                return None
            if step == 0:
                unit_px = reach
        seen = _Rectified.of(near, start, unit_px, pose)
        residuals, furthest = seen.residuals(), seen.radii.max()
        outwardness = np.minimum(seen.radii / (FULL_WEIGHT_RADIUS * furthest), 1)
        weights = biweight(residuals, math.radians(cutoff_deg)) * np.square(np.square(outwardness))
        pose -= weighted_fit(seen.jacobian(), residuals, weights, ridge=1.0)
        stretch, tilt = math.hypot(*pose[2:4]), math.hypot(*pose[4:]) * furthest
        if max(stretch, tilt) > MAX_OBLIQUITY:
            return None
    reach = _Rectified.of(scouts, start, unit_px, pose).reach(np.radians(OUTLIER_CUTOFFS_DEG[-1]))
    view = Projection(*pose.view(complex).tolist())
    return view.frame(
        (start + unit_px * view.centre).conjugate(), unit_px, unit_px, inner_mm=0, outer_mm=unit_px * reach
    )


class _Rectified(NamedTuple):
    """Line points as they lie on the paper under a pose. A pose is a shift, a stretch and a tilt, each as x and y."""

    places: Points
    along: Points
    radii: Reals
    stretch: complex

    @classmethod
    def of(cls, strokes: LinePoints, start: complex, unit_px: float, pose: Reals) -> "_Rectified":
        """Apply a pose. Lengths are in `unit_px`, from the first guess `start`."""
        shift, stretch, tilt = pose.view(complex).tolist()
        places = (strokes.places - (start + shift * unit_px)) * (1 / unit_px)
        places += stretch * places.conj()
        along = 1j * strokes.normals
        along += stretch * along.conj()
        depth = np.maximum(1 - (tilt.conjugate() * places).real, 0.05)
        along = along * depth + places * (tilt.conjugate() * along).real
        return cls(places, along, np.abs(places) / depth, stretch)

    def residuals(self) -> Reals:
        """Return each line's angle from the nearer of tangential and radial."""
        quarters = np.angle(self.along * self.places.conj()) * (2 / math.pi)
        return np.asarray((quarters - np.rint(quarters)) * (math.pi / 2))

    def jacobian(self) -> Reals:
        """Return the residuals' derivatives by each element of the pose, to first order in stretch and tilt."""
        inverse = self.places.conj() * (1 / np.maximum(np.square(np.abs(self.places)), 1e-6))
        backward = self.along.conj() * (1 / np.maximum(np.square(np.abs(self.along)), 1e-6))
        by_stretch = self.along.conj() * backward - self.places.conj() * inverse
        by_tilt = (self.places * backward).imag * self.along
        by_shift = ((1 + self.stretch) * inverse).imag, ((1 - self.stretch) * inverse).real
        return np.array([*by_shift, by_stretch.imag, by_stretch.real, by_tilt.real, by_tilt.imag]).T

    def reach(self, tolerance_rad: float) -> float:
        """Return the radius within which lines agree with the centre more often than by chance."""
        order = np.argsort(self.radii)
        chance = tolerance_rad / (np.pi / 4)
        agrees = np.abs(self.residuals())[order] < tolerance_rad
        gain = np.cumsum(np.where(agrees, 1.0, 0.0) - (chance + MIN_EXCESS_AGREEMENT))
        return float(self.radii[order[gain.argmax()]])
