"""Agents that learn inside a model.

After Capocchi, Santucci and Zeigler, "Discrete event modeling and simulation aspects to improve machine learning
systems".

Imports point down this list: the files beside this one, `solving`, `adapters` and `classifier`, `agents`, `detection`.
The public names are imported on first use, so that other packages can use `detection` without loading any agent.
"""

import typing as _typing

from simwright.learn.agents import policy as _policy

if _typing.TYPE_CHECKING:
    from simwright.learn.public import *  # noqa: F403
else:  # or any misspelt name would pass a type check

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            import simwright.learn.public as public

            globals().update({each: getattr(public, each) for each in ("__all__", *public.__all__)})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))


def _read_rules(actions: tuple[object, ...], entry: _policy.PolicyEntry) -> _policy.Policy:
    from simwright.learn.classifier.rules import Rules

    return Rules.parse("\n".join(entry["rules"]), actions=actions)


# `Policy.load` reaches the classifier's kind of policy only through what is handed to it here.
_policy.READERS["rules"] = _read_rules
