# The audit: the other engine refits a sample of the study's trials, and must agree with it.

from biexnex.audit.sample import audit_jobs, auditor
from biexnex.fitting import Method

AUDIT_JOBS = audit_jobs(STUDY)
AUDIT_SCENARIOS = sorted({trial.scenario for job in AUDIT_JOBS for trial in job})


def audit_settings(wildcards):
    """All that a refit depends on: no threshold, and no scenario that it does not sample."""
    trials = AUDIT_JOBS[int(wildcards.part) - 1]
    return digest(
        trials,
        [STUDY.cohort(trial.scenario) for trial in trials],
        [STUDY.scenario(trial.scenario).subtrials for trial in trials],
        [(model.name, Method.of(STUDY, model, auditor(STUDY))) for model in STUDY.models],
    )


rule audit_refit:
    input:
        study=ancient(STUDY_JSON),
        code=modules("stages/audit_refit.py", *SOURCES["generator"], *SOURCES[auditor(STUDY)]),
    output:
        f"{RESULTS}/audit/refits-{{part}}.csv",
    log:
        log_file("audit/refit-{part}"),
    wildcard_constraints:
        part=r"\d+",
    params:
        settings=audit_settings,
    message:
        f"Audit: refitting part {{wildcards.part}} of {len(AUDIT_JOBS)} with {auditor(STUDY)}"
    shell:
        "{PYTHON:q} -m biexnex.stages.audit_refit {input.study:q} {wildcards.part} {output:q} 2> {log:q}"


rule audit_compare:
    input:
        study=ancient(STUDY_JSON),
        refits=expand(rules.audit_refit.output, part=range(1, len(AUDIT_JOBS) + 1)),
        fits=[path for name in AUDIT_SCENARIOS for path in fit_files(name)],
        code=modules("audit", "stages/audit_compare.py", "figures/audit.py", "figures/style.py"),
    output:
        table=table("audit"),
        pdf=f"{RESULTS}/figures/audit.pdf",
        png=report(
            f"{RESULTS}/figures/audit.png",
            caption=str(SHARE / "workflow" / "report" / "audit.rst"),
            category="Validation",
            labels={"figure": "The audit"},
        ),
    log:
        log_file("audit/compare"),
    localrule: True
    message:
        "Audit: comparing the engines"
    shell:
        "{PYTHON:q} -m biexnex.stages.audit_compare {RESULTS:q} {input.refits:q} 2> {log:q}"


rule audit_check:
    input:
        table("audit"),
    output:
        f"{RESULTS}/audit/passed.txt",
    log:
        log_file("audit/check"),
    localrule: True
    message:
        "Audit: judging the differences"
    shell:
        "{PYTHON:q} -m biexnex.stages.audit_check {input:q} {output:q} 2> {log:q}"


rule audit:
    """The audit's table, figure and verdict."""
    input:
        rules.audit_compare.output,
        rules.audit_check.output,


DEFAULT_TARGETS.extend(rules.audit.input)
