"""The scale on which people read each outcome's effect: as a rate, where it has one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from biexnex.engines.contract import rate_outcomes
from biexnex.model.outcomes import Outcome
from biexnex.study import Analysis
from biexnex.trial.trial_analysis import TrialAnalysis


@dataclass(frozen=True)
class Scale:
    outcome: Outcome
    is_rate: bool
    contrast: str
    unit: str
    side: float  # the sign of the side of a bound that counts toward a Go
    margin: float  # as an effect, with the user's sign
    references: Mapping[str, float]  # by subtrial, in a single-arm trial
    targets: Mapping[str, float]  # by subtrial, as effects, where the rule reads them

    @classmethod
    def of(
        cls,
        settings: Analysis,
        outcome: Outcome,
        is_single_arm: bool,
        references: Mapping[str, float],
        targets: Mapping[str, float],
    ) -> Self:
        return cls(
            outcome,
            outcome in rate_outcomes(settings.outcomes, is_single_arm),
            outcome.contrast(is_single_arm),
            settings.efficacy_unit if outcome.has_units else "",
            settings.good_side(outcome),
            settings.decision.bound(outcome, settings),
            references,
            targets,
        )

    @property
    def noun(self) -> str:
        is_response = self.outcome.role == "efficacy" and not self.outcome.has_units
        return "response" if is_response else self.outcome.role

    @property
    def prefix(self) -> str:
        """Of its median and interval in a fit's table."""
        return f"{self.outcome.role}_rate" if self.is_rate else self.outcome.role

    @property
    def draws(self) -> str:
        return self.prefix if self.is_rate else f"{self.prefix}_effect"

    def bound(self, subtrial: str) -> float:
        """The margin, on this scale."""
        return self._of(self.margin, subtrial)

    def target(self, subtrial: str) -> float | None:
        return self._of(self.targets[subtrial], subtrial) if self.targets else None

    def _of(self, effect: float, subtrial: str) -> float:
        return self.outcome.treated(self.references[subtrial], effect) if self.is_rate else effect


def scales_of(analysis: TrialAnalysis) -> list[Scale]:
    settings, names = analysis.settings, analysis.names
    references, is_single_arm = analysis.references(names), analysis.trial.is_single_arm
    targets = analysis.targets(names) if settings.decisive_targets else None
    by_role = {} if targets is None else {"efficacy": targets}
    return [
        Scale.of(
            settings,
            outcome,
            is_single_arm,
            dict(zip(names, references.get(outcome.role, ()), strict=False)),
            dict(zip(names, by_role.get(outcome.role, ()), strict=False)),
        )
        for outcome in settings.outcomes
    ]
