"""Opening an SQLite file in the way that is safe on its file system.

On a local disk a run writes ahead (WAL), so readers never hold it up. That needs all users on one host, so anywhere
else it keeps a rollback journal. Where the file system has no locks, readers take the folder's lock too.
"""

import contextlib
import errno
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

from bench.errors import InputError
from bench.experiment.store.lock import is_held_here, locked

OLDEST_SQLITE = (3, 26, 0)
_LOCAL = {"ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "tmpfs", "overlay", "apfs", "hfs"}
_READER_PATIENCE = 30  # seconds
_WRITER_PATIENCE = 600  # with a rollback journal, it has to wait for as long as somebody reads

_has_locks: dict[int, bool] = {}  # by device


@contextlib.contextmanager
def connected(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    """Open the file. A writer must hold the folder's lock, and call `start_journal` once it knows the file is ours."""
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise InputError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and ratiobench needs SQLite 3.26 or later: "
            "use a Python that brings its own, such as conda's"
        )
    folder = path.parent
    if write and not path.exists():
        path.touch()
    with contextlib.ExitStack() as stack:
        can_write, has_locks, is_local = os.access(folder, os.W_OK), _can_lock(path), _is_local(folder)
        # A write-ahead log on a shared disk may be in use by a run on the host that exports the disk.
        has_foreign_log = _beside(path, "wal").exists() and not is_local
        if can_write and not is_held_here(folder) and (has_foreign_log or not has_locks):
            stack.enter_context(locked(folder))
        if not write and not can_write and _needs_to_make_files(path):
            db = _connect(stack.enter_context(_copied_with_its_log(path)), "mode=rw")
        elif not has_locks:
            db = _connect(path, f"mode={'rw' if can_write else 'ro'}&vfs=unix-none")
            db.execute("PRAGMA locking_mode = EXCLUSIVE")  # so that a log from a killed run can be read
        elif write or is_held_here(folder) or is_local:
            db = _connect(path, "mode=rw", _WRITER_PATIENCE if write and not is_local else _READER_PATIENCE)
        else:
            db = _reader_on_a_shared_disk(path)
        yield stack.enter_context(contextlib.closing(db))


def start_journal(db: sqlite3.Connection, path: Path) -> None:
    if _is_local(path.parent) and _can_lock(path):
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
    else:
        db.executescript("PRAGMA journal_mode = DELETE; PRAGMA synchronous = FULL")


def end_journal(db: sqlite3.Connection) -> None:
    """Go back to one file, which also opens from a read-only folder."""
    with contextlib.suppress(sqlite3.Error):  # a reader or a full disk: the log stays, and is replayed on opening
        db.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")


def _connect(path: Path, options: str, patience: float = _READER_PATIENCE) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?{options}"
    if path.absolute().drive.startswith("\\\\"):  # a Windows share, such as WSL's: SQLite takes no host in a URI
        address = address.replace("file://", "file:////", 1)
    return sqlite3.connect(address, uri=True, isolation_level=None, timeout=patience)


def _needs_to_make_files(path: Path) -> bool:
    """Whether reading fails for want of a writable folder, as it does for a file that was left in WAL mode."""
    try:
        with contextlib.closing(_connect(path, "mode=ro")) as db:
            db.execute("PRAGMA user_version")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN"))
    return False


@contextlib.contextmanager
def _copied_with_its_log(path: Path) -> Iterator[Path]:
    """A copy in a temporary folder, where SQLite may make the files that it needs."""
    with tempfile.TemporaryDirectory() as folder:
        for source in (path, _beside(path, "wal"), _beside(path, "journal")):
            if source.exists():
                shutil.copyfile(source, Path(folder, source.name))
        yield Path(folder, path.name)


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f"{path.name}-{ending}")


def _reader_on_a_shared_disk(path: Path) -> sqlite3.Connection:
    """Open the file read-only, after undoing a killed run's unfinished write if there is one.

    File locks may hold for one host only, so the undoing is done under the folder's lock.
    """
    db = _connect(path, "mode=ro")
    try:
        db.execute("PRAGMA user_version")
    except sqlite3.DatabaseError as error:
        db.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK or not os.access(path.parent, os.W_OK):
            raise
        with locked(path.parent), contextlib.closing(_connect(path, "mode=rw")) as repairing:
            repairing.execute("PRAGMA user_version")
        return _connect(path, "mode=ro")
    return db


def _is_local(folder: Path) -> bool:
    """Whether the folder lies on a kind of file system that is known to belong to one host."""
    place = folder.resolve()
    mounts = [mount for mount in psutil.disk_partitions(all=True) if place.is_relative_to(mount.mountpoint)]
    innermost = sorted(mounts, key=lambda mount: len(mount.mountpoint))[-1:]
    return any(mount.fstype in _LOCAL for mount in innermost)


def _can_lock(path: Path) -> bool:
    """Whether the file system has file locks.

    Each device is tried only once, as closing a file gives up all the locks that this process has on it.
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
