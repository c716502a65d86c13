"""The README and docs/ are true: their links lead somewhere, and their quick commands run.

Blocks marked `sh` or `python` are run; mark a slow command `console`. The blocks of one page run
in order, in a scratch copy of the checkout.
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.documents import broken_links
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
# What a command may read. The library itself comes from the environment of the tests.
CHECKOUT = ("Snakefile", "workflow", "profiles", "scenarios", "tests/data", "results/published")
SECONDS_PER_BLOCK = 300


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks_of(page):
    """The language, line number and text of each block to run."""
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    return [
        (token.info.strip(), token.map[0] + 1, token.content)
        for token in tokens
        if token.type == "fence" and token.info.strip() in ("sh", "python")
    ]


def run_page(page, folder, monkeypatch):
    (folder / "run").write_text('#!/bin/sh\nexec "$@"\n')
    (folder / "run").chmod(0o755)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace, here = {"__name__": "__main__"}, folder / ".directory"
    for language, line, text in blocks_of(page):
        if language == "python":
            # Blank lines make a traceback give the line of the page.
            exec(compile("\n" * line + text, str(page), "exec"), namespace)
            continue
        # A `cd` holds for the blocks after it, as it would in the reader's terminal.
        script = f"{text}\npwd > {shlex.quote(str(here))}"
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", script],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=SECONDS_PER_BLOCK,
        )
        assert done.returncode == 0, f"{page.name}, line {line}:\n{text}\n{done.stderr}"
        monkeypatch.chdir(here.read_text().rstrip("\n"))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_relative_links_resolve(page):
    assert broken_links(page) == []


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)], ids=name_of)
def test_quick_commands_run(page, tmp_path, monkeypatch):
    checkout = tmp_path / "biexnex"
    checkout.mkdir()
    for part in CHECKOUT:
        if (ROOT / part).exists():
            (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(
                ROOT / part, checkout / part
            )
    run_page(page, checkout, monkeypatch)


def test_a_failing_command_is_reported_with_its_line(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text(
        "```console\nfalse\n```\n"
        "```sh\n./run mkdir inner\ncd inner\n```\n"
        "```python\nopen('made', 'w').close()\n```\n"
        "```sh\ntest -f made\nfalse | cat\ntrue\n```\n"
    )
    with pytest.raises(AssertionError, match=r"page\.md, line 11"):
        run_page(page, tmp_path, monkeypatch)
    assert (tmp_path / "inner" / "made").exists()


def test_a_missing_file_image_or_heading_is_a_broken_link(tmp_path):
    (tmp_path / "other page.md").write_text("## The `tables` target, again\n")
    page = tmp_path / "page.md"
    page.write_text(
        "# Top\n[a](#top) [b](other%20page.md#the-tables-target-again) [c](https://example.org)\n"
        "[d](gone.md) [e](other%20page.md#gone) ![f](gone.png) `[g](code.md)`\n"
    )
    assert broken_links(page) == ["gone.md", "other%20page.md#gone", "gone.png"]
