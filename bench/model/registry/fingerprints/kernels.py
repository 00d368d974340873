"""Patches that keep numba's cache of machine code from serving outdated kernels.

By itself numba watches only a kernel's own file, although it compiles in the kernels and constants of other files.
"""

import contextlib
import sys
from functools import cache
from pathlib import Path
from typing import Any

from bench.model.registry.fingerprints.modules import counts_by_source


def guard_numba_cache() -> None:
    """Patch numba's cache, if numba is loaded. Calling this again does nothing."""
    if "numba" in sys.modules:
        _extend_keys()
        _ignore_unreadable_indexes()
        _survive_failed_writes()


@cache
def _extend_keys() -> None:
    """Make a kernel's cache key depend on all the code that it reaches. The kernels of libraries keep their keys."""
    from numba.core.caching import Cache

    from bench.model.registry.fingerprints.fingerprint import digest_of_kernel

    own_key = Cache._index_key

    def index_key(kernel_cache: Any, *arguments: object) -> object:
        function, key = kernel_cache._py_func, own_key(kernel_cache, *arguments)
        return (key, digest_of_kernel(function)) if counts_by_source(function.__module__) else key

    Cache._index_key = index_key


@cache
def _ignore_unreadable_indexes() -> None:
    """Treat a cache index that cannot be unpickled as empty.

    numba unpickles an index before it checks whether it is outdated, which fails if it names a class that is gone.
    """
    from numba.core.caching import IndexDataCacheFile

    own_load = IndexDataCacheFile._load_index

    def load_index(file: Any) -> object:
        try:
            return own_load(file)
        except (AttributeError, ImportError):
            return {}

    IndexDataCacheFile._load_index = load_index


@cache
def _survive_failed_writes() -> None:
    """Make a failed write to the cache, as on a full disk, cost only another compilation.

    numba writes its index first, and may name a data file there that still holds older machine code. So we remove that
    file before the index names it.
    """
    from numba.core.caching import IndexDataCacheFile

    own_save, own_save_index = IndexDataCacheFile.save, IndexDataCacheFile._save_index

    def save(file: Any, key: object, data: object) -> None:
        with contextlib.suppress(OSError):
            own_save(file, key, data)

    def save_index(file: Any, names: dict[object, str]) -> None:
        for name in set(names.values()) - set(file._load_index().values()):
            Path(file._data_path(name)).unlink(missing_ok=True)
        own_save_index(file, names)

    IndexDataCacheFile.save, IndexDataCacheFile._save_index = save, save_index
