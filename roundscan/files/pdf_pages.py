"""Renders each page of a PDF as a viewer shows it, at the resolution of the scan that it contains."""

import io
import math
import re
import threading
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
import pypdfium2
from pypdfium2 import raw

from ..models.errors import failure
from .formats import HEAD_BYTES
from .jpeg import checked_jpeg
from .limits import BELIEVABLE_DPI, check_size, chosen_pages, reduction_for
from .pdf_masks import Size, mask_sizes
from .scan import MIN_SIDE_PX, Box, Scan, Tags

DRAWING_DPI = 300
"""The resolution at which a vector drawing is rendered."""
MIN_DRAWN_SEGMENTS = 200
"""A page with more line segments contains a drawing, and not just a border or a stamp."""
MIN_PICTURE_AREA_SHARE = 0.1
"""A smaller picture is a logo. The share is of the page if that has a drawing, and otherwise of the largest picture."""
RESOLUTION_TOLERANCE = 0.02
"""Pictures whose resolutions differ by a smaller fraction are strips or tiles of one scan."""
MAX_FORM_NESTING = 15
"""The depth to which form objects are searched for pictures."""
INSET_PX = 0.02
"""The renderer rounds a picture's bounds outward, so the slightest excess would stretch it by a pixel."""
SQUARE_ASPECT_TOLERANCE = 0.003
"""Pixels this close to square count as square, since a scanner rounds a picture's bounds to whole points."""
_PDFIUM = threading.RLock()
"""PDFium is not thread-safe, even across documents. So every object is closed explicitly, under this lock."""


@dataclass(frozen=True)
class _Picture:
    object: Any
    size_px: tuple[int, int]
    placed: Any
    """The matrix from its unit square to the page."""
    holder: Any
    """The matrix from the enclosing form object to the page."""

    @property
    def box_pt(self) -> Box:
        left, bottom, right, top = self.placed.on_rect(0, 0, 1, 1)
        return left, bottom, right, top

    @property
    def area_pt2(self) -> float:
        return float(abs(self.placed.a * self.placed.d - self.placed.b * self.placed.c))

    @property
    def dpi(self) -> float:
        sides_pt = math.hypot(self.placed.a, self.placed.b), math.hypot(self.placed.c, self.placed.d)
        return 72 * max(count / side for count, side in zip(self.size_px, sides_pt, strict=True))

    def has_dpi(self, dpi: float) -> bool:
        return abs(self.dpi / dpi - 1) < RESOLUTION_TOLERANCE


def pdf_pages(file: BinaryIO, only_page: int | None) -> Iterator[Scan]:
    """Yield every page of a PDF as a scan, or only the page with the given number."""
    file.seek(file.read(HEAD_BYTES).index(b"%PDF-"))
    content = file.read()
    try:
        with _PDFIUM:
            document = pypdfium2.PdfDocument(content)
            count = len(document)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise failure("file-locked/pdf") from None
        raise
    has_masks = re.search(rb"/S?Mask\s*\d", content) is not None
    try:
        for index in chosen_pages(count, only_page):
            masks = mask_sizes(io.BytesIO(content), index) if has_masks else {}
            with _PDFIUM, closing(document[index]) as page:
                scan = _scan(page, index + 1, masks)
            yield scan
    finally:
        with _PDFIUM:
            document.close()


def _scan(page: Any, number: int, masks: dict[Size, Size]) -> Scan:
    pictures, segments = _contents(page)
    for each in [each for each in pictures if each.size_px in masks]:
        check_size(*np.maximum(masks[each.size_px], MIN_SIDE_PX))
        pictures.append(replace(each, size_px=masks[each.size_px]))
    drawn = segments > MIN_DRAWN_SEGMENTS
    layers = _layers(pictures, math.prod(page.get_size()) if drawn else 0)
    resolutions = [each.dpi for each in layers]
    if drawn or not layers:
        resolutions.append(DRAWING_DPI)
    dpi = max(resolutions)
    if layers and not drawn and reduction_for(*np.multiply(page.get_size(), dpi / 72)) > 1:
        page.set_cropbox(*_common(page.get_bbox(), _bounds(layers)))  # a high-resolution scan on a much larger page
    size = round(page.get_width() * dpi / 72), round(page.get_height() * dpi / 72)
    check_size(*size)
    reduction = reduction_for(*size)
    width, height = max(size[0] // reduction, 1), max(size[1] // reduction, 1)
    own = [each for each in layers if each.has_dpi(dpi)]
    aspect = _aspect_of(own, page)
    if own and reduction == 1:
        _align_to_pixel_grid(page, own, dpi, size)
    with closing(pypdfium2.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR, rev_byteorder=True)) as bitmap:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, raw.FPDF_ANNOT | raw.FPDF_REVERSE_BYTE_ORDER)
        pixels = np.array(bitmap.to_numpy())
    jpegs = (each.object for each in layers if each.object.get_filters(skip_simple=True) == ["DCTDecode"])
    contents = [bytes(each.get_data(decode_simple=True)) for each in jpegs]
    tags = Tags(
        mixed_pixels=len(own) < len(layers) or not own,
        picture_px=_in_pixels(page, layers, size, drawn),
        stretched_by=aspect,
        messages=tuple(message for content in contents for message in checked_jpeg(content, wants_pixels=False)[1]),
    )
    believable = BELIEVABLE_DPI[0] <= round(dpi) <= BELIEVABLE_DPI[1]
    return Scan(pixels, number, size, dpi if believable else None, reduction, tags=tags)


