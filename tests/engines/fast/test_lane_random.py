import numba
import numpy as np
import pytest
from scipy import stats

from biexnex.engines.fast import lane_random
from biexnex.engines.fast.lanes import WIDTH, Floats, Words
from biexnex.engines.fast.records import allocate, records


class Draw:
    word: Words
    uniform: Floats
    first: Floats
    second: Floats
    stride: Floats


@numba.njit
def _fill(streams, array):
    stream, draws = records(streams), records(array)
    for i in range(len(array)):
        draws[i].word = lane_random.word(stream)
    for i in range(len(array)):
        draws[i].uniform = lane_random.uniform(stream)
        draws[i].first, draws[i].second = lane_random.normal_pair(stream)
        draws[i].stride = lane_random.stride(stream)


def draw(streams, count):
    draws = allocate(Draw, count)
    _fill(streams, draws)
    return draws


@pytest.fixture(scope="module")
def draws():
    return draw(lane_random.seed_streams(np.arange(WIDTH, dtype=np.uint64))[0], 20_000)


def test_words_are_those_of_xoshiro128_plus_plus():
    streams = allocate(lane_random.Stream, 1)
    for name, value in zip("abcd", (1, 2, 3, 4), strict=True):
        streams[name] = value
    # The generator's published output from this state.
    expected = [641, 1573767, 3222811527, 3517856514, 836907274, 4247214768]
    assert draw(streams, 6)["word"][:, 0].tolist() == expected


@pytest.mark.parametrize(
    ("name", "law"), [("uniform", "uniform"), ("first", "norm"), ("second", "norm")]
)
def test_distribution(draws, name, law):
    assert stats.kstest(draws[name].ravel(), law).pvalue > 0.001


def test_strides_are_symmetric_and_never_short(draws):
    strides = draws["stride"].ravel()
    assert stats.kstest(abs(strides), "uniform", (0.5, 1)).pvalue > 0.001
    assert stats.binomtest((strides > 0).sum(), len(strides)).pvalue > 0.001


def test_lanes_neighbouring_keys_and_successive_draws_are_uncorrelated(draws):
    series = np.hstack([draws["first"], draws["second"], np.roll(draws["first"], 1, axis=0)])
    correlations = np.corrcoef(series.T)[np.triu_indices(series.shape[1], 1)]
    assert abs(correlations).max() * np.sqrt(len(series)) < 4.8
