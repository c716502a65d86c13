"""Interim looks: when they come, and what stops a subtrial at one."""

import math
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from biexnex.model.arms import Arms
from biexnex.model.decisions import Decision, GoOn
from biexnex.model.outcomes import Binary, Outcome
from biexnex.support.schema import (
    Number,
    PerSubtrial,
    Probability,
    Settings,
    absent_by_default,
    spread,
)

MAX_LOOKS = 10
StoppedSubtrials = Literal["keep", "drop"]


class Verdict(IntEnum):
    """Where several rules apply, the highest wins."""

    CONTINUE = 0
    GO = 1
    FUTILITY = 2
    TOXICITY = 3

    def __str__(self) -> str:
        return ("Continue", "Go", "Stop for futility", "Stop for toxicity")[self]


FAILED_OUTCOMES = {str(Verdict.FUTILITY): "efficacy", str(Verdict.TOXICITY): "toxicity"}


def _none_if_skipped(given: Any) -> Any:
    is_skipped = isinstance(given, str) and given.lower() in ("skip", "null", "none", "~", "")
    return None if is_skipped else given


type Each[T] = PerSubtrial[Annotated[T | None, BeforeValidator(_none_if_skipped)]] | None
Count = Annotated[int, Field(ge=0, le=200_000)]

# The counts that a rule reads, on the treatment arm, and the outcome that each needs.
COUNT_RULES = {"stop_at_responses": Binary("efficacy"), "stop_at_toxicities": Binary("toxicity")}
TOXICITY_RULES = ("stop_at_toxicities", "stop_toxic_above")
POSTERIOR_RULES = ("stop_below", "stop_efficacy_below", "go_above", "stop_toxic_above")


class Look(Settings):
    """When a look comes, and its rules. None, which a file spells `skip`, leaves a subtrial out."""

    patients: Each[Count] = None
    """The look comes when a subtrial has this many patients, counted over both arms."""
    fraction: Each[Annotated[Number, Field(ge=0)]] = None
    """The look comes when a subtrial has this fraction of its planned patients."""
    month: Annotated[Number, Field(gt=0)] | None = absent_by_default()
    """The look comes in this month, for all subtrials together. It needs `accrual`."""
    stop_at_responses: Each[Count] = None
    """A subtrial stops for futility at this many responses on treatment, or fewer."""
    stop_at_toxicities: Each[Annotated[Count, Field(ge=1)]] = None
    """A subtrial stops for toxicity at this many toxicities on treatment, or more."""
    stop_below: Each[Probability] = None
    """A subtrial stops if P(safe and effective) is below this. With efficacy alone or with `go_on:
    efficacy`, the rule reads P(effective)."""
    stop_efficacy_below: Each[Probability] = absent_by_default()
    """A subtrial stops for futility if P(effective) is below this, whatever its toxicity."""
    go_above: Each[Probability] = None
    """A subtrial stops with a Go if the probability that `stop_below` reads is above this."""
    stop_toxic_above: Each[Probability] = None
    """A subtrial stops for toxicity if 1 − P(safe) is above this."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        given = [key for key in ("patients", "fraction", "month") if getattr(self, key) is not None]
        if len(given) != 1:
            both = f", not both {given[0]} and {given[1]}" if given else ""
            raise ValueError(f"a look needs either patients or fraction, or else a month{both}")
        if not self.month and not any(self.patients or self.fraction or ()):
            raise ValueError("every subtrial skips this look")
        if self.month and (counted := [key for key in self.rules if key in COUNT_RULES]):
            raise ValueError(
                f"{counted[0]} counts among a set number of patients, which a look on a month does "
                "not have; give this look in patients, or use a rule on the posterior"
            )
        if not self.rules:
            keys = ", ".join((*POSTERIOR_RULES, *COUNT_RULES))
            raise ValueError(f"a look needs a rule: one or more of {keys}")
        return self

    @property
    def rules(self) -> list[str]:
        keys = (*COUNT_RULES, *POSTERIOR_RULES)
        return [key for key in keys if any(v is not None for v in getattr(self, key) or ())]

    @property
    def needs_posterior(self) -> bool:
        return any(key in POSTERIOR_RULES for key in self.rules)

    def values(self, key: str, subtrials: int) -> NDArray[np.float64]:
        """A key's value by subtrial. NaN, where there is none, fails every comparison."""
        given = getattr(self, key)
        return np.array(
            spread(given if isinstance(given, tuple) else (given,), subtrials, key), float
        )

    def takes_part(self, subtrials: int) -> NDArray[np.bool_]:
        return self.waits_for_patients(subtrials) | (self.month is not None)

    def waits_for_patients(self, subtrials: int) -> NDArray[np.bool_]:
        return self.values("patients" if self.patients else "fraction", subtrials) > 0

    def of_subtrials(self, positions: Sequence[int]) -> Self:
        """The same, with each list's values for the subtrials at these positions in it."""
        return self.of_positions(positions, Look.model_fields)

    def under(self, decision: Decision) -> "AppliedLook":
        """It takes only what bears on its own rules, so that the rest causes no refit."""
        own = {key: getattr(self, key) for key in Look.model_fields}
        if "stop_below" in self.rules or "go_above" in self.rules:
            own["go_on"] = decision.go_on
        if "go_above" in self.rules:
            own["min_patients"] = decision.min_patients
        return AppliedLook(**own)

    @property
    def go_terms(self) -> tuple[GoOn, int]:
        """What a Go rests on, and the fewest known outcomes that can give one."""
        return "both", 1

    @property
    def probability(self) -> str:
        """The one that `stop_below` and `go_above` read."""
        return "p_joint" if self.go_terms[0] == "both" else "p_effective"

    def verdicts(self, arms: Arms, fits: Mapping[str, NDArray]) -> NDArray[np.int8]:
        """A `Verdict` for each trial and subtrial. Count rules need no `fits`."""
        found = np.zeros((arms.trials, arms.subtrials), np.int8)
        for key in self.rules:
            verdict, applies = self._applied(key, arms, fits)
            applies &= self.takes_part(arms.subtrials)
            found[applies & (found < verdict)] = verdict
        return found

    def in_words(self, verdicts: NDArray, fits: Mapping[str, NDArray]) -> list[str]:
        """The verdicts in a batch of one trial, each stop named for the outcome that failed."""
        is_toxic = (verdicts == Verdict.FUTILITY) & self.toxicity_failed(fits, verdicts.shape[1])
        return [str(Verdict(each)) for each in np.where(is_toxic, Verdict.TOXICITY, verdicts)[0]]

    def toxicity_failed(self, fits: Mapping[str, NDArray], subtrials: int) -> NDArray[np.bool_]:
        """Where `stop_below` is met because P(safe), rather than P(effective), is the lower."""
        if "p_safe" not in fits or self.probability != "p_joint":
            return np.zeros(subtrials, bool)
        is_met = fits["p_joint"] < self.values("stop_below", subtrials)
        return is_met & (fits["p_safe"] < fits["p_effective"])

    def _applied(
        self, key: str, arms: Arms, fits: Mapping[str, NDArray]
    ) -> tuple[Verdict, NDArray[np.bool_]]:
        bounds = self.values(key, arms.subtrials)
        if key in COUNT_RULES:
            events = arms[COUNT_RULES[key].statistics[1]][..., -1]
            if key == "stop_at_responses":
                return Verdict.FUTILITY, events <= bounds
            return Verdict.TOXICITY, events >= bounds
        if key == "stop_toxic_above":
            return Verdict.TOXICITY, 1 - np.asarray(fits["p_safe"], float) > bounds
        if key == "stop_efficacy_below":
            return Verdict.FUTILITY, fits["p_effective"] < bounds
        if key == "stop_below":
            return Verdict.FUTILITY, fits[self.probability] < bounds
        go_on, fewest = self.go_terms
        return Verdict.GO, (fits[self.probability] > bounds) & (arms.known(go_on) >= fewest)

    def check_outcomes(self, outcomes: Sequence[Outcome], lower_is_better: bool) -> None:
        needed = COUNT_RULES | {"stop_toxic_above": Binary("toxicity")}
        for key in self.rules:
            if key in needed and needed[key] not in outcomes:
                raise ValueError(f"{key} needs {needed[key].role}_type: binary")
        if lower_is_better and "stop_at_responses" in self.rules:
            raise ValueError("stop_at_responses stops on few events, and lower_is_better wants few")

    def check_subtrials(self, subtrials: int) -> None:
        values = {key: self.values(key, subtrials) for key in Look.model_fields}
        for key in ("stop_below", "stop_efficacy_below"):
            if (crossed := values["go_above"] < values[key]).any():
                k = crossed.argmax()
                raise ValueError(
                    f"go_above ({values['go_above'][k]:g}) is under {key} "
                    f"({values[key][k]:g}), so a subtrial could both stop and get a Go"
                )


