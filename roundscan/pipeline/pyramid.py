"""An image pyramid: a picture at halving sizes, so that each feature can be sought on a layer where it is small."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..models.arrays import Grey, Mask, Points, Reals
from .pixels import blurred, sample_at, shrunk

MIN_LAYER_SIDE_PX = 20
"""A smaller layer holds no circle that could be traced."""
LAYER_SMOOTHING_PX = 0.8
"""The Gaussian that is just wide enough to give a sharp edge an accurate gradient direction."""
MIN_CLUTTER = 0.3
"""In grey levels a pixel. Rounding to whole levels leaves this on a perfectly even background."""
CLUTTER_SAMPLES = 20_000
"""The number of pixels that is enough for a median."""
EDGE_OVER_CLUTTER = 1.2
"""Canny's lower threshold over the median gradient. It is low, since votes decide later what is an edge."""
MIN_EDGE_GRADIENT = 0.8
"""In grey levels a pixel. Weaker edges are the steps of a smooth shade."""
CANNY_FIXED_POINT = 16
"""OpenCV's Canny takes gradients as whole numbers."""


@dataclass(frozen=True, eq=False)
class Layer:
    """One level of an image pyramid."""

    pixels: Grey
    factor: int
    """The size of one of the layer's pixels, in the picture's pixels."""

    @cached_property
    def smooth(self) -> Reals:
        """Return the layer after a slight Gaussian filter."""
        return blurred(self.pixels.astype(np.float32, copy=False), LAYER_SMOOTHING_PX)

    @cached_property
    def clutter(self) -> float:
        """Return the median gradient, which measures the noise and texture away from edges."""
        step = 1 + int(np.sqrt(self.pixels.size / CLUTTER_SAMPLES))
        smooth = self.smooth
        across = smooth[1:-1:step, 2::step] - smooth[1:-1:step, :-2:step]
        down = smooth[2::step, 1:-1:step] - smooth[:-2:step, 1:-1:step]
        return max(float(np.median(np.hypot(across, down))) / 2, MIN_CLUTTER)

    @cached_property
    def edge_pixels(self) -> tuple[Points, Points]:
        """Return Canny's edge pixels, and their gradients towards the bright side in grey levels a pixel."""
        across = cv2.Sobel(self.smooth, cv2.CV_32F, 1, 0, scale=CANNY_FIXED_POINT / 8).astype(np.int16)
        down = cv2.Sobel(self.smooth, cv2.CV_32F, 0, 1, scale=CANNY_FIXED_POINT / 8).astype(np.int16)
        low = CANNY_FIXED_POINT * max(EDGE_OVER_CLUTTER * self.clutter, MIN_EDGE_GRADIENT)
        at = np.flatnonzero(cv2.Canny(across, down, low, 1.5 * low, L2gradient=True).view(bool))
        rows, columns = np.divmod(at, across.shape[1])
        gradients = (across.ravel()[at] + 1j * down.ravel()[at]) / CANNY_FIXED_POINT
        return (columns + 1j * rows).astype(np.complex64), gradients.astype(np.complex64)

    def contains(self, points: Points) -> Mask:
        """Tell which points lie inside the layer."""
        (height, width), x, y = self.pixels.shape, points.real, points.imag
        return np.asarray((x > 0) & (x < width - 1) & (y > 0) & (y < height - 1))

    def to_picture(self, points: Points) -> Points:
        """Convert points from the layer's pixels to the picture's."""
        return np.asarray((points + 0.5 + 0.5j) * self.factor - 0.5 - 0.5j)

    def from_picture(self, points: Points) -> Points:
        """Convert points from the picture's pixels to the layer's."""
        return np.asarray((points + 0.5 + 0.5j) / self.factor - 0.5 - 0.5j)

    def at(self, points: Points) -> Reals:
        """Interpolate the smoothed layer at points in its own pixels."""
        return sample_at(self.smooth, points)


def pyramid_of(pixels: Grey, factor: int = 1) -> list[Layer]:
    """Build a pyramid, the finest layer first. `factor` is the reduction that `pixels` already have."""
    layers = [Layer(pixels.astype(np.float32, copy=False), factor)]
    while min(layers[-1].pixels.shape) >= 2 * MIN_LAYER_SIDE_PX:
        layers.append(Layer(shrunk(layers[-1].pixels, 2), 2 * layers[-1].factor))
    return layers


def layers_within(layers: list[Layer], max_pixels: float) -> list[Layer]:
    """Return the layers of at most `max_pixels`, or the coarsest if all are larger."""
    return [layer for layer in layers if layer.pixels.size <= max_pixels] or layers[-1:]
