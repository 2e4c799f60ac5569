"""Roundness charts on paper, as a scanner, a copier or a phone sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .labels import Form, draw_form

ANGLES = np.linspace(0, 2 * np.pi, 7200, endpoint=False)
Colour = tuple[int, int, int]
BLUE, BLACK, RED, VIOLET = (25, 35, 140), (25, 25, 30), (170, 25, 30), (85, 25, 120)
GREEN, ORANGE, GREY = (70, 160, 110), (230, 140, 70), (130, 150, 165)


def lobed(mean_mm: float, waves: dict[int, tuple[float, float]]) -> np.ndarray:
    """A trace's radius at `ANGLES`, from {undulations: (amplitude in mm, phase in degrees)}."""
    terms = (size * np.cos(n * ANGLES - np.radians(phase)) for n, (size, phase) in waves.items())
    return mean_mm + sum(terms, np.zeros_like(ANGLES))


def spike(at_deg: float, height_mm: float, width_deg: float) -> np.ndarray:
    return height_mm * np.exp(-2.77 * (((np.degrees(ANGLES) - at_deg + 180) % 360 - 180) / width_deg) ** 2)


def notched(radii_mm: np.ndarray, first_deg: float, last_deg: float, floor_mm: float) -> np.ndarray:
    """The trace of a part with a keyway, where the pen falls to `floor_mm`."""
    return np.where((np.degrees(ANGLES) - first_deg) % 360 < (last_deg - first_deg) % 360, floor_mm, radii_mm)


@dataclass(frozen=True)
class Chart:
    traces: Sequence[np.ndarray] = ()
    inks: Sequence[Colour] = (BLUE,)
    pen_mm: float = 0.35
    division_mm: float = 2.0
    inner_mm: float = 24.0
    rings: int = 21
    spokes: int = 36
    grid: str = "solid"
    """solid, dashed, ticks or none."""
    grid_colour: Colour = GREEN
    grid_mm: float = 0.13
    swing_rad: float = 0.0
    """How far the radial lines curve across the grid."""
    label: str = "x2000"
    form: Form | None = None
    """A whole label, in the place of `label`."""
    ring_labels: bool = False
    paper: Colour = (250, 248, 240)
    table: Colour = (238, 238, 238)
    dpi: float = 300
    turn_deg: float = 0.0
    """Of the print; the traces keep their angles in the picture."""
    stains: int = 0
    folds: int = 0
    notes: int = 0
    written_deg: Sequence[float] = ()
    """Where further notes start on the first trace."""
    strokes: Sequence[np.ndarray] = ()
    """Other lines in its pen, as complex millimetres."""
    stamps: int = 0
    fade: float = 0.0
    gaps_deg: Sequence[tuple[float, float]] = field(default_factory=tuple)
    tail_deg: float | None = None
    overlap_deg: float = 0.0
    pencil: bool = False
    keyway_deg: tuple[float, float] | None = None
    """Where the first trace is notched. It changes nothing in the drawing."""
    references: str = ""
    """The instrument's own circles, in the first trace's pen: mean, zone or both."""
    zone_error_mm: float = 0.0
    """By how much the inner one misses the trace."""
    shrink: float = 0.0
    cockle_mm: float = 0.0
    tilt_deg: float = 0.0
    shadow: float = 0.0
    copy: str = ""
    """photocopy, fax or negative."""
    blur_px: float = 0.6
    noise: float = 2.0
    seed: int = 0

    @property
    def outer_mm(self) -> float:
        return self.inner_mm + (self.rings - 1) * self.division_mm

    def place(self, angle_rad: np.ndarray | float, radius_mm: np.ndarray | float) -> np.ndarray:
        across = (np.asarray(radius_mm) - self.inner_mm) / (self.outer_mm - self.inner_mm) - 0.5
        return radius_mm * np.exp(1j * (angle_rad + self.swing_rad * (across + 0.4 * across**2)))


