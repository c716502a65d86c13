"""What accrual does to a design: its sizes and dates, and its rates beside a full trial's."""

from itertools import product

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import given_and_applied
from biexnex.design.evaluation import Evaluation
from biexnex.metrics import columns
from biexnex.metrics.columns import TableParts
from biexnex.metrics.enrolment import paired_rows
from biexnex.metrics.rates import labelled
from biexnex.metrics.timeline import go_by_size_rows, size_rows, timeline_rows


def accrual_tables(evaluation: Evaluation) -> TableParts:
    """Go rates are at the study's own thresholds, and at the calibrated ones that it applies."""
    study, source = evaluation.study, evaluation.source
    full = source.of(source.sets.study_without_accrual())
    for scenario, model in product(study.scenarios, (model.name for model in study.models)):
        trials, subtrials = source.sets.evaluation(scenario), scenario.subtrials
        (ends, _), fits = source.stops(trials, model), source.decisive(trials, model)
        names = {"scenario": scenario.name, "model": model}
        yield columns.SUBTRIAL_SIZES, labelled(size_rows(subtrials, ends["patients"]), **names)
        yield columns.TIMELINE, labelled(timeline_rows(subtrials, len(study.looks), ends), **names)
        controls = given_and_applied(study)[: 2 if scenario in study.calibrated_scenarios else 1]
        for control, rule in product(controls, study.rules):
            if decision := Candidate(evaluation, scenario, model, rule, control).decision:
                labels = names | {"rule": rule.name, "calibrated": control.is_calibrated}
                gos = rule.go(fits, decision)
                rows = go_by_size_rows(subtrials, study.desirable(scenario), ends, gos)
                yield columns.POWER_BY_SIZE, labelled(rows, **labels)
                rows = paired_rows("accrual", source, full, scenario, model, rule, decision)
                yield columns.WITHOUT_ACCRUAL, labelled(rows, **labels)
