# The search for the worst case. Its key covers a design, a model, the range and the thresholds.

from biexnex.store.plan import WORST_SCENARIOS


def searched(wildcards):
    return PLAN.searches[PLAN.folder / "searches" / f"{wildcards.key}.json"]


def calibrating_fits(wildcards):
    design, _, multiple = searched(wildcards)
    return PLAN.fit_files(*PLAN.calibration(design, multiple))


if STUDY.worst_case:

    rule worst_case:
        input:
            settings=SETTINGS,
            fits=calibrating_fits,
            engine=compiled("fast"),
        output:
            f"{RESULTS}/searches/{{key}}.json",
        log:
            log_file("worst_case/{key}"),
        priority: 2  # the longest jobs, so the short ones fill the gaps
        message:
            "Searching for a model's worst case"
        shell:
            f"{STAGE} search {RESULTS} {{output:q}} 2> {{log:q}}"

    rule worst_case_tables:
        input:
            study=STUDY_JSON,
            searches=SEARCHES,
            fits=PLAN.fit_files(*PLAN.calibration_sets()),
            code=TABLE_CODE,
        output:
            group_files("worst_case"),
            f"{RESULTS}/{WORST_SCENARIOS}",
        log:
            log_file("worst_case_tables"),
        localrule: True
        message:
            "Tabulating the worst cases"
        shell:
            f"{STAGE} tables {RESULTS} worst_case 2> {{log:q}}"

    TABLE_TARGETS.append(f"{RESULTS}/{WORST_SCENARIOS}")
