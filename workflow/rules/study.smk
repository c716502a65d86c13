# The study's settings, recorded beside its results.


def study_file(wildcards):
    """Files' times and Snakemake's records survive no copy and no --touch, so content decides."""
    if not IS_CURRENT and workflow.is_main_process:
        workflow.dag.forcerules.add(workflow.get_rule("resolve_study"))
    return ancient(str(STUDY_FILE))


rule resolve_study:
    input:
        study_file,
    output:
        STUDY_JSON,
    log:
        log_file("resolve_study"),
    priority: 3
    localrule: True
    message:
        "Recording the study's settings"
    shell:
        "{PYTHON:q} -m biexnex.stages.resolve {input:q} {output:q} 2> {log:q}"
