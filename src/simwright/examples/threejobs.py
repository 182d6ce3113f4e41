"""Which task should get the resource that two of them share?

From Clymer, "Simulation-based engineering of complex systems using EXTEND+MFG+OpEMCSS" (2001), Figures 1 and 2. A job
arrives every 8 seconds. It does A1 beside B and C, and then A2. Both A1 and A2 need the resource A. `threejobs.yaml`
is the same process as a file.
"""

import simwright as sw
from simwright.process import Collect, Generate, Process, Resource, Split, Task

job = [
    Split("job", [[Task("A1", 10, resource="A")], [Task("B", 6), Task("C", 7)]]),
    Task("A2", 3, resource="A", priority="rank_of_A2"),
    Collect("finish", "now", keep=True),
]
model = Process(
    [Generate("jobs", job, every=8, count=3)],
    resources={"A": Resource(policy=sw.OneOf(["longest", "most_waiting"]))},
    variables={"rank_of_A2": sw.OneOf({"equal": 0, "A1 first": 1, "A2 first": -1})},
    title="Three jobs",
)
minimize = True


def score(run: sw.Run) -> float:
    """Seconds spent waiting for A"""
    return float(run["A"].wait.total)


if __name__ == "__main__":
    print(sw.search(model, score, budget=6, minimize=True).best)
