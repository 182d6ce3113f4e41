"""A finite model as a decision process: its states are walked with a probe in the agent's place."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from simwright.exact.expansion.branching import EnumeratingRng
from simwright.exact.expansion.expand import explore
from simwright.exact.expansion.needs import Needs
from simwright.exact.expansion.state_graph import Move, walk
from simwright.kernel.atomic import Atomic
from simwright.kernel.clock import Clock
from simwright.kernel.coupled import replaced
from simwright.kernel.errors import ModelError
from simwright.kernel.ports import Input, Output
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.core.agent import _amount
from simwright.learn.agents.messages import Reward, checked_percept
from simwright.learn.agents.states import plain_state


class ExploringAgent(Atomic):
    """It takes every allowed action with equal chance, and shows in its state what its last transition brought."""

    percept = Input()
    reward = Input()
    reward_rate = Input()
    action = Output()

    def __init__(self, agent: Agent, timed: bool) -> None:
        self.menu, self.delay = agent._core_actions, agent._delay or 0
        self.timed = timed  # whether it matters when a reward counts
        self.rate = 0.0
        self.internal()

    def internal(self) -> None:
        self.turn = 0  # it changes at each external transition, which tells a new one from the one before
        self.owed: int | None = None
        self.asked: Any = None
        self.lump: float | None = None
        self.late = 0.0

    def confluent(self) -> None:
        turn = self.turn
        self.internal()
        self.turn = turn
        self.external(0)

    def external(self, elapsed: float) -> None:
        self.turn, self.asked, self.lump = self.turn % 2 + 1, None, None
        self.late = math.fsum(map(self.amount, self.reward))
        for rate in self.reward_rate:
            self.rate = _amount(rate)
        for percept in map(checked_percept, self.percept):
            if self.owed is not None or percept.case is not None:
                raise ModelError("value iteration takes one decision at a time, and no cases.")
            self.lump = _amount(percept.reward)
            if percept.done or percept.truncated:
                self.stop()
                return
            allowed = self.menu.all if percept.actions is None else self.menu.allowed(percept.actions)
            self.owed = self.rng.choice(allowed)
            self.asked = plain_state(percept.state), self.owed
            self.hold(self.rng.draw(self.delay))

    def amount(self, reward: Any) -> float:
        if type(reward) is not Reward:
            return _amount(reward)
        if reward.time is not None and self.timed:
            raise ModelError(
                "value iteration cannot discount a reward that counts from an earlier time, as those of a hierarchy's "
                'top do. Give discount=1, or the agent discount_by="decision".'
            )
        return _amount(reward.amount)

    def output(self) -> None:
        self.action.send(self.menu.actions[self.owed])


@dataclass
class DecisionProcess:
    """Each node has one row, or at a decision one for each action. Node 0 is the start.

    A row is worth its reward, and the sum over its entries of the weight times the value of the target. A percept's
    reward counts as of the action before it, so it is booked there: `lumps` is what each row pays in that way at
    once, and `onward` the chance of each entry that has not yet brought a percept.
    """

    firsts: list[int] = field(default_factory=list)  # the first row of each node
    rewards: list[float] = field(default_factory=list)
    lumps: list[float] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # these four are by entry
    targets: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    onward: list[float] = field(default_factory=list)
    decisions: list[tuple[Any, int, list[int]]] = field(default_factory=list)  # the state, its node, its actions
    asks: list[tuple[int, int, float]] = field(default_factory=list)  # a node, a decision that follows, its chance
    first_decision_row: int = 0
    granular: bool = False

    def row(self, reward: float, lump: float, entries: list[tuple[int, float, float]]) -> None:
        for target, weight, onward in entries:
            self.rows.append(len(self.rewards))
            self.targets.append(target)
            self.weights.append(weight)
            self.onward.append(onward)
        self.rewards.append(reward)
        self.lumps.append(lump)


def decision_process(
    model: Any, path: str, agent: Agent, discount: float, resolution: float, most: int
) -> DecisionProcess:
    probe = ExploringAgent(agent, agent._by_time and discount < 1)
    probed = replaced(model, path, probe) if path else probe
    stream, clock = EnumeratingRng(False, 20, 1e-21), Clock(resolution)

    def attempt(explorer: Any) -> DecisionProcess:
        try:
            order, moves = walk(explorer, clock, most)
        except ModelError as error:
            if "graph" in str(error):
                error.add_note("Value iteration needs a finite model. For one that is not, write a TableEnvironment.")
            raise
        number = explorer.numbers[path]
        probes = [{"turn": 0}] + [explorer.states(situation)[number].data for situation in order]
        return _assembled(moves, probes, discount if agent._by_time else 1.0, 1.0 if agent._by_time else discount)

    process = explore(probed, stream, Needs(), resolution, True, attempt)
    process.granular = stream.granular
    return process


def _assembled(
    moves: list[list[Move]], probes: list[dict[str, Any]], by_time: float, by_decision: float
) -> DecisionProcess:
    """The agent's draw is independent of the others in its step, so the moves that share a percept form a decision."""
    process = DecisionProcess()
    choices: list[tuple[Any, dict[int, list[Move]]]] = []

    def arriving(move: Move) -> tuple[float, float]:
        """The reward and the discount while the model rests in the target."""
        factor = by_time**move.time
        span = move.time if by_time == 1 else (factor - 1) / math.log(by_time) if by_time else 0.0
        return probes[move.target]["rate"] * span, factor

    for source, own in enumerate(moves):
        reward = lump = 0.0
        entries = []
        asked: dict[Any, dict[int, list[Move]]] = {}
        for move in own:
            probe, chance = probes[move.target], move.probability
            fresh = probe["turn"] not in (0, probes[source]["turn"])
            heard = fresh and probe["lump"] is not None
            reward += chance * probe["late"] if fresh else 0.0
            lump += chance * probe["lump"] if heard else 0.0
            if fresh and probe["asked"] is not None:
                asked.setdefault(probe["asked"][0], defaultdict(list))[probe["asked"][1]].append(move)
            else:
                gain, factor = arriving(move)
                reward += chance * gain
                entries.append((move.target, chance * factor, 0.0 if heard else chance))
        for state, actions in asked.items():
            chance = sum(move.probability for each in actions.values() for move in each)
            entries.append((len(moves) + len(choices), chance * by_decision, 0.0))
            process.asks.append((source, len(moves) + len(choices), chance))
            choices.append((state, dict(sorted(actions.items()))))
        process.firsts.append(source)
        process.row(reward, lump, entries)
    process.first_decision_row = len(moves)
    for state, actions in choices:
        process.decisions.append((state, len(process.firsts), list(actions)))
        process.firsts.append(len(process.rewards))
        for own in actions.values():
            total = sum(move.probability for move in own)
            parts = [(move.target, move.probability / total, *arriving(move)) for move in own]
            process.row(sum(p * gain for _, p, gain, _ in parts), 0.0, [(to, p * f, p) for to, p, _, f in parts])
    return process
