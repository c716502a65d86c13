# The record of what made the tables.

MANIFEST = f"{RESULTS}/manifest.json"
TABLE_TARGETS.append(MANIFEST)


rule manifest:
    input:
        study=STUDY_JSON,
        tables=list(TABLES.values()),
        code=modules("support/provenance.py", "stages/tables.py"),
    output:
        MANIFEST,
    log:
        log_file("manifest"),
    localrule: True
    message:
        "Recording the versions, the processor and the tables' checksums"
    shell:
        f"{STAGE} tables.manifest {{output:q}} {{input.study:q}} {{input.tables:q}} 2> {{log:q}}"
