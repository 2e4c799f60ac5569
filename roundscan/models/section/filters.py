"""The transmission of the filters for roundness."""

from typing import NamedTuple

import numpy as np

from ..arrays import Reals
from ..options.values import FilterKind


class Filter(NamedTuple):
    """A phase-correct filter, with its cut-offs in undulations per revolution."""

    upper: float
    lower: float | None = None
    kind: FilterKind = "gaussian"

    def low_pass(self, count: int) -> Reals:
        """Return what the upper cut-off passes of harmonics 0 to `count` − 1.

        The Gaussian filter of ISO 16610-21 passes 2^−(n/cut-off)², and the 2CR filter 1/(1 + (n/cut-off)²/3).
        """
        squares = np.square(np.arange(count) / self.upper)
        return np.asarray(0.5**squares if self.kind == "gaussian" else 1 / (1 + squares / 3))

    def long_waves(self, count: int) -> Reals:
        """Return what the lower cut-off removes: at the cut-off, half for Gaussian and a quarter for 2CR."""
        if not self.lower:
            return np.zeros(count)
        squares = np.square(np.arange(count) / self.lower)
        return np.asarray(0.5**squares if self.kind == "gaussian" else 1 / (1 + 3 * squares))

    def transmission(self, count: int) -> Reals:
        """Return what the whole filter passes of harmonics 0 to `count` − 1."""
        return self.low_pass(count) * (1 - self.long_waves(count))