class _Sheet:
    """Draws at three times the resolution, and averages down."""

    FINE = 3

    def __init__(self, chart: Chart) -> None:
        self.px_per_mm = chart.dpi / 25.4
        self.side = 2 * round((chart.outer_mm + 13) * self.px_per_mm)
        self.light = np.tile(np.float32(chart.paper), (self.side, self.side, 1))
        across = (np.arange(self.side, dtype=np.float32) - (self.side - 1) / 2) / self.px_per_mm
        self.mm = across - 1j * across[:, None]

    def cover(self, lines: Sequence[np.ndarray], widths_mm: Sequence[float] | float) -> np.ndarray:
        fine = np.zeros((self.side * self.FINE,) * 2, np.uint8)
        for line, width in zip(lines, np.broadcast_to(widths_mm, len(lines)), strict=True):
            px = line.conj() * self.px_per_mm * self.FINE + (len(fine) - 1) / 2 * (1 + 1j)
            points = np.round(64 * np.c_[px.real, px.imag]).astype(np.int32)
            cv2.polylines(fine, [points], False, 255, max(1, round(width * self.px_per_mm * self.FINE) - 1), 8, 6)
        return cv2.resize(fine, (self.side,) * 2, interpolation=cv2.INTER_AREA) / np.float32(255)

    def text(self, words: Sequence[tuple[str, complex]], size_mm: float, turn_deg: float) -> np.ndarray:
        layer = Image.new("L", (self.side,) * 2)
        font = ImageFont.load_default(size_mm * self.px_per_mm)
        for word, place in words:
            px = place.conjugate() * self.px_per_mm + self.side / 2 * (1 + 1j)
            ImageDraw.Draw(layer).text((px.real, px.imag), word, 255, font, "mm")
        return np.asarray(layer.rotate(turn_deg, Image.Resampling.BILINEAR)) / np.float32(255)

    def dye(self, cover: np.ndarray, colour: Colour) -> None:
        self.light *= 1 - cover[..., None].astype(np.float32) * (1 - np.float32(colour) / 255)

    def cloud(self, random: np.random.Generator, cells: int) -> np.ndarray:
        coarse = random.normal(size=(cells, cells)).astype(np.float32)
        return cv2.resize(coarse, (self.side,) * 2, interpolation=cv2.INTER_CUBIC)


def render_chart(chart: Chart) -> Image.Image:
    random = np.random.default_rng(chart.seed)
    sheet = _Sheet(chart)
    _print_grid(sheet, chart)
    _draw_traces(sheet, chart, random)
    if chart.references:
        _draw_references(sheet, chart)
    _age(sheet, chart, random)
    radius = np.abs(sheet.mm)
    off_paper = np.clip(np.maximum(3.2 - radius, radius - chart.outer_mm - 7) * sheet.px_per_mm + 0.5, 0, 1)
    sheet.light += off_paper[..., None] * (np.float32(chart.table) - sheet.light)
    light = cv2.GaussianBlur(_view(sheet, chart, random), (0, 0), chart.blur_px)
    light += chart.noise * random.standard_normal(light.shape[:2], np.float32)[..., None]
    if chart.copy:
        light = light.mean(2)
        if chart.copy == "fax":
            specks = random.random(light.shape) < 0.0005
            return Image.fromarray((light > 165) & ~specks)
        light = 255 - light if chart.copy == "negative" else light
    return Image.fromarray(light.clip(0, 255).round().astype(np.uint8))


def _print_grid(sheet: _Sheet, chart: Chart) -> None:
    radii = chart.inner_mm + chart.division_mm * np.arange(chart.rings)
    spokes = np.radians(chart.turn_deg + np.arange(chart.spokes) * 360 / chart.spokes)
    lines, widths = [], []
    for number, radius in enumerate(radii):
        if chart.grid == "solid" or number in (0, chart.rings - 1):
            arcs = [np.linspace(0, 2 * np.pi, 900)]
        elif chart.grid == "dashed":
            starts = np.linspace(0, 2 * np.pi, round(2 * radius), endpoint=False)
            arcs = [start + np.linspace(0, 0.55 * starts[1], 4) for start in starts]
        else:
            arcs = [spoke + np.linspace(-0.9, 0.9, 4) / radius for spoke in spokes]
        lines += [chart.place(arc, radius) for arc in arcs]
        widths += [chart.grid_mm * (1 if number % 5 else 1.8)] * len(arcs)
    lines += [chart.place(spoke, np.linspace(radii[0], radii[-1], 30)) for spoke in spokes]
    colour = BLACK if chart.copy else chart.grid_colour
    if chart.grid != "none":
        sheet.dye(sheet.cover(lines, widths + [chart.grid_mm] * len(spokes)), colour)
    if chart.form:
        layers = draw_form(chart.form, sheet.side, sheet.px_per_mm, chart.seed)
        for layer, ink in zip(layers, (colour, chart.inks[0]), strict=True):
            sheet.dye(np.asarray(layer.rotate(chart.turn_deg, Image.Resampling.BICUBIC)) / np.float32(255), ink)
    elif chart.inner_mm > 15:
        words = [("ROUNDNESS CHART", 10j), (f"Magn. {chart.label}", -9j)]
        sheet.dye(sheet.text(words, 2.8, chart.turn_deg), colour)
    if chart.ring_labels:
        words = [(f"{number}", 1j * radius) for number, radius in enumerate(radii) if number % 2]
        sheet.dye(sheet.text(words, 2.2, chart.turn_deg), colour)


