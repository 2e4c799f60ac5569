"""Parses a thread's designation and class in the forms that people type."""

import re
import unicodedata
from dataclasses import replace
from fractions import Fraction
from functools import cache

from ..units import MM_PER_INCH
from . import thread_tables as tables
from .thread_limits import Spec, metric_class, pipe_class, trapezoidal_class, unified_class
from .thread_names import Standard, inches, standards, unified

_LOOKALIKES = str.maketrans('МмХхX×*ТНАВе,–—−‐⁄"”″', "MMxxxxxTHABe.----/   ")
COARSEST_PITCH = 0.25
"""Of the diameter, as in M1x0.25."""
LARGEST_6H_MM = 1.4
"""ISO 965-1 gives screws up to this size the class 6h when none is named, and larger ones 6g."""
ENGAGEMENT_FACTORS = {"S": 2.24, "L": 6.7}
"""Multiples of P·d^0.2 at which ISO 965-1's short group ends, and its long group begins."""
DECIMAL_SIZE_TOLERANCE_IN = 0.0006
"""A drawing rounds a size to three or four decimals."""
MAX_WHOLE_INCH_SIZE = 6
"""A greater whole number is a numbered size, and not one in inches."""
MAX_WHOLE_INCH_TPI = 32
"""A whole number with more threads per inch is a numbered size too, as in 1-64."""
_NUMBER = r"\d+(?:\.\d+)?"
_INCH_SIZE = r"#?\d+(?:[- ]\d+/\d+|/\d+)?"
_METRIC_GRADE = r"(?:\d[a-hA-H]){1,2}"
_METRIC = re.compile(
    rf"[Mm] ?(?P<size>{_NUMBER})"
    rf"(?:x(?P<pitch>{_NUMBER})|[x ]?(?i:Ph) ?(?P<lead>{_NUMBER})[- ]?[Pp] ?(?P<own_pitch>{_NUMBER})(?:\(.*\))?"
    rf"|x(?P<old_lead>{_NUMBER})\(P(?P<old_pitch>{_NUMBER})\))?"
    rf"(?:x(?P<screw_length>{_NUMBER}))?"
    rf"(?:[- ]?(?P<grade>{_METRIC_GRADE})(?:/(?P<screw_grade>{_METRIC_GRADE}))?)?"
    rf"(?:-(?P<length>[SNL]|{_NUMBER}))?"
)
_TRAPEZOIDAL = re.compile(rf"tr ?({_NUMBER})x({_NUMBER})(?:\(?P({_NUMBER})\)?)?(?:[- ](\d[a-z]))?(?:-[NL])?", re.I)
_PIPE = re.compile(rf"([GR]) ?({_INCH_SIZE})[- ]?([AB]|int)?", re.I)
_FRACTIONAL_TPI = re.compile(r"(?<=\d[-x])(\d+)[ -](\d)/([248])(?=[- ]?[A-Za-z]|$)")
_OTHER_SERIES = re.compile(
    r"(?<![a-z])(?:UNJ(?:C|F|EF|S)?|UNM|NPTF|NPS[A-Z]?|ANPT|BSF|BSP[PT]?|BA|ACME|NGT|MJ|PG|R[pcd])(?![a-z])", re.I
)
_ROTARY = re.compile(r"NC[- ]?(\d\d)", re.I)
_INCH = re.compile(
    rf"(?P<size>\d*\.\d+|{_INCH_SIZE})(?:\(\d*\.\d+\))?(?:[-x](?P<tpi>{_NUMBER}))?[- ]?"
    r"(?P<series>UNR?(?:C|F|EF|S)?|BSW|NPT)?[- ]?(?P<grade>[123][AB])?(?:\(2[123]\))?",
    re.I,
)


@cache
def parse_spec(text: str, internal: bool = False) -> Spec:
    """Parse a thread's designation and return its limits. Without a class, it is a nut's if `internal`.

    Raise a ValueError with a sentence for the user if the designation is unknown.
    """
    plain = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text).replace("″", " ")
    plain = unicodedata.normalize("NFKC", plain).translate(_LOOKALIKES).strip()
    plain, left_hands = re.subn(r"[- ]*LH\b", "", re.sub(r"[- ]*RH\b", "", plain, flags=re.I), flags=re.I)
    plain = re.sub(r"^No\.? ?", "#", plain, flags=re.I)
    plain = re.sub(r"\s*([-x/()])\s*", r"\1", " ".join(plain.split()))
    plain = _FRACTIONAL_TPI.sub(lambda hit: f"{int(hit[1]) + int(hit[2]) / int(hit[3]):g}", plain)
    if series := _OTHER_SERIES.search(plain):
        raise ValueError(f"there is no table for {series[0].upper()} threads; measure it without --spec")
    if hit := _METRIC.fullmatch(plain):
        spec = _metric(hit, internal)
    elif hit := _TRAPEZOIDAL.fullmatch(plain):
        spec = trapezoidal_class(float(hit[1]), float(hit[2]), float(hit[3] or hit[2]), hit[4] or "7e")
    elif hit := _PIPE.fullmatch(plain):
        spec = pipe_class(_find(hit[1].upper(), hit[2], None), (hit[3] or ("int" if internal else "A")).upper())
    elif hit := _ROTARY.fullmatch(plain):
        spec = pipe_class(_find("NC", hit[1], None), "")
    elif hit := _INCH.fullmatch(plain):
        spec = _inch(hit, internal)
    else:
        raise ValueError(f"“{text}” is no thread's name; write it like M10x1.5-6g, 1/4-20 UNC-2A, G1/2A or Tr16x4-7e")
    return replace(spec, left_hand=bool(left_hands))


