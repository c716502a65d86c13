"""Promise 2: what a release stored opens whole, and its folder still runs."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from helpers import forked
from helpers.monte_carlo import SIGMAS, allowances, scores

import biexnex

FOLDER = Path(__file__).parent / "a16d7a6" / "folder"
RESULTS = FOLDER / "results" / "my-study"
SINGLE_ARM = Path(__file__).parent / "87b2ce8" / "folder" / "results" / "one-arm"
LABELS = {"scenario", "model", "rule", "subtrial", "measure", "reference", "effect", "component"}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "old study")


def run_in(folder, module, *arguments):
    command = [sys.executable, "-m", module, *arguments]
    if module == "snakemake":
        done = forked.snakemake(folder, arguments)
    else:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def shards(results):
    return {path.relative_to(results): path.read_bytes() for path in results.rglob("*.parquet")}


def stored(kind, scenario):
    """A scenario's rows, found through the index and read without biexnex."""
    cohorts = json.loads((RESULTS / "index.json").read_bytes())["cohorts"]
    wanted = {"scenario": scenario, "purpose": "evaluation", "arms": "20+20, 20+20, 12+12"}
    (key,) = (key for key, cohort in cohorts.items() if cohort == wanted)
    return pd.concat(map(pd.read_parquet, sorted((RESULTS / kind / key).iterdir())))


@pytest.mark.parametrize("scenario", ["no effect", "mixed", "all benefit"])
def test_the_released_trials_and_fits_open_whole(scenario):
    run = biexnex.open_run(RESULTS)
    trials, fits = run.trials(scenario), run.fits(scenario)
    pd.testing.assert_frame_equal(trials, biexnex.simulate(run.study, scenario))
    treated = trials[trials["arm"] == "treatment"]
    assert list(treated["efficacy_mean"]) == list(stored("data", scenario).treatment_efficacy_mean)

    models = json.loads((RESULTS / "index.json").read_bytes())["models"]
    assert list(fits["model"].unique()) == list(models)
    for model, key in models.items():
        for kind in ("fits", "decisions"):
            rows = stored(kind, scenario)
            for name, values in rows[rows["method"] == key].iloc[:, 3:].items():
                assert list(fits.loc[fits["model"] == model, name]) == list(values), name


@pytest.mark.parametrize("results", [RESULTS, SINGLE_ARM], ids=lambda path: path.name)
def test_the_released_tables_and_figures_open_and_nothing_is_pruned(results, tmp_path):
    run = biexnex.open_run(shutil.copytree(results, tmp_path / "results" / results.name))
    assert run.tables == sorted(path.stem for path in (results / "tables").iterdir())
    for name in run.tables:
        assert run.table(name).shape == pd.read_csv(results / "tables" / f"{name}.csv").shape
    for name in (name for name in run.figures if "separate" not in name):
        assert run.figure(name).axes
    assert "every stored file is in use" in run_in(tmp_path, "biexnex", "prune", "--delete")


def test_a_released_trial_is_replayed(folder):
    replayed = run_in(folder, "biexnex", "replay", "study.yaml", "mixed", "9")
    moves = re.findall(r"which other code made: .*?p_joint by ([^,]+)", replayed)
    assert len(moves) == 3
    assert max(map(float, moves)) < 0.03  # Monte Carlo error


def test_the_released_snakefile_runs_and_remakes_the_tables(folder):
    results = folder / "results" / "my-study"
    for profile in ([], ["--profile", "profiles/slurm"]):
        assert "typeset_report" in run_in(folder, "snakemake", "--dry-run", "-c1", *profile)
    targets = ["all", "figures", "audit", "manuscript", "notebooks", "publish", "verify"]
    run_in(folder, "snakemake", *targets, "--dry-run", "-c1")
    shutil.rmtree(results / "tables")
    first, second = (run_in(folder, "snakemake", "tables", "-c2") for _ in range(2))
    assert (first.count("come from other code"), second.count("come from other code")) == (1, 0)

    assert shards(RESULTS).items() <= shards(results).items()
    for table in (RESULTS / "tables").iterdir():
        then, now = pd.read_csv(table), pd.read_csv(results / "tables" / table.name)
        assert (len(now), now[then.columns].shape[1]) == then.shape
        labels = [name for name in then if name in LABELS or table.stem == "scenarios"]
        pd.testing.assert_frame_equal(now[labels], then[labels])
    # Twelve trials' rates jump with one decision, so it is their fits that are compared.
    runs = biexnex.open_run(RESULTS), biexnex.open_run(results)
    for scenario in ("no effect", "mixed", "all benefit"):
        pd.testing.assert_frame_equal(*(run.trials(scenario) for run in runs))
        then, now = (run.fits(scenario) for run in runs)
        for name, allowed in allowances(then, now).items():
            moves = abs(now[name] * 1.0 - then[name] * 1.0)
            if name.startswith("mcse"):  # one chain's estimate of its error is itself rough
                assert np.linalg.norm(now[name]) < 1.1 * np.linalg.norm(then[name])
            elif name.endswith(("lower", "upper")):  # and so is the end of a zero count's tail
                assert (moves <= allowed).mean() > 0.95, name
            else:
                assert (moves <= allowed).all(), name
        assert np.sqrt(np.mean(np.square(scores(then, now)))) < 1.3

    run_in(folder, "biexnex", "prune", "--delete")
    assert not shards(RESULTS).keys() & shards(results).keys()
    assert "Nothing to be done" in run_in(folder, "snakemake", "tables", "-c1")


