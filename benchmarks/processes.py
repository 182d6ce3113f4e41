"""A process beside the same model in SimPy, and its time for each job as more are alive at once."""

from process_models import in_simpy, ours
from timing import describe_machine, race, table

import simwright as sw

JOBS = 100_000
CASES = {
    "a few alive": {},
    "1,000 alive, in tasks": {"stretch": 620},
    "10,000 alive, in tasks": {"stretch": 6200},
    "up to 30,000 alive, waiting for the resource": {"gap": 5.0},
}


def rows():
    for name, settings in CASES.items():
        model = ours(JOBS, **settings)
        rivals = {
            "ours": lambda model=model: lambda: sw.simulate(model),
            "simpy": lambda settings=settings: lambda: in_simpy(JOBS, **settings),
            "folded": lambda settings=settings: lambda: in_simpy(JOBS, folded=True, **settings),
        }
        own, *peers = [each / JOBS * 1e6 for each in race(rivals, 3).values()]
        yield name, f"{own:.1f}", *[f"{each:.1f}: {each / own:.1f} times" for each in peers]


if __name__ == "__main__":
    describe_machine("simpy")
    table(["jobs", "ours, µs a job", "SimPy", "SimPy, with one path folded into the job"], rows())
