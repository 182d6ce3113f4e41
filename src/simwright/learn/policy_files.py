"""Policies as JSON. Reading a file runs no code from it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping

from simwright.kernel.errors import ModelError, SettingError, harmless, suggest
from simwright.learn.agents.policy import NetworkPolicy, Policy, TablePolicy
from simwright.learn.agents.states import DEEPEST, from_json, plain_state, to_json
from simwright.learn.classifier.rules import Rules
from simwright.tables.files.text import read_text, write_text

FORMAT = "simwright-policy"
VERSION = 1
MOST_BYTES = 500_000_000
KINDS: dict[str, type[Policy]] = {kind._kind: kind for kind in (TablePolicy, NetworkPolicy, Rules)}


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
    except RecursionError:
        raise SettingError(
            f"{path} is no saved policy, or it is damaged: it is nested more than {DEEPEST} deep."
        ) from None
    except ValueError as error:
        raise SettingError(f"{path} is no saved policy, or it is damaged: {error}.") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT or type(data.get("version")) is not int:
        raise SettingError(f"{path} is no saved policy. Make one with training.save(path) or `simwright train --save`.")
    if data["version"] > VERSION:
        raise SettingError(
            f"{path} has format {data['version']}, and this Simwright reads up to format {VERSION}. Upgrade Simwright."
        )
    try:
        found = {
            name: KINDS[entry["kind"]]._from_data(from_json(entry["actions"]), entry)
            for name, entry in data["agents"].items()
        }
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}, or that is unknown" if type(error) is KeyError else str(error).rstrip(".")
        raise SettingError(f"{path} is damaged: {harmless(cause)}.") from None
    if not found:
        raise SettingError(f"{path} holds no policy.")
    return found


def load_policy(path: str | os.PathLike[str], agent: str | None) -> Policy:
    policies = load_policies(path)
    if agent is None and len(policies) == 1:
        return next(iter(policies.values()))
    if agent is None:
        raise SettingError(f"{path} has the policies of {harmless(', '.join(policies))}. Name one with agent=.")
    if agent not in policies:
        raise ModelError(harmless(f'{path} has no policy for "{agent}". {suggest(agent, policies, "agents")}'))
    return policies[agent]


def _refuse_constant(name: str) -> None:
    raise ValueError(f"it holds {name}")
