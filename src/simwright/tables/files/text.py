"""Reading a text file as people's editors save it, and writing one whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import unicodedata
import warnings
from collections.abc import Iterator
from pathlib import Path

from simwright.kernel.errors import ModelError, SettingError, brief

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
BLOCK = 1 << 20  # bytes
LONGEST_LINE = 20_000_000  # characters
_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]

_outputs: list[Path] = []
YAML_SUFFIXES = (".yaml", ".yml")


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
    return "".join(_decoded(path, data, _marked_encoding(data) or encoding or _likely_encoding(data), is_table=False))


def table_text(path: object, data: bytes, encoding: str | None) -> Iterator[str]:
    """As `read_text`, a block of whole lines at a time, so that a large table is never all in memory as text.

    A file in a code page is read with a warning that names the guess.
    """
    name = _marked_encoding(data) or encoding
    if not name:
        sample = _encoding_sample(data)
        name = _code_page(path, sample) or _likely_encoding(sample)
    yield from _decoded(path, data, name, is_table=True)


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


def _decoded(path: object, data: bytes, name: str, *, is_table: bool) -> Iterator[str]:
    """A table comes in blocks, and its errors are about settings and name the flag. A model's text comes whole."""
    refusal, size = (SettingError, BLOCK) if is_table else (ModelError, len(data) + 1)
    try:
        "".encode(name)
        decoder = codecs.getincrementaldecoder(name)()
    except (LookupError, ValueError):
        raise refusal(f"{path}: there is no text encoding {brief(name)}{' (--encoding)' * is_table}.") from None
    rest, line = "", 1
    for start in range(0, len(data), size):
        last = start + size >= len(data)
        try:
            text = rest + decoder.decode(data[start : start + size], last) if is_table else data.decode(name)
        except UnicodeError as error:
            valid = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            line += _tidy(rest + valid.decode(name, "replace")).count("\n")
            fix = f"Save the file as UTF-8, or name its encoding{' with --encoding' * is_table}."
            raise refusal(f"{path}, line {line}: this is not {name} text. {fix}") from None
        cut = len(text) if last else max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        text, rest = _tidy(text[:cut]), text[cut:]
        if "\0" in text:
            line += text.count("\n", 0, text.index("\0"))
            raise refusal(f"{path}, line {line}: there is a zero byte, so this is not a text file. Save it as UTF-8.")
        line += text.count("\n")
        if len(rest) > LONGEST_LINE:
            raise refusal(f"{path}, line {line}: the line is past the limit of {LONGEST_LINE:,} characters.")
        if text:
            yield text


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _encoding_sample(data: bytes) -> bytes:
    """Enough to judge the encoding by: from the first block that is not ASCII."""
    first = next((at for at in range(0, len(data), BLOCK) if not data[at : at + BLOCK].isascii()), 0)
    part = data[first : first + 2 * BLOCK]
    return part if first + len(part) == len(data) else part[: part.rfind(b"\n") + 1] or part


def _code_page(path: object, data: bytes) -> str | None:
    """A guess, with a warning, for a file with whole words that are neither ASCII nor UTF-8."""
    if b"\0" in data or data.isascii():
        return None
    if not re.search("(?:[\udc80-\udcff][^,;\t\n ]{0,2}){4}", data.decode("utf-8", "surrogateescape")):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    name = best.encoding if best else "cp1252"
    fix = "If names look wrong, save it as UTF-8 or name its encoding with --encoding."
    warnings.warn(f"{path}: the file is not UTF-8, and was read as {name}. {fix}", stacklevel=3)
    return name


def _likely_encoding(data: bytes) -> str:
    if data.count(0) > len(data) // 8:  # the high byte of each ASCII character
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    # An invalid byte among valid UTF-8 is reported where it is, and does not garble the rest.
    text = data.decode("utf-8", "surrogateescape")
    broken = len(text) - len(text.encode("utf-8", "ignore").decode("utf-8"))
    valid = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "cp1252" if broken > valid else "utf-8"


def _tidy(text: str) -> str:
    # Files that were joined have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return unicodedata.normalize("NFC", re.sub(r"\r\r\n|\r\n?", "\n", text))
