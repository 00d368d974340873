"""Solvers that use their time: what is kept when they are stopped, and how that is scored."""

import contextlib
import json
import math
import sys
import time

import numpy as np
import pandas as pd
import pytest

import bench as api
from bench.execution.calls.outcome import Outcome
from bench.experiment.analysis.optimum import Optimum
from bench.experiment.analysis.primal_integral import time_figures
from bench.problems import Mkp
from tests.support.enumeration import optimum
from tests.support.running import bench, marked, start, write

# Packing the first k of these items earns 25k of 100.
FOUR = {"capacities": [4], "weights": [1] * 4, "profits": [25] * 4}
NOISE = 0.06  # seconds

PLUGIN = """
import ctypes
import os
import time

import numpy as np

import bench
from bench import solver


def first(count):
    return [0] * count + [-1] * (4 - count)


@solver("mkp")
def loops(instance):
    place = np.array(first(2))
    yield place
    place[:] = 0
    yield first(1)
    bench.record(steps=np.int64(7), heat=0.5)
    while True:
        pass


@solver("mkp")
def stuck(instance):
    yield first(1)
    yield first(3)
    bench.record(steps=8)
    lock = ctypes.create_string_buffer(64)
    for _ in range(2):  # the second call never returns, keeps the interpreter's lock and heeds no signal
        ctypes.PyDLL(None).pthread_mutex_lock(lock)


@solver("mkp")
def chatters(instance):
    while True:
        yield first(1)
        yield first(2)


@solver("mkp")
def scripted(instance):
    for count, at in ((1, 0.2), (2, 0.4), (4, 0.7)):
        time.sleep(at - (1 - bench.time_left()))
        yield first(count)


@solver("mkp")
def uses_it_all(instance):
    while bench.time_left() > 0:
        time.sleep(0.001)
    return first(3)


@solver("mkp")
def too_late(instance):
    yield first(1)
    time.sleep(bench.time_left() + 0.3)
    yield first(4)


@solver("mkp")
def silent(instance):
    bench.record(steps=9)
    time.sleep(60)
    yield first(4)


@solver("mkp")
def lies(instance):
    yield first(4)
    yield [0, 0, 0, 1]
    yield first(4)


@solver("mkp")
def raises(instance):
    yield first(4)
    raise KeyError("lost")


@solver("mkp")
def crashes(instance):
    yield first(4)
    os.abort()
"""
COMMAND = """
import signal, sys, time

def last(*_):
    time.sleep(0.2)
    print([0, 0, 0, -1], flush=True)
    print("[0, 0, 0", end="", flush=True)

assert sys.argv[1] == "1"
signal.signal(signal.SIGTERM, last)
print([0, -1, -1, -1], flush=True)
while True:
    time.sleep(1)
"""
EXPECTED = {
    "loops": ("ok", 50),
    "stuck": ("ok", 75),
    "chatters": ("ok", 50),
    "scripted": ("ok", 100),
    "uses-it-all": ("ok", 75),
    "too-late": ("ok", 25),
    "command": ("ok", 75),
    "silent": ("timeout", None),
    "lies": ("invalid", None),
    "raises": ("error", None),
    "crashes": ("error", None),
}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("anytime")
    (
        write(folder / "mine.py", PLUGIN),
        write(folder / "program.py", COMMAND),
        write(folder / "four.json", json.dumps(FOUR)),
    )
    config = f"""
        plugins = ["mine.py"]
        time_limit = 1
        [[solver]]
        name = "command"
        problem = "mkp"
        anytime = true
        command = {json.dumps([sys.executable, "program.py", "{time_limit}"])}
        [[suite]]
        problem = "mkp"
        files = "four.json"
        solvers = {json.dumps([*EXPECTED, "gi"])}
        """
    process = start("run", write(folder / "c.toml", config), "--out", folder / "out", "--jobs", 1, mark=folder)
    process.communicate(timeout=120)
    assert process.returncode == 1 and not marked(folder, wait=2)
    return api.load(folder / "out")


@pytest.mark.slow
def test_the_best_answer_stands_however_a_solver_is_stopped(ran):
    rows = ran.runs.set_index("solver").loc[list(EXPECTED)]
    found = {name: (row.status, None if pd.isna(row.value) else row.value) for name, row in rows.iterrows()}
    assert found == EXPECTED and rows["uses_clock"].all()
    assert rows["record.steps"].dropna().to_dict() == {"loops": 7, "stuck": 8, "silent": 9}
    assert ran.solution(ran.runs.query("solver == 'loops'")).tolist() == [0, 0, -1, -1]
    assert ran.traces.query("solver == 'stuck'")["value"].tolist() == [25, 75]
    assert not {"lies", "raises", "crashes", "silent"} & set(ran.traces["solver"])