def _aspect_of(pictures: list[_Picture], page: Any) -> float | None:
    """Return the displayed width over height of the largest picture's pixels, or None if they are square."""
    if not pictures:
        return None
    picture = max(pictures, key=lambda each: each.area_pt2)
    a, b, c, d, _, _ = picture.placed.get()
    aspect = math.hypot(a, b) / math.hypot(c, d) * picture.size_px[1] / picture.size_px[0]
    is_turned = (abs(b) > abs(a)) != bool(page.get_rotation() % 180)
    return None if abs(aspect - 1) < SQUARE_ASPECT_TOLERANCE else 1 / aspect if is_turned else aspect


def _contents(page: Any) -> tuple[list[_Picture], int]:
    """Return the page's pictures, including those inside forms, and the number of its path segments."""
    pictures, segments, holders = [], 0, [pypdfium2.PdfMatrix()]
    for each in page.get_objects(max_depth=MAX_FORM_NESTING):
        del holders[each.level + 1 :]
        if each.type == raw.FPDF_PAGEOBJ_FORM:
            holders.append(each.get_matrix().multiply(holders[-1]))
        elif each.type == raw.FPDF_PAGEOBJ_PATH:
            segments += raw.FPDFPath_CountSegments(each)
        elif each.type == raw.FPDF_PAGEOBJ_IMAGE:
            width, height = each.get_px_size()
            check_size(max(width, MIN_SIDE_PX), max(height, MIN_SIDE_PX))
            pictures.append(_Picture(each, (width, height), each.get_matrix().multiply(holders[-1]), holders[-1]))
    return [each for each in pictures if each.area_pt2 > 0 and min(each.size_px) > 0], segments


def _layers(pictures: list[_Picture], page_pt2: float) -> list[_Picture]:
    """Return the pictures that make up the scan. Strips and tiles of one resolution count together."""
    steps = np.round(np.log([each.dpi for each in pictures]) / RESOLUTION_TOLERANCE)
    areas = np.array([each.area_pt2 for each in pictures])
    shared = {step: areas[np.abs(steps - step) <= 1].sum() for step in set(steps)}
    least_pt2 = MIN_PICTURE_AREA_SHARE * max([page_pt2, *shared.values()])
    return [each for each, step in zip(pictures, steps, strict=True) if shared[step] >= least_pt2]


def _bounds(pictures: list[_Picture]) -> Box:
    lefts, bottoms, rights, tops = zip(*(each.box_pt for each in pictures), strict=True)
    return min(lefts), min(bottoms), max(rights), max(tops)


def _common(one: Box, other: Box) -> Box:
    return max(one[0], other[0]), max(one[1], other[1]), min(one[2], other[2]), min(one[3], other[3])


def _align_to_pixel_grid(page: Any, pictures: list[_Picture], dpi: float, size: tuple[int, int]) -> None:
    """Move each upright picture by less than a pixel, so that its pixels are copied and not resampled."""
    left, bottom, right, top = page.get_bbox()
    corner_pt = np.array([left, bottom])
    px_per_pt = np.array(size[::-1] if page.get_rotation() % 180 else size) / (right - left, top - bottom)
    origin_pt = np.array(_bounds(pictures)[:2])
    origin_px = np.round((origin_pt - corner_pt) * px_per_pt)
    for each in pictures:
        a, b, c, d, _, _ = each.placed.get()
        if min(abs(a) + abs(d), abs(b) + abs(c)) > INSET_PX * 72 / dpi:
            continue
        low_pt, high_pt = np.reshape(each.box_pt, (2, 2))
        low_px = origin_px + np.round((low_pt - origin_pt) * dpi / 72)
        high_px = origin_px + np.round((high_pt - origin_pt) * dpi / 72)
        factors = np.maximum(high_px - low_px - 2 * INSET_PX, INSET_PX) / px_per_pt / (high_pt - low_pt)
        moved = (
            each.placed.translate(*-low_pt).scale(*factors).translate(*(corner_pt + (low_px + INSET_PX) / px_per_pt))
        )
        each.object.set_matrix(moved.multiply(_inverse(each.holder)))


def _inverse(matrix: Any) -> Any:
    inverse = np.linalg.inv(np.c_[np.reshape(matrix.get(), (3, 2)), (0, 0, 1)])
    return pypdfium2.PdfMatrix(*inverse[:, :2].ravel())


def _in_pixels(page: Any, layers: list[_Picture], size: tuple[int, int], drawn: bool) -> Box | None:
    if drawn or not layers:
        return None
    left, bottom, right, top = _bounds(layers)
    place = pypdfium2.PdfPosConv(page, (0, 0, *size, 0))
    across, down = np.sort([place.to_bitmap(left, top), place.to_bitmap(right, bottom)], 0).T.tolist()
    whole = np.ptp(across) >= size[0] - 1 and np.ptp(down) >= size[1] - 1
    return (
        None if whole or min(np.ptp(across), np.ptp(down)) < MIN_SIDE_PX else (across[0], down[0], across[1], down[1])
    )
