"""Finds concentric circles of any spacing among a drawing's lines, also when they are seen askew."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Points, Reals
from ....models.numeric import TURN, biweight, full_turn, robust_sigma, solve_each, weighted_fit
from .drawings import Drawing

SQUARE_ON, STRETCHED, TILTED = 1, 2, 3
"""How many of a view's three terms are fitted."""
TRIALS = 2500
"""Enough to hit, many times over, a ring that holds a tenth of the lines at about its radius."""
SEEDS, ASKEW_SEEDS = 6, 3
ROUND_ENOUGH = 0.6
"""The cosine between a line's normal and the radius."""
MOST_OFF_MIDDLE = 0.3
"""How far a plot's centre may lie from the middle of its trace, in the trace's sides."""
RADII = (0.1, 1.1)
"""In the drawing's sides: from just beyond a hub to the edge of the surroundings."""
SECTORS = 120
LEAST_COVER = 0.33
"""The share of sectors by which a circle must stand out from the radii beside it. Dashes cover about half."""
SURE_COVER = 0.7
"""With this much a circle may be ragged, as on a coarse screen."""
MOST_SCATTER_PX = 0.38
"""Of a drawn circle's middle. Lines that only happen to pass scatter evenly over the window, by 0.6 or more."""
WINDOW_PX = 1.3
MOST_STRETCH = 0.17
"""A screen seen at 45°."""
TILTS = (np.arange(-12, 13) + 1j * np.arange(-12, 13)[:, None]).ravel() / 100
"""How far perspective may move the true centre from the middle of a ring's ellipse, in the ring's radii."""
LEAST_FOR_TERMS = {STRETCHED: 2, TILTED: 3}
"""An oval trace passes for one stretched circle, and an eccentric reference circle for a second one in perspective."""
WORTHWHILE = 0.75
"""More terms are fitted only if they bring the scatter down to this share."""
LIKE_MERIT = 0.3
"""Counted in circles: less than one dashed one."""
ON_LINE_PX = 1.5
"""A seed from three places is no more exact."""
SAME_SEED = 0.06
"""Of the radius. Nearer seeds would settle on the same circle."""
OTHER_RINGS = (0.2, 2.2)
"""Where they are looked for, in the first ring's radii."""


class View(NamedTuple):
    """How a plot is seen. Each term is a complex number; see `flat`."""

    centre: complex
    stretch: complex = 0j
    tilt: complex = 0j

    def flat(self, places: Points) -> Points:
        """The places as the plot has them, about its centre."""
        local = places - self.centre
        local = local + self.stretch * local.conj()
        return np.asarray(local / np.maximum(1 - (self.tilt.conjugate() * local).real, 0.05))


@dataclass(frozen=True)
class Circles:
    view: View
    radii: Reals
    covers: Reals
    """By what share of the turn each stands out."""
    scatter: float = 0.0

    @property
    def merit(self) -> float:
        return float(np.minimum(self.covers / (2 * LEAST_COVER), 1).sum())


def find_circles(drawing: Drawing) -> list[Circles]:
    """Each set of concentric circles that the drawing may hold."""
    places = round_about(drawing, 0j)
    found: list[Circles] = []
    for view, radius in _seeds(drawing, places, SQUARE_ON):
        view = _fitted(places, view, np.array([radius]), SQUARE_ON)[0]
        if all(abs(view.centre - each.view.centre) > WINDOW_PX for each in found):
            found.append(settled(drawing, places, view, SQUARE_ON))
    for view, radius in islice(_seeds(drawing, places, STRETCHED), ASKEW_SEEDS):
        view, (radius,), _ = _fitted(places, view, np.array([radius]), STRETCHED)
        for terms, start in ((STRETCHED, view), (TILTED, _best_tilt(places, view, radius))):
            circles = settled(drawing, places, start, terms)
            if len(circles.radii) >= LEAST_FOR_TERMS[terms] and all(_better(circles, other) for other in found):
                found.append(circles)
        if max((each.merit for each in found), default=0) >= LEAST_FOR_TERMS[TILTED]:
            break
    return [each for each in found if len(each.radii) and abs(each.view.centre) < MOST_OFF_MIDDLE * drawing.side]


