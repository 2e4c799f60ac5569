"""Maps between a picture and the plane of a chart that it shows, and samples it along the chart's rays."""

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....models.arrays import Grey, Mask, Points, Reals
from ....models.frames.chart_frame import ChartFrame
from ....models.numeric import full_turn
from ...pixels import Sample, closed, sample

STRAIGHT_KNOTS = 60
"""The knots along a straight ray. Interpolation between them is then off by some hundredths of a pixel at most."""
CURVED_KNOTS = 180
"""The same along a swinging pen's arc."""
MIN_DIVISOR_LEVEL = 40
"""The least paper level, of 255, that darkness is divided by. A lower one would only amplify noise."""
MIN_POLARITY_RADIUS = 0.3
"""As a fraction of the outer radius. Further in lie the hole and the emblem."""
PLOT_POLARITY_RAYS = 181
PAPER_POLARITY_RAYS = 17
"""Primes, so that they do not all fall on spokes."""
PLOT_QUANTILES = (0.003, 0.85, 0.997)
"""The darkest ink, the background, and the lightest."""
MIN_LINE_WINDOW_PX = 9
LINE_WINDOWS_PER_RAY = 25
"""A line is narrower than half the window, which is `MIN_LINE_WINDOW_PX` or a ray's length over this number."""


class Projection(NamedTuple):
    """The projective view of a chart. Each term is a complex number; see `flat`."""

    centre: complex
    stretch: complex = 0j
    tilt: complex = 0j

    def flat(self, places: Points) -> Points:
        """Map points of the picture to the chart's own plane, with the origin at its centre."""
        local = places - self.centre
        local = local + self.stretch * local.conj()
        return np.asarray(local / np.maximum(1 - (self.tilt.conjugate() * local).real, 0.05))

    def frame(self, centre_px: complex, mm_per_unit: float, px_per_unit: float, **fields: Any) -> ChartFrame:
        """Return the frame that has this stretch and tilt about a pixel, and these further fields."""
        unstretched = np.array([1 - self.stretch.real, -self.stretch.imag, 1 + self.stretch.real])
        return ChartFrame(
            centre_px=(centre_px.real, centre_px.imag),
            px_per_mm=tuple(unstretched / (1 - abs(self.stretch) ** 2) * px_per_unit / mm_per_unit),
            perspective_per_mm=(self.tilt.real / mm_per_unit, self.tilt.imag / mm_per_unit),
            **fields,
        )


def polar(pixels: NDArray[Sample], frame: ChartFrame, rays: int, radii_mm: Reals) -> tuple[NDArray[Sample], Mask]:
    """Unwrap a picture, with a row for each ray and a column for each of the evenly spaced radii.

    Returns:
        The samples, and a mask of those that lie inside the picture.
    """
    count = len(radii_mm)
    step_mm = (radii_mm[-1] - radii_mm[0]) / max(count - 1, 1)
    # A ray is nearly straight, so it is computed at a few knots and interpolated between them.
    every = max(1, count // (CURVED_KNOTS if frame.twist_rad else STRAIGHT_KNOTS))
    knots_mm = radii_mm[0] + step_mm * (every * np.arange(-0.5, count / every + 1.5) - 0.5)
    knots = frame.to_pixels(full_turn(rays).astype(np.float32)[:, None], knots_mm.astype(np.float32))
    wanted = slice(every, every + count)
    x, y = (cv2.resize(each, None, fx=every, fy=1)[:, wanted] for each in knots)
    height, width = pixels.shape[:2]
    return sample(pixels, x, y), (x >= 0) & (y >= 0) & (x <= width - 1) & (y <= height - 1)


def line_darkness(rows: Grey, window: int) -> Reals:
    """Return the fraction of the paper's light that is taken by lines narrower than `window`, along each row."""
    paper = closed(rows, 1, window)
    return np.asarray(cv2.divide(paper - rows, cv2.max(paper, MIN_DIVISOR_LEVEL), dtype=cv2.CV_32F))


def is_negative(grey: Grey, frame: ChartFrame) -> bool:
    """Tell whether the lines are brighter than their background, as on microfilm or a screen."""
    count = int((1 - MIN_POLARITY_RADIUS) * frame.outer_px)
    radii_mm = np.linspace(MIN_POLARITY_RADIUS, 1, count) * frame.outer_mm
    if frame.is_printed:  # its trace lies further from the background than anything else does, and may be filled
        darkest, background, lightest = np.quantile(polar(grey, frame, PLOT_POLARITY_RAYS, radii_mm)[0], PLOT_QUANTILES)
        return bool(lightest - background > background - darkest)
    rays = polar(grey, frame, PAPER_POLARITY_RAYS, radii_mm)[0].astype(np.float32).ravel()
    detail = rays - ndimage.median_filter(rays, max(MIN_LINE_WINDOW_PX, count // LINE_WINDOWS_PER_RAY))
    return bool(np.sum(detail * np.abs(detail)) > 0)
