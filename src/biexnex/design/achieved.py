"""The error that a calibrated threshold achieves where it is held, on other trials than set it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import Calibrated
from biexnex.metrics.rates import false_go_event
from biexnex.model.rules import Rule


class AchievedError(NamedTuple):
    rate: float
    replicates: int | None
    threshold_noise: float
    scenario: str
    subtrial: int | None
    curve: NDArray  # at `CURVE_THRESHOLDS`


def achieved_errors(
    candidate: Candidate, rule: Rule, control: Calibrated
) -> dict[int | None, AchievedError]:
    """The largest error of each subtrial that is told apart, and under None that of all.

    `rule` is the candidate's own, or that of a significant result.
    """
    if control.in_scenarios:
        return _in_scenarios(candidate, rule, control)
    worst = candidate.worst(control.name, control.section.error)
    assert worst is not None
    rate = worst.rate if rule == rule.significance else candidate.false_go_rate(worst)
    trials, noise = worst.trials(control.study), worst.threshold_noise
    curve = np.array(worst.rates_by_threshold)
    return {None: AchievedError(rate, trials, noise, "worst case", worst.subtrial, curve)}


def _in_scenarios(
    candidate: Candidate, rule: Rule, control: Calibrated
) -> dict[int | None, AchievedError]:
    assert candidate.threshold is not None
    evaluation, found, errors = candidate.evaluation, [], {}
    for scenario in control.study.calibration_scenarios[candidate.scenario.arm_sizes]:
        trials = evaluation.source.sets.evaluation(scenario)
        evidence = evaluation.evidence(trials, candidate.model, rule)
        decisions = evidence.decisions_at(candidate.threshold)
        assert decisions.redrawn_rates is not None
        nulls = [k for k, wanted in enumerate(evidence.desirable) if not wanted]
        for k in [None] if control.section.error == "overall" else nulls:
            event = false_go_event(k)
            rate, redrawn = decisions.happened[event].mean(), decisions.redrawn_rates[event]
            found.append((k, scenario.name, rate, redrawn, evidence.rates_along_curve(event)))
    for wanted in {None, *(k for k, *_ in found)}:
        own = [each for each in found if wanted in (None, each[0])]
        ks, names, rates, redrawn, curves = zip(*own, strict=True)
        top, noise = np.argmax(rates), np.max(redrawn, axis=0).std()
        errors[wanted] = AchievedError(
            rates[top], decisions.replicates, noise, names[top], ks[top], np.max(curves, 0)
        )
    return errors
