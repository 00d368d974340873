"""The lock that lets only one run at a time write to an output folder.

It is a lease from `filelock`: a file that its holder renews every second. A lease works between hosts, and needs no
file locks from the file system, which clusters often turn off or limit to one host.
"""

import contextlib
import itertools
import logging
import os
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from bench.errors import InputError

if TYPE_CHECKING:
    from filelock import SoftFileLease

_RENEWAL_SECONDS = 1.0
_LEASE_SECONDS = 30.0  # without a renewal, after which a holder on another host is assumed to be dead
_ATTEMPT_SECONDS = 0.2
_SILENT_ATTEMPTS = 15  # before the user is told what the run is waiting for

_leases: dict[Path, "SoftFileLease"] = {}  # of the folders that this process holds
log = logging.getLogger("bench")


class FolderInUse(InputError):
    """Another run holds the folder's lock."""


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder's lock for the length of the block, or raise FolderInUse if a live run holds it.

    The lock of a killed run is taken over at once on the same host, and on another host when its lease has expired.
    """
    from filelock import SoftFileLease, Timeout  # slow to import, and only writers need it

    key = folder.resolve()
    lease = SoftFileLease(key / ".lock", lease_duration=_LEASE_SECONDS, heartbeat_interval=_RENEWAL_SECONDS)
    first_renewal = _last_renewal(lease)
    for attempt in itertools.count():
        with contextlib.suppress(Timeout):
            lease.acquire(timeout=_ATTEMPT_SECONDS)
            break
        if (holder := lease.owner) and (
            holder.hostname == socket.gethostname() or _last_renewal(lease) != first_renewal
        ):
            where = f"process {holder.pid} on {holder.hostname.partition('?')[0]}"  # a container's id may follow
            raise FolderInUse(f"{folder} is in use by another run ({where}): wait for it, or choose another folder")
        if attempt == _SILENT_ATTEMPTS:
            log.info(f"Waiting up to {_LEASE_SECONDS:.0f} s to be sure that the last run in {folder} has ended.")
    _leases[key] = lease
    try:
        yield
    finally:
        del _leases[key]
        lease.release()


def is_held_here(folder: Path) -> bool:
    """Return whether this process has taken the folder's lock."""
    return folder.resolve() in _leases


def require_not_taken_over(folder: Path) -> None:
    """Raise InputError if this process has lost the folder's lock, as it can by being suspended past its lease."""
    if (lease := _leases.get(folder.resolve())) is not None and not lease.is_lock_held_by_us:
        raise InputError(f"another run has taken over {folder} while this one was suspended")


def _last_renewal(lease: "SoftFileLease") -> float | None:
    """Return the time at which a lease's file was last touched, or None if there is no such file."""
    # Opening the file makes NFS ask the server, where `os.stat` would answer from its cache.
    with contextlib.suppress(OSError), open(lease.lock_file, "rb") as file:
        return os.fstat(file.fileno()).st_mtime
    return None
