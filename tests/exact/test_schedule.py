import itertools
import math
import random
from collections import defaultdict
from pathlib import Path

import pytest
from scipy import stats

import simwright as sw

J301 = Path(__file__).parents[2] / "../shared/data/j301_1.sm"


def task(name, duration, after="", **more):
    return {"name": name, "duration": duration, "predecessors": after, **more}


def chances(result):
    return {name: chance.mean for name, chance in result.critical.items()}


def j301(duration):
    lines = J301.read_text().splitlines()

    def table(title, skip):
        first = lines.index(title) + skip
        return [[int(word) for word in line.split()] for line in lines[first : first + 32]]

    links = table("PRECEDENCE RELATIONS:", 2)
    return [
        task(job, duration(days) if days else 0, [row[0] for row in links if job in row[3:]])
        for job, _, days, *_ in table("REQUESTS/DURATIONS:", 3)
    ]


@pytest.mark.skipif(not J301.exists(), reason="the PSPLIB network j301_1 is not at hand")
def test_a_real_network_matches_the_reference():
    assert sw.schedule(j301(lambda days: days)).finish.pmf == {38: 1}
    rows = j301(lambda days: sw.dist.discrete({days - 1: 0.25, days: 0.5, days + 1: 0.25}))
    result = sw.schedule(rows, deadline=38)
    assert (result.method, result.critical_method, result.granular) == ("exact", "exact", False)
    assert result.finish.mean() == pytest.approx(38.383713871240616, rel=1e-9)
    assert result.on_time.mean == pytest.approx(0.5290259718894958, rel=1e-9)
    assert result.states < 20_000
    assert chances(sw.schedule(rows, method="sampled")) == pytest.approx(chances(result), abs=0.015)


def random_network(seed):
    """For each task, its durations with their chances, and its links as (task, kind, lag)."""
    rng, network = random.Random(seed), []
    kinds, lags = (["FS"], [0, 0, 1]) if seed % 2 else (["FS", "FS", "SS", "FF", "SF"], [0, 0, -3, -1, 0.5, 2])
    for index in range(rng.randint(1, 7)):
        values = rng.sample([0, 1, 1.5, 2, 3, 4, 7], rng.choice([1, 2, 2, 3]))
        weights = [rng.randint(1, 4) for _ in values]
        sources = rng.choices(range(index), k=rng.choice([0, 1, 1, 2, 3])) if index else []
        links = [(source, rng.choice(kinds), rng.choice(lags)) for source in sources]
        network.append(({v: w / sum(weights) for v, w in zip(values, weights, strict=True)}, links))
    return network


def finish_of(network, durations, late=None, start=0):
    """The end of the project and the starts, with the task `late` starting no sooner than `start`."""
    times = []
    for index, ((_, links), duration) in enumerate(zip(network, durations, strict=True)):
        waits = [times[source][kind[0] == "F"] + lag - duration * (kind[1] == "F") for source, kind, lag in links]
        begin = max([start if index == late else 0, *waits])
        times.append((begin, begin + duration))
    return max(end for _, end in times), [begin for begin, _ in times]


def enumerated(network):
    """A task is critical if starting it a little later ends the project later."""
    pmf, critical = defaultdict(float), dict.fromkeys([f"t{index}" for index in range(len(network))], 0.0)
    for case in itertools.product(*[durations.items() for durations, _ in network]):
        durations, chance = [value for value, _ in case], math.prod(p for _, p in case)
        end, starts = finish_of(network, durations)
        pmf[end] += chance
        for index, start in enumerate(starts):
            critical[f"t{index}"] += chance * (finish_of(network, durations, index, start + 0.125)[0] > end)
    return dict(pmf), critical


def rows_of(network, seed):
    rows = [
        task(f"t{index}", sw.dist.discrete(durations), ",".join(f"t{s}{kind}{lag:+}" for s, kind, lag in links))
        for index, (durations, links) in enumerate(network)
    ]
    return random.Random(seed).sample(rows, len(rows))


def test_random_networks_agree_with_enumeration():
    for seed in range(250):
        network = random_network(seed)
        pmf, critical = enumerated(network)
        result = sw.schedule(rows_of(network, seed))
        assert (result.method, result.critical_method) == ("exact", "exact")
        assert result.finish.pmf == pytest.approx(pmf, rel=1e-9), seed
        assert chances(result) == pytest.approx(critical, abs=1e-12), seed
        if seed < 40:
            sampled = sw.schedule(rows_of(network, seed), method="sampled", samples=4000)
            assert set(sampled.finish.pmf) <= set(pmf)
            assert chances(sampled) == pytest.approx(critical, abs=0.04), seed


def test_sampled_intervals_cover():
    rows = [task("a", sw.dist.uniform(0, 1), success=0.9), task("b", sw.dist.triangular(0, 1, 1))]
    covered = defaultdict(int)
    for seed in range(200):  # the finish has the CDF 0.9 t³
        result = sw.schedule(rows, method="sampled", samples=300, seed=seed, deadline=0.8)
        figures = [result.mean(), result.on_time, result.quantile(0.8), result.critical["b"]]
        for index, truth in enumerate([0.75, 0.9 * 0.8**3, (0.8 / 0.9) ** (1 / 3), 2 / 3]):
            covered[index] += figures[index].low <= truth <= figures[index].high
            assert figures[index].high - figures[index].low < 0.13
    assert min(covered.values()) >= 182


