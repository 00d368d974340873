"""Run a whole proof, from its options to its saved folder."""

import contextlib
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from bench import interrupts
from bench.errors import InputError, shorten
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.environment import Environment
from bench.experiment.store.folder import claimed, require_ours
from bench.limits import Limits
from bench.model.known import problem_named
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Command, Solver
from bench.model.registry.guarantee import as_fraction
from bench.model.registry.lookup import algorithm_for
from bench.search import EncodedInstance, Target
from bench.search.hunting import short_hunt
from bench.tools.prove import output
from bench.tools.prove.crosscheck.comparison import CrossCheck, cross_check
from bench.tools.prove.examples import SolvedExample
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.scope import Scope
from bench.tools.prove.search.certificate import Certificate
from bench.tools.prove.search.sizes import ProofSearch, search_all_sizes
from bench.tools.prove.search.solutions import uses_own_candidates
from bench.tools.prove.verdict import Proof, conclude, solve_encoded

_LARGEST_SIZE = 100
_LEAST_SECONDS_WITH_A_HUNT = 10
_HUNT_EVALUATIONS, _HUNT_SECONDS, _HUNT_LARGEST = 1500, 1.5, 1000
_SECONDS_ONCE_REFUTED = 5  # the time in which the search may still find a smaller counter-example than the hunt's


@dataclass(frozen=True)
class ProofOptions:
    """The options of `bench prove`."""

    size: int | None  # a problem without axes needs none
    shape: Mapping[str, object] = field(default_factory=dict)
    ratio: object = None
    sorted_field: str | None = None
    seconds: float = 60
    out: str | os.PathLike[str] | None = None
    jobs: int | None = None
    only_the_guarantee: bool = False  # prove the guarantee without also finding the worst ratio
    fresh: bool = False
    exact_arithmetic: bool = False

    def __post_init__(self) -> None:
        if self.size is not None and (type(self.size) is not int or not 1 <= self.size <= _LARGEST_SIZE):
            raise InputError(f"--size must be from 1 to {_LARGEST_SIZE}, not {self.size}")
        if not 0 < self.seconds <= 10**7:
            raise InputError(f"--seconds must be above 0 and at most 10,000,000, not {self.seconds}")


def prove(
    problem: str,
    solver: str | Callable[..., Any],
    catalog: Catalog,
    options: ProofOptions,
    on_progress: Callable[[ProofSearch], object] = lambda _: None,
) -> Proof:
    """Run a short hunt, execute all paths symbolically, confirm the result, and save it if `options.out` is given.

    Ctrl-C ends the search. The sizes that are finished by then remain proved.
    """
    question = question_of(problem, solver, catalog, options)
    folder = Path(options.out) if options.out else None
    search = ProofSearch(question, options.seconds, certificate=Certificate() if folder else None)
    source_hash = question.source_hash(catalog)
    with claimed(folder) if folder else contextlib.nullcontext():
        if folder:
            require_ours(folder, "proof", output.FILES)
        if cause := _why_unsupported(question):
            proof = Proof(question, "unsupported", message=cause)
        else:
            proof = _search_and_confirm(search, catalog, options, on_progress)
        proof = replace(proof, source_hash=source_hash)
        if folder:
            proof = replace(proof, folder=output.save(proof, search, folder, fresh=options.fresh))
    return proof


def question_of(
    problem: str, solver: str | Callable[..., Any], catalog: Catalog, options: ProofOptions
) -> ProofQuestion:
    """Check the options against the problem and the solver, and return the question that the proof answers."""
    problem_class = problem_named(problem)
    if options.size is None and (axis := problem_class.size_axis):
        raise InputError(f"a proof covers the instances up to a length of the axis {axis}: give it, as in --size 3")
    scope = Scope.of(problem_class, options.shape, options.size or 1, options.sorted_field, options.exact_arithmetic)
    algorithm = algorithm_for(catalog, problem, solver, {})
    if not isinstance(algorithm.entry, Solver):
        raise InputError(f"{algorithm.label} is a baseline, not a solver")
    ratio = None if options.ratio is None else _as_ratio(options.ratio, scope.problem.maximise)
    return ProofQuestion(scope, algorithm, ratio, wants_worst_ratio=ratio is None and not options.only_the_guarantee)


