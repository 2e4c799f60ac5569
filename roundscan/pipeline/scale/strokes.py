"""Finds scale bars: straight strokes that stand alone, plain, with ticks, or as the two legs of a corner."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from ...models.arrays import Grey, Indices, Pixels, Points, Reals
from ...models.numeric import runs
from ...models.records.observed import ByHand
from ..pixels import bytes_of, closed, grey_of, sample

MIN_LENGTH_PX = 20
"""A shorter bar is out by over 5 %, and letters are that long."""
MIN_SLENDERNESS = 3.5
"""Length over thickness. Microscope programs draw stout bars."""
MAX_LEAN_DEG = 12
"""From horizontal or upright, as in a photograph of a screen."""
MIN_CONTRAST = 50
"""Of 255."""
LONGEST_TICK = 0.45
"""Both sides together, as a fraction of the bar's length. The letter H has more."""
TICK_ZONE = 0.12
"""The fraction of the length, at each end, in which an end tick stands."""
MIN_CORNER = 0.8
"""The shorter leg over the longer. The letter L has less."""
BESIDE_PX = (2, 3, 4.5, 6, 8)
MIN_CLEAR = 0.65
"""The fraction of the picture at those distances that must be clear of the bar's colour. Its label is there too."""
MAX_STROKES = 400
"""The longest are tried. More than these is texture."""
FINE = 4
"""Samples to a pixel along the bar."""
STRAIGHT = 0.004
"""A lens may bend a bar by this fraction of its length."""
STRAIGHT_PX = 0.7
"""Added to that, for whole pixels."""
THIN_PX = 4
LIKE_LENGTH = 0.4
"""The logarithm of the ratio of two lengths that are alike."""
NEIGHBOURS = 1.5
"""In the bar's lengths. A stroke with a like one so near is part of a pattern or a word."""


@dataclass(frozen=True)
class Bar:
    """In pixels, with y downward."""

    ends: Points
    error_px: float
    """Of the length: each end is drawn on a whole pixel."""
    shape: Literal["ticked", "corner", "plain"]
    thickness_px: float
    evenness: float
    """1 for a bar of one flat colour on a flat background, as a program draws it; less for a scratch or an edge."""
    by_hand: ByHand | None = None

    @property
    def length_px(self) -> float:
        return float(abs(self.ends[1] - self.ends[0]))

    @property
    def middle(self) -> complex:
        return complex(self.ends.mean())


