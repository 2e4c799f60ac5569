"""Writes the typed keywords of the public functions from the options' declarations: python -m tools.write_keywords"""

import textwrap
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from roundscan.models.options import groups
from roundscan.models.options.values import PATH, CutOffs, OneOrSeveral, ReadingKind

TARGET = Path(groups.__file__).with_name("keywords.py")
CLASSES = {
    "ChartKeywords": "chart",
    "RoundKeywords": "round",
    "ThreadKeywords": "thread",
    "InspectKeywords": "inspect",
    "FolderKeywords": groups.PICTURES,
    "AllKeywords": groups.ALL,
}
HEAD = '''"""The options as typed keywords. Made from groups.py by `python -m tools.write_keywords`; do not edit."""

from collections.abc import Sequence
from os import PathLike
from typing import Literal, TypedDict

from .values import ReadingKind

Figure = float | str
"""A number, or text as on the command line: "19,98", "0.75in"."""
Figures = Sequence[Figure] | str
Bounds = Sequence[Figure | None] | str
'''


def accepted(declared: Any) -> str:
    """The type of what a caller may pass, which is wider than what is stored."""
    origin, parts = get_origin(declared), get_args(declared)
    if declared == ReadingKind:
        return "ReadingKind"
    if origin is Annotated and any(isinstance(each, OneOrSeveral) for each in parts):
        return "Bounds | Sequence[Bounds]"
    if declared == CutOffs:
        return "Figure | Figures"
    if origin is Annotated:
        return "str | PathLike[str]" if PATH in parts[1:] else accepted(parts[0])
    if origin in (Union, UnionType):
        return accepted(next(part for part in parts if part is not NoneType))
    if origin is Literal:
        return f"Literal{list(parts)}".replace("'", '"')
    if origin is tuple and parts[-1] is not Ellipsis:
        return "Bounds" if NoneType in get_args(parts[0]) else "Figures"
    if origin is tuple:
        each = accepted(parts[0])
        return f"{each} | Sequence[{each}]"
    return {float: "Figure", int: "int | str"}.get(declared, declared.__name__)


def keywords_source() -> str:
    """One small class for each set of commands, and from those one for each function."""
    hints = {key: hint for group in groups.GROUPS for key, hint in get_type_hints(group, include_extras=True).items()}
    shared: dict[str, list[str]] = {}
    for option in groups.OPTIONS:
        words = textwrap.fill(option.help, 108).replace("\n", "\n    ")
        shared.setdefault(option.commands, []).append(
            f'    {option.key}: {accepted(hints[option.key])} | None\n    """{words}"""'
        )
    names = {commands: "_" + commands.title().replace(" ", "") for commands in shared}
    blocks = [
        f"class {names[commands]}(TypedDict, total=False):\n" + "\n".join(rows) for commands, rows in shared.items()
    ]
    for name, wanted in CLASSES.items():
        bases = [names[commands] for commands in shared if set(commands.split()) & set(wanted.split())]
        blocks.append(f"class {name}(\n" + "".join(f"    {base},\n" for base in bases) + "):\n    pass")
    return "\n\n".join([HEAD, *(f"{block}\n" for block in blocks)])


if __name__ == "__main__":
    TARGET.write_text(keywords_source(), "utf-8", newline="\n")
