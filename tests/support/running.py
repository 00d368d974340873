"""Running solvers, baselines and the command."""

import contextlib
import io
import math
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from bench.cli import main
from bench.execution.calls.call import call
from bench.experiment.analysis.optimum import optimum_of
from bench.limits import Limits
from bench.model.registry.catalog import Catalog

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
TIMED = ["seconds", "seconds_to_best", "integral_lower", "integral_upper"]  # columns that no two runs share
BENCH = [sys.executable, "-m", "bench"]


def interval(instance, baseline, seconds=20):
    """What a baseline alone proves."""
    outcome = call(Catalog().baseline(instance.problem, baseline), instance, None, Limits(seconds)).check(instance)
    assert outcome.status not in ("error", "invalid"), (outcome.message, instance)
    found = optimum_of([outcome], instance.maximise)
    assert not found.doubts, instance
    return found


def contains(found, optimum):
    return found.lower <= (math.inf if optimum is None else optimum) <= found.upper


def bench(*arguments):
    """The command, in this process."""
    out, err = io.StringIO(), io.StringIO()
    handlers = {name: signal.getsignal(name) for name in (signal.SIGINT, signal.SIGTERM)}
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    for name, handler in handlers.items():
        signal.signal(name, handler)
    return SimpleNamespace(code=stop.value.code, out=out.getvalue(), err=err.getvalue())


def refused(*arguments):
    """The one message with which the command refuses bad input."""
    result = bench(*arguments)
    errors = [line for line in result.err.splitlines() if line.startswith("error: ")]
    assert (result.code, len(errors), result.out) == (2, 1, ""), result
    return errors[0]


def start(*arguments, mark, **options):
    """The command in a process of its own. All that it starts inherits the mark."""
    command, env = [*BENCH, *map(str, arguments)], {**os.environ, "BENCH_TEST_MARK": str(mark)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=env, text=True, start_new_session=True, **{**pipes, **options})


def finish(*arguments):
    """The command in a process of its own, to its end."""
    return subprocess.run([*BENCH, *map(str, arguments)], capture_output=True, text=True, timeout=300)


def marked(mark, wait=0):
    """The living processes that carry a mark, after waiting a while for them to end."""
    until = time.monotonic() + wait
    while (found := _marked(mark)) and time.monotonic() < until:
        time.sleep(0.05)
    return found


def _marked(mark):
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.environ().get("BENCH_TEST_MARK") == str(mark) and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text), "utf-8")
    return path
