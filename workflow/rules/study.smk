# The study's settings, recorded beside its results.

import time

# Files' times and Snakemake's records survive no copy and no --touch, so content decides whether
# the results are this study's. Where they are not, this input is made newer than they are.
TRIGGER = Path(".snakemake/biexnex-trigger")


def trigger(wildcards):
    is_stale = not is_current(PLAN)
    if is_stale or not TRIGGER.exists():
        TRIGGER.parent.mkdir(exist_ok=True)
        TRIGGER.write_text(f"{time.time_ns()}\n")  # Snakemake compares checksums too
    if not is_stale:
        return ancient(str(TRIGGER))
    # An archive from another time zone can date the results in the future.
    made = os.path.getmtime(STUDY_JSON) if os.path.exists(STUDY_JSON) else 0
    if made >= os.path.getmtime(TRIGGER):
        os.utime(TRIGGER, (made + 1, made + 1))
    return str(TRIGGER)


rule resolve_study:
    input:
        study=ancient(str(STUDY_FILE)),
        trigger=trigger,  # touched below, as no input may end up newer than an output
    output:
        study=STUDY_JSON,
        stamp=update(f"{RESULTS}/{STAMP}"),  # never absent, or all that waits for it is redone
    log:
        log_file("resolve_study"),
    priority: 3
    localrule: True
    message:
        "Recording the study's settings"
    shell:
        "touch {input.trigger:q}; "
        f"{STAGE} resolve.main {{input.study:q}} {{output.study:q}} 2> {{log:q}}"


if rules.resolve_study.output.study != STUDY_JSON:
    raise WorkflowError(
        f"The results go to {RESULTS}/, which a module's prefix cannot move. "
        "Leave it out, and give each study a name of its own"
    )
