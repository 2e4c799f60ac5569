"""Writes docs/messages.md from the messages in the source: python -m tools.write_messages"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
TARGET = ROOT / "docs" / "messages.md"
STATUS_OF = {"advice": "ok", "doubt": "review", "RoundscanError": "failed", "NothingFoundError": "failed"}
MAX_TEXTS = 3
"""For one code. A table's faults have dozens of wordings."""
MIN_WORDS = 4
"""A text with fewer only passes on another."""
IN_WORDS = {
    "bad-file": "A stored file or a settings file cannot be read. The message names the entry that is wrong; correct "
    "it, or put back a copy.",
    "disc-unread": "One of several charts on the page has no trace that could be followed. If it has one, measure it "
    "on its own with --region.",
    "file-scale-unused": "The file's tags state a scale that cannot be trusted, so it was not used. Give the scale.",
    "page-unread": "One page of the file could not be measured, and the message says why. Look at that page, and "
    "measure it on its own with --page.",
    "parts-not-round": "Shapes as large as a part are not round, and were not measured. With limits this asks for a "
    "review, since they may be bad parts; look at the overlay.",
    "thread-unread": "Another thread in the picture could not be measured, and the message says why. Measure it on "
    "its own with --region.",
}
"""For the codes whose text is put together from others, and so says nothing in the source."""
HEAD = """# Messages

Every message has a code that stays the same from release to release. A message with the status `ok` is only a note.
One with `review` asks you to look at the result, which gets no verdict until you have. One with `failed` means that
there is no result. Where a code has two statuses, the text tells them apart. In the texts, “…” stands for a figure or
a name.

This page is written from the program by `python -m tools.write_messages`.

| Code | Status | What it says |
|---|---|---|
"""


class Said(NamedTuple):
    code: str
    status: str
    text: str


def messages_in(path: Path) -> Iterator[Said]:
    tree = ast.parse(path.read_text("utf-8"))
    assignments = [node for node in ast.walk(tree) if isinstance(node, ast.Assign)]

    def resolved(node: ast.expr) -> ast.expr:
        """What a name was last set to, above the place where it is used."""
        if isinstance(node, ast.Name):
            earlier = [
                each
                for each in assignments
                if each.end_lineno < node.lineno and getattr(each.targets[0], "id", "") == node.id
            ]
            return max(earlier, key=lambda each: each.lineno).value if earlier else node
        return node

    def wording(node: ast.expr) -> str:
        match node := resolved(node):
            case ast.Constant(str(text)):
                return text
            case ast.JoinedStr(parts):
                return "".join(map(wording, parts))
            case ast.FormattedValue(inner) | ast.IfExp(_, inner):
                return wording(inner)
            case ast.Call(ast.Attribute(template, "format")):
                return wording(template).replace("{}", "…")
            case ast.Call(ast.Name("several"), [_, _, plural]):
                return f"… {wording(plural)}"
            case ast.BinOp(left, ast.Add(), right):
                return wording(left) + wording(right)
            case ast.BinOp(ast.Constant(str()), ast.Mult()):
                return ""
        return "…"

    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        maker = resolved(call.func)
        names = [
            getattr(each, "id", "")
            for each in ((maker.body, maker.orelse) if isinstance(maker, ast.IfExp) else (maker,))
        ]
        statuses, arguments = [STATUS_OF[name] for name in names if name in STATUS_OF], call.args
        if names == ["Message"]:
            named = {each.arg: each.value for each in call.keywords}
            statuses, arguments = [wording(named.get("status", ast.Constant("ok")))], [named["code"], named["text"]]
        if statuses and isinstance(arguments[0], ast.Constant):
            yield from (Said(arguments[0].value, status, wording(arguments[1])) for status in statuses)


def all_messages() -> list[Said]:
    paths = sorted((ROOT / "roundscan").rglob("*.py"), key=Path.as_posix)
    return [said for path in paths for said in messages_in(path)]


def page() -> str:
    texts: dict[tuple[str, str], dict[str, None]] = {}
    for code, status, text in all_messages():
        text = IN_WORDS.get(code, text).replace("|", "/").replace("\n", " ")
        said = texts.setdefault((code, status), {})
        if len(re.findall(r"[A-Za-z]{2,}", text)) >= MIN_WORDS:
            said[re.sub(r"--[a-z-]+", r"`\g<0>`", text)] = None
    rows = (
        f"| `{code}` | {status} | {'<br>'.join(list(said)[:MAX_TEXTS])} |\n"
        for (code, status), said in sorted(texts.items())
    )
    return HEAD + "".join(rows)


if __name__ == "__main__":
    TARGET.write_text(page(), "utf-8", newline="\n")
