"""A mixed-integer minimisation problem with an integer optimum, in a form that both CBC and HiGHS can be given."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Beyond these limits, the bounds of CBC and HiGHS are ignored, and only their checked solutions are used.
# docs/baselines.md has the measurements.
TRUSTED_COEFFICIENT = 10**6
TRUSTED_OBJECTIVE = 10**9


class Constraint(NamedTuple):
    """The linear constraint lower ≤ Σ coefficient·variable ≤ upper."""

    variables: Sequence[int]
    coefficients: Sequence[float]
    lower: float
    upper: float


@dataclass
class Model:
    """A minimisation problem, with an entry for each variable in `costs`, `lower`, `upper` and `integer`."""

    costs: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    rows: list[Constraint] = field(default_factory=list)
    constant: int = 0  # of the objective. No solver sees it, so it may be of any size
    rounding: float = 0  # how far the objective may differ from the integer value that it represents

    def variable(self, cost: float, upper: float = 1, *, lower: float = 0, integer: bool = True) -> int:
        """Add a variable, which is binary by default, and return its index."""
        self.costs.append(cost)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.costs) - 1

    def require(self, terms: Iterable[tuple[int, float]], *, least: float = -math.inf, most: float = math.inf) -> None:
        """Add the constraint that a sum of (variable, coefficient) terms lies between `least` and `most`."""
        kept = [term for term in terms if term[1]]
        if kept:
            self.rows.append(Constraint([term[0] for term in kept], [term[1] for term in kept], least, most))

    def rounded_bound(self, bound: float) -> float:
        """Round a solver's dual bound up to an integer, after allowing for the few digits to which it is printed."""
        return math.ceil(bound - self.rounding - 0.01 - 1e-6 * abs(bound))

    @property
    def trusted(self) -> bool:
        """Whether the model's numbers are small enough to trust a bound that was computed in floating point.

        The costs of unbounded variables cannot be judged here, so the caller must also check the size of the bound.
        """
        ranges = [*zip(self.lower, self.upper), *((row.lower, row.upper) for row in self.rows)]
        ends = [end for both in ranges for end in both if math.isfinite(end)]
        groups = [self.costs, ends, *(row.coefficients for row in self.rows)]
        largest = max((max(map(abs, group)) for group in groups if group), default=0)
        smallest = min((min(map(abs, row.coefficients)) for row in self.rows), default=1)
        reaches = (max(-lower, upper) for lower, upper in zip(self.lower, self.upper))
        objective = sum(abs(cost) * reach for cost, reach in zip(self.costs, reaches) if math.isfinite(reach))
        return largest <= TRUSTED_COEFFICIENT * min(smallest, 1) and objective <= TRUSTED_OBJECTIVE


class Formulation(NamedTuple):
    """A model of an instance, with the functions that translate its solutions and bounds back."""

    model: Model
    decode: Callable[[Sequence[float]], object]  # from the variables' values to a solution, or None
    decode_bound: Callable[[float], float] = lambda bound: bound  # from a bound on the model to one on the values


class MilpListener(NamedTuple):
    """The callbacks by which a solver reports its progress. A bound of infinity means that the model is infeasible."""

    solution: Callable[[Sequence[float]], None]
    bound: Callable[[float], None]
