# The audit: the other engine refits a sample of the study's trials, and must agree with it.

from biexnex.replication.audit.sample import audit_jobs, auditor
from biexnex.simulation.fitting import Method

AUDIT_JOBS = audit_jobs(STUDY)
AUDIT_SCENARIOS = sorted({trial.scenario for job in AUDIT_JOBS for trial in job})


def refit_file(part, trials):
    """Named for all that the refits depend on, which includes no threshold."""
    key = digest(
        trials,
        [STUDY.stream(trial.scenario) for trial in trials],
        [STUDY.scenario(trial.scenario).subtrials for trial in trials],
        [(model.name, Method.of(STUDY, model, auditor(STUDY))) for model in STUDY.models],
        [PLAN.code[kind] for kind in ("generator", auditor(STUDY))],
    )
    return f"{RESULTS}/audit/refits-{part}-{key}.csv"


rule audit_refit:
    input:
        study=ancient(STUDY_JSON),
        engine=compiled(auditor(STUDY)),
    output:
        f"{RESULTS}/audit/refits-{{part}}-{{key}}.csv",
    log:
        log_file("audit/refit-{part}-{key}"),
    wildcard_constraints:
        part=r"\d+",
    priority: -1  # the tables come first
    message:
        f"Audit: refitting part {{wildcards.part}} of {len(AUDIT_JOBS)} with {auditor(STUDY)}"
    shell:
        f"{STAGE} replication.audit_refit {{input.study:q}} {{wildcards.part}} {{output:q}} 2> {{log:q}}"


rule audit_compare:
    input:
        study=STUDY_JSON,
        refits=[refit_file(part, trials) for part, trials in enumerate(AUDIT_JOBS, 1)],
        fits=[path for name in AUDIT_SCENARIOS for path in fit_files(name)],
        code=modules(
            "replication/audit", "stages/replication.py", "figures/audit.py", "figures/style.py"
        ),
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
        f"{STAGE} replication.audit_compare {RESULTS} {{input.refits:q}} 2> {{log:q}}"


rule audit_check:
    input:
        table=table("audit"),
        study=STUDY_JSON,
    output:
        f"{RESULTS}/audit/passed.txt",
    log:
        log_file("audit/check"),
    localrule: True
    message:
        "Audit: judging the differences"
    shell:
        f"{STAGE} replication.audit_check {{input.table:q}} {{output:q}} {{input.study:q}} 2> {{log:q}}"


rule audit:
    """The audit's table, figure and verdict."""
    input:
        rules.audit_compare.output,
        rules.audit_check.output,


DEFAULT_TARGETS.extend(rules.audit.input)
