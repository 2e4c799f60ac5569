"""Parses limits of size in the notations that drawings use."""

import re
import unicodedata

from .typed_text import parse_length, parse_number, split_lengths

_FIGURE = r"\d+(?:[.,]\d+)?|[.,]\d+"
_UNIT = r"mm|мм|μm|um|мкм|nm|inch|in|\"|′′|”"
_FIT = re.compile(rf"({_FIGURE})\s*([A-Za-z]{{1,2}})\s*(\d{{1,2}})")
_EVEN = re.compile(rf"((?:{_FIGURE})(?:\s*(?:{_UNIT}))?)\s*(?:±|\+\s*/?\s*-)\s*({_FIGURE})\s*({_UNIT})?")
_DEVIATION = rf"[+-]\s*(?:{_FIGURE})|(?<![\d.,])0(?:[.,]0+)?"
_TWO = re.compile(
    rf"((?:{_FIGURE})(?:\s*(?:{_UNIT}))?)\s*\(?\s*({_DEVIATION})\s*[/;\s]?\s*({_DEVIATION})\s*\)?\s*({_UNIT})?"
)
_ONE = re.compile(rf"({_FIGURE})\s*([+-]\s*0[.,]\d+)\s*({_UNIT})?")
_DASHED = re.compile(rf"({_FIGURE})\s*({_UNIT})?\s*-\s*({_FIGURE})\s*({_UNIT})?")
_AT_MOST = re.compile(r"(?:\.\.+|<=?|≤|max\.?)\s*(.*\d.*)|(.*\d.*?)\s*max\.?", re.I)
_AT_LEAST = re.compile(r"(?:>=?|≥|min\.?)\s*(.*\d.*)|(.*\d.*?)\s*(?:min\.?|\.\.+)", re.I)
_ENVELOPE = re.compile(r"\s*(?:\(\s*[Ee]\s*\)|\[E\]|(?<![A-Z])E)$")
_LOOKALIKES = str.maketrans("НКМРЕСкер−–", "HKMPECkep--")
MAX_LIMIT_RATIO = 1.5
"""The upper limit of a size over the lower. A wider pair was not meant as it was read."""
MAX_DEVIATION = 0.2
"""As a fraction of the nominal size. A larger deviation is in micrometres, from a size in millimetres."""
MIN_UNCLEAR_DEVIATION = 4
"""From here on, a whole number with no unit may be either: no general tolerance is so many millimetres."""
LIMIT_DECIMALS = 9
"""Limits in mm are rounded to this, to remove the floating-point error of adding a deviation."""


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).replace("мkм", "мкм").strip().lstrip("Øø⌀∅Φφ ")


def _plain(text: str) -> str:
    return _ENVELOPE.sub("", _normal(text))


def asks_for_envelope(text: str | None) -> bool:
    """Tell whether the limits end in the envelope symbol Ⓔ, however it was typed."""
    return bool(text and _ENVELOPE.search(_normal(text)))


def class_in(text: str | None) -> str | None:
    """Return the letters of an ISO 286 class, if any: lower case for a shaft, and upper case for a bore."""
    return fit[2] if text and (fit := _FIT.fullmatch(_plain(text))) else None


def nominal_in(text: str | None) -> float | None:
    """Return the nominal size in millimetres, or None if the limits are written as a range."""
    plain = _in_millimetres(_plain(text or ""))
    if _dashed_range(plain):
        return None
    for form in (_FIT, _EVEN, _TWO, _ONE):
        if hit := form.fullmatch(plain):
            return _size_mm(hit[1], "" if form is _FIT else hit.groups()[-1] or "")
    return None


