"""The responses that always give a Go, and those that never do."""

from itertools import product

import numpy as np
import pytest
from helpers.studies import responses
from helpers.workflow import run_stages

import biexnex
from biexnex.design.boundaries.extremes import Extremes
from biexnex.design.boundaries.sample_space import SampleSpace
from biexnex.simulation.fitting import Method
from biexnex.study import study_from

DESIGN = {"patients": [12, 12, 8], "reference_efficacy": 0.25}
SCENARIOS = [{"name": "mixed", "treatment_efficacy": [0.6, 0.25, 0.4]}]


def counts(cell):
    ends = [] if cell != cell else [int(float(end)) for end in str(cell).split(" to ")]
    return range(ends[0], ends[-1] + 1) if ends else range(0)


@pytest.mark.parametrize("model", ["BHM", "EXNEX"])
@pytest.mark.parametrize("lower_is_better", [False, True])
def test_trying_all_and_climbing_both_match_a_plain_enumeration(model, lower_is_better):
    study = study_from(
        responses(design=DESIGN, scenarios=SCENARIOS, lower_is_better=lower_is_better)
    )
    endings = SampleSpace(study.scenarios[0], Method.of(study, study.model(model)))
    every = np.array(list(product(range(13), range(13), range(9))))
    gos = endings.p_joint(np.stack(np.broadcast_arrays([12, 12, 8], every), axis=-1)) > 0.85
    good = [12, 12, 8] - every if lower_is_better else every
    for k in (0, 2):
        expected = good[gos[:, k], k].min(), good[~gos[:, k], k].max() + 1
        assert expected[0] < expected[1]
        assert Extremes(endings).of_all(k, 0.85) == expected
        assert tuple(Extremes(endings).climbed(k, 0.85)[0]) == expected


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
