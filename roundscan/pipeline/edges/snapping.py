"""Locates the edge that a person has clicked near: one stretch of it, to a fraction of a pixel."""

from typing import NamedTuple

import cv2
import numpy as np

from ...models.arrays import Reals
from ...models.numeric import robust_fit, robust_sigma
from ..pixels import blurred
from .location import Edges, Spread, estimate_blur_px, levels_beside, locate_edges

SMOOTHING_PX = 1.2
"""The smoothing against noise while an edge is sought. The edge is then located in the unsmoothed picture."""
MIN_OVER_NOISE = 4
"""An edge's gradient over the median one about it."""
MIN_GRADIENT = 0.5
"""In grey levels a pixel. Less is shading."""
MIN_SUPPORT = 0.6
"""The fraction of a stretch along which the edge must show."""
MAX_SCATTER_BLURS = 1.0
"""The scatter of an edge's points about a smooth line. Texture scatters by more."""
MAX_EDGE_POINTS = 120
GROWTHS = (1, 1, 1, 1 / 2, 1 / 4, 1 / 8)
"""A straight edge is extended by each of these fractions of its length in turn."""
MAX_SHORTFALL = 0.05
"""As a fraction of an edge's length. One that stops further short of its new end has met a corner."""
MAX_SCATTER_GROWTH = 1.5
"""A longer edge that scatters more about its line is curved."""
MIN_ERROR_PX = 0.05
"""The error that the levels beside an edge leave once the noise has averaged out."""


class EdgePixel(NamedTuple):
    """A pixel on an edge."""

    point: complex
    to_bright: complex


class LocalEdge(NamedTuple):
    """A stretch of edge that lies on one smooth line, in pixels."""

    edges: Edges
    spread: Spread
    scatter_px: float

    @property
    def independent_points(self) -> float:
        """Return the number of independent points. Those within a blur of each other share their noise."""
        length_px = abs(self.edges.points[-1] - self.edges.points[0])
        return max(min(len(self.edges.points), length_px / (2 * max(self.spread.blur_px, 1))), 1)

    @property
    def error_px(self) -> float:
        """Return the error of its place, at 95 % confidence."""
        return float(np.hypot(3 * self.scatter_px / np.sqrt(self.independent_points), MIN_ERROR_PX))


def edge_pixel_near(light: Reals, click: complex, reach_px: float, across: complex) -> EdgePixel | None:
    """Return the boldest edge pixel near a click. Nearer ones count more, and so do those that face `across`."""
    margin = round(2 * reach_px)
    corner = complex(round(click.real) - margin, round(click.imag) - margin)
    patch = cv2.getRectSubPix(light, (2 * margin + 1,) * 2, (corner.real + margin, corner.imag + margin))
    down, right = np.gradient(blurred(np.asarray(patch, np.float32), SMOOTHING_PX))
    gradients = np.asarray(right + 1j * down)
    rows, columns = np.indices(gradients.shape)
    distances = np.abs(corner + columns + 1j * rows - click)
    strengths = np.abs(gradients)
    facing = np.abs((gradients * np.conj(across)).real)
    scores = np.sqrt(facing) / (1 + (distances / reach_px) ** 2)
    best = np.unravel_index(np.where(distances <= reach_px, scores, 0).argmax(), scores.shape)
    if strengths[best] < max(MIN_OVER_NOISE * np.median(strengths.ravel()), MIN_GRADIENT):
        return None
    near = np.hypot(rows - best[0], columns - best[1]) < max(reach_px / 2, 3)
    alike = (gradients * np.conj(gradients[best])).real > 0
    to_bright = complex((gradients * strengths)[near & alike].sum())
    return EdgePixel(corner + complex(best[1], best[0]), to_bright / abs(to_bright))


def edge_between(light: Reals, start: complex, end: complex, to_bright: complex, degree: int) -> LocalEdge | None:
    """Locate the edge that runs roughly between two points, as a line or, with `degree` 2, as a parabola."""
    along = np.linspace(0, 1, int(np.clip(abs(end - start), 7, MAX_EDGE_POINTS)))
    points = start + along * (end - start)
    normals = np.full(len(points), to_bright)
    design = np.vander(2 * along - 1, degree + 1)
    for _ in range(2):
        blur_px = estimate_blur_px(light, points, normals)
        levels = levels_beside(light, points, normals, blur_px)
        edges = locate_edges(light, points, normals, levels, blur_px, 2 + 2 * blur_px)
        if edges.found.mean() < MIN_SUPPORT:
            return None
        shifts = ((edges.points - points) * np.conj(to_bright)).real
        course = design @ robust_fit(design[edges.found], shifts[edges.found], MIN_ERROR_PX)[0]
        points = points + course * to_bright
    residuals = shifts - course
    scatter_px = robust_sigma(residuals[edges.found])
    if scatter_px > MAX_SCATTER_BLURS * max(blur_px, 1):
        return None
    on_course = np.abs(residuals) < max(3 * scatter_px, 0.3)
    return LocalEdge(edges.only_found(on_course), Spread(blur_px), scatter_px)


def whole_straight_edge(light: Reals, stretch: LocalEdge) -> LocalEdge | None:
    """Prolong a stretch of edge both ways, for as long as it keeps to one straight line."""
    points, to_bright = stretch.edges.points, stretch.edges.to_bright[0]
    edge = edge_between(light, points[0], points[-1], to_bright, 1)
    if edge is None:
        return None
    for end in (0, -1):
        for growth in GROWTHS:
            ends = edge.edges.points[[0, -1]]
            ends[end] += growth * (ends[end] - ends[-1 - end])
            longer = edge_between(light, ends[0], ends[1], to_bright, 1)
            slack_px = MAX_SHORTFALL * abs(ends[1] - ends[0])
            is_whole = longer and np.abs(longer.edges.points[[0, -1]] - ends).max() < slack_px
            if longer and is_whole and longer.scatter_px < MAX_SCATTER_GROWTH * stretch.scatter_px + MIN_ERROR_PX:
                edge = longer
    return edge
