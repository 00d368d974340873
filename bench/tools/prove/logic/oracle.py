"""Asking z3 for whole numbers that satisfy some formulas. No other module knows z3.

It is first asked for real numbers, which is quicker and, for products of unknowns, decidable. Where there are none,
there are no whole ones. Where there are some, a multiple of them is usually a whole answer. Only if it is not is z3
asked for whole numbers. Every point is checked here, in Python's integers.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from bench.errors import InputError
from bench.model.amounts.numbers import LARGEST
from bench.tools.prove.logic.formulas import NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, AllOf, Condition, Formula, sign_of
from bench.tools.prove.logic.polynomials import Point, constant, unknown

try:
    import z3
except ImportError:
    raise InputError(
        'proofs need z3, which comes with the extra "prove". In a checkout, run: .venv/bin/pip install -e ".[prove]". '
        "Anywhere else: pip install z3-solver"
    ) from None

VERSION = z3.get_version_string()

_MODEST = 10**4  # numbers up to this are preferred, as their products are far from an overflow
_GLANCE = (0.3,)  # seconds, for a question whose answer would only be nice to have
_PATIENCE = (0.2, 1.5, 10)  # seconds for each method in turn, on products of unknowns and on whole numbers
_FIRST_MILLISECONDS, _NO_TIMEOUT = 50, 2**32 - 1  # for the solver that is kept from one question to the next
_MOST_SHRINKING_STEPS = 20
_MOST_DIGITS = 600  # on products of unknowns z3 may give thousands, which Python refuses to read


class Undecided(Exception):
    """z3 gave no answer in the time that it had."""


class Oracle:
    """Questions that begin with the same formulas as the last one share the work on those."""

    def __init__(self, inputs: Collection[str], limit: int = LARGEST) -> None:
        self.has_needed_integers = False  # for an answer of None
        self._inputs = inputs  # the unknowns that are an instance's numbers
        self._limit = limit  # none of those is further from 0
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._solver = z3.SimpleSolver()
        self._asserted: list[Formula] = []
        self._timeout = _NO_TIMEOUT

    def find(self, formulas: Sequence[Formula]) -> Point | None:
        """A point at which all the formulas hold, or None if there is none. Raises Undecided."""
        point = self._find(formulas)
        return None if point is None else {**dict.fromkeys(self._inputs, 0), **point}

    def _find(self, formulas: Sequence[Formula]) -> Point | None:
        model = self._real_model(formulas)
        if model is None:
            return None
        whole = AllOf(formulas)
        point = _whole_multiple(model, whole)
        modest = min(_MODEST, self._limit)
        if point is not None and self._largest(point) <= modest:
            return point
        if (smaller := self._glance([whole, self._within(modest, whole)])) is not None:
            return smaller
        if point is not None and self.is_within_limit(point):
            return point
        limited = [whole, self._within(self._limit, whole)]
        point = None if self._has_no_real_point(limited) else _whole_point(limited, _PATIENCE)
        self.has_needed_integers |= point is None
        return point

    @staticmethod
    def _has_no_real_point(formulas: Sequence[Formula]) -> bool:
        try:
            return _model(_solvers_for(formulas, "Real", _GLANCE)) is None
        except Undecided:
            return False

    def smallest(self, formulas: Sequence[Formula], point: Point) -> Point:
        """A point like this one with numbers as small as a few quick questions can find."""
        whole, limit = AllOf(formulas), 1
        while limit < self._largest(point):
            point = self._glance([whole, self._within(min(limit, self._limit), whole)]) or point
            limit *= 4
        for _ in range(_MOST_SHRINKING_STEPS):
            sizes = [unknown(name) * sign_of(point[name] or 1) for name in whole.unknowns if name in self._inputs]
            total = sum(sizes, constant(0))
            is_smaller = [Condition(total - total.at(point), NEGATIVE), *(Condition(s, NOT_NEGATIVE) for s in sizes)]
            if (smaller := self._glance([whole, self._within(self._limit, whole), *is_smaller])) is None:
                break
            point = smaller
        return point

    def is_within_limit(self, point: Point) -> bool:
        return self._largest(point) <= self._limit

    def _largest(self, point: Point) -> int:
        return max((abs(number) for name, number in point.items() if name in self._inputs), default=0)

    def _within(self, limit: int, formula: Formula) -> Formula:
        return within(limit, [name for name in sorted(formula.unknowns) if name in self._inputs])

    @staticmethod
    def _glance(formulas: Sequence[Formula]) -> Point | None:
        try:
            return _whole_point(formulas, _GLANCE)
        except Undecided:
            return None

    def _real_model(self, formulas: Sequence[Formula]) -> Any:
        self._assert(formulas)
        timeout = _NO_TIMEOUT if all(formula.is_linear for formula in formulas) else _FIRST_MILLISECONDS
        if timeout != self._timeout:  # setting it takes longer than most questions do
            self._solver.set(timeout=timeout)
            self._timeout = timeout
        try:
            return _model([self._solver])
        except Undecided:
            self._start_afresh()  # a failed search can leave huge numbers behind, which slow every later question
        return _model(_solvers_for(formulas, "Real", _PATIENCE))

    def _assert(self, formulas: Sequence[Formula]) -> None:
        pairs = enumerate(zip(self._asserted, formulas))
        shared = next((count for count, (old, new) in pairs if old != new), min(len(self._asserted), len(formulas)))
        self._solver.pop(len(self._asserted) - shared)
        for formula in formulas[shared:]:
            self._solver.push()
            self._solver.add(_in_z3(formula, "Real"))
        self._asserted = list(formulas)


def within(limit: int, names: Sequence[str]) -> Formula:
    """None of these unknowns is further from 0 than the limit."""
    above = [Condition(unknown(name) + limit, NOT_NEGATIVE) for name in names]
    return AllOf([*above, *(Condition(unknown(name) - limit, NOT_POSITIVE) for name in names)])


def _solvers_for(formulas: Sequence[Formula], sort: str, patience: Sequence[float]) -> Iterator[Any]:
    """z3's methods in turn, each time with more seconds. None of them is the best on all products of unknowns."""
    methods = ("qfnra-nlsat", "smt") if sort == "Real" else ("smt",)
    for seconds in patience:
        for method in methods:
            solver = z3.Tactic(method).solver()
            solver.set(timeout=round(1000 * seconds))
            solver.add(*(_in_z3(formula, sort) for formula in formulas))
            yield solver


