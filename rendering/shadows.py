"""Threads, round parts and targets as a projector or a microscope shows them.

A thread's shadow is the envelope of its whole helix, found by brute force.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image

Solid = Callable[[np.ndarray], np.ndarray]
"""Says which places, as x + iy in millimetres, are material."""
FINE = 4


@dataclass(frozen=True)
class Camera:
    pixel_um: float = 10.0
    size_px: tuple[int, int] = (900, 700)
    blur_px: float = 1.1
    noise: float = 1.5
    light: float = 215
    """Above 255 the backlight is clipped."""
    vignette: float = 0.15
    barrel: float = 0.0
    """Relative distortion at the corners."""
    bright_part: bool = False
    screen: bool = False
    """A projector's round screen and cross-hair."""
    dust: int = 0
    srgb: bool = False
    """As a consumer camera stores light."""
    seed: int = 0


def photograph(solid: Solid, camera: Camera) -> Image.Image:
    random = np.random.default_rng(camera.seed)
    width, height = camera.size_px
    across, down = ((np.arange(n * FINE, dtype=np.float32) - (n * FINE - 1) / 2) / FINE for n in camera.size_px)
    px = across - 1j * down[:, None]
    corner = np.abs(px) / np.float32(np.hypot(width, height) / 2)
    dark = solid(px * (1 + camera.barrel * corner**2) * np.float32(camera.pixel_um / 1000)) ^ camera.bright_part
    dark = dark.astype(np.uint8) * 255
    rim = np.argwhere(cv2.Canny(dark[::FINE, ::FINE].copy(), 50, 100)) * FINE
    for number in range(camera.dust):
        y, x = random.choice(rim) if number % 2 and len(rim) else random.integers(dark.shape)
        if number % 4 == 1:
            hair = np.array([x, y]) + np.cumsum(random.normal(random.normal(0, 12, 2), 6, (8, 2)), 0)
            cv2.polylines(dark, [hair.astype(np.int32)], False, 255, 2 * FINE)
        else:
            cv2.circle(dark, (int(x), int(y)), round(FINE * random.uniform(1.5, 5)), 255, -1)
    if camera.screen:
        dark[(np.abs(px) > 0.62 * height) | (np.abs(px.real) < 0.7) | (np.abs(px.imag) < 0.7)] = 255
    cover = cv2.GaussianBlur(
        cv2.resize(np.float32(dark), camera.size_px, interpolation=cv2.INTER_AREA), (0, 0), camera.blur_px
    )
    light = camera.light * (1 - camera.vignette * corner[::FINE, ::FINE] ** 2)
    levels = 15 + (light - 15) * (1 - cover / 255) + random.normal(0, camera.noise, cover.shape)
    if camera.srgb:
        levels = 255 * (1.055 * (levels.clip(1, 255) / 255) ** (1 / 2.4) - 0.055)
    return Image.fromarray(levels.clip(0, 255).round().astype(np.uint8))


@dataclass(frozen=True)
class Thread:
    """Diameters hold at z = 0, in the middle of the picture."""

    pitch_mm: float = 1.0
    pitch_diameter_mm: float = 5.3
    angle_deg: float = 60.0
    over: float = 0.3
    under: float = 0.29
    """Height of the crest above the pitch line and depth of the root below it, in pitches."""
    rounded_root: bool = True
    starts: int = 1
    taper: float = 0.0
    normal_to_cone: bool = False
    shadow: bool = True
    turn_deg: float = 0.0
    aside_mm: float = 0.0
    end_mm: float = -np.inf
    shank_mm: float = np.inf
    """Where the small end with its chamfer is, and where the thread runs into the shank."""
    tilt_deg: float = 0.0
    """Out of the picture's plane."""
    chip_mm: float | None = None
    """Where a crest is broken off, on the first side."""
    shifted_mm: float = 0.0
    """How far the teeth beyond z = 0 are out of place."""

    @property
    def major_diameter_mm(self) -> float:
        return self.pitch_diameter_mm + 2 * self.over * self.pitch_mm

    @property
    def minor_diameter_mm(self) -> float:
        return self.pitch_diameter_mm - 2 * self.under * self.pitch_mm

    @property
    def root_radius_mm(self) -> float:
        half = np.radians(self.angle_deg / 2)
        return self.pitch_mm * (0.25 / np.tan(half) - self.under) / (1 / np.sin(half) - 1)

    def radius_mm(self, z: np.ndarray, turn: np.ndarray | float) -> np.ndarray:
        """The axial section at `turn` radians round the axis."""
        half, cone = np.radians(self.angle_deg / 2), np.arctan(self.taper / 2)
        along = np.linspace(-0.5, 0.5, 4001) * self.pitch_mm
        square = np.cos(cone) ** 2 if self.normal_to_cone else 1
        over, under = (square * self.pitch_mm * share for share in (self.over, self.under))
        height = np.clip((np.abs(along) - self.pitch_mm / 4) / np.tan(half), -under, over)
        if self.rounded_root:
            radius = (self.pitch_mm / 4 / np.tan(half) - under) / (1 / np.sin(half) - 1)
            arc = radius - under - np.sqrt(np.maximum(radius**2 - along**2, 0))
            height = np.where(np.abs(along) < radius * np.cos(half), arc, height)
        if self.normal_to_cone:  # the whole profile is turned with the cone
            along, height = along - height * np.tan(cone), height / square
        else:  # the flanks keep their angles to the axis while the pitch line rises
            flank = (
                np.clip(along / (0.1 * self.pitch_mm), -1, 1)
                * np.clip((0.5 - np.abs(along) / self.pitch_mm) / 0.06, 0, 1)
                * np.tan(half)
            )
            along = along + height * flank**2 * np.tan(cone) / (1 - flank * np.tan(cone))
        phase = z - self.shifted_mm * (z > 0) - self.starts * self.pitch_mm * turn / (2 * np.pi)
        return self.pitch_diameter_mm / 2 + z * self.taper / 2 + np.interp(phase, along, height, period=self.pitch_mm)

    def _seen_mm(self, z: np.ndarray, turn: float, side: int) -> np.ndarray:
        """How far from the axis the section at `turn` appears, at each place along the picture."""
        tilt, along = np.radians(self.tilt_deg), z
        for _ in range(4 if tilt else 0):
            along = (
                z - self.radius_mm(along, turn + np.pi * side) * np.sin(turn + np.pi * side) * np.sin(tilt)
            ) / np.cos(tilt)
        return self.radius_mm(along, turn + np.pi * side) * np.cos(turn)

    def outline_mm(self, z: np.ndarray, side: int) -> np.ndarray:
        turns = np.linspace(-1, 1, 801) if self.shadow else np.zeros(1)
        radius = np.max([self._seen_mm(z, turn, side) for turn in turns], 0)
        crest = self.major_diameter_mm / 2 + z * self.taper / 2
        radius = np.where(z > self.shank_mm, crest, np.minimum(radius, crest - 0.7 * self.pitch_mm + z - self.end_mm))
        if self.chip_mm is not None and side == 0:
            radius = np.where(
                np.abs(z - self.chip_mm) < self.pitch_mm / 2, np.minimum(radius, crest - 0.15 * self.pitch_mm), radius
            )
        return np.where(z < self.end_mm, -1, radius)

    def __call__(self, places: np.ndarray) -> np.ndarray:
        local = places * np.complex64(np.exp(-1j * np.radians(self.turn_deg))) - np.complex64(1j * self.aside_mm)
        z, step = np.linspace(local.real.min(), local.real.max(), 40_000, retstep=True)
        coarse = z[::4]
        first, second = (np.interp(z, coarse, self.outline_mm(coarse, side)).astype(np.float32) for side in (0, 1))
        at = ((local.real - z[0]) / step + 0.5).astype(np.int32)
        return (local.imag < first[at]) & (-local.imag < second[at])


