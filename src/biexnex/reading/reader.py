"""From a file or a data frame to a checked trial."""

import hashlib
import os
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from biexnex.model.outcomes import PAPER_OUTCOMES, Outcome
from biexnex.model.scale_check import Subtrials as Compared
from biexnex.reading.checks import run_checks
from biexnex.reading.formats import sheets_of_file
from biexnex.reading.formats.frames import sheet_of_frame
from biexnex.reading.kinds import reader_of
from biexnex.reading.locate import find_table
from biexnex.reading.options import MAX_FILE_BYTES, ReadOptions, Remarks, quote
from biexnex.reading.parsed import Parsed, Subtrials
from biexnex.reading.summaries import ArmSummary
from biexnex.support.errors import InputError

type Source = str | os.PathLike[str] | pd.DataFrame

_HAZARD = re.compile(r"hazard|(log|ln)[\W_]*hr", re.IGNORECASE)


@dataclass(frozen=True)
class Trial:
    """Each subtrial's arms, in the order of the file. Treatment is the last, or the only one."""

    subtrials: Subtrials
    outcomes: tuple[Outcome, ...]
    hazard_heading: str | None  # one that says that the estimate is of a hazard
    source: str
    sha256: str | None
    from_summaries: bool
    remarks: Remarks

    @property
    def summaries(self) -> list[ArmSummary]:
        return [arm for arms in self.subtrials.values() for arm in arms]

    @property
    def is_single_arm(self) -> bool:
        return self.summaries[0].is_only_arm

    @property
    def patients(self) -> int:
        """0 where a table of estimates does not say."""
        return sum(arm.patients for arm in self.summaries)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"subtrial": arm.subtrial, "arm": arm.arm, "patients": arm.patients, **arm.measures}
            for arm in self.summaries
        )

    def columns(self, order: Iterable[str]) -> dict[str, np.ndarray]:
        """Patients and each measure for a batch of one trial, with its subtrials in this order."""
        subtrials = [self.subtrials[name] for name in order]
        counts = [[{"patients": arm.patients, **arm.measures} for arm in s] for s in subtrials]
        return {
            name: np.array([[[arm[name] for arm in arms] for arms in counts]])
            for name in counts[0][0]
        }

    def efficacy(self, references: Sequence[float] = ()) -> Compared:
        """What the scale check compares with the priors: nothing, unless efficacy has units."""
        outcome = self.outcomes[-1]
        kind = reader_of(outcome, ReadOptions())
        levels = references or [0.0] * len(self.subtrials)
        pairs = {
            f"subtrial {quote(name)}": kind.compared(list(map(kind.measures, arms)), level)
            for (name, arms), level in zip(self.subtrials.items(), levels, strict=True)
        }
        return {place: pair for place, pair in pairs.items() if pair}


def read(
    source: Source,
    options: ReadOptions,
    outcomes: tuple[Outcome, ...] = PAPER_OUTCOMES,
    has_references: bool = False,
) -> Trial:
    """Read a path, '-' for standard input, or a data frame. With references, it has one arm."""
    remarks = Remarks()
    name = "the table" if isinstance(source, pd.DataFrame) else os.fspath(source)
    name = "standard input" if name == "-" else name
    try:
        if isinstance(source, pd.DataFrame):
            sheets, sha256 = [sheet_of_frame(source)], None
        else:
            data = _read_bytes(source)
            sheets = sheets_of_file(data, Path(source).expanduser(), options.encoding, remarks)
            sha256 = hashlib.sha256(data).hexdigest()
        table = find_table(sheets, options, outcomes, has_references, remarks)
        parsed = Parsed(table, [reader_of(each, options) for each in outcomes], has_references)
        run_checks(parsed)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    headings = table.layout.headings if "estimate" in table.columns else []
    hazard = next(filter(_HAZARD.search, headings), None)
    is_summary = table.layout.is_summary
    trial = Trial(parsed.subtrials, outcomes, hazard, name, sha256, is_summary, remarks)
    _remark_on_missing(trial)
    return trial


def _read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with Path(path).expanduser().open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES / 1e6:.0f} MB")
    return data


def _remark_on_missing(trial: Trial) -> None:
    for outcome in trial.outcomes:
        known = sum(arm.measures[outcome.patients] for arm in trial.summaries)
        if known < trial.patients:
            trial.remarks.notes.append(
                f"{outcome.role} is missing for {trial.patients - known:,} of {trial.patients:,} "
                "patients" + ", who still count for the other outcome" * (len(trial.outcomes) > 1)
            )
