"""Zeigler, "Discrete event systems theory for fast stochastic simulation via tree expansion" (2024): Table 1, and
the timings of Figures 7 and 8.

Every path is timed up to depth 16. Its time at depth 22, which takes minutes, is projected from its time a path.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from math import comb

from simwright.exact.distribution import Distribution
from simwright.exact.expansion import expand
from simwright.examples import tree
from simwright.reproduce.claims import Reproduction, Table
from simwright.workers.crew import Crew

PAPER = 'Zeigler, "Discrete event systems theory for fast stochastic simulation via tree expansion" (2024)'
SEEDS = 0
DEEPEST = {"paths": 16, "tree": 18, "merge": 22}
DEPTHS = range(4, 23, 2)
FAR_DOWN = 1000  # the deepest tree of the paper


def reproduce(seed: int, seeds: int, crew: Crew, progress: Callable[[object], None] | None = None) -> Reproduction:
    """Nothing here is left to chance, so the seeds are not used. Nor are workers, which would upset the timings."""
    found = Reproduction(PAPER)
    _counts(found)
    _timings(found)
    deep = expand(tree.Descent(FAR_DOWN), tree.outcome)
    found.claim("deep_tree_mean", FAR_DOWN / 2, deep.mean())
    error = max(abs(p * 2**FAR_DOWN / comb(FAR_DOWN, ones) - 1) for ones, p in deep.pmf.items())
    found.claim("deep_tree_largest_relative_error", 0, error)
    found.tables.append(
        Table(f"Depth {FAR_DOWN:,}, against the binomial", ["mean", "largest relative error"], [[deep.mean(), error]])
    )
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
    title = "Table 1: work at depth n = 4. The paper prints 9 for the merged nodes, which is their number at depth 3"
    found.tables.append(Table(title, ["algorithm", "formula", "its value", "ours"], rows))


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
    found.curves("Figure 7: time", timed, "depth", "seconds", "The paper has the same order.", log=True)
    ratios = {"ours": speedups, "paper: the ratio of work in Table 1": found.claims["figure8_speedup"]["expected"]}
    found.curves("Figure 8: the speed-up from merging", ratios, "depth", "speed-up", "", log=True)
    found.answer = (
        f"At depth 22, merging is about {projected:,.0f} times as fast as following every path; the paper has 7,000."
    )
    rows = [[n, *[curve.get(n, "") for curve in seconds.values()], speedups.get(n, "")] for n in DEPTHS]
    title = f"Figures 7 and 8: seconds. Speed-up at depth 22: the paper's 7,000, ours {projected:,.0f} (projected)"
    found.tables.append(Table(title, ["depth", "every path", "tree", "merging", "speed-up"], rows))
