# What a run says when it starts, while it works and when it ends.

import atexit

# Rough seconds, for the progress bar. A fit's are for each subtrial.
FIT_SECONDS = 0.3 if STUDY.engine == "pymc" else 4e-6 if is_exact("fast", STUDY.outcomes) else 2e-5
JOB_SECONDS = {"compile_engine": 5, "audit_refit": 30, "draw_figures": 20, "render_notebooks": 25}
WATCHERS = []


def job_seconds(job):
    per_trial = FIT_SECONDS * len(STUDY.scenarios[0].subtrials) * (1 + len(STUDY.looks))
    if job.rule.name == "fit":
        trials = int(job.wildcards.last) - int(job.wildcards.first) + 1
        return 1 + trials * len(job.wildcards.models.split("+")) * per_trial
    if job.rule.name == "worst_case":
        return 3 + 25 * STUDY.worst_case_replicates * min(per_trial, 2e-4)
    return JOB_SECONDS.get(job.rule.name, 0.6)


def start_watching():
    from biexnex.stages.watching import Watcher

    asked = workflow.output_settings
    if not (asked.verbose or asked.printshellcmds or asked.quiet):
        costs = {job.jobid: job_seconds(job) for job in workflow.dag.needrun_jobs()}
        WATCHERS.append(Watcher(logger, costs))
        atexit.register(stop_watching)  # after Ctrl-C, to give the terminal its cursor back


def stop_watching():
    while WATCHERS:
        WATCHERS.pop().stop()


def show_results():
    from biexnex.documents.summary import closing_notes, headline_text
    from biexnex.store.results import Results

    if is_current(PLAN) and all(Path(path).is_file() for path in TABLES.values()):
        results = Results(PLAN.folder)
        logger.info(f"\n{headline_text(results)}\n")
        show_notes([*study_notes(STUDY), *closing_notes(results)])
    logger.info(f"The results are in {RESULTS}/")
    if is_current(PLAN) and Path(REPORT_PDF).is_file():
        logger.info(f"The report is {REPORT_PDF}")


onstart:
    if workflow.touch and not IS_CURRENT:
        show_notes(
            [f"{RESULTS}/ was made by other settings or code. --touch cannot change that."]
        )
    else:
        # No rule does this: every fit would depend on it, and be redone with it.
        PLAN.save()
        show_notes([*UPGRADE_NOTES, *study_notes(STUDY)])
        start_watching()


onsuccess:
    stop_watching()
    show_results()


onerror:
    stop_watching()
