"""Holding a problem's model, its candidates and its baselines against each other on small instances."""

import random
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from bench.clock import Deadline, clock
from bench.errors import CheckerError
from bench.execution.calls.call import call_contained
from bench.execution.calls.outcome import FAULTS, Blame, Outcome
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
from bench.search.settings import SHORT_BUDGET
from bench.search.shrink import shrink_instance
from bench.tools.check.samples import edge_cases, random_instances

_RANDOM, _LARGEST_SIZE = 300, 7
_SEARCH_SECONDS, _SHRINKING_SECONDS = 10, 8
_SECONDS_A_CALL = 0.5  # a baseline that needs more leaves its interval open, which contradicts nothing


class Disagreement(NamedTuple):
    kind: tuple[str, ...]  # what must stay the same while the instance is shrunk
    cause: str


class Trial(NamedTuple):
    compared: int  # instances on which the first baseline gave a bound
    cause: str = ""
    instance: Problem | None = None


def hold_against_each_other(
    sandbox: Sandbox, problem: type[Problem], algorithms: Sequence[Algorithm], limits: Limits
) -> Trial:
    """`algorithms` has baselines, and solvers whose solutions may contradict them. The solvers' faults do not count."""
    shipped = ship(list(algorithms), f"a baseline or solver of {problem.problem}")
    generous = Limits(limits.seconds + _SECONDS_A_CALL, limits.memory)
    reply = sandbox.request(generous, _search, problem.problem, shipped)
    if reply.value is None:
        return Trial(0, reply.message)
    compared, cause, content = reply.value
    if reply.status:
        cause = f"{cause} did not return: {reply.message}"
    return Trial(compared, cause, unpack(content) if cause else None)


def _search(session: Session, name: str, shipped: bytes) -> tuple[int, str, bytes]:
    problem, algorithms = problem_named(name), session.load(shipped)
    session.start()
    compared, deadline = 0, Deadline(_SEARCH_SECONDS)

    def disagreement(instance: Problem) -> Disagreement | None:
        nonlocal compared
        outcomes = []
        for algorithm in algorithms:
            session.lap()
            session.logbook.write_note((compared, _title(algorithm), pack(instance)))  # in case it hangs or crashes
            outcomes.append(
                call_contained(algorithm, instance, 0, Limits(_SECONDS_A_CALL, budget=SHORT_BUDGET)).check(instance)
            )
        compared += outcomes[0].exact_bound is not None or outcomes[0].solver_bound is not None
        found = _disagreement(instance, list(zip(algorithms, outcomes)))
        if found is None and isinstance(algorithms[0].entry, DerivedBaseline):  # the problem itself is being checked
            session.lap()
            session.logbook.write_note((compared, "the checker", pack(instance)))
            return _asymmetry(instance)
        return found

    edges = (instance for _, instance in edge_cases(problem))
    for instance in _off_the_clock(chain(edges, random_instances(problem, random.Random(0), _RANDOM, _LARGEST_SIZE))):
        if deadline.has_passed():
            break
        if (first := disagreement(instance)) is None:
            continue

        def fails(smaller: Problem, kind: tuple[str, ...] = first.kind) -> bool:
            found = disagreement(smaller)
            return found is not None and found.kind == kind

        smallest = shrink_instance(instance, fails, _SHRINKING_SECONDS)
        if (last := disagreement(smallest)) is None:
            return compared, first.cause, pack(instance)
        return compared, last.cause, pack(smallest)
    return compared, "", b""


def _off_the_clock(instances: Iterator[Problem]) -> Iterator[Problem]:
    """Draw each instance with the clock stopped, as that time is no baseline's."""
    while True:
        with clock.paused():
            instance = next(instances, None)
        if instance is None:
            return
        yield instance


def _disagreement(instance: Problem, results: list[tuple[Algorithm, Outcome]]) -> Disagreement | None:
    sign = -1 if instance.maximise else 1
    baselines = [(algorithm, outcome) for algorithm, outcome in results if algorithm.entry.kind == "baseline"]
    for algorithm, outcome in baselines:
        if outcome.blame is Blame.CHECKER:
            return Disagreement(("checker",), outcome.message)
        if outcome.status in FAULTS or outcome.why_discarded:
            cause = outcome.message if outcome.status in FAULTS else outcome.why_discarded
            return Disagreement((algorithm.label, outcome.status), f"{_title(algorithm)} fails: {cause}")
    solved = [(sign * outcome.value, algorithm, outcome) for algorithm, outcome in results if outcome.value is not None]
    if not solved:
        return None
    for _, algorithm, outcome in solved:
        if (outcome.value or 0) < 0 and not has_signed_values(type(instance)):
            return Disagreement(
                ("sign",), f"the class says signed=False, but {_title(algorithm)} gets a negative value"
            )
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
    try:
        cause = symmetry_fault(instance)
    except CheckerError as error:
        return Disagreement(("checker",), str(error))
    return Disagreement(("symmetry",), cause) if cause else None


def _title(algorithm: Algorithm) -> str:
    entry = algorithm.entry
    source = DerivedBaseline.SOURCES.get(entry.name) if isinstance(entry, DerivedBaseline) else None
    return f"the {source}" if source else entry.title
