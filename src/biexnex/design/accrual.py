"""What accrual does to a design: its sizes and dates, and its rates beside a full trial's."""

from itertools import product

from biexnex.design.error_control import error_controls
from biexnex.design.evaluation import Evaluation, thresholds_of
from biexnex.metrics import columns
from biexnex.metrics.columns import Tables
from biexnex.metrics.enrolment import paired_rows
from biexnex.metrics.rates import labelled
from biexnex.metrics.timeline import go_by_size_rows, size_rows, timeline_rows


def accrual_tables(evaluation: Evaluation) -> Tables:
    """Go rates are at the study's own thresholds, and at the calibrated ones that it applies."""
    study, source = evaluation.study, evaluation.source
    full = source.of(source.sets.study_without_accrual())
    tables: Tables = {table: [] for table in columns.ACCRUAL_TABLES}
    for scenario, model in product(study.scenarios, (model.name for model in study.models)):
        trials, subtrials = source.sets.evaluation(scenario), scenario.subtrials
        (ends, _), desirable = source.stops(trials, model), study.desirable(scenario)
        names = {"scenario": scenario.name, "model": model}
        found = {
            columns.SUBTRIAL_SIZES: size_rows(subtrials, ends["patients"]),
            columns.TIMELINE: timeline_rows(subtrials, len(study.looks), ends),
        }
        for table, rows in found.items():
            tables[table] += labelled([*rows], **names)
        fits, paired = source.decisive(trials, model), full.sets.evaluation(scenario)
        both = [each.weighted(paired, model) for each in (source, full)]
        for control, rule in product(error_controls(study)[:2], study.rules):
            decision = None if control.is_calibrated else study.decision
            if control.is_calibrated and scenario in study.calibrated_scenarios:
                candidate = evaluation.candidate(study.design_scenarios[scenario.arm_sizes], model)
                decision = thresholds_of(candidate, rule, control).decision
            if decision is None:
                continue
            gos = rule.go(fits, decision)
            found = {
                columns.POWER_BY_SIZE: go_by_size_rows(subtrials, desirable, ends, gos),
                columns.WITHOUT_ACCRUAL: paired_rows(
                    "accrual", both, rule, decision, subtrials, desirable
                ),
            }
            labels = names | {"rule": rule.name, "calibrated": control.is_calibrated}
            for table, rows in found.items():
                tables[table] += labelled([*rows], **labels)
    return tables
