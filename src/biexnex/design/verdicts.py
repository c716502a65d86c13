"""Tables at a design's thresholds: its verdicts along a curve, toxicity stops and assurance."""

from collections.abc import Iterator
from itertools import product

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import ErrorControl, applied_control, error_controls
from biexnex.design.evaluation import Evaluation
from biexnex.metrics import columns
from biexnex.metrics.assurance import assurance_rows
from biexnex.metrics.columns import Row, TableParts, TableSchema
from biexnex.metrics.rates import labelled
from biexnex.metrics.verdicts import curve_rows, error_rows, toxicity_rows, verdict_rates
from biexnex.study import Study
from biexnex.study.curves import curves_design, efficacy_scenarios


def curve_schemas(study: Study) -> Iterator[TableSchema]:
    if study.main_rule.other_verdicts:
        yield from (columns.VERDICT_CURVES, columns.VERDICT_ERRORS)
    if study.toxicity_is_guard and study.looks:
        yield columns.TOXICITY_STOPPING


def curve_tables(evaluation: Evaluation) -> TableParts:
    """At the thresholds that `analyse` applies."""
    study, source = evaluation.study, evaluation.source
    design, rule, scenarios = curves_design(study), study.main_rule, efficacy_scenarios(study)
    for model in (each.name for each in study.models):
        names: Row = {"model": model, "arm_sizes": design.arm_sizes}
        if study.toxicity_is_guard and study.looks:
            yield columns.TOXICITY_STOPPING, labelled(toxicity_rows(source, model), **names)
        candidate = Candidate(evaluation, design, model, rule, applied_control(study))
        if scenarios and (at := candidate.decision):
            names |= {"rule": rule.name, "thresholds": at.spelt(*rule.keys)}
            rates = {p: verdict_rates(source, each, model, at) for p, each in scenarios.items()}
            yield columns.VERDICT_CURVES, labelled(curve_rows(scenarios, rates), **names)
            yield columns.VERDICT_ERRORS, labelled(error_rows(rates), **names)


def assurance_schemas(study: Study) -> dict[TableSchema, ErrorControl]:
    return {
        columns.CALIBRATED_ASSURANCE.prefixed(c.prefix) if c.is_calibrated else columns.ASSURANCE: c
        for c in (error_controls(study) if study.has_weights else ())
    }


def assurance_tables(evaluation: Evaluation) -> TableParts:
    study = evaluation.study
    for table, control in assurance_schemas(study).items():
        scenarios = study.calibrated_scenarios if control.is_calibrated else study.scenarios
        by_sizes, rows = {scenario.arm_sizes: scenario for scenario in scenarios}, []
        for model, rule in product((each.name for each in study.models), study.rules):
            at = {n: Candidate(evaluation, s, model, rule, control) for n, s in by_sizes.items()}
            usable = [(each, own) for each in scenarios if (own := at[each.arm_sizes].decision)]
            if len(usable) == len(scenarios):
                found = assurance_rows(evaluation.source, model, rule, usable)
                rows += labelled(found, model=model, rule=rule.name)
        yield table, sorted(rows, key=lambda row: row["subtrial"] is None)
