# Calibrated thresholds and sample size, where the study asks for them.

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
            f"{STAGE} tables {RESULTS} calibration 2> {{log:q}}"


if STUDY.sample_size:

    rule sample_size:
        input:
            study=STUDY_JSON,
            fits=PLAN.rate_files(*PLAN.sample_size_sets()),
            searches=SEARCHES,
            code=TABLE_CODE,
        output:
            group_files("sample_size"),
        log:
            log_file("sample_size"),
        message:
            "Finding the sample size"
        shell:
            f"{STAGE} tables {RESULTS} sample_size 2> {{log:q}}"
