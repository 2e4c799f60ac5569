"""A section with its deviations magnified on a unit circle, like a chart without eccentricity."""

import math
from typing import NamedTuple

import numpy as np

from ...models.arrays import Points
from ...models.numeric import within_any
from ...models.records.glance import unit_for
from ...models.records.results import SectionResult

FORM_WIDTH = 0.3
"""The roundness is drawn this wide, in radii."""
BAR_STEPS = (1, 2, 5, 10)


class SectionLines(NamedTuple):
    """The lines and the words of the figure. A line breaks at each NaN."""

    form: Points
    bridged: Points
    circles: list[tuple[str, str, Points]]
    """Each reference circle's key, its label and its line."""
    bar: Points
    bar_label: str
    angles: list[tuple[str, complex]]
    reach: float
    """The radius that holds all of it."""


def section_lines(result: SectionResult, most_points: int | None = None) -> SectionLines:
    """Lay out a section that has a roundness."""
    angle_deg, deviation_um = np.array(result.profile.angle_deg), np.array(result.profile.deviation_um)
    direction, turn = np.exp(1j * np.radians(angle_deg)), np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    range_um = max(float(np.ptp(deviation_um)), 1e-6)
    decade = 10 ** math.floor(math.log10(range_um / 4))
    step_um = next(each * decade for each in BAR_STEPS if each * decade >= range_um / 4)
    per_um = FORM_WIDTH / range_um
    unit, per_mm = unit_for(result.diameter_mm.lsc if result.diameter_mm else 1)
    circles = []
    for name, pick in (("mcc", np.max), ("lsc", np.mean), ("mic", np.min)):
        if name in result.centre_mm:
            shift_um = 1000 * (complex(*result.centre_mm[name]) - complex(*result.centre_mm["lsc"]))
            radius_um = pick(deviation_um - (shift_um / direction).real)
            size = f" ⌀ {getattr(result.diameter_mm, name) * per_mm:.4f} {unit}" if result.diameter_mm else ""
            circles.append((name, name.upper() + size, (1 + per_um * (radius_um + (shift_um / turn).real)) * turn))
    if most_points and len(angle_deg) > most_points:
        blocks = np.array_split(np.arange(len(angle_deg)), most_points)
        kept = [block[np.abs(deviation_um[block]).argmax()] for block in blocks]
        angle_deg, deviation_um, direction = angle_deg[kept], deviation_um[kept], direction[kept]
    line = (1 + per_um * deviation_um) * direction
    form = np.r_[line, line[: int("mcc" in result.centre_mm)]]
    for first, _ in result.profile.excluded_deg:
        form[1 + np.argmin((first - angle_deg) % 360) :][:1] = np.nan
    outermost = float(np.abs(line).max())
    return SectionLines(
        form=form,
        bridged=np.where(within_any(angle_deg, result.profile.bridged_deg), line, np.nan),
        circles=circles,
        bar=np.array([-0.5, 0.5]) * per_um * step_um - 0.2j,
        bar_label=f"{step_um:g} µm" if step_um >= 0.1 else f"{1000 * step_um:g} nm",
        angles=[(f"{90 * quarter}°", (outermost + 0.17) * 1j**quarter) for quarter in range(4)],
        reach=outermost + 0.27,
    )
