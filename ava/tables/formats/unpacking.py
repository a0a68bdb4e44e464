"""Takes a file out of its compression or its archive, going by the content."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from ava.errors import InputError
from ava.tables.wording import listed, quoted

MOST_BYTES = 2_000_000_000
PACKED_SUFFIX = re.compile(r"(\.(gz|bz2|xz|zst|zip|tar|tgz))+$")

_STARTS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "tar": rb"(?s).{257}ustar(?:\x0000|  \0)",
}
_DEEPEST = 3
# Workbooks and NumPy's archives are zip files too, and have readers of their own.
_DOCUMENT_PART = re.compile(r"\[Content_Types\]\.xml|mimetype|Index/Document\.iwa|[^/]*\.npy")
_BESIDE_THE_DATA = re.compile(r"\..*|(readme|licen[cs]e)\b.*", re.I)


def check_bytes(path: str | Path, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{path}: holds more than the limit of {MOST_BYTES / 1e9:g} GB. Split it up."
        )


def unpack(path: str | Path, data: bytes) -> bytes:
    """The content of the one file inside, or `data` itself if it is not packed."""
    for _ in range(_DEEPEST):
        kind = next((kind for kind, start in _STARTS.items() if re.match(start, data)), None)
        if kind is None:
            break
        try:
            stream = _open(path, kind, io.BytesIO(data))
            if stream is None:
                break
            data = _read_within_limit(path, stream)
        except InputError:
            raise
        except Exception as error:  # each library has errors of its own
            what = "xlsx or zip" if kind == "zip" else kind
            raise InputError(
                f"{path}: the {what} data is damaged, cut short or locked ({error}). "
                "Get a whole copy, without a password."
            ) from None
    return data


def _open(path: str | Path, kind: str, packed: io.BytesIO) -> Any:
    if kind == "zip":
        archive = zipfile.ZipFile(packed)
        if any(map(_DOCUMENT_PART.fullmatch, archive.namelist())):
            return None
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        return archive.open(_only_file(path, kind, names))
    if kind == "tar":
        tar = tarfile.TarFile(fileobj=packed)
        return tar.extractfile(_only_file(path, kind, [m.name for m in tar if m.isfile()]))
    if kind == "zstd":
        return pa.CompressedInputStream(packed, "zstd")
    return (gzip if kind == "gzip" else bz2 if kind == "bzip2" else lzma).open(packed)


def _only_file(path: str | Path, kind: str, names: list[str]) -> str:
    names = [name for name in names if not _BESIDE_THE_DATA.fullmatch(PurePosixPath(name).name)]
    if not names:
        raise InputError(f"{path}: the {kind} archive holds no data file.")
    if len(names) > 1:
        raise InputError(
            f"{path}: the {kind} archive holds {listed(names, phrase=quoted)}. "
            "Unpack it, and give the file that you mean."
        )
    return names[0]


def _read_within_limit(path: str | Path, stream: Any) -> bytes:
    parts = []
    size = 0
    while part := stream.read(1 << 24):
        parts.append(part)
        size += len(part)
        check_bytes(path, size)
    return b"".join(parts)
