"""The baselines that follow from a problem's `candidates` and `model`."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from bench.clock import clock
from bench.errors import CheckerError, InputError, Invalid, Skip
from bench.execution.calls.progress import Progress
from bench.model.problem import Problem
from bench.model.registry.decorators import derivations
from bench.model.registry.entries import Baseline, DerivedBaseline

from .exhaustive import MOST_CANDIDATES, fewest_candidates, has_few_candidates, search_candidates
from .milp.model import Formulation
from .milp.search import Engine, solve_formulation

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
    can_enumerate = has_candidates and not (has_model and fewest_candidates(instance) > MOST_CANDIDATES)
    solve_model = partial(_solve_model, progress, "highs", _UNTRUSTED_SHARE if can_enumerate else 1)
    is_model_first = has_model and not (can_enumerate and has_few_candidates(instance, progress))
    if is_model_first:
        solve_model()
    if can_enumerate and not progress.out_of_time and progress.keep_going():
        # Few candidates may stand for very many solutions, all of which count if the checker breaks its symmetry.
        search_candidates(instance, progress, on_asymmetry=solve_model if has_model and not is_model_first else None)


def enumeration(instance: Problem, progress: Progress) -> None:
    """Every one of the problem's candidates, through its checker."""
    search_candidates(instance, progress)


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
