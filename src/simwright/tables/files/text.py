"""Reading a text file as people's editors save it, and writing one whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from simwright.kernel.errors import ModelError, SettingError, brief

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


_outputs: list[Path] = []


@contextlib.contextmanager
def to_be_written(paths: list[Path]) -> Iterator[None]:
    """To read one of these meanwhile is an error, for it would be lost."""
    _outputs[:] = paths
    try:
        yield
    finally:
        _outputs.clear()


def read_bytes(path: str | os.PathLike[str], most_bytes: int, refusal: type[Exception]) -> bytes:
    if not isinstance(path, (str, os.PathLike)):
        raise refusal(f"{brief(path)} is not the path of a file.")
    if path == "":
        raise refusal("the file to read has no name. Name a file.")
    try:
        with open(path, "rb") as file:
            if any(each.exists() and each.samefile(path) for each in _outputs):
                raise SettingError(f"cannot write {path}: the command reads that file. Name another.")
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = file.read(most_bytes + 1) if size <= most_bytes else b""
    except (OSError, ValueError) as error:
        raise refusal(f"{path}: cannot read the file: {getattr(error, 'strerror', error)}.") from None
    if max(size, len(data)) > most_bytes:
        raise refusal(f"{path}: the file is larger than the limit of {most_bytes:,} bytes.")
    return data


def read_text(path: str | os.PathLike[str], *, most_bytes: int, encoding: str | None = None) -> str:
    """The text of a file, with "\\n" between its lines and its accents composed.

    A byte-order mark decides the encoding, and then `encoding`. With neither, the file is UTF-16 if it has
    many zero bytes, UTF-8 if most of it is, and otherwise cp1252.
    """
    data = read_bytes(path, most_bytes, ModelError)
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), encoding or likely_encoding(data))
    try:
        text = tidy(data.decode(encoding))
    except LookupError:
        raise ModelError(f"{path}: there is no text encoding {brief(encoding)}.") from None
    except UnicodeDecodeError as error:
        line = tidy(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        fix = "Save the file as UTF-8, or name its encoding."
        raise ModelError(f"{path}, line {line}: this is not {encoding} text. {fix}") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ModelError(f"{path}, line {line}: there is a zero byte, so this is not a text file. Save it as UTF-8.")
    return text


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Writes UTF-8. If that fails, a file that was there stays as it was."""
    target = writable(path)
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device
            target.write_bytes(text.encode("utf-8", "backslashreplace"))
        else:
            draft.write_bytes(text.encode("utf-8", "backslashreplace"))
            draft.replace(target)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise SettingError(f"cannot write {path}: {error.strerror}.") from None


def writable(path: str | os.PathLike[str]) -> Path:
    """The file that `path` stands for. Call it before long work, to find a wrong path early."""
    if not isinstance(path, (str, os.PathLike)):
        raise SettingError(f"{brief(path)} is not the path of a file.")
    if Path(path) == Path():  # the command hands an empty name over as "."
        raise SettingError("the file to write has no name. Name a file.")
    target = Path(path).expanduser()
    if target.is_dir():
        raise SettingError(f"cannot write {path}: it is a folder. Name a file.")
    if not target.parent.is_dir():
        raise SettingError(f"cannot write {path}: there is no folder {target.parent}.")
    return target.resolve() if target.is_file() else target


def likely_encoding(data: bytes) -> str:
    if data.count(0) > len(data) // 8:  # the high byte of each ASCII character
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    # An invalid byte among valid UTF-8 is reported where it is, and does not garble the rest.
    text = data.decode("utf-8", "surrogateescape")
    broken = len(text) - len(text.encode("utf-8", "ignore").decode("utf-8"))
    valid = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "cp1252" if broken > valid else "utf-8"


def tidy(text: str) -> str:
    # Files that were joined have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return unicodedata.normalize("NFC", re.sub(r"\r\r\n|\r\n?", "\n", text))
