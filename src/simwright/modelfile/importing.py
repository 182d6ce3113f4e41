"""Running a Python model file, any number of times in one process.

The file and the helper modules beside it go into `sys.modules`, where pickle and the workers look for them. Every load
runs them afresh. A module whose name is needed again is renamed, so that the models made from it keep their own code.
"""

from __future__ import annotations

import dis
import importlib.util
import inspect
import itertools
import os
import sys
import threading
import time
import warnings
import zlib
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from simwright.introspect.modules import imported_by, is_user_source, location_of, user_sources
from simwright.introspect.ownership import is_installed
from simwright.kernel.errors import ModelError, SettingError, blame


class HelperLoader(SourceFileLoader):
    def path_stats(self, path: str) -> Mapping[str, object]:
        """Cached bytecode is dated in whole seconds, and would hide a quick edit. So a new file is not cached."""
        if time.time() - os.path.getmtime(path) < 2:
            raise OSError
        return super().path_stats(path)


class ModelImporter:
    """Runs model files. As a finder on `sys.meta_path`, it learns which modules come from their folders."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.names: dict[Path, str] = {}  # of the module of each file that has been loaded
        self.owned: dict[str, str] = {}  # the top-level modules that loads brought in, with their folders
        self.deferred: dict[str, str] = {}  # the same for the helpers that a function imports when it is called
        self.added: list[str] = []  # what the latest load left on the import path
        self.path_before: list[str] | None = None  # the import path without the file that is running, if one is
        self.serials = itertools.count(1)

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        if path is not None and _top(name) not in self.owned:
            return None
        folders = self.added if self.path_before is None else _without(sys.path, self.path_before)
        if self.path_before is None and name in self.deferred:
            path = folders = [self.deferred[name]]
        spec = PathFinder.find_spec(name, path)
        if spec is None:
            return None
        if name == _top(name):
            place, *_ = spec.submodule_search_locations or [spec.origin or ""]
            folder = os.path.realpath(os.path.dirname(place))
            if is_installed(folder) or folder not in map(os.path.realpath, folders):
                return None
            self.owned[name] = folder
        if type(spec.loader) is SourceFileLoader:
            spec.loader = HelperLoader(name, spec.loader.path)
        return spec

    @contextmanager
    def run(self, path: Path) -> Iterator[dict[str, object]]:
        """Gives the file's variables. If the file or the `with` block fails, all is as it was before."""
        file = path.resolve()
        folder, unique = str(file.parent), f"_simwright_model_{zlib.crc32(os.fsencode(file)):08x}"
        with self.lock:
            if self not in sys.meta_path:
                sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
            old_path, outer, added, owned = sys.path[:], self.path_before, self.added, self.owned
            sys.path[:] = self.path_before = _without(sys.path, added)
            name = self.names.get(file) or (path.stem if self._is_free(path.stem, file) else unique)
            hidden = _take_modules(owned)
            self.added, self.owned = [], {name: folder, unique: folder}
            sys.path.append(folder)  # at the end, so that nothing in it stands in for an installed module
            _forget_listings([*added, folder])
            try:
                # The unique name lets a pickle find the file in a process where its own name was free.
                module = sys.modules[name] = sys.modules[unique] = ModuleType(name)
                code = _execute(path, module)
                yield vars(module)
                self._note_imports(file, code)
            except BaseException:
                _take_modules(self.owned)
                sys.modules.update(hidden)
                _forget_listings(_without(sys.path, old_path))
                sys.path[:], self.added, self.owned = old_path, added, owned
                raise
            else:
                self._put_back(hidden)
                self.names[file] = name
                # A library that was imported may have added a folder that it needs, so the first such entry stays.
                added = _without(sys.path, self.path_before)
                self.added = [each for each in added if not is_installed(each) or each in self.path_before]
                self.owned = owned | self.owned
            finally:
                self.path_before = outer

    def _is_free(self, name: str, file: Path) -> bool:
        if not name.isidentifier() or name in (*sys.modules, *self.owned, *self.names.values()):
            return False
        spec = importlib.util.find_spec(name)
        return spec is None or Path(spec.origin or "").resolve() == file

    def _note_imports(self, file: Path, code: CodeType) -> None:
        """Finds the helpers that are imported only later, and warns of any whose name stands for another file."""
        bodies: list[tuple[CodeType, str | None]] = [(code, None)]
        for name, module in list(sys.modules.items()):
            if _top(name) in self.owned and isinstance(loader := getattr(module, "__loader__", None), HelperLoader):
                bodies += [(loader.get_code(loader.name) or code, module.__package__)]
        later = {name for body, package in bodies for name in _imported_in_functions(body, package)}
        helpers = [name for name in later if _top(name) in self.owned or self.find_spec(_top(name))]
        deferred = {_top(name) for name in user_sources(helpers)} & self.owned.keys()
        for name in self.deferred.keys() & self.owned.keys():
            if self.deferred[name] != self.owned[name]:
                _warn_of_clash(name, self.deferred.pop(name), self.owned[name])
        named = {_top(name) for name in later.union(*[body.co_names for body, _ in bodies])}
        for name in sorted((named & sys.modules.keys()) - self.owned.keys()):
            used, beside = location_of(sys.modules[name]), PathFinder.find_spec(name, [str(file.parent)])
            if used.file and is_user_source(name, used) and beside and beside.origin:  # noqa: SIM102
                if Path(beside.origin).resolve() not in (file, Path(used.file).resolve()):
                    _warn_of_clash(name, str(file.parent), used.file)
        self.deferred |= {name: self.owned[name] for name in deferred}

    def _put_back(self, hidden: Mapping[str, ModuleType]) -> None:
        """Returns the modules of earlier loads to `sys.modules`, under a new name if theirs has been taken."""
        taken, prefix = {*self.owned, *sys.modules}, f"_replaced_{next(self.serials)}_"
        for name, module in hidden.items():
            if _top(name) not in taken:
                sys.modules[name] = module
            elif inspect.ismodule(module) and module.__name__ == name:
                _rename(module, prefix + name)