def parse_limits(text: str) -> tuple[float | str | None, float | str | None] | list[str]:
    """Return the lower and the upper limit, in millimetres or as unparsed text. One of them may be None."""
    plain = _plain(text)
    if fit := _FIT.fullmatch(plain):
        from ..standards.fits import limits_of_fit_mm

        if fit[3].startswith("0"):
            raise ValueError(f"there is no table for the grade IT{fit[3]}; give the limits as figures")
        return limits_of_fit_mm(parse_number(fit[1]), fit[2], int(fit[3]))
    if limits := _dashed_range(plain):
        return limits
    if even := _EVEN.fullmatch(plain):
        return _limits_from_deviations(even[1], (f"-{even[2]}", even[2]), even[3])
    if two := _TWO.fullmatch(plain):
        return _limits_from_deviations(two[1], (two[2], two[3]), two[4])
    if one := _ONE.fullmatch(plain):  # a drawing leaves out a deviation of 0
        return _limits_from_deviations(one[1], (one[2], "0"), one[3])
    if most := _AT_MOST.fullmatch(plain):
        return None, most[1] or most[2]
    if least := _AT_LEAST.fullmatch(plain):
        return least[1] or least[2], None
    if len(parts := split_lengths(plain)) != 2:
        raise ValueError(f"“{text}” are no limits; write them like 19.97..19.99, 20h6, 19.98±0.01 or 20 -0.01/-0.03")
    return parts


def parse_size_limits(text: str) -> tuple[float | str | None, float | str | None] | list[str]:
    """Parse the limits of a size, whose deviations may be in micrometres, as ISO 286 tabulates them."""
    plain = _in_millimetres(_plain(text))
    if (hit := _TWO.fullmatch(plain) or _EVEN.fullmatch(plain)) and not re.search(_UNIT, plain):
        whole = [abs(int(each.replace(" ", ""))) for each in hit.groups()[1:-1] if not re.search("[.,]", each)]
        if max(whole, default=0) >= MIN_UNCLEAR_DEVIATION:
            raise ValueError(f"the deviations of “{text}” may be mm or µm; write them like 100 mm +22/0 µm")
    return parse_limits(text if plain == _plain(text) else plain)


def _in_millimetres(plain: str) -> str:
    """Give the nominal size its own unit where only the deviations can be in micrometres, as in `20 +21/+8`."""
    hit = _TWO.fullmatch(plain) or _EVEN.fullmatch(plain)
    if not (hit and hit[1][-1].isdigit()):
        return plain
    nominal, *deviations, unit = hit.groups()
    largest = max(abs(parse_number(each.replace(" ", ""))) for each in deviations)
    is_whole = not unit and not re.search("[.,]", "".join(deviations))
    is_tabulated = hit.re is _TWO and is_whole and largest >= MIN_UNCLEAR_DEVIATION
    if (unit in ("μm", "um", "мкм") or is_tabulated) and largest > MAX_DEVIATION * parse_number(nominal):
        return f"{nominal} mm{plain[hit.end(1) :]}{'' if unit else ' um'}"
    return plain


def _dashed_range(plain: str) -> tuple[float, float] | None:
    """Read two like sizes with a dash between them. A far smaller second figure is a deviation."""
    if not (hit := _DASHED.fullmatch(plain)):
        return None
    lower, upper = sorted(parse_length(hit[index] + (hit[index + 1] or hit[2] or hit[4] or "")) for index in (1, 3))
    return (round(lower, LIMIT_DECIMALS), round(upper, LIMIT_DECIMALS)) if upper <= MAX_LIMIT_RATIO * lower else None


def _limits_from_deviations(nominal: str, deviations: tuple[str, str], unit: str | None) -> tuple[float, float]:
    """Add two deviations to a nominal size. A trailing unit applies to the size too, unless that has its own."""
    unit = unit or ""
    lower, upper = sorted(parse_length(each.replace(" ", "") + unit) for each in deviations)
    size_mm = _size_mm(nominal, unit)
    return round(size_mm + lower, LIMIT_DECIMALS), round(size_mm + upper, LIMIT_DECIMALS)


def _size_mm(nominal: str, unit: str) -> float:
    return parse_length(nominal if re.search(r"\D$", nominal) else nominal + unit)


def split_limits(text: str) -> list[str]:
    """Split several limits at their semicolons, unless the text is one pair, as `6,4;6,55` is."""
    try:
        for limit in parse_limits(text):
            if isinstance(limit, str):
                parse_length(limit)
    except ValueError:
        return list(dict.fromkeys(part.strip() for part in text.split(";") if part.strip())) or [text]
    return [text.strip()]
