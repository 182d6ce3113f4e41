"""Putting together the result of a search, finished or not."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from simwright.experiment.estimates import Estimate, estimate
from simwright.family.family import Family, space_of
from simwright.optimize.allocation.allowance import PacedAllowance
from simwright.optimize.allocation.fresh_runs import FreshRuns
from simwright.optimize.allocation.intervals import robust_interval
from simwright.optimize.allocation.plan import BudgetPlan
from simwright.optimize.allocation.ranking import Ranking
from simwright.optimize.caveats import caveats
from simwright.optimize.credit import CreditBook
from simwright.optimize.options import SearchOptions
from simwright.optimize.result import BaselineComparison, Finding, FrameResult, RunnerUp, SearchResult, UnprovenDesign
from simwright.optimize.sensitivity import sensitivity
from simwright.optimize.trials import CONFIRM, Candidate, Trial

MOST_RUNNERS_UP = 10
MOST_UNPROVEN = 5


class SearchSoFar(Protocol):
    """What the result is made from, beside the plan."""

    family: Family
    options: SearchOptions
    weights: Mapping[str, float]
    trials: list[Trial]
    book: CreditBook
    books: dict[str, CreditBook]
    store_notes: list[str]
    title: str
    reused: int
    finished: bool
    granular: bool


def conclude(state: SearchSoFar, plan: BudgetPlan) -> SearchResult:
    """It has no effect on how an unfinished search goes on."""
    goal, history, fresh = plan.history.goal, plan.history, FreshRuns(plan.ledger)
    several = len(goal.objectives) > 1
    judge = plan.judge if state.finished else Ranking(history, plan.strategy.detached_assessor())
    ranking = [each for each in plan.ranking if each.values] if plan.ledger.fresh or state.finished else []
    ranking = ranking or judge.rank(history.scored())
    front = ([each for each in plan.front if each.values] or judge.front(ranking)) if several else ranking[:1]
    winner = front[0]
    findings = [Finding(each.design, fresh.estimates(each), fresh.verdict(each)) for each in front]
    outcomes, first = findings[0].outcomes, goal.names[goal.objectives[0][0]]
    unproven = _unproven(plan, winner) if state.finished else []
    rivals = [] if several else judge.rivals(winner, ranking)
    rivals = [pair for pair in rivals if all(pair[0].design is not each.design for each in unproven)]
    baseline = history.baseline if history.baseline and history.baseline.values else None
    comparison = _comparison(fresh, winner, baseline) if baseline else None
    advisor = plan.strategy.advisor(anywhere=True) if state.finished else None
    stopped = _ending(state, plan)
    target = state.options.target if stopped == "target" else None
    chance = plan.boundary.chance(winner) if plan.boundary and state.finished else None
    return SearchResult(
        best=winner.design,
        estimate=outcomes[first],
        runs=len(state.trials),
        stopped=stopped,
        feasible=not goal.excess([each.mean for each in outcomes.values()]),
        verdict=findings[0].verdict,
        verdicts=fresh.verdicts(winner),
        confidence=goal.confidence,
        required={goal.names[index]: ends for index, ends in goal.bounds.items()},
        baseline=comparison.outcomes[first] if comparison else None,
        gain=fresh.gain(winner, baseline) if baseline else None,
        comparison=comparison,
        outcomes=outcomes,
        runners_up=[RunnerUp(each.design, gap) for each, gap in rivals[:MOST_RUNNERS_UP]],
        unproven=unproven,
        sensitivity=sensitivity(space_of(state.family), winner, fresh, advisor) if state.finished else [],
        front=sorted(findings, key=lambda each: -goal.objectives[0][1] * each.outcomes[first].mean),
        credit=state.book.by_slot(),
        components=state.book.by_component(),
        frames={name: _in_frame(state, plan, name, winner, outcomes[first]) for name in state.weights},
        trials=list(state.trials),
        reused=state.reused,
        repeat=_repeat(state, plan),
        objectives={goal.names[index]: "maximize" if sign > 0 else "minimize" for index, sign in goal.objectives},
        title=state.title,
        granular=state.granular,
        notes=state.store_notes + caveats(fresh, winner, state.granular, target, plan.left_out, chance),
    )


def _ending(state: SearchSoFar, plan: BudgetPlan) -> str:
    if not state.finished:
        return "unfinished"
    allowance = plan.ledger.allowance
    is_out_of_time = isinstance(allowance, PacedAllowance) and allowance.rounds < allowance.most
    return "time" if is_out_of_time and plan.exploration.stopped == "budget" else plan.exploration.stopped


def _repeat(state: SearchSoFar, plan: BudgetPlan) -> dict[str, object]:
    options, allowance = state.options, plan.ledger.allowance
    repeat: dict[str, object] = {"seed": options.seed} | ({"budget": options.budget} if options.budget else {})
    return repeat | ({"pace": allowance.pace} if isinstance(allowance, PacedAllowance) else {})


def _comparison(fresh: FreshRuns, winner: Candidate, baseline: Candidate) -> BaselineComparison:
    differences = {name: fresh.difference(winner, baseline, index) for index, name in enumerate(fresh.goal.names)}
    return BaselineComparison(baseline.design, fresh.estimates(baseline), differences, fresh.verdict(baseline))


def _unproven(plan: BudgetPlan, winner: Candidate) -> list[UnprovenDesign]:
    goal, found = plan.history.goal, []
    for each, chance, levels in plan.boundary.better_in_doubt(winner)[:MOST_UNPROVEN] if plan.boundary else ():
        found.append(
            UnprovenDesign(each.design, {goal.names[index]: levels[index] for index in sorted(levels)}, chance)
        )
    return found


def _in_frame(state: SearchSoFar, plan: BudgetPlan, name: str, winner: Candidate, overall: Estimate) -> FrameResult:
    if len(state.weights) > 1:
        own = [t for t in state.trials if t.frame == name and t.design is winner.design and t.score is not None]
        fresh = set(plan.ledger.fresh.get(winner, ()))
        scores = [t.score or 0.0 for t in own if winner.deterministic or (t.phase == CONFIRM and t.seed in fresh)]
        overall = estimate(scores, exact=True) if winner.deterministic else robust_interval(scores, ())
    return FrameResult(state.weights[name], overall, state.books[name].by_slot(), state.books[name].by_component())
