"""What came of one call."""

from dataclasses import dataclass

from bench.errors import CheckerError, Invalid, explain, shorten
from bench.problems.numbers import IntArray
from bench.problems.problem import Problem
from bench.registry.guarantee import Guarantee

Bound = int | float  # a float only for infinity, which on the far side means that there is no solution

STATUSES = ("ok", "infeasible", "gave-up", "invalid", "timeout", "memory", "error", "skipped")
FAULTS = ("invalid", "error")  # the statuses that are findings
# How a baseline's message starts if its bound was discarded. The instance's note repeats what follows.
DISCARDED = "its bound is discarded: "


@dataclass(slots=True)
class Outcome:
    """Values and bounds are in the instance's integers. Finding nothing is `gave-up` until the analysis knows more."""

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

    def check(self, instance: Problem) -> "Outcome":
        """Give the solution its value, or refuse it."""
        if self.solution is not None:
            try:
                self.value = instance.value(self.solution)
            except Invalid as error:
                return self.refused("invalid", shorten(str(error), 500) or "the checker refused it")
            except CheckerError as error:
                return self.refused("error", explain(error))
        return self

    def refused(self, status: str, message: str) -> "Outcome":
        """Drop a solution that did not pass the checker, with any bound that came from the same source."""
        self.status, self.message, self.solution = status, message, None
        self.exact_bound = self.solver_bound = None
        return self

    @property
    def checker_failed(self) -> bool:
        return self.status == "error" and self.message.startswith(CheckerError.PREFIX)
