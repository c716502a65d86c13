"""The jobs that check a run: against the other engine, and against the paper's findings."""

import sys
from functools import partial

import pandas as pd

from biexnex.replication.audit import compare
from biexnex.replication.audit.sample import audit_jobs, audited_trials, auditor
from biexnex.replication.claims.estimates import Estimates
from biexnex.replication.claims.findings import evaluate
from biexnex.simulation.fitting import fit_replicates
from biexnex.store.stored import StoredResults
from biexnex.study import load_study
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv, write_csv, write_text


def audit_refit(study_file: str, part: str, output: str) -> None:
    """Refit one part of the audit's sample with the engine that the study does not use."""
    study = load_study(study_file)
    refit = partial(fit_replicates, study, engine=auditor(study))
    refits = compare.estimates(study, audit_jobs(study)[int(part) - 1], refit)
    write_csv(output, refits.to_dict("records"))


def audit_compare(folder: str, *refit_files: str) -> None:
    """Set the audit's refits beside the study's stored fits, in a table and a figure."""
    from biexnex.figures import style  # the refits have no use for a plotting library
    from biexnex.figures.audit import audit_figure

    results = StoredResults(folder)
    study = results.study
    stored = compare.estimates(study, audited_trials(study), results.fits)
    refits = pd.concat(map(_read_refits, refit_files)) if refit_files else stored
    if len(refits) != len(stored) or len(stored.merge(refits, on=compare.KEYS)) != len(stored):
        raise InputError(
            f"{', '.join(refit_files)}: not this audit's refits; delete them and rerun"
        )
    table = compare.compare(**{study.engine: stored, auditor(study): refits})
    write_csv(results.table_path("audit"), table.to_dict("records"), compare.COLUMNS)
    paths = (results.folder / "figures" / f"audit.{kind}" for kind in ("pdf", "png"))
    style.save(audit_figure(table, study), *paths)


def _read_refits(path: str) -> pd.DataFrame:
    try:
        return read_csv(path)[compare.ESTIMATE_COLUMNS]
    except (KeyError, ValueError):
        raise InputError(
            f"{path}: not a table of the audit's refits; delete it and rerun"
        ) from None


def audit_check(table_file: str, output: str, study_file: str | None = None) -> None:
    """Pass or fail the audit. A job of its own, so that a failure keeps the table and figure."""
    table = read_csv(table_file)
    outcome = compare.describe(table, load_study(study_file) if study_file else None)
    if failures := compare.disagreements(table):
        listed = "".join(f"  {failure}\n" for failure in failures)
        sys.exit(
            f"biexnex: the audit failed. {outcome}\n{listed}"
            f"See {table_file}. `biexnex replay` writes out a replicate and refits it."
        )
    write_text(output, f"{outcome}\n")
    print(outcome)


def claims(folder: str, output: str) -> None:
    """Check the paper's findings against a run's tables."""
    results = StoredResults(folder)
    write_csv(output, evaluate(Estimates(results.study, results.table)))
