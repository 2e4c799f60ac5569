"""Formats counts and lists for messages."""

import re
from collections.abc import Sequence


def several(count: int, one: str, more: str) -> str:
    """Return a count with its singular or plural phrase, such as “1 speck was” or “3 specks were”."""
    return f"{count} {one if count == 1 else more}"


def listing(texts: Sequence[str], most: int) -> str:
    """Join up to `most` texts with commas, and end with an ellipsis if there are more."""
    return ", ".join(texts if len(texts) <= most else [*texts[:most], "…"])


def counted_listing(texts: Sequence[str], most: int) -> str:
    """Join up to `most` texts with commas, and say how many more there are."""
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown}, and {len(texts) - most} more"


def natural_order(name: str) -> tuple[list[str | int], str]:
    """Return the key that sorts the numbers within names as numbers, so that 2 comes before 10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", name.casefold()))], name


def xml_safe(text: str) -> str:
    """Replace the characters that XML cannot hold, and that would make a workbook or an SVG invalid."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
