"""numba's cache of compiled code, with checksums. What is damaged is compiled again.

numba trusts its files: one that is cut off stops every run, and one that is garbled may crash
LLVM or compute wrong numbers.
"""

import hashlib
import io
import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_SEAL_BYTES = hashlib.sha256().digest_size


def _content(path: Path) -> bytes | None:
    """Without the checksum at its end; None if it is not as it was written."""
    with suppress(OSError):
        held = path.read_bytes()
        content, seal = held[:-_SEAL_BYTES], held[-_SEAL_BYTES:]
        return content if hashlib.sha256(content).digest() == seal else None
    return None


def is_whole(path: Path) -> bool:
    return _content(path) is not None


class _SealedFiles(IndexDataCacheFile):
    """Each piece of code also says what it is for.

    numba numbers them anew after a lost index, and writes the index first. So after a failed
    write, the index could lead to sound code for other arguments.
    """

    def _purpose(self, key: Any) -> tuple[Any, ...]:
        return self._version, self._source_stamp, key

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._purpose(key), data))

    def load(self, key: Any) -> Any:
        purpose, data = super().load(key) or (None, None)
        return data if purpose == self._purpose(key) else None

    def _load_index(self) -> Any:
        return super()._load_index() if is_whole(Path(self._index_path)) else {}

    def _load_data(self, name: str) -> Any:
        content = _content(Path(self._data_path(name)))
        return None if content is None else pickle.loads(content)

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (held := io.BytesIO())
        with super()._open_for_write(path) as file:
            file.write(held.getvalue() + hashlib.sha256(held.getvalue()).digest())


class _SealedCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # Whole, but made by other releases of the libraries
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # On a full disk it serves this process alone.
            super().save_overload(signature, compiled)


def keep_on_disk(dispatcher: Any) -> None:
    """In numba's present cache folder."""
    with suppress(RuntimeError):  # numba found no folder that it can write to.
        dispatcher._cache = _SealedCache(dispatcher.py_func)
