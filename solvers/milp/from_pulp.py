"""A problem's own PuLP model as a formulation, held against the problem's checker at every solution."""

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

from .model import Listener, Model
from .pulp_variables import collecting_variables, variables_read_by

_ABSOLUTE_SLACK, _RELATIVE_SLACK = 0.01, 1e-7  # CBC prints a variable's value to eight digits
_WHOLE_SLACK = 1e-6  # within which an engine takes a value for an integer
_EXACT_FLOATS = 2**53


class UsersModel:
    def __init__(self, progress: Progress) -> None:
        """Call `model` of the instance that `progress` is about."""
        self._progress, instance = progress, progress.instance
        sense = pulp.LpMaximize if instance.maximise else pulp.LpMinimize
        self._lp = pulp.LpProblem("model", sense)
        self._slack: tuple[Sequence[float], str] | None = None  # of the last solution, if that had any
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

    def _error(self, cause: str) -> InputError:
        return InputError(f"the model of {self._progress.instance.problem} {cause}")

    def _minimisation(self, factor: float) -> Model:
        """The objective times `factor` is a cost, in the integers that values have."""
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
        """Set the variables, the integer ones rounded, and read the solution."""
        for variable, value in zip(self._variables, values):
            is_whole = variable.cat == pulp.LpInteger or abs(value - round(value)) < _RELATIVE_SLACK
            variable.varValue = round(value) if is_whole else value
        try:
            return own_solution(self._progress.instance, self._read())
        except Exception as error:
            cause = str(error) if isinstance(error, Invalid) else explain(error)
            raise self._error(f"could not read its solution: {cause}") from None

    def checked_solution(self, values: Sequence[float]) -> IntArray | None:
        """The solution, if it is valid. If not, or if the objective is better than its value, the bound is set aside.

        An objective that is worse than the value is only noted, as slack: on the way to the optimum, it may count a bin
        that is not used. The last solution decides.
        """
        solution, instance = self.solution(values), self._progress.instance
        self._slack = None
        try:
            value = instance.signed_value(np.copy(solution))
        except Invalid as error:
            self._progress.doubt(f"the checker refuses the model's solution ({error}). Does it lack a constraint?")
            return None
        excess, difference = self._set_against(value)
        self._progress.doubt(difference if excess < 0 else "")
        if excess > 0:
            self._slack = values, difference
        return solution

    def _set_against(self, value: int) -> tuple[float, str]:
        """By how much the objective at the variables' values is worse than `value`, and that in words."""
        terms = [cost * variable.varValue for cost, variable in zip(self.model.costs, self._variables)]
        cost, expected = math.fsum([*terms, self.model.costs[-1]]), self._sign * value - self.model.constant
        if math.isclose(cost, expected, rel_tol=_RELATIVE_SLACK, abs_tol=_ABSOLUTE_SLACK + self.model.rounding):
            return 0.0, ""
        objective = self._sign * (cost + self.model.constant) / self._scale
        checked = value if self._scale == 1 else f"{value / self._scale:.16g}"
        words = f"the model's objective is {objective:.16g} for a solution that the checker values at {checked}"
        return cost - expected, words

    def judge_slack(self, *, is_optimal: bool) -> None:
        """Once the engine has ended: slack in an optimal solution is a fault. In another, it must be removable."""
        if self._slack is None:
            return
        values, difference = self._slack
        if is_optimal:
            self._progress.doubt(difference)
        else:
            self.hold_against_the_checker(values, self._progress.seconds_left())

    def hold_against_the_checker(self, values: Sequence[float], seconds: float) -> None:
        """Test the model near a point that need not be optimal or whole. Nothing follows if time runs out.

        The binary variables that the solution is read from are fixed, where they are whole, and HiGHS solves the rest.
        At that optimum a right model has no slack left.
        """
        deadline = Deadline(seconds)
        for share in (0.5, 1):  # a point with fractions may first have to become a solution
            if (left := deadline.left()) <= 0:
                return
            point, is_optimal = self._best_near(values, share * left)
            if point is None:
                return
            self.checked_solution(point)
            if self._slack is not None and is_optimal:
                self._progress.doubt(self._slack[1])
            if self._slack is None or is_optimal:
                return
            values = point

    def _best_near(self, values: Sequence[float], seconds: float) -> tuple[Sequence[float] | None, bool]:
        """The best point that HiGHS finds with the decisions in `values` fixed, and whether none is better."""
        with clock.paused():
            from .highs import solve

        def read() -> None:
            with contextlib.suppress(InputError):  # it was not written for fractions
                self.solution(values)

        lower, upper = list(self.model.lower), list(self.model.upper)
        for index in variables_read_by(read, self._variables):
            is_binary = self.model.integer[index] and (lower[index], upper[index]) == (0, 1)
            if is_binary and abs(values[index] - round(values[index])) < _WHOLE_SLACK:
                lower[index] = upper[index] = round(values[index])
        points: list[Sequence[float]] = []
        in_time = solve(replace(self.model, lower=lower, upper=upper), seconds, Listener(points.append, lambda _: None))
        return (points[-1] if points else None), in_time
