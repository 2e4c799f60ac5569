"""Uncertainty budgets."""

import math
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Literal

from ..base import Frozen
from ..options.groups import Temperatures
from ..options.values import Micrometres, Number, expansion_per_k

Distribution = Literal["normal", "uniform", "triangular", "arcsine", "rayleigh"]
Origin = Literal["given", "measured", "assumed", "left out"]
# Limit over standard deviation. Normal and Rayleigh limits hold 95 %; a Rayleigh term counts by its RMS.
DIVISORS = {"normal": 2, "uniform": 3**0.5, "triangular": 6**0.5, "arcsine": 2**0.5, "rayleigh": 1.7308}
COVERAGE_FACTOR = 2
ASSUMED_TEMPERATURE_ERROR_K = 0.5
"""The assumed error limit of a thermometer."""
EXPANSION_ERROR = 0.1
"""The fraction by which a table's coefficient of expansion may be off."""
NEGLIGIBLE_TERM_RATIO = 0.1
"""A fraction of the largest term. A smaller term adds under half a per cent to the total."""


class ErrorSource(Frozen):
    """One source of error. It has no limit when it is left out."""

    name: str
    limit_um: Micrometres | None
    distribution: Distribution = "normal"
    coefficient: Number = 1.0
    origin: Origin = "given"

    @property
    def effect_um(self) -> float:
        """Return the limit multiplied by the sensitivity coefficient."""
        return abs((self.limit_um or 0) * self.coefficient)

    @property
    def expanded_um(self) -> float:
        """Return the 95 % half-width that this source would give alone."""
        return COVERAGE_FACTOR * self.effect_um / DIVISORS[self.distribution]


class Term(ErrorSource):
    # Terms are never typed in, and a picture of particles has a hundred thousand, so units are not parsed.
    limit_um: float | None
    coefficient: float = 1.0
    contribution_um: float | None
    """The 95 % half-width that this term would give alone."""
    share: float | None
    """The term's fraction of the total variance."""
    negligible: bool


class Budget(Frozen):
    """An uncertainty budget: its terms and their totals."""

    terms: tuple[Term, ...]
    root_sum_square_um: float
    worst_case_um: float
    dominant: str | None

    @property
    def uncertainty_um(self) -> float:
        """Return the 95 % half-width. It is capped at the worst case, since a bounded term cannot exceed its bound."""
        return min(self.root_sum_square_um, self.worst_case_um)


def source(name: str, limit_um: float, origin: Origin, distribution: Distribution = "normal") -> ErrorSource:
    """Make a source of error from a limit in µm."""
    return ErrorSource(name=name, limit_um=abs(float(limit_um)), origin=origin, distribution=distribution)


@lru_cache  # each of thousands of particles has the same few
def stated(name: str, given: float | None, assumed: float, um_per_unit: float = 1.0) -> ErrorSource:
    """Make a uniform source from a given error limit, or from the assumed limit if none was given."""
    if given is None:
        return source(name, assumed * um_per_unit, "assumed", "uniform")
    return source(name, given * um_per_unit, "given", "uniform")


@cache
def left_out(name: str) -> ErrorSource:
    """Make a source that the budget lists but does not quantify."""
    return ErrorSource(name=name, limit_um=None, origin="left out")


def combine(sources: Iterable[ErrorSource]) -> Budget:
    """Combine independent sources into a budget, by root sum of squares and by worst case."""
    sources = list(sources)
    alone_um = [each.expanded_um for each in sources]
    total, most_um = math.hypot(*alone_um), max(alone_um, default=0)
    dominant = sources[alone_um.index(most_um)] if total else None

    def term(each: ErrorSource, own_um: float) -> Term:
        if each.limit_um is None:
            return _term_left_out(each)
        share = (own_um / total) ** 2 if total else None
        return Term(
            **vars(each), contribution_um=own_um, share=share, negligible=own_um < NEGLIGIBLE_TERM_RATIO * most_um
        )

    terms = tuple(map(term, sources, alone_um))
    worst_case = sum(each.effect_um for each in sources)
    return Budget(terms=terms, root_sum_square_um=total, worst_case_um=worst_case, dominant=dominant and dominant.name)


def with_exported(sources: list[ErrorSource], exported_um: float) -> Budget:
    """Combine the sources, and add what they lack of the uncertainty that the points were exported with."""
    budget = combine(sources)
    if budget.uncertainty_um >= exported_um:
        return budget
    lacking_um = max(
        math.sqrt(max(exported_um**2 - budget.root_sum_square_um**2, 0)), exported_um - budget.worst_case_um
    )
    return combine([*sources, source("exported profile", lacking_um, "given")])


@lru_cache  # as `stated`
def _term_left_out(unknown: ErrorSource) -> Term:
    return Term(**vars(unknown), contribution_um=None, share=None, negligible=False)


def difference_uncertainty_um(one: Budget, other: Budget) -> float:
    """Return the 95 % half-width of the difference of two similar sizes, which share every source but the image."""
    first, second = ({term.name: term.contribution_um or 0.0 for term in each.terms} for each in (one, other))
    own_um = first.pop("image", 0.0), second.pop("image", 0.0)
    return math.hypot(*own_um, *(first.get(name, 0.0) - second.get(name, 0.0) for name in first | second))


def thermal_strain(temperatures: Temperatures) -> float:
    """Return the fraction by which a reading exceeds the size at 20 °C."""
    return sum(alpha * (celsius - 20) for alpha, celsius in _bodies(temperatures))


def temperature_source(length_mm: float, temperatures: Temperatures) -> ErrorSource:
    """Return the error left after temperature correction, from the thermometers and the expansion coefficients."""
    if temperatures.part_temperature_c is None and temperatures.gauge_temperature_c is None:
        return left_out("temperature")
    given = temperatures.temperature_error_c
    error_k = ASSUMED_TEMPERATURE_ERROR_K if given is None else given
    strains = [
        alpha * math.hypot(error_k, EXPANSION_ERROR * (celsius - 20)) for alpha, celsius in _bodies(temperatures)
    ]
    strain = math.hypot(*strains)
    return source("temperature", 1000 * length_mm * strain, "assumed" if given is None else "given", "uniform")


def _bodies(temperatures: Temperatures) -> list[tuple[float, float]]:
    part, gauge = temperatures.part_temperature_c, temperatures.gauge_temperature_c
    return [
        (expansion_per_k(temperatures.part_material), 20 if part is None else part),
        (-expansion_per_k(temperatures.gauge_material), 20 if gauge is None else gauge),
    ]
