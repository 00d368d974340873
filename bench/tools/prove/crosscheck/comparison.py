"""Holding the real runs against what the search has found."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from bench.execution.pool.workers import Workers
from bench.execution.sandbox.environment import ship
from bench.model.problem import Problem
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.crosscheck.runs import Batch, Run, Runs, run_batch
from bench.tools.prove.leaves import DecisionTree, Leaves
from bench.tools.prove.theorem import Theorem

_INSTANCES = 2200  # random ones, shared among the sizes

_BATCH = 100
_MOST_SMALL = 600  # instances of one size
_PATHS_FOR_A_BATCH = 20


@dataclass
class CrossCheck:
    tested: int = 0  # instances that the theorem covers
    with_optimum: int = 0  # of those
    mismatch: str = ""  # how a run differs from its path
    suspects: list[Problem] = field(default_factory=list)  # they break the theorem, or the claim where it is silent


def cross_check(theorem: Theorem, leaves: Leaves, workers: Workers) -> CrossCheck:
    """Test the theorem on the sizes that it covers."""
    check, tree = CrossCheck(), DecisionTree(theorem.question.scope, leaves)
    breaking, seen = list[Run](), set[str]()

    waiting = {(batch.size, batch.number): batch for batch in _batches(theorem, leaves)}

    def keep(results: list[Runs]) -> None:
        for size, number, runs, failure in results:
            waiting.pop((size, number), None)
            check.mismatch = check.mismatch or failure
            new = {repr(run.fields): run for run in runs}
            breaking.extend(new[key] for key in new if key not in seen and _is_suspect(new[key], theorem, tree, check))
            seen.update(new)
            if failure:
                waiting.clear()

    workers.complete(run_batch, lambda: (item for item in list(waiting.items()) if item[0] in waiting), keep)
    breaking.sort(key=lambda run: (not run.result.refutes, run.has_decimals, run.draft.complexity(), run.draft.numbers))
    check.suspects = [theorem.question.scope.problem(**run.fields) for run in breaking[:1]]
    return check


def _is_suspect(run: Run, theorem: Theorem, tree: DecisionTree, check: CrossCheck) -> bool:
    """Count the run, and compare it with its path. Return whether it breaks the theorem or refutes the claim."""
    exact_arithmetic = theorem.question.scope.exact_arithmetic
    if not theorem.covers(run.draft, run.has_decimals):
        return run.result.breaks_the_claim and not theorem.is_refuted and not exact_arithmetic
    predicted = tree.predict(run.draft)
    if predicted is not None and not predicted.is_of_the_real_code:
        return False
    check.tested += 1
    check.with_optimum += run.result.optimum is not None
    if predicted is None:
        check.mismatch = check.mismatch or f"input accepts {run.fields}, which is on none of the paths"
    else:
        # A readable form may break ties differently from the solver itself.
        is_same_solution = theorem.question.solver.readable is not None or predicted.solution == run.solution
        if (predicted.status, predicted.value) != (run.result.status, run.result.value) or not is_same_solution:
            real = _in_words(run.result.status, run.solution, run.result.value)
            said = f"on {run.fields} an ordinary run gives {real}, and its path gives {_in_words(*predicted[:3])}"
            check.mismatch = check.mismatch or said
    return not theorem.allows(run.draft.size, run.result)


def _in_words(status: str, solution: list[int], value: int | None) -> str:
    return f"the status {status}" if value is None else f"{solution} with the value {value}"


def _batches(theorem: Theorem, leaves: Leaves) -> Iterator[Batch]:
    """Each size gets a share of the instances in proportion to it, as the larger sizes have more paths."""
    question, sizes = theorem.question, range(1, theorem.size + 1)
    shipped = ship(question, question.solver.title)
    for size in sizes:
        batch = Batch(shipped, question.owner, size, 0, _MOST_SMALL, theorem.largest, [])
        yield batch
        on_paths = _on_paths(theorem, leaves, size)
        count = -(-_INSTANCES * size // sum(sizes))
        starts = range(0, count, _BATCH)
        for number, start in enumerate(starts):
            own = on_paths[number :: len(starts)]
            own = own[:: len(own) // _PATHS_FOR_A_BATCH + 1]
            yield batch._replace(number=number + 1, most=min(_BATCH, count - start), on_paths=own)


def _on_paths(theorem: Theorem, leaves: Leaves, size: int) -> list[EncodedInstance]:
    """An instance of each path that has unknowns and a solution."""
    scope, drafts = theorem.question.scope, []
    for key, own in sorted(leaves.items()):
        if key[0][0] == size and own[0].point:
            region = scope.region(*key)
            drafts += [region.draft_at(leaf.point) for leaf in own if leaf.status == "ok"]
    return sorted((draft for draft in drafts if draft.largest <= theorem.largest), key=lambda draft: draft[:2])
