"""Side-by-side timing."""

import statistics
import subprocess
import time
import tracemalloc

import numpy as np

import bench
from bench.model.registry.catalog import Catalog


def draw(problem, name, **params):
    family, values = Catalog().family(problem, name, params)
    return family.draw(values, 1, 0)


def ratio(first, second, rounds=7):
    """The median of first's seconds over second's, taking turns so that the machine's moods hit both."""
    first(), second()
    return statistics.median(first() / second() for _ in range(rounds))


def solving(instance, solver):
    def seconds():
        result = bench.solve(instance, solver)
        assert result.status == "ok", result
        return result.seconds

    return seconds


def timed(action):
    def seconds():
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return seconds


def cpu_timed(action):
    """The processor's seconds in this process, which other work on the machine changes far less."""

    def seconds():
        started = time.process_time()
        action()
        return time.process_time() - started

    return seconds


def peak(action):
    """numba allocates through Python's allocator, so tracemalloc sees its arrays as it does NumPy's."""
    tracemalloc.start()
    action()
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return size


def sorting(count):
    return timed(np.random.default_rng(0).random(count).argsort)


def command(*arguments):
    return timed(lambda: subprocess.run(list(map(str, arguments)), check=True, capture_output=True))


def at_most(work, measured, target, unit="times"):
    return work, f"{measured:.3g} {unit}", f"at most {target}", measured <= target


def at_least(work, measured, target, unit="times"):
    return work, f"{measured:,.{3 if measured < 1000 else 6}g} {unit}", f"at least {target}", measured >= target


def busy_solver(seconds):
    """The source of a plugin whose solver `busy` spins for so long, and packs nothing."""
    return f"""
import time
from bench import solver

@solver("mkp")
def busy(instance):
    until = time.thread_time() + {seconds}
    while time.thread_time() < until:
        pass
    return [-1] * instance.size
"""
