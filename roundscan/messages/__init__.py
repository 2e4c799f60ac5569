"""The catalogue of messages: each code's effect, text, question and remedy.

The entries are in this folder's TOML files, one file for each topic. To add a message, write its entry there, and
return `advice("its-code")` or `doubt("its-code")` from a check, or raise `failure("its-code")`. The review page and
the manual's table follow from the entry.

A key is a code, or `code/variant` where one code has several wordings. A text is a `str.format` template, in which
`{count:speck was|specks were}` gives a number with its singular or plural. It names an option by its flag.
"""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from string import Formatter
from typing import Literal

Status = Literal["ok", "review", "failed"]
SettledBy = Literal["looking", "confirming", "supplying"]
"""By looking at the picture; by confirming figures, which is valid while they are unchanged; or by supplying a fact."""
TOPIC_FILES = (
    "chart_scales", "chart_traces", "labels", "readings", "verdicts", "round_parts", "threads", "cameras",
    "projectors", "marks", "relations", "comparisons", "plans", "tables", "files", "batches", "calculations",
)  # fmt: skip
"""In the manual's order."""


@dataclass(frozen=True)
class Entry:
    """Everything that the product says about one code."""

    effects: Sequence[Status]
    """The statuses that the message can give a result."""
    meaning: str
    remedy: str
    """These two are for the manual, and cover all the variants."""
    text: str = ""
    variants: Mapping[str, str] = field(default_factory=dict)
    question: str = ""
    """What the review page asks."""
    settled_by: SettledBy = "confirming"
    offers: Sequence[str] = ()
    """The flags of the options that would settle the question."""


@dataclass(frozen=True)
class Topic:
    """One section of the manual's table."""

    title: str
    codes: Mapping[str, Entry]
    introduction: str = ""


class _PluralFormatter(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if "|" not in format_spec:
            return format(value, format_spec)
        singular, plural = format_spec.split("|")
        return f"{value} {singular if value == 1 else plural}"


def _read_topic(name: str) -> Topic:
    table = tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text("utf-8"))
    codes = {code: Entry(**entry) for code, entry in table.pop("codes").items()}
    return Topic(codes=codes, **table)


TOPICS = tuple(map(_read_topic, TOPIC_FILES))
CATALOGUE = {code: entry for topic in TOPICS for code, entry in topic.codes.items()}


def code_of(key: str) -> str:
    """Return a key's code, without its variant."""
    return key.partition("/")[0]


def wording(key: str, /, **values: object) -> str:
    """Return the text of a message, with its values filled in."""
    code, _, variant = key.partition("/")
    entry = CATALOGUE[code]
    return _PluralFormatter().vformat(entry.variants[variant] if variant else entry.text, (), values)
