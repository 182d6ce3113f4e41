"""How should a three-stage line share out its speed and its buffer space?

From Pichitlamken, Nelson and Hong (2006). Three machines in a row work at whole rates that sum to at most
20. Stations 2 and 3 hold 20 jobs between them, those in service included. A machine that finishes while the
next station is full keeps its job and waits. Of the 21,660 designs the best has a throughput of 5.776.
"""

import simwright as sw
from simwright.blocks import Sink, Source, Station

service = sw.dist.exponential(rate=sw.Range(1, 18, speed=1))
capacity = sw.Range(1, 19, places=1)

line = sw.Coupled(
    {
        "s1": Source(service, blocking=True),  # the first machine never lacks work
        "s2": Station(service, capacity=capacity, blocking=True),
        "s3": Station(service, capacity=capacity),
        "done": Sink(),
    },
    links=[
        ("s1.out", "s2.job"),
        ("s2.out", "s3.job"),
        ("s3.out", "done.job"),
        ("s2.accepted", "s1.release"),
        ("s3.accepted", "s2.release"),
    ],
)

model = sw.Family(line, limits={"speed": 20, "places": (20, 20)})

RATES = ["s1.interval.rate", "s2.service.rate", "s3.service.rate"]
CAPACITIES = ["s2.capacity", "s3.capacity"]
design = dict(zip(RATES + CAPACITIES, [6, 7, 7, 12, 8], strict=True))  # what `simwright simulate` runs
baseline = False  # that design is the known optimum, which a search has to find for itself
warmup = 50
until = 1050
budget = 200


def score(run: sw.Run) -> float:
    """Throughput"""
    return float(run["done"].count / run.duration)


if __name__ == "__main__":
    print(sw.search(model, score, until=until, warmup=warmup, budget=budget))
