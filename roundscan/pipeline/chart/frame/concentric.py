"""Finds concentric circles of any spacing among a drawing's lines, even in an oblique view."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Points, Reals
from ....models.numeric import TURN, biweight, full_turn, robust_sigma, solve_each, weighted_fit
from .drawings import LineDrawing
from .sampling import Projection

FIXED, SQUARE_ON, STRETCHED, TILTED = range(4)
"""The number of a view's three terms that are fitted."""
SEED_TRIALS = 2500
"""Enough RANSAC trials to hit, many times over, a ring that has a tenth of the points near its radius."""
MAX_CIRCLE_SEEDS = 6
"""Enough for a grid, and for reference circles about other centres."""
MAX_OBLIQUE_SEEDS = 3
"""Each costs a search over all tilts."""
MIN_RADIAL_COSINE = 0.6
"""The least cosine between a line's normal and the radius, for a line that runs round the centre."""
MAX_CENTRE_OFFSET = 0.3
"""How far a plot's centre may lie from the middle of its drawing, as a fraction of the drawing's side."""
MIN_SEARCH_RADIUS = 0.1
"""As a fraction of the drawing's side: just beyond a hub."""
MAX_SEARCH_RADIUS = 1.1
"""The edge of the area that was cut out with the drawing."""
COVER_SECTORS = 120
MIN_CIRCLE_COVER = 0.33
"""The fraction of sectors by which a circle must stand out from the radii beside it. Dashes cover about half."""
SURE_CIRCLE_COVER = 0.7
"""A circle with this much cover is accepted even if it is ragged, as on a coarse screen."""
MAX_DRAWN_SCATTER_PX = 0.38
"""The scatter of a drawn circle's points. Lines that merely cross the window scatter by 0.6 or more."""
CIRCLE_WINDOW_PX = 1.3
"""The distance to either side of a circle within which its own points lie."""
MAX_STRETCH = 0.17
"""The stretch of a screen that is seen at 45°."""
TRIAL_TILTS = (np.arange(-12, 13) + 1j * np.arange(-12, 13)[:, None]).ravel() / 100
"""The offsets of the true centre from the middle of a ring's ellipse that are tried, in the ring's radii."""
MIN_OBLIQUE_CIRCLES = {STRETCHED: 2, TILTED: 3}
"""An oval trace passes for one stretched circle, and an eccentric reference circle for a second one in perspective."""
MAX_OBLIQUE_SCATTER_RATIO = 0.75
"""More terms are fitted only if they bring the scatter down to this fraction."""
SEED_TOLERANCE_PX = 1.5
"""A circle through three points is no more exact than this."""
MIN_SEED_DISTANCE = 0.06
"""As a fraction of the radius. Nearer seeds would converge on the same circle."""


@dataclass(frozen=True)
class ConcentricCircles:
    """Circles about one centre, in the working pixels of a drawing."""

    view: Projection
    radii: Reals
    covers: Reals
    """For each circle, the fraction of the turn by which it stands out from the radii beside it."""
    scatter: float = 0.0

    @property
    def score(self) -> float:
        """The number of circles, in which a sparse one counts for less than 1."""
        return float(np.minimum(self.covers / (2 * MIN_CIRCLE_COVER), 1).sum())


def find_circles(drawing: LineDrawing) -> list[ConcentricCircles]:
    """Return each set of concentric circles that a drawing may contain.

    RANSAC proposes circles and ellipses, and least squares refines each one together with its neighbours.
    """
    places = points_round(drawing, 0j)
    found: list[ConcentricCircles] = []
    for view, radius in _seeds(drawing, places, SQUARE_ON):
        view = _fitted(places, view, np.array([radius]), SQUARE_ON)[0]
        if all(abs(view.centre - each.view.centre) > CIRCLE_WINDOW_PX for each in found):
            found.append(fit_concentric(drawing, places, view, SQUARE_ON))
    for view, radius in islice(_seeds(drawing, places, STRETCHED), MAX_OBLIQUE_SEEDS):
        view, (radius,), _ = _fitted(places, view, np.array([radius]), STRETCHED)
        for terms, start in ((STRETCHED, view), (TILTED, _best_tilt(places, view, radius))):
            circles = fit_concentric(drawing, places, start, terms)
            if len(circles.radii) >= MIN_OBLIQUE_CIRCLES[terms] and all(_better(circles, other) for other in found):
                found.append(circles)
        if max((each.score for each in found), default=0) >= MIN_OBLIQUE_CIRCLES[TILTED]:
            break
    return [each for each in found if len(each.radii)]


