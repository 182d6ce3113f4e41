import math
import pickle
import random

import numpy as np
import pytest
from scipy import stats

import simwright as sw
from simwright.dist import discrete, exponential
from simwright.exact.tasks.arrays import convolve
from simwright.examples import taskchain
from simwright.tasks import AllOf, AtLeast, FirstOf, Series, Task, outcome

BOTH_WAYS = pytest.mark.parametrize(
    "solve", [lambda model: model.distribution(), lambda model: sw.expand(model, outcome)], ids=["arrays", "expand"]
)


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def nesting(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        times = rng.sample([0, 0.1, 0.2, 0.3, 1, 1 / 3, 2], rng.randint(1, 2))
        return Task(discrete(times, [rng.random() for _ in times]), rng.choice([1, 1, 0.9, 0.5, 1e-9]))
    parts = [nesting(rng, depth - 1) for _ in range(rng.randint(1, 3))]
    kind = rng.choice([Series, FirstOf, AllOf, AtLeast])
    return AtLeast(rng.randint(1, len(parts)), *parts) if kind is AtLeast else kind(*parts)


@BOTH_WAYS
def test_a_race_between_two_tasks_in_a_chain(solve):
    race = FirstOf(Task(discrete([1, 2]), 0.5), Task(discrete({2: 0.25, 5: 0.75}), 0.8))
    result = solve(Series(Task(discrete([1, 2, 3]), 0.9), race, Task(discrete([1, 2]), 0.95)))
    assert [result.cdf(time) for time in (3, 5, 8, 9, 10)] == close([0.035625, 0.32775, 0.64125, 0.72675, 0.7695])
    assert result.pmf["fail"] == close(1 - 0.7695)
    assert not result.granular


@pytest.mark.parametrize("seed", range(40))
def test_arrays_agree_with_expansion(seed):
    model = nesting(random.Random(seed), 2)
    expected, result = model.distribution(), sw.expand(model, outcome)
    assert result.pmf == pytest.approx(expected.pmf, rel=1e-9, abs=result.unresolved)
    assert outcome(sw.simulate(model, seed=seed)) in expected.pmf


def test_the_example_agrees_both_ways():
    assert sw.expand(taskchain.model, taskchain.outcome).pmf == close(taskchain.model.distribution().pmf)


@BOTH_WAYS
def test_certain_ends(solve):
    assert solve(Series(Task(1, success=0), Task(2))).pmf == {"fail": 1}
    assert solve(AllOf(Series(Task(0.1), Task(0.2)), Task(0.3))).pmf == {0.3: 1}
    assert solve(Task(4)).pmf == {4: 1}


@pytest.mark.parametrize("k", [1, 3, 17, 20])
def test_k_of_n_has_binomial_tails(k):
    result = AtLeast(k, *[Task(discrete([1, 2], [1e-6, 1]), 0.999)] * 20).distribution()
    assert result.pmf[1] == close(stats.binom.sf(k - 1, 20, 0.999 * 1e-6 / (1 + 1e-6)))
    assert result.pmf["fail"] == close(stats.binom.cdf(k - 1, 20, 0.999))


def test_a_long_series_keeps_both_tails():
    result = Series(*[Task(discrete(range(300)))] * 20).distribution()
    assert min(result.pmf.values()) > 0
    assert [result.pmf[0], result.pmf[20 * 299 - 2]] == close([300.0**-20, math.comb(21, 2) * 300.0**-20], rel=1e-12)


@pytest.mark.parametrize("sizes", [(256, 256), (1000, 257), (641, 3000), (7000, 6500)])
@pytest.mark.parametrize("shape", ["rough", "bell", "gaps"])
def test_the_blocked_product_is_a_convolution(sizes, shape):
    rng = np.random.default_rng(1)
    shapes = {
        "rough": lambda size: rng.random(size) ** 20,
        "bell": lambda size: np.exp(-(np.linspace(-17, 12, size) ** 2)),
        "gaps": lambda size: rng.random(size) * (rng.random(size) < 0.02),
    }
    a, b = (array / array.sum() for array in map(shapes[shape], sizes))
    np.testing.assert_allclose(convolve(a, b), np.convolve(a, b), rtol=1e-12)


def test_continuous_times_lie_on_a_grid():
    result = Series(*[Task(exponential(1))] * 3, Task(0.5)).distribution()
    assert result.granular
    assert result.mean() == close(3.5, rel=1e-12)
    assert result.probability(lambda time: time > 35.5) == close(stats.gamma.sf(35, 3), rel=5e-3)
    assert FirstOf(Task(exponential(1)), Task(exponential(100))).distribution(100).mean() == close(1 / 1.01, rel=1e-2)
    assert Task(0.25).distribution(step=1).pmf == {0: 0.75, 1: 0.25}


def test_too_many_distinct_times_fall_back_to_a_grid():
    rng = np.random.default_rng(1)
    times = [discrete(rng.random(50)) for _ in range(6)]
    result = Series(*map(Task, times)).distribution(granules=20)
    assert result.granular
    assert result.mean() == close(sum(time.mean() for time in times), rel=1e-12)


def test_a_part_begins_on_demand_and_can_be_cancelled():
    job = Series(Task(1), FirstOf(Task(2), Task(9)), on_demand=True)
    inputs = [(time, "begin", None) for time in (5, 6, 10, 20)] + [(12, "cancel", None)]
    run = sw.simulate(job, inputs=inputs)
    assert run.outputs == [(8, "succeeded", None), (23, "succeeded", None)]
    assert (run["task1"].successes, run.time) == (3, 23)


def test_a_failed_task_can_be_tried_again():
    retry = sw.Coupled(
        {"first": Task(0), "job": AllOf(Task(1, 0.5), Task(3), on_demand=True)},
        [("first.succeeded", "job.begin"), ("job.failed", "job.begin"), ("job.succeeded", "done")],
        outputs=["done"],
    )
    assert all(sw.simulate(retry, seed=seed).outputs == [(3, "done", None)] for seed in range(10))


def test_tasks_may_be_slots():
    family = sw.Family(Series(make=sw.OneOf({"slow": Task(5), "fast": Task(2)}), send=Task(sw.OneOf([1, 3]))))
    assert sw.search(family, lambda run: -outcome(run), budget=10).estimate.mean == -3
    assert family.prune({"make": "slow", "send.time": 3}).distribution().pmf == {8: 1}


def test_a_run_that_is_cut_short_is_unfinished():
    assert outcome(sw.simulate(Series(Task(2), Task(2)), until=3)) == "unfinished"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Task(-1), "zero or more"),
        (lambda: Task(discrete(["soon"])), "distribution of numbers"),
        (lambda: Task(1, success=90), "from 0 to 1"),
        (lambda: Series(), "at least one"),
        (lambda: Series([Task(1)]), "Unpack it"),
        (lambda: AtLeast(3, Task(1), Task(1)), "from 1 to 2"),
        (lambda: Series(pour=Task(sw.dist.normal(1, 1))).distribution(), "pour: .* can be negative"),
        (lambda: Task(exponential(1)).distribution(step=1e-9), "larger step"),
        (lambda: Series(Task(9e9), Task(9e9)).distribution(), "coarser resolution"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("name", [*sw.tasks.__all__, "_Gate"])
def test_a_model_is_found_where_the_pickles_of_1_0_name_it(name):
    assert pickle.loads(f"csimwright.exact.tasks\n{name}\n.".encode()).__name__ == name