@dataclass(frozen=True)
class Ring:
    """A lobed boundary. `waves` holds {undulations: amplitude in mm}."""

    diameter_mm: float
    centre_mm: complex = 0j
    waves: tuple[tuple[int, float], ...] = ()
    dent_mm: float = 0.0

    def radius_mm(self, angle_rad: np.ndarray) -> np.ndarray:
        dent = self.dent_mm * np.exp(-(((angle_rad % (2 * np.pi) - 2) / 0.08) ** 2))
        return self.diameter_mm / 2 - dent + sum(size * np.cos(n * angle_rad + n) for n, size in self.waves)

    def __call__(self, places: np.ndarray) -> np.ndarray:
        local = places - np.complex64(self.centre_mm)
        radii = np.abs(local)
        inside, near = radii < self.diameter_mm / 2, np.abs(2 * radii / self.diameter_mm - 1) < 0.15
        inside[near] = radii[near] < self.radius_mm(np.angle(local[near]).astype(float))
        return inside


def parts(outsides: Sequence[Solid], bores: Sequence[Solid] = ()) -> Solid:
    return lambda places: np.any([each(places) for each in outsides], 0) & ~np.any([each(places) for each in bores], 0)


def flange(holes: Sequence[complex], hole_mm: float = 1.6, outside_mm: float = 12, bore_mm: float = 4) -> Solid:
    return parts([Ring(outside_mm)], [Ring(bore_mm), *(Ring(hole_mm, centre) for centre in holes)])


def headed(thread: Thread, under_head_mm: float, head_mm: float, height_mm: float) -> Solid:
    """A screw whose head's bearing face lies at that place along its axis."""

    def solid(places: np.ndarray) -> np.ndarray:
        local = places * np.exp(-1j * np.radians(thread.turn_deg)) - 1j * thread.aside_mm
        head = (local.real < under_head_mm + height_mm) & (np.abs(local.imag) < head_mm / 2)
        return np.where(local.real < under_head_mm, thread(places), head)

    return solid


def dot_grid(spacing_mm: float, turn_deg: float = 3) -> Solid:
    def solid(places: np.ndarray) -> np.ndarray:
        cells = places * np.exp(1j * np.radians(turn_deg)) / spacing_mm + 0.3
        return np.abs(cells - cells.round()) < 0.25

    return solid


def chessboard(square_mm: float, turn_deg: float = 4) -> Solid:
    def solid(places: np.ndarray) -> np.ndarray:
        cells = places * np.exp(1j * np.radians(turn_deg)) / square_mm
        return (np.floor(cells.real) + np.floor(cells.imag)) % 2 == 0

    return solid


def polygon(across_flats_mm: float, corners: int, centre_mm: complex = 0j) -> Solid:
    normals = np.exp(2j * np.pi * (np.arange(corners) + 0.2) / corners)
    return lambda places: np.all([((places - centre_mm) / normal).real < across_flats_mm / 2 for normal in normals], 0)


def line_scale(lines_mm: np.ndarray, turn_deg: float = 1) -> Solid:
    def solid(places: np.ndarray) -> np.ndarray:
        local, spacing = places * np.exp(-1j * np.radians(turn_deg)), np.diff(lines_mm).mean()
        nearest = np.clip(np.round((local.real - lines_mm[0]) / spacing), 0, len(lines_mm) - 1).astype(int)
        return (np.abs(local.real - lines_mm[nearest]) < spacing / 8) & (
            np.abs(local.imag) < spacing * np.where(nearest % 5, 2, 3.5)
        )

    return solid
