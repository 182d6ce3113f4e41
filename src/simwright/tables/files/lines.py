"""The text of a large file, a block of whole lines at a time, so that it is never all in memory."""

from __future__ import annotations

import codecs
import re
import warnings
from collections.abc import Iterator

from simwright.kernel.errors import SettingError, brief
from simwright.tables.files.text import MARKS, likely_encoding, tidy

BLOCK = 1 << 20  # bytes
LONGEST_LINE = 20_000_000  # characters
_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


def text_blocks(path: object, data: bytes, encoding: str | None) -> Iterator[str]:
    """Decodes as `read_text` does. A file in a code page is read with a warning that names the guess."""
    marked = next((name for mark, name in MARKS if data.startswith(mark)), None)
    if not marked and not encoding:
        sample = _encoding_sample(data)
        encoding = _code_page(path, sample) or likely_encoding(sample)
    name = marked or str(encoding)
    try:
        "".encode(name)
        decoder = codecs.getincrementaldecoder(name)()
    except (LookupError, ValueError):
        raise SettingError(f"{path}: there is no text encoding {brief(name)} (--encoding).") from None
    rest, line = "", 1
    for start in range(0, len(data), BLOCK):
        last = start + BLOCK >= len(data)
        try:
            text = rest + decoder.decode(data[start : start + BLOCK], last)
        except UnicodeError as error:
            valid = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            line += tidy(rest + valid.decode(name, "replace")).count("\n")
            fix = "Save the file as UTF-8, or name its encoding with --encoding."
            raise SettingError(f"{path}, line {line}: this is not {name} text. {fix}") from None
        cut = len(text) if last else max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        text, rest = tidy(text[:cut]), text[cut:]
        if "\0" in text:
            line += text.count("\n", 0, text.index("\0"))
            fix = "Save it as UTF-8."
            raise SettingError(f"{path}, line {line}: there is a zero byte, so this is not a text file. {fix}")
        line += text.count("\n")
        if len(rest) > LONGEST_LINE:
            raise SettingError(f"{path}, line {line}: the line is past the limit of {LONGEST_LINE:,} characters.")
        if text:
            yield text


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
