# The study's one design, as design.yaml and as a protocol.

from biexnex.stages.resolve import DESIGN_FILES
from biexnex.study.choosing import has_one_design

DESIGN_MODEL, DESIGN_YAML, PROTOCOL = (f"{RESULTS}/{name}" for name in DESIGN_FILES)


def design_files(wildcards):
    if not has_one_design(STUDY):
        return []
    # Only the run can tell that no threshold holds the limits, and then it writes neither.
    model = Path(checkpoints.settle_design.get().output[0]).read_bytes()
    return [DESIGN_YAML, PROTOCOL] if model else []


if has_one_design(STUDY):

    checkpoint settle_design:
        input:
            study=STUDY_JSON,
            tables=list(TABLES.values()),
        output:
            DESIGN_MODEL,
        log:
            log_file("settle_design"),
        localrule: True
        message:
            "Checking that a design holds the limits"
        shell:
            f"{STAGE} documents.design_model {RESULTS} {{output:q}} 2> {{log:q}}"

    rule write_design:
        input:
            study=STUDY_JSON,
            manifest=MANIFEST,
            code=modules("store/design_text.py", "study/design_record.py", "stages/documents.py"),
        output:
            DESIGN_YAML,
        log:
            log_file("write_design"),
        localrule: True
        message:
            "Writing design.yaml"
        shell:
            f"{STAGE} documents.design_file {RESULTS} {{output:q}} 2> {{log:q}}"

    rule write_protocol:
        input:
            design=DESIGN_YAML,
            audit=rules.audit.input,  # so that a failed audit leaves no protocol
            fits=PLAN.fit_files(*PLAN.evaluation_sets()),
            outcomes=PLAN.outcome_files(),
            code=modules("documents/protocol", "documents/manuscript"),
        output:
            PROTOCOL,
        log:
            log_file("write_protocol"),
        message:
            "Writing the protocol"
        shell:
            f"{STAGE} documents.protocol {RESULTS} {{output:q}} 2> {{log:q}}"


rule protocol:
    """design.yaml and protocol.docx, where the study has one design."""
    input:
        TABLES.values(),
        design_files,
