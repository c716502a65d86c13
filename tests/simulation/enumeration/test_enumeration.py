"""Exact rates, against a plain loop, published designs and simulation."""

import numpy as np
import pytest
from helpers.exact import every_sequence, exact, random_design, source_of
from scipy import stats

import biexnex
from biexnex.metrics import columns
from biexnex.metrics.enrolment import enrolment_tables
from biexnex.metrics.operating import decisions_in
from biexnex.metrics.rates import ANY_CORRECT, ANY_FALSE
from biexnex.simulation.enumeration import fitting
from biexnex.simulation.enumeration.outcomes import Enumeration

COUNTS = {"patients": [2, 1, "skip"], "stop_at_responses": 0}
POSTERIOR = {"patients": [2, 2, 1], "stop_below": 0.35, "go_above": [0.9, 0.95, 0.9]}
MIXED = [
    {"patients": [1, "skip", 1], "stop_at_responses": [0, "skip", "skip"], "go_above": 0.93},
    {"patients": [3, 2, 2], "stop_below": 0.4, "go_above": 0.95},
]
LOOKS = {
    "none": {},
    "counts": {"looks": [COUNTS]},
    "counts, dropped": {"looks": [COUNTS], "stopped_subtrials": "drop"},
    "counts twice": {"looks": [COUNTS, {"patients": [3, 2, 2], "stop_at_responses": 1}]},
    "posterior": {"looks": [POSTERIOR]},
    "posterior, dropped": {"looks": [POSTERIOR], "stopped_subtrials": "drop"},
    "posterior, lower is better": {"looks": [POSTERIOR], "lower_is_better": True},
    "both": {"looks": MIXED},
    "both, dropped, under BHM": {"looks": MIXED, "stopped_subtrials": "drop", "models": ["BHM"]},
    "posterior, then counts": {"looks": [MIXED[0], {"patients": 2, "stop_at_responses": 0}]},
    "no borrowing": {"looks": MIXED, "models": ["SA"]},
}


@pytest.mark.parametrize("looks", LOOKS)
def test_a_plain_loop_over_every_sequence_agrees(looks):
    sizes, rates = np.array([4, 3, 3]), np.array([0.55, 0.2, 0.45])
    decision = {"threshold": [0.7, 0.8, 0.6], "efficacy_margin": 0.1}
    settings = exact([4, 3, 3], [0.3, 0.25, 0.4], [rates.tolist()], decision=decision)
    source = source_of(settings | LOOKS[looks])
    study, (scenario,) = source.study, source.study.scenarios
    wanted, expected = np.array(study.desirable(scenario)), np.zeros(9)
    for (totals, gos, patients), count in every_sequence(study).items():
        chance = count * np.prod(rates**totals * (1 - rates) ** (sizes - totals))
        either = [np.array(gos)[wanted].any(), np.array(gos)[~wanted].any()]
        expected += chance * np.array([*gos, *either, *patients, sum(patients) ** 2])

    happened = decisions_in(source, scenario, study.models[0].name, study.rules[0]).happened[:, 0]
    assert happened[[0, 1, 2, ANY_CORRECT, ANY_FALSE]] == pytest.approx(expected[:5], abs=1e-10)
    assert 0.01 < expected[:3].min() < expected[:3].max() < 0.99
    if study.looks:
        tables = dict(enrolment_tables(source))
        found = [row["expected_patients"] for row in tables[columns.ENROLMENT]]
        assert found == pytest.approx(expected[5:8], abs=1e-10)
        assert sum(found) < 9.99
        variance = expected[8] - expected[5:8].sum() ** 2
        assert tables[columns.TRIAL_ENROLMENT][0]["sd"] ** 2 == pytest.approx(variance, abs=1e-10)


# From clinfun 1.1.5: the reference, the target, r₁, n₁, r, n and the expected size.
SIMON = [
    (0.2, 0.4, 3, 13, 12, 43, 20.580271),
    (0.2, 0.4, 4, 18, 10, 33, 22.254693),
    (0.1, 0.3, 1, 10, 5, 29, 15.014120),
    (0.1, 0.3, 1, 15, 5, 25, 19.509570),
    (0.15, 0.45, 1, 6, 3, 13, 7.564610),
    (0.15, 0.45, 1, 8, 3, 11, 9.028451),
]


@pytest.mark.parametrize(("reference", "target", "r1", "n1", "r", "n", "size"), SIMON)
def test_simons_designs(reference, target, r1, n1, r, n, size):
    def go_rate(rate):
        first = np.arange(r1 + 1, n1 + 1)
        return stats.binom.pmf(first, n1, rate) @ stats.binom.sf(r - first, n - n1, rate)

    look = {"patients": n1, "stop_at_responses": r1}
    settings = exact([n], reference, [reference, target], models=["SA"], looks=[look])
    run = biexnex.evaluate(settings | {"calibration": {"target": go_rate(reference) + 1e-6}})
    assert run.table("enrolment")["expected_patients"][0] == pytest.approx(size, abs=1e-6)
    rates = run.table("calibrated_go_rates")["go_rate"].tolist()
    assert rates == pytest.approx([go_rate(reference), go_rate(target)], abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_simulation_agrees(seed):
    settings = random_design(seed) | {"worst_case": False}
    runs = (
        biexnex.evaluate(settings),
        biexnex.evaluate(settings | {"exact": False, "replicates": 4000}),
    )
    names = {"go_rates": "go_rate", "trial_rates": "value"}
    for name, column in (names | ({"stopping": "rate"} if settings["looks"] else {})).items():
        listed, simulated = (run.table(name) for run in runs)
        assert list(listed.columns) == list(simulated.columns)
        assert (listed["mcse"] == 0).all()
        assert (abs(listed[column] - simulated[column]) <= 4 * simulated["mcse"] + 0.001).all()


def test_shards_change_nothing(monkeypatch):
    source = source_of(exact([6, 5, 4], 0.3, [0.3], looks=[POSTERIOR]))
    whole = source.outcomes(source.study.scenarios[0], "EXNEX")
    monkeypatch.setattr(fitting, "OUTCOMES_IN_A_SHARD", 12)
    assert {shard.stage for shard in whole.settings.shards() if shard.start} == {0, 1}
    for name, values in Enumeration(whole.settings).decisive.items():
        np.testing.assert_allclose(values, whole.decisive[name], atol=2e-10)


def test_a_new_scenario_or_threshold_refits_nothing(monkeypatch):
    first = biexnex.evaluate(exact([7, 5], 0.3, [0.3])).table("go_rates")
    monkeypatch.delattr(fitting, "fit_combinations")
    settings = exact([7, 5], 0.3, [0.3, 0.5], decision={"threshold": 0.7})
    second = biexnex.evaluate(settings).table("go_rates")
    assert len(second) == 4
    assert (second["go_rate"][:2] > first["go_rate"]).all()
