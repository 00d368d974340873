"""Proves an optimum by evaluating all of a problem's candidate solutions with its checker.

Some kinds of solution have a symmetry: a tour, for example, can be rotated. Their candidates include only one solution
of each equivalence class, which proves an optimum only if the checker respects the symmetry. Unless the checker is
declared as trusted, the equivalent solutions are therefore evaluated too, or, if they are too many, the symmetry is
tested on a sample.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from bench.errors import CheckerError, InputError, Invalid, Skip, explain, shorten
from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.model.audits import overflows, threshold_fault
from bench.model.problem import Problem, lengths_of, own_solution
from bench.model.solutions.kinds import Kind
from bench.model.symmetry import Evaluated, SymmetrySample, describe_asymmetry, untrusted_symmetry

MOST_CANDIDATES = 10**9  # hours of work
_FEW_CANDIDATES = 20_000  # up to this many, `auto` prefers enumeration to a model, as its proof is exact
_FEW_IN_A_HURRY = 500  # the same when speed matters most; this takes about as long as a small model
_SYMMETRY_TESTS, _TESTS_IN_A_HURRY = 1000, 12  # each for the best, the valid and the invalid candidates
_AUDITED_REFUSALS = 50  # they may show that the checker compares scaled numbers with a constant
_AUDITED_VALUES = 1000  # at most, spread over the search; they may show that the checker overflows
_CLOCK_INTERVAL = 16  # candidates between two checks of the clock
_COUNTING_TIME_FRACTION = 0.05  # of the time limit, to find out whether the candidates are few


def search_candidates(instance: Problem, progress: Progress, on_asymmetry: Callable[[], None] | None = None) -> None:
    """Offer the best candidate to `progress`, and prove it optimal if the time suffices.

    If the checker turns out to break the symmetry, `on_asymmetry` is called, so that a quicker method can be tried
    before all solutions are enumerated. Raises Skip if there are too many candidates.
    """
    if fewest_candidates(instance) > MOST_CANDIDATES:
        raise Skip(f"the instance has over {MOST_CANDIDATES:,} candidates, which are too many to try")
    search = _Enumeration(instance, progress)
    kind = untrusted_symmetry(instance) if _has_candidates_of_a_kind(instance) else None
    try:
        if kind is None:
            search.try_all(_candidates(instance))
            search.prove("enumeration", _candidates(instance))
        else:
            _search_with_symmetry(search, kind, on_asymmetry)
    except _OutOfTime:
        progress.out_of_time = True


class _OutOfTime(Exception):
    """The time limit ended the enumeration, which therefore proves nothing."""


class _Enumeration:
    """Evaluates solutions with the checker, and keeps the best solution and samples for auditing the checker."""

    def __init__(self, instance: Problem, progress: Progress) -> None:
        self.instance, self.progress = instance, progress
        self.best: Evaluated | None = None
        self._sign = -1 if instance.maximise else 1
        self._best_value = self._sign * math.inf
        self._refusal: Invalid | None = None
        self._refused: list[IntArray] = []
        self._is_audited = not progress.in_a_hurry and not instance.has_trusted_checker
        self._valid: list[tuple[IntArray, int]] = []  # a sample of the valid solutions, with their values
        self._valid_count, self._stride = 0, 1

    def try_one(self, candidate: object) -> int | None:
        """Evaluate a solution and offer it if it is the best so far. Return its value, or None if it is invalid."""
        instance = self.instance
        if self.progress.seconds_left() <= 0:
            raise _OutOfTime
        try:
            solution = own_solution(instance, candidate)
        except Invalid as error:
            raise InputError(f"a candidate of {instance.problem} has the wrong type: {error}") from None
        try:
            value = instance.signed_value(solution)
        except Invalid as error:
            self._refusal = error
            if len(self._refused) < _AUDITED_REFUSALS:
                self._refused.append(own_solution(instance, candidate))
            return None
        if self._is_audited:
            self._keep_for_the_audit(candidate, value)
        if self._sign * value < self._sign * self._best_value:
            self.best, self._best_value = Evaluated(candidate, value), value
            self.progress.offer(own_solution(instance, candidate))
        return value

    def _keep_for_the_audit(self, candidate: object, value: int) -> None:
        """Keep an evenly spaced sample of the valid solutions, and halve the sample whenever it is full."""
        if self._valid_count % self._stride == 0:
            self._valid.append((own_solution(self.instance, candidate), value))
        if len(self._valid) == _AUDITED_VALUES:
            self._valid, self._stride = self._valid[::2], 2 * self._stride
        self._valid_count += 1

    def try_all(self, candidates: Iterable[object]) -> None:
        """Evaluate each of the candidates."""
        for candidate in candidates:
            self.try_one(candidate)

    def is_beaten(self) -> bool:
        """Return whether another method has found a better solution than any that was evaluated here."""
        return self._sign * self.progress.value < self._sign * self._best_value

    def prove(self, method: str, tried: Iterable[object]) -> None:
        """Record that the best solution is optimal, or that the instance is infeasible.

        Raises CheckerError if an audit shows that the checker compares scaled numbers with a constant, or that it
        overflows. Either fault could hide the optimum. `tried` yields the evaluated solutions again, for the audit.
        """
        instance, progress = self.instance, self.progress
        is_infeasible = self.best is None and self._refusal is not None
        some = (own_solution(instance, each) for each in islice(tried, _FEW_CANDIDATES))
        if fault := threshold_fault(instance, some if is_infeasible else self._refused):
            raise CheckerError(instance.problem, fault)
        if self._is_audited and any(overflows(instance, solution, value) for solution, value in self._valid):
            raise CheckerError(instance.problem, CheckerError.OVERFLOW)
        if is_infeasible:
            cause = shorten(str(self._refusal), 200)
            progress.remark = f"the checker refused every candidate, the last because: {cause}"
            if any(instance.units.places.values()):
                progress.remark += ". It sees decimals scaled to integers, so declare any constant in it as a field"
        progress.prove(self._best_value, method, exact=True)


def _search_with_symmetry(search: _Enumeration, kind: Kind, on_asymmetry: Callable[[], None] | None) -> None:
    """Evaluate the candidates, and then their equivalents if those are few or a test of the symmetry fails."""
    instance, progress, lengths = search.instance, search.progress, lengths_of(search.instance)
    sample = SymmetrySample(kind, lengths, _TESTS_IN_A_HURRY if progress.in_a_hurry else _SYMMETRY_TESTS)
    solution_count = 0
    for candidate in _candidates(instance):
        sample.add(candidate, search.try_one(candidate))
        solution_count += kind.count_equivalents(candidate, lengths)

    if solution_count > _enumeration_limit(progress):
        if not (asymmetry := _find_asymmetry(search, sample)):
            search.prove("enumeration up to symmetry", _candidates(instance))
            return
        if on_asymmetry is not None:
            on_asymmetry()
        is_hopeless = solution_count > MOST_CANDIDATES
        count = f"over {MOST_CANDIDATES:,}" if is_hopeless else f"all {solution_count:,}"
        progress.remark = f"{asymmetry}. So a proof by enumeration has to try {count} solutions"
        if is_hopeless or not progress.keep_going():
            return

    def other_solutions() -> Iterator[object]:
        for candidate in _candidates(instance):
            yield from islice(kind.equivalents(candidate, lengths), 1, None)

    search.try_all(other_solutions())
    search.prove("enumeration", chain(_candidates(instance), other_solutions()))


def _find_asymmetry(search: _Enumeration, sample: SymmetrySample) -> str:
    """Describe how the checker breaks the symmetry, or return "" if no test shows that it does.

    All candidates must have been evaluated first.
    """
    for candidate, equivalent in sample.tests(search.best):
        if (value := search.try_one(equivalent)) != candidate.value:
            return describe_asymmetry(search.instance, candidate, Evaluated(equivalent, value))
    if search.is_beaten():
        return "the checker breaks the symmetry of its kind of solution, as a solution is better than every candidate"
    return ""


def has_few_candidates(instance: Problem, progress: Progress) -> bool:
    """Return whether enumerating the candidates is likely to be as quick as solving a model."""
    in_time, most = progress.keep_going_for(_COUNTING_TIME_FRACTION), _enumeration_limit(progress)
    if fewest_candidates(instance) > most:
        return False
    counted = enumerate(_candidates(instance))
    return all(count < most and (count % _CLOCK_INTERVAL or in_time()) for count, _ in counted)


def fewest_candidates(instance: Problem) -> int:
    """Return a lower bound on the number of candidates, or 0 if the problem lists its candidates itself."""
    kind = instance.solution_kind
    if kind is None or not _has_candidates_of_a_kind(instance):
        return 0
    return kind.fewest_candidates(lengths_of(instance))


def _enumeration_limit(progress: Progress) -> int:
    return _FEW_IN_A_HURRY if progress.in_a_hurry else _FEW_CANDIDATES


def _has_candidates_of_a_kind(instance: Problem) -> bool:
    """Return whether the candidates follow from the kind of solution, and not from the problem's own method."""
    return type(instance).candidates is Problem.candidates


def _candidates(instance: Problem) -> Iterator[object]:
    """Yield the instance's candidates, and report an exception in the user's code as an InputError."""
    try:
        yield from instance.candidates()
    except (CheckerError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the candidates of {instance.problem} raised {explain(error)}") from None
