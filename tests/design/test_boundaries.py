"""The responses that always give a Go, and those that never do."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers.studies import responses
from helpers.workflow import ROOT, run_stages

import biexnex
from biexnex.design.boundaries import listing, search
from biexnex.design.boundaries.final_counts import FinalCounts
from biexnex.documents.manuscript.worst_case import boundary_parts
from biexnex.study import study_from

FAULTS = Path(__file__).parents[1] / "data" / "faults"
DESIGN = {"patients": [12, 12, 8], "reference_efficacy": 0.25}
SCENARIOS = [{"name": "mixed", "treatment_efficacy": [0.6, 0.25, 0.4]}]


def counts(cell):
    ends = [] if cell != cell else [int(float(end)) for end in str(cell).split(" to ")]
    return range(ends[0], ends[-1] + 1) if ends else range(0)


@pytest.mark.parametrize("model", ["BHM", "EXNEX", "SA"])
@pytest.mark.parametrize("lower_is_better", [False, True])
def test_every_method_matches_a_plain_enumeration(model, lower_is_better, monkeypatch):
    changes = {"design": DESIGN, "scenarios": SCENARIOS, "lower_is_better": lower_is_better}
    settings = responses(**changes, models=model, decision={"threshold": [0.85, 0.85, 0.8]})
    every = np.array(list(product(range(13), range(13), range(9))))
    trials = pd.DataFrame({"scenario": "mixed", "responses": every.ravel()}).assign(
        replicate=np.arange(1, len(every) + 1).repeat(3),
        subtrial=["1", "2", "3"] * len(every),
        efficacy_patients=[12, 12, 8] * len(every),
    )
    fits = biexnex.fit(study_from(settings), trials, model)
    gos = fits["p_joint"].to_numpy().reshape(-1, 3) > [0.85, 0.85, 0.8]

    def check(checked, **changes):
        table = biexnex.evaluate(settings | changes).table("boundaries")
        assert list(table["checked"]) == [checked] * 3
        for k, row in enumerate(table.itertuples()):
            with_go, without = (set(every[gos[:, k] == each, k]) for each in (True, False))
            assert set(counts(row.never_go)) == without - with_go
            assert set(counts(row.always_go)) == with_go - without
            assert set(counts(row.borrowing_decides)) == with_go & without
            assert bool(with_go & without) == (model != "SA")

    check("all outcomes", exact=True)
    check("all outcomes")
    monkeypatch.setattr(listing, "MOST_OUTCOMES", 0)
    check("all outcomes")
    monkeypatch.setattr(listing, "MOST_TRIALS", 100)
    check("all outcomes" if model == "SA" else "in the cases tried")


@pytest.mark.parametrize("toxicity", [False, True])
def test_no_simulated_trial_contradicts_the_table(tmp_path, toxicity):
    changes = {"design": DESIGN, "scenarios": SCENARIOS, "models": "BHM", "replicates": 1500}
    changes["looks"] = [{"patients": 5, "stop_at_responses": 0}]
    if toxicity:
        changes |= {"toxicity_type": "binary", "design": DESIGN | {"reference_toxicity": 0.4}}
        changes["scenarios"] = [SCENARIOS[0] | {"treatment_toxicity": [0.15, 0.3, 0.15]}]
    run = biexnex.open_run(run_stages(study_from(responses(**changes)), tmp_path).folder)
    trials = (
        run.trials("mixed")
        .query("look == 2")
        .merge(run.fits("mixed"), on=["replicate", "subtrial"])
    )
    trials, judged = trials.query("stopped_at == 0"), set()
    for row in run.table("boundaries").itertuples():
        own = trials[trials["subtrial"] == row.subtrial]
        own = own[own["toxicities"].isin(counts(row.with_toxicity))] if toxicity else own
        # A sampled probability within its error of the threshold may fall on either side.
        own = own[(own["p_joint"] - 0.9).abs() >= 3 * own["mcse_joint"]]
        for column, verdict in (("never_go", False), ("always_go", True)):
            gos = own.loc[own["responses"].isin(counts(getattr(row, column))), "go_joint"]
            assert (gos == verdict).all()
            judged |= set(gos)
    assert judged == {False, True}


@pytest.fixture(scope="module")
def with_toxicity():
    settings = yaml.safe_load((ROOT / "scenarios" / "single-arm.yaml").read_text())
    del settings["calibration"], settings["worst_case"]
    return biexnex.evaluate(settings | {"models": ["SA", "BHM"]})


def test_a_go_that_more_responses_would_lose_is_not_called_never(with_toxicity):
    trial = FAULTS / "boundary-broken.csv"
    lung = biexnex.analyse(trial, "BHM", settings=with_toxicity.study).iloc[0]
    assert lung["go_joint"]
    rows = with_toxicity.table("boundaries").query("model == 'BHM' and subtrial == 'lung'")
    (row,) = (row for row in rows.itertuples() if 9 in counts(row.with_toxicity))
    assert 7 in counts(row.borrowing_decides) and row.checked == "in the cases tried"


def test_the_report_says_never_and_always_only_of_what_holds_for_every_outcome(with_toxicity):
    table = with_toxicity.table("boundaries")
    for found in (table, table.replace("in the cases tried", "search")):  # as a release wrote it
        parts = boundary_parts(found, calibrated=False)
        (sure,), (tried,) = parts["complete"], parts["tried"]
        assert {row[0] for row in sure["rows"]} == {"SA"} and "Never Go" in sure["header"]
        assert {row[0] for row in tried["rows"]} == {"BHM"}
        assert not {"Never", "Always"} & set(" ".join(tried["header"]).split())


def test_many_unequal_subtrials_take_a_bounded_number_of_fits(monkeypatch):
    fitted, fit = [], FinalCounts.fit

    def counted(self, trials, precision):
        fitted.append(trials[..., 0].size)
        return fit(self, trials, "rough")

    monkeypatch.setattr(FinalCounts, "fit", counted)
    monkeypatch.setattr(search, "MOST_ROWS", 20_000)
    table = biexnex.evaluate(FAULTS / "boundaries-slow.yaml").table("boundaries")
    assert 10_000 < sum(fitted) <= 20_000 + 30_000  # the search, and the fits that it repeats
    assert set(table["checked"]) == {"in the cases tried"}
    for _, rows in table.groupby("patients"):
        toxic = [number for cell in rows["with_toxicity"] for number in counts(cell)]
        assert toxic == list(range(rows["patients"].iloc[0] + 1))
