"""A folder's lock, which holds between hosts and needs no locking from the file system.

Whoever wants the folder creates a file of its own there, and then looks for those of others. Of two that come at once,
at least one sees the other. A holder touches its file regularly, so one on another host that was killed can be told
from one that is alive.
"""

import contextlib
import json
import logging
import os
import platform
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from bench.errors import InputError

_PREFIX = ".lock-"
_TOUCH_SECONDS = 1.0
_SILENT_SECONDS = 30.0  # after which a holder on another host is taken for dead

_held: dict[Path, Path] = {}  # the file of each folder that this process holds
log = logging.getLogger("bench")


class FolderInUse(InputError):
    """Somebody else holds the folder."""


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder, or raise FolderInUse if somebody else does."""
    key = folder.resolve()
    own, released = key / f"{_PREFIX}{os.urandom(8).hex()}", threading.Event()
    try:
        holder = {"host": platform.node(), "pid": os.getpid(), "pids": _pid_space(), "started": _start_of(os.getpid())}
        own.write_text(json.dumps(holder), "utf-8")
        for other in key.glob(f"{_PREFIX}*"):
            if other != own:
                _require_dead(other, own, folder)
                other.unlink(missing_ok=True)
        _held[key] = own
        threading.Thread(target=_keep_touching, args=(own, released), daemon=True).start()
        yield
    finally:
        released.set()
        if _held.get(key) == own:
            del _held[key]
        with contextlib.suppress(OSError):
            own.unlink()


def is_held_here(folder: Path) -> bool:
    return folder.resolve() in _held


def require_not_taken_over(folder: Path) -> None:
    """A holder that was suspended for long may have been taken for dead. It must then write nothing more."""
    if (own := _held.get(folder.resolve())) is not None:
        try:
            os.utime(own)
        except FileNotFoundError:
            raise InputError(f"another run has taken over {folder} while this one stood still") from None


def _keep_touching(own: Path, released: threading.Event) -> None:
    while not released.wait(_TOUCH_SECONDS):
        with contextlib.suppress(OSError):
            os.utime(own)


def _require_dead(other: Path, own: Path, folder: Path) -> None:
    try:
        holder = json.loads(other.read_text("utf-8"))
    except (OSError, ValueError):  # it is gone, or not written yet
        holder = {}
    started = _start_of(holder["pid"]) if holder.get("pids") == _pid_space() else "unknown"
    if started is None:
        return
    if started == holder.get("started") or _is_touched(other, own, folder):
        where = f" (process {holder['pid']} on {holder['host']})" if holder else ""
        raise FolderInUse(f"{folder} is in use by another run{where}: wait for it, or choose another folder")


def _is_touched(other: Path, own: Path, folder: Path) -> bool:
    """Watch a file until it is touched, or has long been silent. Ages are by the file server's clock, not by ours."""
    first, started, has_said = _touched_at(other), time.monotonic(), False
    while (latest := _touched_at(other)) is not None:
        if latest != first:
            return True
        os.utime(own)
        waited = time.monotonic() - started
        is_watched = waited > 3 * _TOUCH_SECONDS  # some file systems stamp files by each host's own clock
        if is_watched and max(own.stat().st_mtime - latest, waited) >= _SILENT_SECONDS:
            break
        if is_watched and not has_said:
            log.info(f"Waiting up to {_SILENT_SECONDS:.0f} s to be sure that the last run in {folder} has ended.")
            has_said = True
        time.sleep(_TOUCH_SECONDS / 4)
    return False


def _touched_at(file: Path) -> float | None:
    """None if it is gone. Opening it makes NFS ask the server, and not its cache."""
    try:
        with file.open("rb") as opened:
            return os.fstat(opened.fileno()).st_mtime
    except FileNotFoundError:
        return None
    except PermissionError:  # another user's
        return file.stat().st_mtime


def _pid_space() -> str:
    """Equal for two processes only if they can see each other: on one host, since one boot, and in one container."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text("ascii").strip()
        return f"{platform.node()} {boot} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return platform.node()


def _start_of(pid: int) -> float | str | None:
    """When a process started, or None if it has ended."""
    try:
        process = psutil.Process(pid)
        return None if process.status() == psutil.STATUS_ZOMBIE else process.create_time()
    except psutil.AccessDenied:
        return "unknown"
    except psutil.NoSuchProcess:  # /proc may hide other users' processes
        return "unknown" if _exists_for_another_user(pid) else None


def _exists_for_another_user(pid: int) -> bool:
    if os.name != "posix":
        return False
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False
