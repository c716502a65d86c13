"""The PyMC model against SciPy's densities, and its change of variables against quadrature."""

import numpy as np
import pytest
from helpers.unusual import MODEL, PRIORS, TRIAL, WEIGHTS
from scipy import stats
from scipy.special import expit, logit, logsumexp

from biexnex.engines.reference.anchors import Mixture
from biexnex.engines.reference.equations import paper_model
from biexnex.engines.reference.inputs import coordinate_data, model_data
from biexnex.engines.reference.sampler import compiled_density


def random_parameters(rng):
    components = np.array([rng.choice(4, p=row) for row in WEIGHTS])
    normals = {name: rng.normal(size=4) for name in ("theta_t", "theta_e", "alpha_t", "alpha_e")}
    return normals | {
        "beta": rng.normal(size=2),
        "spread": rng.uniform(0.2, 2, 2),
        "correlation_rank": rng.uniform(size=2),
        "variance": rng.uniform(0.3, 3, (2, 4)),
        "toxicity_ex": np.isin(components, (0, 1)).astype(int),
        "efficacy_ex": np.isin(components, (0, 2)).astype(int),
        "cluster_of": np.isin(components, (0, 2)).astype(int)[:, None],
    }


def log_posterior(p):
    """Straight from the paper, up to a constant, for the priors of `helpers.unusual`."""
    rho, kappa = np.array([0.5, -0.9]) + p["correlation_rank"] * [0.45, 0.5]
    phi = p["spread"][0], np.sqrt(p["spread"][1])
    total = (
        stats.norm([0.5, -0.2], [1, 0.6]).logpdf(p["beta"]).sum()
        + stats.t(3, scale=0.9).logpdf(p["spread"][0])
        + stats.halfcauchy(scale=0.1).logpdf(p["spread"][1])
        + stats.norm(-1, 1.2).logpdf(p["alpha_t"]).sum()
        + stats.norm(2.5, 0.7).logpdf(p["alpha_e"]).sum()
        + stats.halfnorm(scale=0.8).logpdf(p["variance"]).sum()
    )
    nex = PRIORS["toxicity_nex"], PRIORS["efficacy_nex"]
    for k in range(4):
        is_ex = p["toxicity_ex"][k], p["efficacy_ex"][k]
        component = [(1, 1), (1, 0), (0, 1), (0, 0)].index(is_ex)
        mean = np.where(is_ex, p["beta"], [prior["mean"][k] for prior in nex])
        sd = np.where(is_ex, phi, [prior["sd"][k] for prior in nex])
        r = (rho, 0, 0, kappa)[component]
        effects = stats.multivariate_normal(mean, np.outer(sd, sd) * [[1, r], [r, 1]])
        total += np.log(WEIGHTS[k][component]) + effects.logpdf([p["theta_t"][k], p["theta_e"][k]])
        for j in range(2):
            arm, variance = (0, k, j), p["variance"][j, k]
            rate = expit(p["alpha_t"][k] + j * p["theta_t"][k])
            total += stats.binom.logpmf(
                TRIAL["toxicities"][arm], TRIAL["toxicity_patients"][arm], rate
            )
            n, mu = TRIAL["efficacy_patients"][arm], p["alpha_e"][k] + j * p["theta_e"][k]
            total += stats.norm(mu, np.sqrt(variance / n)).logpdf(TRIAL["efficacy_mean"][arm])
            total += stats.chi2(n - 1, scale=variance).logpdf(TRIAL["efficacy_sum_squares"][arm])
    return total


def test_the_pymc_model_is_the_papers():
    logp = paper_model(model_data(TRIAL, MODEL)).compile_logp(jacobian=False, mode="FAST_COMPILE")
    rng = np.random.default_rng(1)
    constants = []
    for _ in range(20):
        point = random_parameters(rng)
        expected = log_posterior(point)
        point["log_spread"] = np.log(point.pop("spread") / [0.9, 0.1])
        expected += point["log_spread"].sum()
        point["variance_log__"] = np.log(point.pop("variance"))
        point["correlation_rank_interval__"] = logit(point.pop("correlation_rank"))
        constants.append(logp(point) - expected)
    assert np.ptp(constants) < 1e-8


@pytest.mark.parametrize("count", [1, 3])
def test_anchors_do_not_change_the_posterior(count):
    """With the other scores fixed, the density's integral over β's score is that over β."""
    rng = np.random.default_rng(count)
    data = model_data(TRIAL, MODEL) | coordinate_data(TRIAL, MODEL)
    grid, step = np.linspace(-7, 7, 71, retstep=True)
    positions = np.tile(rng.normal(0, 0.5, len(data["is_sampled"])), (grid.size**2, 1))
    positions[:, :2] = np.dstack(np.meshgrid(grid, grid)).reshape(-1, 2)

    def log_integral(anchors, name):
        points = compiled_density().points(positions, data | anchors.as_data(data))
        return logsumexp(points[name]) + 2 * np.log(step)

    over_beta = log_integral(Mixture(np.zeros((1, 2)), np.ones((1, 2)), np.ones(1)), "log_joint")
    centre, sd = rng.normal(0, 0.5, (count, 2)), rng.uniform(0.6, 1.2, (count, 2))
    anchors = Mixture(centre, sd, rng.dirichlet(np.ones(count)))
    assert log_integral(anchors, "log_anchor") == pytest.approx(over_beta, abs=1e-4)