def _draw_traces(sheet: _Sheet, chart: Chart, random: np.random.Generator) -> None:
    degrees = np.degrees(ANGLES)
    drawn = np.ones(len(ANGLES), bool)
    for start, length in chart.gaps_deg:
        drawn &= (degrees - start) % 360 > length
    for index, radii in enumerate(chart.traces):
        pieces = np.split(np.r_[: len(ANGLES), 0], np.flatnonzero(np.diff(drawn)) + 1)
        lines = [chart.place(ANGLES[piece], radii[piece]) for piece in pieces if drawn[piece[0]]]
        if chart.tail_deg is not None:
            along, at = np.linspace(0, 1, 20), round(chart.tail_deg * 20) % len(ANGLES)
            length = random.uniform(2.5, 5) * random.choice([-1, 1])
            lines.append(chart.place(ANGLES[at] - 0.035 * along**1.5, radii[at] + length * along))
        if chart.overlap_deg:
            again = np.arange(round(20 * chart.overlap_deg))
            lines.append(chart.place(ANGLES[again], radii[again] + 0.12))
        strength = 1 - chart.fade * (0.5 + 0.5 * np.tanh(sheet.cloud(random, 9)))
        sheet.dye(sheet.cover(lines, chart.pen_mm) * strength, chart.inks[index % len(chart.inks)])


def _draw_references(sheet: _Sheet, chart: Chart) -> None:
    radii = chart.traces[0]
    mean = np.fft.irfft(np.fft.rfft(radii)[:2], len(radii))
    rest = radii - mean
    offsets = {"mean": [0], "zone": [rest.max(), rest.min() - chart.zone_error_mm]}
    lines = [chart.place(ANGLES, mean + offset) for name in chart.references.split() for offset in offsets[name]]
    sheet.dye(sheet.cover([np.r_[line, line[0]] for line in lines], chart.pen_mm), chart.inks[0])


def _age(sheet: _Sheet, chart: Chart, random: np.random.Generator) -> None:
    def somewhere() -> complex:
        return complex(random.uniform(chart.inner_mm, chart.outer_mm) * np.exp(2j * np.pi * random.random()))

    ring = np.exp(1j * np.linspace(0, 2 * np.pi, 900))
    if chart.pencil:
        points = chart.place(ANGLES, chart.traces[0])
        (x, y), radius = cv2.minEnclosingCircle(np.float32(np.c_[points.real, points.imag]))
        sheet.dye(sheet.cover([x + 1j * y + radius * ring], 0.2), (135, 135, 135))

    def loops() -> np.ndarray:
        along = np.linspace(0, 1, 300)
        return 13 * along + (1 + 0.4 * np.sin(17 * along)) * np.exp(2j * np.pi * random.uniform(4, 7) * along)

    for _ in range(chart.notes):
        note = loops()
        sheet.dye(sheet.cover([somewhere() + note * random.choice(ring)], 0.3), chart.inks[0])
    for degrees in chart.written_deg:
        at = round(20 * degrees) % len(ANGLES)
        note = (loops() - random.uniform(0, 6)) * random.choice(ring)
        sheet.dye(sheet.cover([chart.place(ANGLES[at], chart.traces[0][at]) + note], 0.3), chart.inks[0])
    if chart.strokes:
        sheet.dye(sheet.cover(chart.strokes, chart.pen_mm), chart.inks[0])
    for _ in range(chart.stamps):
        place = somewhere()
        marks = np.maximum(sheet.cover([place + 7 * ring], 0.35), sheet.text([("QC 12", place)], 3.5, 0))
        sheet.dye(0.7 * marks, (110, 70, 170))
    for _ in range(chart.folds):
        crease = somewhere() / 3 + np.array([-200, 200]) * random.choice(ring)
        sheet.dye(cv2.GaussianBlur(sheet.cover([crease], 0.4), (0, 0), 0.15 * sheet.px_per_mm), (175, 170, 160))
    for _ in range(chart.stains):
        edge = random.uniform(6, 16) + 2 * sheet.cloud(random, 12) - np.abs(sheet.mm - somewhere())
        sheet.dye(np.clip(edge / 2, 0, 1), (225, 190, 140))


def _view(sheet: _Sheet, chart: Chart, random: np.random.Generator) -> np.ndarray:
    """Shrinks, cockles and tilts the paper, none of which turns it."""
    axis, grain = np.exp(2j * np.pi * random.random(2))
    tilt = np.radians(chart.tilt_deg)
    seen = (sheet.mm - complex(*random.uniform(-2, 2, 2))) / axis
    depth = 1 - seen.real * np.tan(tilt) / 300
    paper = (seen.real / np.cos(tilt) + 1j * seen.imag) / depth * axis / grain
    paper = (paper.real * (1 + chart.shrink) + 1j * paper.imag * (1 + chart.shrink / 3)) * grain
    if chart.cockle_mm:
        paper = paper + chart.cockle_mm * (sheet.cloud(random, 4) + 1j * sheet.cloud(random, 4))
    px = paper.conj() * sheet.px_per_mm + (sheet.side - 1) / 2 * (1 + 1j)
    light = cv2.remap(
        sheet.light, np.float32(px.real), np.float32(px.imag), cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE
    )
    if chart.shadow:
        light *= 1 - chart.shadow * (0.5 + 0.5 * np.tanh(2 * sheet.cloud(random, 3)))[..., None]
    return light
