import io
import os
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers.studies import responses
from helpers.workflow import TINY_STUDY, snakemake
from platformdirs import user_cache_path

import biexnex
from biexnex.simulation.fitting import Method
from biexnex.support import progress

STUDY = responses(
    replicates=300,
    shard_size=170,
    models=["EXNEX", "SA"],
    looks=[{"patients": 6, "stop_below": 0.2, "go_above": 0.999}],
    scenarios=[
        {"name": "NA", "treatment_efficacy": 0.2},
        {"name": "=mixed", "treatment_efficacy": [0.5, 0.2]},
    ],
    calibration={"target": 0.15, "over": "both"},
    worst_case={"treatment_efficacy": [0.1, 0.6], "replicates": 100},
    sample_size={"multiples": [1, 2], "replicates": 200},
)


def assert_same_tables(stored, evaluated):
    for name in stored.tables:
        pd.testing.assert_frame_equal(evaluated.table(name), stored.table(name), check_exact=True)


def test_it_gives_the_workflows_tables_trials_fits_and_designs(tmp_path):
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY))
    others = "results/demo/tables/null_scenarios.csv", "audit"
    snakemake(tmp_path, "tables", *others, cores=2)
    stored = biexnex.open_run(tmp_path / "results" / "demo")
    evaluated = biexnex.evaluate(tmp_path / "study.yaml")
    assert {"stopping", "range_calibration", "worst_case", "sample_size"} < {*stored.tables}
    assert (evaluated.tables, evaluated.figures) == (stored.tables, stored.figures)
    assert_same_tables(stored, evaluated)
    for verb in ("trials", "fits"):
        ours, theirs = (
            getattr(r, verb)("=mixed", replicates=[3, 200]) for r in (evaluated, stored)
        )
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    assert list(map(str, evaluated.designs)) == list(map(str, stored.designs))


def test_sampled_fits_of_two_outcomes_give_the_workflows_tables_too(tiny_results):
    evaluated = biexnex.evaluate(biexnex.load_study(yaml.safe_load(TINY_STUDY)))
    assert_same_tables(biexnex.open_run(tiny_results), evaluated)


def test_it_writes_nothing_but_caches(tmp_path, monkeypatch):
    written, watching = [], [True]

    def watch(event, arguments):
        is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if watching and (is_write or event == "os.mkdir") and not isinstance(arguments[0], int):
            written.append(Path(os.fsdecode(arguments[0])).absolute())

    monkeypatch.chdir(tmp_path)
    sys.addaudithook(watch)
    try:
        run = biexnex.evaluate(STUDY | {"models": ["EXNEX"]})
        for name in run.tables:
            run.table(name)
        assert run.figure("headline").axes
        Path("proof that writing is seen").touch()
    finally:
        watching.clear()
    caches = [Path(os.environ.get("BIEXNEX_CACHE") or user_cache_path("biexnex"))]
    caches += [Path(sys.modules["matplotlib"].get_cachedir())]
    kept = [
        p
        for p in written
        if not any(map(p.is_relative_to, caches)) and "__pycache__" not in p.parts
    ]
    assert kept == [*tmp_path.iterdir()] == [tmp_path / "proof that writing is seen"]


def test_work_is_done_when_asked_for_and_once(monkeypatch):
    fitted, fit = [], Method.fit
    monkeypatch.setattr(
        Method, "fit", lambda m, batch: fitted.append(len(batch.keys)) or fit(m, batch)
    )
    run = biexnex.evaluate(responses(replicates=50, models=["SA"]))
    assert run.tables and not fitted
    assert len(run.fits("mixed", replicates=20)) == 40
    changed = run.table("go_rates")
    changed["go_rate"] = -1.0
    assert run.table("go_rates")["go_rate"].min() >= 0
    run.table("estimation")
    assert fitted == [20, 30]
    with pytest.raises(biexnex.InputError, match="demo: there is no table 'go_rate'; did you mean"):
        run.table("go_rate")


@pytest.mark.parametrize("where", ["terminal", "notebook", "pipe"])
def test_long_work_shows_its_progress_only_to_a_person(where, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: where == "terminal"
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    if where == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", None)
    biexnex.evaluate(responses(replicates=50)).table("go_rates")
    assert ("go_rates" in screen.getvalue()) == (where != "pipe")


def test_the_notes_that_the_workflow_prints_are_warnings():
    harmful = [{"name": "harmful", "treatment_efficacy": 0.02}]
    study = STUDY | {"scenarios": harmful, "sample_size": None, "decision": {"min_patients": 99}}
    with pytest.warns(UserWarning) as caught:
        biexnex.evaluate(study)
    said = " ".join(str(each.message) for each in caught)
    assert "thresholds will be too lax" in said and "can never get a Go" in said
