"""Q-learning on the kernel beside a plain loop over Gymnasium, and how good the examples' agents get."""

import random
import sys
from pathlib import Path

import gymnasium
import numpy as np
from timing import describe_machine, race, table

import simwright as sw
from simwright.examples import admission, pursuit
from simwright.learn import Environment, GymEnvironment, QLearning, loop
from simwright.reproduce.pursuit import learned_time

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from agents import workshop_value

EPISODES, SEEDS = 3000, range(20)
STEPS = ((-1, 0), (0, 1), (1, 0), (0, -1))


def walk(cell, action):
    """The cliff walk of Sutton and Barto."""
    row, column = divmod(cell, 12)
    row, column = row + STEPS[action][0], column + STEPS[action][1]
    cell = 12 * row + column if 0 <= row < 4 and 0 <= column < 12 else cell
    return (36, -100, False) if 36 < cell < 47 else (cell, -1, cell == 47)


class Cliff(Environment):
    def reset(self):
        self.cell = 36
        return 36

    def step(self, action):
        result = walk(self.cell, action)
        self.cell = result[0]
        return result


class BareCliff(gymnasium.Env):
    """The same function, with none of the wrappers of gymnasium.make."""

    def reset(self, *, seed=None, options=None):
        self.cell = 36
        return 36, {}

    def step(self, action):
        self.cell, reward, done = walk(self.cell, action)
        return self.cell, reward, done, False, {}


def plain_loop(env, table, best):
    rng, steps = random.Random(0), 0
    for _ in range(EPISODES):
        state, done = env.reset()[0], False
        while not done:
            row = table[state]
            action = rng.randrange(4) if rng.random() < 0.1 else best(row)
            state, reward, done, _, _ = env.step(action)
            ahead = 0 if done else table[state][best(table[state])]
            row[action] += 0.5 * (reward + 0.99 * ahead - row[action])
            steps += 1
    return steps


def speed():
    agent, steps = QLearning(4, rate=0.5), {}

    def ours(environment):
        return sum(sw.train(loop(agent, environment), episodes=EPISODES).curves["agent"].decisions)

    def lists(env):
        return plain_loop(env, [[0.0] * 4 for _ in range(48)], lambda row: row.index(max(row)))

    def one_run():
        world = Cliff()
        world.episodes = EPISODES
        return sw.simulate(loop(agent, world))["agent"].decisions

    work = {
        "a loop with lists, over CliffWalking-v1": lambda: lists(gymnasium.make("CliffWalking-v1")),
        "a loop with NumPy, over it": lambda: plain_loop(
            gymnasium.make("CliffWalking-v1"), np.zeros((48, 4)), np.argmax
        ),
        "a loop with lists, over a bare Env": lambda: lists(BareCliff()),
        "train": lambda: ours(Cliff()),
        "simulate, with all episodes in one run": one_run,
        "train on GymEnvironment": lambda: ours(GymEnvironment("CliffWalking-v1")),
    }
    seconds = race({name: lambda name=name: lambda: steps.update({name: work[name]()}) for name in work}, 5)
    rates = {name: steps[name] / seconds[name] for name in work}
    peer = next(iter(rates.values()))
    table(["", "steps/s", "ratio"], [(name, f"{rate:,.0f}", f"{rate / peer:.2f}") for name, rate in rates.items()])


def quality():
    times = [learned_time(seed) for seed in SEEDS]
    print(f"cat: {sum(time <= 21 for time in times)} of 20 within 5% of 20; worst {max(times):.2f}")
    pairs = [sw.simulate(sw.train(pursuit.pair, episodes=4000, until=200, seed=s).model, until=200).time for s in SEEDS]
    print(f"two cats: {sum(time < 200 for time in pairs)} of 20 catch it; times {sorted(pairs)}")
    best, shares = workshop_value(), []
    for seed in SEEDS:
        policy = sw.train(admission.model, episodes=admission.episodes, until=admission.until, seed=seed).policy
        shares.append(workshop_value(lambda orders, policy=policy: policy(orders) == "admit") / best)
    obvious = workshop_value(lambda orders: admission.obvious(orders) == "admit") / best
    print(f"queue: optimum {best:.2f}; worst of 20 has {min(shares):.2%} of it; the obvious rule {obvious:.2%}")


if __name__ == "__main__":
    describe_machine("gymnasium")
    speed()
    if "--speed" not in sys.argv:
        quality()
