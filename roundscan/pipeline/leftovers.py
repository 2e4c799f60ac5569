"""Stores the outlines that no result explains in the record, so that the overlay can show them."""

from collections.abc import Sequence
from typing import Literal, TypeVar

from ..files.scan import Scan
from ..models.arrays import Points
from ..models.numeric import stored
from ..models.records.observed import Leftover, ObservedSection, ObservedThread

WithEvidence = TypeVar("WithEvidence", ObservedSection, ObservedThread)
MAX_STORED_LEFTOVERS = 1000
"""The longest are kept. More would only swell the record."""


def leftover_of(kind: Literal["ink", "like-a-part", "not-round", "cut"], line: Points, scan: Scan) -> Leftover:
    """Convert an unexplained outline from the scan's pixels to the stored form, in the page's pixels."""
    on_page = scan.to_page(line)
    return Leftover(kind=kind, x_px=stored(on_page.real, 1), y_px=stored(on_page.imag, 1))


def with_remainder(observed: WithEvidence, leftovers: Sequence[Leftover]) -> WithEvidence:
    """Return a copy of an observation whose evidence lists the longest unexplained outlines."""
    longest = sorted(leftovers, key=lambda each: -len(each.x_px))[:MAX_STORED_LEFTOVERS]
    evidence = observed.evidence and observed.evidence.model_copy(update={"remainder": tuple(longest)})
    return observed.model_copy(update={"evidence": evidence})
