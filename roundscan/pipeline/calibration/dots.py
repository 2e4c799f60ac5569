"""Fits the scale and the lens distortion to a square grid of dots, or a chessboard."""

from collections import deque

import cv2
import numpy as np
from scipy.spatial import cKDTree

from ...files.scan import Scan
from ...models.arrays import Points, Reals
from ...models.errors import failure
from ...models.frames.camera import Calibration, polynomial_terms
from ...models.numeric import biweight, robust_sigma, stored, weighted_fit
from ..pixels import grey_of
from .targets import MIN_TARGET_MARKS, chessboard_corners, coded_board_corners, dot_centres

MAX_HIGHER_DEGREE_RESIDUAL = 0.9
"""A polynomial of higher degree must bring the residual down to this fraction."""
MIN_FOURFOLD_SYMMETRY = 0.5
"""How well the steps to the nearest marks agree on four directions, from 0 to 1."""
LATTICE_TOLERANCE = 0.15
"""How far a mark may lie from its expected place, as a fraction of the spacing."""
MAX_TURNED_AREA = 0.78
"""The box along the diagonals over that along the rows. Staggered dots give 0.5 to 0.7, and a round field 1."""
MIN_GRID_SPAN = 3
"""In spacings, along each axis. A narrower grid does not fix a cubic."""


def calibrate_on_grid(scan: Scan, spacing_mm: float, *, staggered: bool) -> tuple[Calibration, Points] | None:
    """Fit a polynomial of degree 1, 3 or 5 that maps a grid's marks to their true places.

    A grid that is turned by 45° within its outline is refused, unless it is said to be `staggered`.

    Returns:
        The calibration, and the marks that it used in the page's pixels; or None if the picture shows no grid.
    """
    grey = grey_of(scan.pixels).astype(np.float32)
    # Corners go first: a chessboard's dark squares would pass for a grid of dots, turned by 45° and further apart.
    centres, places = _grow_lattice(chessboard_corners(grey))
    if len(centres) < MIN_TARGET_MARKS:
        grids = [_grow_lattice(dot_centres(each)) for each in (grey, grey.max() - grey)]
        centres, places = max(grids, key=lambda grid: len(grid[0]))
        if len(centres) < MIN_TARGET_MARKS or _is_staggered(places):
            board = _grow_lattice(coded_board_corners(grey))
            if len(board[0]) < MIN_TARGET_MARKS <= len(centres) and not staggered:
                raise failure("target-staggered")
            centres, places = board if len(board[0]) else (centres, places)
    if len(centres) < MIN_TARGET_MARKS or min(np.ptp(places.real), np.ptp(places.imag)) < MIN_GRID_SPAN:
        return None
    unscaled = Calibration(image_size_px=scan.size_px, pixel_size_um=1)
    centres = scan.to_page(centres)
    seen, true_mm = unscaled.normalised(centres), places.conj() * spacing_mm

    fits = [
        _fit_polynomial(seen, true_mm, degree)
        for degree in (1, 3, 5)
        if 2 * (degree + 1) * (degree + 2) <= len(seen) + 8
    ]
    coefficients, residual_mm = fits[0]
    for higher, higher_residual_mm in fits[1:]:
        if higher_residual_mm < MAX_HIGHER_DEGREE_RESIDUAL * residual_mm:
            coefficients, residual_mm = higher, higher_residual_mm
    # The target's own position and rotation are not part of the lens.
    similarity = (coefficients[1] - 1j * coefficients[2]) / 2
    shift = coefficients / similarity - np.r_[coefficients[0] / similarity, 1, 1j, np.zeros(len(coefficients) - 3)]
    hull = cv2.convexHull(np.c_[centres.real, centres.imag].astype(np.float32))[:, 0]
    lever_mm = np.linalg.norm(true_mm - true_mm.mean())
    camera = Calibration(
        image_size_px=scan.size_px,
        pixel_size_um=1000 * abs(similarity) / unscaled.half_diagonal_px,
        distortion_x=stored(shift.real, 12),
        distortion_y=stored(shift.imag, 12),
        residual_um=1000 * residual_mm,
        scale_error=2 * residual_mm / float(lever_mm),
        field_px=tuple((round(float(x), 1), round(float(y), 1)) for x, y in hull),
    )
    return camera, centres


def _is_staggered(places: Points) -> bool:
    """Tell whether a lattice's marks fill a rectangle that lies along its diagonals."""
    turned = places * np.exp(0.25j * np.pi)
    return bool(np.ptp(turned.real) * np.ptp(turned.imag) < MAX_TURNED_AREA * np.ptp(places.real) * np.ptp(places.imag))


def _fit_polynomial(seen: Points, true_mm: Points, degree: int) -> tuple[Points, float]:
    """Return the coefficients of a robust fit with Tukey's weights, and its residual in millimetres."""
    design = polynomial_terms(seen, degree)
    weights: Reals = np.ones(len(seen))
    for _ in range(4):
        coefficients = weighted_fit(design, true_mm, weights)
        residuals = np.abs(true_mm - design @ coefficients)
        weights = biweight(residuals, 4 * robust_sigma(residuals) + 1e-9)
    kept = residuals[weights > 0]
    degrees_of_freedom = max(len(kept) - design.shape[1], 1)
    return coefficients, float(np.sqrt(np.sum(kept**2) / degrees_of_freedom))


def _grow_lattice(centres: Points) -> tuple[Points, Points]:
    """Grow a square lattice from a central mark, and return its marks with their integer coordinates."""
    if len(centres) < MIN_TARGET_MARKS:
        return centres[:0], centres[:0]
    points = np.c_[centres.real, centres.imag]
    tree = cKDTree(points)
    steps = centres[tree.query(points, 5)[1][:, 1:]] - centres[:, None]
    fourfold = np.mean((steps / np.abs(steps)) ** 4)
    if abs(fourfold) < MIN_FOURFOLD_SYMMETRY:
        return centres[:0], centres[:0]
    step = np.median(np.abs(steps)) * np.exp(0.25j * np.angle(fourfold))
    regular = np.abs(steps.sum(1)) < LATTICE_TOLERANCE * abs(step)
    from_middle = np.abs(centres - centres.mean())
    start = int(np.where(regular, from_middle, np.inf).argmin())
    places, taken, waiting = {start: 0j}, {0j}, deque([(start, step)])
    while waiting:
        index, step = waiting.popleft()
        for direction in (1, 1j, -1, -1j):
            if (place := places[index] + direction) not in taken:
                expected = centres[index] + step * direction
                distance, found = tree.query([expected.real, expected.imag])
                if distance < LATTICE_TOLERANCE * abs(step) and found not in places:
                    places[found] = place
                    taken.add(place)
                    waiting.append((found, (step + (centres[found] - centres[index]) / direction) / 2))
    return centres[list(places)], np.array(list(places.values()))
