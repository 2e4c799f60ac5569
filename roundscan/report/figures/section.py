"""Draws a section's true form, its harmonics, and the size distribution of many parts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import maximum_filter1d, median_filter

from ...models.numeric import within_span
from ...models.records.glance import unit_for
from ...models.records.results import SectionResult
from ...models.records.sizes import SizeDistribution
from ..wording import distribution_text, form_text
from .colours import BRIDGED, CIRCLE_COLOURS, INK

SPECTRUM_RANGE = 1000
"""The greatest amplitude over the least that is drawn. Below that lies only the noise of the picture."""
PEAK_NEIGHBOURS = 15
PEAK_OVER_NEIGHBOURS = 5
"""A harmonic is named if it is this many times the median of its neighbours, which noise hardly ever is."""
MAX_NAMED_PEAKS = 5


def draw_section(axes: Axes, result: SectionResult, title: str = "True section, deviations magnified") -> None:
    """Draw the section with its deviations magnified on a unit circle, like a chart without eccentricity."""
    angle_deg, deviation_um = np.array(result.profile.angle_deg), np.array(result.profile.deviation_um)
    direction, turn = np.exp(1j * np.radians(angle_deg)), np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    ticks = np.array(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, max(float(np.ptp(deviation_um)), 1e-6)))
    step_um = float(ticks[1] - ticks[0])
    per_um = 0.3 / max(float(np.ptp(deviation_um)), step_um)
    line = (1 + per_um * deviation_um) * direction
    unit, per_mm = unit_for(result.diameter_mm.lsc if result.diameter_mm else 1)
    whole = "mcc" in result.centre_mm
    if whole:
        colour = "#f7f7f4" if result.boundary == "bore" else "#e8edf3"
        # Not `fill`, which walks the points one by one to find limits that are set below anyway.
        axes.add_artist(Polygon(np.column_stack([line.real, line.imag]), color=colour, lw=0))
    for name, pick in (("mcc", np.max), ("lsc", np.mean), ("mic", np.min)):
        if name in result.centre_mm:
            shift_um = 1000 * (complex(*result.centre_mm[name]) - complex(*result.centre_mm["lsc"]))
            radius_um = pick(deviation_um - (shift_um / direction).real)
            circle = (1 + per_um * (radius_um + (shift_um / turn).real)) * turn
            size = f" ⌀ {getattr(result.diameter_mm, name) * per_mm:.4f} {unit}" if result.diameter_mm else ""
            axes.plot(
                circle.real,
                circle.imag,
                "--" if name == "lsc" else "-",
                color=CIRCLE_COLOURS[name],
                lw=0.9,
                label=name.upper() + size,
            )
    drawn = np.r_[line, line[: int(whole)]]
    for first, _ in result.profile.excluded_deg:
        drawn[1 + np.argmin((first - angle_deg) % 360) :][:1] = np.nan
    axes.plot(drawn.real, drawn.imag, color=INK, lw=1.3)
    for span in result.profile.bridged_deg:
        part = np.where(within_span(angle_deg, span), line, np.nan)
        axes.plot(part.real, part.imag, color=BRIDGED, lw=2)
    axes.plot([-per_um * step_um / 2, per_um * step_um / 2], [-0.2, -0.2], color=INK, lw=1.5, marker="|")
    axes.text(0, -0.27, f"{step_um:g} µm" if step_um >= 0.1 else f"{1000 * step_um:g} nm", ha="center", va="top")
    axes.plot(0, 0, "+", color=INK)
    for degrees in (0, 90, 180, 270):
        place = (np.abs(line).max() + 0.17) * np.exp(1j * np.radians(degrees))
        axes.text(place.real, place.imag, f"{degrees}°", ha="center", va="center", color="#6b7686", fontsize=8)
    reach = np.abs(line).max() + 0.27
    axes.set(aspect="equal", xlim=(-reach, reach + 1.25), ylim=(-reach, reach), title=f"{title}\n{form_text(result)}")
    axes.set_axis_off()
    axes.legend(loc="lower right", borderaxespad=0, handlelength=1.4)


def draw_harmonics(axes: Axes, result: SectionResult) -> None:
    """Draw the spectrum on logarithmic axes, on which both the lobes and the far smaller waviness show."""
    amplitudes = np.array(result.harmonics_um[2:])
    if not amplitudes.any():
        axes.set_axis_off()
        return
    orders, floor = np.arange(2, 2 + len(amplitudes)), amplitudes.max() / SPECTRUM_RANGE
    axes.vlines(orders, floor, np.maximum(amplitudes, floor), color=INK, lw=np.clip(30 / orders, 0.5, 4))
    is_peak = amplitudes > PEAK_OVER_NEIGHBOURS * median_filter(amplitudes, PEAK_NEIGHBOURS, mode="mirror")
    is_peak &= (amplitudes == maximum_filter1d(amplitudes, 5)) & (amplitudes > PEAK_OVER_NEIGHBOURS * floor)
    for index in sorted(np.flatnonzero(is_peak), key=lambda index: -amplitudes[index])[:MAX_NAMED_PEAKS]:
        axes.text(orders[index], 1.15 * amplitudes[index], str(orders[index]), ha="center", fontsize=7.5)
    limit = f"; resolved up to {result.resolved_upr}" if result.resolved_upr else ""
    axes.set(xscale="log", yscale="log", xlim=(1.8, 1.05 * orders[-1]), ylim=(floor, 3 * amplitudes.max()))
    axes.set(xlabel=f"Undulations per revolution{limit}", ylabel="Amplitude, µm")
    axes.set_xticks([each for each in (2, 3, 5, 10, 20, 50, 100, 200, 500) if each <= orders[-1]])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.minorticks_off()


def draw_distribution(axes: Axes, sizes: SizeDistribution) -> None:
    """Draw a histogram of diameters, with their mean."""
    unit, per_mm = unit_for(sizes.mean_mm)
    axes.stairs(sizes.bin_counts, np.multiply(sizes.bin_edges_mm, per_mm), fill=True, color="#b9c4d2")
    axes.axvline(sizes.mean_mm * per_mm, color=INK, lw=1)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set(
        title=distribution_text(sizes).replace(", standard", ",\nstandard"),
        xlabel=f"Diameter (LSC), {unit}",
        ylabel="Count",
    )
