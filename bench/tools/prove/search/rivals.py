"""The solutions that a solver's is held against, and their values on the instances of a region."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from bench.model.amounts.numbers import LARGEST, IntArray
from bench.model.description import has_signed_values
from bench.model.problem import Problem
from bench.tools.prove.logic.formulas import NOT_NEGATIVE, NOT_POSITIVE, ZERO, AllOf, AnyOf, Condition, Formula, Signs
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.logic.polynomials import Point, Polynomial, unknown
from bench.tools.prove.margins import RIVAL
from bench.tools.prove.scope import Region
from bench.tools.prove.search.solutions import candidates_of, checked, reads_only_the_groups, uses_own_candidates
from bench.tools.prove.search.unknowns import inputs_of, instance_of_symbols, symbol_for
from bench.tools.prove.symbols.arrays import read_only_array
from bench.tools.prove.symbols.frames import place_of_function
from bench.tools.prove.symbols.held import has_symbols, objects
from bench.tools.prove.symbols.numbers import value_of
from bench.tools.prove.symbols.paths import Branch, Ending, Path, branch_at, follow
from bench.tools.prove.symbols.walk import Unsupported


class Rivals:
    """Each path of the checker on each solution is a case: where its conditions hold, `RIVAL` may be its value."""

    def __init__(self, region: Region, valid_point: Point) -> None:
        self.region = region
        self._oracle = Oracle(region.names.values(), region.scope.largest)
        self.paths: list[Path] = []  # all that were followed
        if region.scope.problem.quantity_axes:
            by_solution = [[path] for path in self._paths_on_quantities(valid_point)]
        else:
            by_solution = list(self._paths_by_solution(valid_point))
        self._all_paths = [path for paths in by_solution for path in paths]
        self.paths += self._all_paths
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

    def _paths_by_solution(self, point: Point) -> Iterator[list[Path]]:
        """The checker's paths on each candidate, and on its equivalents unless the checker cannot tell those apart."""
        region = self.region
        if uses_own_candidates(region.scope.problem):
            self._require_fixed_candidates(point)
        for solution, equivalents in list(candidates_of(region.instance_at(point))):
            yield (paths := list(self._paths_on(solution, point)))
            if not all(reads_only_the_groups(region.instance_at(path.point), solution) for path in paths):
                yield from (list(self._paths_on(other, point)) for other in equivalents)

    def _require_fixed_candidates(self, point: Point) -> None:
        region, instance = self.region, self.region.instance_at(point)
        on_numbers, inputs = partial(_drawn, instance), inputs_of(region)
        path = follow(on_numbers, lambda: _drawn(instance_of_symbols(region, instance)), Branch(point), inputs)
        self.paths.append(path)
        if path.conditions or has_symbols(path.ending.solution):
            raise Unsupported(
                f"{place_of_function(region.scope.problem.candidates)}: the candidates depend on the numbers. "
                "Give the class a kind of solution, or yield solutions whether they are valid or not"
            )

    def _paths_on(self, solution: IntArray, point: Point) -> Iterator[Path]:
        return self._paths(lambda _: solution.copy(), solution.copy, Branch(point), [])

    def _paths_on_quantities(self, point: Point) -> Iterator[Path]:
        lengths = self.region.instance_at(point).axis_lengths()
        shape = [lengths[axis] for axis in self.region.scope.problem.quantity_axes]
        names = [".".join(["quantity", *map(str, place)]) for place in np.ndindex(*shape)]
        return self._paths(
            lambda point: np.reshape([point[name] for name in names], shape),
            lambda: read_only_array(objects(map(symbol_for, names)).reshape(shape)),
            Branch({**point, **dict.fromkeys(names, 0)}),
            names,
        )

    def _paths(
        self, solution_at: Callable[[Point], Any], of_symbols: Callable[[], Any], first: Branch, quantities: list[str]
    ) -> Iterator[Path]:
        """All paths of the checker on one solution.

        That may have unknown `quantities`. In a valid solution none is above the instance's largest number.
        """
        region, waiting, inputs = self.region, [first], inputs_of(self.region)
        inputs = inputs._replace(ranges={**inputs.ranges, **dict.fromkeys(quantities, (0, LARGEST))})
        limits = tuple(Condition(unknown(name), NOT_NEGATIVE) for name in quantities)
        domain = AllOf([region.domain, *limits]) if limits else region.domain

        def on_symbols(instance: Problem) -> Ending:
            return checked(instance_of_symbols(region, instance), of_symbols())

        while waiting:
            branch = waiting.pop()
            instance = region.instance_at(branch.point)
            on_numbers = partial(checked, instance, solution_at(branch.point))
            path = follow(on_numbers, partial(on_symbols, instance), branch, inputs)
            places = range(len(branch.start), len(path.conditions))
            waiting += filter(None, (branch_at(path, place, self._oracle, domain) for place in places))
            yield path._replace(conditions=(*limits, *path.conditions))


def _value_on(path: Path) -> Polynomial:
    return value_of(path.ending.value).numerator


def _drawn(instance: Problem) -> Ending:
    """All candidates, in one flat list."""
    return Ending("ok", [entry for solution, _ in candidates_of(instance) for entry in solution.ravel()])
