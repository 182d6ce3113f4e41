"""Compiles every module that has a .pxd file beside it, where a C compiler works.

In those files a function with no result is `void` only if it cannot raise. Otherwise it is `int ... except -1`,
or returns None: both are cheaper than asking Python after each call whether there was an error.
"""

import os
import sys
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # annotations are for mypy; C types are in the .pxd files
    "auto_pickle": False,
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",  # the form that inspect.signature reads
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "infer_types": True,
}


class BuildWherePossible(build_ext):
    """Builds all extensions or none: they share C structures, so a mixture could not be imported."""

    kept: set[Path] = set()  # compiled files in the checkout that are up to date

    def run(self) -> None:
        if self.inplace or self.editable_mode:
            self.keep_only_stale()
        super().run()

    def keep_only_stale(self) -> None:
        """In a checkout, leaves out the modules that are up to date, and deletes those that no longer are."""
        self.inplace = True
        built = {extension.name: Path(self.get_ext_fullpath(extension.name)) for extension in self.extensions}
        stale = [
            extension
            for extension in self.extensions
            if not built[extension.name].exists()
            or any(os.path.getmtime(each) > built[extension.name].stat().st_mtime for each in extension.sources)
        ]
        self.kept = {built[extension.name].resolve() for extension in self.extensions if extension not in stale}
        for file in Path("src").rglob(self.get_ext_filename("*")):
            if file.resolve() not in self.kept:
                file.unlink()
        self.extensions = stale

    def build_extensions(self) -> None:
        if not self.compiler_works():
            print("simwright: no working C compiler, so the kernel will run uncompiled", file=sys.stderr)
            for file in self.kept:
                file.unlink()
            self.extensions = []
            return
        if self.compiler.compiler_type != "msvc":
            for extension in self.extensions:
                # Fused multiply-add would round differently from the uncompiled kernel.
                extension.extra_compile_args = ["-O2", "-g0", "-ffp-contract=off"] + ["-fno-plt"] * (
                    sys.platform == "linux"
                )
        self.parallel = os.cpu_count()
        super().build_extensions()

    def compiler_works(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\nint probe(void) { return 0; }\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (CCompilerError, BaseError, OSError):
                return False
        return True


def extensions() -> list[Extension]:
    """Cython writes a module's C file again only if its source, or a .pxd that it depends on, is newer."""
    modules = []
    for header in sorted(Path("src").rglob("*.pxd")):
        name = ".".join(header.with_suffix("").parts[1:])
        # Users subclass the classes in `core`, and may set any attribute to None.
        directives = {**DIRECTIVES, "nonecheck": ".core." in name}
        module = Extension(name, [header.with_suffix(".py").as_posix()])
        modules += cythonize([module], build_dir="build", include_path=["src"], compiler_directives=directives)
    return modules


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildWherePossible})