def points_round(drawing: LineDrawing, centre: complex) -> Points:
    """Return the points on lines that run round a centre. This drops spokes, hatching and much text."""
    places, normals = drawing.ridges
    radial = places - centre
    across = np.abs((normals * radial.conj()).real) > MIN_RADIAL_COSINE * np.abs(radial)
    return np.asarray(places[across & (np.abs(places) < MAX_SEARCH_RADIUS * drawing.side)])


def fit_concentric(drawing: LineDrawing, places: Points, view: Projection, terms: int) -> ConcentricCircles:
    """Find the circles about a view's centre, and fit the first `terms` terms of the view to them."""
    circles = ConcentricCircles(view, np.empty(0), np.empty(0))
    for _ in range(3):
        flat = view.flat(places)
        covers = _covers(flat, int(MAX_SEARCH_RADIUS * drawing.side))
        peaks = (covers == ndimage.maximum_filter1d(covers, 5)) & (covers > MIN_CIRCLE_COVER)
        at = np.flatnonzero(peaks & ~np.roll(peaks, 1))
        at = at[at > MIN_SEARCH_RADIUS * drawing.side]
        if not len(at):
            break
        view, radii, scatters = _fitted(places, view, at.astype(float), terms)
        drawn = (scatters < MAX_DRAWN_SCATTER_PX) | (covers[at] > SURE_CIRCLE_COVER)
        if drawn.any() and not drawn.all():
            view, radii[drawn], scatters[drawn] = _fitted(places, view, radii[drawn], terms)
        scatter = float(np.median(scatters[drawn])) if drawn.any() else 0
        circles = ConcentricCircles(view, radii[drawn], covers[at][drawn], scatter)
    return circles


def _better(one: ConcentricCircles, other: ConcentricCircles) -> bool:
    return one.score > other.score + 0.5 or one.scatter < MAX_OBLIQUE_SCATTER_RATIO * other.scatter


