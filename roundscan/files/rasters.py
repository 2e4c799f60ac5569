"""Converts decoded pictures to upright scans with square pixels."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from ..models.arrays import Pixels, Reals
from .limits import BELIEVABLE_DPI, check_size, reduction_for
from .scan import Scan
from .tone_tags import setting_of, tone_of

MAX_SQUARE_ASPECT = 1.002
"""Pixels with a smaller aspect ratio count as square, and are not resampled."""
FAX_ASPECTS = (1.01, 4.2)
"""The range of ratios between two resolutions that is plausible for a fax. Other ratios are tagging errors."""
MIN_FAX_DPI = 50
"""No fax or scanner has a lower resolution, so a lower value is a tagging error too."""
FULL_SCALE_VALUES = (1, 255, 1023, 4095, 16383, 65535)
"""The white levels of normalised floats, and of 8, 10, 12, 14 and 16 bits."""
MIN_FULL_SCALE_SHARE = 1 / 5
"""The brightest pixel must exceed this share of a white level for that level to be assumed."""
HEADROOM = 1.05
"""Values with no standard range are scaled this far below white, so that they are not mistaken for clipped."""
_LIMIT_LOCK = threading.Lock()


class Resolution(NamedTuple):
    """The number of pixels per unit of length, horizontally and vertically."""

    across: float = 0.0
    down: float = 0.0
    is_dpi: bool = True
    """False where the file names no unit, and so states only its pixels' shape."""


UNSTATED = Resolution()


def resolution_of(image: Image.Image, *, is_photograph: bool = False) -> Resolution:
    """Return the resolution that a file states. A camera's dots per inch are meaningless, and are ignored."""
    info = image.info
    shape = info.get("jfif_density") if info.get("jfif_unit") == 0 else info.get("aspect") or info.get("resolution")
    if isinstance(shape, tuple) and shape[0] != shape[1]:
        return Resolution(float(shape[0]), float(shape[1]), is_dpi=False)
    across, down = info.get("dpi", (0, 0))
    return UNSTATED if is_photograph else Resolution(float(across), float(down))


def scan_of_pillow(image: Image.Image, page: int, pixels: Pixels | None = None) -> Scan:
    """Decode a Pillow image, unless its `pixels` are given, turn it upright, and read its resolution and tone curve."""
    check_size(*image.size)
    exif = image.getexif()
    setting = setting_of(exif)
    resolution = resolution_of(image, is_photograph=ExifTags.Base.FocalLength in exif.get_ifd(ExifTags.IFD.Exif))
    if exif.get(ExifTags.Base.Orientation, 1) in (5, 6, 7, 8):
        resolution = resolution._replace(across=resolution.down, down=resolution.across)
    reduction = reduction_for(*image.size)
    if pixels is None:
        _load(image)
        pixels = _flattened(image, reduction)
    pixels = pixels if pixels.dtype == np.uint8 else levels_of(np.asarray(pixels, np.float32))
    scan = Scan(pixels, page, image.size, None, reduction)
    # Pillow turns a TIFF upright itself as it loads, and then drops the tag.
    orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
    size = image.size[::-1] if orientation in (5, 6, 7, 8) else image.size
    tags = tone_of(image)._replace(setting=setting)
    scan = replace(scan.changed(lambda pixels: upright(pixels, orientation)), size_px=size, tags=tags)
    return _with_resolution(scan, resolution)


def scan_of_values(values: NDArray[Any], page: int, resolution: Resolution = UNSTATED) -> Scan:
    """Convert a grey, RGB or RGBA array of any numeric type to a scan."""
    height, width = values.shape[:2]
    values = values.astype(np.float32)
    pixels: Pixels = levels_of(values[..., :3] if values.ndim == 3 else values)
    if values.shape[2:] == (4,):
        opacity = values[..., 3:] / max(float(values[..., 3].max()), 1e-6)
        pixels = 255 - (255 - pixels) * opacity
    reduction = reduction_for(width, height)
    if reduction > 1:
        pixels = _by_planes(pixels, lambda plane: plane.reduce(reduction))
    return _with_resolution(Scan(pixels, page, (width, height), None, reduction), resolution)


