"""Agents whose actions are the policies of lower agents.

These are the options of Sutton, Precup and Singh, "Between MDPs and semi-MDPs" (1999).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from simwright.kernel import settings
from simwright.kernel.atomic import Atomic
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.interfaces import BuiltIn, ClockedStatistics
from simwright.kernel.marks import Shared, Stat
from simwright.kernel.ports import ComputesPorts, Input, Output, declare
from simwright.learn.agents.agent import check_choices
from simwright.learn.agents.core.agent import reward_amount
from simwright.learn.agents.messages import Percept, Reward, check_functions, checked_percept


@dataclass(frozen=True)
class Skill:
    """A lower agent in a `Hierarchy`, with the conditions under which it gives control back.

    Once chosen, it has control until one of them holds or the episode ends. Each argument is also an attribute.

    Args:
        agent: An agent, another `Hierarchy`, or a slot for one.
        until: A function of the state, which is true when the skill has reached its goal.
        steps: The most decisions that it takes each time it is chosen.
        view: A function from the state to what this agent sees. By default it sees the state.
        reward: `reward(state, reward)` is what this agent earns. By default it earns what the whole hierarchy does.
    """

    agent: object
    _: KW_ONLY
    until: Callable[[Any], object] | None = None
    steps: int | None = None
    view: Callable[[Any], object] | None = None
    reward: Callable[[Any, float], float] | None = None


class Hierarchy(Coupled):
    """An agent made of agents: a top agent chooses a skill, and the skill chooses the actions for a while.

    It has an agent's ports, and any level may learn. The top gets every reward, discounted over the time that a skill
    takes. It takes one decision at a time, and no cases. Its parts are "top", "switch", and one for each skill.

    Args:
        top: An agent whose actions are the names of the skills.
        skills: `{name: Skill(agent)}`.

    Example:
        >>> moves = ["left", "right"]
        >>> skills = {name: sw.learn.Skill(sw.learn.QLearning(moves), steps=5) for name in ("fetch", "deliver")}
        >>> robot = sw.learn.Hierarchy(sw.learn.QLearning(list(skills)), skills)
    """

    def __init__(self, top: object, skills: Mapping[str, Skill]) -> None:
        if not isinstance(skills, Mapping) or not all(isinstance(each, Skill) for each in skills.values()):
            raise ModelError(f'the skills must be a dict such as {{"name": Skill(agent)}}, not {brief(skills)}.')
        for name in {"top", "switch"}.intersection(skills):
            raise ModelError(f'a skill cannot be called "{name}". Give it another name.')
        check_choices("the top", top, skills, "skills")
        links = [("percept", "switch.percept"), ("switch.action", "action"), ("top.action", "switch.chosen")]
        links += [("switch.ask", "top.percept"), ("switch.earned", "top.reward")]
        links += [(port, f"{part}.{port}") for port in ("reward", "reward_rate") for part in ("top", "switch")]
        for name in skills:
            links += [(f"switch.{name}_{port}", f"{name}.{port}") for port in ("percept", "reward", "reward_rate")]
            links += [(f"{name}.action", "switch.acted")]
        parts = {"top": top, "switch": Switch(skills), **{name: skill.agent for name, skill in skills.items()}}
        super().__init__(parts, links, inputs=["percept", "reward", "reward_rate"], outputs=["action"])


class Switch(Atomic, BuiltIn, ClockedStatistics, ComputesPorts):
    """Passes each percept to the skill in control, or asks the top for another."""

    percept = Input()
    reward = Input()
    reward_rate = Input()
    chosen = Input()
    acted = Input()
    ask = Output()
    earned = Output()
    action = Output()

    skills: Shared[dict[str, Skill]]
    acted_at: Stat[float]

    def __init__(self, skills: Mapping[str, Skill]) -> None:
        for name, skill in skills.items():
            rules = {"until": (skill.until, "state"), "view": (skill.view, "state")}
            check_functions(f'the skill "{name}"', **rules, reward=(skill.reward, "state, reward"))
            if skill.steps is not None:
                settings.whole("a skill's steps", skill.steps, 1)
        self.skills = {name: replace(skill, agent=None) for name, skill in skills.items()}
        names = [f"{name}_{port}" for name in skills for port in ("percept", "reward", "reward_rate")]
        self.computed_ports = tuple(declare(Output, name) for name in names)
        self.active: str | None = None
        self.left: int | None = None
        self.waiting: Percept | None = None  # for a skill, while the top decides
        self.busy = False
        self.rate = 0.0
        self.acted_at = 0.0
        self.outbox: list[tuple[str, object]] = []

    def external(self, elapsed: float) -> None:
        own = self.active is not None and self.skills[self.active].reward is None
        for amount in self.reward if own else ():
            self.outbox.append((f"{self.active}_reward", amount))
        for rate in self.reward_rate:
            self.rate = rate
            self.outbox += [(f"{self.active}_reward_rate", self.rate)] * own
        for action in self.acted:
            self.outbox.append(("action", action))
            self.busy = False
        for name in self.chosen:
            self.begin(name)
        for percept in self.percept:
            self.perceive(checked_percept(percept))
        if self.outbox:
            self.hold(0)

    def perceive(self, percept: Percept) -> None:
        if self.busy or percept.case is not None:
            raise ModelError("a hierarchy takes one decision at a time, and no cases. Wait for its action.")
        reward = reward_amount(percept.reward)
        if reward:
            self.outbox.append(("earned", Reward(reward, None, self.acted_at)))
        self.acted_at = self._kernel_node.clock.time  # not `now`, for only the statistics depend on it
        self.busy = not (percept.done or percept.truncated)
        if self.active is not None:
            skill = self.skills[self.active]
            done = bool(percept.done or (skill.until is not None and skill.until(percept.state)))
            cut = not done and (percept.truncated or self.left == 0)
            own = reward if skill.reward is None else skill.reward(percept.state, reward)
            self.pass_on(percept._replace(reward=own, done=done, truncated=cut))
            if not (done or cut):
                return
            self.outbox += [(f"{self.active}_reward_rate", 0.0)] * bool(self.rate)
            self.active = None
        self.waiting = percept._replace(reward=0.0) if self.busy else None
        self.outbox.append(("ask", Percept(percept.state, 0.0, percept.done, None, percept.truncated)))

    def begin(self, name: str) -> None:
        if name not in self.skills or self.waiting is None:
            raise ModelError(f"the top chose {brief(name)}, which is no skill. {suggest(name, self.skills, 'skills')}")
        self.active, self.left = name, self.skills[name].steps
        self.outbox += [(f"{name}_reward_rate", self.rate)] * bool(self.rate and self.skills[name].reward is None)
        self.pass_on(self.waiting)
        self.waiting = None

    def pass_on(self, percept: Percept) -> None:
        view = self.skills[str(self.active)].view
        if view is not None and not (percept.done and percept.state is None):
            percept = percept._replace(state=view(percept.state))
        self.outbox.append((f"{self.active}_percept", percept))
        self.left = self.left and self.left - 1

    def output(self) -> None:
        for port, message in self.outbox:
            self._kernel_node.output(port).send(message)

    def internal(self) -> None:
        self.outbox = []
