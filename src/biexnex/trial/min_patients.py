"""The subtrials of a trial that have too few known outcomes for a Go."""

from collections.abc import Sequence

from biexnex.model.arms import Arms
from biexnex.reading.options import quote, some
from biexnex.study import Analysis


def too_few_for_a_go(
    settings: Analysis, arms: Arms, names: Sequence[str], decided: Sequence[str]
) -> list[str]:
    """`names` are those of `arms`, of which this analysis decides some."""
    fewest, found = settings.decision.min_patients, []
    if fewest > 1 and not arms[arms.outcomes[-1].patients].any():
        raise ValueError(
            "min_patients needs each subtrial's patients, which the file does not give"
        )
    known = zip(names, arms.known(settings.decision.go_on)[0].tolist(), strict=True)
    if short := [f"{quote(k)} has {n}" for k, n in known if n < fewest and k in decided]:
        needed = f"{fewest} known outcomes" if fewest > 1 else "one known outcome on treatment"
        found.append(f"a Go needs at least {needed}, and {some(short)}")
    return found
