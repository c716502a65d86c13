"""The efficacy that a trial hopes for. On its own it changes no trial, fit or decision."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from biexnex.model.endpoint import Endpoint, Margins
from biexnex.study.validation import SettingError, located
from biexnex.study.values import Efficacy, check_levels, tidy
from biexnex.support.schema import PerSubtrial, spread

TARGETS = ("target_efficacy", "target_effect")


class Targets(Endpoint):
    """A target must be better than the reference or the control, by more than any margin."""

    target_efficacy: PerSubtrial[Efficacy] | None = None
    """This is the rate or mean that is hoped for in a single arm."""
    target_effect: PerSubtrial[Efficacy] | None = None
    """In place of `target_efficacy`, and in any trial, this is the effect that is hoped for. It has
    the scale and the sign of `efficacy_effect`, so it is negative where lower is better."""

    @model_validator(mode="after")
    def _check_targets(self) -> Self:
        if self.target_efficacy and self.target_effect:
            raise SettingError("give either this or target_efficacy, not both", "target_effect")
        with located("target_efficacy"):
            check_levels("target_efficacy", self.target_efficacy, self.outcomes)
        return self

    @property
    def target(self) -> tuple[float, ...] | None:
        """Under whichever key it was given."""
        return self.target_efficacy or self.target_effect

    def target_in_words(self, subtrials: Sequence[str]) -> str:
        """What it is to be better than the target, such as "the response rate is above 0.35"."""
        assert self.target is not None
        outcome, side = self.outcomes[-1], "below" if self.lower_is_better else "above"
        what = "effect" if outcome.has_units else "log odds ratio of response"
        values = f"{self.target[0]:g}"
        if len(set(self.target)) > 1:
            values = ", ".join(f"{v:g} in {k}" for v, k in zip(self.target, subtrials, strict=True))
        return f"the {outcome.level if self.target_efficacy else what} is {side} {values}"

    def target_margins(self, references: NDArray | None, subtrials: int) -> NDArray:
        """Each subtrial's target as an `efficacy_margin`."""
        levels = None if references is None else references.tolist()
        return self.direction * np.array(self._as_effects(levels, subtrials))

    def _as_effects(self, references: Sequence[float] | None, subtrials: int) -> tuple[float, ...]:
        if self.target_effect:
            return spread(self.target_effect, subtrials, "target_effect")
        assert self.target_efficacy is not None
        outcome = self.outcomes[-1]
        given = spread(self.target_efficacy, subtrials, "target_efficacy")
        if references is None or not outcome.needs_reference:
            raise ValueError(
                "target_efficacy is a single arm's rate or mean; for a randomised trial or an "
                "estimate, give the effect that you hope for as target_effect"
            )
        return tuple(map(tidy, map(outcome.effect, references, given)))

    def target_effects(
        self, subtrials: Sequence[str], references: Sequence[float] | None, margins: Margins
    ) -> tuple[float, ...] | None:
        """Each subtrial's target as an effect. One that would not deserve a Go is refused."""
        if self.target is None:
            return None
        outcome = self.outcomes[-1]
        key = "target_efficacy" if self.target_efficacy else "target_effect"
        given = spread(self.target, len(subtrials), key)
        effects = self._as_effects(references, len(subtrials))
        bound, side = margins.bound(outcome, self), self.good_side(outcome)
        for k, name in enumerate(subtrials):
            if side * (effects[k] - bound) <= 0:
                rival = "control" if references is None else f"reference of {references[k]:g}"
                margin = f" by the margin of {margins.efficacy_margin:g}" if bound else ""
                raise ValueError(
                    f"{key} is {given[k]:g} in subtrial {name!r}, which is not better than the "
                    f"{rival}{margin}, as {'higher' if side > 0 else 'lower'} is better"
                )
        return effects
