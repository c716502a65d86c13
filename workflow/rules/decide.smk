# Go or No-go in every replicate. The key covers a scenario's fits and the thresholds.


rule decide:
    input:
        settings=SETTINGS,
        fits=decided_fits,
    output:
        f"{RESULTS}/decisions/{{cohort}}/{{key}}.parquet",
    log:
        log_file("decide/{cohort}/{key}"),
    wildcard_constraints:
        key=KEY_PATTERN,
    params:
        cohort=describe_cohort,
    message:
        "Deciding in {params.cohort}"
    shell:
        f"{STAGE} trials.decide {RESULTS} {{output:q}} 2> {{log:q}}"
