"""How often the classifier solves each task, with its default settings.

python benchmarks/classifier.py [TASK ...] [--seeds 20]
"""

import argparse
import itertools
import statistics
import time

import simwright as sw
from simwright import learn

PLAYS = ("Cooperate", "Defect")
POINTS = {
    ("Cooperate", "Cooperate"): 3,
    ("Cooperate", "Defect"): 0,
    ("Defect", "Cooperate"): 5,
    ("Defect", "Defect"): 1,
}


def selected(bits, address):
    return bits[address + int("".join(map(str, bits[:address])), 2)]


class Multiplexer(learn.Environment):
    """The first bits are the address of the data bit to answer with. `extra` bits at the end mean nothing."""

    def __init__(self, address, trials, extra=0, noise=0.0):
        self.address, self.episodes, self.noise = address, trials, noise
        self.width = address + 2**address + extra

    def reset(self):
        self.bits = tuple(int(self.rng.random() < 0.5) for _ in range(self.width))
        return self.bits

    def step(self, action):
        blur = self.rng.draw(sw.dist.normal(0, self.noise)) if self.noise else 0
        return self.bits, (action == selected(self.bits, self.address)) + blur, True


class Lock(learn.Environment):
    """Three random hints must each be repeated. The one reward comes at the end, and is noisy."""

    def reset(self):
        self.stage, self.right, self.hint = 0, True, self.rng.randint(0, 1)
        return self.stage, self.hint

    def step(self, action):
        self.right &= action == self.hint
        self.stage, self.hint = self.stage + 1, self.rng.randint(0, 1)
        done = self.stage == 3
        return (self.stage, self.hint), self.right + self.rng.draw(sw.dist.normal(0, 0.5)) if done else 0, done


class Referee(sw.Atomic):
    first, second = sw.Input(), sw.Input()
    to_first, to_second = sw.Output(), sw.Output()

    def __init__(self, sign, games):
        self.sign, self.games = sign, games
        self.plays, self.history = ("Cooperate", "Cooperate"), []

    def start(self):
        self.hold(1)

    def output(self):
        one, two = POINTS[self.plays], POINTS[self.plays[::-1]]
        done = len(self.history) == self.games
        self.to_first.send((self.plays, one + self.sign * two, done))
        self.to_second.send((self.plays, two + self.sign * one, done))

    def external(self, elapsed):
        self.plays = (*self.first, *self.second)
        self.history.append(self.plays)
        self.hold(1)


def prisoner(me, other):
    rules = f"""Rule1:IF {other}=Cooperate, THEN {me}=Defect,CF=50%
                Rule2:IF {other}=Defect, THEN {me}=Cooperate,CF=50%"""
    return learn.Classifier(PLAYS, ["Agent1", "Agent2"], rules=rules, decision=me)


def dilemma(seed, sign, expected):
    """Solved if the last game, and nine in ten of the last 100, are as expected."""
    parts = {"one": prisoner("Agent1", "Agent2"), "two": prisoner("Agent2", "Agent1"), "referee": Referee(sign, 2000)}
    links = [
        *(("referee.to_first", "one.percept"), ("one.action", "referee.first")),
        *(("referee.to_second", "two.percept"), ("two.action", "referee.second")),
    ]
    run = sw.simulate(sw.Coupled(parts, links), seed=seed)
    last = run["referee"].history[-100:]
    return last[-1] == (expected,) * 2 and last.count(last[-1]) >= 90, len(run["one"].policy)


def multiplexer(seed, address, trials, noise=0.0):
    task = Multiplexer(address, trials, noise=noise)
    rules = sw.train(learn.loop(learn.Classifier(2), task), episodes=1, seed=seed).policy
    inputs = itertools.product((0, 1), repeat=task.width)
    return all(rules(bits) == selected(bits, address) for bits in inputs), len(rules)


def lock(seed):
    agent = learn.Classifier(2, ["stage", "hint"], learning="profit-sharing")
    rules = sw.train(learn.loop(agent, Lock()), episodes=1000, seed=seed).policy
    return all(rules((stage, hint)) == hint for stage in range(3) for hint in range(2)), len(rules)


def features(seed):
    names = [*(f"bit{at}" for at in range(6)), *(f"noise{at}" for at in range(4))]
    model = learn.loop(learn.Classifier(2, names), Multiplexer(2, 100, extra=4))
    found = learn.select_features(model, episodes=10, seed=seed)
    return found.facts == tuple(names[:6]), len(found.policy)


TASKS = {
    "multiplexer-6": lambda seed: multiplexer(seed, 2, 1000),
    "multiplexer-11": lambda seed: multiplexer(seed, 3, 10_000),
    "noisy-multiplexer-6": lambda seed: multiplexer(seed, 2, 5000, noise=1.0),
    "delayed": lock,
    "dilemma-sum": lambda seed: dilemma(seed, 1, "Cooperate"),
    "dilemma-difference": lambda seed: dilemma(seed, -1, "Defect"),
    "features": features,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=", ".join(TASKS))
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    if unknown := set(options.tasks) - set(TASKS):
        parser.error(f"no such task: {', '.join(sorted(unknown))}")
    for name in options.tasks or TASKS:
        began = time.process_time()
        solved, sizes = zip(*map(TASKS[name], range(options.seeds)), strict=True)
        print(
            f"{name}: solved on {sum(solved)} of {options.seeds} seeds; rules: median {statistics.median(sizes):g}, "
            f"most {max(sizes)}; {(time.process_time() - began) / options.seeds:.2f} s a seed",
            flush=True,
        )
