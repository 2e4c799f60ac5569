"""The names that options have on the review page and in reports, where nobody types flags."""

import re
from collections.abc import Collection
from pathlib import PureWindowsPath

from .groups import FILE_KEYS, FLAGS, MARK_KEYS
from .settings import UNIT_WORDS, Settings

LABEL_OVERRIDES = {
    "through": "Trace point", "um-per-division": "Division stands for", "exclude": "Leave out",
    "exclude-between": "Leave out between", "upr": "Filter", "filter": "Kind of filter",
    "recorded-upr": "Recorded filter",
    "keep-interruptions": "Count notches as form", "spec": "Thread and class", "kind": "Picture of a",
    "plan_source": "Plan's outline",
    "invert": "Inside out", "material": "Part looks", "budget": "Uncertainty budget", "manifest": "Logbook",
    "runout-tolerance": "Run-out tolerance", "circle-through": "Circle by points", "drop-box": "Drop in box",
}  # fmt: skip
"""Any other control, like any logbook column, is named as its flag is."""
_COMMANDS = {"chart": "chart", "round": "round part", "thread": "thread"}


def label_of(flag: str) -> str:
    """Return the label for a flag, which is given without its leading dashes."""
    return LABEL_OVERRIDES.get(flag, flag.replace("-", " ").capitalize())


MARK_LABELS = frozenset(label_of(FLAGS[key].removeprefix("--")) for key in MARK_KEYS)


def without_flags(text: str) -> str:
    """Replace the flags in a message with their labels. Quoted text is the user's, and is left unchanged."""

    def control(found: re.Match[str]) -> str:
        if found["command"]:
            return f"“{label_of('kind')}” set to {_COMMANDS[found['command']]}"
        return f"“{label_of(found['flag'])}”" if found["flag"] else found[0]

    text = text.replace("; see --help for the form", "")
    return re.sub(
        r"“[^”]*”|(?<![\w-])--(?P<flag>[a-z][a-z-]*)|roundscan (?P<command>chart|round|thread)\b", control, text
    )


def labelled(settings: Settings, keys: Collection[str] | None = None) -> dict[str, str]:
    """Map the label of each non-default option to its value and unit."""
    named = {}
    for option, texts in settings.as_typed(keys).items():
        text = PureWindowsPath(texts[0]).name if option.key in FILE_KEYS else "; ".join(texts) or "yes"
        unit = option.unit.partition("|")[0] if text[-1].isdigit() else option.unit
        named[label_of(option.flag)] = text + UNIT_WORDS.get(unit, "")
    return named


def counted(marks: str) -> str:
    """Summarise the text that `labelled` gives for marks as a count, such as “3 marks”."""
    count = marks.count(";") + 1
    return "1 mark" if count == 1 else f"{count} marks"


def settings_text(settings: Settings, keys: Collection[str] | None = None, *, counting_marks: bool = False) -> str:
    """List the non-default options on one line. With `counting_marks`, marks are counted and not listed."""
    return ", ".join(
        f"{label.lower()} {counted(text) if counting_marks and label in MARK_LABELS else text}"
        for label, text in labelled(settings, keys).items()
    )
