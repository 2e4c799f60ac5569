"""Tells a drawn circle from a trace. A compass draws a true circle, and an instrument a limaçon."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ....models.arrays import Indices, Mask, Points, Reals
from ....models.numeric import algebraic_circle, full_turn, robust_sigma, size_and_centring, solve_each
from ..polar.band import ANGLES, ROWS, Band
from .centre_line import CentreLine, follow_pen

COMPASS_ERROR = 0.0008
"""A line that keeps this near to a circle, as a fraction of the grid's radius, may have been drawn as one."""
CARELESS_COMPASS_FACTOR = 3
"""How much worse than a good compass a circle may be drawn."""
MIN_CIRCLE_TOLERANCE_COLUMNS = 0.35
"""The floor of that error, which the band's resolution sets."""
CIRCLE_TRIALS = 150
"""The number of RANSAC trials."""
MIN_CIRCLE_INLIERS = 0.15
"""The fraction of a line that must lie on a circle. A path that winds between a circle and a trace has more."""
MAX_DRAWN_ECCENTRICITY = 0.5
"""As a fraction of the circle's radius."""
MIN_CIRCLE_SAMPLES = 10
"""Fewer inked samples fit some circle by chance."""
MAX_PRINTED_FORM_PX = 0.5
"""The range from peak to valley. Rounding to whole pixels and JPEG leave a printed circle with half of this."""
POLYGON_SIDE_ROWS = ANGLES // 24
"""Some programs draw a circle as a polygon, of 24 sides or more."""
MAX_POLYGON_SAG = 0.009
"""The sag of a polygon of 24 sides, as a fraction of its radius."""
MIN_UNCROSSED_BACKGROUND = 0.7
"""With less light beside a line, other ink is touching it."""
LIMACON_TERMS = size_and_centring(full_turn(ANGLES))
"""The design matrix of a mean radius and an eccentricity."""


def drawn_circle(band: Band, line: CentreLine, grid_error_mm: float) -> CentreLine | None:
    """Return the circle that much of a line lies on, by RANSAC; or None unless its ink goes all the way round."""
    rows = np.flatnonzero(line.inked)[::4]
    if len(rows) < MIN_CIRCLE_SAMPLES:
        return None
    tolerance = max(COMPASS_ERROR * band.frame.outer_mm / band.step_mm, MIN_CIRCLE_TOLERANCE_COLUMNS)
    tolerance += grid_error_mm / band.step_mm + band.medium.circle_slack_pens * line.pen.width
    fits = []
    for columns in _circles_along(band, line, rows, tolerance):
        drawn = follow_pen(band, columns := columns.clip(0, len(band.radii_mm) - 1))
        residuals = np.abs(drawn.columns - columns)[drawn.sure]
        if drawn.inked.mean() >= band.medium.min_circle_ink and robust_sigma(residuals) <= tolerance:
            even = np.full(ANGLES, np.quantile(drawn.darkness, 0.4))
            fits.append((np.minimum(residuals, 3 * tolerance).mean(), replace(drawn, columns=columns, darkness=even)))
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


def _circles_along(band: Band, line: CentreLine, rows: Indices, tolerance: float) -> Iterator[Reals]:
    """Yield the columns of the true circle and of the limaçon that the most of these rows lie on."""
    trials = np.random.default_rng(0).choice(rows, (CIRCLE_TRIALS, 3))

    def consensus(design: Reals, values: Reals) -> Reals | None:
        misses_mm = np.abs(solve_each(design[trials], values[trials]) @ design[rows].T - values[rows])
        own = rows[max(misses_mm < 2 * tolerance * band.step_mm, key=np.count_nonzero)]
        return np.linalg.lstsq(design[own], values[own])[0] if len(own) >= MIN_CIRCLE_INLIERS * len(rows) else None

    points, radii_mm = band.on_paper(line.columns), band.radius_mm(line.columns)
    # A circle of radius R about c has r / 2 = ((R² − |c|²) / 2 + Re(z·conj(c))) / r, which is linear in its unknowns.
    terms = consensus(np.c_[np.ones(ANGLES), points.real, points.imag] / radii_mm[:, None], radii_mm / 2)
    if terms is not None:
        centre, square_mm2 = complex(*terms[1:]), 2 * terms[0] + terms[1:] @ terms[1:]
        if abs(centre) ** 2 < MAX_DRAWN_ECCENTRICITY**2 * square_mm2:
            circle_mm = np.full(ANGLES, np.sqrt(square_mm2))
            for _ in range(3):  # along curved radial lines, the angle depends on the radius
                seen = centre / np.exp(1j * (full_turn(ANGLES) + band.frame.twist_at(circle_mm)))
                circle_mm = seen.real + np.sqrt(square_mm2 - seen.imag**2)
            yield band.column_at(circle_mm)
    terms = consensus(LIMACON_TERMS, radii_mm)
    if terms is not None and np.hypot(*terms[1:]) < MAX_DRAWN_ECCENTRICITY * terms[0]:
        yield band.column_at(LIMACON_TERMS @ terms)


def bends_deg(points: Points) -> Reals:
    """Return the angle by which a closed polygon turns at each of its corners."""
    steps = np.roll(points, -1) - points
    return np.asarray(np.abs(np.angle(steps * np.roll(steps, 1).conj(), deg=True)))


def without_limacon(values: Reals) -> Reals:
    """Subtract the mean and the first harmonic from a closed line."""
    spectrum = np.fft.rfft(values)
    spectrum[:2] = 0
    return np.fft.irfft(spectrum)


def _form_mm(band: Band, line: CentreLine) -> Reals:
    """Return a line's deviations from the true circle or the limaçon, whichever fits it better."""
    points = band.on_paper(line.columns)
    centre, radius_mm = algebraic_circle(points)
    from_circle = np.abs(points - centre) - radius_mm
    return np.asarray(min(from_circle, without_limacon(line.columns) * band.step_mm, key=np.std))


def is_circle(band: Band, line: CentreLine, slack: float = 1.0) -> bool:
    """Tell whether a compass could have drawn a line, with `slack` times the error of a good one."""
    return bool(_form_mm(band, line).std() < slack * COMPASS_ERROR * band.frame.outer_mm)


def clear_rows(band: Band, line: CentreLine) -> Mask:
    """Return the rows in which a line shows with no other ink beside it."""
    beside = band.cells_at(line.columns[:, None] + line.pen.width * np.array([-1, 0, 1]))
    return np.asarray(
        line.sure & line.inked & (band.background[ROWS[:, None], beside].min(1) > MIN_UNCROSSED_BACKGROUND)
    )


def is_printed_circle(band: Band, line: CentreLine, grid_error_mm: float) -> bool:
    """Tell whether a line has no form beyond what pixels and the frame's error leave in a circle.

    Only the rows that are clear of other ink count, since the fringe of another line pulls it aside.
    """
    clear = clear_rows(band, line)
    clear = clear if clear.any() else line.sure
    form = _form_mm(band, line)
    smooth = ndimage.uniform_filter1d(form * clear, POLYGON_SIDE_ROWS, mode="wrap")
    smooth /= np.maximum(ndimage.uniform_filter1d(clear.astype(float), POLYGON_SIDE_ROWS, mode="wrap"), 1e-3)
    tolerance_mm = MAX_PRINTED_FORM_PX / band.frame.scale_px_per_mm + grid_error_mm
    sag_mm = MAX_POLYGON_SAG * band.radius_mm(line.columns.mean())
    is_round = clear.any() and np.ptp(smooth[clear]) < tolerance_mm
    return bool(is_round and np.ptp(form[clear]) < 2 * tolerance_mm + sag_mm)
