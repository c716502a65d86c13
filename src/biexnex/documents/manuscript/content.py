"""Everything that a report says of one run, as plain data."""

import json
import re
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from biexnex.design.error_control import (
    calibrations,
    error_controls,
)
from biexnex.design.estimates import where, worst_found
from biexnex.documents.manuscript.accrual import accrual_content, accrual_tables
from biexnex.documents.manuscript.cells import PrintedTable, fixed, rate, table
from biexnex.documents.manuscript.characteristics import (
    characteristic_tables,
    overview,
    worst_errors,
)
from biexnex.documents.manuscript.choice import choice_content, choice_tables
from biexnex.documents.manuscript.inputs import input_tables
from biexnex.documents.manuscript.protocol import protocol_tables, walks
from biexnex.documents.manuscript.simon import simon_content, simon_tables
from biexnex.documents.manuscript.verdicts import verdict_tables
from biexnex.documents.summary import threshold_warnings
from biexnex.figures.catalogue import few_replicates_note, figures_of, reference_model
from biexnex.figures.layout import Layout
from biexnex.figures.shortlist import Shortlisted
from biexnex.replication.audit.compare import describe, summarise
from biexnex.replication.audit.sample import not_audited
from biexnex.replication.claims.checks import VOCABULARY
from biexnex.simulation.schedules import schedule_of
from biexnex.store.results import Results
from biexnex.store.stored import StoredResults
from biexnex.study import Study
from biexnex.study import notes as study_notes
from biexnex.study.search_range import range_in_words
from biexnex.support.wording import at_most, listing, number

_QUOTED_PACKAGES = ("numba", "llvmlite", "numpy", "scipy", "pandas", "pymc", "nutpie", "snakemake")


def content_of(whole: StoredResults) -> dict[str, Any]:
    results = Shortlisted(whole)
    study = results.study
    tables = input_tables(study) | {"overview": overview(results)} | choice_tables(whole)
    for rule in (each.name for each in study.rules):
        tables |= {f"{k}-{rule}": v for k, v in characteristic_tables(results, rule).items()}
    tables |= {
        "diagnostics": _diagnostics(results),
        "audit": _audit(whole),
        "software": _software(whole),
    }
    walked = list(walks(results)) if study.looks else []
    tables |= protocol_tables(results) | {f"walk-{n}": rows for n, (_, rows) in enumerate(walked)}
    tables |= simon_tables(results) | accrual_tables(results) | verdict_tables(results)
    counts = whole.table("diagnostics")[["fits", "extended", "not_converged"]].sum().astype(int)
    return {
        "study": _settings(whole.study, study) | {"is_exact": not whole.source.sets.is_sampled},
        "exact": _exact(whole),
        "choice": choice_content(whole),
        "designs": _designs(results),
        "two_thresholds": _two_thresholds(results),
        "fits": {name: f"{count:,}" for name, count in counts.items()},
        "audit": describe(whole.table("audit"), whole.study) if tables["audit"] else None,
        "not_audited": not_audited(whole.study),
        "worst_errors": worst_errors(results),
        "calibration": _calibration(results),
        "worst_case": _worst_case(results),
        "looks": _looks(results) | {"walks": [about for about, _ in walked]} if walked else None,
        "accrual": accrual_content(results),
        "schedule": schedule_of(study).statement(study.scenarios[0].subtrials),
        "simon": simon_content(results),
        "sample_size": _sample_size(results),
        "claims": _claims(results) if study.claims else None,
        "tables": tables,
        "figures": [spec._asdict() | {"rule": spec.rule.name} for spec in figures_of(whole.study)],
    }


def _designs(results: Results) -> list[dict[str, Any]]:
    """Those that `analyse` applies, by their sizes."""
    return [
        {"sizes": sizes, "holds": designs[0].error_control}
        | {
            "rows": [
                [f"{d.model.name}{d.rule.under}", d.rule_statement, d.error_statement]
                for d in designs
            ]
        }
        for sizes, group in groupby(results.designs(), lambda design: design.scenario.arm_sizes)
        for designs in [list(group)]
    ]


