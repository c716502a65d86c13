"""From a file or a data frame to a checked trial."""

import hashlib
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from biexnex.model.outcomes import PAPER_OUTCOMES, Outcome
from biexnex.model.scale_check import Subtrials as Compared
from biexnex.reading.attempts import find_doubts
from biexnex.reading.checks import check_accepted, run_checks
from biexnex.reading.doubts import DoubtError, direction_of_hazard
from biexnex.reading.formats import sheets_of_file
from biexnex.reading.formats.frames import sheet_of_frame
from biexnex.reading.locate import find_table
from biexnex.reading.options import MAX_FILE_BYTES, ReadOptions, Remarks, quote
from biexnex.reading.outcomes import reader_of
from biexnex.reading.outcomes.ratios import hazard_heading
from biexnex.reading.outcomes.reader import ArmSummary
from biexnex.reading.trial_data import Subtrials, TrialData, patients_in
from biexnex.support.errors import InputError

type Source = str | os.PathLike[str] | pd.DataFrame

# Each doubt takes one more reading of the file to find, so a large file gets fewer.
_MOST_DOUBTS, _MOST_IN_LARGE_FILE, _LARGE_BYTES = 20, 4, 1_000_000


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
        return patients_in(*self.subtrials.values())

    def table(self) -> pd.DataFrame:
        pending = {
            f"{each.role}_pending": self.pending(each.role).ravel() for each in self.outcomes
        }
        return pd.DataFrame(
            {"subtrial": arm.subtrial, "arm": arm.arm, "patients": arm.patients, **arm.measures}
            for arm in self.summaries
        ).assign(**{name: counts for name, counts in pending.items() if counts.any()})

    def pending(self, role: str = "efficacy") -> np.ndarray:
        """The patients whose outcome is not yet known, indexed [subtrial, arm]."""
        return np.array([[arm.pending[role] for arm in arms] for arms in self.subtrials.values()])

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
        reader = reader_of(outcome, ReadOptions())
        levels = references or [0.0] * len(self.subtrials)
        pairs = {
            f"subtrial {quote(name)}": reader.compared(list(map(reader.measures, arms)), level)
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
        check_accepted(options.accept)
        if isinstance(source, pd.DataFrame):
            sheets, sha256, size = [sheet_of_frame(source)], None, 8 * source.size
        else:
            content = _read_bytes(source)
            sheets = sheets_of_file(content, Path(source).expanduser(), options.encoding, remarks)
            sha256, size = hashlib.sha256(content).hexdigest(), len(content)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None

    def attempt(options: ReadOptions) -> TrialData:
        table = find_table(sheets, options, outcomes, has_references)
        data = TrialData(table, [reader_of(each, options) for each in outcomes], has_references)
        run_checks(data)
        return data

    most = _MOST_DOUBTS if size < _LARGE_BYTES else _MOST_IN_LARGE_FILE
    data, doubts = find_doubts(attempt, options, most)
    hazard = hazard_heading(data.table) if data else None
    if doubts or data is None:
        direction = [direction_of_hazard(hazard)] if hazard and not options.has_direction else []
        raise DoubtError(*doubts, *direction, source=name)
    remarks.notes += dict.fromkeys(data.table.remarks.notes)
    remarks.warnings += data.table.remarks.warnings
    trial = Trial(data.subtrials, outcomes, hazard, name, sha256, not data.has_patients, remarks)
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
        role, among = outcome.role, f"of {trial.patients:,} patients"
        if (missing := sum(arm.missing(role) for arm in trial.summaries)) > 0:
            others = ", who still count for the other outcome" if trial.outcomes[1:] else ""
            trial.remarks.notes.append(f"{role} is missing for {missing:,} {among}{others}")
        if pending := trial.pending(role).sum():
            trial.remarks.notes.append(
                f"{role} is pending for {pending:,} {among}, who are enrolled and not yet known"
            )
