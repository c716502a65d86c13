import numba
import numpy as np
import pytest
from scipy import special

from biexnex.engines.fast import vector_maths
from biexnex.engines.fast.lanes import WIDTH, Floats
from biexnex.engines.fast.records import allocate, records

POINTS = 4096 * WIDTH


class Point:
    x: Floats
    exp: Floats
    log: Floats
    cdf: Floats
    cosine: Floats
    sine: Floats


@numba.njit
def _evaluate(array):
    for i in range(len(array)):
        point = records(array)[i]
        point.exp = vector_maths.exp(point.x)
        point.log = vector_maths.log(point.x)
        point.cdf = vector_maths.normal_cdf(point.x)
        point.cosine, point.sine = vector_maths.point_on_circle(point.x)


def evaluate(x):
    points = allocate(Point, POINTS // WIDTH)
    points["x"] = np.resize(x, points["x"].shape)
    _evaluate(points)
    return {name: points[name].ravel()[: len(x)].astype(float) for name in points.dtype.names}


def test_exp():
    found = evaluate(np.linspace(-59.99, 80, POINTS))
    np.testing.assert_allclose(found["exp"], np.exp(found["x"]), rtol=3e-7)


def test_exp_beyond_its_range():
    found = evaluate([-np.inf, -1e30, -61, np.nan, 81, np.inf])["exp"]
    assert found == pytest.approx([0, 0, 0, 0, np.exp(80), np.exp(80)], rel=1e-6)


@pytest.mark.parametrize("ends", [(1e-37, 1e38), (0.5, 2)])
def test_log(ends):
    found = evaluate(np.geomspace(*ends, POINTS))
    np.testing.assert_allclose(found["log"], np.log(found["x"]), rtol=3e-7)


def test_normal_cdf():
    found = evaluate([-np.inf, *np.linspace(-12, 12, POINTS - 2), np.inf])
    np.testing.assert_allclose(found["cdf"], special.ndtr(found["x"]), rtol=0, atol=2e-6)


def test_point_on_circle():
    found = evaluate(np.linspace(-0.5, 0.5, POINTS))
    np.testing.assert_allclose(found["cosine"], np.cos(2 * np.pi * found["x"]), rtol=0, atol=3e-6)
    np.testing.assert_allclose(found["sine"], np.sin(2 * np.pi * found["x"]), rtol=0, atol=3e-6)
