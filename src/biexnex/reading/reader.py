"""From a file or a data frame to a checked trial."""

import hashlib
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from biexnex.model.scale_check import ArmEfficacy
from biexnex.reading.groups import group_rows
from biexnex.reading.options import (
    MAX_FILE_BYTES,
    MAX_PATIENTS,
    ReadOptions,
    Remarks,
    quote,
    some,
)
from biexnex.reading.outcomes import read_summaries, summarise_patients
from biexnex.reading.sheets import sheet_of_frame, sheets_of_file
from biexnex.reading.summaries import MEASURES, ArmSummary
from biexnex.reading.table import find_table
from biexnex.support.errors import InputError

type Source = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Trial:
    """Each subtrial's control and treatment arm, in the order of the file."""

    subtrials: dict[str, tuple[ArmSummary, ArmSummary]]
    source: str
    sha256: str | None
    from_summaries: bool
    remarks: Remarks

    @property
    def summaries(self) -> list[ArmSummary]:
        return [arm for arms in self.subtrials.values() for arm in arms]

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.summaries)

    def columns(self, order: Iterable[str]) -> dict[str, np.ndarray]:
        """Each of `MEASURES` for a batch of one trial, with its subtrials in this order."""
        pairs = [self.subtrials[name] for name in order]
        return {
            m: np.array([[[getattr(arm, m) for arm in pair] for pair in pairs]]) for m in MEASURES
        }

    def efficacy(self) -> dict[str, tuple[ArmEfficacy, ArmEfficacy]]:
        """What the scale check compares with the priors."""

        def of(arm: ArmSummary) -> ArmEfficacy:
            return ArmEfficacy(arm.efficacy_mean, arm.efficacy_sd, arm.efficacy_patients)

        return {
            f"subtrial {quote(name)}": (of(c), of(t)) for name, (c, t) in self.subtrials.items()
        }


def read(source: Source, options: ReadOptions) -> Trial:
    """Read a path, '-' for standard input, or a data frame."""
    remarks = Remarks()
    name = "the table" if isinstance(source, pd.DataFrame) else os.fspath(source)
    name = "standard input" if name == "-" else name
    try:
        if isinstance(source, pd.DataFrame):
            sheets, sha256 = [sheet_of_frame(source)], None
        else:
            data = _read_bytes(source)
            sheets, sha256 = (
                sheets_of_file(data, options, remarks),
                hashlib.sha256(data).hexdigest(),
            )
        table = find_table(sheets, options, remarks)
        groups = group_rows(table, options, remarks)
        summarise = read_summaries if table.layout.is_summary else summarise_patients
        arms = summarise(table, groups, options.decimal, remarks)
        _check(arms, remarks)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    subtrials = {c.subtrial: (c, t) for c, t in zip(arms[::2], arms[1::2], strict=True)}
    return Trial(subtrials, name, sha256, table.layout.is_summary, remarks)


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


def _check(arms: list[ArmSummary], remarks: Remarks) -> None:
    patients = sum(arm.patients for arm in arms)
    if patients > MAX_PATIENTS:
        raise InputError(f"{patients:,} patients are more than the limit of {MAX_PATIENTS:,}")
    for arm in arms:
        if arm.efficacy_patients >= 3 and arm.efficacy_sd == 0:
            raise InputError(
                f"{arm.place}: all {arm.efficacy_patients} efficacy values are identical "
                f"({arm.efficacy_mean:g}), which leaves the posterior of the arm's variance "
                "improper; give the values unrounded"
            )
    for outcome in ("toxicity", "efficacy"):
        known = [getattr(arm, f"{outcome}_patients") for arm in arms]
        if not any(known):
            raise InputError(f"no patient has a value for {outcome}")
        if sum(known) < patients:
            remarks.notes.append(
                f"{outcome} is missing for {patients - sum(known):,} of {patients:,} patients, "
                "who still count for the other outcome"
            )
        if empty := [arm.place for arm, count in zip(arms, known, strict=True) if not count]:
            remarks.warnings.append(
                f"no patient has a value for {outcome} in {some(empty, 4)}: "
                "that effect rests on the priors and on borrowing alone"
            )
