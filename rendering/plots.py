"""Polar plots as instrument and CMM software prints or shows them."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from PIL import Image

from .charts import ANGLES, lobed, spike

RIM_MM = 60.0
"""Radii are given as on a plot of this radius, whatever size it is then drawn at."""
TURN = np.exp(1j * ANGLES)
KINDS = ("printed", "page", "screen", "photographed")


@dataclass(frozen=True)
class Plot:
    trace: np.ndarray | None
    um_per_mm: float = 1.0
    ink: str = "#1565d8"
    pen_pt: float = 1.1
    rings: int = 3
    """Evenly spaced, from the centre to the rim."""
    ring_style: str = "-"
    spokes: int = 4
    spoke_style: str = "-"
    ticks: bool = False
    box: bool = False
    circles: str = ""
    """Any of mean, zone and band."""
    circle_inks: Sequence[str] = ("#d01010", "#108020", "#d010d0")
    """Outer, mean and inner."""
    zone_error_mm: float = 0.0
    """By how much the inner circle misses the trace."""
    deviations: str = ""
    """hatched or filled."""
    pointer: bool = False
    dark: bool = False
    bar: str = "ticked"
    """ticked, plain, corner or none."""
    bar_upright: bool = False
    bar_um: float = 20.0
    points: int = len(ANGLES)
    """How many of the trace's values are plotted."""
    marker: str = ""
    """One of matplotlib's, such as o or x."""
    others: Sequence[tuple[np.ndarray, str]] = ()
    """Further lines, each with its ink. They are broken where they are NaN."""
    ring_unit: str | None = None
    """The rings are labelled, with this after each figure."""
    title: str = ""

    @property
    def um_per_division(self) -> float:
        return self.um_per_mm * RIM_MM / self.rings


def render_plots(plots: Sequence[Plot], dpi: float = 150, *, page: bool = False, kind: str = "png") -> bytes:
    """Side by side; on a report's page with text, a logo and a table if `page`."""
    figure = Figure(figsize=(8.27, 11.69) if page else (4.6 * len(plots), 4.6))
    width = min(0.5, 0.94 / max(len(plots), 1)) if page else 1 / len(plots)
    for index, plot in enumerate(plots):
        place = (0.03 + index * width, 0.45, width, width * 8.27 / 11.69) if page else (index * width, 0, width, 1)
        _draw(figure.add_axes(place), plot)
    if page:
        _draw_report(figure.add_axes((0, 0, 1, 1), xlim=(0, 210), ylim=(0, 297), frameon=False, xticks=[], yticks=[]))
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=dpi)
    return content.getvalue()


def photograph_screen(png: bytes, seed: int) -> Image.Image:
    """Askew, blurred and with a lamp's reflection."""
    random = np.random.default_rng(seed)
    light = np.float32(Image.open(io.BytesIO(png)).convert("RGB"))
    height, width = light.shape[:2]
    corners = np.float32([[0, 0], [width, 0], [width, height], [0, height]])
    seen = np.float32(corners + 0.12 * width + random.uniform(-0.06, 0.06, (4, 2)) * width)
    size = round(1.24 * width), round(height + 0.24 * width)
    light = cv2.warpPerspective(light, cv2.getPerspectiveTransform(corners, seen), size, borderValue=(40, 38, 36))
    glare = cv2.resize(np.float32(random.uniform(0, 40, (4, 4))), size, interpolation=cv2.INTER_CUBIC)
    light = 0.8 * cv2.GaussianBlur(light, (0, 0), 1.0) + glare[..., None] + random.normal(0, 3, light.shape)
    return Image.fromarray(light.clip(0, 255).astype(np.uint8))


