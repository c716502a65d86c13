"""Arms with too little to go on."""

import math
import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from biexnex.reading.checks.finding import Finding
from biexnex.reading.kinds.normal import NormalReader
from biexnex.reading.options import quote, some
from biexnex.reading.parsed import Parsed
from biexnex.reading.summaries import ArmSummary

_FEW = 5  # missing values that say nothing, whatever their share


def no_values(parsed: Parsed) -> Finding | None:
    for kind in parsed.kinds:
        if not any(
            kind.has_value(arm) for arm in parsed.arms if kind.is_of_arm or arm.arm != "control"
        ):
            advice = "if a blank means none, give --blank-toxicity no" * (kind.role == "toxicity")
            return Finding(f"no patient has a value for {kind.role}", advice * parsed.has_patients)
    return None


def identical_values(parsed: Parsed) -> Finding | None:
    for kind in parsed.of_kind(NormalReader):
        for arm in parsed.arms:
            n, mean, sd = kind.measures(arm)
            if n >= 3 and sd == 0:
                return Finding(
                    f"{arm.place}: all {n} efficacy values are identical ({mean:g}), which leaves "
                    "the posterior of the arm's variance improper",
                    "give the values unrounded, or --efficacy-type binary if they are responses",
                )
    return None


def empty_arms(parsed: Parsed) -> Finding | None:
    places = [
        f"{kind.role} in {some(empty, 4)}"
        for kind in parsed.kinds
        if (empty := [arm.place for arm in parsed.arms if not kind.has_value(arm)])
    ]
    if not places:
        return None
    return Finding(
        f"no patient has a value for {', or for '.join(places)}: "
        "that effect rests on the priors and on borrowing alone"
    )


def stray_subtrial(parsed: Parsed) -> Finding | None:
    """With two arms, a misspelt name is refused for having only one."""
    for name, arms in parsed.groups.items() if parsed.has_patients else ():
        if sum(map(len, arms)) == 1:
            # "Cohort 1" is no slip for "Cohort 2", nor "Cohort A" for "Cohort B".
            others = [other for other in parsed.groups if _stem(other) != _stem(name)]
            if nearest := get_close_matches(name, others, 1, 0.75):
                row = parsed.table.row_numbers[arms[0][0]]
                return Finding(
                    f"subtrial {quote(name)} has one patient, in row {row}",
                    f"if it is {quote(nearest[0])}, spell them alike",
                )
    return None


def _stem(name: str) -> str:
    return re.sub(r"\d+|\b\w\b", "", name)


def much_missing(parsed: Parsed) -> Finding | None:
    causes = [
        cause
        for kind in parsed.kinds
        if kind.is_of_arm and (cause := next(_shortfalls(parsed, kind.role), None))
    ]
    if not causes:
        return None
    return Finding(", and ".join(causes), "the result holds only if it is missing at random")


def _shortfalls(parsed: Parsed, role: str) -> Iterator[str]:
    """Over 30% of the trial or 60% of a subtrial, or far more of one arm than chance explains."""

    def tally(arms: Sequence[ArmSummary]) -> tuple[int, int]:
        patients = sum(arm.patients for arm in arms)
        return patients - sum(arm.measures[f"{role}_patients"] for arm in arms), patients

    scopes = [("", list(zip(*parsed.subtrials.values(), strict=True)), 0.3, 0.15)] + [
        (f" in subtrial {quote(name)}", [(arm,) for arm in arms], 0.6, 0.35)
        for name, arms in parsed.subtrials.items()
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
