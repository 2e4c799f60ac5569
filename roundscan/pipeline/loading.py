"""Picture files as upright arrays with square pixels."""

import math
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from ..models.errors import RoundscanError
from ..models.numeric import Array
from .files import check_readable, printable
from .formats import picture_format

MOST_PIXELS = 300_000_000
"""An A3 sheet at 1200 dpi has 280 million."""
MOST_PAGES = 500
WORKING_PIXELS = 40_000_000
LEAST_SIDE_PX = 32
BELIEVABLE_DPI = (100, 4800)
"""Programs and cameras write 1, 72 or 96 when they know no resolution."""
PDF_DRAWING_DPI = 300
_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT, 3: Image.Transpose.ROTATE_180, 4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE, 6: Image.Transpose.ROTATE_270, 7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}  # fmt: skip


@dataclass(frozen=True)
class Scan:
    """One page, or a region of it. The page's pixel is `offset_px + reduction * (pixel + 0.5) − 0.5`."""

    pixels: Array
    """Grey or RGB, 8 bits; or grey floats from 0 to 255 where the file has more."""
    page: int
    size_px: tuple[int, int]
    """Of the whole page as displayed."""
    dpi: float | None = None
    """Of the page; None unless it is believable."""
    reduction: int = 1
    offset_px: complex = 0j

    def to_page(self, points_px: Array) -> Array:
        return np.asarray(self.offset_px + self.reduction * (points_px + 0.5 + 0.5j) - 0.5 - 0.5j)

    def from_page(self, points_px: Array) -> Array:
        return np.asarray((points_px - self.offset_px + 0.5 + 0.5j) / self.reduction - 0.5 - 0.5j)

    def cropped(self, box_px: tuple[float, float, float, float] | None) -> "Scan":
        if box_px is None:
            return self
        corners = self.from_page(np.array([complex(*box_px[:2]), complex(*box_px[2:])]))
        left, right = np.maximum(np.sort(corners.real).round().astype(int), 0)
        top, bottom = np.maximum(np.sort(corners.imag).round().astype(int), 0)
        pixels = self.pixels[top:bottom, left:right]
        if min(pixels.shape[:2]) < LEAST_SIDE_PX:
            width, height = self.size_px
            text = f"The region is too small or lies outside the {width} × {height} image; correct --region."
            raise RoundscanError("bad-region", text)
        return replace(self, pixels=pixels, offset_px=self.offset_px + self.reduction * complex(left, top))


def load_pages(path: Path, only_page: int | None = None) -> Iterator[Scan]:
    """One page at a time, so that a long file needs no more memory than a short one."""
    check_readable(path)
    name, kind = printable(path), picture_format(path)
    if kind is None:
        text = f"“{name}” is not a picture; save it as JPEG, PNG, TIFF, BMP, WebP, HEIC, PGM or PDF."
        raise RoundscanError("not-an-image", text)
    try:
        yield from _pdf_pages(path, only_page) if kind == "PDF" else _image_pages(path, kind, only_page)
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError, TypeError, KeyError, struct.error):
        text = f"“{name}” is cut off, damaged or locked by a password; copy or scan it again."
        raise RoundscanError("file-damaged", text) from None


def load_page(path: Path, page: int = 1) -> Scan:
    return next(load_pages(path, page))


def _chosen(count: int, only_page: int | None) -> range:
    if count > MOST_PAGES:
        raise RoundscanError("too-large", f"The file has over {MOST_PAGES} pages, the limit; split it.")
    if only_page and only_page > count:
        raise RoundscanError("no-such-page", f"There is no page {only_page}, only {count}; correct --page.")
    return range(only_page - 1, only_page) if only_page else range(count)


def _check_size(width: float, height: float) -> None:
    if width * height > MOST_PIXELS:
        text = (
            f"The picture has {width:.0f} × {height:.0f} pixels, over the limit of "
            f"{MOST_PIXELS // 10**6} million; scan it at 300 to 600 dpi."
        )
        raise RoundscanError("too-large", text)
    if min(width, height) < LEAST_SIDE_PX:
        text = f"The picture has only {width:.0f} × {height:.0f} pixels; use the original, not a thumbnail."
        raise RoundscanError("too-small", text)


def _reduction(width: float, height: float) -> int:
    return max(math.ceil(math.sqrt(width * height / WORKING_PIXELS)), math.ceil(max(width, height) / 30_000))


def _image_pages(path: Path, kind: str, only_page: int | None) -> Iterator[Scan]:
    if kind == "HEIF":
        import pillow_heif

        pillow_heif.register_heif_opener()
    # Pillow's own limit is below a 1200 dpi page; `_check_size` stands in for it.
    Image.MAX_IMAGE_PIXELS = None
    with path.open("rb") as file:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(file, formats=[kind])
            frames = _tiff_pages(image) if kind == "TIFF" else [image.tell()]
        for index in _chosen(len(frames), only_page):
            with warnings.catch_warnings(action="ignore"):
                image.seek(frames[index])
                scan = _decode(image, index + 1)
            yield scan