def _draw(axes: Axes, plot: Plot) -> None:
    background, strong, faint = ("#14171c", "white", "#a8acb2") if plot.dark else ("white", "black", "#b0b0b0")

    def line(points: np.ndarray | Sequence[complex], colour: str, width_pt: float, style: str = "-") -> None:
        axes.plot(np.real(points), np.imag(points), style, color=colour, lw=width_pt, solid_capstyle="butt")

    axes.set(xlim=(-85, 85), ylim=(-85, 85), aspect="equal", xticks=[], yticks=[], facecolor=background)
    axes.spines[:].set_visible(False)
    for ring in range(1, plot.rings + 1):
        line(RIM_MM * ring / plot.rings * TURN, faint, 0.6, plot.ring_style)
    for degrees in np.linspace(0, 360, plot.spokes, endpoint=False):
        way = np.exp(1j * np.radians(degrees))
        line([0, RIM_MM * way], strong if plot.ticks else faint, 0.6, plot.spoke_style)
        for radius in np.arange(6, RIM_MM + 1, 6) if plot.ticks else ():
            line(way * (radius + np.array([-1.5j, 1.5j])), strong, 0.7)
        axes.text(70 * way.real, 70 * way.imag, f"{degrees:g}°", color=strong, size=8, ha="center", va="center")
    if plot.box:
        line(np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]) * (RIM_MM + 4), strong, 0.8)
    for ring in range(1, plot.rings + 1) if plot.ring_unit is not None else ():
        place = RIM_MM * ring / plot.rings * np.exp(0.4j)
        axes.text(place.real, place.imag, f"{ring * plot.um_per_division:g}{plot.ring_unit}", color=strong, size=8)
    axes.text(0, 78, plot.title, color=strong, size=9, ha="center")
    for radii, ink in plot.others:
        line(radii * TURN, ink, plot.pen_pt)
    if plot.trace is not None:
        _draw_form(axes, plot, line)
    if plot.bar != "none":
        way, length = (1j if plot.bar_upright else 1), plot.bar_um / plot.um_per_mm
        start = 79 - 80j if plot.bar_upright else -80 - 79j
        ends = start + way * np.array([0, length])
        if plot.bar == "corner":
            line(-80 - 80j + length * np.array([1, 0, 1j]), strong, 0.9)
        else:
            line(ends, strong, 0.9 if plot.bar == "ticked" else 2.5)
        for end in ends if plot.bar == "ticked" else ():
            line(end + way * np.array([-1.5j, 1.5j]), strong, 0.9)
        label = 69.5 - 74j if plot.bar_upright and plot.bar != "corner" else -70 - 74j
        axes.text(label.real, label.imag, f"{plot.bar_um:g} µm", color=strong, size=7, ha="center", va="center")


