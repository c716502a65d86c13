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
    evaluation = candidate.evaluation
    found: list[tuple[AchievedError, NDArray]] = []  # with its rate at each redrawn threshold
    for scenario in control.study.calibration_scenarios[candidate.scenario.arm_sizes]:
        trials = evaluation.source.sets.evaluation(scenario)
        evidence = evaluation.evidence(trials, candidate.model, rule)
        decisions = evidence.decisions_at(candidate.threshold)
        assert decisions.redrawn_rates is not None
        nulls = [k for k, wanted in enumerate(evidence.desirable) if not wanted]
        for k in [None] if control.section.error == "overall" else nulls:
            event = false_go_event(k)
            rate, curve = decisions.happened[event].mean(), evidence.rates_along_curve(event)
            error = AchievedError(rate, decisions.replicates, 0.0, scenario.name, k, curve)
            found.append((error, decisions.redrawn_rates[event]))
    subtrials = {None, *(error.subtrial for error, _ in found)}
    return {k: _largest([f for f in found if k in (None, f[0].subtrial)]) for k in subtrials}


def _largest(found: list[tuple[AchievedError, NDArray]]) -> AchievedError:
    """Its curve and its noise are those of the maximum, which may pass to another scenario."""
    errors, redrawn = zip(*found, strict=True)
    curve = np.max([error.curve for error in errors], axis=0)
    highest = max(errors, key=lambda error: error.rate)
    return highest._replace(threshold_noise=np.max(redrawn, axis=0).std(), curve=curve)
