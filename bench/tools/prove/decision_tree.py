"""Arrange a solver's paths as a decision tree, which predicts the solver's result on any instance."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.logic.formulas import Condition, Floor
from bench.tools.prove.logic.polynomials import Polynomial, Valuation
from bench.tools.prove.losses import AllowedError
from bench.tools.prove.scope import InputRegion, RegionKey, Scope


class Leaf(NamedTuple):
    """A finished path: its conditions, and the solver's result as polynomials in the instance's numbers."""

    conditions: tuple[Condition, ...]
    floors: tuple[Floor, ...]
    largest: int  # the real code follows the path on instances with no larger number
    concrete_input: Valuation  # an instance that takes the path
    status: str
    solution: tuple[Polynomial | int, ...]  # flattened
    value: Polynomial | None
    allowed_error: AllowedError | None


Leaves = dict[RegionKey, list[Leaf]]


class Prediction(NamedTuple):
    """The result that a leaf predicts for one instance."""

    status: str
    solution: list[int]
    value: int | None
    is_of_the_real_code: bool  # false if the prediction holds only in exact arithmetic


class DecisionTree:
    """The leaves of all regions, indexed by their conditions."""

    def __init__(self, scope: Scope, leaves: Leaves) -> None:
        self._scope, self._leaves = scope, leaves
        self._regions: dict[RegionKey, tuple[InputRegion, _TreeNode]] = {}

    def predict(self, encoded: EncodedInstance) -> Prediction | None:
        """Return the result that the instance's leaf predicts, or None if the instance is on no known path."""
        key = self._scope.region_of(encoded)
        if key not in self._leaves or not self._scope.is_in_range(encoded):
            return None
        if key not in self._regions:
            self._regions[key] = self._scope.region(*key), _TreeNode(self._leaves[key], 0)
        region, root = self._regions[key]
        inputs = {name: encoded.numbers[cell] for cell, name in region.names.items()}
        if not region.domain.holds_at(inputs) or (leaf := root.leaf_for(inputs)) is None:
            return None
        valuation = _WithFloors(inputs, leaf)
        solution = [entry.at(valuation) if isinstance(entry, Polynomial) else entry for entry in leaf.solution]
        is_real = max(map(abs, inputs.values()), default=0) <= leaf.largest
        return Prediction(leaf.status, solution, None if leaf.value is None else leaf.value.at(valuation), is_real)


class _WithFloors(dict[str, int]):
    """An instance's numbers by name, extended by a leaf's floor variables, which are computed on demand."""

    def __init__(self, inputs: Mapping[str, int], leaf: Leaf) -> None:
        super().__init__(inputs)
        self._floors = leaf.floors

    def __missing__(self, name: str) -> int:
        floor = next(floor for floor in self._floors if floor.name == name)
        self[name] = floor.numerator.at(self) // floor.denominator.at(self)
        return self[name]


class _TreeNode:
    """The leaves that have the same first `depth` conditions."""

    def __init__(self, leaves: list[Leaf], depth: int) -> None:
        self._leaves, self._depth = leaves, depth

    def leaf_for(self, inputs: Mapping[str, int]) -> Leaf | None:
        """Descend to the leaf whose conditions these numbers meet. Return None if there is no such leaf."""
        node: _TreeNode | None = self
        while node is not None and len(node._leaves[0].conditions) > node._depth:
            node = next((child for child in node._children if child._admits(inputs)), None)
        return None if node is None else node._leaves[0]

    def _admits(self, inputs: Mapping[str, int]) -> bool:
        """Return whether the numbers meet the condition that leads to this node."""
        leaf = self._leaves[0]
        return leaf.conditions[self._depth - 1].holds_at(_WithFloors(inputs, leaf) if leaf.floors else inputs)

    @cached_property
    def _children(self) -> list["_TreeNode"]:
        by_condition = defaultdict(list)
        for leaf in self._leaves:
            by_condition[leaf.conditions[self._depth]].append(leaf)
        return [_TreeNode(leaves, self._depth + 1) for leaves in by_condition.values()]
