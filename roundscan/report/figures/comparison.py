"""Draws two sections on each other, beside their difference."""

import numpy as np
from matplotlib.figure import Figure

from ...models.records.comparison import Comparison
from ..comparison import compared_name, difference_text
from .colours import FOUND, GUIDE, INK, QUIET
from .drawing import styled
from .record import ROW_INCHES

MAX_STEP_DEG = 1
"""A longer step between points is a gap, at which the lines break."""


def comparison_figure(comparison: Comparison) -> Figure:
    """Draw both forms round one circle, and their difference along the turn."""
    gaps = 1 + np.flatnonzero(np.diff(comparison.angle_deg) > MAX_STEP_DEG)
    angle_deg, before_um, after_um, difference_um = (
        np.insert(each, gaps, np.nan)
        for each in (
            comparison.angle_deg,
            comparison.first.deviation_um,
            comparison.second.deviation_um,
            comparison.difference_profile_um,
        )
    )
    with styled():
        figure = Figure(figsize=ROW_INCHES, layout="constrained")
        figure.suptitle(f"Difference {difference_text(comparison)}", fontweight="bold")
        polar, flat = figure.add_subplot(1, 2, 1, projection="polar"), figure.add_subplot(1, 2, 2)
        turned = f"{compared_name(comparison.first)}, turned by {comparison.turn_deg:.1f}°"
        polar.plot(np.radians(angle_deg), before_um, color=GUIDE, lw=1.1, label=turned)
        polar.plot(np.radians(angle_deg), after_um, color=FOUND, lw=1.1, label=compared_name(comparison.second))
        reach_um = max(float(np.nanmax(np.abs([before_um, after_um]))), 1e-6)
        polar.set_ylim(-3.5 * reach_um, 1.2 * reach_um)
        polar.set_yticks([each for each in polar.get_yticks() if abs(each) <= 1.2 * reach_um])
        polar.yaxis.set_major_formatter("{x:g} µm")
        polar.grid(lw=0.4)
        polar.set_rlabel_position(100)  # type: ignore[attr-defined]
        polar.tick_params(labelsize=8, labelcolor=QUIET)
        polar.legend(loc="upper center", bbox_to_anchor=(0.5, -0.06))
        if error_um := comparison.difference_uncertainty_um:
            flat.axhspan(-error_um / 2, error_um / 2, color="#e8edf3", label="as wide as the uncertainty")
            flat.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1))
        flat.axhline(0, color=QUIET, lw=0.5)
        flat.plot(angle_deg, difference_um, color=INK, lw=1)
        flat.set(xlim=(0, 360), xticks=range(0, 361, 45), xlabel="Angle on the second, °")
        flat.set_ylabel("Second less first, µm, positive outward")
    return figure