def round_about(drawing: Drawing, centre: complex) -> Points:
    """The places on dots, and on lines that go round a centre: not on spokes or hatching, nor on half of any text."""
    places, normals = drawing.ridges
    across = (np.abs((normals * (places - centre).conj()).real) > ROUND_ENOUGH * np.abs(places - centre)) | (
        normals == 0
    )
    return np.asarray(places[across & (np.abs(places) < RADII[1] * drawing.side)])


def settled(drawing: Drawing, places: Points, view: View, terms: int) -> Circles:
    """The circles about a view, with `terms` of it fitted to them."""
    circles = Circles(view, np.empty(0), np.empty(0))
    for _ in range(3):
        flat = view.flat(places)
        covers = _covers(flat, int(RADII[1] * drawing.side))
        peaks = (covers == ndimage.maximum_filter1d(covers, 5)) & (covers > LEAST_COVER)
        at = np.flatnonzero(peaks & ~np.roll(peaks, 1))
        at = at[at > RADII[0] * drawing.side]
        if not len(at):
            break
        view, radii, scatters = _fitted(places, view, at.astype(float), terms)
        drawn = (scatters < MOST_SCATTER_PX) | (covers[at] > SURE_COVER)
        if drawn.any() and not drawn.all():
            view, radii[drawn], scatters[drawn] = _fitted(places, view, radii[drawn], terms)
        circles = Circles(
            view, radii[drawn], covers[at][drawn], float(np.median(scatters[drawn])) if drawn.any() else 0
        )
    return circles


def _better(one: Circles, other: Circles) -> bool:
    alike = one.merit > other.merit - LIKE_MERIT
    return one.merit > other.merit + 0.5 or (alike and one.scatter < WORTHWHILE * other.scatter)


