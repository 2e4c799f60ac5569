"""A comparison as text."""

import numpy as np

from ..models.records.comparison import ComparedSection, Comparison
from ..models.records.glance import measured
from .wording import Block


def compared_name(section: ComparedSection) -> str:
    """Name a section by its file, and by its date if that is known."""
    return f"{section.source.name} ({section.date})" if section.date else section.source.name


def difference_text(comparison: Comparison) -> str:
    """State the range of the difference, with its uncertainty."""
    return f"{measured(comparison.difference_um, comparison.difference_uncertainty_um, 3)} µm"


def comparison_block(comparison: Comparison) -> Block:
    """Give a comparison's figures."""
    furthest = int(np.abs(comparison.difference_profile_um).argmax())
    rows = [
        [name, f"{compared_name(each)}: RONt {each.roundness_um:.3g} µm (MZC)"]
        for name, each in (("First", comparison.first), ("Second", comparison.second))
    ]
    rows += [
        ["Turn", f"{measured(comparison.turn_deg, comparison.turn_uncertainty_deg, 1)}°, counter-clockwise"],
        [
            "Difference",
            f"{difference_text(comparison)} from least to greatest, {comparison.rms_difference_um:.2g} µm RMS",
        ],
        ["Furthest", f"{comparison.difference_profile_um[furthest]:+.2f} µm at {comparison.angle_deg[furthest]:.0f}°"],
    ]
    if comparison.diameter_change_um is not None:
        rows.append(["Mean diameter", f"{comparison.diameter_change_um:+z.1f} µm"])
    return Block("", rows)
