"""Reads NumPy's .npy and .npz files, and SciPy's sparse matrices. Nothing is unpickled."""

import io
import math
import zipfile
from typing import Any

import numpy as np

from ava.errors import InputError, unknown_name
from ava.tables.formats.unpacking import check_bytes
from ava.tables.labelled import Entries, entries_of
from ava.tables.table import MOST_ROWS, check_extent

_NPY_START = b"\x93NUMPY"


def is_array_file(data: bytes) -> bool:
    """A .npz file is a zip archive, as a workbook is, but one of .npy files."""
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_NPY_START)
    name_length = int.from_bytes(data[26:28], "little")
    return data[30 : 30 + name_length].endswith(b".npy")


def parse_array_file(source: str, data: bytes, name: str | None) -> Entries:
    """The matrix in the file. `name` chooses among several arrays."""
    if data.startswith(_NPY_START):
        return entries_of(_load_matrix(source, data))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(source, sum(entry.file_size for entry in archive.infolist()))
            parts = {part.removesuffix(".npy"): archive.read(part) for part in archive.namelist()}
        if {"format", "shape", "data"} <= parts.keys():
            return entries_of(_load_sparse(source, data, parts))
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and SciPy each have errors of their own
        raise InputError(f"{source}: not a readable .npz file ({error}). Save it again.") from None
    if name is None and len(parts) > 1:
        raise InputError(
            f"{source}: holds the arrays {', '.join(parts)}. Name the one with the values, "
            "items × buyers, with --sheet NAME. The others are not read."
        )
    if name is not None and name not in parts:
        raise InputError(f"{source}: {unknown_name('array', name, parts)}")
    return entries_of(_load_matrix(source, parts[name or next(iter(parts))]))


def _checked_header(source: str, data: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """An array's shape and type, once it is sure that the file holds that much."""
    stream = io.BytesIO(data)
    npy = np.lib.format
    try:
        is_old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    except Exception as error:  # the header is parsed as a Python literal
        raise InputError(f"{source}: not a readable .npy file ({error}).") from None
    if dtype.hasobject:
        raise _not_a_matrix(source, shape, dtype)
    if len(shape) == 2:
        check_extent(source, *shape)
    if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
        raise InputError(f"{source}: is cut short: its header promises an array of shape {shape}.")
    return shape, dtype


def _load_matrix(source: str, data: bytes) -> np.ndarray:
    shape, dtype = _checked_header(source, data)
    _check_matrix(source, shape, dtype)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _load_sparse(source: str, data: bytes, parts: dict[str, bytes]) -> Any:
    from scipy import sparse

    for part in parts.values():
        _checked_header(source, part)
    matrix = sparse.load_npz(io.BytesIO(data))  # which refuses pickles
    _check_matrix(source, matrix.shape, matrix.dtype)
    if max(matrix.shape) > MOST_ROWS:
        raise InputError(
            f"{source}: has the shape {matrix.shape}, and the limit is {MOST_ROWS:,} rows or "
            "columns. Split it up."
        )
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy's compiled code trusts the indices
    return matrix


def _check_matrix(source: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "fiub" or len(shape) != 2 or min(shape) < 1:
        raise _not_a_matrix(source, shape, dtype)


def _not_a_matrix(source: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> InputError:
    return InputError(
        f"{source}: holds an array of shape {shape} and type {dtype}. "
        "Save a matrix of numbers, items × buyers."
    )
