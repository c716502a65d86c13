# Operating characteristics at the study's own thresholds.

DECISIONS = [str(PLAN.decisions_path(scenario)) for scenario in STUDY.scenarios]


rule metrics:
    input:
        study=STUDY_JSON,
        decisions=DECISIONS,
        fits=PLAN.fit_files(*PLAN.largest_sets()),
        outcomes=PLAN.outcome_files(),
        code=TABLE_CODE,
    output:
        table_files(columns.OPERATING_TABLES),
    log:
        log_file("metrics"),
    message:
        "Working out the operating characteristics"
    shell:
        f"{STAGE} tables.group {RESULTS} metrics 2> {{log:q}}"
