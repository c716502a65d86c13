"""Arms with too little to go on."""

import math
import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from biexnex.reading.doubts import Doubt
from biexnex.reading.options import quote, some
from biexnex.reading.outcomes.normal import NormalReader
from biexnex.reading.outcomes.reader import ArmSummary
from biexnex.reading.sizes import pending_column
from biexnex.reading.trial_data import TrialData

_FEW = 5  # missing values that say nothing, whatever their share


def no_values(data: TrialData) -> None:
    """An outcome that the whole trial lacks, or that some arms do."""
    places = []
    for reader in data.readers:
        arms = [arm for arm in data.arms if reader.is_of_arm or arm.arm != "control"]
        empty = [arm.place for arm in arms if not reader.has_value(reader.measures(arm))]
        if len(empty) == len(arms):
            may_be_blank = reader.role == "toxicity" and data.has_values
            advice = "if a blank means none, give --blank-toxicity no" if may_be_blank else ""
            raise Doubt(f"no patient has a value for {reader.role}", advice)
        if empty:
            places.append(f"{reader.role} in {some(empty, 4)}")
    if places:
        data.table.warn(
            f"no patient has a value for {', or for '.join(places)}: "
            "that effect rests on the priors and on borrowing alone"
        )


def identical_values(data: TrialData) -> None:
    reader = data.readers[-1]
    for arm in data.arms if isinstance(reader, NormalReader) else ():
        n, mean, sd = reader.measures(arm)
        if n >= 3 and sd == 0:
            raise Doubt(
                f"{arm.place}: all {n} efficacy values are identical ({mean:g}), which leaves "
                "the posterior of the arm's variance improper",
                "give the values unrounded, or --efficacy-type binary if they are responses",
            )


def stray_subtrial(data: TrialData) -> None:
    """With two arms, a misspelt name is refused for having only one."""
    for name, rows in zip(data.groups, data.subtrial_rows, strict=True):
        if data.has_patients and len(rows) == 1:
            # "Cohort 1" is no slip for "Cohort 2", nor "Cohort A" for "Cohort B".
            others = [other for other in data.groups if _stem(other) != _stem(name)]
            if nearest := get_close_matches(name, others, 1, 0.75):
                cause = f"subtrial {quote(name)} has one patient, in {data.table.rows_called(rows)}"
                data.table.warn(cause, f"if it is {quote(nearest[0])}, spell them alike")


def _stem(name: str) -> str:
    return re.sub(r"\d+|\b\w\b", "", name)


def pending_count(data: TrialData) -> None:
    """A summary's pending patients must be among its patients, and not among the known ones."""
    for role, counts in data.pending.items():
        position = pending_column(data.table, role)
        if position is not None and any(counts) and not any(a.pending[role] for a in data.arms):
            doubt = Doubt(
                f"column {data.table.quoted(position)} counts patients whose {role} is not yet "
                "known, who may or may not be in the denominator",
                f"give all who are enrolled as patients, and add a column {role}_patients with "
                "those who are known",
            )
            data.table.ask("pending-count", doubt)


def much_missing(data: TrialData) -> None:
    firsts = (next(_shortfalls(data, each.role), "") for each in data.readers if each.is_of_arm)
    if cause := ", and ".join(filter(None, firsts)):
        data.table.warn(cause, "the result holds only if it is missing at random")


def _shortfalls(data: TrialData, role: str) -> Iterator[str]:
    """Over 30% of the trial or 60% of a subtrial, or far more of one arm than chance explains."""

    def tally(arms: Sequence[ArmSummary]) -> tuple[int, int]:
        due = sum(arm.patients - arm.pending[role] for arm in arms)
        return sum(arm.missing(role) for arm in arms), max(due, 1)

    scopes = [("", list(zip(*data.subtrials.values(), strict=True)), 0.3, 0.15)] + [
        (f" in subtrial {quote(name)}", [(arm,) for arm in arms], 0.6, 0.35)
        for name, arms in data.subtrials.items()
    ]
    for place, sides, most, widest in scopes:
        missing, patients = tally([arm for side in sides for arm in side])
        if missing < _FEW:
            continue
        share = missing / patients
        if len(sides) == 2:
            (a, m), (b, n) = map(tally, sides)
            error = math.sqrt(share * (1 - share) * (1 / m + 1 / n))
            if abs(a / m - b / n) > max(widest, 2.5 * error):
                counts = f"{a} of {m} on control but {b} of {n} on treatment"
                yield f"{role}{place} is missing for {counts}"
        if share > most:
            yield f"{role}{place} is missing for {share:.0%} of the patients"
