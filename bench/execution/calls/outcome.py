"""What came of one call."""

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

Point = tuple[float, int]  # of a trace: the seconds, and the value then reached

STATUSES = ("ok", "infeasible", "gave-up", "invalid", "timeout", "memory", "error", "skipped")
FAULTS = ("invalid", "error")  # the statuses that are findings
STOPPED = ("timeout", "memory")  # the statuses of a call that met a limit, which a busy machine may explain
FAILURES = (*FAULTS, *STOPPED)  # those whose traceback and output are kept


class Blame(StrEnum):
    """Whose fault it is if a call has failed."""

    SOLVER = "solver"
    CHECKER = "checker"


@dataclass(slots=True)
class Outcome:
    """Values and bounds are in the instance's integers. Finding nothing is `gave-up` until the analysis knows more.

    The `message` is for people. What the code has to know is in the other fields.
    """

    status: str
    message: str = ""
    seconds: float | None = None
    solution: IntArray | None = None
    value: int | None = None
    guarantee: Guarantee | None = None
    exact_bound: Bound | None = None  # from a baseline, proved in integer arithmetic
    solver_bound: Bound | None = None  # from a baseline, on a floating-point solver's word
    method: str = ""  # what gave the better of the two
    machine: str = ""  # where it ran
    used_global_generators: bool = False  # which makes the call a randomised one, also without `rng`
    drew_entropy: bool = False  # likewise: it used a generator that it had not seeded
    uses_clock: bool = False  # it is an anytime solver, or asked for the time left
    trace: list[Point] = field(default_factory=list)  # an anytime solver's improvements
    records: Records = field(default_factory=dict)
    traceback: str = ""
    output: str = ""  # the end of what a failed run printed
    blame: Blame = Blame.SOLVER
    crashed: bool = False  # its process ended in mid-call
    went_negative: bool = False  # a store of format 2 has an error in place of a negative value
    why_discarded: str = ""  # why a baseline set its own bound aside
    wrong_units: str = ""  # how the checker fails to scale as its class says
    library_error: str = ""  # what HiGHS, CBC or SciPy reported during the call
    expectation: Guarantee | None = None  # what the solver guarantees of its mean
    inputs: frozenset[Input] = frozenset()  # what the solver and the checker read beside their arguments

    @property
    def rests_on_chance(self) -> bool:
        """Whether the call was seen to use the clock, or randomness other than `rng`."""
        return self.used_global_generators or self.drew_entropy or self.uses_clock

    def check(self, instance: Problem) -> "Outcome":
        """Give the solution its value, or refuse it."""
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
            if self.trace:  # it was made where the solver could reach it, so it must end at the value found here
                sign = -1 if instance.maximise else 1
                worse = [point for point in self.trace[:-1] if sign * point[1] > sign * self.value]
                self.trace = [*worse, (self.trace[-1][0], self.value)]
        return self

    def refused(self, status: str, message: str) -> "Outcome":
        """Drop a solution that did not pass the checker, with any bound that came from the same source."""
        self.status, self.message, self.solution, self.trace = status, message, None, []
        self.exact_bound = self.solver_bound = None
        return self

    def refused_for_the_checker(self, error: CheckerError) -> "Outcome":
        """Drop a solution on which the checker itself failed."""
        self.value = None
        self.refused("error", "").fail_with(error)
        return self

    def refused_for_wrong_units(self, instance: Problem, fault: str) -> "Outcome":
        """Drop a solution on which the checker does not scale as its class says."""
        self.wrong_units = fault
        return self.refused_for_the_checker(CheckerError(instance.problem, fault))

    def fail_with(self, error: BaseException) -> None:
        """Take the status, the message and the blame from an exception."""
        self.status = "memory" if isinstance(error, MemoryError | TooLarge) else "error"
        self.message = explain(error)
        if isinstance(error, CheckerError):
            self.blame = Blame.CHECKER
