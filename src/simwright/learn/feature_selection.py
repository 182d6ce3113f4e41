"""An evolutionary search for the few facts that a classifier needs (Clymer, 2001, Figure 12)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

from simwright.kernel import settings
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.errors import ModelError, SettingError, brief, suggest
from simwright.kernel.layout import read_only
from simwright.kernel.rng import Rng, derive_seed
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.providers import agents_in, taught
from simwright.learn.classifier.agent import Classifier
from simwright.learn.classifier.rules import Rules
from simwright.learn.trainer import Trainer
from simwright.learn.training import Training, train


class FeatureSet(NamedTuple):
    """The facts that a trained classifier tests, and how it did. `reward` is the mean of its frozen runs."""

    facts: tuple[str, ...]
    reward: float
    ambiguity: float
    rules: int
    fitness: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The fittest facts, and the training that used them."""

    facts: tuple[str, ...]
    dropped: tuple[str, ...]
    policy: Rules
    training: Training = field(repr=False)
    candidates: list[FeatureSet] = field(repr=False)
    """All that were tried, the fittest first."""

    def __str__(self) -> str:
        best = self.candidates[0]
        return (
            f"Kept {', '.join(self.facts) or 'no fact'}, and dropped {', '.join(self.dropped) or 'none'}.\n"
            f"Reward {best.reward:.5g}, ambiguity {best.ambiguity:.2f}, {best.rules} rules; "
            f"{len(self.candidates)} sets were tried."
        )


@read_only
class FeatureFilter:
    """A provider that narrows the facts of one classifier or team, and notes who they are."""

    def __init__(self, name: str, use: tuple[str, ...]) -> None:
        self.name, self.use = name, use
        self.agents: list[Agent] | None = None

    def enrol(self, agent: Agent, path: str) -> bool:
        if isinstance(agent, Classifier) and (agent.team or path) == self.name:
            agent._setup = agent._setup._replace(use=self.use)
            if self.agents is not None:
                self.agents.append(agent)
        return False


def select_features(
    model: Any,
    *,
    episodes: int,
    until: float = math.inf,
    agent: str | None = None,
    population: int = 8,
    generations: int = 6,
    evaluations: int = 10,
    parsimony: float = 0.05,
    seed: int = 0,
    inputs: Iterable[tuple[float, str, Any]] = (),
    resolution: float = RESOLUTION,
) -> Selection:
    """Evolves the set of facts that a classifier in `model` may test. `agent` is its path or team, among several.

    Each set is trained for `episodes`, and then run frozen `evaluations` times. Its fitness is the reward less
    `parsimony` times the sum of its ambiguity, its rules and its facts, each of the four scaled from 0 to 1.
    """
    population, generations = settings.whole("population", population, 2), settings.whole("generations", generations, 1)
    evaluations, seed = settings.whole("evaluations", evaluations, 1), settings.whole("seed", seed)
    parsimony, until = settings.positive("parsimony", parsimony), settings.instant("until", until)
    name, names = _classifier_in(model, agent)
    frame: dict[str, Any] = {"inputs": list(inputs), "resolution": resolution}
    tried: dict[tuple[str, ...], FeatureSet] = {}
    trainings: dict[FeatureSet, Training] = {}

    def attempt(facts: tuple[str, ...]) -> None:
        if facts in tried:
            return
        blinkers = FeatureFilter(name, facts)
        training = train(taught(model, blinkers, first=True), episodes=episodes, until=until, seed=seed, **frame)
        rules = training.policies[name]
        assert isinstance(rules, Rules)
        reward = fmean(
            _reward(training.model, blinkers, until, frame, derive_seed(seed, "evaluation", run))
            for run in range(evaluations)
        )
        tested = {fact for rule in rules for fact, _ in rule.tests}
        kept = tuple(fact for fact in facts if fact in tested)
        tried[facts] = FeatureSet(kept, reward, rules._ambiguity, len(rules))
        trainings.setdefault(tried[facts], training)

    def ranking() -> list[FeatureSet]:
        return _ranked(list(trainings), len(names), parsimony)

    rng = Rng(seed, "features")
    attempt(names)
    for _ in range(population - 1):
        attempt(tuple(fact for fact in names if rng.chance(0.5)))
    for _ in range(generations):
        parents = list(dict.fromkeys(candidate.facts for candidate in ranking()))[:population]
        attempt(parents[0])
        for _ in range(population - 1):
            children = (_child(parents, names, rng) for _ in range(20))
            attempt(next((child for child in children if child not in tried), names))
    best = None
    while best != (best := ranking()[0].facts):  # until no single fact can go
        for dropped in best:
            attempt(tuple(fact for fact in best if fact != dropped))
    training = trainings[ranking()[0]._replace(fitness=0.0)]
    policy = training.policies[name]
    assert isinstance(policy, Rules)
    rest = tuple(fact for fact in names if fact not in best)
    return Selection(facts=best, dropped=rest, policy=policy, training=training, candidates=ranking())


def _classifier_in(model: Any, name: str | None) -> tuple[str, tuple[str, ...]]:
    agents = [(path, agent) for path, agent, is_open in agents_in(model) if is_open and isinstance(agent, Classifier)]
    known = list(dict.fromkeys(agent.team or path for path, agent in agents))
    if not known:
        raise ModelError("the model has no classifier to train. Put a sw.learn.Classifier(actions, facts) in it.")
    if name is None and len(known) > 1:
        raise ModelError(f"the model has the classifiers {', '.join(known)}. Name one with agent=.")
    for path, agent in agents:
        if name in (None, path, agent.team or path):
            if agent.facts is None:
                raise ModelError("its facts have no names. List them: Classifier(actions, facts).", path)
            return agent.team or path, agent.facts if agent._setup.use is None else agent._setup.use
    raise SettingError(f"the model has no classifier {brief(name)}. {suggest(name, known, 'classifiers')}")


def _reward(frozen: Any, blinkers: FeatureFilter, until: float, frame: dict[str, Any], seed: int) -> float:
    trainer = Trainer(frozen, until, frame)
    agents: list[Agent] = []
    blinkers.agents = agents
    try:
        trainer.play(seed)
        for agent in agents:
            agent.settle_final_state()
        return math.fsum(agent.total for agent in agents)
    finally:
        blinkers.agents = None
        trainer.close()


def _ranked(candidates: list[FeatureSet], facts: int, parsimony: float) -> list[FeatureSet]:
    low, high = (extreme(each.reward for each in candidates) for extreme in (min, max))
    most = max(each.rules for each in candidates) or 1
    scored = [
        each._replace(
            fitness=(each.reward - low) / (high - low or 1.0)
            - parsimony * (each.ambiguity + each.rules / most + len(each.facts) / (facts or 1))
        )
        for each in candidates
    ]
    return sorted(scored, key=lambda each: -each.fitness)


def _child(parents: list[tuple[str, ...]], names: tuple[str, ...], rng: Rng) -> tuple[str, ...]:
    """Uniform crossover of two winners of a tournament, with one fact flipped on average."""
    pair = [parents[min(rng.randint(0, len(parents) - 1) for _ in range(2))] for _ in range(2)]
    return tuple(fact for fact in names if (fact in rng.choice(pair)) != rng.chance(1 / len(names)))
