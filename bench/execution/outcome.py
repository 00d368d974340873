"""What came of one call."""

from dataclasses import dataclass

from bench.errors import InvalidSolution
from bench.problems.instance import Instance
from bench.problems.numbers import IntArray
from bench.registry.guarantee import Guarantee

Bound = int | float  # a float only for infinity, which on the far side means that there is no solution

STATUSES = ("ok", "infeasible", "gave-up", "invalid", "timeout", "memory", "error", "skipped")
FAULTS = ("invalid", "error")  # the statuses that are findings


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

    def check(self, instance: Instance) -> "Outcome":
        """Give the solution its value, or refuse it."""
        if self.solution is not None:
            try:
                self.value = instance.value(self.solution)
            except InvalidSolution as error:
                self.status, self.message, self.solution = "invalid", str(error), None
        return self
