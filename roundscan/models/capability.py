"""Process performance, Pp and Ppk of ISO 22514-2, with their 95 % confidence intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MIN_PARTS = 5
ADVISED_PARTS = 30
"""With fewer, an index is known to no better than a quarter."""
NORMAL_ENOUGH = 0.01
"""The level of the Shapiro–Wilk test."""
MAX_TESTED = 5000
Z_95 = 1.959964


class Index(NamedTuple):
    value: float
    low: float
    high: float


class Performance(NamedTuple):
    pp: Index | None
    """Only with two limits."""
    ppk: Index | None
    remarks: list[str]


def performance_of(values: Sequence[float], lower: float | None, upper: float | None) -> Performance:
    count = len(values)
    if count < MIN_PARTS:
        return Performance(None, None, [f"There are too few parts for Pp and Ppk, which need {MIN_PARTS}."])
    mean, deviation = float(np.mean(values)), float(np.std(values, ddof=1))
    if deviation <= 1e-12 * abs(mean):
        return Performance(None, None, ["The values do not vary, so there is no Pp or Ppk."])
    from scipy import stats

    pp = None
    if lower is not None and upper is not None:
        index = (upper - lower) / (6 * deviation)
        low, high = np.sqrt(stats.chi2.ppf([0.025, 0.975], count - 1) / (count - 1)).tolist()
        pp = Index(index, index * low, index * high)
    margins = [*([] if lower is None else [mean - lower]), *([] if upper is None else [upper - mean])]
    index = min(margins) / (3 * deviation)
    variance = 1 / (9 * count) + index**2 / (2 * (count - 1))  # Bissell's approximation.
    half_width = Z_95 * float(np.sqrt(variance))
    remarks = []
    if count < ADVISED_PARTS:
        remarks.append(f"{count} parts are too few to rely on; take {ADVISED_PARTS} or more.")
    if stats.shapiro(values[:MAX_TESTED]).pvalue < NORMAL_ENOUGH:
        remarks.append("The values are far from normal, so the indices do not tell the share of bad parts.")
    return Performance(pp, Index(index, index - half_width, index + half_width), remarks)