@pytest.mark.slow
def test_a_scripted_schedule_has_its_closed_form(ran):
    row, trace = ran.runs.set_index("solver").loc["scripted"], ran.traces.query("solver == 'scripted'")
    assert trace["value"].tolist() == [25, 50, 100]
    assert trace["seconds"].tolist() == pytest.approx([0.2, 0.4, 0.7], abs=NOISE)
    assert row["integral_lower"] == row["integral_upper"] == pytest.approx(0.2 + 0.2 * 0.75 + 0.3 * 0.5, abs=NOISE)
    assert row["seconds_to_best"] == trace["seconds"].iloc[-1]
    assert len(pd.read_csv(ran.folder / "traces.csv")) == len(ran.traces)
    assert "Quality over time" in (ran.folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("maximise", "trace", "ends", "integrals"),
    [
        (True, [(1, 50), (2, 80)], (80, 100), ((1 + 3 / 8) / 4, (1 + 1 / 2 + 2 / 5) / 4)),
        (False, [(1, 200), (2, 100)], (50, 100), ((1 + 1 / 2) / 4, (1 + 3 / 4 + 2 / 2) / 4)),
        (True, [(1, 50)], (50, math.inf), (1 / 4, 1)),
        (False, [(5, 0)], (0, 0), (1, 1)),
    ],
)
def test_an_open_optimum_makes_the_integral_a_range(maximise, trace, ends, integrals):
    outcome = Outcome("ok", value=trace[-1][1], trace=trace)
    row = time_figures(outcome, "solver", Optimum(*ends, trace[-1][1], "", "", ()), maximise, 4)
    assert (row["integral_lower"], row["integral_upper"]) == pytest.approx(integrals)


def test_a_long_trace_is_thinned_and_keeps_its_first_and_best():
    def counts(instance):
        for number in range(2**14):
            yield [0 if number >> bit & 1 else -1 for bit in range(14)]

    result = api.solve(Mkp([14], [1] * 14, [2**bit for bit in range(14)]), counts, time_limit=60)
    values = [value for _, value in result.trace]
    assert len(values) < 1000 and values[:100] == list(range(100)) and values[-1] == result.value == 2**14 - 1
    assert values == sorted(set(values))


def test_checking_is_off_the_clock():
    class Slow(api.Problem, name="slow", maximise=True):
        top: int = api.numbers()

        def evaluate(self, solution):
            time.sleep(0.1)
            return solution[0]

    result = api.solve(Slow(9), lambda instance: ([count] for count in range(1, 6)), time_limit=0.3)
    assert (result.status, result.value) == ("ok", 5)


def test_solve_stops_a_solver_that_never_yields_again():
    def loops(instance):
        yield [0, -1, -1, -1]
        while True:
            api.solve(instance, "gi")

    assert api.solve(Mkp(**FOUR), loops, time_limit=0.1).value == 25 and api.time_left() == math.inf


def test_a_generator_that_ends_with_nothing_gave_up():
    assert api.solve(Mkp(**FOUR), lambda instance: (answer for answer in [None])).status == "gave-up"


@pytest.mark.slow
def test_another_time_limit_reruns_only_what_uses_the_clock_and_each_suite_has_its_own():
    @api.solver("mkp")
    def asks(instance):
        api.record(given=round(api.time_left()))
        return [-1] * 4

    suite = {"problem": "mkp", "instances": [Mkp(**FOUR)], "solvers": ["asks", "gi"], "repeats": 2}
    first, second = (
        api.run({"time_limit": limit, "suite": [suite]}, "out", jobs=1, report=False).runs for limit in (5, 9)
    )
    assert second["solver"].tolist() == ["asks", "asks", "gi", "auto"] and second["seconds"][2] == first["seconds"][2]
    assert (first["record.given"][0], second["record.given"][0]) == (5, 9)
    both = api.run(
        {"suite": [{**suite, "time_limit": 5}, {**suite, "time_limit": 9}]}, "out", jobs=1, report=False
    ).runs
    asked = both[both["solver"] == "asks"]
    assert asked["time_limit"].tolist() == asked["record.given"].tolist() == [5, 5, 9, 9]


