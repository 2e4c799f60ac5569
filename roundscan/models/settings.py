"""Everything that a user can say about a measurement, checked."""

import os
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from .base import Frozen
from .errors import UsageError
from .options import FLAGS, OPTIONS, PIXEL_KEYS
from .typed_text import parse_length, parse_magnification, parse_number, split_lengths, split_numbers

ReadingKind = Literal["max-width", "max-thickness", "width", "thickness", "chord"]
DEFAULT_DIVISION_MM = 2.0
EXPANSION_UM_PER_M_K = {
    "steel": 11.5, "stainless": 16.0, "cast-iron": 10.5, "aluminium": 23.0, "aluminum": 23.0, "brass": 19.0,
    "bronze": 17.5, "copper": 16.8, "titanium": 8.6, "carbide": 5.0, "glass": 8.5,
}  # fmt: skip


def _from_text(parse: Callable[[str], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(value) if isinstance(value, str) else value)


def expansion_per_k(material: str) -> float:
    try:
        um_per_m_k = EXPANSION_UM_PER_M_K.get(material) or parse_number(material)
    except ValueError:
        known = ", ".join(EXPANSION_UM_PER_M_K)
        raise ValueError(f"“{material}” is unknown; give one of {known}, or µm/(m·K)") from None
    if 0 < abs(um_per_m_k) < 1e-3 or abs(um_per_m_k) > 500:
        raise ValueError(f"{material} is no expansion in µm/(m·K); steel's is 11.5")
    return 1e-6 * um_per_m_k


Number = Annotated[float, _from_text(lambda text: parse_number(text.rstrip("°%CС ")))]
Millimetres = Annotated[float, _from_text(parse_length), Field(ge=0, le=1e5)]
Micrometres = Annotated[float, _from_text(lambda text: parse_length(text, "um")), Field(ge=0, le=1e6)]
Size = Annotated[Millimetres, Field(gt=0)]
SmallSize = Annotated[Micrometres, Field(gt=0)]
Error = Annotated[Number, Field(ge=0, le=100)]
Celsius = Annotated[Number, Field(ge=-50, le=150)]
Count = Annotated[int, _from_text(parse_number), Field(ge=1, le=10_000)]
Pixel = Annotated[Number, Field(ge=-1e6, le=1e6)]
Place = Annotated[tuple[Pixel, Pixel], _from_text(split_numbers)]
Box = Annotated[tuple[Pixel, Pixel, Pixel, Pixel], _from_text(split_numbers)]
Limits = Annotated[tuple[Size, Size], _from_text(split_lengths)]
PathText = Annotated[str, BeforeValidator(lambda path: os.fspath(path) if hasattr(path, "__fspath__") else path)]
_word = _from_text(lambda text: "-".join(text.lower().replace("_", " ").split()))


class Reading(NamedTuple):
    value_mm: float
    kind: ReadingKind
    angle_deg: float | None = None
    trace: int | None = None


class _Options(Frozen):
    magnification: Annotated[float, _from_text(parse_magnification), Field(ge=1, le=1e7)] | None = None
    um_per_division: SmallSize | None = None
    division_mm: Annotated[Millimetres, Field(ge=0.1, le=100)] | None = None
    bore: bool = False
    invert: bool = False
    reading_mm: tuple[Size, ...] = ()
    reading_kind: tuple[Annotated[ReadingKind, _word], ...] = ()
    reading_angle_deg: tuple[Number, ...] = ()
    reading_trace: tuple[Count, ...] = ()
    reading_error_um: Micrometres | None = None
    pixel_size_um: Annotated[Micrometres, Field(ge=1e-4)] | None = None
    calibration: PathText | None = None
    upr: Annotated[Number, Field(ge=0)] | None = None
    view: Annotated[Literal["shadow", "section"], _word] = "shadow"
    internal: bool = False
    starts: Count = 1
    gauge_length_mm: Millimetres | None = None
    engagement_mm: Size | None = None
    spec: str | None = None
    second_view: PathText | None = None
    roundness_tolerance_um: SmallSize | None = None
    diameter_limits_mm: Limits | None = None
    bore_limits_mm: Limits | None = None
    diameter_circle: Annotated[Literal["adjacent", "mean"], _word] = "adjacent"
    simple_acceptance: bool = False
    group_start_mm: Size | None = None
    group_width_um: SmallSize | None = None
    instrument_error_um: Micrometres | None = None
    magnification_error_percent: Error | None = None
    orientation_error_deg: Error | None = None
    scale_error_percent: Error | None = None
    part_temperature_c: Celsius | None = None
    gauge_temperature_c: Celsius | None = None
    temperature_error_c: Error | None = None
    part_material: Annotated[str, _word] = "steel"
    gauge_material: Annotated[str, _word] = "steel"
    region_px: Box | None = None
    centre_px: Place | None = None
    ink: str | None = None
    ignore_px: tuple[Box, ...] = ()
    through_px: tuple[Place, ...] = ()
    zero_angle_deg: Number = 0.0
    clockwise: bool = False
    page: Count | None = None
    material: Annotated[Literal["dark", "bright"], _word] | None = None

    @field_validator(*(option.key for option in OPTIONS if option.repeats), mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int | float) else value

    @field_validator("part_material", "gauge_material")
    @classmethod
    def _known_material(cls, material: str) -> str:
        expansion_per_k(material)
        return material

    @field_validator("diameter_limits_mm", "bore_limits_mm")
    @classmethod
    def _ordered(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] >= limits[1]:
            raise ValueError("the limits are reversed or equal; give the lower one first")
        if limits and limits[1] > 1.5 * limits[0]:
            raise ValueError(f"{limits[0]:g} to {limits[1]:g} mm is too wide to be meant; write them like 19,97..19,99")
        return limits

    @field_validator("upr")
    @classmethod
    def _keeps_form(cls, upr: float | None) -> float | None:
        if upr and upr < 2:
            raise ValueError("a cut-off below 2 removes the form itself; usual ones are 15, 50, 150 and 500")
        return upr

    @field_validator("spec")
    @classmethod
    def _known_spec(cls, spec: str | None) -> str | None:
        from .thread.spec import parse_spec

        if spec is not None:
            parse_spec(spec)
        return spec

    @field_validator("ink")
    @classmethod
    def _known_colour(cls, ink: str | None) -> str | None:
        from PIL import ImageColor

        try:
            return ink and "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(ink.strip()))
        except ValueError:
            raise ValueError(f"“{ink}” is no colour; give a name such as blue, or #rrggbb") from None


class Settings(_Options):
    """The options of every command. `roundscan COMMAND --help` explains each under its flag."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for one, other in _RIVALS.items():
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"{FLAGS[one]} and {FLAGS[other]} say the same thing; give only one")
        if (self.group_start_mm is None) != (self.group_width_um is None):
            raise ValueError("Size groups need both --group-start and --group-width")
        if self.internal and self.view != "section":
            raise ValueError("A nut's thread casts no shadow; use --internal with --view section")
        for key in ("reading_kind", "reading_trace"):
            if self.reading_mm and len(getattr(self, key)) not in (0, 1, len(self.reading_mm)):
                raise ValueError(f"Give {FLAGS[key]} once, or once for each --reading")
        self.readings()
        return self

    def readings(self) -> list[Reading]:
        count = len(self.reading_mm)
        default: ReadingKind = "max-thickness" if self.bore else "max-width"
        kinds = ((self.reading_kind or (default,)) * count)[:count]
        traces: list[int | None] = [*(self.reading_trace or (None,)) * count][:count]
        if self.bore and any(kind.endswith("width") for kind in kinds):
            raise ValueError("Flat contacts do not fit a bore; use --reading-kind max-thickness or thickness")
        directed = [index for index, kind in enumerate(kinds) if not kind.startswith("max-")]
        given = self.reading_angle_deg
        if count and given and not directed:
            raise ValueError("--reading-angle needs --reading-kind width, thickness or chord")
        if directed and len(given) not in (1, len(directed), count):
            raise ValueError("A width, thickness or chord has a direction; give --reading-angle for each")
        each = given if len(given) != count else tuple(given[index] for index in directed)
        angles = dict(zip(directed, each * count, strict=False))
        return [Reading(mm, kinds[i], angles.get(i), traces[i]) for i, mm in enumerate(self.reading_mm)]

    def chart_magnification(self) -> float | None:
        if self.um_per_division:
            return 1000 * (self.division_mm or DEFAULT_DIVISION_MM) / self.um_per_division
        return self.magnification

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """These settings with others laid over them. None restores a default."""
        values = self.model_dump(exclude_defaults=True)
        for pair in _RIVALS.items():
            for one, other in (pair, pair[::-1]):
                if changes.get(one) is not None:
                    values.pop(other, None)
        if changes.get("reading_mm") is not None and len(self.reading_mm) > 1:
            for key in ("reading_kind", "reading_angle_deg", "reading_trace"):  # they went with the old readings
                values.pop(key, None)
        if "reading_kind" in changes:
            values.pop("reading_angle_deg", None)
        try:
            return Settings(**{key: value for key, value in {**values, **changes}.items() if value is not None})
        except ValidationError as error:
            raise UsageError(explain(error, FLAGS)) from None

    @classmethod
    def checked_value(cls, key: str, value: Any) -> Any:
        """One option's value, parsed and checked without regard to the others."""
        try:
            return getattr(_Options(**{key: value}), key)
        except ValidationError as error:
            raise UsageError(explain(error, FLAGS)) from None

    def for_command(self, command: str) -> "Settings":
        """Without the options that mean nothing to the command."""
        unused = (option.key for option in OPTIONS if command not in option.commands.split())
        return self.model_copy(update={key: Settings.model_fields[key].default for key in unused})

    def check_apply_to(self, command: str) -> None:
        own = self.for_command(command)
        if unused := [key for key in FLAGS if getattr(self, key) != getattr(own, key)]:
            raise UsageError(f"{FLAGS[unused[0]]} does not apply to the {command} command's results; leave it out.")

    def as_options(self, keys: set[str] | None = None) -> str:
        """The command line's options that give these settings."""
        words = []
        for option in (each for each in OPTIONS if keys is None or each.key in keys):
            value = getattr(self, option.key)
            if value != Settings.model_fields[option.key].default:
                for each in value if option.repeats else [value]:
                    parts = each if isinstance(each, tuple) else [] if each is True else [each]
                    text = ",".join(f"{part:.10g}" if isinstance(part, float) else str(part) for part in parts)
                    words.append(f"--{option.flag} {text}".strip())
        return " ".join(words)

    def same_pixels(self, other: "Settings") -> bool:
        """Whether both would read an image in the same way."""
        return all(getattr(self, key) == getattr(other, key) for key in PIXEL_KEYS)


_RIVALS = {"magnification": "um_per_division", "pixel_size_um": "calibration"}


def explain(error: ValidationError, names: Mapping[str, str]) -> str:
    """The first complaint as one sentence, naming the field as the user knows it."""
    first = error.errors()[0]
    text = first["msg"].removeprefix("Value error, ")
    if first["type"] == "extra_forbidden":
        text = "there is no such option; check its spelling"
    elif first["type"] in ("missing", "too_long") and isinstance(first["input"], list | tuple):
        text = "the count of numbers is wrong; see --help for the form"
    elif first["type"] == "missing":
        text = "it is missing; add it"
    elif first["type"] != "value_error":
        text = f"{text.replace('Input should', 'it must')}, not {first['input']}"
    key = next((str(part) for part in reversed(first["loc"]) if isinstance(part, str)), None)
    return f"{names.get(key, key)}: {text}." if key else f"{text}."
