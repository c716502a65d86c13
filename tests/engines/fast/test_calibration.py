"""Simulation-based calibration: with parameters from the prior and data from the model, the
truth is a draw from the posterior. The simulator below shares nothing with the engine."""

import numpy as np
import pytest
from scipy import special, stats

from biexnex.engines.contract import WEIGHTS
from biexnex.engines.factorised import engine as factorised
from biexnex.engines.fast import engine, problem, runs
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex, preset
from biexnex.model.families.exnex import PRESETS
from biexnex.model.outcomes import PAPER_OUTCOMES, outcomes_of
from biexnex.support.streams import numbered_keys

TRIALS = 3000
PATIENTS = np.array([[10, 10], [6, 12], [2, 3], [25, 25]])
WITH_EFFICACY = np.array([[10, 9], [0, 12], [2, 1], [25, 20]])
REFERENCES = {
    "toxicity": np.array([0.3, 0.1, 0.5, 0.8]),
    "efficacy": np.array([0.2, 0.6, 0.4, 0.1]),
}
LIMIT = 4.4  # a sound sampler keeps all 2,000 scores under it about 49 times in 50
MARGINS = Margins(toxicity_margin=0.3, efficacy_margin=-0.2)
OTHER_PRIORS = {
    "toxicity_baseline": {"mean": -1, "sd": 0.8},
    "efficacy_baseline": {"mean": 2, "sd": 0.7},
    "efficacy_variance_scale": 1.5,
    "toxicity_ex_mean": {"mean": -0.4, "sd": 0.7},
    "efficacy_ex_mean": {"mean": 0.5, "sd": 1},
    "toxicity_heterogeneity": {"family": "half-t", "df": 4, "scale": 0.4, "applies_to": "sd"},
    "efficacy_heterogeneity": {"family": "half-cauchy", "scale": 0.2},
    "toxicity_nex": {"mean": [0, 1, -1, 0.5], "sd": [1, 2, 1.5, 0.6]},
    "efficacy_nex": {"mean": [0, -1, 1, 0.2], "sd": 1.2},
    "ex_correlation": {"lower": -0.95, "upper": -0.3},
    "nex_correlation": {"lower": 0.2, "upper": 1},
}
UNEVEN = [[0.1, 0.2, 0.3, 0.4], [1, 0, 0, 0], [0, 0.5, 0.5, 0], [0.6, 0, 0.1, 0.3]]
MODELS = [
    *(preset(name) for name in PRESETS),
    *(Exnex(name=f"{name}, other priors", preset=name, priors=OTHER_PRIORS) for name in PRESETS),
    Exnex(name="uneven weights", preset="E-BiEXNEX", weights=UNEVEN, priors=OTHER_PRIORS),
]


BOUNDED = {
    "toxicity_heterogeneity": {"family": "inverse-gamma", "shape": 2, "scale": 0.6},
    "efficacy_heterogeneity": {"family": "uniform", "scale": 3, "applies_to": "sd"},
}
BOUNDED_MODEL = Exnex(name="bounded", preset="E-BiEXNEX", priors=OTHER_PRIORS | BOUNDED)
APART = Exnex(
    name="apart", preset="IndEXNEX", weights=[0.16, 0.64, 0.04, 0.16], priors=OTHER_PRIORS
)
CLUSTER = {"weight": [0.5, 0.9, 0.2, 1], "mean": 1, "sd": 0.6}
CLUSTER["heterogeneity"] = {"family": "inverse-gamma", "shape": 3, "scale": 1, "applies_to": "sd"}
OTHER_KINDS = [
    *(("binary", kind, arms, MODELS[-1]) for kind in ("binary", "estimate") for arms in (1, 2)),
    ("binary", "binary", 1, MODELS[1]),
    ("binary", "binary", 2, BOUNDED_MODEL),
    ("binary", "normal", 1, MODELS[-1]),
    ("binary", "normal", 2, BOUNDED_MODEL),
    ("none", "normal", 1, Exnex(name="cluster", preset="EXNEX", clusters=[CLUSTER])),
    ("none", "normal", 2, MODELS[7]),
]


