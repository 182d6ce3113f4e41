"""The search beside CMA-ES, ASTRO-DF and Optuna on the testbed's problems. Every answer is judged by its true value.

    python benchmarks/search_testbed.py [bounds] [plain] [fronts] [time] [coverage] [options]

The searchers named by `--who` run what the cache lacks. The others are shown as far as they are cached, and need not
be installed; `peers/fill.py` fills their cache. Only `time` measures time, and so needs an idle machine.

An entry is a mean with its standard error, and in brackets the number of searches. A gap is the per cent by which the
answer is worse than the best known. A peer is shown with its best treatment on each problem. A dash marks what a peer
cannot do, and an empty cell what has not been run.
"""

import argparse
import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence

from peers import auto, coverage
from peers.cases import ALLOWANCES, Case, cases
from peers.simulator import Allowance
from peers.standings import Standing, standing, standings
from peers.treatments import PEERS, Peer
from testbed import HELD_OUT, TUNING, Problem
from timing import describe_machine, table

HALVES = {"tuning": TUNING, "held-out": HELD_OUT}
TITLES = {
    "bounds": "gap under noisy bounds at 400 runs, and the share of answers that are truly feasible",
    "plain": "gap with no bound",
    "fronts": "per cent of the hypervolume missed at 400 runs",
    "time": "gap after 5 s, when a run takes 1 ms",
    "coverage": "95% intervals that cover the true value, at 100 runs from today's design",
}
RIVALS = {"bounds": [*PEERS], "plain": [*PEERS], "fronts": ["tpe", "gp"], "time": ["cma-es", "tpe"]}
REMARKS = {
    "bounds": ["auto: met, uncertain, not met", 'false "met"'],
    "fronts": ["auto: members with finite intervals"],
}
VERDICTS = ("met", "uncertain", "not met")


def shown(found: Standing) -> str:
    if not found.scores:
        return ""
    count, mean = len(found.scores), statistics.fmean(found.scores)
    digits = 2 if abs(mean) < 1 else 1 if abs(mean) < 100 else 0
    error = f" ± {statistics.stdev(found.scores) / math.sqrt(count):,.{digits}f}" if count > 1 else ""
    feasible = f", {statistics.fmean(found.feasible):.0%}" if found.feasible else ""
    return f"{mean:,.{digits}f}{error}{feasible} ({count})"


def peer_cell(peer: Peer, problem: Problem, allowance: Allowance, options: argparse.Namespace) -> str:
    ways = peer.ways(problem, allowance)
    for seed in range(options.seeds if peer.name in options.who else 0):
        for way in ways:
            if not peer.has(problem, allowance, way, seed):
                peer.run(problem, allowance, way, seed)
    found = standings(peer, problem, allowance)
    if not found:
        return "" if ways else "-"
    return shown(found[0]) + f": {found[0].treatment}" * options.treatments


def comparison_rows(name: str, chosen: list[Case], options: argparse.Namespace) -> Iterator[list[str]]:
    for problem, allowance in chosen:
        records = auto.records(problem, allowance, options.seeds, "auto" in options.who)
        ours = standing(problem, "auto", records)
        row = [problem.name, *[str(allowance)] * (name == "plain"), shown(ours)]
        row += [peer_cell(PEERS[rival], problem, allowance, options) for rival in RIVALS[name]]
        if not records:
            row += [""] * len(REMARKS.get(name, ()))
        elif name == "bounds":
            verdicts = [record["verdict"] for record in records]
            wrong = Counter(zip(verdicts, ours.feasible, strict=True))["met", False]
            row += [", ".join(str(verdicts.count(each)) for each in VERDICTS), str(wrong)]
        elif name == "fronts":
            members = [member.values() for record in records for member in record["intervals"]]
            row.append(share([all(math.isfinite(high - low) for low, high in each) for each in members]))
        yield row


def share(hits: Sequence[bool]) -> str:
    return f"{statistics.fmean(hits):.1%} of {len(hits):,}" if hits else ""


def coverage_rows(chosen: list[Case], options: argparse.Namespace) -> Iterator[list[str]]:
    """An unbounded interval claims nothing, so it is counted apart."""

    def cells(found: list[coverage.Interval]) -> list[str]:
        finite = [each for each in found if each.is_finite]
        shares = [share([each.covers for each in finite if each.kind == kind]) for kind in coverage.KINDS]
        return [*shares, str(len(found) - len(finite)) if found else ""]

    every: list[coverage.Interval] = []
    for place, (problem, allowance) in enumerate(chosen):
        seeds = len(range(place, options.searches, len(chosen)))
        records = auto.records(problem, allowance, seeds, "auto" in options.who, baseline=True)
        found = [each for record in records for each in coverage.intervals(problem, record)]
        every += found
        yield [problem.name, *cells(found)]
    yield ["all", *cells(every)]


def print_table(name: str, chosen: list[Case], options: argparse.Namespace) -> None:
    if name == "coverage":
        table(["problem", *coverage.KINDS, "unbounded"], coverage_rows(chosen, options))
    else:
        searchers = ["auto", *[PEERS[rival].title for rival in RIVALS[name]]]
        headers = ["problem", *["runs"] * (name == "plain"), *searchers, *REMARKS.get(name, ())]
        table(headers, comparison_rows(name, chosen, options))


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("tables", nargs="*", metavar="TABLE", help="by default bounds, plain and fronts")
    add("--half", nargs="+", choices=HALVES, default=["tuning"], help="by default tuning")
    add("--problems", nargs="+", metavar="WORD", default=[""], help="only those whose names have one of these")
    add("--budgets", nargs="+", type=int, choices=[each.amount for each in ALLOWANCES["plain"]], help="of `plain`")
    add("--who", nargs="*", choices=["auto", *PEERS], default=["auto"], help="by default auto; none prints the cache")
    add("--seeds", type=int, default=10, help="searches for each entry, by default 10")
    add("--searches", type=int, default=200, help="in all for `coverage`, by default 200")
    add("--treatments", action="store_true", help="name the treatment of each peer's entry")
    options = parser.parse_args()
    if unknown := [name for name in options.tables if name not in TITLES]:
        parser.error(f"there is no table {unknown[0]}; choose from {', '.join(TITLES)}")
    names = [name for half in options.half for name in HALVES[half]]
    if unknown := [word for word in options.problems if not any(word in name for name in names)]:
        parser.error(f"no problem matches {unknown[0]}; choose from {', '.join(names)}")
    return options


def main() -> None:
    options = read_options()
    describe_machine("numpy", "scipy")
    for half in options.half:
        problems = [each for name, each in HALVES[half].items() if any(word in name for word in options.problems)]
        for name in options.tables or ["bounds", "plain", "fronts"]:
            chosen = cases(name, problems)
            if name == "plain" and options.budgets:
                chosen = [case for case in chosen if case[1].amount in options.budgets]
            if chosen:
                print(f"{half.capitalize()} half: {TITLES[name]}\n")
                print_table(name, chosen, options)


if __name__ == "__main__":
    main()
