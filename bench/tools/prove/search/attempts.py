"""A call of the solver as a proof follows it: `validate`, the guarantee, the solver and the checker."""

import inspect
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from bench.errors import CheckerError, InputError, Invalid, Skip, explain
from bench.model.problem import Problem
from bench.model.registry.guarantee import as_fraction
from bench.tools.prove.margins import Margin, Quotient
from bench.tools.prove.question import Question
from bench.tools.prove.scope import Region
from bench.tools.prove.search.unknowns import inputs_of, instance_of_symbols
from bench.tools.prove.symbols.frames import place_of
from bench.tools.prove.symbols.number_types import FLOAT_TYPES
from bench.tools.prove.symbols.numbers import Symbol, value_of
from bench.tools.prove.symbols.paths import Branch, Ending, Path, follow, run_plainly
from bench.tools.prove.symbols.stand_ins import RandomGenerator
from bench.tools.prove.symbols.values import size
from bench.tools.prove.symbols.walk import Unsupported, Walk, escape

SolverFunction = Callable[..., Any]

_ROUNDED_GUARANTEE = "the guarantee is a rounded float, which may be a little too strict"


def path_of(question: Question, region: Region, branch: Branch) -> Path:
    """Follow the solver on the branch's instance. Raises Unsupported."""
    readable, instance = question.solver.readable, region.instance_at(branch.point)
    if changed := region.field_changed_in(instance, branch.point):
        raise Unsupported(f"the problem's search space changes the numbers of {changed}, so it may leave instances out")
    attempt = partial(_attempt, question, readable or question.solver.function)
    if region.names:
        inputs = inputs_of(region)
        path = follow(
            partial(attempt, instance), lambda: attempt(instance_of_symbols(region, instance)), branch, inputs
        )
    else:
        ending, watch = run_plainly(partial(attempt, instance))
        path = Path((), (), {}, ending, ending, region.scope.largest, frozenset(watch.assumptions))
    if readable is not None:
        real = _attempt(question, question.solver.function, instance)
        if (real.status, real.value) != (path.real_ending.status, path.real_ending.value):
            raise Unsupported(f"{question.algorithm.label} and its readable form differ on {instance!r}")
    return path


def _attempt(question: Question, function: SolverFunction, instance: Problem) -> Ending:
    """The status is one that a run may have; or `refused` by `validate`; or `broken`, where the solver is blameless."""
    try:
        instance.require_valid()
    except InputError:
        return Ending("refused")
    try:
        margin = _margin(question, instance)
    except Skip:
        return Ending("skipped")
    except Exception as error:
        return Ending("broken", message=f"the guarantee failed: {explain(error)}")
    try:
        answer = _answer(question, function, instance)
        if answer is None:
            return Ending("gave-up", guarantee=margin)
        solution = instance.as_solution(answer)
        return Ending("ok", solution, instance.signed_value(solution), margin)
    except Skip:
        return Ending("skipped")
    except Invalid:
        return Ending("invalid", guarantee=margin)
    except CheckerError as error:
        return Ending("broken", message=explain(error))
    except (Exception, SystemExit) as error:
        return Ending("error", guarantee=margin, message=explain(error))


def _answer(question: Question, function: SolverFunction, instance: Problem) -> object:
    generator = {"rng": RandomGenerator()} if question.solver.randomised else {}
    answer = function(instance.copy(), **question.algorithm.params, **generator)
    if inspect.isgenerator(answer):
        place = place_of(answer.gi_code, answer.gi_code.co_firstlineno)
        escape("it yields its solutions, so its answer rests on the clock", place)
    return answer


def _margin(question: Question, instance: Problem) -> Margin | None:
    """What the question's claim allows on this instance, if it says anything of it."""
    stated = (question.ratio, 0) if question.ratio is not None else None
    stated = stated or question.solver.as_stated(instance, question.algorithm.params)
    if stated is None:
        return None
    ratio, additive = _as_fraction(1 if stated[0] is None else stated[0]), _as_fraction(stated[1] or 0)
    share = 1 - ratio if question.maximise else ratio - 1
    if share < 0 or additive < 0:
        raise InputError("it promises more than the optimum")
    amount = additive * 10 ** (instance.value_decimals or 0)
    return Margin(Quotient(*value_of(share)[:2]), Quotient(*value_of(amount)[:2]))


def _as_fraction(number: Any) -> Any:
    """The fraction that `as_fraction` gives. From a float it recovers only one with small terms, rounded once."""
    if not isinstance(number, Symbol):
        return as_fraction(number)
    if number.plain_type in FLOAT_TYPES:
        walk, (numerator, denominator, rounding) = Walk.current, number.quotient
        if rounding is not None and not rounding.is_nearest:
            walk.refuse_as_inexact(_ROUNDED_GUARANTEE)
        walk.limit_to(lambda top: size(numerator, top) <= 10**9 and size(denominator, top) <= 10**6, _ROUNDED_GUARANTEE)
    return Symbol(number.quotient._replace(rounding=None), Fraction)