def find_bars(pixels: Pixels) -> list[Bar]:
    """Light ones and dark ones. The caller knows best which is meant."""
    grey = grey_of(bytes_of(pixels))
    window = max(15, min(grey.shape) // 25)
    bars = []
    for own in (grey, 255 - grey):
        depth = cv2.subtract(closed(own, window, window), own)
        # Half of the boldest mark nearby, so that a bar stands free of the texture that it is drawn over.
        level = cv2.max(cv2.dilate(depth, np.ones((9, 9), np.uint8)), 2 * MIN_CONTRAST) // 2
        _, labels, stats, _ = cv2.connectedComponentsWithStats((depth > level).view(np.uint8))
        found = [bar for label in _slender(stats, grey.shape) if (bar := _as_bar(depth, labels, label, stats[label]))]
        found = [bar for bar in found if _on_clear_background(bar, own)]
        bars += [bar for bar in found if bar.shape != "plain" or _stands_alone(bar, stats)]
    return bars


def _slender(stats: Indices, shape: tuple[int, ...]) -> Iterator[int]:
    left, top, width, height, area = stats.T
    length = np.maximum(width, height)
    inside = (left > 0) & (top > 0) & (left + width < shape[1]) & (top + height < shape[0])
    likely = np.flatnonzero(inside & (length >= MIN_LENGTH_PX) & (area * MIN_SLENDERNESS < length.astype(float) ** 2))
    yield from likely[np.argsort(-length[likely])][:MAX_STROKES].tolist()


def _as_bar(depth: Grey, labels: Indices, label: int, box: Indices) -> Bar | None:
    left, top, width, height, _ = box.tolist()
    rows, columns = np.nonzero(labels[top : top + height, left : left + width] == label)
    points = left + columns + 1j * (top + rows)
    if min(width, height) > MIN_CORNER * 0.9 * max(width, height):
        return _as_corner(depth, points)
    return _as_stroke(depth, points, 1 if width > height else 1j)


def _spine(points: Points, way: complex) -> tuple[complex, complex, float] | None:
    """A place on the straight stroke that runs through all of these pixels, its direction, and its thickness."""
    local = points / way
    steps = (local.real - local.real.min()).round().astype(int)
    counts = np.bincount(steps)
    thickness = float(np.median(counts))
    plain = (counts <= thickness + 1) & (counts > 0)
    if plain.mean() < 1 - 3 * TICK_ZONE or len(counts) < MIN_SLENDERNESS * thickness:
        return None
    along, middles = np.flatnonzero(plain), np.bincount(steps, local.imag)[plain] / counts[plain]
    slope, start = np.polyfit(along, middles, 1)
    straight = np.quantile(np.abs(middles - start - slope * along), 0.9) < STRAIGHT_PX + STRAIGHT * len(counts)
    if not straight or abs(np.degrees(np.arctan(slope))) > MAX_LEAN_DEG:
        return None
    return way * complex(local.real.min(), start), way * complex(1, slope) / np.hypot(1, slope), thickness


def _as_stroke(depth: Grey, points: Points, way: complex) -> Bar | None:
    if (spine := _spine(points, way)) is None:
        return None
    origin, way, thickness = spine
    local = (points - origin) / way
    first, last = local.real.min(), local.real.max()
    aside = np.abs(local.imag) > thickness / 2 + 1
    zone = max(TICK_ZONE * (last - first), thickness + 1)
    ticks = [aside & (local.real < first + zone), aside & (local.real > last - zone)]
    if np.ptp(local.imag) > LONGEST_TICK * (last - first) or ticks[0].any() != ticks[1].any():
        return None
    along = np.arange(FINE * (first - 4), FINE * (last + 4) + 1) / FINE

    def profile(across: Reals) -> Reals:
        places = origin + way * (along + 1j * across[:, None])
        return np.asarray(_levels(depth, places).mean(0))

    on_spine = profile(np.linspace(-0.3, 0.3, 3) * thickness)
    body = on_spine[(along > first + zone) & (along < last - zone)]
    aside_px = np.array([thickness / 2 + 2.5])
    beside = np.minimum(profile(aside_px), profile(-aside_px))
    flaws = (body.std() + np.quantile(beside, 0.7)) / max(body.mean(), 1)
    evenness = float(np.clip(1 - flaws, 0, 1))
    if ticks[0].any():
        ends = []
        for tick in ticks:
            near_tick = np.abs(along - np.median(local.real[tick])) < thickness + 2
            weights = np.where(near_tick, profile(np.unique(local.imag[tick].round())), 0)
            weights = np.maximum(weights - 0.2 * weights.max(), 0)
            ends.append(weights @ along / weights.sum())
        return Bar(origin + way * np.array(ends), 1.0, "ticked", thickness, evenness)
    if aside.any():
        return None
    start, stop = max(runs(on_spine > np.median(body) / 2), key=lambda run: run[1] - run[0])
    # A thin line may have caps, which reach beyond its ends by half its width.
    error_px = float(np.hypot(1, thickness if thickness < THIN_PX else 0))
    ends_along = along[[start, stop - 1]] + np.array([-0.5, 0.5]) / FINE
    return Bar(origin + way * ends_along, error_px, "plain", thickness, evenness)


def _levels(depth: Grey, places: Points) -> Reals:
    """Interpolated in floating point, on just the part of the picture that is needed."""
    places = places.real.clip(0, depth.shape[1] - 1) + 1j * places.imag.clip(0, depth.shape[0] - 1)
    left, top = int(places.real.min()), int(places.imag.min())
    part = depth[top : int(places.imag.max()) + 3, left : int(places.real.max()) + 3].astype(np.float32)
    return sample(part, places.real - left, places.imag - top)


def _as_corner(depth: Grey, points: Points) -> Bar | None:
    """Two like legs at a right angle. The horizontal one is measured, from the middle of the other."""
    middle = complex(points.real.min() + points.real.max(), points.imag.min() + points.imag.max()) / 2
    towards = complex(np.sign((points.mean() - middle).real) or 1, np.sign((points.mean() - middle).imag) or 1)
    lying = ((points - middle).imag * towards.imag) > ((points - middle).real * towards.real)
    if min(lying.sum(), (~lying).sum()) < MIN_LENGTH_PX / 2:
        return None
    foot, post = _spine(points[lying], 1), _spine(points[~lying], 1j)
    if not (foot and post):
        return None
    corner = foot[0] + foot[1] * ((post[0] - foot[0]) / post[1]).imag / (foot[1] / post[1]).imag
    way = -towards.real * foot[1]
    lengths = ((points - corner) / way).real.max(), np.abs(((points - corner) / post[1]).real).max()
    off = np.minimum(np.abs(((points - corner) / way).imag), np.abs(((points - corner) / post[1]).imag))
    if min(lengths) < MIN_CORNER * max(lengths) or off.max() > max(foot[2], post[2]) / 2 + 2:
        return None
    along = np.arange(FINE * (lengths[0] + 4)) / FINE
    on_spine = _levels(depth, corner + way * along[None])[0]
    length = along[np.flatnonzero(on_spine > np.median(on_spine) / 2)[-1]] + 0.5 / FINE
    return Bar(corner + way * np.array([0, length]), float(np.hypot(1, foot[2] / 2)), "corner", foot[2], 1.0)


def _on_clear_background(bar: Bar, grey: Grey) -> bool:
    """The paper between two lines is as slender as a bar, but has more of its kind just beyond them."""
    along = bar.ends[0] + (bar.ends[1] - bar.ends[0]) * np.linspace(TICK_ZONE, 1 - TICK_ZONE, 40)
    aside = 1j * (bar.ends[1] - bar.ends[0]) / bar.length_px * (bar.thickness_px / 2 + np.array(BESIDE_PX))[:, None]
    own = np.median(_levels(grey, along[None]))
    beside = (_levels(grey, along + side * aside) for side in (1, -1))
    return all(np.mean(levels > own + MIN_CONTRAST / 2) > MIN_CLEAR for levels in beside)


def _stands_alone(bar: Bar, stats: Indices) -> bool:
    """A plain stroke beside others of its size is a letter, a dash or one of a table's rules."""
    left, top, width, height, _ = stats[1:].T
    upright = abs((bar.ends[1] - bar.ends[0]).imag) > bar.length_px / 2
    like = np.abs(np.log((height if upright else width) / bar.length_px)) < LIKE_LENGTH
    like &= upright | (height < 3 * bar.thickness_px)  # not its own label
    middles = left + width / 2 + 1j * (top + height / 2)
    apart = np.abs(middles - bar.middle)
    return bool(np.count_nonzero(like & (apart < NEIGHBOURS * bar.length_px)) <= 1)
