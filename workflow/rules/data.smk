# Simulated trials. A cohort's key covers its scenario, the seed and the generator's source.


rule simulate:
    input:
        settings=SETTINGS,
    output:
        f"{RESULTS}/data/{{cohort}}/{{first}}-{{last}}.parquet",
    log:
        log_file("simulate/{cohort}/{first}-{last}"),
    params:
        cohort=describe_cohort,
    message:
        "Simulating replicates {wildcards.first}-{wildcards.last} of {params.cohort}"
    shell:
        f"{STAGE} trials.simulate {RESULTS} {{output:q}} 2> {{log:q}}"
