"""Etched sections under a light microscope, and holes under an electron microscope."""

from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.spatial import cKDTree

from .shadows import FINE, Solid


@dataclass(frozen=True)
class Microscope:
    pixel_um: float = 2.0
    size_px: tuple[int, int] = (900, 700)
    electron: bool = False
    grain_px: float = 22
    mount: float = 42
    """Its grey. Above the metal's, it is a white resin."""
    blur_px: float = 1.1
    noise: float = 2.5
    bar_um: float = 0
    """0 for no bar and no text."""
    seed: int = 0


def micrograph(solid: Solid, microscope: Microscope) -> Image.Image:
    random, (width, height) = np.random.default_rng(microscope.seed), microscope.size_px
    across, down = ((np.arange(n * FINE, dtype=np.float32) - (n * FINE - 1) / 2) / FINE for n in microscope.size_px)
    fine = solid((across - 1j * down[:, None]) * np.float32(microscope.pixel_um / 1000)).astype(np.uint8)
    cover = cv2.resize(np.float32(fine), microscope.size_px, interpolation=cv2.INTER_AREA)

    def cloud(size_px: float) -> np.ndarray:
        values = cv2.GaussianBlur(random.standard_normal((height, width), np.float32), (0, 0), size_px)
        return values / values.std()

    if microscope.electron:
        depth_px = cv2.distanceTransform(np.uint8(cover > 0.5), cv2.DIST_L2, 5)
        metal, background = 115 + 7 * cloud(25) + 12 * cloud(1.2) + 70 * np.exp(-depth_px / 4), np.full_like(cover, 16)
    else:
        metal, background = _grains(microscope, random), microscope.mount + 7 * cloud(3)
        for _ in range(8):
            ends = random.integers(-width, 2 * width, (2, 2)).tolist()
            background += cv2.line(np.zeros_like(background), *ends, random.uniform(15, 45), 1, cv2.LINE_AA)
    light = cv2.GaussianBlur(background + (metal - background) * cover, (0, 0), microscope.blur_px)
    image = Image.fromarray(
        (light + random.normal(0, microscope.noise, light.shape)).clip(0, 255).round().astype(np.uint8)
    )
    if microscope.bar_um:
        _annotate(image, microscope)
    return image


def _grains(microscope: Microscope, random: np.random.Generator) -> np.ndarray:
    width, height = microscope.size_px
    seeds = random.uniform(0, (width, height), (round(width * height / microscope.grain_px**2), 2))
    distances, owners = cKDTree(seeds).query(np.dstack(np.meshgrid(np.arange(width), np.arange(height))), 2)
    greys = np.where(random.random(len(seeds)) < 0.15, 100, random.uniform(140, 225, len(seeds)))
    greys = greys - 85 * (microscope.mount > 200)
    return np.float32(greys[owners[..., 0]] * np.where(np.diff(distances)[..., 0] < 1.5, 0.55, 1))


def _annotate(image: Image.Image, microscope: Microscope) -> None:
    (width, height), draw = image.size, ImageDraw.Draw(image)
    length_px, font = round(microscope.bar_um / microscope.pixel_um), ImageFont.load_default(20)
    paper, ink = (0, 255) if microscope.electron else (255, 0)
    left = width - length_px - 30
    draw.rectangle((0 if microscope.electron else left - 30, height - 62, width, height), paper)
    draw.rectangle((left, height - 20, left + length_px - 1, height - 15), ink)
    draw.text((left + length_px / 2, height - 42), f"{microscope.bar_um:g} um", ink, font, "mm")
    if microscope.electron:
        draw.text((20, height - 30), "10.0 kV   SE   WD 8.0 mm   No. 0806", ink, font, "lm")
