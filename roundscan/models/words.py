"""Counts and lists, as messages word them."""

from collections.abc import Sequence


def several(count: int, one: str, more: str) -> str:
    """Such as “1 speck was” and “3 specks were”."""
    return f"{count} {one if count == 1 else more}"


def listing(texts: Sequence[str], most: int) -> str:
    """With commas, and cut short after so many."""
    return ", ".join(texts if len(texts) <= most else [*texts[:most], "…"])


def counted_listing(texts: Sequence[str], most: int) -> str:
    """The same, and it says how many were left off."""
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown}, and {len(texts) - most} more"
