"""What a proof is asked."""

from dataclasses import dataclass
from fractions import Fraction

from bench.model.registry.entries import Algorithm, Solver
from bench.tools.prove.scope import Scope


@dataclass(frozen=True)
class Question:
    """Its claim is the `ratio` if there is one, and otherwise the solver's guarantee, if it has any."""

    scope: Scope
    algorithm: Algorithm
    ratio: Fraction | None = None
    wants_worst_ratio: bool = True

    @property
    def solver(self) -> Solver:
        assert isinstance(self.algorithm.entry, Solver)
        return self.algorithm.entry

    @property
    def maximise(self) -> bool:
        return self.scope.problem.maximise

    @property
    def owner(self) -> str | None:
        """Whose child process runs the solver. One that keeps no state uses that of the hunt, which is warm."""
        return None if self.solver.is_pure else "proof"

    @property
    def has_claim(self) -> bool:
        return self.ratio is not None or self.solver.ratio is not None or self.solver.additive is not None
