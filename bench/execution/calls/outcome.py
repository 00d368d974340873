"""The outcome of one call of a solver or a baseline, and the statuses that it can have."""

from dataclasses import dataclass, field
from enum import StrEnum

from bench.errors import CheckerError, Invalid, TooLarge, explain, shorten, whole_traceback
from bench.execution.calls.logbook import Records
from bench.execution.inputs.states import Input
from bench.model.amounts.numbers import IntArray
from bench.model.audits import scaling_fault, threshold_fault
from bench.model.problem import Problem
from bench.model.ratios import Bound
from bench.model.registry.guarantee import Guarantee

Point = tuple[float, int]  # a point of a trace: the seconds, and the value reached at that time

STATUSES = ("ok", "infeasible", "gave-up", "invalid", "timeout", "memory", "error", "skipped")
FAULTS = ("invalid", "error")  # the statuses that are findings
STOPPED = ("timeout", "memory")  # the statuses of a call that met a limit, which a busy machine may explain
FAILURES = (*FAULTS, *STOPPED)  # the statuses for which the traceback and the output are kept


class Blame(StrEnum):
    """The code that is responsible for a failed call."""

    SOLVER = "solver"
    CHECKER = "checker"


@dataclass(slots=True)
class Outcome:
    """The status, solution, bounds and diagnostics of one call. Values and bounds are in the instance's integers.

    A call that finds nothing has the status `gave-up`. Only `judge`, which knows the bounds, turns that into
    `infeasible`. The `message` is meant for people; code should read the other fields.
    """

    status: str
    message: str = ""
    seconds: float | None = None
    solution: IntArray | None = None
    value: int | None = None
    guarantee: Guarantee | None = None
    exact_bound: Bound | None = None  # from a baseline, proved in integer arithmetic
    solver_bound: Bound | None = None  # from a baseline, proved by CBC or HiGHS in floating point
    method: str = ""  # the method that proved the tighter of the two bounds
    machine: str = ""  # the id of the machine on which the call ran
    used_global_generators: bool = False  # it drew from the global generator of random, NumPy or numba
    drew_entropy: bool = False  # it drew from a generator that was made without a seed
    uses_clock: bool = False  # it is an anytime solver, or asked for the time left
    is_pure: bool = False  # it ran only code that is declared to keep no state and to read no file
    trace: list[Point] = field(default_factory=list)  # an anytime solver's improvements
    records: Records = field(default_factory=dict)
    traceback: str = ""
    output: str = ""  # the end of what a failed run printed
    blame: Blame = Blame.SOLVER
    crashed: bool = False  # its process died during the call
    went_negative: bool = False  # the value was negative, which a store of format 2 recorded as an error
    why_discarded: str = ""  # why a baseline discarded its own bound
    is_refuted_elsewhere: bool = False  # its bound was dropped, as the baseline was wrong on another instance
    wrong_units: str = ""  # how the checker fails to scale with the units that its class declares
    library_error: str = ""  # what HiGHS, CBC or SciPy reported during the call
    expectation: Guarantee | None = None  # the solver's guarantee in expectation
    inputs: frozenset[Input] = frozenset()  # the files and other inputs that the solver and the checker read

    def check(self, instance: Problem) -> "Outcome":
        """Run the checker on the solution, and set the value, or a failing status if it is refused. Return self."""
        if self.solution is not None:
            is_trusted = instance.has_trusted_checker
            try:
                self.value = instance.value(self.solution)
            except Invalid as error:
                if not is_trusted and (fault := threshold_fault(instance, [self.solution])):
                    return self.refused_for_wrong_units(instance, fault)
                return self.refused("invalid", shorten(str(error), 500) or "the checker refused it")
            except CheckerError as error:
                self.traceback = whole_traceback(error.__cause__) if error.__cause__ else ""
                return self.refused_for_the_checker(error)
            if not is_trusted and (fault := scaling_fault(instance, self.solution)):
                return self.refused_for_wrong_units(instance, fault)
            if self.trace:  # the solver could have altered the trace, so make it end at the checked value
                sign = -1 if instance.maximise else 1
                worse = [point for point in self.trace[:-1] if sign * point[1] > sign * self.value]
                self.trace = [*worse, (self.trace[-1][0], self.value)]
        return self

    def refused(self, status: str, message: str) -> "Outcome":
        """Set a failing status, and drop the solution and any bound from the same call. Return self."""
        self.status, self.message, self.solution, self.trace = status, message, None, []
        self.exact_bound = self.solver_bound = None
        return self

    def refused_for_the_checker(self, error: CheckerError) -> "Outcome":
        """Drop the solution because the checker itself failed on it, and blame the checker. Return self."""
        self.value = None
        self.refused("error", "").fail_with(error)
        return self

    def refused_for_wrong_units(self, instance: Problem, fault: str) -> "Outcome":
        """Drop the solution because the checker does not scale with the units that its class declares. Return self."""
        self.wrong_units = fault
        return self.refused_for_the_checker(CheckerError(instance.problem, fault))

    def fail_with(self, error: BaseException) -> None:
        """Set the status, the message and the blame from an exception."""
        self.status = "memory" if isinstance(error, MemoryError | TooLarge) else "error"
        self.message = explain(error)
        if isinstance(error, CheckerError):
            self.blame = Blame.CHECKER
