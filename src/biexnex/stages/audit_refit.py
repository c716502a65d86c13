"""Refit one part of the audit's sample with the engine that the study does not use."""

from functools import partial

from biexnex.replication.audit.compare import estimates
from biexnex.replication.audit.sample import audit_jobs, auditor
from biexnex.simulation.fitting import fit_replicates
from biexnex.study import load_study
from biexnex.support.output import write_csv


def main(study_file: str, part: str, output: str) -> None:
    study = load_study(study_file)
    refit = partial(fit_replicates, study, engine=auditor(study))
    write_csv(output, estimates(study, audit_jobs(study)[int(part) - 1], refit).to_dict("records"))
