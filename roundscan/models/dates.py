"""Reads dates as people write them. A text that could mean two days gives both."""

import re
import unicodedata
from contextlib import suppress
from datetime import date

MONTH_NAMES = (
    "jan|ene|gen|янв", "feb|fev|фев", "mar|mrz|мар", "apr|avr|abr|апр", "may|mai|mag|ма[ия]", "jun|juin|giu|июн",
    "jul|juil|lug|июл", "aug|aou|ago|авг", "sep|set|сен", "oct|okt|ott|окт", "nov|ноя", "dec|dez|dic|дек",
)  # fmt: skip
"""The beginnings of each month's name in English, German, French, Spanish, Italian and Russian."""
ROMAN_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
FIRST_YEAR = 1945
"""No roundness instrument is older. A year of two digits lies in the century that begins here."""

_DAY, _YEAR, _FULL_YEAR = r"(?P<day>[0-3]?\d)", r"(?P<year>(?:19|20)?\d\d)", r"(?P<year>(?:19|20)\d\d)"
_MONTH, _GAP = r"(?P<month>[01]?\d)", r"[ .,/'-]{0,2}"
_NAME = rf"(?P<month>(?:{'|'.join(MONTH_NAMES)})[^\W\d]*)"
_FORMS = tuple(
    re.compile(rf"(?<![\d/-])(?<!\d[.,]){form}(?![.,/-]?\d)")
    for form in (
        rf"{_FULL_YEAR} ?[-./年] ?{_MONTH} ?[-./月] ?{_DAY}",
        rf"{_DAY} ?[.,] ?{_MONTH} ?[.,] ?{_YEAR}",
        rf"{_DAY}[.,](?P<month>[01]\d){_FULL_YEAR}",  # A pen's dot is easily lost.
        rf"(?P<day>[0-3]\d)(?P<month>[01]\d)[.,]{_FULL_YEAR}",
        # The day comes first in Britain, and the month in America.
        rf"{_DAY} ?[/-] ?{_MONTH} ?[/-] ?{_YEAR}",
        rf"{_MONTH} ?[/-] ?{_DAY} ?[/-] ?{_YEAR}",
        rf"{_DAY}(?:st|nd|rd|th)?{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}(?:st|nd|rd|th)?[ .,/'-]{{1,2}}{_YEAR}",
        rf"{_DAY}[ ./-]{{1,2}}(?P<month>[ivx]{{1,4}})[ ./-]{{1,2}}{_YEAR}",
    )
)


def dates_in(text: str) -> dict[date, tuple[int, int]]:
    """Return each day that a text could name, with the span of the characters that name it."""
    plain = "".join(unicodedata.normalize("NFD", letter)[0].lower()[0] for letter in text)
    found = {}
    for match in (match for form in _FORMS for match in form.finditer(plain)):
        year = int(match["year"])
        year = year if year > 99 else FIRST_YEAR + (year - FIRST_YEAR) % 100
        with suppress(ValueError):  # There is no such day.
            found[date(year, _month_of(match["month"]), int(match["day"]))] = match.span()
    return {day: span for day, span in found.items() if day.year >= FIRST_YEAR}


def only_date_in(text: str) -> date | None:
    """Return the day that a text names, or None if it names none or could name two."""
    found = dates_in(text)
    return next(iter(found)) if len(found) == 1 else None


def _month_of(written: str) -> int:
    if written.isdigit():
        return int(written)
    named = (number for number, names in enumerate(MONTH_NAMES, 1) if re.match(names, written))
    return next(named, 0) or 1 + ROMAN_MONTHS.index(written)
