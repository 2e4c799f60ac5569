"""A grey PNG, decoded sooner than by Pillow. Anything odd is left to it, to name the fault."""

import logging
import struct
from typing import BinaryIO

from PIL import Image

from .limits import check_size
from .rasters import scan_of_pillow
from .scan import Scan

_PNG_SIGNATURE_BYTES = 8
_PNG_CHUNK_FRAME_BYTES = 12
"""A chunk's length, its kind and its checksum."""

logging.getLogger("imagecodecs").addHandler(logging.NullHandler())  # or its remarks on colour profiles are printed


def grey_png(file: BinaryIO, image: Image.Image) -> Scan | None:
    """Of eight bits, as machine-vision cameras save them."""
    if image.mode != "L" or image.has_transparency_data:
        return None
    from imagecodecs import png_decode

    check_size(*image.size)
    file.seek(0)
    content, at, kinds = file.read(), _PNG_SIGNATURE_BYTES, []
    while at + _PNG_CHUNK_FRAME_BYTES <= len(content):
        length, kind = struct.unpack_from(">I4s", content, at)
        kinds.append(kind)
        at += length + _PNG_CHUNK_FRAME_BYTES
    if kinds[-2:] != [b"IDAT", b"IEND"]:  # tags follow the pixels, or the end is missing
        return None
    try:
        pixels = png_decode(content)
    except (RuntimeError, ValueError):
        return None
    tagged = Image.fromarray(pixels)  # the file's own image would be decoded once more, in search of further tags
    tagged.info = image.info
    return scan_of_pillow(tagged, 1, lambda: Scan(pixels, 1, image.size))
