"""Looks, against published designs and against the same trials without them."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from helpers.studies import responses, settings
from helpers.workflow import run_stages
from scipy.stats import binom

import biexnex
from biexnex.model.looks import Look, sizes_at
from biexnex.simulation.replay import Replay
from biexnex.study import study_from


def decided(study, trials=None):
    trials = biexnex.simulate(study) if trials is None else trials
    return biexnex.decide(study, biexnex.fit(study, trials))


def test_simons_optimal_design(tmp_path):
    """0.25 against 0.45, as the clinfun package gives it."""
    changes = {"models": "SA", "decision": {"threshold": 0.93}, "replicates": 50_000}
    changes |= {"design": {"patients": 57, "reference_efficacy": 0.25}}
    changes |= {"looks": [{"patients": 22, "stop_at_responses": 6}]}
    scenarios = [{"name": str(rate), "treatment_efficacy": rate} for rate in (0.25, 0.45)]
    results = run_stages(study_from(responses(**changes, scenarios=scenarios)), tmp_path)
    rates, null = results.table("go_rates"), results.table("enrolment").iloc[0]
    assert (abs(rates["go_rate"] - [0.04686, 0.90018]) < 3 * rates["mcse"]).all()
    for name, value in (("expected_patients", 32.522), ("early_stop_rate", 0.69937)):
        assert null[name] == pytest.approx(value, abs=3 * null[f"{name}_mcse"])
    assert null["patients_sd"] == pytest.approx(35 * (0.69937 * 0.30063) ** 0.5, abs=0.1)
    plain = results.table("without_looks").query("measure == 'subtrial_error'").iloc[0]
    assert plain["without_looks"] == pytest.approx(binom.sf(19, 57, 0.25), abs=0.003)
    (row,) = results.table("boundaries").itertuples()
    assert (row.never_go, row.always_go) == ("0 to 19", "20 to 57")


@pytest.mark.parametrize(
    "bounds", [[2.289] * 3, [2.004 * (3 / k) ** 0.5 for k in (1, 2, 3)]], ids=["Pocock", "O'Brien"]
)
def test_group_sequential_boundaries_hold_their_error(bounds):
    *early, last = (NormalDist().cdf(z) for z in bounds)
    looks = [{"patients": 20 * k, "go_above": p} for k, p in enumerate(early, 1)]
    changes = {"efficacy_type": "estimate", "looks": looks, "decision": {"threshold": last}}
    changes |= {"design": {"patients_per_arm": 30, "efficacy_sd": 1}, "replicates": 60_000}
    changes |= {"models": "SA", "priors": {"efficacy_nex": {"sd": 100}}}
    study = study_from(responses(**changes, scenarios=[{"name": "null", "efficacy_effect": 0}]))
    fits = decided(study)
    assert fits["go_joint"].mean() == pytest.approx(0.025, abs=0.002)
    assert (fits["stopped_at"] == 1).mean() == pytest.approx(1 - early[0], abs=0.0013)


def test_the_design_of_zhou_and_others():
    """arXiv:2312.15352, from 5,000 trials a row. They give a lone survivor another prior."""
    origin = np.log(0.15 / 0.85)
    clusters = [
        {"weight": 0.25, "mean": mean - origin, "sd": variance**0.5}
        for mean, variance in ((-1.7346, 6.8431), (-0.8473, 3.7619))
    ]
    priors = {"efficacy_nex": {"mean": -1.2368 - origin, "sd": 5.7348**0.5}}
    priors["efficacy_heterogeneity"] = {"scale": 1, "applies_to": "sd"}
    published = {
        2: [0.099, 0.106, 0.098, 0.093, 0.102],
        3: [0.130, 0.127, 0.133, 0.721, 0.723],
        1: [0.143, 0.740, 0.735, 0.737, 0.737],
    }
    rates = {2: [0.15] * 5, 3: [0.15] * 3 + [0.3] * 2, 1: [0.15] + [0.3] * 4}
    changes = {"models": [{"preset": "EXNEX", "clusters": clusters}], "priors": priors}
    changes |= {"design": {"patients": 25, "reference_efficacy": 0.15}, "stopped_subtrials": "drop"}
    changes |= {
        "looks": [{"patients": 10, "stop_at_responses": 1}],
        "decision": {"threshold": 0.865},
    }
    scenarios = [{"name": str(name), "treatment_efficacy": own} for name, own in rates.items()]
    study = study_from(responses(**changes, scenarios=scenarios, replicates=5000))
    ours, theirs = biexnex.summarise(study, decided(study)), np.ravel(list(published.values()))
    assert (abs(ours["go_rate"] - theirs) < 3.3 * 2**0.5 * ours["mcse"]).all()


@pytest.mark.parametrize("given", [settings(models="BHM"), responses(replicates=200)])
@pytest.mark.parametrize("stopped", ["keep", "drop"])
def test_looks_that_never_stop_change_nothing(given, stopped):
    never = [{"fraction": 0.5, "stop_below": 0, "go_above": 1}]
    plain = decided(study_from(given))
    looked = decided(study_from(given | {"looks": never, "stopped_subtrials": stopped}))
    same = plain.columns.drop(["iterations", "extended", "converged"])
    pd.testing.assert_frame_equal(looked[same], plain[same])


LOOKS = [
    {"fraction": 0.5, "stop_below": 0.15, "go_above": 0.9, "stop_toxic_above": 0.8},
    {"fraction": [0.8, 0.8, "skip"], "stop_at_toxicities": 4},
]


@pytest.mark.parametrize("stopped", ["keep", "drop"])
def test_a_decision_at_a_look_does_not_depend_on_later_patients(stopped):
    study = study_from(settings(models="BHM", looks=LOOKS, stopped_subtrials=stopped))
    trials = biexnex.simulate(study)
    changed, is_later = trials.copy(), trials["look"] > 1
    changed.loc[is_later & (trials["arm"] == "treatment"), "efficacy_mean"] += 3
    changed.loc[is_later & (trials["arm"] == "treatment"), "toxicities"] = 0
    first, second = decided(study, trials), decided(study, changed)
    early = first["stopped_at"] == 1
    assert 20 < early.sum() < len(first) - 20 and early.equals(second["stopped_at"] == 1)
    same = first.columns.drop(["iterations", "extended", "converged"])
    pd.testing.assert_frame_equal(first.loc[early, same], second.loc[early, same])
    assert not first["go_joint"].equals(second["go_joint"])


def test_the_rules_apply_in_their_order_and_a_stop_stands():
    study = study_from(settings(models="BHM", looks=LOOKS, replicates=150))
    fits = decided(study)
    first, toxic = fits[fits["stopped_at"] == 1], fits["stopped_for_toxicity"]
    assert first["stopped_for_toxicity"].equals(first["p_safe"] < 0.2)
    assert first["early_go"].equals(first["p_joint"] > 0.9) and first["early_go"].any()
    assert (first.loc[~first["early_go"] & ~toxic, "p_joint"] < 0.15).all()
    assert set(first["patients"]) == {10, 6}
    assert set(fits.loc[fits["stopped_at"] == 2, "subtrial"]) == {"1", "2"}
    for threshold in (0.001, 0.999):
        again = biexnex.decide(study, first, threshold=threshold)
        assert again["go_joint"].equals(first["early_go"].rename("go_joint"))
        assert again["go_separate"].equals(first["early_go"].rename("go_separate"))


def test_a_dropped_subtrial_leaves_the_model_and_a_kept_one_stays_as_it_was():
    looks = [{"patients": ["skip", 6], "stop_at_responses": 1}]
    given = responses(models="BHM", looks=looks, replicates=30)
    trials = biexnex.simulate(study_from(given))
    for stopped, patients in (("keep", 6), ("drop", 0)):
        fits = decided(study_from(given | {"stopped_subtrials": stopped}))
        ended = fits.loc[fits["stopped_at"] == 1, "replicate"]
        seen = trials[
            trials["replicate"].isin(ended)
            & (trials["look"] == trials["subtrial"].map({"1": 2, "2": 1}))
        ].copy()
        seen.loc[seen["subtrial"] == "2", "efficacy_patients"] = patients
        seen["responses"] = seen[["responses", "efficacy_patients"]].min(axis=1)
        alone = decided(study_from(responses(models="BHM")), seen).query("subtrial == '1'")
        ours = fits[fits["replicate"].isin(ended) & (fits["subtrial"] == "1")]
        assert len(ours) > 5 and list(ours["p_joint"]) == list(alone["p_joint"])


def test_a_look_sees_the_first_patients_and_keeps_the_allocation():
    sizes = sizes_at([Look(patients=(10, 9), stop_below=0.1)], np.array([[10, 20], [8, 8]]))
    assert sizes.tolist() == [[[3, 7], [4, 5]], [[10, 20], [8, 8]]]
    study = study_from(settings(looks=LOOKS[:1], replicates=3))
    patients = biexnex.simulate(study, "mixed", patients=True).query("subtrial == '1'")
    first = patients.groupby(["replicate", "arm"]).head(5).groupby(["replicate", "arm"])
    seen = biexnex.simulate(study, "mixed").query("look == 1 and subtrial == '1'")
    assert list(seen["toxicities"]) == list(first["toxicity"].sum())
    assert list(seen["efficacy_mean"]) == pytest.approx(list(first["efficacy"].mean()))


def test_tables_do_not_depend_on_shards_and_a_replay_tells_the_stored_story(tmp_path):
    given = settings(models=["BHM"], looks=LOOKS, replicates=48, audit=False)
    whole, parts = (
        run_stages(study_from(given | {"shard_size": size}), tmp_path / str(size))
        for size in (48, 17)
    )
    for table in (whole.folder / "tables").iterdir():
        assert table.read_bytes() == parts.table_path(table.stem).read_bytes()
    fits = biexnex.open_run(whole.folder).fits("mixed")
    stops = whole.table("stopping").query("scenario == 'mixed'")["rate"].sum()
    assert stops == pytest.approx((fits["stopped_at"] > 0).sum() / 48)
    for replicate, own in fits.head(24).groupby("replicate"):
        looks = Replay(whole.study, "mixed", replicate).look_by_look("BHM", whole.study.decision)
        last = looks.groupby("subtrial").last()
        assert list(last["look"]) == [str(at or "end") for at in own["stopped_at"]]
        assert list(last["decision"] == "Go") == list(own["go_joint"])
        assert "Continue" not in set(last["decision"])
