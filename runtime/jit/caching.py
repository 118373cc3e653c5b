"""The kernels' cache on disk. An entry that is stale or damaged counts as missing, and is compiled again."""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

from depotlab.runtime.jit.dependencies import digest
from depotlab.runtime.jit.hooks import require


def require_hooks() -> None:
    """Raise AttributeError or TypeError if numba has renamed a hook, or changed its arguments."""
    require(numba.njit(lambda: None), "_cache", "py_func")
    require(FunctionCache, load_overload=3, save_overload=3)
    require(IndexDataCacheFile("", "", ""), load=1, save=2, flush=0)
    with suppress(RuntimeError):  # no folder is writable
        cache = FunctionCache(require_hooks)
        require(cache, "cache_path", "_cache_file")
        require(cache._impl, "filename_base")


def enable(dispatcher: Any, module: str) -> None:
    """Raises RuntimeError if there is no folder to write to."""
    # The dispatcher's class tells kernels that are linked in our way from plain ones, which can't share machine code.
    dispatcher._cache = _Cache(dispatcher.py_func, module, type(dispatcher).__module__)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any, *modules: str) -> None:
        super().__init__(function)
        self._modules = modules

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba reads a module's constants when it compiles, and it always tries the cache just before.
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, digest(*self._modules))
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file, or a class that is gone, can raise anything
            with suppress(OSError):
                self._cache_file.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that can't be replaced, only costs a compile
            super().save_overload(signature, compiled)


class _Files(IndexDataCacheFile):  # type: ignore[misc]
    """An index, and data files that each say what they hold.

    Damaged machine code would crash the process, hence the checksum. numba writes the index before the data, so after
    a kill, or two processes at once, the index can name a file that holds another version or signature.
    """

    def __init__(self, folder: str, name: str, stamp: str) -> None:
        super().__init__(folder, name, stamp)
        self._stamp = stamp

    def save(self, key: Any, data: Any) -> None:
        content = dumps(data)
        super().save(key, (key, self._checksum(content), content))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None:
            return None
        saved_key, checksum, content = entry
        return pickle.loads(content) if (saved_key, checksum) == (key, self._checksum(content)) else None

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self._stamp.encode() + content).digest()
