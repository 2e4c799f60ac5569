"""Draws a section's true form, its harmonics, and the size distribution of many parts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import maximum_filter1d, median_filter

from ...models.records.glance import unit_for
from ...models.records.results import SectionResult
from ...models.records.sizes import SizeDistribution
from ..wording import distribution_text, form_text
from .colours import BRIDGED, CIRCLE_COLOURS, INK
from .section_lines import section_lines

SPECTRUM_RANGE = 1000
"""The greatest amplitude over the least that is drawn. Below that lies only the noise of the picture."""
PEAK_NEIGHBOURS = 15
PEAK_OVER_NEIGHBOURS = 5
"""A harmonic is named if it is this many times the median of its neighbours, which noise hardly ever is."""
MAX_NAMED_PEAKS = 5


def draw_section(axes: Axes, result: SectionResult, title: str = "True section, deviations magnified") -> None:
    """Draw the section with its deviations magnified on a unit circle, like a chart without eccentricity."""
    lines = section_lines(result)
    if "mcc" in result.centre_mm:
        colour, outline = "#f7f7f4" if result.boundary == "bore" else "#e8edf3", lines.form[~np.isnan(lines.form)]
        # Not `fill`, which walks the points one by one to find limits that are set below anyway.
        axes.add_artist(Polygon(np.column_stack([outline.real, outline.imag]), color=colour, lw=0))
    for name, label, circle in lines.circles:
        style = "--" if name == "lsc" else "-"
        axes.plot(circle.real, circle.imag, style, color=CIRCLE_COLOURS[name], lw=0.9, label=label)
    axes.plot(lines.form.real, lines.form.imag, color=INK, lw=1.3)
    axes.plot(lines.bridged.real, lines.bridged.imag, color=BRIDGED, lw=2)
    axes.plot(lines.bar.real, lines.bar.imag, color=INK, lw=1.5, marker="|")
    axes.text(0, -0.27, lines.bar_label, ha="center", va="top")
    axes.plot(0, 0, "+", color=INK)
    for words, place in lines.angles:
        axes.text(place.real, place.imag, words, ha="center", va="center", color="#6b7686", fontsize=8)
    reach = lines.reach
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
