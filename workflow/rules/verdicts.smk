# The design's verdicts and stops along curves of true values, and its assurance.

if "curves" in TABLE_GROUPS:

    rule curves:
        input:
            study=STUDY_JSON,
            fits=PLAN.rate_files(*PLAN.calibration_sets(), *PLAN.curve_sets()),
            searches=SEARCHES,
            code=TABLE_CODE,
        output:
            group_files("curves"),
        log:
            log_file("curves"),
        message:
            "Following the design along a range of true values"
        shell:
            f"{STAGE} tables.group {RESULTS} curves 2> {{log:q}}"


if "assurance" in TABLE_GROUPS:

    rule assurance:
        input:
            study=STUDY_JSON,
            fits=PLAN.rate_files(*PLAN.calibration_sets(), *PLAN.evaluation_sets()),
            searches=SEARCHES,
            code=TABLE_CODE,
        output:
            group_files("assurance"),
        log:
            log_file("assurance"),
        message:
            "Averaging the chance of a Go over the scenarios"
        shell:
            f"{STAGE} tables.group {RESULTS} assurance 2> {{log:q}}"