def _model(solvers: Iterable[Any]) -> Any:
    """From the first of the solvers that answers: its model, or None if it shows that there is none."""
    for solver in solvers:
        answer = solver.check()
        if answer != z3.unknown:
            return solver.model() if answer == z3.sat else None
    raise Undecided


def _whole_point(formulas: Sequence[Formula], patience: Sequence[float]) -> Point | None:
    model, whole = _model(_solvers_for(formulas, "Int", patience)), AllOf(formulas)
    if model is None:
        return None
    numbers = _numbers_in(model, whole, "Int")
    if numbers is None or not whole.holds_at(point := {name: int(number) for name, number in numbers.items()}):
        raise Undecided
    return point


def _whole_multiple(model: Any, formula: Formula) -> Point | None:
    """The least multiple of a model's numbers that is whole, if the formula holds there too."""
    if (fractions := _numbers_in(model, formula, "Real")) is None:
        return None
    factor = math.lcm(*(fraction.denominator for fraction in fractions.values()))
    point = {name: int(fraction * factor) for name, fraction in fractions.items()}
    return point if formula.holds_at(point) else None


def _numbers_in(model: Any, formula: Formula, sort: str) -> dict[str, Fraction] | None:
    """The model's number for each unknown. None if one is irrational, or too long to be of use."""
    numbers = {}
    for name in formula.unknowns:
        number = model.eval(_declared(name, sort), model_completion=True)
        is_fraction = z3.is_int_value(number) or z3.is_rational_value(number)
        if not is_fraction or len(text := number.as_string()) > _MOST_DIGITS:
            return None
        numbers[name] = Fraction(text)
    return numbers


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
    """One parser for all formulas over a sort, as making a new one takes longer than most questions do."""
    return z3.ParserContext()
