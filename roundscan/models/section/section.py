"""A cross-section as radius vectors about its axis, with its filters and simulated gauge readings."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Mask, Points, Reals
from ..base import Point, Span
from ..closed_curves import predict_gaps
from ..numeric import TURN, full_turn, weighted_fit, within_any, wrapped
from .circles import Circle, circumscribed_circle, inscribed_circle, least_squares_circle, minimum_zone_circle
from .filters import Filter

MIN_EVEN_SAMPLES = 720
"""A section is resampled at no fewer angles than this, half a degree apart."""
OPEN_GAP_RAD = np.radians(30)
"""A narrower gap never makes a section an open arc."""
OPEN_GAP_OVER_NEXT_WIDEST = 1.9
"""Just under the ratio that one missing point gives among evenly spaced ones."""
OPEN_GAP_OVER_MEDIAN = 8
"""In median steps. Points at random angles rarely leave such a gap, so it lies between two arcs."""
MAX_POINTS_FOR_WAVE_FIT = 1500
"""With more points, linear interpolation loses under 0.4 % of a wave of 50 undulations."""
EVEN_SPACING_TOLERANCE = 0.01
"""The fraction of a step by which points may be out of position and still count as evenly spaced."""
WAVE_RIDGE = 1e-13
"""The ridge term per point. The sine of order 0 is a column of zeros, which would make the fit singular."""
BLOCK_VALUES = 200_000
"""Large arrays are worked on in blocks of this size, which fit in a processor's cache."""
MAX_PAIRS = 500_000_000
"""A few seconds' work. Only over 30,000 points, with a form of several per cent, are thinned to stay within it."""
DIRECTIONS_AT_ONCE = 48
"""Computing this many widths together takes little longer than computing one."""
FILL_NOISE = 1e-3
"""As a fraction of the form's range. It keeps the prediction across a gap stable on data that have no noise."""


