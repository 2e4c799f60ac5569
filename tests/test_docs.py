"""The manual agrees with the program."""

import ast
import os
import re

import pytest

from roundscan.messages import CATALOGUE
from tools import write_manual, write_options, write_record, write_reference

ROOT = write_manual.ROOT
PAGES = sorted(ROOT.glob("docs/**/*.md"))
MESSAGES = ROOT / "docs" / "reference" / "messages.md"
NO_CODES = {"min-width", "max-width", "min-thickness", "max-thickness", "as-placed", "print-out", "two-point"}
NO_CODES |= {"roundscan-results", "roundscan-app", "lint-imports", "summary-new"}


def test_the_manual_names_only_codes_that_exist():
    pages = [page for page in PAGES if page != MESSAGES]
    named = {word for page in pages for word in re.findall(r"`([a-z]+(?:-[a-z]+)+)`", page.read_text("utf-8"))}
    assert named - set(CATALOGUE) == NO_CODES
    assert len(named) > 2 * len(NO_CODES)


def test_the_reference_is_that_of_the_docstrings():
    assert write_reference.TARGET.read_text("utf-8") == write_reference.page(), "run python -m tools.write_reference"


def test_the_table_of_options_is_that_of_the_code():
    assert write_options.TARGET.read_text("utf-8") == write_options.page(), "run python -m tools.write_options"


def test_the_page_on_records_is_that_of_the_models():
    assert write_record.TARGET.read_text("utf-8") == write_record.page(), "run python -m tools.write_record"


@pytest.mark.slow
@pytest.mark.parametrize("page", write_manual.PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_and_begin_as_shown(page, tmp_path):
    folder = write_manual.samples_in(tmp_path)
    steps = list(write_manual.STEP.finditer(page.read_text("utf-8")))
    assert steps
    for step in steps:
        said = write_manual.run(step["commands"], folder).replace(os.sep, "/")
        if step["shown"] is not None:
            assert said.splitlines()[:2] == step["shown"].splitlines()[:2]
        for written in re.findall(r"--(?:out|plot) (\S+)", step["commands"]):
            assert (folder / written).exists()


def test_the_page_on_python_runs_and_draws_each_stage(tmp_path):
    write_manual.run_notebook(ROOT / "sample_images", tmp_path)
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.slow
def test_the_readmes_commands_run(tmp_path):
    write_manual.samples_in(tmp_path)
    readme = (ROOT / "README.md").read_text("utf-8")
    commands = re.findall(r"(?:^|\.venv/bin/)(roundscan (?:chart|batch|report) .*)", readme, re.M)
    assert "21.9905" in write_manual.run("\n".join(commands), tmp_path)
    assert (tmp_path / "all.pdf").is_file()


@pytest.mark.parametrize("page", [*PAGES, *ROOT.glob("*.md")], ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor


@pytest.mark.parametrize("script", sorted(ROOT.glob("benchmarks/[a-z]*.py")), ids=lambda script: script.name)
def test_each_benchmark_that_the_manual_cites_finds_what_it_imports_from_the_project(script):
    imports = [node for node in ast.walk(ast.parse(script.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
    own = [node for node in imports if not node.level and node.module.startswith(("roundscan", "rendering"))]
    for node in own:
        module = __import__(node.module, fromlist=[each.name for each in node.names])
        assert [each.name for each in node.names if not hasattr(module, each.name)] == []
