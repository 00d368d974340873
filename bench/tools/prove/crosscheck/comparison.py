"""Compare ordinary runs with the paths and the theorem that the search has produced."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from bench.execution.pool.workers import Workers
from bench.execution.sandbox.environment import ship
from bench.model.problem import Problem
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.crosscheck.runs import Batch, BatchResult, CheckedRun, run_batch
from bench.tools.prove.decision_tree import DecisionTree, Leaves, Prediction
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.theorem import Theorem

_INSTANCES = 2200  # random instances, divided among the sizes

_BATCH = 100
_MOST_SMALL = 600  # the limit on exhaustively enumerated instances of one size
_PATHS_FOR_A_BATCH = 20


@dataclass
class CrossCheck:
    """The result of testing a theorem against ordinary runs."""

    tested: int = 0  # instances that the theorem covers
    with_optimum: int = 0  # tested instances with a proven optimum
    mismatch: str = ""  # how the first deviating run differs from its path
    suspects: list[Problem] = field(default_factory=list)  # instances that seem to break the theorem or the claim


def cross_check(theorem: Theorem, leaves: Leaves, workers: Workers) -> CrossCheck:
    """Run the real solver on instances of every completed size, and compare each result with the theorem."""
    check, tree = CrossCheck(), DecisionTree(theorem.question.scope, leaves)
    breaking, seen = list[CheckedRun](), set[str]()

    waiting = {(batch.size, batch.number): batch for batch in _batches(theorem, leaves)}

    def keep(results: list[BatchResult]) -> None:
        for size, number, runs, failure in results:
            waiting.pop((size, number), None)
            check.mismatch = check.mismatch or failure
            new = {repr(run.fields): run for run in runs}
            breaking.extend(new[key] for key in new if key not in seen and _is_suspect(new[key], theorem, tree, check))
            seen.update(new)
            if failure:
                waiting.clear()

    workers.complete(run_batch, lambda: (item for item in list(waiting.items()) if item[0] in waiting), keep)
    breaking.sort(
        key=lambda run: (not run.result.refutes, run.has_decimals, run.encoded.complexity(), run.encoded.numbers)
    )
    check.suspects = [theorem.question.scope.problem(**run.fields) for run in breaking[:1]]
    return check


def _is_suspect(run: CheckedRun, theorem: Theorem, tree: DecisionTree, check: CrossCheck) -> bool:
    """Count a run and compare it with its path. Return whether it breaks the theorem or refutes the claim."""
    exact_arithmetic = theorem.question.scope.exact_arithmetic
    if not theorem.covers(run.encoded, run.has_decimals):
        return run.result.breaks_the_claim and not theorem.is_refuted and not exact_arithmetic
    predicted = tree.predict(run.encoded)
    if predicted is not None and not predicted.is_of_the_real_code:
        return False
    check.tested += 1
    check.with_optimum += run.result.optimum is not None
    check.mismatch = check.mismatch or _mismatch(run, predicted, theorem.question)
    return not theorem.allows(run.encoded.size, run.result)


def _mismatch(run: CheckedRun, predicted: Prediction | None, question: ProofQuestion) -> str:
    """Return how a run differs from what its path predicts, or an empty string if they agree."""
    if predicted is None:
        return f"the constructor accepts {run.fields}, which is on none of the paths"
    # A readable form may break ties differently from the solver itself.
    is_same_solution = question.solver.readable is not None or predicted.solution == run.solution
    if (predicted.status, predicted.value) == (run.result.status, run.result.value) and is_same_solution:
        return ""
    real = _in_words(run.result.status, run.solution, run.result.value)
    return f"on {run.fields} an ordinary run ends with {real}, but its path predicts {_in_words(*predicted[:3])}"


def _in_words(status: str, solution: list[int], value: int | None) -> str:
    return f"the status {status}" if value is None else f"the solution {solution} and the value {value}"


def _batches(theorem: Theorem, leaves: Leaves) -> Iterator[Batch]:
    """Yield the batches. Each size gets instances in proportion to the size, as larger sizes have more paths."""
    question, sizes = theorem.question, range(1, theorem.size + 1)
    shipped = ship(question, question.solver.title)
    for size in sizes:
        batch = Batch(shipped, question.child_key, size, 0, _MOST_SMALL, theorem.largest, [])
        yield batch
        on_paths = _on_paths(theorem, leaves, size)
        count = -(-_INSTANCES * size // sum(sizes))
        starts = range(0, count, _BATCH)
        for number, start in enumerate(starts):
            sample = on_paths[number :: len(starts)]
            sample = sample[:: len(sample) // _PATHS_FOR_A_BATCH + 1]
            yield batch._replace(number=number + 1, most=min(_BATCH, count - start), on_paths=sample)


def _on_paths(theorem: Theorem, leaves: Leaves, size: int) -> list[EncodedInstance]:
    """Return one instance for each path of this size that has unknowns and ends in a valid solution."""
    scope, encodings = theorem.question.scope, []
    for key, region_leaves in sorted(leaves.items()):
        if key[0][0] == size and region_leaves[0].concrete_input:
            region = scope.region(*key)
            encodings += [region.encoded_at(leaf.concrete_input) for leaf in region_leaves if leaf.status == "ok"]
    covered = [encoded for encoded in encodings if encoded.largest <= theorem.largest]
    return sorted(covered, key=lambda encoded: (encoded.lengths, encoded.numbers))
