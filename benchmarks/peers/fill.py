"""Fills the cache with the peers' results, the most useful first, and seed by seed. It goes on where it was stopped.

    cd benchmarks && OMP_NUM_THREADS=1 python -m peers.fill [MINUTES]

It needs `pip install cma cmaes 'optuna>=5' simoptlib torch`. MINUTES limits the processor time. Only CMA-ES and
ASTRO-DF run on the tuning half, and the table of equal times is left out, as it needs an idle machine.
"""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator

from testbed import HELD_OUT, TUNING
from testbed.problem import Problem

from peers.cases import Case, cases
from peers.simulator import Allowance
from peers.standings import standings
from peers.treatments import PEERS, Peer

Job = tuple[Peer, Problem, Allowance, str, int]
Filter = Callable[[Problem, str], bool]


def rounds(names: list[str], chosen: list[Case], seeds: Iterable[int], wanted: Filter | None = None) -> Iterator[Job]:
    for seed in seeds:
        for peer in map(PEERS.get, names):
            for problem, allowance in chosen:
                for way in peer.ways(problem, allowance):
                    if not wanted or wanted(problem, way):
                        yield peer, problem, allowance, way, seed


def averages(problem: Problem, way: str) -> bool:
    """A way that takes several runs for each trial has few trials, and so is quick."""
    return way.endswith("seeds a trial")


def better_seeding(problem: Problem, way: str) -> bool:
    """Whether it is GPSampler's best way at 100 runs. Under bounds and for fronts, one seed is taken to be."""
    found = standings(PEERS["gp"], problem, Allowance(100))
    return way == (found[0].treatment.split(";")[0] if found else "one seed")


def jobs() -> Iterator[Job]:
    for half in (TUNING, HELD_OUT):
        every = cases("bounds", half.values()) + cases("plain", half.values())
        yield from rounds(["cma-es", "astro-df"], every, range(10))
    others = cases("bounds", HELD_OUT.values()) + cases("fronts", HELD_OUT.values())
    plain = cases("plain", HELD_OUT.values())
    small, middle, large = ([case for case in plain if case[1].amount == budget] for budget in (100, 400, 3000))
    for seed in range(3):
        yield from rounds(["tpe"], others + small + middle, [seed])
        yield from rounds(["tpe"], large, [seed], averages)
        yield from rounds(["gp"], small, [seed])
        yield from rounds(["gp"], middle, [seed], averages)
    yield from rounds(["gp"], small, range(3, 5))
    yield from rounds(["gp"], middle, [0], better_seeding)
    yield from rounds(["tpe"], others + small + middle, range(3, 8))
    yield from rounds(["gp"], middle, [1, 2], better_seeding)
    yield from rounds(["gp"], others, range(3), averages)
    yield from rounds(["tpe"], large, range(3))
    yield from rounds(["gp"], others, range(3), better_seeding)


def main(minutes: float) -> None:
    for peer, problem, allowance, way, seed in jobs():
        start = time.process_time()
        if start > 60 * minutes:
            print("The time is up.")
            return
        if not peer.has(problem, allowance, way, seed):
            peer.run(problem, allowance, way, seed)
            what = f"{peer.title}, {problem.name}, {allowance} runs, {way}, seed {seed}"
            print(f"{start / 60:5.1f} min: {what}: {time.process_time() - start:.1f} s", flush=True)
    print("Done.")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else math.inf)
