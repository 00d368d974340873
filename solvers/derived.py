"""The baselines that any problem gets from its `candidates` and `model` methods."""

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

_UNTRUSTED_TIME_FRACTION = 0.3  # of the time limit, for a model whose numbers are too large to trust its bound
# The time reserved for testing a model against the checker, in case the model is not solved to optimality.
_TESTING_TIME_FRACTION, _MOST_TESTING_SECONDS = 0.1, 0.5


def baselines_of(problem: type[Problem]) -> list[Baseline]:
    """Return the baselines that the problem's methods make possible. Every problem gets `auto`."""
    functions: list[Callable[[Problem, Progress], None]] = [auto]
    functions += [enumeration] if problem.defines("candidates") else []
    functions += [cbc, highs, bound] if problem.defines("model") else []
    return [
        DerivedBaseline(problem.problem, function.__name__, function, "the derived baselines", 0, offers_guesses=True)
        for function in functions
    ]


derivations.append(baselines_of)


def auto(instance: Problem, progress: Progress) -> None:
    """Enumerate the candidates if they are few or there is no model, and otherwise solve the model with HiGHS."""
    has_candidates, has_model = instance.defines("candidates"), instance.defines("model")
    if not has_candidates and not has_model:
        raise Skip(f"{instance.problem} has neither a model nor candidates, so nothing bounds its optimum")
    can_enumerate = has_candidates and not (has_model and fewest_candidates(instance) > MOST_CANDIDATES)
    solve_model = partial(_solve_model, progress, "highs", _UNTRUSTED_TIME_FRACTION if can_enumerate else 1)
    is_model_first = has_model and not (can_enumerate and has_few_candidates(instance, progress))
    if is_model_first:
        solve_model()
    if can_enumerate and not progress.out_of_time and progress.keep_going():
        # If the checker breaks the symmetry, far more solutions than candidates must be tried, so the model goes first.
        search_candidates(instance, progress, on_asymmetry=solve_model if has_model and not is_model_first else None)


def enumeration(instance: Problem, progress: Progress) -> None:
    """Evaluate every candidate solution with the problem's checker, and keep the best."""
    search_candidates(instance, progress)


def cbc(_: Problem, progress: Progress) -> None:
    """Solve the problem's model with CBC."""
    _solve_model(progress, "cbc", 1)


def highs(_: Problem, progress: Progress) -> None:
    """Solve the problem's model with HiGHS."""
    _solve_model(progress, "highs", 1)


def bound(_: Problem, progress: Progress) -> None:
    """Solve the linear relaxation of the problem's model, and offer its rounded solution if that is valid."""
    with clock.paused():
        from .milp.from_pulp import CheckedModel
    checked = CheckedModel(progress)
    points: list[Sequence[float]] = []

    def rounded(values: Sequence[float]) -> object:
        points.append(values)
        with contextlib.suppress(InputError, Invalid, CheckerError):  # the user's code may not expect fractions
            progress.instance.value(solution := checked.solution(values))
            return solution
        return None

    relaxation = replace(checked.model, integer=[False] * len(checked.model.integer))
    solve_formulation(Formulation(relaxation, rounded), "highs", progress, 1)
    if points and checked.model.trusted:
        checked.compare_with_checker(points[-1], _testing_seconds(progress))


def _solve_model(progress: Progress, engine: Engine, untrusted_fraction: float) -> None:
    """Solve the problem's model with a MILP solver, and check that the model agrees with the checker."""
    with clock.paused():
        from .milp.from_pulp import CheckedModel
    checked = CheckedModel(progress)
    formulation = Formulation(checked.model, checked.checked_solution)
    in_time = solve_formulation(formulation, engine, progress, untrusted_fraction, reserve=_testing_seconds(progress))
    checked.judge_slack(is_optimal=in_time)


def _testing_seconds(progress: Progress) -> float:
    return min(_TESTING_TIME_FRACTION * progress.seconds_left(), _MOST_TESTING_SECONDS)
