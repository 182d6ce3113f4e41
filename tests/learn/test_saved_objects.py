import pickle
from pathlib import Path

import pytest
from learn.saved_objects import objects, world

import simwright as sw
from simwright import learn


@pytest.fixture(scope="module")
def both():
    return pickle.loads(Path(__file__).with_name("objects-1.pickle").read_bytes()), objects()


def played_once(env):
    return env.reset(seed=1)[0], env.step(1)[:4]


def first_turn(env):
    env.reset(seed=1)
    return env.last()[:4]


def trained(slot):
    family = sw.Family(learn.loop(slot, world()))
    return [sw.train(family.prune(family.sample(seed)), episodes=9).curves["agent"].reward for seed in range(9)]


USES = {
    "gymnasium": played_once,
    "pettingzoo": first_turn,
    "inference": lambda found: (found, found.support),
    "selection": lambda found: (found.candidates, found.policy, sw.simulate(found.training.model)["agent"].total),
    "slot": trained,
    "solution": lambda found: (found.values, found.policy.values(("red", 0))),
}


@pytest.mark.parametrize("name", USES)
def test_an_object_of_release_1_works_like_a_new_one(name, both):
    old, new = both
    assert USES[name](old[name]) == USES[name](new[name])


def test_every_public_class_and_function_of_release_1_is_found(both):
    found = both[0]["functions"]
    assert len(found) == 36
    assert found == [getattr(learn, each.__name__) for each in found]


class Waiter(learn.Agent):
    def __init__(self):
        super().__init__(2)
        self._menu = "soup"


def test_a_subclass_may_use_a_name_that_release_1_used():
    waiter = pickle.loads(pickle.dumps(Waiter()))
    assert (waiter._menu, waiter.actions) == ("soup", (0, 1))
