"""Rewrite docs/reference/commands.md from the parsers of the `biexnex` command.

./run python docs/generate/commands.py
"""

import argparse
import re
from importlib import import_module
from pathlib import Path
from typing import Any

from biexnex.cli import COMMANDS

PAGE = Path(__file__).parents[1] / "reference" / "commands.md"
INTRODUCTION = """\
<!-- Written by docs/generate/commands.py from the help of each command. Edit that help. -->

# Commands and flags

This page lists the `biexnex` commands with all their flags. `biexnex COMMAND --help` prints the
same text, and `biexnex --version` prints the version. In a checkout, put `./run` before each
command. A flag must be written in full, and a value that starts with a minus sign can be joined to
its flag by `=`, as in `--missing=-9`.

| to find | read |
| --- | --- |
| how to analyse a trial, step by step | [Analyse a trial](../guides/analyse.md) |
| the layouts of a trial's file, and the checks on it | [Trial files](../guides/trial-files.md) |
| the columns that `analyse` gives, and exit statuses | [Results](analysis-results.md) |
| the same analyses in Python | [Python functions](python.md) |
| the keys that `--settings` reads | [Keys of a study file](study-keys.md#top-level) |
| the targets of the workflow, which `snakemake` runs | [Outputs](outputs.md) |
"""
# Within a help text: a flag, or a name such as design.yaml, results/NAME or toxicity_nex.sd=2,5.
CODE = re.compile(r"(?<![\w-])(--[a-z][\w=-]*|[A-Za-z]\w*(?:[_./=]|!=)[\w./=,-]*[\w/])")


class Recorder:
    """Stands in for a parser or a group, as argparse has no public list of their arguments."""

    def __init__(self, title: str = "", description: str = "") -> None:
        self.title, self.description = title, description
        self.actions: list[argparse.Action] = []
        self.groups: list[Recorder] = []
        self._parser = argparse.ArgumentParser()

    def add_argument(self, *names: str, **keywords: Any) -> None:
        self.actions.append(self._parser.add_argument(*names, **keywords))

    def add_argument_group(self, title: str, description: str = "") -> "Recorder":
        self.groups.append(Recorder(title, description))
        return self.groups[-1]

    def add_mutually_exclusive_group(self) -> "Recorder":
        return self


def page() -> str:
    blocks = [INTRODUCTION.rstrip()]
    for name in COMMANDS:
        command, parser = import_module(f"biexnex.cli.{name}"), Recorder()
        command.add_arguments(parser)
        operands = [spelt(action) for action in parser.actions if not action.option_strings]
        blocks += [
            f"## `biexnex {name}`",
            f"```text\nbiexnex {name} {' '.join(operands)} [flags]\n```",
            marked_up(command.DESCRIPTION),
            table(parser.actions),
        ]
        for group in parser.groups:
            title = f"### {capitalised(marked_up(group.title))}"
            blocks += [title, marked_up(group.description), table(group.actions)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def table(actions: list[argparse.Action]) -> str:
    rows = ["| argument | meaning |", "| --- | --- |"]
    for action in actions:
        if not action.help:
            raise ValueError(f"{spelt(action)} has no help")
        cells = f"`{spelt(action)}`", marked_up(action.help % vars(action))
        rows.append("| {} | {} |".format(*(cell.replace("|", r"\|") for cell in cells)))
    return "\n".join(rows)


def spelt(action: argparse.Action) -> str:
    """Such as "-o, --output OUT.csv"."""
    value = action.metavar or "|".join(map(str, action.choices or [action.dest.upper()]))
    if not action.option_strings:
        return f"[{value} ...]" if action.nargs == "*" else str(value)
    flags = ", ".join(action.option_strings)
    return flags if action.nargs == 0 else f"{flags} {value}"


def marked_up(text: str) -> str:
    return CODE.sub(r"`\1`", text.strip())


def capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
