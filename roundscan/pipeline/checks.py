"""Checks a file's pages: for changed pixels, blank backs, and backs on which the front shows through."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ..files.scan import Scan
from ..models.base import Message, advice, doubt
from ..models.errors import NothingFoundError, RoundscanError, not_found
from ..models.numeric import full_turn
from ..models.options.groups import PictureOptions
from ..models.records.observed import ObservedSection
from .classify import PictureKind
from .pixels import bytes_of, grey_of

INK_SIDE_PX = 1200
"""A page is made about this small before its ink is judged, so that a line has a few pixels."""
INK_QUANTILE = 0.999
"""A small plot on a large page has more ink than the rest."""
MAX_BLANK_LEVELS = 12
MAX_SHOW_THROUGH_CONTRAST = 0.45
"""As a fraction of the front's contrast. Paper lets less through."""
MAX_SHOW_THROUGH_ERROR = 0.004
"""The root mean square difference, over the trace's radius. It is about half a pen's width."""
MIRROR_SAMPLES = 720


def judge_pixels(page: Scan, options: PictureOptions, found: Sequence[object]) -> list[Message]:
    """Doubt a page whose pixels are mixed in size, or were stretched, unless what was `found` confirms that."""
    messages = list(page.tags.messages)
    if page.tags.mixed_pixels and options.pixel_size_um:
        messages.append(doubt("pixel-size-ambiguous/pdf", width=page.size_px[0], height=page.size_px[1]))
    if aspect := page.tags.stretched_by:
        stretch = {"fraction": max(aspect, 1 / aspect) - 1, "direction": "wider" if aspect > 1 else "taller"}
        if all(_confirms_stretch(each, aspect) for each in found):
            messages.append(advice("picture-stretched/confirmed", (), **stretch))
        else:
            key = "picture-stretched/file" if page.as_stored else "picture-stretched/pdf"
            messages.append(doubt(key, (), **stretch))
    return messages


def _confirms_stretch(observed: object, aspect: float) -> bool:
    """Tell whether a result is rounder than it would be unstretched. A chart's rings are its ruler in any case."""
    if not isinstance(observed, ObservedSection):
        return False
    if observed.frame and observed.frame.rings:
        return True
    wider_by = 4 * np.fft.rfft(observed.values_mm)[2].real / np.sum(observed.values_mm)
    return bool(abs(wider_by) < abs(wider_by - np.log(aspect)))


def judge_sizes(sizes_px: set[tuple[int, int]], options: PictureOptions) -> list[Message]:
    """Doubt one pixel size for pages of several sizes. `sizes_px` are those of the pages that gave results."""
    if not options.pixel_size_um or len({tuple(sorted(size)) for size in sizes_px}) < 2:
        return []
    return [doubt("pixel-size-ambiguous/pages")]


def ink_contrast(page: Scan) -> float:
    """Return the contrast of a page's boldest lines and edges, in grey levels."""
    grey = bytes_of(grey_of(page.pixels))
    shrink = min(INK_SIDE_PX / max(grey.shape), 1)
    small = cv2.blur(cv2.resize(grey, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA), (3, 3))
    return float(np.quantile(cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)), INK_QUANTILE))


@dataclass(frozen=True)
class Front:
    """A page of charts, which may show through on the next."""

    page: Scan
    traces: Sequence[ObservedSection]

    def judge_back(self, page: Scan, traces: Sequence[ObservedSection]) -> tuple[bool, list[Message]]:
        """Tell whether a page only shows this one through the paper, and return the message about it."""
        if page.page != self.page.page + 1 or ink_contrast(page) > MAX_SHOW_THROUGH_CONTRAST * ink_contrast(self.page):
            return False, []
        if all(any(_mirrors(back, front) for front in self.traces) for back in traces):
            return True, [advice("page-passed-over/back", page=page.page, self_page_page=self.page.page)]
        return False, [doubt("page-faint", page=page.page, self_page_page=self.page.page)]


def _mirrors(back: ObservedSection, front: ObservedSection) -> bool:
    """Tell whether one trace mirrors another, with its eccentricity, which no second chart of the part would share."""
    one, other = (
        np.interp(full_turn(MIRROR_SAMPLES), full_turn(len(each.values_mm)), each.values_mm) for each in (back, front)
    )
    # A convolution lays one against the other's mirror image, at every turn.
    products = np.fft.irfft(np.fft.rfft(one) * np.fft.rfft(other)) / MIRROR_SAMPLES
    square_error = np.mean(one**2) + np.mean(other**2) - 2 * products.max()
    return bool(square_error < (MAX_SHOW_THROUGH_ERROR * other.mean()) ** 2)


def about_unread_page(page: Scan, error: RoundscanError) -> Message:
    """Note a blank page, or doubt one that could not be measured."""
    if error.code not in ("internal-error", "out-of-memory") and ink_contrast(page) < MAX_BLANK_LEVELS:
        return advice("page-passed-over/blank", page=page.page)
    return doubt("page-unread", page=page.page, error=error)


def about_grid() -> Message:
    """Doubt round parts that were measured on a chart."""
    return doubt("looks-like-chart/rings")


def wrong_kind(command: str, kind: PictureKind | None) -> NothingFoundError | None:
    """Return the refusal that names the right command, for a picture in which another command found nothing."""
    if command == "chart" and kind == "round":
        return not_found("no-chart/round-parts")
    if command == "round" and kind == "chart":
        return not_found("no-round-part/chart")
    return None


def no_kind(kind: PictureKind | None) -> NothingFoundError:
    """Return the refusal of a picture that no pipeline can measure."""
    if kind == "unread chart":
        return not_found("no-chart/unread")
    return not_found("nothing-found")
