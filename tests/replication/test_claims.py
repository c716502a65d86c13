import numpy as np
import pytest
from helpers.figures import paper_settings, small_study

from biexnex.model.families.exnex import PRESETS
from biexnex.replication.claims.checks import Check, Estimate, between, higher, verdict
from biexnex.replication.claims.design import (
    MIXED_NULLS,
    NULL_SCENARIOS,
    SCENARIOS,
    require_paper_design,
)
from biexnex.replication.claims.estimates import Estimates
from biexnex.replication.claims.findings import evaluate
from biexnex.support.errors import InputError


class Invented:
    """Rates made up to tell the paper's story exactly, in the order of PRESETS."""

    def __init__(self):
        story = dict.fromkeys(SCENARIOS, (0.5, 0.4, 0.4, 0.4, 0.3))
        story |= dict.fromkeys(MIXED_NULLS, (0.02, 0.04, 0.02, 0.02, 0.08))
        story |= dict.fromkeys(("IIIa", "1.4", "2.4"), (0.1, 0.3, 0.5, 0.45, 0.3))
        story |= dict.fromkeys(("IIa", "IIb"), (0.1, 0.52, 0.45, 0.4, 0.5))
        story["global-null"] = (0.01,) * 5
        self.rates = {
            (scenario, model): np.full(6, rate)
            for scenario, rates in story.items()
            for model, rate in zip(PRESETS, rates, strict=True)
        }
        self.rates["1c", "BHM"][4:] = 0.07
        self.separate_extra = 0.01
        self.neither = {"E-BiEXNEX": 0.3, "IndEXNEX": 0.25}

    def is_desirable(self, scenario, subtrial):
        return scenario not in NULL_SCENARIOS

    def go_rate(self, scenario, model, subtrial, rule="joint"):
        extra = self.separate_extra if rule == "separate" else 0
        return Estimate(self.rates[scenario, model][subtrial - 1] + extra, 0.001)

    def mean_power(self, scenario, model):
        return Estimate(self.rates[scenario, model].mean(), 0.001)

    def gap(self, scenario, model, rival, subtrial):
        ours, theirs = (self.go_rate(scenario, m, subtrial) for m in (model, rival))
        return Estimate(ours.value - theirs.value, 0.001)

    def mean_gap(self, scenario, model, rival):
        return Estimate((self.rates[scenario, model] - self.rates[scenario, rival]).mean(), 0.001)

    def weight_of_neither(self, scenario, model):
        return Estimate(self.neither[model], 0.001)


def failing(run):
    verdicts = enumerate((row["verdict"] for row in evaluate(run)), 1)
    return {number: verdict for number, verdict in verdicts if verdict != "reproduced"}


def test_results_that_tell_the_papers_story_reproduce_all_twelve():
    assert [row["verdict"] for row in evaluate(Invented())] == ["reproduced"] * 12


@pytest.mark.parametrize(
    ("scenario", "model", "rate", "expected"),
    [
        ("global-null", "SA", 0.04, {1: "partly"}),
        ("global-null", "SA", 0.06, {1: "not reproduced"}),
        ("2b", "BHM", 0.09, {2: "partly"}),
        ("1c", "BHM", 0.02, {3: "partly"}),
        ("Ia", "IndEXNEX", 0.499, {4: "not reproduced"}),
        ("IIa", "SA", 0.46, {5: "partly"}),
        ("IIb", "BiEXNEX", 0.5, {6: "partly"}),
        ("IIb", "IndEXNEX", 0.43, {}),  # 2 points, but 4.7% of IndEXNEX's power
        ("IIb", "IndEXNEX", 0.445, {7: "partly"}),
        ("IIb", "IndEXNEX", 0.46, {7: "not reproduced"}),
        ("IIIa", "SA", 0.6, {8: "not reproduced"}),
        ("IIIb", "SA", 0.45, {9: "not reproduced"}),
        ("2.4", "IndEXNEX", 0.5, {10: "partly"}),
    ],
)
def test_a_contrary_result_fails_its_own_finding_alone(scenario, model, rate, expected):
    run = Invented()
    run.rates[scenario, model][:] = rate
    assert failing(run) == expected


def test_the_findings_on_weights_and_rules_can_fail():
    run = Invented()
    run.neither["E-BiEXNEX"], run.separate_extra = 0.26, 0.06
    assert failing(run) == {11: "partly", 12: "not reproduced"}


def test_noise_is_no_evidence_of_a_lead_and_a_close_call_is_named():
    assert not higher("it", Estimate(0.019, 0.01)).holds
    assert higher("it", Estimate(0.021, 0.01)) == Check(True, "it is 2.10 ± 1.00 points")
    assert "within Monte Carlo error" in between("it", Estimate(0.049, 0.001), 0, 0.05).evidence
    held, failed = Check(True, ""), Check(False, "")
    assert [verdict([held, failed]), verdict([held, failed, failed])] == [
        "partly",
        "not reproduced",
    ]


def test_outcomes_agree_with_the_stored_fits(paper_run):
    run = Estimates(paper_run.study, paper_run.table)
    fits = {model: paper_run.fits("IIb", model) for model in ("BiEXNEX", "SA")}
    ours, theirs = ((fit["p_joint"] > 0.95).astype(float) for fit in fits.values())
    gaps = (ours - theirs)[:, [0, 2, 3]].mean(axis=1)
    assert [k for k in range(1, 7) if run.is_desirable("IIb", k)] == [1, 3, 4]
    assert run.mean_gap("IIb", "BiEXNEX", "SA") == pytest.approx(
        (gaps.mean(), gaps.std() / np.sqrt(32)), rel=0.02
    )
    assert run.gap("IIb", "SA", "BiEXNEX", 4).value == pytest.approx((theirs - ours)[:, 3].mean())
    separate = np.minimum(fits["SA"]["p_safe"], fits["SA"]["p_effective"]) > 0.95
    assert run.go_rate("IIb", "SA", 1, "separate").value == pytest.approx(separate[:, 0].mean())
    neither = fits["BiEXNEX"]["w_neither"].mean()
    assert run.weight_of_neither("IIb", "BiEXNEX").value == pytest.approx(neither, rel=1e-5)
    errors = [(paper_run.fits("1b", m)["p_joint"] > 0.95).mean() for m in ("SA", "BHM")]
    assert run.mean_gap("1b", "SA", "BHM").value == pytest.approx(errors[0] - errors[1])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"models": ["BHM", "SA"]}, "lacks the model BiEXNEX"),
        ({"scenarios": paper_settings()["scenarios"][1:]}, "lacks the scenario global-null"),
        ({"decision": {"efficacy_margin": 0.9}}, "Ia has no desirable subtrial"),
    ],
)
def test_claims_are_refused_on_another_design(change, cause):
    with pytest.raises(InputError, match=f"mine.yaml.*{cause}"):
        require_paper_design(small_study(**paper_settings() | change), "mine.yaml")
