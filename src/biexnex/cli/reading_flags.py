"""The flags that say how to read a trial's file. Each is a field of `ReadOptions`."""

import argparse
import shlex
from collections.abc import Sequence
from typing import Any

from biexnex.reading.doubts import PLACEHOLDERS, DoubtError, as_arguments
from biexnex.reading.options import CHOICES, ROLES, column_flag

# Each flag's value, and its help. One whose help says so may be repeated.
_REPEATED = "; may be repeated"
_FLAGS: dict[str, dict[str, tuple[str | None, str]]] = {
    "what a row is": {
        "rows": (None, "a patient, an arm's summary, or a count of the patients in one category"),
        "stages": (None, "whether an arm's several summaries add up, or each includes the last"),
    },
    "choosing rows": {
        "where": (
            "COLUMN=VALUE",
            "read only these rows: any of one column's values, in all the columns named. "
            f"COLUMN!=VALUE leaves rows out{_REPEATED}",
        ),
        "skip_rows": ("ROWS", f"leave out rows by their number, such as 14,75-113{_REPEATED}"),
        "sheet": ("NAME", "the worksheet, if several hold a trial or it is hidden"),
    },
    "what the values mean": {
        "control": ("LABEL", f"how the file writes the control arm{_REPEATED}, to pool"),
        "treatment": ("LABEL", f"how the file writes the treatment arm{_REPEATED}, to pool"),
        "missing": ("CODE", f"an outcome's code for 'unknown', as in --missing=-9{_REPEATED}"),
        "pending": ("WORD", f"'not yet known', besides pending and ongoing{_REPEATED}"),
        "blank_toxicity": (None, "what a blank toxicity means"),
        "blank_efficacy": (None, "what a blank response means"),
        "toxicity_grade": ("G", "toxicity holds CTCAE grades, and G or worse counts"),
        "response": ("LABELS", f"the categories that are a response, such as CR,PR{_REPEATED}"),
        "non_response": ("LABELS", f"those that are none, beyond RECIST's{_REPEATED}"),
        "not_evaluable": (None, "whether RECIST's NE is a non-response, or missing"),
        "toxicity_as": (None, "what a summary's number is; 'without' counts those with no event"),
        "efficacy_as": (None, "the same for responses"),
        "spread": (None, "what stands beside a mean or an estimate, if its heading does not say"),
        "exponentiated": (None, "whether an estimate is a ratio, whose logarithm is analysed"),
        "confidence": ("PERCENT", "an interval's level, if the file does not say (default: 95)"),
        "percent": (None, "whether a workbook's 29%% is 29, as shown, or 0.29, as stored"),
        "encoding": ("NAME", "such as gbk, if the text is not Unicode"),
        "decimal": ("MARK", "'.' or ',', if it is in doubt"),
        "accept": ("CHECK", f"read the file as it stands where this check stops it{_REPEATED}"),
    },
}


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "naming columns", "Name a column by its heading, or by its place, as in 'column 5'."
    )
    for role, meaning in ROLES.items():
        group.add_argument(f"--{column_flag(role)}", metavar="HEADING", help=meaning)
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for key, (metavar, meaning) in flags.items():
            how: dict[str, Any] = {"action": "append"} if _REPEATED in meaning else {}
            if key in CHOICES:
                how = {"choices": CHOICES[key], "type": type(CHOICES[key][0])}
            how |= {"type": float} if key == "confidence" else {}
            group.add_argument(f"--{key.replace('_', '-')}", metavar=metavar, help=meaning, **how)


def command_to_copy(arguments: Sequence[str], error: Exception) -> str:
    """The lines that end an error, if flags can settle any of its doubts."""
    doubts = error.doubts if isinstance(error, DoubtError) else ()
    if not (flags := dict.fromkeys(flag for doubt in doubts for flag in doubt.flags)):
        return ""
    added = as_arguments(flags)
    steps = ["Check the answers that end this command"]
    if any(argument.rpartition("=")[2] in PLACEHOLDERS for argument in added):
        steps.append("fill in those in capitals")
    if not all(doubt.flags for doubt in doubts):
        steps.append("settle the doubts that it does not answer")
    return f"\n{', '.join(steps)}, and run it:\n{shlex.join(['biexnex', *arguments, *added])}"
