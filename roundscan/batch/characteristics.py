"""A result as the few named figures that statistics are kept of, with or without limits."""

from typing import NamedTuple

from ..models.conformity.verdict import UNIT_SIGNS, Check, Verdict
from ..models.records.results import Dimension, Finding, Group, SectionResult, ThreadResult

THREAD_KEYS = ("pitch_mm", "pitch_diameter_mm", "virtual_pitch_diameter_mm", "major_diameter_mm", "minor_diameter_mm")


class Characteristic(NamedTuple):
    name: str
    unit: str
    value: float | None
    uncertainty: float | None = None
    lower: float | None = None
    upper: float | None = None
    verdict: Verdict | None = None
    nominal: float | None = None
    rule: str | None = None

    @property
    def has_limits(self) -> bool:
        return self.lower is not None or self.upper is not None


def characteristics_of(result: Finding, *, with_unknown: bool = False) -> list[Characteristic]:
    """A check takes the place of the bare figure of its name. `with_unknown` keeps those that have no value."""
    if isinstance(result, Dimension):
        value, uncertainty, unit = result.figure
        figures = [Characteristic(result.name, unit, value, uncertainty)]
    elif isinstance(result, Group):
        figures = []
    else:
        figures = _section(result) if isinstance(result, SectionResult) else _thread(result)
    figures += [
        Characteristic(each.name, UNIT_SIGNS[each.unit], each.value, each.uncertainty) for each in result.relations
    ]
    by_name = {each.name: each for each in figures if each.value is not None}
    by_name |= {each.quantity: of_check(each) for each in result.checks if with_unknown or each.value is not None}
    return list(by_name.values())


def of_check(check: Check) -> Characteristic:
    figures = check.value, check.uncertainty, check.lower, check.upper, check.verdict, check.nominal, check.rule
    return Characteristic(check.quantity, UNIT_SIGNS[check.unit], *figures)


def _section(result: SectionResult) -> list[Characteristic]:
    def figure(name: str, unit: str, key: str, circle: str) -> Characteristic:
        value, error = (getattr(getattr(each, key, None), circle, None) for each in (result, result.uncertainty))
        return Characteristic(name, unit, value, error)

    return [
        figure("adjacent diameter", "mm", "diameter_mm", result.adjacent),
        figure("mean diameter", "mm", "diameter_mm", "lsc"),
        figure("roundness", "µm", "roundness_um", "mzc"),
    ]


def _thread(result: ThreadResult) -> list[Characteristic]:
    units = dict.fromkeys(THREAD_KEYS, "mm") | {"thread_angle_deg": "°"}
    figures: list[Characteristic] = [
        Characteristic(
            key.rpartition("_")[0].replace("_", " "), unit, getattr(result, key), getattr(result.uncertainty, key)
        )
        for key, unit in units.items()
    ]
    if result.normal_to:
        figures.append(Characteristic("taper", "mm/mm", result.taper, result.uncertainty.taper))
    return figures
