"""The estimates that the criteria ask of a run, looked up in its tables."""

from typing import Any

import pandas as pd

from biexnex.design.estimates import Lookup
from biexnex.replication.claims.checks import Estimate
from biexnex.study import Study


class Estimates:
    """Subtrials are numbered from 1, and the rule is the joint one unless another is named."""

    def __init__(self, study: Study, table: Lookup) -> None:
        self._study = study
        self._go_rates = _index(table("go_rates"), "go_rate", "model", "rule", "subtrial")
        self._trial_rates = _index(table("trial_rates"), "value", "model", "rule", "measure")
        gaps = table("power_differences").query("rule == 'joint'")
        is_by_subtrial = gaps["measure"].str.startswith("subtrial")
        self._gaps = _index(gaps[is_by_subtrial], "difference", "model", "reference", "subtrial")
        self._mean_gaps = _index(
            gaps[~is_by_subtrial], "difference", "model", "reference", "measure"
        )
        # The mean of the subtrials' errors bounds the error of their mean.
        weights = table("weights").groupby(["scenario", "model", "component"])
        means = weights[["weight", "mcse"]].mean().reset_index()
        self._weights = _index(means, "weight", "model", "component")

    def is_desirable(self, scenario: str, subtrial: int) -> bool:
        return self._study.desirable(self._study.scenario(scenario))[subtrial - 1]

    def go_rate(self, scenario: str, model: str, subtrial: int, rule: str = "joint") -> Estimate:
        return self._go_rates[scenario, model, rule, self._name(scenario, subtrial)]

    def mean_power(self, scenario: str, model: str) -> Estimate:
        return self._trial_rates[scenario, model, "joint", "mean_power"]

    def gap(self, scenario: str, model: str, rival: str, subtrial: int) -> Estimate:
        """The model's Go rate less the rival's, with the paired error."""
        return self._gaps[scenario, model, rival, self._name(scenario, subtrial)]

    def mean_gap(self, scenario: str, model: str, rival: str) -> Estimate:
        """The same in mean power or, where no subtrial is desirable, in mean type I error."""
        has_power = any(self._study.desirable(self._study.scenario(scenario)))
        return self._mean_gaps[scenario, model, rival, "mean_power" if has_power else "mean_error"]

    def weight_of_neither(self, scenario: str, model: str) -> Estimate:
        return self._weights[scenario, model, "neither"]

    def _name(self, scenario: str, subtrial: int) -> str:
        return self._study.scenario(scenario).subtrials[subtrial - 1]


def _index(table: pd.DataFrame, value: str, *keys: str) -> dict[tuple[Any, ...], Estimate]:
    rows = table[["scenario", *keys, value, "mcse"]].itertuples(index=False, name=None)
    return {row[:-2]: Estimate(*row[-2:]) for row in rows}