def _tiff_pages(image: Image.Image) -> list[int]:
    """The frames that are pages and not their thumbnails."""
    frames = []
    for frame in range(2 * MOST_PAGES + 1):
        try:
            image.seek(frame)
        except EOFError:
            break
        if frame == 0 or not image.getexif().get(ExifTags.Base.NewSubfileType, 0) & 1:
            _check_size(*image.size)
            frames.append(frame)
    return frames


def _decode(image: Image.Image, page: int) -> Scan:
    _check_size(*image.size)
    stated = [float(value) for value in image.info.get("dpi", (0, 0))]
    x_dpi, y_dpi = stated if all(0 < value < math.inf for value in stated) else (1.0, 1.0)
    exif = image.getexif()
    from_camera = ExifTags.Base.FocalLength in exif.get_ifd(ExifTags.IFD.Exif)
    orientation = exif.get(ExifTags.Base.Orientation, 1)
    image.load()
    if orientation in (5, 6, 7, 8):
        x_dpi, y_dpi = y_dpi, x_dpi
    size = image.size
    reduction = _reduction(*size)
    flat = _flattened(image, reduction)
    # Pillow turns a TIFF upright itself as it loads, and then drops the tag.
    if (turn := _UPRIGHT.get(image.getexif().get(ExifTags.Base.Orientation, 1))) is not None:
        flat = flat.transpose(turn)
        size = size[::-1] if orientation >= 5 else size
    dpi = max(x_dpi, y_dpi)
    if 1.01 < dpi / min(x_dpi, y_dpi) <= 4.2 and min(x_dpi, y_dpi) >= 50:
        size = (round(size[0] * dpi / x_dpi), round(size[1] * dpi / y_dpi))
        flat = flat.resize((size[0] // reduction, size[1] // reduction), Image.Resampling.BICUBIC)
    elif dpi / min(x_dpi, y_dpi) > 1.01:
        dpi = 0
    pixels = np.asarray(flat)
    if flat.mode == "F":
        top = float(pixels.max())
        full = next((bits for bits in (1, 255, 1023, 4095, 16383, 65535) if top <= bits), top)
        pixels = np.nan_to_num(np.maximum(pixels, 0) * np.float32(255 / full))
    believable = BELIEVABLE_DPI[0] <= round(dpi) <= BELIEVABLE_DPI[1] and not from_camera
    return Scan(pixels, page, size, dpi if believable else None, reduction)


def _flattened(image: Image.Image, reduction: int) -> Image.Image:
    """Grey, RGB or float, on white. A large page is converted strip by strip to save memory."""
    if reduction > 1:
        width, height = image.size
        step = 256 * reduction
        boxes = [(0, top, width, min(top + step, height)) for top in range(0, height, step)]
        strips = [np.asarray(_flattened(image.crop(box), 1).reduce(reduction)) for box in boxes]
        return Image.fromarray(np.concatenate(strips))
    if image.mode.startswith(("I", "F")):
        return Image.fromarray(np.asarray(image, np.float32))
    if image.has_transparency_data:
        return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert("RGB")
    return image if image.mode in ("L", "RGB") else image.convert("L" if image.mode == "1" else "RGB")


def _pdf_pages(path: Path, only_page: int | None) -> Iterator[Scan]:
    import pypdfium2

    with path.open("rb") as file, pypdfium2.PdfDocument(file) as document:
        for index in _chosen(len(document), only_page):
            page = document[index]
            width_pt, height_pt = page.get_size()
            dpi, largest_pt2 = float(PDF_DRAWING_DPI), 0.1 * width_pt * height_pt
            for picture in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
                (width, height), placed = picture.get_px_size(), picture.get_matrix()
                across_pt, down_pt = math.hypot(placed.a, placed.b), math.hypot(placed.c, placed.d)
                _check_size(max(width, LEAST_SIDE_PX), max(height, LEAST_SIDE_PX))
                if across_pt * down_pt > largest_pt2:  # a scanned page is drawn at its scan's resolution
                    dpi, largest_pt2 = 72 * max(width / across_pt, height / down_pt), across_pt * down_pt
            size = round(width_pt * dpi / 72), round(height_pt * dpi / 72)
            _check_size(*size)
            reduction = _reduction(*size)
            drawn = page.render(scale=dpi / 72 / reduction * (1 - 1e-7)).to_pil().convert("RGB")
            believable = BELIEVABLE_DPI[0] <= round(dpi) <= BELIEVABLE_DPI[1]
            yield Scan(np.asarray(drawn), index + 1, size, dpi if believable else None, reduction)
