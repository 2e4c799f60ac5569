"""The manual agrees with the program."""

import os
import re

import pytest

from roundscan.models.options.groups import FLAGS
from tools import write_manual, write_options, write_reference
from tools.message_codes import all_messages

PAGES = sorted(write_manual.ROOT.glob("docs/*.md"))
MESSAGES = write_manual.ROOT / "docs" / "messages.md"
NO_CODES = {"min-width", "max-width", "min-thickness", "max-thickness", "as-placed", "print-out"}
NO_CODES |= {"roundscan-results", "roundscan-app", "lint-imports", "summary-new"}


def test_the_manual_explains_each_code_with_its_statuses():
    rows = re.findall(r"^\| `(\S+)` \| ([a-z, ]+) \| [^|]{15,} \| [^|]{7,} \|$", MESSAGES.read_text("utf-8"), re.M)
    explained = [(code, status) for code, statuses in rows for status in statuses.split(", ")]
    assert sorted(explained) == sorted({(each.code, each.status) for each in all_messages()})


def test_the_messages_remedies_name_only_options_that_exist():
    named = set(re.findall(r"--[a-z-]+[a-z]", MESSAGES.read_text("utf-8")))
    of_commands = {"--out", "--port", "--timeout", "--kind", "--budget"}
    assert named - set(FLAGS.values()) == of_commands


def test_the_manual_names_only_codes_that_exist():
    pages = [page for page in PAGES if page != MESSAGES]
    named = {word for page in pages for word in re.findall(r"`([a-z]+(?:-[a-z]+)+)`", page.read_text("utf-8"))}
    assert named - {each.code for each in all_messages()} == NO_CODES
    assert len(named) > 2 * len(NO_CODES)


def test_the_reference_is_that_of_the_docstrings():
    assert write_reference.TARGET.read_text("utf-8") == write_reference.page(), "run python -m tools.write_reference"


def test_the_table_of_options_is_that_of_the_code():
    assert write_options.TARGET.read_text("utf-8") == write_options.page(), "run python -m tools.write_options"


def test_the_terminals_walkthroughs_run_and_begin_as_shown(tmp_path):
    folder, steps = (
        write_manual.samples_in(tmp_path),
        write_manual.STEP.finditer(write_manual.WALKTHROUGHS.read_text("utf-8")),
    )
    pairs = [(write_manual.run(step["commands"], folder).replace(os.sep, "/"), step["shown"]) for step in steps]
    first_lines = [(said.splitlines()[:2], shown.splitlines()[:2]) for said, shown in pairs if shown]
    assert len(first_lines) > 3 and [said for said, _ in first_lines] == [shown for _, shown in first_lines]
    assert (tmp_path / "all.pdf").is_file()


def test_the_readmes_commands_run(tmp_path):
    write_manual.samples_in(tmp_path)
    readme = (write_manual.ROOT / "README.md").read_text("utf-8")
    commands = re.findall(r"(?:^|\.venv/bin/)(roundscan (?:chart|batch|report) .*)", readme, re.M)
    assert "21.9905" in write_manual.run("\n".join(commands), tmp_path)
    assert (tmp_path / "all.pdf").is_file()


@pytest.mark.parametrize("page", [*PAGES, *write_manual.ROOT.glob("*.md")], ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / path).is_file(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor
