"""The manual agrees with the program."""

import os
import re

import pytest

from tools import write_manual, write_messages, write_options

PAGES = sorted(write_messages.ROOT.glob("docs/*.md"))
NO_CODES = {"min-width", "max-width", "min-thickness", "max-thickness", "as-placed", "print-out"}
NO_CODES |= {"roundscan-results", "roundscan-app", "lint-imports", "summary-new"}


def test_the_table_of_messages_is_that_of_the_code():
    assert write_messages.TARGET.read_text("utf-8") == write_messages.page(), "run python -m tools.write_messages"


def test_the_table_has_each_status_that_a_code_can_give():
    statuses = {(each.code, each.status) for each in write_messages.all_messages()}
    assert {("dpi-disagrees", "ok"), ("dpi-disagrees", "review"), ("no-chart", "failed")} <= statuses
    assert ("no-chart", "review") not in statuses


def test_each_code_is_explained_in_words():
    assert re.findall(r"^\| `(\S+)` \| \w+ \|  \|$", write_messages.page(), re.M) == []


def test_the_manual_names_only_codes_that_exist():
    pages = [page for page in PAGES if page != write_messages.TARGET]
    named = {word for page in pages for word in re.findall(r"`([a-z]+(?:-[a-z]+)+)`", page.read_text("utf-8"))}
    assert named - {each.code for each in write_messages.all_messages()} == NO_CODES
    assert len(named) > 2 * len(NO_CODES)


def test_the_table_of_options_is_that_of_the_code():
    assert write_options.TARGET.read_text("utf-8") == write_options.page(), "run python -m tools.write_options"


def test_the_walkthroughs_run_and_begin_as_shown(tmp_path):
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


@pytest.mark.parametrize("page", [*PAGES, write_manual.ROOT / "README.md"], ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / path).is_file(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor
