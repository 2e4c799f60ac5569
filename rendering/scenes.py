"""Particles and lit parts as other people's microscopes and cameras show them, with figures' letters and scale bars.

Places are complex pixels, with y downward.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .shadows import Camera, Thread, photograph

Colour = tuple[float, float, float]
BarStyle = Literal["plain", "stout", "capped", "split", "dotted", "hollow", "boxed"]


@dataclass(frozen=True)
class Particle:
    centre: complex
    radius_px: float
    colour: Colour = (50, 50, 50)
    bore: float = 0.0
    """In radii. The background shows through it."""
    shading: float = 0.0
    """How much darker it is at its rim than in its middle, as a fraction."""
    texture: float = 0.0
    """The standard deviation of its grain, in levels."""
    shadow_px: complex = 0j
    """By how much its shadow lies beside it."""
    glow: float = 0.0
    """The fraction of its contrast that fades away outside it."""


@dataclass(frozen=True)
class Scene:
    """Later particles lie on earlier ones."""

    particles: Sequence[Particle]
    size_px: tuple[int, int] = (520, 420)
    background: Colour = (200, 200, 200)
    blur_px: float = 0.9
    noise: float = 3.0
    seed: int = 0


def draw_scene(scene: Scene) -> Image.Image:
    random, (width, height) = np.random.default_rng(scene.seed), scene.size_px
    places = np.arange(width) + 1j * np.arange(height)[:, None]
    picture = np.full((height, width, 3), scene.background, np.float32)
    for each in scene.particles:
        distances = np.abs(places - each.centre)
        if each.shadow_px:
            shadow = np.float32(np.abs(places - each.centre - each.shadow_px) < each.radius_px)
            picture *= 1 - 0.55 * cv2.GaussianBlur(shadow, (0, 0), 3)[..., None]
        glow = each.glow * np.exp(-np.maximum(distances / each.radius_px - 1, 0) / 0.3)
        picture += glow[..., None] * (each.colour - picture)
        cover = np.clip(each.radius_px - distances + 0.5, 0, 1)
        if each.bore:
            cover *= np.clip(distances - each.bore * each.radius_px + 0.5, 0, 1)
        shade = 1 - each.shading * np.minimum(distances / each.radius_px, 1) ** 4
        grain = each.texture * random.standard_normal((height, width, 1))
        picture += cover[..., None] * (shade[..., None] * each.colour + grain - picture)
    picture = cv2.GaussianBlur(picture, (0, 0), scene.blur_px) + random.normal(0, scene.noise, (height, width, 1))
    return Image.fromarray(picture.clip(0, 255).round().astype(np.uint8))


def close_packed(radius_px: float, columns: int, rows: int, first: complex) -> list[complex]:
    """The centres of circles that each touch six others."""
    return [
        first + 2 * radius_px * complex(column + row % 2 / 2, row * np.sqrt(3) / 2)
        for row in range(rows)
        for column in range(columns)
    ]


def write(image: Image.Image, text: str, place: complex, height_px: int, ink: tuple[int, ...] = (0, 0, 0)) -> None:
    """`place` is the text's middle."""
    font = ImageFont.load_default(height_px)
    ImageDraw.Draw(image).text((place.real, place.imag), text, ink, font, "mm", stroke_width=height_px // 30)


def draw_bar(image: Image.Image, style: BarStyle, length_px: int, label: str, ink: tuple[int, ...] = (0, 0, 0)) -> None:
    """In the lower right corner."""
    draw = ImageDraw.Draw(image)
    right, row = image.width - 30, image.height - 25
    left, middle = right - length_px, right - length_px / 2
    if style == "boxed":
        draw.rectangle((left - 12, row - 42, right + 12, row + 14), (255, 255, 255), ink)
    if style == "dotted":
        for column in np.linspace(left, right, 11).round():
            draw.rectangle((column, row - 3, column + 1, row + 3), ink)
    elif style in ("capped", "split"):
        gap = 38 if style == "split" else 0
        for start, stop in ((left, middle - gap), (middle + gap, right)):
            draw.rectangle((start, row, stop, row + 1), ink)
        for column in (left, right):
            draw.rectangle((column, row - 6, column, row + 7), ink)
    elif style == "hollow":
        draw.rectangle((left, row - 3, right - 1, row + 3), None, ink, 2)
    else:
        draw.rectangle((left, row - (12 if style == "stout" else 2), right - 1, row + 2), ink)
    write(image, label, complex(middle, row if style == "split" else row - 27), 20, ink)


def lit_screw(thread: Thread, camera: Camera, background: float = 150) -> Image.Image:
    """Lit from the front: bright along each crest and dark in each groove, with a soft shadow on one side."""
    shadow = np.asarray(photograph(thread, camera), np.float32)
    cover = (shadow.max() - shadow) / np.ptp(shadow)
    cover = np.clip((cover - 0.1) / 0.8, 0, 1)
    width, height = camera.size_px
    places_mm = (np.arange(width) - width / 2 - 1j * (np.arange(height)[:, None] - height / 2)) * camera.pixel_um / 1000
    local = places_mm / np.exp(1j * np.radians(thread.turn_deg))
    turn = np.arccos(np.clip(local.imag / (thread.major_diameter_mm / 2), -1, 1))
    face = 35 + 195 * np.sin(turn) ** 3 * np.sin(np.pi * local.real / thread.pitch_mm - turn / 2) ** 4
    beside = np.exp(-(((local.imag + thread.major_diameter_mm / 2) / (1.5 * thread.pitch_mm)) ** 2))
    levels = cover * face + (1 - cover) * background * (1 - 0.35 * beside)
    levels += np.random.default_rng(camera.seed).normal(0, camera.noise, levels.shape)
    return Image.fromarray(levels.clip(0, 255).round().astype(np.uint8))
