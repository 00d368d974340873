"""Ask z3 for integers that satisfy a list of formulas. No other module imports z3.

Each query is first solved over the reals, which is faster, and decidable even for products of unknowns. If it has no
real solution, it has no integer solution. If it has one, a multiple of that is usually an integer solution. Only when
that fails is the query solved over the integers. Every solution is verified here, in Python's integers.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from bench.errors import InputError
from bench.model.amounts.numbers import LARGEST
from bench.tools.prove.logic.formulas import NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, AllOf, Condition, Formula, sign_of
from bench.tools.prove.logic.polynomials import Valuation, constant, unknown

try:
    import z3
except ImportError:
    raise InputError(
        'proofs need z3, which comes with the extra "prove". In a checkout, run: .venv/bin/pip install -e ".[prove]". '
        "Anywhere else: pip install z3-solver"
    ) from None

VERSION = z3.get_version_string()

_PREFERRED_LIMIT = 10**4  # smaller numbers are preferred, as their products cannot overflow
_QUICK_SECONDS = (0.3,)  # for a query whose answer is optional
_RETRY_SECONDS = (0.2, 1.5, 10)  # for successive attempts at a nonlinear or an integer query
_FIRST_MILLISECONDS, _NO_TIMEOUT = 50, 2**32 - 1  # for the incremental solver
_MOST_SHRINKING_STEPS = 20
_MOST_DIGITS = 600  # on nonlinear queries z3 may return thousands, which Python refuses to parse


class Undecided(Exception):
    """Raised when z3 does not answer a query within its time limit."""


class Oracle:
    """An incremental solver. A query reuses the work on the leading formulas that it shares with the previous query."""

    def __init__(self, inputs: Collection[str], limit: int = LARGEST) -> None:
        self.has_needed_integers = False  # some query had real solutions, but no integer solution within the limit
        self._inputs = inputs  # the unknowns that are an instance's numbers
        self._limit = limit  # on the absolute value of each input
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._solver = z3.SimpleSolver()
        self._asserted: list[Formula] = []
        self._timeout = _NO_TIMEOUT

    def find(self, formulas: Sequence[Formula]) -> Valuation | None:
        """Return integers that satisfy all the formulas, or None if there are none. Raises Undecided."""
        valuation = self._find(formulas)
        return None if valuation is None else {**dict.fromkeys(self._inputs, 0), **valuation}

    def _find(self, formulas: Sequence[Formula]) -> Valuation | None:
        model = self._real_model(formulas)
        if model is None:
            return None
        conjunction = AllOf(formulas)
        valuation = _integer_multiple(model, conjunction, "Real")
        preferred = min(_PREFERRED_LIMIT, self._limit)
        if valuation is not None and self._largest(valuation) <= preferred:
            return valuation
        if (smaller := self._find_quickly(conjunction, preferred)) is not None:
            return smaller
        if valuation is not None and self.is_within_limit(valuation):
            return valuation
        limited = [conjunction, self._within(self._limit, conjunction)]
        valuation = None if _has_no_real_solution(limited) else _integer_solution(limited, _RETRY_SECONDS)
        self.has_needed_integers |= valuation is None
        return valuation

    def smallest(self, formulas: Sequence[Formula], valuation: Valuation) -> Valuation:
        """Shrink a valuation that satisfies the formulas, as far as a few quick queries can."""
        conjunction, limit = AllOf(formulas), 1
        while limit < self._largest(valuation):
            valuation = self._find_quickly(conjunction, min(limit, self._limit)) or valuation
            limit *= 4
        inputs = [name for name in conjunction.unknowns if name in self._inputs]
        for _ in range(_MOST_SHRINKING_STEPS):  # each step keeps the signs, and lowers the sum of the absolute values
            sizes = [unknown(name) * sign_of(valuation[name] or 1) for name in inputs]
            total = sum(sizes, constant(0))
            is_smaller = Condition(total - total.at(valuation), NEGATIVE)
            same_signs = [Condition(size, NOT_NEGATIVE) for size in sizes]
            if (smaller := self._find_quickly(conjunction, self._limit, is_smaller, *same_signs)) is None:
                break
            valuation = smaller
        return valuation

    def is_within_limit(self, valuation: Valuation) -> bool:
        """Return whether no input exceeds the limit in absolute value."""
        return self._largest(valuation) <= self._limit

    def _largest(self, valuation: Valuation) -> int:
        return max((abs(number) for name, number in valuation.items() if name in self._inputs), default=0)

    def _within(self, limit: int, formula: Formula) -> Formula:
        return within(limit, [name for name in sorted(formula.unknowns) if name in self._inputs])

    def _find_quickly(self, formula: Formula, limit: int, *conditions: Condition) -> Valuation | None:
        """Return an integer solution with inputs up to `limit` if z3 finds one quickly, and otherwise None."""
        try:
            return _integer_solution([formula, self._within(limit, formula), *conditions], _QUICK_SECONDS)
        except Undecided:
            return None

    def _real_model(self, formulas: Sequence[Formula]) -> Any:
        """Return z3's model of the formulas over the reals, or None if there is none. Raises Undecided."""
        self._assert(formulas)
        timeout = _NO_TIMEOUT if all(formula.is_linear for formula in formulas) else _FIRST_MILLISECONDS
        if timeout != self._timeout:  # setting it takes longer than most queries do
            self._solver.set(timeout=timeout)
            self._timeout = timeout
        try:
            return _model([self._solver])
        except Undecided:
            self._start_afresh()  # a failed search can leave huge numbers behind, which slow every later query
        return _model(_solvers_for(formulas, "Real", _RETRY_SECONDS))

    def _assert(self, formulas: Sequence[Formula]) -> None:
        """Make these formulas the solver's assertions, and keep the common prefix with the previous ones."""
        pairs = enumerate(zip(self._asserted, formulas))
        shared = next((count for count, (old, new) in pairs if old != new), min(len(self._asserted), len(formulas)))
        self._solver.pop(len(self._asserted) - shared)
        for formula in formulas[shared:]:
            self._solver.push()
            self._solver.add(_in_z3(formula, "Real"))
        self._asserted = list(formulas)


