"""The specification of a proof: which solver, on which instances, and with which ratio."""

import hashlib
from dataclasses import dataclass, replace
from fractions import Fraction

from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm, Solver
from bench.model.registry.fingerprints.fingerprint import fingerprint
from bench.tools.prove.scope import Scope


@dataclass(frozen=True)
class ProofQuestion:
    """A solver, the instances to cover, and what is to be proved about them.

    The *claim* is `ratio` if that is given, and otherwise the solver's declared guarantee, if it has one. With
    `wants_worst_ratio`, the proof also determines the exact worst ratio.
    """

    scope: Scope
    algorithm: Algorithm
    ratio: Fraction | None = None
    wants_worst_ratio: bool = True

    @property
    def solver(self) -> Solver:
        """The registry's entry for the solver."""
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
        """Whether larger values are better."""
        return self.scope.problem.maximise

    @property
    def child_key(self) -> str | None:
        """The key of the child process that runs the solver. A pure solver reuses the hunt's warmed-up child."""
        return None if self.solver.is_pure else "proof"

    @property
    def has_claim(self) -> bool:
        """Whether there is a ratio or a guarantee to test."""
        return self.ratio is not None or self.solver.ratio is not None or self.solver.additive is not None
