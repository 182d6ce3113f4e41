"""Each distribution against scipy.stats."""

import collections
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import simwright as sw
from simwright import dist
from simwright.dist.catalogue import FUNCTIONS, call_of, is_distribution_function
from simwright.kernel.rng import Rng


def sample(source, count=4000):
    rng = Rng(0, "dist")
    return [rng.draw(source) for _ in range(count)]


CONTINUOUS = [
    (dist.exponential(2.5), stats.expon(scale=2.5)),
    (dist.exponential(rate=4), stats.expon(scale=0.25)),
    (dist.uniform(-1, 3), stats.uniform(-1, 4)),
    (dist.triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
    (dist.triangular(0, 0, 1), stats.triang(0)),
    (dist.pert(2, 3, 10), stats.beta(1.5, 4.5, 2, 8)),
    (dist.normal(3, 2), stats.norm(3, 2)),
    (dist.normal(1, 2, low=0), stats.truncnorm(-0.5, np.inf, 1, 2)),
    (dist.normal(0, 1, low=9), stats.truncnorm(9, np.inf)),
    (dist.normal(0, 2, low=-7, high=-6), stats.truncnorm(-3.5, -3, 0, 2)),
    (dist.lognormal(mu=1, sigma=0.5), stats.lognorm(0.5, scale=math.e)),
    (dist.lognormal(2, 2), stats.lognorm(math.log(2) ** 0.5, scale=2**0.5)),
    (dist.gamma(0.3, 2), stats.gamma(0.3, scale=2)),
    (dist.gamma(mean=6, std=3), stats.gamma(4, scale=1.5)),
    (dist.weibull(1.7, 3), stats.weibull_min(1.7, scale=3)),
    (dist.empirical([3, 0, 1], interpolate=True), stats.rv_histogram(([1, 1], [0, 1, 3]), density=False)),
]


@pytest.mark.parametrize(("ours", "peer"), CONTINUOUS, ids=[repr(ours) for ours, _ in CONTINUOUS])
def test_continuous(ours, peer):
    assert stats.kstest(sample(ours), peer.cdf).pvalue > 0.001
    assert (ours.mean(), ours.std()) == pytest.approx((peer.mean(), peer.std()), rel=1e-6)
    twin = pickle.loads(pickle.dumps(ours))
    assert ({twin}, sample(twin, 5)) == ({ours}, sample(ours, 5))


@pytest.mark.parametrize("mean", [0.01, 0.7, 1, 12, 800.5, 1e6])
def test_poisson_is_the_exact_quantile_of_one_uniform(mean):
    drawn = sample(dist.poisson(mean), 300)
    assert drawn == stats.poisson(mean).ppf(sample(dist.uniform(0, 1), 300)).tolist()
    assert {type(value) for value in drawn} == {int}


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        (dist.discrete({"a": 0.06, "never": 0, "b": 0.94}), {"a": 0.06, "b": 0.94}),
        (dist.discrete([1, None, 2.5], weights=[1, 2, 1]), {1: 0.25, None: 0.5, 2.5: 0.25}),
        (dist.empirical(np.array([4, 7, 4])), {4: 2 / 3, 7: 1 / 3}),
    ],
)
def test_discrete(ours, expected):
    counts = collections.Counter(sample(ours))
    assert counts.keys() == expected.keys()
    assert stats.chisquare([counts[key] for key in expected], [4000 * p for p in expected.values()]).pvalue > 0.001


def test_frozen_scipy_distributions():
    assert stats.kstest(sample(stats.fisk(3, scale=2), 500), stats.fisk(3, scale=2).cdf).pvalue > 0.001
    assert {type(value) for value in sample(stats.binom(5, 0.3), 20)} == {int}
    assert sample(stats.rv_discrete(values=([2, 5], [0.5, 0.5])), 20).count(2) in range(3, 18)
    assert sample(stats.Normal(mu=100), 1)[0] == pytest.approx(100, abs=5)
    pairs = sample(stats.multivariate_normal([0, 9]), 2), sample(stats.multivariate_normal([0, 9]), 2)
    assert np.array_equal(*pairs)


@pytest.mark.parametrize(
    "point", [dist.uniform(2, 2), dist.triangular(2, 2, 2), dist.pert(2, 2, 2), dist.empirical([2, 2])]
)
def test_a_distribution_of_one_value_uses_no_chance(point):
    rng = Rng(0, "")
    assert (rng.draw(point), rng._count) == (2, 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dist.exponential(), "either mean= or rate="),
        (lambda: dist.exponential(1, rate=1), "either"),
        (lambda: dist.exponential(0), "exponential: mean must be above zero"),
        (lambda: dist.uniform(2, 1), "low <= high"),
        (lambda: dist.triangular(1, 9, 5), "low <= mode <= high"),
        (lambda: dist.normal("3", 1), "finite number"),
        (lambda: dist.normal(0, 1, low=99), "nothing to draw"),
        (lambda: dist.lognormal(1, sigma=1), "either mean= and std="),
        (lambda: dist.poisson(1e12), "at most"),
        (lambda: dist.discrete({1: 0.5, 2: 0.4}), "sum to 0.9"),
        (lambda: dist.discrete([1, 2], [1]), "2 weights"),
        (lambda: dist.empirical([]), "no observations"),
        (lambda: dist.empirical([1, math.nan]), "finite"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(sw.ModelError, match=message):
        make()


@pytest.mark.parametrize(
    "made",
    [
        dist.constant("walk-in"),
        dist.exponential(rate=1 / 3),
        dist.uniform(np.float32(0.1), np.int64(2)),
        dist.triangular(0.1, 0.2, 0.1 + 0.2),
        dist.pert(1, 1, 1),
        dist.normal(1 / 3, 2, low=0, high=math.inf),
        dist.lognormal(mu=0.1, sigma=1 / 7),
        dist.gamma(mean=np.float64(1 / 3), std=2),
        dist.weibull(1 / 3, 2),
        dist.poisson(1 / 3),
        dist.discrete({1: 1 / 3, 2: 0, 5: 2 / 3}),
        dist.discrete(collections.Counter("aab")),
        dist.empirical(list(np.array([0.3, 0.1, 1 / 3])), interpolate=True),
    ],
    ids=repr,
)
def test_a_distribution_is_made_again_from_its_call(made):
    name, arguments = call_of(made)
    again = FUNCTIONS[name](**arguments)
    assert "np." not in repr(arguments)
    assert again == made
    assert sample(again, 20) == sample(made, 20)


def test_a_function_is_told_from_the_distribution_that_it_makes():
    assert {name for name in dist.__all__ if is_distribution_function(getattr(dist, name))} == set(FUNCTIONS)
    assert set(dist.__all__) - set(FUNCTIONS) == {"Dist", "granules"}
    assert not is_distribution_function(dist.normal(1, 1))
