# The search for the worst case, or its proof. Its key covers a design, a model, the range and the
# thresholds.

from biexnex.store.plan import WORST_SCENARIOS


def searched_fits(wildcards):
    path = PLAN.folder / "searches" / f"{wildcards.key}.json"
    plan = PLAN.owner_of(path)
    return plan.search_files(*plan.searches[path])


if STUDY.worst_case:

    rule worst_case:
        input:
            settings=SETTINGS,  # with study.json, which the job reads, from the same job
            fits=searched_fits,
            engine=compiled("fast"),
        output:
            f"{RESULTS}/searches/{{key}}.json",
        log:
            log_file("worst_case/{key}"),
        priority: 2  # the longest jobs, so the short ones fill the gaps
        message:
            "Looking for a model's worst case"
        shell:
            f"{STAGE} tables.worst_case {RESULTS} {{output:q}} 2> {{log:q}}"

    rule worst_case_tables:
        input:
            study=STUDY_JSON,
            searches=SEARCHES,
            fits=PLAN.rate_files(*PLAN.calibration_sets()),
            code=TABLE_CODE,
        output:
            group_files("worst_case"),
            f"{RESULTS}/{WORST_SCENARIOS}",
        log:
            log_file("worst_case_tables"),
        # Otherwise it reads every outcome, or fits trials for the chance of a false Go.
        localrule: not (STUDY.exact or STUDY.main_rule.other_verdicts)
        message:
            "Tabulating the worst cases"
        shell:
            f"{STAGE} tables.group {RESULTS} worst_case 2> {{log:q}}"

    TABLE_TARGETS.append(f"{RESULTS}/{WORST_SCENARIOS}")
