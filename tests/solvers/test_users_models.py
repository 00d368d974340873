"""A user's PuLP model is trusted if it is right, and set aside if it is not."""

import json
import os
import signal
import threading
import time

import numpy as np
import pytest

import bench as api
from bench.solvers.milp.highs import solve
from bench.solvers.milp.model import MilpListener, Model
from tests.support.running import bench, write

STALL = """
import numpy as np, pulp
from bench import Invalid, Problem, numbers, solver

class Stall(Problem, name="stall", maximise=True, unit="money"):
    gains: np.ndarray = numbers("crate", unit="money")
    costs: np.ndarray = numbers("crate", unit="money")
    grant: int = numbers(unit="money")

    def evaluate(self, solution):
        if solution[1:].sum() > 1:
            raise Invalid("there is room for one crate, beside the first")
        return self.grant + self.gains @ solution

    def model(self, lp):
        crates = range(self.size)
        take = VARIABLES
        lp += pulp.lpSum(int(self.OBJECTIVE[crate]) * take[crate] for crate in crates) + self.grant
        lp += pulp.lpSum(take[crate] for crate in crates[1:]) <= 1
        return lambda: [round(take[crate].value()) for crate in crates]

@solver("stall", ratio=0.5)
def second(instance):
    return [0, 1, 0]
"""
ONE_BY_ONE = '[lp.add_variable(f"take_{crate}", cat="Binary") for crate in crates]'


def solved(tmp_path, baseline, variables=ONE_BY_ONE, objective="gains", grant=0):
    """The first crate has no coefficient but 0. The best is the third, for 90 beside the grant."""
    plugin = write(tmp_path / "stall.py", STALL.replace("VARIABLES", variables).replace("OBJECTIVE", objective))
    instance = {"problem": "stall", "gains": [0, 10, 90], "costs": [0, 30, 4], "grant": grant}
    file = write(tmp_path / "s.json", json.dumps(instance))
    result = bench("solve", file, "--plugin", plugin, "--baseline", baseline, "--json")
    return json.loads(result.out), result.err


@pytest.mark.parametrize(
    "variables",
    [
        'lp.add_variable_dicts("take", crates, cat="Binary")',
        'lp.add_variable_matrix("take", crates, cat="Binary")',
        'pulp.LpVariable.dicts("take", crates, cat="Binary")',
    ],
)
def test_variables_get_values_however_they_were_made(tmp_path, variables):
    found, _ = solved(tmp_path, "highs", variables)
    assert (found["opt_lower"], found["opt_upper"]) == (90, 90)


@pytest.mark.parametrize("baseline", ["highs", "cbc"])
def test_a_large_constant_in_the_objective_costs_no_trust(tmp_path, baseline):
    found, warnings = solved(tmp_path, baseline, grant=10**12 + 1)
    assert (found["opt_lower"], found["opt_upper"], warnings) == (10**12 + 91, 10**12 + 91, "")


@pytest.mark.parametrize("baseline", ["bound", "highs", "cbc"])
def test_the_bound_of_a_wrong_objective_is_discarded(tmp_path, baseline):
    found, warnings = solved(tmp_path, baseline, objective="costs")
    assert float(found["opt_upper"]) >= 90
    assert found["runs"][0]["guarantee"] == "undecided" and "bound is discarded" in warnings


def test_a_discarded_bound_is_not_shown_as_a_time_out(tmp_path):
    solved(tmp_path, "highs", objective="costs")
    config = write(tmp_path / "c.toml", 'plugins = ["stall.py"]\n[[suite]]\nproblem = "stall"\nfiles = "s.json"')
    result = bench("run", config, "--no-report", "--jobs", 1)
    assert "bound is discarded" in result.err and "timeout" not in result.out and "time limit" not in result.out


@pytest.mark.slow
@pytest.mark.parametrize("baseline", ["highs", "cbc", "bound"])
@pytest.mark.parametrize("seconds", [0.3, 1.5])
def test_a_right_model_keeps_its_bound_at_the_time_limit(tmp_path, baseline, seconds):
    lengths = np.random.default_rng(0).integers(1000, 10_000, 60).tolist()
    file = write(tmp_path / "m.json", json.dumps({"problem": "makespan", "lengths": lengths, "machines": 17}))
    options = ["--solver", "lpt", "--baseline", baseline, "--time-limit", seconds, "--json"]
    result = bench("solve", file, *options)
    assert result.err == "" and json.loads(result.out)["opt_lower"] >= sum(lengths) / 17


def hard_model():
    """A market split, which takes branch and bound hours."""
    model, rows = Model(), np.random.default_rng(0).integers(0, 100, (6, 50))
    chosen = [model.variable(0, 1) for _ in range(50)]
    for row in rows.tolist():
        over, under = (model.variable(1, 10**4) for _ in range(2))
        model.require([*zip(chosen, row), (over, -1), (under, 1)], least=sum(row) // 2, most=sum(row) // 2)
    return model


def test_an_exception_in_a_callback_of_highs_is_not_lost():
    def refuse(_):
        raise api.InputError("from the callback")

    with pytest.raises(api.InputError, match="from the callback"):
        solve(hard_model(), 60, MilpListener(refuse, lambda _: None))


def test_ctrl_c_stops_highs():
    def interrupt_soon(_):
        if not timer.ident:
            timer.start()

    timer, started = threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]), time.monotonic()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(hard_model(), 120, MilpListener(interrupt_soon, lambda _: None))
    finally:
        signal.signal(signal.SIGINT, before)
    assert time.monotonic() - started < 100  # it did not wait for its time limit