def heterogeneity(prior, rng):
    shape, df = (TRIALS, 1), prior.degrees_of_freedom
    if prior.family == "uniform":
        size = rng.uniform(0, prior.scale, shape)
    elif prior.family == "inverse-gamma":
        size = prior.scale / rng.gamma(prior.shape, size=shape)
    else:
        size = prior.scale * abs(rng.standard_t(df, shape) if df else rng.normal(size=shape))
    return size if prior.applies_to == "sd" else np.sqrt(size)


def simulate_outcome(outcome, effect, priors, arms, is_enrolled, rng):
    """Its statistics, each indexed [trial, subtrial, arm]."""
    prior, reference = getattr(priors, f"{outcome.role}_baseline"), REFERENCES[outcome.role]
    baseline = rng.normal(prior.mean, prior.sd, effect.shape)
    if arms == 1:
        baseline = special.logit(reference) if outcome.kind == "binary" else reference
    levels = (baseline[..., None] + effect[..., None] * [0, 1])[..., -arms:]
    n = is_enrolled * (PATIENTS if outcome.role == "toxicity" else WITH_EFFICACY)[:, -arms:]
    if outcome.kind == "binary":
        return n, rng.binomial(n, special.expit(levels))
    if outcome.kind == "estimate":
        se = np.where((n > 0) & [False, True][-arms:], 2 / np.sqrt(np.maximum(n, 1)), np.inf)
        return n, np.nan_to_num(rng.normal(effect[..., None], se), posinf=0, neginf=0), se
    variances = priors.efficacy_variance_scale * abs(rng.normal(size=levels.shape))
    means = rng.normal(levels, np.sqrt(variances / np.maximum(n, 1))) * (n > 0)
    return n, means, variances * rng.gamma(np.maximum(n - 1, 0) / 2, 2)


def simulate(model, rng, outcomes=PAPER_OUTCOMES, arms=2):
    priors, count = model.priors, len(PATIENTS)

    def normal(prior, *shape):
        return rng.normal(prior.mean, prior.sd, (TRIALS, *shape))

    def correlation(prior):
        return rng.uniform(prior.lower, prior.upper, (TRIALS, 1)) * model.is_correlated

    component = np.array([rng.choice(4, TRIALS, p=w) for w in model.component_weights(count)]).T
    r = np.select(
        [component == 0, component == 3],
        [correlation(priors.ex_correlation), correlation(priors.nex_correlation)],
    )
    first, second = rng.normal(size=(2, TRIALS, count))
    second = r * first + np.sqrt(1 - r**2) * second
    mean_t, sd_t, mean_e, sd_e = np.array(model.nex_priors(count))
    ex_t = (
        normal(priors.toxicity_ex_mean, 1)
        + heterogeneity(priors.toxicity_heterogeneity, rng) * first
    )
    cluster = model.efficacy_clusters(count)[0]
    ex_e = normal(cluster, 1) + heterogeneity(cluster.heterogeneity, rng) * second
    toxicity = np.where(np.isin(component, (0, 1)), ex_t, mean_t + sd_t * first)
    efficacy = np.where(np.isin(component, (0, 2)), ex_e, mean_e + sd_e * second)

    is_enrolled = rng.random((TRIALS, count, 1)) < 0.9
    statistics = [
        statistic
        for outcome, effect in zip(outcomes, (toxicity, efficacy)[-len(outcomes) :], strict=True)
        for statistic in simulate_outcome(outcome, effect, priors, arms, is_enrolled, rng)
    ]
    references = REFERENCES if arms == 1 else {}
    return Arms.of(outcomes, statistics, **references), toxicity, efficacy, component


def score(happened, chance):
    """How far the count of events is from what their stated chances predict, in SDs."""
    return np.sum(happened - chance, axis=0) / np.sqrt(np.sum(chance * (1 - chance), axis=0) + 1)


