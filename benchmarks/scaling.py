"""Measure how cost grows with subtrials, patients and replicates, and where a study's time goes.

python benchmarks/scaling.py [subtrials] [patients] [kinds] [replicates] [share]
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from biexnex.engines.exact import engine as quadrature
from biexnex.engines.fast import engine as sampler
from biexnex.resources import SHARE
from biexnex.simulation.fitting import Method
from biexnex.simulation.schedules import TrialBatch, schedule_of
from biexnex.study import load_study, study_from

PAPER = load_study(SHARE / "scenarios" / "paper.yaml")
SCENARIO = "IIb"  # both effects vary, so every component is in use


class WorkflowRun(NamedTuple):
    wall: float
    cpu: float  # of Snakemake and all its jobs
    engine_cpu: float
    largest_process: float  # MB


def one_scenario(replicates: int, copies: int = 1, patients: int = 1) -> dict[str, Any]:
    """A study of SCENARIO alone, with its subtrials repeated or its arms enlarged."""
    scenario = PAPER.scenario(SCENARIO).scaled(patients).model_dump(mode="json", exclude_none=True)
    scenario = {key: v * copies if isinstance(v, list) else v for key, v in scenario.items()}
    del scenario["subtrials"]
    return {"name": "scaling", "seed": 1, "replicates": replicates, "scenarios": [scenario]}


def kinds(replicates: int) -> dict[str, dict[str, Any]]:
    """SCENARIO as it is, with a look on the posterior, and with responses in two arms and one."""
    plain = one_scenario(replicates)
    (scenario,) = plain["scenarios"]
    effects = {key: scenario[key] for key in ("name", "toxicity_effect", "efficacy_effect")}
    sizes = scenario["treatment_patients"]
    two = {"patients_per_arm": sizes, "control_toxicity": 0.35, "control_efficacy": 0.25}
    one = {
        "patients": [2 * n for n in sizes],
        "reference_toxicity": 0.35,
        "reference_efficacy": 0.25,
    }
    binary = plain | {"efficacy_type": "binary", "scenarios": [effects]}
    return {
        "paper": plain,
        "a look": plain | {"looks": [{"fraction": 0.5, "stop_below": 0.1, "go_above": 0.995}]},
        "responses": binary | {"design": two},
        "one arm": binary | {"design": one},
    }


def time_fits(settings: dict[str, Any]) -> tuple[dict[str, float], float]:
    """CPU milliseconds of a fit under each model, set-up included, and the share extended."""
    study = study_from(settings)
    cohort, replicates = study.stream(SCENARIO), range(1, study.replicates + 1)
    stages = schedule_of(study).stages(TrialBatch([cohort], replicates))
    batch = TrialBatch([cohort], replicates, stages=stages)
    times, extended = {}, 0.0
    for model in study.models:
        start = time.process_time()
        fits = Method.of(study, model).fit(batch)
        times[model.name] = 1000 * (time.process_time() - start) / study.replicates
        extended += fits["extended"].mean() / len(study.models)
    return times, extended


def print_fit_times(title: str, studies: dict[int | str, dict[str, Any]]) -> None:
    names = "".join(f"{model.name:>11}" for model in PAPER.models)
    print(f"\nCPU ms per fit\n{title:>10}{names}{'mean':>9}{'growth':>8}{'extended':>10}")
    means = []
    for size, settings in studies.items():
        times, extended = time_fits(settings)
        means.append(sum(times.values()) / len(times))
        cells = "".join(f"{value:11.3f}" for value in times.values())
        print(f"{size:>10}{cells}{means[-1]:9.3f}{means[-1] / means[0]:7.1f}×{extended:10.1%}")


def run_workflow(settings: dict[str, Any], cores: int, *, recompile: bool) -> WorkflowRun:
    """Build `tables` in an empty folder."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.yaml").write_text(json.dumps(settings))
        command = [sys.executable, "-m", "snakemake", "tables", "--snakefile", SHARE / "Snakefile"]
        command += ["--cores", str(cores), "--config", "study=study.yaml"]
        cache = {"BIEXNEX_CACHE": str(folder / "cache")} if recompile else {}
        start = time.monotonic()
        with (folder / "log").open("w") as log:
            run = subprocess.Popen(
                command, cwd=folder, env=os.environ | cache, stdout=log, stderr=log
            )
        _, run.returncode, usage = os.wait4(run.pid, 0)
        if run.returncode:
            sys.exit((folder / "log").read_text())
        logs = "".join(path.read_text() for path in folder.glob("results/*/logs/fit/*/*.log"))
    return WorkflowRun(
        wall=time.monotonic() - start,
        cpu=usage.ru_utime + usage.ru_stime,
        engine_cpu=sum(map(float, re.findall(r"engine_cpu_seconds=(\S+)", logs))),
        largest_process=usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
    )


def print_run(title: str, run: WorkflowRun) -> None:
    print(
        f"\n{title}: {run.wall:.0f} s, of CPU {run.cpu:.0f} s, in the engine "
        f"{run.engine_cpu:.0f} s ({run.engine_cpu / run.cpu:.0%})\n"
        f"  Peak memory of any process: {run.largest_process:.0f} MB",
        flush=True,
    )


def main() -> None:
    known = ("subtrials", "patients", "kinds", "replicates", "share")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(known)} (all)")
    parser.add_argument("--replicates", type=int, default=PAPER.replicates)
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    parts, replicates = options.parts or known, options.replicates
    if unknown := set(parts) - set(known):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(known)}")

    base = PAPER.scenario(SCENARIO)
    sampler.compile_kernels()
    quadrature.compile_kernels()
    if "subtrials" in parts:
        batch = max(replicates // 5, 1)
        studies = {n * len(base.subtrials): one_scenario(batch, copies=n) for n in (1, 2, 5, 10)}
        print_fit_times("subtrials", studies)
    if "patients" in parts:
        studies = {n * base.patients: one_scenario(replicates, patients=n) for n in (1, 10)}
        print_fit_times("patients", studies)
    if "kinds" in parts:
        print_fit_times("kind", kinds(replicates))
    if "replicates" in parts:
        runs = []
        for count in (replicates, 10 * replicates):
            runs.append(run_workflow(one_scenario(count), options.cores, recompile=False))
            print_run(f"Scenario {SCENARIO}, {count:,} replicates", runs[-1])
        print(f"  Ten times the replicates took {runs[1].cpu / runs[0].cpu:.1f} times the CPU time")
    if "share" in parts:
        settings = PAPER.resolved() | {"replicates": replicates}
        run = run_workflow(settings, options.cores, recompile=True)
        print_run(f"The paper's study, {replicates:,} replicates, compiling included", run)


if __name__ == "__main__":
    main()
