import copy
import warnings

import gymnasium
import pytest
from agents import Corridor, Script, now_or_later
from gymnasium.utils.env_checker import check_env

import simwright as sw
from simwright.examples import admission, pursuit
from simwright.learn import Agent, GymEnvironment, Percept, QLearning, gym_env, loop, pettingzoo_env

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # it imports its own deprecated environments
    from pettingzoo.test import api_test, seed_test

MOVES = Corridor.actions
OPEN = loop(Agent(MOVES), Corridor())
advice = pytest.mark.filterwarnings("ignore::UserWarning")  # on names, rendering and bounds


class Shifts(sw.Atomic):
    """At time 2 one agent leaves, and another joins."""

    def start(self):
        self.hold(2.5)

    def internal(self):
        self.remove_part("early")
        self.add_part("late", loop(Agent(MOVES), Corridor()))


SHIFTS = sw.Coupled({"early": loop(Agent(MOVES), Corridor(50)), "stays": OPEN, "shifts": Shifts()})


def played(env, seed, steps=60):
    log = [env.reset(seed=seed)[0].tolist()]
    for step in range(steps):
        observation, reward, terminated, truncated, _ = env.step(step % 2)
        log.append((observation.tolist(), reward))
        if terminated or truncated:
            break
    return log


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        (OPEN, {"states": 6}),
        (pursuit.model, {"until": 50}),
        (admission.model, {"states": gymnasium.spaces.Box(0, 100, (1,)), "until": 30}),
        (loop(Agent(["now", "later"]), now_or_later(3)), {"states": ["start", "far"], "illegal": "replace"}),
    ],
)
def test_check_env(model, settings):
    check_env(gym_env(model, **settings))


@advice
@pytest.mark.parametrize("model", [pursuit.pair, SHIFTS])
def test_pettingzoo_checks(model):
    api_test(pettingzoo_env(model, until=40), num_cycles=200)
    seed_test(lambda: pettingzoo_env(model, until=40), num_cycles=100)


def test_all_chance_follows_the_seed():
    env = gym_env(admission.model)
    assert played(env, 1) == played(env, 1) == played(gym_env(admission.model), 1) != played(env, 2)


def test_a_reset_after_a_long_episode_equals_a_fresh_model():
    env = gym_env(admission.model)
    assert len(played(env, 5, steps=20_000)) == 20_001
    assert played(env, 1) == played(gym_env(admission.model), 1)


def test_info_carries_the_elapsed_time():
    env = gym_env(loop(Agent(["now", "later"], discount=0.9), now_or_later(3)), states=["start", "far"])
    env.reset(seed=0)
    info = env.step(1)[4]
    assert (info["elapsed"], info["discount"], list(info["action_mask"])) == (3, pytest.approx(0.729), [1, 0])
    with pytest.raises(sw.ModelError, match="agent at time 3: it chose 'later'"):
        env.step(1)
    assert env.step(0)[1:4] == (2, True, False)


def test_a_late_reward_is_kept_for_its_agent():
    slow = Script((0, "percept", Percept(0)), (1, "reward", 5), (2, "reward", 2), (9, "percept", (0, 1, True)))
    env = pettingzoo_env(sw.Coupled({"slow": loop(Agent(2), slow), "quick": OPEN}))
    env.reset(seed=0)
    totals = dict.fromkeys(env.possible_agents, 0)
    for name in env.agent_iter():
        _, reward, terminated, truncated, _ = env.last()
        totals[name] += reward
        env.step(None if terminated or truncated else 1)
    assert totals == {"slow.agent": 8, "quick.agent": -5}


def test_a_reward_after_the_last_decision_is_paid():
    env = gym_env(loop(Agent(2), Script((0, "percept", Percept(0)), (4, "reward", 5), (99, "reward", 1))), until=10)
    env.reset()
    assert env.step(0)[1:4] == (5, False, True)


@pytest.mark.parametrize("adapter", [gym_env, pettingzoo_env])
def test_a_model_that_ends_before_any_decision(adapter):
    with pytest.raises(sw.ModelError, match="ends before any decision"):
        adapter(loop(Agent(2), Script()))


