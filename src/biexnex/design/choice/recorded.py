"""A study's one design as its tables record it: which it is, why, and what borrowing gains."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from biexnex.design.choice.selection import TIE_ERRORS
from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import TWO_THRESHOLDS, applied_control, design_control
from biexnex.design.estimates import Lookup, where
from biexnex.design.recorded import recorded_designs
from biexnex.study import Study
from biexnex.study.choosing import (
    SEVERAL_SIZES,
    measured_scenarios,
    planned_scenario,
    without_borrowing,
)
from biexnex.support.wording import at_most, listing, rounded_up

MEASURES = {
    "mean_power": "mean power",
    "any_correct_go": "chance of at least one correct Go",
    "correct_decisions": "expected number of correct decisions",
    "weakest_power": "power of the weakest subtrial",
}
_MOST_NAMED = 6


@dataclass(frozen=True, repr=False)
class Choice:
    """It reads each table when first asked for it."""

    study: Study
    table: Lookup

    def __repr__(self) -> str:
        return f"{self.design} {self.reason}" if self.design else self.reason

    @cached_property
    def model(self) -> str | None:
        """The name of the design's model, if one is named, alone or chosen."""
        study = self.study
        if study.choose is None:
            return study.models[0].name if len(study.models) == 1 else None
        return study.choose.model or next(iter(where(self.rows, chosen=True)["model"]), None)

    @cached_property
    def design(self) -> EvaluatedDesign | None:
        """None if there is no one design, and `reason` then says why."""
        study, scenario = self.study, planned_scenario(self.study)
        if scenario is None or self.model is None:
            return None
        own = study.model_copy(update={"models": (study.model(self.model),)})
        design = next(
            each
            for each in recorded_designs(own, self.table, design_control(study))
            if (each.rule, each.scenario.arm_sizes) == (study.chosen_rule, scenario.arm_sizes)
        )
        return design if design.thresholds.allows_go else None

    @cached_property
    def rows(self) -> pd.DataFrame:
        """choice.csv, which only a study with `choose` has."""
        return self.table("choice")

    @cached_property
    def no_borrowing(self) -> dict[str, Any] | None:
        """The row of no_borrowing.csv. None if there is no design, or it is no borrowing itself."""
        if not without_borrowing(self.study):
            return None
        return self.table("no_borrowing").iloc[0].to_dict()

    @property
    def reason(self) -> str:
        """Why this design, or else what to change to get one."""
        study, model = self.study, self.model
        if study.choose is None and model is None:
            return (
                "The study compares several models, and chooses none. To get one design, add "
                "'choose: {measure: mean_power}' or 'choose: {model: NAME}'."
            )
        if planned_scenario(study) is None:
            return f"There is no one design, as {SEVERAL_SIZES}."
        if self.design is None:
            return self._what_would_give()
        if study.choose is None:
            return f"{model} is the study's only model."
        return f"The study names {model}." if study.choose.model else self._why_chosen()

    @property
    def comparison(self) -> str:
        """With no borrowing, by the study's measure. Empty where there is nothing to compare."""
        if (row := self.no_borrowing) is None:
            return ""
        if not row["holds_limits"]:
            return f"Without borrowing, no usable threshold holds the limits. {row['note']}"
        parts = []
        if pd.notna(row["value"]):
            parts.append(f"the {MEASURES[self.study.measure]} is {self.spelt(row['value'])}")
        if worst := _worst_error(row):
            parts.append(f"the worst error {worst}")
        if not self.study.calibration:
            how = "the same thresholds"
        elif pd.notna(row["threshold"]):
            how = "one threshold for all subtrials"
        else:
            how = "a threshold for each subtrial"
        alone = f"With no borrowing ({row['model']}) and {how}"
        return f"{alone}, {listing(parts)}." if parts else ""

    @property
    def which_is_which(self) -> str:
        """Empty, unless `analyse` applies another threshold from the folder than the design's."""
        differs = applied_control(self.study).name != design_control(self.study).name
        return TWO_THRESHOLDS if differs and self.design else ""

    def spelt(self, value: float) -> str:
        """A value of the measure."""
        return f"{value:.3f}" if self.study.measure == "correct_decisions" else f"{value:.1%}"

    def _why_chosen(self) -> str:
        study, rows, scenarios = self.study, self.rows, measured_scenarios(self.study)
        (own,) = where(rows, chosen=True).to_dict("records")
        ties = where(rows, tied=True, chosen=False)["model"].tolist()
        holding, measure = int(rows["holds_limits"].sum()), MEASURES[study.measure]
        among = f"the {holding} candidates that hold the limits"
        if holding < len(rows):
            among += f", of {len(rows)}"
        found = [f"Among {among}, {self.model} has the highest {measure}."]
        if holding == 1:
            found = [f"{self.model} is the only candidate of {len(rows)} that holds the limits."]
        elif ties:
            how = "exactly" if study.exact else f"within {TIE_ERRORS} standard errors"
            errors = where(rows, tied=True)["worst_error"].fillna(0)
            is_alone = (errors == errors.min()).sum() == 1
            why = "has the lowest worst error" if study.worst_case else "is listed first"
            why += "" if is_alone or not study.worst_case else ", and is the first listed that does"
            found = [
                f"Among {among}, {_some([own['model'], *ties])} tie, {how}, for the highest "
                f"{measure}. Of these, {self.model} {why}."
            ]
        over = f"in the scenario {scenarios[0].name!r}"
        if len(scenarios) > 1:
            over = f"averaged over {len(scenarios)} scenarios"
            over += " by weight" if study.has_weights else ""
        value = self.spelt(own["value"])
        if not study.exact:
            value += f" (standard error {self.spelt(own['mcse'])})"
            over += ", on fresh trials that played no part in the choice"
        return " ".join([*found, f"Its {measure} is {value}, {over}."])

    def _what_would_give(self) -> str:
        study, model, ways = self.study, self.model, []
        rows = self.rows if study.choose else pd.DataFrame()
        rows = where(rows, model=model) if study.choose and model else rows
        if len(least := rows.get("least_worst_error", pd.Series()).dropna()):
            needed, name = rounded_up(least.min(), 3), rows["model"][least.idxmin()]
            ways.append(f"raise worst_case_target to at least {needed:g}, which {name} needs")
        else:
            ways.append("raise the limits")
        ways += ["raise go_above"] if any(look.go_above for look in study.looks) else []
        if len(least) or (study.calibration and study.calibration.in_worst_case):
            ways += ["narrow the range of the worst case", "try a model that borrows less"]
        subject = f"{model} cannot hold" if model else "No candidate holds"
        advice = "; or ".join(ways)
        return f"{subject} the limits, so nothing is chosen. To get a design, {advice}."


def _worst_error(row: dict[str, Any]) -> str:
    if pd.notna(bound := row.get("worst_error_bound", math.nan)):
        return f"is proved to be at most {at_most(bound)}"
    return f"found is {row['worst_error']:.1%}" if pd.notna(row["worst_error"]) else ""


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    shown = [*names[:_MOST_NAMED], f"{rest} more in choice.csv"] if rest > 1 else names
    return listing(shown)
