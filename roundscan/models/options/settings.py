"""All groups of options as one checked, flat value, which records store."""

from collections.abc import Collection, Mapping
from functools import cache
from itertools import permutations
from typing import TYPE_CHECKING, Any, Self, Unpack

from pydantic import ValidationError, model_validator

from ..base import Frozen, Message, doubt
from ..errors import UsageError
from .drawn_limits import class_in
from .groups import CAMERA, FILE_KEYS, FLAGS, OPTIONS, PIXEL_KEYS, RIVALS, PictureOptions, SectionOptions, ThreadOptions
from .option import Option
from .values import listed_limits

if TYPE_CHECKING:
    from .keywords import AllKeywords

UNIT_WORDS = {"MM": " mm", "UM": " µm", "PERCENT": " %", "DEG": "°", "DEG..DEG": "°", "CELSIUS": " °C", "KELVIN": " K"}
WRITTEN_LIMITS = {"diameter_limits_mm": "diameter_limits_text", "bore_limits_mm": "bore_limits_text"}
_RIVAL_PAIRS = [pair for rivals in RIVALS for pair in permutations(rivals, 2)]


class _Options(Frozen, SectionOptions, PictureOptions, ThreadOptions):
    """Options that are validated individually, but not against each other."""


class Settings(_Options):
    """The options of every command. `roundscan COMMAND --help` explains each under its flag."""

    if TYPE_CHECKING:

        def __init__(self, **options: Unpack[AllKeywords]) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _keep_written_limits(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        given = {text: listed_limits(values.get(key)) for key, text in WRITTEN_LIMITS.items()}
        written = {text: pairs for text, pairs in given.items() if any(isinstance(each, str) for each in pairs)}
        return values | {text: "; ".join(map(_limits_text, pairs)) for text, pairs in written.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for one, other in _RIVAL_PAIRS:
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"{FLAGS[one]} and {FLAGS[other]} say the same thing; give only one")
        if (self.group_start_mm is None) != (self.group_width_um is None):
            raise ValueError("Size groups need both --group-start and --group-width")
        if self.internal and self.view != "section":
            raise ValueError("A nut's thread casts no shadow; use --internal with --view section")
        for key in ("reading_kind", "reading_trace"):
            if self.reading_mm and len(getattr(self, key)) not in (0, 1, len(self.reading_mm)):
                raise ValueError(f"Give {FLAGS[key]} once, or once for each --reading")
        for key, for_bore in (("diameter_limits_mm", self.bore), ("bore_limits_mm", True)):
            for text in listed_limits(getattr(self, WRITTEN_LIMITS[key])):
                _check_class(FLAGS[key], text, for_bore=for_bore)
        for marks, limits in (("distance_px", "distance_limits_mm"), ("angle_px", "angle_limits_deg")):
            if getattr(self, marks) and len(getattr(self, limits)) not in (0, 1, len(getattr(self, marks))):
                raise ValueError(f"Give {FLAGS[limits]} once, or once for each {FLAGS[marks]}")
        if len({ring[2] for ring in self.ring_px}) < len(self.ring_px):
            raise ValueError("Two rings have the same value; correct one --ring")
        if len({band[:2] for band in self.harmonic_tolerance_um}) < len(self.harmonic_tolerance_um):
            raise ValueError("One band has two tolerances; correct one --harmonic-tolerance")
        self.readings()
        return self

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """Return these settings with the changes applied. None restores a default."""
        values = self.model_dump(exclude_defaults=True)
        for one, other in _RIVAL_PAIRS:
            if changes.get(one) not in (None, (), []):
                values.pop(other, None)
        if changes.get("reading_mm") is not None and len(self.reading_mm) > 1:
            for key in ("reading_kind", "reading_angle_deg", "reading_trace"):  # they belong to the old readings
                values.pop(key, None)
        for key in WRITTEN_LIMITS.keys() & changes.keys():
            values.pop(WRITTEN_LIMITS[key], None)
        if "reading_kind" in changes:
            values.pop("reading_angle_deg", None)
        try:
            return Settings.model_validate(
                {key: value for key, value in {**values, **changes}.items() if value is not None}
            )
        except ValidationError as error:
            raise UsageError(explain(error, FLAGS)) from None

    @classmethod
    def checked_value(cls, key: str, value: Any) -> Any:
        """Parse and validate one option's value, independently of the others."""
        try:
            return getattr(_Options(**{key: value}), key)
        except ValidationError as error:
            raise UsageError(explain(error, FLAGS)) from None

    def for_command(self, command: str) -> "Settings":
        """Return the settings with the options that the command does not take reset to their defaults."""
        own = self.model_copy(update=_defaults_of_other_options(command))
        has_no_lens = command in CAMERA.split() and not self.screen_diameter_mm
        return own.model_copy(update={"magnification": None}) if has_no_lens else own

    def check_apply_to(self, command: str) -> None:
        """Raise a `UsageError` if an option is set that the command does not take."""
        own = self.for_command(command)
        if self.magnification != own.magnification:
            raise UsageError(f"--magnification does not apply to the {command} command without --screen-diameter.")
        if unused := [key for key in FLAGS if getattr(self, key) != getattr(own, key)]:
            raise UsageError(f"{FLAGS[unused[0]]} does not apply to the {command} command's results; leave it out.")

    def as_typed(self, keys: Collection[str] | None = None) -> dict[Option, list[str]]:
        """Return the command-line values of each non-default option. A switch has one empty value."""

        def typed(option: Option, value: object) -> str:
            parts = value if isinstance(value, tuple) else [] if value is True else [value]
            if option.key == "harmonic_tolerance_um":
                return "{}-{}:{:.10g}".format(*parts)
            return (".." if ".." in option.unit else ",").join(
                f"{part:.10g}" if isinstance(part, float) else str(part or "") for part in parts
            )

        texts = {}
        for option in (each for each in OPTIONS if keys is None or each.key in keys):
            if (value := getattr(self, option.key)) != Settings.model_fields[option.key].default:
                if option.joins:
                    value = listed_limits(getattr(self, WRITTEN_LIMITS[option.key]) or value)
                texts[option] = [typed(option, each) for each in (value if option.repeats or option.joins else [value])]
        return texts

    def as_options(self, keys: set[str] | None = None) -> str:
        """Return the command-line options that give these settings."""
        return " ".join(
            f"--{each.flag} {text}".strip() for each, texts in self.as_typed(keys).items() for text in texts
        )

    def unlikely_figures(self) -> list[Message]:
        """Return a doubt for each value that was probably meant in another unit. An error limit of 0 is accepted."""
        messages = []
        for option in OPTIONS:
            if not option.usual or (value := getattr(self, option.key)) is None:
                continue
            is_meant_as_zero = value == 0 and option.unit != "CELSIUS"
            if not (is_meant_as_zero or option.usual[0] <= value <= option.usual[1]):
                unit = UNIT_WORDS.get(option.unit, "")
                messages.append(
                    doubt(
                        "figure-unlikely",
                        flag=option.flag,
                        value=value,
                        unit=unit,
                        least=option.usual[0],
                        most=option.usual[1],
                    )
                )
        return messages

    def pixel_keys(self) -> frozenset[str]:
        """Return the options whose change means reading the image again."""
        return PIXEL_KEYS | {"magnification"} if self.screen_diameter_mm else PIXEL_KEYS

    def same_pixels(self, other: "Settings") -> bool:
        """Tell whether both settings read an image in the same way, provided that the files they name are the same."""
        return all(getattr(self, key) == getattr(other, key) for key in self.pixel_keys().difference(FILE_KEYS))


def _limits_text(limits: Any) -> str:
    return limits if isinstance(limits, str) else "..".join(str(each or "") for each in limits)


def _check_class(flag: str, text: str, *, for_bore: bool) -> None:
    if (letters := class_in(text)) and letters[0].isupper() != for_bore:
        wrong = "a shaft's class, in small letters" if for_bore else "a bore's class, in capitals"
        remedy = "correct it" if for_bore else "give it as --bore-limits, or correct it"
        raise ValueError(f"{flag}: {text} is {wrong}, but this is for {'a bore' if for_bore else 'a shaft'}; {remedy}")


def explain(error: ValidationError, names: Mapping[str, str]) -> str:
    """Describe the first validation error in one sentence, naming the field as the user knows it."""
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


@cache
def _defaults_of_other_options(command: str) -> Mapping[str, Any]:
    """Return the defaults of the options that the command does not take."""
    keys = [option.key for option in OPTIONS if not option.serves(command)]
    keys += [text for key, text in WRITTEN_LIMITS.items() if key in keys]
    return {key: Settings.model_fields[key].default for key in keys}
