# The study, checked before any job starts, and what the other rule files share.

import os
import sys
from difflib import get_close_matches
from pathlib import Path

from snakemake.exceptions import WorkflowError

from biexnex.design.tables import groups_of_tables, tables_of
from biexnex.metrics import columns
from biexnex.resources import SHARE
from biexnex.store.keys import KEY_PATTERN, SOURCES, digest, source_files
from biexnex.store.plan import Plan, results_folder
from biexnex.store.record import upgrade_notes
from biexnex.store.shards import METHODS_PATTERN
from biexnex.stages.resolve import STAMP, is_current
from biexnex.stages.workers import offer_workers
from biexnex.study import Study, load_study
from biexnex.study.loading import RESOLVED_STUDY
from biexnex.study.notes import could_be_exact_note, study_notes
from biexnex.support.errors import InputError


def read_plan(study_file):
    # A mistyped or misplaced option would otherwise run the whole default study in silence.
    for key in config.keys() - {"study"}:
        if key in Study.model_fields or get_close_matches(key.lower(), ["study"]):
            raise WorkflowError(
                f"--config {key} has no effect: settings go in a study file, "
                "which --config study=FILE names"
            )
    if "{" in str(study_file):
        raise WorkflowError(f"{study_file}: Snakemake takes braces for wildcards; rename the file")
    try:
        study = load_study(study_file)
        plan = Plan(study, results_folder(study))
        plan.check_size()
        notes = upgrade_notes(plan)
    except InputError as error:
        raise WorkflowError(str(error)) from None
    return plan, notes


STUDY_FILE = Path(str(config.get("study", SHARE / "scenarios" / "paper.yaml"))).expanduser()
PLAN, UPGRADE_NOTES = read_plan(STUDY_FILE)
STUDY = PLAN.study
RESULTS = str(PLAN.folder)
STUDY_JSON = f"{RESULTS}/{RESOLVED_STUDY}"
# A command cannot name a module's variables, so each is an f-string. The interpreter's path stays
# out of its text, or moving the environment would redo every job.
os.environ.update(BIEXNEX_INTERPRETER=sys.executable)
STAGE = '"${{BIEXNEX_INTERPRETER:-python}}" -m biexnex.stages'
# The input of a job whose output is named by a key: it waits for `settings/`, and is not redone.
SETTINGS = ancient(f"{RESULTS}/{STAMP}")
offer_workers()


def table(name):
    return f"{RESULTS}/tables/{name}.csv"


def table_files(tables):
    return [table(each.name) for each in tables]


def group_files(name):
    return table_files(TABLE_GROUPS[name])


def log_file(name):
    return f"{RESULTS}/logs/{name}.log"


def modules(*names):
    """Source files to declare as inputs, since editing an imported module reruns nothing."""
    return [str(path) for path in source_files(*names)]


def compiled(engine):
    return f"{RESULTS}/settings/{engine}-{PLAN.code[engine]}.compiled"


def fit_files(scenario_name):
    return PLAN.fit_files(PLAN.evaluation(STUDY.scenario(scenario_name)))


def cohort_of(wildcards):
    return PLAN.trial_sets[wildcards.cohort][0].stream


def decided_fits(wildcards):
    return fit_files(cohort_of(wildcards).scenario.name)


def describe_cohort(wildcards):
    cohort = cohort_of(wildcards)
    return (
        f"scenario {cohort.scenario.name} ({cohort.scenario.patients} patients, {cohort.purpose})"
    )


TABLES = {each.name: table(each.name) for each in tables_of(STUDY)}
TABLE_GROUPS = groups_of_tables(STUDY)
SEARCHES = sorted(map(str, PLAN.searches))
TABLE_TARGETS = []
DEFAULT_TARGETS = []
TABLE_CODE = modules(
    "design",
    "metrics",
    "simulation/source.py",
    "simulation/trial_sets.py",
    "store/stored.py",
    "support/output.py",
    "stages/tables.py",
    "study/choosing.py",
    "study/curves.py",
    "study/notes.py",
    *SOURCES["generator"],
    *SOURCES[STUDY.engine],
    *SOURCES["decisions"],
    *SOURCES["proof"],
)


wildcard_constraints:
    cohort=KEY_PATTERN,
    key=KEY_PATTERN,
    engine="fast|pymc",
    first=r"\d+",
    last=r"\d+",
