"""Uncertainty budgets, for results and for any measuring chain."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

from pydantic import Field

from .base import Frozen
from .errors import UsageError
from .settings import Micrometres, Number, Settings, SmallSize, expansion_per_k

Distribution = Literal["normal", "uniform", "triangular", "arcsine", "rayleigh"]
Origin = Literal["given", "measured", "assumed", "left out"]
# Limit over standard deviation. Normal and Rayleigh limits hold 95 %; a Rayleigh term counts by its RMS.
DIVISORS = {"normal": 2, "uniform": 3**0.5, "triangular": 6**0.5, "arcsine": 2**0.5, "rayleigh": 1.7308}
COVERAGE_FACTOR = 2
FEW_TERMS = 4
ASSUMED_TEMPERATURE_ERROR_K = 0.5
EXPANSION_ERROR = 0.1


class Source(Frozen):
    """One source of error. It has no limit when it is left out."""

    name: str
    limit_um: Micrometres | None
    distribution: Distribution = "normal"
    coefficient: Number = 1.0
    origin: Origin = "given"

    @property
    def effect_um(self) -> float:
        return abs((self.limit_um or 0) * self.coefficient)

    @property
    def expanded_um(self) -> float:
        return COVERAGE_FACTOR * self.effect_um / DIVISORS[self.distribution]


class Term(Source):
    contribution_um: float | None
    """The 95 % half-width that this term would give alone."""
    share: float | None
    """Of the variance."""
    negligible: bool


class Budget(Frozen):
    terms: tuple[Term, ...]
    root_sum_square_um: float
    worst_case_um: float
    dominant: str | None

    @property
    def uncertainty_um(self) -> float:
        """The 95 % half-width. One bounded term that dominates cannot err by more than its bound."""
        return min(self.root_sum_square_um, self.worst_case_um)


def source(name: str, limit_um: float, origin: Origin, distribution: Distribution = "normal") -> Source:
    return Source.model_construct(name=name, limit_um=abs(float(limit_um)), origin=origin, distribution=distribution)


def stated(name: str, given: float | None, assumed: float, um_per_unit: float = 1.0) -> Source:
    """A maker's limit of error, or the assumption that stands in for it."""
    if given is None:
        return source(name, assumed * um_per_unit, "assumed", "uniform")
    return source(name, given * um_per_unit, "given", "uniform")


def left_out(name: str) -> Source:
    return Source(name=name, limit_um=None, origin="left out")


def combine(sources: Iterable[Source]) -> Budget:
    sources = list(sources)
    total = math.hypot(*(each.expanded_um for each in sources))
    dominant = max(sources, key=lambda each: each.expanded_um) if total else None
    terms = tuple(
        Term.model_construct(
            **dict(each),
            contribution_um=None if each.limit_um is None else each.expanded_um,
            share=(each.expanded_um / total) ** 2 if total and each.limit_um is not None else None,
            negligible=bool(dominant and each.limit_um is not None)
            and each.expanded_um < (dominant.expanded_um if dominant else 0) / 10,
        )
        for each in sources
    )
    worst_case = sum(each.effect_um for each in sources)
    return Budget(terms=terms, root_sum_square_um=total, worst_case_um=worst_case, dominant=dominant and dominant.name)


def thermal_strain(settings: Settings) -> float:
    """By what fraction a reading exceeds the size at 20 °C."""
    return sum(alpha * (celsius - 20) for alpha, celsius in _bodies(settings))


def temperature_source(length_mm: float, settings: Settings) -> Source:
    """What remains after the correction: the thermometers, and the expansion coefficients."""
    if settings.part_temperature_c is None and settings.gauge_temperature_c is None:
        return left_out("temperature")
    given = settings.temperature_error_c
    error_k = ASSUMED_TEMPERATURE_ERROR_K if given is None else given
    strain = math.hypot(*(a * math.hypot(error_k, EXPANSION_ERROR * (t - 20)) for a, t in _bodies(settings)))
    return source("temperature", 1000 * length_mm * strain, "assumed" if given is None else "given", "uniform")


def _bodies(settings: Settings) -> list[tuple[float, float]]:
    part, gauge = settings.part_temperature_c, settings.gauge_temperature_c
    return [
        (expansion_per_k(settings.part_material), 20 if part is None else part),
        (-expansion_per_k(settings.gauge_material), 20 if gauge is None else gauge),
    ]


class ChainSource(Source):
    limit_um: Micrometres
    link: str | None = None
    """The link of the chain that it belongs to; its own name if none."""


class Chain(Frozen):
    """A measuring chain, as a budget file describes it."""

    title: str = ""
    tolerance_um: SmallSize | None = None
    allowance_for: str | None = None
    term: Annotated[tuple[ChainSource, ...], Field(min_length=1)]


class ChainVerdict(Budget):
    negligible: tuple[str, ...]
    error_um: float
    """The worst-case sum for four terms or fewer, else the root sum of squares."""
    permitted_um: float | None
    fit_for_use: bool | None
    allowance_um: float | None
    link_um: float | None
    link_fits: bool | None


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def judge_chain(chain: Chain) -> ChainVerdict:
    def budget_of(terms: Sequence[ChainSource]) -> Budget:
        return combine(Source(**term.model_dump(exclude={"link"})) for term in terms)

    budget = budget_of(chain.term)
    error = budget.worst_case_um if len(chain.term) <= FEW_TERMS else budget.root_sum_square_um
    permitted = chain.tolerance_um and chain.tolerance_um / 3
    allowance = link_um = None
    if chain.allowance_for is not None:
        if permitted is None:
            raise UsageError("An allowance is a share of the tolerance; give tolerance_um too.")
        link = [term for term in chain.term if _letters(chain.allowance_for) == _letters(term.link or term.name)]
        if not link:
            raise UsageError(
                f"No term has the name or link “{chain.allowance_for}”; add one, with a limit of 0 if need be."
            )
        others = budget_of([term for term in chain.term if term not in link]).root_sum_square_um
        allowance = math.sqrt(max(permitted**2 - others**2, 0))
        link_um = budget_of(link).root_sum_square_um
    return ChainVerdict(
        **dict(budget),
        negligible=tuple(term.name for term in budget.terms if term.negligible),
        error_um=error,
        permitted_um=permitted,
        fit_for_use=None if permitted is None else error <= permitted,
        allowance_um=allowance,
        link_um=link_um,
        link_fits=None if link_um is None or allowance is None else link_um <= allowance,
    )