@pytest.mark.parametrize(
    ("shape", "mean"), [("pert", 22.3 / 6), ("triangular", 13.3 / 3), ("uniform", 5.15), ("three-point", 22.3 / 6)]
)
@pytest.mark.parametrize("step", [None, 1, "3h"])
def test_the_grid_keeps_the_mean(shape, mean, step):
    result = sw.schedule([task("a", (1, 3, 9.3)), task("b", 0.37, "aFS+0.01")], shape=shape, step=step)
    assert result.finish.mean() == pytest.approx(mean + 0.38, rel=1e-9)
    assert result.granular == ("cut into granules" in str(result)) == (shape != "three-point" or step is not None)


def test_the_default_grid_is_near_the_continuous_answer():
    result = sw.schedule([task("a", sw.dist.exponential(1)), task("b", stats.expon(scale=2))], deadline=2)
    assert result.on_time.mean == pytest.approx((1 - math.exp(-2)) * (1 - math.exp(-1)), abs=0.01)
    assert result.critical["b"].mean == pytest.approx(2 / 3, abs=0.01)


def test_a_failure_is_a_mass_of_its_own():
    result = sw.schedule([task("a", sw.dist.discrete([1, 2]), success="90%"), task("b", 3, "a", success=0.8)])
    assert result.finish.pmf == pytest.approx({4: 0.36, 5: 0.36, "fail": 0.28})
    assert [result.quantile(q).mean for q in (0.3, 0.5, 0.72, 0.8)] == [4, 5, 5, math.inf]
    assert (result.quantile(0.5, given_success=True).mean, result.mean().mean) == (4, 4.5)
    assert "P80: never; 5 days if no task fails" in str(result)
    assert sw.schedule([task("a", 1, success=0)]).finish.pmf == {"fail": 1}


@pytest.mark.parametrize("method", ["exact", "sampled"])
def test_the_cdf_never_falls_however_late_the_deadline(method):
    rows = [task("a", (1, 2, 9)), task("b", (2, 3, 4)), task("c", (0, 1, 5), "a,b")]
    result = sw.schedule(rows, method=method, samples=2000)
    cdf = [result.chance_by(time).mean for time in [*[tenth / 10 for tenth in range(200)], 1e6, 1e300, math.inf]]
    assert cdf == sorted(cdf)
    assert cdf[0] == 0
    assert 1 - 1e-12 < cdf[-1] <= 1


@pytest.mark.parametrize("method", ["exact", "sampled"])
def test_sums_of_fractions_tie(method):
    rows = [task("a", 0.1), task("b", 0.2, "a"), task("c", 0.3), task("d", sw.dist.discrete([0, 0.1]))]
    result = sw.schedule(rows, method=method, deadline=0.3)
    assert (chances(result), result.on_time.mean) == ({"a": 1, "b": 1, "c": 1, "d": 0}, 1)


def test_a_chain_5000_deep():
    rows = [task(index, (1, 2, 6), index - 1 or "") for index in range(5000, 0, -1)]
    result = sw.schedule(rows, shape="three-point")
    assert (result.method, result.mean().mean) == ("exact", pytest.approx(12_500, rel=1e-9))
    assert min(chances(result).values()) == pytest.approx(1)
    assert sw.schedule(rows, method="sampled", samples=20).mean().mean == pytest.approx(12_500, rel=0.01)
    rows[-1]["predecessors"] = 5000
    with pytest.raises(sw.SettingError, match=r"cycle: .* \.\.\. "):
        sw.schedule(rows)


def test_past_the_budget_it_samples_and_says_so():
    rows = [task("a", (1, 2, 9)), task("b", (2, 3, 4)), task("c", (0, 1, 5), "a,b")]
    result = sw.schedule(rows, max_states=10, samples=500, seed=3)
    assert (result.method, result.critical_method, result.granular) == ("sampled", "sampled", False)
    assert "Sampled: 500 samples" in str(result)
    assert "budget of 10 states" in str(result)
    assert result == sw.schedule(rows, max_states=10, samples=500, seed=3)
    with pytest.raises(sw.SettingError, match="budget of 10 states"):
        sw.schedule(rows, max_states=10, method="exact")


def test_criticality_alone_may_be_sampled():
    coin = sw.dist.discrete([1, 2])
    result = sw.schedule([task("s", coin), *[task(index, coin, "s") for index in range(70)]], samples=500)
    assert (result.method, result.critical_method, result.mean().runs) == ("exact", "sampled", 0)
    assert "critical (500 samples" in str(result)


@pytest.mark.parametrize(
    ("duration", "settings", "message"),
    [
        (sw.dist.normal(1, 2), {}, "row 1: .* low=0"),
        (sw.dist.discrete(["x", "y"]), {}, "row 1: .* can give 'x'"),
        (object(), {}, "row 1: a duration is a number"),
        ((1, 2), {}, "row 1: give three numbers"),
        (1, {"shape": "triangle"}, 'Did you mean "triangular"'),
        (1, {"deadline": "2030-01-01"}, "deadline is a working time"),
        (1, {"deadline": -1}, "zero or more"),
        (1, {"step": 0}, "step must be"),
        (1, {"samples": 1}, "samples must be"),
        (1, {"hours_per_day": 25}, "hours_per_day must be"),
    ],
)
def test_mistakes(duration, settings, message):
    with pytest.raises(sw.SettingError, match=message):
        sw.schedule([task("a", duration)], **settings)
