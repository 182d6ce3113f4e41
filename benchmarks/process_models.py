"""One split/assemble model with a shared resource, as a process and in SimPy."""

import random

import simpy

import simwright as sw
from simwright.process import Generate, Process, Split, Task

MEANS = {"A1": 4.0, "B": 6.0, "C": 7.0, "A2": 3.0}


def ours(jobs, gap=8.0, stretch=1.0, draw=sw.dist.exponential):
    """`stretch` lengthens B and C, which need no resource, and so keeps more instances alive."""
    side = [Task(name, draw(MEANS[name] * stretch)) for name in "BC"]
    job = [
        Split("job", [[Task("A1", draw(MEANS["A1"]), resource="A")], side]),
        Task("A2", draw(MEANS["A2"]), resource="A"),
    ]
    return Process([Generate("jobs", job, every=draw(gap), count=jobs)], resources={"A": 1})


def in_simpy(jobs, gap=8.0, stretch=1.0, draw=None, folded=False):
    """The time at which each job finishes. `folded` runs one path in the job's own process, which is quicker."""
    env, rng, finishes = simpy.Environment(), random.Random(0), []
    resource = simpy.Resource(env)
    draw = draw or (lambda mean: rng.expovariate(1 / mean))

    def using(name):
        with resource.request() as request:
            yield request
            yield env.timeout(draw(MEANS[name]))

    def side():
        yield env.timeout(draw(MEANS["B"] * stretch))
        yield env.timeout(draw(MEANS["C"] * stretch))

    def job():
        first = env.process(using("A1"))
        if folded:
            yield from side()
        yield first if folded else first & env.process(side())
        yield from using("A2")
        finishes.append(env.now)

    def arrivals():
        for _ in range(jobs):
            env.process(job())
            yield env.timeout(draw(gap))

    env.process(arrivals())
    env.run()
    return finishes
