"""Clymer, "Simulation-based engineering of complex systems using EXTEND+MFG+OpEMCSS" (2001): the timeline of
Figure 2, and the prisoner's dilemma of section 4.

A run ends in an outcome if that comes in at least 80 of its last 100 games.
"""

from __future__ import annotations

from itertools import product
from statistics import fmean

from simwright.examples import dilemma, threejobs
from simwright.family.family import Family
from simwright.kernel.rng import derive_seed
from simwright.kernel.simulation import simulate
from simwright.learn import Rules
from simwright.process import Timeline
from simwright.reproduce.claims import Progress, Reproduction
from simwright.workers.settings import WorkerSettings

PAPER = 'Clymer, "Simulation-based engineering of complex systems using EXTEND+MFG+OpEMCSS" (2001)'
SEEDS = 20
SETTLED = 0.8
TIMELINES = {  # the policy, the tie, the finishing times and the total wait
    "longest_waiting": ("longest", "equal", [23, 36, 39], 31),
    "most_waiting_ties_to_a1": ("most_waiting", "A1 first", [33, 36, 39], 41),
    "most_waiting_ties_to_a2": ("most_waiting", "A2 first", [23, 26, 39], 21),
}
GAMES = {  # the goals, the learning rates, and the paper's shares of mutual cooperation and defection
    "win_win": (("win-win", "win-win"), (0.1, 0.1), 1, 0),
    "win_lose": (("win-lose", "win-lose"), (0.1, 0.1), 0, 1),
    "mixed_balanced": (("win-win", "win-lose"), (0.1, 0.1), 1, 0),
    "mixed_unbalanced": (("win-win", "win-lose"), (0.02, 0.5), 0, None),
}
FINAL_RULES = """
Rule1:IF Agent2=Defect, THEN Agent1=Cooperate, CF=53.877%
Rule2:IF Agent1=Defect, THEN Agent1=Defect, CF=25.877%
Rule3:IF Agent1=Defect, THEN Agent1=Cooperate, CF=50.455%
Rule4:IF Agent1=Cooperate AND Agent2=Cooperate, THEN Agent1=Cooperate, CF=100%
"""


def reproduce(seed: int, seeds: int, workers: WorkerSettings, progress: Progress = None) -> Reproduction:
    found = Reproduction(PAPER)
    _timelines(found)
    ends = workers.map(endings, [derive_seed(seed, "opem", index) for index in range(seeds)], progress)
    rows = []
    for name, (_, _, *published) in GAMES.items():
        row: list[object] = [name.replace("_", " ")]
        for outcome, expected in zip(("cooperation", "defection"), published, strict=True):
            share = fmean(each[name] == outcome for each in ends)
            found.claim(f"{name}_{outcome}", expected, share)
            row += ["not said" if expected is None else expected, share]
        rows.append(row)
    headers = ["goals", "both cooperate: paper", "ours", "both defect: paper", "ours"]
    found.table(f"The prisoner's dilemma: how {seeds} runs of 2,000 games end", headers, rows)
    names = {name.replace("_", " "): f"{name}_cooperation" for name in GAMES}
    found.bars("The prisoner's dilemma", names, "share of runs that end in cooperation")
    _final_rules(found, derive_seed(seed, "opem", 0))
    exact = all(claim["expected"] == claim["measured"] for name, claim in found.claims.items() if "wait" in name)
    found.answer = (
        f"The timelines {'match' if exact else 'do not match'} the paper's account. Agents with a common goal come to "
        f"cooperate in {found.measured('win_win_cooperation'):.0%} of the runs, and those with mixed goals in "
        f"{found.measured('mixed_balanced_cooperation'):.0%}; the paper has them cooperate in both cases."
    )
    return found


def endings(seed: int) -> dict[str, str]:
    found = {}
    for name, (goals, rates, _, _) in GAMES.items():
        run = simulate(dilemma.dilemma(goals, rates), seed=seed)
        cooperate, defect = (dilemma.share(run, payoff) >= SETTLED for payoff in (6, 2))
        found[name] = "cooperation" if cooperate else "defection" if defect else "neither"
    return found


def _final_rules(found: Reproduction, seed: int) -> None:
    rules = Rules.parse(FINAL_RULES, decision="Agent1"), simulate(dilemma.model, seed=seed)["agent1"].policy
    last_games = list(product(dilemma.PLAYS, repeat=2))
    states = [dict(zip(dilemma.FACTS, game * 2, strict=True)) for game in last_games]
    published, ours = ([each(state) for state in states] for each in rules)
    found.claim("final_rules_plays", published, ours)
    found.figure("Figure 11: the prisoner's dilemma", dilemma.model.diagram)
    rows = [[*game, *plays] for game, *plays in zip(last_games, published, ours, strict=True)]
    headers = ["its last play", "the other's", "next play: paper", "ours"]
    note = "By the highest bid, with a common goal. "
    note += f"The paper ends with 4 rules, and our first run with {len(rules[1])}."
    found.table("Section 4: what the first agent's final rules play", headers, rows, note)


def _timelines(found: Reproduction) -> None:
    rows = []
    for name, (policy, rank, finishes, wait) in TIMELINES.items():
        timeline = Timeline()
        model = Family(threejobs.model).prune({"A.policy": policy, "executive.variables.rank_of_A2": rank})
        run = simulate(model, observers=[timeline])
        ours = run[""].tallies["finish"].values
        found.claim(f"{name}_finish", finishes, ours)
        found.claim(f"{name}_total_wait", wait, run["A"].wait.total)
        times = [", ".join(f"{x:g}" for x in each) for each in (finishes, ours)]
        rows.append([name.replace("_", " "), *times, wait, run["A"].wait.total])
        if name == "longest_waiting":
            found.figure("Figure 1: the three jobs", model.diagram)
            found.figure("Figure 2: their timeline", timeline.picture, "A goes to the task that has waited longest.")
            spans = [span[:5] for span in timeline.spans if span.kind in ("task", "wait", "idle")]
            found.table("Figure 2: the timeline", ["instance", "state", "kind", "from", "to"], spans)
    headers = ["A goes to", "jobs finish at: expected", "ours", "total wait: expected", "ours"]
    note = "The expected values are worked out from the times in the paper's text."
    found.table("The policies of section 1.2", headers, rows, note)
