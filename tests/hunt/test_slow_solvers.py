"""A hunt makes few calls of a slow solver. The calls are counted, as a busy machine makes them only fewer."""

import json
from pathlib import Path

import pytest

from tests.support.running import bench, write

pytestmark = pytest.mark.slow

PLUGIN = """
import os, time
import bench

def wait():
    with open({log!r}, "a") as log:
        log.write(".")
    time.sleep({seconds})

@bench.solver("makespan")
def slow_random(instance, rng):
    wait()
    return rng.integers(instance.machines, size=instance.size)

@bench.solver("makespan")
def slow_steady(instance):
    wait()
    return [job % instance.machines for job in range(instance.size)]

@bench.solver("makespan")
def slow_crash(instance):
    wait()
    return [0] * instance.size if instance.size < 3 else os.abort()
"""


def hunt(solver, seconds_a_call, *options):
    """The result, what went to standard error, and the number of calls."""
    log = write(Path("calls.log").absolute(), "")
    plugin = write(Path("p.py"), PLUGIN.format(log=str(log), seconds=seconds_a_call))
    result = bench("hunt", "makespan", solver, "machines=2", "--plugin", plugin, "--json", "--no-report", *options)
    return json.loads(result.out), result.err, len(log.read_text())


@pytest.mark.parametrize("solver", ["slow-random", "slow-steady"])
def test_every_stage_heeds_the_clock(solver):
    """At 0.3 s each, 80 calls take 24 s."""
    found, said, calls = hunt(solver, 0.3, "--seconds", 2, "--jobs", 1)
    assert calls <= 80 and 1 <= found["ratio"] <= 2 and "Simplifying" in said
    assert solver == "slow-steady" or 2 <= found["seeds"]["runs"] <= 30


def test_a_hunt_of_tries_still_replays():
    first, _, calls = hunt("slow-random", 0.07, "--tries", 10, "--jobs", 1)
    assert first == hunt("slow-random", 0.07, "--tries", 10, "--jobs", 2)[0] and calls <= 400


def test_a_slow_call_is_not_taken_for_the_crash_that_is_being_shrunk():
    found, _, _ = hunt("slow-crash", 0.1, "--seconds", 2, "--jobs", 1)
    assert len(found["smallest"]["lengths"]) == 3