@pytest.mark.slow
def test_check_and_hunt_give_a_short_budget_but_wait_for_a_first_solution(tmp_path):
    text = """
        import time, bench

        @bench.solver("mkp")
        def slow_start(instance):
            time.sleep(0.015)
            while True:
                yield [-1] * instance.size
        """
    options = ["--plugin", write(tmp_path / "mine.py", text), "--tries", 20, "--jobs", 1, "--json", "--no-report"]
    result = bench("hunt", "mkp", "slow-start", *options)
    assert result.code == 0 and json.loads(result.out)["status"] == "ok"


def test_the_built_in_one_runs_only_by_name_and_a_plugins_of_that_name_wins(tmp_path):
    instance = Mkp([20, 20], [11, 11, 10, 10, 10, 10], [12, 12, 10, 10, 10, 10])
    assert api.solve(instance, "anytime-search", time_limit=0.1).value == optimum(instance)
    file = write(tmp_path / "four.json", json.dumps(FOUR))
    assert "anytime-search" not in bench("solve", file).out
    text = 'import bench\n@bench.solver("mkp")\ndef anytime_search(instance):\n    return [-1] * 4\n'
    result = bench("solve", file, "--plugin", write(tmp_path / "mine.py", text), "--solver", "anytime-search", "--json")
    assert json.loads(result.out)["runs"][0]["value"] == 0 and "in place of the built-in one" in result.err


def clocked_runs(path, *, wait, seconds=1.0, machine="m", rng):
    """Twelve runs that reach the optimum of 100 after about `wait` seconds."""
    rows = {
        "problem": "mkp",
        "instance_id": list("abcdefghijkl"),
        "solver": "x",
        "repeat": 0,
        "seed": 1,
        "status": "ok",
    }
    rows |= {"value": 100, "gap_lower": 0, "seconds": seconds, "machine": machine, "time_limit": 1, "uses_clock": True}
    pd.DataFrame({**rows, "integral_lower": (wait * rng.uniform(0.9, 1.1, 12)).round(6)}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("change", "kinds", "unjudged"),
    [
        ({"wait": 0.1, "seconds": 9.0}, [], False),
        ({"wait": 0.13}, [], False),
        ({"wait": 0.4}, ["integral"], False),
        ({"wait": 0.4, "machine": "other"}, [], True),
    ],
)
def test_compare_judges_the_integral_and_not_the_running_time(tmp_path, change, kinds, unjudged):
    rng = np.random.default_rng(0)
    files = (
        clocked_runs(tmp_path / "base.csv", wait=0.1, rng=rng),
        clocked_runs(tmp_path / "new.csv", **change, rng=rng),
    )
    found = json.loads(bench("compare", *files, "--json").out)
    assert [finding["kind"] for finding in found["findings"]] == kinds
    assert bool(found["unjudged"]) == unjudged


def test_offered_solutions_count_as_yielded_ones_and_end_the_solver_at_the_limit():
    def calls_back(instance):
        api.offer([0, -1, -1, -1])
        while True:
            with contextlib.suppress(Exception):  # as a library may do around a callback
                api.offer([0, 0, -1, -1])

    result = api.solve(Mkp(**FOUR), calls_back, time_limit=0.05)
    assert (result.status, result.value, [value for _, value in result.trace]) == ("ok", 50, [25, 50])
    api.offer("outside a run it does nothing")


def test_what_is_returned_after_an_offer_is_one_more_solution():
    def returning(answer):
        def solver(instance):
            api.offer([0, 0, -1, -1])
            return answer

        return api.solve(Mkp(**FOUR), solver).value

    assert [returning(answer) for answer in (None, [-1] * 4, [0] * 4)] == [50, 50, 100]


def test_an_invalid_offer_counts_even_if_the_error_is_swallowed():
    def careless(instance):
        with contextlib.suppress(Exception):
            api.offer([9] * 4)
        return [0] * 4

    assert api.solve(Mkp(**FOUR), careless).status == "invalid"


def test_an_offer_outlives_a_solver_that_hangs_in_compiled_code(tmp_path):
    body = "def frozen(instance):\n    bench.offer(first(3))\n    while True:\n        ctypes.PyDLL(None).sleep(60)\n"
    own = write(tmp_path / "own.py", f'{PLUGIN}\n@solver("mkp")\n{body}')
    suite = {"problem": "mkp", "instances": [Mkp(**FOUR)], "solvers": ["frozen"]}
    row = api.run({"plugins": [str(own)], "time_limit": 0.2, "suite": [suite]}, "out", jobs=1, report=False).runs.iloc[
        0
    ]
    assert (row["status"], row["value"], row["uses_clock"]) == ("ok", 75, True)
