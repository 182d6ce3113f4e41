"""The shipped examples, as files to load, list and copy."""

from __future__ import annotations

import ast
from pathlib import Path

from simwright.kernel.errors import SettingError, suggest


def example_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parents[1].glob("examples/[a-z]*.py"))}


def example_questions() -> dict[str, str]:
    """The question that each example answers, which is the first line of its docstring."""
    texts = {name: ast.get_docstring(ast.parse(path.read_bytes())) or "" for name, path in example_files().items()}
    return {name: text.partition("\n")[0] for name, text in texts.items()}


def copy_example(name: str, to: Path) -> tuple[str, Path]:
    """Copies an example to a new file, or into a folder. It returns the example's own name and the new file."""
    files = example_files()
    source = files.get(name.removesuffix(".py").removesuffix(".yaml"))
    source = source.with_suffix(".yaml") if source and name.endswith(".yaml") else source
    if source is None or not source.exists():
        raise SettingError(f'there is no example "{name}". {suggest(name, files, "examples")}')
    target = to / source.name if to.is_dir() or not to.suffix else to
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            file.write(source.read_bytes())
    except OSError as error:
        if target.exists():
            raise SettingError(f"{target} already exists. Give another name for the copy.") from error
        raise SettingError(f"cannot write {target}: {error.strerror}.") from error
    return source.stem, target
