"""A run in which some agents are steered from outside, a turn at a time. The adapters are built on it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from simwright.kernel.constants import FAR, NEVER
from simwright.kernel.driver import Driver
from simwright.kernel.errors import ModelError, blame, let_signals_in
from simwright.kernel.layout import read_only
from simwright.kernel.rng import Rng
from simwright.learn.agents.agent import Agent, PolicyProvider, running_node
from simwright.learn.agents.core.learner import Learner, Trajectory
from simwright.learn.agents.messages import NO_DECISION
from simwright.learn.agents.providers import DriverSettings, with_provider

NO_TURN = f"{NO_DECISION}, or raise until=."
UNSEEN = object()  # the state of an agent that has had no percept


class Turn(NamedTuple):
    """A decision to take, or an agent's end. The rewards and the time are those since its last turn."""

    name: str
    state: object
    allowed: tuple[int, ...]
    reward: float
    discounted: float
    discount: float
    elapsed: float
    time: float
    terminated: bool = False
    truncated: bool = False


class SteeredLearner(Learner):
    """Stands in for an agent's learner. It decides nothing, and queues a `Turn` for each percept."""

    def __init__(self, name: str, agent: Agent, turns: deque[Turn]) -> None:
        super().__init__()
        self.in_training = True
        self.name, self.agent, self.node, self.turns = name, agent, running_node(agent), turns
        self.state: object = UNSEEN
        self.finished = False

    def decide(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], rng: Rng) -> int:
        if trajectory is not self.agent._core_trajectory:
            raise ModelError("an adapter has one sequence of decisions for each agent, so it takes no cases.")
        if self.finished:
            raise ModelError("it is asked to decide after it was done. An adapter's agent has one life an episode.")
        self.state = state
        self.turns.append(self._turn(trajectory, allowed))
        return -1

    def conclude(
        self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], final: bool, rng: Rng | None
    ) -> None:
        if not self.finished:
            self.state = self.state if state is None else state
            self.finished = True
            self.turns.append(self._turn(trajectory, allowed)._replace(terminated=final, truncated=not final))

    def close(self, final: bool) -> None:
        agent, trajectory = self.agent, self.agent._core_trajectory
        agent.settle_final_state()
        span = self.node.clock.time - trajectory.since
        trajectory.factor = agent.discount**span if agent._by_time else agent.discount
        self.conclude(trajectory, None, agent._core_actions.all, final, None)

    def _turn(self, trajectory: Trajectory, allowed: tuple[int, ...]) -> Turn:
        now = self.node.clock.time
        rewards = trajectory.undiscounted, trajectory.reward
        return Turn(self.name, self.state, allowed, *rewards, trajectory.factor, now - trajectory.since, now)


@read_only
class Session(PolicyProvider):
    """One steered run. `steers(agent, path)` picks the agents to steer, and the others decide for themselves."""

    def __init__(
        self, model: object, steers: Callable[[Agent, str], bool], seed: int, until: float, frame: DriverSettings
    ) -> None:
        self.steers, self.until = steers, until
        self.learners: dict[str, SteeredLearner] = {}
        self.turns: deque[Turn] = deque()
        self.simulation = Driver(with_provider(model, self, first=True), seed=seed, **frame)
        self.over = False
        self._version = self.simulation.engine.version

    def provide(self, agent: Agent, path: str) -> bool:
        if not self.steers(agent, path):
            return False
        if path in self.learners:
            raise ModelError("it joins a second time. An adapter's agent has one life an episode: give a new name.")
        agent._core_learner = self.learners[path] = SteeredLearner(path, agent, self.turns)
        return True

    def next_turn(self, steps: float = math.inf) -> Turn | None:
        """Runs until a steered agent has to decide or is done. None if that does not happen again, within `steps`."""
        engine = self.simulation.engine
        self.simulation.refuse_if_broken()
        limit = min(engine.clock.ticks(self.until), FAR)
        while not self.turns and not self.over and steps > 0:
            steps -= 1
            halted = engine.stopped or engine.stopped_in_start
            if halted or not engine.take_steps(limit, 1):
                self._end(halted or engine.next_tick() == NEVER)
            elif engine.version != self._version:
                self._version = engine.version
                for learner in self.learners.values():
                    if learner.node.gone:
                        learner.close(final=True)
            let_signals_in()
        return self.turns.popleft() if self.turns else None

    def answer(self, turn: Turn, number: Any, replace: bool) -> None:
        """Takes the action for a turn. With `replace`, one that is not allowed stands for the first that is."""
        learner = self.learners[turn.name]
        action_set = learner.agent._core_actions
        number = number.item() if getattr(number, "size", 0) == 1 else number
        try:
            if not isinstance(number, int) or not 0 <= number < len(action_set.all):
                raise ModelError(
                    f"its actions are numbered 0 to {len(action_set.all) - 1}, and it was given {number!r}."
                )
            if not (replace and number not in turn.allowed):
                action_set.choice(action_set.actions[number], turn.allowed)
        except ModelError as error:
            raise blame(error, turn.name, turn.time) from None
        learner.agent._answer(number if number in turn.allowed else turn.allowed[0])

    def _end(self, final: bool) -> None:
        if not final:
            self.simulation.advance(self.until, None)
        self.over = True
        for learner in self.learners.values():
            learner.close(final)


class Resettable:
    """An adapter whose copy has no episode under way, and so needs a reset."""

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_session": None, "_turn": None, "agents": []}
