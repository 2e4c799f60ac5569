"""Statistics of many curves at once, each a row of one array. One figure for each row comes back as a column."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import zip_longest

import numpy as np
from scipy import ndimage

from .arrays import Indices, Mask, Reals
from .numeric import SIGMAS_PER_MEDIAN_DEVIATION, wrapped


def batches(lengths: Sequence[int], most_values: int, kinds: Sequence[Hashable] = ()) -> Iterator[list[int]]:
    """The indices of curves that have one length, as many at a time as have no more than `most_values` in all.

    Where each curve has one of the `kinds`, those in a batch share that too.
    """
    groups = defaultdict(list)
    for index, length_and_kind in enumerate(zip_longest(lengths, kinds)):
        groups[length_and_kind].append(index)
    for (length, _), alike in groups.items():
        size = max(most_values // length, 1)
        yield from (alike[first : first + size] for first in range(0, len(alike), size))


def quantiles(values: Reals, chosen: Mask, fraction: float) -> Reals:
    """Of the chosen values in each row, as `numpy.quantile` gives it; 0 where none is chosen."""
    ranked = np.sort(np.where(chosen, values, np.inf), 1)
    counts = chosen.sum(1)
    ranked[counts == 0, 0] = 0
    places = fraction * np.maximum(counts - 1, 0)
    rows = np.arange(len(ranked))
    below, above = ranked[rows, places.astype(int)], ranked[rows, np.ceil(places).astype(int)]
    return np.asarray(below + (places % 1).astype(ranked.dtype) * (above - below))[:, None]


def medians(values: Reals, chosen: Mask) -> Reals:
    return quantiles(values, chosen, 0.5)


def medians_of_all(values: Reals) -> Reals:
    """As `numpy.median` along each row, which takes several times as long."""
    ranked, count = np.sort(values, 1), values.shape[1]
    return np.asarray((ranked[:, (count - 1) // 2, None] + ranked[:, count // 2, None]) / 2)


def means_along_last(values: Reals) -> Reals:
    """As `numpy.mean`, and several times as quick where the last axis is short."""
    return np.asarray(np.einsum("...i->...", values) / values.shape[-1])


def robust_sigmas(residuals: Reals, chosen: Mask) -> Reals:
    """The standard deviation that the median absolute residual implies."""
    return SIGMAS_PER_MEDIAN_DEVIATION * medians(np.abs(residuals), chosen)


def running_medians(curves: Reals, window: int) -> Reals:
    """Along closed curves, over an odd number of samples."""
    pad, count = window // 2, curves.shape[1]
    padded = wrapped(curves, pad, 1)
    # SciPy's quick method is for one dimension alone.
    return np.asarray(ndimage.median_filter(padded.ravel(), window).reshape(padded.shape)[:, pad : pad + count])


def index_of_highest(scores: Reals, axis: int) -> Indices:
    """As `argmax`, for scores of 0 or more, and several times as quick along a short axis that is not the last.

    The bits of such numbers are ordered as the numbers are. So the last few can carry the index through a plain `max`.
    """
    count = scores.shape[axis]
    last_bits = 2 ** count.bit_length() - 1
    indices = np.arange(count, dtype=np.int32).reshape(count, *[1] * (scores.ndim - 1 - axis))
    tagged = scores.astype(np.float32, copy=False).view(np.int32) | last_bits
    tagged -= indices
    return np.asarray(last_bits - (tagged.max(axis) & last_bits))
