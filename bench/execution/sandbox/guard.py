"""The guard: the parent of a child process, which ensures that nothing started below it outlives the run.

It runs no user code, so it stays responsive whatever a solver does. It holds a socket to the worker, the lifeline,
which closes even if the worker is killed. When the lifeline closes or the child ends, the guard kills every descendant
and removes the scratch folder.
"""

import contextlib
import ctypes
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from typing import NoReturn

import psutil

from bench.execution.containment.temporary import make_scratch_folder
from bench.execution.inputs.tracing import tracer

_PR_SET_CHILD_SUBREAPER = 36


def main() -> None:
    """Run the guard of a new interpreter, with the file descriptors and the folder prefix from the command line."""
    (channel, lifeline, logbook), prefix = map(int, sys.argv[1:4]), sys.argv[4]

    def serve(scratch: str) -> None:
        from bench.execution.sandbox.child import serve_in_a_new_interpreter  # only the child needs NumPy

        serve_in_a_new_interpreter(channel, logbook, scratch)

    guard(serve, channel, lifeline, prefix)


def guard(serve: Callable[[str], None], channel: int, lifeline: int, prefix: str) -> NoReturn:
    """Fork a child that calls `serve` with its scratch folder, clean up when it ends, and exit.

    The child's exit code is written to the `lifeline`. The scratch folder's path contains `prefix`.
    """
    if sys.platform == "linux":  # adopt orphans, so that one which left the process group is still found
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    scratch = make_scratch_folder(prefix)
    tracer.connect()
    child = os.fork()
    if child == 0:
        os.setpgid(0, 0)
        os.close(lifeline)
        os.set_inheritable(channel, False)
        os.environ.update(TMPDIR=scratch, TEMP=scratch, TMP=scratch)  # for the programs that it starts
        tempfile.tempdir = scratch
        serve(scratch)
        os._exit(0)
    os.close(channel)

    def await_worker() -> None:
        with contextlib.suppress(OSError):
            os.read(lifeline, 1)
        with contextlib.suppress(OSError):
            os.kill(child, signal.SIGKILL)

    threading.Thread(target=await_worker, daemon=True).start()
    threading.Thread(target=tracer.serve, daemon=True).start()
    while (ended := os.wait())[0] != child:
        pass
    _kill_descendants(child)
    shutil.rmtree(scratch, ignore_errors=True)
    with contextlib.suppress(OSError):
        os.write(lifeline, str(os.waitstatus_to_exitcode(ended[1])).encode())
    os._exit(0)


def _kill_descendants(group: int) -> None:
    """Kill a process group, and then every other descendant of this process, until none is left."""
    with contextlib.suppress(OSError):
        os.killpg(group, signal.SIGKILL)
    with contextlib.suppress(ChildProcessError):  # which says that no child is left
        while True:
            os.waitpid(-1, os.WNOHANG)  # this is far quicker than the listing, which reads all processes
            for process in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    process.kill()
            os.wait()


if __name__ == "__main__":
    main()
