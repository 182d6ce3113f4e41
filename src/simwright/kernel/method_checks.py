"""Checks of an atomic model's methods, made once, when its class is created."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable

from simwright.introspect.names import mentions, returns_value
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
_WORDS = ("stat", "strat", "eternal")  # one typo away from a hook, and names in their own right


def _typos(hook: str) -> set[str]:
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


_MEANT = {typo: hook for hook in PARAMETERS for typo in _typos(hook)}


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
        if hook == "output" and "send" not in method.__code__.co_names and returns_value(method.__code__):
            raise ModelError(f"{where} returns a value, which nothing reads. Send it: self.<output>.send(value).")
    for name, method in vars(cls).items():
        meant = _MEANT.get(name.lower())
        if meant is None or not inspect.isfunction(method) or getattr(cls, meant) is not getattr(base, meant):
            continue
        if _fits(method, meant) and not mentions(cls, name):
            message = f'{cls.__name__}.{name}() is never called by a run. Did you mean "{meant}"?'
            warnings.warn_explicit(message, UserWarning, method.__code__.co_filename, method.__code__.co_firstlineno)


def _fits(method: Callable[..., object], hook: str) -> bool:
    try:
        inspect.signature(method, follow_wrapped=False).bind(*PARAMETERS[hook])
    except TypeError:
        return False
    return True