@dataclass(frozen=True)
class Section:
    """A polar profile. The radius is interpolated linearly in the angle, so a circle stays a circle."""

    angle_rad: Reals
    radius_mm: Reals
    gaps_deg: tuple[Span, ...] = ()
    """Stretches that are not part of the surface, and have no points."""
    size_only: bool = False
    """Whether the points are too few or too coarse for any circle but the least-squares one."""
    passed_harmonics_mm: Reals | None = None
    """The harmonics of a section with gaps after filtering.

    They are stored, since the filter distorts the gaps' ends.
    """

    @classmethod
    def from_points(cls, points_mm: Points, axis_mm: complex = 0j, gaps_deg: tuple[Span, ...] = ()) -> "Section":
        """Build a section from points x + iy, about the given axis."""
        local = points_mm - axis_mm
        return cls((np.angle(local) % TURN), np.abs(local), gaps_deg)

    def in_gap(self, angle_rad: Reals) -> Mask:
        """Tell which angles lie in an excluded stretch."""
        return within_any(np.degrees(angle_rad), self.gaps_deg)

    @cached_property
    def points_mm(self) -> Points:
        """Return the points as x + iy about the axis."""
        points: Points = self.radius_mm * np.exp(1j * self.angle_rad)
        return points

    @cached_property
    def lsc(self) -> Circle:
        """Return the least-squares circle."""
        return least_squares_circle(self.points_mm)

    @cached_property
    def closed(self) -> bool:
        """Tell whether the section is closed.

        An arc has a wide gap, far wider than the others, that is not excluded.
        """
        if self.size_only:
            return False
        angles = self._ordered[0][1:-1]
        gaps = np.append(angles[1:], angles[0] + TURN) - angles
        if gaps.max() >= np.pi - 1e-9:
            return False
        if self.gaps_deg:
            excluded = full_turn(MIN_EVEN_SAMPLES)[self.in_gap(full_turn(MIN_EVEN_SAMPLES))]
            owners = (np.searchsorted(angles, excluded) - 1) % len(angles)
            gaps = gaps - np.bincount(owners, minlength=len(angles)) * (TURN / MIN_EVEN_SAMPLES)
        if gaps.max() < OPEN_GAP_RAD:
            return True
        return bool(
            gaps.max() < min(OPEN_GAP_OVER_NEXT_WIDEST * np.sort(gaps)[-2], OPEN_GAP_OVER_MEDIAN * np.median(gaps))
        )

    @cached_property
    def circles(self) -> dict[str, Circle]:
        """Return the reference circles by name. An open arc has only the least-squares one."""
        if not self.closed:
            return {"lsc": self.lsc}
        fits = {"mcc": circumscribed_circle, "mic": inscribed_circle, "mzc": minimum_zone_circle}
        return {"lsc": self.lsc} | {name: fit(self.points_mm, self.lsc.centre) for name, fit in fits.items()}

    @cached_property
    def _ordered(self) -> tuple[Reals, Reals]:
        """Return the angles and radii in angular order, with one more point beyond each end of the turn."""
        angles = self.angle_rad % TURN
        order = wrapped(angles.argsort(kind="stable"), 1)
        angles = angles[order]
        angles[0] -= TURN
        angles[-1] += TURN
        return angles, self.radius_mm[order]

    def radius_at(self, angle_rad: Reals | float) -> Reals:
        """Interpolate the radius at the given angles."""
        return np.asarray(np.interp((np.asarray(angle_rad) % TURN), *self._ordered))

    def evenly(self, first_rad: float = 0.0) -> Reals:
        """Resample the radii at an even number of equal steps, which include an evenly sampled section's own points."""
        count = len(self.radius_mm)
        count *= -(-MIN_EVEN_SAMPLES // count)
        if count % 2:
            count *= 2
        return self.radius_at(first_rad + full_turn(count))

    def deviations_mm(self, circle: Circle) -> Reals:
        """Return each point's radial deviation from a circle, positive outward."""
        return np.asarray(np.abs(self.points_mm - circle.centre) - circle.radius)

    @cached_property
    def _centred(self) -> "Section":
        return Section.from_points(self.points_mm, self.lsc.centre, self.gaps_deg)

    def _carried_through_gaps(self, first_rad: float = 0.0) -> Reals:
        """Resample like `evenly`, continuing the lobes through the gaps, since a straight cut would cause ringing."""
        radii = self.evenly(first_rad)
        if not self.gaps_deg:
            return radii
        angles, coarse = first_rad + full_turn(len(radii)), first_rad + full_turn(MIN_EVEN_SAMPLES)
        known = self.radius_at(coarse)
        filled = predict_gaps(known, self.in_gap(coarse), FILL_NOISE * float(np.ptp(known)) + 1e-15)[0]
        return np.where(self.in_gap(angles), Section(coarse, filled).radius_at(angles), radii)

    def _touchable(self, first_rad: float = 0.0) -> Reals:
        """Resample like `evenly`, lowering the gaps so that no gauge touches there."""
        radii = self.evenly(first_rad)
        if not self.gaps_deg:
            return radii
        return np.where(self.in_gap(first_rad + full_turn(len(radii))), radii.min() - np.ptp(radii), radii)

    @cached_property
    def _waves(self) -> tuple[Points, Reals | None]:
        """Expand the form about the least-squares centre as Re Σ wave[n]·e^(in(θ − θ₀)); θ₀ is the first angle.

        Linear interpolation between sparse points would flatten the waves, so they are fitted to the points themselves.
        Return the waves and, if the points are uneven, the terms of that fit.
        """
        centred, count = self._centred, len(self.radius_mm)
        angles, radii = centred.angle_rad - centred.angle_rad[0], centred.radius_mm - self.lsc.radius
        if self.gaps_deg or count > MAX_POINTS_FOR_WAVE_FIT:
            radii = centred._carried_through_gaps(float(centred.angle_rad[0])) - self.lsc.radius
        elif np.abs(((angles - full_turn(count) + np.pi) % TURN) - np.pi).max() > EVEN_SPACING_TOLERANCE * TURN / count:
            return _waves_of_uneven_points(angles, radii)
        waves = 2 * np.fft.rfft(radii) / len(radii)
        waves[[0, -1] if len(radii) % 2 == 0 else 0] /= 2
        return waves, None

    def harmonics_mm(self) -> Reals:
        """Return the amplitude of each number of undulations per revolution, from 0, without the eccentricity."""
        if self.passed_harmonics_mm is not None:
            return self.passed_harmonics_mm
        return np.concatenate([[0], np.abs(self._waves[0][1 : len(self.radius_mm) // 2 + 1])])

    def filtered(self, by: Filter) -> "Section":
        """Apply a filter about the least-squares centre."""
        angles = self._centred.angle_rad
        form = self._filtered_between_gaps(by) if self.gaps_deg else self._filtered_all_round(by)
        points = self.lsc.centre + (self.lsc.radius + form) * np.exp(1j * angles)
        smooth = Section.from_points(points, gaps_deg=self.gaps_deg)
        if not self.gaps_deg:
            return smooth
        harmonics_mm = self.harmonics_mm()
        passed_mm = harmonics_mm * by.transmission(len(harmonics_mm))
        return replace(smooth, passed_harmonics_mm=passed_mm)

    def _filtered_between_gaps(self, by: Filter) -> Reals:
        """Filter by normalised convolution, which weights only the existing points and so invents no form."""
        centred = self._centred
        form = centred.evenly(first := float(centred.angle_rad[0])) - self.lsc.radius
        angles = first + full_turn(len(form))
        # The gaps are given about the axis, and these angles are about the centre.
        on_circle = self.lsc.centre + self.lsc.radius * np.exp(1j * angles)
        exists = ~self.in_gap(np.angle(on_circle) % TURN)

        def smoothed(passed: Reals) -> Reals:
            sums, weights = np.fft.irfft(np.fft.rfft([form * exists, exists]) * passed, len(form))
            return np.asarray(sums[exists] / weights[exists])

        if by.lower:
            form[exists] -= smoothed(by.long_waves(len(form) // 2 + 1))
        return Section(angles[exists], smoothed(by.low_pass(len(form) // 2 + 1))).radius_at(centred.angle_rad)

    def _filtered_all_round(self, by: Filter) -> Reals:
        (waves, terms), angles = self._waves, self._centred.angle_rad
        waves = waves * by.transmission(len(waves))
        if terms is None:
            count = len(angles) * max(2, -(-4 * len(waves) // len(angles)))
            fine = np.fft.irfft(waves, count) * count / 2 + waves[0].real / 2
            return Section(angles[0] + full_turn(count), fine).radius_at(angles)
        return np.asarray(terms @ waves.view(float))

    def two_point_sizes_mm(self) -> Point | None:
        """Return the least and the greatest distance between opposite points, through the least-squares centre."""
        radii = self._centred.evenly(first := float(self._centred.angle_rad[0]))
        half, hollow = len(radii) // 2, self.in_gap(first + full_turn(len(radii)))
        sizes = (radii[:half] + radii[half:])[~(hollow[:half] | hollow[half:])]
        return (float(sizes.min()), float(sizes.max())) if len(sizes) else None

    def area_mm2(self) -> float:
        """Return the enclosed area."""
        return float(np.pi * np.mean(self._centred.evenly() ** 2))

    def chord_mm(self, direction_rad: float) -> float:
        """Return X, the chord through the axis."""
        return float(self.radius_at(direction_rad + np.array([0, np.pi])).sum())

    def width_mm(self, direction_rad: float) -> float:
        """Return B, the distance between the two tangents normal to the direction."""
        ends = (self._end(direction_rad), self._end(direction_rad + np.pi))
        reaches = [np.max(radii * np.cos(angles)) for angles, radii in ends]
        return float(sum(reaches))

    def thickness_mm(self, direction_rad: float) -> float:
        """Return T, the longest chord parallel to the direction."""
        angles, radii = self._end(direction_rad)
        far_angles, far_radii = self._end(direction_rad + np.pi)
        aside, far_aside = radii * np.sin(angles), -far_radii * np.sin(far_angles)
        order = np.argsort(far_aside)
        far = np.interp(aside, far_aside[order], far_radii[order], left=np.nan, right=np.nan)
        near_halves = radii * np.cos(angles)
        far_halves = np.sqrt(np.maximum(far**2 - aside**2, 0))
        return float(np.nanmax(near_halves + far_halves))

    def longest_chord(self) -> tuple[float, float, float]:
        """Return B_max = T_max in mm, and the angles of its two ends in radians."""
        first = float(self.angle_rad[0])
        radii = self._touchable(first)
        count, half = len(radii), len(radii) // 2
        central = (radii[:half] + radii[half:]).max()
        # Only ends that could beat the longest central chord are tried.
        reach_rad = 2 * np.arccos(min(central / 2 / radii.max(), 1))
        reach = min(half - 1, int(reach_rad * count / TURN) + 1)
        starts = np.flatnonzero(radii >= central / 2 * (1 - 1e-15))
        steps = half + np.arange(-reach, reach + 1)
        stride = math.ceil(math.sqrt(len(starts) * len(steps) / MAX_PAIRS))
        starts, steps = starts[::stride], steps[::stride]
        cosines = np.cos(steps * TURN / count)
        best = (0.0, 0.0, 0.0)
        for block in np.array_split(starts, 1 + len(starts) * len(steps) // BLOCK_VALUES):
            near, far = radii[block, None], radii.take(block[:, None] + steps, mode="wrap")
            squares = near**2 + far**2 - 2 * near * far * cosines
            row, column = np.unravel_index(squares.argmax(), squares.shape)
            start = first + float(block[row]) * TURN / count
            best = max(best, (float(squares[row, column]) ** 0.5, start, start + int(steps[column]) * TURN / count))
        return best

    def least_width_mm(self) -> float | None:
        """Return B_min, a micrometer's reading in the narrowest direction, or None if every direction meets a gap."""
        radii = self.evenly()
        count, half = len(radii), len(radii) // 2
        hollow = self.in_gap(full_turn(count))
        free = np.flatnonzero(~(hollow[:half] | hollow[half:]))
        if not len(free):
            return None
        reach = int(np.arccos(radii.min() / radii.max()) * count / TURN) + 1
        beside = sliding_window_view(wrapped(radii, reach), 2 * reach + 1)
        cosines = np.cos(np.arange(-reach, reach + 1) * TURN / count)
        chords = radii[:half] + radii[half:]
        free = free[:: math.ceil(2 * len(free) * len(cosines) / MAX_PAIRS)]
        shortest_first = free[chords[free].argsort()]
        at_once = min(DIRECTIONS_AT_ONCE, 1 + BLOCK_VALUES // len(cosines))
        least = np.inf
        for first in range(0, len(free), at_once):
            directions = shortest_first[first : first + at_once]
            if chords[directions[0]] >= least:  # no width is less than its chord through the axis
                break
            # The support function: how far the section reaches in each direction, and in the opposite one.
            support = (beside[np.array([directions, directions + half])] * cosines).max(2)
            least = min(least, float(support.sum(0).min()))
        return least

    def least_of(self, gauge_mm: Callable[[float], float]) -> tuple[float, float]:
        """Return the least width or thickness over all directions, and its direction in radians."""
        directions = full_turn(MIN_EVEN_SAMPLES)[: MIN_EVEN_SAMPLES // 2]
        free = ~(self.in_gap(directions) | self.in_gap(directions + np.pi))
        directions = directions[free] if free.any() else directions
        chords = self.radius_at(directions) + self.radius_at(directions + np.pi)
        least = (np.inf, 0.0)
        for index in chords.argsort():
            if chords[index] >= least[0]:  # no gauge reads less than the chord through the axis
                break
            least = min(least, (gauge_mm(float(directions[index])), float(directions[index])))
        return least

    def _end(self, direction_rad: float) -> tuple[Reals, Reals]:
        """Return the angles from the direction, and the radii, of the region where a contact could touch."""
        touchable_rad = np.arccos(self.radius_mm.min() / self.radius_mm.max())
        reach = min(1.5, 1.5 * touchable_rad + 1e-9)
        own = (self.angle_rad - direction_rad + np.pi) % TURN - np.pi
        angles = np.r_[reach * np.arange(-200, 201) / 200, own[np.abs(own) < reach]]
        return angles, self.radius_at(direction_rad + angles)


def _waves_of_uneven_points(angle_rad: Reals, form_mm: Reals) -> tuple[Points, Reals]:
    """Return the complex amplitude of each harmonic, and the cosine and sine terms at the points.

    The waves that are longer than twice the widest gap are fitted by least squares, which is well conditioned. What
    they leave is projected onto every wave that the points can carry, so that one wide gap removes no short waves.
    """
    count, order = len(angle_rad), np.argsort(angle_rad % TURN)
    steps = np.diff(angle_rad[order] % TURN, append=angle_rad[order[0]] % TURN + TURN)
    terms = np.exp(-1j * np.outer(angle_rad, np.arange((count + 1) // 2))).view(float)
    fitted = terms[:, : 2 * (int(np.pi / steps.max()) + 1)]
    long_waves = weighted_fit(fitted, form_mm, np.ones(count), WAVE_RIDGE * count)
    arcs = np.empty(count)
    arcs[order] = (steps + np.roll(steps, 1)) / 2
    waves = (form_mm - fitted @ long_waves) * arcs / np.pi @ terms
    waves[0] /= 2
    waves[: len(long_waves)] += long_waves
    return waves.view(complex), terms
