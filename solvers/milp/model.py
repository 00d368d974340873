"""A minimisation whose optimum is an integer, independent of the solver that gets it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Beyond these, only a floating-point solver's checked solutions are used. docs/baselines.md has the measurements.
TRUSTED_COEFFICIENT = 10**6
TRUSTED_OBJECTIVE = 10**9


class Row(NamedTuple):
    variables: Sequence[int]
    coefficients: Sequence[float]
    lower: float
    upper: float


@dataclass
class Model:
    costs: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    constant: int = 0  # of the objective. No solver sees it, so it may be of any size
    rounding: float = 0  # how far the objective may be from the value that it stands for, which is whole

    def variable(self, cost: float, upper: float = 1, *, lower: float = 0, integer: bool = True) -> int:
        self.costs.append(cost)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.costs) - 1

    def require(self, terms: Iterable[tuple[int, float]], *, least: float = -math.inf, most: float = math.inf) -> None:
        """Bound a sum of (variable, coefficient) terms."""
        kept = [term for term in terms if term[1]]
        if kept:
            self.rows.append(Row([term[0] for term in kept], [term[1] for term in kept], least, most))

    def rounded_bound(self, bound: float) -> float:
        """A dual bound met on the way, rounded up to an integer after allowing for its few printed digits."""
        return math.ceil(bound - self.rounding - 0.01 - 1e-6 * abs(bound))

    @property
    def trusted(self) -> bool:
        """Whether its numbers lie in the trusted range. An unbounded variable's cost shows only in the bound."""
        ranges = [*zip(self.lower, self.upper), *((row.lower, row.upper) for row in self.rows)]
        ends = [end for both in ranges for end in both if math.isfinite(end)]
        groups = [self.costs, ends, *(row.coefficients for row in self.rows)]
        largest = max((max(map(abs, group)) for group in groups if group), default=0)
        smallest = min((min(map(abs, row.coefficients)) for row in self.rows), default=1)
        reaches = (max(-lower, upper) for lower, upper in zip(self.lower, self.upper))
        objective = sum(abs(cost) * reach for cost, reach in zip(self.costs, reaches) if math.isfinite(reach))
        return largest <= TRUSTED_COEFFICIENT * min(smallest, 1) and objective <= TRUSTED_OBJECTIVE


class Formulation(NamedTuple):
    model: Model
    decode: Callable[[Sequence[float]], object]  # from the variables' values to a solution, or None
    decode_bound: Callable[[float], float] = lambda bound: bound  # from a bound on the model to one on the values


class Listener(NamedTuple):
    """What a solver tells as it goes. A bound of infinity claims that there is no solution."""

    solution: Callable[[Sequence[float]], None]
    bound: Callable[[float], None]
