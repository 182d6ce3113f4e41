"""Policies: what an agent has learnt, in a form that never changes. Their files are JSON, and run no code."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from simwright.kernel.errors import ModelError, SettingError, brief, harmless, suggest
from simwright.kernel.layout import read_only
from simwright.learn.agents.messages import ActionSet
from simwright.learn.agents.states import DEEPEST, flat_numbers, from_json, plain_state, to_json
from simwright.migration import restore_attributes
from simwright.tables.files.text import read_text, write_text

FORMAT = "simwright-policy"
VERSION = 1
MOST_BYTES = 500_000_000

PolicyEntry = Mapping[str, Any]
"""One agent's part of a file: its "kind", its "actions", and whatever that kind of policy needs."""


@read_only
class Policy:
    """A fixed way of choosing actions, as `train` and `value_iteration` make it.

    Call it with a state to get its action. Give it to an `Agent` as its rule, or to a model by `with_policy`.

    Example:
        >>> table = {"low": {"wait": [(1, "low", 0, True)], "order": [(1, "low", 5, True)]}}
        >>> policy = sw.learn.value_iteration(sw.learn.TableEnvironment(table, "low")).policy
        >>> policy("low"), policy.values("low")
        ('order', {'wait': 0.0, 'order': 5.0})
    """

    __setstate__ = restore_attributes

    _kind: ClassVar[str]

    def __init__(self, actions: Iterable[object]) -> None:
        self._action_set = ActionSet(actions)

    @property
    def actions(self) -> tuple[Any, ...]:
        """The actions that it chooses from, in their order."""
        return self._action_set.actions

    def __call__(self, state: object, actions: Iterable[object] | None = None) -> Any:
        """Chooses the action for a state.

        Args:
            state: The state.
            actions: The actions that are allowed. By default all are.

        Returns:
            The best of the allowed actions, or the first of them if the policy does not know the state.
        """
        allowed = self._action_set.all if actions is None else self._action_set.allowed(actions)
        best = self._best(state, allowed)
        return self.actions[allowed[0] if best is None else best]

    def values(self, state: object) -> dict[Any, float]:
        """Gives the value of each action in a state.

        Args:
            state: The state.

        Returns:
            `{action: value}`, without the actions that were never tried there. The value is the expected discounted
            reward in a table, the output of a network, and the highest bid for the action in `Rules`.
        """
        return {a: value for a, value in zip(self.actions, self._values(state), strict=False) if value is not None}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the policy to a JSON file, which `Policy.load` and `with_policy` read.

        Args:
            path: The file to write.
        """
        save_policies({"agent": self}, path)

    @staticmethod
    def load(path: str | os.PathLike[str], agent: str | None = None) -> Policy:
        """Reads a policy from a file that `Policy.save` or `Training.save` wrote.

        Opening a file runs no code from it.

        Args:
            path: The file.
            agent: The team or the path of an agent. It is needed if the file has several policies.

        Returns:
            The policy.
        """
        policies = load_policies(path)
        if agent is None and len(policies) > 1:
            raise SettingError(f"{path} has the policies of {harmless(', '.join(policies))}. Name one with agent=.")
        if agent is not None and agent not in policies:
            raise ModelError(harmless(f'{path} has no policy for "{agent}". {suggest(agent, policies, "agents")}'))
        return next(iter(policies.values())) if agent is None else policies[agent]

    def _best(self, state: object, allowed: tuple[int, ...]) -> int | None:
        """The number of the best allowed action, or None if it knows none of them in this state."""
        values = self._values(state)
        known = [number for number in allowed if values[number] is not None] if values else ()
        return max(known, key=values.__getitem__, default=None)

    def _values(self, state: object) -> Sequence[Any]:
        """A number or None for each action. It may be empty for a state that the policy does not know."""
        raise NotImplementedError

    def _data(self) -> PolicyEntry:
        """Its entry in a policy file, except for the kind and the actions."""
        raise NotImplementedError


class TablePolicy(Policy):
    """`table` has each state's action values, with None for an action that was never tried there."""

    _kind = "table"

    def __init__(self, actions: Iterable[object], table: Mapping[object, Sequence[float | None]]) -> None:
        super().__init__(actions)
        self.table = {plain_state(state): tuple(values) for state, values in table.items()}

    def _values(self, state: object) -> Sequence[float | None]:
        try:
            return self.table[state]
        except (KeyError, TypeError):
            return self.table.get(plain_state(state), ())

    def _data(self) -> PolicyEntry:
        return {"states": [to_json(entry) for entry in self.table.items()]}

    def __repr__(self) -> str:
        return f"<Policy of {len(self.table):,} states and {len(self.actions):,} actions>"


