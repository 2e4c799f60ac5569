"""Reads a measuring chain from a TOML file."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from ..models.budget import Chain
from ..models.errors import RoundscanError
from ..models.settings import explain
from .files import printable, read_small
from .tables import decode_text


def read_chain(path: Path) -> Chain:
    name = printable(path.name)
    try:
        return Chain.model_validate(
            tomllib.loads(decode_text(read_small(path), name)[0].replace("\r\n", "\n").replace("\r", "\n"))
        )
    except tomllib.TOMLDecodeError as error:
        text = f"{name} is not valid TOML: {error}. Text and figures with a decimal comma need straight quotes."
        raise RoundscanError("bad-file", text) from None
    except ValidationError as error:
        term = next((f"term {part + 1}, " for part in error.errors()[0]["loc"] if isinstance(part, int)), "")
        raise RoundscanError("bad-file", f"{name}, {term}{explain(error, {})}") from None