def within(limit: int, names: Sequence[str]) -> Formula:
    """Return the formula that says that none of these unknowns exceeds the limit in absolute value."""
    above = [Condition(unknown(name) + limit, NOT_NEGATIVE) for name in names]
    return AllOf([*above, *(Condition(unknown(name) - limit, NOT_POSITIVE) for name in names)])


def _solvers_for(formulas: Sequence[Formula], sort: str, timeouts: Sequence[float]) -> Iterator[Any]:
    """Yield a solver for each of z3's tactics and each time limit. No one tactic is best on all nonlinear queries."""
    methods = ("qfnra-nlsat", "smt") if sort == "Real" else ("smt",)
    for seconds in timeouts:
        for method in methods:
            solver = z3.Tactic(method).solver()
            solver.set(timeout=round(1000 * seconds))
            solver.add(*(_in_z3(formula, sort) for formula in formulas))
            yield solver


def _model(solvers: Iterable[Any]) -> Any:
    """Return the model from the first solver that answers, or None if that answer is "unsat". Raises Undecided."""
    for solver in solvers:
        answer = solver.check()
        if answer != z3.unknown:
            return solver.model() if answer == z3.sat else None
    raise Undecided


def _has_no_real_solution(formulas: Sequence[Formula]) -> bool:
    """Return whether z3 quickly shows that the formulas have no solution over the reals."""
    try:
        return _model(_solvers_for(formulas, "Real", _QUICK_SECONDS)) is None
    except Undecided:
        return False


def _integer_solution(formulas: Sequence[Formula], timeouts: Sequence[float]) -> Valuation | None:
    """Solve the formulas over the integers. Return None if they have no solution. Raises Undecided."""
    model, conjunction = _model(_solvers_for(formulas, "Int", timeouts)), AllOf(formulas)
    if model is None:
        return None
    if (valuation := _integer_multiple(model, conjunction, "Int")) is None:
        raise Undecided
    return valuation


def _integer_multiple(model: Any, formula: Formula, sort: str) -> Valuation | None:
    """Scale a model by the least factor that makes it whole, and return it if it then satisfies the formula.

    Return None also if some value is irrational or has too many digits.
    """
    fractions = {}
    for name in formula.unknowns:
        number = model.eval(_declared(name, sort), model_completion=True)
        is_fraction = z3.is_int_value(number) or z3.is_rational_value(number)
        if not is_fraction or len(text := number.as_string()) > _MOST_DIGITS:
            return None
        fractions[name] = Fraction(text)
    factor = math.lcm(*(fraction.denominator for fraction in fractions.values()))
    valuation = {name: int(fraction * factor) for name, fraction in fractions.items()}
    return valuation if formula.holds_at(valuation) else None


@lru_cache(maxsize=20_000)
def _in_z3(formula: Formula, sort: str) -> Any:
    for name in formula.unknowns:
        _declared(name, sort)
    return _parser(sort).from_string(f"(assert {formula.text})")[0]


@cache
def _declared(name: str, sort: str) -> Any:
    declared = z3.Real(name) if sort == "Real" else z3.Int(name)
    _parser(sort).add_decl(declared.decl())
    return declared


@cache
def _parser(sort: str) -> Any:
    """Return the shared parser for a sort. Creating a parser takes longer than most queries do."""
    return z3.ParserContext()
