# The PDF: a replication report where the study asks for claims, or else a simulation report.

REPORT_PDF = f"{RESULTS}/report.pdf"
DEFAULT_TARGETS.append(REPORT_PDF)


rule typeset_report:
    input:
        study=STUDY_JSON,
        tables=[*TABLES.values(), *CLAIMS],
        figures=FIGURE_PDFS,
        # With its verdict, so that a failed audit leaves no report to attach to a protocol.
        audit=rules.audit.input,
        manifest=MANIFEST,
        fits=PLAN.fit_files(*PLAN.evaluation_sets()) if STUDY.looks else [],
        templates=sorted(map(str, (SHARE / "manuscript").glob("*.typ"))),
        code=modules("documents/manuscript", "stages/documents.py", "metrics/scenario_tables.py"),
    output:
        REPORT_PDF,
    log:
        log_file("typeset_report"),
    localrule: True
    message:
        "Typesetting the report"
    shell:
        f"{STAGE} documents.report {RESULTS} {{output:q}} 2> {{log:q}}"


rule manuscript:
    """The PDF report, and all that it draws on."""
    input:
        REPORT_PDF,