def test_nobody_loses_a_turn_when_an_agent_leaves():
    env = pettingzoo_env(SHIFTS, until=40)
    env.reset(seed=0)
    times = {name: [] for name in env.possible_agents}
    for name in env.agent_iter():
        _, _, terminated, truncated, info = env.last()
        times[name] += [] if terminated or truncated else [info["time"]]
        env.step(None if terminated or truncated else 1)
    assert times == {"early.agent": [0, 1, 2], "stays.agent": [0, 1, 2, 3, 4], "late.agent": [2.5, 3.5, 4.5, 5.5, 6.5]}


def test_a_gymnasium_environment_is_a_model():
    model = loop(QLearning(4, explore=0.5), GymEnvironment(gymnasium.make("FrozenLake-v1", is_slippery=False)))
    run = sw.simulate(sw.train(model, episodes=600).model)
    assert (run.time, run["agent"].total) == (6, 1)
    pole = loop(Agent(2), GymEnvironment("CartPole-v1", duration=0.02))
    assert len({sw.simulate(pole, seed=seed).time for seed in (1, 1, 1)}) == 1
    assert len({sw.simulate(pole, seed=seed).time for seed in range(9)}) > 1
    assert sw.simulate(loop(Agent([-1, 1]), GymEnvironment("Pendulum-v1")))["agent"].decisions == 200


def test_a_space_or_its_size_names_the_actions():
    space = gymnasium.spaces.Discrete(2)
    assert Agent(space).actions == Agent(space.n).actions == (0, 1)
    assert Agent(gymnasium.spaces.Discrete(2, start=-1)).actions == (-1, 0)
    assert gym_env(OPEN, states=space.n).observation_space == space


def test_mistakes_with_the_adapters():
    with pytest.raises(sw.ModelError, match="Wrap it"):
        loop(Agent(4), gymnasium.make("FrozenLake-v1"))
    with pytest.raises(sw.ModelError, match="Wrap it"):
        sw.learn.value_iteration(gymnasium.make("FrozenLake-v1"))
    with pytest.raises(sw.ModelError, match="view must be a function"):
        GymEnvironment("FrozenLake-v1", view=3)
    with pytest.raises(sw.SettingError, match="Call reset"):
        pettingzoo_env(OPEN).last()


def test_agents_that_join_after_the_others_are_done():
    class Boss(sw.Atomic):
        hired = 0

        def start(self):
            self.hold(1)

        def internal(self):
            self.add_part(f"w{self.hired}", loop(Agent(MOVES), Corridor(1)))
            self.hired += 1
            self.hold(1000 if self.hired < 3 else float("inf"))

    env = pettingzoo_env(sw.Coupled({"boss": Boss()}))
    env.reset(seed=0)
    played = set()
    for name in env.agent_iter():
        played.add(name)
        env.step(None if env.terminations[name] else 1)
    assert played == {"w0.agent", "w1.agent", "w2.agent"}


def test_an_adapter_can_be_copied_and_wrapped_again():
    env = copy.deepcopy(gym_env(OPEN))
    assert sw.simulate(loop(Agent(2, lambda state: 1), GymEnvironment(env)))["agent"].total == -5
    twin = copy.deepcopy(pettingzoo_env(OPEN))
    twin.reset(seed=0)
    assert twin.agents == ["agent"]


def test_equal_dict_observations_are_one_state():
    class Shuffled(gymnasium.Env):
        action_space = gymnasium.spaces.Discrete(1)

        def reset(self, seed=None):
            return {"a": 1, "b": 2}, {}

        def step(self, action):
            return {"b": 2, "a": 1}, 0, False, False, {}

    seen = set()
    sw.simulate(loop(Agent(1, lambda state: seen.add(state) or 0), GymEnvironment(Shuffled())), until=3)
    assert seen == {(1, 2)}


def test_a_reward_after_done_gives_a_warning():
    script = Script((0, "percept", (0, 0, False)), (1, "percept", (0, 0, True)), (2, "reward", 5))
    with pytest.warns(UserWarning, match='"agent" got a reward with no decision open'):
        sw.simulate(loop(QLearning(2), script))
