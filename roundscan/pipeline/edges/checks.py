"""Turns what is known of the light into messages, for round parts and threads alike."""

import math

from ...models.base import Message, advice, doubt
from ..views.shots import Shot
from .optics import Light

MAX_BLUR_PX = 4.0
MAX_BLUR = 0.002
"""In pixels and in picture diagonals. The larger applies, since fine pixels spread an edge over more of them."""
MAX_BEYOND_FIELD = 0.05
"""As a fraction of the diagonal. The distortion's polynomial holds a little way beyond its dots."""
EDGE_WIDTH_SIGMAS = 2.5
"""The width of a blurred edge, from 10 to 90 % of its contrast."""


def is_blurred(light: Light, shot: Shot) -> bool:
    """Tell whether an edge is out of focus."""
    return light.optical_blur_px > max(MAX_BLUR_PX, MAX_BLUR * math.hypot(*shot.scan.size_px))


def judge_light(light: Light, shot: Shot, *, judge_focus: bool = True) -> list[Message]:
    """Note clipped light, and doubt an edge that is blurred or lies outside the calibrated field."""
    messages = [advice("light-clipped")] if light.clipped else []
    if judge_focus and is_blurred(light, shot):
        messages.append(doubt("poor-focus/edges", blur_px=EDGE_WIDTH_SIGMAS * light.optical_blur_px))
    if light.beyond_field_px > MAX_BEYOND_FIELD * math.hypot(*shot.scan.size_px):
        messages.append(doubt("outside-field"))
    return messages
