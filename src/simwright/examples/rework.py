"""Should a part pass, fail, or be reworked?

From Clymer, "Simulation-based engineering of complex systems using EXTEND+MFG+OpEMCSS" (2001), section 5. Each of
three tasks adds an error of 0, 1 or 2, and a part is sound if they sum to at most 2. After each task an inspector
reads a gauge, and tells the next how much it has let through. The fixed rule goes by its own gauge: it passes a small
error, reworks a large one, and fails the part if that does not help. The agents learn from each part's profit.
"""

from typing import Any

import simwright as sw
from simwright.learn import Agent, Classifier
from simwright.process import Choose, Collect, Decide, Do, Generate, Goto, Process, Reward, Task

TASKS, WORKSTATIONS = 3, 2
COST, PRICE, RETURN = 2, 20, 10  # of a task; of a sound part; of one that proves unsound
VERDICTS = ["pass", "fail", "rework"]
FACTS = ["gauge", "told", "reworked"]


def line(inspector: Agent) -> Process:
    part: list[Any] = [Do("error = told = profit = 0")]
    for n in range(1, TASKS + 1):
        part += [
            Do(f"stage = {n}; reworked = false"),
            Task(f"task{n}", sw.dist.exponential(mean=1), resource=f"stations{n}"),
            Do(f"profit -= {COST}; added = discrete({{0: 0.5, 1: 0.35, 2: 0.15}})"),
            Do("gauge = added if chance(0.9) else randint(0, 2)"),
            Decide(f"inspector{n}", FACTS, "verdict", allowed="('pass', 'fail') if reworked else None", case="serial"),
            Goto("settle", when="verdict == 'fail'"),
            Choose({"verdict == 'rework'": [Do("reworked = true"), Goto(f"task{n}")]}),
            Do("error += added; told = min(told + gauge, 3)"),
        ]
    part += [Do(f"profit += {PRICE} if error <= 2 else -{RETURN}"), Do(name="settle"), Collect("profits", "profit")]
    for n in range(1, TASKS + 1):
        part += [Choose({f"stage >= {n}": [Reward(f"inspector{n}", "profit", case="serial", done=True)]})]
    return Process(
        [Generate("parts", part, every=sw.dist.exponential(mean=1), count=500, number="serial")],
        resources={f"stations{n}": WORKSTATIONS for n in range(1, TASKS + 1)},
        agents={f"inspector{n}": inspector for n in range(1, TASKS + 1)},
        title="Pass, fail or rework",
    )


def by_tolerance(facts: tuple[int, int, bool]) -> str:
    gauge, _, reworked = facts
    return "pass" if gauge < 2 else "fail" if reworked else "rework"


model = line(Classifier(VERDICTS, FACTS, learning="profit-sharing", discount=1))
fixed = line(Agent(VERDICTS, by_tolerance))
episodes, evaluations = 20, 30


def score(run: sw.Run) -> float:
    """Profit a part"""
    return float(run[""].tallies["profits"].mean)


if __name__ == "__main__":
    training = sw.train(model, episodes=episodes)
    print(training.policies["inspector3"])
    for name, each in {"Learnt": training.model, "Fixed rule": fixed}.items():
        print(f"{name}: {sw.replicate(each, score, runs=evaluations)} a part")
