"""Express the values of all alternative solutions, with which the solver's solution is compared, as formulas."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from bench.model.amounts.numbers import LARGEST, IntArray
from bench.model.description import has_signed_values
from bench.model.problem import Problem
from bench.tools.prove.logic.formulas import NOT_NEGATIVE, NOT_POSITIVE, ZERO, AllOf, AnyOf, Condition, Formula
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.logic.polynomials import Polynomial, Valuation, unknown
from bench.tools.prove.losses import ALTERNATIVE
from bench.tools.prove.scope import InputRegion
from bench.tools.prove.search.solutions import candidates_of, checked, reads_only_the_groups, uses_own_candidates
from bench.tools.prove.search.symbolic_instance import inputs_of, instance_of_symbols, symbol_for
from bench.tools.prove.symbols.arrays import read_only_array
from bench.tools.prove.symbols.execution import Unsupported
from bench.tools.prove.symbols.frames import place_of_function
from bench.tools.prove.symbols.numbers import value_of
from bench.tools.prove.symbols.paths import Branch, ExecutionPath, PathResult, branch_at, follow_path
from bench.tools.prove.symbols.shadow import has_symbols, objects


class Alternatives:
    """The valid solutions of a region's instances, found by executing the checker symbolically on each candidate.

    Each path of the checker that accepts a solution gives one disjunct: where the path's conditions hold, `ALTERNATIVE`
    may equal that solution's value.
    """

    def __init__(self, region: InputRegion, valid_input: Valuation) -> None:
        self.region = region
        self._oracle = Oracle(region.names.values(), region.scope.largest)
        # The signs of `a - b` for which the value `a` is no better than the value `b`.
        self._no_better = NOT_POSITIVE if region.scope.problem.maximise else NOT_NEGATIVE
        self.paths: list[ExecutionPath] = []  # every path that was followed, including that of `candidates`
        if region.scope.problem.quantity_axes:
            by_solution = [[path] for path in self._paths_on_quantities(valid_input)]
        else:
            by_solution = list(self._paths_by_solution(valid_input))
        self._checker_paths = [path for paths in by_solution for path in paths]
        self.paths += self._checker_paths
        disjuncts = (disjunct for paths in by_solution for disjunct in self._disjuncts_of(paths))
        self.disjuncts = list({disjunct.text: disjunct for disjunct in disjuncts}.values())
        self.some_disjunct = AnyOf(self.disjuncts)
        self.checker_crashes = [path for path in self._checker_paths if path.result.status == "error"]
        self.has_needed_integers = self._oracle.has_needed_integers

    def _disjuncts_of(self, paths: list[ExecutionPath]) -> list[AllOf]:
        """Return the disjuncts for one solution, given the checker's paths on it.

        If the value is the worst of a few sums, as a makespan is, one disjunct is enough, which saves z3 most of its
        work. That disjunct lets `ALTERNATIVE` be worse than the true value. This is safe, because the true value
        remains possible and is the harder comparison for the solver.
        """
        valid = [path for path in paths if path.result.status == "ok"]
        disjuncts = [AllOf([*path.formulas, Condition(ALTERNATIVE - _value_on(path), ZERO)]) for path in valid]
        if len(paths) < 2 or len(valid) < len(paths) or has_signed_values(self.region.scope.problem):
            return disjuncts
        if not AnyOf(disjuncts).is_linear or any(path.floors for path in valid):
            return disjuncts
        values = dict.fromkeys(map(_value_on, valid))
        no_better = AllOf(Condition(ALTERNATIVE - value, self._no_better) for value in values)
        is_implied = self._oracle.find([self.region.domain, AnyOf(disjuncts), no_better.negated()]) is None
        return [no_better] if is_implied else disjuncts

    @cached_property
    def none_better(self) -> Formula:
        """The formula that says that no solution is better than `ALTERNATIVE`. It does not work for quantities."""
        return AllOf(
            AnyOf([AllOf(path.formulas).negated(), Condition(_value_on(path) - ALTERNATIVE, self._no_better)])
            for path in self._checker_paths
            if path.result.status == "ok"
        )

    def _paths_by_solution(self, valuation: Valuation) -> Iterator[list[ExecutionPath]]:
        """Yield the checker's paths on each candidate, and on its equivalents if the checker can tell them apart."""
        region = self.region
        if uses_own_candidates(region.scope.problem):
            self._require_fixed_candidates(valuation)
        for solution, equivalents in list(candidates_of(region.instance_at(valuation))):
            yield (paths := list(self._paths_on(solution, valuation)))
            if not all(reads_only_the_groups(region.instance_at(path.concrete_input), solution) for path in paths):
                yield from (list(self._paths_on(other, valuation)) for other in equivalents)

    def _require_fixed_candidates(self, valuation: Valuation) -> None:
        """Raise Unsupported if the problem's own candidates depend on the instance's numbers."""
        region, instance = self.region, self.region.instance_at(valuation)
        path = follow_path(
            lambda: _all_candidates(instance),
            lambda: _all_candidates(instance_of_symbols(region, instance)),
            Branch(valuation),
            inputs_of(region),
        )
        self.paths.append(path)
        if path.conditions or has_symbols(path.result.solution):
            raise Unsupported(
                f"{place_of_function(region.scope.problem.candidates)}: the candidates depend on the numbers. "
                "Give the class a kind of solution, or yield solutions whether they are valid or not"
            )

    def _paths_on(self, solution: IntArray, valuation: Valuation) -> Iterator[ExecutionPath]:
        return self._paths(lambda _: solution.copy(), solution.copy, Branch(valuation), [])

    def _paths_on_quantities(self, valuation: Valuation) -> Iterator[ExecutionPath]:
        """Yield the checker's paths on a solution in which every quantity is an unknown."""
        lengths = self.region.instance_at(valuation).axis_lengths()
        shape = [lengths[axis] for axis in self.region.scope.problem.quantity_axes]
        # No field's name has a hyphen, so these unknowns are distinct from the instance's.
        names = [".".join(["quantity-at", *map(str, place)]) for place in np.ndindex(*shape)]
        return self._paths(
            lambda valuation: np.reshape([valuation[name] for name in names], shape),
            lambda: read_only_array(objects(map(symbol_for, names)).reshape(shape)),
            Branch({**valuation, **dict.fromkeys(names, 0)}),
            names,
        )

    def _paths(
        self,
        solution_at: Callable[[Valuation], Any],
        of_symbols: Callable[[], Any],
        first: Branch,
        quantities: list[str],
    ) -> Iterator[ExecutionPath]:
        """Yield all paths of the checker on one solution.

        `quantities` names the solution's own unknowns, if it has any. They are assumed to lie between 0 and the
        instance's largest number.
        """
        region, waiting, inputs = self.region, [first], inputs_of(self.region)
        inputs = inputs._replace(ranges={**inputs.ranges, **dict.fromkeys(quantities, (0, LARGEST))})
        limits = tuple(Condition(unknown(name), NOT_NEGATIVE) for name in quantities)
        domain = AllOf([region.domain, *limits]) if limits else region.domain

        def on_symbols(instance: Problem) -> PathResult:
            return checked(instance_of_symbols(region, instance), of_symbols())

        while waiting:
            branch = waiting.pop()
            instance = region.instance_at(branch.concrete_input)
            on_numbers = partial(checked, instance, solution_at(branch.concrete_input))
            path = follow_path(on_numbers, partial(on_symbols, instance), branch, inputs)
            places = range(len(branch.start), len(path.conditions))
            waiting += filter(None, (branch_at(path, place, self._oracle, domain) for place in places))
            yield path._replace(conditions=(*limits, *path.conditions))


def _value_on(path: ExecutionPath) -> Polynomial:
    return value_of(path.result.value).numerator


def _all_candidates(instance: Problem) -> PathResult:
    """Return the entries of all candidates as one flat list, so that two runs can be compared."""
    return PathResult("ok", [entry for solution, _ in candidates_of(instance) for entry in solution.ravel()])
