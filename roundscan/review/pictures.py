"""The pictures that the page shows, of which the last few are kept."""

import io
from functools import lru_cache
from pathlib import Path

from PIL import Image

from ..files.disk import stamp
from ..files.pictures import load_page
from ..files.rasters import stretched
from ..files.scan import Scan
from ..models.arrays import Pixels
from ..report.figures.overlay import displayable

LONGEST_SHOWN_PX = 4200
THUMBNAIL_PX = 112
"""Twice what the list shows, for screens with fine pixels."""


def shown_page(path: Path, page: int, aspect: float | None) -> Scan:
    return _loaded(path, page, aspect, stamp(path))


@lru_cache(maxsize=4)
def _loaded(path: Path, page: int, aspect: float | None, _stamp: str) -> Scan:
    return displayable(stretched(load_page(path, page), aspect), LONGEST_SHOWN_PX)


@lru_cache(maxsize=2000)
def thumbnail_jpeg(path: Path, _stamp: str) -> bytes:
    return jpeg_of(displayable(load_page(path), THUMBNAIL_PX).pixels)


def jpeg_of(pixels: Pixels) -> bytes:
    content = io.BytesIO()
    Image.fromarray(pixels).save(content, "JPEG", quality=90, subsampling=0)
    return content.getvalue()
