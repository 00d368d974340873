"""Asking how badly the solver can do on one of its paths."""

import math
from fractions import Fraction
from functools import cached_property

from bench.model.description import has_signed_values
from bench.model.loss import relative_error
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.findings import Findings, Worst
from bench.tools.prove.logic.formulas import NEGATIVE, POSITIVE, ZERO, AllOf, Condition, Formula
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.logic.polynomials import Point, Polynomial, constant
from bench.tools.prove.logic.supremum import supremum
from bench.tools.prove.margins import RIVAL, loss_of, margin_of, reaches
from bench.tools.prove.question import Question
from bench.tools.prove.scope import Region
from bench.tools.prove.search.rivals import Rivals
from bench.tools.prove.search.solutions import optimum_of
from bench.tools.prove.symbols.numbers import value_of
from bench.tools.prove.symbols.paths import BeyondTheLimit, Path
from bench.tools.prove.symbols.walk import Unsupported


class Examiner:
    """For the paths of one region. It keeps the rivals, and what z3 has learnt of them."""

    def __init__(self, question: Question, region: Region) -> None:
        self.question, self.region = question, region
        self.rivals: Rivals | None = None  # they are worked out at the first path that needs them
        self._rivals_error: BeyondTheLimit | None = None  # so that they are not tried again on every path
        self._of_the_rivals = Findings()  # what their paths rest on
        self.optimum: int | None = None  # of the one instance of a region without unknowns

    @cached_property
    def oracle(self) -> Oracle:
        """For questions without the rivals."""
        return Oracle(self.region.names.values(), self.region.scope.largest)

    @cached_property
    def _oracle_with_rivals(self) -> Oracle:
        return Oracle(self.region.names.values(), self.region.scope.largest)

    @property
    def has_needed_integers(self) -> bool:
        return bool(self.region.names) and (
            self.oracle.has_needed_integers or self._oracle_with_rivals.has_needed_integers
        )

    def examine(self, path: Path, findings: Findings) -> None:
        """Add what holds on this path to the findings. Raises Undecided or Unsupported."""
        status, margin = path.ending.status, path.ending.guarantee
        findings.paths += 1
        _note_preconditions(path, findings)
        findings.skipped += status == "skipped"
        if status == "broken":
            raise Unsupported(f"{path.real_ending.message}, on {self.region.instance_at(path.point)!r}")
        if status in ("refused", "skipped") or (margin is None and not self.question.wants_worst_ratio):
            return
        if status in ("invalid", "error"):
            findings.failure = self._smallest([self.region.domain, *path.formulas], path.point)
            return
        findings.solved += status == "ok"
        findings.claimed += status == "ok" and margin is not None
        if self.region.names:
            self._examine_on_symbols(path, findings)
        else:
            self._examine_one_instance(path, findings)

    def _examine_one_instance(self, path: Path, findings: Findings) -> None:
        value, margin, draft = path.ending.value, path.ending.guarantee, self.region.draft_at({})
        self.optimum = optimum_of(self.region.instance_at({}))
        if self.optimum is None:
            return
        if value is None:
            findings.failure = draft
            return
        share = max(relative_error(value, self.optimum, self.question.maximise), Fraction(0))
        if (worst := Worst(share, share, True, draft)).outranks(findings.worst):
            findings.worst = worst
        loss = loss_of(constant(value), self.question.maximise)
        if margin is not None and margin.is_passed_by(loss).holds_at({"rival": self.optimum}):
            findings.violation = findings.violation or draft

    def _examine_on_symbols(self, path: Path, findings: Findings) -> None:
        self.rivals = self.rivals or self._new_rivals(path.point)
        findings.add(self._of_the_rivals)
        for failure in self.rivals.failures:
            if self.oracle.find([self.region.domain, *path.formulas, *failure.formulas]) is not None:
                raise Unsupported(failure.real_ending.message)
        if path.ending.status == "gave-up":
            findings.failure = self._counter_example(path, AllOf([]))
            return
        loss, margin = loss_of(value_of(path.ending.value).numerator, self.question.maximise), path.ending.guarantee
        if self.question.wants_worst_ratio:
            self._raise_the_worst(path, loss, findings)
        is_implied = self.question.wants_worst_ratio and margin is not None and margin.covers(findings.worst.bound)
        if margin is not None and findings.violation is None and not is_implied:
            findings.violation = self._counter_example(path, margin.is_passed_by(loss))

    def _new_rivals(self, point: Point) -> Rivals:
        if self._rivals_error is not None:
            raise self._rivals_error
        try:
            rivals = Rivals(self.region, point)
        except BeyondTheLimit as error:
            self._rivals_error = error
            raise
        for path in rivals.paths:
            _note_preconditions(path, self._of_the_rivals)
        return rivals

    def _raise_the_worst(self, path: Path, loss: Polynomial, findings: Findings) -> None:
        """Until no instance of this path does worse. A bound that is only approached gives way to an instance at it."""
        if findings.worst.draft is None:
            findings.worst = Worst(draft=self._smallest([self.region.domain, *path.formulas], path.point))
        while (worst := findings.worst).reached < math.inf:
            if isinstance(worst.bound, float):
                is_worse: Formula = AllOf([Condition(RIVAL, ZERO), Condition(loss, POSITIVE)])
            elif worst.is_exact and not worst.is_attained:
                is_worse = reaches(loss, worst.bound)
            else:
                is_worse = margin_of(worst.bound).is_passed_by(loss)
            if (found := self._find(path, is_worse)) is None:
                return
            findings.worst = self._worst_where(*found, loss)

    def _worst_where(self, formulas: list[Formula], point: Point, loss: Polynomial) -> Worst:
        """Among the instances at which these formulas hold, as they do at the point."""
        if not point["rival"]:
            return Worst(math.inf, math.inf, True, self._smallest([*formulas, Condition(RIVAL, ZERO)], point))
        size, sign = (RIVAL, POSITIVE) if point["rival"] > 0 else (-RIVAL, NEGATIVE)
        found = supremum(self.oracle, AllOf([*formulas, Condition(RIVAL, sign)]), loss, size, point)
        reached = Fraction(loss.at(found.point), size.at(found.point))
        return Worst(found.bound, reached, found.is_least, self.region.draft_at(found.point))

    def _counter_example(self, path: Path, is_bad: Formula) -> EncodedInstance | None:
        found = self._find(path, is_bad)
        return None if found is None else self._smallest(*found)

    def _find(self, path: Path, is_bad: Formula) -> tuple[list[Formula], Point] | None:
        """An instance of the path with a rival against which it is bad; and formulas for all with the same case."""
        assert self.rivals is not None
        point = self._oracle_with_rivals.find([*self.background, *path.formulas, is_bad])
        if point is None:
            return None
        case = next(case for case in self.rivals.cases if case.holds_at(point))
        others = [formula for formula in self.background if formula is not self.rivals.some_case]
        return [*others, *path.formulas, case, is_bad], point

    @cached_property
    def background(self) -> list[Formula]:
        """What holds of every instance and its optimum.

        Where values may be negative, a worse rival may give a worse ratio, so there the rival must be optimal.
        """
        assert self.rivals is not None
        is_signed = has_signed_values(self.question.scope.problem)
        return [self.region.domain, self.rivals.some_case, *([self.rivals.none_better] if is_signed else [])]

    def _smallest(self, formulas: list[Formula], point: Point) -> EncodedInstance:
        return self.region.draft_at(self.oracle.smallest(formulas, point) if self.region.names else point)


def _note_preconditions(path: Path, findings: Findings) -> None:
    """Add to the findings what must hold for the real code to follow this path."""
    findings.assumptions |= path.assumptions
    findings.largest = min(findings.largest, path.largest)
    findings.reads_units |= path.reads_units
