import collections

import numpy as np
import pytest
from models import Server, Ticker, script, shop
from scipy import stats

import simwright as sw
from simwright.kernel.rng import Rng


def test_the_generator_is_numpys_sfc64():
    rng = Rng(5, "till")
    peer = np.random.SFC64()
    peer.state = {**peer.state, "state": {"state": np.array([rng._a, rng._b, rng._c, 0], dtype=np.uint64)}}
    assert [rng.random() for _ in range(500)] == [((int(x) >> 12) + 0.5) / 2**52 for x in peer.random_raw(500)]


def test_a_stream_depends_on_seed_and_path_alone():
    assert Rng(0, "door").random() == 0.40644354272424  # stored seeds must keep their meaning
    assert len({Rng(seed, path).random() for seed in (0, 1, -1, 2**70) for path in ("a", "b", "a.b")}) == 12


def test_designs_share_the_numbers_of_shared_components():
    def arrivals(till):
        model = sw.Coupled(
            {"till": till, "door": Ticker(sw.dist.exponential(1))}, [("door.out", "out")], outputs=["out"]
        )
        return sw.simulate(model, until=20, seed=4).outputs

    assert arrivals(Ticker(sw.dist.uniform(0, 1))) == arrivals(Server(1))


def test_first_draws_of_neighbouring_seeds_are_uniform():
    assert stats.kstest([Rng(seed, "x").random() for seed in range(3000)], "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (lambda rng: rng.chance(0.2), {True: 0.2, False: 0.8}),
        (lambda rng: rng.randint(-1, 2), dict.fromkeys([-1, 0, 1, 2], 0.25)),
        (lambda rng: rng.randint(0, 3 * 10**30 - 1) // 10**30, dict.fromkeys([0, 1, 2], 1 / 3)),
        (lambda rng: rng.choice("ab"), {"a": 0.5, "b": 0.5}),
        (lambda rng: rng.choice({"a": 1, "b": 2}.keys()), {"a": 0.5, "b": 0.5}),
        (lambda rng: rng.choice("abcd", weights=np.array([1, 0, 3, 0])), {"a": 0.25, "c": 0.75}),
    ],
)
def test_frequencies(draw, expected):
    rng = Rng(1, "")
    counts = collections.Counter(draw(rng) for _ in range(6000))
    assert counts.keys() == expected.keys()
    assert stats.chisquare([counts[key] for key in expected], [6000 * p for p in expected.values()]).pvalue > 0.001


def test_a_foregone_draw_uses_no_chance():
    def start(self):
        rng = self.rng
        self.drawn = [rng.draw(2), rng.chance(1), rng.chance(0), rng.randint(3, 3), rng.choice("a")]
        self.drawn += [
            rng.choice("ab", [0, 1]),
            rng.draw(sw.dist.constant(4)),
            rng.draw(sw.dist.normal(5, 0)),
        ]

    run = sw.simulate(script(start=start))
    assert (run[""].drawn, run.deterministic) == ([2, True, False, 3, "a", "b", 4, 5], True)
    assert not sw.simulate(shop(), until=1).deterministic


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.chance(float("nan")),
        lambda rng: rng.randint(2, 1),
        lambda rng: rng.randint(0, 1.5),
        lambda rng: rng.choice([]),
        lambda rng: rng.choice("ab", [1]),
        lambda rng: rng.choice("ab", [0, 0]),
        lambda rng: rng.choice("ab", [2, -1]),
        lambda rng: rng.draw(stats.gamma),
        lambda rng: rng.draw(stats.norm(0, -1)),
    ],
)
def test_bad_draws(draw):
    with pytest.raises(sw.ModelError):
        draw(Rng(0, ""))


def test_a_dict_of_probabilities_is_not_taken_for_its_keys():
    with pytest.raises(sw.ModelError, match="dict of probabilities"):
        Rng(0, "").choice({"a": 0.1, "b": 0.9})
    assert Rng(0, "").choice({"a": 3}) == "a"
