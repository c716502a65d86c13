"""The references of the commands and of Python say what the code has."""

import inspect
import re
import runpy
from pathlib import Path

import pytest
from helpers.exact import exact
from markdown_it import MarkdownIt

import biexnex
from biexnex.cli import COMMANDS, main

DOCS = Path(__file__).parents[2] / "docs"
COMMANDS_PAGE = (DOCS / "reference" / "commands.md").read_text(encoding="utf-8")
PYTHON_PAGE = (DOCS / "reference" / "python.md").read_text(encoding="utf-8")
# What other layers of the package read of these objects, and users are not promised.
INTERNAL = {
    "run": set(),
    "design": {"thresholds", "schedule", "study", "scenario", "highest_false_go"},
    "choice": {"study", "table", "rows", "no_borrowing", "which_is_which", "spelt"},
    "design_file": {"source", "document", "among", "study", "settings", "edits"},
}


def blocks(language):
    tokens = MarkdownIt().parse(PYTHON_PAGE)
    return [token.content for token in tokens if token.type == "fence" and token.info == language]


@pytest.fixture(scope="module")
def public():
    """Each public thing, by the name that the page gives it."""
    run = biexnex.evaluate(exact([3, 4], [0.2, 0.2], [[0.2, 0.2]], models=["beta-binomial"]))
    owners = {"run": run, "design": run.designs[0], "choice": run.choice, "design_file": run.design}
    return {f"biexnex.{name}": getattr(biexnex, name) for name in biexnex.__all__} | {
        f"{label}.{name}": getattr(owner, name)
        for label, owner in owners.items()
        for name in dir(owner)
        if not name.startswith("_") and name not in INTERNAL[label]
    }


def test_the_page_of_commands_is_current():
    generator = runpy.run_path(str(DOCS / "generate" / "commands.py"))
    assert generator["page"]() == COMMANDS_PAGE, "run: ./run python docs/generate/commands.py"


@pytest.mark.parametrize("command", COMMANDS)
def test_it_has_every_flag_that_the_help_prints(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.MULTILINE))
    section = COMMANDS_PAGE.split(f"## `biexnex {command}`")[1].split("\n## ")[0]
    assert flags and flags <= set(re.findall(r"^\| `(--[\w-]+)", section, re.MULTILINE))


def test_every_public_name_is_described_and_no_other(public):
    described = re.findall(r"^(?:###|\|(?= `\w+\.)) `([\w.]+)`", PYTHON_PAGE, re.MULTILINE)
    assert sorted(described) == sorted(name.removeprefix("biexnex.") for name in public)


def test_every_public_name_has_an_example(public):
    used = set(re.findall(r"\b\w+\.\w+", "".join(blocks("python"))))
    assert public.keys() - used == set()


def test_the_signatures_are_those_of_the_code(public):
    def without_types(function):
        parameters = inspect.signature(function).parameters.values()
        return inspect.Signature([each.replace(annotation=each.empty) for each in parameters])

    signatures = [
        f"{name.removeprefix('biexnex.')}{without_types(each)}\n"
        for name, each in public.items()
        if inspect.isroutine(each)
    ]
    assert sorted(blocks("text")) == sorted(signatures)
