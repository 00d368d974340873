"""The solutions that a solver's is held against, and their values on the instances of a region."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache, partial
from operator import itemgetter
from typing import Any

import numpy as np

from bench.classics.setcover import SetCover
from bench.errors import Invalid, explain
from bench.problems import Banknote, Mkp, Supply
from bench.problems.amounts.numbers import IntArray
from bench.problems.description import has_signed_values
from bench.problems.problem import Problem, for_users, lengths_of, own_solution
from bench.problems.solutions.kinds import Assignment, Kind
from bench.problems.traits import traits_of
from bench.proofs.logic.formulas import NOT_NEGATIVE, NOT_POSITIVE, ZERO, AllOf, AnyOf, Condition, Formula, Signs
from bench.proofs.logic.oracle import Oracle
from bench.proofs.logic.polynomials import Point, Polynomial, unknown
from bench.proofs.scope import Region
from bench.proofs.search.margins import RIVAL
from bench.proofs.symbols.arrays import SymbolicArray, has_symbols
from bench.proofs.symbols.frames import place_of
from bench.proofs.symbols.numbers import Quotient, Symbol, exact_value
from bench.proofs.symbols.paths import Branch, Ending, Path, branch_at, follow
from bench.proofs.symbols.walk import Unsupported


def _packings(instance: Problem) -> Iterable[object]:
    return Assignment("item", "knapsack", optional=True).candidates(lengths_of(instance))


def _lists_of_indices(instance: Problem) -> Iterable[object]:
    indices = range(instance.size)
    return (chosen for count in range(instance.size + 1) for chosen in itertools.combinations(indices, count))


# For the built-in problems that declare no kind of solution. Those of `supply` are quantities, and so are unknowns.
_BUILT_IN: dict[type[Problem], Callable[[Problem], Iterable[object]]] = {
    Mkp: _packings,
    Banknote: _lists_of_indices,
    SetCover: _lists_of_indices,
}


def kind_of(problem: type[Problem]) -> Kind | None:
    """A kind that a variant has only inherited does not count, as its rules may break the symmetries."""
    traits = traits_of(problem)
    return None if traits.is_kind_inherited else traits.solution


def uses_own_candidates(problem: type[Problem]) -> bool:
    return kind_of(problem) is None and problem not in _BUILT_IN and problem is not Supply


def _solutions(instance: Problem) -> Iterator[IntArray]:
    """A kind comes before the class's own `candidates`, as it cannot leave a solution out."""
    if (kind := kind_of(type(instance))) is not None:
        found = kind.candidates(lengths_of(instance))
    else:
        found = _BUILT_IN.get(type(instance), type(instance).candidates)(instance)
    return (own_solution(instance, solution) for solution in found)


def optimum_of(instance: Problem) -> int | None:
    """Of an instance without unknowns, by enumeration. It is None if there is no valid solution.

    There may be millions of calls of the checker. So they are bare, and only the best solution is checked in full.
    """
    kind, valid = kind_of(type(instance)), []
    if kind is None:
        solutions: Iterable[IntArray] = _solutions(instance)
    else:
        counts = frozenset((name, held) for name, held in lengths_of(instance).items() if isinstance(held, int))
        solutions = _solutions_of_a_kind(kind, counts)
    for solution in solutions:
        try:
            valid.append((instance.evaluate(for_users(instance, solution.copy())), solution))
        except Invalid:
            continue
        except Exception as error:
            raise Unsupported(f"the checker raised {explain(error)} on {instance!r}") from None
    if not valid:
        return None
    _, best = (max if instance.maximise else min)(valid, key=itemgetter(0))
    ending = _checked(instance, best.copy())
    if ending.status != "ok":
        raise Unsupported(ending.message or f"the checker gives two answers for one solution of {instance!r}")
    return int(ending.value)


@lru_cache(maxsize=1)
def _solutions_of_a_kind(kind: Kind, counts: frozenset[tuple[str, int]]) -> list[IntArray]:
    return [kind.as_array(solution) for solution in kind.candidates(dict(counts))]


def _checked(instance: Problem, solution: Any) -> Ending:
    try:
        return Ending("ok", value=instance.signed_value(solution))
    except Invalid:
        return Ending("invalid")
    except Exception as error:
        return Ending("error", message=explain(error))


