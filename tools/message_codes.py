"""Finds every message in the source, so that tests can hold the manual and the doubts' cases against them."""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).parents[1] / "roundscan"
STATUS_OF = {"advice": "ok", "doubt": "review", "RoundscanError": "failed", "NothingFoundError": "failed"}


class Said(NamedTuple):
    code: str
    status: str
    text: str
    """The fixed parts of its wording."""


def _resolved(node: ast.expr, assignments: list[ast.Assign]) -> ast.expr:
    """What a name was last set to, above the place where it is used."""
    if not isinstance(node, ast.Name):
        return node
    earlier = [each for each in assignments if each.end_lineno < node.lineno]
    same = [each for each in earlier if getattr(each.targets[0], "id", "") == node.id]
    return max(same, key=lambda each: each.lineno).value if same else node


def _words(node: ast.expr) -> str:
    constants = [each.value for each in ast.walk(node) if isinstance(each, ast.Constant)]
    return " ".join(each for each in constants if isinstance(each, str))


def messages_in(path: Path) -> Iterator[Said]:
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    assignments = [node for node in nodes if isinstance(node, ast.Assign)]
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        maker = _resolved(call.func, assignments)
        makers = (maker.body, maker.orelse) if isinstance(maker, ast.IfExp) else (maker,)
        names = [getattr(each, "id", "") for each in makers]
        statuses = [STATUS_OF[name] for name in names if name in STATUS_OF]
        arguments = call.args
        if names == ["Message"]:
            named = {each.arg: each.value for each in call.keywords}
            statuses = [_words(named["status"]) if "status" in named else "ok"]
            arguments = [named["code"], named["text"]]
        if statuses and isinstance(arguments[0], ast.Constant):
            text = _words(_resolved(arguments[1], assignments))
            yield from (Said(arguments[0].value, status, text) for status in statuses)


def all_messages() -> list[Said]:
    return [said for path in sorted(PACKAGE.rglob("*.py")) for said in messages_in(path)]
