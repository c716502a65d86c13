"""Model averaging, against bmabasket and against a list of every partition."""

import numpy as np
import pytest
from helpers.one_outcome import fit, one_arm, sample
from scipy import special, stats

from biexnex.model.families import model_from
from biexnex.support.errors import InputError


def partitions(items):
    if not items:
        yield []
    for rest in partitions(items[1:]) if items else ():
        yield [items[:1], *rest]
        for i, block in enumerate(rest):
            yield [*rest[:i], items[:1] + block, *rest[i + 1 :]]


def listed(n, r, model):
    """Each partition's probability, each subtrial's shapes in it, and who shares a block."""
    (a, b), count, rows = model.beta_prior, len(n), []
    for partition in partitions(list(range(count))):
        together, weight = np.zeros((count, count)), 0
        for block in partition:
            together[np.ix_(block, block)] = 1
            shapes = a + r[block].sum(), b + (n - r)[block].sum()
            weight += model.pmp0 + special.betaln(*shapes) - special.betaln(a, b)
        rows.append((weight, a + together @ r, b + together @ (n - r), together))
    weights, *rest = map(np.array, zip(*rows, strict=True))
    return special.softmax(weights), *rest


def test_vemurafenib_agrees_with_bmabasket():
    fits = fit(one_arm([19, 10, 26, 8, 14, 7], [8, 0, 1, 1, 6, 2], 0.15), model_from("BMA"))
    expected = [0.997947, 0.077323, 0.040329, 0.440826, 0.994297, 0.834065]
    assert fits["p_effective"][0] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("seed", range(20))
def test_every_column_agrees_with_a_list_of_the_partitions(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([0, 1, 8, 30, 400], 1 + seed % 5)
    r, references = rng.binomial(n, rng.choice([0, 0.3, 1], len(n))), rng.uniform(0.1, 0.5, len(n))
    given = {"beta_prior": list(rng.choice([0.1, 0.5, 4], 2)), "pmp0": rng.uniform(-3, 3)}
    model = model_from({"preset": "BMA", **given})
    fits = {name: values[0] for name, values in fit(one_arm(n, r, references), model).items()}
    weights, a, b, together = listed(n, r, model)

    assert fits["p_effective"] == pytest.approx(weights @ stats.beta.sf(references, a, b), abs=1e-9)
    assert fits["efficacy_rate_mean"] == pytest.approx(weights @ (a / (a + b)))
    for name, level in {"lower": 0.025, "median": 0.5, "upper": 0.975}.items():
        x = fits[f"efficacy_{name}"] + special.logit(references)
        tails = special.betainc(a, b, special.expit(x)), special.betaincc(b, a, special.expit(-x))
        assert weights @ np.where(x < 0, *tails) == pytest.approx(level, abs=1e-6)
    prior, *_ = listed(0 * n, 0 * r, model)
    for j, (name, before) in enumerate(model.prior_weights(1, len(n)).items()):
        assert fits[f"w_{name}"] == pytest.approx(weights @ together[:, j], abs=1e-9)
        assert before == pytest.approx(prior @ together[:, j])


def test_draws_are_joint_so_subtrials_in_one_block_have_one_rate():
    posterior = sample(one_arm([19, 10, 26, 8], [8, 0, 1, 2], 0.15), model_from("BMA"))
    draws = posterior.draws["efficacy_effect"].reshape(-1, 4)
    for j in range(4):
        is_shared = (draws == draws[:, [j]]).mean(axis=0)
        assert is_shared == pytest.approx(posterior.fits[f"w_{j + 1}"][0], abs=0.01)


def test_weights_that_overflow_are_refused():
    model = model_from({"preset": "BMA", "beta_prior": [5000, 5000]})
    with pytest.raises(InputError, match="the data contradict beta_prior"):
        fit(one_arm(5000, [0, 0, 0, 0], 0.2), model)
