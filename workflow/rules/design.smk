# Calibrated thresholds, the choice of one design and its sample size, where the study asks for them.

if STUDY.calibration:

    rule calibrate:
        input:
            study=STUDY_JSON,
            fits=PLAN.rate_files(*PLAN.calibration_sets(), *PLAN.evaluation_sets()),
            searches=SEARCHES,
            code=TABLE_CODE,
        output:
            group_files("calibration"),
        log:
            log_file("calibrate"),
        message:
            "Calibrating the thresholds"
        shell:
            f"{STAGE} tables.group {RESULTS} calibration 2> {{log:q}}"


CHOICE_SETS = PLAN.choice_sets() if STUDY.choose else []

if STUDY.choose:

    rule choose:
        input:
            study=STUDY_JSON,
            fits=PLAN.rate_files(*CHOICE_SETS),
            searches=SEARCHES,
            code=TABLE_CODE,
        output:
            group_files("choice"),
        log:
            log_file("choose"),
        message:
            "Choosing a design"
        shell:
            f"{STAGE} tables.group {RESULTS} choice 2> {{log:q}}"


if PLAN.without_borrowing:

    rule no_borrowing:
        input:
            study=STUDY_JSON,
            fits=[
                f for plan in PLAN.without_borrowing for f in plan.rate_files(*plan.choice_sets())
            ],
            searches=[str(path) for plan in PLAN.without_borrowing for path in plan.searches],
            code=TABLE_CODE,
        output:
            group_files("no_borrowing"),
        log:
            log_file("no_borrowing"),
        message:
            "Comparing the design with no borrowing"
        shell:
            f"{STAGE} tables.group {RESULTS} no_borrowing 2> {{log:q}}"


if STUDY.sample_size:

    rule sample_size:
        input:
            study=STUDY_JSON,
            fits=PLAN.rate_files(*PLAN.sample_size_sets(), *CHOICE_SETS),
            searches=SEARCHES,
            code=TABLE_CODE,
        output:
            group_files("sample_size"),
        log:
            log_file("sample_size"),
        message:
            "Finding the sample size"
        shell:
            f"{STAGE} tables.group {RESULTS} sample_size 2> {{log:q}}"
