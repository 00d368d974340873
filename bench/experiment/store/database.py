"""Opening an SQLite file, even on a shared disk, in a read-only folder or after a killed run.

Stores use SQLite's rollback journal. Unlike the write-ahead log, it works for users on several hosts, and it leaves a
single file that opens in a read-only folder. Its price is that a run cannot write while somebody reads.
"""

import contextlib
import errno
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.errors import InputError
from bench.experiment.store.lock import is_held_here, locked

_OLDEST_SQLITE = (3, 26, 0)
_TIMEOUTS = {"ro": 30, "rw": 600}  # the seconds for which a reader waits for a write, and a writer for readers

_has_locks: dict[int, bool] = {}  # by device


@contextlib.contextmanager
def connected(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    """Open an SQLite file for the length of the block. A writer must hold the folder's lock.

    A reader never changes the file. If the file needs recovery, the reader recovers a temporary copy.
    """
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise InputError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and ratiobench needs SQLite 3.26 or later: "
            "use a Python that brings its own, such as conda's"
        )
    if write and not path.exists():
        path.touch()
    with contextlib.ExitStack() as stack:
        if not _has_file_locks(path) and not is_held_here(path.parent) and os.access(path.parent, os.W_OK):
            stack.enter_context(locked(path.parent))  # nothing else would keep a run from writing while we read
        if not write and _needs_recovery(path):
            path, write = stack.enter_context(_temporary_copy(path)), True
        yield stack.enter_context(contextlib.closing(_connect(path, "rw" if write else "ro")))


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode={mode}{'' if _has_file_locks(path) else '&vfs=unix-none'}"
    if path.absolute().drive.startswith("\\\\"):  # a Windows share, such as WSL's: SQLite takes no host in a URI
        address = address.replace("file://", "file:////", 1)
    db = sqlite3.connect(address, uri=True, isolation_level=None, timeout=_TIMEOUTS[mode])
    if not _has_file_locks(path):
        db.execute("PRAGMA locking_mode = EXCLUSIVE")  # without locks, only this mode can read a write-ahead log
    return db


def _needs_recovery(path: Path) -> bool:
    """Return whether SQLite would have to write in order to read the file.

    That is so if a run was killed in mid-write, and in a read-only folder if the file was left in write-ahead mode.
    """
    try:
        with contextlib.closing(_connect(path, "ro")) as db:
            db.execute("PRAGMA user_version")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN"))
    return False


@contextlib.contextmanager
def _temporary_copy(path: Path) -> Iterator[Path]:
    """Copy an SQLite file with its journal or log into a temporary folder, and yield the copy's path."""
    with tempfile.TemporaryDirectory() as folder:
        for name in (path.name, f"{path.name}-wal", f"{path.name}-journal"):
            with contextlib.suppress(FileNotFoundError):
                shutil.copyfile(path.with_name(name), Path(folder, name))
        yield Path(folder, path.name)


def _has_file_locks(path: Path) -> bool:
    """Return whether the file system that holds a file supports file locks.

    Each device is tested only once, because closing a file releases all the locks that this process has on it.
    """
    try:
        import fcntl
    except ImportError:  # Windows has locks of its own
        return True
    if (device := path.stat().st_dev) not in _has_locks:
        try:
            with path.open("rb") as file:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        except OSError as error:
            _has_locks[device] = error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)
    return _has_locks.setdefault(device, True)