class AppliedLook(Look):
    """A look with what the `decision` says of a Go. Every study's looks are of this kind."""

    go_on: GoOn = absent_by_default("both")
    min_patients: int = absent_by_default(1)

    @property
    def go_terms(self) -> tuple[GoOn, int]:
        return self.go_on, self.min_patients


def sizes_at(looks: Sequence[Look], final: NDArray[np.int64]) -> NDArray[np.int64]:
    """The patients so far, indexed [look, subtrial, arm], with the `final` ones as a last look.

    A look on a month has no size of its own, and repeats the one before.
    """
    sizes = [np.zeros_like(final)]
    for look in looks:
        totals = look.values("patients", len(final))
        shares = (
            totals / final.sum(axis=1) if look.patients else look.values("fraction", len(final))
        )
        reached = np.floor(np.nan_to_num(shares)[:, None] * final + 0.5 + 1e-9).astype(np.int64)
        if look.patients:  # an odd patient goes to treatment
            reached[:, 0] = np.nan_to_num(totals) - reached[:, 1:].sum(axis=1)
        sizes.append(np.where(look.waits_for_patients(len(final))[:, None], reached, sizes[-1]))
    return np.array([*sizes[1:], final])


def check_timing(
    looks: Sequence[Look], number: int, final: NDArray, names: Sequence[str], fewest: int
) -> None:
    """Refuse the look at this index unless it falls in order. A fit needs `fewest` in an arm."""
    look, sizes = looks[number], sizes_at(looks[: number + 1], final)
    before = sizes[number - 1] if number else 0 * final
    futile = look.values("stop_at_responses", len(names))
    for k in np.flatnonzero(look.waits_for_patients(len(names))).tolist():
        now = sizes[number, k]
        place = f"subtrial {names[k]!r} has {now.sum()} patients"
        least = fewest if look.needs_posterior else 1
        if now.sum() >= final[k].sum():
            advice = "a look comes before the end: lower it, or give 'skip' for this subtrial"
            raise ValueError(f"{place} at this look and {final[k].sum()} in all; {advice}")
        if now.min() < least:
            raise ValueError(f"{place}, too early to fit: an arm needs at least {least}")
        if now.sum() <= before[k].sum() or (now < before[k]).any():
            raise ValueError(
                f"{place}, and {before[k].sum()} at an earlier look; put looks in order"
            )
        if not math.isnan(futile[k]) and futile[k] >= now[-1]:
            raise ValueError(f"{place}, so stop_at_responses: {futile[k]:g} would always stop it")
