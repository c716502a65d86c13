"""At the end, the design's worst errors at the sizes that the trial reached."""

import numpy as np
from numpy.typing import NDArray

from biexnex.design.at_sizes import ErrorsAtSizes, errors_at_sizes
from biexnex.design.design import Design, EvaluatedDesign
from biexnex.design.search.result import WorstScenario
from biexnex.metrics.rates import proportion_mcse
from biexnex.reading.options import quote, some
from biexnex.support.errors import InputError
from biexnex.support.wording import at_most, listing
from biexnex.trial.against_design.designed_trial import Addition, DesignedTrial
from biexnex.trial.planned import known_sizes, spelt_sizes


def worst_errors(trial: DesignedTrial, is_wanted: bool) -> Addition:
    if not is_wanted:
        return Addition(sentences=["Not worked out; --worst-error asks for it."])
    found, sizes = Addition(), _sizes_reached(trial)
    for design in trial.designs:
        suffix, under = trial.suffix(design), trial.under(design)
        column = f"worst_error_at_sizes{suffix}"
        if not isinstance(design, EvaluatedDesign) or not design.study.worst_case:
            is_designed = isinstance(design, EvaluatedDesign)
            cause = "the design has no range" if is_designed else "this departs from the design"
            found.columns[column] = np.nan
            found.sentences.append(f"Not worked out{under}: {cause}.")
            continue
        errors = errors_at_sizes(design, sizes[trial.design_order])
        by_subtrial = [errors.by_subtrial[k] for k in trial.file_order]
        found.columns[column] = [worst.rate for worst in by_subtrial]
        found.columns[f"mcse_{column}"] = [_mcse(worst) for worst in by_subtrial]
        found.shown["Patients"] = [spelt_sizes(arms) for arms in sizes]
        found.shown[f"Worst error{under}"] = [_spelt(worst) for worst in by_subtrial]
        found.sentences += _explanation(design, errors, under)
        if errors.threshold is not None:
            thresholds = trial.by_subtrial(errors.threshold)
            found.columns[f"threshold_at_sizes{suffix}"] = thresholds
            remedy = _stricter_threshold(trial, design, thresholds, errors.held.bound is not None)
            found.alerts.append(f"{_excess(trial, design, errors)} {remedy}")
    return found


def _sizes_reached(trial: DesignedTrial) -> NDArray[np.int64]:
    """A subtrial that stopped at a look keeps its planned size."""
    analysis, planned = trial.analysis, trial.planned_sizes
    reached = known_sizes(analysis.trial)
    if reached.shape != planned.shape or not reached.any():
        raise InputError("the file does not give each arm's patients")
    sizes = np.where(analysis.progress.is_open(analysis.names)[:, None], reached, planned)
    if (sizes.any(axis=1) != sizes.all(axis=1)).any():
        raise InputError("a subtrial has an empty arm")
    return sizes


def _explanation(design: EvaluatedDesign, errors: ErrorsAtSizes, under: str) -> list[str]:
    study, held, is_proved = design.study, errors.held, errors.held.bound is not None
    scenario = design.scenario.model_copy(update={"accrual": None})
    searched = study.search_range_in_words(scenario, is_proved)
    sentences = [
        f"This is each subtrial's highest chance of {design.rule.false_claim} among {searched}, "
        "at the design's thresholds and looks. It is conditional on these sizes."
    ]
    if study.looks:
        sentences.append("A subtrial that stopped at a look keeps its planned size.")
    if study.looks and study.accrual:
        sentences.append("All subtrials are taken to reach each look together.")
    if is_proved:
        sentences.append("Each is a proved bound.")
    else:
        sentences.append(
            f"A search found each, and judged it on {held.replicates:,} trials; the maximum may "
            "be higher."
        )
    chance = f"chance of {study.held_error_in_words}{under}"
    if held.subtrial is None:  # the design holds an error of the whole trial
        sentences.append(f"The {chance} is {_spelt(held)}.")
    if (bound := design.thresholds.bound) is not None:
        sentences.append(f"At the planned sizes, the worst {chance} is at most {at_most(bound)}.")
    elif (found := design.thresholds.worst_error) is not None:
        sentences.append(f"At the planned sizes, the worst {chance} is {found:.1%}.")
    if errors.limit is None:
        sentences.append("The design sets no limit on it across this range.")
    return sentences


def _excess(trial: DesignedTrial, design: Design, errors: ErrorsAtSizes) -> str:
    held, limit = errors.held, errors.limit
    assert limit is not None
    excess = (
        f"At the sizes reached, the worst chance of {design.rule.error_in_words(held.error)}"
        f"{trial.under(design)} is above the design's limit of {100 * limit:g}%"
    )
    if held.subtrial is not None:
        is_over = [errors.by_subtrial[k].rate > limit for k in trial.file_order]
        excess += f" ({some(map(quote, trial.fit.table['subtrial'][is_over]))})"
    if held.rate - limit < 2 * _mcse(held):
        excess += ", though by less than two Monte Carlo errors"
    if held.subtrial is not None and held.bound is not None:  # one bound must hold for them all
        held = max(errors.by_subtrial, key=lambda worst: worst.bound or 0)
    return f"{excess}. It is {_spelt(held)}."


def _stricter_threshold(
    trial: DesignedTrial, design: Design, thresholds: NDArray, is_proved: bool
) -> str:
    """What the thresholds that hold the limit would do to the trial's decisions."""
    table, rule, decision = trial.fit.table, design.rule, design.thresholds.decision
    assert decision is not None
    if thresholds.min() >= 1:
        return "No threshold would hold the limit."
    if (thresholds == trial.by_subtrial(getattr(decision, rule.keys[0]))).all():
        return (
            "Calibration on other trials asks for no stricter threshold, so the excess may be "
            "Monte Carlo error."
        )
    stricter = decision.at(thresholds.tolist())
    is_kept = np.all([each.is_met(table, stricter) for each in rule.significance.criteria], axis=0)
    is_open = trial.analysis.progress.is_open(trial.analysis.names)
    lost = table["subtrial"][table[f"go_{rule.name}"] & is_open & ~is_kept]
    effect = f"{listing(map(quote, lost))} would have no Go" if len(lost) else "no Go is lost"
    holds = "is proved to hold" if is_proved else "was found to hold"
    values = thresholds if len(set(thresholds)) > 1 else thresholds[:1]
    spelt = ", ".join(f"{value:.12g}" for value in values)
    return (
        f"The design's decisions stand. As a sensitivity analysis, a threshold of {spelt} {holds} "
        f"the limit at these sizes, and then {effect}."
    )


def _mcse(worst: WorstScenario) -> float:
    return proportion_mcse(worst.rate, worst.replicates)


def _spelt(worst: WorstScenario) -> str:
    if worst.bound is not None:
        return f"at most {at_most(worst.bound)}"
    return f"{worst.rate:.1%} (SE {_mcse(worst):.1%})"
