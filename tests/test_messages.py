"""The catalogue of messages agrees with the source that uses it, and with the manual."""

import ast
import re
from pathlib import Path
from string import Formatter

import roundscan
from roundscan.batch.history.old_wording import CODES
from roundscan.messages import CATALOGUE, code_of, wording
from roundscan.models.options.groups import FLAGS
from tools import write_messages

TEXTS = {code: entry.text for code, entry in CATALOGUE.items() if entry.text}
TEXTS |= {f"{code}/{name}": text for code, entry in CATALOGUE.items() for name, text in entry.variants.items()}
EFFECTS = {"advice": "ok", "doubt": "review", "failure": "failed", "not_found": "failed", "wording": None}
NODES = [
    node
    for path in Path(roundscan.__file__).parent.rglob("*.py")
    if path.name != "old_wording.py"
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
]


def strings_in(nodes):
    return {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def calls():
    for call in (node for node in NODES if isinstance(node, ast.Call)):
        makers = {node.id for node in ast.walk(call.func) if isinstance(node, ast.Name)} & EFFECTS.keys()
        if makers and not isinstance(call.func, ast.Attribute):
            key = call.args[0]
            for each in strings_in([key.body, key.orelse] if isinstance(key, ast.IfExp) else [key]):
                yield each, makers, {keyword.arg for keyword in call.keywords}


def test_each_call_has_a_text_and_gives_its_values():
    found = list(calls())
    assert len(found) > 300
    for key, _, given in found:
        wanted = {re.match(r"\w+", name)[0] for _, name, _, _ in Formatter().parse(TEXTS[key]) if name}
        assert wanted <= given or None in given, key


def test_each_call_has_an_effect_that_its_entry_lists():
    for key, makers, _ in calls():
        effects = {EFFECTS[maker] for maker in makers} - {None}
        assert effects <= set(CATALOGUE[code_of(key)].effects) or key == "rejected", key


def test_each_text_is_used():
    named = strings_in(NODES)
    assert TEXTS.keys() - named == set()
    assert {each for each in named if "/" in each and code_of(each) in CATALOGUE} <= TEXTS.keys()


def test_each_doubt_has_a_question_that_offers_real_options():
    assert [code for code, entry in CATALOGUE.items() if "review" in entry.effects and not entry.question] == []
    assert {f"--{flag}" for entry in CATALOGUE.values() for flag in entry.offers} <= set(FLAGS.values())


def test_texts_and_remedies_name_only_options_that_exist():
    texts = " ".join([*TEXTS.values(), *(entry.remedy for entry in CATALOGUE.values())])
    of_commands = {
        "--first-result",
        "--second-result",
        "--staggered",
        "--spacing",
        "--out",
        "--port",
        "--timeout",
        "--kind",
        "--budget",
        "--scheduler",
        "--encoding",
    }
    assert set(re.findall(r"--[a-z][a-z-]+", texts)) - set(FLAGS.values()) == of_commands


def test_a_count_takes_its_singular_or_its_plural():
    assert wording("dropped-by-hand", count=1) == "1 boundary was dropped by hand."
    assert wording("dropped-by-hand", count=2) == "2 boundaries were dropped by hand."


def test_the_codes_that_releases_stored_by_wording_still_exist():
    assert set(CODES.values()) <= CATALOGUE.keys()


def test_the_manuals_table_is_that_of_the_catalogue():
    assert write_messages.TARGET.read_text("utf-8") == write_messages.page(), "run python -m tools.write_messages"