def _metric(hit: re.Match[str], internal: bool) -> Spec:
    diameter_mm = float(hit["size"])
    pitch = hit["pitch"] or hit["own_pitch"] or hit["old_pitch"]
    if hit["pitch"] and not hit["screw_length"] and float(pitch) > COARSEST_PITCH * diameter_mm:
        pitch = None  # It is a screw's length, as in M6x20.
    pitch_mm = float(pitch) if pitch else tables.METRIC_PITCHES_MM.get(diameter_mm, (0,))[0]
    is_small = diameter_mm <= LARGEST_6H_MM
    usual = ("5H" if is_small else "6H") if internal else ("6h" if is_small else "6g")
    grade = hit["grade"] if internal else hit["screw_grade"] or hit["grade"]  # a fit names the nut's class first
    spec = metric_class(diameter_mm, pitch_mm, grade or usual)
    starts = float(hit["lead"] or hit["old_lead"] or pitch_mm) / pitch_mm
    if starts < 1 or abs(starts - round(starts)) > 1e-9:
        raise ValueError(f"the lead is no multiple of the pitch, {pitch_mm:g} mm; check the name")
    engagement_mm = None
    if hit["length"] in ENGAGEMENT_FACTORS:
        engagement_mm = ENGAGEMENT_FACTORS[hit["length"]] * pitch_mm * diameter_mm**0.2
    elif hit["length"] not in (None, "N"):
        engagement_mm = float(hit["length"])
    return replace(spec, starts=round(starts), engagement_mm=engagement_mm)


def _inch(hit: re.Match[str], internal: bool) -> Spec:
    # A rounded root, R, changes none of the limits that are judged.
    series, size = (hit["series"] or "").upper().replace("UNR", "UN"), _size_named(hit["size"])
    if series in ("BSW", "NPT"):
        return pipe_class(_find(series, size, hit["tpi"]), "")
    grade = hit["grade"] or ("2B" if internal else "2A")
    return unified_class(_unified_standard(series, size, hit["tpi"]), grade.upper())


def _size_named(size: str) -> str:
    """Return the tables' name for a decimal size, if they have one."""
    if "." not in size:
        return size.replace(" ", "-")
    whole, sixteenths = divmod(Fraction(round(16 * float(size)), 16), 1)
    fraction = "-".join(str(part) for part in (whole, sixteenths) if part)
    names = (name for name in (*tables.UNIFIED_TPI, fraction) if name)
    alike = (name for name in names if abs(inches(name) - float(size)) < DECIMAL_SIZE_TOLERANCE_IN)
    return next(alike, size)


def _unified_standard(series: str, size: str, tpi: str | None) -> Standard:
    """Find a unified thread. With no series, or with UN alone, the size and the pitch determine the series."""
    for name in (size, f"#{size}"):
        coarse, fine = tables.UNIFIED_TPI.get(name, (0, 0))
        for own, own_tpi in (("UNC", coarse), ("UNF", fine), ("UNEF", tables.EXTRA_FINE_TPI.get(name, 0))):
            if own_tpi and series in ("", "UN", own) and float(tpi or own_tpi) == own_tpi:
                return unified(name, own_tpi, own)
    if tpi and float(tpi) and (series == "UNS" or (series == "UN" and float(tpi) in tables.CONSTANT_TPI)):
        is_numbered = size.isdigit() and (int(size) > MAX_WHOLE_INCH_SIZE or float(tpi) > MAX_WHOLE_INCH_TPI)
        return unified(f"#{size}" if is_numbered else size, float(tpi), series)
    raise _no_such_size(series or "UN", size, tpi)


def _find(family: str, size: str, tpi: str | None) -> Standard:
    size = size.replace(" ", "-")
    for each in standards():
        same_pitch = tpi is None or abs(MM_PER_INCH / each.pitch_mm - float(tpi)) < 1e-6
        if (each.family, each.size.replace(" ", "-")) == (family, size) and same_pitch:
            return each
    raise _no_such_size(family, size, tpi)


def _no_such_size(family: str, size: str, tpi: str | None) -> ValueError:
    return ValueError(f"the {family} tables have no size {size}{f'-{tpi}' if tpi else ''}; check the name")
