"""Running episodes, and carrying each agent's learner from one to the next."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

from simwright.kernel.constants import FAR, LONG_RUN, NEVER
from simwright.kernel.coupled import parts_of
from simwright.kernel.driver import Driver
from simwright.kernel.engine import Engine
from simwright.kernel.errors import ModelError, blame, let_signals_in
from simwright.kernel.layout import read_only
from simwright.kernel.node import Node
from simwright.kernel.run import ByName
from simwright.learn.agents.agent import Agent, PolicyProvider, running_node
from simwright.learn.agents.core.learner import Learner, ParameterSchedule
from simwright.learn.agents.providers import DriverSettings, with_provider


@dataclass
class Curve:
    """The learning curve of an agent or a whole team, as lists with an entry for every episode.

    Attributes:
        reward: The sum of the rewards in the episode.
        decisions: The number of decisions in it.
        mean_value: The mean of all action values at its end. It is a classifier's mean payoff, and NaN for a network.
    """

    reward: list[float] = field(default_factory=list)
    decisions: list[int] = field(default_factory=list)
    mean_value: list[float] = field(default_factory=list)


class CurveStage(NamedTuple):
    """The episodes from `first` to `last`, counted from 1, and a curve's means over them."""

    first: int
    last: int
    reward: float
    decisions: float
    mean_value: float


def curve_stages(curve: Curve, most: int) -> list[CurveStage]:
    """A learning curve, cut into at most `most` stages of equal length."""
    count = min(most, len(curve.reward))
    edges = [len(curve.reward) * stage // count for stage in range(count + 1)]
    return [
        CurveStage(a + 1, b, fmean(curve.reward[a:b]), fmean(curve.decisions[a:b]), fmean(curve.mean_value[a:b]))
        for a, b in pairwise(edges)
    ]


@read_only  # so that a copy of the model has the same trainer
class Trainer(PolicyProvider):
    """Runs episodes of a model, and gives each learning agent the same learner in all of them.

    `learners` has each learner, by team or path, with the first agent that used it. Call `close` at the end.
    """

    def __init__(self, model: object, until: float, frame: DriverSettings) -> None:
        self.learners: dict[str, tuple[Learner, Agent]] = {}
        self.curves: dict[str, Curve] = ByName()
        self.episodes = 0
        self.converged = False
        self._model, self._until, self._frame = with_provider(model, self, first=False), until, frame
        self._present: list[tuple[Curve, Agent, Node]] = []
        self._kept: list[tuple[Curve, Agent, Node]] = []  # those that stay in a simulation that is rewound
        self._originals: dict[Node, Any] = {}
        self._simulation: Driver | None = None

    def provide(self, agent: Agent, path: str) -> bool:
        if not agent._learns or agent._rule is not None:
            return False
        name = agent.team or path
        if name not in self.learners:
            learner = agent._new_core_learner()
            assert learner is not None
            learner.in_training = True
            self.learners[name] = learner, agent
            self.curves[name] = Curve([0.0] * self.episodes, [0] * self.episodes, [math.nan] * self.episodes)
        agent._core_learner, first = self.learners[name]
        if type(agent) is not type(first) or agent.actions != first.actions:
            raise ModelError(f'it learns together with "{name}", so it must be of that kind and have those actions.')
        if agent is not first and (own := _team_settings(agent)) != (theirs := _team_settings(first)):
            setting = next(key for key in own if own[key] != theirs[key])
            raise ModelError(f'it learns together with "{name}", so it must have the same {setting}.')
        self._present.append((self.curves[name], agent, running_node(agent)))
        return True

    def run_episode(self, seed: int) -> None:
        try:
            simulation = self._begin(seed)
            engine = simulation.engine
            self._end(engine, self._run(simulation))
        except ModelError as error:
            error.add_note(f"This was episode {self.episodes + 1}.")
            raise
        if engine.version != 1:
            self.close()

    def meets_learner(self, seeds: Iterable[int]) -> bool:
        """Runs episodes until a learner joins. A mistake in the model is left to the runs that count to report."""
        for seed in seeds:
            try:
                self.run_episode(seed)
            except ModelError:
                if self._until == math.inf and self._simulation and self._simulation.engine.steps > LONG_RUN:
                    break  # nothing can be trained on a model whose episodes do not end
                self.close()
            if self.learners:
                break
        return bool(self.learners)

    def close(self) -> None:
        if self._simulation is not None:
            self._simulation.engine.release()
        self._simulation = None

    def _begin(self, seed: int) -> Driver:
        """Building a model takes as long as a short episode, so one whose structure is fixed is built once."""
        if self._simulation is not None:
            self._present = self._kept[:]
            for _, agent, _ in self._kept:
                agent._rewind()
            self._simulation.rewind(seed, self._originals, self._frame["inputs"])
            return self._simulation
        self._present = []
        self._simulation = Driver(self._model, seed=seed, **self._frame)
        engine = self._simulation.engine
        if engine.version == 1:
            self._kept = [entry for entry in self._present if entry[1].is_built_in]
            kept = {node for _, _, node in self._kept}
            self._originals = {
                node: parts_of(node.parent.model)[node.name] if node.parent else self._model
                for node in engine.places.values()
                if isinstance(node, Node) and node not in kept
            }
        return self._simulation

    def _run(self, simulation: Driver) -> bool:
        """Whether the episode came to an end of its own."""
        engine = simulation.engine
        while self._until == math.inf and not engine.stopped_in_start and engine.take_steps(FAR, 4096):
            if engine.stopped:
                return True
            if engine.steps > LONG_RUN:
                raise ModelError(
                    f"an episode has taken {LONG_RUN:,} steps, and nothing says when it ends. Give until= (--until), "
                    f"or call stop() when the task is done."
                )
            let_signals_in()
        if engine.stopped_in_start or engine.next_tick() == NEVER:
            return True
        simulation.advance(self._until, None)
        return bool(engine.stopped or engine.next_tick() == NEVER)

    def _end(self, engine: Engine, over: bool) -> None:
        """Books the episode. Open decisions are concluded if it is `over`, but not if `until` cut it short."""
        for curve in self.curves.values():
            curve.reward.append(0.0)
            curve.decisions.append(0)
        for curve, agent, node in self._present:
            agent.settle_final_state()
            if (over or node.gone) and node.rng is not None:  # with no stream, it has taken no decision
                try:
                    agent._close_trajectories(node.rng)
                except Exception as error:
                    raise blame(error, node.path, engine.clock.time) from error
            curve.reward[-1] += agent.total
            curve.decisions[-1] += agent.decisions
        self.converged = bool(self.learners)
        for name, (learner, _) in self.learners.items():
            learner.end_episode()
            self.curves[name].mean_value.append(learner.mean_value())
            self.converged &= learner.converged
        self.episodes += 1


def _team_settings(agent: Agent) -> dict[str, object]:
    """A schedule counts by its numbers alone, for each member may have its own copy of a function."""
    return {
        name: (x.shape, x.clock, x.start, x.end, x.span) if isinstance(x, ParameterSchedule) else x
        for name, x in agent._core_team_settings().items()
    }