def _seeds(drawing: Drawing, places: Points, terms: int) -> Iterator[tuple[View, float]]:
    """Circles or ellipses through a few places at a like distance from the middle; those along the most line."""
    if len(places) < SECTORS:
        return
    places = places[np.argsort(np.abs(places))] / drawing.side
    random, distances, count = np.random.default_rng(0), np.abs(places), 2 * terms + 1
    near = distances[random.integers(len(places), size=TRIALS)]
    spread = random.choice([0.02, 0.06, 0.2], TRIALS) * near
    low, high = np.searchsorted(distances, near - spread), np.searchsorted(distances, near + spread, "right")
    z = places[random.integers(low, high, (count, TRIALS))].T
    # |z|² + level + Re(conj(slope)·z) + Re(conj(oval)·z²) = 0
    design = np.stack([np.ones(z.shape), z.real, z.imag, (z * z).real, (z * z).imag][:count], 2)
    solved = solve_each(design, -(np.abs(z) ** 2))
    slope, oval = np.c_[solved[:, 1:], np.zeros((TRIALS, 5 - count))].view(complex).T
    fits = np.abs(oval) < 2 * MOST_STRETCH
    slope, oval, z = slope[fits], oval[fits], z[fits, 0]
    centres = drawing.side * (oval * slope.conj() - slope) / (2 - 2 * np.abs(oval) ** 2)
    stretches = oval / (1 + np.sqrt(1 - np.abs(oval) ** 2))
    radii = np.abs((drawing.side * z - centres) + stretches * (drawing.side * z - centres).conj())
    fits = (np.abs(centres) < MOST_OFF_MIDDLE * drawing.side) & (radii > 2 * RADII[0] * drawing.side)
    centres, stretches, radii = centres[fits], stretches[fits], radii[fits]
    turn = np.exp(1j * full_turn(SECTORS // 2))
    shapes = (turn - stretches[:, None] * turn.conj()) / (1 - np.abs(stretches[:, None]) ** 2)

    def on_line(beside: float) -> Reals:
        return np.asarray(
            (drawing.distances_at(centres[:, None] + (radii[:, None] + beside) * shapes) < ON_LINE_PX).mean(1)
        )

    merits = on_line(0) - (on_line(5) + on_line(-5)) / 2
    for _ in range(SEEDS):
        if merits.max(initial=0) < LEAST_COVER:
            return
        best = merits.argmax()
        yield View(complex(centres[best]), complex(stretches[best])), float(radii[best])
        merits[np.abs(centres - centres[best]) + np.abs(radii - radii[best]) < SAME_SEED * radii[best]] = 0


def _fitted(places: Points, view: View, radii: Reals, terms: int) -> tuple[View, Reals, Reals]:
    """The view and the radii that fit the places near these circles, and each circle's scatter."""
    size = float(radii.max())
    for _ in range(4):
        flat = view.flat(places)
        ring = np.abs(np.abs(flat)[:, None] - radii).argmin(1)
        misses = np.abs(flat) - radii[ring]
        near: Mask = np.abs(misses) < 1.5 * WINDOW_PX
        flat, ring, misses = flat[near] / size, ring[near], misses[near]
        outward = flat / np.abs(flat)
        # How a place's radius changes with each term, when that moves the largest circle by a pixel.
        slopes = (
            np.stack([-outward, outward * flat, np.abs(flat) * flat][:terms], 1).view(float)
            if terms
            else np.empty((len(flat), 0))
        )
        design = np.c_[slopes, -np.eye(len(radii))[ring]]
        step = -weighted_fit(design, misses, biweight(misses, 1.5 * WINDOW_PX), ridge=0.1)
        change = np.r_[step[: 2 * terms], np.zeros(6 - 2 * terms)].view(complex) / (1, size, size**2)
        view, radii = View(*(np.array(view) + change).tolist()), radii + step[2 * terms :]
    scatters = [robust_sigma(own) if len(own := misses[ring == each]) else WINDOW_PX for each in range(len(radii))]
    return view, radii, np.array(scatters)


def _covers(flat: Points, count: int) -> Reals:
    """For each whole radius: the share of sectors with a line there, beyond the share at the radii round it."""
    radii, sectors = np.abs(flat), (np.angle(flat) * (SECTORS / TURN) % SECTORS).astype(int) % SECTORS
    seen = np.zeros((count + 2, SECTORS), bool)
    below = np.minimum(radii.astype(int), count)
    seen[below, sectors] = seen[below + 1, sectors] = True
    shares = seen[:count].mean(1)
    all_round = (seen[:count].reshape(count, 6, -1).mean(2) > LEAST_COVER / 2).sum(1) >= 5
    return np.asarray((shares - ndimage.percentile_filter(shares, 40, 13)) * np.where(all_round, 1, 0.5))


def _best_tilt(places: Points, view: View, radius: float) -> View:
    """Perspective leaves one ring an ellipse, and moves the others aside. The tilt that gathers the most lines."""
    local = view.flat(places[:: 1 + len(places) // 2000]).astype(np.complex64) / radius
    local = local[
        (np.abs(np.abs(local) - 1) > SAME_SEED / 2)
        & (np.abs(local) > OTHER_RINGS[0])
        & (np.abs(local) < OTHER_RINGS[1])
    ]
    tilts = TILTS[:, None].astype(np.complex64)
    # Circles about `tilt`, in the projective map that keeps the unit circle.
    squares = 1 - (1 - np.abs(local) ** 2) * (1 - np.abs(tilts) ** 2) / (1 - (tilts.conj() * local).real) ** 2
    bins = int(2.5 * radius / 2) + 1
    cells = (
        np.minimum(np.sqrt(squares.clip(0)) * (radius / 2), bins - 1).astype(int)
        + bins * np.arange(len(TILTS))[:, None]
    )
    counts = np.bincount(cells.ravel(), minlength=bins * len(TILTS)).reshape(-1, bins).astype(float)
    sharp = ndimage.uniform_filter1d(counts, 2) - ndimage.uniform_filter1d(counts, 10)
    tilt = complex(TILTS[np.square(sharp.clip(0))[:, :-6].sum(1).argmax()])
    shift = radius * (tilt - view.stretch * tilt.conjugate())
    return View(view.centre + shift, view.stretch + tilt**2 / 4, tilt / radius)
