# Fits. A model's key covers its priors, the margins, the endpoint and the engine's source.


def route_to_compile(wildcards):
    model = next((each for each in STUDY.models if not each.is_closed_form), None)
    if model is None:
        return "none"
    return wildcards.engine if model.is_sampled(wildcards.engine, STUDY.outcomes) else "exact"


rule compile_engine:
    output:
        f"{RESULTS}/settings/{{engine}}-{{key}}.compiled",
    log:
        log_file("compile_engine/{engine}-{key}"),
    priority: lambda wildcards: 2 if wildcards.engine in ("fast", STUDY.engine) else -1
    params:
        route=route_to_compile,
    message:
        "Compiling the {wildcards.engine} engine, unless this machine has done so before"
    shell:
        f"{STAGE} compile_engine.main {{params.route}} {{output:q}} 2> {{log:q}}"


rule fit:
    input:
        settings=SETTINGS,
        data=rules.simulate.output,
        engine=compiled(STUDY.engine),
    output:
        f"{RESULTS}/fits/{{cohort}}/{{first}}-{{last}}.{{engine}}.{{models}}.parquet",
    log:
        log_file("fit/{cohort}/{first}-{last}.{engine}.{models}"),
    wildcard_constraints:
        models=METHODS_PATTERN,
    priority: lambda wildcards: 2 if cohort_of(wildcards).purpose == "calibration" else 1
    params:
        cohort=describe_cohort,
    message:
        "Fitting replicates {wildcards.first}-{wildcards.last} of {params.cohort}"
    shell:
        f"{STAGE} trials.fit {RESULTS} {{output:q}} 2> {{log:q}}"


if STUDY.exact:

    rule enumerate_outcomes:
        input:
            settings=SETTINGS,
            engine=compiled("fast"),
        output:
            f"{RESULTS}/outcomes/{{key}}/{{first}}-{{last}}.stage{{stage}}.parquet",
        log:
            log_file("enumerate_outcomes/{key}/{first}-{last}.stage{stage}"),
        priority: 2
        message:
            "Fitting a shard of a design's outcomes"
        shell:
            f"{STAGE} trials.enumerate_outcomes {RESULTS} {{output:q}} 2> {{log:q}}"
