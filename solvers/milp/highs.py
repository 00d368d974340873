"""Solves integer programs with HiGHS, and linear programs whose duals the callers turn into exact bounds."""

import math
from itertools import chain
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bench.clock import Deadline
from bench.execution.calls.faults import note_fault

from .callbacks import Callbacks
from .model import MilpListener, Model

Floats = NDArray[np.float64]

_VERDICTS = (
    highspy.HighsModelStatus.kOptimal,
    highspy.HighsModelStatus.kInfeasible,
    highspy.HighsModelStatus.kTimeLimit,
    highspy.HighsModelStatus.kModelEmpty,
    highspy.HighsModelStatus.kInterrupt,  # by `Callbacks`, which then raises the cause
)


def quiet() -> Any:
    """Return a HiGHS solver that prints nothing and uses one thread."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def run(highs: Any) -> bool:
    """Solve the loaded model, and return whether HiGHS reached a verdict or a limit. A failure is noted as a fault."""
    status = highs.run()
    if status == highspy.HighsStatus.kError and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        # The first run in a process fixes the number of threads, and other code may have asked for a different number.
        highspy.Highs.resetGlobalScheduler(True)
        status = highs.run()
    verdict = highs.getModelStatus()
    if status == highspy.HighsStatus.kError or verdict not in _VERDICTS:
        note_fault(f"HiGHS failed with the status {highs.modelStatusToString(verdict)!r}")
        return False
    return True


def solve(model: Model, seconds: float, listener: MilpListener) -> bool:
    """Solve the model, and report solutions and bounds to `listener`. Return False if the time limit stopped HiGHS."""
    deadline = Deadline(seconds)
    ends = np.array([(row.lower, row.upper) for row in model.rows], dtype=float).reshape(-1, 2)
    starts = np.cumsum([0, *(len(row.variables) for row in model.rows)])
    entries = np.fromiter(chain.from_iterable(row.coefficients for row in model.rows), float)
    columns = np.fromiter(chain.from_iterable(row.variables for row in model.rows), int)
    matrix = csr_array((entries, columns, starts), shape=(len(model.rows), len(model.costs)))
    highs = _load(np.array(model.costs, float), np.array(model.upper, float), matrix, ends[:, 0], ends[:, 1])
    if highs is None:
        return True
    if any(model.lower):
        everything = np.arange(len(model.costs), dtype=np.int32)
        highs.changeColsBounds(len(everything), everything, np.array(model.lower, float), np.array(model.upper, float))
    whole = np.flatnonzero(model.integer).astype(np.int32)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    highs.setOptionValue("mip_rel_gap", 0.0)  # by default it stops at 1e-4, and calls that optimal
    highs.setOptionValue("time_limit", max(deadline.left(), 0.001))

    def tell_bound(bound: float) -> None:
        if math.isfinite(bound):
            listener.bound(model.rounded_bound(bound))

    with Callbacks() as callbacks:
        callbacks.subscribe(highs.cbMipImprovingSolution, lambda found: listener.solution(list(found.mip_solution)))
        callbacks.subscribe(highs.cbMipInterrupt, lambda state: tell_bound(state.mip_dual_bound), can_stop=True)
        if not run(highs):
            return True
    status, info = highs.getModelStatus(), highs.getInfo()
    if highs.getSolution().value_valid:
        listener.solution(list(highs.getSolution().col_value))
    if status == highspy.HighsModelStatus.kOptimal:
        optimum = info.objective_function_value
        listener.bound(round(optimum) if any(model.integer) else model.rounded_bound(optimum))
    elif status == highspy.HighsModelStatus.kInfeasible:
        listener.bound(math.inf)
    elif status == highspy.HighsModelStatus.kTimeLimit:
        return False
    return True


def relax(
    costs: Floats, upper: Floats, matrix: Floats | csr_array, least: Floats, most: Floats, seconds: float = math.inf
) -> tuple[Floats, Floats] | None:
    """Solve a linear program, and return the optimal values and the rows' duals, or None if HiGHS finds no optimum.

    The program minimises costs·x subject to least ≤ matrix·x ≤ most and 0 ≤ x ≤ upper.
    """
    highs = _load(costs, upper, csr_array(matrix), least, most)
    if highs is None:
        return None
    highs.setOptionValue("time_limit", max(seconds, 0.001))
    highs.setOptionValue("presolve", "off")  # quadratic on a few long rows
    if not run(highs) or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def _load(costs: Floats, upper: Floats, matrix: csr_array, least: Floats, most: Floats) -> Any:
    """Return a HiGHS solver with the linear program loaded. If HiGHS refuses it, note a fault and return None."""
    highs = quiet()
    highs.setOptionValue("large_matrix_value", 1e20)
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    statuses = [
        highs.addVars(len(costs), np.zeros(len(costs)), upper),
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs),
        highs.addRows(len(least), least, most, matrix.nnz, starts, indices, matrix.data),
    ]
    if highspy.HighsStatus.kError in statuses:
        note_fault("HiGHS refused the model")
        return None
    return highs