def _two_thresholds(results: Results) -> dict[str, str] | None:
    """The one design, where it is not among those that `analyse` takes from the folder."""
    if not (words := results.choice.which_is_which):
        return None
    design = results.only_design
    found = {"words": words.replace("`", ""), "name": design.model.name + design.rule.under}
    return found | {
        "rule": design.rule_statement,
        "errors": f"{design.error_control} {design.error_statement}",
    }


def _exact(results: Results) -> dict[str, str] | None:
    if not results.study.exact:
        return None
    rows = where(results.table("diagnostics"), purpose="enumeration")
    error = np.format_float_positional(rows["numerical_error"].max())
    return {"fits": f"{rows['fits'].sum():,}", "numerical_error": error}


def _settings(study: Study, shortlisted: Study) -> dict[str, Any]:
    groups, weighed = Layout(study), study.calibrated_scenarios or study.scenarios
    total = sum(scenario.relative_weight for scenario in weighed)
    numbers = study.decision.margins.model_dump() | {
        "efficacy_centre": study.efficacy_centre,
        "efficacy_scale": study.efficacy_scale,
    }
    texts = (
        "name",
        "title",
        "description",
        "engine",
        "precision",
        "efficacy_unit",
        "efficacy_type",
    )
    return {
        **{key: number(value) for key, value in numbers.items()},
        **{key: getattr(study, key) or "" for key in texts},
        "rules": [
            {"name": rule.name, "title": rule.title, "open": rule.statement(None)}
            | {"given": rule.statement(study.decision, study.scenarios[0].subtrials)}
            for rule in study.rules
        ],
        "chosen_rule": study.chosen_rule.name,
        "claim": study.main_rule.claim,
        "false_claim": study.main_rule.false_claim,
        "target": study.decisive_targets and study.target_in_words(study.scenarios[0].subtrials),
        "is_guard": study.toxicity_is_guard,
        "weights": [
            (s.name, rate(s.relative_weight / total)) for s in weighed if s.relative_weight
        ],
        "has_toxicity": len(study.outcomes) > 1,
        "single_arm": study.is_single_arm,
        "has_exnex": not all(model.is_closed_form for model in study.models),
        "summaries": list(dict.fromkeys(filter(None, (model.summary for model in study.models)))),
        "error": study.held_error,
        "lower_is_better": study.lower_is_better,
        "seed": str(study.seed),
        "replicates": f"{study.replicates:,}",
        "few_replicates": few_replicates_note(study),
        "scenarios": len(study.scenarios),
        "null_scenarios": len(groups.null),
        "main_scenarios": groups.main_size,
        "candidates": len(study.models),
        "methods": [*dict.fromkeys(model.tuned_from or model.name for model in study.models)],
        "models": len(shortlisted.models),
        "model_names": [model.name for model in shortlisted.models],
        "reference": reference_model(shortlisted),
    }


def _calibration(results: Results) -> dict[str, Any] | None:
    study = results.study
    if study.calibration is None:
        return None
    rows, limit = results.table("calibration"), study.calibration.worst_case_target
    # The worst error has a column of its own, and what holds for some models names them.
    notes = [study_notes.few_replicates_note(study, study.calibration_replicates)]
    notes += [study_notes.uncalibrated_note(study), study_notes.off_margin_note(study)]
    return {
        "target": (target := f"{number(100 * study.calibration.target)}%"),
        "limits": target + (f", and in the worst case to {number(100 * limit)}%" if limit else ""),
        "error": study.calibration.error,
        "replicates": f"{rows['calibration_replicates'].min():,}",
        "controls": [
            {"name": control.name, "label": control.label}
            | {"holds": list(dict.fromkeys(map(control.holds, study.design_scenarios.values())))}
            for control in calibrations(study)
        ],
        "per_subtrial": study.calibration.per_subtrial,
        "notes": [*filter(None, notes), *threshold_warnings(results)],
    }


