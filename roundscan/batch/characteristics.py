"""A result as the few named figures that statistics are kept of, with or without limits."""

from typing import NamedTuple

from ..models.conformity.verdict import UNIT_SIGNS
from ..models.records.results import Dimension, Finding, SectionResult, ThreadResult

THREAD_KEYS = ("pitch_mm", "pitch_diameter_mm", "virtual_pitch_diameter_mm", "major_diameter_mm", "minor_diameter_mm")


class Characteristic(NamedTuple):
    name: str
    unit: str
    value: float
    uncertainty: float | None = None
    lower: float | None = None
    upper: float | None = None


def characteristics_of(result: Finding) -> list[Characteristic]:
    """A check takes the place of the bare figure of its name."""
    figures: list[_Figure]
    if isinstance(result, Dimension):
        value, uncertainty, unit = result.figure
        figures = [(result.name, unit, value, uncertainty)]
    else:
        figures = _section(result) if isinstance(result, SectionResult) else _thread(result)
    figures += [(c.quantity, UNIT_SIGNS[c.unit], c.value, c.uncertainty, c.lower, c.upper) for c in result.checks]
    return list({each[0]: Characteristic(*each) for each in figures if each[2] is not None}.values())  # type: ignore[arg-type]


_Figure = tuple[str | float | None, ...]


def _section(result: SectionResult) -> list[_Figure]:
    def figure(name: str, unit: str, key: str, circle: str) -> _Figure:
        return name, unit, *(getattr(getattr(each, key, None), circle, None) for each in (result, result.uncertainty))

    return [
        figure("adjacent diameter", "mm", "diameter_mm", result.adjacent),
        figure("mean diameter", "mm", "diameter_mm", "lsc"),
        figure("roundness", "µm", "roundness_um", "mzc"),
        ("concentricity", "µm", result.concentricity_um),
    ]


def _thread(result: ThreadResult) -> list[_Figure]:
    units = dict.fromkeys(THREAD_KEYS, "mm") | {"thread_angle_deg": "°"}
    figures: list[_Figure] = [
        (key.rpartition("_")[0].replace("_", " "), unit, getattr(result, key), getattr(result.uncertainty, key))
        for key, unit in units.items()
    ]
    return figures + [("taper", "mm/mm", result.taper, result.uncertainty.taper)] * bool(result.normal_to)