class Rivals:
    """Each path of the checker on each solution is a case: where its conditions hold, `RIVAL` may be its value."""

    def __init__(self, region: Region, valid_point: Point) -> None:
        self.region, self.assumptions = region, set[str]()
        self._oracle = Oracle(region.names.values())
        if region.scope.problem is Supply:
            by_solution = [list(self._paths_on_quantities(valid_point))]
        else:
            by_solution = [list(self._paths_on(solution, valid_point)) for solution in self._listed(valid_point)]
        self._all_paths = [path for paths in by_solution for path in paths]
        cases = (case for paths in by_solution for case in self._cases_of(paths))
        self.cases = list({case.text: case for case in cases}.values())
        self.some_case = AnyOf(self.cases)
        self.failures = [path for path in self._all_paths if path.ending.status == "error"]  # on any numbers at all
        self.has_needed_integers = self._oracle.has_needed_integers

    def _cases_of(self, paths: list[Path]) -> list[AllOf]:
        """For one solution. If its value is just the worst of a few sums, as a makespan is, it needs only one case.

        That case lets `RIVAL` be worse than the value, which can only make the solver look better than it is there.
        It saves z3 most of its work.
        """
        valid = [path for path in paths if path.ending.status == "ok"]
        cases = [AllOf([*path.formulas, Condition(RIVAL - _value_on(path), ZERO)]) for path in valid]
        if len(paths) > 1 and len(valid) == len(paths) and not has_signed_values(self.region.scope.problem):
            no_better = AllOf(
                Condition(RIVAL - value, self._no_better) for value in dict.fromkeys(map(_value_on, valid))
            )
            is_simple = all(case.is_linear for case in cases) and not any(path.definitions for path in valid)
            if is_simple and self._oracle.find([self.region.domain, AnyOf(cases), no_better.negated()]) is None:
                return [no_better]
        return cases

    @property
    def _no_better(self) -> Signs:
        """Those of a difference whose first value is no better than its second."""
        return NOT_POSITIVE if self.region.scope.problem.maximise else NOT_NEGATIVE

    @cached_property
    def none_better(self) -> Formula:
        """`RIVAL` is the optimum, unless solutions have unknowns."""
        return AllOf(
            AnyOf([AllOf(path.formulas).negated(), Condition(_value_on(path) - RIVAL, self._no_better)])
            for path in self._all_paths
            if path.ending.status == "ok"
        )

    def _listed(self, point: Point) -> list[IntArray]:
        region = self.region
        if uses_own_candidates(region.scope.problem):
            on_numbers = partial(_drawn, region.instance_at(point))
            on_symbols = partial(_drawn, region.instance_of_symbols())
            path = follow(on_numbers, on_symbols, Branch(point), region.lows)
            if path.conditions or has_symbols(path.ending.solution):
                code = region.scope.problem.candidates.__code__
                raise Unsupported(
                    f"{place_of(code, code.co_firstlineno)}: the candidates depend on the numbers. "
                    "Give the class a kind of solution, or yield solutions whether they are valid or not"
                )
        return list(_solutions(region.instance_at(point)))

    def _paths_on(self, solution: IntArray, point: Point) -> Iterator[Path]:
        return self._paths(lambda _: solution.copy(), solution.copy, Branch(point), {})

    def _paths_on_quantities(self, point: Point) -> Iterator[Path]:
        shape = self.region.lengths[:2]
        names = [f"shipped.{supplier}.{consumer}" for supplier, consumer in np.ndindex(shape)]
        symbols = np.array([Symbol(Quotient(unknown(name)), np.int64) for name in names], dtype=object).reshape(shape)
        lows = dict.fromkeys(names, 0)
        return self._paths(
            lambda point: np.reshape([point[name] for name in names], shape),
            lambda: SymbolicArray(symbols, np.dtype(np.int64)),
            Branch({**point, **lows}),
            lows,
        )

    def _paths(
        self, solution_at: Callable[[Point], Any], of_symbols: Callable[[], Any], first: Branch, lows: dict[str, int]
    ) -> Iterator[Path]:
        """All paths of the checker on one solution. `lows` has the unknowns of that, if any."""
        region, waiting = self.region, [first]
        limits = tuple(Condition(unknown(name) - low, NOT_NEGATIVE) for name, low in lows.items())
        domain = AllOf([region.domain, *limits]) if limits else region.domain
        while waiting:
            branch = waiting.pop()
            on_numbers = partial(_checked, region.instance_at(branch.point), solution_at(branch.point))
            on_symbols = partial(_checked, region.instance_of_symbols(), of_symbols())
            path = follow(on_numbers, on_symbols, branch, region.lows | lows)
            self.assumptions |= path.assumptions
            places = range(len(branch.start), len(path.conditions))
            waiting += filter(None, (branch_at(path, place, self._oracle, domain) for place in places))
            yield path._replace(conditions=(*limits, *path.conditions))


def _value_on(path: Path) -> Polynomial:
    return exact_value(path.ending.value).numerator


def _drawn(instance: Problem) -> Ending:
    """All candidates, in one flat list."""
    return Ending("ok", [entry for solution in _solutions(instance) for entry in solution.ravel()])
