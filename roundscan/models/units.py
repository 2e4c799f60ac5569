"""Factors between units."""

MM_PER_INCH = 25.4


def matches_label(length: float, label: float, tolerance: float = 0.03) -> bool:
    """Whether a length is what a printed label was read as.

    The reader often takes nm for mm, and nobody mistypes a figure by a million.
    """
    return any(abs(length * slip / label - 1) <= tolerance for slip in (1, 1e6))