class NetworkPolicy(Policy):
    """A feed-forward network that scores the actions. Its input is a state's numbers, or its place in `states`."""

    _kind = "network"

    def __init__(
        self,
        actions: Iterable[object],
        layers: list[tuple[object, object]],
        activation: str,
        states: Sequence[object] | None,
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

    def _best(self, state: object, allowed: tuple[int, ...]) -> int | None:
        # In training, a forbidden action was replaced by the first allowed one. The same has to happen here.
        best = super()._best(state, self._action_set.all)
        return best if best is None or best in allowed else allowed[0]

    def _values(self, state: object) -> Sequence[float | None]:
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

    def _data(self) -> PolicyEntry:
        return {
            "activation": self._activation,
            "states": None if self._states is None else to_json(tuple(self._states)),
            "layers": [[weights.tolist(), biases.tolist()] for weights, biases in self._layers],
        }

    def __repr__(self) -> str:
        return f"<Policy of a network with layers of {', '.join(str(len(b)) for _, b in self._layers)}>"


def save_policies(policies: Mapping[str, Policy], path: str | os.PathLike[str]) -> None:
    agents = {
        name: {"kind": policy._kind, "actions": to_json(plain_state(policy.actions)), **policy._data()}
        for name, policy in policies.items()
    }
    write_text(path, json.dumps({"format": FORMAT, "version": VERSION, "agents": agents}, allow_nan=False) + "\n")


def load_policies(path: str | os.PathLike[str]) -> dict[str, Policy]:
    text = read_text(path, most_bytes=MOST_BYTES)
    try:
        data = json.loads(text, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else f"it is nested more than {DEEPEST} deep"
        raise SettingError(f"{path} is no saved policy, or it is damaged: {cause}.") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT or type(data.get("version")) is not int:
        raise SettingError(f"{path} is no saved policy. Make one with training.save(path) or `simwright train --save`.")
    if data["version"] > VERSION:
        raise SettingError(
            f"{path} has format {data['version']}, and this Simwright reads up to format {VERSION}. Upgrade Simwright."
        )
    try:
        entries = data["agents"].items()
        found = {name: READERS[entry["kind"]](from_json(entry["actions"]), entry) for name, entry in entries}
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}, or that is unknown" if type(error) is KeyError else str(error).rstrip(".")
        raise SettingError(f"{path} is damaged: {harmless(cause)}.") from None
    if not found:
        raise SettingError(f"{path} holds no policy.")
    return found


def _refuse_constant(name: str) -> None:
    raise ValueError(f"it holds {name}")


def _read_table(actions: tuple[object, ...], entry: PolicyEntry) -> Policy:
    table = dict(from_json(entry["states"], 60))
    for state, values in table.items():
        if len(values) != len(actions) or not all(x is None or type(x) in (int, float) for x in values):
            raise ValueError(f"the state {brief(state)} must have a number or null for each action")
    return TablePolicy(actions, table)


def _read_network(actions: tuple[object, ...], entry: PolicyEntry) -> Policy:
    return NetworkPolicy(actions, entry["layers"], entry["activation"], from_json(entry["states"], 60))


READERS = {"table": _read_table, "network": _read_network}
"""By the kind in a policy file. The classifier's package adds its rules."""