def _top(module: str) -> str:
    return module.partition(".")[0]


def _without(entries: Iterable[str], others: Sequence[str]) -> list[str]:
    """By identity, since the program may have put an equal entry on the import path for itself."""
    return [entry for entry in entries if not any(entry is other for other in others)]


def _forget_listings(entries: Iterable[str]) -> None:
    """Python remembers the files in a folder, and which folder a relative entry of the import path stood for."""
    for entry in entries:
        sys.path_importer_cache.pop(entry, None)


def _take_modules(tops: Container[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if _top(name) in tops}


def _rename(module: ModuleType, name: str) -> None:
    """Its classes and functions take the new name too, since pickle finds them by it."""
    members = list(vars(module).values())
    for member in members:  # the list grows as classes are opened
        member = member.__func__ if isinstance(member, (staticmethod, classmethod)) else member
        is_code = inspect.isclass(member) or inspect.isroutine(member)
        if is_code and getattr(member, "__module__", None) == module.__name__:
            with suppress(AttributeError, TypeError):  # a bound method, or a compiled class
                member.__module__ = name
                members += vars(member).values()
    module.__name__ = name
    sys.modules[name] = module


def _imported_in_functions(code: CodeType, package: str | None) -> Iterator[str]:
    for inner in filter(inspect.iscode, code.co_consts):
        imports = dis.opmap["IMPORT_NAME"] in inner.co_code[::2]  # far quicker than to disassemble every function
        yield from imported_by(inner, package) if imports else _imported_in_functions(inner, package)


def _warn_of_clash(name: str, folder: str, other: str) -> None:
    warnings.warn(
        f'a model in {folder} imports "{name}", and gets the module of that name from {other} in place of the one '
        f"beside it. Rename one of the two.",
        stacklevel=1,
    )


def _execute(path: Path, module: ModuleType) -> CodeType:
    module.__file__ = str(path)
    try:
        code = compile(_source(path), str(path), "exec", dont_inherit=True)
        exec(code, vars(module))
    except SystemExit as error:
        raise SettingError(f'{path} exits while it loads. Put that under `if __name__ == "__main__":`.') from error
    except Exception as error:
        failure = blame(error, None, None)
        if isinstance(error, SyntaxError):
            failure.message = f"{type(error).__name__}: {error.msg}"
        failure.source = failure.source or str(path)
        raise failure from error
    return code


def _source(path: Path) -> bytes | str:
    """Python decodes its own encodings. UTF-16, which Windows tools write, is decoded here."""
    data = path.read_bytes()
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16")
    if b"\0" in data:
        raise ModelError("this is not a Python file in UTF-8.")
    return data


run_python_file = ModelImporter().run
