"""Making numba's cache of machine code depend on everything that a kernel reaches.

By itself numba watches only a kernel's own file, though it compiles in the kernels and constants of other files.
"""

import contextlib
import sys
from functools import cache
from pathlib import Path
from typing import Any

from bench.model.registry.fingerprints.modules import counts_by_source


def guard_numba_cache() -> None:
    """If numba is loaded, extend the keys of its cache: for the built-in kernels, and for those of plugins."""
    if "numba" in sys.modules:
        _extend_keys()
        _forgive_old_indexes()
        _survive_failed_writes()


@cache
def _extend_keys() -> None:
    from numba.core.caching import Cache

    from bench.model.registry.fingerprints.fingerprint import digest_of_kernel

    own_key = Cache._index_key

    def index_key(kernel_cache: Any, *arguments: object) -> object:
        function, key = kernel_cache._py_func, own_key(kernel_cache, *arguments)
        return (key, digest_of_kernel(function)) if counts_by_source(function.__module__) else key

    Cache._index_key = index_key


@cache
def _forgive_old_indexes() -> None:
    """Take an index that cannot be read for an empty one.

    numba unpickles it before it sees that it is out of date, which fails if it names a class that has since gone.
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
    """Let a write that fails, as on a full disk, cost only a compilation.

    numba writes its index first, and may name a file there that still holds older machine code. So that file is
    removed before the index names it.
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
