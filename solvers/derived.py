"""The baselines that follow from a problem's `candidates` and `model`."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from bench.clock import clock
from bench.errors import CheckerError, InputError, Invalid, Skip, explain, shorten
from bench.execution.calls.progress import Progress
from bench.problems.amounts.numbers import IntArray
from bench.problems.audits import threshold_fault
from bench.problems.problem import Problem, lengths_of, own_solution
from bench.problems.traits import traits_of
from bench.registry.decorators import derivations
from bench.registry.entries import Baseline, DerivedBaseline

from .milp.model import Formulation
from .milp.search import Engine, solve_formulation

_FEW_CANDIDATES = 20_000  # `auto` prefers these to a model, for their exact proof
_FEW_IN_A_HURRY = 500  # about as slow as a small model
_AUDITED_REFUSALS = 50  # they may show that the checker compares scaled numbers with a constant
_MOST_CANDIDATES = 10**9  # hours of work
_BETWEEN_LOOKS = 16  # at the clock, in candidates
_COUNTING_SHARE = 0.05  # of the time, to find out whether they are few
_UNTRUSTED_SHARE = 0.3  # of the time, for a model that can only give solutions
_TESTING_SHARE, _MOST_TESTING_SECONDS = 0.1, 0.5  # for holding a model against the checker short of its optimum


def baselines_of(problem: type[Problem]) -> list[Baseline]:
    functions: list[Callable[[Problem, Progress], None]] = [auto]
    functions += [enumeration] if problem.defines("candidates") else []
    functions += [cbc, highs, bound] if problem.defines("model") else []
    return [
        DerivedBaseline(problem.problem, function.__name__, function, "the derived baselines", 0)
        for function in functions
    ]


derivations.append(baselines_of)


def auto(instance: Problem, progress: Progress) -> None:
    """The candidates where they are few or there is no model, and otherwise the model through HiGHS."""
    has_candidates, has_model = instance.defines("candidates"), instance.defines("model")
    if not has_candidates and not has_model:
        raise Skip(f"{instance.problem} has neither a model nor candidates, so nothing bounds its optimum")
    can_enumerate = has_candidates and not (has_model and _fewest_candidates(instance) > _MOST_CANDIDATES)
    if has_model and not (can_enumerate and has_few_candidates(instance, progress)):
        _solve_model(progress, "highs", _UNTRUSTED_SHARE if can_enumerate else 1)
    if can_enumerate and not progress.out_of_time and progress.keep_going():
        enumeration(instance, progress)


def enumeration(instance: Problem, progress: Progress) -> None:
    """Every one of the problem's candidates, through its checker."""
    if _fewest_candidates(instance) > _MOST_CANDIDATES:
        raise Skip(f"the instance has over {_MOST_CANDIDATES:,} candidates, which are too many to try")
    sign = -1 if instance.maximise else 1
    best, refusal, refused = sign * math.inf, None, list[IntArray]()
    for candidate in _candidates(instance):
        if progress.seconds_left() <= 0:
            progress.out_of_time = True
            return
        try:
            solution = own_solution(instance, candidate)
        except Invalid as error:
            raise InputError(f"a candidate of {instance.problem} has the wrong type: {error}") from None
        try:
            value = instance.signed_value(solution)
        except Invalid as error:
            refusal = error
            if len(refused) < _AUDITED_REFUSALS:
                refused.append(own_solution(instance, candidate))
            continue
        if sign * value < sign * best:
            best = value
            progress.offer(own_solution(instance, candidate))
    is_infeasible = math.isinf(best) and refusal is not None
    some = (own_solution(instance, each) for each in islice(_candidates(instance), _FEW_CANDIDATES))
    if fault := threshold_fault(instance, some if is_infeasible else refused):
        raise CheckerError(instance.problem, fault)
    if is_infeasible:
        progress.remark = f"the checker refused every candidate, the last because: {shorten(str(refusal), 200)}"
        if any(instance.units.places.values()):
            progress.remark += ". It sees the decimals scaled to integers, so a constant of its own must be a field"
    progress.prove(best, "enumeration", exact=True)


def cbc(_: Problem, progress: Progress) -> None:
    """The problem's model, through CBC."""
    _solve_model(progress, "cbc", 1)


def highs(_: Problem, progress: Progress) -> None:
    """The problem's model, through HiGHS."""
    _solve_model(progress, "highs", 1)


def bound(_: Problem, progress: Progress) -> None:
    """The linear relaxation of the problem's model, and its rounded solution if that is valid."""
    with clock.paused():
        from .milp.from_pulp import UsersModel
    own = UsersModel(progress)
    points: list[Sequence[float]] = []

    def rounded(values: Sequence[float]) -> object:
        points.append(values)
        with contextlib.suppress(InputError, Invalid, CheckerError):  # neither was written for fractions
            progress.instance.value(solution := own.solution(values))
            return solution
        return None

    relaxation = replace(own.model, integer=[False] * len(own.model.integer))
    solve_formulation(Formulation(relaxation, rounded), "highs", progress, 1)
    if points and own.model.trusted:
        own.hold_against_the_checker(points[-1], _testing_seconds(progress))


def _solve_model(progress: Progress, engine: Engine, untrusted_share: float) -> None:
    with clock.paused():
        from .milp.from_pulp import UsersModel
    own = UsersModel(progress)
    formulation = Formulation(own.model, own.checked_solution)
    in_time = solve_formulation(formulation, engine, progress, untrusted_share, reserve=_testing_seconds(progress))
    own.judge_slack(is_optimal=in_time)


def _testing_seconds(progress: Progress) -> float:
    return min(_TESTING_SHARE * progress.seconds_left(), _MOST_TESTING_SECONDS)


def has_few_candidates(instance: Problem, progress: Progress) -> bool:
    in_time = progress.keep_going_for(_COUNTING_SHARE)
    most = _FEW_IN_A_HURRY if progress.in_a_hurry else _FEW_CANDIDATES
    if _fewest_candidates(instance) > most:
        return False
    counted = enumerate(_candidates(instance))
    return all(count < most and (count % _BETWEEN_LOOKS or in_time()) for count, _ in counted)


def _fewest_candidates(instance: Problem) -> int:
    """How many there are at least. That is known only of those that follow from a kind of solution."""
    kind = traits_of(instance).solution
    if kind is None or type(instance).candidates is not Problem.candidates:
        return 0
    return kind.fewest_candidates(lengths_of(instance))


def _candidates(instance: Problem) -> Iterator[object]:
    try:
        yield from instance.candidates()
    except (CheckerError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the candidates of {instance.problem} raised {explain(error)}") from None
