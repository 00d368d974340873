"""Whatever changes between two runs into a folder, the second gives what a run into an empty one would.

BENCH_LAWS=10 tries ten times as many histories, and new ones each time.
"""

import os
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

import bench
from tests.support.running import TIMED, write

EFFORT = int(os.environ.get("BENCH_LAWS", "1"))
VARIABLE = "BENCH_TEST_MACHINE"

# Each solver puts the first job on a machine that it takes from somewhere else, and the other jobs on machine 0.
PLUGIN = """
import os, subprocess
from pathlib import Path
import bench
from bench.classics.makespan import Makespan
import neighbour

def called(instance, machine):
    with open(Path(__file__).with_name("calls"), "a") as calls:
        calls.write(".")
    return [int(machine) % instance.machines] + [0] * (instance.size - 1)

def read(name):
    return Path(__file__).with_name(name).read_text()

@bench.family("makespan")
def logged(rng):
    return Makespan([int(read("length")) + 10, *rng.integers(1, 9, 3)], 3)

@bench.solver("makespan")
def code(instance):
    return called(instance, {code})

@bench.solver("makespan")
def imports(instance):
    return called(instance, neighbour.MACHINE)

@bench.solver("makespan")
def data(instance):
    return called(instance, read("machine"))

@bench.solver("makespan")
def variable(instance):
    return called(instance, os.environ.get("{variable}", 0))

@bench.solver("makespan")
def program(instance):
    return called(instance, subprocess.check_output(["sh", Path(__file__).with_name("choose.sh")]))

@bench.solver("makespan")
def clock(instance):
    yield called(instance, bench.time_left() > 45)

@bench.solver("makespan")
def memory(instance):
    solution = called(instance, 1)
    bench.require_memory(3 * 10**9)
    return solution

@bench.solver("makespan")
def random(instance, rng):
    return called(instance, rng.integers(3))

EARLIER_CALLS = []

@bench.solver("makespan")
def stateful(instance):
    EARLIER_CALLS.append(instance)
    return called(instance, len(EARLIER_CALLS))
"""
SOLVERS = ["code", "imports", "data", "variable", "program", "clock", "memory", "random", "stateful", "lpt"]
CHOICES = {
    **{name: [0, 1] for name in ("code", "neighbour", "machine", "script", "length", "seed")},
    "variable": [None, "1"],
    "time_limit": [60, 30],
    "memory_limit": ["4GB", "2GB"],
    "repeats": [1, 3],
    "solvers": [SOLVERS, SOLVERS[::2], SOLVERS[1::2]],
    "count": [2, 1, 3],
    "has_second_suite": [False, True],
}


class Resuming(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(dir="."))
        self.state = {name: choices[0] for name, choices in CHOICES.items()}
        self.history = []  # each state that has been run, with its rows

    def teardown(self):
        os.environ.pop(VARIABLE, None)
        shutil.rmtree(self.folder)

    @rule(names=st.lists(st.sampled_from(list(CHOICES)), min_size=2, max_size=5, unique=True))
    def change(self, names):
        for name in names:
            choices = CHOICES[name]
            self.state[name] = choices[(choices.index(self.state[name]) + 1) % len(choices)]

    @precondition(lambda self: len(self.history) > 1)
    @rule(steps=st.integers(1, 9))
    def go_back(self, steps):
        self.state = dict(self.history[-1 - min(steps, len(self.history) - 1)][0])

    @invariant()
    def resuming_gives_what_a_fresh_run_does(self):
        config = self.write_the_project()
        resumed = bench.run(config, self.folder / "resumed", jobs=1, report=False).runs
        if earlier := [rows for state, rows in self.history if state == self.state]:
            assert (self.folder / "calls").read_text() == ""
            pd.testing.assert_frame_equal(resumed.drop(columns=TIMED), earlier[0].drop(columns=TIMED))
        else:
            fresh = bench.run(config, tempfile.mkdtemp(dir=self.folder), jobs=1, report=False).runs
            assert set(fresh["status"]) <= {"ok", "skipped"}
            pd.testing.assert_frame_equal(resumed.drop(columns=TIMED), fresh.drop(columns=TIMED))
        self.history.append((dict(self.state), resumed))

    def write_the_project(self):
        """Write the files and set the variable, and give the config."""
        state = self.state
        files = {
            "p.py": PLUGIN.format(code=state["code"], variable=VARIABLE),
            "neighbour.py": f"MACHINE = {state['neighbour']}",
            "choose.sh": f"echo {state['script']}",
            "machine": str(state["machine"]),
            "length": str(state["length"]),
            "calls": "",
        }
        for name, text in files.items():
            write(self.folder / name, text)
        os.environ.pop(VARIABLE, None)
        os.environ.update({VARIABLE: state["variable"]} if state["variable"] else {})
        first = {"problem": "makespan", "family": "logged", "count": state["count"], "solvers": state["solvers"]}
        second = {**first, "name": "second", "time_limit": 40, "solvers": ["data", "clock"]}
        shared = {name: state[name] for name in ("seed", "time_limit", "memory_limit", "repeats")}
        suites = [second, first] if state["has_second_suite"] else [first]
        return {"plugins": [self.folder / "p.py"], **shared, "suite": suites}


@pytest.mark.slow
def test_a_resumed_run_equals_a_fresh_one_and_going_back_computes_nothing():
    options = settings(
        max_examples=4 * EFFORT,
        stateful_step_count=8,
        derandomize=EFFORT == 1,
        phases=[Phase.generate],  # shrinking would take many minutes
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Resuming, settings=options)
