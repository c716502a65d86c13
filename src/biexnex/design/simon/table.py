"""Each subtrial's Simon designs, in the study's own terms, and what they do in its scenarios."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import yaml

from biexnex.design.simon.search import MOST_PATIENTS, TwoStage, simon_designs
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, TableParts
from biexnex.metrics.rates import labelled
from biexnex.model.arms import Arms
from biexnex.model.families import preset
from biexnex.simulation.fitting import Method
from biexnex.study import Study

CRITERIA = ("optimal", "minimax")


@dataclass(frozen=True)
class SimonSubtrial:
    """Where lower is better, `stages` counts the patients without the event."""

    study: Study
    name: str
    reference: float
    null: float  # the reference, moved by the margin
    target: float
    stages: TwoStage | None

    def rates(self, rate: float) -> Row:
        if self.stages is None:
            return {}
        good = 1 - rate if self.study.lower_is_better else rate
        return {
            "go_rate": self.stages.go_rate(good),
            "expected_patients": self.stages.expected_patients(good),
            "stop_rate": self.stages.stop_rate(good),
        }

    def threshold(self, responses: int, patients: int) -> float:
        """A short number that `beta-binomial` exceeds only with more good outcomes than these."""
        good = np.array([responses, responses + 1]).reshape(2, 1, 1)
        events = patients - good if self.study.lower_is_better else good
        counts = np.full_like(good, patients), events
        arms = Arms.of(self.study.outcomes, counts, efficacy=np.array([self.reference]))
        method = Method.of(self.study, preset("beta-binomial")).without_targets()
        low, high = method.fit_once(arms, np.zeros(2, np.uint64), summaries=False)["p_joint"][:, 0]
        middle = float(low + high) / 2
        rounded = (round(middle, digits) for digits in range(2, 12))
        return next((each for each in rounded if abs(each - middle) <= (high - low) / 4), middle)


def simon_subtrials(study: Study, criterion: str) -> list[SimonSubtrial]:
    scenario, outcome, found = study.scenarios[0], study.outcomes[-1], []
    references, effects = scenario.levels(outcome, "reference"), study.targets(scenario)
    assert study.simon and effects
    for name, reference, effect in zip(scenario.subtrials, references, effects, strict=True):
        margin = study.decision.bound(outcome, study)
        null, target = (round(outcome.treated(reference, e), 10) for e in (margin, effect))
        good = (1 - rate if study.lower_is_better else rate for rate in (null, target))
        designs = simon_designs(*good, study.simon.error, study.simon.power)
        found.append(SimonSubtrial(study, name, reference, null, target, designs.get(criterion)))
    return found


def simon_tables(study: Study) -> TableParts:
    by_criterion = {criterion: simon_subtrials(study, criterion) for criterion in CRITERIA}
    for criterion, subtrials in by_criterion.items():
        yield columns.SIMON, labelled(map(_row, subtrials), design=criterion)
    for scenario, (criterion, subtrials) in product(study.scenarios, by_criterion.items()):
        truths = subtrials, scenario.treatment_efficacy, study.desirable(scenario)
        rows = (
            {"subtrial": own.name, "desirable": desirable, **own.rates(rate)}
            for own, rate, desirable in zip(*truths, strict=True)
        )
        yield columns.SIMON_RATES, labelled(rows, scenario=scenario.name, design=criterion)


def _row(own: SimonSubtrial) -> Row:
    row: Row = {"subtrial": own.name, "reference_efficacy": own.reference}
    row |= {"target_efficacy": own.target}
    if own.stages is None:
        return row | {"note": f"No design with up to {MOST_PATIENTS} patients has this power."}
    at_null = own.rates(own.null)
    row |= {"error": at_null.pop("go_rate"), "power": own.rates(own.target)["go_rate"]}
    row |= {"threshold": own.threshold(own.stages.r, own.stages.n)}
    note = "r1 and r count the patients without the event." if own.study.lower_is_better else None
    return row | own.stages._asdict() | at_null | {"note": note}


def lines_to_paste(study: Study, criterion: str) -> str | None:
    """The keys that make a study these designs. No line is indented, so they copy from a PDF."""
    subtrials = simon_subtrials(study, criterion)
    pairs = [(own, own.stages) for own in subtrials if own.stages]
    if len(pairs) < len(subtrials):
        return None
    design: dict[str, Any] = {
        "subtrials": [own.name for own in subtrials],
        "patients": [stages.n for _, stages in pairs],
        "reference_efficacy": [own.reference for own in subtrials],
        "target_efficacy": [own.target for own in subtrials],
    }
    look: dict[str, Any] = {"patients": [stages.n1 for _, stages in pairs]}
    if study.lower_is_better:
        look["stop_below"] = [own.threshold(stages.r1, stages.n1) for own, stages in pairs]
    else:
        look["stop_at_responses"] = [stages.r1 for _, stages in pairs]
    decision: dict[str, Any] = {"threshold": [own.threshold(s.r, s.n) for own, s in pairs]}
    if margin := study.decision.efficacy_margin:
        decision["efficacy_margin"] = margin
    keys = {"design": design, "looks": [look], "models": ["beta-binomial"], "decision": decision}
    flow: dict[str, Any] = {"default_flow_style": True, "sort_keys": False, "allow_unicode": True}
    return "".join(f"{key}: {yaml.safe_dump(v, width=math.inf, **flow)}" for key, v in keys.items())
