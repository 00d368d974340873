"""What a proof is asked."""

import hashlib
from dataclasses import dataclass, replace
from fractions import Fraction

from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm, Solver
from bench.model.registry.fingerprints.fingerprint import fingerprint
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
    def forms(self) -> list[Algorithm]:
        """The solver itself, followed by its readable form if it declares one. A proof runs both."""
        if self.solver.readable is None:
            return [self.algorithm]
        return [self.algorithm, replace(self.algorithm, entry=replace(self.solver, function=self.solver.readable))]

    def source_hash(self, catalog: Catalog) -> str:
        """Return a hash that changes with any edit to the solver, its readable form or its problem."""
        digests = [fingerprint(form.entry, catalog.all(Solver)).digest for form in self.forms]
        return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()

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