def _seeds(drawing: LineDrawing, places: Points, terms: int) -> Iterator[tuple[Projection, float]]:
    """Yield circles or ellipses with their radii by RANSAC, starting with the best supported."""
    if len(places) < COVER_SECTORS:
        return
    centres, stretches, radii = _ellipses_through(_draws(places / drawing.side, 2 * terms + 1))
    centres, radii = drawing.side * centres, drawing.side * radii
    is_likely = (np.abs(centres) < MAX_CENTRE_OFFSET * drawing.side) & (radii > 2 * MIN_SEARCH_RADIUS * drawing.side)
    centres, stretches, radii = centres[is_likely], stretches[is_likely], radii[is_likely]
    turn = np.exp(1j * full_turn(COVER_SECTORS // 2))
    shapes = (turn - stretches[:, None] * turn.conj()) / (1 - np.abs(stretches[:, None]) ** 2)

    def on_line(beside_px: float) -> Reals:
        distances = drawing.distances_at(centres[:, None] + (radii[:, None] + beside_px) * shapes)
        return np.asarray((distances < SEED_TOLERANCE_PX).mean(1))

    scores = on_line(0) - (on_line(5) + on_line(-5)) / 2
    for _ in range(MAX_CIRCLE_SEEDS):
        if scores.max(initial=0) < MIN_CIRCLE_COVER:
            return
        best = scores.argmax()
        yield Projection(complex(centres[best]), complex(stretches[best])), float(radii[best])
        apart = np.abs(centres - centres[best]) + np.abs(radii - radii[best])
        scores[apart < MIN_SEED_DISTANCE * radii[best]] = 0


def _draws(places: Points, count: int) -> Points:
    """Draw `count` points at a similar distance from the middle, for each trial."""
    places = places[np.argsort(np.abs(places))]
    random, distances = np.random.default_rng(0), np.abs(places)
    near = distances[random.integers(len(places), size=SEED_TRIALS)]
    spread = random.choice([0.02, 0.06, 0.2], SEED_TRIALS) * near
    low, high = np.searchsorted(distances, near - spread), np.searchsorted(distances, near + spread, "right")
    return np.asarray(places[random.integers(low, high, (count, SEED_TRIALS))].T)


def _ellipses_through(z: Points) -> tuple[Points, Points, Reals]:
    """Return the centre, stretch and radius of the conic through each row's points, unless it is too oval.

    Each solves |z|² + level + Re(conj(slope)·z) + Re(conj(oval)·z²) = 0. Through three places, `oval` is 0.
    """
    count = z.shape[1]
    design = np.stack([np.ones(z.shape), z.real, z.imag, (z * z).real, (z * z).imag][:count], 2)
    solved = solve_each(design, -(np.abs(z) ** 2))
    slope, oval = np.c_[solved[:, 1:], np.zeros((len(z), 5 - count))].view(complex).T
    is_round = np.abs(oval) < 2 * MAX_STRETCH
    slope, oval, first = slope[is_round], oval[is_round], z[is_round, 0]
    centres = (oval * slope.conj() - slope) / (2 - 2 * np.abs(oval) ** 2)
    stretches = oval / (1 + np.sqrt(1 - np.abs(oval) ** 2))
    radii = np.abs((first - centres) + stretches * (first - centres).conj())
    return centres, stretches, radii


def _fitted(places: Points, view: Projection, radii: Reals, terms: int) -> tuple[Projection, Reals, Reals]:
    """Fit the view and the radii to the points near these circles. Also return each circle's scatter."""
    size = float(radii.max())
    for _ in range(4):
        flat = view.flat(places)
        ring = np.abs(np.abs(flat)[:, None] - radii).argmin(1)
        residuals = np.abs(flat) - radii[ring]
        near: Mask = np.abs(residuals) < 1.5 * CIRCLE_WINDOW_PX
        flat, ring, residuals = flat[near] / size, ring[near], residuals[near]
        outward = flat / np.abs(flat)
        # How a place's radius changes with each term, when that moves the largest circle by a pixel.
        jacobian = np.stack([-outward, outward * flat, np.abs(flat) * flat], 1).view(float)[:, : 2 * terms]
        design = np.c_[jacobian, -np.eye(len(radii))[ring]]
        step = -weighted_fit(design, residuals, biweight(residuals, 1.5 * CIRCLE_WINDOW_PX), ridge=0.1)
        change = np.r_[step[: 2 * terms], np.zeros(6 - 2 * terms)].view(complex) / (1, size, size**2)
        view, radii = Projection(*(np.array(view) + change).tolist()), radii + step[2 * terms :]
    by_ring = [residuals[ring == each] for each in range(len(radii))]
    scatters = [robust_sigma(own) if len(own) else CIRCLE_WINDOW_PX for own in by_ring]
    return view, radii, np.array(scatters)


def _covers(flat: Points, count: int) -> Reals:
    """Return, for each whole radius, the fraction of sectors with a line there, less that of the radii near it."""
    radii, sectors = np.abs(flat), (np.angle(flat) * (COVER_SECTORS / TURN) % COVER_SECTORS).astype(int) % COVER_SECTORS
    seen = np.zeros((count + 2, COVER_SECTORS), bool)
    below = np.minimum(radii.astype(int), count)
    seen[below, sectors] = seen[below + 1, sectors] = True
    fractions = seen[:count].mean(1)
    shows_in_sixth = seen[:count].reshape(count, 6, -1).mean(2) > MIN_CIRCLE_COVER / 2
    is_all_round = np.count_nonzero(shows_in_sixth, 1) >= 5
    beyond = fractions - ndimage.percentile_filter(fractions, 40, 13)
    return np.asarray(np.where(is_all_round, beyond, beyond / 2))


def _best_tilt(places: Points, view: Projection, radius: float) -> Projection:
    """Find the tilt that aligns the most points on circles. One ring alone cannot show it: it stays an ellipse."""
    local = view.flat(places[:: 1 + len(places) // 2000]).astype(np.complex64) / radius
    local = local[np.abs(np.abs(local) - 1) > MIN_SEED_DISTANCE / 2]
    tilts = TRIAL_TILTS[:, None].astype(np.complex64)
    # Circles about `tilt`, in the projective map that keeps the unit circle.
    squares = 1 - (1 - np.abs(local) ** 2) * (1 - np.abs(tilts) ** 2) / (1 - (tilts.conj() * local).real) ** 2
    bins = int(2.5 * radius / 2) + 1
    rings = np.minimum(np.sqrt(squares.clip(0)) * (radius / 2), bins - 1).astype(int)
    cells = rings + bins * np.arange(len(TRIAL_TILTS))[:, None]
    counts = np.bincount(cells.ravel(), minlength=bins * len(TRIAL_TILTS)).reshape(-1, bins).astype(float)
    sharp = ndimage.uniform_filter1d(counts, 2) - ndimage.uniform_filter1d(counts, 10)
    tilt = complex(TRIAL_TILTS[np.square(sharp.clip(0))[:, :-6].sum(1).argmax()])
    shift = radius * (tilt - view.stretch * tilt.conjugate())
    return Projection(view.centre + shift, view.stretch + tilt**2 / 4, tilt / radius)
