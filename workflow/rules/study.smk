# The study's settings, recorded beside its results.


onstart:
    # No rule does this: every fit would depend on it, and be redone with it.
    PLAN.save()
    show_notes([*UPGRADE_NOTES, *study_notes(STUDY)])


onsuccess:
    show_notes([*study_notes(STUDY), *convergence_notes(PLAN.folder)])
    logger.info(f"The results are in {RESULTS}/")


rule resolve_study:
    input:
        study_file_if_changed,
    output:
        STUDY_JSON,
    log:
        log_file("resolve_study"),
    localrule: True
    params:
        settings=digest(STUDY.resolved()),
    message:
        "Recording the study's settings"
    shell:
        "{PYTHON:q} -m biexnex.stages.resolve {input:q} {output:q} 2> {log:q}"
