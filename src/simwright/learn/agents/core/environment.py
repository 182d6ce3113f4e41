"""An environment's transitions: it answers each action with a percept, and makes the episodes."""

from __future__ import annotations

from typing import Any

from simwright.kernel import node as nodes
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.node import Component
from simwright.kernel.ports import Input
from simwright.learn.agents.messages import Percept


class EnvironmentCore(Component):
    """Input: action. Output: percept."""

    __slots__ = ("_percept", "_mask", "_masks", "_over", "_left", "_stopping")
    _percept: object  # the next to send
    _mask: Any
    _masks: bool  # whether the class overrides `allowed`
    _over: bool  # whether the next percept ends the episode
    _stopping: bool  # whether the run ends once that is sent
    _left: int  # episodes after this one

    def _before_call(self) -> None:
        node = nodes.node_of(self)
        if node is None or node.hub is None:
            raise ModelError("an environment's methods work only while it runs. Use sw.learn.loop(agent, it).")
        for port in node.ins:
            port.recount()

    def _on_start(self) -> None:
        model: Any = self
        self._stopping = False
        self._left, self._masks = model._plan_episodes()
        self._begin()

    def _begin(self) -> None:
        model: Any = self
        self._kernel_node.hold(0.0)
        first = model.reset()
        if first is None or (type(first) is tuple and len(first) == 2 and type(first[1]) is dict):
            raise ModelError(f"reset() must return the first state and nothing else, not {brief(first)}.")
        self._keep(first if type(first) is Percept else (first, 0.0, False))

    def _on_output(self) -> None:
        port = self._kernel_node.first_out
        port.emit(self._percept)

    def _on_internal(self) -> None:
        self._percept = None
        if self._stopping:
            self._kernel_node.hub.stopped = True
        elif self._over and self._left > 0:
            self._left -= 1
            self._begin()

    def _on_external(self) -> None:
        port = self._kernel_node.first_in
        if port.size > 0:
            self._step(port)

    def _step(self, port: Input) -> None:
        node = self._kernel_node
        if port.size > 1 or self._percept is not None or self._over:
            raise ModelError("it got an action that it had not asked for. An Environment serves one agent.")
        action = port.first
        if self._mask is not None and action not in self._mask:
            raise ModelError(f"it got the action {brief(action)}, but allowed only {brief(self._mask)}.")
        model: Any = self
        span = model.duration
        node.hold(span if type(span) is float else node.stream().draw_number(span))
        stopped = node.hub.stopped
        self._keep(model.step(action))
        self._stopping = node.hub.stopped and not stopped  # the agent is still to get this step's reward
        node.hub.stopped = stopped

    def _keep(self, result: Any) -> None:
        mask = None
        if type(result) is tuple and len(result) == 3:
            self._over = bool(result[2])
        elif type(result) is Percept:
            self._over, mask = bool(result.done or result.truncated), result.actions
        else:
            raise ModelError(f"step() must return (state, reward, done) or a Percept, not {brief(result)}.")
        if mask is None and self._masks and not result[2]:
            model: Any = self
            mask = model.allowed(result[0])
        if mask is not None:
            mask = tuple(mask) if hasattr(mask, "__iter__") and type(mask) is not str else mask
            result = Percept(*result)._replace(actions=mask)
        self._percept, self._mask = result, mask
