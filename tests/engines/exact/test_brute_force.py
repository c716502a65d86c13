"""Every kind of data and prior, against plain sums over an even grid."""

import numpy as np
import pytest
from helpers.one_outcome import brute_force, estimates, fit, model, one_arm, two_arms

ONE_ARM = one_arm([25, 10, 0, 18], [7, 0, 0, 9], [0.15, 0.3, 0.2, 0.2])
TWO_ARMS = two_arms([[20, 20], [14, 28], [8, 8], [0, 5]], [[4, 11], [0, 13], [0, 0], [0, 2]])
ESTIMATES = estimates([0.62, 0.41, -0.35, 0], [0.24, 0.33, 0.41, np.inf])
THREE = one_arm([25, 20, 12], [3, 9, 5], 0.15)
SD = {"applies_to": "sd"}
CLUSTERS = [
    {"weight": [0.3, 0.1, 0.5], "mean": 0, "sd": 2.6},
    {"weight": 0.25, "mean": 0.9, "sd": 0.5, "heterogeneity": {"family": "half-cauchy", **SD}},
    {"weight": [0.45, 0, 0.1], "mean": -1, "sd": 1},
]

CASES = {
    "one arm": (ONE_ARM, model(exchangeability=[0.2, 1, 0.7, 0]), 0.3),
    "two arms": (TWO_ARMS, model(), -0.2),
    "a known baseline": (TWO_ARMS, model("BHM", baseline={"mean": -1, "sd": 0.3}), 0),
    "estimates": (ESTIMATES, model(nex={"mean": [0, 1, 0, -1], "sd": [5, 0.4, 2, 1]}), 0.1),
    "half-t": (ESTIMATES, model("BHM", heterogeneity={"family": "half-t", "df": 3}), 0),
    "uniform to 100": (
        ONE_ARM,
        model("BHM", heterogeneity={"family": "uniform", "scale": 100, **SD}),
        0,
    ),
    "uniform against its end": (ONE_ARM, model("BHM", heterogeneity={"family": "uniform"}), 0),
    "vague inverse gamma": (
        ONE_ARM,
        model(heterogeneity={"family": "inverse-gamma", "shape": 5e-4, "scale": 5e-6}),
        0,
    ),
    "a narrow prior of the mean": (THREE, model("BHM", ex_mean={"mean": -1, "sd": 0.15}), 0),
    "conflict": (one_arm([60, 60], [3, 50], 0.3), model("BHM"), -1.5),
    "two clusters": (THREE, model(clusters=CLUSTERS[:2]), 0.5),
    "three clusters": (estimates([0.9, -0.8, 0.5], 0.3), model(clusters=CLUSTERS), 0),
}


@pytest.mark.parametrize(("arms", "chosen", "margin"), CASES.values(), ids=CASES)
def test_the_posterior_is_that_of_brute_force(arms, chosen, margin):
    fits = fit(arms, chosen, margin)
    assert fits["converged"].all()
    for name, expected in brute_force(arms, chosen, margin).items():
        is_quantile = name.endswith(("median", "lower", "upper"))
        reached = abs(expected) < 30
        np.testing.assert_allclose(
            fits[name][0, reached],
            expected[reached],
            atol=0.004 if is_quantile else 0.0005,
            rtol=0.002 * is_quantile,
            err_msg=name,
        )
