"""Limits on the size of a picture or a table. Every reader checks them before decoding."""

import math

from ..models.errors import failure
from .scan import MIN_SIDE_PX

MAX_PAGE_PIXELS = 300_000_000
"""An A3 sheet at 1200 dpi has 280 million."""
MAX_PAGES = 500
"""The most pages in one file. It bounds the time that a damaged page count can cost."""
WORKING_PIXELS = 40_000_000
"""Larger pages are reduced to this many pixels, to bound the memory of a measurement."""
MAX_TABLE_ROWS = 200_000
MAX_CELLS = 3_000_000
MAX_TABLE_BYTES = 40_000_000
"""These three bound the time and the memory of reading a table. Empty cells before a filled one count."""
BELIEVABLE_DPI = (100, 4800)
"""Programs and cameras write 1, 72 or 96 when they know no resolution."""


def chosen_pages(count: int, only_page: int | None) -> range:
    """Return the indices of the pages to read, from 0. Raise an error if there are too many, or no such page."""
    if count > MAX_PAGES:
        raise failure("too-large/pages", max_pages=MAX_PAGES)
    if only_page and only_page > count:
        raise failure("no-such-page", only_page=only_page, count=count)
    return range(only_page - 1, only_page) if only_page else range(count)


def check_size(width: float, height: float) -> None:
    """Raise an error if a picture of this size in pixels is too large or too small."""
    if width * height > MAX_PAGE_PIXELS:
        raise failure("too-large/pixels", width=width, height=height, limit_mp=MAX_PAGE_PIXELS // 10**6)
    if min(width, height) < MIN_SIDE_PX:
        raise failure("too-small", width=width, height=height)


def reduction_for(width: float, height: float) -> int:
    """Return the integer factor by which a picture must be reduced to fit the working size."""
    return max(math.ceil(math.sqrt(width * height / WORKING_PIXELS)), math.ceil(max(width, height) / 30_000))
