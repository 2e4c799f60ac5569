"""How large a picture may be. Every reader checks these from the header."""

import math

from ..models.errors import RoundscanError
from .scan import MIN_SIDE_PX

MAX_PIXELS = 300_000_000
"""An A3 sheet at 1200 dpi has 280 million."""
MAX_PAGES = 500
WORKING_PIXELS = 40_000_000
BELIEVABLE_DPI = (100, 4800)
"""Programs and cameras write 1, 72 or 96 when they know no resolution."""


def chosen_pages(count: int, only_page: int | None) -> range:
    if count > MAX_PAGES:
        raise RoundscanError("too-large", f"The file has over {MAX_PAGES} pages, the limit; split it.")
    if only_page and only_page > count:
        raise RoundscanError("no-such-page", f"There is no page {only_page}, only {count}; correct --page.")
    return range(only_page - 1, only_page) if only_page else range(count)


def check_size(width: float, height: float) -> None:
    if width * height > MAX_PIXELS:
        text = (
            f"The picture has {width:.0f} × {height:.0f} pixels, over the limit of "
            f"{MAX_PIXELS // 10**6} million; scan it at 300 to 600 dpi."
        )
        raise RoundscanError("too-large", text)
    if min(width, height) < MIN_SIDE_PX:
        text = f"The picture has only {width:.0f} × {height:.0f} pixels; use the original, not a thumbnail."
        raise RoundscanError("too-small", text)


def reduction_for(width: float, height: float) -> int:
    return max(math.ceil(math.sqrt(width * height / WORKING_PIXELS)), math.ceil(max(width, height) / 30_000))
