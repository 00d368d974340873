"""Execute one call of the solver symbolically: `validate`, the guarantee, the solver and then the checker."""

import inspect
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from bench.errors import CheckerError, InputError, Invalid, Skip, explain
from bench.model.problem import Problem
from bench.model.registry.guarantee import as_fraction
from bench.tools.prove.losses import AllowedError, Quotient
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.scope import InputRegion
from bench.tools.prove.search.symbolic_instance import inputs_of, instance_of_symbols
from bench.tools.prove.symbols.execution import SymbolicExecution, Unsupported, raise_unsupported
from bench.tools.prove.symbols.frames import place_of
from bench.tools.prove.symbols.number_types import FLOAT_TYPES
from bench.tools.prove.symbols.numbers import Symbol, value_of
from bench.tools.prove.symbols.paths import Branch, ExecutionPath, PathResult, follow_path, run_concretely
from bench.tools.prove.symbols.replacements import RandomGenerator
from bench.tools.prove.symbols.values import size

SolverFunction = Callable[..., Any]

_ROUNDED_GUARANTEE = "the guarantee is a rounded float, which may be a little too strict"


def path_of(question: ProofQuestion, region: InputRegion, branch: Branch) -> ExecutionPath:
    """Return the path that the solver takes on the branch's concrete input. Raises Unsupported.

    If the solver declares a readable form, that form is followed, and the solver itself must get the same value.
    """
    readable, instance = question.solver.readable, region.instance_at(branch.concrete_input)
    if changed := region.field_changed_in(instance, branch.concrete_input):
        raise Unsupported(f"the problem's search space changes the numbers of {changed}, so it may leave instances out")
    run = partial(_run_solver, question, readable or question.solver.function)
    on_numbers = partial(run, instance)
    if region.names:
        path = follow_path(on_numbers, lambda: run(instance_of_symbols(region, instance)), branch, inputs_of(region))
    else:
        result, trace = run_concretely(on_numbers)
        path = ExecutionPath((), (), {}, result, result, region.scope.largest, frozenset(trace.assumptions))
    if readable is not None:
        real = _run_solver(question, question.solver.function, instance)
        if (real.status, real.value) != (path.concrete_result.status, path.concrete_result.value):
            raise Unsupported(f"{question.algorithm.label} and its readable form differ on {instance!r}")
    return path


def _run_solver(question: ProofQuestion, function: SolverFunction, instance: Problem) -> PathResult:
    """Validate the instance, evaluate the claim, call the solver and check its solution.

    The status is that of an ordinary run, or `refused` if `validate` rejects the instance, or `broken` if the guarantee
    or the checker fails.
    """
    try:
        instance.require_valid()
    except InputError:
        return PathResult("refused")
    try:
        allowed_error = _allowed_error(question, instance)
    except Skip:
        return PathResult("skipped")
    except Exception as error:
        return PathResult("broken", message=f"the guarantee failed: {explain(error)}")
    try:
        answer = _answer(question, function, instance)
        if answer is None:
            return PathResult("gave-up", guarantee=allowed_error)
        solution = instance.as_solution(answer)
        return PathResult("ok", solution, instance.signed_value(solution), allowed_error)
    except Skip:
        return PathResult("skipped")
    except Invalid:
        return PathResult("invalid", guarantee=allowed_error)
    except CheckerError as error:
        return PathResult("broken", message=explain(error))
    except (Exception, SystemExit) as error:
        return PathResult("error", guarantee=allowed_error, message=explain(error))


def _answer(question: ProofQuestion, function: SolverFunction, instance: Problem) -> object:
    """Call the solver on a copy of the instance, and return what it returns."""
    generator = {"rng": RandomGenerator()} if question.solver.randomised else {}
    answer = function(instance.copy(), **question.algorithm.params, **generator)
    if inspect.isgenerator(answer):
        place = place_of(answer.gi_code, answer.gi_code.co_firstlineno)
        raise_unsupported("it yields its solutions, so its answer depends on the clock", place)
    return answer


def _allowed_error(question: ProofQuestion, instance: Problem) -> AllowedError | None:
    """Return the error that the claim allows on this instance, or None if the claim does not apply to it."""
    stated = (question.ratio, 0) if question.ratio is not None else None
    stated = stated or question.solver.as_stated(instance, question.algorithm.params)
    if stated is None:
        return None
    ratio, additive = _as_fraction(1 if stated[0] is None else stated[0]), _as_fraction(stated[1] or 0)
    relative_error = 1 - ratio if question.maximise else ratio - 1
    if relative_error < 0 or additive < 0:
        raise InputError("it promises more than the optimum")
    absolute = additive * 10 ** (instance.value_decimals or 0)
    return AllowedError(Quotient(*value_of(relative_error)[:2]), Quotient(*value_of(absolute)[:2]))


def _as_fraction(number: Any) -> Any:
    """Apply `as_fraction` to a number that may be a symbol.

    That function recovers a fraction from a float only if the terms are small and it was rounded once, so the inputs
    are limited accordingly.
    """
    if not isinstance(number, Symbol):
        return as_fraction(number)
    if number.concrete_type in FLOAT_TYPES:
        execution, (numerator, denominator, rounding) = SymbolicExecution.current, number.quotient
        if rounding is not None and not rounding.is_nearest:
            execution.refuse_as_inexact(_ROUNDED_GUARANTEE)
        execution.limit_to(
            lambda top: size(numerator, top) <= 10**9 and size(denominator, top) <= 10**6, _ROUNDED_GUARANTEE
        )
    return Symbol(number.quotient._replace(rounding=None), Fraction)
