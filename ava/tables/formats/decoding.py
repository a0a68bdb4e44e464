"""A file's bytes and text: its size and its encoding."""

import codecs
import contextlib
import mmap
import re
from pathlib import Path

import numpy as np

from ava.errors import InputError, notice
from ava.tables.formats.unpacking import MOST_BYTES, check_bytes, unpack

LARGE_BYTES = 8_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]


def read_bytes(path: str | Path) -> bytes:
    """A file's content, unpacked if it is compressed or in an archive."""
    try:
        check_bytes(path, Path(path).stat().st_size)
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    return unpack(path, data)


def read_large_ascii(path: str | Path) -> mmap.mmap | None:
    """The content of a large file of plain text, or None for any other file.

    Most of the time that `read_bytes` takes goes on fresh pages of memory, and this asks for large
    ones. The map is a copy, so the file may change afterwards.
    """
    try:
        size = Path(path).stat().st_size
        if not (hasattr(mmap, "MADV_HUGEPAGE") and LARGE_BYTES <= size <= MOST_BYTES):
            return None
        with Path(path).open("rb") as file:
            if not _is_ascii_text(file.peek()):
                return None
            content = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
            content.madvise(mmap.MADV_HUGEPAGE)
            is_whole = file.readinto(content) == size
    except OSError:
        return None  # `read_bytes` will read it, or say why not
    return content if is_whole and _is_ascii_text(content) and content[-1:] != b"\x1a" else None


def _is_ascii_text(content: bytes | mmap.mmap) -> bool:
    # As signed bytes, those of other scripts are negative.
    return bool(np.frombuffer(content, np.int8).min(initial=1) > 0)


def decode(path: str | Path, data: bytes, encoding: str | None = None) -> str:
    """The text of a file. A legacy code page is guessed with a notice, or else asked for."""
    if data.startswith((b"PK\x03\x04", b"PAR1")) and b"\0" in data:
        raise InputError(f"{path}: must be text, not a workbook or Parquet. Save it as CSV.")
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(data[:4096]) or "utf-8"
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(f'unknown encoding "{name}". Try utf-8, cp1252 or cp1251.') from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if name != "utf-8" or encoding or b"\0" in data:
            raise InputError(f"{path}, line {line}: this is not {name} text.") from None
        text = _decode_legacy(path, data, line)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as CSV, xlsx or Parquet.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def read_lines(path: str | Path, encoding: str | None = None) -> list[str]:
    """A text file's lines, whatever ends them."""
    return split_lines(decode(path, read_bytes(path), encoding))


def split_lines(text: str) -> list[str]:
    return re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(path: str | Path, data: bytes, line: int) -> str:
    from charset_normalizer import from_bytes

    lenient = data[:5_000_000].decode(errors="replace")
    if len(re.findall("[^\x00-\x7f]", lenient)) >= 4 * lenient.count("\ufffd") > 0:
        raise InputError(
            f"{path}, line {line}: the file is UTF-8 but for a stray byte here. Retype that line."
        )
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data[:5_000_000])
    sample = b" ".join(list(dict.fromkeys(words))[:500])
    # Western text has its accents among plain letters; other scripts come in long runs.
    guess = None if re.search(rb"[\x80-\xff]{4}", sample) else "cp1252"
    if guess is None:
        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        is_sure = best is not None and len(sample) > 200 and best.coherence > 0.5
        guess = best.encoding if best is not None and is_sure else None
    if guess is not None:
        with contextlib.suppress(UnicodeError):
            text = data.decode(guess)
            notice(f"{path}: not UTF-8, so read as {guess}. If names look wrong, give --encoding.")
            return text
    raise InputError(
        f"{path}, line {line}: the text is in a legacy code page that cannot be told from the "
        "file. Save it as UTF-8, or give "
        f"--encoding, for example {', '.join(_CODE_PAGES)} or cp1252."
    )