def _draw_form(axes: Axes, plot: Plot, line) -> None:
    radii, mean = plot.trace, plot.trace.mean()
    points = radii * TURN
    if plot.deviations == "hatched":
        for index in range(0, len(ANGLES), 40):
            line([mean * TURN[index], points[index]], "#909090" if plot.dark else "#606060", 0.4)
    if plot.deviations == "filled":
        outline = np.r_[points, points[0], mean * TURN[0], mean * TURN[::-1]]
        axes.fill(outline.real, outline.imag, color=plot.ink, alpha=0.25, lw=0)
    outer, middle, inner = plot.circle_inks
    circles = {
        "mean": [(mean, middle)],
        "zone": [(radii.max(), outer), (radii.min() - plot.zone_error_mm, inner)],
        "band": [(mean + way * (np.abs(radii - mean).max() + 2.5), outer) for way in (1, -1)],
    }
    for name in plot.circles.split():
        for radius, colour in circles[name]:
            line(radius * TURN, colour, 1.2)
    if plot.pointer:
        line([0, points[radii.argmax()]], plot.ink, 1.0)
    plotted = points[:: len(points) // plot.points]
    line(np.r_[plotted, plotted[0]], plot.ink, plot.pen_pt)
    if plot.marker:
        axes.plot(plotted.real, plotted.imag, plot.marker, color=plot.ink, markersize=4)


def _draw_report(axes: Axes) -> None:
    axes.text(45, 277, "Roundness report", size=18)
    for radius, colour in ((12, "#203070"), (8.5, "#203070"), (2, "#c02020")):
        axes.add_patch(Circle((22, 278), radius, fill=radius < 3, color=colour, lw=1.2))
    for number, letter in enumerate("METROLOGY LABORATORY"):
        way = np.exp(-2j * np.pi * number / 21)
        axes.text(22 + 10.2 * way.real, 278 + 10.2 * way.imag, letter, size=6, ha="center", va="center")
    cog = 22 + 278j + (5.5 + 0.8 * np.tanh(4 * np.cos(10 * ANGLES))) * TURN
    axes.plot(cog.real, cog.imag, color="#c06010", lw=1)
    for row, name in enumerate(("Part", "Section", "Filter", "Stylus", "Speed", "Operator")):
        axes.add_patch(Rectangle((20, 110 - 9 * row), 170, 9, fill=False, lw=0.7))
        axes.text(23, 113 - 9 * row, f"{name}   {137 * (row + 3)}", size=10)
        axes.add_patch(Circle((180, 114.5 - 9 * row), 2.2, color="#109030"))
    axes.plot([105, 105], [65, 119], color="black", lw=0.7)
    for row in range(7):
        axes.text(20, 52 - 6 * row, "The part was measured in three sections, and each is within its limits.", size=11)


def random_plot(kind: str, seed: int) -> Plot:
    random = np.random.default_rng([seed, 100 + KINDS.index(kind)])

    def pick(*choices: object) -> object:
        return choices[random.integers(len(choices))]

    waves = {n: (abs(random.normal()) * pick(0.1, 0.3) / n, random.uniform(0, 360)) for n in range(2, pick(15, 50))}
    waves[int(pick(2, 3, 3, 4, 5, 7, 13))] = (random.uniform(0.3, 0.9), random.uniform(0, 360))
    form = lobed(0, waves) + spike(random.uniform(0, 360), pick(0, 0, -0.8), random.uniform(1.5, 4))
    dark = kind in ("screen", "photographed")
    inks = ("#60f070", "#f0e030", "#ffffff", "#40c0ff") if dark else ("#1565d8", "#e01010", "#108030", "#000000")
    plot = Plot(
        trace=random.uniform(35, 41) + (form - form.mean()) / np.ptp(form) * random.uniform(8, 25),
        um_per_mm=pick(0.1, 0.5, 2.0),
        ink=pick(*inks),
        pen_pt=pick(0.6, 1.1, 1.5),
        rings=pick(3, 4) if kind == "photographed" else pick(0, 2, 3, 4, 10),
        ring_style=pick("-", "--", ":"),
        spokes=pick(4, 4, 8, 12),
        spoke_style=pick("-", "-", "--"),
        circles=pick("", "", "mean", "zone", "mean zone", "mean band"),
        dark=dark,
        bar=pick("ticked", "ticked", "plain", "corner"),
        bar_upright=pick(False, True),
    )
    return replace(
        plot,
        bar_um=20 * plot.um_per_mm,
        ticks=plot.spokes == 4 and pick(False, True),
        box=not plot.rings and plot.bar != "corner",
        circle_inks=pick((plot.ink,) * 3, (plot.ink, "#3050f0", "#e020e0"), ("#2a6aa0", "#808080", "#2a6aa0")),
        deviations=pick("", "hatched", "filled") if "mean" in plot.circles else "",
        pointer="zone" in plot.circles and pick(False, True),
    )


def picture_of(kind: str, seed: int, plot: Plot) -> Image.Image:
    png = render_plots([plot], (110, 150, 200)[seed % 3] + 50 * (kind in ("page", "photographed")), page=kind == "page")
    return photograph_screen(png, seed) if kind == "photographed" else Image.open(io.BytesIO(png)).convert("RGB")
