"""The page of a training."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from itertools import count, cycle
from statistics import fmean
from typing import Any

from simwright.experiment.estimates import Estimate
from simwright.learn import Curve, Policy, Rules, Training
from simwright.learn.agents.policy import TablePolicy
from simwright.learn.trainer import CurveStage, curve_stages
from simwright.report.charts import COLOURS, axis, chart, line, plain
from simwright.report.common import stated
from simwright.report.estimates import estimates_table
from simwright.report.page import Block, Chart, Listing, Page, PageTable
from simwright.tables.output.display import cell, counted

STAGES = 100
MOST_AGENTS, MOST_ACTIONS = 12, 12
EXPLORING = "Rewards during training include those of exploring."


def training_page(
    training: Training, judged: Mapping[str, Estimate] | None = None, scores: Mapping[str, Estimate] | None = None
) -> Page:
    """`judged` and `scores` are from runs of the frozen agents."""
    curves = {name or "agent": curve for name, curve in training.curves.items()}
    tenth = max(training.episodes // 10, 1)
    first, last = (
        sum(fmean(each.reward[part] or [0]) for each in curves.values()) for part in (slice(tenth), slice(-tenth, None))
    )
    episodes = counted(training.episodes, "episode")
    learnt = f"Over {episodes}, the reward for one went from {cell(first)} to {cell(last)}."
    clauses = [stated(name, each.mean, each.low, each.high) for name, each in (scores or {}).items()]
    page = Page("Training", f"With what was learnt, {' and '.join(clauses)}." if clauses else learnt, main="curves")
    page.details += [learnt] * bool(clauses) if training.episodes > 1 else []
    page.details += ["Every learner converged." if training.converged else EXPLORING]
    shown = dict(list(curves.items())[:MOST_AGENTS])
    rows = [
        (name, *row)
        for name, each in curves.items()
        for row in zip(count(1), each.reward, each.decisions, each.mean_value)
    ]
    charts = [
        _curves("curves", shown, lambda stage: stage.reward, "reward for an episode"),
        _curves("decisions", shown, lambda stage: stage.decisions, "decisions in an episode"),
    ]
    if any(not math.isnan(value) for each in shown.values() for value in each.mean_value):
        charts.append(_curves("values", shown, lambda stage: stage.mean_value, "mean action value"))
    table = PageTable("curves", ["agent", "episode", "reward", "decisions", "mean_value"], rows, folded=True)
    note = f"Each point is the mean of about {training.episodes / STAGES:.0f} episodes."
    page.add("Learning curves", *charts, table, note=note * (training.episodes > 2 * STAGES))
    if judged or scores:
        table = estimates_table("evaluation", {**(scores or {}), **(judged or {})})
        page.add("Frozen, on fresh seeds", table, note="Means with their 95% intervals.")
    for name, policy in list(training.policies.items())[:MOST_AGENTS]:
        block, note = _policy("policy" if len(training.policies) == 1 else name, policy)
        page.add(f"The {'rules' if isinstance(policy, Rules) else 'policy'} of {name or 'the agent'}", block, note=note)
    return page


def _curves(name: str, curves: Mapping[str, Curve], figure: Callable[[CurveStage], float], title: str) -> Chart:
    data, small = [], name != "curves"  # the main chart has a row to itself, and the legend
    for (agent, curve), colour in zip(curves.items(), cycle(COLOURS)):
        stages = curve_stages(curve, STAGES)
        xs, ys = [(each.first + each.last) / 2 for each in stages], map(figure, stages)
        mode = "lines+markers" if len(stages) < 30 else "lines"
        data.append(line(xs, ys, colour, name=plain(agent, 30), mode=mode, showlegend=not small))
    return chart(name, data, axis("episode"), axis(title), height=230 if small else 330, small=small)


def _policy(name: str, policy: Policy) -> tuple[Block, str]:
    if isinstance(policy, Rules):
        note = "Of the rules that hold, the most specific and certain decides. CF is its certainty."
        return Listing(str(policy)), note
    if not isinstance(policy, TablePolicy):
        return Listing(repr(policy)), "A network has no table. Call the policy with a state to see its action."
    states: list[Any] = list(policy.table)
    try:
        states.sort()
    except TypeError:
        states.sort(key=repr)
    actions = policy.actions[:MOST_ACTIONS]
    rows = [(str(state), str(policy(state)), *map(policy.values(state).get, actions)) for state in states]
    table = PageTable(name, ["state", "action", *[f"value of {each}" for each in actions]], rows)
    return table, "The action that it takes in each state that it met. An action with no value was never tried there."
