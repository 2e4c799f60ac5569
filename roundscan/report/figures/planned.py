"""Draws a part under its plan, as a projector's overlay chart would show it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ...files.scan import Scan
from ...models.arrays import Points, Reals
from ...models.plans.outline import pairs_of
from ...models.records.checks import UNIT_SIGNS, Characteristic, Part
from ...models.records.glance import decimals_for
from ...models.records.results import PlannedPart
from .colours import DOUBT, GUIDE, INK, QUIET, VERDICT_COLOURS
from .drawing import show_picture
from .overlay import overlay_of

BAND_WIDTH = 0.045
"""Of the part's size. Deviations are magnified so that half the tolerance band is at most this wide."""
MAX_WHISKER = 3
"""In those widths. A longer deviation is drawn no longer."""
MAGNIFICATIONS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
NEAR_LIMIT = 0.75
"""A deviation that takes more than this of its tolerance is coloured as near the limit."""
MARGIN = 0.12
"""Of the part's size, between it and its labels."""
LABEL_ROOM = 0.42
MAX_LABELS = 32
"""Of more characteristics, those that do not conform are labelled first."""
VEIL = 0.55
"""The picture is lightened by this, so that lines show on the part as well as beside it."""


def draw_planned_part(axes: Axes, result: PlannedPart, part: Part, scan: Scan | None) -> None:
    """Draw the drawing over the picture, the outer edge's deviations magnified, and each value beside its feature."""
    overlay = overlay_of(result)
    outer = overlay.guides[0]
    low, high = complex(outer.real.min(), outer.imag.min()), complex(outer.real.max(), outer.imag.max())
    size_px = max((high - low).real, (high - low).imag)
    low, high = low - MARGIN * size_px * (1 + 1j), high + MARGIN * size_px * (1 + 1j)
    if scan:
        show_picture(axes, scan.cropped((low.real, low.imag, high.real, high.imag)))
        axes.images[-1].set_alpha(1 - VEIL)
    for lines, colour, width in (
        (overlay.doubtful, DOUBT, 5),
        (overlay.guides, GUIDE, 1),
        ([] if scan else overlay.found, INK, 0.5),
    ):
        axes.add_collection(
            LineCollection(
                [pairs_of(each) for each in lines], colors=colour, linewidths=width, alpha=0.5 if width > 1 else 1
            )
        )
    legend = _draw_deviations(axes, result, size_px)
    _draw_labels(axes, result, part, low, high)
    room = LABEL_ROOM * size_px
    axes.set(xlim=(low.real - room, high.real + room), ylim=(high.imag, low.imag), aspect="equal")
    axes.set_axis_off()
    axes.legend(
        handles=[Line2D([], [], color=GUIDE, label="drawing"), *legend],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=5,
    )


def _draw_deviations(axes: Axes, result: PlannedPart, size_px: float) -> list[Line2D]:
    """Draw the outer edge's deviations as whiskers, and the tolerance band. Return their entries for the legend."""
    camera, shown, tolerance_um = result.observed.camera, result.deviations, result.profile_tolerance_um
    deviations_um, feet = np.array(shown.deviation_um), shown.nominal.points
    half_um = (
        tolerance_um / 2 if tolerance_um else max(float(np.percentile(np.abs(deviations_um), 95)), camera.pixel_size_um)
    )
    width_um = BAND_WIDTH * size_px * camera.pixel_size_um
    factor = max((each for each in MAGNIFICATIONS if each * half_um <= width_um), default=1)

    def tips(lengths_um: Reals | float) -> Points:
        magnified_um = np.clip(factor * lengths_um, -MAX_WHISKER * width_um, MAX_WHISKER * width_um)
        return camera.to_pixels(feet + magnified_um / 1000 * np.exp(1j * np.radians(shown.outward_deg)))

    whiskers = np.stack([pairs_of(tips(0)), pairs_of(tips(deviations_um))], 1)
    if not tolerance_um:
        axes.add_collection(LineCollection(list(whiskers), colors=INK, linewidths=1))
        return [Line2D([], [], color=INK, label=f"deviation ×{factor}")]
    grades = {"conforming": f"deviation ×{factor}", "undecided": "near the limit", "nonconforming": "outside the band"}
    colours = np.array([VERDICT_COLOURS[each] for each in grades])[
        np.digitize(np.abs(deviations_um) / half_um, [NEAR_LIMIT, 1])
    ]
    axes.add_collection(LineCollection(list(whiskers), colors=colours, linewidths=1.4))
    for side in (tips(half_um), tips(-half_um)):
        axes.plot(side.real, side.imag, ".", color=QUIET, markersize=0.8)
    legend = [Line2D([], [], color=VERDICT_COLOURS[verdict], label=label) for verdict, label in grades.items()]
    return [*legend, Line2D([], [], color=QUIET, linestyle=":", label=f"band of {tolerance_um:g} µm")]


def _draw_labels(axes: Axes, result: PlannedPart, part: Part, low: complex, high: complex) -> None:
    """Put the labels in a column on each side, in the order of their heights, where they cover nothing."""
    rows = sorted(part.characteristics, key=lambda each: each.verdict == "conforming")[:MAX_LABELS]
    places = result.observed.camera.to_pixels(np.array([complex(*result.places_mm[each.id]) for each in rows]))
    for side, x, alignment in zip(
        np.array_split(np.argsort(places.real), 2), (low.real, high.real), ("right", "left"), strict=True
    ):
        for rank, index in enumerate(side[np.argsort(places.imag[side])]):
            colour, y = (
                VERDICT_COLOURS.get(rows[index].verdict, INK),
                low.imag + (high - low).imag * (rank + 0.5) / len(side),
            )
            axes.plot(
                [x, places[index].real],
                [y, places[index].imag],
                color=colour,
                lw=0.5,
                marker="o",
                markersize=2.5,
                markevery=[1],
            )
            box = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": colour, "lw": 0.8}
            axes.text(x, y, _label(rows[index]), ha=alignment, va="center", fontsize=8.5, color=colour, bbox=box)


def _label(row: Characteristic) -> str:
    sign = {"conforming": "✓", "undecided": "?", "nonconforming": "✗"}.get(row.verdict, "")
    value = (
        "no value" if row.value is None else f"{row.value:.{decimals_for(row.uncertainty, 3)}f} {UNIT_SIGNS[row.unit]}"
    )
    return f"{row.id}:  {value} {sign}"
