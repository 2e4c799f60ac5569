"""Results for a person at a terminal."""

import codecs
import json
import re
import shutil
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from ..models.base import Message
    from ..models.records.results import Record
    from ..report.wording import Block

COLOURS = {"ok": "green", "review": "yellow", "failed": "red"}
COLOURS |= {"conforming": "green", "undecided": "yellow", "nonconforming": "red"}


def say(text: str = "", *, err: bool = False, **style: Any) -> None:
    """Print a line without control characters, so that a file's name cannot steer the terminal."""
    plain = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
    click.secho(plain, err=err, **style)


def print_json(values: Mapping[str, Any]) -> None:
    """Print JSON as plain ASCII, which survives any shell's redirection."""
    click.echo(json.dumps(values, allow_nan=False))


def print_record_json(record: "Record") -> None:
    """Print a record as `print_json` would, but several times as fast on thousands of points."""
    codecs.register_error("roundscan-json", _json_escapes)
    click.echo(record.model_dump_json().encode("ascii", "roundscan-json").decode())


def _json_escapes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


def _wrapped(first: str, text: str) -> str:
    width = max(shutil.get_terminal_size((110, 24)).columns - 1, len(first) + 30)
    return textwrap.fill(text, width, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False)


def print_block(block: "Block") -> None:
    """Print a table in aligned columns."""
    say()
    if block.title not in ("", "Results"):
        say(f"  {block.title}", bold=True)
    lines = block.lines
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, cells in enumerate(lines):
        name = f"  {cells[0].ljust(widths[0])}   "
        if block.header:
            figures = "   ".join(cell.rjust(width) for cell, width in zip(cells[1:], widths[1:], strict=True))
            say(name + figures, dim=number == 0)
        else:
            say(_wrapped(name, cells[1]))


def print_messages(messages: "tuple[Message, ...]") -> None:
    """Print notes and doubts, each with its code."""
    from ..report.wording import message_text

    for each in messages:
        line = _wrapped("  note: " if each.status == "ok" else "  check: ", f"{message_text(each)} [{each.code}]")
        say(line, fg=None if each.status == "ok" else COLOURS[each.status])


def print_record(record: "Record", *, budget: bool) -> None:
    """Print a record's results, tolerances and messages."""
    from ..models.base import worst
    from ..report.wording import (
        STATUS_WORDS,
        budget_blocks,
        distribution_text,
        hand_blocks,
        list_block,
        list_tolerances,
        main_blocks,
        numbers_beside_list,
        part_blocks,
        state_text,
        title_of,
        tolerance_blocks,
    )

    if record.size_distributions and not budget:
        if record.verdict:
            say(f"The file: {state_text(record.status, record.verdict)}\n", bold=True, fg=COLOURS[record.verdict])
        print_block(list_block(record))
        for number in numbers_beside_list(record):
            say(f"\n{title_of(record, number)}", bold=True)
            for block in main_blocks(record.findings[number - 1]):
                print_block(block)
        for block in list_tolerances(record):
            print_block(block)
        say()
        for sizes in record.size_distributions:
            say(distribution_text(sizes), bold=True)
        print_messages(
            tuple({each.code: each.model_copy(update={"angles_deg": ()}) for each in record.all_messages}.values())
        )
        return
    if len(record.findings) > 1 and record.verdict:
        say(f"The file: {state_text(record.status, record.verdict)}\n", bold=True, fg=COLOURS[record.verdict])
    for number, result in enumerate(record.findings, 1):
        status = worst([result.status, *(each.status for each in record.messages)])
        state = ", ".join(filter(None, (result.verdict, STATUS_WORDS[status])))
        if number > 1:
            say("")
        say(f"{title_of(record, number)}: {state}", bold=True, fg=COLOURS[result.verdict or status])
        blocks = main_blocks(result)
        if len(record.findings) == 1 or record.plan:
            blocks += tolerance_blocks(record, number - 1)
        if budget:
            blocks += budget_blocks(result) + hand_blocks(result)
        for block in blocks:
            print_block(block)
        if result.messages:
            say()
        print_messages(result.messages)
    for part in record.parts if len(record.findings) > 1 and not record.plan else ():
        for block in part_blocks(record, part):
            print_block(block)
    if record.findings:
        print_messages(record.messages)
    else:
        say(f"Error: {' '.join(each.text for each in record.messages)}", err=True)


def print_figures(values: Mapping[str, Any], as_json: bool) -> None:
    """Print a flat result, whose keys end in their units."""
    from ..report.wording import Block

    if as_json:
        print_json(values)
        return
    units = {"mm": ("mm", 5), "um": ("µm", 2), "mm2": ("mm²", 5), "deg": ("°", 1)}
    rows = []
    for key, value in values.items():
        name, _, ending = key.rpartition("_")
        unit, places = units.get(ending, ("", 3))
        if value is not None and value != []:
            parts = value if isinstance(value, list | tuple) else [value]
            texts = [
                ("yes" if p else "no")
                if isinstance(p, bool)
                else f"{p:z.{places}f}"
                if isinstance(p, float)
                else "none"
                if p is None
                else str(p)
                for p in parts
            ]
            rows.append([(name if unit else key).replace("_", " ").capitalize(), f"{', '.join(texts)} {unit}"])
    print_block(Block("", rows))


def exit_code(status: str, verdict: str | None) -> int:
    """Return the command's exit code for a record's status and verdict."""
    if status == "failed":
        return 1
    return 4 if verdict == "nonconforming" else 3 if status == "review" or verdict == "undecided" else 0
