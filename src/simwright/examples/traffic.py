"""Can a grid of traffic lights learn their timing?

After Clymer, "Simulation-based engineering of complex systems using EXTEND+MFG+OpEMCSS" (2001), section 1.1. Two
streets run east and two south. Every second each light counts the cars that wait or are about to arrive, and keeps its
green or switches, which loses 3 seconds. It pays for each second of each such car. `traffic:fixed` is a family of
fixed cycles, green waves among them.
"""

from collections.abc import Callable
from typing import Any

import simwright as sw
from simwright.learn import Classifier
from simwright.process import Choose, Collect, Decide, Do, Generate, Goto, Process, Release, Reward, Seize, Task, Wait

STREETS = {"east1": "ab", "east2": "cd", "south1": "ac", "south2": "bd"}  # and the crossings along each
GAP, HEADWAY, BLOCK, SIGHT, AMBER, PERIOD = 7.0, 2.0, 12.0, 3.0, 3.0, 1.0  # seconds
LANES = [f"{light}_{way}" for light in "abcd" for way in ("east", "south")]
DOWNSTREAM = {"a": 0, "b": 1, "c": 1, "d": 2}  # blocks from the first crossing
FACTS = ["at_green", "at_red"]


def street(name: str) -> list[Any]:
    way, car = name[:-1], list[Any]([Do("delay = 0")])
    for light in STREETS[name]:
        lane = f"{light}_{way}"
        car += [
            Task(f"to {lane}", BLOCK - SIGHT),
            Do(f"seen_{lane} += 1"),
            Task(f"near {lane}", SIGHT),
            Do("arrived = now"),
            Seize(lane),
            Wait(f"red {lane}", until=f"green_{light} == '{way}'"),
            Do(f"delay += now - arrived; seen_{lane} -= 1"),
            Task(f"cross {lane}", HEADWAY),
            Release(lane),
        ]
    return [Generate(name, [*car, Collect("delays", "delay")], every=sw.dist.exponential(mean=GAP))]


def switch(light: str) -> list[Any]:
    other = "way = 'south' if way == 'east' else 'east'"
    return [Do(f"green_{light} = ''; {other}"), Task(f"amber {light}", AMBER), Do(f"green_{light} = way")]


def learning(light: str) -> list[Any]:
    east, south = f"seen_{light}_east", f"seen_{light}_south"
    facts = [f"min({east} if way == 'east' else {south}, 3)", f"min({south} if way == 'east' else {east}, 3)"]
    return [
        Do("way = 'east'"),
        Decide(light, facts, "move", name=f"look {light}"),
        Do("since = now"),
        Choose({"move == 'switch'": switch(light)}),
        Task(f"keep {light}", PERIOD),
        Reward(light, f"({east} + {south}) * (since - now)"),
        Goto(f"look {light}"),
    ]


def timed(light: str) -> list[Any]:
    start = Task(f"offset {light}", f"offset * {DOWNSTREAM[light]}")
    return [Do("way = 'east'"), start, Task(f"keep {light}", "green"), *switch(light), Goto(f"keep {light}")]


def grid(control: Callable[[str], list[Any]], agents: dict[str, Classifier], **variables: object) -> Process:
    return Process(
        {**{name: street(name) for name in STREETS}, **{f"light {light}": control(light) for light in "abcd"}},
        variables={**{f"green_{x}": "east" for x in "abcd"}, **{f"seen_{lane}": 0 for lane in LANES}, **variables},
        resources=dict.fromkeys(LANES, 1),
        agents=agents,
        title="Traffic lights",
    )


model = grid(
    learning,
    dict.fromkeys(
        "abcd", Classifier(["keep", "switch"], FACTS, learning="profit-sharing", discount=0.9, team="lights")
    ),
)
fixed = grid(timed, {}, green=sw.Range(4, 40), offset=sw.Range(0, 20))
episodes, evaluations = 10, 30
until = 3600
minimize = True


def score(run: sw.Run) -> float:
    """Seconds of delay for a car"""
    return float(run[""].tallies["delays"].mean)


if __name__ == "__main__":
    training = sw.train(model, episodes=episodes, until=until)
    print(training.policy)
    print(f"Learnt: {sw.replicate(training.model, score, runs=evaluations, until=until)}")
    best = sw.search(fixed, score, until=until, budget=100, minimize=True)
    print(f"The best fixed cycle, {list(best.best.values())}: {best.estimate}")
