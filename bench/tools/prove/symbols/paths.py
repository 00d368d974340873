"""Follow a function along one path, and find the paths that branch off from it."""

import contextlib
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bench.tools.prove.logic.formulas import Condition, Floor, Formula
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.logic.polynomials import Valuation
from bench.tools.prove.symbols import shadow
from bench.tools.prove.symbols.determinism import DeterminismCheck
from bench.tools.prove.symbols.execution import SymbolicExecution, Unsupported
from bench.tools.prove.symbols.magnitudes import InputBounds
from bench.tools.prove.symbols.replacements import replacing_names
from bench.tools.prove.symbols.trace import LineTrace

_CAUSES = "The code may test a type, or use an operation that does not work on symbols"


class InputTooLarge(Unsupported):
    """Raised when the concrete input has larger numbers than those for which the path's arithmetic is exact."""

    def __init__(self, largest: int) -> None:
        super().__init__(f"a number is above {largest:,}")
        self.largest = largest


class Branch(NamedTuple):
    """A path that has not been followed yet."""

    concrete_input: Valuation  # an instance that takes the path
    start: tuple[Condition, ...] = ()  # its first conditions, whose other branches are explored elsewhere


class PathResult(NamedTuple):
    """What a followed function returns. In a symbolic run, any of its numbers may be a symbol."""

    status: str
    solution: Any = None
    value: Any = None
    guarantee: Any = None
    message: str = ""


class ExecutionPath(NamedTuple):
    """One path through a function: the conditions under which it is taken, and the result at its end."""

    conditions: tuple[Condition, ...]
    floors: tuple[Floor, ...]  # each is defined by the inputs and the earlier floor variables
    concrete_input: Valuation
    result: PathResult  # of the symbolic run
    concrete_result: PathResult
    largest: int  # the real code takes the path on instances that meet the conditions and have no larger number
    assumptions: frozenset[str] = frozenset()
    reads_units: bool = False

    @property
    def definitions(self) -> tuple[Formula, ...]:
        """The formulas that define the path's floor variables."""
        return tuple(floor.definition for floor in self.floors)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        """The path condition: formulas that hold exactly on the instances that take this path."""
        return *self.conditions, *self.definitions


def run_concretely(function: Callable[[], PathResult]) -> tuple[PathResult, DeterminismCheck]:
    """Run a function on a concrete instance, and return its result and its trace.

    Raises Unsupported if it depends on anything but the instance, such as the clock.
    """
    with SymbolicExecution({}) as execution, contextlib.suppress(Unsupported), DeterminismCheck() as trace:
        result = function()
    if execution.unsupported_operation:
        raise Unsupported(execution.unsupported_operation)
    return result, trace


def follow_path(
    on_numbers: Callable[[], PathResult], on_symbols: Callable[[], PathResult], branch: Branch, inputs: InputBounds
) -> ExecutionPath:
    """Run a function on the branch's concrete input and then on symbols, and return the path that it takes.

    Raises Unsupported unless both runs execute the same lines and return the same result. The solution in the path's
    result is an object array of symbols and concrete numbers.
    """
    execution = SymbolicExecution(branch.concrete_input, inputs)
    try:
        with warnings.catch_warnings(record=True):  # this hides warnings, except those that are turned into errors
            path = _follow_path(on_numbers, on_symbols, branch, execution)
    except Unsupported:
        _require_input_within_limit(execution)
        raise
    _require_input_within_limit(execution)
    return path


def _require_input_within_limit(execution: SymbolicExecution) -> None:
    """Raise InputTooLarge if the concrete input exceeds the limit, where NumPy's results may not be exact."""
    inputs = execution.inputs
    if execution.is_beyond_its_limit and execution.largest < inputs.largest and not inputs.exact_arithmetic:
        raise InputTooLarge(execution.largest) from None


def _follow_path(
    on_numbers: Callable[[], PathResult],
    on_symbols: Callable[[], PathResult],
    branch: Branch,
    execution: SymbolicExecution,
) -> ExecutionPath:
    concrete_result, concrete_trace = run_concretely(on_numbers)
    with execution:
        namespaces = concrete_trace.namespaces.values()
        with contextlib.suppress(Unsupported), replacing_names(namespaces), LineTrace() as trace:
            result = on_symbols()
        if execution.unsupported_operation:
            raise Unsupported(execution.unsupported_operation)
        is_same = result.status == concrete_result.status and _has_the_same_numbers(result, concrete_result)
        if isinstance(result.solution, shadow.ShadowedArray):
            result = result._replace(solution=shadow.entries_of(result.solution, int))
    if trace.divergence_from(concrete_trace):  # the first run may have imported a module or filled a cache
        _, concrete_trace = run_concretely(on_numbers)
    is_only_exact = execution.inputs.exact_arithmetic and execution.is_beyond_its_limit
    may_differ = is_only_exact and not trace.raises_more_than(concrete_trace)
    failure = f", where it raises {result.message}" if result.status == "error" != concrete_result.status else ""
    if (divergence := trace.divergence_from(concrete_trace)) and not may_differ:
        raise Unsupported(f"{divergence}: from here the code runs differently on symbols{failure}. {_CAUSES}")
    if not is_same and not may_differ:
        raise Unsupported(f"{trace.last_place()}: the code returns a different result on symbols{failure}. {_CAUSES}")
    if tuple(execution.conditions[: len(branch.start)]) != branch.start:
        raise Unsupported(f"{trace.last_place()}: the code makes different comparisons from those of an earlier call")
    # A message affects nothing if its exception ends the run. Code that catches the exception could read it.
    reads_units = execution.reads_units or (execution.quotes_units and result.status not in ("invalid", "refused"))
    return ExecutionPath(
        conditions=tuple(execution.conditions),
        floors=tuple(execution.magnitudes.floors.values()),
        concrete_input=execution.concrete_input,
        result=result,
        concrete_result=concrete_result,
        largest=execution.largest,
        assumptions=frozenset(execution.assumptions | concrete_trace.assumptions),
        reads_units=reads_units,
    )


def _has_the_same_numbers(symbolic: PathResult, real: PathResult) -> bool:
    """Return whether the two runs have the same solution and the same value on the concrete input."""
    pairs = (symbolic.solution, real.solution), (symbolic.value, real.value)
    return all(np.array_equal(shadow.concretised(one), other) for one, other in pairs)


def branch_at(path: ExecutionPath, place: int, oracle: Oracle, domain: Formula) -> Branch | None:
    """Return the branch on which the path's condition at this index is false, or None if no instance takes it.

    Raises Undecided if z3 cannot tell.
    """
    start = (*path.conditions[:place], path.conditions[place].negated())
    valuation = oracle.find([domain, *path.definitions, *start])
    return None if valuation is None else Branch(valuation, start)
