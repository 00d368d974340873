"""The paths of a solver as a decision tree. Each leaf says what the solver gives on the instances that reach it."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.logic.formulas import Condition, Floor
from bench.tools.prove.logic.polynomials import Point, Polynomial
from bench.tools.prove.margins import Margin
from bench.tools.prove.scope import Region, RegionKey, Scope


class Leaf(NamedTuple):
    """The end of a path."""

    conditions: tuple[Condition, ...]
    floors: tuple[Floor, ...]
    largest: int  # the real code takes the path on instances with no larger number
    point: Point  # one that takes it
    status: str
    solution: tuple[Polynomial | int, ...]  # its entries in one row
    value: Polynomial | None
    margin: Margin | None


Leaves = dict[RegionKey, list[Leaf]]


class Prediction(NamedTuple):
    """What a leaf says of one instance."""

    status: str
    solution: list[int]
    value: int | None
    is_of_the_real_code: bool  # and not only of exact arithmetic


class DecisionTree:
    def __init__(self, scope: Scope, leaves: Leaves) -> None:
        self._scope, self._leaves = scope, leaves
        self._regions: dict[RegionKey, tuple[Region, _Node]] = {}

    def predict(self, draft: EncodedInstance) -> Prediction | None:
        """Find the instance's leaf, and give its result. Give None if the instance is on no path."""
        key = self._scope.region_of(draft)
        if key not in self._leaves or not self._scope.is_in_range(draft):
            return None
        if key not in self._regions:
            self._regions[key] = self._scope.region(*key), _Node(self._leaves[key], 0)
        region, root = self._regions[key]
        inputs = {name: draft.numbers[cell] for cell, name in region.names.items()}
        if not region.domain.holds_at(inputs) or (leaf := root.leaf_for(inputs)) is None:
            return None
        point = _WithFloors(inputs, leaf)
        solution = [entry.at(point) if isinstance(entry, Polynomial) else entry for entry in leaf.solution]
        is_real = max(map(abs, inputs.values()), default=0) <= leaf.largest
        return Prediction(leaf.status, solution, None if leaf.value is None else leaf.value.at(point), is_real)


class _WithFloors(dict[str, int]):
    """An instance's numbers, and those of a leaf's rounded quotients, each worked out when it is first needed."""

    def __init__(self, inputs: Mapping[str, int], leaf: Leaf) -> None:
        super().__init__(inputs)
        self._floors = leaf.floors

    def __missing__(self, name: str) -> int:
        floor = next(floor for floor in self._floors if floor.name == name)
        self[name] = floor.numerator.at(self) // floor.denominator.at(self)
        return self[name]


class _Node:
    """The leaves that share their first conditions, up to a depth."""

    def __init__(self, leaves: list[Leaf], depth: int) -> None:
        self._leaves, self._depth = leaves, depth

    def leaf_for(self, inputs: Mapping[str, int]) -> Leaf | None:
        node: _Node | None = self
        while node is not None and len(node._leaves[0].conditions) > node._depth:
            node = next((child for child in node._children if child._admits(inputs)), None)
        return None if node is None else node._leaves[0]

    def _admits(self, inputs: Mapping[str, int]) -> bool:
        leaf = self._leaves[0]
        return leaf.conditions[self._depth - 1].holds_at(_WithFloors(inputs, leaf) if leaf.floors else inputs)

    @cached_property
    def _children(self) -> list["_Node"]:
        by_condition = defaultdict(list)
        for leaf in self._leaves:
            by_condition[leaf.conditions[self._depth]].append(leaf)
        return [_Node(leaves, self._depth + 1) for leaves in by_condition.values()]
