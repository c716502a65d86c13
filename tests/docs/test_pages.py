"""The README and docs/ are true: their links lead somewhere, and their quick commands run.

helpers/pages.py says which blocks are run. Each page runs in a scratch copy of the checkout.
"""

import os
import shutil
import sys
from pathlib import Path

import pytest
from helpers.documents import broken_links
from helpers.pages import follow, has_commands

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
# tests/workflow/test_wheel.py follows the tutorial, in an installation outside the checkout.
WITH_COMMANDS = [page for page in PAGES if has_commands(page) and page.name != "tutorial.md"]
# What a command may read. The library itself comes from the environment of the tests.
CHECKOUT = ("Snakefile", "workflow", "profiles", "scenarios", "tests/data", "results/published")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run_page(page, folder):
    (folder / "run").write_text('#!/bin/sh\nexec "$@"\n')
    (folder / "run").chmod(0o755)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    follow(page, folder, os.environ | {"PATH": path})


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_relative_links_resolve(page):
    assert broken_links(page) == []


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=name_of)
def test_quick_commands_run(page, tmp_path):
    checkout = tmp_path / "biexnex"
    checkout.mkdir()
    for part in CHECKOUT:
        if (ROOT / part).exists():
            (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(
                ROOT / part, checkout / part
            )
    run_page(page, checkout)


def test_a_failing_command_is_reported_with_its_line(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "```console\nfalse\n```\n"
        "```sh\n./run mkdir inner\ncd inner\n```\n"
        "```python\nopen('made', 'w').close()\n```\n"
        "```sh\ntest -f made\nfalse | cat\ntrue\n```\n"
    )
    with pytest.raises(AssertionError, match=r"page\.md, line 11"):
        run_page(page, tmp_path)
    assert (tmp_path / "inner" / "made").exists()


@pytest.mark.parametrize(
    "command", ["```sh\ncat a.txt\n```\n", "```python\nprint(open('a.txt').read())\n```\n"]
)
def test_a_page_must_quote_what_its_command_prints(command, tmp_path):
    page, start = tmp_path / "page.md", "```text title=a.txt\npower  76.9%\n```\n" + command
    page.write_text(start + "```text output\npower\n76.9%\n```\n")
    run_page(page, tmp_path)
    page.write_text(start + "```text output\npower 77.9%\n```\n")
    with pytest.raises(AssertionError, match=r"page\.md, line 7"):
        run_page(page, tmp_path)


def test_a_missing_file_image_or_heading_is_a_broken_link(tmp_path):
    (tmp_path / "other page.md").write_text("## The `tables` target, again\n")
    page = tmp_path / "page.md"
    page.write_text(
        "# Top\n[a](#top) [b](other%20page.md#the-tables-target-again) [c](https://example.org)\n"
        "[d](gone.md) [e](other%20page.md#gone) ![f](gone.png) `[g](code.md)`\n"
    )
    assert broken_links(page) == ["gone.md", "other%20page.md#gone", "gone.png"]