def _worst_case(results: Results) -> dict[str, Any] | None:
    study = results.study
    if study.worst_case is None:
        return None
    design = next(iter(study.design_scenarios.values()))
    searched = range_in_words(design, study.search_range(design), study.exact)
    found = {}
    for control in error_controls(study):
        rows = worst_found(results.table, control, study.main_rule.name, study.held_error)
        found[control.name] = [
            (row["model"], at_most(row["bound"]) if study.exact else rate(row["value"]))
            for row in rows.sort_values("value").to_dict("records")
        ]
    replicates = f"{study.worst_case_replicates:,}"
    models = [model.name for model in study.models]
    return {"range": searched, "replicates": replicates, "found": found, "models": models}


def _looks(results: Results) -> dict[str, Any]:
    compared = f"{results.table('without_looks')['replicates'].min():,}"
    study = results.study
    return {"count": len(study.looks), "stopped": study.stopped_subtrials, "compared": compared}


def _sample_size(results: Results) -> dict[str, Any] | None:
    settings = results.study.sample_size
    if settings is None:
        return None
    rows = results.table("sample_size")
    notes = _notes(rows)
    return {
        "power": f"{number(100 * settings.power)}%",
        "measure": settings.measure,
        "multiples": listing(map(number, settings.multiples)),
        "replicates": f"{results.study.sample_size_replicates:,}",
        "falling_short": list(
            where(rows, rule=results.study.main_rule.name, reached=False)["model"].unique()
        ),
        # What holds for one row alone is in the table.
        "notes": [
            sentence
            for own in notes[:1]
            for sentence in own
            if all(sentence in note for note in notes)
        ],
    }


def _notes(rows: pd.DataFrame) -> list[list[str]]:
    """The sentences of each row's note."""
    return [
        re.split(r"(?<=\.) (?=[A-Z0-9])", note) if note else [] for note in rows["note"].fillna("")
    ]


def _claims(results: Results) -> dict[str, Any]:
    findings = [
        row | {"evidence": re.split(r" (?=(?:Holds|Fails): )", row["evidence"])}
        for row in results.table("claims").to_dict("records")
    ]
    return {"vocabulary": VOCABULARY, "findings": findings}


def _diagnostics(results: Results) -> list[PrintedTable]:
    rows = []
    for model, fits in results.table("diagnostics").groupby("model", sort=False):
        mean_square = (fits["fits"] * fits["rms_mcse_joint"] ** 2).sum() / fits["fits"].sum()
        rows.append(
            [
                str(model),
                *(f"{fits[count].sum():,.0f}" for count in ("fits", "extended", "not_converged")),
                fixed(mean_square**0.5, 4),
                fixed(fits["max_mcse_joint"].max(), 4),
            ]
        )
    header = ["Model", "Fits", "Extended", "Not converged", "Typical error", "Largest error"]
    return table(header, rows)


def _audit(results: Results) -> list[PrintedTable]:
    comparisons = results.table("audit")
    if comparisons.empty:
        return []
    rows = (
        [
            row["model"],
            *(
                f"{row[count]:,}"
                for count in ("fits", "not_converged", "comparisons", "disagreements")
            ),
            fixed(row["rms_difference"], 4),
            fixed(row["largest_difference"], 4),
        ]
        for row in summarise(comparisons).to_dict("records")
    )
    counts = ["Fits", "Not converged", "Comparisons", "Disagreements"]
    return table(["Model", *counts, "Typical difference", "Largest difference"], rows)


def _software(results: StoredResults) -> list[PrintedTable]:
    manifest = json.loads((results.folder / "manifest.json").read_text(encoding="utf-8"))
    code, packages = manifest["code"], manifest["packages"]
    commit = f", commit {code['commit'][:12]}" if code["commit"] else ""
    changes = " with uncommitted changes" if code["modified"] else ""
    rows = [
        ["Seed", str(manifest["seed"])],
        ["biexnex", f"{code['version']}{commit}{changes}"],
        ["Python", f"{manifest['python']} on {manifest['platform']}"],
        ["Processor", manifest["cpu"]["model"]],
        ["Libraries", ", ".join(f"{p} {packages[p]}" for p in _QUOTED_PACKAGES if p in packages)],
    ]
    return table(["Item", "Value"], rows, labels=2)
