"""Compares a problem's model, its candidates and its baselines with each other on small instances."""

import random
from collections.abc import Iterator, Sequence
from itertools import chain, takewhile
from typing import NamedTuple

from bench.clock import Deadline, clock
from bench.errors import CheckerError
from bench.execution.calls.call import call_contained
from bench.execution.calls.judgement import CHECKER, judge
from bench.execution.calls.outcome import Outcome
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.limits import Limits
from bench.model.description import has_signed_values
from bench.model.known import problem_named
from bench.model.packed import pack, unpack
from bench.model.problem import Problem
from bench.model.registry.entries import Algorithm, DerivedBaseline
from bench.model.symmetry import symmetry_fault
from bench.search import edge_cases, find_counter_example, random_instances
from bench.search.settings import SHORT_BUDGET

_RANDOM_INSTANCES, _LARGEST_SIZE = 300, 7
_SEARCH_SECONDS, _SHRINKING_SECONDS = 10, 8
_LIMITS = Limits(0.5, budget=SHORT_BUDGET)  # a slower baseline leaves its interval open, which contradicts nothing


class Disagreement(NamedTuple):
    """A contradiction between two results on one instance, or a fault in one of them."""

    kind: tuple[str, ...]  # it must stay the same while the instance is shrunk
    cause: str


class BaselineComparison(NamedTuple):
    """How many instances were compared and, if the baselines disagree, why and on which instance."""

    compared: int  # the number of instances on which the first baseline gave a bound
    cause: str = ""
    instance: Problem | None = None


def compare_baselines(
    sandbox: Sandbox, problem: type[Problem], algorithms: Sequence[Algorithm], limits: Limits
) -> BaselineComparison:
    """Search for a small instance on which the algorithms contradict each other.

    `algorithms` lists baselines first, and then any solvers, whose solutions can contradict a baseline's bound.
    The solvers' own faults are ignored here.
    """
    shipped = ship(list(algorithms), f"a baseline or solver of {problem.problem}")
    generous = Limits(limits.seconds + _LIMITS.seconds, limits.memory)
    reply = sandbox.request(generous, _search, problem.problem, shipped)
    if reply.value is None:
        return BaselineComparison(0, reply.message)
    compared, cause, content = reply.value
    if reply.status:
        cause = f"{cause} did not return: {reply.message}"
    return BaselineComparison(compared, cause, unpack(content) if cause else None)


def _search(session: Session, name: str, shipped: bytes) -> tuple[int, str, bytes]:
    """Run the comparison in the child. Return the count, the cause of a disagreement, and its packed instance."""
    problem, algorithms = problem_named(name), session.load(shipped)
    session.start()
    compared, deadline = 0, Deadline(_SEARCH_SECONDS)

    def disagreement(instance: Problem) -> Disagreement | None:
        nonlocal compared
        outcomes = []
        for algorithm in algorithms:
            session.lap()
            session.logbook.write_note((compared, _title(algorithm), pack(instance)))  # in case it hangs or crashes
            outcomes.append(call_contained(algorithm, instance, 0, _LIMITS).check(instance))
        compared += outcomes[0].exact_bound is not None or outcomes[0].solver_bound is not None
        found = _disagreement(instance, list(zip(algorithms, outcomes)))
        if found is None and isinstance(algorithms[0].entry, DerivedBaseline):  # the problem itself is being checked
            session.lap()
            session.logbook.write_note((compared, "the checker", pack(instance)))
            return _asymmetry(instance)
        return found

    def test(instance: Problem, origin: str) -> tuple[None, tuple[str, ...]]:
        if (found := disagreement(instance)) is None:
            return None, ()
        causes[instance] = found.cause
        return None, found.kind

    rng, causes = random.Random(0), dict[Problem, str]()
    drawn = (("random", instance) for instance in random_instances(problem, rng, _RANDOM_INSTANCES, _LARGEST_SIZE))
    instances = takewhile(lambda _: not deadline.has_passed(), _off_the_clock(chain(edge_cases(problem), drawn)))
    smallest = find_counter_example(test, instances, rng, shrinking_seconds=_SHRINKING_SECONDS)
    return (compared, "", b"") if smallest is None else (compared, causes[smallest], pack(smallest))


def _off_the_clock(instances: Iterator[tuple[str, Problem]]) -> Iterator[tuple[str, Problem]]:
    """Draw each instance with the clock stopped, so that drawing does not count towards a baseline's limit."""
    while True:
        with clock.paused():
            instance = next(instances, None)
        if instance is None:
            return
        yield instance


def _disagreement(instance: Problem, results: list[tuple[Algorithm, Outcome]]) -> Disagreement | None:
    """Return a failure of a baseline, or a bound that a checked solution beats, or None if there is neither."""
    sign = -1 if instance.maximise else 1
    baselines = [(algorithm, outcome) for algorithm, outcome in results if algorithm.entry.kind == "baseline"]
    for algorithm, outcome in baselines:
        judgement = judge(outcome, instance.maximise, None)
        if judgement.fault == CHECKER:
            return Disagreement((CHECKER,), outcome.message)
        if judgement.is_finding or outcome.why_discarded:
            cause = outcome.message if judgement.is_finding else outcome.why_discarded
            return Disagreement((algorithm.label, outcome.status), f"{_title(algorithm)} fails: {cause}")
    solved = [(sign * outcome.value, algorithm, outcome) for algorithm, outcome in results if outcome.value is not None]
    if not solved:
        return None
    for _, algorithm, outcome in solved:
        if (outcome.value or 0) < 0 and not has_signed_values(type(instance)):
            cause = f"the class says signed=False, but {_title(algorithm)} gets a negative value"
            return Disagreement(("sign",), cause)
    cost, finder, best = min(solved, key=lambda result: result[0])
    for algorithm, outcome in baselines:
        for bound in (outcome.exact_bound, outcome.solver_bound):
            if bound is not None and sign * bound > cost:
                assert best.solution is not None and best.value is not None
                claim = "there is no solution"
                if isinstance(bound, int):
                    claim = f"no solution is better than {instance.units.value(bound)}"
                solution, value = instance.solution_in_units(best.solution), instance.units.value(best.value)
                witness = f"{solution} from {_title(finder)} passes the checker with the value {value}"
                return Disagreement((algorithm.label, "bound"), f"by {_title(algorithm)} {claim}, but {witness}")
    return None


def _asymmetry(instance: Problem) -> Disagreement | None:
    """Return a disagreement if the checker distinguishes solutions that the problem declares to be symmetric."""
    try:
        cause = symmetry_fault(instance)
    except CheckerError as error:
        return Disagreement((CHECKER,), str(error))
    return Disagreement(("symmetry",), cause) if cause else None


def _title(algorithm: Algorithm) -> str:
    entry = algorithm.entry
    source = DerivedBaseline.SOURCES.get(entry.name) if isinstance(entry, DerivedBaseline) else None
    return f"the {source}" if source else entry.title
