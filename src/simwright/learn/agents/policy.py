"""What an agent has learnt, frozen: it decides, and never changes."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

from simwright.kernel.errors import ModelError, brief
from simwright.kernel.layout import read_only
from simwright.learn.agents.messages import ActionSet
from simwright.learn.agents.states import flat_numbers, from_json, plain_state, to_json
from simwright.migration import restore_attributes


@read_only
class Policy:
    """`policy(state)` is the action that it takes. Training and `value_iteration` make policies."""

    __setstate__ = restore_attributes

    _kind: ClassVar[str]

    def __init__(self, actions: Iterable[Any]) -> None:
        self._action_set = ActionSet(actions)

    @property
    def actions(self) -> tuple[Any, ...]:
        return self._action_set.actions

    def __call__(self, state: Any, actions: Iterable[Any] | None = None) -> Any:
        """The best of the allowed `actions`; the first of them in a state that it knows nothing about."""
        allowed = self._action_set.all if actions is None else self._action_set.allowed(actions)
        best = self._best(state, allowed)
        return self.actions[allowed[0] if best is None else best]

    def values(self, state: Any) -> dict[Any, float]:
        """What it thinks of each action that it has tried in `state`."""
        return {a: value for a, value in zip(self.actions, self._values(state), strict=False) if value is not None}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as JSON."""
        from simwright.learn.policy_files import save_policies

        save_policies({"agent": self}, path)

    @staticmethod
    def load(path: str | os.PathLike[str], agent: str | None = None) -> Policy:
        """Reads a saved policy. If the file has those of several agents, name one."""
        from simwright.learn.policy_files import load_policy

        return load_policy(path, agent)

    def _best(self, state: Any, allowed: tuple[int, ...]) -> int | None:
        values = self._values(state)
        known = [number for number in allowed if values[number] is not None] if values else ()
        return max(known, key=values.__getitem__, default=None)

    def _values(self, state: Any) -> Sequence[Any]:
        raise NotImplementedError

    def _data(self) -> dict[str, Any]:
        raise NotImplementedError

    @classmethod
    def _from_data(cls, actions: tuple[Any, ...], data: Mapping[str, Any]) -> Self:
        raise NotImplementedError


class TablePolicy(Policy):
    """Each state's action values, with None for an action that was never tried there."""

    _kind = "table"

    def __init__(self, actions: Iterable[Any], table: Mapping[Any, Sequence[float | None]]) -> None:
        super().__init__(actions)
        self._table = {plain_state(state): tuple(values) for state, values in table.items()}

    @property
    def table(self) -> Mapping[Hashable, Sequence[float | None]]:
        """The values of the actions, by state."""
        return self._table

    def _values(self, state: Any) -> Sequence[Any]:
        try:
            return self._table[state]
        except (KeyError, TypeError):
            return self._table.get(plain_state(state), ())

    def _data(self) -> dict[str, Any]:
        return {"states": [to_json(entry) for entry in self._table.items()]}

    @classmethod
    def _from_data(cls, actions: tuple[Any, ...], data: Mapping[str, Any]) -> Self:
        table = dict(from_json(data["states"], 60))
        for state, values in table.items():
            if len(values) != len(actions) or not all(x is None or type(x) in (int, float) for x in values):
                raise ValueError(f"the state {brief(state)} must have a number or null for each action")
        return cls(actions, table)

    def __repr__(self) -> str:
        return f"<Policy of {len(self._table):,} states and {len(self.actions):,} actions>"


class NetworkPolicy(Policy):
    """A feed-forward network that scores the actions. Its input is a state's numbers, or its place in `states`."""

    _kind = "network"

    def __init__(
        self, actions: Iterable[Any], layers: Iterable[Any], activation: str, states: Sequence[Any] | None
    ) -> None:
        import numpy

        super().__init__(actions)
        self._layers = [(numpy.array(weights, float), numpy.array(biases, float)) for weights, biases in layers]
        self._activation = activation
        self._states = None if states is None else {plain_state(state): at for at, state in enumerate(states)}
        width = self._layers[0][0].shape[-1] if states is None else len(states)
        for weights, biases in self._layers:
            if biases.ndim != 1 or weights.shape != (len(biases), width) or not numpy.isfinite(weights).all():
                raise ValueError("the layers of the network do not fit each other")
            width = len(biases)
        if width != len(self.actions) or activation not in ("relu", "tanh"):
            raise ValueError("the network must have an output for each action, and relu or tanh between its layers")

    def _best(self, state: Any, allowed: tuple[int, ...]) -> int | None:
        # It was trained with a forbidden action standing for the first allowed one, so that is what it means by it.
        best = super()._best(state, self._action_set.all)
        return best if best is None or best in allowed else allowed[0]

    def _values(self, state: Any) -> Sequence[Any]:
        import numpy

        weights, biases = self._layers[0]
        if self._states is None:
            numbers = flat_numbers(state)
            if len(numbers) != weights.shape[1]:
                raise ModelError(f"its policy takes states of {weights.shape[1]} numbers, and not {brief(state)}.")
            signal = weights @ numbers + biases
        elif (key := plain_state(state)) in self._states:
            signal = weights[:, self._states[key]] + biases
        else:
            return ()
        for weights, biases in self._layers[1:]:
            signal = weights @ (numpy.maximum(signal, 0) if self._activation == "relu" else numpy.tanh(signal)) + biases
        return list(signal.tolist())

    def _data(self) -> dict[str, Any]:
        return {
            "activation": self._activation,
            "states": None if self._states is None else to_json(tuple(self._states)),
            "layers": [[weights.tolist(), biases.tolist()] for weights, biases in self._layers],
        }

    @classmethod
    def _from_data(cls, actions: tuple[Any, ...], data: Mapping[str, Any]) -> Self:
        return cls(actions, data["layers"], data["activation"], from_json(data["states"], 60))

    def __repr__(self) -> str:
        return f"<Policy of a network with layers of {', '.join(str(len(b)) for _, b in self._layers)}>"
