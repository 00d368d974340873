"""Find out how badly the solver can do on one of its paths."""

import math
from fractions import Fraction
from functools import cached_property

from bench.model.description import has_signed_values
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.findings import Findings, WorstCase
from bench.tools.prove.logic.formulas import NEGATIVE, POSITIVE, ZERO, AllOf, Condition, Formula
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.logic.polynomials import Valuation, constant
from bench.tools.prove.logic.supremum import supremum
from bench.tools.prove.losses import ALTERNATIVE, ALTERNATIVE_NAME, AllowedError, SymbolicLoss, error_against
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.scope import InputRegion
from bench.tools.prove.search.alternatives import Alternatives
from bench.tools.prove.search.solutions import optimum_of
from bench.tools.prove.symbols.execution import Unsupported
from bench.tools.prove.symbols.numbers import value_of
from bench.tools.prove.symbols.paths import ExecutionPath, InputTooLarge


class RegionAnalyser:
    """Analyses the paths of one region. It keeps the alternative solutions and z3's state from path to path."""

    def __init__(self, question: ProofQuestion, region: InputRegion) -> None:
        self.question, self.region = question, region
        self.alternatives: Alternatives | None = None  # computed at the first path that needs them
        self._alternatives_error: InputTooLarge | None = None  # kept so that they are not retried on every path
        self._checker_preconditions = Findings()
        self.optimum: int | None = None  # only for a region without unknowns, which has one instance

    @cached_property
    def oracle(self) -> Oracle:
        """The oracle for queries that do not include the whole disjunction of alternative solutions."""
        return Oracle(self.region.names.values(), self.region.scope.largest)

    @cached_property
    def _oracle_with_alternatives(self) -> Oracle:
        return Oracle(self.region.names.values(), self.region.scope.largest)

    @property
    def has_needed_integers(self) -> bool:
        """Whether some query was unsatisfiable only over the integers, and not over the reals."""
        sources = (self.oracle, self._oracle_with_alternatives, self.alternatives) if self.region.names else ()
        return any(source.has_needed_integers for source in sources if source is not None)

    def analyse(self, path: ExecutionPath, findings: Findings) -> None:
        """Add the path's worst case, counter-example or failure to the findings. Raises Undecided or Unsupported."""
        status, allowed_error = path.result.status, path.result.guarantee
        findings.paths += 1
        _note_preconditions(path, findings)
        findings.skipped += status == "skipped"
        if status == "broken":
            raise Unsupported(f"{path.concrete_result.message}, on {self.region.instance_at(path.concrete_input)!r}")
        if status in ("refused", "skipped") or (allowed_error is None and not self.question.wants_worst_ratio):
            return
        if status in ("invalid", "error"):
            findings.failure = self._smallest_on(path)
            return
        findings.solved += status == "ok"
        findings.claimed += status == "ok" and allowed_error is not None
        if self.region.names:
            self._analyse_on_symbols(path, findings)
        else:
            self._analyse_one_instance(path, findings)

    def _analyse_one_instance(self, path: ExecutionPath, findings: Findings) -> None:
        """Analyse a region without unknowns, whose optimum is found by enumeration."""
        value, allowed_error, encoded = path.result.value, path.result.guarantee, self.region.encoded_at({})
        self.optimum = optimum_of(self.region.instance_at({}))
        if self.optimum is None:
            return
        if value is None:
            findings.failure = encoded
            return
        relative_error = error_against(value, self.optimum, self.question.maximise)
        if (worst := WorstCase(relative_error, relative_error, True, encoded)).outranks(findings.worst):
            findings.worst = worst
        loss = SymbolicLoss.of(constant(value), self.question.maximise)
        if allowed_error is not None and loss.exceeds(allowed_error).holds_at({ALTERNATIVE_NAME: self.optimum}):
            findings.violation = findings.violation or encoded

    def _analyse_on_symbols(self, path: ExecutionPath, findings: Findings) -> None:
        """Analyse a path with unknowns, by asking z3 for an instance and a better solution."""
        self.alternatives = self.alternatives or self._new_alternatives(path.concrete_input)
        findings.add(self._checker_preconditions)
        for crash in self.alternatives.checker_crashes:
            if self.oracle.find([self.region.domain, *path.formulas, *crash.formulas]) is not None:
                raise Unsupported(crash.concrete_result.message)
        if path.result.status == "gave-up":
            findings.failure = self._counter_example(path, AllOf([]))
            return
        loss = SymbolicLoss.of(value_of(path.result.value).numerator, self.question.maximise)
        allowed_error = path.result.guarantee
        if self.question.wants_worst_ratio:
            self._raise_the_worst(path, loss, findings)
        if allowed_error is None or findings.violation is not None:
            return
        if not (self.question.wants_worst_ratio and allowed_error.covers(findings.worst.bound)):
            findings.violation = self._counter_example(path, loss.exceeds(allowed_error))

    def _new_alternatives(self, valuation: Valuation) -> Alternatives:
        if self._alternatives_error is not None:
            raise self._alternatives_error
        try:
            alternatives = Alternatives(self.region, valuation)
        except InputTooLarge as error:
            self._alternatives_error = error
            raise
        for path in alternatives.paths:
            _note_preconditions(path, self._checker_preconditions)
        return alternatives

    def _raise_the_worst(self, path: ExecutionPath, loss: SymbolicLoss, findings: Findings) -> None:
        """Raise `findings.worst` until no instance of this path does worse.

        If the bound so far is only approached, an instance that reaches it counts as worse.
        """
        if findings.worst.encoded is None:
            findings.worst = WorstCase(encoded=self._smallest_on(path))
        while (worst := findings.worst).reached < math.inf:
            if isinstance(worst.bound, float):
                is_worse: Formula = AllOf([Condition(ALTERNATIVE, ZERO), Condition(loss.polynomial, POSITIVE)])
            elif worst.is_exact and not worst.is_attained:
                is_worse = loss.reaches(worst.bound)
            else:
                is_worse = loss.exceeds(AllowedError.relative_only(worst.bound))
            if (found := self._find(path, is_worse)) is None:
                return
            findings.worst = self._worst_where(*found, loss)

    def _worst_where(self, formulas: list[Formula], valuation: Valuation, loss: SymbolicLoss) -> WorstCase:
        """Return the worst case among the solutions of the formulas. The valuation is one of those solutions."""
        if not valuation[ALTERNATIVE_NAME]:
            encoded = self._smallest([*formulas, Condition(ALTERNATIVE, ZERO)], valuation)
            return WorstCase(math.inf, math.inf, True, encoded)
        size, sign = (ALTERNATIVE, POSITIVE) if valuation[ALTERNATIVE_NAME] > 0 else (-ALTERNATIVE, NEGATIVE)
        with_this_sign = AllOf([*formulas, Condition(ALTERNATIVE, sign)])
        found = supremum(self.oracle, with_this_sign, loss.polynomial, size, valuation)
        reached = Fraction(loss.polynomial.at(found.valuation), size.at(found.valuation))
        return WorstCase(found.bound, reached, found.is_least, self.region.encoded_at(found.valuation))

    def _counter_example(self, path: ExecutionPath, is_bad: Formula) -> EncodedInstance | None:
        """Return a small instance of the path on which `is_bad` holds, or None if there is no such instance."""
        found = self._find(path, is_bad)
        return None if found is None else self._smallest(*found)

    def _find(self, path: ExecutionPath, is_bad: Formula) -> tuple[list[Formula], Valuation] | None:
        """Find an instance of the path and an alternative solution for which `is_bad` holds.

        Return formulas for all such instances with the same alternative solution, together with the valuation that was
        found. Return None if there is no such instance.
        """
        assert self.alternatives is not None
        valuation = self._oracle_with_alternatives.find([*self.background, *path.formulas, is_bad])
        if valuation is None:
            return None
        disjunct = next(disjunct for disjunct in self.alternatives.disjuncts if disjunct.holds_at(valuation))
        others = [formula for formula in self.background if formula is not self.alternatives.some_disjunct]
        return [*others, *path.formulas, disjunct, is_bad], valuation

    @cached_property
    def background(self) -> list[Formula]:
        """The formulas that hold for every instance of the region together with its optimum.

        If values may be negative, a worse alternative can give a worse ratio, so the alternative must then be optimal.
        """
        assert self.alternatives is not None
        optimality = [self.alternatives.none_better] if has_signed_values(self.question.scope.problem) else []
        return [self.region.domain, self.alternatives.some_disjunct, *optimality]

    def _smallest_on(self, path: ExecutionPath) -> EncodedInstance:
        return self._smallest([self.region.domain, *path.formulas], path.concrete_input)

    def _smallest(self, formulas: list[Formula], valuation: Valuation) -> EncodedInstance:
        return self.region.encoded_at(self.oracle.smallest(formulas, valuation) if self.region.names else valuation)


def _note_preconditions(path: ExecutionPath, findings: Findings) -> None:
    """Add to the findings what must hold for the real code to follow this path."""
    findings.assumptions |= path.assumptions
    findings.largest = min(findings.largest, path.largest)
    findings.reads_units |= path.reads_units
