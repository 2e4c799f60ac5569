"""Converts picture files, Pillow images and arrays to scans."""

import os
import struct
import warnings
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..models.base import Message, doubt
from ..models.errors import RoundscanError, UsageError, failure
from .disk import check_readable, printable
from .formats import READABLE, foreign_format, format_of
from .limits import MAX_PAGES, check_size, chosen_pages, reduction_for
from .rasters import resolution_of, scan_of_pillow, scan_of_values
from .scan import Scan
from .tone_tags import tone_of

_READERS = {
    "JPEG": ("PIL.JpegImagePlugin", "JpegImageFile"),
    "PNG": ("PIL.PngImagePlugin", "PngImageFile"),
    "BMP": ("PIL.BmpImagePlugin", "BmpImageFile"),
    "WEBP": ("PIL.WebPImagePlugin", "WebPImageFile"),
    "GIF": ("PIL.GifImagePlugin", "GifImageFile"),
    "JPEG2000": ("PIL.Jpeg2KImagePlugin", "Jpeg2KImageFile"),
    "AVIF": ("PIL.AvifImagePlugin", "AvifImageFile"),
    "PPM": ("PIL.PpmImagePlugin", "PpmImageFile"),
    "HEIF": ("pi_heif", "HeifImageFile"),
}
_DECODERS_ERRORS = (OSError, ValueError, SyntaxError, EOFError, RuntimeError, TypeError, LookupError, struct.error)
_PNG_DEPTH_AT = 24
RAW_FORMATS = ("TIFF", "BMP", "PPM")
"""In these, zeros are valid pixels. The other formats' decoders notice them."""
MIN_UNFILLED_BYTES = 4096
MIN_UNFILLED_SHARE = 0.02
"""Fewer zeros at a file's end are padding."""


def load_pages(path: Path, only_page: int | None = None) -> Iterator[Scan]:
    """Yield a file's pages one at a time, so that a long file needs no more memory than a short one."""
    check_readable(path)
    with path.open("rb") as file:
        yield from pages_in(file, printable(path), only_page)


def load_page(path: Path, page: int = 1) -> Scan:
    """Return one page of a file, in colour if the file has colour."""
    return next(load_pages(path, page)).in_colour()


def pages_in(file: BinaryIO | Scan, name: str, only_page: int | None) -> Iterator[Scan]:
    """Yield the pages of an open file, and convert the decoders' exceptions to `RoundscanError`."""
    if isinstance(file, Scan):
        yield from (file for _ in chosen_pages(1, only_page))
        return
    if (kind := format_of(file, name)) is None:
        if foreign := foreign_format(file, name):
            raise failure("format-unsupported/foreign", name=name, foreign=foreign)
        raise failure("not-an-image/file", name=name, readable=READABLE)
    about_end = _judge_end(file) if kind in RAW_FORMATS else []
    pages = _pages(file, kind, only_page)
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                page = next(pages, None)
        except Image.DecompressionBombError:
            raise failure("too-large/gif", name=name) from None
        except _DECODERS_ERRORS:
            raise failure("file-damaged", name=name, kind=kind) from None
        if page is None:
            return
        yield page.noting(*about_end)


def _judge_end(file: BinaryIO) -> list[Message]:
    """Doubt a file that turns to zeros all at once. A picture with a black background has zeros before that too."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - MIN_UNFILLED_BYTES, 0))
    is_suspect = not any(file.read())
    file.seek(0)
    written = file.read().rstrip(b"\0") if is_suspect else b""
    file.seek(0)
    if not is_suspect or written[-MIN_UNFILLED_BYTES:].count(0) > MIN_UNFILLED_BYTES / 2:
        return []
    return (
        [doubt("file-unfilled", share=1 - len(written) / size)]
        if len(written) < (1 - MIN_UNFILLED_SHARE) * size
        else []
    )


def _pages(file: BinaryIO, kind: str, only_page: int | None) -> Iterator[Scan]:
    if kind == "PDF":
        from .pdf_pages import pdf_pages

        yield from pdf_pages(file, only_page)
    elif kind == "TIFF":
        from .tiff_pages import tiff_pages

        yield from tiff_pages(file, only_page)
    else:
        # Not `Image.open`: its limit on pixels is below a 1200 dpi page, and HEIF would have to be registered.
        module, reader = _READERS[kind]
        head = file.read(_PNG_DEPTH_AT + 1)
        file.seek(0)
        image = getattr(import_module(module), reader)(file)
        frames = 1 if kind == "JPEG" else getattr(image, "n_frames", 1)  # a JPEG's other frames are previews
        first = image.tell()  # a HEIC opens at its main picture
        order = [first, *(index for index in range(min(frames, MAX_PAGES)) if index != first)]
        for index in chosen_pages(frames, only_page):
            if frames > 1:
                image.seek(order[index])
                yield scan_of_pillow(image, index + 1)
            elif kind == "JPEG":
                yield _jpeg(file, image)
            elif kind == "PNG" and head[-1] == 16 and image.mode in ("RGB", "RGBA"):
                yield _deep_png(file, image)
            else:
                yield scan_of_pillow(image, 1)


def _jpeg(file: BinaryIO, image: Image.Image) -> Scan:
    from .jpeg import checked_jpeg

    check_size(*image.size)
    file.seek(0)
    pixels, messages = checked_jpeg(file.read(), wants_pixels=reduction_for(*image.size) == 1)
    return scan_of_pillow(image, 1, pixels).noting(*messages)


def _deep_png(file: BinaryIO, image: Image.Image) -> Scan:
    """Decode a 16-bit colour PNG, of which Pillow would keep only the high bytes."""
    import imagecodecs

    check_size(*image.size)
    file.seek(0)
    values = imagecodecs.png_decode(file.read())
    values = values[..., [0, 0, 0, 1]] if values.shape[2] == 2 else values
    tone = tone_of(image)
    return scan_of_values(values, 1, resolution_of(image)).tagged(tone=tone.tone, tone_is_sure=tone.tone_is_sure)


def scan_of_image(image: Image.Image) -> Scan:
    """Convert a Pillow image's current frame to a scan, using its resolution and orientation tags."""
    try:
        return scan_of_pillow(image, 1)
    except RoundscanError as error:
        raise UsageError(error.text) from None
    except (*_DECODERS_ERRORS, AttributeError, AssertionError):
        raise UsageError("The Pillow image cannot be read; its file is closed or damaged.") from None


def scan_of_array(array: NDArray[Any]) -> Scan:
    """Convert an array to a scan. Its axes are rows, columns and, for colour, RGB or RGBA."""
    channels = array.shape[2] if array.ndim == 3 else 1
    if array.ndim not in (2, 3) or channels not in (1, 3, 4):
        raise UsageError(f"An array of shape {array.shape} is no picture; give (rows, columns) or (rows, columns, 3).")
    if array.dtype.kind not in "buif":
        raise UsageError(f"An array of {array.dtype} is no picture; give whole numbers or floats.")
    height, width = array.shape[:2]
    try:
        check_size(width, height)
    except RoundscanError as error:
        raise UsageError(f"An array of shape {array.shape} cannot be measured. {error}") from None
    pixels = array.reshape(height, width) if channels == 1 else array
    return scan_of_pillow(Image.fromarray(pixels), 1) if pixels.dtype == np.uint8 else scan_of_values(pixels, 1)
