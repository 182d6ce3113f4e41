"""Checks of an atomic model's methods, made once, when its class is created."""

from __future__ import annotations

import dis
import inspect
import warnings
from itertools import pairwise
from types import CodeType
from typing import Any

from simwright.kernel.errors import ModelError

PARAMETERS = {
    "start": ("self",),
    "output": ("self",),
    "internal": ("self",),
    "external": ("self", "elapsed"),
    "confluent": ("self",),
    "warmed_up": ("self",),
}
_VOWELS = "aeiou"
_WORDS = ("stat", "strat", "eternal")  # one slip away from a hook, and names in their own right


def _slips(hook: str) -> set[str]:
    """The hook with a letter dropped, doubled or swapped, or a wrong vowel. Other changes make real words."""
    found = {hook}
    for index, letter in enumerate(hook):
        head, tail = hook[:index], hook[index + 1 :]
        found |= {head + letter * 2 + tail, head + tail[:1] + letter + tail[1:]}
        if len(hook) > 5 or (head and tail):
            found.add(head + tail)
        if len(hook) > 5 and letter in _VOWELS:
            found |= {head + vowel + tail for vowel in _VOWELS}
    return found.difference(_WORDS)


_MEANT = {slip: hook for hook in PARAMETERS for slip in _slips(hook)}


def check_hooks(cls: type, base: type) -> None:
    """Refuses a hook that the kernel could not use, and warns of one that seems misspelt. `base` has the defaults."""
    for hook, parameters in PARAMETERS.items():
        method = getattr(cls, hook, None)
        if not inspect.isfunction(method) or method is getattr(base, hook):
            continue
        where = f"{cls.__name__}.{hook}()"
        if inspect.isgeneratorfunction(method) or inspect.iscoroutinefunction(method):
            raise ModelError(
                f"{where} cannot yield or await. Call self.hold(duration) and return; "
                f"output() and internal() run when the time is over."
            )
        if not _fits(method, hook):
            raise ModelError(
                f"{where} has the wrong parameters. Write `def {hook}({', '.join(parameters)}):`."
                + " Messages are read from the inputs, as self.<input>." * (hook in ("external", "confluent"))
            )
        if hook == "output" and _returns_instead_of_sending(method.__code__):
            raise ModelError(f"{where} returns a value, which nothing reads. Send it: self.<output>.send(value).")
    for name, method in vars(cls).items():
        meant = _MEANT.get(name.lower())
        if meant is None or not inspect.isfunction(method) or getattr(cls, meant) is not getattr(base, meant):
            continue
        if _fits(method, meant) and not mentions(cls, name):
            message = f'{cls.__name__}.{name}() is never called by a run. Did you mean "{meant}"?'
            warnings.warn_explicit(message, UserWarning, method.__code__.co_filename, method.__code__.co_firstlineno)


def mentions(cls: type, name: str) -> bool:
    """Whether the code of any method of `cls` uses `name`."""
    members = [member for base in cls.__mro__ for member in vars(base).values()]
    members = [member.fget if isinstance(member, property) else member for member in members]
    functions = [inspect.unwrap(member) for member in members if inspect.isfunction(member)]
    codes = [function.__code__ for function in functions if inspect.isfunction(function)]
    for code in codes:  # it grows as nested functions are found
        if name in code.co_names:
            return True
        codes.extend(each for each in code.co_consts if isinstance(each, CodeType))
    return False


def _fits(method: Any, hook: str) -> bool:
    try:
        inspect.signature(method, follow_wrapped=False).bind(*PARAMETERS[hook])
    except TypeError:
        return False
    return True


def _returns_instead_of_sending(code: CodeType) -> bool:
    """Whether it returns a display, an attribute or an item. The result of a call may well be None."""
    return "send" not in code.co_names and any(
        last.opname == "RETURN_VALUE"
        and (made.opname.startswith(("LOAD_ATTR", "BINARY_")) or (made.opname.startswith("BUILD_") and made.arg))
        for made, last in pairwise(dis.get_instructions(code))
    )
