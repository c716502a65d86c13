# The figures, the scenarios as a paper prints them, and the verdicts on the paper's findings.

from biexnex.metrics import scenario_tables
from biexnex.replication.claims.design import require_paper_design
from biexnex.figures.catalogue import figures_of

FIGURES = figures_of(STUDY)
FIGURE_PNGS = [f"{RESULTS}/figures/{spec.name}.png" for spec in FIGURES]
FIGURE_PDFS = [f"{RESULTS}/figures/{spec.name}.pdf" for spec in FIGURES]
CAPTIONS = [f"{RESULTS}/figures/captions/{spec.name}.rst" for spec in FIGURES]
SCENARIO_TABLES = [table(name) for name in scenario_tables.NAMES]
CLAIMS = [table("claims")] if STUDY.claims else []
DEFAULT_TARGETS.extend([*FIGURE_PNGS, *FIGURE_PDFS, *SCENARIO_TABLES, *CLAIMS])

if STUDY.claims:
    try:
        require_paper_design(STUDY, STUDY_FILE)
    except InputError as error:
        raise WorkflowError(str(error)) from None


rule draw_figures:
    input:
        study=STUDY_JSON,
        tables=TABLES.values(),
        code=modules("figures", "stages/documents.py"),
    output:
        # A relative caption would be looked for beside this file.
        [
            report(
                png,
                caption=str(Path(caption).absolute()),
                category=spec.section,
                labels={"figure": spec.title},
            )
            for spec, png, caption in zip(FIGURES, FIGURE_PNGS, CAPTIONS)
        ],
        FIGURE_PDFS,
        CAPTIONS,
    log:
        log_file("draw_figures"),
    threads: 1 if AUDIT_JOBS else 2  # the audit has work for the other core
    params:
        figures=[spec.name for spec in FIGURES],
    message:
        f"Drawing {len(FIGURES)} figures"
    shell:
        f"{STAGE} documents.figures {RESULTS} {{threads}} 2> {{log:q}}"


rule scenario_tables:
    input:
        study=STUDY_JSON,
        code=modules("metrics/scenario_tables.py", "stages/tables.py", "support/output.py"),
    output:
        SCENARIO_TABLES,
    log:
        log_file("scenario_tables"),
    localrule: True
    message:
        "Tabulating the scenarios"
    shell:
        f"{STAGE} tables.scenarios {{input.study:q}} {{output:q}} 2> {{log:q}}"


if STUDY.claims:

    rule claims:
        input:
            study=STUDY_JSON,
            tables=table_files(columns.OPERATING_TABLES),
            code=modules("replication/claims", "stages/replication.py", "support/output.py"),
        output:
            CLAIMS,
        log:
            log_file("claims"),
        localrule: True
        message:
            "Checking the paper's findings"
        shell:
            f"{STAGE} replication.claims {RESULTS} {{output:q}} 2> {{log:q}}"


rule figures:
    """The figures and the tables that go with them: no audit or document."""
    input:
        FIGURE_PNGS,
        FIGURE_PDFS,
        SCENARIO_TABLES,
        CLAIMS,
