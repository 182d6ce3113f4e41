"""The `examples` command."""

from __future__ import annotations

import ast
from pathlib import Path

from simwright import examples
from simwright.cli.output import Printer
from simwright.kernel.errors import SettingError, suggest


def example_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(examples.__file__).parent.glob("[a-z]*.py"))}


def _command(name: str, copy: Path | None = None) -> str:
    """An example that writes a log for `credit` is a script."""
    source = example_files()[name].read_bytes()
    if b"sw.credit(" in source:
        return f"python {copy or f'-m simwright.examples.{name}'}"
    verb = "expand" if b"def outcome(" in source else "train" if b"\nepisodes" in source else "search"
    return f"simwright {verb} {copy or name}"


def list_examples(out: Printer) -> None:
    questions = {
        name: (ast.get_docstring(ast.parse(path.read_bytes())) or "").partition("\n")[0]
        for name, path in example_files().items()
    }
    if out.as_json:
        out.data([{"name": name, "question": question} for name, question in questions.items()])
    else:
        out.table(["run it with", "question"], [(_command(name), q) for name, q in questions.items()])
        out.line("\nCopy one out with `simwright examples NAME`.")


def copy_example(out: Printer, name: str, to: Path) -> None:
    files = example_files()
    source = files.get(name.removesuffix(".py").removesuffix(".yaml"))
    if source is not None and name.endswith(".yaml"):
        source = source.with_suffix(".yaml") if source.with_suffix(".yaml").exists() else None
    if source is None:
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
    if out.as_json:
        out.data({"name": source.stem, "file": str(target)})
    else:
        out.line(f"Wrote {target}. Run it with: {_command(source.stem, target)}")
