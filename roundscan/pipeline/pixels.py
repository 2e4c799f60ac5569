"""Pixel operations that all the pipelines share."""

from dataclasses import replace
from functools import reduce
from typing import Any, TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from ..files.scan import Scan
from ..models.arrays import Grey, Indices, Mask, Pixels, Points, Reals

Sample = TypeVar("Sample", bound=np.uint8 | np.floating[Any])
MAX_REMAP_ROWS = 30_000
"""OpenCV counts the rows of a map in 16 bits."""


def grey_of(pixels: Pixels) -> Grey:
    """Convert an RGB picture to grey. A grey one is returned as it is."""
    return pixels if pixels.ndim == 2 else np.asarray(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))


def bytes_of(pixels: Pixels) -> Grey:
    """Convert a picture to 8 bits. Deeper data is stretched, since it often fills only part of its range."""
    if pixels.dtype == np.uint8:
        return pixels
    gain = 255 / max(float(pixels.max()), 1e-6)
    return np.asarray(cv2.convertScaleAbs(pixels, alpha=gain))


def shrunk(pixels: NDArray[Sample], factor: int) -> NDArray[Sample]:
    """Return the mean of each `factor` × `factor` block. Incomplete blocks are dropped."""
    if factor == 1:
        return pixels
    height, width = max(pixels.shape[0] // factor, 1), max(pixels.shape[1] // factor, 1)
    whole = pixels[: height * factor, : width * factor]
    return np.asarray(cv2.resize(whole, (width, height), interpolation=cv2.INTER_AREA))


def block_means(values: Reals, blocks: int) -> Reals:
    """Divide the rows into equal blocks, and return the mean row of each."""
    return np.asarray(values.reshape(blocks, -1, values.shape[1]).mean(1))


def reduced(scan: Scan, factor: int) -> Scan:
    """Return a scan that is smaller by a whole factor, and that still maps to the same page."""
    return replace(scan.changed(lambda pixels: shrunk(pixels, factor)), reduction=scan.reduction * factor)


def sample(pixels: NDArray[Sample], x: Reals, y: NDArray[np.number[Any]], *, cubic: bool = False) -> NDArray[Sample]:
    """Interpolate a picture at two-dimensional arrays of coordinates. Its border pixels are repeated outward."""
    if len(x) > MAX_REMAP_ROWS:
        halves = zip(np.array_split(x, 2), np.array_split(y, 2), strict=True)
        return np.concatenate([sample(pixels, *half, cubic=cubic) for half in halves])
    interpolation = cv2.INTER_CUBIC if cubic else cv2.INTER_LINEAR
    x, y = np.asarray(x, np.float32), np.asarray(y, np.float32)
    return np.asarray(cv2.remap(pixels, x, y, interpolation, borderMode=cv2.BORDER_REPLICATE))


def corners_of(lines: Points) -> Indices:
    """Round complex points to whole pixels, with a last axis of x and y, for OpenCV's drawing functions."""
    return np.asarray(np.stack([lines.real, lines.imag], -1).round().astype(np.int32))


def blurred(pixels: NDArray[Sample], sigma_px: float) -> NDArray[Sample]:
    """Apply a Gaussian filter."""
    return np.asarray(cv2.GaussianBlur(pixels, (0, 0), sigma_px))


def blurred_along_rows(values: Reals, sigma: float) -> Reals:
    """Apply a Gaussian filter along each row only."""
    return np.asarray(cv2.GaussianBlur(values, (0, 1), sigma, borderType=cv2.BORDER_REFLECT))


def closed(pixels: Pixels, rows: int, columns: int) -> Pixels:
    """Remove the dark features that are narrower than the window, by a morphological closing."""
    return np.asarray(cv2.morphologyEx(pixels, cv2.MORPH_CLOSE, np.ones((rows | 1, columns | 1), np.uint8)))


def contrast_with_background(pixels: Pixels) -> Grey:
    """Return each pixel's difference from the local median of an 8-bit picture, in the channel where it is largest.

    Lines stand out, light or dark and in any colour; areas and their edges do not.
    """
    factor = 2 + int(np.sqrt(pixels.shape[0] * pixels.shape[1])) // 1000
    background = cv2.resize(cv2.medianBlur(shrunk(pixels, factor), 15), pixels.shape[1::-1])
    difference = cv2.absdiff(pixels, background)
    return np.asarray(difference if difference.ndim == 2 else reduce(cv2.max, cv2.split(difference)))


def darkest_channel(pixels: Pixels) -> Grey:
    """Return the minimum over the colour channels, in which a yellow line is as dark as a black one."""
    return pixels if pixels.ndim == 2 else np.asarray(reduce(cv2.min, cv2.split(pixels)))


def profiles(light: Grey, points: Points, directions: Points, steps_px: Reals) -> Reals:
    """Return a row of light for each point, at these steps along its direction."""
    steps = steps_px.astype(np.float32)
    x = points.real.astype(np.float32)[:, None] + directions.real.astype(np.float32)[:, None] * steps
    y = points.imag.astype(np.float32)[:, None] + directions.imag.astype(np.float32)[:, None] * steps
    # Not OpenCV's cubic: that bends a straight slope by up to 0.05 pixel.
    return np.asarray(sample(light, x, y), np.float32)


def sample_at(pixels: NDArray[Sample], points: NDArray[np.inexact[Any]]) -> NDArray[Sample]:
    """Interpolate a picture at an array of points x + iy, of any shape."""
    rows = points.reshape(-1, points.shape[-1] if points.ndim > 1 else 1)
    return sample(pixels, rows.real, rows.imag).reshape(points.shape + pixels.shape[2:])


def contours_of(mask: Grey, min_points: float, max_points: float = np.inf) -> list[Points]:
    """Return a mask's closed outlines that have this many points. `1j` times their direction points out of it."""
    contours = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    return [each[:, 0, 0] + 1j * each[:, 0, 1] for each in contours if min_points <= len(each) < max_points]


def local_maxima(values: Reals, side: int) -> Mask:
    """Tell which values are the greatest in the square of this side about them."""
    return np.asarray(values == cv2.dilate(values, np.ones((side | 1, side | 1), np.uint8)))
