"""What a command prints: results on standard output, and messages on standard error."""

import io
import json
import sys
from argparse import ArgumentParser
from typing import TYPE_CHECKING

from biexnex.support.output import csv_text

if TYPE_CHECKING:
    import pandas as pd


def add_format(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=("table", "csv", "json"),
        default="table",
        help="how the results are printed; json is a list of the rows of csv (default: table)",
    )


def say(message: str) -> None:
    print(f"biexnex: {message}", file=sys.stderr)


def print_table(table: "pd.DataFrame", form: str) -> None:
    """Print as `csv` or `json`, in UTF-8 whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    if form == "csv":
        sys.stdout.write(csv_text(table.to_dict("records"), list(table.columns)))
    else:
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        print(json.dumps(rows, indent=2, ensure_ascii=False, allow_nan=False))


def print_text(text: str) -> None:
    """Print for a terminal, which may lack some of a name's characters."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    print(text)


def aligned(table: "pd.DataFrame", text_columns: int = 1) -> str:
    """The first columns flush left and the others flush right, whatever a character's width."""
    from tabulate import tabulate

    cells = table.map(lambda cell: f"{cell:.4g}" if isinstance(cell, float) else str(cell))
    sides = ["left" if i < text_columns else "right" for i in range(table.shape[1])]
    return tabulate(
        cells.to_numpy().tolist(), list(table.columns), colalign=sides, disable_numparse=True
    )