def calibration_scores(model, *design, engine=engine):
    arms, toxicity, efficacy, component = simulate(model, np.random.default_rng(11), *design)
    fits = engine.fit(arms, model, MARGINS, numbered_keys(5, range(TRIALS)), "study")
    assert fits["converged"].mean() > 0.995
    safe, effective = toxicity < MARGINS.toxicity_margin, efficacy > MARGINS.efficacy_margin
    events = {"p_safe": safe, "p_effective": effective, "p_joint": safe & effective}
    events |= {column: component == number for number, column in enumerate(WEIGHTS)}
    truths = {"toxicity": toxicity, "efficacy": efficacy}
    if len(arms.outcomes) == 1:
        shares = component % 2 == 0
        events = {"p_joint": effective, "w_efficacy": shares, "w_neither": ~shares}
        del truths["toxicity"]
    scores = {}
    for column, happened in events.items():
        # Too much or too little confidence errs in opposite ways in the two halves.
        for name, half in (("low", fits[column] < 0.5), ("high", fits[column] >= 0.5)):
            scores[column, name] = score(happened * half, fits[column] * half)
    for effect, truth in truths.items():
        if (column := f"{effect}_rate_mean") in fits:
            error = special.expit(special.logit(REFERENCES[effect]) + truth) - fits[column]
            scores[column] = error.sum(axis=0) / np.linalg.norm(error, axis=0)
        lower, median, upper = (fits[f"{effect}_{end}"] for end in ("lower", "median", "upper"))
        for name, happened, chance in (
            ("lower", truth < lower, 0.025),
            ("median", truth < median, 0.5),
            ("upper", truth > upper, 0.025),
        ):
            scores[effect, name] = score(happened, np.full(truth.shape, chance))
    return {name: abs(values).max() for name, values in scores.items()}


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_posterior_is_calibrated(model):
    scores = calibration_scores(model)
    assert {name: value for name, value in scores.items() if value > LIMIT} == {}


@pytest.mark.parametrize(
    ("toxicity", "efficacy", "arms", "model"), OTHER_KINDS, ids=lambda x: getattr(x, "name", x)
)
def test_other_kinds_of_outcome_are_calibrated(toxicity, efficacy, arms, model):
    scores = calibration_scores(model, outcomes_of(toxicity, efficacy), arms)
    assert {name: value for name, value in scores.items() if value > LIMIT} == {}


@pytest.mark.parametrize(
    ("efficacy", "arms", "model"),
    [("normal", 2, MODELS[8]), ("normal", 2, MODELS[4]), ("binary", 1, APART)],
    ids=lambda x: getattr(x, "name", x),
)
def test_effects_fitted_apart_are_calibrated(efficacy, arms, model):
    scores = calibration_scores(model, outcomes_of("binary", efficacy), arms, engine=factorised)
    assert {name: value for name, value in scores.items() if value > LIMIT} == {}


@pytest.mark.parametrize("model", [MODELS[1], MODELS[7], MODELS[-1]], ids=lambda model: model.name)
def test_posterior_is_calibrated_with_leaps(model, monkeypatch):
    monkeypatch.setattr(problem, "FEW_SUBTRIALS", 0)
    scores = calibration_scores(model)
    assert {name: value for name, value in scores.items() if value > LIMIT} == {}


@pytest.mark.parametrize("model", [MODELS[2], MODELS[-1]], ids=lambda model: model.name)
def test_ranks_of_the_truth_are_uniform(model):
    arms, toxicity, efficacy, _ = simulate(model, np.random.default_rng(12))
    laid_out, trials = problem.Problem.of(arms, model, MARGINS), np.arange(TRIALS)
    effort = runs.Effort(1, 256, 1024, 64, 1, 1)
    draws = runs.run(laid_out, trials, numbered_keys(6, trials)[:, None], effort).effects()
    ranks = (draws[..., 0, 1:] < np.stack([toxicity, efficacy], axis=-1)[..., None]).sum(axis=-1)
    for column in ranks.reshape(TRIALS, -1).T:
        assert stats.chisquare(np.bincount(column // 8, minlength=8)).pvalue > 0.001


FAULTS = {
    "a wrong Jacobian for the arm variances": ("normal", "variance_power", lambda x: x - 1),
    "the first component's odds doubled": (
        "subtrials",
        "log_prior_weight",
        lambda x: x + np.log([[2], [1], [1], [1]]),
    ),
    "the prior of β left out": ("shared", "mean_prior_precision", lambda x: x / 1000),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_sampler_is_caught(fault, monkeypatch):
    records, field, spoil = FAULTS[fault]
    sound = runs.run_chains

    def faulty(block, *arguments):
        getattr(block, records)[field] = spoil(getattr(block, records)[field])
        sound(block, *arguments)

    monkeypatch.setattr(runs, "run_chains", faulty)
    assert max(calibration_scores(MODELS[7]).values()) > LIMIT
