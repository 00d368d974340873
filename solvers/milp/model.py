"""A minimisation with integer coefficients, independent of the solver that gets it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Beyond these, only a floating-point solver's checked solutions are used. docs/baselines.md has the measurements.
TRUSTED_COEFFICIENT = 10**6
TRUSTED_OBJECTIVE = 10**9


class Row(NamedTuple):
    variables: Sequence[int]
    coefficients: Sequence[int]
    lower: float
    upper: float


@dataclass
class Model:
    """Variables run from 0 to `upper`. The optimum is known to be an integer."""

    costs: list[int] = field(default_factory=list)
    upper: list[int] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def variable(self, cost: int, upper: int = 1, *, integer: bool = True) -> int:
        self.costs.append(cost)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.costs) - 1

    def require(self, terms: Iterable[tuple[int, int]], *, least: float = -math.inf, most: float = math.inf) -> None:
        """Bound a sum of (variable, coefficient) terms."""
        kept = [term for term in terms if term[1]]
        if kept:
            self.rows.append(Row([term[0] for term in kept], [term[1] for term in kept], least, most))

    @property
    def trusted(self) -> bool:
        ends = [end for row in self.rows for end in (row.lower, row.upper) if math.isfinite(end)]
        groups: list[Sequence[float]] = [self.costs, self.upper, ends, *(row.coefficients for row in self.rows)]
        largest = max((max(map(abs, group)) for group in groups if group), default=0)
        objective = sum(abs(cost) * upper for cost, upper in zip(self.costs, self.upper))
        return largest <= TRUSTED_COEFFICIENT and objective <= TRUSTED_OBJECTIVE


class Formulation(NamedTuple):
    model: Model
    decode: Callable[[Sequence[float]], object]  # from the variables' values to a solution, or None


class Listener(NamedTuple):
    """What a solver tells as it goes. A bound of infinity claims that there is no solution."""

    solution: Callable[[Sequence[float]], None]
    bound: Callable[[float], None]


def rounded_bound(bound: float) -> float:
    """A dual bound met on the way, rounded up to an integer after allowing for its few printed digits."""
    return math.ceil(bound - 0.01 - 1e-6 * abs(bound))
