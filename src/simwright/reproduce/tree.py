"""Zeigler, "Discrete event systems theory for fast stochastic simulation via tree expansion" (2024): Table 1,
the timings of Figures 7 and 8, and the compositions of section 5.

Every path is timed up to depth 16. Its time at depth 22, which takes minutes, is projected from its time a path.
"""

from __future__ import annotations

import operator
import time
from collections.abc import Callable
from math import comb

from simwright.dist import discrete
from simwright.exact.distribution import Distribution
from simwright.exact.expansion.expand import expand
from simwright.examples import tree
from simwright.kernel.atomic import Atomic
from simwright.reproduce.claims import Progress, Reproduction
from simwright.tasks import FirstOf, Series, Task
from simwright.workers.settings import WorkerSettings

PAPER = 'Zeigler, "Discrete event systems theory for fast stochastic simulation via tree expansion" (2024)'
SEEDS = 0
DEEPEST = {"paths": 16, "tree": 18, "merge": 22}
DEPTHS = range(4, 23, 2)
FAR_DOWN = 1000  # the deepest tree of the paper
TASKS, GRANULES = 5, 4


class Composition(Atomic):
    """Figure 12: each level of the tree draws one task's time, and joins it to the time so far."""

    def __init__(self, join: Callable[[int, int], int]) -> None:
        self.join = join
        self.left = TASKS
        self.so_far = 0

    def start(self) -> None:
        self.hold(1)

    def internal(self) -> None:
        drawn = self.rng.randint(1, GRANULES)
        self.so_far = self.join(self.so_far, drawn) if self.so_far else drawn
        self.left -= 1
        if self.left:
            self.hold(1)


def reproduce(seed: int, seeds: int, workers: WorkerSettings, progress: Progress = None) -> Reproduction:
    """Nothing here is left to chance, so the seeds are not used. Nor are workers, which would upset the timings."""
    found = Reproduction(PAPER)
    _counts(found)
    _timings(found)
    deep = expand(tree.Descent(FAR_DOWN), tree.outcome)
    found.claim("deep_tree_mean", FAR_DOWN / 2, deep.mean())
    error = max(abs(p * 2**FAR_DOWN / comb(FAR_DOWN, ones) - 1) for ones, p in deep.pmf.items())
    found.claim("deep_tree_largest_relative_error", 0, error)
    found.table(f"Depth {FAR_DOWN:,}, against the binomial", ["mean", "largest relative error"], [[deep.mean(), error]])
    _compositions(found)
    return found


def _expanded(depth: int, method: str) -> Distribution:
    return expand(tree.Descent(depth), tree.outcome, method=method)


def _counts(found: Reproduction) -> None:
    rows = [
        ("baseline", "n 2^n", 64, _expanded(4, "paths").work.transitions),
        ("reuse", "2 (2^n - 1)", 30, _expanded(4, "tree").work.transitions),
        ("merged_nodes", "n (n + 3) / 2", 14, _expanded(4, "merge").work.states - 1),
        ("merged_nodes_depth_3", "2 + 3 + 4", 9, _expanded(3, "merge").work.states - 1),
        ("merged_transitions", "n (n + 1)", 20, _expanded(4, "merge").work.transitions),
    ]
    for name, _, expected, measured in rows:
        found.claim(f"table1_{name}", expected, measured)
    shown = [(name.replace("_", " "), *rest) for name, *rest in rows]
    note = "The paper prints 9 for the merged nodes, which is their number at depth 3."
    found.table("Table 1: work at depth n = 4", ["what is counted", "formula", "its value", "ours"], shown, note)


def _compositions(found: Reproduction) -> None:
    n, g = TASKS, GRANULES
    task = Task(discrete(list(range(1, g + 1))))
    kinds: list[tuple[str, Callable[[int, int], int], type[Series | FirstOf], str, int]] = [
        ("serial", operator.add, Series, "n G + G (G - 1) n (n - 1) / 2", n * g + g * (g - 1) * comb(n, 2)),
        ("parallel", min, FirstOf, "G + (n - 1) G (G + 1) / 2", g + (n - 1) * comb(g + 1, 2)),
    ]
    rows = []
    for name, join, group, formula, expected in kinds:
        merged, unmerged = (
            expand(Composition(join), lambda run: run[""].so_far, method=method) for method in ("merge", "paths")
        )
        by_arrays = group(*[task] * n).distribution()
        gap = max(abs(chance - by_arrays.probability(when)) for when, chance in merged.pmf.items())
        found.claim(f"section5_{name}_baseline_transitions", n * g**n, unmerged.work.transitions)
        found.claim(f"section5_{name}_merged_transitions", expected, merged.work.transitions)
        found.claim(f"section5_{name}_gap_to_arrays", 0, gap)
        rows.append([name, unmerged.work.transitions, formula, expected, merged.work.transitions])
    headers = ["composition", "every path: n G^n", "merging: formula", "its value", "ours"]
    note = "With merging, the paper gives the orders (n G)^2 in series and n G^2 in parallel."
    found.table(f"Section 5: transitions for n = {n} tasks of G = {g} granules", headers, rows, note)


def _seconds(depth: int, method: str) -> float:
    """The least of up to five runs, as far as a tenth of a second allows."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 0.1:
        start = time.perf_counter()
        _expanded(depth, method)
        times.append(time.perf_counter() - start)
    return min(times)


def _timings(found: Reproduction) -> None:
    seconds = {method: {n: _seconds(n, method) for n in DEPTHS if n <= last} for method, last in DEEPEST.items()}
    last = DEEPEST["paths"]
    speedups = {n: each / seconds["merge"][n] for n, each in seconds["paths"].items()}
    projected = seconds["paths"][last] * 2 ** (22 - last) / seconds["merge"][22]
    for method, curve in seconds.items():
        found.claim(f"figure7_seconds_{method}", None, curve)
    found.claim("figure7_order", ["merge", "tree", "paths"], sorted(seconds, key=lambda method: seconds[method][last]))
    found.claim("figure8_speedup", {n: n * 2**n / (n * (n + 3) / 2) for n in speedups}, speedups)
    found.claim("figure8_speedup_depth_22_projected", 7000, projected)
    names = {"paths": "every path", "tree": "tree", "merge": "merging"}
    timed = {names[method]: curve for method, curve in seconds.items()}
    found.curves("Figure 7: time", timed, "depth", "seconds", "The paper ranks the three in the same order.", log=True)
    ratios = {"ours": speedups, "paper: the ratio of work in Table 1": found.claims["figure8_speedup"]["expected"]}
    note = "The paper measures about a fiftieth of what it predicts."
    found.curves("Figure 8: the speed-up from merging", ratios, "depth", "speed-up", note, log=True)
    found.answer = (
        f"At depth 22, merging is projected to be about {float(f'{projected:.2g}'):,.0f} times as fast as following "
        f"every path; the paper measures 7,000."
    )
    columns = [{n: float(f"{x:.3g}") for n, x in curve.items()} for curve in (*seconds.values(), speedups)]
    rows = [[n, *[column.get(n, "") for column in columns]] for n in DEPTHS]
    headers = ["depth", "every path", "tree", "merging", "speed-up"]
    note = f"Empty cells would take too long. The projection doubles the time of every path at each level from {last}."
    found.table("Figures 7 and 8: seconds", headers, rows, note)
