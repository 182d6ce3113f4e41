"""The train verb. An episode is one run of the model, from its start."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from typing import Any

from simwright.kernel import settings
from simwright.kernel.constants import FAR, LONG_RUN, NEVER, RESOLUTION
from simwright.kernel.errors import ModelError, SettingError, blame, brief, let_signals_in
from simwright.kernel.rng import derive_seed
from simwright.kernel.run import ByName
from simwright.kernel.simulation import Simulation
from simwright.learn._agent import Agent
from simwright.learn._core.mind import Mind
from simwright.learn._policy import Policy
from simwright.learn._policy_files import save_policies
from simwright.learn._tutors import Library, agents_in, taught

NO_LEARNER = "the model has no agent that learns. Put one, such as sw.learn.QLearning(actions), where it decides."


@dataclass
class Curve:
    """For each episode: the rewards and the decisions of an agent or a whole team, and its mean action value."""

    reward: list[float] = field(default_factory=list)
    decisions: list[int] = field(default_factory=list)
    mean_value: list[float] = field(default_factory=list)

    def _add(self, reward: float, decisions: int, mean_value: float) -> None:
        self.reward.append(reward)
        self.decisions.append(decisions)
        self.mean_value.append(mean_value)

    def _stages(self, most: int) -> list[tuple[int, int, float, float, float]]:
        """The first and last episode of up to `most` equal stages, and the three means over each."""
        count = min(most, len(self.reward))
        edges = [len(self.reward) * stage // count for stage in range(count + 1)]
        return [
            (a + 1, b, fmean(self.reward[a:b]), fmean(self.decisions[a:b]), fmean(self.mean_value[a:b]))
            for a, b in pairwise(edges)
        ]


@dataclass(frozen=True, kw_only=True)
class Training:
    """What the agents of a model have learnt. They are named by their team, or else by their path."""

    model: Any = field(repr=False)
    """The model with its agents frozen to their policies."""
    policies: dict[str, Policy]
    curves: dict[str, Curve] = field(repr=False)
    episodes: int
    converged: bool
    """Whether it ended early, since every learner had converged."""

    @property
    def policy(self) -> Policy:
        """The policy, if there is just one."""
        if len(self.policies) > 1:
            raise ModelError(f"several agents were trained. Take one from .policies: {', '.join(self.policies)}.")
        return next(iter(self.policies.values()))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes all policies to one JSON file, for `with_policy`, `Policy.load` and `--policy`."""
        save_policies(self.policies, path)

    def __str__(self) -> str:
        lines = [f"Trained for {self.episodes:,} episodes{', until it converged' * self.converged}."]
        tenth = max(self.episodes // 10, 1)
        for name, curve in self.curves.items():
            first, last = (math.fsum(part) / tenth for part in (curve.reward[:tenth], curve.reward[-tenth:]))
            lines.append(f"{name or 'agent'}: reward {first:.5g} an episode in the first tenth, {last:.5g} in the last")
        return "\n".join(lines)


class Trainer:
    """Gives each learner the mind that it had in the episode before."""

    _read_only = True  # so that a copy of the model has the same trainer

    def __init__(self) -> None:
        self.minds: dict[str, tuple[Mind, Agent]] = {}
        self.curves: dict[str, Curve] = ByName()
        self.present: list[tuple[str, Agent, Any]] = []
        self.episodes = 0

    def enrol(self, agent: Agent, path: str) -> bool:
        if not agent._learns or agent._rule is not None:
            return False
        name = agent.team or path
        if name not in self.minds:
            mind = agent._new_mind()
            assert mind is not None
            mind.tutored = True
            self.minds[name] = mind, agent
            self.curves[name] = Curve([0.0] * self.episodes, [0] * self.episodes, [math.nan] * self.episodes)
        agent._mind, first = self.minds[name]
        if type(agent) is not type(first) or agent.actions != first.actions:
            raise ModelError(f'it learns together with "{name}", so it must be of that kind and have those actions.')
        self.present.append((name, agent, agent._sw_node))
        return True

    def end_episode(self, simulation: Simulation) -> None:
        engine = simulation._engine
        over = engine.stopped or engine.stopped_in_start or engine.next_tick() == NEVER
        sums = {name: [0.0, 0] for name in self.minds}
        for name, agent, node in self.present:
            agent._sw_finish()
            if over or node.gone:
                try:
                    agent._close_trails(node.rng)
                except Exception as error:
                    raise blame(error, node.path, engine.clock.time) from error
            sums[name][0] += agent.total
            sums[name][1] += agent.decisions
        for name, (mind, _) in self.minds.items():
            mind.end_episode()
            self.curves[name]._add(sums[name][0], int(sums[name][1]), mind.mean_value())
        self.present = []
        self.episodes += 1
        engine.release()

    def converged(self) -> bool:
        return bool(self.minds) and all(mind.converged for mind, _ in self.minds.values())


def train(
    model: Any,
    *,
    episodes: int,
    until: float = math.inf,
    seed: int = 0,
    inputs: Iterable[tuple[float, str, Any]] = (),
    resolution: float = RESOLUTION,
    progress: Callable[[dict[str, float]], object] | None = None,
) -> Training:
    """Trains the learning agents of `model` over `episodes` runs, or until all have converged.

    Each run starts afresh with a seed of its own, and only what was learnt carries over. It ends at `until`, or by
    itself. `progress` gets each episode's rewards by agent.
    """
    episodes, seed = settings.whole("episodes", episodes, 1), settings.whole("seed", seed)
    until = settings.instant("until", until)
    if progress is not None and not callable(progress):
        raise SettingError(f"progress must be a function of an episode's rewards, not {brief(progress)}.")
    frame: dict[str, Any] = {"inputs": list(inputs), "resolution": resolution}
    for path, agent, is_open in agents_in(model):
        if is_open and hasattr(agent, "_train"):
            policy, curve = agent._train(model, path, episodes, until, seed, frame, progress)
            return _result(model, {agent.team or path: policy}, {agent.team or path: curve}, episodes, False)
    trainer = Trainer()
    pupil = taught(model, trainer, first=False)
    while trainer.episodes < episodes and not trainer.converged():
        run_seed = derive_seed(seed, "episode", trainer.episodes)
        try:
            simulation = Simulation(pupil, seed=run_seed, **frame)
            _play(simulation, until)
            trainer.end_episode(simulation)
        except ModelError as error:
            error.add_note(f"This was episode {trainer.episodes + 1}.")
            raise
        if not trainer.minds and trainer.episodes == min(episodes, 20):
            raise ModelError(NO_LEARNER)
        if progress:
            progress({name: curve.reward[-1] for name, curve in trainer.curves.items()})
    if not any(any(curve.decisions) for curve in trainer.curves.values()):
        name = next(iter(trainer.minds))
        raise ModelError('the model ends before any decision. Link what asks for one to the input "percept".', name)
    policies = {name: mind.policy(agent.actions) for name, (mind, agent) in trainer.minds.items()}
    return _result(model, policies, trainer.curves, trainer.episodes, trainer.converged())


def has_learner(model: Any) -> bool:
    """Whether the model starts with an agent that has yet to learn."""
    return any(is_open and agent._learns for _, agent, is_open in agents_in(model))


def _result(model: Any, policies: dict[str, Policy], curves: dict[str, Curve], episodes: int, calm: bool) -> Training:
    frozen = taught(model, Library(policies), first=False)
    return Training(model=frozen, policies=ByName(policies), curves=curves, episodes=episodes, converged=calm)


def _play(simulation: Simulation, until: float) -> None:
    engine = simulation._engine
    while until == math.inf and not engine.stopped_in_start and engine.take_steps(FAR, 4096):
        if engine.stopped:
            return
        if engine.steps > LONG_RUN:
            raise ModelError(
                f"an episode has taken {LONG_RUN:,} steps, and nothing says when it ends. Give until= (--until), "
                f"or call stop() when the task is done."
            )
        let_signals_in()
    if until != math.inf or engine.next_tick() != NEVER:
        simulation._advance(until, None)
