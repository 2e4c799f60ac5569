"""Draws the program's icon: a lobed trace on a chart's rings."""

import cmath
import math
import struct

SIZES_PX = (16, 32, 48, 128)
PAPER, RING, TRACE = (250, 248, 240), (22, 96, 168), (224, 24, 122)


def _pixel(place: complex, pixel: float) -> bytes:
    """Blue, green, red and alpha, at a place on the unit disc."""
    radius, angle = cmath.polar(place)

    def cover(apart: float, half_width: float) -> float:
        return min(max((max(half_width, pixel / 2) - apart) / pixel + 0.5, 0), 1)

    colour = PAPER
    lines = ((RING, 0.91, 0.07), (RING, 0.2, 0.025), (TRACE, 0.56 + 0.1 * math.cos(5 * angle - math.pi / 2), 0.07))
    for ink, own_radius, half_width in lines:
        share = cover(abs(radius - own_radius), half_width)
        colour = tuple(old + share * (new - old) for old, new in zip(colour, ink, strict=True))
    return bytes(round(level) for level in (*colour[::-1], 255 * cover(radius, 0.96)))


def _bitmap(size_px: int) -> bytes:
    steps = [(2 * index + 1) / size_px - 1 for index in range(size_px)]
    header = struct.pack("<IiiHH24x", 40, size_px, 2 * size_px, 1, 32)
    mask = bytes(4 * math.ceil(size_px / 32) * size_px)
    return header + b"".join(_pixel(complex(x, y), 2 / size_px) for y in steps for x in steps) + mask


def icon_bytes() -> bytes:
    bitmaps = [_bitmap(size_px) for size_px in SIZES_PX]
    directory, offset = struct.pack("<HHH", 0, 1, len(bitmaps)), 6 + 16 * len(bitmaps)
    for size_px, bitmap in zip(SIZES_PX, bitmaps, strict=True):
        directory += struct.pack("<BBxxHHII", size_px, size_px, 1, 32, len(bitmap), offset)
        offset += len(bitmap)
    return directory + b"".join(bitmaps)
