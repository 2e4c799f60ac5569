"""Detects damage in JPEG files. Pillow and imagecodecs silently fill in lost data, so libjpeg-turbo is used."""

import re

import simplejpeg

from ..models.arrays import Pixels
from ..models.base import Message, doubt

COLOUR_SPACES = {"Gray": "GRAY", "CMYK": "CMYK", "YCCK": "CMYK"}
_END = b"\xff\xd9"
_SPARE_BYTES = re.compile(r"(?P<count>\d+) extraneous bytes before marker 0x(?P<marker>\w\w)")


def checked_jpeg(content: bytes, *, wants_pixels: bool) -> tuple[Pixels | None, list[Message]]:
    """Decode JPEG data strictly, and return a doubt if they are damaged. One bit can shift all later pixels sideways.

    The pixels come with it if they are wanted, grey or RGB, and drew no warning. That spares decoding them twice.
    """
    try:
        space = COLOUR_SPACES.get(simplejpeg.decode_jpeg_header(content)[2], "RGB")
        if wants_pixels and space != "CMYK":
            pixels = simplejpeg.decode_jpeg(content, space)
            return pixels[..., 0] if space == "GRAY" else pixels, []
        simplejpeg.decode_jpeg(content, space, min_height=1, min_width=1)
    except (ValueError, KeyError) as error:
        return None, [doubt("pixels-damaged")] if _is_damage(str(error), content) else []
    return None, []


def _is_damage(warning: str, content: bytes) -> bool:
    """Tell damage from the harmless padding that cameras write before the picture, or as zeros after it."""
    if spare := _SPARE_BYTES.search(warning):
        before_end = content[: content.rfind(_END)][-int(spare["count"]) :]
        is_restart = spare["marker"] in [f"d{number}" for number in range(8)]
        return is_restart or (spare["marker"] == "d9" and bool(before_end.strip(b"\x00\xff")))
    return warning.startswith(("Corrupt JPEG data", "Premature end"))
