import numpy as np
import pytest
from scipy import special

from biexnex.engines.fast.binary_mixture import build_likelihoods
from biexnex.engines.fast.binary_table import CELLS

# Control events and patients, then treatment's.
AWKWARD = [
    (3, 10, 1, 10),
    (0, 10, 0, 10),
    (0, 12, 12, 12),
    (10, 10, 0, 10),
    (4, 10, 0, 10),
    (0, 500, 3, 500),
    (1, 1, 0, 2),
    (0, 0, 2, 9),
    (3, 9, 0, 0),
    (150, 400, 90, 400),
    (30000, 100000, 29000, 100000),
]
PRIORS = [(0, 10), (-1.5, 0.3), (-1.7, 0)]  # the last is a single arm's reference


def build(counts, mean, sd):
    return build_likelihoods(np.array([[*row, mean, sd**2] for row in counts]))


def tabulated(built, x):
    """The spline at x, which is indexed [table, point]."""
    offset, reach = x - built.centre[:, None], built.reach[:, None].astype(float)
    number = np.minimum((offset / (reach + abs(offset)) + 1) * CELLS / 2, CELLS - 1).astype(int)
    position = np.maximum(number, 1) * 2 / CELLS - 1
    past = offset - reach * position / (1 - abs(position))
    cells = built.cells[np.arange(len(number))[:, None], number]
    return sum(cells[..., power] * past**power for power in range(4))


def by_brute_force(counts, mean, sd, effects):
    baseline = np.linspace(-3, 3, 12001) if counts[1] > 1000 else np.linspace(-90, 90, 18001)

    def arm(events, patients, log_odds):
        return events * log_odds - patients * np.logaddexp(0, log_odds)

    if sd == 0:
        return arm(*counts[2:], mean + effects)
    control = arm(*counts[:2], baseline) - 0.5 * ((baseline - mean) / sd) ** 2
    return np.array([special.logsumexp(control + arm(*counts[2:], baseline + x)) for x in effects])


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("counts", AWKWARD)
def test_table_matches_brute_force_far_into_the_tails(counts, prior):
    built = build([counts], *prior)
    centre, reach = float(built.centre[0]), float(built.reach[0])
    effects = centre + min(3 * reach, 25) * np.linspace(-1, 1, 61)
    exact = by_brute_force(counts, *prior, effects)
    assert tabulated(built, effects[None])[0] == pytest.approx(
        exact - exact[30], abs=3e-3, rel=1e-3
    )


@pytest.mark.parametrize("prior", [*PRIORS, (3, 100)])
def test_bumps_never_exceed_the_likelihood_and_cover_its_peak(prior):
    rng = np.random.default_rng(3)
    patients = np.exp(rng.uniform(0, 7, (300, 2))).astype(int)
    events = rng.binomial(patients, rng.beta(0.5, 0.8, (300, 2)))
    built = build(
        np.vstack([np.stack([events, patients], axis=-1).reshape(-1, 4), AWKWARD]), *prior
    )
    x = built.centre[:, None] + built.reach[:, None] * np.sinh(np.linspace(-4, 4, 1501))
    level, gap = tabulated(built, x), x[..., None] - built.bump_mean[:, None]
    heights = built.bump_log_height[:, None] - 0.5 * built.bump_precision[:, None] * gap**2
    cover = np.exp(heights - level[..., None]).sum(axis=-1)
    assert cover.max() <= 1.002
    weight = special.softmax(level - x**2 / 8, axis=1) * np.gradient(x, axis=1)
    assert np.median(np.average(cover, axis=1, weights=weight)) > 0.9
