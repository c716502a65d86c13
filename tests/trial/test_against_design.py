"""The chance of a final Go at a look, and the worst errors at the sizes reached."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers.exact import exact
from helpers.studies import settings
from scipy.special import expit, logit
from scipy.stats import beta, betabinom

import biexnex
from biexnex.cli import main
from biexnex.design import at_sizes
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint
from biexnex.model.outcomes import Units
from biexnex.model.priors import Priors
from biexnex.simulation import futures
from biexnex.simulation.fitting import Method
from biexnex.simulation.further_patients import FurtherPatients
from biexnex.study import study_from

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NEVER = {"stop_below": 1e-9}


def design(patients, references, **keys):
    return biexnex.evaluate(exact(patients, references, [references], **keys)).design


def trial(patients, responses):
    names = [str(k + 1) for k in range(len(patients))]
    return pd.DataFrame({"subtrial": names, "patients": patients, "responses": responses})


def test_the_predictive_probability_of_phase1b():
    model = {"preset": "beta-binomial", "beta_prior": [0.6, 0.4]}
    keys = {"models": [model], "decision": {"threshold": 0.9}, "looks": [{"patients": 23, **NEVER}]}
    found = biexnex.analyse(trial([23], [16]), settings=design([40], [0.6], **keys), look=1)
    assert found["p_final_go"].item() == pytest.approx(0.5655589, abs=1e-7)
    assert (found["mcse_final_go"].item(), found["prior_patients"].item()) == (0, pytest.approx(1))


def rates_from_exnex(rng, shape):
    mean, spread = rng.normal(0, 1, (shape[0], 1)), abs(rng.normal(0, 0.5, (shape[0], 1)))
    alone = rng.normal(0, 1.5, shape)
    return expit(
        logit(0.3) + np.where(rng.random(shape) < 0.5, rng.normal(mean, spread, shape), alone)
    )


def rates_from_bma(rng, shape):
    partitions = np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 1, 1], [0, 1, 2]])
    weights = np.exp(partitions.max(axis=1) + 1.0)
    blocks = rng.choice(partitions, shape[0], p=weights / weights.sum())
    return np.take_along_axis(rng.beta(0.5, 0.5, shape), blocks, axis=1)


PRIORS = {
    "efficacy_ex_mean": {"sd": 1},
    "efficacy_nex": {"sd": 1.5},
    "efficacy_heterogeneity": {"scale": 0.5, "applies_to": "sd"},
}
FAMILIES = {
    "EXNEX": ({"preset": "EXNEX", "priors": PRIORS}, rates_from_exnex),
    "BMA": ("BMA", rates_from_bma),
    "beta-binomial": ("beta-binomial", lambda rng, shape: rng.random(shape)),
}
LOOKS = [{"patients": 2, "stop_below": 0.2}, {"patients": 4, "stop_below": 0.4, "go_above": 0.98}]


@pytest.mark.parametrize("family", FAMILIES)
def test_it_is_calibrated_over_trials_from_the_prior(family):
    """Among the trials with the same counts at the look, that share ends with a Go."""
    (model, draw), rng = FAMILIES[family], np.random.default_rng(1)
    file = design([7] * 3, [0.3] * 3, models=[model], looks=LOOKS, decision={"threshold": 0.8})
    study, rates = file.settings, draw(rng, (60_000, 3))
    counts = np.cumsum([rng.binomial(more, rates) for more in (2, 2, 3)], axis=0)[..., None]
    stages = [
        Arms.of(study.outcomes, (np.full(own.shape, n), own), efficacy=np.full(3, 0.3))
        for n, own in zip((2, 4, 7), counts, strict=True)
    ]
    nothing = np.zeros(len(rates), np.uint64), np.zeros((2, 3), bool), np.zeros(3, int)
    fits = Method.of(study, study.models[0]).carry_on(stages, *nothing)
    gos = study.main_rule.go(fits, study.decision)
    for seen in [(0, 0, 1), (0, 1, 2), (1, 1, 1), (2, 0, 2), (2, 2, 1)]:
        chances = biexnex.analyse(trial([2] * 3, seen), settings=file, look=1)["p_final_go"]
        alike = gos[(counts[0, ..., 0] == seen).all(axis=1)]
        errors = np.sqrt(chances * (1 - chances) / len(alike))
        assert len(alike) > 600 and (abs(alike.mean(axis=0) - chances) <= 4 * errors + 1e-9).all()


@pytest.mark.parametrize("model", ["EXNEX", "SA", "BMA", "CPP"])
def test_draws_agree_with_the_list_in_any_order_of_rows(model, monkeypatch):
    keys = {"models": [model], "looks": LOOKS, "lower_is_better": model != "SA"}
    keys["decision"] = {"threshold": [0.7, 0.8, 0.9]}
    file, seen = design([6, 8, 9], [0.4, 0.5, 0.6], **keys), trial([2] * 3, [1, 0, 1])
    listed = biexnex.analyse(seen, settings=file, look=1)
    monkeypatch.setattr(futures, "MOST_LISTED", 0)
    drawn = biexnex.analyse(seen[::-1], settings=file, look=1)[::-1].reset_index()
    assert not listed["mcse_final_go"].any() and drawn["mcse_final_go"].any()
    assert (abs(listed["p_final_go"] - drawn["p_final_go"]) <= 4 * drawn["mcse_final_go"]).all()


def test_pending_outcomes_are_drawn_and_missing_ones_are_not():
    keys = {"models": ["beta-binomial"], "decision": {"threshold": 0.7}}
    file = design([4], [0.5], looks=[{"patients": 2, **NEVER}], **keys)
    rows = pd.DataFrame({"subtrial": "1", "response": ["1", "0", "later"]})
    pending = biexnex.analyse(rows, settings=file, look=1, pending="later")
    missing = biexnex.analyse(rows, settings=file, look=1, missing="later")
    # A Go needs 3 of 4, which Beta(2, 2) gives with the chance 2/4 × 3/5; 2 of 3 are too few.
    assert [pending["p_final_go"].item(), missing["p_final_go"].item()] == pytest.approx([0.3, 0])


def chance_of_go(responses, patients, analyses):
    """Under a uniform prior. An analysis is its size, and its Go, No-go or None from the counts."""
    (size, verdict), *later = analyses
    more = np.arange(size - patients + 1)
    chances = betabinom.pmf(more, size - patients, 1 + responses, 1 + patients - responses)
    gos = [
        chance_of_go(r, size, later) if (is_go := verdict(r, size)) is None else is_go
        for r in responses + more
    ]
    return chances @ gos


def above(rate, responses, patients):
    return beta.sf(rate, 1 + responses, 1 + patients - responses)


def assert_final_gos(found, expected, is_listed):
    assert 0.05 < min(expected) < max(expected) < 0.95
    assert found["mcse_final_go"].all() != is_listed
    assert (abs(found["p_final_go"] - expected) <= 4 * found["mcse_final_go"] + 1e-9).all()


@pytest.mark.parametrize("is_listed", [True, False])
def test_with_three_verdicts_a_final_go_is_significant_and_relevant(is_listed, monkeypatch):
    monkeypatch.setattr(futures, "MOST_LISTED", futures.MOST_LISTED * is_listed)
    sizes, references, targets = [14, 17], [0.2, 0.3], [0.5, 0.35]
    keys = {"models": ["beta-binomial"], "decision": {"threshold": 0.9, "target_threshold": 0.4}}
    keys["looks"] = [{"patients": 4, **NEVER}, {"patients": 8, "stop_below": 0.7}]
    keys["design"] = {"patients": sizes, "reference_efficacy": references}
    keys["design"]["target_efficacy"] = targets

    def expected(k):  # the target binds in the first subtrial, and the reference in the second
        def at_look(*counts):
            return False if above(references[k], *counts) < 0.7 else None

        def at_end(*counts):
            return above(references[k], *counts) > 0.9 and above(targets[k], *counts) > 0.4

        return chance_of_go(2, 4, [(8, at_look), (sizes[k], at_end)])

    file = design(sizes, references, **keys)
    found = biexnex.analyse(trial([4, 4], [2, 2]), settings=file, look=1)
    assert_final_gos(found, [expected(0), expected(1)], is_listed)


@pytest.mark.parametrize("is_listed", [True, False])
def test_with_accrual_each_subtrial_has_its_own_looks_ahead(is_listed, monkeypatch):
    monkeypatch.setattr(futures, "MOST_LISTED", futures.MOST_LISTED * is_listed)
    keys = {"models": ["beta-binomial"], "decision": {"threshold": 0.8}, "exact": False}
    keys["accrual"] = {"per_month": [1, 0.6], "outcome_months": 2, "max_months": 20}
    keys["looks"] = [{"patients": 4, "stop_at_responses": 0}, {"month": 12, "stop_below": 0.7}]
    file = design([14, 14], [0.25, 0.25], worst_case=False, **keys)
    outcomes = ["1", "0", "0", "0", "pending", "pending"], ["0", "0", "pending"]
    rows = pd.DataFrame({"subtrial": ["1"] * 6 + ["2"] * 3, "response": np.hstack(outcomes)})

    def on_counts(responses, _):
        return None if responses else False

    def on_month(*counts):
        return False if above(0.25, *counts) < 0.7 else None

    def at_end(*counts):
        return above(0.25, *counts) > 0.8

    # Month 12 knows ten months of arrivals, and only the second has yet to reach four outcomes.
    expected = [
        chance_of_go(1, 4, [(10, on_month), (14, at_end)]),
        chance_of_go(0, 2, [(4, on_counts), (6, on_month), (14, at_end)]),
    ]
    assert_final_gos(biexnex.analyse(rows, settings=file, look=1), expected, is_listed)


@pytest.mark.parametrize("kind", ["binary", "normal", "estimate"])
def test_further_patients_of_two_arms_have_the_posterior_predictive_moments(kind):
    """Against importance sampling from the prior, at a known effect."""
    rng, effect = np.random.default_rng(2), 0.7
    (outcome,) = outcomes = Endpoint(toxicity_type="none", efficacy_type=kind).outcomes
    n, level = np.array([4, 4]), rng.normal(-0.5, 1, (200_000, 1)) + np.array([0, effect])
    if kind == "binary":
        seen, rates = (n, [1, 3]), expit(level)
        weights = (rates ** seen[1] * (1 - rates) ** (n - seen[1])).prod(axis=1)
        ends = seen[1] + rng.binomial(6, rates)
    elif kind == "normal":
        values, sd = (
            np.array([[0.0, 1], [1, 3], [-1, 0], [2, 2]]),
            abs(rng.normal(0, 5, level.shape)) ** 0.5,
        )
        seen = n, values.mean(axis=0), 4 * values.var(axis=0)
        weights = np.exp(-(((values[:, None] - level) / sd) ** 2 / 2 + np.log(sd)).sum(axis=(0, 2)))
        every = np.vstack([values[:, None] + 0 * sd, rng.normal(level, sd, (6, *sd.shape))])
        ends = 10 * every.var(axis=0)
    else:
        seen, weights = (n, [0, 2.0], [np.inf, 0.5**0.5]), None
        ends = np.outer(0.4 * 2 + 0.6 * rng.normal(effect, (2 / 6) ** 0.5, 200_000), [0, 1])
    arms = Arms.of(outcomes, (np.reshape(each, (1, 1, 2)) for each in seen))
    scenario = study_from(settings()).scenarios[0].model_copy(update=ONE_SD)
    priors = Priors(efficacy_baseline={"mean": -0.5, "sd": 1})
    further = FurtherPatients(
        outcome, arms, np.full((20_000, 1), effect), priors, Units(), scenario, rng
    )
    *_, last = further.at(np.array([[[7, 5]], [[10, 10]]]))
    drawn = last[2 if kind == "normal" else 1][:, 0]
    for power in (1, 2):
        expected = np.average(ends**power, axis=0, weights=weights)
        assert (drawn**power).mean(axis=0) == pytest.approx(expected, rel=0.03)


ONE_SD = dict.fromkeys(
    ("control_efficacy", "efficacy_effect", "efficacy_sd", "treatment_efficacy_sd"), (1,)
)
REFERENCES = [0.1, 0.2, 0.25]
HELD = {"worst_case": {"treatment_efficacy": [0.02, 0.6]}, "replicates": 4000}


@pytest.fixture(scope="module")
def calibrated():
    keys = {"looks": [{"fraction": 0.5, "stop_below": 0.3}], **HELD}
    return design(
        [12, 16, 20], REFERENCES, calibration={"target": 0.1, "over": "worst_case"}, **keys
    )


def test_at_the_planned_sizes_the_largest_is_the_designs(calibrated):
    seen = trial([12, 8, 20], [4, 0, 9])
    found = biexnex.analyse(seen, settings=calibrated, stopped="2", look="final")
    assert found["worst_error_at_sizes"].max() == pytest.approx(
        calibrated.design.thresholds.worst_error, abs=1e-4
    )
    assert "threshold_at_sizes" not in found
    skipped = biexnex.analyse(seen, settings=calibrated, stopped="2", worst_error=False)
    assert "worst_error_at_sizes" not in skipped


@pytest.mark.parametrize("is_proved", [True, False])
def test_at_other_sizes_it_is_that_of_a_study_of_those(calibrated, is_proved, monkeypatch):
    monkeypatch.setattr(at_sizes, "MOST_PROVED", at_sizes.MOST_PROVED * is_proved)
    seen = trial([6, 8, 30], [2, 0, 11])[::-1]
    with pytest.warns(UserWarning, match="above the design's limit of 10%"):
        found = biexnex.analyse(seen, settings=calibrated, stopped="2", look="final")
    threshold = calibrated.design.thresholds.decision.joint_threshold
    keys = {"looks": [{"patients": ["skip", 8, 10], "stop_below": 0.3}], **HELD}
    keys |= {
        "decision": {"threshold": threshold},
        "calibration": {"target": 0.1, "over": "worst_case"},
    }
    run = biexnex.evaluate(exact([6, 16, 30], REFERENCES, [REFERENCES], **keys))
    worst = run.table("worst_case").query("error == 'subtrial' and not calibrated").iloc[0]
    top = found.loc[found["worst_error_at_sizes"].idxmax()]
    assert top["subtrial"] == str(worst["subtrial"])
    room = 1e-4 + 3 * top["mcse_worst_error_at_sizes"]
    assert top["worst_error_at_sizes"] == pytest.approx(worst["rate"], abs=room)
    holding = run.design.design.thresholds.decision.joint_threshold
    assert top["threshold_at_sizes"] == pytest.approx(holding, abs=1e-6 if is_proved else 0.015)


def test_a_departure_from_the_design_has_no_worst_error(calibrated):
    found = biexnex.analyse(trial([12, 16, 20], [4, 3, 9]), settings=calibrated, threshold=0.5)
    assert found["worst_error_at_sizes"].isna().all()


def test_the_terminal_and_the_page_put_an_excess_beside_the_decisions(calibrated, tmp_path, capsys):
    calibrated.write(tmp_path / "design.yaml")
    trial([6, 8, 30], [2, 0, 11]).to_csv(tmp_path / "end.csv", index=False)
    files = [str(tmp_path / name) for name in ("end.csv", "design.yaml", "page.html")]
    main(["analyse", files[0], "--settings", files[1], "--stopped", "2", "--report", files[2]])
    for text in (" ".join(capsys.readouterr().out.split()), (tmp_path / "page.html").read_text()):
        places = [text.index(each) for each in ("limit of 10%", "conditional on these", "moment")]
        assert places == sorted(places) and "is proved to hold the limit" in text


def test_each_bound_is_stated_one_way_and_no_choice_is_claimed(calibrated, tmp_path, analyse):
    calibrated.write(tmp_path / "design.yaml")
    trial([6, 8, 30], [2, 0, 11]).to_csv(tmp_path / "end.csv", index=False)
    got = analyse(tmp_path / "end.csv", "--settings", tmp_path / "design.yaml", "--stopped", 2)
    text = " ".join(got.out.split())
    planned = re.search(r"proved to be (at most [\d.]+%)", text)[1]
    assert (
        f"At the planned sizes, the worst chance of a false Go in a subtrial is {planned}" in text
    )
    in_table = re.findall(r"\d at most ([\d.]+)%", text)
    assert len(in_table) == 3 and f"It is at most {max(in_table, key=float)}%." in text
    assert "the design is the one in design.yaml" in got.err and "choice" not in got.err