def upright(pixels: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Rotate and flip the pixels according to an EXIF or TIFF orientation tag."""
    turned = pixels.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else pixels
    rows, columns = (-1 if orientation in flipped else 1 for flipped in ((3, 4, 7, 8), (2, 3, 6, 7)))
    return np.ascontiguousarray(turned[::rows, ::columns])


def stretched(scan: Scan, aspect: float | None) -> Scan:
    """Resample a scan to square pixels as large as the old pixels' shorter side.

    `aspect` is the old pixels' width over their height.
    """
    if aspect and scan.as_stored:  # the user's aspect ratio overrides the file's
        scan = scan.as_stored
    if not aspect or max(aspect, 1 / aspect) < MAX_SQUARE_ASPECT:
        return scan
    factors = np.array([max(aspect, 1), max(1 / aspect, 1)])
    check_size(*(scan.size_px * factors))
    # Whole pixels of the exact size, so that rounding the picture's size does not change its scale.
    width, height = (factors * scan.pixels.shape[1::-1] + 1e-6).astype(int).tolist()
    right, bottom = np.minimum((width, height) / factors, scan.pixels.shape[1::-1]).tolist()
    box = 0, 0, right, bottom
    resize = partial(_by_planes, change=lambda plane: plane.resize((width, height), Image.Resampling.BICUBIC, box))
    across, down = (factors * scan.size_px + 1e-6).astype(int).tolist()
    return replace(scan.changed(resize), size_px=(across, down))


def levels_of(values: Reals) -> Reals:
    """Scale values to the range 0 to 255, where 255 is the white level of the smallest usual bit depth that fits."""
    values = _filled(values)
    low, top = float(values.min()), float(values.max())
    full = next((full for full in FULL_SCALE_VALUES if MIN_FULL_SCALE_SHARE * full < top <= full), None)
    if low < 0 or low > top / 2 or full is None:  # signed, on a pedestal, or in some physical unit
        gain = np.float32(255 / HEADROOM / (top - low or 1))
        return np.asarray((values - np.float32(low)) * gain)
    return np.asarray(values * np.float32(255 / full))


def _filled(values: Reals) -> Reals:
    """Replace each non-finite pixel with its nearest finite neighbour."""
    missing = ~np.isfinite(values)
    if not missing.any() or missing.all():
        return np.zeros_like(values) if missing.any() else values
    from scipy import ndimage

    holes = missing if missing.ndim == 2 else missing.any(2)
    nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
    return np.asarray(np.nan_to_num(values[tuple(nearest)], posinf=0, neginf=0))


def _by_planes(pixels: Pixels, change: Callable[[Image.Image], Image.Image]) -> Pixels:
    planes = [np.asarray(change(Image.fromarray(plane))) for plane in np.moveaxis(np.atleast_3d(pixels), 2, 0)]
    return np.stack(planes, 2) if pixels.ndim == 3 else planes[0]


def _with_resolution(scan: Scan, resolution: Resolution) -> Scan:
    across_dpi, down_dpi, is_dpi = resolution
    low, high = sorted((across_dpi, down_dpi))
    if not 0 < low <= high < math.inf:
        return scan
    if high / low > FAX_ASPECTS[0]:
        if high / low > FAX_ASPECTS[1] or (is_dpi and low < MIN_FAX_DPI):
            return scan
        aspect = down_dpi / across_dpi
        scan = replace(stretched(scan, aspect).tagged(stretched_by=aspect), as_stored=scan)
    return replace(scan, dpi=high if is_dpi and BELIEVABLE_DPI[0] <= round(high) <= BELIEVABLE_DPI[1] else None)


def _load(image: Image.Image) -> None:
    """Load the pixels, lifting Pillow's global size limit meanwhile if needed, since its TIFF reader rechecks it."""
    limit = Image.MAX_IMAGE_PIXELS
    if limit is None or image.width * image.height <= limit:
        image.load()
        return
    with _LIMIT_LOCK:
        limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            image.load()
        finally:
            Image.MAX_IMAGE_PIXELS = limit


def _flattened(image: Image.Image, reduction: int) -> Pixels:
    """Return grey, RGB or float pixels composited on white. A large page is converted in strips to save memory."""
    if reduction > 1:
        width, height = image.size
        step = 256 * reduction
        boxes = [(0, top, width, min(top + step, height)) for top in range(0, height, step)]
        strips = (Image.fromarray(_flattened(image.crop(box), 1)) for box in boxes)
        return np.concatenate([np.asarray(strip.reduce(reduction)) for strip in strips])
    if image.mode.startswith(("I", "F")):
        return np.asarray(image, np.float32)
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return np.asarray(image if image.mode in ("L", "RGB") else image.convert("L" if image.mode == "1" else "RGB"))
