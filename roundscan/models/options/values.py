"""The kinds of value that options take: how each is read from text, and what it may be.

pydantic finds these rules through their `__get_pydantic_core_schema__`, so that `--help` need not import it.
"""

import os
import re
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Annotated, Any, Literal, NamedTuple

from .drawn_limits import MAX_LIMIT_RATIO, parse_limits, parse_size_limits, split_limits
from .typed_text import in_decimal_degrees, parse_length, parse_magnification, parse_number, split_angles, split_numbers

EXPANSION_UM_PER_M_K = {
    "steel": 11.5, "stainless": 16.0, "cast-iron": 10.5, "aluminium": 23.0, "aluminum": 23.0, "brass": 19.0,
    "bronze": 17.5, "copper": 16.8, "titanium": 8.6, "carbide": 5.0, "glass": 8.5,
}  # fmt: skip
BELIEVABLE_EXPANSION_UM_PER_M_K = (1e-3, 500)
"""A smaller value was meant as a plain fraction, and no solid reaches the larger one."""
LOWEST_UPR = 2
"""A filter with a lower cut-off would remove the form itself."""
HIGHEST_UPR = 500
"""The highest harmonic that is reported, and the widest band of most instruments."""
GAMMA_RANGE = (0.25, 4)
"""The plausible gammas, written either as an exponent or as its reciprocal."""
MIN_MARK_PX = 3
"""The smallest radius or length of a mark. A smaller one is an accidental click."""
MIN_ARC_SINE = 0.02
"""The sine of the turning angle at the middle of three points on a circle. Below it they count as collinear."""


class Read(NamedTuple):
    """Converts a value of the given types before it is checked."""

    convert: Callable[[Any], Any]
    types: tuple[type, ...] = (str,)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_before_validator_function(
            lambda value: self.convert(value) if isinstance(value, self.types) else value, handler(source)
        )


class Checked(NamedTuple):
    """A final check, which returns the value to keep or raises a ValueError that says what to write."""

    check: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_after_validator_function(self.check, handler(source))


class OneOrSeveral(NamedTuple):
    """Takes one pair of limits or several. One is kept as a plain pair, and several as a tuple of pairs."""

    pair: Any

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        pairs = core_schema.tuple_schema([handler.generate_schema(self.pair)], variadic_item_index=0)
        return core_schema.no_info_after_validator_function(
            lambda checked: checked[0] if len(checked) == 1 else checked or None,
            core_schema.no_info_before_validator_function(listed_limits, pairs),
            serialization=core_schema.simple_ser_schema("any"),
        )


def listed_limits(given: Any) -> list[Any]:
    """Return each pair of limits, as text or as figures, however one or several were given."""
    if isinstance(given, list | tuple) and given and all(isinstance(each, str) for each in given):
        given = "; ".join(given)
    if isinstance(given, str):
        return split_limits(given)
    if not isinstance(given, list | tuple) or any(each is None or isinstance(each, Real) for each in given):
        return [] if given is None else [given]
    return list(given)


def within(least: float, most: float = float("inf"), *, open_below: bool = False) -> Checked:
    """Make a check that a number lies in a range, which excludes `least` if `open_below`."""

    def check(value: float) -> float:
        if value < least or (open_below and value == least):
            relation = "greater than" if open_below else "greater than or equal to"
            raise ValueError(f"it must be {relation} {least:g}, not {value:g}")
        if value > most:
            raise ValueError(f"it must be less than or equal to {most:.10g}, not {value:g}")
        return value

    return Checked(check)


def expansion_per_k(material: str) -> float:
    """Return the thermal expansion per kelvin, for a material's name or a number in µm/(m·K)."""
    try:
        um_per_m_k = EXPANSION_UM_PER_M_K.get(material) or parse_number(material)
    except ValueError:
        known = ", ".join(EXPANSION_UM_PER_M_K)
        raise ValueError(f"“{material}” is unknown; give one of {known}, or µm/(m·K)") from None
    least, most = BELIEVABLE_EXPANSION_UM_PER_M_K
    if 0 < abs(um_per_m_k) < least or abs(um_per_m_k) > most:
        raise ValueError(f"{material} is no expansion in µm/(m·K); steel's is 11.5")
    return 1e-6 * um_per_m_k


def _known_material(material: str) -> str:
    expansion_per_k(material)
    return material


