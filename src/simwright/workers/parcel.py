"""A job as it is sent to a worker.

The user's own functions and classes travel by value, with the globals that they name. So a worker runs the code
that the coordinator has loaded, whatever files it can see, and never runs the top level of a script.
"""

from __future__ import annotations

import contextlib
import importlib.abc
import importlib.util
import io
import marshal
import pickle
import sys
import threading
import types
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle

from simwright.kernel.errors import SettingError
from simwright.kernel.origins import imported_by, is_installed
from simwright.workers.pool import Job

_REGISTRY = threading.Lock()  # cloudpickle has one list of the modules to send by value


class Source(NamedTuple):
    file: str
    text: bytes
    is_package: bool


@dataclass(frozen=True)
class Parcel:
    """`sources` has those of the user's modules that the job may import on another machine."""

    data: bytes
    sources: dict[str, Source]

    def open(self) -> Job:
        if self.sources:
            sys.meta_path.insert(0, _Finder(self.sources))
            for name in self.sources:
                sys.modules.pop(name, None)
        return pickle.loads(self.data)  # type: ignore[no-any-return]


def pack(job: Job, far: bool) -> Parcel:
    """If a module of the user's holds what cannot be pickled, such as an open file, workers import it instead."""
    try:
        try:
            pickler = _Pickler(job, by_value=True)
        except Exception:
            pickler = _Pickler(job, by_value=False)
    except Exception as error:
        raise SettingError(
            f"the model or its score cannot be sent to a worker ({type(error).__name__}: {error}). Open files and "
            f"connections inside the function that uses them, or run with one worker and no time limit."
        ) from error
    return Parcel(pickler.stream.getvalue(), _sources(pickler.modules) if far else {})


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """It notes the `modules` that the job refers to, or imports as it runs."""

    def __init__(self, job: Job, by_value: bool) -> None:
        self.stream = io.BytesIO()
        self.modules: list[str] = []
        self._by_value = by_value
        self._met: set[str] = set()
        super().__init__(self.stream, protocol=5)
        with _REGISTRY, contextlib.ExitStack() as self._undo:
            self.dump(job)

    def _meet(self, name: str) -> None:
        self._met.add(name)
        module = sys.modules.get(name)
        is_own = type(module) is types.ModuleType and _is_own(name, vars(module).get("__file__"))
        if is_own and getattr(module, "__name__", "") == name and not _goes_by_value(name):
            cloudpickle.register_pickle_by_value(module)
            self._undo.callback(cloudpickle.unregister_pickle_by_value, module)

    def reducer_override(self, value: Any) -> Any:
        if self._by_value and isinstance(value, (type, types.FunctionType, types.ModuleType)):
            name = value.__name__ if isinstance(value, types.ModuleType) else str(value.__module__)
            if name not in self._met:
                self._meet(name)
        if isinstance(value, types.CodeType):  # cloudpickle may leave out its file, which errors have to name
            return marshal.loads, (marshal.dumps(value),)
        reduced = super().reducer_override(value)
        if isinstance(value, types.FunctionType) and reduced is not NotImplemented:
            self.modules += imported_by(value.__code__, value.__globals__.get("__package__"))
        elif isinstance(value, (type, types.FunctionType)) and reduced is NotImplemented:
            self.modules.append(str(value.__module__))
        elif isinstance(value, types.ModuleType) and not _goes_by_value(value.__name__):
            self.modules.append(value.__name__)
        return reduced


def _goes_by_value(name: str) -> bool:
    return name in cloudpickle.list_registry_pickle_by_value()


def _is_own(name: str, file: Any) -> bool:
    return (
        isinstance(file, str)
        and not file.endswith((".so", ".pyd", ".pyc"))
        and name.partition(".")[0] not in ("simwright", "__main__", "__mp_main__")
        and not is_installed(file)
    )


def _sources(names: list[str]) -> dict[str, Source]:
    """The user's modules among these, and those that they import in turn."""
    found: dict[str, Source] = {}
    seen = set()
    for name in names:  # it grows
        if name in seen or not name:
            continue
        seen.add(name)
        source = _source(name)
        if source is not None:
            found[name], above = source, name.rpartition(".")[0]
            names.append(above)
            with contextlib.suppress(SyntaxError, ValueError):
                code = compile(source.text or "", source.file, "exec", dont_inherit=True)
                names += imported_by(code, name if source.is_package else above)
    return found


def _source(name: str) -> Source | None:
    top = name.partition(".")[0]
    if top in ("simwright", "__main__") or (top != name and _source(top) is None):
        return None
    try:
        spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else importlib.util.find_spec(name)
        file = spec.origin if spec else getattr(sys.modules.get(name), "__file__", None)
        folders = getattr(spec, "submodule_search_locations", None)
        if file is None and folders and not any(map(is_installed, folders)):
            return Source(name, b"", True)  # a folder with no __init__.py
        if file is None or not _is_own(name, file):
            return None
        with open(file, "rb") as stream:
            return Source(file, stream.read(), folders is not None)
    except (ImportError, AttributeError, OSError, ValueError):
        return None


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, sources: dict[str, Source]) -> None:
        self.sources = sources

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        if name not in self.sources:
            return None
        return importlib.util.spec_from_loader(name, self, is_package=self.sources[name].is_package)

    def exec_module(self, module: types.ModuleType) -> None:
        module.__file__, text, _ = self.sources[module.__name__]
        exec(compile(text, module.__file__, "exec", dont_inherit=True), vars(module))
