"""A job as it is sent to a worker.

The user's own functions and classes travel by value, with the globals that they name. So a worker runs the code
that the coordinator has loaded, whatever files it can see, and never runs the top level of a script.
"""

from __future__ import annotations

import contextlib
import functools
import importlib.abc
import importlib.util
import io
import marshal
import pickle
import sys
import threading
import types
from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, SourceFileLoader
from typing import Any

import cloudpickle

from simwright.introspect.modules import GENERIC, ModuleSource, imported_by, is_user_source, location_of, user_sources
from simwright.kernel.errors import SettingError
from simwright.version import VERSION
from simwright.workers.pool import Job

SETUP = f"Simwright {VERSION} on Python {sys.version_info[0]}.{sys.version_info[1]}"  # which a worker must have too
CACHED = type(functools.cache(len))
SET_BY_IMPORT = {"__builtins__", "__loader__", "__spec__", "__path__"}

_REGISTRY = threading.Lock()  # cloudpickle has one list of the modules to send by value


@dataclass(frozen=True)
class PackedJob:
    """`data` is a series of pickles: the job, and then the loaded modules of the user's that it imports as it runs.

    `sources` has those of the user's modules that the job may import on another machine.
    """

    data: bytes
    sources: dict[str, ModuleSource]
    recursion_limit: int

    def open(self) -> Job:
        sys.setrecursionlimit(max(self.recursion_limit, sys.getrecursionlimit()))
        if self.sources:
            sys.meta_path.insert(0, _Finder(self.sources))
            for name in self.sources:
                sys.modules.pop(name, None)
        load = pickle.Unpickler(io.BytesIO(self.data)).load
        job: Job = load()
        while modules := load():
            sys.modules.update(modules)
        return job


def pack(job: Job, remote: bool) -> PackedJob:
    """Pickles a job. Workers that are `remote` cannot see the user's files, so they get the sources too.

    If a module of the user's holds what cannot be pickled, such as an open file, workers import it instead.
    """
    for by_value, with_imports in (True, True), (True, False), (False, False):
        try:
            pickler = _Pickler(job, by_value, with_imports)
        except Exception as error:
            cause = error
        else:
            sources = user_sources(pickler.modules) if remote else {}
            return PackedJob(pickler.stream.getvalue(), sources, sys.getrecursionlimit())
    raise SettingError(
        f"the model or its score cannot be sent to a worker ({type(cause).__name__}: {cause}). Open files and "
        f"connections inside the function that uses them, or run with one worker and no time limit."
    ) from cause


class _Call:
    """It is unpickled as the result of a call."""

    def __init__(self, function: Callable[..., object], *args: object) -> None:
        self.reduced = function, args

    def __reduce__(self) -> tuple[object, ...]:
        return self.reduced


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """It notes the `modules` that the job refers to, or imports as it runs."""

    def __init__(self, job: Job, by_value: bool, with_imports: bool) -> None:
        self.stream = io.BytesIO()
        self.modules: list[str] = []
        self._by_value = by_value
        self._placeholders: dict[str, _Call | None] = {}  # None for a module that the worker imports
        super().__init__(self.stream, protocol=5)
        with _REGISTRY, contextlib.ExitStack() as self._undo:
            self.dump(job)
            sent: set[str] = set()
            while with_imports and (names := [name for name in user_sources(self.modules) if name not in sent]):
                sent.update(names)
                if loaded := {name: sys.modules[name] for name in names if self._placeholder(name)}:
                    self.dump(loaded)
            self.dump(None)

    def _placeholder(self, name: str) -> _Call | None:
        """The empty module that stands for one of the user's. Its functions have their globals in it, as here."""
        if name not in self._placeholders:
            self._placeholders[name], module = None, sys.modules.get(name)
            if self._by_value and type(module) is types.ModuleType and getattr(module, "__name__", "") == name:
                location = location_of(module)
                if is_user_source(name, location):
                    empty = self._placeholders[name] = _Call(_empty_module, name, *location)
                    self.globals_ref[id(vars(module))] = _Call(vars, empty)
                    if not _goes_by_value(name):
                        cloudpickle.register_pickle_by_value(module)
                        self._undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return self._placeholders[name]

    def reducer_override(self, value: object) -> object:
        if isinstance(value, types.CodeType):  # cloudpickle may leave out its file, which errors have to name
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, types.ModuleType):
            if sys.modules.get(value.__name__) is value and (empty := self._placeholder(value.__name__)):
                contents = {name: each for name, each in vars(value).items() if name not in SET_BY_IMPORT}
                return _same, (empty,), contents, None, None, _fill
        elif isinstance(value, (type, types.FunctionType, CACHED)):
            is_own = self._placeholder(str(value.__module__)) or value.__module__ == "__main__"
            if (is_own or "<locals>" in getattr(value, "__qualname__", "")) and (wrapper := _redecorated(value)):
                return wrapper
            if isinstance(value, types.FunctionType):
                self._placeholder(str(value.__globals__.get("__name__")))
        elif type(value) is functools.cached_property:  # it has a lock, before Python 3.12
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        reduced = super().reducer_override(value)
        if isinstance(value, types.FunctionType) and reduced is not NotImplemented:
            self.modules += imported_by(value.__code__, value.__globals__.get("__package__"))
        elif isinstance(value, (type, types.FunctionType, CACHED)) and reduced is NotImplemented:
            self.modules.append(str(value.__module__))
        elif isinstance(value, types.ModuleType) and not _goes_by_value(value.__name__):
            self.modules.append(value.__name__)
        return reduced


def _redecorated(value: Any) -> object:
    """Left to themselves, a cached function goes by its name, and a generic one not at all."""
    if isinstance(value, CACHED):
        return _cached, (value.__wrapped__, *value.cache_parameters().values())
    if getattr(value, "__code__", None) is GENERIC:
        return functools.singledispatch, (value.__wrapped__,), dict(value.registry), None, None, _register
    return None


def _cached(function: Callable[..., object], maxsize: int | None, typed: bool) -> object:
    return functools.lru_cache(maxsize, typed)(function)


def _register(generic: Any, registry: dict[type, object]) -> None:
    for kind, function in registry.items():
        generic.register(kind, function)


def _empty_module(name: str, file: str | None, folders: list[str] | None) -> types.ModuleType:
    spec = ModuleSpec(name, SourceFileLoader(name, file) if file else None, origin=file)
    spec.submodule_search_locations, spec.has_location = folders, file is not None
    return importlib.util.module_from_spec(spec)


def _same(module: types.ModuleType) -> types.ModuleType:
    return module


def _fill(module: types.ModuleType, contents: dict[str, object]) -> None:
    vars(module).update(contents)


def _goes_by_value(name: str) -> bool:
    return name in cloudpickle.list_registry_pickle_by_value()


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, sources: dict[str, ModuleSource]) -> None:
        self.sources = sources

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        return importlib.util.spec_from_loader(name, self, is_package=self.sources[name].is_package)

    def exec_module(self, module: types.ModuleType) -> None:
        module.__file__, text, _ = self.sources[module.__name__]
        exec(compile(text, module.__file__, "exec", dont_inherit=True), vars(module))
