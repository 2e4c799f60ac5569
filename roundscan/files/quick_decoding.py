"""A grey PNG, decoded sooner than by Pillow. Anything odd is left to it, to name the fault."""

import logging
import struct
from typing import BinaryIO, NamedTuple

from PIL import Image

from .limits import check_size
from .rasters import scan_of_pillow
from .scan import Scan

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_LENGTH_AND_KIND = struct.Struct(">I4s")
_CHECKSUM = struct.Struct(">I")

logging.getLogger("imagecodecs").addHandler(logging.NullHandler())  # or its remarks on colour profiles are printed


class _Chunk(NamedTuple):
    kind: bytes
    content: bytes

    def packed(self) -> bytes:
        from imagecodecs import deflate_crc32

        checksum = deflate_crc32(self.content, deflate_crc32(self.kind))
        return _LENGTH_AND_KIND.pack(len(self.content), self.kind) + self.content + _CHECKSUM.pack(checksum)


def grey_png(file: BinaryIO, image: Image.Image) -> Scan | None:
    """Of eight bits, as machine-vision cameras save them."""
    if image.mode != "L" or image.has_transparency_data or image.info.get("interlace"):
        return None
    from imagecodecs import png_decode

    check_size(*image.size)
    file.seek(0)
    chunks = _chunks_of(file.read())
    if [chunk.kind for chunk in chunks[-2:]] != [b"IDAT", b"IEND"]:  # tags follow the pixels, or the end is missing
        return None
    try:
        pixels = png_decode(_uncompressed_png(chunks, *image.size))
    except (RuntimeError, ValueError):
        return None
    tagged = Image.fromarray(pixels)  # the file's own image would be decoded once more, in search of further tags
    tagged.info = image.info
    return scan_of_pillow(tagged, 1, lambda: Scan(pixels, 1, image.size))


def _chunks_of(content: bytes) -> list[_Chunk]:
    chunks, at = [], len(_SIGNATURE)
    while at + _LENGTH_AND_KIND.size + _CHECKSUM.size <= len(content):
        length, kind = _LENGTH_AND_KIND.unpack_from(content, at)
        start = at + _LENGTH_AND_KIND.size
        chunks.append(_Chunk(kind, content[start : start + length]))
        at = start + length + _CHECKSUM.size
    return chunks


def _uncompressed_png(chunks: list[_Chunk], width: int, height: int) -> bytes:
    """libdeflate unpacks twice as quickly as libpng, and tests the data's checksum. libpng then undoes the filters."""
    from imagecodecs import deflate_decode, deflate_encode

    compressed = b"".join(chunk.content for chunk in chunks if chunk.kind == b"IDAT")
    row_bytes = 1 + width  # the first names the row's filter
    rows = deflate_decode(compressed, out=height * row_bytes)
    header, pixels, end = chunks[0], _Chunk(b"IDAT", deflate_encode(rows, level=0)), chunks[-1]
    return b"".join([_SIGNATURE, header.packed(), pixels.packed(), end.packed()])
