"""The train verb. An episode is one run of the model, from its start."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from simwright.kernel import settings
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import ModelError, SettingError, brief, harmless
from simwright.kernel.method_checks import mentions
from simwright.kernel.presenting import Presentable
from simwright.kernel.rng import derive_seed
from simwright.kernel.run import ByName
from simwright.learn.agents.policy import Policy
from simwright.learn.agents.providers import FrozenPolicies, agents_in, taught
from simwright.learn.classifier.rules import Rules
from simwright.learn.policy_files import save_policies
from simwright.learn.trainer import Curve, Trainer

MOST_WITHOUT_LEARNER = 20  # episodes, in which one may yet join


@dataclass(frozen=True, kw_only=True)
class Training(Presentable):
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
        return harmless("\n".join(lines))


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
    trainer = Trainer(model, until, frame)
    try:
        while trainer.episodes < episodes and not trainer.converged:
            trainer.play(derive_seed(seed, "episode", trainer.episodes))
            if not trainer.learners and trainer.episodes == min(episodes, MOST_WITHOUT_LEARNER):
                raise ModelError(f"the model has no agent that learns. {_how_to_learn(model)}")
            if progress:
                progress({name: curve.reward[-1] for name, curve in trainer.curves.items()})
    finally:
        trainer.close()
    if not any(any(curve.decisions) for curve in trainer.curves.values()):
        name = next(iter(trainer.learners))
        raise ModelError('the model ends before any decision. Link what asks for one to the input "percept".', name)
    policies = {name: learner.policy(agent.actions) for name, (learner, agent) in trainer.learners.items()}
    return _result(model, policies, trainer.curves, trainer.episodes, trainer.converged)


def has_learner(model: Any) -> bool:
    """Whether the model starts with an agent that has yet to learn."""
    return any(is_open and agent._learns for _, agent, is_open in agents_in(model))


def gains_learner(model: Any, episodes: int, until: float, seed: int, frame: dict[str, Any]) -> bool:
    """Whether one joins in the first of the episodes that `train` would play. Only code that adds parts is run."""
    parts = [model]
    for part in parts:  # it grows as coupled models are opened
        parts += part._parts.values() if isinstance(part, Coupled) else ()
    if not any(mentions(cls, "add_part") for cls in set(map(type, parts))):
        return False
    with closing(Trainer(model, until, frame)) as trainer:
        while not trainer.learners and trainer.episodes < min(episodes, MOST_WITHOUT_LEARNER):
            trainer.play(derive_seed(seed, "episode", trainer.episodes))
    return bool(trainer.learners)


def _how_to_learn(model: Any) -> str:
    for path, agent, _ in agents_in(model):
        name = f'"{path}"' if path else "It"
        if agent._learns:
            return f"{name} is frozen to a policy. Train the model that it came from."
        if isinstance(agent._rule, Rules):
            return f"{name} follows fixed rules. To learn on from them, use sw.learn.Classifier(actions, rules=...)."
    return "Put one, such as sw.learn.QLearning(actions), where it decides."


def _result(model: Any, policies: dict[str, Policy], curves: dict[str, Curve], episodes: int, calm: bool) -> Training:
    frozen = taught(model, FrozenPolicies(policies), first=False)
    return Training(model=frozen, policies=ByName(policies), curves=curves, episodes=episodes, converged=calm)