@pytest.mark.parametrize("scenario", ["inactive", "two work"])
def test_the_released_trials_with_looks_open_whole_and_give_their_tables(scenario):
    run = biexnex.open_run(SINGLE_ARM)
    pd.testing.assert_frame_equal(run.trials(scenario), biexnex.simulate(run.study, scenario))
    rates, stored = biexnex.summarise(run.study, run.fits(scenario)), run.table("go_rates")
    stored = stored[stored["scenario"] == scenario].reset_index(drop=True)
    pd.testing.assert_frame_equal(rates[stored.columns], stored, check_dtype=False, atol=1e-5)


def test_the_released_folder_with_searches_runs_and_loses_nothing(tmp_path):
    folder = shutil.copytree(SINGLE_ARM.parents[1], tmp_path / "old study")
    results = folder / "results" / SINGLE_ARM.name
    planned = run_in(folder, "snakemake", "--dry-run", "-c1", "--profile", "profiles/slurm")
    assert "typeset_report" in planned
    shutil.rmtree(results / "tables")
    run_in(folder, "snakemake", "tables", "-c2")

    assert shards(SINGLE_ARM).items() <= shards(results).items()
    for search in (SINGLE_ARM / "searches").iterdir():
        assert (results / "searches" / search.name).read_bytes() == search.read_bytes()
    for table in (SINGLE_ARM / "tables").iterdir():
        then, now = pd.read_csv(table), pd.read_csv(results / "tables" / table.name)
        assert set(then) <= set(now), table.name
        labels = [name for name in then if name in {"model", "rule"}]
        assert set(then[labels].itertuples(False)) == set(now[labels].itertuples(False))


def test_the_released_worst_cases_serve_as_scenarios():
    files = SINGLE_ARM.parents[1] / "study.yaml", SINGLE_ARM / "worst_case.yaml"
    study, worst = (yaml.safe_load(path.read_bytes()) for path in files)
    study["scenarios"] += worst["scenarios"]
    trials = biexnex.simulate(biexnex.load_study(study), replicates=1)
    assert trials["scenario"].nunique() == 2 + len(worst["scenarios"])


def test_the_released_draws_open_and_come_again():
    stored = xr.open_datatree(FOLDER / "draws.nc")
    again = biexnex.sample(FOLDER / "trial.csv", "BHM", precision="study")
    assert stored.attrs["format_version"] == again.attrs["format_version"] == 1
    xr.testing.assert_allclose(stored["observed_data"].dataset, again["observed_data"].dataset)
    then, now = (tree["posterior"].to_dataset() for tree in (stored, again))
    xr.testing.assert_equal(then.coords.to_dataset(), now.coords.to_dataset())
    assert set(now) == set(then)
    for name in then:
        error = np.hypot(*(az.mcse(draws[[name]])[name] for draws in (then, now)))
        assert (abs((now - then)[name].mean(["chain", "draw"])) < SIGMAS * error).all(), name


def test_the_released_study_files_load_as_one_study():
    manifest = json.loads((RESULTS / "manifest.json").read_bytes())
    sources = (FOLDER / "study.yaml", RESULTS / "study.json", manifest["study"])
    first, *others = (biexnex.simulate(biexnex.load_study(source)) for source in sources)
    assert len(first) == 3 * 12 * 3 * 2
    assert all(first.equals(other) for other in others)
