# Simulate a study of basket trials: `snakemake --cores all [--config study=FILE]`.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/decide.smk"
include: "workflow/rules/metrics.smk"
include: "workflow/rules/worst_case.smk"
include: "workflow/rules/design.smk"
include: "workflow/rules/protocol.smk"
include: "workflow/rules/verdicts.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/provenance.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/manuscript.smk"
include: "workflow/rules/one_design.smk"
include: "workflow/rules/notebooks.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/terminal.smk"


rule tables:
    """The tables alone: no audit, figure or document."""
    input:
        TABLES.values(),
        TABLE_TARGETS,
        # A job that fails loses its output. With older tables in place, nothing else asks for it.
        SEARCHES,
        DECISIONS,


rule all:
    """The tables, the audit, the figures and the documents."""
    default_target: True
    input:
        rules.tables.input,
        DEFAULT_TARGETS,
        design_files,
