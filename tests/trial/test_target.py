"""P(better than the target) in one trial, against a second analysis whose margin is the target."""

import pandas as pd
import pytest
from scipy.special import logit

import biexnex
from biexnex.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = ["lung", "breast", "colon"]  # not in the order in which they are fitted
COUNTS = pd.DataFrame({"subtrial": NAMES, "patients": [20, 14, 18], "responses": [11, 5, 3]})
MEANS = pd.DataFrame({"subtrial": NAMES, "patients": 12, "mean": [2.0, 4.1, 5.2], "sd": 3.0})
RATES = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": [0.2, 0.15, 0.2]}
TARGETS = [0.4, 0.4, 0.35]
LOG_ODDS = logit(TARGETS) - logit(RATES["reference_efficacy"])
FALLS = {"toxicity_type": "none", "reference_efficacy": 6, "lower_is_better": True}
FALLS |= {"efficacy_centre": 5, "efficacy_scale": 3}
TOXIC = RATES | {"toxicity_type": "binary", "reference_toxicity": 0.3}


@pytest.mark.parametrize(
    ("trial", "model", "keywords", "targets", "margins"),
    [
        (COUNTS, "EXNEX", RATES, TARGETS, LOG_ODDS),
        (COUNTS, "Fujikawa", RATES, TARGETS, LOG_ODDS),
        (COUNTS, "BMA", RATES, TARGETS, LOG_ODDS),
        (COUNTS.assign(toxicities=3), "E-BiEXNEX", TOXIC, TARGETS, LOG_ODDS),
        (MEANS, "EXNEX", FALLS, [3, 4, 4], [3, 2, 2]),
        (MEANS, "BHM", FALLS | {"engine": "pymc"}, [4, 4, 4], [2, 2, 2]),
    ],
    ids=["quadrature", "pairwise", "partitions", "sampled", "falling mean", "pymc"],
)
def test_p_target_is_p_effective_at_the_margin(trial, model, keywords, targets, margins):
    keywords = keywords | {"precision": "study"}
    found = biexnex.analyse(trial, model, target_efficacy=targets, target_threshold=0.5, **keywords)
    assert found["p_target"].between(0.01, found["p_effective"], "neither").all()
    for margin in set(margins):
        again = biexnex.analyse(trial, model, efficacy_margin=margin, seed=2, **keywords)
        allowed = 1e-6 + 4 * (found["mcse_target"] + again["mcse_effective"])
        is_own = [each == margin for each in margins]
        assert (abs(found["p_target"] - again["p_effective"]) < allowed)[is_own].all()


def test_each_subtrial_gets_its_verdict_and_a_target_alone_changes_nothing():
    own = RATES | {"threshold": 0.9, "target_efficacy": TARGETS}
    found = biexnex.analyse(COUNTS, "beta-binomial", target_threshold=0.5, **own)
    assert found["decision"].tolist() == ["Go", "Consider", "Stop"]
    assert found["go_joint"].tolist() == [True, False, False]
    alone = biexnex.analyse(COUNTS, "beta-binomial", **own)
    pd.testing.assert_frame_equal(
        alone, biexnex.analyse(COUNTS, "beta-binomial", threshold=0.9, **RATES)
    )


def test_a_threshold_that_the_rule_does_not_read_is_refused():
    with pytest.raises(InputError, match="toxicity_threshold has no part in the rule"):
        biexnex.analyse(COUNTS, go_on="efficacy", toxicity_threshold=0.5, **TOXIC)
