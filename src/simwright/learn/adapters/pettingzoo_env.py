"""A model with several decision points as a PettingZoo environment, in which agents move as the model asks them."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from simwright.kernel.errors import ModelError, SettingError, suggest
from simwright.learn.adapters.session import NO_TURN, Resettable, Session, Turn
from simwright.learn.adapters.spaces import ObservationEncoder, step_info
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.providers import DriverSettings, agents_in

PILOTS, PILOT_TURNS = 5, 2000
PILOT_WAIT = 20_000  # steps for another agent to join an endless run, when all are done


class ModelAEC(Resettable, AECEnv):  # type: ignore[misc]
    metadata: dict[str, object] = {"name": "simwright_v0", "render_modes": [], "is_parallelizable": False}
    render_mode = None

    def __init__(
        self,
        model: object,
        agents: Iterable[str] | None,
        states: object,
        until: float,
        replace: bool,
        frame: DriverSettings,
    ) -> None:
        super().__init__()
        self._model, self._until, self._replace, self._frame = model, until, replace, frame
        self._named = None if agents is None else [agents] if isinstance(agents, str) else list(agents)
        self._frozen = {path for path, _, is_open in agents_in(model) if not is_open}
        self._random = np.random.default_rng()
        sizes, examples = self._pilot()
        self.possible_agents = self._named or list(sizes)
        usual = next(iter(examples))
        by_agent = states if isinstance(states, dict) else dict.fromkeys(self.possible_agents, states)
        for name in by_agent.keys() - set(self.possible_agents):
            raise SettingError(f'states= has "{name}". {suggest(name, self.possible_agents, "agents")}')
        self._observers = {
            name: ObservationEncoder(by_agent.get(name), examples.get(name, examples[usual]))
            for name in self.possible_agents
        }
        self.action_spaces = {name: spaces.Discrete(sizes.get(name, sizes[usual])) for name in self.possible_agents}
        self.observation_spaces = {name: each.space for name, each in self._observers.items()}
        self.agents: list[str] = []
        self._latest: dict[str, Turn] = {}

    def observation_space(self, agent: str) -> object:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> object:
        return self.action_spaces[agent]

    def observe(self, agent: str) -> object:
        return self._observers[agent](self._latest[agent]) if agent in self._latest else self._observers[agent].blank()

    def last(self, observe: bool = True) -> object:
        if not self.agents:
            raise SettingError("no episode is under way. Call reset().")
        return super().last(observe)

    def reset(self, seed: int | None = None, options: dict[str, object] | None = None) -> None:
        if seed is not None:
            self._random = np.random.default_rng(seed)
            for space in self.action_spaces.values():  # those of late joiners too, which no caller knows to seed
                space.seed(int(self._random.integers(2**48)))
        self._session = Session(self._model, self._steers, int(self._random.integers(2**48)), self._until, self._frame)
        self._latest = {}
        self._joined: set[str] = set()
        self.agents = []
        self.rewards: dict[str, float] = {}
        self._cumulative_rewards: dict[str, float] = {}
        self.terminations: dict[str, bool] = {}
        self.truncations: dict[str, bool] = {}
        self.infos: dict[str, dict[str, object]] = {}
        turn = self._session.next_turn()
        if turn is None or not any(each.agent.decisions for each in self._session.learners.values()):
            raise ModelError(NO_TURN, turn and turn.name)
        self._carried = {turn.name: turn.reward}  # no reward may come with a reset
        self._offer(turn, 0.0)

    def step(self, action: object) -> None:
        if not self.agents:
            raise SettingError("no episode is under way. Call reset().")
        name = self.agent_selection
        if self.terminations[name] or self.truncations[name]:
            if action is not None:
                raise ModelError("it is done, so the only action for it is None.", name)
            self.agents.remove(name)
            for table in (self.rewards, self._cumulative_rewards, self.terminations, self.truncations, self.infos):
                del table[name]
        else:
            self._session.answer(self._latest[name], action, self._replace)
            self._cumulative_rewards[name] = 0.0
        self.rewards = dict.fromkeys(self.agents, 0.0)
        turn = self._session.next_turn() if self.agents or len(self._joined) < len(self.possible_agents) else None
        if turn is not None:
            self._offer(turn, turn.reward + self._carried.pop(turn.name, 0.0))

    def _offer(self, turn: Turn, reward: float) -> None:
        for name, learner in self._session.learners.items() if len(self._joined) < len(self._session.learners) else ():
            if name not in self.action_spaces or len(learner.agent.actions) != self.action_spaces[name].n:
                raise ModelError("it joined unforeseen. List it in agents=, with as many actions as the first.", name)
            if name not in self._joined:
                self._joined.add(name)
                self.agents.append(name)
                self.rewards[name] = self._cumulative_rewards[name] = 0.0
                self.terminations[name] = self.truncations[name] = False
                self.infos[name] = {}
        name = self.agent_selection = turn.name
        self._latest[name] = turn
        self.rewards[name] = reward
        self._cumulative_rewards[name] += reward
        self.terminations[name], self.truncations[name] = turn.terminated, turn.truncated
        self.infos[name] = step_info(turn, int(self.action_spaces[name].n))

    def _steers(self, agent: Agent, path: str) -> bool:
        return agent._is_open() and path not in self._frozen if self._named is None else path in self._named

    def _pilot(self) -> tuple[dict[str, int], dict[str, Turn]]:
        """The number of actions and a first turn of each agent that some runs with random actions meet."""
        sizes: dict[str, int] = {}
        examples: dict[str, Turn] = {}
        for seed in range(PILOTS):
            session = Session(self._model, self._steers, seed, self._until, self._frame)
            random = np.random.default_rng(seed)
            for _ in range(PILOT_TURNS):
                all_done = session.learners and all(learner.finished for learner in session.learners.values())
                turn = session.next_turn(PILOT_WAIT if all_done and self._until == math.inf else math.inf)
                if turn is None:
                    break
                if not (turn.terminated or turn.truncated):
                    examples.setdefault(turn.name, turn)
                    session.answer(turn, random.choice(turn.allowed), False)
            sizes.update({name: len(learner.agent.actions) for name, learner in session.learners.items()})
        if not sizes:
            known = [path for path, _, _ in agents_in(self._model)]
            raise ModelError(f"the model has no such decision points. {suggest(self._named, known, 'agents')}")
        if not examples:
            raise ModelError(NO_TURN, next(iter(sizes)))
        return sizes, examples
