# What the looks and the accrual do, the responses that decide a single-arm subtrial, and Simon's designs.

if "enrolment" in TABLE_GROUPS:

    rule enrolment:
        input:
            study=STUDY_JSON,
            fits=PLAN.rate_files(*PLAN.evaluation_sets()),
            plain=PLAN.files_without_looks(),
            code=TABLE_CODE,
        output:
            group_files("enrolment"),
        log:
            log_file("enrolment"),
        message:
            "Working out who is enrolled and who stops"
        shell:
            f"{STAGE} tables.group {RESULTS} enrolment 2> {{log:q}}"


if "accrual" in TABLE_GROUPS:

    rule accrual:
        input:
            study=STUDY_JSON,
            searches=SEARCHES,
            fits=PLAN.fit_files(*PLAN.evaluation_sets(), *PLAN.calibration_sets()),
            full=PLAN.without_accrual.fit_files(*PLAN.without_accrual.evaluation_sets()),
            code=TABLE_CODE,
        output:
            group_files("accrual"),
        log:
            log_file("accrual"),
        message:
            "Working out the sizes and the dates"
        shell:
            f"{STAGE} tables.group {RESULTS} accrual 2> {{log:q}}"


if "boundaries" in TABLE_GROUPS:

    rule boundaries:
        input:
            study=STUDY_JSON,
            searches=SEARCHES,
            fits=PLAN.rate_files(*PLAN.calibration_sets()),
            engine=compiled("fast"),
            code=TABLE_CODE,
        output:
            group_files("boundaries"),
        log:
            log_file("boundaries"),
        priority: 1
        message:
            "Finding the responses that always give a Go, and those that never do"
        shell:
            f"{STAGE} tables.group {RESULTS} boundaries 2> {{log:q}}"


if "simon" in TABLE_GROUPS:

    rule simon:
        input:
            study=STUDY_JSON,
            code=TABLE_CODE,
        output:
            group_files("simon"),
        log:
            log_file("simon"),
        localrule: True
        message:
            "Finding Simon's designs"
        shell:
            f"{STAGE} tables.group {RESULTS} simon 2> {{log:q}}"
