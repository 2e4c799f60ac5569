"""Tells from a heading which quantity a column holds, and in which unit."""

import math
import re
from typing import Literal, NamedTuple

from ...models.units import MM_PER_INCH
from ..tables import column_key

MM_PER_UNIT: dict[str, float] = {
    word: mm
    for mm, words in (
        (1.0, "mm мм millimetre millimetres millimeter millimeters"),
        (1e-3, "um мкм micron microns micrometre micrometres micrometer micrometers mikrometer"),
        (1e-6, "nm нм"),
        (1e3, "m"),
        (MM_PER_INCH, "in inch inches zoll"),
        (1e-3 * MM_PER_INCH, "thou mil mils"),
        (1e-6 * MM_PER_INCH, "uin uinch microinch microinches"),
    )
    for word in words.split()
}
DEG_PER_UNIT = dict.fromkeys(("deg", "degree", "degrees", "grad", "град", "градусы"), 1.0)
DEG_PER_UNIT |= dict.fromkeys(("rad", "radian", "radians", "рад"), 180 / math.pi) | {"gon": 0.9}
"""“Grad” is German for degrees. Angles that are really in gon pass 360, which is noticed."""
QUANTITIES = {"x": "x", "y": "y", "z": "z", "chart_radius": "chart_radius"}
QUANTITIES |= dict.fromkeys(("radius", "r", "радиус"), "radius")
QUANTITIES |= dict.fromkeys(("angle", "theta", "phi", "θ", "φ", "winkel", "угол"), "angle")
QUANTITIES |= dict.fromkeys(("height", "höhe", "высота"), "height")
QUANTITIES |= dict.fromkeys(("deviation", "dev", "abweichung", "отклонение"), "deviation")
Role = Literal["measured", "nominal"]
ROLES: dict[str, Role] = dict.fromkeys(("meas", "measured", "act", "actual", "ist", "факт"), "measured")
ROLES |= dict.fromkeys(("nom", "nominal", "theo", "target", "soll", "ном", "номинал"), "nominal")
FILLER_WORDS = ("coord", "coordinate", "koordinate", "координата", "pos", "position", "value", "axis", "radial")
_WITH_UNIT = re.compile(r"(?:[XYZ] ?[=:]? ?(?=[-+.\d]))?(.*[\d.,])\s*((?:[^\W\d_]|[°\"″])*)")


class Heading(NamedTuple):
    """What a heading says. Each part is empty where it says nothing that is known."""

    quantity: str
    unit: str
    role: Role | None


def read_heading(text: str) -> Heading:
    """Split a heading such as `Meas. X [mm]` into its quantity, its unit and its role."""
    words = column_key(text).split("_")
    unit = words.pop() if is_unit(words[-1]) and (len(words) > 1 or words[0] in DEG_PER_UNIT) else ""
    role = next((ROLES[word] for word in words if word in ROLES), None)
    rest = "_".join(word for word in words if word not in ROLES and word not in FILLER_WORDS)
    quantity = QUANTITIES.get(rest, "angle" if unit in DEG_PER_UNIT and not rest else "")
    return Heading(quantity, unit, role)


def is_unit(word: str) -> bool:
    """Tell whether a word, as `column_key` gives it, is a unit of length or of angle."""
    return word in MM_PER_UNIT or word in DEG_PER_UNIT


def split_cell(cell: str) -> tuple[str, str]:
    """Return a cell's figure and its unit, without a tag such as `X=`."""
    parts = _WITH_UNIT.fullmatch(cell)
    return (parts[1], parts[2] and column_key(parts[2].replace('"', "in"))) if parts else (cell, "")
