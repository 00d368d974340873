"""Solves a model with the CBC program, using PuLP to write the input file."""

import math
import re
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import pulp

from bench.clock import Deadline
from bench.execution.calls.faults import note_fault
from bench.model.registry.cbc_program import cbc_program

from .model import MilpListener, Model

# CBC 2.10.3 proves false optima for tiny models with small numbers, both through its cuts and through its
# preprocessing. tests/solvers/test_baselines.py has an instance for each. Its fast search of subtrees
# (depthMiniBab) ignores the time limit, so CBC would be killed before it reported its solution.
_OPTIONS = ("-cuts", "off", "-depthMiniBab", "-999", "-timeMode", "elapsed", "-ratioGap", "0", "-allowableGap", "0")
_OVERRUN = 25e-6  # seconds for each variable by which CBC may pass its limit, as it looks at the clock between nodes


def solve(model: Model, seconds: float, listener: MilpListener) -> bool:
    """Solve the model, report the result to `listener`, and return whether CBC finished within the time.

    CBC reports nothing until it stops, so it is given a little less than `seconds`.
    """
    deadline = Deadline(seconds)
    problem, variables = _problem(model)
    with tempfile.TemporaryDirectory() as folder:
        _, names, _, _ = problem.writeMPS(str(Path(folder, "model.mps")), rename=1)
        try:
            log, in_time = _run(folder, deadline, len(variables), "-preprocess", "off")
            if crashed := log.returncode < 0:  # happens on some infeasible models; accept only that verdict
                log, in_time = _run(folder, deadline, len(variables))
        except subprocess.TimeoutExpired:
            return False
        if log.returncode or not Path(folder, "answer").exists():
            raise RuntimeError(f"CBC ended with code {log.returncode}: {(log.stderr or log.stdout)[-200:]}")
        verdict, *lines = Path(folder, "answer").read_text().splitlines()

    if verdict.startswith(("Optimal", "Stopped")) and "no integer solution" not in verdict:
        values = {words[-3]: float(words[-2]) for words in map(str.split, lines) if len(words) >= 4}
        listener.solution([values.get(names.get(variable.name), 0.0) for variable in variables])
    if verdict.startswith("Stopped on time"):
        if not crashed and (bound := re.search(r"^Lower bound:\s+(-?\d+\.?\d*)$", log.stdout, re.MULTILINE)):
            listener.bound(model.rounded_bound(float(bound[1])))
        return False
    if not verdict.startswith(("Optimal", "Infeasible", "Integer infeasible")):
        note_fault(f"CBC ended with the verdict {verdict.partition(' - ')[0]!r}")
        return in_time
    if not in_time:  # CBC can mistake a step that the time limit cut short for a proof
        return False
    if not verdict.startswith("Optimal"):
        listener.bound(math.inf)
    elif crashed:
        note_fault("CBC crashed without preprocessing, and the optimum that it finds with preprocessing is not trusted")
    else:
        listener.bound(round(float(verdict.split()[-1])))
    return True


def _run(
    folder: str, deadline: Deadline, variables: int, *options: str
) -> tuple[subprocess.CompletedProcess[str], bool]:
    """Run CBC on the model in `folder`, and return the finished process and whether it kept its time limit.

    PuLP's own runner splits its command at spaces, which the path of a temporary folder may contain.
    """
    started, left = time.monotonic(), deadline.left()
    limit = max(0.9 * left - 0.05 - min(_OVERRUN * variables, left / 2), 0.01)
    settings = ["-sec", f"{limit:.3f}", *options, *_OPTIONS]
    command = [str(cbc_program()), "model.mps", *settings, "-solve", "-solution", "answer"]
    log = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=left)
    return log, time.monotonic() - started < limit


def _problem(model: Model) -> tuple[Any, list[Any]]:
    """Convert the model to a PuLP problem, and return that with its variables."""
    problem = pulp.LpProblem("baseline", pulp.LpMinimize)
    variables = [
        problem.add_variable(
            f"x{index:08}", _finite(lower), _finite(upper), pulp.LpInteger if integer else pulp.LpContinuous
        )
        for index, (lower, upper, integer) in enumerate(zip(model.lower, model.upper, model.integer))
    ]
    problem += pulp.LpAffineExpression(zip(variables, model.costs))
    for row in model.rows:
        total = pulp.LpAffineExpression(zip((variables[index] for index in row.variables), row.coefficients))
        if row.lower == row.upper:
            problem += total == row.lower
            continue
        if math.isfinite(row.lower):
            problem += total >= row.lower
        if math.isfinite(row.upper):
            problem += total <= row.upper
    return problem, variables


def _finite(end: float) -> float | None:
    return end if math.isfinite(end) else None
