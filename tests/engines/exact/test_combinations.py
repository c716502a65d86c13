"""The matrix products give what the kernels give for one trial at a time."""

import math

import numpy as np
import pytest

from biexnex.engines import fit_arms, fit_combinations
from biexnex.engines.combinations import combined
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import model_from
from biexnex.model.sample_space import State, padded_arms

TIGHT = {"preset": "BHM", "priors": {"efficacy_heterogeneity": {"scale": 0.05}}}
CLUSTERS = {"preset": "EXNEX", "clusters": [{"weight": 0.3}, {"weight": 0.3, "mean": 1}]}


@pytest.mark.parametrize("given", ["EXNEX", "BHM", "SA", TIGHT, CLUSTERS])
@pytest.mark.parametrize("sizes", [[9], [40, 30], [9, 7, 4, 3]])
def test_every_combination_is_fitted_as_a_trial_is(given, sizes):
    states = [(State(0, 0), State(2, 0), *(State(n, r) for r in range(n + 1))) for n in sizes]
    arms = padded_arms(states, efficacy=np.linspace(0.2, 0.4, len(sizes)))
    lengths, model = [len(own) for own in states], model_from(given)
    endpoint = Endpoint(toxicity_type="none", efficacy_type="binary", lower_is_better=True)
    settings = {"margins": Margins(efficacy_margin=0.2), "endpoint": endpoint}

    found = fit_combinations(arms, lengths, model, **settings)
    trials = combined(arms, lengths, np.arange(math.prod(lengths)))
    plain = fit_arms(trials, model, np.zeros(trials.trials, np.uint64), summaries=False, **settings)
    assert abs(found["p_effective"].reshape(len(sizes), -1).T - plain["p_effective"]).max() < 2e-10
    assert (found["converged"].ravel() == plain["converged"][:, 0]).all()
    if given is TIGHT and sizes == [40, 30]:
        assert plain["extended"].any()
