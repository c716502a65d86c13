"""A scenario: a trial's design and its true effects, with one value for each subtrial."""

import math
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import arm_names
from biexnex.model.endpoint import Kinds
from biexnex.model.outcomes import Outcome
from biexnex.study.accrual import Accrual
from biexnex.study.values import MAX_SUBTRIALS, nearest_patient
from biexnex.support.schema import Settings, absent_by_default


class Scenario(Kinds):
    """Effects are treatment against control, or against the reference where there is one arm.

    What its kinds of outcome and its arms do not call for is None.
    """

    name: str
    description: str = ""
    weight: float | None = absent_by_default()  # in an average over scenarios, where None is 1
    subtrials: tuple[str, ...]
    control_patients: tuple[int, ...] | None = None
    treatment_patients: tuple[int, ...]
    control_toxicity: tuple[float, ...] | None = None
    control_efficacy: tuple[float, ...] | None = None
    reference_toxicity: tuple[float, ...] | None = None
    reference_efficacy: tuple[float, ...] | None = None
    efficacy_sd: tuple[float, ...] | None = None
    treatment_efficacy_sd: tuple[float, ...] | None = None
    latent_correlation: tuple[float, ...] | None = None
    toxicity_effect: tuple[float, ...] | None = None
    efficacy_effect: tuple[float, ...]
    accrual: Accrual | None = absent_by_default()

    @property
    def relative_weight(self) -> float:
        return 1.0 if self.weight is None else self.weight

    @property
    def is_single_arm(self) -> bool:
        return self.control_patients is None

    @property
    def arms(self) -> tuple[str, ...]:
        return arm_names(self.is_single_arm)

    @property
    def comparator(self) -> str:
        return "reference" if self.is_single_arm else "control"

    @property
    def references(self) -> dict[str, NDArray]:
        """As `Arms` takes them."""
        outcomes = self.outcomes if self.is_single_arm else ()
        return {each.role: np.array(self.levels(each, "reference")) for each in outcomes}

    @property
    def treatment_toxicity(self) -> tuple[float, ...] | None:
        return self.toxicity_effect and self.levels(self.outcomes[0], "treatment")

    @property
    def treatment_efficacy(self) -> tuple[float, ...]:
        return self.levels(self.outcomes[-1], "treatment")

    def sizes(self, arm: str) -> tuple[int, ...]:
        return getattr(self, f"{arm}_patients")

    @property
    def size_array(self) -> NDArray[np.int64]:
        """Indexed [subtrial, arm]."""
        return np.array([self.sizes(arm) for arm in self.arms]).T

    @property
    def expected_sizes(self) -> NDArray[np.float64]:
        """Roughly, those that the arms reach if no subtrial stops."""
        totals = self.size_array.sum(axis=1)
        reached = self.accrual.expected_known(totals, math.inf) if self.accrual else totals
        return self.size_array * (reached / totals.clip(1))[:, None]

    def effects(self, outcome: Outcome) -> tuple[float, ...]:
        return getattr(self, f"{outcome.role}_effect")

    def levels(self, outcome: Outcome, arm: str) -> tuple[float, ...]:
        """The true rate or mean of an arm, or the reference, by subtrial."""
        compared = getattr(self, f"{self.comparator}_{outcome.role}")
        treated = map(outcome.treated, compared, self.effects(outcome))
        return tuple(treated) if arm == "treatment" else compared

    def truth(self, outcome: Outcome, arm: str) -> list[tuple[float, ...]]:
        """The values of an outcome's `parameters` in an arm, by subtrial."""
        others = (getattr(self, key) for key in outcome.parameters(arm)[1:])
        return list(zip(self.levels(outcome, arm), *others, strict=True))

    def columns(self) -> dict[str, tuple[Any, ...]]:
        """The design and the truth, under the keys of a study file."""
        found: dict[str, tuple[Any, ...]] = {f"{a}_patients": self.sizes(a) for a in self.arms}
        for outcome in self.outcomes:
            sides = self.comparator, "treatment"
            found |= {f"{side}_{outcome.role}": self.levels(outcome, side) for side in sides}
            others = (key for arm in self.arms for key in outcome.parameters(arm)[1:])
            found |= {key: getattr(self, key) for key in others}
        if self.latent_correlation:
            found["latent_correlation"] = self.latent_correlation
        return found | {f"{each.role}_effect": self.effects(each) for each in self.outcomes}

    def design_keys(self) -> dict[str, Any]:
        """All but its name, weight and effects, as a study file gives them."""
        effects = (f"{outcome.role}_effect" for outcome in self.outcomes)
        left_out = {"name", "description", "weight", *Kinds.model_fields, *effects}
        keys = self.model_dump(mode="json", exclude_none=True, exclude=left_out)
        names = {"treatment_patients": "patients"} if self.is_single_arm else {}
        return {names.get(key, key): value for key, value in keys.items()}

    @property
    def patients(self) -> int:
        return sum(sum(self.sizes(arm)) for arm in self.arms)

    @property
    def most_patients(self) -> int:
        """The subtrials' sizes together, unless the trial has a lower limit."""
        return min(self.patients, (self.accrual and self.accrual.max_patients) or self.patients)

    @property
    def arm_sizes(self) -> str:
        """Control + treatment for each subtrial, such as "10+20, 6+12", or "25, 20" for one arm."""
        by_subtrial = zip(*map(self.sizes, self.arms), strict=True)
        return ", ".join("+".join(map(str, sizes)) for sizes in by_subtrial)

    def scaled(self, multiple: float) -> Self:
        """The same scenario with every arm multiplied, to the nearest patient (halves up)."""
        changes: dict[str, Any] = {"accrual": self.accrual and self.accrual.scaled(multiple)}
        for arm in self.arms:
            sizes = (nearest_patient(n * multiple) for n in self.sizes(arm))
            changes[f"{arm}_patients"] = tuple(sizes)
        return self.model_copy(update=changes)

    def with_effects(self, effects: Sequence[Sequence[float]]) -> Self:
        """The same design with other effects, indexed [outcome, subtrial]."""
        pairs = zip(self.outcomes, effects, strict=True)
        return self.model_copy(update={f"{o.role}_effect": tuple(values) for o, values in pairs})

    def design(self) -> Self:
        """The same without its name and its effects."""
        blank = self.with_effects([[0.0] * len(self.subtrials)] * len(self.outcomes))
        return blank.model_copy(update={"name": "worst case", "description": "", "weight": None})

    def unlabelled(self) -> Self:
        """The same scenario without the words and the weight, which change no simulated trial."""
        return self.model_copy(
            update={"description": "", "weight": None, "subtrials": numbered(len(self.subtrials))}
        )


Purpose = Literal["evaluation", "calibration", "search"]


class TrialStream(Settings):
    """One stream of simulated trials of a scenario, numbered from 1.

    Trials that choose a threshold or a worst case come from other streams than those that judge it.
    """

    seed: int
    purpose: Purpose
    scenario: Scenario

    def unlabelled(self) -> Self:
        return self.model_copy(update={"scenario": self.scenario.unlabelled()})


def numbered(count: int) -> tuple[str, ...]:
    if not 1 <= count <= MAX_SUBTRIALS:
        raise ValueError(f"a trial has 1 to {MAX_SUBTRIALS} subtrials, not {count}")
    return tuple(str(number + 1) for number in range(count))
