"""An agent's transitions: it sums and discounts the rewards, and asks its learner or its rule what to do."""

from __future__ import annotations

import math
from typing import Any

from simwright.kernel import node as nodes
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.node import Component
from simwright.kernel.rng import Rng
from simwright.learn.agents.core.learner import Learner, Trajectory
from simwright.learn.agents.messages import ActionSet, Percept, Reward, checked_percept


class AgentCore(Component):
    """Inputs: percept, reward, reward_rate. Output: action. With no learner it keeps no trajectory."""

    __slots__ = (
        *("_core_actions", "_discount", "_by_time", "_delay", "_core_learner", "_core_trajectory", "_cases"),
        *("_outbox", "_rate", "total", "value", "decisions", "_origin", "_decided", "_settled"),
    )
    _core_actions: ActionSet
    _discount: float
    _by_time: bool
    _delay: object
    _core_learner: Learner | None
    _core_trajectory: Any
    _cases: dict[object, Trajectory]
    _outbox: list[int]
    _rate: float
    total: float
    value: float
    decisions: int
    _origin: float  # the time to which `value` is discounted
    _decided: float
    _settled: float  # the time up to which the rate has been counted

    def _before_call(self) -> None:
        node = nodes.node_of(self)
        if node is None or node.hub is None:
            raise ModelError("an agent's methods work only while it runs. To try a policy, call it: policy(state).")
        for port in node.ins:
            port.recount()

    def _on_start(self) -> None:
        self._origin = self._decided = self._settled = self._kernel_node.clock.time
        self._core_ask_providers()  # type: ignore[attr-defined]
        self._core_trajectory = None if self._core_learner is None else Trajectory()

    def _on_output(self) -> None:
        port = self._kernel_node.first_out
        actions = self._core_actions.actions
        for number in self._outbox:
            port.emit(actions[number])
            if self._delay is not None:
                break

    def _on_internal(self) -> None:
        if self._delay is None:
            self._outbox.clear()
        else:
            del self._outbox[:1]
            self._plan()

    def _on_external(self) -> None:
        learner = self._core_learner
        if learner is None or learner.in_training or not learner.converged:
            self._take_in()

    def _take_in(self) -> None:
        node = self._kernel_node
        now = node.clock.time
        idle = len(self._outbox) == 0
        self._settle(now)
        port = node.ins[1]
        for index in range(port.size):
            self._receive(port.message(index), now)
        port = node.ins[2]
        for index in range(port.size):
            self._rate = reward_amount(port.message(index))
        port = node.first_in
        for index in range(port.size):
            self._perceive(port.message(index), now)
        if idle:
            self._plan()

    def _plan(self) -> None:
        if self._outbox:
            node = self._kernel_node
            node.hold(0.0 if self._delay is None else node.stream().draw_number(self._delay))

    def _weight(self, span: float) -> float:
        if self._discount == 1 or span == 0 or not self._by_time:
            return 1.0
        return self._discount if span == 1 else math.pow(self._discount, span)

    def _earn(self, trajectory: Trajectory | None, amount: float, worth: float, time: float) -> None:
        """Books `amount`, which is worth `worth` at `time`."""
        self.total += amount
        if self._by_time:
            self.value += worth * self._weight(max(time - self._origin, 0.0))
        else:
            self.value += worth * math.pow(self._discount, max(self.decisions - 1, 0))
        if trajectory is not None:
            trajectory.undiscounted += amount
            trajectory.reward += worth * self._weight(max(time - trajectory.since, 0.0))

    def _settle(self, now: float) -> None:
        """Books what the reward rate has earned up to `now`."""
        span = now - self._settled
        if self._rate != 0 and span > 0:
            worth = span
            if self._by_time and self._discount < 1:  # the integral of discount ** t
                worth = (self._weight(span) - 1) / math.log(self._discount) if self._discount > 0 else 0.0
            self._earn(self._core_trajectory, self._rate * span, self._rate * worth, self._settled)
        self._settled = now

    def _receive(self, message: object, now: float) -> None:
        trajectory = self._core_trajectory
        if type(message) is Reward:
            if message.case is not None:
                trajectory = self._cases.get(message.case)
            now = now if message.time is None else min(reward_amount(message.time), now)
            message = message.amount
        amount = reward_amount(message)
        unclaimed = trajectory is None or not trajectory.open
        if unclaimed and self._core_learner is not None and amount != 0 and self.decisions > 0:
            self._warn_of_late_reward()  # type: ignore[attr-defined]
        self._earn(trajectory, amount, amount, now)

    def _perceive(self, percept: Any, now: float) -> None:
        mask = case = None
        cut = False
        if type(percept) is tuple and len(percept) == 3:
            state, reward, done = percept
        else:
            state, reward, done, mask, cut, case = percept if type(percept) is Percept else checked_percept(percept)
        learner = self._core_learner
        trajectory = self._core_trajectory
        if case is not None and learner is not None:
            trajectory = self._trajectory_of(case, done or cut)
        amount = reward_amount(reward)
        if amount != 0:
            self._earn(trajectory, amount, amount, self._decided if trajectory is None else trajectory.since)
        if learner is not None:
            trajectory.factor = self._weight(now - trajectory.since) if self._by_time else self._discount
        if _is_done(done) or cut:
            if learner is not None:
                allowed = self._core_actions.all if done or mask is None else self._core_actions.allowed(mask)
                self._end(trajectory, state, allowed, bool(done), self._kernel_node.stream())
                if not learner.in_training:
                    learner.end_episode()
        else:
            allowed = self._core_actions.all if mask is None else self._core_actions.allowed(mask)
            self._act(trajectory, state, allowed, now)

    def _act(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], now: float) -> None:
        learner = self._core_learner
        if learner is None:
            number = self._follow(state, allowed)  # type: ignore[attr-defined]
        else:
            number = trajectory.action = learner.decide(trajectory, state, allowed, self._kernel_node.stream())
            trajectory.open, trajectory.since = True, now
            trajectory.reward = trajectory.undiscounted = 0.0
        self.decisions += 1
        self._decided = now
        self._outbox.append(number)

    def _trajectory_of(self, case: object, ends: bool) -> Trajectory:
        try:
            trajectory = self._cases.pop(case, None) or Trajectory()
        except TypeError:
            raise ModelError(f"the case {brief(case)} cannot be hashed. Use a number, text or a tuple.") from None
        if not ends:
            self._cases[case] = trajectory
        return trajectory

    def _end(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], final: bool, rng: Rng) -> None:
        if self._core_learner is not None:
            self._core_learner.conclude(trajectory, state, allowed, final, rng)
        trajectory.open, trajectory.memory = False, None
        trajectory.reward = trajectory.undiscounted = 0.0

    def _rewind(self) -> None:
        """Resets everything except the learner, for another episode."""
        self._core_trajectory, self._cases, self._outbox = Trajectory(), {}, []
        self._rate = self._origin = self._decided = self._settled = self.total = self.value = 0.0
        self.decisions = 0

    def _close_trajectories(self, rng: Rng) -> None:
        """Ends the sequences that are still open, when the agent has left the model or the run is over."""
        for trajectory in [self._core_trajectory, *self._cases.values()]:
            if trajectory is not None and trajectory.open:
                self._end(trajectory, None, self._core_actions.all, True, rng)
        self._cases = {}

    def _answer(self, number: int) -> None:
        """Fills in the first decision that the learner left to an adapter."""
        self._outbox[self._outbox.index(-1)] = number


def _is_done(done: object) -> bool:
    if done is not False and done is not True and done not in (0, 1):
        raise ModelError(f"done is {brief(done)}, and must be True or False. The order is (state, reward, done).")
    return bool(done)


def reward_amount(reward: Any) -> float:
    if type(reward) is not float and type(reward) is not int and not hasattr(type(reward), "__float__"):
        raise ModelError(f"it got the reward {brief(reward)}. A reward must be a number.")
    amount = float(reward)
    if not -1e150 < amount < 1e150:
        raise ModelError(f"it got the reward {brief(reward)}. A reward must be a finite number.")
    return amount
