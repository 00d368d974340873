"""Other systems, simulated by code that every new Python process runs first."""

import os

from tests.support.running import write

NO_LOCKS = """
import errno, fcntl
def refuse(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")
fcntl.flock = fcntl.lockf = refuse
"""
# The libraries' own Windows builds need none of these, so those that do here are loaded first.
WINDOWS = """
import os, select, signal, sys
import psutil, subprocess, random, threading, uuid, concurrent.futures.process, asyncio
sys.modules.update(fcntl=None, resource=None, termios=None)
for module, names in [
    (os, "fork killpg pread pwrite readv"), (signal, "alarm setitimer SIGALRM"), (select, "poll")
]:
    for name in names.split():
        delattr(module, name)
"""


def broken_cbc(program):
    return f"import pulp\npulp.PULP_CBC_CMD.pulp_cbc_path = {str(program)!r}\n"


def simulate(code, folder, monkeypatch):
    site = write(folder / "system" / "sitecustomize.py", code).parent
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")])))
