"""Converts a problem's PuLP model to a `Model`, and checks each of its solutions with the problem's checker."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pulp

from bench.clock import Deadline, clock
from bench.errors import InputError, Invalid, explain
from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.model.problem import own_solution

from .model import MilpListener, Model
from .pulp_variables import collecting_variables, variables_read_by

_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE = 0.01, 1e-7  # CBC prints a variable's value to eight digits
_INTEGER_TOLERANCE = 1e-6  # a MILP solver treats a value this close to an integer as that integer
_EXACT_FLOATS = 2**53


class CheckedModel:
    """A problem's own PuLP model. Its bound is discarded if the model disagrees with the problem's checker.

    A solution has *slack* if the model's objective is worse than the value that the checker gives it. A correct model
    may have slack on the way to its optimum, but not at the optimum.
    """

    def __init__(self, progress: Progress) -> None:
        """Build the model of `progress.instance`. Raises InputError if the problem's `model` method is faulty."""
        self._progress, instance = progress, progress.instance
        sense = pulp.LpMaximize if instance.maximise else pulp.LpMinimize
        self._lp = pulp.LpProblem("model", sense)
        self._slack: tuple[Sequence[float], str] | None = None  # the last solution and a message, if it has slack
        try:
            with collecting_variables() as created:
                self._read = instance.model(self._lp)
        except MemoryError:
            raise
        except Exception as error:
            raise self._error(f"raised {explain(error)}") from None
        if not callable(self._read):
            raise self._error("must return a function without arguments, which reads the solution from its variables")
        if self._lp.objective is None:
            raise self._error("has no objective: add one, as in lp += pulp.lpSum(...)")
        if self._lp.sense != sense:
            raise self._error("changes the sense of lp, which follows from maximise=")
        if self._lp.sos1 or self._lp.sos2:
            raise self._error("has special ordered sets, which are not supported")
        self._variables = list({id(v): v for v in (*self._lp.variables(), *created)}.values())
        self._sign = -1 if instance.maximise else 1
        decimals = instance.value_decimals
        self._scale = 1 if decimals is None else 10.0 ** (decimals - instance.units.places_of(instance.value_unit))
        self.model = self._minimisation(self._sign * self._scale)
        self.model.rounding = 0 if decimals is None else 0.5
        self._is_trusted = self.model.trusted

    def _doubt(self, reason: str) -> None:
        """Discard the model's bound, here and on the run's other instances. An empty `reason` withdraws the doubt.

        On numbers beyond the trusted range no bound is used anyway, and the MILP solver's tolerances, not the model,
        may be the cause of a disagreement.
        """
        if self._is_trusted:
            self._progress.doubt(reason)

    def _error(self, cause: str) -> InputError:
        return InputError(f"the model of {self._progress.instance.problem} {cause}")

    def _minimisation(self, factor: float) -> Model:
        """Convert the PuLP problem to a minimisation. `factor` turns its objective into a cost in scaled integers."""
        model, costs, index = Model(), {id(v): float(cost) for v, cost in self._lp.objective.items()}, {}
        for variable in self._variables:
            lower = -math.inf if variable.lowBound is None else float(variable.lowBound)
            upper = math.inf if variable.upBound is None else float(variable.upBound)
            cost, integer = factor * costs.get(id(variable), 0.0), variable.cat == pulp.LpInteger
            index[id(variable)] = model.variable(cost, upper, lower=lower, integer=integer)
        constant = factor * self._lp.objective.constant
        if isinstance(constant, int | np.integer) or abs(constant) < _EXACT_FLOATS:  # or else PuLP may have rounded it
            model.constant = math.floor(constant)
        one = model.variable(float(constant - model.constant), 1, lower=1, integer=False)
        for constraint in self._lp.constraints():
            least = -math.inf if constraint.getLb() is None else float(constraint.getLb())
            most = math.inf if constraint.getUb() is None else float(constraint.getUb())
            terms = [(index[id(variable)], float(weight)) for variable, weight in constraint.items() if weight]
            if terms:
                model.require(terms, least=least, most=most)
            elif not least <= 0 <= most:  # a constraint without variables that fails
                model.require([(one, 1)], most=0)
        return model

    def solution(self, values: Sequence[float]) -> IntArray:
        """Assign the values to the PuLP variables, rounding the integer ones, and return the encoded solution."""
        for variable, value in zip(self._variables, values):
            is_whole = variable.cat == pulp.LpInteger or abs(value - round(value)) < _RELATIVE_TOLERANCE
            variable.varValue = round(value) if is_whole else value
        try:
            return own_solution(self._progress.instance, self._read())
        except Exception as error:
            cause = str(error) if isinstance(error, Invalid) else explain(error)
            raise self._error(f"could not read its solution: {cause}") from None

    def checked_solution(self, values: Sequence[float]) -> IntArray | None:
        """Return the solution that the values encode, or None if the checker refuses it.

        The model's bound is discarded if the solution is invalid, or if the objective is better than the solution's
        true value. Slack is only recorded, for `judge_slack`. Each solution overrides the verdict on the previous one.
        """
        solution, instance = self.solution(values), self._progress.instance
        self._slack = None
        try:
            value = instance.signed_value(np.copy(solution))
        except Invalid as error:
            self._doubt(f"the checker refuses the model's solution ({error}). Does it lack a constraint?")
            return None
        excess, difference = self._compare_objective(value)
        self._doubt(difference if excess < 0 else "")
        if excess > 0:
            self._slack = values, difference
        return solution

    def _compare_objective(self, value: int) -> tuple[float, str]:
        """Return by how much the objective at the variables' values is worse than `value`, and a message about it."""
        terms = [cost * variable.varValue for cost, variable in zip(self.model.costs, self._variables)]
        cost, expected = math.fsum([*terms, self.model.costs[-1]]), self._sign * value - self.model.constant
        if math.isclose(cost, expected, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE + self.model.rounding):
            return 0.0, ""
        objective = self._sign * (cost + self.model.constant) / self._scale
        checked = value if self._scale == 1 else f"{value / self._scale:.16g}"
        words = f"the model's objective is {objective:.16g} for a solution that the checker values at {checked}"
        return cost - expected, words

    def judge_slack(self, *, is_optimal: bool) -> None:
        """Discard the model's bound if its last solution has slack that cannot be removed. Call this after solving."""
        if self._slack is None:
            return
        values, difference = self._slack
        if is_optimal:
            self._doubt(difference)
        else:
            self.compare_with_checker(values, self._progress.seconds_left())

    def compare_with_checker(self, values: Sequence[float], seconds: float) -> None:
        """Test the model against the checker near a point that need not be optimal or integral.

        The binary variables from which the solution is read are fixed where they are integral, and HiGHS optimises the
        other variables. At that optimum a correct model has no slack. Nothing is concluded if the time runs out.
        """
        deadline = Deadline(seconds)
        for time_fraction in (0.5, 1):  # a point with fractions may first have to become a solution
            if (left := deadline.left()) <= 0:
                return
            point, is_optimal = self._best_near(values, time_fraction * left)
            if point is None:
                return
            self.checked_solution(point)
            if self._slack is not None and is_optimal:
                self._doubt(self._slack[1])
            if self._slack is None or is_optimal:
                return
            values = point

    def _best_near(self, values: Sequence[float], seconds: float) -> tuple[Sequence[float] | None, bool]:
        """Re-solve with HiGHS, and return its best point, or None, and whether that point is optimal.

        The binary variables from which the solution is read are fixed at their `values`, where those are integral.
        """
        with clock.paused():
            from .highs import solve

        def read() -> None:
            with contextlib.suppress(InputError):  # the user's code may not expect fractions
                self.solution(values)

        lower, upper = list(self.model.lower), list(self.model.upper)
        for index in variables_read_by(read, self._variables):
            is_binary = self.model.integer[index] and (lower[index], upper[index]) == (0, 1)
            if is_binary and abs(values[index] - round(values[index])) < _INTEGER_TOLERANCE:
                lower[index] = upper[index] = round(values[index])
        points: list[Sequence[float]] = []
        in_time = solve(
            replace(self.model, lower=lower, upper=upper), seconds, MilpListener(points.append, lambda _: None)
        )
        return (points[-1] if points else None), in_time