def _ordered(limits: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    if limits == (None, None):
        raise ValueError("give at least one limit")
    if limits[0] is None or limits[1] is None:
        return limits
    _in_order(limits)
    if limits[1] > MAX_LIMIT_RATIO * limits[0]:
        raise ValueError(f"{limits[0]:g} to {limits[1]:g} mm is too wide to be meant; write them like 19,97..19,99")
    return limits


def _stretch_of_turn(span: tuple[float, float]) -> tuple[float, float]:
    if not 0 < (span[1] - span[0]) % 360 < 180 or abs(span[1] - span[0]) >= 360:
        raise ValueError(
            f"{span[0]:g}° to {span[1]:g}° must be less than half a turn, counted counter-clockwise; "
            "write it like 80..100, or 350..10"
        )
    return span[0] % 360, span[1] % 360


def _has_radius(circle: tuple[float, ...]) -> tuple[float, ...]:
    if circle[2] < MIN_MARK_PX:
        raise ValueError(f"the circle has no size; give it a radius of {MIN_MARK_PX} pixels or more")
    return circle


def _has_length(strokes: tuple[float, ...]) -> tuple[float, ...]:
    points = points_of(strokes)
    if any(abs(end - start) < MIN_MARK_PX for start, end in zip(points[::2], points[1::2], strict=True)):
        raise ValueError(f"the two ends lie together; set them {MIN_MARK_PX} pixels or more apart")
    return strokes


def _spans_circle(corners: tuple[float, ...]) -> tuple[float, ...]:
    first, middle, last = points_of(corners)
    sides = middle - first, last - middle, first - last
    if min(map(abs, sides)) < MIN_MARK_PX or abs((sides[0] / sides[1]).imag * abs(sides[1] / sides[0])) < MIN_ARC_SINE:
        raise ValueError("the three points make no circle; spread them along the boundary")
    return corners


def points_of(figures: Sequence[float]) -> list[complex]:
    """Convert a flat list x, y, x, y… to points x + iy."""
    return [complex(x, y) for x, y in zip(figures[::2], figures[1::2], strict=False)]


def _limits_or_none(text: str) -> object:
    return (None, None) if text.strip() in ("", "-", "–", "..") else parse_limits(text)


def _angle_limits_or_none(text: str) -> object:
    return _limits_or_none(in_decimal_degrees(text))


def _in_order(limits: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    if limits[0] is not None and limits[1] is not None and limits[0] >= limits[1]:
        raise ValueError("the limits are reversed or equal; give the lower one first")
    return limits


def _all_differ(heights: tuple[float, ...]) -> tuple[float, ...]:
    if len(set(heights)) < len(heights):
        raise ValueError("two heights are the same; give each section its own")
    return heights


def _keeps_form(upr: float) -> float:
    if 0 < upr < LOWEST_UPR:
        raise ValueError("a cut-off below 2 removes the form itself; usual ones are 15, 50, 150 and 500")
    return upr


class FilterBand(NamedTuple):
    """A filter's cut-offs in undulations per revolution. A low-pass filter has no lower one."""

    lower: float | None
    upper: float

    @classmethod
    def of(cls, cut_offs: float | tuple[float, float] | None) -> "FilterBand | None":
        """Return an option's band, or None if it asks for no filter."""
        return cls(*cut_offs) if isinstance(cut_offs, tuple) else cls(None, cut_offs) if cut_offs else None

    def __str__(self) -> str:
        return f"{self.lower:g}–{self.upper:g}" if self.lower else f"{self.upper:g}"


class OneOrBand(NamedTuple):
    """Takes a cut-off, or a band such as 15-500. A band that begins with the form itself is kept as a cut-off."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(
            _cut_offs, serialization=core_schema.simple_ser_schema("any")
        )


def _cut_offs(given: Any) -> float | tuple[float, float]:
    if isinstance(given, str):
        given = re.split(r"(?<=\d)\s*(?:[-–…]|\.\.+)\s*", re.sub(r"\s*upr\s*$", "", given, flags=re.I))
    *lower, upper = (
        parse_number(str(each)) for each in (given if isinstance(given, list | tuple) and given else [given])
    )
    within(0).check(upper)
    if lower[1:] or (lower and not 0 <= lower[0] < upper):
        raise ValueError("a band has a lower and an upper cut-off; write it like 15-500")
    return (lower[0], upper) if lower and lower[0] > LOWEST_UPR else _keeps_form(upper)


def _split_band_limit(text: str) -> list[str]:
    parts = re.fullmatch(r"\s*(\d+)\s*(?:(?:[-–…,]|\.\.+)\s*(\d+))?\s*[:,=]\s*(.+)", text)
    if not parts:
        raise ValueError(f"“{text}” is no band with an amplitude; write it like 30-150:0.1")
    return [parts[1], parts[2] or parts[1], parts[3]]


def _is_band(limit: tuple[int, int, float]) -> tuple[int, int, float]:
    if not LOWEST_UPR <= limit[0] <= limit[1] <= HIGHEST_UPR:
        raise ValueError(f"the band must lie between {LOWEST_UPR} and {HIGHEST_UPR}, with its lower end first")
    return limit


def _angle_or_lettering(given: Any) -> float | str:
    text = str(given).strip().lower()
    return text if text == "lettering" else parse_number(in_decimal_degrees(text).rstrip("° "))


def _known_tone(tone: str) -> str:
    if tone in ("linear", "srgb"):
        return tone
    try:
        gamma = parse_number(tone)
    except ValueError:
        gamma = 0
    if not GAMMA_RANGE[0] <= gamma <= GAMMA_RANGE[1]:
        raise ValueError(f"“{tone}” is no tone curve; give linear, srgb, or a gamma such as 2.2")
    gamma = max(gamma, 1 / gamma)  # cameras state 0.45 for 2.2
    return "linear" if gamma == 1 else f"{gamma:.3g}"


def _known_class(spec: str) -> str:
    from ..standards.thread_classes import parse_spec

    parse_spec(spec)
    return spec


def _as_hex(colour: str) -> str:
    from PIL import ImageColor

    try:
        return colour and "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(colour.strip()))
    except ValueError:
        raise ValueError(f"“{colour}” is no colour; give a name such as blue, or #rrggbb") from None


WORD = Read(lambda text: "-".join(text.lower().replace("_", " ").split()))
ONE_OR_MANY = Read(lambda value: (value,), (str, int, float))
"""Marks an option that may be repeated."""
LENGTH_UNIT = Read(lambda text: re.sub("[µμ]", "u", text.strip().lower()).replace("inch", "in"))
PATH = Read(os.fspath, (os.PathLike,))
ABOVE_ZERO = within(0, open_below=True)

Number = Annotated[float, Read(lambda text: parse_number(text.rstrip("°%CС ")))]
Angle = Annotated[Number, Read(in_decimal_degrees)]
Millimetres = Annotated[float, Read(parse_length), within(0, 1e5)]
Micrometres = Annotated[float, Read(lambda text: parse_length(text, "um")), within(0, 1e6)]
Size = Annotated[Millimetres, ABOVE_ZERO]
SmallSize = Annotated[Micrometres, ABOVE_ZERO]
Magnification = Annotated[float, Read(parse_magnification), within(1, 1e7)]
ErrorLimit = Annotated[Number, within(0, 100)]
Celsius = Annotated[Number, within(-50, 150)]
Count = Annotated[int, Read(parse_number), within(1, 10_000)]
CutOffs = Annotated[float | tuple[float, float], OneOrBand()]
FilterKind = Literal["gaussian", "2cr"]
BandLimit = Annotated[tuple[Count, Count, SmallSize], Read(_split_band_limit), Checked(_is_band)]
ZeroAngle = Annotated[float | Literal["lettering"], Read(_angle_or_lettering, (object,))]
Name = Annotated[str, Read(lambda given: " ".join(str(given).split()), (object,))]
Pixel = Annotated[Number, within(-1e6, 1e6)]
Place = Annotated[tuple[Pixel, Pixel], Read(split_numbers)]
StageReading = Annotated[float, Read(parse_length), within(-1e5, 1e5)]
StagePlace = Annotated[tuple[StageReading, StageReading], Read(split_numbers)]
Box = Annotated[tuple[Pixel, Pixel, Pixel, Pixel], Read(split_numbers)]
Limits = Annotated[tuple[Size | None, Size | None], Read(parse_size_limits), Checked(_ordered)]
LimitPair = tuple[float | None, float | None]
SizeLimits = Annotated[LimitPair | tuple[LimitPair, ...] | None, OneOrSeveral(Limits)]
CircleMark = Annotated[tuple[Pixel, Pixel, Pixel], Read(split_numbers), Checked(_has_radius)]
ThreePlaces = Annotated[tuple[Pixel, Pixel, Pixel, Pixel, Pixel, Pixel], Read(split_numbers), Checked(_spans_circle)]
Stroke = Annotated[Box, Checked(_has_length)]
TwoStrokes = Annotated[
    tuple[Pixel, Pixel, Pixel, Pixel, Pixel, Pixel, Pixel, Pixel], Read(split_numbers), Checked(_has_length)
]
RingMark = Annotated[
    tuple[Pixel, Pixel, Annotated[float, Read(lambda text: parse_length(text, "um"))]], Read(split_numbers)
]
ReferenceMark = Annotated[tuple[Pixel, Pixel, Size], Read(split_numbers)]
Heights = Annotated[
    tuple[Millimetres, ...], Read(split_numbers), Read(lambda height: [height], (int, float)), Checked(_all_differ)
]
WideLimits = Annotated[tuple[Size | None, Size | None], Read(parse_size_limits), Checked(_in_order)]
"""A wall's upper limit may be twice its lower one."""
LengthLimits = Annotated[tuple[Size | None, Size | None], Read(_limits_or_none), Checked(_in_order)]
Degrees = Annotated[Number, within(0, 180)]
AngleLimits = Annotated[tuple[Degrees | None, Degrees | None], Read(_angle_limits_or_none), Checked(_in_order)]
Arc = Annotated[tuple[Number, Number], Read(split_angles), Read(in_decimal_degrees), Checked(_stretch_of_turn)]
ONE_PAIR_OR_MANY = Read(lambda value: [value] if value and isinstance(value[0], Real) else value, (tuple, list))
"""A caller may give one arc or one box without a list round it."""
PathText = Annotated[str, PATH]
Material = Annotated[str, WORD, Checked(_known_material)]
ThreadClass = Annotated[str, Checked(_known_class)]
Tone = Annotated[str, WORD, Read(str, (int, float)), Checked(_known_tone)]
Colour = Annotated[str, Checked(_as_hex)]
ReadingKind = Literal["max-width", "max-thickness", "min-width", "min-thickness", "width", "thickness", "chord"]
DIRECTED_KINDS = ("width", "thickness", "chord")
"""The others are the greatest or the least reading as the part is turned."""
