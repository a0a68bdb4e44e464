"""Keeps compiled kernels on disk.

numba's own cache knows only a kernel's own file, so it would go on serving a kernel whose callees
or constants have changed. This one is keyed by those too. Each entry is one checksummed file that
is replaced atomically. So processes need no lock, and a damaged entry is only a miss.
"""

import functools
import hashlib
import pickle
import sys
import uuid
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

from ava.errors import notice
from ava.jit.digest import kernel_digest
from ava.jit.ledger import Ledger

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """The cache of one kernel. numba calls `load_overload` and `save_overload` around compiling."""

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel
        self._function = kernel.py_func
        self._ledgers: dict[Any, Ledger] = {}

    @functools.cached_property
    def _codec(self) -> Any:
        """numba's conversion to and from bytes, and its choice of a writable folder, if any."""
        try:
            return CompileResultCacheImpl(self._function)
        except RuntimeError:
            return None

    def holds(self, signature: Any, codegen: Any) -> bool:
        return self._read(signature, codegen) is not None

    def ledger(self, signature: Any, codegen: Any) -> Ledger:
        """It is kept beside the entry that it may earn."""
        file = self._codec and self._path(signature, codegen).with_suffix(".ledger")
        return self._ledgers.setdefault(signature, Ledger(file))

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        stored = self._read(signature, context.codegen())
        return None if stored is None else self._codec.rebuild(context, pickle.loads(stored))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._codec is None:
            _say_that_nothing_is_kept("no cache folder is writable")
        elif self._codec.check_cachable(compiled):
            content = dumps(self._codec.reduce(compiled))
            entry = self._checksum(signature, content) + content
            try:
                _replace(self._path(signature, compiled.codegen), entry)
            except OSError as error:
                _say_that_nothing_is_kept(error.strerror or "the write failed")

    def _read(self, signature: Any, codegen: Any) -> bytes | None:
        if self._codec is None:
            return None
        try:
            entry = self._path(signature, codegen).read_bytes()
        except OSError:
            return None
        checksum, content = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
        return content if checksum == self._checksum(signature, content) else None

    def _checksum(self, signature: Any, content: bytes) -> bytes:
        """It covers the code, so an entry of other code fails it just as a damaged one does."""
        return hashlib.sha256(kernel_digest(self._kernel, signature) + content).digest()

    def _path(self, signature: Any, codegen: Any) -> Path:
        """The name leaves the digest out, so that new code overwrites the entries of the old."""
        variant = repr((signature, codegen.magic_tuple(), sys.implementation.cache_tag))
        suffix = hashlib.sha256(variant.encode()).hexdigest()[:16]
        name = f"{self._function.__module__}.{self._function.__name__}-{suffix}.nbc"
        return Path(self._codec.locator.get_cache_path(), name)


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@functools.cache
def _say_that_nothing_is_kept(cause: str) -> None:
    notice(
        f"The compiled code cannot be kept ({cause}), so the next run compiles again. "
        "Set NUMBA_CACHE_DIR to a folder with room for it."
    )