def _as_ratio(given: object, maximise: bool) -> Fraction:
    """Parse the value of `--ratio`, and check that it is at most 1 when maximising and at least 1 otherwise."""
    try:
        ratio = Fraction(given) if isinstance(given, str) else as_fraction(given)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"--ratio must be a number such as 7/6 or 1.5, not {shorten(repr(given))}") from None
    if ratio > 1 if maximise else ratio < 1:
        direction = "less" if maximise else "more"
        raise InputError(f"a ratio is value / optimum, so here it is 1 or {direction}, not {given}")
    return ratio


def _why_unsupported(question: ProofQuestion) -> str:
    """Return why no proof is possible, if that is known before anything runs, or else an empty string."""
    problem = question.scope.problem
    if isinstance(question.solver.function, Command):
        return f"{question.algorithm.label} is a program, and a proof can follow only Python"
    if question.solver.takes_name:
        return f"{question.algorithm.label} takes the instance's name, and the instances of a proof have none"
    if real := [name for name, declared in question.scope.fields.items() if declared.real]:
        return f"{real[0]} is a field of real numbers, and a proof covers only whole ones"
    if uses_own_candidates(problem) and not problem.defines("candidates"):
        return f"{problem.problem} has no kind of solution and no candidates, so no other solutions can be compared"
    return ""


def _search_and_confirm(
    search: ProofSearch, catalog: Catalog, options: ProofOptions, on_progress: Callable[[ProofSearch], object]
) -> Proof:
    """Run the hunt, the search and the cross-check, and return the proof."""
    question, hunted = search.question, list[SolvedExample]()
    environment = Environment.here(catalog.plugin_files, [question.scope.problem])

    def concluded(workers: Workers) -> Proof:
        solve = partial(SolvedExample.of, question=question, catalog=catalog, workers=workers)
        return conclude(search, hunted, tested(search, workers), solve)

    try:
        with Workers(environment, options.jobs) as workers:
            if options.seconds >= _LEAST_SECONDS_WITH_A_HUNT and not question.solver.randomised:
                solve = partial(SolvedExample.of, question=question, catalog=catalog, workers=workers)
                examples = (solve_encoded(encoded, question, solve) for encoded in _short_hunt(search, workers))
                hunted += filter(None, examples)
            if any(map(_answers_the_question, hunted)):
                search.seconds_left = min(search.seconds_left, _SECONDS_ONCE_REFUTED)
            search_all_sizes(search, workers, on_progress)
            return concluded(workers)
    except KeyboardInterrupt:
        interrupts.mark_as_handled()
        search.stopped = "interrupt"
    with Workers(environment, options.jobs) as workers:
        return concluded(workers)


def _answers_the_question(example: SolvedExample) -> bool:
    """Return whether a hunted instance already refutes the claim, and answers all that was asked."""
    question, result = example.question, example.result
    is_refuted = result.failure or (result.breaks_the_claim and not question.wants_worst_ratio)
    return bool(is_refuted) and not question.scope.exact_arithmetic


def tested(search: ProofSearch, workers: Workers) -> CrossCheck:
    """Cross-check the finished sizes against the real code."""
    return CrossCheck() if search.findings.unsupported else cross_check(search.theorem, search.leaves, workers)


def _short_hunt(search: ProofSearch, workers: Workers) -> list[EncodedInstance]:
    """Run a short hunt, and give the search its worst instance of each size as a hint.

    Returns the worst instance, and the instances that showed a fault.
    """
    scope = search.question.scope
    target = Target(search.question.algorithm, limits=Limits(seconds=0.5))
    hunt = short_hunt(target, scope.layout.up_to(_HUNT_LARGEST), scope.size, workers, _HUNT_EVALUATIONS, _HUNT_SECONDS)
    found = [scored for scored in hunt.worst_by_size.values() if scope.holds(scored.encoded)]
    search.hints = {scored.encoded.size: scored.encoded for scored in found}
    worst = sorted(found, key=lambda scored: -scored.score)[:1]
    faults = [fault.encoded for kind, fault in hunt.observed.faults.items() if kind != "timeout"]
    return [*(scored.encoded for scored in worst), *filter(scope.holds, faults)]
