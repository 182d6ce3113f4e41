import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import simwright as sw
from simwright.exact.masses import on_grid

d = sw.dist
OWN = [
    (d.exponential(2), stats.expon(scale=2)),
    (d.uniform(1, 3), stats.uniform(1, 2)),
    (d.triangular(1, 2, 6), stats.triang(0.2, 1, 5)),
    (d.triangular(0, 0, 3), stats.triang(0, 0, 3)),
    (d.triangular(0, 3, 3), stats.triang(1, 0, 3)),
    (d.pert(1, 2, 9), stats.beta(1.5, 4.5, 1, 8)),
    (d.normal(3, 2), stats.norm(3, 2)),
    (d.normal(1, 1, low=0), stats.truncnorm(-1, math.inf, 1)),
    (d.normal(0, 1, low=5, high=6), stats.truncnorm(5, 6)),
    (d.lognormal(mu=0, sigma=1.5), stats.lognorm(1.5)),
    (d.gamma(0.5, 2), stats.gamma(0.5, scale=2)),
    (d.weibull(3, 2), stats.weibull_min(3, scale=2)),
]
CONTINUOUS = [own for own, _ in OWN] + [d.empirical([1, 2, 2, 9], interpolate=True), stats.pareto(1.5), stats.t(3, 5)]


def mean(values, chances):
    return math.fsum(np.multiply(values, chances))


@pytest.mark.parametrize("distribution", CONTINUOUS)
@pytest.mark.parametrize("count", [1, 7, 200])
def test_continuous_granules_are_equally_likely_and_keep_the_mean(distribution, count):
    values, chances, exact = d.granules(distribution, count)
    assert (chances, exact) == ((1 / count,) * count, False)
    assert all(a <= b + 1e-12 for a, b in pairwise(values))
    assert mean(values, chances) == pytest.approx(distribution.mean(), rel=1e-13)


@pytest.mark.parametrize(("own", "theirs"), OWN)
def test_our_curves_are_those_of_scipy(own, theirs):
    assert d.granules(own, 9).values == pytest.approx(d.granules(theirs, 9).values, rel=1e-5)


def test_each_granule_is_at_its_conditional_mean():
    moments = [(1 - math.log(left)) * left for left in (1, 0.75, 0.5, 0.25)] + [0]
    assert d.granules(d.exponential(1), 4).values == pytest.approx(-4 * np.diff(moments), rel=1e-12)
    assert d.granules(d.normal(0, 1), 2).values[1] == pytest.approx(math.sqrt(2 / math.pi), rel=1e-12)
    assert d.granules(stats.pareto(1.5), 8).values[-1] == pytest.approx(12, rel=1e-12)


def test_discrete_distributions_keep_their_own_values():
    assert d.granules(3) == ((3,), (1.0,), True)
    assert d.granules(d.uniform(2, 2)) == ((2.0,), (1.0,), True)
    assert d.granules(d.empirical([2, 1, 2, 2])) == ((1, 2), (0.25, 0.75), True)
    assert d.granules(d.discrete([[1], "a", None], [1, 0, 3])) == (([1], None), (0.25, 0.75), True)
    assert d.granules(stats.rv_discrete(values=([1, 2.5], [0.5, 0.5]))).values == (1, 2.5)
    assert [type(value) for value in d.granules(stats.binom(2, 0.3)).values] == [int] * 3


def test_a_rare_value_keeps_its_digits():
    assert d.granules(d.discrete(["usual", "rare"], [1, 1e-30])).chances == (1.0, 1e-30)


@pytest.mark.parametrize("distribution", [d.poisson(3), stats.poisson(3)])
def test_an_endless_count_is_cut_where_its_tail_is_negligible(distribution):
    values, chances, exact = d.granules(distribution)
    assert exact
    assert chances == pytest.approx([math.exp(-3) * 3**k / math.factorial(k) for k in values], rel=1e-12, abs=0)
    assert stats.poisson.sf(values[-1], 3) < 1e-18 < stats.poisson.sf(values[-2], 3)


@pytest.mark.parametrize("distribution", [d.poisson(1e7), stats.geom(1e-3)])
def test_a_count_with_many_values_is_sliced(distribution):
    values, chances, exact = d.granules(distribution, 10)
    assert (len(values), exact) == (10, False)
    assert mean(values, chances) == pytest.approx(distribution.mean(), rel=1e-13)


@pytest.mark.parametrize("distribution", [*CONTINUOUS, d.poisson(3), 0.125])
@pytest.mark.parametrize("step", [0.05, 7])
def test_a_grid_keeps_the_mass_and_the_mean(distribution, step):
    points, chances = on_grid(distribution, step)
    assert chances.min() > 0
    assert chances.sum() == pytest.approx(1, rel=1e-13)
    assert mean(points * step, chances) == pytest.approx(mean(*d.granules(distribution)[:2]), rel=1e-12)


def test_a_grid_follows_the_tail():
    points, chances = on_grid(d.exponential(1), 0.1)
    shared = np.exp(-0.1 * points) * 2 * (math.cosh(0.1) - 1) / 0.1
    assert chances[1:400] == pytest.approx(shared[1:400], rel=1e-9, abs=0)


def test_what_cannot_be_cut_is_refused():
    with pytest.raises(sw.ModelError, match="no finite mean"):
        d.granules(stats.cauchy())
    with pytest.raises(sw.ModelError, match="cannot cut"):
        d.granules("soon")
    with pytest.raises(sw.ModelError, match="valid, scalar"):
        d.granules(stats.norm([1, 2]))
    with pytest.raises(sw.SettingError, match="whole number"):
        d.granules(d.exponential(1), 0)
