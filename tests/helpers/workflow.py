"""Run the workflow, or only its stages, in a folder of a test's own."""

import re
import subprocess
import sys
from pathlib import Path

from helpers import forked

from biexnex.design.tables import groups_of_tables
from biexnex.stages import tables, trials
from biexnex.stages.resolve import resolved_text
from biexnex.store.plan import Plan
from biexnex.store.record import record
from biexnex.store.stored import StoredResults
from biexnex.support.output import write_text

ROOT = Path(__file__).resolve().parents[2]

TINY_STUDY = """\
name: tiny
seed: 7
replicates: 200
audit: false
calibration: {target: 0.1}
worst_case: {replicates: 64}
sample_size: {multiples: [1, 3], power: 0.6}
design:
  subtrials: [lung, breast, colon]
  patients_per_arm: [10, 10, 6]
  control_toxicity: [0.34, 0.24, 0.47]
  control_efficacy: [3.2, 3.5, 2.88]
  efficacy_sd: 1
  latent_correlation: 0.8
scenarios:
  - {name: flat, toxicity_effect: 0, efficacy_effect: 0.75}
  - {name: mixed, toxicity_effect: [-1.5, -1.5, 0], efficacy_effect: [1, 0.8, 1]}
"""


def snakemake(directory, *arguments, study="study.yaml", check=True, env=None, cores=1):
    """Run the Snakefile in `directory`, which `study` is relative to."""
    arguments = [*map(str, arguments), "--snakefile", str(ROOT / "Snakefile")]
    arguments += ["--cores", str(cores), "--config", f"study={study}"]
    if env:
        command = [sys.executable, "-m", "snakemake", *arguments]
        done = subprocess.run(command, cwd=directory, env=env, capture_output=True, text=True)
    else:
        done = forked.snakemake(directory, arguments)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def job_counts(done):
    """How many jobs of each rule a run or a dry run planned."""
    stats = re.search(r"Job stats:\n.*\n.*\n((?:.+\n)+)", done.stdout + done.stderr)
    lines = stats[1].splitlines() if stats else []
    return {rule: int(count) for rule, count in map(str.split, lines) if rule != "total"}


def run_stages(study, folder):
    """What the `tables` target does, in this process and so much sooner."""
    plan = Plan(study, folder)
    record(plan)
    write_text(folder / "study.json", resolved_text(study))
    plans = plan, *plan.without_borrowing
    for shards in [own for p in (*plans, *plan.comparisons.values()) for own in p.shards.values()]:
        for shard in shards:
            if not shard.fit_path(folder).exists():
                trials.simulate(folder, shard.data_path(folder))
                trials.fit(folder, shard.fit_path(folder))
    for scenario in study.scenarios:
        trials.decide(folder, plan.decisions_path(scenario))
    for name in (name for each in plans for name in each.outcome_files()):
        if not Path(name).exists():
            trials.enumerate_outcomes(folder, name)
    for path in (path for each in plans for path in each.searches):
        if not path.exists():
            tables.worst_case(folder, path)
    for group in groups_of_tables(study):
        tables.group(folder, group)
    return StoredResults(folder)
